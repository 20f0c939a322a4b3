# SPDX-License-Identifier: AGPL-3.0-or-later
"""Captures a device, and asks tshark what it sees."""
import contextlib
import functools
import pathlib
import re
import select
import socket
import struct
import subprocess
import threading

from .tshark import tshark

ETH_P_ALL, ETH_P_LOOP = 3, 0x60
SO_TIMESTAMP, SO_RCVBUFFORCE = 29, 33
PACKET_IGNORE_OUTGOING = 23
SOL_PACKET = 263
TIMEVAL = struct.Struct("ll")
MAX_PACKET_LEN, KERNEL_BUFFER = 1 << 17, 64 << 20
ETHERNET = 1
UP = "tcp.port == 14001"
# A message on A crosses the STP, so it is in the capture twice; the stand-in's copies also draw ICMP.
TO_MSC = "sctp.srcport == 2913 and not icmp"
FROM_MSC = "sctp.dstport == 2913 and not icmp"
MANAGEMENT_PORTS = {struct.pack(">H", port) for port in (4290, 4291, 4294, 4295, 2905)}


@functools.cache
def dissected_ports():
    decodes = subprocess.run(["tshark", "-G", "decodes"], capture_output=True, text=True, check=True).stdout
    rows = [line.split("\t") for line in decodes.splitlines()]
    return {int(row[1]) for row in rows if row[0] in ("tcp.port", "udp.port", "sctp.port")}


def reserve_dissected_ports():
    """tshark takes a connection for whatever protocol either port is known for, also if the kernel drew that port."""
    settings = pathlib.Path("/proc/sys/net/ipv4")
    lowest = int((settings / "ip_local_port_range").read_text().split()[0])
    ports = [str(port) for port in dissected_ports() if port >= lowest]
    (settings / "ip_local_reserved_ports").write_text(",".join(ports))


def write_pcap(path, link_type, packets):
    """Each is its time and its octets."""
    with open(path, "wb") as file:
        file.write(struct.pack("<IHHiIII", 0xa1b2c3d4, 2, 4, 0, 0, MAX_PACKET_LEN, link_type))
        for when, packet in packets:
            file.write(struct.pack("<IIII", int(when), int(when % 1 * 1e6), len(packet), len(packet)) + packet)


def tshark_fields(path, names, *options):
    rows = tshark(path, "-n", *options, "-T", "fields", *(f"-e{name}" for name in names))
    # Newer releases write a flag as a word.
    rows = re.sub(r"\b(True|False)\b", lambda flag: str(int(flag[0] == "True")), rows)
    return [tuple(line.split("\t")) for line in rows.splitlines()]


class Capture:
    def __init__(self, path, device="lo"):
        reserve_dissected_ports()
        self.path = path
        self.packets = []
        # Both have that payload type by default.
        self.payload_96 = "amr"
        self.options = []
        self.lock = threading.Lock()
        self.socket = socket.socket(socket.AF_PACKET, socket.SOCK_RAW, 0)
        # Only the machine's own root may exceed net.core.rmem_max.
        self.socket.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, KERNEL_BUFFER)
        with contextlib.suppress(PermissionError):
            self.socket.setsockopt(socket.SOL_SOCKET, SO_RCVBUFFORCE, KERNEL_BUFFER)
        # Tests measure timers by these times, and our thread may read a packet late.
        self.socket.setsockopt(socket.SOL_SOCKET, SO_TIMESTAMP, 1)
        self.socket.setsockopt(SOL_PACKET, PACKET_IGNORE_OUTGOING, device == "lo")
        self.socket.bind((device, ETH_P_ALL))
        self.socket.setblocking(False)
        self.running = True
        self.thread = threading.Thread(target=self.keep_draining, daemon=True)
        self.thread.start()

    def drain(self):
        with self.lock:
            while select.select([self.socket], [], [], 0)[0]:
                packet, [(_, _, stamp)], _, _ = self.socket.recvmsg(MAX_PACKET_LEN, socket.CMSG_SPACE(TIMEVAL.size))
                seconds, microseconds = TIMEVAL.unpack(stamp)
                is_tcp = packet[12:14] == b"\x08\x00" and packet[23] == socket.IPPROTO_TCP
                if not (is_tcp and MANAGEMENT_PORTS & {packet[34:36], packet[36:38]}):
                    self.packets.append((seconds + microseconds / 1e6, packet))

    def keep_draining(self):
        while self.running:
            select.select([self.socket], [], [], 0.1)
            self.drain()

    def stop(self):
        """For a test with more traffic than is worth judging."""
        with self.lock:
            self.socket.bind(("lo", ETH_P_LOOP))

    def close(self):
        self.running = False
        self.thread.join()
        self.save()
        self.socket.close()

    def save(self):
        self.drain()
        write_pcap(self.path, ETHERNET, list(self.packets))

    def fields(self, display_filter, *names):
        """A row for each packet. With one name, just its values."""
        self.save()
        decodes = ("udp.port==17000-19999,rtp", f"rtp.pt==96,{self.payload_96}", "rtp.pt==112,amr",
                   "udp.port==23000,gprs-ns", "udp.port==14001,uma", "udp.port==1814,radius")
        # osmo-msc 1.13 does not tell its gateway that AMR is octet-aligned, and newer tsharks would believe it.
        options = "-osdp.establish_conversation:FALSE", *(f"-d{rule}" for rule in decodes), *self.options
        rows = tshark_fields(self.path, names, "-Y", display_filter, *options)
        return rows if len(names) > 1 else [row[0] for row in rows]

    def count(self, display_filter):
        return len(self.fields(display_filter, "frame.number"))

    def values(self, display_filter, name):
        """Also those of several messages in one packet."""
        return [value for row in self.fields(display_filter, name) for value in row.split(",") if value]

# SPDX-License-Identifier: AGPL-3.0-or-later
"""The Wireshark plug-in, against the vectors that were worked out from the specification."""
import re
import struct
import subprocess

from harness import BUILD, TOP
from harness.capture import write_pcap

VECTORS = TOP / "tests/unit/vectors"
RAW_IP = 101


def framed(message):
    return struct.pack(">H", len(message)) + message


def write_capture(path, packets):
    """Each is a transport and a payload. Those over TCP are one stream."""
    sequence, records = 1, []
    for transport, payload in packets:
        if transport == "tcp":
            protocol, header = 6, struct.pack(">HHIIBBHI", 40000, 14001, sequence, 1, 0x50, 0x18, 65535, 0)
            sequence += len(payload)
        else:
            protocol, header = 17, struct.pack(">HHHH", 40000, 14001, 8 + len(payload), 0)
        size = 20 + len(header) + len(payload)
        ip_header = struct.pack(">HHIBBHII", 0x4500, size, 0, 64, protocol, 0, 0x7f000001, 0x7f000001)
        records.append((0, ip_header + header + payload))
    write_pcap(path, RAW_IP, records)


def tshark(folder, packets, *options):
    write_capture(folder / "up.pcap", packets)
    # Wireshark 4.4 runs no script for root.
    result = subprocess.run(["unshare", "--map-user=1000", "--map-group=1000", "tshark", "-n", "-r", folder / "up.pcap",
                             "-X", f"lua_script:{BUILD}/contrib/wireshark/gan.lua", *options],
                            capture_output=True, text=True, check=True)
    assert "Lua" not in result.stdout + result.stderr
    return result.stdout


def vectors():
    for line in (VECTORS / "messages.hex").read_text().splitlines():
        if not line.startswith("#"):
            _, transport, octets = line.split(" ", 2)
            yield transport, bytes.fromhex(octets.replace("|", ""))


def packet(transport, message):
    return transport, framed(message) if transport == "tcp" else message


def test_every_message_and_ie(tmp_path):
    shown = tshark(tmp_path, [packet(*vector) for vector in vectors()], "-O", "gan", "-o", "gan.payloads:FALSE")
    shown = [line.replace("    ", "  ").rstrip() for line in shown.splitlines() if line.startswith(("GA-", " "))]
    meant = re.sub(r"^10\S+ ", "", (VECTORS / "messages.txt").read_text(), flags=re.M).splitlines()
    assert len(shown) == len(meant)
    # Wireshark cuts a long label short, and says so.
    for line, expected in zip(shown, meant):
        assert line == expected or (len(line) > 200 and re.sub(r" \[(truncated|…)\]", "", line)[:200] == expected[:200])


def test_filters_payloads_and_segments(tmp_path):
    tracking_area = framed(bytes.fromhex("0015 8082 05 62f224 1234"))
    nas = framed(bytes.fromhex("0314 500101 1a02 0521"))
    stream = [tracking_area[:1], tracking_area[1:] + nas, framed(bytes.fromhex("0301 5005 01"))]
    fields = "gan.tracking_area_identity.tac gan.cn_domain_identity gsm_a.dtap.msg_mm_type gan.malformed".split()
    shown = tshark(tmp_path, [("tcp", part) for part in stream], "-Ygan", "-Tfields", *(f"-e{f}" for f in fields))
    assert [line.split("\t") for line in shown.splitlines()] == [["4660", "1", "0x21", ""], ["", "", "", "1"]]


def test_no_truncation_breaks_the_plug_in(tmp_path):
    cut = [packet(transport, message[:end]) for transport, message in vectors() for end in range(1, len(message), 2)]
    assert tshark(tmp_path, cut, "-O", "gan").count("Expert Info (Error/Malformed): Malformed message") > len(cut) / 2

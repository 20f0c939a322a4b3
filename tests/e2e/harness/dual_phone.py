# SPDX-License-Identifier: AGPL-3.0-or-later
"""A handset that is on both Up and osmo-bts-virtual's Um."""
import contextlib
import queue
import socket
import struct
import threading

from . import lai, lv, up, utran
from .inbox import Inbox
from .phone import CLASSMARK2, LOCATION_ACCEPT, MM, SMS, Phone
from .real_bss import ARFCN, MACRO_CI, MACRO_LAC
from .scripted_handover import UP_ACCESS, UP_COMMAND, UP_COMPLETE, UP_INFORMATION

DOWNLINK, UPLINK = ("239.193.23.1", 4729), ("239.193.23.2", 4729)
RACH, AGCH, PCH, SDCCH4, SDCCH8, TCH_F, TCH_H, VOICE_F, VOICE_H = 3, 4, 5, 7, 8, 9, 10, 0x10, 0x11


class Um:
    """GSMTAP, and just enough LAPDm (TS 44.006) for one dedicated channel on a link that loses nothing."""

    def __init__(self, deliver):
        self.deliver, self.channel, self.fn = deliver, None, 0
        self.common, self.events, self.voice = Inbox(), Inbox(), queue.Queue()
        self.socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self.socket.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        self.socket.bind(DOWNLINK)
        self.socket.setsockopt(socket.IPPROTO_IP, socket.IP_ADD_MEMBERSHIP,
                               socket.inet_aton(DOWNLINK[0]) + socket.inet_aton("127.0.0.1"))
        self.socket.settimeout(0.2)
        self.out = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self.out.setsockopt(socket.IPPROTO_IP, socket.IP_MULTICAST_TTL, 0)
        self.running, self.pending, self.lock = True, queue.Queue(), threading.RLock()
        self.thread = threading.Thread(target=self.read, daemon=True)
        self.thread.start()

    def close(self):
        self.running = False
        self.thread.join()
        self.socket.close()
        self.out.close()

    def burst(self, kind, timeslot, subslot, data):
        header = struct.pack(">BBBBHbbIBBBB", 2, 4, 1, timeslot, ARFCN | 0x4000, 63, 63, self.fn, kind, 0, subslot, 0)
        self.out.sendto(header + data, UPLINK)

    def frame(self, sapi, control, info=b"", more=0, response=0):
        self.burst(*self.channel, bytes([sapi << 2 | response << 1 | 1, control, len(info) << 2 | more << 1 | 1])
                   + info.ljust(20, b"\x2b"))

    def tune(self, description):
        bits, timeslot = description[0] >> 3, description[0] & 7
        kind, subslot = (TCH_F, 0) if bits == 1 else (TCH_H, bits & 1) if bits < 4 else \
            (SDCCH4, bits & 3) if bits < 8 else (SDCCH8, bits & 7)
        with self.lock:
            self.channel, self.links = (kind, timeslot, subslot), {}

    def establish(self, first=b"", sapi=0):
        with self.lock:
            self.links[sapi] = {"vs": 0, "vr": 0, "in": b"", "out": [], "busy": True}
            self.frame(sapi, 0x3f, first)

    def send(self, l3, sapi=0):
        with self.lock:
            if sapi not in self.links:
                self.establish(sapi=sapi)
            self.links[sapi]["out"] += [(l3[at:at + 20], at + 20 < len(l3)) for at in range(0, len(l3), 20)]
            self.push(sapi)

    def push(self, sapi):
        link = self.links[sapi]
        if link["out"] and not link["busy"]:
            info, more = link["out"].pop(0)
            self.frame(sapi, link["vr"] << 5 | link["vs"] << 1, info, more)
            link["vs"], link["busy"] = (link["vs"] + 1) % 8, True

    def on_frame(self, data):
        sapi, control, size, more = data[0] >> 2 & 7, data[1], data[2] >> 2, data[2] & 2
        if control & 0xef == 0x2f:
            self.links[sapi] = {"vs": 0, "vr": 0, "in": b"", "out": [], "busy": False}
            self.frame(sapi, 0x73, response=1)
        link = self.links.get(sapi)
        if not link or control & 0xef == 0x03:
            return
        if control & 0xef == 0x63 or (control & 3 != 3 and control >> 5 == link["vs"]):
            link["busy"] = False
        whole = None
        if not control & 1:
            if control >> 1 & 7 == link["vr"]:
                link["vr"], link["in"] = (link["vr"] + 1) % 8, link["in"] + data[3:3 + size]
                if not more:
                    whole, link["in"] = link["in"], b""
            self.frame(sapi, link["vr"] << 5 | control & 0x10 | 1, response=1)
        self.push(sapi)
        if whole:
            self.deliver(whole)

    def read(self):
        while self.running:
            with contextlib.suppress(TimeoutError):
                packet = self.socket.recv(512)
                timeslot, self.fn, kind, subslot = struct.unpack_from(">3xB4xIBxB", packet)
                data = packet[16:]
                with self.lock:
                    if kind in (AGCH, PCH) and data[2] in (0x3f, 0x21) and data[:6] != bytes.fromhex("1506210001f0"):
                        self.common.put(data)
                    elif (kind, timeslot, subslot) == self.channel and len(data) > 2:
                        self.on_frame(data)
                    elif kind in (VOICE_F, VOICE_H) and self.channel and timeslot == self.channel[1]:
                        self.voice.put(data[1:])

    def speak(self, payload, codec=3):
        self.burst(VOICE_F if self.channel[0] == TCH_F else VOICE_H, *self.channel[1:], bytes([codec]) + payload)


class DualPhone(Phone):
    """The harness's handset, whose layer 3 goes over Um while `on_radio`."""
    on_radio = False

    def __init__(self, n, **options):
        super().__init__(n, **options)
        self.um, self.rr = Um(self.from_radio), Inbox()

    def close(self):
        super().close()
        self.um.close()

    def transfer(self, l3):
        self.um.send(l3, 3 if l3[0] & 15 == SMS else 0) if self.on_radio else super().transfer(l3)

    def from_radio(self, l3):
        if l3[0] != 6:
            return self.received_l3(l3)
        if l3[1] == 0x35:
            self.um.send(b"\x06\x32" + (b"\x17\x09" + bytes.fromhex("0310000100000021f3")) * (l3[2] >> 4 & 1))
            self.inbox.put(up.Message(self.SECURED, {}))
        elif l3[1] == 0x13:
            self.um.send(b"\x06\x16" + lv(CLASSMARK2) + b"\x20" + lv(b"\x60\x14\0\0"))
        elif l3[1] == 0x2e:
            self.um.tune(l3[2:5])
            self.um.establish()
            self.um.send(b"\x06\x29\x00")
            self.inbox.put(up.Message(self.CHANNEL_READY, {}))
        elif l3[1] == 0x10:
            self.um.send(b"\x06\x17" + l3[2:6])
            self.inbox.put(up.Message(self.CHANNEL_READY, {}))
        elif l3[1] == 0x0d:
            self.um.frame(0, 0x53)
            self.um.channel = None
            self.inbox.put(up.Message(self.RELEASED, self.NORMAL_RELEASE))
        self.rr.put(l3)

    def access(self, reference, first):
        self.um.common.take_all()
        self.um.burst(RACH, 0, 0, bytes([reference]))
        assignment = self.um.common.take(lambda data: (data[2], data[7]) == (0x3f, reference), "Immediate Assignment")
        self.um.tune(assignment[4:7])
        self.um.establish(first)

    def open_connection(self, cause, kind, rest):
        if not self.on_radio:
            return super().open_connection(cause, kind, rest)
        self.sequence = 0
        self.access(cause | 3, self.next_l3(MM, kind, rest + lv(self.identity)))

    def update_location(self, old_lac, kind=0):
        self.open_connection(0x00, 0x08, bytes([0x70 | kind]) + lai("001-01", old_lac) + CLASSMARK2[:1])
        accept = self.expect_l3(MM, LOCATION_ACCEPT)
        self.identity = accept[9:14]
        self.send_l3(MM, 0x1b)
        self.wait_for(self.SECURED)
        self.wait_for(self.RELEASED)
        return int.from_bytes(accept[5:7], "big")

    def answer_paging(self):
        self.um.common.take(lambda data: data[2] == 0x21 and self.identity[1:] in data, "paging")
        self.sequence = 0
        self.access(0x13, b"\x06\x27\x07" + lv(CLASSMARK2) + lv(self.identity))

    def ask_to_leave(self):
        self.send(UP_INFORMATION, utran.candidates([(MACRO_LAC, MACRO_CI, 50)]))
        return self.inbox.take(lambda message: message.kind == UP_COMMAND, "GA-CSR HANDOVER COMMAND")[32]

    def leave_gan(self):
        """It stays registered, as a handset that still has its access point may."""
        command = self.ask_to_leave()
        self.lab.rsl.detect(command[4])
        self.on_radio = True
        self.um.tune(command[4:7])
        self.um.establish()
        self.um.send(b"\x06\x2c\x00")
        self.wait_for(up.RELEASE)
        return command

    def enter_gan(self):
        self.lab.bsc.run("handover any to arfcn 1000 bsic 63")
        command = self.rr.take(lambda l3: l3[1] == 0x2b, "RR Handover Command")
        self.send(UP_ACCESS, {up.L3: command})
        self.activation = self.wait_for(up.ACTIVATE_CHANNEL)
        self.wait_for(up.ACTIVATE_COMPLETE)
        self.on_radio, self.um.channel = False, None
        self.send(UP_COMPLETE)
        return command

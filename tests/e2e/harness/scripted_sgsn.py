# SPDX-License-Identifier: AGPL-3.0-or-later
"""An SGSN on bare octets, from TS 48.016 and 48.018. It answers the routine by itself, while `answers` has it."""
import contextlib
import dataclasses
import socket
import struct
import threading

from . import imsi_identity, imsi_of, lai
from .inbox import Inbox
from .sockets import close_with_reader

NS_UNITDATA, NS_RESET, NS_BLOCK, NS_UNBLOCK, NS_ALIVE = 0, 2, 4, 6, 10
DL_UNITDATA, UL_UNITDATA, PAGING_PS, PAGING_CS, RADIO_STATUS = 0, 1, 6, 7, 10
SUSPEND, SUSPEND_ACK, SUSPEND_NACK, RESUME, RESUME_ACK, RESUME_NACK = range(11, 17)
BLOCK, BLOCK_ACK, RESET, RESET_ACK, UNBLOCK, UNBLOCK_ACK, FLOW_BVC, FLOW_BVC_ACK, FLOW_MS, FLOW_MS_ACK = range(32, 42)
FLUSH, FLUSH_ACK, DISCARDED, STATUS = 42, 43, 44, 65

BMAX_DEFAULT, LEAK_RATE, BVCI, BVC_BUCKET, CAUSE, CELL, CHANNEL_NEEDED, FLUSH_ACTION, IMSI = 1, 3, 4, 5, 7, 8, 9, 12, 13
LLC, FRAMES, MS_BUCKET, PDU_IN_ERROR, LIFETIME, RADIO_CAUSE, RAI, R_DEFAULT = 14, 15, 18, 21, 22, 25, 27, 28
REFERENCE, TAG, TLLI, TMSI, OCTETS, PFI, FEATURES, EXTENDED_FEATURES, GRANULARITY = 29, 30, 31, 32, 37, 40, 59, 105, 126
OUR_RAI = lai("001-01", 1) + b"\0"


def u16(number):
    return struct.pack(">H", number)


def u32(number):
    return struct.pack(">I", number)


def tlv(tag, value):
    return bytes([tag]) + (bytes([0x80 | len(value)]) if len(value) < 128 else u16(len(value))) + value


def imsi_ie(n):
    return tlv(IMSI, imsi_identity(imsi_of(n)))


@dataclasses.dataclass(eq=False)
class Pdu:
    bvci: int
    kind: int
    header: bytes
    ies: dict

    @classmethod
    def decode(cls, bvci, data):
        start = 8 if data[0] == UL_UNITDATA else 1
        pdu, rest = cls(bvci, data[0], data[1:start], {}), data[start:]
        while rest:
            start, length = (2, rest[1] & 0x7f) if rest[1] & 0x80 else (3, int.from_bytes(rest[1:3], "big"))
            pdu.ies[rest[0]], rest = rest[start:start + length], rest[start + length:]
        return pdu

    def __getitem__(self, tag):
        return self.ies[tag]

    def numbers(self, *tags):
        return tuple(int.from_bytes(self.ies[tag], "big") for tag in tags)


class ScriptedSgsn:
    def __init__(self, gigabit=False, ps_handover=False, host="127.0.0.1", ganc="127.0.0.1"):
        self.ganc = ganc
        self.socket = socket.socket(type=socket.SOCK_DGRAM)
        self.socket.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4 << 20)
        self.socket.bind((host, 23000))
        self.features = (tlv(FEATURES, bytes([ps_handover]))
                         + tlv(EXTENDED_FEATURES, bytes([gigabit << 1 | ps_handover]))) * (gigabit or ps_handover)
        self.answers = {RESET, BLOCK, UNBLOCK, FLOW_BVC, FLOW_MS}
        self.inbox = Inbox()
        self.reader = threading.Thread(target=self.read, daemon=True)
        self.reader.start()

    def read(self):
        with contextlib.suppress(OSError):
            while data := self.socket.recv(4096):
                self.received_ns(data)

    def received_ns(self, data):
        if data[0] == NS_UNITDATA:
            self.received(Pdu.decode(int.from_bytes(data[2:4], "big"), data[4:]))
        elif data[0] in (NS_RESET, NS_BLOCK, NS_UNBLOCK, NS_ALIVE):
            self.send_ns(bytes([data[0] + 1]) + data[4:])

    def received(self, pdu):
        if pdu.kind in self.answers:
            echoed = b"".join(tlv(tag, pdu[tag]) for tag in (BVCI, TLLI, TAG) if tag in pdu.ies)
            self.send(pdu.kind + 1, echoed, self.features if FEATURES in pdu.ies else b"", bvci=pdu.bvci)
        self.inbox.put(pdu)

    def send_ns(self, data):
        self.socket.sendto(data, (self.ganc, 23001))

    def send(self, kind, *parts, bvci=0):
        self.send_ns(b"\0\0" + u16(bvci) + bytes([kind]) + b"".join(parts))

    def downlink(self, tlli, llc, n=None, old_tlli=None, lifetime=0xffff, bvci=2):
        identities = (imsi_ie(n) if n else b"") + (tlv(TLLI, u32(old_tlli)) if old_tlli else b"")
        self.send(DL_UNITDATA, u32(tlli), b"\0\0\x20", tlv(LIFETIME, u16(lifetime)), identities, tlv(LLC, llc),
                  bvci=bvci)

    def grant_suspension(self, tlli):
        self.expect(SUSPEND)
        self.send(SUSPEND_ACK, tlv(TLLI, u32(tlli)), tlv(RAI, OUR_RAI), tlv(REFERENCE, b"\1"))

    def expect(self, kind, where=lambda pdu: True):
        return self.inbox.take(lambda pdu: pdu.kind == kind and where(pdu), f"BSSGP {kind:#x}")

    def expect_reset(self, bvci):
        return self.expect(RESET, lambda pdu: pdu[BVCI] == u16(bvci))

    def catch_up(self):
        """The GANC answers in order, so it has dealt with all that was sent before. Returns what it said unasked."""
        self.send(FLUSH, tlv(TLLI, u32(1)), tlv(BVCI, u16(2)))
        self.expect(FLUSH_ACK, lambda pdu: pdu[TLLI] == u32(1))
        return [pdu for pdu in self.inbox.take_all() if pdu.kind not in (RESET, FLOW_BVC)]

    def close(self):
        close_with_reader(self.socket, self.reader)

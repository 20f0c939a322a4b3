# SPDX-License-Identifier: AGPL-3.0-or-later
"""An STP and an MSC in one, for what the stock ones cannot be made to do."""
import socket
import struct
import threading

from . import imsi_identity, imsi_of, lv, m3ua
from .inbox import Inbox
from .sockets import close_with_reader

MSC_PC, GANC_PC, BSSAP_SSN = 185, 187, 254
CR, CC, CREF, RLSD, RLC, DT1, UDT, ERR, IT, XUDT, LUDT = 1, 2, 3, 4, 5, 6, 9, 15, 16, 17, 19

ASSIGNMENT_REQUEST, ASSIGNMENT_COMPLETE, ASSIGNMENT_FAILURE = 0x01, 0x02, 0x03
CLEAR_COMMAND, CLEAR_COMPLETE, CLEAR_REQUEST, COMMON_ID, RESET, RESET_ACK = 0x20, 0x21, 0x22, 0x2f, 0x30, 0x31
PAGING, CIPHER_COMMAND, CLASSMARK_UPDATE, CIPHER_COMPLETE = 0x52, 0x53, 0x54, 0x55
COMPLETE_LAYER3, CLASSMARK_REQUEST, CIPHER_REJECT = 0x57, 0x58, 0x59
CONFUSION = 0x26


def bssmap(kind, ies=b""):
    return b"\0" + lv(bytes([kind]) + ies)


def dtap(l3, sapi=0):
    return bytes([1, sapi]) + lv(l3)


def paging(n=1, tmsi=b"", more=b""):
    """In all cells."""
    identities = b"\x08" + lv(imsi_identity(imsi_of(n))) + (b"\x09" + lv(tmsi) if tmsi else b"")
    return bssmap(PAGING, identities + b"\x1a\1\6" + more)


def address(point_code, ssn):
    return lv(struct.pack("<BHB", 0x43, point_code, ssn))


def unitdata(called, calling, data):
    return bytes([UDT, 0, 3, 2 + len(called), 1 + len(called + calling)]) + called + calling + lv(data)


def extended_unitdata(called, calling, data, segment=b""):
    """`segment` is the value of the segmentation parameter."""
    pointers = [4, 3 + len(called), 2 + len(called + calling), (2 + len(called + calling + data)) * bool(segment)]
    options = b"\x10" + lv(segment) + b"\0" if segment else b""
    return bytes([XUDT, 1, 15, *pointers]) + called + calling + lv(data) + options


def unitdata_segments(called, calling, data, size=200, reference=1):
    parts = [data[at:at + size] for at in range(0, len(data), size)]
    return [extended_unitdata(called, calling, part, bytes([0x80 * (n == 0) | len(parts) - 1 - n, reference, 0, 0]))
            for n, part in enumerate(parts)]


def connection_request(reference, called, calling, data=b""):
    options = (b"\4" + calling) * bool(calling) + (b"\x0f" + lv(data) if data else b"")
    return bytes([CR]) + reference + bytes([2, 2, 1 + len(called)]) + called + options + b"\0"


class Connection:
    def __init__(self, msc, reference, first):
        self.msc, self.reference, self.first = msc, reference, first
        self.own_reference = reference
        self.inbox = Inbox()
        self.released = threading.Event()
        self.segments = []

    def confirm(self):
        self.msc.send_sccp(bytes([CC]) + 2 * self.reference + b"\2\0")

    def refuse(self):
        self.msc.send_sccp(bytes([CREF]) + self.reference + b"\0\0")

    def release(self):
        self.msc.send_sccp(bytes([RLSD]) + self.reference + self.own_reference + b"\0\0")

    def send(self, data, size=None):
        size = size or self.msc.SEGMENT
        for at in range(0, max(len(data), 1), size):
            self.msc.send_sccp(bytes([DT1]) + self.reference + bytes([at + size < len(data), 1]) + lv(data[at:][:size]))

    def received(self, data, has_more):
        self.segments.append(data)
        if not has_more:
            self.inbox.put(b"".join(self.segments))
            self.segments = []

    def next(self):
        return self.inbox.take()

    def expect(self, kind):
        """The IEs of the very next message."""
        data = self.next()
        assert (data[0], data[2]) == (0, kind), data.hex()
        return data[3:]

    def clear(self, cause=0x09, past_others=False):
        self.send(bssmap(CLEAR_COMMAND, bytes([4, 1, cause])))
        if past_others:
            self.inbox.take(lambda data: data[:3] == bssmap(CLEAR_COMPLETE))
        else:
            self.expect(CLEAR_COMPLETE)
        self.release()


class ScriptedMsc:
    SSN = GANC_SSN = BSSAP_SSN
    RESET_ACK = bssmap(RESET_ACK)
    SEGMENT, GANC_PC = 255, GANC_PC

    def __init__(self, behind=None, point_code=MSC_PC, port=2905):
        """A second node is `behind` the first one's STP."""
        self.point_code, self.others = point_code, {}
        self.own_address, self.ganc_address = address(point_code, self.SSN), address(self.GANC_PC, self.GANC_SSN)
        self.answers_reset = True
        self.unitdata, self.requests, self.confirms = Inbox(), Inbox(), Inbox()
        self.connections, self.segments = {}, []
        if behind:
            behind.others[point_code], self.link = self, behind.link
            return
        self.listener, self.link = socket.create_server(("127.0.0.1", port)), m3ua.Association()
        self.thread = threading.Thread(target=self.serve, daemon=True)
        self.thread.start()

    def close(self):
        self.link.close()
        close_with_reader(self.listener, self.thread)

    def serve(self):
        for destination, message in map(m3ua.read_data, self.link.serve(self.listener)):
            self.others.get(destination, self).received_sccp(message)

    def send_sccp(self, message):
        self.link.send_data(self.point_code, self.GANC_PC, message)

    def is_reset(self, data):
        return data[2] == RESET

    def send_unitdata(self, data, calling=None):
        self.send_sccp(unitdata(self.ganc_address, calling or self.own_address, data))

    def connect(self, data):
        """Returns None if it is refused."""
        reference = (0xc00000 + len(self.connections)).to_bytes(3, "little")
        connection = self.connections[reference] = Connection(self, reference, None)
        fits = len(data) <= self.SEGMENT
        self.send_sccp(connection_request(reference, self.ganc_address, self.own_address, data * fits))
        connection.reference = self.confirms.take(what="a confirm or a refusal")
        if connection.reference and not fits:
            connection.send(data)
        return connection if connection.reference else None

    def received_sccp(self, message):
        """ITU-T Q.713 4. Where the GANC connects, both ends use its reference."""
        def pointed_to(at):
            start = at + message[at]
            return message[start + 1:start + 1 + message[start]]

        kind, reference = message[0], message[1:4]
        if kind == UDT:
            data = pointed_to(4)
            if self.is_reset(data) and self.answers_reset:
                self.send_unitdata(self.RESET_ACK)
            self.unitdata.put(data)
        elif kind == XUDT:
            self.segments.append(pointed_to(5))
            if not message[6 + message[6] + 2] & 15:
                self.unitdata.put(b"".join(self.segments))
                self.segments = []
        elif kind == CR:
            options, rest = {}, message[6 + message[6]:]
            while rest[0]:
                options[rest[0]], rest = rest[2:2 + rest[1]], rest[2 + rest[1]:]
            self.connections[reference] = Connection(self, reference, options.get(0x0f))
            self.requests.put(self.connections[reference])
        elif kind == DT1:
            self.connections[reference].received(pointed_to(5), message[4] & 1)
        elif kind == RLSD:
            self.send_sccp(bytes([RLC]) + message[4:7] + reference)
            self.connections[reference].released.set()
        elif kind in (CC, CREF):
            self.confirms.put(message[4:7] if kind == CC else b"")

    def accept(self):
        connection = self.requests.take(what="a connection request")
        connection.confirm()
        return connection


def console_with_a_connection(lab, msc):
    phone = lab.console()
    phone.expect("^registered")
    phone.say("locate")
    return phone, msc.accept()

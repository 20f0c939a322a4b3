# SPDX-License-Identifier: AGPL-3.0-or-later
"""The Up protocol on bare octets, from TS 44.318 clauses 10 and 11."""
import contextlib
import dataclasses
import socket
import struct
import threading

from . import PATIENCE, imsi_identity
from .inbox import Inbox
from .sockets import close_with_reader

# The protocol discriminator, and the message type.
DISCOVERY_REQUEST, DISCOVERY_ACCEPT, DISCOVERY_REJECT = 0x001, 0x002, 0x003
REGISTER_REQUEST, REGISTER_ACCEPT, REGISTER_REDIRECT, REGISTER_REJECT = 0x010, 0x011, 0x012, 0x013
DEREGISTER, UPDATE_UPLINK, UPDATE_DOWNLINK, KEEP_ALIVE, SYNCHRONIZATION = 0x014, 0x015, 0x016, 0x074, 0x078
CIPHER_COMMAND, CIPHER_COMPLETE = 0x120, 0x121
ACTIVATE_CHANNEL, ACTIVATE_ACK, ACTIVATE_COMPLETE, ACTIVATE_FAILURE = 0x130, 0x131, 0x132, 0x133
RELEASE, RELEASE_COMPLETE, CLEAR_REQUEST, PAGING_REQUEST, PAGING_RESPONSE = 0x140, 0x141, 0x142, 0x160, 0x161
UPLINK_TRANSFER, DOWNLINK_TRANSFER, CSR_STATUS, CLASSMARK_ENQUIRY, CLASSMARK_CHANGE = 0x170, 0x172, 0x173, 0x175, 0x176
CSR_REQUEST, CSR_ACCEPT, CSR_REJECT = 0x180, 0x181, 0x182
GPRS_SUSPENSION, CELL_BROADCAST = 0x177, 0x017
PSR_DATA, PSR_PAGE, PSR_STATUS = 0x201, 0x203, 0x20c
PSR_ACTIVATE, PSR_ACTIVATE_ACK, PSR_DEACTIVATE, PSR_DEACTIVATE_ACK = range(0x208, 0x20c)
UNITDATA, UPLINK_FLOW, DOWNLINK_FLOW = 2, 6, 7
MODE_MODIFY, MODE_MODIFY_ACK, UPLINK_QUALITY = 0x134, 0x135, 0x152
CLOSED = -1

IDENTITY, RELEASE_INDICATOR, AP, CELL, LAI, COVERAGE, CLASSMARK, GEO_LOCATION, SEGW_IP, SEGW_FQDN = range(1, 11)
REDIRECTIONS, DISCOVERY_CAUSE, CELL_DESCRIPTION, CONTROL, TU3907, RR_STATE, BAND, STATE = 11, 12, 13, 14, 16, 17, 19, 20
CAUSE, TU3906, TU3910, TU3902, L3, CHANNEL_MODE, CLASSMARK2, RR_CAUSE, CIPHER_MODE = 21, 22, 23, 24, 26, 27, 28, 29, 30
TU3920, RAC, TU4001, CIPHER_RESPONSE, RAND, MAC, CKSN, SAPI, ESTABLISHMENT = 37, 41, 43, 45, 46, 47, 48, 49, 50
CHANNEL_NEEDED, PDU_IN_ERROR, SAMPLE_SIZE, PAYLOAD_TYPE, MULTIRATE, CLASSMARK3, BLACK_LIST = 51, 52, 53, 54, 55, 56, 58
TU4003, AP_NAME, ZONE, REDUNDANCY, SERVING_TABLE, INDICATORS, PLMN_LIST, UTRAN_CELL = 60, 61, 62, 63, 67, 68, 69, 73
SECURITY, MODE, IU_CELL, MS_IDENTITY, GANC_IP, GANC_FQDN, GANC_PORT, RTP_PORT = 74, 79, 81, 96, 97, 98, 103, 104
TU4004, HANDOVER_REPORTING, TAI, EUTRAN_CELL, EUTRAN_CAMPING = 112, 129, 130, 131, 132

RAI, GPRS_RESUMPTION, TLLI, PFI, SUSPENSION_CAUSE, QOS, PSR_CAUSE, DATA_RATE = 18, 31, 34, 35, 36, 38, 39, 40
QUALITY, RTCP_PORT, BANDWIDTH_EFFICIENT = 33, 105, 133
GERAN_CELLS, UTRAN_CLASSMARK, UTRAN_CELLS, GERAN_LEVELS, UTRAN_LEVELS = 15, 64, 66, 106, 107
LOCATION_STATUS, SERVICES, BROADCAST = 44, 71, 72
LLC, RESET_INDICATOR, DATA_IP, DATA_PORT = 57, 59, 99, 100

CONGESTION, AP_NOT_ALLOWED, LOCATION_NOT_ALLOWED, INVALID_GANC, GEO_NOT_KNOWN, IMSI_NOT_ALLOWED, UNSPECIFIED = range(7)

AP_LOCATION = 42
AS_DEFAULT = {INDICATORS: 0}

REQUEST_ORDER = [IDENTITY, RELEASE_INDICATOR, CLASSMARK, AP, MS_IDENTITY, RR_STATE, COVERAGE, CELL, LAI, RAC,
                 GEO_LOCATION, CAUSE, REDIRECTIONS, SEGW_IP, SEGW_FQDN, GANC_IP, GANC_FQDN, AP_LOCATION, AP_NAME,
                 INDICATORS, PLMN_LIST, SERVICES, UTRAN_CELL, SECURITY, TAI, EUTRAN_CAMPING, EUTRAN_CELL]


def extensible(number):
    return bytes([number]) if number < 128 else struct.pack(">H", 0x8000 | number)


def encode_ies(ies):
    def element(tag, value):
        octets = bytes([value]) if isinstance(value, int) else value
        return extensible(tag) + extensible(len(octets)) + octets
    return b"".join(element(tag, value) for tag, value in ies.items() if value is not None)


def decode_ies(data):
    def take_extensible():
        nonlocal data
        size = 2 if data[0] & 0x80 else 1
        number, data = int.from_bytes(data[:size], "big") & 0x7fff, data[size:]
        return number

    ies = {}
    while data:
        tag, length = take_extensible(), take_extensible()
        assert len(data) >= length and tag not in ies
        ies[tag], data = data[:length], data[length:]
    return ies


def frame(kind, ies=None, header=b""):
    body = struct.pack(">H", kind) + header + encode_ies(ies or {})
    return struct.pack(">H", len(body)) + body


def ip(address):
    if ":" in address:
        return b"\x57" + socket.inet_pton(socket.AF_INET6, address)
    return b"\x21" + socket.inet_aton(address)


def access_point(mac, ssid=None):
    return {AP: b"\0" + bytes.fromhex(mac.replace(":", "")), AP_NAME: ssid and b"\1" + ssid}


def macro_cell(lai, ci=1, rac=None):
    return {COVERAGE: 0, CELL: struct.pack(">H", ci), LAI: lai, RAC: rac}


def position(latitude, longitude):
    """TS 23.032 6.1, 7.3.1"""
    north = int(abs(latitude) * 2**23 / 90) | (latitude < 0) << 23
    east = int(longitude * 2**24 / 360)
    return {GEO_LOCATION: b"\0" + north.to_bytes(3, "big") + east.to_bytes(3, "big", signed=True)}


def request_ies(imsi, more=None, register=True):
    ies = {IDENTITY: imsi_identity(imsi), RELEASE_INDICATOR: 1, CLASSMARK: b"\x12\x00", COVERAGE: 2}
    ies |= {MS_IDENTITY: bytes.fromhex("00020000000009"), RR_STATE: 0} if register else {}
    ies |= more or {}
    return {tag: ies[tag] for tag in sorted(ies, key=REQUEST_ORDER.index)}


def register_request(imsi, more=None):
    return frame(REGISTER_REQUEST, request_ies(imsi, more))


@dataclasses.dataclass(eq=False)
class Message:
    kind: int
    ies: dict
    header: bytes = b""

    @classmethod
    def decode(cls, body):
        """GA-PSR has a TLLI in its header."""
        header_end = 6 if body[0] == 2 else 2
        return cls(int.from_bytes(body[:2], "big"), decode_ies(body[header_end:]), body[2:header_end])

    def __getitem__(self, tag):
        return self.ies[tag]

    def number(self, tag):
        return int.from_bytes(self.ies[tag], "big")

    def __repr__(self):
        return f"<{self.kind:#05x} {' '.join(f'{tag}={value.hex()}' for tag, value in self.ies.items())}>"


class UpClient:
    def __init__(self, host="127.0.0.1", port=14001, source=None):
        self.address = (host, port)
        self.source = source
        self.inbox = Inbox()
        self.open()

    def open(self):
        self.socket = socket.create_connection(self.address, PATIENCE, self.source and (self.source, 0))
        self.socket.settimeout(None)
        self.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.reader = threading.Thread(target=self.read, daemon=True)
        self.reader.start()

    def read(self):
        with contextlib.suppress(OSError), self.socket.makefile("rb") as stream:
            while prefix := stream.read(2):
                self.received(Message.decode(stream.read(int.from_bytes(prefix, "big"))))
        self.inbox.put(Message(CLOSED, {}))

    def received(self, message):
        self.inbox.put(message)

    def send(self, kind, ies=None):
        self.socket.sendall(frame(kind, ies))

    def expect(self, kind):
        """The very next message."""
        message = self.inbox.take(what=f"{kind:#05x}")
        assert message.kind == kind, message
        return message

    def wait_for(self, kind):
        """Unlike expect(), it lets other messages lie."""
        return self.inbox.take(lambda message: message.kind == kind, f"{kind:#05x}")

    def expect_last(self, kind):
        message = self.expect(kind)
        self.expect(CLOSED)
        return message

    def expect_silence(self):
        """The GANC answers in order, so all that it had to say has come once this is answered."""
        self.send(CLEAR_REQUEST, {RR_CAUSE: 0})
        self.expect(RELEASE)

    def discover(self, imsi, more=None, answer=DISCOVERY_ACCEPT):
        self.send(DISCOVERY_REQUEST, request_ies(imsi, more, register=False))
        return self.expect(answer)

    def register(self, imsi, more=None, answer=REGISTER_ACCEPT):
        self.send(REGISTER_REQUEST, request_ies(imsi, more))
        return self.expect(answer)

    def synchronize(self, imsi, state=0):
        self.send(SYNCHRONIZATION, {IDENTITY: imsi_identity(imsi), STATE: state})

    def vanish(self):
        """With a TCP reset."""
        self.socket.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
        UpClient.close(self)
        self.wait_for(CLOSED)

    def leave(self):
        with contextlib.suppress(OSError):
            self.send(DEREGISTER, {CAUSE: UNSPECIFIED})
        self.close()

    def close(self):
        close_with_reader(self.socket, self.reader)

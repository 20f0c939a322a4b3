# SPDX-License-Identifier: AGPL-3.0-or-later
"""An MSC or an SGSN on Iu, for what the stock ones cannot be made to do. RANAP is from TS 25.413 9.3."""
import socket
import struct

from . import bcd, iu_phone as rrc, up
from .scripted_msc import ScriptedMsc
from .speech import bits_of, octets_of

RAB_ASSIGNMENT, IU_RELEASE, SECURITY_MODE, RESET, RAB_RELEASE_REQUEST, IU_RELEASE_REQUEST = 0, 1, 6, 9, 10, 11
PAGING, COMMON_ID, INITIAL_UE, DIRECT_TRANSFER, ERROR_INDICATION, RESET_RESOURCE = 14, 15, 19, 20, 22, 27
CONTEXT_TRANSFER = 5
INITIATING, SUCCESSFUL, UNSUCCESSFUL, OUTCOME = 0x00, 0x20, 0x40, 0x60

DOMAIN, CAUSE, ENCRYPTION, INTEGRITY, NAS, PAGING_CAUSE, IMSI, TMSI = 3, 4, 11, 12, 16, 22, 23, 64
CONN_IDS, CONN_ID = 77, 79
FAILED, RELEASE_FAILED, TO_RELEASE, RELEASED, READY, TO_SET_UP = 35, 39, 41, 43, 52, 54
NORMAL_RELEASE = b"\x22"
KEY = bytes(range(16))
RANAP_SSN = 142
LOOPBACK = socket.inet_aton("127.0.0.1")
# The subflows of AMR at 12.2 kbit/s, and of its SID
AMR_FORMATS = [(81, 103, 60), (39, 0, 0)]


class Bits:
    def __init__(self, text=""):
        self.text = text

    def put(self, size, value=0):
        self.text += f"{value:0{size}b}"
        return self

    def octets(self, data=b""):
        self.text += "0" * (-len(self.text) % 8) + bits_of(data)
        return self

    def __bytes__(self):
        return octets_of(self.text)


def open_type(value):
    return up.extensible(len(value)) + value


def ie_list(ies):
    fields = [struct.pack(">HB", tag, 0x40) + open_type(bytes(value)) for tag, value in ies.items()]
    return struct.pack(">H", len(fields)) + b"".join(fields)


def pdu(procedure, ies, kind=INITIATING, criticality=0):
    return bytes([kind, procedure, criticality << 6]) + open_type(b"\0" + ie_list(ies))


def items(tag, values):
    return bytes([len(values) - 1]) + b"".join(ie_list({tag: value}) for value in values)


def read_ie_list(data):
    ies, rest = {}, data[2:]
    for _ in range(data[1]):
        start, length = (5, int.from_bytes(rest[3:5], "big") & 0x3fff) if rest[3] & 0x80 else (4, rest[3])
        ies[rest[1]], rest = rest[start:start + length], rest[start + length:]
    return ies, rest


def read(data, procedure, kind=INITIATING):
    assert data[:2] == bytes([kind, procedure]), data.hex()
    return read_ie_list(data[6 if data[3] & 0x80 else 5:])[0]


def read_items(data):
    found, rest = [], data[1:]
    while rest:
        ies, rest = read_ie_list(rest)
        found += ies.values()
    return found


def domain_ie(domain):
    return {DOMAIN: bytes([(domain == rrc.PS) << 7])}


def imsi_ie(imsi):
    return Bits("0").put(3, len(bcd(imsi)) - 3).octets(bcd(imsi))


def algorithms(numbers):
    value = Bits("0").put(4, len(numbers) - 1)
    for number in numbers:
        value.put(4, number)
    return value.octets(KEY)


def security_command(integrity, encryption=None):
    ies = {INTEGRITY: algorithms(integrity)} | ({ENCRYPTION: algorithms(encryption)} if encryption else {})
    return pdu(SECURITY_MODE, ies | {75: b"\x40"})


def rab_item(item, address, port, teid=None, formats=None, rate=None, versions=1, conversational=False, header=3,
             guaranteed=None, extensions=None):
    """With `formats`, for speech. With neither them nor a rate, it has no parameters."""
    has_parameters = bool(formats or rate)
    if has_parameters:
        item.text += f"0{bool(guaranteed):d}00010{bool(extensions):d}"
        item.text += ("000" if formats or conversational else "011") + "000" + "0" + "01"
        item.octets(struct.pack(">H", (rate or 12200) - 1))
        if guaranteed:
            item.put(3, 1).octets(struct.pack(">H", guaranteed))
        item.put(1, not formats).octets(struct.pack(">H", 8000))
        item.put(3, len(formats[0]) - 1 if formats else 0)
        for subflow in zip(*formats) if formats else [()]:
            item.put(4, 2 * bool(subflow)).put(8, 5).put(2, 2)
            if subflow:
                item.put(6, len(subflow) - 1)
            for bits in subflow:
                item.put(4, 4).octets(struct.pack(">H", bits))
        item.put(2, not formats)
        if extensions:
            item.octets(struct.pack(">H", len(extensions) - 1) + ie_list(extensions)[2:])
        item.put(4, bool(formats)).put(16, versions)
    if address:
        item.put(header).put(8, 8 * len(address) - 1).octets(address)
        item.put(2, not teid).octets(teid or struct.pack(">H2x", port))
    return bytes(item)


def rab(number, address=None, port=None, teid=None, formats=None, rate=None, reports_volume=False, **options):
    has_parameters = bool(formats or rate)
    start = Bits(f"00{has_parameters:d}{has_parameters:d}{bool(address):d}00").put(8, number)
    first = rab_item(start, address, port, teid, formats, rate, **options)
    return b"\0\1\0\x35\0" + open_type(first) + b"\x40" + open_type(b"\x20\0" if reports_volume else b"\0")


def rab_for_relocation(number, address, port, **options):
    return rab_item(Bits("000000").put(8, number), address, port, header=1, **options)


def assignment(*rabs, release=()):
    ies = {TO_SET_UP: bytes([len(rabs) - 1]) + b"".join(rabs)} if rabs else {}
    if release:
        ies[TO_RELEASE] = items(40, [Bits("00").put(8, number).put(8, NORMAL_RELEASE[0]) for number in release])
    return pdu(RAB_ASSIGNMENT, ies)


def cause_in(bits):
    """9.2.1.4: the group, and then the number within it."""
    first, size = [(1, 6), (65, 4), (81, 4), (97, 4), (113, 4)][int(bits[1:4], 2)]
    return first + int(bits[4:4 + size], 2)


def cause_of(ies):
    return cause_in(bits_of(ies[CAUSE]))


def id_and_cause(item):
    bits = bits_of(item)
    return int(bits[2:10], 2), cause_in(bits[10:])


class ScriptedIuNode(ScriptedMsc):
    SSN = GANC_SSN = RANAP_SSN

    def __init__(self, is_sgsn, **options):
        self.domain = rrc.PS if is_sgsn else rrc.CS
        self.domain_ie = domain_ie(self.domain)
        self.RESET_ACK = pdu(RESET, self.domain_ie, SUCCESSFUL)
        super().__init__(**options)

    def is_reset(self, data):
        return data[:2] == bytes([INITIATING, RESET])

    def expect_unitdata(self, procedure, kind=INITIATING):
        data = self.unitdata.take(lambda data: data[:2] == bytes([kind, procedure]), f"procedure {procedure}")
        return read(data, procedure, kind)


class IuConnection:
    """A bare handset and the scripted node, each at one end of a connection."""
    FIRST = {rrc.CS: bytes.fromhex("0524 71 03575882 05f401020304"), rrc.PS: bytes.fromhex("080c 00 05f4c1020304")}

    def __init__(self, lab, core, n=1, ms=None, more=None, source=None, cause=1, first=None):
        self.lab, self.domain = lab, core.domain
        self.ms = ms or lab.registered(n, source=source, more=rrc.IU_ONLY | (more or {}))
        self.send(rrc.REQUEST, {rrc.ESTABLISHMENT: cause})
        self.expect(rrc.ACCEPT, {})
        self.send(rrc.INITIAL, {rrc.NODE_SELECTOR: b"\5\0\1", up.L3: first or self.FIRST[self.domain]})
        self.iu = core.accept()
        self.id = read(self.iu.first, INITIAL_UE)[CONN_ID]

    def send(self, kind, ies=None):
        self.ms.send(kind, {rrc.DOMAIN: self.domain} | (ies or {}))

    def expect(self, kind, ies=None):
        """With `ies`, the message has just those after its domain, in that order."""
        message = self.ms.expect(kind)
        assert message.number(rrc.DOMAIN) == self.domain
        assert ies is None or up.encode_ies(message.ies) == up.encode_ies({rrc.DOMAIN: self.domain} | ies)
        return message

    def expect_iu(self, procedure, kind=INITIATING):
        return read(self.iu.next(), procedure, kind)

    def outcomes(self):
        """Those of a RAB Assignment Response. For a RAB that is ready, its TEID or binding ID."""
        ies = self.expect_iu(RAB_ASSIGNMENT, OUTCOME)
        readers = {READY: lambda item: (int.from_bytes(item[:2], "big") >> 3 & 255, item[-4:]), FAILED: id_and_cause,
                   RELEASE_FAILED: id_and_cause, RELEASED: lambda item: (int.from_bytes(item, "big") >> 3 & 255, None)}
        return {tag: dict(map(readers[tag], read_items(value))) for tag, value in ies.items()}

    def expect_rab_release_request(self):
        """Each RAB with its cause."""
        return list(map(id_and_cause, read_items(self.expect_iu(RAB_RELEASE_REQUEST)[TO_RELEASE])))

    def expect_release(self, cause):
        self.expect(rrc.RELEASE, {rrc.CAUSE: bytes([0, cause])})
        self.send(rrc.RELEASE_COMPLETE)

    def release_iu(self, cause=NORMAL_RELEASE):
        self.iu.send(pdu(IU_RELEASE, {CAUSE: cause}))
        self.expect_iu(IU_RELEASE, SUCCESSFUL)
        self.iu.release()

    def release(self):
        self.release_iu()
        self.expect_release(83)

    def expect_given_up(self, told=115):
        """Returns the cause for the core."""
        cause = cause_of(self.expect_iu(IU_RELEASE_REQUEST))
        self.expect_release(told)
        self.release_iu()
        return cause


def direct_transfer(l3):
    return pdu(DIRECT_TRANSFER, {NAS: open_type(l3)}, criticality=1)

# SPDX-License-Identifier: AGPL-3.0-or-later
"""A pytest plugin that saves what the end-to-end tests send under $FUZZ_SEEDS, as inputs for the fuzz targets."""
import collections
import hashlib
import math
import os
import pathlib
import socket
import struct

import pytest

from harness import capture, scripted_msc as sccp

# As in controller.c
UP_MESSAGE, UP_OCTETS, _, CBSP_MESSAGE, DATAGRAM, UNITDATA, CONNECT, CONFIRM, DATA, DISCONNECT, BSSGP, WAIT = range(12)
SCCP_OCTETS = 13
MSC, IUCS, IUPS, SMLC = range(4)
UP, CBSP, M3UA, GB, GTP, ACCESS, ACCOUNTING = 14001, 48049, 2905, 23001, 2152, 1812, 1814
SGSN_PC = 188
MOST_OF_A_KIND = 12

capture.MANAGEMENT_PORTS.discard(struct.pack(">H", M3UA))


def save(target, data):
    folder = pathlib.Path(os.environ["FUZZ_SEEDS"]) / target
    folder.mkdir(parents=True, exist_ok=True)
    (folder / hashlib.sha1(data).hexdigest()).write_bytes(data)


def with_length(data):
    return struct.pack(">H", len(data)) + data


def data_option(rest):
    while rest and rest[0]:
        if rest[0] == 0x0f:
            return rest[2:2 + rest[1]]
        rest = rest[2 + rest[1]:]
    return b""


class Story:
    def __init__(self, has_iucs):
        self.has_iucs = has_iucs
        self.events, self.time = [], None
        self.unread, self.seen = collections.defaultdict(bytes), collections.Counter()
        self.streams, self.conns, self.incoming, self.radius = [], [], {}, []

    def add(self, kind, who, data=b""):
        self.seen[kind, who, data[:4]] += 1
        if self.seen[kind, who, data[:4]] <= MOST_OF_A_KIND:
            self.events.append(bytes([kind, who & 255]) + with_length(data))

    def packet(self, time, packet):
        if packet[12:14] != b"\x08\x00":
            return
        if self.events and time - self.time > 0.1 and self.events[-1][0] != WAIT:
            self.add(WAIT, min(255, int(math.sqrt(1000 * (time - self.time)))))
        self.time, ports = time, struct.unpack(">HH", packet[34:38])
        if packet[23] == socket.IPPROTO_UDP:
            self.datagram(*ports, packet[42:])
        elif packet[23] == socket.IPPROTO_TCP:
            self.segment(*ports, packet[34 + 4 * (packet[46] >> 4):], ends=packet[47] & 5)

    def datagram(self, source, port, data):
        is_g_pdu = data[1:2] == b"\xff" and port in (UP, GTP)
        if port == ACCESS:
            self.radius = self.radius * (b"\x18\x12" in data) + [data]
            save("aaa", b"\0" + b"".join(map(with_length, self.radius[-6:])))
        elif port == GB and data[:1] == b"\0":
            self.add(BSSGP, data[3], data[4:])
        elif is_g_pdu:
            self.add(DATAGRAM, 0, struct.pack(">HH4sI", source, port, data[:4], 1 + (port == GTP)) + data[8:100])
        elif port in (UP, GTP, ACCOUNTING, 4292) or 17000 <= port < 20000:
            self.add(DATAGRAM, 0, struct.pack(">HH", source, port) + data)
        if self.seen[DATAGRAM, 0, struct.pack(">HH", source, port)] in range(1, MOST_OF_A_KIND):
            save("up" if port < 17000 else "rtp", data)

    def frames(self, ports, data, header_len, body_len):
        self.unread[ports] += data
        while len(rest := self.unread[ports]) >= header_len and len(rest) >= header_len + body_len(rest):
            self.unread[ports] = rest[header_len + body_len(rest):]
            yield rest[:header_len + body_len(rest)]

    def segment(self, source, port, data, ends):
        if port == UP:
            self.streams += [source] * (source not in self.streams)
            for frame in self.frames(source, data, 2, lambda rest: int.from_bytes(rest[:2], "big")):
                self.add(UP_MESSAGE, self.streams.index(source) % 7, frame[2:])
            if ends:
                self.add(UP_OCTETS, self.streams.index(source) % 7)
        elif port == CBSP:
            for frame in self.frames(source, data, 4, lambda rest: int.from_bytes(rest[1:4], "big")):
                self.add(CBSP_MESSAGE, 0, frame[:1] + frame[4:2000])
        elif {source, port} == {M3UA, 2913}:
            for frame in self.frames((source, port), data, 8, lambda rest: struct.unpack("=H", rest[:2])[0]):
                if frame[10:12] == b"\1\1":
                    at = frame.index(b"\x02\x10", 16)
                    (self.to_core if port == M3UA else self.from_core)(frame[at + 7], frame[at + 16:])

    def to_core(self, point_code, message):
        if message[0] == sccp.CR:
            self.conns.append(message[1:4])
        elif message[0] == sccp.CC and message[1:4] in self.incoming:
            self.conns[self.incoming.pop(message[1:4])] = message[4:7]

    def link(self, point_code, called):
        on_iu = IUCS if self.has_iucs and point_code != SGSN_PC else IUPS
        return {142: on_iu, 250: SMLC}.get(called[-1], MSC)

    def from_core(self, point_code, message):
        def pointed_to(at):
            return message[at + message[at] + 1:][:message[at + message[at]]]

        kind, reference = message[0], message[1:4]
        if kind > sccp.UDT or (kind == sccp.DT1 and message[4]) or (kind == sccp.CR and message[7] != 4):
            self.add(SCCP_OCTETS, self.conns.index(reference) if reference in self.conns else MSC, message)
        elif kind == sccp.UDT:
            self.add(UNITDATA, self.link(point_code, pointed_to(2)), pointed_to(4))
        elif kind == sccp.CR:
            self.incoming[reference] = len(self.conns)
            self.conns.append(None)
            self.add(CONNECT, self.link(point_code, pointed_to(5)), data_option(message[6 + message[6]:]))
        elif reference in self.conns and kind in (sccp.CC, sccp.DT1, sccp.CREF, sccp.RLSD):
            self.add({sccp.CC: CONFIRM, sccp.DT1: DATA}.get(kind, DISCONNECT), self.conns.index(reference),
                     pointed_to(5) if kind == sccp.DT1 else b"")


@pytest.hookimpl(hookwrapper=True)
def pytest_runtest_makereport(item, call):
    fixtures = item.funcargs if call.when == "call" else {}
    if lab := fixtures.get("lab"):
        story = Story(any(b"iucs 0" in ganc.config_file.read_bytes() for ganc in lab.gancs))
        for time, packet in list(lab.capture.packets):
            story.packet(time, packet)
        save("controller", b"".join(story.events[:250]))
    for table in fixtures["tmp_path"].glob("*.csv") if "tmp_path" in fixtures else ():
        save("table", table.read_bytes()[:2000])
    yield

# SPDX-License-Identifier: AGPL-3.0-or-later
"""A bare handset and a scripted node with RABs between them, and the ends of the gateway."""
import socket

from . import iu_phone as rrc, scripted_iu as iu, up
from .iu_phone import IuRtp, PacketChannel, acknowledge, channels_in
from .iuup import ACK, INITIALISATION, control, frame
from .phone import amr_payloads
from .scripted_iu import LOOPBACK, READY, IuConnection

# Not in the order of their rates, and with SID first.
FORMATS = [(39, 0, 0), (42, 53, 0), (81, 103, 60), (0, 0, 0), (61, 87, 0)]
RFCI_OF_TYPE = {8: 0, 0: 1, 7: 2, 4: 4}
GGSN, GANC = "127.0.0.2", ("127.0.0.3", 2152)
RAW = socket.inet_aton(GGSN)


def skip_initialisations(gateway):
    """Returns the next other frame. Repeated initialisations may still be on their way."""
    while (data := gateway.receive())[0] & 0xfc == 0xe0 and data[1] & 15 == INITIALISATION:
        pass
    return data


class Call(IuConnection):
    def assign(self, address=LOOPBACK, sample_size=20, formats=FORMATS, **options):
        self.gateway, self.handset = self.lab.rtp(), self.lab.keep(IuRtp())
        self.iu.send(iu.assignment(iu.rab(1, address, self.gateway.port, formats=formats, **options)))
        self.request = self.expect(rrc.ACTIVATE)
        answer = self.handset.accept(channels_in(self.request)[0])
        acknowledge(self.ms, self.request, answer | {up.SAMPLE_SIZE: sample_size})
        self.expect(rrc.ACTIVATE_COMPLETE, {})
        self.aim_gateway()
        return self

    def aim_gateway(self):
        self.gateway.remote = "127.0.0.1", int.from_bytes(self.outcomes()[READY][1][:2], "big")
        self.gateway.payload_type = 96

    def next_frame(self):
        return skip_initialisations(self.gateway)

    def next_answer(self):
        """The kind of the next control frame that is no procedure."""
        while not (kind := self.gateway.receive()[0] >> 2 & 3):
            pass
        return kind

    def initialise(self, version=0):
        initialisation = self.gateway.receive()
        self.gateway.send(control(ACK, INITIALISATION, version=version))
        self.gateway.send(frame(0, 0, b"ready"))
        self.handset.receive()
        return initialisation

    def check_speech(self, rfcis=RFCI_OF_TYPE, request=15):
        for payload in amr_payloads(30, 1, list(rfcis)):
            self.handset.send(payload)
            expected = frame(self.handset.sequence % 16, rfcis[payload[1] >> 3], payload[2:])
            assert self.next_frame() == expected
            self.gateway.send(expected)
            assert self.handset.receive() == bytes([request << 4]) + payload[1:]


def rab(number, address=RAW, rate=64000):
    return iu.rab(number, address, teid=bytes([0, 0, 1, number]), rate=rate)


class Session(IuConnection):
    def channel(self):
        return self.lab.keep(PacketChannel(self.ms.source or "127.0.0.1"))

    def set_up(self, *numbers, address=RAW):
        self.iu.send(iu.assignment(*(rab(number, address) for number in numbers)))
        self.request = self.expect(rrc.ACTIVATE)
        self.channels = {number: self.channel() for number in numbers}
        answers = map(PacketChannel.accept, self.channels.values(), channels_in(self.request))
        acknowledge(self.ms, self.request, *answers)
        self.expect(rrc.ACTIVATE_COMPLETE, {})
        self.teids = self.outcomes()[READY]
        return self

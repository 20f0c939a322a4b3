# SPDX-License-Identifier: AGPL-3.0-or-later
"""A bare handset and the scripted MSC, each at one end of a connection."""
import socket
import struct

from . import imsi_identity, imsi_of, lai, lv, scripted_msc as a, up

AMR_AT_FULL_RATE = bytes.fromhex("0b 03 01 08 21")


def location_request(n=1):
    return b"\x05\x08\x70" + lai("001-01", 1) + b"\x57" + lv(imsi_identity(imsi_of(n)))


def media_ies(port, codecs, host="127.0.0.1"):
    """The gateway's address, if it has a port, and the MSC's codec list."""
    transport = b"\x7c" + lv(socket.inet_aton(host) + struct.pack(">H", port)) if port else b""
    return transport + b"\x7d" + lv(bytes.fromhex(codecs))


def assignment(gateway, channel_type=AMR_AT_FULL_RATE, codecs="83ff57"):
    return a.bssmap(a.ASSIGNMENT_REQUEST, channel_type + media_ies(gateway and gateway.port, codecs))


def address_in(completion):
    """Ours, for the gateway."""
    transport = completion[completion.index(b"\x7c\x06") + 2:]
    return socket.inet_ntoa(transport[:4]), int.from_bytes(transport[4:6], "big")


class ScriptedCall:
    def __init__(self, lab, msc, n=1, source=None, confirm=True, first=None, cause=0, **options):
        self.lab = lab
        self.ms = lab.registered(n, source=source, **options)
        self.ms.send(up.CSR_REQUEST, {up.ESTABLISHMENT: cause})
        self.ms.expect(up.CSR_ACCEPT)
        self.ms.send(up.UPLINK_TRANSFER, {up.L3: first or location_request(n), up.SAPI: 0})
        self.a = msc.accept() if confirm else msc.requests.take()

    def assign(self, gateway=None, **options):
        """Up to the handset's turn."""
        self.gateway, self.handset = gateway or self.lab.rtp(), self.lab.rtp(self.ms.source or self.ms.address[0])
        self.a.send(assignment(self.gateway, **options))
        self.activation = self.ms.expect(up.ACTIVATE_CHANNEL)
        self.handset.aim(self.activation)

    def expect_assignment_complete(self, gateway):
        self.completion = self.a.expect(a.ASSIGNMENT_COMPLETE)
        gateway.remote, gateway.payload_type = address_in(self.completion), 112

    def acknowledge(self, more):
        self.ms.send(up.ACTIVATE_ACK, self.handset.acknowledgement() | more)
        self.ms.expect(up.ACTIVATE_COMPLETE)
        self.expect_assignment_complete(self.gateway)

    def connect_speech(self, sample_size=20, **options):
        self.assign(**options)
        self.acknowledge({up.SAMPLE_SIZE: sample_size})
        return self

    def expect_release(self, rr_cause=0):
        assert self.ms.expect(up.RELEASE).number(up.RR_CAUSE) == rr_cause
        self.ms.send(up.RELEASE_COMPLETE)

    def clear(self, rr_cause=0):
        self.a.clear()
        self.expect_release(rr_cause)

    def expect_failure(self):
        """The GANC gives up on both sides. Returns its cause for the MSC."""
        cause = self.a.expect(a.CLEAR_REQUEST)[2]
        self.expect_release(rr_cause=1)
        self.a.clear()
        return cause

# SPDX-License-Identifier: AGPL-3.0-or-later
"""GA-PSR on bare octets, on top of a registration."""
import socket
import struct

from . import scripted_sgsn as gb, up
from .sockets import port_of


def llc(sapi, content, number=0, ciphered=True, protected=True):
    """A UI frame of TS 44.064 6.3. By default it is marked as ciphered, so that nobody looks inside."""
    frame = bytes([sapi]) + struct.pack(">H", 0xc000 | number << 2 | ciphered << 1 | protected) + content
    fcs = 0xffffff
    for octet in frame[:None if protected else 7]:
        fcs ^= octet
        for _ in range(8):
            fcs = fcs >> 1 ^ 0xad85dd * (fcs & 1)
    return frame + (fcs ^ 0xffffff).to_bytes(3, "little")


SIGNALLING, USER_DATA = llc(1, b"signalling"), llc(3, b"user data")


def suspension_request(tlli):
    return {up.TLLI: gb.u32(tlli), up.RAI: gb.OUR_RAI, up.SUSPENSION_CAUSE: 0}


class PacketClient:
    def __init__(self, lab, n=1, tlli=None, ms=None, **options):
        self.ms = ms or lab.registered(n, **options)
        self.tlli = tlli or 0xc0000000 + n
        self.remote = self.ms.address
        self.udp = lab.udp(self.ms.socket.getsockname()[0])
        self.port = port_of(self.udp)
        self.sequence = 0

    def send(self, kind, ies=None, tlli=None):
        self.ms.socket.sendall(up.frame(kind, ies, struct.pack(">I", tlli or self.tlli)))

    def signal(self, frame=SIGNALLING, tlli=None):
        self.send(up.PSR_DATA, {up.QOS: 0, up.LLC: frame}, tlli)

    def introduce(self, sgsn, tlli=None):
        """Makes the GANC learn the TLLI."""
        self.signal(tlli=tlli)
        sgsn.expect(gb.UL_UNITDATA, lambda pdu: pdu.header[:4] == struct.pack(">I", tlli or self.tlli))
        return self

    def ask_for_suspension(self):
        self.ms.send(up.GPRS_SUSPENSION, suspension_request(self.tlli))

    def learn_remote(self, message):
        self.remote = (socket.inet_ntop(self.udp.family, message[up.DATA_IP][1:]), message.number(up.DATA_PORT))
        self.sequence = 0

    def activate(self):
        self.send(up.PSR_ACTIVATE, {up.DATA_PORT: self.port})
        ack = self.ms.expect(up.PSR_ACTIVATE_ACK)
        assert ack.number(up.PSR_CAUSE) == 0
        self.learn_remote(ack)
        return self

    def accept_activation(self, request=None):
        self.learn_remote(request or self.ms.expect(up.PSR_ACTIVATE))
        self.send(up.PSR_ACTIVATE_ACK, {up.DATA_PORT: self.port, up.PSR_CAUSE: 0})

    def datagram(self, kind, ies, tlli=None):
        self.udp.sendto(struct.pack(">BIH", kind, tlli or self.tlli, self.sequence) + up.encode_ies(ies), self.remote)

    def unitdata(self, frame=USER_DATA, sequence=None, tlli=None, qos=0):
        self.sequence = self.sequence if sequence is None else sequence
        self.datagram(up.UNITDATA, {up.QOS: qos, up.LLC: frame}, tlli)
        self.sequence = self.sequence + 1 & 0xffff

    def receive(self, kind=up.UNITDATA):
        data, source = self.udp.recvfrom(4096)
        assert data[0] == kind and source[:2] == self.remote
        return up.Message(kind, up.decode_ies(data[7:]), data[1:7])

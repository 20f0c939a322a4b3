# SPDX-License-Identifier: AGPL-3.0-or-later
"""RADIUS on bare octets (RFC 2865, 2866, 3579), as a gateway speaks it."""
import dataclasses
import hashlib
import hmac
import os
import socket
import struct

from ike import eap, xor

from .sockets import udp_socket

ACCESS_REQUEST, ACCEPT, REJECT, ACCOUNTING_REQUEST, ACCOUNTING_RESPONSE = range(1, 6)
CHALLENGE, STATUS_SERVER = 11, 12
USER_NAME, NAS_IP, FRAMED_IP, STATE, CLASS, VENDOR, CALLING_STATION, PROXY_STATE = 1, 4, 8, 24, 25, 26, 31, 33
STATUS, SESSION_ID, EAP_MESSAGE, MESSAGE_AUTHENTICATOR, FRAMED_IPV6 = 40, 44, 79, 80, 168
DELAY_TIME, SESSION_TIME, EVENT_TIMESTAMP = 41, 46, 55
START, STOP, INTERIM, ACCOUNTING_ON = 1, 2, 3, 7
MPPE_SEND_KEY, MPPE_RECV_KEY = (struct.pack(">IB", 311, kind) for kind in (16, 17))


def md5(text):
    return hashlib.md5(text).digest()


@dataclasses.dataclass
class Packet:
    data: bytes

    @property
    def code(self):
        return self.data[0]

    def all(self, kind):
        values, rest = [], self.data[20:]
        while rest:
            values += [rest[2:rest[1]]] * (rest[0] == kind)
            rest = rest[rest[1]:]
        return values

    @property
    def eap(self):
        return b"".join(self.all(EAP_MESSAGE))


class RadiusClient:
    def __init__(self, port, secret, source="127.0.0.1"):
        self.secret, self.id, self.station = secret.encode(), 0, None
        self.socket = udp_socket(source)
        self.socket.connect(("127.0.0.1", port))

    def close(self):
        self.socket.close()

    def encode(self, code, attributes, signed=True):
        self.id = (self.id + 1) % 256
        is_accounting = code == ACCOUNTING_REQUEST
        attributes = attributes + [(MESSAGE_AUTHENTICATOR, bytes(16))] * (signed and not is_accounting)
        body = b"".join(bytes([kind, 2 + len(value)]) + value for kind, value in attributes)
        header = struct.pack(">BBH", code, self.id, 20 + len(body))
        if is_accounting:
            return header + md5(header + bytes(16) + body + self.secret) + body
        request = header + os.urandom(16) + body
        return request[:-16] + hmac.digest(self.secret, request, "md5") if signed else request

    def send(self, request):
        self.request = request
        self.socket.send(request)

    def receive(self):
        response = Packet(self.socket.recv(4096))
        as_signed = response.data[:4] + self.request[4:20] + response.data[20:]
        assert response.data[1] == self.request[1] and response.data[4:20] == md5(as_signed + self.secret)
        if response.code != ACCOUNTING_RESPONSE:
            mac, = response.all(MESSAGE_AUTHENTICATOR)
            assert mac == hmac.digest(self.secret, as_signed.replace(mac, bytes(16)), "md5")
        return response

    def transact(self, request):
        self.send(request)
        return self.receive()

    def eap_request(self, message, previous=None):
        attributes = [(EAP_MESSAGE, message[at:at + 253]) for at in range(0, len(message) or 1, 253)]
        attributes += [(STATE, state) for state in previous.all(STATE)] if previous else []
        attributes += [(CALLING_STATION, self.station)] if self.station else []
        return self.encode(ACCESS_REQUEST, [(USER_NAME, self.user), *attributes])

    def begin(self, peer, claim=None):
        self.user = peer.begin(claim)
        return self.transact(self.eap_request(eap.packet(eap.RESPONSE, 0, bytes([eap.IDENTITY]) + self.user)))

    def step(self, peer, response):
        return self.transact(self.eap_request(peer.respond(response.eap), response))

    def finish(self, peer, response):
        """Returns whether it is accepted, and leaves the last word in self.verdict."""
        while response.code == CHALLENGE:
            response = self.step(peer, response)
        self.verdict = response
        assert (response.code, response.eap[0]) in ((ACCEPT, eap.SUCCESS), (REJECT, eap.FAILURE))
        if response.code == REJECT:
            assert not response.all(VENDOR) and not response.all(CLASS)
            return False
        assert self.mppe_key(MPPE_RECV_KEY) + self.mppe_key(MPPE_SEND_KEY) == peer.msk
        return True

    def authenticate(self, peer, claim=None):
        return self.finish(peer, self.begin(peer, claim))

    def mppe_key(self, prefix):
        """RFC 2548 2.4.2"""
        value, = (value for value in self.verdict.all(VENDOR) if value.startswith(prefix))
        assert value[6] & 0x80
        blocks = [value[at:at + 16] for at in range(8, len(value), 16)]
        plain = b"".join(xor(block, md5(self.secret + before))
                         for block, before in zip(blocks, [self.request[4:20] + value[6:8], *blocks]))
        return plain[1:1 + plain[0]]

    def record(self, status, session, address, imsi, *more):
        attributes = [(STATUS, struct.pack(">I", status)), (SESSION_ID, session.encode()), *more]
        attributes += [(FRAMED_IP, socket.inet_aton(address))] if address else []
        return self.encode(ACCOUNTING_REQUEST, attributes + ([(CLASS, imsi.encode())] if imsi else []))

    def account(self, *arguments):
        assert self.transact(self.record(*arguments)).code == ACCOUNTING_RESPONSE

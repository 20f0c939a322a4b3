# SPDX-License-Identifier: AGPL-3.0-or-later
"""A handset with just enough of TS 24.008 for the stock MSC. It answers the routine by itself."""
import hmac
import random
import socket
import time

from ike import xor
from ike.sim import Sim

from . import PATIENCE, bcd, imsi_identity, imsi_of, lai, lv, up
from .inbox import Inbox
from .sockets import port_of, udp_socket
from .speech import AMR_BITS, is_keep_alive, rtp_packet

CC, MM, SMS, SS = 3, 5, 9, 11
ALERTING, SETUP, CONNECT, CALL_CONFIRMED, CONNECT_ACK = 0x01, 0x05, 0x07, 0x08, 0x0f
DISCONNECT, RELEASE_COMPLETE, RELEASE = 0x25, 0x2a, 0x2d
LOCATION_ACCEPT, AUTHENTICATION_REQUEST = 0x02, 0x12
CLASSMARK2 = bytes.fromhex("575882")
CLASSMARK_CHANGE = up.frame(up.CLASSMARK_CHANGE, {up.CLASSMARK2: CLASSMARK2, up.CLASSMARK3: b"\x60\x14\0\0"})
IMEISV = bytes.fromhex("03 10 00 01 00 00 00 21 f3")
HELLO = bytes.fromhex("05 e8 32 9b fd 06")
SPEECH = bytes.fromhex("0403200480")
# Those of configuration 1, with an occasional SID.
FRAME_TYPES = 0, 2, 4, 7, 7, 7, 8


def milenage(rand):
    """RES, CK and IK, which are the same for all subscribers of the lab."""
    return Sim(imsi_of(1)).umts(rand)


def cipher_mac(key, rand, imsi):
    return hmac.digest(key, rand + bcd(imsi), "sha1")[:12]


def amr_payloads(count, seed, kinds=FRAME_TYPES):
    """Octet-aligned frames of random bits."""
    chance = random.Random(seed)
    for _ in range(count):
        kind = chance.choice(kinds)
        bits = AMR_BITS["amr-nb"][kind]
        yield bytes([0xf0, kind << 3 | 4]) + (chance.getrandbits(bits) << -bits % 8).to_bytes((bits + 7) // 8, "big")


class Rtp:
    frame_types = FRAME_TYPES

    def __init__(self, host="127.0.0.1"):
        self.socket = udp_socket(host)
        while self.socket.getsockname()[1] % 2:
            self.socket.close()
            self.socket = udp_socket(host)
        self.port = self.socket.getsockname()[1]
        self.sequence = 0
        self.remote = self.payload_type = None

    def close(self):
        self.socket.close()

    def packet(self, payload, payload_type=None):
        self.sequence += 1
        return rtp_packet(payload_type or self.payload_type, self.sequence, 160 * self.sequence, payload)

    def send(self, payload, payload_type=None):
        self.socket.sendto(self.packet(payload, payload_type), self.remote)

    def receive(self):
        """What only keeps the channel alive is skipped."""
        deadline = time.monotonic() + self.socket.gettimeout()
        while time.monotonic() < deadline:
            packet, source = self.socket.recvfrom(2048)
            assert source[:2] == self.remote and packet[1] & 0x7f == self.payload_type
            if not is_keep_alive(packet[12:]):
                return packet[12:]
        raise TimeoutError

    def aim(self, activate_channel):
        address = activate_channel[up.GANC_IP]
        family = socket.AF_INET6 if address[0] == 0x57 else socket.AF_INET
        self.remote = (socket.inet_ntop(family, address[1:]), activate_channel.number(up.RTP_PORT))
        self.payload_type = activate_channel.number(up.PAYLOAD_TYPE)

    def acknowledgement(self):
        return {up.RTP_PORT: port_of(self.socket), up.SAMPLE_SIZE: 20, up.PAYLOAD_TYPE: self.payload_type}


def check_speech_both_ways(a, b, count=50):
    for uplink, downlink in zip(amr_payloads(count, 1, a.frame_types), amr_payloads(count, 2, a.frame_types)):
        a.send(uplink)
        b.send(downlink)
        assert b.receive() == uplink
        assert a.receive() == downlink


class Phone(up.UpClient):
    # What differs in Iu mode
    SECURED, CHANNEL_READY, RELEASED = up.CIPHER_COMMAND, up.ACTIVATE_COMPLETE, up.RELEASE
    NORMAL_RELEASE, MEDIA, CAPABILITIES = {up.RR_CAUSE: b"\0"}, Rtp, None
    acknowledges_after = 0

    def __init__(self, n, source=None, registers_as=None, early_classmark=True, host="127.0.0.1"):
        self.imsi = imsi_of(n)
        self.registered_imsi = imsi_of(registers_as or n)
        self.identity = imsi_identity(self.imsi)
        self.early_classmark = early_classmark
        self.spoil_mac = False
        self.sequence = 0
        self.layer3 = Inbox()
        source = source or f"127.0.0.{100 + n}"
        self.rtp = self.MEDIA(source)
        super().__init__(host, source=source)
        self.accept = self.register(self.registered_imsi, self.CAPABILITIES)

    def close(self):
        super().close()
        self.rtp.close()

    def next_l3(self, protocol, kind, rest=b"", transaction=0):
        if protocol != SMS:
            kind |= self.sequence % 4 << 6
            self.sequence += 1
        return bytes([transaction << 4 | protocol, kind]) + rest

    def send_l3(self, protocol, kind, rest=b"", transaction=0):
        self.transfer(self.next_l3(protocol, kind, rest, transaction))

    def transfer(self, l3):
        self.send(up.UPLINK_TRANSFER, {up.L3: l3, up.SAPI: 3 if l3[0] & 15 == SMS else 0})

    def expect_l3(self, protocol, kind):
        what = f"layer 3 {protocol}/{kind:#x}"
        return self.layer3.take(lambda l3: (l3[0] & 15, l3[1] & 63) == (protocol, kind), what)

    def received(self, message):
        if message.kind == up.DOWNLINK_TRANSFER:
            self.received_l3(message[up.L3])
            return
        if message.kind == up.PAGING_REQUEST and message[up.IDENTITY] == self.identity:
            self.sequence = 0
            self.send(up.PAGING_RESPONSE, {up.CKSN: 7, up.CLASSMARK2: CLASSMARK2, up.IDENTITY: self.identity,
                                           up.ESTABLISHMENT: 0x80})
        elif message.kind == up.CLASSMARK_ENQUIRY:
            self.socket.sendall(CLASSMARK_CHANGE)
        elif message.kind == up.CIPHER_COMMAND:
            mac = cipher_mac(self.kc, message[up.RAND], self.registered_imsi)
            self.send(up.CIPHER_COMPLETE, {up.MAC: mac[:-1] + bytes([mac[-1] ^ self.spoil_mac]),
                                           up.IDENTITY: IMEISV if message.number(up.CIPHER_RESPONSE) else None})
        elif message.kind == up.ACTIVATE_CHANNEL:
            self.rtp.aim(message)
            time.sleep(self.acknowledges_after)
            self.send(up.ACTIVATE_ACK, self.rtp.acknowledgement())
        elif message.kind == up.RELEASE:
            self.send(up.RELEASE_COMPLETE)
        self.inbox.put(message)

    def received_l3(self, l3):
        if l3[:2] == bytes([MM, AUTHENTICATION_REQUEST]):
            res, ck, ik = milenage(l3[3:19])
            self.ik = ik
            self.kc = xor(ck[:8], ck[8:], ik[:8], ik[8:])
            self.send_l3(MM, 0x14, res[:4] + b"\x21" + lv(res[4:]))
        else:
            self.layer3.put(l3)

    def open_connection(self, cause, kind, rest):
        self.send(up.CSR_REQUEST, {up.ESTABLISHMENT: cause})
        self.wait_for(up.CSR_ACCEPT)
        self.sequence = 0
        first = up.frame(up.UPLINK_TRANSFER, {up.L3: self.next_l3(MM, kind, rest + lv(self.identity)), up.SAPI: 0})
        # In one piece, so that the MSC's answer cannot come between them.
        self.socket.sendall(first + CLASSMARK_CHANGE * self.early_classmark)

    def request_location_update(self):
        self.open_connection(0x00, 0x08, b"\x70" + lai("001-01", 0xfffe) + CLASSMARK2[:1])

    def locate(self):
        self.request_location_update()
        accept = self.expect_l3(MM, LOCATION_ACCEPT)
        assert accept[2:9] == self.accept[up.LAI] + b"\x17\x05"
        self.identity = accept[9:14]
        self.send_l3(MM, 0x1b)
        self.wait_for(self.SECURED)
        assert self.wait_for(self.RELEASED).ies == self.NORMAL_RELEASE

    def request_service(self, service):
        self.open_connection(0xe0 if service == 1 else 0x10, 0x24, bytes([0x70 | service]) + lv(CLASSMARK2))
        self.wait_for(self.SECURED)

    def dial(self, number):
        self.request_service(1)
        self.send_l3(CC, SETUP, SPEECH + b"\x5e" + lv(b"\x81" + bcd(number)))
        self.transaction = 0

    def ring(self, at_once=False):
        self.transaction = self.expect_l3(CC, SETUP)[0] >> 4 | 8
        self.wait_for(self.SECURED)
        self.send_cc(CALL_CONFIRMED, SPEECH)
        if not at_once:
            self.wait_for(self.CHANNEL_READY)
        self.send_cc(ALERTING)

    def send_cc(self, kind, rest=b""):
        self.send_l3(CC, kind, rest, self.transaction)

    def call(self, callee, at_once=False, while_ringing=lambda: None):
        self.dial(str(100 + int(callee.imsi[-3:])))
        callee.ring(at_once)
        while_ringing()
        callee.send_cc(CONNECT)
        self.expect_l3(CC, CONNECT)
        self.send_cc(CONNECT_ACK)
        callee.expect_l3(CC, CONNECT_ACK)
        # The MSC opens the gateway's path a moment after it has connected the call.
        self.wait_for_speech(callee)
        callee.wait_for_speech(self)

    def wait_for_speech(self, other):
        other.rtp.socket.settimeout(0.05)
        probes = list(amr_payloads(PATIENCE * 20, 0, self.rtp.frame_types))
        for probe in probes:
            self.rtp.send(probe)
            try:
                while other.rtp.receive() != probe:
                    pass
                other.rtp.socket.settimeout(PATIENCE)
                return
            except TimeoutError:
                continue
        raise AssertionError("no speech passes")

    def submit_sms(self, number):
        tpdu = bytes([0x01, 0x01, len(number), 0x81]) + bcd(number) + b"\0\0" + HELLO
        self.send_l3(SMS, 0x01, lv(b"\x00\x2a\x00" + lv(b"\x81\x00") + lv(tpdu)))
        assert self.expect_l3(SMS, 0x01)[2:] == lv(b"\x03\x2a")
        self.send_l3(SMS, 0x04)

    def take_sms(self):
        data = self.expect_l3(SMS, 0x01)
        transaction = data[0] >> 4 | 8
        self.send_l3(SMS, 0x04, transaction=transaction)
        self.send_l3(SMS, 0x01, lv(b"\x02" + data[4:5]), transaction)
        return data

    def ask_own_number(self):
        self.request_service(8)
        self.send_l3(SS, 0x3b, bytes.fromhex("1c 15 a1 13 020101 02013b 30 0b 04010f 04 06 aa510c061b01 7f0100"))
        self.expect_l3(SS, 0x2a)

    def hang_up(self):
        self.send_cc(DISCONNECT, lv(b"\xe0\x90"))
        self.expect_l3(CC, RELEASE)
        self.send_cc(RELEASE_COMPLETE)
        self.wait_for(self.RELEASED)

    def expect_disconnect(self):
        """Returns the cause."""
        l3 = self.layer3.take(lambda l3: l3[0] & 15 == CC and l3[1] in (DISCONNECT, RELEASE), "the call's end")
        cause = l3[4 if l3[1] == DISCONNECT else 5] & 0x7f
        self.send_cc(RELEASE if l3[1] == DISCONNECT else RELEASE_COMPLETE)
        self.wait_for(self.RELEASED)
        return cause

# SPDX-License-Identifier: AGPL-3.0-or-later
"""GA-RRC on bare octets, and a handset in Iu mode with just enough GMM and SM for the stock SGSN."""
import socket
import struct

from . import PATIENCE, imsi_identity, lai, lv, up
from .phone import CLASSMARK2, IMEISV, MM, Phone, Rtp, cipher_mac, milenage
from .sockets import port_of, udp_socket

REQUEST, ACCEPT, REJECT, RELEASE_REQUEST, RELEASE, RELEASE_COMPLETE, PAGING = range(0x301, 0x308)
ACTIVATE, ACTIVATE_ACK, ACTIVATE_COMPLETE, MODIFY, MODIFY_ACK = range(0x308, 0x30d)
DEACTIVATE_REQUEST, DEACTIVATE, DEACTIVATE_COMPLETE, SECURITY_COMMAND, SECURITY_COMPLETE = range(0x30d, 0x312)
INITIAL, UPLINK, DOWNLINK = range(0x312, 0x315)

GANC_TEID, MS_TEID, DOMAIN, RAB_ID, RAB_IDS = 76, 77, 80, 83, 84
NAS_SYNC = 75
ESTABLISHMENT, CAUSE, PAGING_CAUSE, NODE_SELECTOR = range(85, 89)
RAB_CONFIG, MULTIRATE, INTEGRITY, ENCRYPTION = range(122, 126)
CS, PS = 1, 2
GMM, SM = 8, 10
IU_ONLY = {up.CLASSMARK: b"\x12\x08", up.SECURITY: b"\3\0\1\0"}
SUCCESS = b"\0\0"
# For each domain and request: its list, the answer's list, and the answer's items.
LISTS = {(CS, ACTIVATE): (89, 91, 92), (CS, MODIFY): (93, 94, 95), (PS, ACTIVATE): (115, 117, 118),
         (PS, MODIFY): (119, 120, 121)}


def read_list(value):
    found, rest = [], value[1:]
    while rest:
        found.append(up.Message(rest[0], up.decode_ies(rest[2:2 + rest[1]])))
        rest = rest[2 + rest[1]:]
    return found


def list_of(item, entries):
    return bytes([len(entries)]) + b"".join(up.encode_ies({item: up.encode_ies(entry)}) for entry in entries)


def channels_in(message):
    return read_list(message[LISTS[message.number(DOMAIN), message.kind][0]])


def acknowledge(client, message, *answers):
    _, tag, item = LISTS[message.number(DOMAIN), message.kind]
    client.send(message.kind + 1, {DOMAIN: message[DOMAIN], tag: list_of(item, answers)})


def g_pdu(teid, payload, sequence=None):
    rest = payload if sequence is None else struct.pack(">HH", sequence, 0) + payload
    return struct.pack(">BBH4s", 0x30 if sequence is None else 0x32, 255, len(rest), teid) + rest


def checksummed(data, at):
    total = sum(struct.unpack(f">{len(data) // 2}H", data)) % 0xffff
    return data[:at] + struct.pack(">H", 0xffff - total) + data[at + 2:]


class IuRtp(Rtp):
    """The stock MSC asks for 12.2 kbit/s only. The packets that fill a silence are skipped."""
    frame_types = 7, 7, 7, 8

    def receive(self):
        while (payload := super().receive())[1] >> 3 == 15:
            pass
        return payload

    def accept(self, channel):
        """Returns the channel's item in the acknowledgement."""
        self.aim(channel)
        return {RAB_ID: channel[RAB_ID], CAUSE: SUCCESS} | self.acknowledgement()


class PacketChannel:
    def __init__(self, host="127.0.0.1"):
        self.socket = udp_socket(host)

    def close(self):
        self.socket.close()

    def accept(self, channel):
        self.channel = channel
        self.remote = socket.inet_ntoa(channel[up.DATA_IP][1:]), channel.number(up.DATA_PORT)
        return {RAB_ID: channel[RAB_ID], CAUSE: SUCCESS, up.DATA_PORT: port_of(self.socket)}

    def send(self, payload, sequence=None):
        self.socket.sendto(g_pdu(self.channel[GANC_TEID], payload, sequence), self.remote)

    def receive_whole(self):
        packet, source = self.socket.recvfrom(2048)
        assert source == self.remote and packet[4:8] == self.channel[MS_TEID]
        return packet

    def receive(self):
        packet = self.receive_whole()
        return packet[12 if packet[0] & 7 else 8:]


class IuPhone(Phone):
    """Messages of the packet domain are in its inbox with 0x1000 added to their type."""
    SECURED, CHANNEL_READY, RELEASED = SECURITY_COMMAND, ACTIVATE_COMPLETE, RELEASE
    NORMAL_RELEASE, MEDIA, CAPABILITIES = {DOMAIN: b"\1", CAUSE: b"\0\x53"}, IuRtp, IU_ONLY

    def __init__(self, n, **options):
        self.is_first = {CS: False, PS: False}
        self.packets = PacketChannel(options.get("source") or f"127.0.0.{100 + n}")
        self.p_tmsi = None
        self.pings = 0
        super().__init__(n, early_classmark=False, **options)

    def close(self):
        super().close()
        self.packets.close()

    def wait_for_ps(self, kind):
        return self.wait_for(0x1000 + kind)

    def transfer(self, l3):
        domain = PS if l3[0] & 15 in (GMM, SM) else CS
        is_first, self.is_first[domain] = self.is_first[domain], False
        self.send(INITIAL if is_first else UPLINK,
                  {DOMAIN: domain, NODE_SELECTOR: b"\5\0\1" if is_first else None, up.L3: l3})

    def request(self, domain):
        self.send(REQUEST, {DOMAIN: domain, ESTABLISHMENT: 1})
        self.wait_for(ACCEPT + 0x1000 * (domain == PS))
        self.is_first[domain] = True

    def open_connection(self, cause, kind, rest):
        self.request(CS)
        self.sequence = 0
        self.send_l3(MM, kind, rest + lv(self.identity))

    def received(self, message):
        domain = message.number(DOMAIN) if DOMAIN in message.ies else None
        if message.kind == DOWNLINK:
            self.received_l3(message[up.L3])
            return
        if message.kind == PAGING:
            self.is_first[domain] = True
            if domain == CS:
                self.sequence = 0
                self.transfer(b"\x06\x27\x07" + lv(CLASSMARK2) + lv(self.identity))
            else:
                self.transfer(self.service_request(2))
        elif message.kind == SECURITY_COMMAND:
            mac = cipher_mac(self.ik if domain == CS else self.ps_ik, message[up.RAND], self.registered_imsi)
            self.send(SECURITY_COMPLETE, {DOMAIN: domain, up.MAC: mac[:-1] + bytes([mac[-1] ^ self.spoil_mac])})
        elif message.kind == ACTIVATE:
            channel, = channels_in(message)
            acknowledge(self, message, (self.rtp if domain == CS else self.packets).accept(channel))
        elif message.kind in (RELEASE, DEACTIVATE):
            self.send(message.kind + 1, {DOMAIN: domain})
        self.inbox.put(up.Message(message.kind + 0x1000 * (domain == PS), message.ies))

    def received_l3(self, l3):
        if l3[:2] == bytes([GMM, 0x12]):
            res, _, self.ps_ik = milenage(l3[5:21])
            self.transfer(bytes([GMM, 0x13, l3[3] >> 4, 0x22]) + res[:4] + b"\x23" + lv(IMEISV) + b"\x29" + lv(res[4:]))
        elif l3[:2] == bytes([GMM, 0x15]):
            identities = {1: imsi_identity(self.imsi), 2: bytes.fromhex("0a 10 00 01 00 00 00 01")}
            self.transfer(bytes([GMM, 0x16]) + lv(identities[l3[2] & 7]))
        else:
            super().received_l3(l3)

    def request_attach(self):
        self.request(PS)
        self.transfer(bytes.fromhex("0801 02e5e0 71 0000") + lv(imsi_identity(self.imsi)) + lai("001-01", 1) + b"\0"
                      + lv(bytes.fromhex("1493b2a5648000")))

    def attach(self):
        self.request_attach()
        accept = self.expect_l3(GMM, 0x02)
        self.p_tmsi = accept[accept.index(b"\x18\x05\xf4") + 2:][:5]
        self.transfer(bytes([GMM, 0x03]))
        self.wait_for_ps(SECURITY_COMMAND)
        self.wait_for_ps(RELEASE)

    def service_request(self, kind):
        return bytes([GMM, 0x0c, kind << 4]) + lv(self.p_tmsi)

    def request_packet_service(self, kind):
        self.request(PS)
        self.transfer(self.service_request(kind))
        self.expect_l3(GMM, 0x0d)

    def activate_context(self):
        self.request_packet_service(0)
        self.transfer(bytes([SM, 0x41, 5, 3]) + lv(bytes(11)) + lv(b"\1\x21") + b"\x28" + lv(lv(b"internet")))
        accept = self.layer3.take(lambda l3: l3[:2] == b"\x8a\x42", "the PDP context")
        self.ip = accept[accept.index(b"\x2b\x06\1\x21") + 4:][:4]
        self.wait_for_ps(ACTIVATE_COMPLETE)

    def ping(self, size=56):
        """The GGSN may learn of the tunnel a moment after the handset has it, so a request is repeated."""
        self.pings += 1
        echo = struct.pack(">HH", 1, self.pings) + bytes(n % 251 for n in range(size))
        header = struct.pack(">BxH4xBB2x4s4s", 0x45, 28 + size, 64, 1, self.ip, socket.inet_aton("10.45.0.1"))
        self.packets.socket.settimeout(0.5)
        for _ in range(2 * PATIENCE):
            self.packets.send(checksummed(header, 10) + checksummed(b"\x08\0\0\0" + echo, 2))
            try:
                while (reply := self.packets.receive())[20] or reply[24:] != echo:
                    pass
                self.packets.socket.settimeout(PATIENCE)
                return
            except TimeoutError:
                continue
        raise AssertionError("no answer to ping")

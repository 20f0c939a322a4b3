# SPDX-License-Identifier: AGPL-3.0-or-later
"""A random walk in which one handset uses the identities of two bystanders, and floods. The core leaves them be."""
import struct

from . import identities as l3, imsi_identity, imsi_of, iu_phone as rrc, scripted_msc as a, scripted_sgsn as gb, up
from . import PATIENCE, wait_until, walk_messages as say
from .packet_client import SIGNALLING, USER_DATA, PacketClient, suspension_request
from .phone import CLASSMARK2, check_speech_both_ways
from .scripted_call import address_in, assignment, location_request
from .walk import HANDSETS, IUCS, IUPS, MSC, Handset, Walk

TALKER, WAITER = 201, 202
TMSI, TLLI = 0x4142434a, 0xc142434b
IDENTITIES = [imsi_identity(imsi_of(TALKER)), imsi_identity(imsi_of(WAITER)), l3.tmsi_identity(TMSI),
              l3.tmsi_identity(TLLI)]
GMM = [l3.attach, l3.area_update, l3.gmm_detach, l3.gmm_service_request, l3.gmm_identity_response]
STEPS_BETWEEN_CHECKS = 200


class HostileHandset(Handset):
    def act(self):
        chance = self.walk.chance
        if not self.socket or chance.random() < 0.3:
            super().act()
            return
        circuit = chance.choice([*l3.CIRCUIT, l3.identity_response])(chance.choice(IDENTITIES[:3]))
        packet = chance.choice(GMM)(chance.choice([*IDENTITIES[:2], IDENTITIES[3]]))
        tlli = chance.choice([TLLI, TLLI ^ 0x40000000])
        domain, first = chance.choice([(rrc.CS, circuit), (rrc.PS, packet)])
        frames = [
            up.frame(up.CSR_REQUEST, {up.ESTABLISHMENT: 0})
            + up.frame(up.UPLINK_TRANSFER, {up.L3: circuit, up.SAPI: 0}),
            up.frame(up.PAGING_RESPONSE, {up.CKSN: 0, up.CLASSMARK2: CLASSMARK2,
                                          up.IDENTITY: chance.choice(IDENTITIES[:3])}),
            up.frame(up.PSR_DATA, {up.QOS: 0, up.LLC: l3.gmm(packet)}, self.tlli),
            up.frame(up.PSR_DATA, {up.QOS: 0, up.LLC: SIGNALLING}, gb.u32(tlli)),
            up.frame(up.GPRS_SUSPENSION, suspension_request(tlli)),
            up.frame(rrc.INITIAL, {rrc.DOMAIN: domain, rrc.NODE_SELECTOR: b"\5\0\1", up.L3: first}),
            up.frame(up.UPDATE_UPLINK)]
        self.write(chance.choice(frames) * (300 if chance.random() < 0.02 else 1))
        self.udp.sendto(struct.pack(">BIH", up.UNITDATA, tlli, 0) + up.encode_ies({up.QOS: 0, up.LLC: USER_DATA}),
                        ("127.0.0.1", 14001))


class HostileWalk(Walk):
    resets = False

    def __init__(self, lab, seed):
        self.call = None
        super().__init__(lab, seed)
        # With no rate, each of its messages is screened.
        self.ganc.configure("timer rc T4001 1000", "timer csr T10 30", "max-message-rate 0")
        # A stall of this process must not look like a dead MSC.
        self.ganc.configure(f"timer cn X1 {PATIENCE // 2}")
        self.talker = lab.registered(TALKER, source="127.0.2.1")
        self.waiter = lab.registered(WAITER, source="127.0.2.2", more=rrc.IU_ONLY)
        self.begin_call()
        self.ganc.configure("timer csr T10 1")
        self.packets = PacketClient(lab, tlli=TLLI, ms=self.talker).activate()
        self.check_bystanders()
        self.handsets.append(lab.adopt(HostileHandset(self, HANDSETS + 1)))

    def begin_call(self):
        self.talker.send(up.CSR_REQUEST, {up.ESTABLISHMENT: 0})
        self.talker.expect(up.CSR_ACCEPT)
        self.talker.send(up.UPLINK_TRANSFER, {up.L3: location_request(TALKER), up.SAPI: 0})
        reference = self.next_sccp()[1:4]
        self.call = reference + b"\xfe\xff\xfe"
        self.stp.send(MSC, bytes([a.CC]) + self.call + b"\2\0")
        self.ends = self.lab.rtp(self.talker.source), self.lab.rtp()
        self.tell_talker(a.dtap(l3.location_accept(IDENTITIES[2])), up.DOWNLINK_TRANSFER)
        self.ends[0].aim(self.tell_talker(assignment(self.ends[1]), up.ACTIVATE_CHANNEL))
        self.talker.send(up.ACTIVATE_ACK, self.ends[0].acknowledgement())
        self.talker.expect(up.ACTIVATE_COMPLETE)
        self.ends[1].remote, self.ends[1].payload_type = address_in(self.next_sccp()), 112

    def next_sccp(self):
        wait_until(lambda: self.stp.received, "an SCCP message")
        return self.stp.received.popleft()[1]

    def tell_talker(self, data, answer):
        self.stp.send(MSC, bytes([a.DT1]) + self.call[:3] + b"\0\1" + bytes([len(data)]) + data)
        return self.talker.expect(answer)

    def check_bystanders(self):
        check_speech_both_ways(*self.ends, 1)
        for node in IUCS, IUPS:
            self.stp.tell(node, say.paging(self, node.domain, WAITER))
            self.waiter.expect(rrc.PAGING)
        self.sgsn.downlink(TLLI, USER_DATA, TALKER)
        self.packets.receive()
        self.packets.unitdata()
        self.sgsn.expect(gb.UL_UNITDATA, lambda pdu: pdu.header[:4] == gb.u32(TLLI))

    @staticmethod
    def check_names_no_bystander(data):
        assert not any(identity[-4:] in data for identity in IDENTITIES) and gb.u32(TLLI)[1:] not in data, data.hex()

    def received_sccp(self, called, message):
        self.check_names_no_bystander(message)
        assert message[1:4] != self.call[3:]
        super().received_sccp(called, message)

    def received_bssgp(self, pdu):
        self.check_names_no_bystander(pdu.header + b"".join(pdu.ies.values()))
        super().received_bssgp(pdu)

    def step(self):
        super().step()
        if self.steps % 4 == 0:
            self.handsets[-1].act()
        if self.steps % STEPS_BETWEEN_CHECKS == 0:
            self.check_bystanders()

    def finish(self):
        self.check_bystanders()
        self.stp.send(MSC, bytes([a.RLSD]) + self.call + b"\0\0")
        super().finish()

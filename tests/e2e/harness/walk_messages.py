# SPDX-License-Identifier: AGPL-3.0-or-later
"""What the parties of a random walk can say. A domain of None stands for A, or for Lb."""
import struct

from . import imsi_of, iu_phone as rrc, lai, scripted_cbc as cbsp, scripted_iu as iu, scripted_msc as a, up, utran
from . import scripted_handover as circuit, scripted_ps_handover as packet, scripted_relocation as relocation
from . import scripted_sgsn as gb, scripted_smlc as lb
from .iuup import ACK, INITIALISATION, control, frame
from .packet_client import SIGNALLING, USER_DATA, suspension_request
from .phone import CLASSMARK2
from .scripted_call import assignment
from .scripted_sgsn import tlv, u32
from .speech import rtp_packet

PORT = struct.pack(">H", 30000)
AMR = b"\xf0\x3c" + bytes(31)
LAYER3 = [b"\x03\x07", b"\x03\x0f", b"\x03\x25\x02\xe0\x90", b"\x09\x04", b"\x03\x0e"]
TO_UTRAN = utran.candidates(utran=[(5, 0x1230456, 40)]) | {up.UTRAN_CLASSMARK: relocation.HANDOVER_INFO}
EMERGENCY = bytes.fromhex("0524 72 03575882 05f401020304")


class Gateway:
    def __init__(self, walk):
        self.port = walk.chance.choice(walk.gateways).getsockname()[1]


def somebody(walk):
    return walk.chance.choice(walk.handsets).n


def reset(domain):
    if domain:
        return iu.pdu(iu.RESET, {iu.CAUSE: b"\x40"} | iu.domain_ie(domain))
    return a.bssmap(a.RESET, b"\4\1\x20")


def reset_ack(domain, data):
    """None unless the data is a RESET."""
    if domain:
        return data[:2] == bytes([iu.INITIATING, iu.RESET]) and iu.pdu(iu.RESET, iu.domain_ie(domain), iu.SUCCESSFUL)
    return data[2] == a.RESET and a.bssmap(a.RESET_ACK)


def paging(walk, domain, n=None):
    n = n or somebody(walk)
    if domain:
        return iu.pdu(iu.PAGING, iu.domain_ie(domain) | {iu.IMSI: iu.imsi_ie(imsi_of(n))}, criticality=1)
    return a.paging(n)


def release(domain):
    return iu.pdu(iu.IU_RELEASE, {iu.CAUSE: iu.NORMAL_RELEASE}) if domain else a.bssmap(a.CLEAR_COMMAND, b"\4\1\x09")


def completes_release(domain, data):
    return data[:2] == bytes([iu.SUCCESSFUL, iu.IU_RELEASE]) if domain else data == a.bssmap(a.CLEAR_COMPLETE)


def handover_request(walk, domain):
    if domain:
        return relocation.request(domain, Gateway(walk).port, somebody(walk), walk.chance.choice([1, 1, 2]))
    return circuit.request(Gateway(walk).port, somebody(walk))


def handover_command(domain):
    return relocation.relocation_command() if domain else circuit.handover_command()


def core_answers(walk, domain, data):
    kind = (data[1] if data[0] == iu.INITIATING else None) if domain else data[2] if data[0] == 0 else None
    if not domain and kind == circuit.REQUEST_ACK:
        # The other cell passes the command to the handset.
        for handset in walk.handsets:
            walk.later(handset.send, circuit.UP_ACCESS, {up.L3: data[5:5 + data[4]]})
    if kind == (iu.IU_RELEASE_REQUEST if domain else a.CLEAR_REQUEST):
        return [release(domain)]
    return [handover_command(domain)] * (kind == (relocation.PREPARATION if domain else circuit.REQUIRED))


def of_a_node(walk, domain, is_smlc):
    choice = walk.chance.choice
    if is_smlc:
        return [a.bssmap(lb.RESPONSE, b"\x47\1\5"), a.bssmap(lb.INFORMATION, lb.bsslap(b"\1"))]
    if not domain:
        return [a.dtap(choice(LAYER3)), a.bssmap(a.CLASSMARK_REQUEST),
                a.bssmap(a.CIPHER_COMMAND, b"\x0a\x09\2" + bytes(8)),
                assignment(Gateway(walk)), assignment(Gateway(walk), bytes.fromhex("0b 03 01 08 01"), "80"),
                a.bssmap(lb.REQUEST, b"\x44\1\0"),
                choice([release(domain), handover_command(domain), a.bssmap(lb.ABORT, b"\x47\1\7"),
                        a.bssmap(circuit.REQUIRED_REJECT, b"\4\1\x27")])]
    numbers = walk.chance.sample(range(1, 5), 3)
    if domain == rrc.CS:
        rabs = [iu.rab(number, iu.LOOPBACK, Gateway(walk).port, formats=iu.AMR_FORMATS) for number in numbers]
    else:
        rabs = [iu.rab(number, iu.LOOPBACK, teid=u32(number), rate=64000) for number in numbers]
    return [iu.direct_transfer(choice(LAYER3)), iu.security_command([0], [1, 0]), iu.assignment(rabs[0]),
            iu.assignment(*rabs[:2], release=numbers[2:]), iu.pdu(17, {57: choice([b"\x0a", b"\x10"])}, criticality=1),
            choice([release(domain), handover_command(domain), iu.assignment(release=numbers)])]


def of_an_sgsn(walk):
    n = somebody(walk)
    tlli, imsi = tlv(gb.TLLI, u32(0xc0000000 + n)), gb.imsi_ie(n)
    network = packet.Network(walk.lab, walk.sgsn)
    return [lambda sgsn: sgsn.downlink(0xc0000000 + n, USER_DATA, n),
            lambda sgsn: sgsn.downlink(0xc0000000 + n, SIGNALLING, walk.chance.choice([n, n, somebody(walk)])),
            lambda sgsn: sgsn.send(walk.chance.choice([gb.PAGING_PS, gb.PAGING_CS]), imsi),
            lambda sgsn: sgsn.send(gb.FLUSH, tlli, tlv(gb.BVCI, gb.u16(2))),
            lambda sgsn: sgsn.send(packet.CREATE, tlli, tlv(gb.PFI, b"\x08"), tlv(packet.TIMER, b"\x01"),
                                   tlv(packet.ABQP, packet.QOS), tlv(packet.CAPABILITY, packet.RADIO), bvci=2),
            lambda sgsn: sgsn.send(packet.DELETE, tlli, tlv(gb.PFI, b"\x08"), bvci=2),
            lambda sgsn: network.request(n, 0xc0000000 + n)]


def sgsn_answers(pdu):
    about = b"".join(tlv(tag, pdu[tag]) for tag in (gb.TLLI, gb.RAI) if tag in pdu.ies)
    answers = {gb.SUSPEND: lambda sgsn: sgsn.send(gb.SUSPEND_ACK, about, tlv(gb.REFERENCE, b"\1")),
               gb.RESUME: lambda sgsn: sgsn.send(gb.RESUME_ACK, about),
               packet.REQUIRED: lambda sgsn: sgsn.send(packet.REQUIRED_ACK, about, tlv(packet.SET_UP, b"\1\x08"),
                                                       packet.WITH_SI, bvci=2)}
    return [answers[pdu.kind]] if pdu.kind in answers else []


def of_a_cbc(walk):
    number = walk.chance.randrange(4)
    return [(cbsp.WRITE, cbsp.write(number, 1, "walk", period=1)), (cbsp.KILL, cbsp.about(number, 1)),
            (cbsp.WRITE, cbsp.write(number, 1, "on", "and on", old=1, times=1))]


def rtp(walk, payload_type, payload):
    return rtp_packet(payload_type, walk.steps // 50, walk.steps // 50 * 160, payload)


def of_a_gateway(walk):
    return [rtp(walk, 112, AMR), rtp(walk, 3, b"\xd0" + bytes(32)), rtp(walk, 96, control(ACK, INITIALISATION)),
            rtp(walk, 96, frame(0, 0, bytes(31)))]


def of_a_handset(walk, in_iu_mode):
    choice = walk.chance.choice
    domain, domains = {rrc.DOMAIN: choice([rrc.CS, rrc.PS])}, {relocation.DOMAINS: choice([1, 2, 3])}
    either = [(up.KEEP_ALIVE,), (up.UPDATE_UPLINK, up.position(walk.chance.randrange(80), 0))]
    if in_iu_mode:
        return either + [
            (rrc.UPLINK, domain | {up.L3: choice(LAYER3)}), (rrc.DEACTIVATE_COMPLETE, domain),
            (rrc.DEACTIVATE_REQUEST, domain | {rrc.RAB_IDS: b"\1\1", rrc.CAUSE: rrc.SUCCESS}),
            (relocation.UP_COMPLETE, domains),
            (relocation.INFORMATION, domains | TO_UTRAN),
            choice([(rrc.REQUEST, domain | {rrc.ESTABLISHMENT: 1})] * 3 + [
                (rrc.RELEASE_REQUEST, domain | {rrc.CAUSE: b"\0\x28"}), (rrc.RELEASE_COMPLETE, domain)])]
    return either + [
        (up.UPLINK_TRANSFER, {up.L3: choice(LAYER3 + [EMERGENCY]), up.SAPI: 0}),
        (up.CLASSMARK_CHANGE, {up.CLASSMARK2: CLASSMARK2}), (up.PSR_DATA, {up.QOS: 0, up.LLC: SIGNALLING}),
        (up.PSR_ACTIVATE, {up.DATA_PORT: PORT}), (circuit.UP_COMPLETE,), (packet.COMPLETE,),
        (circuit.UP_INFORMATION, utran.candidates([(9, 1, 40)], ())),
        (packet.INFORMATION, {up.GERAN_CELLS: b"\0" + lai("262-42", 1) + b"\0\1", up.GERAN_LEVELS: b"\x28"}),
        (up.CSR_REQUEST, {up.ESTABLISHMENT: choice([0, 0xa0])}),
        choice([(up.CLEAR_REQUEST, {up.RR_CAUSE: 0}), (up.RELEASE_COMPLETE,), (up.ACTIVATE_FAILURE, {up.RR_CAUSE: 3}),
                (up.PSR_DEACTIVATE, {up.PSR_CAUSE: 10}), (circuit.UP_FAILURE, {up.RR_CAUSE: 3}),
                (up.GPRS_SUSPENSION, suspension_request(0xc0000000 + somebody(walk)))])]

# SPDX-License-Identifier: AGPL-3.0-or-later
"""other-core.cfg as shipped, beside nodes that are strict, and unlike Osmocom's wherever the standards allow."""
import socket

import pytest

from harness import TOP, iu_phone as rrc, iuup, lv, scripted_iu as iu, scripted_msc as a, scripted_sgsn as gb, speech
from harness import scripted_handover as handover, scripted_relocation as relocation, up, utran
from harness.config import QUICK_SCCP
from harness.iu_phone import CS, IuRtp, acknowledge, channels_in, g_pdu
from harness.packet_client import USER_DATA, PacketClient
from harness.scripted_call import ScriptedCall, address_in
from harness.scripted_iu import IuConnection
from harness.scripted_rabs import GGSN, Session
from harness.scripted_stp import ScriptedStp

SMS = bytes.fromhex("09 01 0c 00 01 00 03 919471 04 01 00 00 00")
SNS_CONFIG, SNS_CONFIG_ACK, SNS_SIZE, SNS_SIZE_ACK = 0x0f, 0x10, 0x12, 0x13


class Strict:
    """It cuts its messages into short segments, gives no point code in its address, and keeps to Q.713's limits."""
    SEGMENT, GANC_PC = 40, 4201

    def join(self):
        self.own_address, self.faults = lv(bytes([0x42, self.SSN])), []
        return self

    def received_sccp(self, message):
        if message[0] == a.CR and len(message) - 6 - message[6] > 1 + 1 + 4 + 130 + 1:
            self.faults.append(message)
        super().received_sccp(message)


class StrictMsc(Strict, a.ScriptedMsc):
    pass


class StrictIuNode(Strict, iu.ScriptedIuNode):
    pass


class BothInterfaces:
    """One point code for A and Iu."""

    def __init__(self, *nodes):
        self.nodes = nodes

    def received_sccp(self, message):
        called_at = {a.UDT: 2, a.XUDT: 3, a.CR: 5}.get(message[0])
        for node in self.nodes:
            if (message[called_at + message[called_at] + 4] == node.SSN if called_at else
                    message[1:4] in node.connections):
                return node.received_sccp(message)


class SnsSgsn(gb.ScriptedSgsn):
    def received_ns(self, data):
        entity = gb.tlv(4, gb.u16(4201))
        if data[0] in (SNS_SIZE, SNS_CONFIG):
            self.send_ns(bytes([data[0] + 1]) + entity)
        if data[0] == SNS_CONFIG:
            endpoint = socket.inet_aton("127.0.3.2") + gb.u16(23000) + b"\1\1"
            self.send_ns(bytes([SNS_CONFIG, 1]) + entity + gb.tlv(5, endpoint))
        super().received_ns(data)


@pytest.fixture
def core(lab):
    stp = lab.keep(ScriptedStp(after_up=3, after_active=None, context=7, host="127.0.1.2"))
    stp.msc, stp.iucs = StrictMsc(stp, 4100).join(), StrictIuNode(False, behind=stp, point_code=4100).join()
    stp.iups = StrictIuNode(True, behind=stp, point_code=4101).join()
    stp.others[4100] = BothInterfaces(stp.msc, stp.iucs)
    stp.sgsn = lab.keep(SnsSgsn(host="127.0.3.2", ganc="127.0.3.1"))
    lab.start_ganc((TOP / "doc/examples/osmo-ganc/other-core.cfg").read_text() + QUICK_SCCP).wait_for_links()
    lab.must_be_well_formed = "uma and not gsm_a.dtap"
    yield stp
    assert stp.msc.faults + stp.iucs.faults + stp.iups.faults == []


def check_efficient_speech(handset, gateway):
    for frame in speech.encode(speech.speak(), "amr-nb")[10:15]:
        gateway.send(speech.pack([frame], efficient=True))
        assert speech.unpack(handset.receive())[1] == [frame]
        handset.send(speech.pack([frame]))
        assert gateway.receive() == speech.pack([frame], efficient=True)


def test_in_a_gb_mode(lab, core):
    call = ScriptedCall(lab, core.msc).connect_speech()
    check_efficient_speech(call.handset, call.gateway)
    call.ms.send(up.UPLINK_TRANSFER, {up.L3: SMS, up.SAPI: 3})
    call.a.send(a.dtap(call.a.next()[3:], sapi=3))
    assert call.ms.expect(up.DOWNLINK_TRANSFER)[up.L3] == SMS

    handover.report(call)
    call.a.expect(handover.REQUIRED)
    call.a.send(handover.handover_command())
    call.ms.expect(handover.UP_COMMAND)
    call.a.clear(handover.HANDOVER_SUCCESSFUL)
    call.expect_release()

    call.gateway = lab.rtp()
    call.a = core.msc.connect(handover.request(call.gateway.port))
    ack = call.a.expect(handover.REQUEST_ACK)
    call.ms.send(handover.UP_ACCESS, {up.L3: ack[2:2 + ack[1]]})
    call.handset.aim(call.ms.expect(up.ACTIVATE_CHANNEL))
    call.ms.send(up.ACTIVATE_ACK, call.handset.acknowledgement())
    call.ms.expect(up.ACTIVATE_COMPLETE)
    call.ms.send(handover.UP_COMPLETE)
    call.a.expect(handover.DETECT)
    call.a.expect(handover.COMPLETE)
    call.gateway.remote, call.gateway.payload_type = address_in(ack), 112
    check_efficient_speech(call.handset, call.gateway)
    call.clear()

    client = PacketClient(lab, ms=call.ms).introduce(core.sgsn).activate()
    client.unitdata()
    core.sgsn.downlink(client.tlli, core.sgsn.expect(gb.UL_UNITDATA)[gb.LLC])
    assert client.receive()[up.LLC] == USER_DATA


def answer_initialisation(gateway, handset):
    gateway.remote, gateway.payload_type = gateway.socket.recvfrom(99)[1], 96
    gateway.send(iuup.control(iuup.ACK, iuup.INITIALISATION))
    gateway.send(iuup.frame(0, 1, b"abcd\0"))
    assert handset.receive() == b"\xf0\x44abcd\0"


def test_in_iu_mode(lab, core):
    call = IuConnection(lab, core.iucs)
    gateway, handset = lab.rtp(), lab.keep(IuRtp())
    call.iu.send(iu.assignment(iu.rab(1, iu.LOOPBACK, gateway.port, formats=iu.AMR_FORMATS)))
    request = call.expect(rrc.ACTIVATE)
    acknowledge(call.ms, request, handset.accept(channels_in(request)[0]))
    call.expect(rrc.ACTIVATE_COMPLETE)
    answer_initialisation(gateway, handset)
    assert set(call.outcomes()) == {iu.READY}
    call.send(rrc.UPLINK, {up.L3: SMS})
    call.iu.send(iu.direct_transfer(call.expect_iu(iu.DIRECT_TRANSFER)[iu.NAS][1:]))
    assert call.expect(rrc.DOWNLINK)[up.L3] == SMS

    call.ms.send(relocation.INFORMATION, {relocation.DOMAINS: CS} | utran.candidates(utran=[(5, 0x1230456, 40)])
                 | {up.UTRAN_CLASSMARK: utran.full_handover_info(1, 2)})
    call.expect_iu(relocation.PREPARATION)
    call.iu.send(relocation.relocation_command())
    call.ms.expect(relocation.COMMAND)
    call.release()

    gateway, handset = lab.rtp(), lab.keep(IuRtp())
    call.iu = core.iucs.connect(relocation.request(CS, gateway.port, container=utran.later_relocation_info(6, 29)))
    tag, ack_tag, item = rrc.LISTS[CS, rrc.ACTIVATE]
    channel, = rrc.read_list(call.ms.expect(relocation.UP_REQUEST)[tag])
    call.ms.send(relocation.UP_ACK, {relocation.DOMAINS: CS, ack_tag: rrc.list_of(item, [handset.accept(channel)])})
    answer_initialisation(gateway, handset)
    call.expect_iu(relocation.ALLOCATION, iu.SUCCESSFUL)
    call.ms.send(relocation.UP_COMPLETE, {relocation.DOMAINS: CS})
    call.expect_iu(relocation.DETECT)
    call.expect_iu(relocation.COMPLETE)
    call.release()

    ggsn, session = lab.udp(GGSN, 2152), Session(lab, core.iups, ms=call.ms).set_up(5)
    ggsn.sendto(g_pdu(session.teids[5], b"packet"), ("127.0.3.1", 2152))
    assert session.channels[5].socket.recv(99).endswith(b"packet")
    session.release()

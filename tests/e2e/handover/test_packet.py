# SPDX-License-Identifier: AGPL-3.0-or-later
"""PS handover (TS 44.318 8.13, 8.14; TS 48.018 8a). The stock SGSN lacks it, so the SGSN is scripted."""
import contextlib
import socket
import threading

import pytest

from harness import imsi_identity, imsi_of, lv, scripted_sgsn as gb, up, utran, wait_until
from harness.packet_client import USER_DATA, PacketClient, llc
from harness.scripted_ps_handover import (
    ABQP, ACTIVE, BACK_ON_OLD, BETTER_CELL, CANCEL, CAPABILITY, COMMAND, COMPLETE, COMPLETE_ACK, CONGESTED,
    CONTACT_LOST, CONTINUE, CREATE_ACK, CREATE_FAILED, CREATE_NACK, CS_CAUSE, DOWNLOAD, FAILURE, FROM_RNC, FROM_SOURCE,
    FROM_TARGET, GERAN_COMMAND, HO_COMPLETE, INFORMATION, INTER_RAT, INVALID, NOT_ALL_PFCS, PFIS, PRIORITY,
    PROTOCOL_ERROR, PSI, QOS, RADIO, RADIO_COMMAND, RAT_INFO, REQUEST, REQUEST_ACK, REQUEST_NACK, REQUIRED,
    REQUIRED_ACK, REQUIRED_NACK, RNC, SET_UP, SI, SI1, SI13, SI3, T12_EXPIRY, TIMER, TO_GERAN, TO_RNC, TO_UTRAN,
    UL_QUALITY, UNDER_HANDOVER, UNKNOWN_MS, UNSUPPORTED, UPLINK_QUALITY, UTRAN_COMMAND, WANTS_INFO, Handset, Network,
    from_target, inner, macro)
from harness.scripted_sgsn import ScriptedSgsn, tlv, u16, u32

# A repeated SUSPEND would count as something said unasked, and tshark may outlast the usual TU4001.
SETTINGS = """ganc
 timer gb T3 10000
 timer rc T4001 300
 cell lab
  gprs
  ps-handover
  packet-flow-contexts
  description arfcn 871 bsic 42
"""


@pytest.fixture
def network(lab):
    sgsn = lab.start_scripted_sgsn(SETTINGS, ps_handover=True)
    sgsn.catch_up()
    return Network(lab, sgsn)


def test_a_packet_flow_in_use_stays(lab, network):
    lab.ganc.configure("timer gb X1 1000")
    handset = Handset(network, 1).introduce(network.sgsn).activate()
    half_a_minute = 0x0f
    network.create(handset.tlli, 9, timer=half_a_minute)
    for _ in range(2):
        handset.datagram(up.UNITDATA, {up.QOS: 0, up.PFI: 9, up.LLC: USER_DATA})
        handset.sequence += 1
        network.sgsn.expect(gb.UL_UNITDATA)
        lab.pass_time(20)
    assert lab.ganc.counter("psr.0.pfc:expired") == 0
    lab.pass_time(20)
    lab.ganc.wait_for_counter("psr.0.pfc:expired", 1)


def test_packet_flow_contexts(lab, network):
    ganc, handset = lab.ganc, Handset(network, 1).introduce(network.sgsn).activate()
    ganc.configure("timer gb T6 300")
    assert lab.capture.fields("udp.dstport == 23000 and bssgp.ps_ho == 1", "bssgp.pfc", "bssgp.gb_if",
                              "bssgp.cbl")[0] == ("1", "1", "0")

    # Best effort has no context. Another flow is asked for three times, however many frames it has.
    pfis = 0, 9, 9
    with ganc.frozen():
        for pfi in pfis:
            handset.datagram(up.UNITDATA, {up.QOS: 0, up.PFI: pfi, up.LLC: USER_DATA})
            handset.sequence += 1
    assert [network.sgsn.expect(gb.UL_UNITDATA)[gb.PFI] for _ in pfis] == [bytes([pfi]) for pfi in pfis]
    assert [network.expect(DOWNLOAD, handset.tlli)[gb.PFI] for _ in range(3)] == [b"\x09"] * 3
    ganc.wait_for_counter("psr.0.pfc:unanswered", 1)
    network.said_nothing_else()

    assert network.create(handset.tlli, 9, timer=0x61)[ABQP] == QOS
    ganc.wait_for_counter("psr.0.pfc:expired", 1)
    for pfi in range(8, 19):
        network.create(handset.tlli, pfi)
    assert network.create(handset.tlli, 19, answer=CREATE_NACK)[gb.CAUSE] == bytes([CREATE_FAILED])
    # Only DL-UNITDATA has an old TLLI, so holding 0 gains a handset nothing.
    other = PacketClient(lab, 2)
    other.ms.socket.sendall(up.frame(up.PSR_DATA, {up.QOS: 0, up.LLC: llc(1, b"")}, u32(0)))
    network.sgsn.expect(gb.UL_UNITDATA)
    assert network.create(0xc0000099, 8, answer=CREATE_NACK)[gb.CAUSE] == bytes([UNKNOWN_MS])
    network.delete(handset.tlli, 8, 8, 99)
    assert "Packet flow contexts: 10" in ganc.vty.run(f"show ms imsi {imsi_of(1)}")

    network.sgsn.send(gb.RESET, tlv(gb.BVCI, u16(0)), tlv(gb.CAUSE, b"\1"), network.sgsn.features)
    assert network.sgsn.expect(gb.RESET_ACK).numbers(gb.FEATURES, gb.EXTENDED_FEATURES) == (0x21, 3)
    assert "flow contexts" not in ganc.vty.run(f"show ms imsi {imsi_of(1)}")


@pytest.mark.parametrize("traffic_class, coded, kbps", [(1, 0x3f, 63), (2, 0x48, 128), (2, 0x80, 576), (3, 0x48, 20)])
def test_flow_control_leaves_the_guaranteed_rate(lab, network, traffic_class, coded, kbps):
    lab.ganc.vty.configure("sgsn 0", "handset-uplink-rate 20")
    handset = Handset(network, 1).introduce(network.sgsn).activate()
    network.create(handset.tlli, 8, qos=QOS[:3] + bytes([traffic_class << 5 | 0x13]) + QOS[4:9] + bytes([coded, 0xff]))

    def sends_too_much():
        for _ in range(30):
            handset.unitdata(llc(3, bytes(1400)))
        return lab.ganc.counter("psr.0.flow:uplink")

    wait_until(sends_too_much, "a limit")
    assert handset.receive(up.UPLINK_FLOW).number(up.DATA_RATE) == 10 * kbps
    if traffic_class < 3:
        assert lab.capture.values(f"bssgp.pdu_type == {CREATE_ACK}", "gsm_a.gm.sm.qos.guar_bitrate_upl") == [str(coded)]


def test_from_gan_to_geran(lab, network):
    lab.ganc.configure("timer rc T4004 1")
    handset = Handset(network, 1).in_gan()
    assert handset.ms.accept.number(up.TU4004) == 1
    handset.propose((8, 80), (7, 70)).propose()
    required = network.expect(REQUIRED, handset.tlli)
    assert (required[gb.CAUSE], required[gb.CELL]) == (bytes([BETTER_CELL]), macro(8, 80))
    assert required[ACTIVE] == bytes([2, *PFIS])
    assert inner(required[FROM_SOURCE])[CAPABILITY] == RADIO

    # The next cell is tried, in the routing area that the handset knows it by. Meanwhile data flows.
    network.send(REQUIRED_NACK, handset.tlli, tlv(gb.CAUSE, bytes([CONGESTED])))
    assert network.expect(REQUIRED, handset.tlli)[gb.CELL] == macro(7, 70, rac=9)
    handset.carries_data()
    assert network.create(handset.tlli, 9, answer=CREATE_NACK)[gb.CAUSE] == bytes([UNDER_HANDOVER])
    for _ in range(2):
        handset.expect(CONTINUE)
    network.grant(handset.tlli)
    assert handset.expect(COMMAND).ies == {TO_GERAN: GERAN_COMMAND, SI: b"\x15".join([b"", SI1, SI3, SI13])}

    network.sgsn.downlink(handset.tlli, USER_DATA)
    network.delete(handset.tlli, PFIS[0])
    assert "PS handover: from GAN, commanded" in lab.ganc.vty.run(f"show ms imsi {imsi_of(1)}")
    network.delete(handset.tlli, PFIS[1])
    network.results(out_complete=1)
    network.sgsn.expect(gb.DISCARDED)

    # A straggler brings up no channel, and the SGSN is not told that it has lost a handset that is elsewhere.
    network.sgsn.downlink(handset.tlli, USER_DATA)
    network.sgsn.expect(gb.DISCARDED)
    handset.ms.expect_silence()
    handset.has_nothing()
    handset.ms.leave()
    lab.ganc.wait_for_gauge("psr.0.handsets", 0)
    network.said_nothing_else()
    assert lab.capture.fields(f"bssgp.pdu_type == {REQUIRED}", "bssgp.ci", "bssgp.sipsi", "bssgp.num_pfc") == [
        ("0x0001,0x0050", "1", "2"), ("0x0001,0x0046", "1", "2")]


def test_packet_system_information(network):
    psi1, psi2a, psi2b, psi14 = (bytes([kind << 2, *[n] * 21]) for n, kind in enumerate((0x31, 0x32, 0x32, 0x3a)))
    handset = Handset(network, 1).preparing()
    network.grant(handset.tlli, from_target(b"\x09" + psi2a + psi14 + psi1 + psi2b))
    assert handset.expect(COMMAND)[PSI] == b"\x16" + psi1 + b"\x2c" + psi2a + psi2b + b"\x16" + psi14
    network.delete(handset.tlli)
    network.results(out_complete=1)


def test_from_gan_to_utran(lab, network):
    cell = 0x123 << 16 | 0x4567
    proposal = utran.candidates(utran=[(5, cell, 40)])
    handset = Handset(network, 1).in_gan()
    handset.send(INFORMATION, proposal)
    network.results(out_no_target=1)

    network.create(handset.tlli, 8, last=tlv(INTER_RAT, RAT_INFO))
    handset.send(INFORMATION, proposal)
    required = network.expect(REQUIRED, handset.tlli)
    assert required[RNC] == macro(5, 0x123)
    network.grant(handset.tlli, tlv(FROM_RNC, UTRAN_COMMAND))
    assert handset.expect(COMMAND).ies == {TO_UTRAN: UTRAN_COMMAND}
    handset.send(FAILURE, {up.PSR_CAUSE: 15})
    assert network.expect(CANCEL, handset.tlli)[RNC] == macro(5, 0x123)
    network.results(out_no_target=1, out_no_access=1)

    # As the RNC gets it, in a RANAP Relocation Request
    body = b"\0\0\1\0\x3d\0" + lv(required[TO_RNC])
    names = "ranap.targetCellId", "ranap.relocationType", "ranap.rRC_Container"
    target, kind, rrc = utran.dissect(lab, "ranap", b"\0\3\0" + lv(body), *names)
    assert (int(target), kind) == (cell, "1")
    assert utran.dissect(lab, "rrc.s_to_trnc_cont", bytes.fromhex(rrc), "rrc.start_CS") == ("123450",)


def test_policy(lab, network):
    lab.ganc.vty.configure("handover", "no to-gan", "target deny macro 001-01 lac 8",
                           "routing-area 001-01 lac 7 rac 3")
    handset = Handset(network, 1).in_gan().propose((8, 80), (7, 70))
    assert network.expect(REQUIRED, handset.tlli)[gb.CELL] == macro(7, 70, rac=3)
    network.send(REQUIRED_NACK, handset.tlli, tlv(gb.CAUSE, bytes([CONGESTED])))
    network.results(out_refused=1)
    lab.ganc.vty.configure("handover", "no from-gan")
    handset.propose()
    network.request(2, Handset(network, 2).tlli)
    network.results(out_refused=1, out_no_target=1, in_unsupported=1)


def test_from_gan_cannot_begin(lab, network):
    Handset(network, 1, {up.CLASSMARK: b"\x12\x00"}).in_gan().propose()
    Handset(network, 2).introduce(network.sgsn).propose()
    Handset(network, 3).in_gan(more=b"").propose()
    suspended = Handset(network, 4).in_gan()
    suspended.suspend()
    suspended.propose()
    handset = Handset(network, 5).in_gan()
    lab.ganc.configure("cell lab", "forbid-geran-reports")
    handset.propose().carries_data()
    network.results(out_unsupported=1, out_no_context=2, out_suspended=1, out_no_target=1)
    network.said_nothing_else()


def test_an_sgsn_without_the_feature(lab):
    network = Network(lab, lab.start_scripted_sgsn(SETTINGS))
    handset = Handset(network, 1).in_gan().propose()
    network.request(1, handset.tlli)
    assert network.cause_of(REQUEST_NACK, handset.tlli) == UNSUPPORTED
    network.results(out_unsupported=1, in_unsupported=1)
    handset.carries_data()


def test_from_gan_fails_in_the_preparation(lab, network):
    lab.must_be_well_formed = f"not bssgp.pdu_type == {REQUIRED_ACK}"

    def cancelled(handset, cause):
        cancel = network.expect(CANCEL, handset.tlli)
        assert (cancel[gb.CAUSE][0], cancel[gb.CELL]) == (cause, macro(7, 70, rac=9))
        return handset

    handset = Handset(network, 1).in_gan().propose(*[(7, ci) for ci in range(5)])
    for _ in range(3):
        network.expect(REQUIRED, handset.tlli)
        network.send(REQUIRED_NACK, handset.tlli, tlv(gb.CAUSE, bytes([CONGESTED])))
    handset.carries_data()

    bad_containers = tlv(FROM_RNC, UTRAN_COMMAND), from_target(), from_target(b"\6" + SI3)
    for n, answer in enumerate([{"pfis": ()}, *({"container": container} for container in bad_containers)], 2):
        handset = Handset(network, n).preparing()
        network.grant(handset.tlli, **answer)
        cancelled(handset, NOT_ALL_PFCS if n == 2 else PROTOCOL_ERROR).carries_data()

    handset = Handset(network, 6).preparing()
    network.delete(handset.tlli)
    cancelled(handset, NOT_ALL_PFCS).carries_data()
    handset = Handset(network, 7).preparing()
    handset.suspend()
    cancelled(handset, CS_CAUSE)
    for n, leave in (8, up.UpClient.leave), (9, up.UpClient.vanish):
        handset = Handset(network, n).preparing()
        leave(handset.ms)
        cancelled(handset, CONTACT_LOST)
        network.expect(gb.RADIO_STATUS, handset.tlli)

    lab.ganc.configure("timer gb T12 300")
    handset = cancelled(Handset(network, 10).preparing(), T12_EXPIRY)
    network.grant(handset.tlli)
    handset.carries_data()
    handset.ms.expect_silence()
    network.results(out_refused=1, out_bad_answer=4, out_deleted=1, out_suspended=1, out_handset_gone=2,
                    out_unanswered=1)
    network.said_nothing_else()


def test_from_gan_after_the_command(lab, network):
    held = llc(3, b"held")
    for cause in range(14, 18):
        handset = Handset(network, cause).commanded()
        network.sgsn.downlink(handset.tlli, held)
        assert network.sgsn.catch_up() == [] and lab.ganc.counter("psr.0.dl:packets") == 2 * (cause - 14)
        handset.send(FAILURE, {up.PSR_CAUSE: cause})
        assert network.cause_of(CANCEL, handset.tlli) == BACK_ON_OLD
        assert handset.receive()[up.LLC] == held
        handset.carries_data()

    # Leaving is what a handset does when it has succeeded.
    for n, leave in (1, up.UpClient.leave), (2, up.UpClient.vanish):
        handset = Handset(network, n).commanded()
        leave(handset.ms)
        lab.ganc.wait_for_gauge("psr.0.handsets", 4)
        network.delete(handset.tlli)

    lab.ganc.configure("timer psr X2 2")
    silent, gone = Handset(network, 3).commanded(), Handset(network, 4).commanded()
    gone.ms.leave()
    assert network.cause_of(CANCEL, silent.tlli) == network.cause_of(CANCEL, gone.tlli) == CONTACT_LOST
    silent.carries_data()
    network.results(out_bad_command=1, out_no_access=1, out_no_system_info=1, out_no_uplink=1, out_complete=2,
                    out_timeout=2)
    network.said_nothing_else()


def test_to_gan(lab, network):
    # The TLLI is the SGSN's to give.
    squatter = PacketClient(lab, 2, 0xc0000001).introduce(network.sgsn)
    handset = Handset(network, 1).expected()
    assert handset.ack[SET_UP] == bytes([2, *PFIS])
    network.sgsn.downlink(handset.tlli, llc(3, b"early"))
    assert network.sgsn.catch_up() == [] and lab.ganc.counter("psr.0.dl:packets") == 0
    handset.send(COMPLETE)
    complete = network.expect(HO_COMPLETE, handset.tlli)
    assert (complete[gb.IMSI], complete[WANTS_INFO]) == (imsi_identity(imsi_of(1)), b"\1")
    assert handset.receive()[up.LLC] == llc(3, b"early")
    handset.carries_data()
    squatter.ms.expect_silence()

    # What it came with, and what the SGSN adds, takes it out again.
    network.send(COMPLETE_ACK, handset.tlli, tlv(INTER_RAT, RAT_INFO))
    network.said_nothing_else()
    handset.propose()
    container = inner(network.expect(REQUIRED, handset.tlli)[FROM_SOURCE])
    assert (container[CAPABILITY], container[INTER_RAT]) == (RADIO, RAT_INFO)
    network.grant(handset.tlli)
    network.delete(handset.tlli)
    network.results(in_complete=1, out_complete=1)

    block = (b"\x40" + inner(handset.ack[FROM_TARGET])[RADIO_COMMAND]).ljust(23, b"\x2b")
    names = ("dl.message_type", "page_mode", "dl.tfi", "dl.arfcn", "dl.pho_radioresources_bsic",
             "dl.nas_container_for_ps_ho_iov_ui_value")
    command = utran.dissect(lab, "gsm_rlcmac_dl", block, *(f"gsm_rlcmac.{name}" for name in names))
    assert command == ("21", "1", "5", "871,871", "42", str(0x01020304))


def test_to_gan_is_refused(lab, network):
    def refusal(n, **options):
        network.request(n, 0xc0000000 + n, **options)
        return network.cause_of(REQUEST_NACK, 0xc0000000 + n)

    assert refusal(1) == UNKNOWN_MS
    Handset(network, 2, {up.CLASSMARK: b"\x12\x00"})
    assert refusal(2) == UNSUPPORTED
    Handset(network, 3).in_gan().suspend()
    assert refusal(3) == CS_CAUSE
    leaving = Handset(network, 4).commanded()
    assert refusal(4) == UNDER_HANDOVER
    network.delete(leaving.tlli)

    handset, one = Handset(network, 5), b"\x08" + tlv(TIMER, b"\xe0") + tlv(ABQP, QOS)
    lab.must_be_well_formed = f"not bssgp.pdu_type == {REQUEST}"
    lists = [b"\0", b"\x0c" + one * 12, b"\2" + one, b"\1" + one[:4], b"\1" + one[:-1], b"\1\x08"]
    assert {refusal(5, pfcs=pfcs) for pfcs in lists} == {INVALID}
    lab.ganc.configure("cell lab", "no description")
    assert refusal(5) == UNSUPPORTED
    assert lab.ganc.ctrl.get(f"ms.{imsi_of(5)}.packet-data") == "none"

    # PFIs that look like the tags of the optional IEs
    lab.ganc.configure("cell lab", "description arfcn 871 bsic 42")
    priority = tlv(PRIORITY, b"\6")
    pfcs = one, b"\x17" + one[1:] + priority, b"\x29" + one[1:] + priority + tlv(TIMER, b"\1"), b"\x09" + one[1:]
    network.request(5, handset.tlli, pfcs=b"\4" + b"".join(pfcs))
    handset.accept_activation(handset.ms.wait_for(up.PSR_ACTIVATE))
    assert network.expect(REQUEST_ACK, handset.tlli)[SET_UP] == b"\4\x08\x17\x29\x09"
    handset.send(COMPLETE)
    network.results(in_not_registered=1, in_unsupported=2, in_busy=2, in_bad_request=len(lists), in_complete=1,
                    out_complete=1)


def test_to_gan_fails_while_the_channel_is_activated(lab, network):
    handset = Handset(network, 1).activating()
    handset.send(up.PSR_ACTIVATE_ACK, {up.PSR_CAUSE: 2})
    assert network.cause_of(REQUEST_NACK, handset.tlli) == CONTACT_LOST
    handset.has_nothing()

    handset = Handset(network, 2).activating()
    network.delete(handset.tlli)
    network.expect(REQUEST_NACK, handset.tlli)
    handset.is_deactivated()

    handset = Handset(network, 3).activating()
    handset.ms.vanish()
    assert network.cause_of(REQUEST_NACK, handset.tlli) == CONTACT_LOST

    lab.ganc.configure("timer psr X1 1")
    handset = Handset(network, 4).activating()
    assert network.cause_of(REQUEST_NACK, handset.tlli) == CONTACT_LOST
    handset.has_nothing()
    network.results(in_no_channel=2, in_deleted=1, in_handset_gone=1)
    network.said_nothing_else()


def test_to_gan_fails_while_the_handset_is_expected(lab, network):
    handset = Handset(network, 1).expected()
    network.sgsn.downlink(handset.tlli, USER_DATA)
    network.delete(handset.tlli)
    network.sgsn.expect(gb.DISCARDED)
    handset.is_deactivated()

    handset = Handset(network, 2).expected()
    handset.send(up.PSR_DEACTIVATE, {up.PSR_CAUSE: 10})
    handset.expect(up.PSR_DEACTIVATE_ACK)
    handset.has_nothing()

    Handset(network, 3).expected().ms.vanish()
    handset = Handset(network, 4).expected()
    handset.suspend()
    handset.is_deactivated()

    handset = Handset(network, 5).expected().expected()
    handset.send(COMPLETE)
    network.expect(HO_COMPLETE, handset.tlli)
    handset.carries_data()

    # One that comes too late is served like any that has roved in.
    lab.ganc.configure("timer psr X3 1")
    handset = Handset(network, 6).expected()
    handset.is_deactivated()
    handset.send(COMPLETE)
    handset.activate().carries_data()
    network.results(in_deleted=1, in_no_channel=1, in_handset_gone=1, in_busy=1, in_replaced=1, in_complete=1,
                    in_timeout=1)
    network.said_nothing_else()


def test_uplink_quality(lab, network):
    def send(handset, count, step):
        for _ in range(count):
            handset.unitdata(sequence=handset.sequence + step - 1)
            network.sgsn.expect(gb.UL_UNITDATA)

    handset, uncovered = Handset(network, 1).in_gan(), Handset(network, 2, {up.COVERAGE: 2}).in_gan()
    send(uncovered, 50, 2)
    uncovered.ms.expect_silence()
    assert "no macro coverage" in lab.ganc.vty.run(f"ms {imsi_of(2)} ps-handover")

    # Of 50, first 4 are lost, and then 5.
    send(handset, 1, 5)
    send(handset, 45, 1)
    handset.ms.expect_silence()
    send(handset, 1, 6)
    send(handset, 44, 1)
    assert handset.expect(UL_QUALITY)[up.QUALITY] == b"\4"
    send(handset, 25, 2)
    send(handset, 50, 1)
    assert handset.expect(UL_QUALITY)[up.QUALITY] == b"\0"

    assert lab.ganc.vty.run(f"ms {imsi_of(1)} ps-handover") == ""
    assert handset.expect(UL_QUALITY)[up.QUALITY] == b"\2"
    handset.propose()
    assert network.cause_of(REQUIRED, handset.tlli) == UPLINK_QUALITY


class Front(ScriptedSgsn):
    """Adds PS handover to the stock SGSN, which gets everything else."""

    def __init__(self):
        self.back = socket.socket(type=socket.SOCK_DGRAM)
        self.back.connect(("127.0.0.1", 23000))
        super().__init__(ps_handover=True, host="127.0.0.12")
        threading.Thread(target=self.read_back, daemon=True).start()

    def received_ns(self, data):
        if data[0] == gb.NS_UNITDATA and data[4] >= DOWNLOAD:
            super().received_ns(data)
        else:
            self.back.send(data)

    def read_back(self):
        with contextlib.suppress(OSError), self.back:
            while data := self.back.recv(4096):
                is_reset_ack = data[:5] == bytes([0, 0, 0, 0, gb.RESET_ACK]) and data[5:] == tlv(gb.BVCI, u16(0))
                self.send_ns(data + self.features * is_reset_ack)

    def close(self):
        self.back.shutdown(socket.SHUT_RD)
        super().close()


def test_the_test_phone_plays_both_directions(lab):
    lab.start_core(packet_data=True)
    front = lab.keep(Front())
    to_front = "sgsn 0\n gb dialect static-reset\n gb remote 127.0.0.12 23000\n"
    ganc = lab.start_ganc_on_core(to_front + SETTINGS + " timer rc T4004 2", packet_data=True)
    network, phone = Network(lab, front), lab.console("--macro-cell", "001-01-7-70")
    phone.expect("registered")
    phone.do("activate", "^activated")
    phone.do("ps-handover-out", "TU4004 expired")
    tlli = int(ganc.ctrl.get(f"ms.{imsi_of(1)}.packet-data").split("tlli=")[1][:8], 16)
    for pfi in PFIS:
        network.create(tlli, pfi, last=tlv(INTER_RAT, RAT_INFO))

    phone.say("ps-handover-out")
    network.expect(REQUIRED, tlli)
    network.grant(tlli, from_target(b"\2" + SI1))
    phone.expect("failed: PS handover with cause 16")
    phone.say("ps-handover-out utran 001-01-5-19088743")
    assert network.expect(REQUIRED, tlli)[RNC] == macro(5, 0x123)
    phone.say("macro-cell none")
    ganc.wait_for_counter("rc.0.update:uplink", 1)
    network.grant(tlli, tlv(FROM_RNC, UTRAN_COMMAND))
    phone.expect("failed: PS handover with cause 15")
    phone.say("macro-cell 001-01-7-70")
    phone.do("ping 10.45.0.1", "pinged")

    # The controller urges it out, and HANDOVER CONTINUE keeps it waiting for longer than TU4004.
    ganc.vty.run(f"ms {imsi_of(1)} ps-handover")
    assert network.expect(REQUIRED, tlli)[gb.CELL] == macro(7, 70)
    wait_until(lambda: sum(b"\0\6\2\x11" + u32(tlli) in packet for _, packet in lab.capture.packets) >= 3, "CONTINUEs")
    network.grant(tlli)
    phone.expect("ps-handover: to GERAN")
    assert sum("TU4004" in line for line in phone.lines) == 1
    network.delete(tlli)

    phone.do("ps-handover-in", "no transport channel")
    network.request(1, tlli)
    network.expect(REQUEST_ACK, tlli)
    phone.do("ps-handover-in", "ps-handover: to GAN")
    network.expect(HO_COMPLETE, tlli)
    phone.do("ping 10.45.0.1", "pinged")
    network.results(out_no_context=1, out_no_system_info=1, out_no_access=1, out_complete=1, in_complete=1)

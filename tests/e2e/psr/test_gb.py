# SPDX-License-Identifier: AGPL-3.0-or-later
"""The link to the SGSN, paging, suspension and flow control."""
import random
import time

import pytest

from harness import imsi_identity, imsi_of, lai, scripted_msc as a, scripted_sgsn as gb, up, wait_until
from harness.packet_client import SIGNALLING, USER_DATA, PacketClient, llc
from harness.scripted_call import ScriptedCall
from harness.scripted_handover import HANDOVER_SUCCESSFUL, REQUIRED, UP_COMMAND, handover_command, report

QUICK = """ganc
 timer gb X1 1
 timer gb X2 1000
ns
 timer tns-alive 1
 timer tns-reset 1
 timer tsns-prov 1
 timer tns-test 1
"""
FLOW_VALUES = gb.BVC_BUCKET, gb.LEAK_RATE, gb.BMAX_DEFAULT, gb.R_DEFAULT


def offers_gprs(message):
    """11.2.14: the bit is inverted."""
    return not message[up.CONTROL][0] & 0x10


@pytest.mark.parametrize("dialect", ["ip-sns", "static", "static-reset"])
def test_each_dialect_with_the_stock_sgsn_which_comes_late_and_restarts(lab, dialect):
    lab.start_core(packet_data=True)
    lab.kill_node("sgsn")
    if dialect == "static":
        with open(lab.folder / "sgsn.cfg", "a") as config:
            config.write(" nse 101\n  nsvc udp local 127.0.0.1 23001\n")
    ganc = lab.start_ganc_on_core(f"sgsn 0\n gb dialect {dialect}\n{QUICK}", wait=False, packet_data=True)
    wait_until(lambda: ganc.ctrl.get("links") == "msc.0=up,gb.0=down", "the MSC")
    ms = lab.registered()
    assert not offers_gprs(ms.accept)
    for _ in range(2):
        lab.start_node("sgsn")
        update = ms.expect(up.UPDATE_DOWNLINK)
        assert offers_gprs(update) and up.TU4001 in update.ies
        lab.kill_node("sgsn")
        assert not offers_gprs(ms.expect(up.UPDATE_DOWNLINK))
    assert ganc.ctrl.get("gb.0.state") == "down"
    assert [trap for trap in ganc.ctrl.traps if "gb" in trap] == ["gb.0.state up", "gb.0.state down"] * 2
    assert lab.capture.count("bssgp.pdu_type == 0x23 and bssgp.bvci == 2 and not icmp") == 2


def test_a_bvc_for_each_cell_follows_the_configuration(lab):
    sgsn = lab.start_scripted_sgsn("ganc\n cell second\n  lac 7\n  rac 8\n  ci 9\n  bvci 40\n  gprs\n"
                                   "  covers macro none\n cell third\n  ci 3")
    assert gb.CELL not in sgsn.expect_reset(0).ies
    assert sgsn.expect_reset(2)[gb.CELL] == gb.OUR_RAI + b"\0\1"
    assert sgsn.expect_reset(40)[gb.CELL] == lai("001-01", 7) + b"\x08\0\x09"
    assert lab.ganc.vty.run("show bvcs").split()[4:] == "lab 2 UNBLOCKED 0 second 40 UNBLOCKED 0".split()
    client = PacketClient(lab)
    client.signal()
    assert sgsn.expect(gb.UL_UNITDATA).bvci == 40

    lab.ganc.configure("cell second", "no gprs")
    assert sgsn.expect(gb.BLOCK).numbers(gb.BVCI) == (40,)
    assert not offers_gprs(client.ms.expect(up.UPDATE_DOWNLINK))
    sgsn.downlink(client.tlli, USER_DATA, bvci=40)
    assert sgsn.expect(gb.STATUS).numbers(gb.CAUSE, gb.BVCI) == (9, 40)
    sgsn.send(gb.RESET, gb.tlv(gb.BVCI, gb.u16(40)), gb.tlv(gb.CAUSE, b"\1"))
    sgsn.expect(gb.RESET_ACK)
    sgsn.expect(gb.BLOCK)

    lab.ganc.configure("cell second", "gprs")
    sgsn.expect(gb.UNBLOCK)
    assert offers_gprs(client.ms.expect(up.UPDATE_DOWNLINK))
    lab.ganc.configure("cell second", "rac 5")
    assert sgsn.expect_reset(40)[gb.CELL][5] == 5


@pytest.mark.parametrize("trigger", ["signalling reset", "cell reset", "unknown BVCI", "NS block", "operator"])
def test_bvcs_are_rebuilt(lab, sgsn, trigger):
    client = PacketClient(lab).activate()
    sgsn.expect(gb.FLOW_BVC)
    sgsn.catch_up()
    if trigger.endswith("reset"):
        sgsn.send(gb.RESET, gb.tlv(gb.BVCI, gb.u16(2 * (trigger == "cell reset"))), gb.tlv(gb.CAUSE, b"\1"))
        assert sgsn.expect(gb.RESET_ACK).ies.get(gb.CELL) == (gb.OUR_RAI + b"\0\1" if trigger == "cell reset" else None)
    elif trigger == "unknown BVCI":
        sgsn.send(gb.STATUS, gb.tlv(gb.CAUSE, b"\5"), gb.tlv(gb.BVCI, gb.u16(2)))
    elif trigger == "NS block":
        sgsn.send_ns(bytes([gb.NS_BLOCK]) + gb.tlv(0, b"\1") + gb.tlv(1, gb.u16(1)))
        lab.ganc.wait_for_links("down")
        sgsn.send_ns(bytes([gb.NS_UNBLOCK]))
    else:
        assert lab.ganc.vty.run("sgsn 0 reset") == ""
    if trigger != "cell reset":
        sgsn.expect_reset(2)
    sgsn.expect(gb.FLOW_BVC)
    sgsn.downlink(client.tlli, USER_DATA)
    assert client.receive()[up.LLC] == USER_DATA


@pytest.mark.parametrize("gigabit, rate, expected", [
    (False, 5000, (50000, 100, 20000)), (False, 50000, (65535, 100, 20000)), (True, 50000, (50000, 10, 2000)),
])
def test_flow_control_values(lab, gigabit, rate, expected):
    sgsn = lab.start_scripted_sgsn(f" cell-downlink-rate {rate}\n handset-downlink-rate 2000\n handset-queue 10000",
                                   gigabit=gigabit)
    values = sgsn.expect(gb.FLOW_BVC)
    bucket, *others = values.numbers(*FLOW_VALUES)
    assert tuple(others) == expected and values.ies.get(gb.GRANULARITY) == (b"\1" if gigabit else None)
    with open("/proc/sys/net/core/rmem_max") as limit:
        assert 10000 <= bucket * (1000 if gigabit else 100) <= int(limit.read())


def test_downlink_flow_control_is_passed_on_and_lifted(lab):
    sgsn = lab.start_scripted_sgsn(" handset-downlink-rate 2000")
    client = PacketClient(lab).activate()
    client.datagram(up.DOWNLINK_FLOW, {up.DATA_RATE: b"\0\2\x80"})
    for rate in 640, 20000:
        assert sgsn.expect(gb.FLOW_MS).numbers(gb.TLLI, gb.LEAK_RATE, gb.MS_BUCKET) == (client.tlli, rate, 640)


@pytest.mark.parametrize("setting, senders", [("handset-uplink-rate 100", 1), ("link-uplink-rate 200", 2)])
def test_uplink_flow_control(lab, setting, senders):
    sgsn = lab.start_scripted_sgsn(f" {setting}")
    clients = [PacketClient(lab, n + 1).activate() for n in range(senders)]
    frame = llc(3, bytes(1400))

    def all_send_too_much():
        for client in clients * 5:
            client.unitdata(frame)
        return all("Uplink limit: 100 kbit/s" in lab.ganc.vty.run(f"show ms imsi {imsi_of(n + 1)}")
                   for n in range(senders)) and lab.ganc.counter("psr.0.ul:over_rate")

    wait_until(all_send_too_much, "each to be held to its share")
    for client in clients:
        told = [client.receive(up.UPLINK_FLOW)]
        while up.RESET_INDICATOR not in told[-1].ies or 1000 not in [message.number(up.DATA_RATE) for message in told]:
            told.append(client.receive(up.UPLINK_FLOW))
        assert told[-1].number(up.RESET_INDICATOR) == 1
        assert [client.receive(up.UPLINK_FLOW).ies for _ in range(2)] == [told[-1].ies] * 2
    sgsn.catch_up()
    clients[0].unitdata()
    assert sgsn.expect(gb.UL_UNITDATA, lambda pdu: pdu[gb.LLC] == USER_DATA)


def test_signalling_over_udp_is_held_to_the_message_rate(lab):
    sgsn = lab.start_scripted_sgsn("ganc\n max-message-rate 1")
    client = PacketClient(lab).activate()
    began = time.monotonic()
    for _ in range(50):
        client.unitdata(llc(1, b"again"))
    client.unitdata()
    sgsn.expect(gb.UL_UNITDATA, lambda pdu: pdu[gb.LLC] == USER_DATA)
    assert 4 <= len(sgsn.catch_up()) <= 6 + time.monotonic() - began


@pytest.mark.parametrize("bvci", [0, 2])
@pytest.mark.parametrize("kind, answer", [(gb.PAGING_PS, up.PSR_PAGE), (gb.PAGING_CS, up.PAGING_REQUEST)])
def test_paging(lab, sgsn, bvci, kind, answer):
    ms = lab.registered()
    lab.must_be_well_formed = "udp.srcport != 23000"
    sgsn.send(kind, gb.imsi_ie(2), bvci=bvci)
    sgsn.send(kind, gb.imsi_ie(1), bvci=bvci)
    assert ms.expect(answer)[up.IDENTITY] == imsi_identity(imsi_of(1))
    more = gb.tlv(gb.CHANNEL_NEEDED, b"\2"), gb.tlv(gb.TMSI, gb.u32(0xc1020304))
    sgsn.send(kind, gb.imsi_ie(1), *more, bvci=bvci)
    page = ms.expect(answer)
    assert page[up.IDENTITY] == b"\xf4\xc1\2\3\4"
    if kind == gb.PAGING_PS:
        assert page.header == bytes(4)
    else:
        assert page.number(up.CHANNEL_NEEDED) == 2
    assert lab.ganc.counter(f"{'psr' if kind == gb.PAGING_PS else 'csr'}.0.paging:unknown") == 1


def test_an_empty_frame_from_the_sgsn_can_change_the_tlli(lab, sgsn):
    client = PacketClient(lab).introduce(sgsn)
    sgsn.downlink(0xc0000077, b"", old_tlli=client.tlli)
    sgsn.downlink(0xc0000077, SIGNALLING)
    assert client.ms.inbox.take()[up.LLC] == SIGNALLING
    assert lab.ganc.counter("gb.0.rx:malformed") == 0


def suspended_call(lab, answer=gb.SUSPEND_ACK):
    sgsn = lab.start_scripted_sgsn(f"ganc\n timer gb T3 {10000 if answer else 100}", with_msc=True)
    call = ScriptedCall(lab, sgsn.msc)
    client = PacketClient(lab, ms=call.ms).activate()
    about = gb.tlv(gb.TLLI, gb.u32(client.tlli)) + gb.tlv(gb.RAI, gb.OUR_RAI)
    client.ask_for_suspension()
    assert sgsn.expect(gb.SUSPEND).ies == {gb.TLLI: gb.u32(client.tlli), gb.RAI: gb.OUR_RAI}
    if answer:
        sgsn.send(answer, about, gb.tlv(gb.REFERENCE, b"\x2a"))
    return sgsn, call, client, about


@pytest.mark.parametrize("answer, resumed", [(gb.RESUME_ACK, 1), (gb.RESUME_NACK, 0), (None, 0)])
def test_the_release_says_whether_gprs_is_resumed(lab, answer, resumed):
    sgsn, call, client, about = suspended_call(lab)
    lab.ganc.configure(f"timer gb T4 {4000 if answer else 100}")
    sgsn.downlink(client.tlli, USER_DATA)
    sgsn.catch_up()
    assert lab.ganc.counter("psr.0.dl:packets") == 0
    call.a.clear()
    for _ in range(1 if answer else 3):
        assert sgsn.expect(gb.RESUME).numbers(gb.TLLI, gb.REFERENCE) == (client.tlli, 0x2a)
    if answer:
        sgsn.send(answer, about)
    assert call.ms.expect(up.RELEASE).number(up.GPRS_RESUMPTION) == resumed
    call.ms.send(up.RELEASE_COMPLETE)
    assert client.receive()[up.LLC] == USER_DATA


@pytest.mark.parametrize("answer", [gb.SUSPEND_NACK, None])
def test_failed_suspension(lab, answer):
    sgsn, call, _, _ = suspended_call(lab, answer)
    lab.ganc.wait_for_counter("psr.0.suspend:failed", 1)
    call.a.clear()
    assert up.GPRS_RESUMPTION not in call.ms.expect(up.RELEASE).ies
    call.ms.send(up.RELEASE_COMPLETE)
    assert {pdu.kind for pdu in sgsn.catch_up()} <= {gb.SUSPEND}


@pytest.mark.parametrize("falls_idle", [False, True])
def test_a_paging_waits_for_a_release_that_waits_for_the_sgsn(lab, falls_idle):
    sgsn, call, _, about = suspended_call(lab)
    lab.ganc.configure("timer gb T4 4000")
    lab.ganc.wait_for_counter("psr.0.suspend:done", 1)
    call.a.clear()
    sgsn.msc.send_unitdata(a.paging())
    lab.ganc.wait_for_counter("csr.0.paging:sent", 1)
    if falls_idle:
        call.ms.synchronize(imsi_of(1))
    else:
        sgsn.send(gb.RESUME_ACK, about)
        assert call.ms.inbox.take().kind == up.RELEASE
    assert call.ms.inbox.take().kind == up.PAGING_REQUEST


def test_a_release_overtakes_the_suspension(lab):
    sgsn = lab.start_scripted_sgsn("ganc\n timer gb T3 10000", with_msc=True)
    call = ScriptedCall(lab, sgsn.msc)
    client = PacketClient(lab, ms=call.ms).activate()
    client.ask_for_suspension()
    sgsn.expect(gb.SUSPEND)
    sgsn.downlink(client.tlli, USER_DATA)
    sgsn.catch_up()
    call.clear()
    client.signal()
    assert client.receive()[up.LLC] == USER_DATA


@pytest.mark.parametrize("stays_registered", [True, False])
def test_gprs_stays_suspended_when_the_call_is_handed_over(lab, stays_registered):
    sgsn, call, client, _ = suspended_call(lab)
    lab.ganc.wait_for_counter("psr.0.suspend:done", 1)
    call.connect_speech()
    report(call)
    call.a.expect(REQUIRED)
    call.a.send(handover_command())
    call.ms.expect(UP_COMMAND)
    if not stays_registered:
        call.ms.leave()
        lab.ganc.wait_for_counter("handover.0.out:handset_left", 1)
    call.a.clear(HANDOVER_SUCCESSFUL)
    if stays_registered:
        assert up.GPRS_RESUMPTION not in call.ms.expect(up.RELEASE).ies
        call.ms.send(up.RELEASE_COMPLETE)
    lab.ganc.wait_for_gauge("csr.0.connections", 0)
    assert gb.RESUME not in [pdu.kind for pdu in sgsn.catch_up()]
    if stays_registered:
        client.introduce(sgsn)
        sgsn.downlink(client.tlli, USER_DATA)
        assert client.receive()[up.LLC] == USER_DATA


def test_a_suspended_handset_leaves(lab):
    sgsn, call, _, _ = suspended_call(lab)
    lab.ganc.wait_for_counter("psr.0.suspend:done", 1)
    call.ms.leave()
    call.a.expect(a.CLEAR_REQUEST)
    call.a.clear()
    sgsn.expect(gb.RESUME)
    sgsn.expect(gb.RADIO_STATUS)


@pytest.mark.parametrize("bvci, pdu, cause", [
    (2, "00 c0000001", 0x21), (2, "00 c0000001 000020 0e81 03", 0x22), (2, "00 c0000001 000020 1682ffff 0e85 03", 0x21),
    (0, "00 c0000001 000020 1682ffff 0e81 03", 0x27), (7, "00 c0000001 000020 1682ffff 0e81 03", 5),
    (0, "22 0482 0007 0781 01", 5), (0, "20 0482 0002 0781 01", 0x27), (0, "06 0d81 09", 0x21), (0, "fe", 0x27),
])
def test_a_bad_pdu_gets_a_status(lab, sgsn, bvci, pdu, cause):
    lab.must_be_well_formed = "udp.srcport != 23000 and not bssgp.pdu_type == 0x41"
    sgsn.send_ns(b"\0\0" + gb.u16(bvci) + bytes.fromhex(pdu))
    status = sgsn.expect(gb.STATUS)
    assert (status.numbers(gb.CAUSE), status[gb.PDU_IN_ERROR]) == ((cause,), bytes.fromhex(pdu))
    assert lab.ganc.counter("gb.0.rx:malformed") + lab.ganc.counter("gb.0.rx:unexpected") == 1
    assert lab.ganc.ctrl.get("gb.0.state") == "up"


def test_mutated_pdus_harm_nothing(lab, sgsn):
    lab.must_be_well_formed = "udp.srcport == 23001 and not bssgp.pdu_type == 0x41"
    client = PacketClient(lab).activate()
    tlli, imsi = gb.tlv(gb.TLLI, gb.u32(client.tlli)), gb.imsi_ie(1)
    ies = [tlli, imsi, gb.tlv(gb.BVCI, gb.u16(2)), gb.tlv(gb.BVCI, gb.u16(0)), gb.tlv(gb.CAUSE, b"\5"),
           gb.tlv(gb.LIFETIME, gb.u16(1)), gb.tlv(gb.LLC, USER_DATA), gb.tlv(gb.REFERENCE, b"\1")]
    chance = random.Random(4)
    for n in range(4000):
        kind = chance.choice([0, 0, 0, *range(0x45)])
        pdu = bytearray((b"" if kind else tlli[2:] + bytes(3)) + b"".join(chance.sample(ies, chance.randint(1, 8))))
        for _ in range(chance.choice([0, 0, 1, 3])):
            pdu[chance.randrange(len(pdu))] = chance.randrange(256)
        sgsn.send(kind, pdu[:chance.choice([None, None, chance.randrange(len(pdu))])], bvci=chance.choice([0, 2]))
        if n % 50 == 0:
            sgsn.catch_up()
    sgsn.catch_up()
    wait_until(lambda: "UNBLOCKED" in lab.ganc.vty.run("show bvcs"), "the cell's BVC")
    PacketClient(lab, 2).activate().introduce(sgsn)


def test_a_suspension_fails_at_once_while_the_sgsn_is_down(lab):
    msc = lab.keep(a.ScriptedMsc())
    ganc = lab.start_ganc_on_core(wait=False, packet_data=True)
    wait_until(lambda: "=up" in ganc.ctrl.get("links"), "the link to the MSC")
    call = ScriptedCall(lab, msc)
    PacketClient(lab, ms=call.ms).ask_for_suspension()
    lab.ganc.wait_for_counter("psr.0.suspend:failed", 1)
    call.clear()

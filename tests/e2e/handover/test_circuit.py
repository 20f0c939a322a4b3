# SPDX-License-Identifier: AGPL-3.0-or-later
"""CS handover in A/Gb mode (7.7, 7.8) against a scripted MSC: what the stock one cannot be made to do."""
import pytest

from harness import scripted_msc as a, up, utran
from harness.capture import TO_MSC
from harness.phone import check_speech_both_ways
from harness.scripted_call import ScriptedCall
from harness.scripted_handover import (
    COMMAND, COMPLETE, DETECT, FAILURE, HANDOVER_SUCCESSFUL, REQUEST_ACK, REQUIRED, REQUIRED_REJECT, RR_COMMAND,
    UP_ACCESS, UP_COMMAND, UP_COMPLETE, UP_FAILURE, UTRAN_CLASSMARK_CHANGE, handover_command, report, request)

CALL_CLEARED = 65


class Arrival(ScriptedCall):
    STEPS = "acknowledged", "accessed", "activated", "completed"

    def __init__(self, lab, msc, ms, until="completed", **options):
        self.lab, self.ms = lab, ms
        self.gateway, self.handset = lab.rtp(), lab.rtp()
        self.a = msc.connect(request(self.gateway.port, **options))
        for step in self.STEPS[:self.STEPS.index(until) + 1] if until else ():
            getattr(self, step)()

    def acknowledged(self):
        self.ack = self.a.expect(REQUEST_ACK)
        self.command = self.ack[2:2 + self.ack[1]]

    def accessed(self):
        self.ms.send(UP_ACCESS, {up.L3: self.command})
        self.handset.aim(self.ms.expect(up.ACTIVATE_CHANNEL))

    def activated(self):
        self.ms.send(up.ACTIVATE_ACK, self.handset.acknowledgement())
        self.ms.expect(up.ACTIVATE_COMPLETE)
        self.gateway.remote, self.gateway.payload_type = ("127.0.0.1", 18000), 112

    def completed(self):
        self.ms.send(UP_COMPLETE)
        self.a.expect(DETECT)
        self.a.expect(COMPLETE)


def expect_results(lab, direction, **expected):
    lab.ganc.expect_handovers("handover", direction, **expected)


def test_handover_to_gan(lab, msc):
    ms = lab.registered(more={up.RR_STATE: 1})
    assert ms.accept[up.CELL_DESCRIPTION] == b"\xff\xe8"
    call = Arrival(lab, msc, ms)
    check_speech_both_ways(call.handset, call.gateway, 5)
    names = "gsm_a.rr.bcch_arfcn", "gsm_a.rr.channel_mode", "gsm_a.rr.algorithm_identifier"
    assert utran.dissect(lab, "gsm_a_dtap", call.command, *names, "gsm_a.rr.multirate_speech_ver",
                         "gsm_a.rr.set_of_amr_codec_modes_v1b1") == ("1000", "65", "2", "1", "1")
    assert lab.capture.fields(f"{TO_MSC} and gsm_a.bssmap.msgtype == 0x12", "gsm_a_bssmap.algorithm_identifier",
                              "gsm_a.bssmap.aoip_trans_port") == [("4", "18000")]
    ms.send(up.UPLINK_TRANSFER, {up.L3: b"\x03\x25\x02\xe0\x90", up.SAPI: 0})
    assert call.a.next() == a.dtap(b"\x03\x25\x02\xe0\x90")
    call.clear()
    expect_results(lab, "in", complete=1)


@pytest.mark.parametrize("kind, ies", [(up.ACTIVATE_FAILURE, {up.RR_CAUSE: 9}),
                                       (up.ACTIVATE_ACK, {up.RTP_PORT: b"\0\0", up.SAMPLE_SIZE: 20})])
def test_a_handset_that_comes_but_has_no_channel(lab, msc, kind, ies):
    call = Arrival(lab, msc, lab.registered(), "accessed")
    call.ms.send(kind, ies)
    assert call.expect_failure() == 0
    expect_results(lab, "in", handset_failed=1)


def test_a_target_bss_gets_the_utran_classmark(lab, msc):
    call, classmark = ScriptedCall(lab, msc).connect_speech(), utran.handover_info(1, 2)
    call.ms.send(UTRAN_CLASSMARK_CHANGE, {up.UTRAN_CLASSMARK: classmark})
    report(call)
    assert bytes([7, len(classmark)]) + classmark in call.a.expect(REQUIRED)
    call.a.send(handover_command())
    call.ms.expect(UP_COMMAND)
    call.ms.send(UP_FAILURE, {up.RR_CAUSE: 9})
    assert call.a.expect(FAILURE) == bytes.fromhex("04 01 0a 15 09")
    call.clear()


def test_signalling_only_and_no_chosen_algorithm_and_an_empty_connection_request(lab, msc):
    ms, connection = lab.registered(), msc.connect(b"")
    connection.send(request(lab.rtp().port, channel=bytes.fromhex("0b 03 03 01 00"), permitted=0x02, serving=b""))
    ack = connection.expect(REQUEST_ACK)
    assert ack.endswith(bytes.fromhex("63 00 91 21 81 2c 02"))
    ms.send(UP_ACCESS, {up.L3: ack[2:2 + ack[1]]})
    ms.send(UP_COMPLETE)
    connection.expect(DETECT)
    connection.expect(COMPLETE)
    connection.clear()
    ms.expect(up.RELEASE)


def test_only_the_named_handset_can_take_the_call(lab, msc):
    owner, thief = lab.registered(1), lab.registered(2)
    call = Arrival(lab, msc, owner, "acknowledged")
    for ms, command in (thief, call.command), (owner, call.command[:-4]), (owner, RR_COMMAND):
        ms.send(UP_ACCESS, {up.L3: command})
        ms.expect(up.RELEASE)
    assert lab.ganc.counter("handover.0.wrong_access") == 3
    call.accessed()
    call.clear(CALL_CLEARED)


def test_more_than_256_wait_without_an_imsi(lab, msc):
    lab.ganc.configure("timer handover X1 300")
    ms = lab.registered()
    calls = [Arrival(lab, msc, ms, "acknowledged", n=None) for _ in range(300)]
    assert len({call.command for call in calls}) == 300
    chosen = calls.pop(270)
    for step in chosen.accessed, chosen.activated, chosen.completed:
        step()
    check_speech_both_ways(chosen.handset, chosen.gateway, 3)
    chosen.clear()
    for call in calls:
        call.a.clear()
    expect_results(lab, "in", complete=1, cleared=299)


def test_requests_that_are_refused(lab, msc):
    ms = lab.registered()
    cases = ({"n": 2}, 0x26), ({"permitted": 0x04}, 0x40), ({"codecs": "81"}, 0x44), ({"channel": b""}, 0x51)
    for options, cause in cases:
        call = Arrival(lab, msc, ms, None, **options)
        assert call.a.expect(FAILURE) == bytes([4, 1, cause])
        call.a.clear()
    lab.ganc.configure("cell lab", "no description")
    call = Arrival(lab, msc, ms, None)
    assert call.a.expect(FAILURE) == bytes([4, 1, 0x27])
    call.a.clear()
    expect_results(lab, "in", not_registered=1, refused=4)
    lab.must_be_well_formed = "not gsm_a.bssmap.msgtype == 0x10"


@pytest.mark.parametrize("fault, result", [("silence", "timeout"), ("msc", "cleared"), ("clear", "handset_failed"),
                                           ("vanish", "handset_failed")])
def test_each_step_of_an_arrival_can_fail(lab, msc, fault, result):
    lab.ganc.configure("timer rc X2 0")
    steps = Arrival.STEPS[fault in ("clear", "vanish"):-1]
    for step in steps:
        lab.ganc.configure("timer handover X1 30", "timer handover X2 30")
        if fault == "silence":
            lab.ganc.configure("timer handover X1 1" if step == "acknowledged" else "timer handover X2 2")
        ms = lab.registered()
        call = Arrival(lab, msc, ms, step)
        if fault == "clear":
            ms.send(up.CLEAR_REQUEST, {up.RR_CAUSE: 3})
        elif fault == "vanish":
            ms.vanish()
        if fault != "msc":
            call.a.expect(a.CLEAR_REQUEST)
        call.a.clear()
        if step != "acknowledged" and fault != "vanish":
            assert ms.expect(up.RELEASE).number(up.RR_CAUSE) == {"silence": 1, "msc": CALL_CLEARED, "clear": 0}[fault]
        ms.leave()
        lab.ganc.wait_for_gauge("media.0.legs", 0)
    expect_results(lab, "in", **{result: len(steps)})


def departure(lab, msc, commanded=True, n=1):
    call = ScriptedCall(lab, msc, n).connect_speech()
    report(call)
    call.a.expect(REQUIRED)
    if commanded:
        call.a.send(handover_command())
        assert call.ms.expect(UP_COMMAND).ies == {32: RR_COMMAND}
    return call


def test_handover_to_geran_by_policy(lab, msc):
    lab.ganc.vty.configure("handover", "min-rxlev 10", "target deny macro 001-01 lac 8",
                           "target allow macro 001-01 lac 8 ci 2")
    call = ScriptedCall(lab, msc).connect_speech()
    report(call, [(8, 1, 50)])
    for _ in "asked", "repeated":
        report(call, [(9, 7, 50), (8, 1, 45), (8, 2, 40), (9, 3, 9)], [(5, 0x10001, 60)])
    assert call.a.expect(REQUIRED) == bytes.fromhex(
        "04 01 0c 1b 1a 0f 00 00f110 0009 0007 00f110 0008 0002 31 18 40 21 3a 04 02 02 01 08 7e 03 83 0200")
    call.a.send(handover_command())
    call.ms.expect(UP_COMMAND)
    check_speech_both_ways(call.handset, call.gateway, 3)
    call.a.send(a.bssmap(0x15))
    call.a.clear(HANDOVER_SUCCESSFUL)
    call.expect_release()
    expect_results(lab, "out", complete=1, no_target=1)


def test_handover_to_utran(lab, msc):
    lab.capture.options = utran.SHOW_CONTAINERS
    # tshark cannot read the tag of two octets that Handover Reporting Control has.
    lab.must_be_well_formed = "not uma.urr.msg.type == 17"
    lab.ganc.configure("cell lab", "forbid-geran-reports", "exit", "timer handover T7 1")
    call = ScriptedCall(lab, msc).connect_speech()

    def ask_for_handover():
        report(call, [(9, 1, 60)], [(5, 0x123_0456, 40), (6, 0x321_0654, 50)])
        assert call.ms.expect(up.CLASSMARK_ENQUIRY).ies == {65: b"\x88"}

    ask_for_handover()
    lab.ganc.wait_for_counter("handover.0.out:no_target", 1)
    lab.ganc.configure("timer handover T7 30")
    ask_for_handover()
    call.ms.send(UTRAN_CLASSMARK_CHANGE, {up.UTRAN_CLASSMARK: utran.handover_info(0x12345, 0x6789a)})
    assert bytes.fromhex("1a 08 08 00f110 0005 0123") in call.a.expect(REQUIRED)
    assert lab.capture.fields(f"{TO_MSC} and gsm_a.bssmap.msgtype == 0x11", "ranap.targetCellId",
                              "rrc.start_CS") == [(str(0x1230456), "123450")]
    call.clear()


@pytest.mark.parametrize("from_the_msc", ["", "06 63 05"])
def test_the_command_for_utran_is_within_an_rr_message(lab, msc, from_the_msc):
    """TS 44.018 9.1.15a. tshark judges the RR message; the RRC message within it is none that it could read."""
    lab.must_be_well_formed = f"not gsm_a.bssmap.msgtype == {COMMAND} and not uma.urr.msg.type == {UP_COMMAND & 0xff}"
    call = ScriptedCall(lab, msc).connect_speech()
    call.ms.send(UTRAN_CLASSMARK_CHANGE, {up.UTRAN_CLASSMARK: utran.handover_info(0, 0)})
    report(call, [], [(5, 0x123_0456, 40)])
    call.a.expect(REQUIRED)
    call.a.send(handover_command(bytes.fromhex(from_the_msc + "0123456789")))
    assert call.ms.expect(UP_COMMAND).ies == {32: bytes.fromhex("06 63 05 0123456789")}
    assert lab.capture.values("uma", "gsm_a.dtap.msg_rr_type") == ["0x63"]
    call.a.clear(HANDOVER_SUCCESSFUL)
    call.expect_release()


def test_the_call_goes_on_after_each_failure(lab, msc):
    lab.ganc.configure("timer handover T7 1")
    call = departure(lab, msc, commanded=False)
    lab.ganc.wait_for_counter("handover.0.out:unanswered", 1)
    lab.ganc.configure("timer handover T7 30")
    call.a.send(handover_command())
    call.a.expect(FAILURE)
    report(call)
    call.a.expect(REQUIRED)
    call.a.send(a.bssmap(REQUIRED_REJECT, b"\x04\x01\x27"))
    lab.ganc.wait_for_counter("handover.0.out:rejected", 1)
    report(call)
    call.a.expect(REQUIRED)
    call.a.send(handover_command())
    call.ms.expect(UP_COMMAND)
    call.ms.send(UP_FAILURE, {up.RR_CAUSE: 3})
    assert call.a.expect(FAILURE) == bytes.fromhex("04 01 0a 15 03")
    check_speech_both_ways(call.handset, call.gateway, 3)
    call.clear()
    expect_results(lab, "out", unanswered=1, rejected=1, handset_failed=1)


def test_each_step_of_a_departure_can_end(lab, msc):
    for n, commanded in enumerate([False, True]):
        departure(lab, msc, commanded, 1 + n).clear(CALL_CLEARED if commanded else 0)
    call = departure(lab, msc, False, 3)
    call.ms.leave()
    call.a.expect(a.CLEAR_REQUEST)
    call.a.clear()

    # One that has its command may be in the target cell, so the MSC is not asked to clear.
    call = departure(lab, msc, True, 4)
    call.ms.leave()
    lab.ganc.wait_for_counter("handover.0.out:handset_left", 1)
    call.a.clear(HANDOVER_SUCCESSFUL)

    lab.ganc.configure("timer handover T8 1")
    departure(lab, msc, True, 5).expect_failure()
    expect_results(lab, "out", cleared=3, handset_left=1, timeout=1)

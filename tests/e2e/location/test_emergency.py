# SPDX-License-Identifier: AGPL-3.0-or-later
import pytest

from harness import imsi_identity, imsi_of, iu_phone as rrc, lai, lv, scripted_iu as iu, scripted_msc as a, up
from harness import scripted_handover as ho, wait_until
from harness.capture import TO_MSC
from harness.phone import CLASSMARK2, CONNECT, SPEECH, check_speech_both_ways
from harness.scripted_call import ScriptedCall, assignment

LISTED, COVERED = up.access_point("02:00:5e:00:53:01"), up.macro_cell(lai("262-43", 1))
EMERGENCY_CAUSE, EMERGENCY_CAUSE_ON_IU = 0xa0, 10
EMERGENCY_SETUP, ORDINARY_SETUP = b"\x03\x0e" + SPEECH, b"\x03\x05" + SPEECH + b"\x5e\x02\x81\xf1"
PREEMPTION, PREEMPTIVE_RELEASE, NO_RADIO_RESOURCE = 0x29, 5, 0x21


def service_request(n, service=2):
    return bytes([5, 0x24, 0x70 | service]) + lv(CLASSMARK2) + lv(imsi_identity(imsi_of(n)))


def emergency_call(lab, msc, n, **options):
    return ScriptedCall(lab, msc, n, first=service_request(n), cause=EMERGENCY_CAUSE, **options)


def say(call, l3):
    call.ms.send(up.UPLINK_TRANSFER, {up.L3: l3, up.SAPI: 0})
    assert call.a.next() == a.dtap(l3)


def tell(call, l3):
    call.a.send(a.dtap(l3))
    call.ms.expect(up.DOWNLINK_TRANSFER)


def refused_assignment(call, **options):
    call.a.send(assignment(call.lab.rtp(), **options))
    return call.a.expect(a.ASSIGNMENT_FAILURE)[2]


def expect_pre_emption(call):
    assert call.a.expect(a.CLEAR_REQUEST)[2] == PREEMPTION
    call.expect_release(PREEMPTIVE_RELEASE)
    call.a.clear()


@pytest.mark.parametrize("mode", ["a-gb", "iu"])
def test_through_the_stock_msc(lab_with_iuup, tables, mode):
    lab, ganc = lab_with_iuup, lab_with_iuup.ganc
    if mode == "a-gb":
        lab.capture.payload_96 = "amr"
    lab.configure_node("msc", "msc", "emergency-call route-to-msisdn 102")
    ganc.vty.configure(*map(str.strip, tables.splitlines()))
    ganc.wait_for_counter("lcs.0.table:loaded", 3)
    centre = lab.console("--mode", mode, "--imsi", imsi_of(2), "--source", "127.0.0.102")
    caller = lab.console("--mode", mode, "--ap", "02:00:5e:00:53:01", "--source", "127.0.0.101")
    for phone in centre, caller:
        phone.expect("^registered")
        phone.do("locate", "^located")

    caller.say("call 112")
    centre.expect("^ringing")
    centre.say("answer")
    caller.expect("^connected")
    assert "In an emergency call" in ganc.vty.run(f"show ms imsi {imsi_of(1)}")
    caller.say("hang-up")
    centre.expect("^ended")
    ganc.wait_for_gauge("lcs.0.emergency_calls", 0)

    position = "-45.00000 -90.00000 within 57 m (access-point)"
    ganc.wait_for_log(f"{imsi_of(1)}: emergency call accepted; position {position}; cell lab, "
                      "access point 02:00:5e:00:53:01, address 127.0.0.101, macro network none")
    ganc.wait_for_log(f"{imsi_of(1)}: emergency call ended; position {position}")
    row = ganc.vty.run("show emergency-calls").splitlines()[1]
    assert row.split()[2:] == [imsi_of(1), "lab", "accepted", *position.split()]
    fields = "cell=lab,accepted=1,source=access-point,latitude=-45.00000,longitude=-90.00000,radius=57"
    assert f"emergency-call imsi={imsi_of(1)},{fields}" in ganc.ctrl.traps
    assert lab.capture.count(f"{TO_MSC} and gsm_a.dtap.msg_cc_type == 0x0e")


def test_preference_and_policy_of_a_cell(lab, tables):
    msc = lab.start_scripted_msc(tables + "ganc\n cell remote\n  ci 2\n  emergency-prefers-gan\n  covers macro none")
    handsets = [lab.registered(1), lab.registered(2, more=COVERED | LISTED), lab.registered(3, more=COVERED)]
    assert lab.capture.values("uma.urr.msg.type == 17", "uma.urr.ECMP") == ["1", "0", "0"]
    lab.ganc.configure("cell lab", "emergency-prefers-gan")
    for ms in handsets[1:]:
        ms.expect(up.UPDATE_DOWNLINK)
    for accepted, policy in enumerate(["refuse-all", "refuse-if-covered", "refuse-if-unlocated-and-covered", "accept"]):
        if accepted == 2:
            # The third has had its one refusal, so another subscriber takes its place.
            handsets[2] = lab.registered(5, more=COVERED)
        lab.ganc.configure("cell lab", f"emergency-calls {policy}", "exit", "cell remote", f"emergency-calls {policy}")
        for index, ms in enumerate(handsets):
            ms.send(up.CSR_REQUEST, {up.ESTABLISHMENT: EMERGENCY_CAUSE})
            ms.expect(up.CSR_ACCEPT if index < accepted else up.CSR_REJECT)
    lab.ganc.wait_for_log("emergency call refused: it has a macro network; position -45.0")

    # A handset that does not announce it is found out by what it asks for.
    lab.ganc.configure("cell remote", "emergency-calls refuse-all")
    call = ScriptedCall(lab, msc, 4, first=service_request(4, service=1))
    call.ms.send(up.UPLINK_TRANSFER, {up.L3: EMERGENCY_SETUP, up.SAPI: 0})
    assert call.expect_failure() == 0x07
    assert [lab.ganc.counter(f"lcs.0.emergency:{name}") for name in ("accepted", "refused")] == [0, 7]


def test_it_passes_the_limits_on_connections_calls_and_transcoders(lab):
    msc = lab.start_scripted_msc("msc 0\n max-connections 2\nmedia\n max-calls 1\n core codec gsm-fr\n"
                                 " transcoder max-calls 1")
    gsm_fr = {"channel_type": bytes.fromhex("0b 03 01 08 01"), "codecs": "80"}
    first, second = ScriptedCall(lab, msc, 1).connect_speech(**gsm_fr), ScriptedCall(lab, msc, 2)
    assert refused_assignment(second) == NO_RADIO_RESOURCE and lab.ganc.counter("media.0.call:limit") == 1
    ms = lab.registered(3)
    ms.send(up.CSR_REQUEST, {up.ESTABLISHMENT: 0xe0})
    ms.expect(up.CSR_REJECT)
    # The cause alone opens no connection to the MSC.
    ms.send(up.CSR_REQUEST, {up.ESTABLISHMENT: EMERGENCY_CAUSE})
    ms.expect(up.CSR_ACCEPT)
    ms.send(up.UPLINK_TRANSFER, {up.L3: service_request(3, service=1), up.SAPI: 0})
    ms.expect(up.RELEASE)
    # Nor does an ordinary call gain from an emergency request before it.
    impostor = emergency_call(lab, msc, 4)
    say(impostor, ORDINARY_SETUP)
    assert refused_assignment(impostor) == NO_RADIO_RESOURCE

    urgent = emergency_call(lab, msc, 5)
    say(urgent, EMERGENCY_SETUP)
    urgent.connect_speech(**gsm_fr)
    gauges = "media.0.calls", "media.0.transcoded_calls", "lcs.0.emergency_calls"
    assert [lab.ganc.gauge(name) for name in gauges] == [2, 2, 1]

    # A rule that ends other calls waits for this one.
    lab.ganc.configure("rule barred", f"match imsi {imsi_of(5)}", "action reject imsi-not-allowed")
    urgent.ms.send(up.UPDATE_UPLINK, COVERED)
    say(urgent, bytes([3, CONNECT]))
    for call in first, second, impostor, urgent:
        call.clear()
    urgent.ms.expect(up.DEREGISTER)


@pytest.mark.parametrize("ordinary, release", [(ORDINARY_SETUP, b"\x83\x2a"), (b"\x83\x08", b"\x03\x2a")])
def test_an_ordinary_call_gains_nothing_from_an_emergency_request_after_it(lab, ordinary, release):
    msc = lab.start_scripted_msc("media\n max-calls 1\n pre-empt-at-max-calls")
    other, call = ScriptedCall(lab, msc, 1).connect_speech(), ScriptedCall(lab, msc, 2)
    for l3 in ordinary, service_request(2):
        say(call, l3)
    assert refused_assignment(call) == NO_RADIO_RESOURCE

    tell(call, release)
    say(call, EMERGENCY_SETUP)
    call.connect_speech()
    expect_pre_emption(other)
    call.clear()


def test_rank_among_calls_that_cross(lab):
    msc = lab.start_scripted_msc("media\n max-calls 1\n pre-empt-at-max-calls")
    release_complete, proceeding, confirmed, service_reject = b"\x83\x2a", b"\x83\x02", b"\x83\x08", b"\x05\x22\x11"
    impostor = ScriptedCall(lab, msc, 1)
    say(impostor, ORDINARY_SETUP)
    impostor.connect_speech()
    say(impostor, service_request(1))

    crossing = ScriptedCall(lab, msc, 2)
    for l3 in ORDINARY_SETUP, b"\x03\x2d", ORDINARY_SETUP, service_request(2):
        say(crossing, l3)
    for l3 in release_complete, proceeding:
        tell(crossing, l3)
    assert refused_assignment(crossing) == NO_RADIO_RESOURCE
    tell(crossing, service_reject)
    assert lab.ganc.gauge("lcs.0.emergency_calls") == 1

    urgent = emergency_call(lab, msc, 3)
    for l3 in EMERGENCY_SETUP, confirmed:
        say(urgent, l3)
    tell(urgent, proceeding)
    urgent.connect_speech()
    expect_pre_emption(impostor)
    for call in crossing, urgent:
        call.clear()


@pytest.mark.parametrize("limit", [" max-calls 2\n pre-empt-at-max-calls",
                                   " core port-per-call\n core port-range 19000 19003"], ids=["calls", "ports"])
def test_it_pre_empts_the_youngest_ordinary_call(lab, limit):
    msc = lab.start_scripted_msc("media\n" + limit)
    older, younger = (ScriptedCall(lab, msc, n, source=f"127.0.1.{n}").connect_speech() for n in (1, 2))
    urgent = [emergency_call(lab, msc, 3, source="127.0.1.3").connect_speech()]
    expect_pre_emption(younger)
    check_speech_both_ways(older.handset, older.gateway, count=5)
    urgent.append(emergency_call(lab, msc, 4, source="127.0.1.4").connect_speech())
    expect_pre_emption(older)

    # Emergency calls do not end each other.
    third = emergency_call(lab, msc, 5, source="127.0.1.5")
    if "port" in limit:
        refused_assignment(third)
    else:
        third.connect_speech()
    for call in urgent:
        check_speech_both_ways(call.handset, call.gateway, count=5)
        call.clear()
    third.clear()
    assert lab.ganc.counter("media.0.call:pre_empted") == 2


def test_limits_and_policy_on_iu(lab):
    core = lab.start_scripted_iu("iucs")
    lab.ganc.vty.configure("media", "max-calls 1", "pre-empt-at-max-calls", "exit", "iucs 0", "max-connections 2")
    speech = iu.assignment(iu.rab(1, iu.LOOPBACK, port=5000, formats=iu.AMR_FORMATS))
    ordinary, surplus = iu.IuConnection(lab, core, 1), iu.IuConnection(lab, core, 2)
    ordinary.iu.send(speech)
    ordinary.expect(rrc.ACTIVATE)
    surplus.iu.send(speech)
    assert surplus.outcomes() == {iu.FAILED: {1: 114}}

    ms = lab.registered(3, more=rrc.IU_ONLY)
    ms.send(rrc.REQUEST, {rrc.DOMAIN: rrc.CS, rrc.ESTABLISHMENT: 1})
    ms.expect(rrc.REJECT)
    urgent = iu.IuConnection(lab, core, ms=ms, cause=EMERGENCY_CAUSE_ON_IU, first=service_request(3))
    urgent.iu.send(speech)
    urgent.expect(rrc.ACTIVATE)
    assert ordinary.expect_given_up() == 1
    urgent.release()

    lab.ganc.configure("cell lab", "emergency-calls refuse-all")
    ms.send(rrc.REQUEST, {rrc.DOMAIN: rrc.CS, rrc.ESTABLISHMENT: EMERGENCY_CAUSE_ON_IU})
    ms.expect(rrc.REJECT)
    surplus.send(rrc.UPLINK, {up.L3: EMERGENCY_SETUP})
    assert surplus.expect_given_up() == 113
    wait_until(lambda: lab.ganc.log().count("emergency call refused") == 2, "both refusals in the log")


@pytest.mark.parametrize("policy", ["refuse-if-covered", "refuse-if-unlocated-and-covered"])
def test_a_caller_without_another_way_is_not_refused(lab, msc, policy):
    """TS 43.318 8.21.2.1.2: a handset never reports that it has lost its macro network."""
    def answer_to(ms):
        ms.send(up.CSR_REQUEST, {up.ESTABLISHMENT: EMERGENCY_CAUSE})
        return ms.inbox.take().kind

    lab.ganc.configure("cell lab", "no emergency-prefers-gan", f"emergency-calls {policy}")
    first = lab.registered(1, more=COVERED)
    assert answer_to(first) == up.CSR_ACCEPT
    first.close()
    lab.ganc.configure("cell lab", "emergency-prefers-gan")
    assert answer_to(lab.registered(2, more=COVERED)) == up.CSR_REJECT
    again = lab.registered(2, more=COVERED)
    assert answer_to(again) == up.CSR_ACCEPT
    again.close()


def test_a_street_address_is_shown_with_the_position(lab, msc):
    """TS 44.318 11.2.42"""
    address = b"\2DE" + b"\3" + lv(b"Sampletown") + b"\x22" + lv(b"Example Road") + b"\x13" + lv(b"12")
    call = emergency_call(lab, msc, 1, more={up.AP_LOCATION: address})
    lab.ganc.wait_for_log("Example Road")
    for command in f"show ms imsi {imsi_of(1)}", "show emergency-calls":
        assert "Example Road" in lab.ganc.vty.run(command)
    call.clear()


def test_a_priority_level_marks_an_emergency_call_that_is_handed_in(lab, msc):
    lab.ganc.vty.configure("handover", "emergency-priority-levels 2")
    for n, level in (1, 3), (2, 2):
        ms, handset = lab.registered(n), lab.rtp()
        target = msc.connect(ho.request(lab.rtp().port, n, serving=bytes([0x06, 1, level << 2, 0x2c, 4])))
        acknowledgement = target.expect(ho.REQUEST_ACK)
        ms.send(ho.UP_ACCESS, {up.L3: acknowledgement[2:2 + acknowledgement[1]]})
        ms.expect(up.ACTIVATE_CHANNEL)
        ms.send(up.ACTIVATE_ACK, handset.acknowledgement())
        ms.expect(up.ACTIVATE_COMPLETE)
        ms.send(ho.UP_COMPLETE)
        target.expect(ho.DETECT)
        target.expect(ho.COMPLETE)
        assert ("In an emergency call" in lab.ganc.vty.run(f"show ms imsi {imsi_of(n)}")) == (level == 2)
        target.clear()
        ms.close()

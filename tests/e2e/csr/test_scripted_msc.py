# SPDX-License-Identifier: AGPL-3.0-or-later
"""What the stock MSC cannot be made to do."""
import resource

import pytest

from harness import PATIENCE, imsi_identity, imsi_of, lv, scripted_msc as a, speech, up, wait_until
from harness.capture import TO_MSC
from harness.lab import version_of
from harness.phone import CLASSMARK2, IMEISV, amr_payloads, check_speech_both_ways, cipher_mac
from harness.scripted_call import ScriptedCall, assignment, location_request

KC = bytes(range(8))


def cipher_command(permitted, key=KC, more=b""):
    return a.bssmap(a.CIPHER_COMMAND, b"\x0a" + lv(bytes([permitted]) + key) + more)


def test_reset_from_the_msc_drops_connections(lab, msc):
    assert msc.unitdata.take()[2] == a.RESET
    call = ScriptedCall(lab, msc).connect_speech()
    msc.send_unitdata(a.bssmap(a.RESET_ACK))
    msc.send_unitdata(a.bssmap(a.RESET, b"\x04\x01\x20"))
    assert msc.unitdata.take()[2] == a.RESET_ACK
    call.expect_release(rr_cause=1)
    assert lab.ganc.ctrl.get("msc.0.state") == "up"


def test_reset_is_repeated_and_connections_are_rejected_meanwhile(lab, msc):
    msc.unitdata.take()
    ms = lab.registered()
    lab.ganc.configure("timer cn T4 1")
    msc.answers_reset = False
    lab.ganc.vty.run("msc 0 reset")
    assert [msc.unitdata.take()[2] for _ in range(2)] == [a.RESET, a.RESET]
    ms.send(up.CSR_REQUEST, {up.ESTABLISHMENT: 0})
    ms.expect(up.CSR_REJECT)
    msc.answers_reset = True
    lab.ganc.wait_for_links()
    assert lab.ganc.ctrl.traps[-2:] == ["msc.0.state down", "msc.0.state up"]


def test_paging_by_imsi_and_by_tmsi(lab, msc):
    ms = lab.registered()
    msc.send_unitdata(a.paging(), calling=a.address(99, a.BSSAP_SSN))
    msc.send_unitdata(a.paging())
    assert ms.expect(up.PAGING_REQUEST).ies == {up.CHANNEL_NEEDED: b"\0", up.IDENTITY: imsi_identity(imsi_of(1))}
    msc.send_unitdata(a.paging(tmsi=bytes.fromhex("12345678"), more=b"\x24\x02"))
    assert ms.expect(up.PAGING_REQUEST).ies == {up.CHANNEL_NEEDED: b"\2", up.IDENTITY: bytes.fromhex("f412345678")}

    ms.send(up.PAGING_RESPONSE, {up.CKSN: 3, up.CLASSMARK2: CLASSMARK2, up.IDENTITY: bytes.fromhex("f412345678")})
    connection = msc.accept()
    assert bytes.fromhex("17 0d 0627 03 03575882 05f412345678") in connection.first
    connection.clear()
    ms.expect(up.RELEASE)


def test_what_comes_before_the_confirm_is_kept_in_order(lab, msc):
    call = ScriptedCall(lab, msc, confirm=False)
    call.ms.send(up.CLASSMARK_CHANGE, {up.CLASSMARK2: CLASSMARK2, up.CLASSMARK3: bytes(range(32))})
    call.ms.send(up.UPLINK_TRANSFER, {up.L3: b"\x09\x04"})
    call.ms.send(up.CLEAR_REQUEST, {up.RR_CAUSE: 0})
    call.expect_release()
    call.a.confirm()
    assert call.a.expect(a.CLASSMARK_UPDATE) == b"\x12" + lv(CLASSMARK2) + b"\x13" + lv(bytes(range(32)))
    assert call.a.next() == a.dtap(b"\x09\x04", sapi=3)
    call.a.expect(a.CLEAR_REQUEST)
    call.a.clear()
    lab.must_be_well_formed = "tcp.srcport == 14001"


def test_layer3_that_a_cannot_carry(lab, msc):
    call = ScriptedCall(lab, msc)
    for l3 in b"\x05", b"\x06\x32", b"\x03\x10" + bytes(251), b"\x03\x10" + bytes(250):
        call.ms.send(up.UPLINK_TRANSFER, {up.L3: l3, up.SAPI: 0})
    assert call.a.next() == a.dtap(b"\x03\x10" + bytes(250))
    assert lab.ganc.counter("csr.0.l3:refused") == 3
    call.a.send(a.dtap(b"\x03\x10" + bytes(250)))
    assert call.ms.expect(up.DOWNLINK_TRANSFER)[up.L3] == b"\x03\x10" + bytes(250)
    call.clear()

    call.ms.send(up.CSR_REQUEST, {up.ESTABLISHMENT: 0})
    call.ms.expect(up.CSR_ACCEPT)
    call.ms.send(up.UPLINK_TRANSFER, {up.L3: location_request().ljust(250, b"\0"), up.SAPI: 0})
    call.expect_release(rr_cause=1)
    assert lab.ganc.counter("msc.0.conn:opened") == 1
    lab.must_be_well_formed = "not gsm_a.dtap"


def test_a_long_first_message_can_follow_an_empty_request(lab, msc):
    long_message = location_request() + b"\x7f" + lv(bytes(120))
    call = ScriptedCall(lab, msc, first=long_message)
    # libosmo-sigtran 2 keeps to the limit by itself.
    assert long_message in (call.a.first if version_of("osmo-stp") < (2, 0) else call.a.expect(a.COMPLETE_LAYER3))
    call.clear()
    lab.ganc.vty.configure("msc 0", "limit-cr-data")
    call = ScriptedCall(lab, msc, first=long_message)
    assert call.a.first is None and long_message in call.a.expect(a.COMPLETE_LAYER3)
    call.clear()


def test_a_paging_that_the_handset_ignores_leaves_nothing(lab, msc):
    """7.3.4: it is for the MSC to repeat it."""
    ms = lab.registered()
    for _ in range(2):
        msc.send_unitdata(a.paging())
        ms.expect(up.PAGING_REQUEST)
        lab.pass_time(30)
        ms.expect_silence()
    assert msc.requests.items == [] and lab.ganc.gauge("csr.0.connections") == 0


@pytest.mark.parametrize("rr_cause, cause", [(0, 0x09), (1, 0x01)])
def test_the_msc_hears_whether_the_handset_clears_normally(lab, msc, rr_cause, cause):
    call = ScriptedCall(lab, msc)
    call.ms.send(up.CLEAR_REQUEST, {up.RR_CAUSE: rr_cause})
    assert call.a.expect(a.CLEAR_REQUEST) == bytes([4, 1, cause])
    call.clear()


def test_connection_limit(lab, msc):
    lab.ganc.vty.configure("msc 0", "max-connections 1")
    call, other = ScriptedCall(lab, msc), lab.registered(2)
    other.send(up.CSR_REQUEST, {up.ESTABLISHMENT: 0})
    other.expect(up.CSR_REJECT)
    call.clear()


def test_refused_connection(lab, msc):
    call = ScriptedCall(lab, msc, confirm=False)
    call.a.refuse()
    call.expect_release(rr_cause=1)


def test_connections_from_the_msc_are_limited(lab, msc):
    lab.ganc.vty.configure("msc 0", "max-connections 1")
    first = msc.connect(a.bssmap(a.CLASSMARK_REQUEST))
    assert msc.connect(b"") is None
    assert lab.ganc.counter("csr.0.a:unexpected") == 1
    first.clear()


def test_late_confirm_is_released(lab, msc):
    lab.ganc.configure("timer cn X1 1")
    call = ScriptedCall(lab, msc, confirm=False)
    call.expect_release(rr_cause=1)
    call.a.confirm()
    assert call.a.released.wait(PATIENCE)


def test_an_msc_that_stops_answering_is_noticed(lab, msc):
    lab.ganc.configure("timer cn X1 1")
    msc.answers_reset = False
    for call in [ScriptedCall(lab, msc, n, confirm=False) for n in (1, 2, 3)]:
        call.expect_release(rr_cause=1)
    lab.ganc.wait_for_links("down")


@pytest.mark.parametrize("are_long", [False, True])
def test_requests_that_a_living_msc_ignores_end_no_other_call(lab, msc, are_long):
    padding = b"\x7f" + lv(bytes(120)) if are_long else b""
    bystander = ScriptedCall(lab, msc, 9).connect_speech()
    lab.ganc.configure("timer cn X1 3")
    ignored = [ScriptedCall(lab, msc, n, confirm=False, first=location_request(n) + padding) for n in (1, 2, 3)]
    if not are_long:
        ScriptedCall(lab, msc, 4).clear()
    for call in ignored:
        call.expect_release(rr_cause=1)
        call.a.refuse()
    assert lab.ganc.counter("msc.0.conn:unanswered") == 3
    check_speech_both_ways(bystander.handset, bystander.gateway, 3)
    bystander.clear()


def test_a_classmark_before_the_first_message_follows_it(lab, msc):
    ms = lab.registered()
    ms.send(up.CSR_REQUEST, {up.ESTABLISHMENT: 0})
    ms.expect(up.CSR_ACCEPT)
    for classmark in b"\x57\x58\x00", CLASSMARK2:
        ms.send(up.CLASSMARK_CHANGE, {up.CLASSMARK2: classmark})
    ms.send(up.UPLINK_TRANSFER, {up.L3: location_request(), up.SAPI: 0})
    connection = msc.accept()
    assert connection.expect(a.CLASSMARK_UPDATE) == b"\x12" + lv(CLASSMARK2)
    connection.clear()


@pytest.mark.parametrize("clear_command", [False, True])
def test_an_msc_that_does_not_finish_clearing(lab, msc, clear_command):
    lab.ganc.configure("timer cn X2 1")
    call = ScriptedCall(lab, msc)
    call.ms.send(up.CLEAR_REQUEST, {up.RR_CAUSE: 1})
    assert call.a.expect(a.CLEAR_REQUEST) == b"\x04\x01\x01"
    if clear_command:
        call.a.send(a.bssmap(a.CLEAR_COMMAND, b"\x04\x01\x01"))
    call.expect_release()
    assert call.a.released.wait(PATIENCE)


def test_what_crosses_a_clear_command_is_no_error(lab, msc):
    call = ScriptedCall(lab, msc)
    call.a.send(a.bssmap(a.CLEAR_COMMAND, b"\x04\x01\x20"))
    assert call.ms.expect(up.RELEASE)[up.RR_CAUSE] == b"\1"
    call.ms.send(up.CLASSMARK_CHANGE, {up.CLASSMARK2: b"\x57\x58\x02"})
    call.ms.send(up.CLEAR_REQUEST, {up.RR_CAUSE: 0})
    call.ms.send(up.RELEASE_COMPLETE)
    call.ms.expect_silence()
    call.a.expect(a.CLEAR_COMPLETE)
    assert call.a.inbox.items == [] and not call.a.released.is_set()
    assert lab.ganc.counter("rc.0.rx:unexpected") == 0
    call.a.release()


def test_a_silent_handset_times_out_at_each_step(lab, msc):
    lab.ganc.configure("timer csr X1 1", "timer csr X2 1", "timer csr X3 1", "timer csr T10 1")
    mute = lab.registered(9)
    mute.send(up.CSR_REQUEST, {up.ESTABLISHMENT: 0})
    mute.expect(up.CSR_ACCEPT)
    lab.ganc.configure("timer csr X1 30")
    call = ScriptedCall(lab, msc)
    call.assign()
    assert call.a.expect(a.ASSIGNMENT_FAILURE)[:3] == b"\x04\x01\x00"
    call.a.send(cipher_command(0x02))
    call.ms.expect(up.CIPHER_COMMAND)
    call.expect_failure()
    mute.expect(up.RELEASE)
    lab.ganc.wait_for_gauge("csr.0.connections", 0)


def test_a_new_request_replaces_a_stale_connection(lab, msc):
    call = ScriptedCall(lab, msc).connect_speech()
    call.ms.send(up.CSR_REQUEST, {up.ESTABLISHMENT: 0})
    call.ms.expect(up.CSR_ACCEPT)
    call.a.expect(a.CLEAR_REQUEST)
    call.a.clear()
    assert lab.ganc.gauge("media.0.legs") == 0


@pytest.mark.parametrize("permitted, classmark, key, setting, chosen", [
    (0x0b, None, KC, 0x01, 2), (0x0b, CLASSMARK2, KC, 0x05, 4), (0x08, None, KC, 0x05, 4), (0x01, None, KC, 0x00, 1),
    (0x01, None, b"", 0x00, 1), (0x09, b"\x57\x58\x00", KC, 0x00, 1)])
def test_choice_of_algorithm(lab, msc, permitted, classmark, key, setting, chosen):
    call = ScriptedCall(lab, msc)
    if classmark:
        call.ms.send(up.CLASSMARK_CHANGE, {up.CLASSMARK2: classmark})
        call.a.expect(a.CLASSMARK_UPDATE)
    call.a.send(cipher_command(permitted, key, b"\x23\x01"))
    command = call.ms.expect(up.CIPHER_COMMAND)
    assert (command.number(up.CIPHER_MODE), command.number(up.CIPHER_RESPONSE)) == (setting, 1)
    call.ms.send(up.CIPHER_COMPLETE, {up.MAC: cipher_mac(KC, command[up.RAND], imsi_of(1)), up.IDENTITY: IMEISV})
    assert call.a.expect(a.CIPHER_COMPLETE) == b"\x20" + lv(b"\x06\x32\x17" + lv(IMEISV)) + bytes([0x2c, chosen])
    call.clear()


def test_cipher_commands_that_cannot_be_followed(lab, msc):
    call = ScriptedCall(lab, msc)
    for command in cipher_command(0x04), cipher_command(0x02, b""), cipher_command(0x02, b"\1\2"):
        call.a.send(command)
        call.a.expect(a.CIPHER_REJECT)
    call.a.send(cipher_command(0x02))
    rand = call.ms.expect(up.CIPHER_COMMAND)[up.RAND]
    call.a.send(cipher_command(0x02))
    call.a.expect(a.CIPHER_REJECT)
    call.ms.send(up.CIPHER_COMPLETE, {up.MAC: cipher_mac(KC, rand, imsi_of(1))})
    call.a.expect(a.CIPHER_COMPLETE)

    call.a.send(cipher_command(0x02))
    call.a.expect(a.CIPHER_COMPLETE)
    call.a.send(cipher_command(0x02, bytes(8)))
    call.a.expect(a.CIPHER_REJECT)
    call.clear()


def test_assignment(lab, msc):
    call = ScriptedCall(lab, msc, more={up.CLASSMARK: b"\x12\x01"}).connect_speech()
    assert call.activation.ies == {
        up.CHANNEL_MODE: b"\x41", up.SAMPLE_SIZE: b"\x14", up.GANC_IP: up.ip("127.0.0.1"), up.RTP_PORT: b"\x42\x68",
        up.PAYLOAD_TYPE: b"\x60", up.MULTIRATE: bytes.fromhex("2b 95 1e 85 98 c4"), up.REDUNDANCY: b"\x02\x42\x81\xc0",
        up.RTCP_PORT: b"\x42\x69"}
    assert call.completion.endswith(bytes.fromhex("7e 03 83 0200"))
    assert lab.capture.values(f"{TO_MSC} and gsm_a.bssmap.msgtype == 2", "gsm_a.bssmap.aoip_trans_port") == ["18000"]

    moved = lab.rtp()
    call.a.send(assignment(moved))
    call.expect_assignment_complete(moved)
    for payload in amr_payloads(20, 1, [7]):
        call.handset.send(payload)
        moved.send(payload)
        assert moved.receive() == speech.receive(call.handset)[2] == payload
    call.clear()


def test_the_mscs_amr_configuration_is_kept(lab, msc):
    call = ScriptedCall(lab, msc).connect_speech(codecs="80 83 8000")
    assert call.activation[up.MULTIRATE] == b"\x28\x80" and up.REDUNDANCY not in call.activation.ies
    assert call.completion.endswith(bytes.fromhex("7e 03 83 8000"))
    call.clear()


@pytest.mark.parametrize("options, cause", [
    ({"channel_type": bytes.fromhex("0b 03 01 09 05"), "codecs": "81"}, 0x44),
    ({"codecs": "83 0008"}, 0x44),
    ({"channel_type": bytes.fromhex("0b 03 02 08 3a")}, 0x30),
    ({"gateway": None}, 0x45),
    ({"channel_type": b""}, 0x51)])
def test_assignments_that_cannot_be_followed(lab, msc, options, cause):
    call = ScriptedCall(lab, msc)
    call.a.send(assignment(**{"gateway": lab.rtp()} | options))
    assert call.a.expect(a.ASSIGNMENT_FAILURE)[:3] == bytes([4, 1, cause])
    call.connect_speech()
    call.clear()


def test_handset_fails_the_assignment(lab, msc):
    call = ScriptedCall(lab, msc)
    call.assign()
    call.ms.send(up.ACTIVATE_FAILURE, {up.RR_CAUSE: 9})
    assert call.a.expect(a.ASSIGNMENT_FAILURE)[:5] == bytes.fromhex("04 01 0a 15 09")
    call.assign()
    call.ms.send(up.ACTIVATE_ACK, {up.RTP_PORT: b"\0\0", up.SAMPLE_SIZE: 20})
    call.a.expect(a.ASSIGNMENT_FAILURE)
    assert lab.ganc.gauge("media.0.legs") == 0

    call.connect_speech()
    call.ms.send(up.ACTIVATE_FAILURE, {up.RR_CAUSE: 3})
    call.expect_failure()


def test_an_answer_waits_for_the_assignments_and_keeps_its_order(lab, msc):
    lab.ganc.configure("timer cn X4 10000")
    caller, callee = ScriptedCall(lab, msc), ScriptedCall(lab, msc, 2)
    caller.assign()
    for l3 in b"\x83\x07", b"\x83\x74":
        callee.ms.send(up.UPLINK_TRANSFER, {up.L3: l3, up.SAPI: 0})
    callee.connect_speech()
    callee.a.send(assignment(callee.gateway))
    callee.a.expect(a.ASSIGNMENT_COMPLETE)
    caller.ms.send(up.ACTIVATE_ACK, caller.handset.acknowledgement())
    caller.ms.expect(up.ACTIVATE_COMPLETE)
    caller.a.expect(a.ASSIGNMENT_COMPLETE)
    assert [callee.a.next(), callee.a.next()] == [a.dtap(b"\x83\x07"), a.dtap(b"\x83\x74")]
    caller.clear()
    callee.clear()


def test_an_answer_passes_if_the_msc_assigns_late(lab, msc):
    call = ScriptedCall(lab, msc)
    call.ms.send(up.UPLINK_TRANSFER, {up.L3: b"\x83\x07", up.SAPI: 0})
    assert call.a.next() == a.dtap(b"\x83\x07")
    call.clear()


def test_silent_connections_leave_room_for_a_call(lab, msc):
    call = ScriptedCall(lab, msc)
    resource.prlimit(lab.ganc.process.pid, resource.RLIMIT_NOFILE, (64, 64))
    for _ in range(80):
        lab.connect()
    wait_until(lambda: lab.ganc.counter("rc.0.tcp:starved"), "connections to be held back")
    call.connect_speech().clear()


def test_synchronization_keeps_the_order_of_what_the_msc_sent(lab, msc):
    lab.ganc.configure("timer rc X2 30")
    call = ScriptedCall(lab, msc)
    call.ms.vanish()
    lab.ganc.wait_for_gauge("rc.0.awaiting_sync", 1)
    call.a.send(a.dtap(b"\x05\x21"))
    call.a.clear()
    msc.send_unitdata(a.paging())
    lab.ganc.wait_for_counter("csr.0.paging:sent", 1)
    call.ms.open()
    call.ms.synchronize(imsi_of(1), 1)
    assert [call.ms.inbox.take().kind for _ in range(3)] == [up.DOWNLINK_TRANSFER, up.RELEASE, up.PAGING_REQUEST]


def test_a_lost_release_is_repeated_before_a_paging(lab, msc):
    lab.ganc.configure("timer rc X2 30")
    call = ScriptedCall(lab, msc)
    call.a.clear()
    call.ms.expect(up.RELEASE)
    call.ms.vanish()
    lab.ganc.wait_for_gauge("rc.0.awaiting_sync", 1)
    msc.send_unitdata(a.paging())
    lab.ganc.wait_for_counter("csr.0.paging:sent", 1)
    call.ms.open()
    call.ms.synchronize(imsi_of(1), 1)
    assert [call.ms.inbox.take().kind for _ in range(2)] == [up.RELEASE, up.PAGING_REQUEST]


def test_signalling_assignment(lab, msc):
    call = ScriptedCall(lab, msc)
    call.a.send(a.bssmap(a.ASSIGNMENT_REQUEST, bytes.fromhex("0b 03 03 01 00")))
    call.a.expect(a.ASSIGNMENT_COMPLETE)
    call.clear()


def test_nonsense_from_the_msc_is_counted(lab, msc):
    call = ScriptedCall(lab, msc)
    for data in b"\x01\x00\x09\x05", b"\x07\x07\x07", a.bssmap(a.COMMON_ID), a.bssmap(0x7e):
        call.a.send(data)
    msc.send_unitdata(a.bssmap(a.PAGING, b"\x1a\1\6"))
    call.a.expect(a.CONFUSION)
    call.clear()
    assert (lab.ganc.counter("csr.0.a:malformed"), lab.ganc.counter("csr.0.a:unexpected")) == (4, 1)


@pytest.mark.parametrize("ours, theirs", [("dedicated", 0), ("idle", 1)])
def test_synchronization_settles_a_difference(lab, msc, ours, theirs):
    call = ScriptedCall(lab, msc)
    if ours == "idle":
        call.clear()
        lab.ganc.wait_for_gauge("csr.0.connections", 0)
    again = lab.connect()
    again.synchronize(imsi_of(1), theirs)
    call.ms.expect(up.CLOSED)
    if ours == "idle":
        again.expect(up.RELEASE)
    else:
        call.a.expect(a.CLEAR_REQUEST)
        call.a.clear()
    again.expect_silence()

# SPDX-License-Identifier: AGPL-3.0-or-later
"""Through the stock MSC, with a handset that shares no code with the product."""
import pytest

from harness import lv, up, wait_until
from harness.capture import FROM_MSC, TO_MSC, UP
from harness.phone import ALERTING, CALL_CONFIRMED, CC, HELLO, MM, SETUP, SPEECH, check_speech_both_ways


def test_location_updating_with_authentication_and_ciphering(lab, ganc):
    lab.phone(1)
    ganc.wait_for_gauge("msc.0.connections", 0)

    assert lab.capture.values(UP, "uma.urr.msg.type") == [
        str(kind) for kind in (16, 17, 128, 129, 112, 118, 114, 112, 32, 33, 114, 112, 64, 65)]
    assert lab.capture.values(TO_MSC, "gsm_a.bssmap.msgtype")[-4:] == ["0x57", "0x54", "0x55", "0x21"]
    first = lab.capture.fields(f"{TO_MSC} and gsm_a.bssmap.msgtype == 0x57", "e212.imsi",
                               "gsm_a.bssmap.cell_lac", "gsm_a.bssmap.cell_ci", "gsm_a.bssmap.speech_codec")
    assert first == [("001010000000001", "0x0001", "0x0001", "3,9,0,2")]
    # A5/3 is 2 on Up and 4 on A.
    assert lab.capture.fields("uma.urr.msg.type == 32", "gsm_a.rr.algorithm_identifier", "gsm_a.rr.SC") == [("2", "1")]
    cipher_complete = f"{TO_MSC} and gsm_a.bssmap.msgtype == 0x55"
    assert lab.capture.values(cipher_complete, "gsm_a_bssmap.algorithm_identifier") == ["4"]


def test_classmark_on_request(lab, ganc):
    phone = lab.phone(1, early_classmark=False)
    phone.wait_for(up.CLASSMARK_ENQUIRY)
    assert "0x58" in lab.capture.values(FROM_MSC, "gsm_a.bssmap.msgtype")


def test_speech_bits_arrive_unchanged_both_ways(lab, ganc):
    caller, callee = lab.phone(1), lab.phone(2)
    caller.call(callee)
    check_speech_both_ways(caller.rtp, callee.rtp, 200)
    assert ganc.vty.run("show calls").endswith("Calls: 2")
    caller.hang_up()
    assert callee.expect_disconnect() == 16

    assert callee.wait_for(up.PAGING_REQUEST)[up.IDENTITY][0] == 0xf4
    assert lab.capture.fields("uma.urr.msg.type == 48", "gsm_a.rr.channel_mode", "uma.urr.rtp_port",
                              "uma.urr.sample_size", "uma.urr.payload_type") == [("65", "17000", "20", "96")] * 2
    assert set(lab.capture.values("udp.srcport == 17000 and amr", "rtp.p_type")) == {"96"}
    assert set(lab.capture.values("udp.srcport == 18000 and amr", "rtp.p_type")) == {"112"}
    assert set(lab.capture.values("udp.srcport == 17000", "amr.nb.toc.ft")) == {"0", "2", "4", "7", "8"}


def test_two_calls_from_one_address_stay_apart(lab, ganc):
    phones = [lab.phone(n, source="127.0.0.1") for n in (1, 2, 3, 4)]
    phones[0].call(phones[1])
    phones[2].call(phones[3])
    check_speech_both_ways(phones[0].rtp, phones[1].rtp)
    check_speech_both_ways(phones[3].rtp, phones[2].rtp)


@pytest.mark.parametrize("caller_is_slow", [False, True])
def test_a_call_that_is_answered_at_once_has_speech(lab, ganc, caller_is_slow):
    ganc.configure("timer cn X4 10000")
    caller, callee = lab.phone(1), lab.phone(2)
    caller.acknowledges_after = 0.5 * caller_is_slow
    caller.call(callee, at_once=True)
    check_speech_both_ways(caller.rtp, callee.rtp)


def test_sms_when_idle(lab, ganc):
    sender, receiver = lab.phone(1), lab.phone(2)
    sender.request_service(4)
    sender.submit_sms("102")
    assert receiver.take_sms().endswith(HELLO)
    receiver.wait_for(up.RELEASE)

    assert set(lab.capture.values(f"{TO_MSC} and gsm_a.dtap.msg_sms_type", "bssap.dlci.sapi")) == {"0x03"}
    assert lab.capture.values(f"{UP} and gsm_sms", "gsm_sms.sms_text") == ["hello", "hello"]


def test_sms_during_a_call(lab, ganc):
    caller, callee = lab.phone(1), lab.phone(2)
    caller.call(callee)
    caller.send_l3(MM, 0x24, bytes.fromhex("04 03 575882") + lv(caller.identity))
    caller.expect_l3(MM, 0x21)
    caller.submit_sms("102")
    assert callee.take_sms().endswith(HELLO)
    check_speech_both_ways(caller.rtp, callee.rtp)

    assert set(lab.capture.values(f"{TO_MSC} and gsm_a.dtap.msg_sms_type", "bssap.dlci.sapi")) == {"0x03"}


def test_ussd(lab, ganc):
    phone = lab.phone(3)
    phone.ask_own_number()
    request, answer = lab.capture.values(UP, "gsm_map.ussd_string")
    assert request == "*#100#" and answer.startswith("Your extension is 103")


def test_dtmf(lab, ganc):
    """The stock MSC's own call routing has nowhere to play a tone, and rejects it."""
    caller, callee = lab.phone(1), lab.phone(2)
    caller.call(callee)
    caller.send_cc(0x35, b"\x2c5")
    caller.expect_l3(CC, 0x37)
    caller.send_cc(0x31)
    caller.expect_l3(CC, 0x32)
    assert lab.capture.values(TO_MSC, "gsm_a.dtap.keypad_information") == ["'5'"]


def test_busy(lab, ganc):
    caller, callee = lab.phone(1), lab.phone(2)
    caller.dial("102")
    callee.transaction = callee.expect_l3(CC, SETUP)[0] >> 4 | 8
    callee.send_cc(CALL_CONFIRMED, SPEECH)
    callee.send_cc(0x25, lv(b"\xe0\x91"))
    assert caller.expect_disconnect() == 17


def test_no_answer(lab, ganc):
    caller, callee = lab.phone(1), lab.phone(2)
    caller.dial("102")
    callee.ring()
    caller.expect_l3(CC, ALERTING)
    caller.hang_up()
    assert callee.expect_disconnect() == 16
    assert "0x07" not in lab.capture.values(UP, "gsm_a.dtap.msg_cc_type")


def test_paging_without_an_answer(lab):
    lab.start_core()
    lab.configure_node("msc", "msc", "timer geran X4 1")
    ganc = lab.start_ganc_on_core()
    caller, callee = lab.phone(1), lab.phone(2)
    callee.leave()
    ganc.wait_for_gauge("rc.0.registered", 1)
    caller.dial("102")
    assert caller.expect_disconnect() == 27
    assert ganc.counter("csr.0.paging:unknown") == 1


def test_unknown_number(lab, ganc):
    """The stock MSC says "no user responding" of a number that it does not know."""
    caller = lab.phone(1)
    caller.dial("555")
    assert caller.expect_disconnect() == 18


def test_wrong_mac(lab, ganc):
    phone = lab.phone(1, locate=False)
    phone.spoil_mac = True
    phone.request_location_update()
    assert phone.wait_for(up.RELEASE)[up.RR_CAUSE] == b"\1"
    ganc.wait_for_gauge("msc.0.connections", 0)

    assert phone.layer3.items == []
    assert ganc.counter("csr.0.cipher:bad_mac") == 1
    assert lab.capture.values(TO_MSC, "gsm_a.bssmap.msgtype")[-4:] == ["0x57", "0x54", "0x22", "0x21"]
    phone.spoil_mac = False
    phone.locate()


@pytest.mark.parametrize("setting", ["identity-check", "no identity-check"])
def test_a_sim_cannot_serve_another_imsis_registration(lab, ganc, setting):
    ganc.configure(setting)
    phone = lab.phone(1, registers_as=2, locate=False)
    phone.request_location_update()
    assert phone.wait_for(up.RELEASE)[up.RR_CAUSE] == b"\1"
    assert phone.layer3.items == []
    assert ganc.counter("csr.0.conn:wrong_imsi") == 1


def test_handset_vanishes_mid_call(lab, ganc):
    ganc.configure("timer rc X2 1")
    caller, callee = lab.phone(1), lab.phone(2)
    caller.call(callee)
    caller.vanish()
    callee.expect_disconnect()
    ganc.wait_for_gauge("media.0.legs", 0)
    ganc.wait_for_gauge("msc.0.connections", 0)
    assert lab.capture.values(f"{TO_MSC} and gsm_a.bssmap.msgtype == 0x22", "gsm_a.bssmap.cause") == ["0x01"]


def test_handset_falls_silent_mid_call(lab, ganc):
    callee = lab.phone(2)
    ganc.configure("timer rc T3906 1")
    callee.wait_for(up.UPDATE_DOWNLINK)
    caller = lab.phone(1)
    caller.call(callee)
    wait_until(lambda: callee.send(up.KEEP_ALIVE) or ganc.counter("rc.0.deregister:silent"), "the caller to expire")
    callee.expect_disconnect()


def test_a_call_survives_a_tcp_reset(lab, ganc):
    ganc.configure("timer rc X2 30")
    caller, callee = lab.phone(1), lab.phone(2)
    caller.call(callee)
    caller.vanish()
    ganc.wait_for_gauge("rc.0.awaiting_sync", 1)
    check_speech_both_ways(caller.rtp, callee.rtp, 5)

    # What the network says meanwhile is kept for the handset.
    callee.hang_up()
    caller.open()
    caller.synchronize(caller.imsi, state=1)
    assert caller.expect_disconnect() == 16


def test_registering_again_clears_the_old_call(lab, ganc):
    caller, callee = lab.phone(1), lab.phone(2)
    caller.call(callee)
    again = lab.phone(1, source="127.0.0.77", locate=False)
    callee.expect_disconnect()
    caller.wait_for(up.DEREGISTER)
    caller.wait_for(up.CLOSED)
    again.locate()


def test_starts_without_a_core_and_serves_once_it_appears(lab):
    ganc = lab.start_ganc_on_core(wait=False)
    assert lab.registered(answer=up.REGISTER_REJECT).accept.number(up.CAUSE) == up.CONGESTION
    lab.start_core()
    ganc.wait_for_links()
    caller, callee = lab.phone(1), lab.phone(2)
    caller.call(callee)
    check_speech_both_ways(caller.rtp, callee.rtp)
    assert ganc.ctrl.traps == ["msc.0.state up"]


@pytest.mark.parametrize("how", ["set-all", "force-all"])
def test_no_key_reaches_the_log(lab, how):
    lab.start_core()
    ganc = lab.start_ganc_on_core(f"log stderr\n logging level {how} debug")
    phone = lab.phone(1)
    log = ganc.log().lower()
    assert "sending ga-csr ciphering mode command" in log
    assert phone.kc.hex() not in log.replace(" ", "")

# SPDX-License-Identifier: AGPL-3.0-or-later
"""The controller beside a real BSS on the stock MSC."""
import contextlib
import time

import pytest

from harness import PATIENCE, bcd, lv, up, utran, wait_until
from harness.dual_phone import DualPhone
from harness.phone import CC, HELLO, SMS, amr_payloads, check_speech_both_ways
from harness.real_bss import MACRO_CI, MACRO_LAC, msc_omits_codec_list, start
from harness.scripted_handover import UP_INFORMATION

FULL_RATE_FIRST = "media\n core codec-preference gsm-fr amr\n"
FULL_RATE_FRAME = bytes.fromhex("d820a2e15a" + "50004924924924" * 4)
# As GSMTAP names them
UM_FULL_RATE, UM_AMR = 0, 3
FRAME_S, SID_LEN = 0.02, 7


def dual_phone(lab, n, on_radio=False):
    phone = lab.adopt(DualPhone(n))
    phone.lab, phone.on_radio = lab, on_radio
    assert phone.update_location(0xfffe) == (MACRO_LAC if on_radio else 1)
    return phone


def exchange_speech(radio, gan, uplink, codec, kinds):
    """Both speak at the pace of speech until each has heard 35 frames. Returns what each has heard."""
    heard = [], []

    def speak_and_listen():
        for up_frame, down_frame in zip(uplink, amr_payloads(10, 12, kinds)):
            radio.um.speak(up_frame, codec)
            gan.rtp.send(down_frame)
            time.sleep(FRAME_S)
        heard[0].extend(frame for frame in drain(gan.rtp) if frame[1] >> 3 in kinds)
        heard[1].extend(radio.um.voice.get() for _ in range(radio.um.voice.qsize()))
        return min(sum(len(frame) > SID_LEN for frame in frames) for frames in heard) >= 35

    drain(gan.rtp)
    radio.um.voice.queue.clear()
    wait_until(speak_and_listen, "speech both ways")
    return heard


def check_speech_over_radio(phone, other, kinds=(0, 2, 4, 7)):
    sent = [list(amr_payloads(10, seed, kinds)) for seed in (11, 12)]
    for frames, heard in zip(sent, exchange_speech(phone, other, sent[0], UM_AMR, kinds)):
        assert {frame[1:] for frame in frames} <= {frame[1:] for frame in heard}


def drain(rtp):
    rtp.socket.settimeout(0.005)
    frames = []
    with contextlib.suppress(TimeoutError):
        for _ in range(1000):
            frames.append(rtp.socket.recv(2048)[12:])
    rtp.socket.settimeout(PATIENCE)
    return frames


def connect_from_radio(phone, other):
    phone.dial("102")
    other.ring()
    phone.wait_for(phone.CHANNEL_READY)
    phone.expect_l3(CC, 0x01)
    other.send_cc(0x07)
    phone.expect_l3(CC, 0x07)
    phone.send_cc(0x0f)
    other.expect_l3(CC, 0x0f)
    phone.inbox.take_all()


def test_location_paging_and_sms_beside_a_bsc(lab):
    """A handset roves between the real BSS and GAN, updates normally and periodically, and gets SMS where it is."""
    start(lab)
    phone, other = dual_phone(lab, 1, on_radio=True), lab.phone(2)
    for on_radio in True, False, True, False:
        if phone.on_radio != on_radio:
            phone.on_radio = on_radio
            assert phone.update_location(1 if on_radio else MACRO_LAC) == (MACRO_LAC if on_radio else 1)
        assert phone.update_location(MACRO_LAC if on_radio else 1, kind=1) == (MACRO_LAC if on_radio else 1)
        for sender, receiver, number in (other, phone, "101"), (phone, other, "102"):
            sender.request_service(4)
            sender.submit_sms(number)
            sender.wait_for(up.RELEASE)
            if receiver is phone and on_radio:
                phone.answer_paging()
            receiver.take_sms()
            receiver.wait_for(receiver.SECURED)
            receiver.wait_for(up.RELEASE)


def in_gan_call(lab, **options):
    start(lab, **options)
    phone, other = dual_phone(lab, 1), lab.phone(2)
    phone.call(other)
    phone.inbox.take_all()
    return phone, other


def speech_over_gan(phone, other):
    drain(phone.rtp), drain(other.rtp)
    phone.wait_for_speech(other)
    other.wait_for_speech(phone)
    check_speech_both_ways(phone.rtp, other.rtp)


def end_call(phone, other):
    phone.hang_up()
    other.expect_disconnect()


@pytest.mark.parametrize("options", [{}, {"a5": "1"}, {"codecs": "hr3", "tch": "TCH/H"}], ids=["fr", "a5_1", "hr"])
def test_there_and_back_with_a_real_bss(lab, options, monkeypatch):
    """A call goes to osmo-bsc and back three times; its RR commands reach Up intact, and speech goes on."""
    monkeypatch.setattr("harness.phone.SPEECH", bytes.fromhex("04 06 60 04 02 00 05 81"))
    phone, other = in_gan_call(lab, **options)
    commands = []
    for turn in 1, 2, 3:
        commands.append(phone.leave_gan().hex())
        check_speech_over_radio(phone, other, kinds=(0, 2, 4))
        phone.enter_gan()
        lab.ganc.expect_handovers("handover", "in", complete=turn)
        speech_over_gan(phone, other)
    acknowledged = "sctp.srcport == 2915 and gsm_a.bssmap.msgtype == 0x12 and not icmp"
    assert lab.capture.fields(acknowledged, "gsm_a_bssmap.layer_3_information_value") == commands
    end_call(phone, other)


def test_a_macro_call_comes_to_gan(lab):
    """A call that began on osmo-bsc comes to GAN through the unchanged MSC, and speech and SMS go on."""
    start(lab, mends_msc=False)
    phone, other = dual_phone(lab, 1, on_radio=True), lab.phone(2)
    connect_from_radio(phone, other)
    check_speech_over_radio(phone, other)
    phone.enter_gan()
    lab.ganc.expect_handovers("handover", "in", complete=1)
    speech_over_gan(phone, other)
    lab.ask("msc", "subscriber msisdn 101 sms sender msisdn 102 send hello")
    phone.take_sms()
    end_call(phone, other)


def test_a_completed_handover_is_counted_as_complete(lab):
    """The stock MSC says Handover Succeeded, and then clears with cause 0: that is no failed handover."""
    phone, other = in_gan_call(lab)
    phone.leave_gan()
    check_speech_over_radio(phone, other)
    end_call(phone, other)
    assert (lab.ganc.counter("handover.0.out:complete"), lab.ganc.counter("handover.0.out:cleared")) == (1, 0)


def test_whether_the_unchanged_msc_can_hand_over_to_osmo_bsc(lab):
    """osmo-bsc refuses the request of an osmo-msc before 1.11, and the call goes on over GAN."""
    phone, other = in_gan_call(lab, mends_msc=False)
    if msc_omits_codec_list():
        phone.send(UP_INFORMATION, utran.candidates([(MACRO_LAC, MACRO_CI, 50)]))
        lab.ganc.expect_handovers("handover", "out", rejected=1)
        assert "empty Codec List (MSC Preferred)" in (lab.folder / "bsc.log").read_text()
    else:
        phone.leave_gan()
        phone.enter_gan()
    speech_over_gan(phone, other)
    end_call(phone, other)


def test_leaving_without_a_call_spares_the_msc(lab):
    """A handset that walks out of Wi-Fi amid an SMS does not take the stock MSC and all its calls down."""
    start(lab, mends_msc=False)
    phone = dual_phone(lab, 1)
    bystanders = lab.phone(2), lab.phone(3)
    bystanders[0].call(bystanders[1])
    phone.request_service(4)
    to_nobody = b"\1\1\3\x81" + bcd("109") + b"\0\0" + HELLO
    phone.send_l3(SMS, 0x01, lv(b"\x00\x2a\x00" + lv(b"\x81\x00") + lv(to_nobody)))
    phone.expect_l3(SMS, 0x01)
    phone.send(UP_INFORMATION, utran.candidates([(MACRO_LAC, MACRO_CI, 50)]))
    lab.ganc.wait_for_log("it has no call")
    phone.send_l3(SMS, 0x04)
    end_call(*bystanders)
    assert lab.msc.poll() is None


def test_a_call_with_a_default_osmo_bsc_has_speech(lab):
    """osmo-bsc's cells have only GSM FR by default and the stock core does not transcode, so the controller must."""
    start(lab, codecs=None, mends_msc=False, ganc=FULL_RATE_FIRST)
    phone, other = dual_phone(lab, 1, on_radio=True), lab.phone(2)
    connect_from_radio(phone, other)
    heard = exchange_speech(phone, other, [FULL_RATE_FRAME] * 10, UM_FULL_RATE, range(8))
    assert {(len(frame), frame[0] >> 4) for frame in heard[1] if frame} == {(33, 0xd)}
    end_call(phone, other)

# SPDX-License-Identifier: AGPL-3.0-or-later
"""osmo-gan-ms as an operator uses it, against the stock core."""
import subprocess

import pytest

from harness import OSMO_GAN_MS, imsi_of, lv
from harness.capture import TO_MSC, UP
from harness.lab import version_of
from harness.scripted_msc import console_with_a_connection, dtap
from harness.tones import share_of_tone, write_tone

SECOND = ["--imsi", imsi_of(2)]


def test_call_with_speech_from_and_to_files(lab, ganc):
    write_tone(lab.folder / "low.wav", 440, 44100, 2)
    write_tone(lab.folder / "high.wav", 1000, 8000, 1)
    callee = lab.start_ms(*SECOND, "answer", "--play", "high.wav", "--record", "callee.wav")
    callee.expect("waiting")
    caller = lab.run_ms("call", "102", "--play", "low.wav", "--record", "caller.wav", "--dtmf", "1#")

    assert (caller.returncode, callee.wait()) == (0, 0), caller.stderr
    assert "ringing: from 101" in callee.lines
    assert share_of_tone(lab.folder / "callee.wav", 440) > 0.8
    assert share_of_tone(lab.folder / "caller.wav", 1000) > 0.8
    assert lab.capture.values(TO_MSC, "gsm_a.dtap.keypad_information") == ["'1'", "'#'"]
    assert set(lab.capture.values("udp.dstport == 17000", "amr.nb.toc.ft")) == {"7"}


@pytest.mark.parametrize("text", ["Hello {world} @ 8", "x" * 160, "Grüße, 世界"])
def test_sms_both_ways(lab, ganc, text):
    receiver = lab.start_ms(*SECOND, "receive-sms")
    receiver.expect("waiting")
    assert lab.run_ms("sms", "102", text).returncode == 0
    assert receiver.wait() == 0
    assert f"sms: from 101: {text}" in receiver.lines
    assert lab.capture.fields(f"{UP} and gsm_sms", "gsm_sms.sms_text") == [text, text]


def test_sms_in_each_coding_group(lab, msc):
    """TS 23.038 4. The groups from 0xc0 to 0xe0 announce a waiting message, and use the alphabet's bits for that."""
    septets, ucs2, octets = (bytes.fromhex("02 c834"), "Hi"), (lv("Hi".encode("utf-16-be")), "Hi"), (lv(b"Hi"), "48 69")
    codings = {0x00: septets, 0x04: octets, 0x08: ucs2, 0x0c: septets, 0x48: ucs2, 0x88: septets, 0xc8: septets,
               0xd8: septets, 0xe0: ucs2, 0xf1: septets, 0xf5: octets}
    phone, connection = console_with_a_connection(lab, msc)
    shown = {}
    for coding, (data, _) in codings.items():
        deliver = bytes.fromhex(f"04 03 81 01f1 00 {coding:02x} 62101021000000") + data
        connection.send(dtap(b"\x09\x01" + lv(bytes.fromhex("01 01 02 81f0 00") + lv(deliver)), sapi=3))
        shown[coding] = phone.expect("^sms: from 101: (.*)")[1]
    assert shown == {coding: text for coding, (_, text) in codings.items()}
    connection.clear(past_others=True)


def test_ussd_in_each_coding_group(lab, msc):
    """TS 23.038 5. With 0x11 the text follows its language, here "en"."""
    ucs2 = "Hi".encode("utf-16-be")
    codings = {0x0f: (b"\xc8\x34", "Hi"), 0x11: (b"\x65\x37" + ucs2, "Hi"), 0x44: (b"Hi", "4869"), 0x48: (ucs2, "Hi"),
               0x4c: (b"\xc8\x34", "Hi"), 0x59: (ucs2, "Hi"), 0xf4: (b"Hi", "4869")}
    phone, connection = console_with_a_connection(lab, msc)
    shown = {}
    for coding, (data, _) in codings.items():
        result = b"\x02\x01\x3b\x30" + lv(bytes([4, 1, coding, 4]) + lv(data))
        connection.send(dtap(b"\x8b\x2a\x1c" + lv(b"\xa2" + lv(b"\x02\x01\x01\x30" + lv(result)))))
        shown[coding] = phone.expect("^ussd: (.*)")[1]
    assert shown == {coding: text for coding, (_, text) in codings.items()}
    connection.clear(past_others=True)


def test_ussd(lab, ganc):
    assert "ussd: Your extension is 101\n" in lab.run_ms("--discover", "ussd", "*#100#").stdout
    assert lab.capture.values(UP, "gsm_map.ussd_string")[0] == "*#100#"


@pytest.mark.parametrize("algorithm, number", [("comp128v1", 1), ("comp128v2", 2), ("comp128v3", 3)])
def test_comp128(lab, ganc, algorithm, number):
    key = "000102030405060708090a0b0c0d0e0f"
    lab.sql(f"DELETE FROM auc_3g WHERE subscriber_id = 1; INSERT INTO auc_2g VALUES (1, {number}, '{key}');")
    (lab.folder / "key").write_text(key + "\n")
    assert "located: in 001-01-1" in lab.run_ms("--algorithm", algorithm, "--k", "@key", "locate").stdout


def test_failures_name_their_cause(lab, ganc):
    def failure(*arguments):
        result = lab.run_ms(*arguments)
        assert result.returncode == 1
        return result.stderr

    assert "cause 18 (USER_NOTRESPOND)" in failure("call", "555")
    cause = "2 (IMSI_UNKNOWN_IN_HLR)" if version_of("osmo-hlr") < (1, 7) else "11 (PLMN_NOT_ALLOWED)"
    assert f"cause {cause}" in failure("--imsi", imsi_of(77), "locate")
    assert "check --k and --opc" in failure("--k", "00" * 16, "locate")
    assert "USSD: the network answered with error" in failure("ussd", "*#999#")
    assert "160 plain characters" in failure("sms", "102", "x" * 161)
    assert "Connection refused" in failure("--port", "14009", "register")

    busy = lab.start_ms(*SECOND, "--busy", "answer")
    busy.expect("waiting")
    assert "cause 17 (USER_BUSY)" in failure("call", "102")
    busy.process.terminate()
    assert busy.wait() == 0


def test_no_answer(lab, ganc):
    callee = lab.start_ms(*SECOND, "answer", "--ring", "100")
    callee.expect("waiting")
    caller = lab.run_ms("call", "102", "--timeout", "3")
    assert caller.returncode == 1 and "alerting" in caller.stdout and "nothing happened for 3 s" in caller.stderr
    assert callee.wait() == 1


def test_console(lab, ganc):
    one, two = lab.console(), lab.console(*SECOND)
    for console in one, two:
        console.expect("^registered")
        console.do("locate", "^located")
    one.say("call 102")
    two.expect("^ringing: from 101")
    two.say("answer")
    one.expect("^connected")
    one.say("reconnect")
    ganc.wait_for_counter("rc.0.sync:resumed", 1)
    one.say("sms 102 during the call")
    two.expect("^sms: from 101: during the call")
    two.say("hang-up")
    one.expect(r"^ended: cause 16", "^idle")


def decode(*arguments, text=None):
    return subprocess.run([OSMO_GAN_MS, "decode", *arguments], input=text, capture_output=True, text=True)


def test_decode():
    assert decode("0005", "0140", "1d:01:00", "0x00020141").stdout == (
        "GA-CSR RELEASE\n  RR Cause: 0 (normal event)\nGA-CSR RELEASE COMPLETE\n")
    assert decode("--udp", text="07 c0001234 0002 28 03 000280\n").stdout == (
        "GA-PSR-DFC-REQ\n  TLLI: 0xc0001234\n  Sequence Number: 2\n  User Data Rate: 640\n")
    faulty = decode("0005 0013 150100")
    assert faulty.returncode == 1 and "9.4: conditional IE missing: 16 (TU3907 Timer)" in faulty.stderr
    assert decode("xyz").returncode == 2


@pytest.mark.parametrize("arguments, message", [
    ([], "a command is missing"), (["phone"], "no command 'phone'"), (["call"], "too few"),
    (["--imsi", "12x", "register"], "--imsi"), (["--play", "absent.wav", "answer"], "Cannot play absent.wav")])
def test_wrong_command_line(arguments, message):
    result = subprocess.run([OSMO_GAN_MS, *arguments], capture_output=True, text=True)
    assert result.returncode == 2 and message in result.stderr

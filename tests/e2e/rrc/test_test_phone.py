# SPDX-License-Identifier: AGPL-3.0-or-later
"""osmo-gan-ms in Iu mode, against the stock core."""
import pytest

from harness import imsi_of
from harness.lab import version_of
from harness.link import GGSN, Link, connection, transfer
from harness.tones import share_of_tone, write_tone

# osmo-sgsn 1.13 reads the PDP context status with its octets swapped.
IU = ["--mode", "iu"] + ["--no-context-status"] * (version_of("osmo-sgsn") == (1, 13))
SECOND = [*IU, "--imsi", imsi_of(2)]


def test_call_with_speech(lab, lab_with_iuup):
    write_tone(lab.folder / "low.wav", 440, 8000, 1)
    write_tone(lab.folder / "high.wav", 1000, 8000, 1)
    callee = lab.start_ms(*SECOND, "answer", "--play", "high.wav", "--record", "callee.wav")
    callee.expect("waiting")
    caller = lab.run_ms(*IU, "call", "102", "--play", "low.wav", "--record", "caller.wav", "--duration", "2")
    assert (caller.returncode, callee.wait()) == (0, 0), caller.stderr
    assert share_of_tone(lab.folder / "callee.wav", 440) > 0.8
    assert share_of_tone(lab.folder / "caller.wav", 1000) > 0.8
    assert lab.ganc.counter("rrc.0.rab:ready") == 2


def test_sms_and_ussd(lab, iu_core):
    receiver = lab.start_ms(*SECOND, "receive-sms")
    receiver.expect("waiting")
    assert lab.run_ms(*IU, "sms", "102", "over Iu").returncode == 0
    receiver.expect("^sms: .*over Iu")
    assert "extension is 101" in lab.run_ms(*IU, "ussd", "*#100#").stdout
    assert lab.ganc.counter("csr.0.conn:accepted") == 0


@pytest.mark.parametrize("size", [56, 1400])
def test_ping(lab, iu_core, size):
    result = lab.run_ms(*IU, "ping", GGSN, "--count", 2, "--size", size)
    assert result.returncode == 0 and result.stdout.count("reply from") == 2, result.stdout + result.stderr
    assert lab.ganc.counter("rrc.0.dl:packets") == 2


def test_tcp_both_ways(lab, iu_core):
    link = Link(lab, mode="iu")
    near, far = connection(lab, link)
    transfer(near, far, 3_000_000)
    transfer(far, near, 3_000_000)
    link.stop()
    assert min(lab.ganc.counter(f"rrc.0.{way}:packets") for way in ("ul", "dl")) > 2000


def test_data_during_a_call_and_after_the_channel_has_gone(lab, lab_with_iuup):
    lab.ganc.configure("timer rc T4001 2", "timer rrc X5 1")
    lab.start_ms(*SECOND, "answer").expect("waiting")
    phone = lab.console(*IU)
    phone.expect("^registered")
    for command, answer in (("locate", "^idle"), ("activate", "^activated"), ("call 102", "^connected"),
                            (f"ping {GGSN}", "^pinged"),
                            ("hang-up", "^idle")):
        phone.do(command, answer)
    lab.ganc.wait_for_gauge("iups.0.connections", 0)
    for command, answer in (f"ping {GGSN}", "^pinged"), ("update-routing-area", "^routing-area-updated"):
        phone.do(command, answer)


def test_an_idle_channel_is_given_up_after_tu4001(lab, iu_core):
    lab.ganc.configure("timer rc T4001 1", "timer rrc X5 1")
    phone = lab.console(*IU, "--trace")
    phone.expect("^registered")
    for _ in range(2):
        phone.say(f"ping {GGSN}")
        assert phone.expect("^(pinged|failed)")[1] == "pinged"
        assert phone.expect("^(-> GA-RRC DEACTIVATE CHANNEL REQUEST|<- GA-RRC RELEASE)")[0].endswith("REQUEST")
        phone.expect("^<- GA-RRC RELEASE")


def test_each_context_numbers_its_packets_from_0(lab, iu_core):
    """TS 44.318 11.1.3b.2"""
    phone = lab.console(*IU, "--trace", "--count", 2, "--interval", 0)
    phone.expect("^registered")
    for _ in range(2):
        phone.say(f"ping {GGSN}")
        assert [phone.expect("^-> GA-RRC PDU", r"Sequence Number: (\d+)")[1] for _ in range(2)] == ["0", "1"]
        phone.expect("^pinged")
        phone.do("deactivate", "^deactivated")

# SPDX-License-Identifier: AGPL-3.0-or-later
"""Codec negotiation on A, and the transcoders. sox is the judge of the sound."""
import re
import subprocess

import pytest

from harness import OSMO_GANC, PATIENCE, TOP, imsi_of, lv, scripted_msc as a, speech, up, wait_until
from harness.capture import TO_MSC
from harness.lab import version_of
from harness.phone import check_speech_both_ways
from harness.scripted_call import ScriptedCall, assignment
from harness.tones import share_of_tone, write_tone

# The handset's speech versions, and the MSC's codec list, with the payload type that follows from it.
HANDSET = {"amr-nb": "21", "amr-wb": "42"}
CORE = {"al": ("43ff57", 8), "ul": ("43ff57", 0), "gsm": ("80", 3), "amr-nb": ("83ff57", 112), "amr-wb": ("8901", 113)}


def channel_type(speech_versions):
    return b"\x0b" + lv(bytes.fromhex("0108" + speech_versions))


def offer(on_up, core):
    return {"channel_type": channel_type(HANDSET[on_up]), "codecs": CORE[core][0]}


def connect(lab, msc, on_up, core, n=1):
    lab.ganc.vty.configure("media", "core g711-law " + ("mu-law" if core == "ul" else "a-law"))
    call = ScriptedCall(lab, msc, n).connect_speech(**offer(on_up, core))
    call.gateway.payload_type = CORE[core][1]
    return call


def payload_of(frame, codec):
    return b"\xf0" + frame if codec in HANDSET else frame


def through(sender, source, frames, receiver, target):
    for number, frame in enumerate(frames):
        speech.send(sender, payload_of(frame, source), number, number * speech.rate_of(source) // 50)
    packets = [speech.receive(receiver) for _ in frames]
    steps = speech.steps([timestamp for _, timestamp, _ in packets])
    assert set(steps[5:]) <= {speech.rate_of(target) // 50, *range(3200, 99999, 160)}
    return [payload[target in HANDSET:] for _, _, payload in packets]


def check_like_sox(sender, source, receiver, target):
    frames = speech.encode(speech.speak(), source)
    sent = speech.decode(frames, source)
    ours = speech.decode(through(sender, source, frames, receiver, target), target)
    theirs = speech.decode(speech.encode(sent, target), target)
    assert speech.likeness(ours, sent) > max(speech.likeness(theirs, sent) - 0.06, 0.5), (source, target)
    assert 0.85 < speech.level(ours) / speech.level(theirs) < 1.15, (source, target)


@pytest.fixture
def patient(lab, msc):
    """Nothing is concealed because this machine was busy."""
    lab.ganc.configure("timer media X3 60000")
    # tshark takes one kind of AMR for all of a capture.
    lab.must_be_well_formed = "not amr"


@pytest.mark.parametrize("on_up", HANDSET)
def test_speech_through_each_pair(lab, msc, patient, on_up):
    for core in sorted(set(CORE) - {on_up}):
        call = connect(lab, msc, on_up, core)
        assert call.activation.number(up.CHANNEL_MODE) == {"amr-nb": 0x41, "amr-wb": 0x82}[on_up]
        assert "converted by built-in" in lab.ganc.vty.run("show calls")
        check_like_sox(call.handset, on_up, call.gateway, core)
        check_like_sox(call.gateway, core, call.handset, on_up)
        call.clear()
        call.ms.leave()


def test_wideband_end_to_end(lab, msc):
    lab.capture.options = ["-oamr.mode:Wideband AMR", "-drtp.pt==113,amr"]
    call = ScriptedCall(lab, msc).connect_speech(channel_type=channel_type("c2 21"), codecs="8901 83ff57")
    call.gateway.payload_type = 113
    assert call.activation[up.MULTIRATE][:2] == b"\x4a\x07" and call.completion.endswith(bytes.fromhex("7e 02 8901"))
    frames = speech.encode(speech.speak(), "amr-wb")
    assert through(call.handset, "amr-wb", frames, call.gateway, "amr-wb") == frames
    assert through(call.gateway, "amr-wb", frames, call.handset, "amr-wb") == frames
    assert "copied" in lab.ganc.vty.run("show calls")
    assert set(lab.capture.values("amr", "amr.wb.toc.ft")) == {"2"}
    assert lab.capture.values("uma.urr.msg.type == 48", "gsm_a.rr.multirate_speech_ver") == ["2"]
    call.clear()


@pytest.mark.parametrize("settings, versions, codecs, supported, chosen", [
    ([], "81 21", "80 83ff57", "c3ff57 c901 c0 82", "830200"),
    ([], "a1 42", "830008 8901", "c3ff57 c901 c0 82", "8901"),
    ([], "01", "c0", "c3ff57 c901 c0 82", "80"),
    (["no core codec gsm-fr"], "01", "c0", "c3ff57 c901 82", "40"),
    (["no core codec amr-wb", "no core codec g711", "no core codec gsm-efr"],
     "c2 21", "8901 838000", "83ff57 80", "838000"),
    (["transcoder max-calls 0"], "21", "83ff57", "83ff57 8901 82", "830200")])
def test_negotiation(lab, msc, settings, versions, codecs, supported, chosen):
    lab.ganc.vty.configure("media", *settings)
    call = ScriptedCall(lab, msc).connect_speech(channel_type=channel_type(versions), codecs=codecs)
    assert call.a.first.endswith(b"\x7d" + lv(bytes.fromhex(supported)))
    assert call.completion.endswith(b"\x7e" + lv(bytes.fromhex(chosen)))
    call.clear()


@pytest.mark.parametrize("source, target", [("amr-nb", "al"), ("al", "amr-nb"), ("gsm", "amr-nb")])
def test_loss_is_concealed_and_silence_gets_noise(lab, msc, patient, source, target):
    call = connect(lab, msc, "amr-nb", target if source == "amr-nb" else source)
    sender, receiver = (call.handset, call.gateway) if source == "amr-nb" else (call.gateway, call.handset)
    hiss = speech.sox(b"", "-R", "-n", *speech.pcm(16000), "-", "synth", "0.6", "whitenoise", "vol", "0.01")
    tone = speech.sox(b"", "-n", *speech.pcm(16000), "-", "synth", "0.6", "sine", "200", "vol", "0.3")
    frames = speech.encode(tone + hiss, source)
    with lab.ganc.frozen():
        for number, frame in enumerate(frames):
            if number != 20:
                speech.send(sender, payload_of(frame, source), number, 160 * number)
    packets = [speech.receive(receiver) for _ in frames]
    lab.ganc.configure("timer media X3 40")
    packets += [speech.receive(receiver) for _ in range(30)]

    assert set(speech.steps([timestamp for _, timestamp, _ in packets[5:59]])) == {160}
    sound = speech.decode([payload[target == "amr-nb":] for _, _, payload in packets], target, 8000)
    assert speech.level(sound[20 * 320:21 * 320]) > 0.5 * speech.level(sound[18 * 320:19 * 320])
    assert 0.3 < speech.level(sound[-10 * 320:]) / speech.level(sound[50 * 320:58 * 320]) < 2
    call.clear()


def test_sid_frames_of_gsm_fr_become_comfort_noise(lab, msc):
    call = connect(lab, msc, "amr-nb", "gsm")
    # TS 46.012 5.2: a flat spectrum, a level, and no pulses.
    spectrum = "100000" * 2 + "10100" + "01011" + "1000" + "0101" + "011" + "010"
    subframe = "0" * 11 + "000100" + "0" * 39
    call.gateway.send(speech.octets_of("1101" + spectrum + 4 * subframe))
    sound = speech.decode([speech.receive(call.handset)[2][1:] for _ in range(30)], "amr-nb", 8000)
    assert 40 < speech.level(sound[-3200:]) < 400
    call.clear()


def test_encoder_follows_requests_by_the_rules_and_is_never_silent_for_long(lab, msc, patient):
    lab.ganc.vty.configure("media", "transcoder dtx")
    call = connect(lab, msc, "amr-nb", "al")
    timestamps = [int.from_bytes(call.handset.socket.recv(99)[4:8], "big") for _ in range(3)]
    assert all(19 * 160 <= step for step in speech.steps(timestamps))

    call.handset.send(speech.pack(speech.encode(speech.speak(), "amr-nb")[:1], request=0))
    speech.receive(call.gateway)
    for frame in speech.encode(speech.speak(), "al")[:10] + [b"\xd5" * 160] * 40:
        call.gateway.send(frame)
    kinds = [speech.receive(call.handset)[2][1] >> 3 for _ in range(8)]
    assert kinds == [7, 4, 4, 2, 2, 0, 0, 0]
    while speech.receive(call.handset)[2][1] >> 3 != 8:
        pass
    call.clear()


def test_the_limit_refuses_only_what_needs_a_transcoder(lab, msc):
    lab.ganc.vty.configure("media", "transcoder max-calls 1")
    first, second = connect(lab, msc, "amr-nb", "al"), ScriptedCall(lab, msc, 2)
    second.a.send(assignment(lab.rtp(), **offer("amr-nb", "gsm")))
    assert second.a.expect(a.ASSIGNMENT_FAILURE)[:3] == b"\x04\x01\x30"
    assert (lab.ganc.counter("media.0.transcoder:refused"), lab.ganc.gauge("media.0.transcoded_calls")) == (1, 1)
    second.connect_speech(channel_type=channel_type("81 21"), codecs="80 83ff57")
    check_speech_both_ways(second.handset, second.gateway, 5)
    first.clear()
    third = connect(lab, msc, "amr-nb", "gsm", 3)
    second.clear()
    third.clear()


def test_a_flood_is_not_transcoded(lab, msc, patient):
    call = connect(lab, msc, "amr-nb", "al")
    frames = speech.encode(speech.speak(), "amr-nb")[:12]
    for number in range(100):
        speech.send(call.handset, speech.pack(frames), number, number * 12 * 160)
    wait_until(lambda: lab.ganc.counter("media.0.rtp:over_rate") > 0, "frames to be refused")
    call.clear()


def test_a_module_takes_the_pairs_that_it_has(lab):
    subprocess.run(["cc", "-shared", "-fPIC", "-Wall", "-Werror", f"-I{TOP}/include", "-o", lab.folder / "example.so",
                    TOP / "contrib/transcoder/example.c", "-lopencore-amrnb"], check=True)
    msc = lab.start_scripted_msc(f"media\n transcoder module {lab.folder}/example.so\nganc\n timer media X3 60000")
    calls = [connect(lab, msc, "amr-nb", core, n) for n, core in enumerate(["al", "gsm", "al", "al"], 1)]
    assert re.findall(r" by ([\w-]+)", lab.ganc.vty.run("show calls")) == ["example", "built-in", "example", "built-in"]
    check_like_sox(calls[0].handset, "amr-nb", calls[0].gateway, "al")
    check_like_sox(calls[0].gateway, "al", calls[0].handset, "amr-nb")
    assert "only the file" in lab.ganc.vty.try_to_configure("media", "transcoder module x.so")[1]
    for call in calls:
        call.clear()


@pytest.mark.parametrize("path, complaint", [
    ("./none.so", "cannot open shared object"), ("libm.so.6", "ganc_transcoder")])
def test_a_bad_module_stops_the_start(lab, path, complaint):
    (lab.folder / "bad.cfg").write_text(f"ganc\n cell main\n  lac 1\nmedia\n transcoder module {path}\n")
    result = subprocess.run([OSMO_GANC, "-c", lab.folder / "bad.cfg"], capture_output=True, text=True,
                            timeout=PATIENCE)
    assert result.returncode == 1 and complaint in result.stderr


def test_stock_msc_asks_for_gsm_fr(lab, ganc, monkeypatch):
    monkeypatch.setattr("harness.phone.SPEECH", bytes.fromhex("04022080"))
    monkeypatch.setattr("harness.phone.Phone.wait_for_speech", lambda *_: None)
    caller, callee = lab.phone(1), lab.phone(2)
    caller.call(callee)
    assert ganc.gauge("media.0.transcoded_calls") == 2
    sine = speech.sox(b"", "-n", *speech.pcm(16000), "-", "synth", "0.2", "sine", "440", "vol", "0.3")
    tone = speech.encode(sine, "amr-nb")

    def heard():
        for frame in tone:
            caller.rtp.send(b"\xf0" + frame)
        payloads = [callee.rtp.receive() for _ in tone]
        return speech.level(speech.decode([payload[1:] for payload in payloads], "amr-nb")) > 4000
    wait_until(heard, "the tone")
    assert set(lab.capture.values("udp.srcport == 18000", "rtp.p_type")) == {"3"}
    caller.hang_up()
    callee.expect_disconnect()


@pytest.mark.parametrize("options, codec", [(["--wideband"], "9"), (["--redundancy", "--loss", "10"], "3")])
def test_test_phones_through_the_stock_core(lab, ganc, options, codec):
    lab.must_be_well_formed = "not (amr or uma.urr.msg.type == 48)"
    write_tone(lab.folder / "tone.wav", 440, 8000, 1)
    ganc.vty.configure("media", "up redundancy double", "up bandwidth-efficient", "up sample-size 40")
    callee = lab.start_ms(*options, "--imsi", imsi_of(2), "answer", "--record", "heard.wav")
    callee.expect("waiting")
    assert (lab.run_ms(*options, "call", "102", "--play", "tone.wav").returncode, callee.wait()) == (0, 0)
    assert share_of_tone(lab.folder / "heard.wav", 440) > 0.8
    # osmo-msc 1.13 offers no AMR-WB on A.
    codec = codec if version_of("osmo-msc") < (1, 13) else "3"
    assert lab.capture.values(f"{TO_MSC} and gsm_a.bssmap.msgtype == 2", "gsm_a.bssmap.speech_codec") == [codec] * 2

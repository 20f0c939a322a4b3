# SPDX-License-Identifier: AGPL-3.0-or-later
"""A new assignment during a call (7.10), and circuit switched data (Annex A.2)."""
import random

import pytest

from harness import scripted_msc as a, speech, up
from harness.phone import check_speech_both_ways
from harness.scripted_call import ScriptedCall, assignment

WIDEBAND = {"channel_type": bytes.fromhex("0b 03 01 08 42"), "codecs": "8901"}
WIDE_FRAME = b"\xf0\x14" + bytes(range(31)) + b"\xf8"


def data_channel(service, rate_and_type=0x08):
    return {"channel_type": bytes([0x0b, 3, 2, rate_and_type, service]), "codecs": "4ffd00"}


def test_change_of_codec_and_back(lab, msc):
    lab.must_be_well_formed = "not amr"
    call = ScriptedCall(lab, msc).connect_speech()
    moved = lab.rtp()
    call.a.send(assignment(moved, **WIDEBAND))
    modify = call.ms.expect(up.MODE_MODIFY)
    assert modify.ies == {up.CHANNEL_MODE: b"\x82", up.MULTIRATE: bytes.fromhex("4a 07 16 63 10")}
    check_speech_both_ways(call.handset, call.gateway, 3)
    call.ms.send(up.MODE_MODIFY_ACK, {up.CHANNEL_MODE: 0x82})
    call.expect_assignment_complete(moved)
    moved.payload_type = 113
    call.handset.send(b"\xf0\x3c" + bytes(31))
    for sender, receiver in (call.handset, moved), (moved, call.handset):
        sender.send(WIDE_FRAME)
        assert receiver.receive() == WIDE_FRAME
    assert lab.ganc.counter("media.0.rtp:malformed") == 0

    call.a.send(assignment(moved, codecs="838000"))
    assert call.ms.expect(up.MODE_MODIFY).ies == {up.CHANNEL_MODE: b"\x41", up.MULTIRATE: b"\x28\x80"}
    call.ms.send(up.MODE_MODIFY_ACK, {up.CHANNEL_MODE: 0x41})
    call.expect_assignment_complete(moved)
    check_speech_both_ways(call.handset, moved, 3)
    assert lab.capture.values("uma.urr.msg.type == 52", "gsm_a.rr.channel_mode") == ["130", "65"]
    call.clear()


def test_a_handset_that_will_not_change_to_amr_wb_is_transcoded(lab, msc):
    call = ScriptedCall(lab, msc).connect_speech()
    call.a.send(assignment(lab.rtp(), **WIDEBAND))
    call.ms.expect(up.MODE_MODIFY)
    call.ms.send(up.MODE_MODIFY_ACK, {up.CHANNEL_MODE: 0x41})
    assert call.a.expect(a.ASSIGNMENT_COMPLETE).endswith(bytes.fromhex("7e 02 8901"))
    assert "converted" in lab.ganc.vty.run("show calls")
    call.clear()


def test_the_call_goes_on_when_a_change_fails(lab, msc):
    call = ScriptedCall(lab, msc).connect_speech()
    call.a.send(assignment(lab.rtp(), **data_channel(0x10)))
    call.ms.expect(up.MODE_MODIFY)
    call.ms.send(up.MODE_MODIFY_ACK, {up.CHANNEL_MODE: 0x41})
    assert call.a.expect(a.ASSIGNMENT_FAILURE)[:5] == bytes.fromhex("04 01 0a 15 09")
    call.a.send(assignment(lab.rtp(), codecs="81"))
    assert call.a.expect(a.ASSIGNMENT_FAILURE)[:3] == bytes.fromhex("04 01 44")
    lab.ganc.configure("timer csr T10 1")
    call.a.send(assignment(lab.rtp(), **data_channel(0x10)))
    call.ms.expect(up.MODE_MODIFY)
    call.a.expect(a.ASSIGNMENT_FAILURE)
    assert lab.ganc.gauge("media.0.legs") == 2
    check_speech_both_ways(call.handset, call.gateway, 3)
    call.clear()


@pytest.mark.parametrize("returns", [True, False])
def test_a_change_that_is_followed_too_late_is_taken_back(lab, msc, returns):
    call = ScriptedCall(lab, msc).connect_speech()
    lab.ganc.configure("timer csr T10 1")
    call.a.send(assignment(lab.rtp(), **WIDEBAND))
    call.ms.expect(up.MODE_MODIFY)
    call.a.expect(a.ASSIGNMENT_FAILURE)
    call.ms.send(up.MODE_MODIFY_ACK, {up.CHANNEL_MODE: 0x82})
    assert call.ms.expect(up.MODE_MODIFY).ies == {up.CHANNEL_MODE: b"\x41", up.MULTIRATE: call.activation[up.MULTIRATE]}
    call.ms.send(up.MODE_MODIFY_ACK, {up.CHANNEL_MODE: 0x41 if returns else 0x82})
    if returns:
        check_speech_both_ways(call.handset, call.gateway, 3)
        call.clear()
    else:
        call.expect_failure()


def test_the_handset_may_choose_another_sample_size_with_a_change(lab, msc):
    call = ScriptedCall(lab, msc).connect_speech()
    call.a.send(assignment(call.gateway, codecs="838000"))
    call.ms.expect(up.MODE_MODIFY)
    call.ms.send(up.MODE_MODIFY_ACK, {up.CHANNEL_MODE: 0x41, up.SAMPLE_SIZE: 40})
    call.expect_assignment_complete(call.gateway)
    assert "40 ms" in lab.ganc.vty.run("show calls")
    call.clear()


def test_change_to_signalling_and_back(lab, msc):
    call = ScriptedCall(lab, msc).connect_speech()
    call.a.send(a.bssmap(a.ASSIGNMENT_REQUEST, bytes.fromhex("0b 03 03 01 00")))
    assert call.ms.expect(up.MODE_MODIFY).ies == {up.CHANNEL_MODE: b"\0"}
    call.ms.send(up.MODE_MODIFY_ACK, {up.CHANNEL_MODE: 0})
    assert b"\x21\x81" in call.a.expect(a.ASSIGNMENT_COMPLETE)
    assert lab.ganc.gauge("media.0.legs") == 0
    call.connect_speech()
    check_speech_both_ways(call.handset, call.gateway, 3)
    call.clear()


def test_only_the_core_changes_its_codec(lab, msc):
    call = ScriptedCall(lab, msc).connect_speech()
    call.a.send(assignment(call.gateway, codecs="43ff57"))
    call.expect_assignment_complete(call.gateway)
    call.gateway.payload_type = 8
    call.handset.send(b"\xf0\x3c" + bytes(31))
    assert len(call.gateway.receive()) == 160
    call.clear()


def v110(radio, e_bits):
    """TS 44.021 figures 4 to 8, for a frame of 60 or 36 bits."""
    size = (len(radio) - 4) // 8
    rows = [radio[at:at + size] for start in (0, 4 * size + 4) for at in range(start, start + 4 * size, size)]
    rows = [row if size == 7 else "".join(2 * bit for bit in row[:3]) + row[3] for row in rows]
    return "0" * 8 + "".join("1" + row for row in rows[:4] + [e_bits + radio[4 * size:4 * size + 4]] + rows[4:])


def at_64k(line, per_octet):
    return speech.octets_of("".join(line[at:at + per_octet].ljust(8, "1") for at in range(0, len(line), per_octet)))


def connect_data(lab, msc, mode, *channel):
    lab.ganc.configure("timer media X3 60000")
    lab.must_be_well_formed = "not amr"
    call = ScriptedCall(lab, msc).connect_speech(**data_channel(*channel))
    call.gateway.payload_type = 120
    assert call.activation.number(up.CHANNEL_MODE) == mode and up.MULTIRATE not in call.activation.ies
    assert call.completion.endswith(bytes.fromhex("7e 03 4ffd00"))
    return call


def check_data(call, blocks, lines, per_octet):
    for block, line in zip(blocks, lines):
        call.handset.send(speech.octets_of(block))
        assert call.gateway.receive() == at_64k(line, per_octet)
    # The core's frames need not begin with a packet.
    stream = at_64k("1" * 54 + "".join(lines) + "1" * (160 * per_octet - 54), per_octet)
    for at in range(0, len(stream), 160):
        call.gateway.send(stream[at:at + 160])
    assert [call.handset.receive() for _ in blocks] == [speech.octets_of(block) for block in blocks]
    call.clear()


@pytest.mark.parametrize("service, mode, size, count, e_bits", [
    (0x10, 0x03, 60, 4, ["011"]), (0x11, 0x0b, 60, 2, ["011"]), (0x12, 0x13, 36, 2, ["110"]),
    (0x50, 0x03, 60, 4, ["000", "001", "010", "011"])])
def test_data_in_v110_frames(lab, msc, service, mode, size, count, e_bits):
    chance = random.Random(service)
    radio = [f"{chance.getrandbits(size):0{size}b}" for _ in range(8 * count)]
    line = [v110(frame, e_bits[index % len(e_bits)]) for index, frame in enumerate(radio)]
    blocks, lines = (["".join(parts[at:at + count]) for at in range(0, len(parts), count)] for parts in (radio, line))
    check_data(connect_data(lab, msc, mode, service), blocks, lines, count // 2)


def test_data_at_14400(lab, msc):
    """TS 48.020 11.1.1: each subframe as on the radio, and as on A behind its Z bit."""
    subframes = [("10" * 18, "1" + "10" * 18),
                 ("111" + "0" * 8 + "1" * 25, "0" + "11001001" + "111" + "1" * 25),
                 ("0" * 8 + "11" + "0" * 9 + "1" * 17, "0" + "10000011" + "11010111" + "11" + "0" + "1" * 17),
                 ("1" * 28 + "0" * 8, "0" + "11111011" + "1" * 28)] * 2
    block = "001100" + "10" + "".join(radio for radio, _ in subframes)
    line = "0" * 16 + "1" + "01110" + "10" + "".join(on_a for _, on_a in subframes)
    check_data(connect_data(lab, msc, 0x0f, 0x18), [block] * 3, [line] * 3, 2)


def test_clear_channel(lab, msc):
    call = connect_data(lab, msc, 0x10, 0x1f, 0x21)
    octets = bytes(range(160))
    for sender, receiver in (call.handset, call.gateway), (call.gateway, call.handset):
        sender.send(octets[:-1])
        sender.send(octets)
        assert receiver.receive() == octets
    call.clear()

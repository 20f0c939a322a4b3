# SPDX-License-Identifier: AGPL-3.0-or-later
"""Speech RABs and IuUP (TS 25.415) against a scripted MSC and gateway."""
import random
import struct

import pytest

from harness import iu_phone as rrc, lai, scripted_iu as iu, speech, up
from harness.iu_phone import acknowledge, channels_in
from harness.iuup import ACK, ERROR_EVENT, INITIALISATION, NACK, PROCEDURE, RATE_CONTROL, TIME_ALIGNMENT, control, frame
from harness.phone import amr_payloads
from harness.scripted_iu import FAILED, LOOPBACK
from harness.scripted_rabs import FORMATS, Call


@pytest.fixture
def call(lab):
    msc = lab.start_scripted_iu("iucs")
    lab.ganc.vty.configure("media", "up amr-payload-type 112")
    lab.capture.payload_96 = "iuup"
    # tshark counts each negative acknowledgement and error event as an error.
    lab.must_be_well_formed = "not (iuup.error_response or iuup.procedure == 3)"
    return Call(lab, msc)


@pytest.mark.parametrize("address", [LOOPBACK, b"\x35\0\1" + LOOPBACK + bytes(13)])
def test_rfcis_follow_the_formats(lab, call, address):
    call.assign(address)
    assert call.request[89] == bytes.fromhex("01 5a33 530101 7a12 4078 00002fa8 00002fa8 00000000 00000000 350114"
                                             "6802 4268 6105 217f000001 360170 7b05 2a91 166310 6902 4269")
    assert call.initialise() == control(PROCEDURE, INITIALISATION, bytes.fromhex(
        "06 0251673c 03000000 043d5700 00270000 812a3500 0001 00"))
    call.check_speech()
    answered = lab.capture.values("ranap.RAB_SetupOrModifiedList and not icmp", "ranap.transportLayerAddress")
    assert set(answered) == {address.hex()}
    call.release()


def test_speech_waits_for_the_acknowledgement_and_silence_is_filled(lab, call):
    call.assign()
    call.handset.send(next(amr_payloads(1, 1, [7])))
    assert {call.gateway.receive()[0] for _ in range(3)} == {0xe0}
    packets = [call.handset.socket.recv(99) for _ in range(3)]
    assert {packet[12:] for packet in packets} == {b"\xf0\x7c"}
    sequences, stamps = zip(*(struct.unpack(">HI", packet[2:8]) for packet in packets))
    assert speech.steps(sequences, 2**16) == [1, 1]
    assert all(step % 160 == 0 and step >= 19 * 160 for step in speech.steps(stamps))
    call.release()


def test_initialisation_can_wait_for_the_answer(lab, call):
    lab.ganc.vty.configure("iu", "iuup-init connect")
    call.assign()
    call.handset.socket.recv(99)
    assert lab.capture.count("iuup") == 0
    call.iu.send(iu.direct_transfer(b"\x03\x0f"))
    call.expect(rrc.DOWNLINK)
    call.initialise()
    call.release()


def test_unanswered_initialisation_ends_the_call(lab, call):
    lab.ganc.configure("timer rrc X5 1")
    call.assign()
    assert call.expect_rab_release_request() == [(1, 28)]
    assert call.expect_given_up() == 28


def test_the_core_initialises_with_its_own_rfcis(lab, call):
    call.assign().initialise()
    call.gateway.send(control(PROCEDURE, INITIALISATION, bytes.fromhex("17 49005100 67003c 8a270000 11 0001 00"), 1))
    assert call.next_frame() == control(ACK, INITIALISATION, number=1)
    call.gateway.send(control(PROCEDURE, INITIALISATION, bytes.fromhex("06 bf2a3500 0001 00"), 2))
    assert call.next_frame() == control(ACK, INITIALISATION, number=2)
    call.check_speech({7: 9, 8: 10, 0: 63}, request=7)
    call.gateway.send(control(PROCEDURE, INITIALISATION, bytes.fromhex("06 812a3500 0004 00"), 3))
    assert call.next_frame() == control(NACK, INITIALISATION, bytes([49 << 2]), 3)
    call.release()


def test_rate_control_both_ways(lab, call):
    call.assign(versions=3).initialise(version=1)
    call.gateway.send(control(PROCEDURE, RATE_CONTROL, b"\5\x20", version=1))
    assert call.next_frame() == control(ACK, RATE_CONTROL, b"\5\0", version=1)
    call.gateway.send(frame(0, 0, b"abcd\0"))
    assert call.handset.receive() == b"\x40\x44abcd\0"
    call.handset.send(b"\x00\x7c")
    for _ in "first", "repeated":
        assert call.next_frame() == control(PROCEDURE, RATE_CONTROL, b"\5\x28", 1, version=1)
    call.release()


def test_the_first_rfci_of_the_core_limits_the_handset(lab, call):
    call.assign().initialise()
    call.gateway.send(control(PROCEDURE, INITIALISATION, bytes.fromhex("06 013d5700 0251673c 80270000 0001 00"), 1))
    call.gateway.send(frame(0, 0, b"abcd\0"))
    assert call.handset.receive() == b"\x40\x44abcd\0"
    call.release()


def test_rate_control_spares_the_guaranteed_rate_and_reads_the_answer(lab, call):
    call.assign(versions=3, guaranteed=7400).initialise(version=1)
    call.handset.send(b"\x00\x7c")
    assert call.next_frame() == control(PROCEDURE, RATE_CONTROL, b"\5\x20", 1, version=1)
    call.gateway.send(control(ACK, RATE_CONTROL, b"\5\x28", 1, version=1))
    call.gateway.send(frame(0, 0, b"abcd\0"))
    assert call.handset.receive() == b"\x00\x44abcd\0"
    call.release()


def test_time_alignment_is_declined(lab, call):
    call.assign().initialise()
    call.gateway.send(control(PROCEDURE, ERROR_EVENT, b"\1"))
    call.gateway.send(control(PROCEDURE, TIME_ALIGNMENT, b"\5\0", 2))
    assert call.next_frame() == control(NACK, TIME_ALIGNMENT, bytes([47 << 2]), 2)
    assert lab.ganc.counter("media.0.iuup:error_event") == 1
    call.release()


def test_damaged_frames(lab, call):
    lab.must_be_well_formed = f"not udp.dstport == 18000 and ({lab.must_be_well_formed})"
    call.assign().initialise()
    good = frame(0, 0, b"abcd\0")
    for damaged in (b"\1" + good[1:], frame(0, 9, b"abcd\0"), frame(0, 2, b"short"), good[:-2] + b"e\0",
                    frame(0, 0x40, b"fghi\0")):
        call.gateway.send(damaged)
    assert [call.handset.receive(), call.handset.receive()] == [b"\xf0\x40abce\0", b"\xf0\x40fghi\0"]
    call.handset.send(next(amr_payloads(1, 1, [2])))
    call.handset.send(b"\xf0\xc0\x44" + b"abcd\0" + b"efgh\0")
    assert [call.next_frame(), call.next_frame()] == [frame(2, 0x40, b"abcd\0"), frame(3, 0, b"efgh\0")]
    assert [lab.ganc.counter(f"media.0.iuup:{name}") for name in ("bad_crc", "malformed", "no_rfci")] == [2, 2, 1]

    chance = random.Random(6)
    for _ in range(2000):
        data = frame(chance.choice([0, 0x10, 0xe0, 0xe0, 0xe4, 0xe8]), chance.randrange(5),
                     chance.randbytes(chance.randrange(40)))
        call.gateway.send(data[:chance.choice([None, None, 3])])
    call.release()


@pytest.mark.parametrize("options, cause", [
    ({"formats": [(72, 213, 0)]}, 19), ({"formats": [(39, 0, 0)]}, 19), ({"formats": FORMATS, "versions": 4}, 27),
    ({"rate": 64000}, 18)])
def test_rabs_that_cannot_be_served(lab, call, options, cause):
    call.iu.send(iu.assignment(iu.rab(1, LOOPBACK, 4000, **options)))
    assert call.outcomes() == {FAILED: {1: cause}}
    call.release()


def test_wideband_with_redundancy_and_a_larger_sample_size(lab):
    msc = lab.start_scripted_iu("iucs")
    lab.must_be_well_formed = "not rtp"
    call = Call(lab, msc, more={up.CLASSMARK: b"\x32\x09"})
    call.assign(formats=[(40, 0), (72, 181), (72, 405)], sample_size=40)
    channel = channels_in(call.request)[0]
    assert (channel[rrc.MULTIRATE], channel[up.REDUNDANCY]) == (bytes.fromhex("49 14 0c40"), b"\x01\x04")
    assert call.initialise() == control(PROCEDURE, INITIALISATION, bytes.fromhex("04 4200480195 002800 8148b5 0001 00"))
    frames = [b"\x14" + bytes([n]) * 31 + b"\x08" for n in range(6)]
    for number, first in enumerate([0, 0, 2]):
        speech.send(call.handset, speech.pack(frames[first:2 * number + 2], codec="amr-wb"), number, 320 * first)
    assert [call.next_frame() for _ in frames] == [frame(n, 1, each[1:]) for n, each in enumerate(frames)]
    with lab.ganc.frozen():
        for each in frames[:4]:
            call.gateway.send(frame(0, 1, each[1:]))
    assert [speech.unpack(call.handset.receive(), codec="amr-wb")[1] for _ in range(2)][1][-4:] == frames[:4]
    call.release()


def test_clear_channel(lab, call):
    lab.must_be_well_formed = "not rtp"
    call.assign(formats=None, rate=64000, conversational=True)
    assert rrc.MULTIRATE not in channels_in(call.request)[0].ies
    octets = bytes(range(160))
    call.handset.send(octets)
    assert [call.gateway.receive(), call.gateway.receive()] == [octets[:80], octets[80:]]
    call.gateway.send(octets[:80])
    call.gateway.send(octets[80:])
    assert call.handset.receive() == octets
    call.release()


def test_poor_uplink_and_no_media(lab):
    msc = lab.start_scripted_iu("iucs")
    lab.must_be_well_formed = "not rtp"
    call = Call(lab, msc, more=up.macro_cell(lai("001-01", 9))).assign()
    call.initialise()
    call.handset.send(next(amr_payloads(1, 1, [7])))
    assert call.ms.expect(0x31c).ies == {up.QUALITY: b"\4"}
    lab.ganc.configure("timer media X1 1", "timer rrc X5 1")
    call.expect_iu(iu.RAB_RELEASE_REQUEST)
    assert call.expect_given_up() == 28


def test_modification_of_codec_and_gateway(lab, call):
    call.assign().initialise()
    call.gateway = lab.rtp()
    call.iu.send(iu.assignment(iu.rab(1, LOOPBACK, call.gateway.port, formats=[(55, 63, 0), (39, 0, 0)], rate=5900)))
    channels = bytes.fromhex("01 5a1b 530101 7a12 4078 0000170c 0000170c 00000000 00000000 7b02 2804")
    modify = call.expect(rrc.MODIFY, {93: channels})
    acknowledge(call.ms, modify, {rrc.RAB_ID: 1, rrc.CAUSE: rrc.SUCCESS})
    call.aim_gateway()
    call.gateway.receive()
    call.gateway.send(control(ACK, INITIALISATION))
    call.gateway.send(frame(0, 1, b"ready"))
    call.handset.receive()
    call.check_speech({2: 0, 8: 1})
    call.release()


def test_the_nas_synchronisation_indicator_reaches_the_handset(lab, call):
    call.assign().initialise()
    item = bytes(iu.Bits("0100000").put(8, 1).put(4, 6))
    call.iu.send(iu.assignment(b"\0\1\0\x35\0" + iu.open_type(item) + b"\x40\1\0"))
    assert channels_in(call.expect(rrc.MODIFY))[0].number(rrc.NAS_SYNC) == 6
    call.release()


def test_a_control_frame_with_a_wrong_crc_is_refused(lab, call):
    lab.must_be_well_formed = "not iuup"
    call.assign().initialise()
    call.gateway.send(control(PROCEDURE, RATE_CONTROL, b"\5\0")[:-1] + b"\x80")
    assert call.next_frame()[:2] == bytes([0xe0 | NACK << 2, RATE_CONTROL])
    assert lab.ganc.counter("media.0.iuup:bad_crc") == 1
    call.release()

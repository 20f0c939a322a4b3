# SPDX-License-Identifier: AGPL-3.0-or-later
"""Which codec a call gets, and what the handset hears while the core is silent."""
import itertools
import struct

import pytest

from harness import lv, scripted_handover as ho, speech, up
from harness.phone import amr_payloads
from harness.scripted_call import ScriptedCall

AMR, AMR_WB, CHANNEL_MODE_UNACCEPTABLE = 0x41, 0x82, 9
FULL_RATE, EFR, NARROW, WIDE = "80", "82", "83ff57", "8901"
EFR_PAYLOAD_TYPE, NO_DATA = 110, 15


def channel_type(speech_versions):
    return b"\x0b" + lv(bytes.fromhex("0108" + speech_versions))


def codec_in(message):
    """The first octet of Speech Codec (Chosen)"""
    return f"{message[message.rindex(0x7e) + 2]:02x}"


def test_a_handset_that_refuses_amr_wb_gets_amr(lab, msc):
    """TS 44.318 11.2.27: only AMR is mandatory on Up."""
    call = ScriptedCall(lab, msc)
    call.assign(channel_type=channel_type("c221"), codecs=WIDE + NARROW)
    assert call.activation.number(up.CHANNEL_MODE) == AMR_WB
    call.ms.send(up.ACTIVATE_FAILURE, {up.RR_CAUSE: CHANNEL_MODE_UNACCEPTABLE})
    call.activation = call.ms.expect(up.ACTIVATE_CHANNEL)
    assert call.activation.number(up.CHANNEL_MODE) == AMR
    call.handset.aim(call.activation)
    call.acknowledge({})
    assert codec_in(call.completion) == NARROW[:2]
    call.clear()


@pytest.mark.parametrize("preference, chosen", [("", NARROW), ("gsm-fr amr", FULL_RATE), ("g711 gsm-efr", EFR)])
def test_the_operators_preference(lab, msc, preference, chosen):
    if preference:
        lab.ganc.vty.configure("media", f"core codec-preference {preference}")
    call = ScriptedCall(lab, msc).connect_speech(channel_type=channel_type("8191 21"), codecs=FULL_RATE + EFR + NARROW)
    assert codec_in(call.completion) == chosen[:2]
    call.clear()


def test_a_call_that_is_handed_in_keeps_its_codec(lab, msc):
    lab.registered()
    used = b"\x40\x01"
    target = msc.connect(ho.request(lab.rtp().port, channel=channel_type("a101"), serving=b"\x2c\x04" + used,
                                    codecs=NARROW + FULL_RATE))
    assert codec_in(target.expect(ho.REQUEST_ACK)) == FULL_RATE
    target.clear()


def test_efr_is_the_top_mode_of_amr(lab, msc):
    call = ScriptedCall(lab, msc).connect_speech(channel_type=channel_type("11"), codecs=EFR)
    call.gateway.payload_type = EFR_PAYLOAD_TYPE
    for payload in amr_payloads(10, 1, [7]):
        call.handset.send(payload)
        efr = speech.receive(call.gateway)[2]
        assert (len(efr), efr[0] >> 4) == (31, 0xc)
        assert int.from_bytes(efr, "big").bit_count() - 2 == int.from_bytes(payload[2:], "big").bit_count()
        call.gateway.send(efr)
        assert speech.receive(call.handset)[2][1:] == payload[1:]
    call.clear()


def test_a_copied_downlink_is_kept_alive(lab, msc):
    """TS 44.318 7.4.3. The stream stays one, without a gap in its numbers."""
    call = ScriptedCall(lab, msc).connect_speech()
    first, second = amr_payloads(2, 1, [7])

    def packets_until(payload):
        call.gateway.send(payload)
        return list(itertools.takewhile(lambda packet: packet[12:] != payload, iter(next_packet, None))) + [last[0]]

    def next_packet():
        last[:] = [call.handset.socket.recv(2048)]
        return last[0]

    last = []
    packets = packets_until(first)[-1:] + [next_packet(), next_packet()] + packets_until(second)
    assert {packet[13] >> 3 for packet in packets[1:-1]} == {NO_DATA}
    headers = [struct.unpack_from(">2xHII", packet) for packet in packets]
    assert {(after[0] - before[0]) % 65536 for before, after in itertools.pairwise(headers)} == {1}
    assert len({ssrc for _, _, ssrc in headers}) == 1
    call.clear()

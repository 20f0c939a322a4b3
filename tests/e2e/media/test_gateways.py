# SPDX-License-Identifier: AGPL-3.0-or-later
"""RTP as other vendors' gateways send it."""
import pytest

from harness import speech, wait_until
from harness.phone import amr_payloads
from harness.scripted_call import ScriptedCall


@pytest.mark.parametrize("offset", [0, 159, 79, 80, 81])
def test_a_talkspurt_off_the_old_grid_loses_no_frame(lab, msc, offset):
    call = ScriptedCall(lab, msc).connect_speech(sample_size=40)
    payloads, heard = list(amr_payloads(40, 1, [7])), []
    for n, payload in enumerate(payloads):
        packet = bytearray(speech.rtp_packet(112, n, 160 * n + (1440 + offset) * (n >= 10), payload))
        packet[1] |= 0x80 * (n in (0, 10))
        call.gateway.socket.sendto(packet, call.gateway.remote)
    while payloads[-1][2:] not in heard and payloads[-2][2:] not in heard:
        heard += [frame[1:] for frame in speech.unpack(call.handset.socket.recv(2048)[12:])[1] if len(frame) > 1]
    assert heard[:39] == [payload[2:] for payload in payloads[:39]]
    call.clear()


@pytest.mark.parametrize("setting", ["core bandwidth-efficient", "no core bandwidth-efficient"])
def test_the_log_names_the_other_packing(lab, msc, setting):
    is_efficient = not setting.startswith("no")
    lab.ganc.vty.configure("media", "no core bandwidth-efficient" if is_efficient else "core bandwidth-efficient")
    call = ScriptedCall(lab, msc).connect_speech()
    lab.must_be_well_formed = "not amr"
    for frame in speech.encode(speech.speak(), "amr-nb")[10:20]:
        call.gateway.send(speech.pack([frame], efficient=is_efficient))
    wait_until(lambda: f"set '{setting}'" in lab.ganc.log(), "the hint")
    call.clear()

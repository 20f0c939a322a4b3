# SPDX-License-Identifier: AGPL-3.0-or-later
"""The packets of a call that has ended reach no other."""
import pytest

from harness.phone import amr_payloads, check_speech_both_ways
from harness.scripted_call import ScriptedCall

LATE, = amr_payloads(1, 9)


@pytest.mark.parametrize("ports", ["17000 17999", "17000 17001"])
@pytest.mark.parametrize("next_caller", [1, 2])
def test_behind_one_address(lab, ports, next_caller):
    msc = lab.start_scripted_msc(f"media\n up port-range {ports}")
    ended = ScriptedCall(lab, msc, 1).connect_speech()
    check_speech_both_ways(ended.handset, ended.gateway, 2)
    ended.clear()
    call = ScriptedCall(lab, msc, next_caller).connect_speech()
    ended.handset.send(LATE)
    check_speech_both_ways(call.handset, call.gateway, 2)
    call.clear()


def test_from_a_gateways_port_that_is_used_again(lab, msc):
    ended = ScriptedCall(lab, msc, 1).connect_speech()
    old_destination = ended.gateway.remote
    ended.clear()
    call = ScriptedCall(lab, msc, 2)
    call.connect_speech(gateway=ended.gateway)
    call.gateway.socket.sendto(call.gateway.packet(LATE), old_destination)
    check_speech_both_ways(call.handset, call.gateway, 2)
    call.clear()

# SPDX-License-Identifier: AGPL-3.0-or-later
"""The core charges and locates by the cell in which a connection began (TS 43.318 C.2.1)."""
from harness import up
from harness.scripted_call import ScriptedCall


def test_a_change_of_cell_waits_for_the_end_of_the_call(lab, msc):
    lab.ganc.configure("cell office", "ci 2", "exit", "rule office", "match ap mac 02:00:5e:00:53:02",
                       "action accept cell office")
    call = ScriptedCall(lab, msc, more=up.access_point("02:00:5e:00:53:01")).connect_speech()
    call.ms.send(up.UPDATE_UPLINK, up.access_point("02:00:5e:00:53:02"))
    call.ms.send(up.UPLINK_TRANSFER, {up.L3: b"\x03\x0f", up.SAPI: 0})
    call.a.next()
    call.clear()
    assert call.ms.expect(up.UPDATE_DOWNLINK)[up.CELL] == b"\0\2"

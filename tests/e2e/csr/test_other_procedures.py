# SPDX-License-Identifier: AGPL-3.0-or-later
"""What a conformant MSC may send on A, and the stock one never does. Clause numbers are those of TS 48.008."""
import pytest

from harness import lv, scripted_msc as a, up
from harness.capture import TO_MSC
from harness.scripted_call import AMR_AT_FULL_RATE, ScriptedCall, media_ies
from harness.scripted_handover import REQUEST_ACK, request

RESET_IP_RESOURCE, RESET_IP_RESOURCE_ACK = 0x3d, 0x3e
EQUIPMENT_FAILURE, CELL = b"\4\1\x20", b"\5\3\2\0\1"


def call_known_as(lab, msc, n, call_id):
    call = ScriptedCall(lab, msc, n)
    call.gateway, call.handset = lab.rtp(), lab.rtp()
    ies = AMR_AT_FULL_RATE + media_ies(call.gateway.port, "83ff57") + b"\x7f" + call_id
    call.a.send(a.bssmap(a.ASSIGNMENT_REQUEST, ies))
    call.handset.aim(call.ms.expect(up.ACTIVATE_CHANNEL))
    call.acknowledge({})
    return call


def test_reset_ip_resource_ends_the_calls_that_it_names(lab, msc):
    """3.1.4.3"""
    named, other = call_known_as(lab, msc, 1, bytes(4)), call_known_as(lab, msc, 2, b"\1\2\3\4")
    without = ScriptedCall(lab, msc, 3)
    lab.registered(4)
    arriving = msc.connect(a.bssmap(0x10, request(lab.rtp().port, 4)[3:] + b"\x7fcome"))
    arriving.expect(REQUEST_ACK)
    identifiers = b"\x80" + lv(bytes(4) + b"come" + b"none")
    msc.send_unitdata(a.bssmap(RESET_IP_RESOURCE, EQUIPMENT_FAILURE + identifiers))
    assert msc.unitdata.take(lambda data: data[2] == RESET_IP_RESOURCE_ACK)[3:] == identifiers
    named.expect_release(rr_cause=1)
    assert named.a.released.is_set() and arriving.released.is_set()
    other.clear()
    without.clear()


def test_confusion_is_logged_with_its_cause_and_not_answered(lab, msc):
    call = ScriptedCall(lab, msc)
    confusion = a.bssmap(a.CONFUSION, b"\4\1\x52\x1f" + lv(bytes.fromhex("01 00 57")))
    lab.must_be_well_formed = TO_MSC
    msc.send_unitdata(confusion)
    call.a.send(confusion)
    call.clear()
    assert lab.ganc.counter("csr.0.a:confusion") == 2
    assert "INFORMATION ELEMENT OR FIELD MISSING" in lab.ganc.log().upper()


@pytest.mark.parametrize("kind, ies, answer", [
    (0x73, b"\x7e\1\x80", "16 04 01 17"),
    (0x74, b"\x8b\0", "75 8d 01"),
    (0x04, b"\x37\5" + bytes(5), "06 04 01 25"),
    (0xf3, b"xy", "26 04 01 54 1f 05 01 00 f3 78 79"),
    (0x36, b"\x25\1", None),
], ids=["internal_handover_enquiry", "local_switching", "group_call", "unknown", "trace"])
def test_what_needs_a_radio_is_declined_within_a_connection(lab, msc, kind, ies, answer):
    call = ScriptedCall(lab, msc).connect_speech()
    lab.must_be_well_formed = f"{TO_MSC} and gsm_a.bssmap.msgtype != {a.CONFUSION}"
    call.a.send(a.bssmap(kind, ies))
    assert not answer or call.a.next()[2:] == bytes.fromhex(answer)
    call.clear()
    assert lab.ganc.counter("csr.0.a:unexpected") == 1


def test_what_needs_a_radio_or_a_circuit_is_declined_outside_one(lab, msc):
    lab.must_be_well_formed = TO_MSC
    msc.unitdata.take_all()
    for kind, ies, answer in [
        (0x34, b"\1\0\x21" + EQUIPMENT_FAILURE, b"\x48\1\0\x21"),
        (0x44, EQUIPMENT_FAILURE + b"\1\0\x21\x1e\2\1\3", b"\x48\1\0\x21\x1e\2\1\3"),
        (0x50, b"\x0c\1\x1c\2" + CELL, b"\x51\x1c\2" + CELL),
        (0x18, b"\x0e\5\x1a\1\6" + CELL, b"\x19\x0e\0" + CELL),
    ]:
        msc.send_unitdata(a.bssmap(kind, ies))
        assert msc.unitdata.take()[2:] == answer

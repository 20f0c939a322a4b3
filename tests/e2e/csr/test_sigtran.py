# SPDX-License-Identifier: AGPL-3.0-or-later
"""M3UA and SCCP as other vendors' nodes speak them."""
import random
import struct

import pytest

from harness import bcd, lv, m3ua, scripted_msc as a, up, wait_until
from harness.capture import TO_MSC
from harness.checks import check_config
from harness.config import QUICK_SCCP, lab_config
from harness.scripted_call import ScriptedCall, location_request
from harness.scripted_handover import REQUEST_ACK, request
from harness.scripted_stp import ScriptedStp

MM_INFORMATION = b"\x05\x32\x43" + lv(b"\x80" + b"A" * 100)
MSC_TITLE, OUR_TITLE = "491720001", "4917200020"
BY_TITLE = (" sccp-address msc\n  routing-indicator GT\n  point-code 0.23.1\n  global-title\n"
            f"   global-title-indicator 4\n   numbering-plan-indicator 1\n   nature-of-address-indicator 4\n"
            f"   digits {MSC_TITLE}\nmsc 0\n remote-addr msc\n")


def config_with(*changes):
    config = lab_config(before="sgsn 0")
    for old, new in changes:
        assert old in config
        config = config.replace(old, new)
    return config + QUICK_SCCP


def start(lab, *changes, more="", **options):
    stp = lab.keep(ScriptedStp(**options))
    msc = a.ScriptedMsc(behind=stp)
    lab.start_ganc(config_with(*changes) + more).wait_for_links()
    return stp, msc


def counter(lab, name):
    return lab.ganc.counter(f"sccp.0.{name}")


def title(digits, ssn=a.BSSAP_SSN):
    """Q.713 3.4.2.3.4, routed on the title, with no point code."""
    head = bytes([0x12, ssn]) if ssn else b"\x10"
    return lv(head + bytes([0, 0x12 - len(digits) % 2, 4]) + bcd(digits + "0" * (len(digits) % 2)))


@pytest.mark.parametrize("registration", ["error", "refuse", "ignore"])
def test_an_stp_that_sends_no_notify(lab, registration):
    _, msc = start(lab, after_up=None, after_active=None, registration=registration)
    ScriptedCall(lab, msc).clear()


def test_a_load_shared_server_that_is_active_already(lab):
    stp, msc = start(lab, after_up=m3ua.AS_ACTIVE, after_active=None)
    assert [kind for kind, _ in stp.heard.take_all()] == [m3ua.ASP_UP, m3ua.ASP_ACTIVE]
    ScriptedCall(lab, msc).clear()


@pytest.mark.parametrize("key", ["  routing-key 0 0.23.3\n", ""], ids=["context_0", "no_key"])
def test_a_peer_that_uses_no_routing_context(lab, key):
    stp, msc = start(lab, ("  routing-key 13 0.23.3\n", key), context=0)
    assert m3ua.ROUTING_CONTEXT not in stp.expect(m3ua.ASP_ACTIVE)
    ScriptedCall(lab, msc).clear()


@pytest.mark.parametrize("changes, name", [
    ([("2905 2913 m3ua", "5000 0 ipa"), ("as stp m3ua", "as stp ipa")], "SCCPlite"),
    ([("2905 2913 m3ua", "14001 0 sua")], "SUA"),
    ([("2905 2913 m3ua\n", "2905 2913 m3ua\n  sctp-role server\n")], "sctp-role server"),
])
def test_a_transport_that_is_not_served_is_refused_by_name(lab, changes, name):
    result = check_config(lab.folder / "checked.cfg", config_with(*changes))
    said = result.stdout + result.stderr
    assert result.returncode and name in said and "is not served" in said


@pytest.mark.parametrize("what", ["reference", "protocol_class"])
def test_an_inactivity_test_that_does_not_match_ends_only_that_connection(lab, msc, what):
    """Q.714 3.4"""
    stale, other = ScriptedCall(lab, msc), ScriptedCall(lab, msc, 2)
    theirs, protocol_class = (b"\1\2\3", 2) if what == "reference" else (stale.a.reference, 3)
    msc.connections[theirs] = stale.a
    msc.send_sccp(bytes([a.IT]) + 2 * other.a.reference + bytes([2, 0, 0, 0]))
    msc.send_sccp(bytes([a.IT]) + stale.a.reference + theirs + bytes([protocol_class, 0, 0, 0]))
    stale.expect_release(rr_cause=1)
    other.clear()


def test_a_connection_to_sccp_management_is_refused(lab, msc):
    msc.send_sccp(a.connection_request(b"\1\2\3", msc.ganc_address[:-1] + b"\1", msc.own_address))
    assert msc.confirms.take() == b""


@pytest.mark.parametrize("size", [1, 3, 60])
def test_a_message_in_segments(lab, msc, size):
    """Q.714 3.5.3. One segment, read alone, would be a Clear Command."""
    call = ScriptedCall(lab, msc)
    lab.must_be_well_formed = "uma"
    l3 = MM_INFORMATION[:57] + a.bssmap(a.CLEAR_COMMAND, b"\4\1\x09") + MM_INFORMATION[63:]
    call.a.send(a.dtap(l3), size)
    assert call.ms.expect(up.DOWNLINK_TRANSFER)[up.L3] == l3
    call.clear()
    assert counter(lab, "rx:reassembled") == 1


def test_a_message_that_never_ends_is_bounded(lab, msc):
    call = ScriptedCall(lab, msc)
    lab.must_be_well_formed = "uma"
    call.a.send(bytes(255 * 40) + a.bssmap(a.CLEAR_COMMAND, b"\4\1\x09"))
    call.a.send(a.dtap(MM_INFORMATION))
    assert call.ms.expect(up.DOWNLINK_TRANSFER)[up.L3] == MM_INFORMATION
    msc.send_sccp(bytes([a.DT1]) + call.a.reference + b"\1\1" + lv(b"unfinished"))
    call.a.release()
    call.expect_release(rr_cause=1)
    assert counter(lab, "rx:reassembly_failed") == 1


def test_every_form_of_connectionless_message(lab, msc):
    ms = lab.registered()
    lab.must_be_well_formed = "uma"
    ends, paging = (msc.ganc_address, msc.own_address), a.paging()
    long = bytes([a.LUDT, 0, 15]) + struct.pack("<4H", 7, 10, 13, 0) + b"".join(ends) + struct.pack("<H", len(paging))
    first, second = (a.unitdata_segments(*ends, paging, 6, reference) for reference in (1, 2))
    for message in [a.extended_unitdata(*ends, paging), long + paging, *sum(zip(first, second), ())]:
        msc.send_sccp(message)
    for _ in range(4):
        ms.expect(up.PAGING_REQUEST)
    assert (counter(lab, "rx:reassembled"), counter(lab, "rx:reassembly_failed")) == (2, 0)


def test_connectionless_messages_that_are_not_whole(lab, msc):
    ms = lab.registered()
    lab.must_be_well_formed = "uma"
    ends = msc.ganc_address, msc.own_address
    first, _, last = a.unitdata_segments(*ends, a.paging(), 6)
    for message in [first, last, last, *(a.unitdata_segments(*ends, a.paging(), 6, n)[0] for n in range(20))]:
        msc.send_sccp(message)
    wait_until(lambda: counter(lab, "rx:reassembly_failed") == 2 + 4, "the oldest to give way")
    lab.pass_time(11)
    assert (counter(lab, "rx:reassembly_failed"), lab.ganc.counter("csr.0.paging:sent")) == (22, 0)
    msc.send_unitdata(a.paging())
    ms.expect(up.PAGING_REQUEST)


@pytest.mark.parametrize("called, calling, protocol_class", [
    (None, lv(b"\x42\xfe"), 2), (None, b"", 2), (lv(b"\x42\xfe"), lv(b"\0"), 2), (None, None, 3),
    (title(OUR_TITLE), title(MSC_TITLE), 2), (title(OUR_TITLE, None), title(MSC_TITLE, None), 2),
], ids=["subsystem_only", "absent", "empty", "class_3", "titles", "titles_alone"])
def test_a_handover_from_any_form_of_address(lab, msc, called, calling, protocol_class):
    lab.registered()
    lab.must_be_well_formed = TO_MSC
    reference = b"\1\0\xc0"
    connection = msc.connections[reference] = a.Connection(msc, reference, None)
    message = a.connection_request(reference, called or msc.ganc_address,
                                   msc.own_address if calling is None else calling, request(lab.rtp().port))
    msc.send_sccp(message[:4] + bytes([protocol_class]) + message[5:])
    connection.reference = msc.confirms.take(what="a confirm")
    connection.expect(REQUEST_ACK)
    connection.clear()
    assert lab.capture.values(f"{TO_MSC} and sccp.message_type == 2", "sccp.class") == ["0x02"]


def test_a_node_behind_a_translating_stp_is_known_by_its_title(lab):
    stp, msc = start(lab, more=BY_TITLE)
    ms = lab.registered()
    for digits in "491720009", MSC_TITLE:
        stp.send_data(77, a.GANC_PC, a.unitdata(title(OUR_TITLE), title(digits), a.paging()))
    ms.expect(up.PAGING_REQUEST)
    assert (counter(lab, "rx:unknown_node"), lab.ganc.counter("csr.0.paging:sent")) == (1, 1)
    ScriptedCall(lab, msc, 2).clear()
    assert set(lab.capture.values(f"{TO_MSC} and sccp.message_type == 1", "sccp.called.digits")) == {MSC_TITLE}


def test_the_limit_of_a_connection_request_includes_its_header(lab, msc):
    lab.ganc.vty.configure("msc 0", "limit-cr-data")
    lab.must_be_well_formed = "not gsm_a.dtap"
    overhead = len(ScriptedCall(lab, msc).a.first) - len(location_request())
    for n, length in (2, 128), (3, 129):
        call = ScriptedCall(lab, msc, n, first=location_request(n).ljust(length - overhead, b"\xc0"))
        assert len(call.a.first if length == 128 else call.a.next()) == length
        assert (call.a.first is None) == (length > 128)
    lab.ganc.vty.run("msc 0 reset")


def damaged(message, lot):
    octets = bytearray(message[:lot.randrange(1, len(message) + 3)])
    for _ in range(lot.randrange(3)):
        octets[lot.randrange(len(octets))] = lot.choice([0, 1, 2, 3, 0x12, 0x7f, 0xff, lot.randrange(256)])
    return bytes(octets)


def test_no_sccp_message_ends_the_process(lab, msc):
    call, lot = ScriptedCall(lab, msc), random.Random(17)
    lab.must_be_well_formed = "uma"
    msc.received_sccp, ours, ends = lambda message: None, call.a.reference, (title(OUR_TITLE), title(MSC_TITLE))
    messages = [a.unitdata(*ends, a.paging(9)), *a.unitdata_segments(*ends, a.paging(9), 9),
                a.connection_request(b"abc", *ends, b"\0\1\x10"),
                *(bytes([kind]) + ours + ours + b"\2\1\x0f\1x\0" for kind in range(22))]
    for _ in range(3000):
        msc.send_sccp(damaged(lot.choice(messages), lot))
    del msc.received_sccp
    lab.registered(2).send(up.CSR_REQUEST, {up.ESTABLISHMENT: 0})
    msc.send_unitdata(a.paging(3))
    wait_until(lambda: counter(lab, "rx:malformed") > 100 and counter(lab, "rx:unsupported"), "the counters")
    msc.received_sccp = lambda message: None
    lab.ganc.vty.run("msc 0 reset")
    lab.pass_time(15)


def test_no_m3ua_message_ends_the_process(lab):
    stp, msc = start(lab)
    lab.must_be_well_formed = "uma"
    tags = 0x06, 0x0b, 0x0c, 0x0d, 0x11, 0x12, 0x13, 0x200, 0x204, 0x205, 0x206, 0x207, 0x208, 0x209, 0x210
    for kind in 0x000, 0x001, 0x101, 0x201, 0x202, 0x204, 0x205, 0x206, 0x303, 0x403, 0x901, 0x902, 0x903, 0x904:
        for tag in tags:
            for value in b"", b"\1\2":
                affected = m3ua.parameter(0x12, b"\0\0\0\7") * (tag != 0x12)
                stp.send(kind, stp.context + affected + m3ua.parameter(tag, value))
    stp.send(m3ua.DUNA + 1, m3ua.parameter(m3ua.AFFECTED_POINT_CODE, b"\xff\0\0\0"))
    wait_until(lambda: counter(lab, "m3ua:malformed") == 14 * len(tags) * 2, lambda: counter(lab, "m3ua:malformed"))
    ScriptedCall(lab, msc).clear()

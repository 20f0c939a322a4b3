# SPDX-License-Identifier: AGPL-3.0-or-later
"""Iu as other vendors' nodes and gateways speak it. Clause numbers are those of TS 25.413."""
import struct

import pytest

from harness import iu_phone as rrc, lv, scripted_iu as iu, scripted_msc as sccp, up
from harness.capture import TO_MSC
from harness.iu_phone import IuRtp, acknowledge, channels_in
from harness.iuup import ACK, INITIALISATION, NACK, PROCEDURE, control, frame
from harness.phone import amr_payloads
from harness.scripted_iu import FAILED, LOOPBACK, READY
from harness.scripted_rabs import FORMATS, RAW, Call, Session

USER_PLANE_FAILURE, VOLUME_REPORT = 28, 7
SID, LOW, HIGH = (39, 0, 0), (42, 53, 0), (81, 103, 60)


@pytest.fixture
def call(lab):
    msc = lab.start_scripted_iu("iucs")
    lab.ganc.vty.configure("media", "up amr-payload-type 112")
    lab.capture.payload_96, lab.must_be_well_formed = "iuup", TO_MSC
    return Call(lab, msc)


@pytest.fixture
def session(lab):
    lab.must_be_well_formed = TO_MSC
    return Session(lab, lab.start_scripted_iu("iups"))


@pytest.mark.parametrize("length", [251, 1500])
def test_a_long_nas_message_in_segments_reaches_the_handset(call, length):
    facility = b"\x8b\x3a".ljust(length, b"\x55")
    call.iu.send(iu.direct_transfer(facility))
    assert call.expect(rrc.DOWNLINK)[up.L3] == facility
    call.release()


@pytest.mark.parametrize("length", [230, 1500])
def test_segments_are_sent_only_where_the_link_allows_it(session, length):
    request = b"\x0a\x41".ljust(length, b"\0")
    session.lab.must_be_well_formed = "not sccp"
    session.send(rrc.UPLINK, {up.L3: request})
    session.send(rrc.UPLINK, {up.L3: b"\x0a\x55\x6f"})
    assert session.expect_iu(iu.DIRECT_TRANSFER)[iu.NAS] == lv(b"\x0a\x55\x6f")
    session.lab.ganc.vty.configure("iups 0", "segmentation")
    session.send(rrc.UPLINK, {up.L3: request})
    assert session.expect_iu(iu.DIRECT_TRANSFER)[iu.NAS] == iu.open_type(request)
    session.release()


@pytest.mark.parametrize("segmentation", ["segmentation", "no segmentation"])
def test_a_long_reset_resource_with_a_range(session, segmentation):
    """8.29.2.2"""
    session.lab.ganc.vty.configure("iups 0", segmentation)
    # tshark would also put the copies together that ICMP quotes.
    session.lab.must_be_well_formed = f"{TO_MSC} and sccp.message_type != {sccp.XUDT}"
    core, ours = session.iu.msc, int.from_bytes(session.id, "big")
    items = [b"\0" + (0x900000 + n).to_bytes(3, "big") for n in range(200)]
    items.append(b"\x40" + (ours - 1).to_bytes(3, "big") + b"\0\0\1\x1a\x40\3" + (ours + 1).to_bytes(3, "big"))
    message = iu.pdu(iu.RESET_RESOURCE, core.domain_ie | {iu.CAUSE: b"\x42", iu.CONN_IDS: iu.items(78, items)})
    for segment in sccp.unitdata_segments(core.ganc_address, core.own_address, message):
        core.send_sccp(segment)
    acknowledged = []
    while len(acknowledged) < len(items):
        acknowledged += iu.read_items(core.expect_unitdata(iu.RESET_RESOURCE, iu.SUCCESSFUL)[iu.CONN_IDS])
    assert acknowledged == items
    session.expect_release(115)
    assert session.lab.ganc.counter("sccp.0.tx:segmented") == (segmentation == "segmentation")


@pytest.mark.parametrize("change", ["nas sync", "same parameters", "same address", "nothing"])
def test_a_modification_without_new_formats_leaves_iuup_alone(call, change):
    """8.2.2"""
    call.assign().initialise()
    item = {"nas sync": b"\0\1\0\x35\0\3\x40\x02\xc0\x40\1\0", "nothing": iu.rab(1),
            "same parameters": iu.rab(1, formats=FORMATS),
            "same address": iu.rab(1, LOOPBACK, call.gateway.port)}[change]
    call.iu.send(iu.assignment(item))
    if change in ("nas sync", "same parameters"):
        acknowledge(call.ms, call.expect(rrc.MODIFY), {rrc.RAB_ID: 1, rrc.CAUSE: rrc.SUCCESS})
    assert set(call.outcomes()) == {READY}
    call.check_speech()
    call.release()


@pytest.mark.parametrize("answer", [ACK, NACK])
def test_the_response_can_wait_for_the_initialisation(call, answer):
    """8.2.2"""
    call.lab.ganc.vty.configure("iu", "iuup-init before-response")
    gateway, handset = call.lab.rtp(), call.lab.keep(IuRtp())
    call.iu.send(iu.assignment(iu.rab(1, LOOPBACK, gateway.port, formats=iu.AMR_FORMATS)))
    request = call.expect(rrc.ACTIVATE)
    acknowledge(call.ms, request, handset.accept(channels_in(request)[0]))
    call.expect(rrc.ACTIVATE_COMPLETE)
    for _ in range(2):
        gateway.remote, gateway.payload_type = gateway.socket.recvfrom(99)[1], 96
    assert call.iu.inbox.take_all() == []
    gateway.send(control(answer, INITIALISATION, bytes([42 << 2]) * (answer == NACK)))
    if answer == NACK:
        assert call.outcomes() == {FAILED: {1: USER_PLANE_FAILURE}}
        call.expect(rrc.DEACTIVATE)
    else:
        assert set(call.outcomes()) == {READY}
    call.release()


def initialisation(*formats):
    entries = [bytes([0x80 * (rfci == len(formats) - 1) | rfci, *sizes]) for rfci, sizes in enumerate(formats)]
    return control(PROCEDURE, INITIALISATION, b"\6" + b"".join(entries) + b"\0\1\0")


@pytest.mark.parametrize("formats, mode", [([LOW, SID], 0), ([HIGH, SID], 7), ([(55, 63, 0), SID], None)])
def test_the_gateways_own_initialisation_limits_the_handset(call, formats, mode):
    call.assign()
    call.gateway.send(initialisation(*formats))
    assert call.next_answer() == (ACK if mode is not None else NACK)
    if mode is not None:
        call.gateway.send(frame(0, 1, b"quiet"))
        while len(payload := call.handset.receive()) < 3:
            pass
        assert payload[0] >> 4 == mode
    call.release()


@pytest.mark.parametrize("formats, rfci", [
    ([HIGH, SID, (43, 0, 0), (38, 0, 0), (37, 0, 0), (0, 0, 0)], 0),
    ([(1 + n, 0, 0) for n in range(20)] + [HIGH], 20),
    ([(72, 245, 0), (72, 181, 0), (40, 0, 0)], 1),
], ids=["other_silence_descriptors", "many", "wideband_modes_that_up_lacks"])
def test_formats_that_we_do_not_use_are_no_reason_to_refuse(call, formats, rfci):
    call.assign(formats=formats)
    call.gateway.receive()
    call.gateway.send(control(ACK, INITIALISATION))
    speech = bytes(32) if rfci == 1 else next(amr_payloads(1, 1, [7]))[2:]
    call.gateway.send(frame(0, rfci, speech))
    assert call.handset.receive()[2:] == speech
    call.release()


@pytest.mark.parametrize("extension, value", [
    (177, b"\x60" + struct.pack(">I", 42_000_000 - 16_000_001)), (219, b"\x30" + struct.pack(">I", 42_000_000 - 1)),
], ids=["extended", "supported"])
def test_a_bit_rate_beyond_16_megabits(session, extension, value):
    """9.2.1.3"""
    session.iu.send(iu.assignment(iu.rab(5, RAW, teid=b"teid", rate=64000, extensions={extension: value})))
    assert struct.pack(">I", 42_000_000) * 2 in channels_in(session.expect(rrc.ACTIVATE))[0][rrc.RAB_CONFIG]
    session.release()


def test_data_volumes_are_reported_where_the_core_asks(session):
    """8.2.2, 8.5.2, 8.12"""
    session.iu.send(iu.assignment(*(iu.rab(n, RAW, teid=bytes([1, 1, 1, n]), rate=64000, reports_volume=n < 7)
                                    for n in (5, 6, 7))))
    request = session.expect(rrc.ACTIVATE)
    acknowledge(session.ms, request, *(session.channel().accept(channel) for channel in channels_in(request)))
    session.expect(rrc.ACTIVATE_COMPLETE)
    session.outcomes()
    session.iu.send(iu.pdu(VOLUME_REPORT, {33: iu.items(32, [iu.Bits("00").put(8, n) for n in (5, 9)])}))
    assert list(map(iu.id_and_cause, iu.read_items(session.expect_iu(VOLUME_REPORT, iu.SUCCESSFUL)[72]))) == [(9, 30)]
    session.iu.send(iu.assignment(release=[5]))
    session.expect(rrc.DEACTIVATE)
    session.send(rrc.DEACTIVATE_COMPLETE)
    session.expect_iu(iu.RAB_ASSIGNMENT, iu.OUTCOME)
    session.release()
    no_volume = f"{TO_MSC} and ranap.dl_UnsuccessfullyTransmittedDataVolume == 0"
    assert session.lab.capture.fields(no_volume, "ranap.procedureCode",
                                      "ranap.rAB_ID") == [("7", "05,09"), ("0", "05"), ("1", "06")]


@pytest.mark.parametrize("criticality, cause", [(0, 100), (2, 101)])
def test_an_unknown_procedure_is_named_in_the_error_indication(session, criticality, cause):
    """10.3.4.1"""
    session.iu.send(iu.pdu(23, {}, criticality=1))
    session.iu.send(iu.pdu(47, {}, criticality=criticality))
    assert iu.cause_of(session.expect_iu(iu.ERROR_INDICATION)) == cause
    session.release()
    assert session.lab.capture.fields(f"{TO_MSC} and ranap.procedureCriticality", "ranap.procedureCode",
                                      "ranap.procedureCriticality") == [("22,47", str(criticality))]
    assert session.lab.ganc.counter("rrc.0.iu:unexpected") == 1

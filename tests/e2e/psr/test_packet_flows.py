# SPDX-License-Identifier: AGPL-3.0-or-later
"""Flow control for one packet flow leaves the others alone (8.11, 8.12), and other PDUs of optional features."""
import pytest

from harness import scripted_sgsn as gb, up, wait_until
from harness.packet_client import USER_DATA, PacketClient, llc
from harness.scripted_sgsn import tlv, u16, u32

FLOW_PFC, PFC_PARAMETERS, PFC, PFC_FLOW_CONTROL = 0x2d, 0x52, 0x01, 0x20


def start(lab, features):
    sgsn = lab.keep(gb.ScriptedSgsn())
    sgsn.features = tlv(gb.FEATURES, bytes([features]))
    sgsn.answers.add(FLOW_PFC)
    lab.start_ganc("ganc\n timer rc X2 1\n cell lab\n  gprs\n  packet-flow-contexts\n"
                   "sgsn 0\n gb dialect static-reset\n handset-uplink-rate 200\n").wait_for_links()
    return sgsn, PacketClient(lab).introduce(sgsn).activate()


def test_the_sgsn_slows_that_flow_alone(lab):
    sgsn, client = start(lab, PFC | PFC_FLOW_CONTROL)
    client.datagram(up.DOWNLINK_FLOW, {up.DATA_RATE: b"\0\0\x64", up.PFI: 9})
    assert sgsn.expect(FLOW_PFC)[PFC_PARAMETERS] == b"\1\x09" + u16(640) + u16(100)
    lab.pass_time(30)
    assert sgsn.expect(FLOW_PFC)[PFC_PARAMETERS] == b"\1\x09" + u16(640) + u16(0xffff)
    assert sgsn.catch_up() == []


def test_we_slow_it_for_an_sgsn_that_cannot(lab):
    sgsn, client = start(lab, PFC)
    client.datagram(up.DOWNLINK_FLOW, {up.DATA_RATE: bytes(3), up.PFI: 9})
    lab.ganc.wait_for_counter("psr.0.flow:downlink", 1)
    for pfi, frame in (9, llc(3, b"slowed")), (8, USER_DATA):
        sgsn.send(gb.DL_UNITDATA, u32(client.tlli), b"\0\0\x20", tlv(gb.LIFETIME, u16(500)), tlv(gb.PFI, bytes([pfi])),
                  tlv(gb.LLC, frame), bvci=2)
    assert client.receive()[up.LLC] == USER_DATA
    assert [pdu.kind for pdu in sgsn.catch_up()] == [gb.DISCARDED]


def test_only_the_flow_that_sends_too_much_is_limited(lab):
    sgsn, client = start(lab, PFC)

    def send(pfi, frame):
        client.datagram(up.UNITDATA, {up.QOS: 0, up.PFI: pfi, up.LLC: frame})
        client.sequence += 1

    def sends_too_much():
        for _ in range(20):
            send(3, llc(3, bytes(1400)))
        return lab.ganc.counter("psr.0.flow:uplink")

    send(2, USER_DATA)
    wait_until(sends_too_much, "a limit")
    assert client.receive(up.UPLINK_FLOW).number(up.PFI) == 3
    sends_too_much()
    send(2, llc(3, b"modest" * 150))
    sgsn.expect(gb.UL_UNITDATA, lambda pdu: b"modest" in pdu[gb.LLC])


@pytest.mark.parametrize("kind", [0x60, 0x71, 0x80], ids=["location", "ran_information", "mbms"])
def test_a_pdu_of_a_feature_that_we_did_not_offer(lab, sgsn, kind):
    lab.must_be_well_formed = "not bssgp"
    sgsn.send(kind, tlv(gb.TLLI, u32(1)))
    assert sgsn.expect(gb.STATUS)[gb.CAUSE] == b"\x28"


def test_packet_data_leaves_from_the_address_that_the_handset_was_told(lab):
    sgsn = lab.keep(gb.ScriptedSgsn())
    lab.start_ganc("ganc\n listen 0.0.0.0 14001\n timer rc X2 1\n cell lab\n  gprs\n"
                   "security-gateway\n trusted-network\nsgsn 0\n gb dialect static-reset\n").wait_for_links()
    client = PacketClient(lab, host="127.0.0.5", source="127.0.0.9").introduce(sgsn).activate()
    sgsn.downlink(client.tlli, USER_DATA)
    assert client.udp.recvfrom(999)[1] == client.remote == ("127.0.0.5", 14001)

# SPDX-License-Identifier: AGPL-3.0-or-later
"""The transport channel and user data (TS 44.318 8.2 to 8.8), between a bare handset and the scripted SGSN."""
import struct

import pytest

from harness import imsi_of, scripted_sgsn as gb, up
from harness.packet_client import SIGNALLING, USER_DATA, PacketClient, llc


def header(client, sequence):
    return struct.pack(">IH", client.tlli, sequence)


def test_signalling_and_sms_go_over_tcp(lab, sgsn):
    client = PacketClient(lab)
    for frame in SIGNALLING, llc(7, bytes(1500)):
        client.signal(frame)
        uplink = sgsn.expect(gb.UL_UNITDATA)
        assert (uplink.bvci, uplink.header, uplink[gb.LLC]) == (2, gb.u32(client.tlli) + b"\0\0\x20", frame)
        assert uplink[gb.CELL] == gb.OUR_RAI + b"\0\1"
        sgsn.downlink(client.tlli, frame)
        downlink = client.ms.expect(up.PSR_DATA)
        assert (downlink.header, downlink.ies) == (gb.u32(client.tlli), {up.LLC: frame})
    assert lab.capture.values("bssgp.pdu_type == 1", "gsm_a.rr.tlli") == ["0xc0000001"] * 2


@pytest.mark.parametrize("host", ["127.0.0.1", "::1"])
def test_user_data_both_ways(lab, host):
    sgsn = lab.start_scripted_sgsn("security-gateway\n trusted-network\n"
                                   "ganc\n listen 0.0.0.0 14001\n listen ::1 14001")
    client = PacketClient(lab, host=host).activate()
    assert client.remote == (host, 14001)
    for number, sapi in enumerate([3, 5, 9, 11]):
        frame = llc(sapi, bytes(number * 518))
        client.unitdata(frame, qos=0x40 | 2 << 4 | 3)
        uplink = sgsn.expect(gb.UL_UNITDATA)
        assert (uplink.header[4:], uplink[gb.LLC]) == (gb.u16(320) + b"\x3a", frame)
        sgsn.downlink(client.tlli, frame)
        downlink = client.receive()
        assert (downlink.header, downlink.ies) == (header(client, number), {up.LLC: frame})
    state = lab.ganc.ctrl.get(f"ms.{imsi_of(1)}.packet-data")
    assert state == "channel=active,suspended=0,tlli=c0000001,uplink=4,downlink=4"
    assert "GA-PSR: active, TLLI c0000001, 4 packets up, 4 down" in lab.ganc.vty.run(f"show ms imsi {imsi_of(1)}")
    assert lab.capture.values("udp.srcport == 14001", "uma.urlc.seq.nr") == ["0000", "0001", "0002", "0003"]


def test_downlink_waits_for_the_channel(lab, sgsn):
    client = PacketClient(lab).introduce(sgsn)
    frames = [llc(3, bytes([n]) * 100) for n in range(20)]
    for frame in frames:
        sgsn.downlink(client.tlli, frame)
    assert sgsn.catch_up() == []
    client.accept_activation()
    for n, frame in enumerate(frames):
        message = client.receive()
        assert (message.header, message[up.LLC]) == (header(client, n), frame)
    client.ms.expect_silence()


def test_activations_collide(lab, sgsn):
    client = PacketClient(lab).introduce(sgsn)
    sgsn.downlink(client.tlli, USER_DATA)
    client.ms.expect(up.PSR_ACTIVATE)
    assert client.activate().receive()[up.LLC] == USER_DATA


def test_duplicate_activation_takes_the_new_port_and_starts_counting_anew(lab, sgsn):
    first = PacketClient(lab).activate()
    first.unitdata(sequence=100)
    sgsn.expect(gb.UL_UNITDATA)
    sgsn.downlink(first.tlli, USER_DATA)
    first.receive()
    second = PacketClient(lab, ms=first.ms).activate()
    second.unitdata()
    sgsn.expect(gb.UL_UNITDATA)
    sgsn.downlink(second.tlli, USER_DATA)
    assert second.receive().header == header(second, 0)


def test_activation_is_refused_without_gprs(lab, sgsn):
    lab.ganc.configure("cell other", "covers macro none", "ci 2")
    client = PacketClient(lab)
    client.send(up.PSR_ACTIVATE, {up.DATA_PORT: client.port})
    assert client.ms.expect(up.PSR_ACTIVATE_ACK).ies == {up.PSR_CAUSE: b"\4"}
    client.signal()
    lab.ganc.wait_for_counter("psr.0.ul:no_sgsn", 1)


@pytest.mark.parametrize("refuses", [True, False])
def test_failed_activation_discards_the_queue(lab, sgsn, refuses):
    lab.ganc.configure(f"timer psr X1 {60 if refuses else 1}")
    client = PacketClient(lab).introduce(sgsn)
    with lab.ganc.frozen():
        for _ in range(3):
            sgsn.downlink(client.tlli, USER_DATA)
    client.ms.expect(up.PSR_ACTIVATE)
    if refuses:
        sgsn.catch_up()
        client.send(up.PSR_ACTIVATE_ACK, {up.PSR_CAUSE: 9})
    discarded = sgsn.expect(gb.DISCARDED)
    assert discarded.numbers(gb.TLLI, gb.FRAMES, gb.BVCI, gb.OCTETS) == (client.tlli, 3, 2, 3 * len(USER_DATA))
    assert [pdu.kind for pdu in sgsn.catch_up()] == ([] if refuses else [gb.RADIO_STATUS])
    assert lab.ganc.gauge("psr.0.channels") == 0


def test_handset_deactivates(lab, sgsn):
    client = PacketClient(lab).activate()
    for _ in "with a channel", "without one":
        client.send(up.PSR_DEACTIVATE, {up.PSR_CAUSE: 10})
        client.ms.expect(up.PSR_DEACTIVATE_ACK)
    sgsn.downlink(client.tlli, USER_DATA)
    client.ms.expect(up.PSR_ACTIVATE)
    # As if it had crossed the activation, which the handset then ignores.
    client.send(up.PSR_DEACTIVATE, {up.PSR_CAUSE: 10})
    client.ms.expect(up.PSR_DEACTIVATE_ACK)
    client.accept_activation()
    assert client.receive()[up.LLC] == USER_DATA


@pytest.mark.parametrize("reaction", ["acknowledges", "is silent", "has data"])
def test_ganc_deactivates_an_idle_channel(lab, reaction):
    sgsn = lab.start_scripted_sgsn(f"ganc\n timer rc T4001 1\n timer psr X1 {2 if reaction == 'is silent' else 60}")
    client = PacketClient(lab).activate()
    assert client.ms.expect(up.PSR_DEACTIVATE).number(up.PSR_CAUSE) == 10
    sgsn.downlink(client.tlli, USER_DATA)
    sgsn.catch_up()
    if reaction == "has data":
        client.unitdata()
        sgsn.expect(gb.UL_UNITDATA)
    else:
        if reaction == "acknowledges":
            client.send(up.PSR_DEACTIVATE_ACK)
        client.accept_activation()
    assert client.receive()[up.LLC] == USER_DATA


@pytest.mark.parametrize("direction", ["uplink", "downlink"])
def test_a_channel_in_use_stays(lab, sgsn, direction):
    """TU4001 is 30 s, and we wait for twice that."""
    lab.ganc.configure("keep-alive-periods 100", "timer gb X1 1000")
    client = PacketClient(lab).activate()
    for _ in range(4):
        if direction == "uplink":
            client.unitdata()
            sgsn.expect(gb.UL_UNITDATA)
        else:
            sgsn.downlink(client.tlli, USER_DATA)
            client.receive()
        lab.pass_time(40)
        client.ms.expect_silence()
    lab.pass_time(70)
    lab.pass_time(70)
    client.ms.expect(up.PSR_DEACTIVATE)


def test_uplink_without_a_channel_is_relayed_and_starts_one(lab, sgsn):
    client = PacketClient(lab).introduce(sgsn)
    for sequence in 500, 7:
        client.unitdata(sequence=sequence)
        assert sgsn.expect(gb.UL_UNITDATA)[gb.LLC] == USER_DATA
    client.accept_activation()
    client.ms.expect_silence()
    assert lab.ganc.counter("psr.0.channel:by_ganc") == 1


def test_sequence_numbers(lab, sgsn):
    client = PacketClient(lab).activate()
    sent = [0, 1, 1, 5, 3, 30000, 60000, 65535, 0, 65535, 1]
    for sequence in sent:
        client.unitdata(llc(3, gb.u16(sequence)), sequence)
    passed = [0, 1, 5, 30000, 60000, 65535, 0, 1]
    assert [sgsn.expect(gb.UL_UNITDATA)[gb.LLC][3:5] for _ in passed] == [gb.u16(n) for n in passed]
    assert lab.ganc.counter("psr.0.ul:out_of_sequence") == 3


def test_one_stray_number_does_not_stall_the_channel(lab, sgsn):
    client = PacketClient(lab).activate()
    for sequence in [20000, *range(20)]:
        client.unitdata(sequence=sequence)
    client.unitdata(llc(3, b"last"))
    sgsn.expect(gb.UL_UNITDATA, lambda pdu: pdu[gb.LLC] == llc(3, b"last"))
    assert lab.ganc.counter("psr.0.ul:packets") == 13 + 1


def test_deregistration_ends_the_channel_and_tells_the_sgsn(lab, sgsn):
    client = PacketClient(lab).activate()
    client.ms.leave()
    assert sgsn.expect(gb.RADIO_STATUS).numbers(gb.TLLI, gb.RADIO_CAUSE) == (client.tlli, 0)
    sgsn.downlink(client.tlli, USER_DATA, n=1)
    assert [pdu.kind for pdu in sgsn.catch_up()] == [gb.DISCARDED, gb.RADIO_STATUS]


@pytest.mark.parametrize("active", [True, False])
def test_synchronization_says_whether_the_channel_lives(lab, sgsn, active):
    lab.ganc.configure("timer rc X2 30")
    client = PacketClient(lab).activate()
    client.ms.vanish()
    client.ms.open()
    client.ms.synchronize(imsi_of(1), state=4 * active)
    client.ms.expect_silence()
    assert lab.ganc.gauge("psr.0.channels") == active


def test_a_redirect_waits_for_the_channel(lab, sgsn):
    client = PacketClient(lab).activate()
    lab.ganc.configure("peer other", "ganc 192.0.2.1", "segw 192.0.2.2")
    lab.ganc.vty.run(f"ms {imsi_of(1)} redirect peer other")
    PacketClient(lab, 2)
    lab.ganc.vty.run("ms all redirect peer other")
    lab.handsets[-1].expect_last(up.REGISTER_REDIRECT)
    client.send(up.PSR_DEACTIVATE, {up.PSR_CAUSE: 10})
    client.ms.expect(up.PSR_DEACTIVATE_ACK)
    client.ms.expect_last(up.REGISTER_REDIRECT)


def test_bad_input_is_counted_and_the_channel_stays(lab, sgsn):
    lab.must_be_well_formed = "udp.srcport == 14001 or udp.srcport == 23001 or tcp.srcport == 14001"
    client = PacketClient(lab).activate()
    good = b"\2" + header(client, 0) + up.encode_ies({up.QOS: 0, up.LLC: USER_DATA})
    bad = [good[:length] for length in range(len(good))] + [b"\6" + good[1:], b"\x55" + good[1:], good[:10] + b"\x39\0"]
    for datagram in bad:
        client.udp.sendto(datagram, client.remote)
    client.udp.sendto(bytes(3000), client.remote)
    client.signal(b"")
    client.send(up.PSR_STATUS, {up.PSR_CAUSE: 6, up.PDU_IN_ERROR: b"\2\1"})
    client.send(up.PSR_ACTIVATE_ACK, {up.DATA_PORT: client.port, up.PSR_CAUSE: 0})
    client.unitdata()
    client.ms.expect_silence()
    assert sgsn.expect(gb.UL_UNITDATA)[gb.LLC] == USER_DATA and sgsn.catch_up() == []
    counters = "rc.0.udp:malformed", "psr.0.ul:empty", "rc.0.udp:error", "rc.0.rx:status", "rc.0.rx:unexpected"
    assert [lab.ganc.counter(name) for name in counters] == [len(bad) - 1, 2, 1, 1, 1]

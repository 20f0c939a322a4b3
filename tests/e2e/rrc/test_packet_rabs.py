# SPDX-License-Identifier: AGPL-3.0-or-later
"""RAB assignment and GTP-U against a scripted SGSN."""
import socket

import pytest

from harness import iu_phone as rrc, scripted_iu as iu, up, wait_until
from harness.capture import TO_MSC
from harness.iu_phone import acknowledge, channels_in, g_pdu
from harness.scripted_iu import FAILED, READY, RELEASED, RELEASE_FAILED
from harness.scripted_rabs import GANC, GGSN, RAW, Session, rab

NSAP = b"\x35\0\1" + RAW + bytes(13)


@pytest.fixture
def session(lab):
    session = Session(lab, lab.start_scripted_iu("iups"), source="127.0.0.11")
    session.ggsn = lab.udp(GGSN, 2152)
    return session


@pytest.mark.parametrize("address", [RAW, NSAP, NSAP[:7], RAW + bytes(15) + b"\1"])
def test_packets_pass_with_their_sequence_numbers(lab, session, address):
    session.set_up(5, 6, address=address)
    teid = session.channels[5].channel[rrc.GANC_TEID].hex()
    assert session.request[115][:41] == bytes.fromhex(
        f"02 7426 530105 7a0a 73 78 0000fa00 0000fa00 4c04 {teid} 4d04 {teid} 6402 36b1 6305 21 7f000001")
    for number, channel in session.channels.items():
        for sequence in None, 0, 65535, 7:
            channel.send(b"\0up", sequence)
            assert session.ggsn.recvfrom(99) == (g_pdu(bytes([0, 0, 1, number]), b"\0up", sequence), GANC)
            session.ggsn.sendto(g_pdu(session.teids[number], b"\0down", sequence), GANC)
            assert channel.receive_whole() == g_pdu(channel.channel[rrc.MS_TEID], b"\0down", sequence)
    answered = lab.capture.values(f"{TO_MSC} and ranap.procedureCode == 0", "ranap.transportLayerAddress_ipv4")
    assert answered == [GANC[0]] * 2
    session.release()


def test_extension_headers_are_skipped(lab, session):
    channel = session.set_up(5).channels[5]
    session.ggsn.sendto(b"\x36\xff\0\x0d" + session.teids[5] + b"\0\7\0\xc0" + b"\1\0\1\0" + b"\0down", GANC)
    assert channel.receive_whole() == g_pdu(channel.channel[rrc.MS_TEID], b"\0down", 7)
    session.release()


def test_only_the_owners_reach_a_tunnel(lab, session):
    channel = session.set_up(5).channels[5]
    stranger = lab.udp("127.0.0.12")
    stranger.sendto(g_pdu(channel.channel[rrc.GANC_TEID], b"\0"), channel.remote)
    stranger.sendto(g_pdu(session.teids[5], b"\0"), GANC)
    stranger.sendto(bytes.fromhex("321a0010 00000000 00000000 1000000105 850004") + RAW, GANC)
    channel.socket.sendto(g_pdu(session.teids[5], b"\0"), channel.remote)
    channel.send(b"\0ours")
    assert session.ggsn.recv(99).endswith(b"ours")
    session.ggsn.sendto(g_pdu(session.teids[5], b"\0ours"), GANC)
    assert channel.receive() == b"\0ours"
    names = "ul:wrong_source", "dl:wrong_source", "ul:unknown_teid", "rab:release_requested"
    assert [lab.ganc.counter(f"rrc.0.{name}") for name in names] == [1, 1, 1, 0]
    session.release()


def test_echo_and_error_indication(lab, session):
    session.set_up(5, 6)
    session.ggsn.sendto(bytes.fromhex("32010004 00000000 12340000"), GANC)
    assert session.ggsn.recv(99) == bytes.fromhex("32020006 00000000 12340000 0e00")
    session.ggsn.sendto(g_pdu(b"gone", b"\0"), GANC)
    assert session.ggsn.recv(99) == bytes.fromhex("321a0010 00000000 00000000 10") + b"gone" + b"\x85\0\4\x7f\0\0\3"
    session.ggsn.sendto(bytes.fromhex("361a0014 00000000 00000040 01086800 1000000106 850004") + RAW, GANC)
    assert session.expect_rab_release_request() == [(6, 65)]
    session.expect(rrc.DEACTIVATE, {rrc.RAB_IDS: b"\1\6"})
    session.release()


def test_nonsense_on_the_gtp_port_is_counted(lab, session):
    lab.must_be_well_formed = "not udp.dstport == 2152"
    error = bytes.fromhex("361a0014 00000000 00000040 01086800 1000000106")
    bad = [error[:length] for length in range(len(error))]
    bad += [error[:12] + bytes(9), b"\x30\xff\0\x09abcd", b"\x32\x10" + bytes(10)]
    for datagram in bad:
        session.ggsn.sendto(datagram, GANC)
    lab.ganc.wait_for_counter("rrc.0.gtp:malformed", len(bad))
    session.release()


def test_the_sgsn_asks_for_contexts(lab, session):
    session.set_up(5, 6)
    session.iu.send(iu.pdu(iu.CONTEXT_TRANSFER, {29: iu.items(27, [iu.Bits("00").put(8, n) for n in (6, 7)])}))
    assert list(session.expect_iu(iu.CONTEXT_TRANSFER, iu.SUCCESSFUL)) == [25, 85]
    session.release()
    assert lab.capture.fields(f"{TO_MSC} and ranap.procedureCode == {iu.CONTEXT_TRANSFER}", "ranap.rAB_ID",
                              "ranap.radioNetwork") == [("06,07", "30")]


def test_release_set_up_and_modify_at_once_with_partial_failure(lab, session):
    session.set_up(1, 2, 3)
    speech = iu.rab(9, RAW, 4000, formats=[(81, 103, 60)])
    session.iu.send(iu.assignment(rab(2, rate=32000), rab(4), rab(5), rab(6), speech, release=[1, 7]))
    session.expect(rrc.DEACTIVATE, {rrc.RAB_IDS: b"\1\1"})
    activate, modify = session.expect(rrc.ACTIVATE), session.expect(rrc.MODIFY)
    changed, = channels_in(modify)
    assert changed.ies == session.channels[2].channel.ies | {rrc.RAB_CONFIG: bytes.fromhex("7378 00007d00 00007d00")}
    acknowledge(session.ms, modify, {rrc.RAB_ID: 2, rrc.CAUSE: rrc.SUCCESS})
    acknowledge(session.ms, activate, session.channel().accept(channels_in(activate)[0]),
                {rrc.RAB_ID: 5, rrc.CAUSE: b"\0\x72"})
    session.expect(rrc.ACTIVATE_COMPLETE)
    session.expect(rrc.DEACTIVATE, {rrc.RAB_IDS: b"\1\6"})
    session.send(rrc.DEACTIVATE_COMPLETE)
    outcomes = session.outcomes()
    assert list(outcomes[READY]) == [2, 4] and outcomes[READY][2] == session.teids[2]
    assert (outcomes[RELEASED], outcomes[RELEASE_FAILED]) == ({1: None}, {7: 30})
    assert outcomes[FAILED] == {9: 19, 5: 14, 6: 14}
    assert lab.ganc.gauge("rrc.0.rabs") == 3
    assert lab.capture.values(f"{TO_MSC} and ranap.RAB_FailedList", "ranap.rAB_ID") == "02 04 01 09 05 06 07".split()
    session.release()


def test_a_modification_that_the_handset_refuses_changes_nothing(lab, session):
    channel = session.set_up(5).channels[5]
    session.iu.send(iu.assignment(iu.rab(5, RAW, teid=b"next", rate=32000)))
    acknowledge(session.ms, session.expect(rrc.MODIFY), {rrc.RAB_ID: 5, rrc.CAUSE: b"\0\x72"})
    assert session.outcomes() == {FAILED: {5: 14}}
    session.iu.send(iu.assignment(iu.rab(5, rate=16000)))
    acknowledge(session.ms, session.expect(rrc.MODIFY), {rrc.RAB_ID: 5, rrc.CAUSE: rrc.SUCCESS})
    assert session.outcomes() == {READY: session.teids}
    channel.send(b"\0up")
    assert session.ggsn.recv(99) == g_pdu(b"\0\0\1\5", b"\0up")
    session.release()


def test_a_channel_without_a_port_fails(lab, session):
    session.iu.send(iu.assignment(rab(1)))
    request = session.expect(rrc.ACTIVATE)
    acknowledge(session.ms, request, session.channel().accept(channels_in(request)[0]) | {up.DATA_PORT: b"\0\0"})
    assert session.outcomes() == {FAILED: {1: 14}}
    session.release_iu()


def test_a_channel_that_is_given_up_for_a_fault_was_not_idle(lab, session):
    session.set_up(5)
    session.send(rrc.DEACTIVATE_REQUEST, {rrc.RAB_IDS: b"\1\5", rrc.CAUSE: b"\0\x72"})
    assert session.expect_rab_release_request() == [(5, 115)]
    assert session.expect_given_up() == 115


def test_the_tunnel_moves_without_the_handset(lab, session):
    channel = session.set_up(5).channels[5]
    elsewhere = lab.udp("127.0.0.4", 2152)
    session.iu.send(iu.assignment(iu.rab(5, socket.inet_aton("127.0.0.4"), teid=b"next")))
    assert session.outcomes() == {READY: session.teids}
    channel.send(b"\0up")
    assert elsewhere.recv(99) == g_pdu(b"next", b"\0up")
    session.release()


def test_requests_take_turns_and_a_silent_handset_fails_them(lab, session):
    lab.ganc.configure("timer rrc X4 1")
    with lab.ganc.frozen():
        session.iu.send(iu.assignment(rab(1)))
        for number in range(2, 7):
            session.iu.send(iu.assignment(release=[number]))
    session.expect(rrc.ACTIVATE)
    assert session.outcomes() == {RELEASE_FAILED: {6: 32}}
    assert session.outcomes() == {FAILED: {1: 14}}
    session.expect(rrc.DEACTIVATE, {rrc.RAB_IDS: b"\1\1"})
    assert [session.outcomes() for _ in range(4)] == [{RELEASE_FAILED: {number: 30}} for number in range(2, 6)]
    session.release()


def test_uplink_before_the_acknowledgement_passes(lab, session):
    session.iu.send(iu.assignment(rab(1)))
    channel = session.channel()
    channel.accept(channels_in(session.expect(rrc.ACTIVATE))[0])
    channel.send(b"\0early")
    assert session.ggsn.recv(99).endswith(b"early")
    session.release()


def test_the_handset_gives_up_a_channel(lab, session):
    lab.ganc.configure("timer rrc X5 60")
    session.set_up(5)
    session.send(rrc.DEACTIVATE_REQUEST, {rrc.RAB_IDS: b"\2\5\x08", rrc.CAUSE: b"\0\0"})
    session.expect(rrc.DEACTIVATE, {rrc.RAB_IDS: b"\1\x08"})
    session.send(rrc.DEACTIVATE_COMPLETE)
    assert session.expect_rab_release_request() == [(5, 16)]
    session.iu.send(iu.assignment(release=[5]))
    session.expect(rrc.DEACTIVATE, {rrc.RAB_IDS: b"\1\5"})
    session.send(rrc.DEACTIVATE_COMPLETE)
    assert session.outcomes() == {RELEASED: {5: None}}
    session.release()


def test_an_idle_channel_ends_the_connection(lab, session):
    lab.ganc.configure("timer rrc X5 1", "timer rc T4001 1")
    session.ms.expect(up.UPDATE_DOWNLINK)
    session.set_up(5)
    assert session.expect_rab_release_request() == [(5, 16)]
    assert session.expect_given_up(told=83) == 16


@pytest.mark.parametrize("direction", ["uplink", "downlink"])
def test_a_channel_in_use_stays(lab, session, direction):
    """TU4001 is 30 s, and we wait for twice that."""
    lab.ganc.configure("keep-alive-periods 100")
    channel = session.set_up(5).channels[5]
    for _ in range(4):
        if direction == "uplink":
            channel.send(b"\0up")
            session.ggsn.recv(99)
        else:
            session.ggsn.sendto(g_pdu(session.teids[5], b"\0down"), GANC)
            channel.receive()
        lab.pass_time(40)
    assert lab.ganc.counter("rrc.0.rab:release_requested") == 0
    session.release()


def test_a_flood_is_held_to_the_packet_rate(lab, session):
    lab.ganc.vty.configure("iu", "max-packet-rate 1")
    channel = session.set_up(5).channels[5]
    for _ in range(100):
        channel.send(b"\0")
    session.ggsn.recv(99)
    wait_until(lambda: lab.ganc.counter("rrc.0.ul:packets") + lab.ganc.counter("rrc.0.ul:over_rate") == 100,
               "each packet to be counted")
    assert lab.ganc.counter("rrc.0.ul:over_rate") > 50
    session.release()

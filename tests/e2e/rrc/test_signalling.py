# SPDX-License-Identifier: AGPL-3.0-or-later
"""Connections, security and resets against a scripted node. Each GA-RRC message is compared with clause 10's octets."""
import random

import pytest

from harness import imsi_identity, imsi_of, iu_phone as rrc, scripted_iu as iu, up
from harness.capture import TO_MSC
from harness.phone import cipher_mac
from harness.scripted_iu import IuConnection


@pytest.fixture(params=["iucs", "iups"])
def core(lab, request):
    node = lab.start_scripted_iu(request.param)
    node.link_name = request.param
    return node


@pytest.fixture
def iucs(lab):
    return lab.start_scripted_iu("iucs")


def test_transfer_and_release(lab, core):
    conn = IuConnection(lab, core)
    conn.iu.send(iu.direct_transfer(b"\x05\x21"))
    conn.expect(rrc.DOWNLINK, {up.L3: b"\x05\x21"})
    for refused in b"\x05", b"\x06\x32", bytes(300):
        conn.send(rrc.UPLINK, {up.L3: refused})
    conn.send(rrc.UPLINK, {up.L3: b"\x05\x1b"})
    ies = conn.expect_iu(iu.DIRECT_TRANSFER)
    assert ies[iu.NAS] == b"\2\x05\x1b" and list(ies) == ([16] if core.domain == rrc.CS else [16, 15, 55, 58])
    conn.send(rrc.RELEASE_REQUEST, {rrc.CAUSE: b"\0\x28"})
    assert conn.expect_given_up(told=83) == 40
    assert lab.ganc.counter("rrc.0.l3:refused") == 3


@pytest.mark.parametrize("cause", ["80 01 06", "81 01 00", "07 e0 10", "ff"])
def test_release_with_a_cause_of_a_later_release(lab, iucs, cause):
    lab.must_be_well_formed = TO_MSC
    conn = IuConnection(lab, iucs)
    conn.release_iu(bytes.fromhex(cause))
    conn.expect_release(115)


def test_the_domain_without_a_core_is_rejected(lab, iucs):
    conn = IuConnection(lab, iucs)
    conn.ms.send(rrc.REQUEST, {rrc.DOMAIN: rrc.PS, rrc.ESTABLISHMENT: 1})
    assert up.encode_ies(conn.ms.expect(rrc.REJECT).ies).hex(" ") == "50 01 02 56 02 00 72"
    conn.release()


def test_paging(lab, core):
    ms = lab.registered(more=rrc.IU_ONLY)
    for n, more in (2, {}), (1, {}), (1, {iu.TMSI: b"\0\1\2\3\4", iu.PAGING_CAUSE: b"\x40", 999: b"\0"}):
        core.send_unitdata(iu.pdu(iu.PAGING, core.domain_ie | {iu.IMSI: iu.imsi_ie(imsi_of(n))} | more, criticality=1))
    domain = {rrc.DOMAIN: bytes([core.domain])}
    assert ms.expect(rrc.PAGING).ies == domain | {up.IDENTITY: imsi_identity(imsi_of(1))}
    assert ms.expect(rrc.PAGING).ies == domain | {up.IDENTITY: b"\xf4\1\2\3\4", rrc.PAGING_CAUSE: b"\4"}
    assert lab.ganc.counter("rrc.0.paging:unknown") == 1


@pytest.mark.parametrize("capability, integrity, encryption, chosen", [
    ("03000100", [1, 0], [2, 1], (0, 1)), ("07000300", [1, 0], [2, 1], (1, 2)), ("03000100", [0], None, (0, 0)),
    ("03000100", [0], [2, 0], (0, 0)), ("03000100", [1], [1], None), ("03000100", [0], [2], None)])
def test_choice_of_algorithms(lab, iucs, capability, integrity, encryption, chosen):
    conn = IuConnection(lab, iucs, more={up.SECURITY: bytes.fromhex(capability)})
    conn.iu.send(iu.security_command(integrity, encryption))
    if chosen:
        command = conn.expect(rrc.SECURITY_COMMAND)
        expected = {rrc.DOMAIN: 1, rrc.INTEGRITY: chosen[0], up.RAND: command[up.RAND],
                    rrc.ENCRYPTION: chosen[1] or None}
        assert up.encode_ies(command.ies) == up.encode_ies(expected)
        conn.send(rrc.SECURITY_COMPLETE, {up.MAC: cipher_mac(iu.KEY, command[up.RAND], imsi_of(1))})
        assert [value[0] >> 4 for value in conn.expect_iu(iu.SECURITY_MODE, iu.SUCCESSFUL).values()] == list(chosen)
    else:
        assert iu.cause_of(conn.expect_iu(iu.SECURITY_MODE, iu.UNSUCCESSFUL)) == 12
    conn.release()


@pytest.mark.parametrize("encryption, chosen", [([1, 2], 2), ([1], 1)])
def test_the_second_domain_keeps_the_algorithms_if_it_may(lab, encryption, chosen):
    cores = lab.start_scripted_iu_pair()
    circuit = IuConnection(lab, cores[rrc.CS], more={up.SECURITY: bytes.fromhex("07000300")})
    packet = IuConnection(lab, cores[rrc.PS], ms=circuit.ms)
    circuit.iu.send(iu.security_command([1, 0], [2, 1]))
    circuit.expect(rrc.SECURITY_COMMAND)
    packet.iu.send(iu.security_command([0, 1], encryption))
    command = packet.expect(rrc.SECURITY_COMMAND)
    assert (command.number(rrc.INTEGRITY), command.number(rrc.ENCRYPTION)) == (1, chosen)
    for conn in circuit, packet:
        conn.release()


def test_synchronization_keeps_the_order_of_what_the_core_sent(lab, iucs):
    lab.ganc.configure("timer rc X2 30")
    conn = IuConnection(lab, iucs)
    conn.ms.vanish()
    lab.ganc.wait_for_gauge("rc.0.awaiting_sync", 1)
    conn.iu.send(iu.direct_transfer(b"\x05\x21"))
    conn.release_iu()
    conn.ms.open()
    conn.ms.synchronize(imsi_of(1), 8)
    assert conn.ms.inbox.take()[up.L3] == b"\x05\x21"
    conn.expect_release(83)


def test_the_core_hears_only_of_a_cause_that_is_the_handsets_to_give(lab, iucs):
    conn = IuConnection(lab, iucs)
    conn.send(rrc.RELEASE_REQUEST, {rrc.CAUSE: b"\0\x0b"})
    assert conn.expect_given_up(told=83) == 115


def test_a_release_that_the_handset_does_not_complete(lab, core):
    conn = IuConnection(lab, core)
    conn.release_iu()
    conn.expect(rrc.RELEASE, {rrc.CAUSE: bytes([0, 83])})
    assert lab.ganc.gauge("rrc.0.connections") == 1
    lab.pass_time(11)
    lab.ganc.wait_for_gauge("rrc.0.connections", 0)


def test_a_silent_handset_is_released(lab, iucs):
    lab.ganc.configure("timer rrc X2 1")
    conn = IuConnection(lab, iucs)
    conn.iu.send(iu.security_command([0]))
    conn.expect(rrc.SECURITY_COMMAND)
    assert conn.expect_given_up() == 14


def test_common_id_of_another_subscriber(lab, iucs):
    conn = IuConnection(lab, iucs)
    conn.iu.send(iu.pdu(iu.COMMON_ID, {iu.IMSI: iu.imsi_ie(imsi_of(1))}))
    conn.iu.send(iu.direct_transfer(b"\x05\x21"))
    conn.expect(rrc.DOWNLINK)
    conn.iu.send(iu.pdu(iu.COMMON_ID, {iu.IMSI: iu.imsi_ie(imsi_of(2))}))
    assert conn.expect_given_up() == 37


def test_reset_from_the_core(lab, core):
    assert core.expect_unitdata(iu.RESET)[iu.DOMAIN] == core.domain_ie[iu.DOMAIN]
    conn = IuConnection(lab, core)
    core.send_unitdata(iu.pdu(iu.RESET, {iu.CAUSE: b"\x40"} | core.domain_ie))
    assert core.expect_unitdata(iu.RESET, iu.SUCCESSFUL) == core.domain_ie | {86: bytes.fromhex("00f110 0001")}
    conn.expect_release(115)
    assert lab.ganc.ctrl.get(f"{core.link_name}.0.state") == "up"


def test_reset_resource_from_the_core(lab, core):
    first, second, spared = (IuConnection(lab, core, n) for n in (1, 2, 3))
    ids = [b"\0" + number for number in (first.id, b"\x80\0\7", second.id)]
    core.send_unitdata(iu.pdu(iu.RESET_RESOURCE, core.domain_ie | {iu.CAUSE: b"\x40", iu.CONN_IDS: iu.items(78, ids)}))
    assert iu.read_items(core.expect_unitdata(iu.RESET_RESOURCE, iu.SUCCESSFUL)[iu.CONN_IDS]) == ids
    first.expect_release(115)
    second.expect_release(115)
    spared.release()


def test_reset_resource_when_the_core_does_not_release(lab, iucs):
    lab.ganc.configure("timer cn X2 1")
    conn = IuConnection(lab, iucs)
    conn.ms.leave()
    assert iu.cause_of(conn.expect_iu(iu.IU_RELEASE_REQUEST)) == 46
    assert iu.read_items(iucs.expect_unitdata(iu.RESET_RESOURCE)[iu.CONN_IDS]) == [b"\0" + conn.id]


@pytest.mark.parametrize("state, ours", [(0, "connected"), (8, "idle")])
def test_synchronization_settles_a_difference(lab, iucs, state, ours):
    conn = IuConnection(lab, iucs)
    if ours == "idle":
        conn.release()
    conn.ms.synchronize(imsi_of(1), state)
    if ours == "idle":
        conn.expect_release(115)
    else:
        conn.expect_iu(iu.IU_RELEASE_REQUEST)
        conn.release_iu()


def test_errors_are_indicated_unless_they_may_be_ignored(lab, iucs):
    lab.must_be_well_formed = TO_MSC
    conn = IuConnection(lab, iucs)
    for data in (iu.pdu(30, {}, criticality=1), iu.pdu(iu.ERROR_INDICATION, {}), iu.pdu(200, {}), b"\0\x14\x40\x7f",
                 iu.pdu(iu.DIRECT_TRANSFER, {})):
        conn.iu.send(data)
    assert [iu.cause_of(conn.expect_iu(iu.ERROR_INDICATION)) for _ in range(3)] == [100, 97, 100]
    iucs.send_unitdata(iu.pdu(iu.PAGING, {}))
    assert list(iucs.expect_unitdata(iu.ERROR_INDICATION)) == [iu.CAUSE, 9, iu.DOMAIN, 86]
    conn.release()
    names = "unexpected", "malformed", "error_indication"
    assert [lab.ganc.counter(f"rrc.0.iu:{name}") for name in names] == [2, 3, 1]


def test_mutated_messages_harm_nothing(lab, core):
    lab.must_be_well_formed = f"{TO_MSC} and not gsm_a.dtap"
    lab.ganc.configure("timer rrc X2 60", "timer rrc X4 1")
    good = [iu.assignment(iu.rab(1, iu.LOOPBACK, 4000, formats=iu.AMR_FORMATS), release=[2, 3]),
            iu.assignment(iu.rab(5, iu.LOOPBACK, teid=b"abcd", rate=64000)), iu.security_command([0, 1], [1]),
            iu.direct_transfer(b"\x05\x21"), iu.pdu(iu.RESET_RESOURCE, {iu.CONN_IDS: iu.items(78, [b"\0abc"])}),
            iu.pdu(iu.PAGING, {iu.IMSI: iu.imsi_ie(imsi_of(7)), iu.TMSI: b"\0abcd"})]
    conn, chance = IuConnection(lab, core), random.Random(5)
    for _ in range(3000):
        data = bytearray(chance.choice(good))
        for _ in range(chance.randint(1, 3)):
            data[chance.randrange(2, len(data))] ^= chance.choice([1 << chance.randrange(8), chance.randrange(256)])
        send = chance.choice([conn.iu.send, core.send_unitdata])
        send(bytes(data[:chance.choice([None] * 9 + [chance.randrange(1, 30)])]))
    conn.iu.release()
    # The next confirm would have to queue behind all of that.
    lab.ganc.wait_for_gauge(f"{core.link_name}.0.connections", 0)
    IuConnection(lab, core, 2).release()

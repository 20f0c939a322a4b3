# SPDX-License-Identifier: AGPL-3.0-or-later
"""Accounting that is late or lost, and daemons that restart, while addresses change hands."""
import select
import struct

import pytest

from harness import imsi_of, up, wait_until
from harness.gateway import AAA_SECRET, GANC_SECRET, radius_client, start_aaa
from harness.phone import amr_payloads, check_speech_both_ways
from harness.radius import DELAY_TIME, EVENT_TIMESTAMP, INTERIM, NAS_IP, SESSION_TIME, START, STOP
from harness.scripted_call import ScriptedCall
from harness.speech import is_keep_alive

X, Y = "127.46.0.1", "127.46.0.2"
A, B = imsi_of(1), imsi_of(2)
BINDING = f"security-gateway\n accounting listen 127.0.0.1 1814\n accounting client 127.0.0.1 secret {GANC_SECRET}\n"
SPEECH, = amr_payloads(1, 1)


def seconds(kind, value):
    return kind, struct.pack(">I", value)


def start_ganc(lab):
    return lab.start_ganc("ganc\n core-optional\n cell main\n" + BINDING)


def join_aaa(lab, more=""):
    aaa = start_aaa(lab, more)
    wait_until(lambda: "controller.0=up" in aaa.ctrl.get("links"), "the controller")
    return aaa


def owners(lab):
    rows = [row.split() for row in lab.ganc.vty.run("show tunnels").split("\n")[1:-1]]
    return {row[1]: row[0] for row in rows if row[3] == "open"}


def expect_owners(lab, expected):
    wait_until(lambda: owners(lab) == expected, lambda: f"{expected}, not {owners(lab)}")


@pytest.fixture(params=["directly", "through the AAA server"])
def gateway(lab, request):
    start_ganc(lab)
    lab.judge = lab.ganc if request.param == "directly" else join_aaa(lab)
    lab.stale = "segw.0.accounting:stale" if lab.judge is lab.ganc else "aaa.0.accounting:stale"
    return radius_client(lab, *((1814, GANC_SECRET) if lab.judge is lab.ganc else (1813, AAA_SECRET)))


def test_a_late_record_of_an_earlier_tunnel_evicts_nobody(lab, gateway):
    gateway.account(START, "seen", X, A)
    gateway.account(START, "b", X, B, seconds(EVENT_TIMESTAMP, 5000))
    present = lab.registered(2, source=X)
    gateway.account(INTERIM, "unseen", X, A)
    gateway.account(INTERIM, "unseen", X, A, seconds(SESSION_TIME, 600))
    gateway.account(START, "unseen", X, A, seconds(DELAY_TIME, 20))
    gateway.account(START, "unseen", X, A, seconds(EVENT_TIMESTAMP, 4999))
    for _ in range(15):
        lab.clock.skip(3)
        lab.ganc.ctrl.get("num-ms")
    gateway.account(INTERIM, "seen", X, A)
    assert lab.judge.counter(lab.stale) == 5
    expect_owners(lab, {X: B})
    present.expect_silence()
    # This one is newer, and its Start was lost.
    gateway.account(INTERIM, "c", X, A, seconds(SESSION_TIME, 10))
    present.expect_last(up.DEREGISTER)


def test_a_stop_needs_only_its_session(lab, gateway):
    here, there = ((NAS_IP, bytes([192, 0, 2, n])) for n in (1, 9))
    gateway.account(START, "1", X, A, here)
    gateway.account(START, "1", Y, B, there)
    first, second = lab.registered(1, source=X), lab.registered(2, source=Y)
    gateway.account(STOP, "1", None, None, here)
    first.expect_last(up.DEREGISTER)
    second.expect_silence()
    gateway.account(STOP, "1", None, None)
    second.expect_last(up.DEREGISTER)
    gateway.account(STOP, "overtook", None, None)
    gateway.account(START, "overtook", X, A)
    assert owners(lab) == {} and lab.ganc.counter("segw.0.accounting:unusable") == 0


def test_a_controller_that_restarts_is_told_every_tunnel(lab):
    start_ganc(lab)
    aaa, gateway = join_aaa(lab), radius_client(lab, 1813, AAA_SECRET)
    tunnels = {f"127.46.{n // 200}.{n % 200 + 1}": imsi_of(n + 1) for n in range(500)}
    for address, imsi in tunnels.items():
        gateway.account(START, imsi, address, imsi)
    gateway.account(STOP, tunnels.pop(Y), None, None)
    with lab.clock.stopped() as clock:
        lab.ganc.kill()
        start_ganc(lab)
        clock.skip(0.6)
        expect_owners(lab, tunnels)
    aaa.wait_for_counter("aaa.0.accounting:retold", 499)
    lab.registered(1, source=X)


@pytest.mark.parametrize("end", ["kill", "stop"])
def test_after_a_restart_of_the_aaa_server_nobody_is_locked_out(lab, end):
    start_ganc(lab)
    aaa, gateway = join_aaa(lab), radius_client(lab, 1813, AAA_SECRET)
    gateway.account(START, "a", X, A)
    # Enough to have the file written anew
    for n in range(600):
        gateway.account(START, f"b{n}", Y, imsi_of(n + 3))
    gateway.account(START, "b", Y, B)
    journal, = lab.folder.glob("*.tunnels")
    wait_until(lambda: journal.stat().st_size < 50000, "the file to shrink")
    assert journal.stat().st_mode & 0o777 == 0o600
    getattr(aaa, end)()
    lab.ganc.stop()
    start_ganc(lab)
    join_aaa(lab)
    expect_owners(lab, {X: A, Y: B})
    lab.registered(1, source=X)


@pytest.mark.parametrize("harm, known", [(lambda data: data[:-3], {X: A}), (lambda data: b"", {}),
                                         (lambda data: data[:23] + b"another boot" + data[35:], {})])
def test_a_file_of_tunnels_that_is_not_whole(lab, harm, known):
    start_ganc(lab)
    aaa, gateway = join_aaa(lab), radius_client(lab, 1813, AAA_SECRET)
    gateway.account(START, "a", X, A)
    gateway.account(START, "b", Y, B)
    aaa.kill()
    journal, = lab.folder.glob("*.tunnels")
    journal.write_bytes(harm(journal.read_bytes()))
    assert join_aaa(lab).gauge("aaa.0.tunnels") == len(known)
    expect_owners(lab, known)


def test_without_a_folder_for_that_file_the_server_still_serves(lab):
    start_ganc(lab)
    aaa = join_aaa(lab, "state-directory /nowhere")
    radius_client(lab, 1813, AAA_SECRET).account(START, "a", X, A)
    assert owners(lab) == {X: A} and aaa.counter("aaa.0.journal:failed") == 1


def call_while_cut_off(lab):
    msc = lab.start_scripted_msc(BINDING)
    aaa, gateway = join_aaa(lab), radius_client(lab, 1813, AAA_SECRET)
    gateway.account(START, "a", X, A)
    gateway.account(START, "y", Y, imsi_of(3))
    calls = [ScriptedCall(lab, msc, n, source=source).connect_speech() for n, source in ((1, X), (3, Y))]
    lab.ganc.vty.configure("security-gateway", "no accounting client 127.0.0.1")
    return aaa, gateway, *calls


def check_only_the_other_call_goes_on(ended, other):
    ended.gateway.send(SPEECH)
    check_speech_both_ways(other.handset, other.gateway, 2)
    while select.select([ended.handset.socket], [], [], 0)[0]:
        assert is_keep_alive(ended.handset.socket.recv(2048)[12:])
    ended.a.clear(past_others=True)
    other.clear()


@pytest.mark.long
def test_speech_does_not_follow_an_address_to_its_next_holder(lab):
    aaa, gateway, call, other = call_while_cut_off(lab)
    gateway.account(STOP, "a", X, A)
    gateway.account(START, "b", X, B)
    lab.ganc.vty.configure("security-gateway", f"accounting client 127.0.0.1 secret {GANC_SECRET}")
    expect_owners(lab, {X: B, Y: imsi_of(3)})
    check_only_the_other_call_goes_on(call, other)


@pytest.mark.long
def test_nor_while_the_controller_is_still_cut_off(lab):
    aaa, gateway, call, other = call_while_cut_off(lab)
    wait_until(lambda: "controller.0=down" in aaa.ctrl.get("links"), "the AAA server to give up")
    lab.run("nft", "add table gone; add chain gone in { type filter hook input priority 0; };"
            f"add rule gone in ip daddr {X} tcp sport 14001 drop")
    with lab.clock.stopped():
        gateway.account(STOP, "a", X, A)
        gateway.send(gateway.record(START, "b", X, B))
        wait_until(lambda: lab.ganc.gauge("rc.0.awaiting_sync"), "TCP to find the handset gone")
        assert not select.select([gateway.socket], [], [], 0)[0]
    gateway.receive()
    assert "its connection broke while its tunnel is in doubt" in lab.ganc.log()
    check_only_the_other_call_goes_on(call, other)


def test_the_masked_configuration_has_no_secret(lab):
    start_ganc(lab).vty.configure("security-gateway", "gateway 127.0.0.1 3799 secret replace-secret", "exit",
                                  "password replace0", "enable password replace1")
    for daemon, secrets in (lab.ganc, 4), (start_aaa(lab, "pseudonym-key " + "ab" * 16), 3):
        plain, masked = (daemon.vty.run("show running-config" + word).strip().split("\n") for word in ("", " masked"))
        changed = [(before, after) for before, after in zip(plain, masked, strict=True) if before != after]
        assert len(changed) == secrets
        assert all(after == before.rsplit(" ", 1)[0] + " <not shown here>" for before, after in changed)
        assert not any("replace" in line or "abab" in line for line in masked)

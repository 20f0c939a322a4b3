# SPDX-License-Identifier: AGPL-3.0-or-later
"""Who may register from which address. A scripted gateway sends the accounting, so that records can be lost."""
import select
import socket

import pytest

from harness import OSMO_GANC, PATIENCE, imsi_of, up, wait_until
from harness.checks import check_config
from harness.config import management_on
from harness.gateway import AAA_SECRET, EXAMPLE, GANC_SECRET, radius_client, start_aaa
from harness.radius import ACCOUNTING_ON, ACCOUNTING_RESPONSE, CALLING_STATION, FRAMED_IP, FRAMED_IPV6, INTERIM, NAS_IP
from harness.radius import START, STOP

X, Y = "127.46.0.1", "127.46.0.2"
A, B = imsi_of(1), imsi_of(2)


def start_ganc(lab, host="127.0.0.1", more=""):
    ganc = f"ganc\n listen {host} 14001\n{more} core-optional\n back-off-spread 0\n cell main\n"
    accounting = f" accounting listen {host} 1814\n accounting client 127.0.0.1 secret {GANC_SECRET}\n"
    return lab.start_ganc(management_on(host) + ganc + "security-gateway\n back-off 7\n" + accounting, host)


@pytest.fixture
def gateway(lab):
    start_ganc(lab, more=" listen ::1 14001\n")
    return radius_client(lab, 1814, GANC_SECRET)


def refusal(lab, imsi, source, host="127.0.0.1"):
    client = lab.connect(source=source, host=host)
    return client.register(imsi, answer=up.REGISTER_REJECT).number(up.CAUSE)


def is_sent_away(client):
    return client.expect_last(up.DEREGISTER).number(up.CAUSE) == up.UNSPECIFIED


def test_only_the_owner_gets_in(lab, gateway):
    early = lab.connect(source=X)
    reject = early.discover(A, answer=up.DISCOVERY_REJECT)
    assert (reject.number(up.DISCOVERY_CAUSE), reject.number(up.TU3902)) == (0, 7)
    reject = early.register(A, answer=up.REGISTER_REJECT)
    assert (reject.number(up.CAUSE), reject.number(up.TU3907)) == (up.CONGESTION, 7)
    gateway.account(START, "a", X, A, (CALLING_STATION, b"198.51.100.7[4501]"))
    gateway.account(START, "b", Y, B)
    early.discover(A)
    early.register(A)
    assert "Tunnel: open, from 198.51.100.7:4501" in lab.ganc.vty.run(f"show ms imsi {A}")
    row = lab.ganc.vty.run(f"show tunnels {A}").split("\n")[1]
    assert row.split()[:5] == [A, X, "198.51.100.7:4501", "open", "yes"]

    assert lab.connect(source=Y).discover(A, answer=up.DISCOVERY_REJECT).number(up.DISCOVERY_CAUSE) == 2
    assert refusal(lab, A, Y) == refusal(lab, B, X) == up.IMSI_NOT_ALLOWED
    for source, cause in (Y, up.IMSI_NOT_ALLOWED), ("127.46.0.3", up.UNSPECIFIED):
        thief = lab.connect(source=source)
        thief.synchronize(A)
        assert thief.expect_last(up.DEREGISTER).number(up.CAUSE) == cause
    assert "the tunnel is another subscriber's" in lab.ganc.vty.run(f"show rejections {A}")
    assert lab.ganc.counter("segw.0.binding:wrong_imsi") == 4
    early.expect_silence()

    resumed = lab.connect(source=X)
    resumed.synchronize(A)
    resumed.expect_silence()
    gateway.account(STOP, "a", X, A)
    assert is_sent_away(resumed) and refusal(lab, A, X) == up.CONGESTION


def test_records_that_are_lost_late_or_false(lab, gateway):
    gateway.account(START, "1", X, A)
    first = lab.registered(1, source=X)
    # The same subscriber has authenticated anew, and the old tunnel ends after that.
    gateway.account(START, "2", X, A)
    gateway.account(STOP, "1", X, A)
    first.expect_silence()

    # Its Stop is lost, and the address goes to another.
    gateway.account(START, "3", X, B)
    assert is_sent_away(first) and refusal(lab, A, X) == up.IMSI_NOT_ALLOWED
    second = lab.registered(2, source=X)
    gateway.account(STOP, "0", X, A)
    for status, session in (INTERIM, "2"), (START, "1"), (STOP, "2"), (START, "0"):
        gateway.account(status, session, X, A)
    assert lab.ganc.counter("segw.0.accounting:stale") == 3 and refusal(lab, A, X) == up.IMSI_NOT_ALLOWED

    # It has moved to a new tunnel, and the end of the old one is no matter.
    gateway.account(START, "4", Y, B)
    moved = lab.registered(2, source=Y)
    assert is_sent_away(second)
    gateway.account(STOP, "3", X, B)
    for forger in radius_client(lab, 1814, "wrong"), radius_client(lab, 1814, GANC_SECRET, source=X):
        forger.send(forger.record(START, "5", X, A))
        forger.send(forger.record(STOP, "4", Y, B))
    lab.ganc.wait_for_counter("radius.0.rx:unknown_peer", 2)
    assert lab.ganc.counter("radius.0.rx:not_authentic") == 2 and refusal(lab, A, X) == up.CONGESTION
    moved.expect_silence()

    # With no Class, nobody is known to own the address.
    gateway.account(START, "6", Y, None)
    gateway.account(START, "7", None, A)
    assert is_sent_away(moved) and refusal(lab, B, Y) == up.CONGESTION
    assert lab.ganc.counter("segw.0.accounting:unusable") == 2


def test_several_addresses_expiry_and_limits(lab, gateway):
    here, there = ((NAS_IP, bytes([192, 0, 2, n])) for n in (1, 9))
    gateway.account(INTERIM, "1", X, A, (FRAMED_IPV6, socket.inet_pton(socket.AF_INET6, "::1")), here,
                    (FRAMED_IP, socket.inet_aton("127.46.0.3")))
    gateway.account(START, "1", Y, B, there)
    assert refusal(lab, B, "127.46.0.3") == refusal(lab, B, None, "::1") == up.IMSI_NOT_ALLOWED
    first, second = lab.registered(1, host="::1"), lab.registered(2, source=Y)
    gateway.account(ACCOUNTING_ON, "0", None, None, here)
    assert is_sent_away(first) and lab.ganc.gauge("segw.0.tunnels") == 1

    lab.ganc.vty.configure("security-gateway", "tunnel-timeout 1")
    gateway.account(START, "2", X, A)
    gateway.account(INTERIM, "1", Y, B)
    wait_until(lambda: "unconfirmed" in lab.ganc.vty.run("show tunnels"), "the tunnels to be in doubt")
    lab.ganc.wait_for_gauge("segw.0.tunnels", 1)
    assert refusal(lab, A, X) == refusal(lab, B, Y) == up.CONGESTION
    second.expect_silence()

    lab.ganc.vty.configure("security-gateway", "tunnel-timeout 200", "max-tunnels 1")
    gateway.account(INTERIM, "1", Y, B)
    assert " open " in lab.ganc.vty.run("show tunnels")
    for n in range(10, 15):
        gateway.account(START, "3", f"127.46.0.{n}", A)
    assert lab.ganc.counter("segw.0.tunnel:no_room") >= 2

    # A gateway that does not close the tunnel cannot bring it back.
    assert "no 'gateway' is configured" in lab.ganc.vty.run(f"tunnel {Y} close") and is_sent_away(second)
    gateway.account(INTERIM, "1", Y, B)
    assert refusal(lab, B, Y) == up.CONGESTION
    assert lab.ganc.vty.run(f"tunnel {imsi_of(9)} close") == "% There is no such tunnel"


def test_two_controllers_and_one_misses_a_change_of_owner(lab):
    near, far = start_ganc(lab), start_ganc(lab, "127.0.0.2")
    aaa = start_aaa(lab, f"controller 127.0.0.2 1814 secret {GANC_SECRET}")
    gateway, forger = radius_client(lab, 1813, AAA_SECRET), radius_client(lab, 1813, "wrong")
    forger.send(forger.record(START, "0", Y, A))
    gateway.account(START, "1", X, A)
    assert aaa.counter("radius.0.rx:not_authentic") == 1
    assert [ganc.gauge("segw.0.tunnels") for ganc in (near, far)] == [1, 1]

    lab.run("nft", "add table cut; add chain cut in { type filter hook input priority 0; };"
            "add rule cut in ip daddr 127.0.0.2 udp dport 1814 drop")
    gateway.account(STOP, "1", X, A)
    gateway.account(START, "2", X, B)
    # The gateway would now let B use the address, which the far controller last knew as A's.
    assert refusal(lab, A, X, far.host) == up.CONGESTION
    assert "controller.0=up,controller.1=down" in aaa.ctrl.get("links")
    lab.registered(2, source=X)

    lab.run("nft", "delete table cut")
    far.wait_for_counter("segw.0.tunnel:replaced", 1)
    assert refusal(lab, A, X, far.host) == up.IMSI_NOT_ALLOWED
    lab.registered(2, source=X, host=far.host)

    # A controller that is only slow holds up the Start, and loses nothing.
    with near.frozen():
        gateway.send(gateway.record(START, "3", Y, A))
        far.wait_for_gauge("segw.0.tunnels", 2)
        assert not select.select([gateway.socket], [], [], 0.1)[0]
    assert gateway.receive().code == ACCOUNTING_RESPONSE
    lab.registered(1, source=Y)


def test_up_beyond_loopback_needs_the_binding_or_trust(lab):
    def check(text):
        return check_config(lab.folder / "check.cfg", text)

    for address in "0.0.0.0", "192.0.2.1", "::":
        exposed = f"ganc\n listen 127.0.0.1 14001\n listen {address} 14002\n cell main\n"
        result = check(exposed)
        assert result.returncode == 1 and "anybody register as anybody" in result.stderr
    assert lab.spawn("exposed", [OSMO_GANC, "-c", "check.cfg"]).wait(PATIENCE) == 1
    assert check(exposed + "security-gateway\n trusted-network\n").returncode == 0
    assert check((EXAMPLE / "osmo-ganc.cfg").read_text()).returncode == 0

    vty = lab.standalone().vty
    assert "anybody" in vty.try_to_configure("ganc", "listen 0.0.0.0 14002")[1]
    vty.configure("security-gateway", "trusted-network", "exit", "ganc", "listen 0.0.0.0 14002")
    assert "anybody" in vty.try_to_configure("security-gateway", "no trusted-network")[1]

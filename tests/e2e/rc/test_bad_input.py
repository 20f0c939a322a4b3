# SPDX-License-Identifier: AGPL-3.0-or-later
"""TS 44.318 clause 9, and the habits of handsets in the field."""
import contextlib
import random
import time

import pytest

from harness import imsi_of, up


@pytest.fixture
def ganc(lab):
    lab.must_be_well_formed = "tcp.srcport == 14001"
    return lab.standalone()


@pytest.mark.parametrize("octets, counter, words", [
    ("0000", "malformed", "9.2: message too short"),
    ("0001 00", "malformed", "9.2: message too short"),
    ("0002 1074", "malformed", "9.3: skip indicator"),
    ("0002 0701", "malformed", "9.3: unknown protocol"),
    ("0002 01ee", "malformed", "9.3: unknown message type"),
    ("1388" + "0014" * 2500, "malformed", "9.3: message too long"),
    ("0005 0180 1d0100", "malformed", "9.4: mandatory IE missing: 50"),
    ("0005 0180 320900", "malformed", "9.4: mandatory IE malformed: 50"),
    ("0002 0181", "unexpected", "GA-CSR REQUEST ACCEPT"),
    ("0009 0170 1a020524 310100", "unexpected", "GA-CSR UPLINK DIRECT TRANSFER"),
    ("0008 0301 500101 550101", "unexpected", "GA-RRC REQUEST"),
    ("000b 0173 1d0162 3404 00020132", "status", "GA-CSR STATUS with cause 98"),
], ids=lambda value: value[:30])
def test_is_ignored_counted_and_logged(lab, ganc, octets, counter, words):
    ms = lab.registered()
    ms.socket.sendall(bytes.fromhex(octets))
    ms.expect_silence()
    assert ganc.counter(f"rc.0.rx:{counter}") == 1
    ganc.wait_for_log(words)


def test_nothing_is_served_before_registration(lab, ganc):
    ms = lab.connect()
    for kind, ies in (up.CSR_REQUEST, {up.ESTABLISHMENT: 0}), (up.UPDATE_UPLINK, {}), (up.KEEP_ALIVE, {}):
        ms.send(kind, ies)
    ms.register(imsi_of(1))
    assert ganc.counter("rc.0.rx:unexpected") == 3


def test_any_segmentation(lab, ganc):
    ms = lab.connect()
    for octet in up.register_request(imsi_of(1)):
        ms.socket.sendall(bytes([octet]))
        ganc.ctrl.get("num-ms")
    ms.expect(up.REGISTER_ACCEPT)
    ms.socket.sendall(up.frame(up.KEEP_ALIVE) * 3000)
    ganc.wait_for_counter("rc.0.rx:keep_alive", 3000)


def test_uma_handsets_are_answered_in_their_own_discriminator(lab, ganc):
    ms = lab.connect()
    ms.send(0x100 | up.REGISTER_REQUEST, up.request_ies(imsi_of(1), {up.CLASSMARK: b"\x11"}))
    ms.expect(0x100 | up.REGISTER_ACCEPT)
    ganc.vty.run("ms all deregister")
    ms.expect_last(0x100 | up.DEREGISTER)


def test_odd_but_clear_requests_are_served(lab, ganc):
    plain = up.request_ies(imsi_of(1))
    oddities = ({up.RR_CAUSE: 0, 300: b"?"}, {up.CLASSMARK: b"\x17\x00\xff"}, {up.LAI: b"\xff" * 5}, {up.CAUSE: 9},
                {up.RELEASE_INDICATOR: 7})
    for ies in dict(reversed(plain.items())), *(plain | oddity for oddity in oddities):
        ms = lab.connect()
        ms.send(up.REGISTER_REQUEST, ies)
        ms.expect(up.REGISTER_ACCEPT)
    assert ganc.counter("rc.0.rx:forgiven") == 4


def test_a_handset_that_keeps_tcp_open_after_deregister_holds_nothing(lab, ganc):
    ms = lab.registered()
    ms.send(up.DEREGISTER)
    ms.expect(up.CLOSED)
    lab.handsets.remove(ms)


def test_a_flood_does_not_flood_the_log(lab, ganc):
    flooder, other = lab.registered(1), lab.registered(2)
    started = time.monotonic()
    flooder.socket.sendall(bytes.fromhex("000201ee") * 20000)
    other.expect_silence()
    ganc.wait_for_counter("rc.0.rx:malformed", 20000)
    assert ganc.log().count("unknown message type") <= 31 + 5 * (time.monotonic() - started)
    lab.must_be_well_formed = "not tcp"


def test_signalling_for_the_core_is_limited(lab, ganc):
    ganc.configure("max-message-rate 1")
    ms = lab.registered()
    started = time.monotonic()
    ms.socket.sendall(up.frame(up.CSR_REQUEST, {up.ESTABLISHMENT: 0}) * 100)
    ms.send(up.KEEP_ALIVE)
    ganc.wait_for_counter("rc.0.rx:keep_alive", 1)
    assert 5 <= 100 - ganc.counter("rc.0.rx:over_rate") <= 5 + time.monotonic() - started


def test_a_handset_that_does_not_read_is_dropped(lab, ganc):
    ganc.configure("max-rc-rate 0")
    other = lab.registered(2)
    with contextlib.suppress(ConnectionError):
        lab.unattended(1, receive_buffer=1024).sendall(up.register_request(imsi_of(1)) * 8000)
    ganc.wait_for_counter("rc.0.tcp:slow", 1)
    other.expect_silence()
    assert ganc.ctrl.get("num-ms") == "1"


def test_random_messages(lab, ganc):
    chance = random.Random(1)
    ganc.configure("max-message-rate 0")
    bystander = lab.registered(2)
    kinds = [up.DISCOVERY_REQUEST, up.REGISTER_REQUEST, up.UPDATE_UPLINK, up.UPLINK_TRANSFER, up.PAGING_RESPONSE,
             up.CSR_REQUEST, up.CSR_STATUS, up.CLEAR_REQUEST, up.ACTIVATE_ACK, up.RELEASE_COMPLETE]
    ms = lab.registered(1)
    for _ in range(3000):
        ies = up.request_ies(imsi_of(1)) | {up.CKSN: 0, up.CLASSMARK2: b"abc", up.RR_CAUSE: 0}
        ies |= {chance.randrange(2, 134): chance.randbytes(chance.choice([0, 1, 1, 2, 5, 7, 300])) for _ in range(4)}
        ms.send(chance.choice(kinds), ies)
    ms.synchronize(imsi_of(3))
    ms.wait_for(up.CLOSED)
    bystander.expect_silence()

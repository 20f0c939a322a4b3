# SPDX-License-Identifier: AGPL-3.0-or-later
"""Discovery, registration, keep-alive, deregistration and synchronization (TS 44.318 5 and 6)."""
import resource
import socket
import time

import pytest

from harness import imsi_of, lai, up, wait_until
from harness.capture import UP
from harness.iu_phone import IU_ONLY

RELEASE_8 = {up.RELEASE_INDICATOR: 3}


def test_discovery_names_this_ganc(lab):
    lab.standalone()
    ms = lab.connect()
    assert ms.discover(imsi_of(1)).ies == {up.SEGW_IP: up.ip("127.0.0.1"), up.GANC_IP: up.ip("127.0.0.1")}
    ms.register(imsi_of(1))
    assert lab.capture.fields("uma.urr.msg.type == 2", "uma.urr.sgwipv4", "uma.urr.uncipv4") == [("127.0.0.1",) * 2]


def test_accept_has_what_is_mandatory_and_nothing_unasked(lab):
    ganc = lab.standalone()
    assert list(lab.registered().accept.ies.items()) == [
        (up.CELL, b"\0\1"), (up.LAI, bytes.fromhex("00f110 0001")), (up.CONTROL, bytes.fromhex("d4 05 00 05 0000")),
        (up.TU3910, b"\0\x3c"), (up.TU3906, b"\0\x3c"), (up.BAND, b"\0"), (up.TU3920, b"\0\x32"),
        (up.LOCATION_STATUS, b"\1")]
    accept = lab.registered(2, more=up.AS_DEFAULT | {up.CLASSMARK: b"\x12\x04"}).accept
    assert (accept[up.SERVING_TABLE], accept[up.MODE]) == (b"\1", b"\1")
    assert ganc.ctrl.get("num-ms") == "2"


def test_every_field_of_the_accept_is_a_setting(lab):
    lab.standalone("""
        plmn 310-026
        no serving-table-store
        timer rc T3906 77
        timer rc T3910 300
        timer rc T3920 1500
        timer rc T4001 41
        timer rc T4003 43
        timer rc T4004 44
        cell main
         lac 4660
         rac 7
         ci 513
         band gsm1900
         t3212 200
         network-operation-mode III
         no imsi-attach
         gprs
         dual-transfer-mode
         call-reestablishment
         no early-classmark
         early-utran-classmark
         emergency-prefers-gan
         packet-flow-contexts
         ps-handover
         no msc-r99
         no sgsn-r99
         bar 0
         bar 15
         bar emergency
         description arfcn 871 bsic 63
         service-zone icon 128 name Café Zone
    """)
    assert lab.registered(more=up.AS_DEFAULT | RELEASE_8).accept.ies == {
        up.CELL: b"\2\1", up.LAI: bytes.fromhex("136020 1234"), up.CONTROL: bytes.fromhex("2a c8 07 3a 8401"),
        up.TU3910: b"\1\x2c", up.TU3906: b"\0\x4d", up.BAND: b"\6", up.TU3920: b"\0\x0f",
        up.CELL_DESCRIPTION: b"\xff\x67", up.TU4001: b"\0\x29", up.TU4003: b"\0\x2b", up.TU4004: b"\x2c",
        up.ZONE: b"\x80\x0a" + "Café Zone".encode(), up.SERVING_TABLE: b"\0", up.LOCATION_STATUS: b"\1"}
    names = "ECMC NMO GPRS dtm att mscr t3212 rac SGSNR ECMP RE PFCFM 3GECS umaband tu3906 tu3920".split()
    assert lab.capture.fields("uma.urr.msg.type == 17", *(f"uma.urr.{name}" for name in names)) == [
        tuple("1 2 0 1 0 0 200 7 0 1 0 1 1 6 77 15".split())]


def test_handover_reporting_has_a_tag_of_two_octets(lab):
    lab.standalone("cell main\n forbid-utran-reports")
    assert lab.registered(more=RELEASE_8).accept[up.HANDOVER_REPORTING] == b"\2"
    lab.must_be_well_formed = "not uma.urr.msg.type == 17"


@pytest.mark.parametrize("cell, supported, chosen", [
    ("a-gb", 3, 1), ("both", 3, 1), ("both\n preferred-mode iu", 3, 2), ("both\n preferred-mode iu", 1, 1),
    ("both", 2, 2), ("a-gb", 2, None), ("iu", 0, None)])
def test_mode_selection(lab, cell, supported, chosen):
    lab.standalone(f"cell main\n description arfcn 1 bsic 1\n"
                   f" iu-description uarfcn 10700 scrambling-code 511\n modes {cell}")
    more = {up.CLASSMARK: bytes([0x12, supported << 2]), up.SECURITY: b"\3\0\1\0"}
    answer = lab.registered(more=more, answer=up.REGISTER_ACCEPT if chosen else up.REGISTER_REJECT).accept
    if not chosen:
        assert answer.number(up.CAUSE) == up.INVALID_GANC
    elif chosen == 1:
        assert answer.number(up.MODE) == 1 and up.CELL_DESCRIPTION in answer.ies and up.IU_CELL not in answer.ies
    else:
        assert answer.number(up.MODE) == 2 and answer[up.IU_CELL].hex() == "29cc01ff"
        assert up.CELL_DESCRIPTION not in answer.ies


def test_the_mode_with_a_core_wins_over_the_preference(lab):
    lab.start_scripted_msc("ganc\n cell lab\n  modes both\n  preferred-mode iu")
    assert lab.registered(more={up.CLASSMARK: b"\x12\x0c"}).accept.number(up.MODE) == 1


def test_deregister_closes_the_connection(lab):
    ganc = lab.standalone()
    ms = lab.registered()
    ms.send(up.DEREGISTER, {up.CAUSE: up.UNSPECIFIED})
    ms.expect(up.CLOSED)
    assert ganc.ctrl.get("num-ms") == "0"


def test_silence_is_borne_for_just_so_many_periods(lab):
    lab.standalone("timer rc T3906 100\nkeep-alive-periods 2")
    ms = lab.registered()
    lab.pass_time(150)
    assert ms.inbox.items == []
    with lab.clock.stopped():
        lab.pass_time(55)
        ms.expect_last(up.DEREGISTER)


def test_iu_mode_has_no_third_mode_of_operation(lab):
    lab.standalone("cell main\n modes both\n network-operation-mode III")
    modes = [lab.registered(n, more=more).accept[up.CONTROL][0] >> 2 & 3 for n, more in enumerate([None, IU_ONLY])]
    assert modes == [2, 1]


def test_keep_alive_holds_a_registration_and_silence_ends_it(lab):
    ganc = lab.standalone("timer rc T3906 1\nkeep-alive-periods 2")
    started = time.monotonic()
    talker, mute = lab.registered(1), lab.registered(2)
    wait_until(lambda: talker.send(up.KEEP_ALIVE) or mute.inbox.items, "the silent handset to expire")
    assert time.monotonic() - started >= 2
    assert mute.expect_last(up.DEREGISTER).number(up.CAUSE) == up.UNSPECIFIED
    talker.expect_silence()
    assert ganc.counter("rc.0.deregister:silent") == 1


def test_only_a_connection_told_to_back_off_may_stay_unregistered(lab):
    lab.standalone("timer rc X1 1\nrule busy\n match imsi 001010000000001\n action reject congestion back-off 20")
    registering, discovering = lab.registered(1, answer=up.REGISTER_REJECT), lab.connect()
    discovering.discover(imsi_of(1), answer=up.DISCOVERY_REJECT)
    for _ in range(2):
        idle = lab.connect()
        idle.send(up.KEEP_ALIVE)
        idle.expect(up.CLOSED)
    lab.ganc.configure("no rule busy")
    registering.register(imsi_of(1))
    discovering.discover(imsi_of(1))


def test_registering_again_replaces_the_old_connection(lab):
    ganc = lab.standalone("max-handsets 1")
    old, new = lab.registered(1), lab.registered(1, source="127.0.0.9")
    old.expect_last(up.DEREGISTER)
    new.register(imsi_of(2))
    assert imsi_of(1) not in ganc.vty.run("show ms") and ganc.ctrl.get("num-ms") == "1"


def test_synchronization(lab):
    ganc = lab.standalone("timer rc X2 30")
    ms = lab.registered(source="127.0.0.8")
    ms.vanish()
    ganc.wait_for_gauge("rc.0.awaiting_sync", 1)

    for imsi, source in (imsi_of(1), "127.0.0.9"), (imsi_of(2), "127.0.0.8"):
        other = lab.connect(source=source)
        other.synchronize(imsi)
        assert other.expect_last(up.DEREGISTER).ies == {up.CAUSE: bytes([up.UNSPECIFIED])}
    ms.open()
    ms.synchronize(imsi_of(1))
    ms.expect_silence()
    assert ganc.ctrl.get("num-ms") == "1"

    ganc.configure("timer rc X2 1")
    ms.vanish()
    ganc.wait_for_counter("rc.0.deregister:lost", 1)
    ms.open()
    ms.synchronize(imsi_of(1))
    ms.expect_last(up.DEREGISTER)


def test_a_stranger_cannot_synchronize_a_live_registration_away(lab):
    lab.standalone()
    ms, stranger = lab.registered(), lab.connect(source="127.0.0.9")
    stranger.synchronize(imsi_of(1))
    stranger.expect_last(up.DEREGISTER)
    ms.expect_silence()


def back_offs(lab, count):
    rejects = [lab.registered(100 + n, answer=up.REGISTER_REJECT).accept for n in range(count)]
    assert {reject.number(up.CAUSE) for reject in rejects} == {up.CONGESTION}
    return [reject.number(up.TU3907) for reject in rejects]


def test_handset_limit_gives_a_spread_back_off(lab):
    lab.standalone("max-handsets 1\ntimer rc T3907 100\nback-off-spread 50")
    lab.registered()
    told = back_offs(lab, 40)
    assert 100 <= min(told) and max(told) <= 150 and len(set(told)) > 10
    assert lab.capture.fields("uma.urr.msg.type == 19", "uma.urr.tu3907") == [str(seconds) for seconds in told]


def test_registration_rate(lab):
    ganc = lab.standalone("max-registration-rate 2")
    clients = [lab.connect() for _ in range(30)]
    started = time.monotonic()
    for n, client in enumerate(clients):
        client.send(up.REGISTER_REQUEST, up.request_ies(imsi_of(n)))
    accepted = [client.inbox.take().kind for client in clients].count(up.REGISTER_ACCEPT)
    assert 2 <= accepted <= 2 + 2 * (time.monotonic() - started)
    assert ganc.counter("rc.0.register:congested") == 30 - accepted


def test_no_core_is_congestion(lab):
    ganc = lab.standalone("no core-optional")
    back_offs(lab, 1)
    assert "the core is unreachable" in ganc.vty.run(f"show ms imsi {imsi_of(100)}")


def test_a_changed_setting_reaches_the_handsets_of_its_cell_paced(lab):
    ganc = lab.standalone("pace 10\ncell other\n covers macro 262-42")
    bystander = lab.registered(99, more=up.macro_cell(lai("262-42", 1)))
    handsets = [lab.registered(n) for n in range(12)]
    started = time.monotonic()
    ganc.configure("cell main", "bar 3")
    assert {ms.expect(up.UPDATE_DOWNLINK)[up.CONTROL][4:] for ms in handsets} == {b"\0\x08"}
    assert time.monotonic() - started >= 0.9
    for ms in bystander, *handsets:
        ms.expect_silence()
    assert lab.capture.count(f"{UP} and uma.urr.msg.type == 22") == 12


def test_ipv6(lab):
    ganc = lab.standalone("listen ::1 14001\nrule v6\n match subnet ::/0\n match imsi 001010000000002\n"
                          " action reject ap-not-allowed")
    ms = lab.connect(host="::1")
    assert ms.discover(imsi_of(1))[up.GANC_IP] == up.ip("::1")
    ms.register(imsi_of(1))
    assert "address=::1," in ganc.ctrl.get(f"ms.{imsi_of(1)}.info")
    lab.registered(2)
    lab.registered(2, host="::1", answer=up.REGISTER_REJECT)


def test_handsets_back_off_before_the_descriptors_run_out(lab):
    ganc = lab.standalone()
    resource.prlimit(ganc.process.pid, resource.RLIMIT_NOFILE, (128, 128))
    for n in range(62):
        lab.registered(n)
    assert lab.registered(99, answer=up.REGISTER_REJECT).accept.number(up.CAUSE) == up.CONGESTION
    lab.registered(5)


def test_running_out_of_descriptors_harms_nobody(lab):
    ganc = lab.standalone()
    ms = lab.registered()
    limit = resource.prlimit(ganc.process.pid, resource.RLIMIT_NOFILE)
    resource.prlimit(ganc.process.pid, resource.RLIMIT_NOFILE, (30, limit[1]))
    crowd = [socket.create_connection(("127.0.0.1", 14001)) for _ in range(40)]
    wait_until(lambda: ganc.counter("rc.0.tcp:starved"), "the descriptors to run out")
    ms.expect_silence()
    for connection in crowd:
        connection.close()
    lab.registered(2)
    resource.prlimit(ganc.process.pid, resource.RLIMIT_NOFILE, limit)

# SPDX-License-Identifier: AGPL-3.0-or-later
"""The limits of doc/limits.md that no feature's own tests reach: each at its value, and just beyond."""
import time

from harness import imsi_of, iu_phone as rrc, scripted_iu as iu, scripted_msc as a, up, wait_until
from harness.capture import TO_MSC
from harness.checks import check_table
from harness.gateway import radius_client
from harness.radius import STATUS_SERVER
from harness.scripted_call import ScriptedCall
from harness.scripted_handover import REQUIRED, report
from harness.scripted_rabs import GANC, GGSN, Call, Session, rab
from harness.sockets import port_of


def numbered(count):
    return [bytes([9, 4, n]) for n in range(count)]


def test_queues_on_a(lab, msc):
    lab.must_be_well_formed = "not gsm_a.dtap"
    lab.ganc.configure("timer cn X4 10000", "timer rc X2 100")
    call = ScriptedCall(lab, msc, confirm=False)
    for l3 in numbered(17):
        call.ms.send(up.UPLINK_TRANSFER, {up.L3: l3, up.SAPI: 3})
    lab.ganc.wait_for_counter("msc.0.tx:dropped", 1)
    call.a.confirm()
    assert [call.a.next()[3:] for _ in range(16)] == numbered(16)

    for l3 in b"\x83\x07", *numbered(6):
        call.ms.send(up.UPLINK_TRANSFER, {up.L3: l3})
    lab.ganc.wait_for_counter("csr.0.l3:uplink", 25)
    call.a.send(a.bssmap(a.CLASSMARK_REQUEST))
    call.ms.expect(up.CLASSMARK_ENQUIRY)
    assert call.a.inbox.items == []
    with lab.clock.stopped():
        call.ms.send(up.UPLINK_TRANSFER, {up.L3: numbered(7)[-1]})
        assert [call.a.inbox.take()[3:] for _ in range(8)] == [b"\x83\x07", *numbered(7)]

    def send_while_it_is_away(count):
        call.ms.vanish()
        lab.ganc.wait_for_gauge("rc.0.awaiting_sync", 1)
        for l3 in numbered(count):
            call.a.send(a.dtap(l3))

    send_while_it_is_away(32)
    lab.ganc.wait_for_counter("csr.0.l3:downlink", 32)
    call.ms.open()
    call.ms.synchronize(imsi_of(1), state=1)
    assert [call.ms.expect(up.DOWNLINK_TRANSFER)[up.L3] for _ in range(32)] == numbered(32)
    send_while_it_is_away(33)
    call.a.expect(a.CLEAR_REQUEST)
    call.a.clear()
    assert lab.ganc.counter("rc.0.tcp:slow") == 1


def test_tables_on_iu(lab):
    core = lab.start_scripted_iu("iups")
    session = Session(lab, core)
    for first in range(1, 17, 4):
        session.set_up(*range(first, first + 4))
    session.iu.send(iu.assignment(rab(17)))
    assert session.outcomes() == {iu.FAILED: {17: 114}}
    session.iu.send(iu.assignment(release=range(1, 18)))
    session.expect_iu(iu.ERROR_INDICATION)
    assert lab.ganc.gauge("rrc.0.rabs") == 16

    ggsn, started = lab.udp(GGSN, 2152), time.monotonic()
    for count in range(50, 501, 50):
        for _ in range(50):
            ggsn.sendto(rrc.g_pdu(b"\xff" * 4, b""), GANC)
        lab.ganc.wait_for_counter("rrc.0.dl:unknown_teid", count)
    most = 100 + 100 * (time.monotonic() - started)
    session.release()
    assert 100 <= lab.capture.count("gtp.message == 26") <= most
    lab.must_be_well_formed = "not gtp.message == 255"


def test_speech_of_a_handset(lab, msc):
    call = ScriptedCall(lab, msc)
    call.assign()
    rtcp = lab.udp()
    call.acknowledge({up.RTCP_PORT: port_of(rtcp)})
    for count in 13, 12:
        call.handset.send(b"\xf0" + b"\xc4" * (count - 1) + b"\x44" + bytes(5 * count))
    assert len(call.gateway.receive()) == 1 + 6 * 12 and lab.ganc.counter("media.0.rtp:malformed") == 1

    started = time.monotonic()
    for _ in range(100):
        rtcp.sendto(b"\x80\xc9\0\1" + bytes(4), ("127.0.0.1", 17001))
    wait_until(lambda: sum(lab.ganc.counter(f"media.0.rtcp:{how}") for how in ("reports", "refused")) == 100, "all")
    assert 10 <= lab.ganc.counter("media.0.rtcp:reports") <= 10 + 10 * (time.monotonic() - started)
    call.clear()


def test_formats_of_a_rab(lab):
    call = Call(lab, lab.start_scripted_iu("iucs"))
    call.assign(formats=[(244,), (39,)] * 32)
    initialisation = call.gateway.receive()
    # After the header and an octet for the subflows, each format has its RFCI and its size. The last has bit 8 set.
    assert list(initialisation[5:5 + 2 * 63:2]) == [*range(62), 0x80 | 62]
    call.release()
    lab.must_be_well_formed = "not rtp"


def test_listeners(lab):
    ganc = lab.standalone("".join(f"listen 127.0.0.1 {port}\n" for port in range(14002, 14009)))
    lab.connect(port=14008).register(imsi_of(1))
    assert ganc.vty.try_to_configure("ganc", "listen 127.0.0.1 14009") == ["", "% There can be at most 8"]


def test_targets_of_a_handover(lab, msc):
    call = ScriptedCall(lab, msc).connect_speech()
    report(call, [(9, ci, 60 - ci) for ci in range(1, 10)])
    call.a.expect(REQUIRED)
    call.clear()
    cells = lab.capture.values(f"{TO_MSC} and gsm_a.bssmap.msgtype == 0x11", "gsm_a.bssmap.cell_ci")
    assert {int(ci, 16) for ci in cells} == set(range(1, 9))


def test_tables_of_positions(tmp_path):
    def status(titles, columns):
        notes = ",note" * (columns - 3)
        rows = f"mac,latitude,longitude{notes}\n02:00:5e:00:53:01,1.5,2.5{notes}\n"
        return check_table(tmp_path, "access-points", "title\n" * titles + rows).returncode

    assert [status(999, 256), status(1000, 256), status(999, 257)] == [0, 1, 1]
    with open(huge := tmp_path / "t.csv", "wb") as file:
        file.truncate((512 << 20) + 1)
    result = check_table(tmp_path, "access-points")
    huge.unlink()
    assert "larger than 512 MB" in result.stderr


def test_radius_answers(quiet_lab):
    ganc = quiet_lab.start_ganc("ganc\n cell main\nsecurity-gateway\n accounting listen 127.0.0.1 1814\n"
                                " accounting client 127.0.0.1 secret one\n")
    first, *clients = (radius_client(quiet_lab, 1814, "one") for _ in range(129))
    oldest = first.encode(STATUS_SERVER, [])
    for _ in range(2):
        first.transact(oldest)
    for _ in range(256):
        for client in clients:
            client.send(client.encode(STATUS_SERVER, []))
        for client in clients:
            client.socket.recv(99)
    first.transact(oldest)
    assert (ganc.counter("radius.0.rx:duplicate"), ganc.counter("radius.0.rx:request")) == (1, 32770)
    quiet_lab.check_nothing_is_left()

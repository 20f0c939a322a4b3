# SPDX-License-Identifier: AGPL-3.0-or-later
"""What one subscriber, or one address, can take of what all share."""
import pytest

from harness import identities as l3, imsi_identity, imsi_of, scripted_msc as a, up, wait_until
from harness.packet_client import PacketClient, llc
from harness.scripted_call import ScriptedCall, location_request

EMERGENCY = l3.emergency_request(imsi_identity(imsi_of(3)))


def request(cause, first):
    request = up.frame(up.CSR_REQUEST, {up.ESTABLISHMENT: cause})
    return request + up.frame(up.UPLINK_TRANSFER, {up.L3: first, up.SAPI: 0})


def call_and_be_refused(lab, times):
    client = lab.registered(3)
    client.socket.sendall(up.frame(up.CSR_REQUEST, {up.ESTABLISHMENT: 0xa0}) * times)
    for _ in range(times):
        client.expect(up.CSR_REJECT)
    client.leave()


def test_one_handset_cannot_flush_the_record_of_emergency_calls(lab, msc):
    def record():
        return lab.ganc.vty.run("show emergency-calls")

    ScriptedCall(lab, msc, 1, first=l3.emergency_request(l3.IMEI), cause=0xa0).clear()
    lab.ganc.configure("cell lab", "emergency-calls refuse-all")
    with lab.clock.stopped() as clock:
        for _ in range(3):
            call_and_be_refused(lab, 10)
        assert record().count(imsi_of(3)) == 10
        for _ in range(105):
            clock.skip(10)
            call_and_be_refused(lab, 10)
    assert record().count(imsi_of(3)) == 999 and imsi_of(1) in record()


def test_one_address_cannot_flush_the_rejections(lab):
    ganc = lab.standalone("rule all\n action reject congestion")
    lab.connect(source="127.0.0.9").register(imsi_of(1), answer=up.REGISTER_REJECT)
    flooder = lab.connect()
    flooder.socket.sendall(b"".join(up.register_request(imsi_of(n)) for n in range(2, 1100)))
    ganc.wait_for_counter("rc.0.register:congested", 1099)
    assert "Refused" in ganc.vty.run(f"show ms imsi {imsi_of(1)}")


def test_register_updates_beyond_the_rate_are_judged_together(lab):
    ganc = lab.standalone("rule out\n match position within 500 of 10.0 20.0\n action reject ap-not-allowed\n"
                          "rule in\n action accept")
    client = lab.registered(3, more=up.position(52.5, 13.4))
    with lab.clock.stopped():
        client.socket.sendall(up.frame(up.UPDATE_UPLINK) * 999 + up.frame(up.UPDATE_UPLINK, up.position(10, 20)))
        ganc.wait_for_counter("rc.0.update:uplink", 1000)
        assert ganc.counter("rc.0.rx:over_rc_rate") in (900, 901)
        # 16 at a time, with speech served between.
        assert ganc.counter("rc.0.tcp:postponed") >= 1000 // 16
    assert client.expect_last(up.DEREGISTER).number(up.CAUSE) == up.AP_NOT_ALLOWED


def test_reconnecting_resets_no_rate(lab):
    ganc = lab.standalone("max-rc-rate 1")
    with lab.clock.stopped():
        for _ in range(4):
            lab.registered(1).leave()
        lab.connect().discover(imsi_of(1))
        assert lab.connect().register(imsi_of(1), answer=up.REGISTER_REJECT).number(up.CAUSE) == up.CONGESTION
        lab.connect().discover(imsi_of(1), answer=up.DISCOVERY_REJECT)
        lab.registered(2)
    assert ganc.counter("rc.0.rx:over_rc_rate") == 2
    lab.pass_time(11)
    lab.registered(1)


def test_nor_that_of_uplink_data(lab):
    sgsn = lab.start_scripted_sgsn(" handset-uplink-rate 8")
    with lab.clock.stopped():
        for done in 1, 2, 3:
            client = PacketClient(lab).activate()
            for _ in range(8):
                client.unitdata(llc(3, bytes(994)))
            wait_until(lambda: sum(lab.ganc.counter(f"psr.0.ul:{how}") for how in ("packets", "over_rate")) == 8 * done,
                       "the packets")
    assert lab.ganc.counter("psr.0.ul:packets") == 8 and sgsn.catch_up()


def test_the_unregistered_connections_of_an_address_share_a_rate(lab):
    flooder, neighbour = "192.0.2.1", "192.0.2.2"
    for address in flooder, neighbour:
        lab.run("ip", "address", "add", address, "dev", "lo")
    ganc = lab.standalone("max-newcomers 10")
    with lab.clock.stopped():
        for n in range(9):
            lab.connect(source=flooder).socket.sendall(
                up.frame(up.DISCOVERY_REQUEST, up.request_ies(imsi_of(n), register=False)) * 100)
        ganc.wait_for_counter("rc.0.rx:crowded", 880)
        assert ganc.counter("rc.0.discovery:accepted") == 20
        lab.registered(10, source=neighbour)


def test_a_flood_on_many_connections_does_not_go_before_speech(lab, msc):
    call = ScriptedCall(lab, msc).connect_speech()
    flooders = [lab.registered(n) for n in range(2, 32)]
    last = up.frame(up.CLEAR_REQUEST, {up.RR_CAUSE: 0})
    with lab.ganc.frozen():
        for flooder in flooders:
            flooder.socket.sendall(up.frame(up.KEEP_ALIVE) * 100 + last)
        call.handset.send(b"\xf0\x3c" + bytes(31))
    for flooder in flooders:
        flooder.expect(up.RELEASE)
    call.gateway.receive()
    sent = lab.capture.fields(f"udp.dstport == {call.gateway.port} or (tcp.srcport == 14001 and tcp.len == 7)",
                              "ip.proto")
    assert [str(row) for row in sent[-31:]] == [str(sent[-31])] + [str(sent[-1])] * 30 and sent[-31] != sent[-1]
    call.clear()


@pytest.mark.parametrize("cause, first, share", [(0, location_request(3), 2), (0xa0, EMERGENCY, 4)],
                         ids=["ordinary", "emergency"])
def test_one_subscriber_cannot_hold_a_links_connections(lab, cause, first, share):
    msc = lab.start_scripted_msc("msc 0\n max-connections 8")
    for _ in range(2):
        lab.registered(3).socket.sendall(request(cause, first) * 10)
        wait_until(lambda: lab.ganc.counter("csr.0.l3:uplink") in (10, 20), "the requests")
    lab.ganc.wait_for_counter("msc.0.conn:over_share", 20 - share)
    pending = [msc.requests.take() for _ in range(share)]
    ScriptedCall(lab, msc, 1).clear()
    for connection in pending:
        connection.refuse()


def test_one_subscribers_ignored_requests_end_no_call(lab, msc):
    call = ScriptedCall(lab, msc, 1)
    call.a.send(a.bssmap(a.CLASSMARK_REQUEST))
    call.ms.expect(up.CLASSMARK_ENQUIRY)
    lab.registered(3).socket.sendall(request(0, location_request(3)) * 4)
    ignored = [msc.requests.take() for _ in range(4)]
    lab.pass_time(11)
    lab.ganc.wait_for_counter("msc.0.conn:unanswered", 4)
    assert lab.ganc.counter("msc.0.link:lost") == 0
    for connection in ignored:
        connection.refuse()
    call.clear()

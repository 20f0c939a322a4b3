# SPDX-License-Identifier: AGPL-3.0-or-later
"""Packet data with osmo-gan-ms, as an operator uses it, against the stock core."""
import concurrent.futures
import time

import pytest

from harness import imsi_of, wait_until
from harness.capture import UP
from harness.lab import version_of
from harness.link import GGSN, Link, connection, noise, passes, server_socket, transfer

GB = "udp.port == 23000"
TO_SGSN = "udp.dstport == 23000"
SECOND = ["--imsi", imsi_of(2)]
ATTACH_REQUEST, UPDATE_REQUEST = "gsm_a.dtap.msg_gmm_type == 0x01", "gsm_a.dtap.msg_gmm_type == 0x08"


def console(lab, *options, first="activate", until="^activated"):
    phone = lab.console(*options)
    phone.expect("^registered")
    phone.do(first, until)
    return phone


def pings(phone):
    phone.say(f"ping {GGSN}")
    return phone.expect("^(pinged|failed)")[1] == "pinged"


def gmm_types(lab, where):
    return [int(value, 16) for value in lab.capture.values(where, "gsm_a.dtap.msg_gmm_type")]


def tllis(lab, where):
    return [int(value, 16) for value in lab.capture.values(f"{TO_SGSN} and {where}", "gsm_a.rr.tlli")]


def test_attach(lab, packet_core):
    result = lab.run_ms("attach")
    assert result.returncode == 0, result.stderr
    ptmsi = int(result.stdout.split("with P-TMSI ")[1][:8], 16)
    # Attach, identity, authentication, accept and complete, detach.
    assert gmm_types(lab, UP) == gmm_types(lab, GB) == [0x01, 0x15, 0x16, 0x12, 0x13, 0x02, 0x03, 0x05, 0x06]
    assert lab.capture.values(f"{TO_SGSN} and {ATTACH_REQUEST}", "e212.imsi") == [imsi_of(1)]
    random, *_, complete, detach = tllis(lab, "llcgprs")
    assert random >> 27 == 0b01111 and complete == detach == ptmsi | 0xc0000000


def test_routing_area_update(lab, packet_core):
    phone = console(lab)
    phone.say("update-routing-area")
    ptmsi = int(phone.expect(r"^routing-area-updated: in 001-01-1-\d+, with P-TMSI (\w+)")[1], 16)
    assert pings(phone)

    lab.ganc.configure("cell lab", "rac 9")
    phone.expect("^updated", "^routing-area-updated: in 001-01-1-9,")
    assert pings(phone)
    at_home, moved, *_ = tllis(lab, UPDATE_REQUEST)
    assert at_home >> 30 == 0b11 and moved == ptmsi & ~0x40000000


def test_periodic_update(lab, packet_core):
    lab.configure_node("sgsn", "sgsn", "timer T3314 2", "timer T3312 2")
    phone = console(lab, first="attach", until="^attached")
    phone.expect("^routing-area-updated")
    assert lab.capture.values(f"{TO_SGSN} and {UPDATE_REQUEST}", "gsm_a.gm.gmm.update_type")[0] == "3"
    attach, update = map(float, lab.capture.fields(f"{TO_SGSN} and ({ATTACH_REQUEST} or {UPDATE_REQUEST})",
                                                   "frame.time_relative")[:2])
    assert update - attach >= 4


def test_detach_and_attach_again(lab, packet_core):
    phone = console(lab, first="attach", until="^attached")
    phone.do("detach", "^detached: as requested")
    assert imsi_of(1) not in lab.ask("sgsn", "show mm-context all")
    # The HLR's answer to its purge would make it forget the new attach too.
    wait_until(lambda: imsi_of(1) not in lab.ask("sgsn", "show subscriber cache"), "the SGSN to purge the subscriber")
    assert pings(phone)
    (local, *_), (_, foreign) = tllis(lab, "gsm_a.dtap.msg_gmm_type == 0x03"), tllis(lab, ATTACH_REQUEST)
    assert foreign == local & ~0x40000000


def test_tun_ends_when_the_network_will_not_have_it(lab, packet_core):
    link = Link(lab)
    near, far = link.socket(), server_socket(lab)
    assert passes(far, near, b"down") and passes(near, far, b"up")
    lab.configure_node("sgsn", "sgsn", "apn elsewhere ggsn 0")
    lab.ask("sgsn", f"update-subscriber imsi {imsi_of(1)} cancel update-procedure")
    near.sendto(b"from a stranger", far.getsockname())
    link.ms.expect("^detached: by the network", "^attached", "^failed: .* cause 27", "^failed: .* ended the link")
    assert link.ms.wait() == 1
    assert gmm_types(lab, f"{GB} and gsm_a.dtap.msg_gmm_type in {{0x01, 0x05, 0x06}}")[:4] == [0x01, 0x05, 0x06, 0x01]


@pytest.mark.parametrize("size, segments", [(56, 1), (1400, 3)])
def test_ping(lab, packet_core, size, segments):
    result = lab.run_ms("ping", GGSN, "--count", 3, "--size", size, "--interval", 0)
    assert result.returncode == 0, result.stderr
    assert result.stdout.count(f"\nreply from {GGSN}: {size} octets") == 3

    assert lab.capture.values(UP, "gsm_a.dtap.msg_sm_type")[-4:] == ["0x41", "0x42", "0x46", "0x47"]
    assert set(lab.capture.values(UP, "gsm_a.gm.sm.apn")) == {"internet"}
    assert lab.capture.fields("gtp and icmp", "icmp.type", "icmp.checksum.status") == [("8", "1"), ("0", "1")] * 3
    assert len(lab.capture.fields("udp.dstport == 14001 and sndcp", "frame.number")) == 3 * segments
    assert lab.capture.fields(f"{UP} and sndcp", "frame.number") == []
    xid = f"{GB} and llcgprs.sapi == 3 and llcgprs.ucom == 0x0b"
    assert lab.capture.fields(xid, "udp.dstport") == ["23001", "23000"]


def test_failures_name_their_cause(lab, packet_core):
    def failure(*arguments):
        result = lab.run_ms(*arguments)
        assert result.returncode == 1
        return result.stderr

    cause = "2 (IMSI unknown in HLR)" if version_of("osmo-hlr") < (1, 7) else "11 (PLMN not allowed)"
    assert f"attach: rejected with cause {cause}" in failure("--imsi", imsi_of(77), "attach")
    assert "check --k and --opc" in failure("--k", "00" * 16, "attach")
    assert "10.45.9.9 answered 0 of 1" in failure("ping", "10.45.9.9")
    assert "cannot enter the network namespace absent" in failure("tun", "gan0", "--netns", "absent")
    lab.configure_node("sgsn", "sgsn", "apn internet ggsn 0")
    assert "activation: rejected with cause 27" in failure(*SECOND, "--apn", "elsewhere", "ping", GGSN)
    lab.ganc.configure("cell lab", "no gprs")
    assert "the cell has no GPRS" in failure("attach")


def test_tcp_both_ways(lab, packet_core):
    link = Link(lab)
    near, far = connection(lab, link)
    transfer(near, far, 10_000_000)
    transfer(far, near, 10_000_000)
    link.stop()
    assert min(lab.ganc.counter(f"psr.0.{way}:octets") for way in ("ul", "dl")) > 10_000_000


def test_uplink_flow_control(lab, packet_core):
    lab.ganc.vty.configure("sgsn 0", "handset-uplink-rate 800")
    link = Link(lab)
    near, far = link.socket(), server_socket(lab)

    def is_told():
        for _ in range(4):
            near.sendto(bytes(1400), far.getsockname())
        return lab.ganc.counter("psr.0.flow:uplink")
    wait_until(is_told, "a flow control request")

    far = server_socket(lab)
    began = time.monotonic()
    for _ in range(50):
        near.sendto(bytes(1400), far.getsockname())
    assert [len(far.recv(2000)) for _ in range(50)] == [1400] * 50
    # 70 kB take 0.7 s, less the handset's lead of 0.1 s.
    assert time.monotonic() - began > 0.55
    link.stop()


def test_downlink_after_the_channel_has_gone(lab, packet_core):
    lab.ganc.configure("timer rc T4001 1")
    link = Link(lab)
    near, far = link.socket(), server_socket(lab)
    assert passes(near, far, b"up")
    lab.ganc.wait_for_gauge("psr.0.channels", 0)
    assert lab.capture.fields(f"{UP} and uma.urlc.msg.type == 10", "tcp.dstport") == ["14001"]

    activations = lab.ganc.counter("psr.0.channel:by_ganc")
    assert passes(far, near, noise(1400))
    assert lab.ganc.counter("psr.0.channel:by_ganc") == activations + 1
    link.stop()


def test_downlink_after_the_ready_timer(lab, packet_core):
    lab.ganc.configure("timer rc T4001 1")
    lab.configure_node("sgsn", "sgsn", "timer T3314 2")
    link = Link(lab)
    near, far = link.socket(), server_socket(lab)
    wait_until(lambda: "Standby" in lab.ask("sgsn", "show mm-context all"), "the READY timer")
    assert passes(far, near, b"wake up")
    link.stop()
    page, = lab.capture.fields(f"{UP} and uma.urlc.msg.type == 3", "frame.number")
    assert lab.capture.fields(f"{TO_SGSN} and llcgprs and frame.number > {page}", "llcgprs.sapi",
                              "gsm_a.dtap.msg_sm_type")[0] == ("1", "")


def in_call(lab):
    """The caller has a PDP context."""
    callee = console(lab, *SECOND, first="locate", until="^located")
    caller = console(lab, first="locate", until="^located")
    assert pings(caller)
    caller.say("call 102")
    callee.expect("^ringing")
    callee.say("answer")
    caller.expect("^connected")
    return caller


def test_suspend_and_resume_around_a_call(lab, packet_core):
    phone = in_call(lab)
    lab.ganc.wait_for_counter("psr.0.suspend:done", 1)
    phone.say(f"ping {GGSN}")
    phone.do("hang-up", "^note: GPRS resumes$", "^reply from")
    steps = lab.capture.fields(f"{GB} and (bssgp.pdu_type in {{0x0b, 0x0c, 0x0e, 0x0f}} or icmp)", "bssgp.pdu_type")
    assert steps == ["0x01", "0x00", "0x0b", "0x0c", "0x0e", "0x0f", "0x01", "0x00"]
    assert lab.capture.fields(UPDATE_REQUEST, "frame.number") == []


def test_dual_transfer_mode(lab, packet_core):
    lab.ganc.configure("cell lab", "dual-transfer-mode")
    assert pings(in_call(lab))
    assert lab.capture.fields(f"{UP} and uma.urr.msg.type == 0x77", "frame.number") == []


def restart_sgsn(lab):
    lab.ganc.configure("timer gb X1 1")
    lab.kill_node("sgsn")
    lab.start_node("sgsn")
    lab.wait_for_hlr("sgsn")
    wait_until(lambda: "UNBLOCKED" in lab.ask("sgsn", "show bssgp"), "the cell to be back at the SGSN")
    lab.ganc.wait_for_links()


def test_failed_resumption(lab, packet_core):
    phone = in_call(lab)
    restart_sgsn(lab)
    phone.say("hang-up")
    phone.expect("^note: GPRS resumes by a routing area update", "^detached: .*rejected with cause 10", "^attached",
                 "^activated")
    assert pings(phone)


def test_sgsn_restart(lab, packet_core):
    link = Link(lab)
    near, far = link.socket(), server_socket(lab)
    assert passes(near, far, b"before")
    restart_sgsn(lab)
    near.sendto(b"lost", far.getsockname())
    link.ms.expect(r"^detached: by the network with cause 10 .*; attaching again")
    link.wait_until_up()
    near = link.socket()
    assert passes(near, far, b"after") and passes(far, near, b"and back")
    link.stop()


def test_synchronization_keeps_the_channel(lab, packet_core):
    phone = console(lab)
    assert pings(phone)
    activations = [lab.ganc.counter(f"psr.0.channel:by_{side}") for side in ("ms", "ganc")]
    phone.say("reconnect")
    lab.ganc.wait_for_counter("rc.0.sync:resumed", 1)
    assert lab.ganc.gauge("psr.0.channels") == 1
    assert pings(phone)
    assert [lab.ganc.counter(f"psr.0.channel:by_{side}") for side in ("ms", "ganc")] == activations


def test_two_handsets(lab, packet_core):
    links = Link(lab, 1), Link(lab, 2)
    ends = [connection(lab, link) for link in links]
    with concurrent.futures.ThreadPoolExecutor() as pool:
        for job in [pool.submit(transfer, *way, 200_000) for pair in ends for way in (pair, pair[::-1])]:
            job.result()
    for link in links:
        link.stop()
    outer_and_inner = set(lab.capture.fields("udp.srcport == 14001 and tcp", "ip.dst"))
    assert outer_and_inner == {f"{link.source},{link.address}" for link in links}

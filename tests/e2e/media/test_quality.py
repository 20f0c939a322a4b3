# SPDX-License-Identifier: AGPL-3.0-or-later
"""RTCP, the quality indication, calls without media, and DSCP."""
import re
import struct

import pytest

from harness import PATIENCE, imsi_of, lai, speech, up, wait_until
from harness.phone import amr_payloads
from harness.scripted_call import ScriptedCall
from harness.sockets import port_of

FRAME, = amr_payloads(1, 1, [7])
SENDER_REPORT = 200


def test_rtcp_both_ways(lab, msc):
    call = ScriptedCall(lab, msc)
    call.assign()
    assert call.activation.number(up.RTCP_PORT) == 17001
    rtcp = lab.udp()
    call.acknowledge({up.RTCP_PORT: port_of(rtcp)})

    def next_report(is_wanted):
        """Reports come by a timer, so older ones may be waiting."""
        def read():
            report, source = rtcp.recvfrom(999)
            assert source == ganc_rtcp
            return is_wanted(report) and report
        return wait_until(read, "a report with the news")

    ganc_rtcp = "127.0.0.1", 17001
    with lab.ganc.frozen():
        for number in range(100):
            call.gateway.send(FRAME)
            if number % 10 != 5:
                speech.send(call.handset, FRAME, 65500 + number, 160 * number, 0xabc)
    report = next_report(lambda report: report[1] == SENDER_REPORT and int.from_bytes(report[24:28], "big") >= 3300)
    names = "senderssrc", "sender.packetcount", "sender.octetcount", "ssrc.cum_nr", "ssrc.ext_high", "sdes.text"
    reports = lab.capture.fields(f"rtcp.pt == {SENDER_REPORT}", *(f"rtcp.{name}" for name in names))
    keep_alives = int(reports[-1][1]) - 100
    assert reports[-1][:1] + reports[-1][2:] == ("0x00000007", str(3300 + 2 * keep_alives), "10", "65599", "127.0.0.1")
    assert report[28:32] == b"\0\0\x0a\xbc"

    # As if that report had been sent a second earlier, and we had held it for a quarter of that.
    last_report = (struct.unpack(">I", report[10:14])[0] - 65536) % 2**32
    block = struct.pack(">IIIIII", 7, 64 << 24 | 25, 100, 80, last_report, 16384)
    for bad in b"", b"\x81\xc9\0\x07" + bytes(8), b"\x81\xc9\0\x01" + bytes(4), b"\x80\xc8\0\x01" + bytes(4):
        rtcp.sendto(bad, ganc_rtcp)
    rtcp.sendto(b"\x81\xc8\0\x0c" + struct.pack(">IQ12x", 0xabc, 0x1122334455667788) + block, ganc_rtcp)
    lab.ganc.wait_for_counter("media.0.rtcp:reports", 1)
    assert lab.ganc.counter("media.0.rtcp:refused") == 4
    assert (lab.ganc.gauge("media.0.downlink_loss"), lab.ganc.gauge("media.0.downlink_jitter")) == (2500, 10000)
    assert 750000 <= lab.ganc.gauge("media.0.round_trip") < PATIENCE * 10**6
    assert lab.ganc.gauge("media.0.uplink_loss") > 300 and lab.ganc.gauge("media.0.uplink_jitter") > 10000
    figures = r"uplink loss 10\.00%, jitter [\d.]+ ms; downlink loss (\S+)%, jitter 10\.0 ms; round trip \d+\.\d ms"
    loss = re.search(figures, lab.ganc.vty.run("show calls"))[1]
    sent = lab.capture.count("udp.srcport == 17000 and not icmp")
    assert loss in [f"{2500 / count:.2f}" for count in range(100 + keep_alives, sent + 1)]
    next_report(lambda report: bytes.fromhex("33445566") in report)

    call.clear()
    summary = f"{imsi_of(1)}: a call in AMR ends after .*{figures}"
    wait_until(lambda: re.search(summary, lab.ganc.log()), "the log line")
    assert lab.ganc.gauge("media.0.round_trip") == 0
    lab.must_be_well_formed = "not udp.dstport == 17001"


def test_quality_indication(lab, msc):
    lab.ganc.vty.configure("media", "up max-packet-rate 0", "no up rtcp")
    call = ScriptedCall(lab, msc, more=up.macro_cell(lai("001-01", 9))).connect_speech()
    assert up.RTCP_PORT not in call.activation.ies
    uncovered = ScriptedCall(lab, msc, 2).connect_speech()
    number = 0

    def speak(step):
        nonlocal number
        for _ in range(5 if step else 0):
            number += step
            for end in call.handset, uncovered.handset:
                speech.send(end, FRAME, number, 160 * number)

    def indication_after(step):
        wait_until(lambda: speak(step) or call.ms.inbox.items, "an indication")
        return call.ms.expect(up.UPLINK_QUALITY).number(up.QUALITY)

    assert [indication_after(step) for step in (2, 1, 0, 1)] == [4, 0, 4, 0]
    assert lab.capture.values("uma.urr.msg.type == 82", "uma.urr.ULQI")[:4] == ["4", "0", "4", "0"]
    uncovered.clear()
    call.a.clear()
    call.ms.wait_for(up.RELEASE)
    call.ms.send(up.RELEASE_COMPLETE)


@pytest.mark.parametrize("timer, why", [("X1", "handset"), ("X2", "core")])
def test_a_call_without_media_is_cleared(lab, msc, timer, why):
    lab.ganc.configure(f"timer media {timer} 1")
    call = ScriptedCall(lab, msc).connect_speech()
    call.gateway.send(FRAME)
    assert call.expect_failure() == 1
    lab.ganc.wait_for_log(f"no RTP comes from the {why}")
    assert lab.ganc.counter("media.0.call:no_media") == 1


def test_dscp(lab):
    sgsn = lab.start_scripted_sgsn("media\n dscp signalling 26\n dscp data 10\n"
                                   "ganc\n listen 127.0.0.1 14001\n listen ::1 14001", with_msc=True)
    for n, host in enumerate(["127.0.0.1", "::1"], 1):
        call = ScriptedCall(lab, sgsn.msc, n, host=host).connect_speech()
        call.gateway.send(FRAME)
        call.handset.receive()
        call.clear()
    from_us = "(tcp.srcport == 14001 and tcp.len > 0) or udp.srcport == 17000"
    assert set(lab.capture.fields(from_us, "udp.srcport", "ip.dsfield.dscp", "ipv6.tclass.dscp")) == {
        ("", "26", ""), ("", "", "26"), ("17000", "46", ""), ("17000", "", "46")}
    assert "tos:0x28" in lab.run("ss", "-Hlun", "--tos", "sport = 14001 and src 127.0.0.1")

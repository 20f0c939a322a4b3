# SPDX-License-Identifier: AGPL-3.0-or-later
"""Several STPs. The stock MSC attaches to one only, so a call's survival takes a scripted pair in front of it."""
import re
import socket
import struct
import threading

import pytest

from harness import imsi_of, m3ua, scripted_msc as a, up, wait_until
from harness.config import QUICK_SCCP, lab_config
from harness.phone import check_speech_both_ways
from harness.pooled_core import GANC_PC, PooledCore, cs7, number_of
from harness.scripted_msc import MSC_PC

SSA, SSP, SST = 1, 2, 3
MANAGEMENT_SSN = 1


def pass_on(association, parameters):
    """With its own routing context, which is the first parameter or the last."""
    context = association.context
    rest = parameters[len(context):] if parameters[:2] == context[:2] else parameters[:-len(context)]
    association.send(m3ua.DATA, context + rest)


class MatedPair:
    """Two STPs for the controller, which are one ASP to the lab's. Answers take the way of the last message."""
    PORTS = 2906, 2907

    def __init__(self, lab):
        self.core = lab.keep(m3ua.Association())
        self.core.socket = socket.create_connection(("127.0.0.1", 2905), None, ("127.0.0.1", 2913))
        self.stps = [lab.keep(m3ua.Association(port + number_of(GANC_PC[0]))) for port in self.PORTS]
        self.cut_off, self.last = set(), None
        threading.Thread(target=self.serve_core, daemon=True).start()
        for port, stp in zip(self.PORTS, self.stps):
            listener = lab.keep(socket.create_server(("127.0.0.1", port)))
            threading.Thread(target=self.serve, args=(listener, stp), daemon=True).start()

    def serve_core(self):
        self.core.send(m3ua.ASP_UP)
        for kind, parameters in self.core.messages():
            if kind == m3ua.ASP_UP_ACK:
                self.core.send(m3ua.ASP_ACTIVE, self.core.context)
            elif kind == m3ua.DATA and self.last:
                pass_on(self.last, parameters)

    def serve(self, listener, stp):
        for parameters in stp.serve(listener):
            if stp not in self.cut_off:
                self.last = stp
                pass_on(self.core, parameters)


@pytest.mark.parametrize("fault", ["dies", "falls silent", "reports the MSC unreachable"])
def test_a_call_survives_its_stp(lab, fault):
    lab.start_core()
    pair = MatedPair(lab)
    config = cs7(GANC_PC[0], *pair.PORTS) + QUICK_SCCP + lab_config(start="ganc\n", before="sgsn 0")
    ganc = lab.start_ganc(re.sub(r"  (sctp-)?role .*\n", "", config) + "ganc\n timer cn X5 1000\n")
    ganc.wait_for_links()
    caller, callee = lab.phone(1), lab.phone(2)
    caller.call(callee)
    wait_until(lambda: ganc.vty.run("show cs7 instance 0 as all").count("AS_ACTIVE") == 2, "both STPs")

    failing = pair.last
    pair.cut_off.add(failing)
    if fault == "dies":
        failing.close()
    elif fault != "falls silent":
        ganc.configure("timer cn X5 600000")
        failing.send(m3ua.DUNA, failing.context + m3ua.parameter(m3ua.AFFECTED_POINT_CODE, struct.pack(">I", MSC_PC)))
    wait_until(lambda: pair.last is not failing, "the other STP to be used")
    check_speech_both_ways(caller.rtp, callee.rtp)
    caller.hang_up()
    assert callee.expect_disconnect() == 16
    assert ganc.counter("msc.0.link:lost") == 0 and ganc.counter("msc.0.stp:changed") >= 1


def test_each_msc_is_found_behind_its_own_stock_stp(lab):
    core = PooledCore(lab, stps=(2905, 4905))
    ganc = core.start_ganc(more="timer cn T4 1\ntimer cn X5 1000")
    ganc.vty.configure("msc 1", "weight 0")
    phone = lab.phone(1)
    phone.request_service(1)

    lab.kill_node("stp0")
    phone.wait_for(up.RELEASE)
    ganc.wait_for_link("msc.0", "down")
    caller, callee = lab.phone(2), lab.phone(3)
    caller.call(callee)
    check_speech_both_ways(caller.rtp, callee.rtp)
    assert core.subscribers("msc", 1) == {imsi_of(2), imsi_of(3)}
    core.start_stp(0, core.stps[0])
    ganc.wait_for_links()
    assert ganc.counter("msc.1.link:lost") == 0
    assert "unsupported SCCP user primitive" not in ganc.log()


def test_news_and_questions_about_subsystems(lab, msc):
    def management(*message):
        addresses = (a.address(point_code, MANAGEMENT_SSN) for point_code in (a.GANC_PC, MSC_PC))
        msc.send_sccp(a.unitdata(*addresses, bytes(message) + b"\0"))

    management(SST, 254)
    management(SST, 99, number_of(GANC_PC[0]), 0)
    management(SST, 254, number_of(GANC_PC[0]), 0)
    assert msc.unitdata.take(lambda data: data[0] == SSA) == bytes([SSA, 254, number_of(GANC_PC[0]), 0, 0])
    management(SSP, 142, MSC_PC, 0)
    management(SSP, 254, MSC_PC, 0)
    lab.ganc.wait_for_counter("msc.0.link:lost", 1)
    lab.ganc.wait_for_links()
    assert lab.ganc.counter("msc.0.link:lost") == 1


@pytest.mark.parametrize("commands", [["no asp {}"], ["no as {}"], ["as {} m3ua", "no asp {}"],
                                      ["no as {}", "no asp {}"]],
                         ids=["asp", "as", "asp_from_as", "both"])
def test_removing_the_stp_in_use_leaves_the_link_up(lab, commands):
    lab.start_core()
    pair = MatedPair(lab)
    config = cs7(GANC_PC[0], *pair.PORTS) + QUICK_SCCP + lab_config(start="ganc\n", before="sgsn 0")
    lab.start_ganc(config).wait_for_links()
    wait_until(lambda: lab.ganc.vty.run("show cs7 instance 0 as all").count("AS_ACTIVE") == 2, "both STPs")
    lab.phone(1)
    used = pair.last
    name = re.findall(r" as (\S+) m3ua", config)[pair.stps.index(used)]
    lab.ganc.vty.configure("cs7 instance 0", *(command.format(name) for command in commands))
    lab.phone(2)
    lab.pass_time(11)
    lab.phone(3)
    assert pair.last is not used and lab.ganc.counter("msc.0.link:lost") == 0

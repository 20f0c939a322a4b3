# SPDX-License-Identifier: AGPL-3.0-or-later
"""A node that reports overload is spared (TS 48.008 3.1.12, TS 25.413 8.25, TS 48.018 8.6)."""
from harness import scripted_iu as iu, scripted_msc as a, up, wait_until
from harness.config import QUICK_SCCP, lab_config
from harness.scripted_call import location_request

OVERLOAD = a.bssmap(0x32, b"\4\1\x24")
TO_THE_OTHER, SHED = "msc.1.conn:opened", "pool:msc.0.overload:shed"
EMERGENCY_REQUEST = bytes.fromhex("05 24 72 03 575882 05 f4 01020304")


def ask(lab, n, first=None):
    ms = lab.registered(n)
    ms.send(up.CSR_REQUEST, {up.ESTABLISHMENT: 0})
    ms.expect(up.CSR_ACCEPT)
    ms.send(up.UPLINK_TRANSFER, {up.L3: first or location_request(n), up.SAPI: 0})


def opened_for(lab, subscribers, other, first=None):
    """How many connections MSC 0 gets, and by how much the other counter grows."""
    def figures():
        return [lab.ganc.counter(name) for name in ("msc.0.conn:opened", other)]

    before = figures()
    for n in subscribers:
        ask(lab, n, first)
    wait_until(lambda: sum(figures()) - sum(before) == len(subscribers), "each to be served or refused")
    return [now - then for now, then in zip(figures(), before)]


def test_a_pool_sends_new_subscribers_elsewhere_until_it_is_over(lab):
    busy = lab.keep(a.ScriptedMsc())
    a.ScriptedMsc(behind=busy, point_code=a.MSC_PC + 8)
    lab.start_ganc(lab_config(before="sgsn 0") + QUICK_SCCP + " sccp-address other\n  routing-indicator PC\n"
                   "  point-code 0.24.1\nmsc 1\n remote-addr other\nganc\n timer cn X1 100\n").wait_for_links()
    busy.send_unitdata(OVERLOAD)
    lab.ganc.wait_for_counter("pool:msc.0.overload:reported", 1)
    assert opened_for(lab, range(1, 13), TO_THE_OTHER) == [0, 12]
    lab.pass_time(11)
    assert opened_for(lab, range(13, 25), TO_THE_OTHER)[0] > 0
    for link in 0, 1:
        lab.ganc.vty.run(f"msc {link} reset")
    lab.pass_time(11)


def test_each_further_step_refuses_more_but_never_an_emergency(lab):
    msc = lab.start_scripted_msc("ganc\n timer cn X1 500\n timer cn T18 500\n timer cn T17 10\n")
    for step in range(1, 9):
        msc.send_unitdata(OVERLOAD)
        msc.send_unitdata(OVERLOAD)
        lab.ganc.wait_for_counter("pool:msc.0.overload:reported", 2 * step)
        if step == 1:
            assert opened_for(lab, range(1, 11), SHED) == [10, 0]
        lab.pass_time(11)
    assert opened_for(lab, range(11, 41), SHED)[1] > 15
    assert opened_for(lab, range(41, 51), SHED, EMERGENCY_REQUEST) == [10, 0]
    lab.ganc.vty.run("msc 0 reset")
    lab.pass_time(11)


def test_on_iu_it_can_name_the_steps(lab):
    lab.start_scripted_iu("iucs").send_unitdata(iu.pdu(21, {18: b"\x20"}, criticality=1))
    wait_until(lambda: "iucs 0 reports overload: its traffic is reduced by 3 of 8" in lab.ganc.log(), "the log")


def test_on_gb(lab, sgsn):
    sgsn.send(0x42, b"\x8d\x81\1")
    lab.ganc.wait_for_counter("pool:sgsn.0.overload:reported", 1)
    assert sgsn.catch_up() == []

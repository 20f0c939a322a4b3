# SPDX-License-Identifier: AGPL-3.0-or-later
"""WALK_STEPS and WALK_SEEDS, which is a list with commas, ask for more."""
import os

import pytest

from harness import PATIENCE, wait_until
from harness.hostile_walk import HostileWalk
from harness.walk import Walk

REACHED = ["rc.0.sync:resumed", "csr.0.cipher:complete", "csr.0.assignment:complete", "csr.0.paging:response",
           "psr.0.ul:packets", "psr.0.dl:packets", "rrc.0.security:complete", "rrc.0.rab:ready", "rrc.0.ul:packets",
           "media.0.rtp:relayed", "handover.0.in:attempts", "handover.0.out:attempts", "smlc.0.conn:opened"]
FAULTS = ["rc.0.rx:malformed", "rc.0.tx:failed", "csr.0.a:malformed", "rrc.0.iu:malformed", "gb.0.rx:malformed"]
SEEDS = os.environ.get("WALK_SEEDS", "1,2").split(",")


@pytest.mark.parametrize("seed", SEEDS)
def test_every_count_is_back_at_zero(quiet_lab, seed):
    def take(steps):
        for _ in range(steps):
            walk.step()

    def missed():
        return [name for name in REACHED if not walk.ganc.counter(name)]

    walk = Walk(quiet_lab, seed)
    take(int(os.environ.get("WALK_STEPS", 20000)))
    # How far a number of steps leads depends on where the controller's timers fall.
    wait_until(lambda: not missed() or take(1000), missed, seconds=4 * PATIENCE)
    walk.finish()
    assert [name for name in FAULTS if walk.ganc.counter(name)] == []
    quiet_lab.check_nothing_is_left()
    assert [line for line in walk.ganc.log().splitlines() if "not permitted" in line and "SCCP-SCOC" not in line] == []


@pytest.mark.parametrize("seed", SEEDS[:1])
def test_a_hostile_handset_costs_bystanders_no_call_paging_or_packet(quiet_lab, seed):
    walk = HostileWalk(quiet_lab, seed)
    for _ in range(int(os.environ.get("WALK_STEPS", 10000))):
        walk.step()
    walk.finish()
    met = ["rc.0.identity:false", "rc.0.identity:unknown", "rc.0.identity:refused", "psr.0.tlli:taken",
           "rc.0.rx:over_rc_rate", "rc.0.tcp:postponed", "msc.0.conn:over_share"]
    assert [name for name in met if not walk.ganc.counter(name)] == []
    quiet_lab.check_nothing_is_left()

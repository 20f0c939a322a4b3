# SPDX-License-Identifier: AGPL-3.0-or-later
"""Gb runs over UDP, so any datagram may be lost, and each procedure is repeated (TS 48.018 8.2 to 8.4)."""
import contextlib
import random
import threading

import pytest

from harness import scripted_sgsn as gb, up, wait_until
from harness.config import lab_config
from harness.packet_client import PacketClient
from harness.sockets import close_with_reader

TWO_CELLS = ("ganc\n timer rc X2 1\n timer gb T2 200\n timer gb X2 200\n cell one\n  gprs\n cell two\n  ci 2\n  gprs\n"
             "sgsn 0\n gb dialect static-reset\n")


class LossySgsn(gb.ScriptedSgsn):
    """It never sees as many PDUs of a kind and a BVC as `loses` has for them."""

    def __init__(self, loses):
        self.loses = loses
        super().__init__()

    def received(self, pdu):
        key = pdu.kind, pdu.numbers(gb.BVCI)[0] if gb.BVCI in pdu.ies else pdu.bvci
        if self.loses.get(key):
            self.loses[key] -= 1
        else:
            super().received(pdu)


def start(lab, loses):
    sgsn = lab.keep(LossySgsn(loses))
    lab.start_ganc(TWO_CELLS).wait_for_links()
    return sgsn


def wait_for_cells(lab, count):
    wait_until(lambda: lab.ganc.vty.run("show bvcs").count("UNBLOCKED") == count, f"{count} cells")


@pytest.mark.parametrize("bvci", [0, 3], ids=["signalling", "cell"])
def test_lost_resets(lab, bvci):
    start(lab, {(gb.RESET, bvci): 5})
    wait_for_cells(lab, 2)


def test_the_cells_that_are_up_are_served(lab):
    sgsn = start(lab, {(gb.RESET, 3): 1000})
    PacketClient(lab).introduce(sgsn)
    assert "WAIT_RESET_ACK" in lab.ganc.vty.run("show bvcs")


def test_lost_blocking_and_unblocking(lab):
    sgsn = start(lab, {(gb.BLOCK, 3): 1, (gb.UNBLOCK, 3): 1})
    lab.ganc.configure("cell two", "no gprs")
    sgsn.expect(gb.BLOCK)
    lab.ganc.configure("cell two", "gprs")
    sgsn.expect(gb.UNBLOCK)
    wait_for_cells(lab, 2)


def test_one_cells_lost_flow_control_is_not_the_links_end(lab):
    sgsn = lab.keep(LossySgsn({(gb.FLOW_BVC, 3): 1000}))
    lab.start_ganc(TWO_CELLS.replace("X2 200", "X2 500\n timer gb X1 1")).wait_for_links()
    wait_until(lambda: sgsn.loses[gb.FLOW_BVC, 3] < 995, "the repetitions")
    assert lab.ganc.counter("gb.0.link:lost") == 0


def test_the_lifting_of_a_handsets_limit_is_repeated(lab):
    sgsn = start(lab, {})
    client = PacketClient(lab).introduce(sgsn).activate()
    client.datagram(up.DOWNLINK_FLOW, {up.DATA_RATE: b"\0\0\x64"})
    assert sgsn.expect(gb.FLOW_MS).numbers(gb.LEAK_RATE) == (100,)
    sgsn.loses[gb.FLOW_MS, 2] = 2
    lab.pass_time(30)
    assert sgsn.expect(gb.FLOW_MS).numbers(gb.LEAK_RATE) == (0xffff,)


class LossyPath:
    """Between the controller and the stock SGSN."""

    def __init__(self, lab, loss, seed):
        self.end, self.lot, self.loss, self.lost = lab.udp(port=23005), random.Random(seed), loss, 0
        self.end.settimeout(None)
        self.thread = threading.Thread(target=self.run, daemon=True)
        self.thread.start()

    def run(self):
        with contextlib.suppress(OSError):
            while (received := self.end.recvfrom(4096))[0]:
                if self.lot.random() < self.loss:
                    self.lost += 1
                else:
                    self.end.sendto(received[0], ("127.0.0.1", 23000 if received[1][1] == 23001 else 23001))

    def close(self):
        close_with_reader(self.end, self.thread)


@pytest.mark.long
def test_a_thousand_cells_come_up_and_stay_up_with_loss(lab):
    lab.start_core(packet_data=True)
    path = lab.keep(LossyPath(lab, 0.05, seed=17))
    cells = "".join(f" cell c{n}\n  lac 1\n  ci {n}\n  gprs\n" for n in range(2, 1001))
    sgsn = lab_config(start="sgsn 0", before="iucs 0") + " gb dialect static-reset\n gb remote 127.0.0.1 23005\n"
    lab.start_ganc("ganc\n timer gb X1 3\n timer gb T2 500\n cell c1\n  gprs\n" + cells + sgsn).wait_for_links()
    wait_for_cells(lab, 1000)
    lost = path.lost
    assert lost > 100
    wait_until(lambda: path.lost > lost + 200, "two rounds of flow control")
    assert lab.ganc.counter("gb.0.link:lost") == 0 and lab.ganc.vty.run("show bvcs").count("UNBLOCKED") == 1000

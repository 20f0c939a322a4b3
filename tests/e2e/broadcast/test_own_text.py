# SPDX-License-Identifier: AGPL-3.0-or-later
"""An operator's text arrives whole, or is refused."""
import socket

import pytest

from harness import PATIENCE, scripted_cbc as c, up, wait_until

WARNING = "Эвакуация 5?"


@pytest.mark.parametrize("command", ["send 4370 to all", "repeat 4370 to all every 1 times 1"])
@pytest.mark.parametrize("text", ["Эвакуация 5", "Safe? Stay in"])
def test_what_the_terminal_would_drop_is_refused(lab, cbc, command, text):
    with socket.create_connection(lab.ganc.vty.socket.getpeername(), PATIENCE) as terminal:
        terminal.sendall(f"enable\r\nbroadcast {command} {text}\r\n".encode())
        shown = bytearray()
        wait_until(lambda: shown.extend(terminal.recv(9999)) or b"% Nothing was done" in shown, "the refusal")
    assert "4370" not in lab.ganc.vty.run("show broadcast")


def test_ctrl_takes_any_text(lab, cbc, listener):
    ms = listener(1)
    assert lab.ganc.ctrl.set("broadcast-send", f"4370 all {WARNING}") == "OK"
    assert WARNING.encode("utf-16-be") in ms.expect(up.CELL_BROADCAST)[up.BROADCAST]
    assert lab.ganc.vty.run("broadcast stop 4370") == ""


def test_a_warning_that_a_reset_ends_is_logged(lab, cbc):
    cbc.completes(c.WRITE, c.write(4370, 1, "Flood", times=0))
    cbc.completes(c.RESET, {c.CELLS: c.ALL})
    lab.ganc.wait_for_log("Reset ends public warning 4370, serial number 0x0001, in 3 cells")

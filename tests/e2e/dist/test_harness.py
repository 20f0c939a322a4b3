# SPDX-License-Identifier: AGPL-3.0-or-later
"""The harness's own means: a test's result must not depend on chance."""
import contextlib
import pathlib
import socket
import time

import pytest

from harness import imsi_of, wait_until

ETHERCAT_PORT = 34980


def is_stamped_before_it_is_read(capture, end):
    with capture.lock:
        end.sendto(b"now", end.getsockname())
        end.recv(9)
        arrived = time.time()
    capture.drain()
    return capture.packets[-1][0] <= arrived


@pytest.mark.parametrize("kind", [socket.SOCK_STREAM, socket.SOCK_DGRAM])
@pytest.mark.parametrize("where", ["lab", "further namespace"])
def test_no_socket_draws_the_port_of_another_protocol(lab, kind, where):
    with contextlib.nullcontext() if where == "lab" else lab.namespace():
        pathlib.Path("/proc/sys/net/ipv4/ip_local_port_range").write_text(f"{ETHERCAT_PORT} {ETHERCAT_PORT + 1}")
        first, second = (lab.keep(socket.socket(type=kind)) for _ in range(2))
    first.bind(("0.0.0.0", 0))
    assert first.getsockname()[1] == ETHERCAT_PORT + 1
    with pytest.raises(OSError, match="in use"):
        second.bind(("0.0.0.0", 0))


def test_a_packet_has_the_time_when_it_was_sent(lab):
    end = lab.udp()
    # Linux begins to stamp packets a moment after it is first asked to.
    wait_until(lambda: is_stamped_before_it_is_read(lab.capture, end), "a packet with its own time")


def test_a_stall_of_the_tests_lets_no_timer_expire(lab):
    ganc, handset = lab.standalone("timer rc X1 1"), lab.connect()
    with lab.clock.lock:
        time.sleep(2)
    handset.register(imsi_of(1))
    lab.connect()
    ganc.wait_for_counter("rc.0.tcp:unregistered", 1)

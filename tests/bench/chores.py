# SPDX-License-Identifier: AGPL-3.0-or-later
"""What a broadcast, the loading of a table, or a flood does to the speech of calls in progress."""
import contextlib
import select
import socket
import time

from harness import imsi_of, up, wait_until

from .figures import Subjects, Table
from .speech import figures_of, ganc, stamped_payloads, start_talking

CALLS, LISTENERS, ROWS = 200, 10000, 1000000
POSITION_RULES, TALK_SECONDS, FLOOD_SECONDS = 10000, 3, 2


def register_listeners(lab):
    for n in range(LISTENERS):
        lab.unattended(CALLS + 1 + n, {up.SERVICES: 1})
    lab.ganc.wait_for_gauge("cbs.0.listeners", LISTENERS)


def nothing(lab):
    return lambda: None


def broadcast(lab):
    register_listeners(lab)

    def send():
        lab.ganc.vty.run("broadcast send 4370 to all Take shelter")
        lab.ganc.wait_for_counter("cbs.0.handset:sent", LISTENERS)
    return send


def table(lab):
    (lab.folder / "many.csv").write_text("mac,lat,lon\n" + "".join(
        f"{n * 2654435761 % 2**48:012x},52.{n},13.{n}\n" for n in range(ROWS)))

    def load():
        lab.ganc.vty.configure("location", "table access-points many.csv")
        wait_until(lambda: lab.ganc.counter("lcs.0.table:loaded"), "the table")
    return load


def add_position_rules(lab):
    """All near the flooder, but none holds it."""
    lab.ganc.configure(*(line for n in range(POSITION_RULES) for line in (
        f"rule r{n}", f"match position within 500 of {52.51 + n / 1000:.3f} 13.4",
        "action reject ap-not-allowed", "exit")))


def flood(ends, frame):
    """As fast as the controller reads. A frame is never cut, since each write is of whole ones."""
    burst, until = frame * (4096 // len(frame)), time.monotonic() + FLOOD_SECONDS
    while time.monotonic() < until:
        readable, writable, _ = select.select(ends, ends, [], 0.1)
        for end in readable:
            end.recv(1 << 16)
        for end in writable:
            end.sendall(burst)


def hostile_handset(lab):
    add_position_rules(lab)
    end = lab.unattended(CALLS + 1, up.position(52.5, 13.4))
    return lambda: flood([end], up.frame(up.UPDATE_UPLINK))


def hostile_address(lab):
    add_position_rules(lab)
    lab.run("ip", "address", "add", "192.0.2.1", "dev", "lo")
    request = up.request_ies(imsi_of(CALLS + 1), up.position(52.5, 13.4), register=False)

    def open_and_flood():
        with contextlib.ExitStack() as stack:
            flood([stack.enter_context(socket.create_connection(("127.0.0.1", 14001), None, ("192.0.2.1", 0)))
                   for _ in range(99)], up.frame(up.DISCOVERY_REQUEST, request))
    return open_and_flood


def chores():
    def measure(lab, chore):
        relay, do_it = ganc(lab, CALLS), chore(lab)
        load = start_talking(relay, stamped_payloads(lab), seconds=TALK_SECONDS)
        time.sleep(0.5)
        began = time.monotonic()
        do_it()
        took = round(time.monotonic() - began, 2)
        figures = figures_of(load)
        return figures and [*figures, took]

    results = Table("Meanwhile", "It takes, s", "Speech lost, %", "Delay at 99%, ms")
    runs = Subjects((nothing, broadcast, table, hostile_handset, hostile_address), measure)
    for chore in runs.runs:
        results.row(chore.__name__.replace("_", " "), *(runs.spread(chore, column) for column in (-1, 2, 3)))

# SPDX-License-Identifier: AGPL-3.0-or-later
"""An SGSN whose IP endpoints come, go and change their weights (TS 48.016 6.2). Each step loses no uplink."""
import contextlib
import socket
import threading

import pytest

from harness import scripted_sgsn as gb, wait_until
from harness.inbox import Inbox
from harness.packet_client import PacketClient
from harness.scripted_sgsn import tlv, u16
from harness.sockets import close_with_reader

SNS_ACK, SNS_ADD, SNS_WEIGHT, SNS_CONFIG, SNS_CONFIG_ACK, SNS_DELETE, SNS_SIZE, SNS_SIZE_ACK = range(0x0c, 0x14)
NSEI = tlv(4, u16(1))
FIRST, SIGNALS, DATA, MORE = 23000, 23010, 23020, 23030


def endpoints(*entries):
    return tlv(5, b"".join(socket.inet_aton("127.0.0.1") + u16(port) + bytes(weights) for port, *weights in entries))


class SnsSgsn:
    """Several UDP endpoints of one NS entity. `configuration` has the lists of its SNS-CONFIGs."""

    def __init__(self, configuration):
        self.configuration, self.inbox, self.ends = list(configuration), Inbox(), {}
        for port in FIRST, SIGNALS, DATA, MORE:
            end = socket.socket(type=socket.SOCK_DGRAM)
            end.bind(("127.0.0.1", port))
            self.ends[port] = end, threading.Thread(target=self.read, args=(port, end), daemon=True)
            self.ends[port][1].start()

    def read(self, port, end):
        with contextlib.suppress(OSError):
            while data := end.recv(4096):
                self.received(port, data)
                self.inbox.put((port, data))

    def send(self, port, data):
        self.ends[port][0].sendto(data, ("127.0.0.1", 23001))

    def configure(self, port):
        if self.left:
            self.send(port, bytes([SNS_CONFIG, len(self.left) == 1]) + NSEI + endpoints(*self.left.pop(0)))

    def received(self, port, data):
        if data[0] == SNS_SIZE:
            self.left = list(self.configuration)
            self.send(port, bytes([SNS_SIZE_ACK]) + NSEI)
        elif data[0] == SNS_CONFIG:
            self.send(port, bytes([SNS_CONFIG_ACK]) + NSEI)
            self.configure(port)
        elif data[0] == SNS_CONFIG_ACK:
            self.configure(port)
        elif data[0] == gb.NS_ALIVE:
            self.send(port, bytes([gb.NS_ALIVE + 1]))
        elif data[0] == gb.NS_UNITDATA and data[4] in (gb.RESET, gb.FLOW_BVC):
            pdu = gb.Pdu.decode(0, data[4:])
            echoed = b"".join(tlv(tag, pdu[tag]) for tag in (gb.BVCI, gb.TAG) if tag in pdu.ies)
            self.send(port, data[:4] + bytes([pdu.kind + 1]) + echoed)

    def ports_of_uplink(self, clients):
        for client in clients:
            client.signal()
        return {self.inbox.take(lambda item: item[1][:5] == b"\0\0\0\2\1", "uplink")[0] for _ in clients}

    def change(self, kind, *entries, through=SIGNALS):
        """Returns the SNS-ACK's IEs after the transaction."""
        self.send(through, bytes([kind]) + NSEI + b"\7" + endpoints(*entries))
        return self.inbox.take(lambda item: item[1][0] == SNS_ACK, "SNS-ACK")[1][6:]

    def close(self):
        for end, reader in self.ends.values():
            close_with_reader(end, reader)


def start_sns(lab, *configuration):
    sgsn = lab.keep(SnsSgsn(configuration or [[(SIGNALS, 1, 0), (DATA, 0, 1)]]))
    lab.start_ganc("ganc\n timer rc X2 1\n cell lab\n  gprs\nsgsn 0\n gb dialect ip-sns\n").wait_for_links()
    return sgsn, [PacketClient(lab, n) for n in range(1, 13)]


def expect_uplink_at(lab, sgsn, clients, ports):
    """Each call of ports_of_uplink() fails if a frame is lost."""
    wait_until(lambda: sgsn.ports_of_uplink(clients) == ports, f"uplink at {ports}")
    assert lab.ganc.counter("gb.0.link:lost") == 0


@pytest.mark.parametrize("before, after, ports", [(1, 0, {MORE}), (3, 1, {DATA, MORE}), (0, 2, {DATA, MORE})],
                         ids=["drained", "lowered", "raised"])
def test_a_changed_weight(lab, before, after, ports):
    sgsn, clients = start_sns(lab, [(SIGNALS, 1, 0), (DATA, 0, before), (MORE, 0, 1)])
    expect_uplink_at(lab, sgsn, clients, {DATA, MORE} if before else {MORE})
    assert sgsn.change(SNS_WEIGHT, (DATA, 0, after))[:1] != b"\0"
    expect_uplink_at(lab, sgsn, clients, ports)


def test_endpoints_come_and_go(lab):
    sgsn, clients = start_sns(lab)
    assert sgsn.change(SNS_ADD, (MORE, 1, 1))[:1] != b"\0"
    expect_uplink_at(lab, sgsn, clients, {DATA, MORE})
    assert sgsn.change(SNS_DELETE, (DATA, 0, 1))[:1] != b"\0"
    expect_uplink_at(lab, sgsn, clients, {MORE})
    assert sgsn.change(SNS_DELETE, (SIGNALS, 1, 0), through=MORE)[:1] != b"\0"
    expect_uplink_at(lab, sgsn, clients, {MORE})

# SPDX-License-Identifier: AGPL-3.0-or-later
"""Handsets and a core that act at random. Every message is valid, but it may come late, out of turn, or never."""
import collections
import contextlib
import functools
import random
import socket
import struct

from . import (
    imsi_identity, imsi_of, iu_phone as rrc, lai, lv, scripted_cbc as cbsp, scripted_iu as iu, scripted_msc as a,
    scripted_relocation as relocation, scripted_sgsn as gb, scripted_smlc as lb, up, walk_messages as say)
from .config import QUICK_SCCP, lab_config
from .packet_client import SIGNALLING, USER_DATA
from .phone import CLASSMARK2, cipher_mac

HANDSETS = 12
TIMERS = ["rc X1", "rc X2", "rc T4001", "csr X1", "csr X2", "csr X3", "csr T10", "psr X1", "cn X1", "cn X2", "cn T4",
          "rrc X1", "rrc X2", "rrc X3", "rrc X4", "rrc X5",
          "handover T7", "handover T8", "handover X1", "handover X2"]
CONFIG = """msc 0
iucs 0
iups 0
smlc 0
sgsn 0
 gb dialect static-reset
broadcast
 cbc listen 127.0.0.1 48049 for 127.0.0.1
"""
Node = collections.namedtuple("Node", "point_code ssn our_ssn domain")
MSC, SMLC = Node(a.MSC_PC, a.BSSAP_SSN, a.BSSAP_SSN, None), Node(lb.SMLC_PC, lb.SMLC_SSN, lb.BSC_SSN, None)
IUCS, IUPS = Node(a.MSC_PC, iu.RANAP_SSN, iu.RANAP_SSN, rrc.CS), Node(188, iu.RANAP_SSN, iu.RANAP_SSN, rrc.PS)
NODES = MSC, IUCS, IUPS, SMLC
# Below the ports that the kernel draws from.
FIRST_GATEWAY_PORT = 31000


def addresses(node):
    """The controller's and the node's."""
    return a.address(a.GANC_PC, node.our_ssn), a.address(node.point_code, node.ssn)


class Stp(a.ScriptedMsc):
    """With all nodes behind it. It does what keeps SCCP and the links alive, and leaves the rest to the walk."""

    def __init__(self):
        self.received = collections.deque()
        super().__init__()

    def send(self, node, message):
        self.link.send_data(node.point_code, a.GANC_PC, message)

    def tell(self, node, data):
        self.send(node, a.unitdata(*addresses(node), data))

    def received_sccp(self, message):
        called = [node for node in NODES if a.address(node.point_code, node.ssn) in message[:20]]
        if message[0] == a.RLSD:
            self.send(MSC, bytes([a.RLC]) + message[4:7] + message[1:4])
        if message[0] != a.UDT:
            self.received.append((called, message))
        elif called and (ack := say.reset_ack(called[0].domain, message[5 + message[4]:])):
            self.tell(called[0], ack)


class Connection:
    def __init__(self, walk, node, theirs=None):
        self.walk, self.node, self.theirs = walk, node, theirs
        self.ours = struct.pack("<I", walk.steps * 16 % 0xffff00 + len(walk.connections) % 16)[:3]
        self.is_confirmed = False

    def confirm(self):
        self.is_confirmed = True
        self.walk.stp.send(self.node, bytes([a.CC]) + self.theirs + self.ours + b"\2\0")

    def send(self, data):
        if self.is_confirmed and self.walk.connections.get(self.theirs) is self:
            self.walk.stp.send(self.node, bytes([a.DT1]) + self.theirs + b"\0\1" + lv(data))

    def end(self):
        if not self.walk.connections.pop(self.theirs, None):
            return
        if self.is_confirmed:
            self.walk.stp.send(self.node, bytes([a.RLSD]) + self.theirs + self.ours + b"\0\0")
        else:
            self.walk.stp.send(self.node, bytes([a.CREF]) + self.theirs + b"\0\0")

    def received(self, data):
        if say.completes_release(self.node.domain, data):
            self.walk.later(self.end)
        for answer in say.core_answers(self.walk, self.node.domain, data):
            self.walk.later(self.send, answer)


class Handset:
    def __init__(self, walk, n):
        self.walk, self.n, self.imsi = walk, n, imsi_of(n)
        self.host, self.tlli = f"127.0.1.{n}", struct.pack(">I", 0xc0000000 + n)
        self.udp = walk.udp(self.host, 30000)
        self.socket, self.unread, self.in_iu_mode, self.rtp_port, self.teid = None, b"", False, 17000, bytes(4)

    def vanish(self):
        if self.socket:
            self.socket.close()
        self.socket, self.unread = None, b""

    def send(self, kind, ies=None):
        self.write(up.frame(kind, ies, self.tlli * (kind >> 8 == 2)))

    def write(self, frames):
        try:
            self.socket = self.socket or socket.create_connection(("127.0.0.1", 14001), None, (self.host, 0))
            self.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            self.socket.sendall(frames)
        except ConnectionError:
            self.vanish()

    def register(self):
        self.in_iu_mode = self.walk.chance.random() < 0.5
        more = (rrc.IU_ONLY if self.in_iu_mode else {}) | up.macro_cell(lai("262-42", 1)) | {up.SERVICES: 1}
        self.send(up.REGISTER_REQUEST, up.request_ies(self.imsi, more))

    def reconnect(self):
        self.vanish()
        self.send(up.SYNCHRONIZATION, {up.IDENTITY: imsi_identity(self.imsi),
                                       up.STATE: self.walk.chance.choice([0, 1, 4, 5, 8, 16, 24])})

    def stream(self):
        self.udp.sendto(say.rtp(self.walk, 96, say.AMR), ("127.0.0.1", self.rtp_port))
        unitdata = bytes([up.UNITDATA]) + self.tlli + bytes(2) + up.encode_ies({up.QOS: 0, up.LLC: USER_DATA})
        self.udp.sendto(rrc.g_pdu(self.teid, b"data") if self.in_iu_mode else unitdata, ("127.0.0.1", 14001))

    def act(self):
        roll = self.walk.chance.random()
        if not self.socket or roll < 0.01:
            self.register()
        elif roll < 0.02:
            self.walk.chance.choice([self.vanish, self.reconnect, functools.partial(self.send, up.DEREGISTER)])()
        elif roll < 0.3:
            self.stream()
        else:
            self.send(*self.walk.chance.choice(say.of_a_handset(self.walk, self.in_iu_mode != (roll > 0.98))))

    def poll(self):
        try:
            while self.socket and (data := self.socket.recv(65536, socket.MSG_DONTWAIT)):
                self.unread += data
            self.vanish()
        except BlockingIOError:
            pass
        except ConnectionError:
            self.vanish()
        while len(self.unread) >= 2 + (length := int.from_bytes(self.unread[:2], "big")):
            body, self.unread = self.unread[2:2 + length], self.unread[2 + length:]
            for answer in self.answers(up.Message.decode(body)):
                self.walk.later(self.send, *answer)

    def channel_acks(self, message):
        """For the lists of channels in the message."""
        ies = {}
        for (domain, _), (tag, ack_tag, item) in rrc.LISTS.items():
            if tag not in message.ies:
                continue
            channels = rrc.read_list(message[tag])
            for channel in channels:
                self.teid = channel.ies.get(rrc.GANC_TEID, self.teid)
                self.rtp_port = channel.number(up.RTP_PORT) if up.RTP_PORT in channel.ies else self.rtp_port
            ports = {up.RTP_PORT: say.PORT, up.SAMPLE_SIZE: 20, up.PAYLOAD_TYPE: 96}
            ports = ports if domain == rrc.CS else {up.DATA_PORT: say.PORT}
            answers = [{rrc.RAB_ID: channel[rrc.RAB_ID], rrc.CAUSE: rrc.SUCCESS} | ports for channel in channels]
            ies[ack_tag] = rrc.list_of(item, answers)
        return ies

    def answers(self, message):
        kind = message.kind
        domain = {tag: message[tag] for tag in (rrc.DOMAIN, relocation.DOMAINS) if tag in message.ies}
        first = {up.L3: iu.IuConnection.FIRST[rrc.CS]}
        if kind in (up.CIPHER_COMMAND, rrc.SECURITY_COMMAND):
            key = iu.KEY if domain else bytes(8)
            return [(kind + 1, domain | {up.MAC: cipher_mac(key, message[up.RAND], self.imsi)})]
        if kind in (rrc.ACTIVATE, rrc.MODIFY, relocation.UP_REQUEST):
            return ([(kind + 1, domain | self.channel_acks(message))]
                    + [(relocation.UP_COMPLETE, domain)] * (kind == relocation.UP_REQUEST))
        if kind == up.ACTIVATE_CHANNEL:
            self.rtp_port = message.number(up.RTP_PORT)
            return [(up.ACTIVATE_ACK, {up.RTP_PORT: say.PORT, up.SAMPLE_SIZE: self.walk.chance.choice([20, 40]),
                                       up.RTCP_PORT: struct.pack(">H", 30001)})]
        return {
            up.CSR_ACCEPT: [(up.UPLINK_TRANSFER, first | {up.SAPI: 0})],
            up.PAGING_REQUEST: [(up.PAGING_RESPONSE, {up.CKSN: 0, up.CLASSMARK2: CLASSMARK2,
                                                      up.IDENTITY: imsi_identity(self.imsi)})],
            up.MODE_MODIFY: [(up.MODE_MODIFY_ACK, {up.CHANNEL_MODE: message.ies.get(up.CHANNEL_MODE)})],
            up.RELEASE: [(up.RELEASE_COMPLETE,)],
            up.PSR_PAGE: [(up.PSR_DATA, {up.QOS: 0, up.LLC: SIGNALLING})],
            up.PSR_ACTIVATE: [(up.PSR_ACTIVATE_ACK, {up.DATA_PORT: say.PORT, up.PSR_CAUSE: 0})],
            up.PSR_DEACTIVATE: [(up.PSR_DEACTIVATE_ACK, {up.PSR_CAUSE: 0})],
            rrc.ACCEPT: [(rrc.INITIAL, domain | {rrc.NODE_SELECTOR: b"\5\0\1"} | first)],
            rrc.PAGING: [(rrc.INITIAL, domain | {rrc.NODE_SELECTOR: b"\5\0\1"} | first)],
            rrc.RELEASE: [(rrc.RELEASE_COMPLETE, domain)],
            rrc.DEACTIVATE: [(rrc.DEACTIVATE_COMPLETE, domain)],
        }.get(kind, [])

    def leave(self):
        self.vanish()

    close = leave


class Walk:
    """A seed fixes the choices. The controller's timers still fall between them as they will."""
    resets = True

    def __init__(self, lab, seed):
        self.lab, self.chance, self.steps = lab, random.Random(seed), 0
        self.due, self.connections, self.requested = [], {}, {}
        self.stp, self.sgsn = lab.keep(Stp()), lab.keep(gb.ScriptedSgsn(ps_handover=True))
        config = lab_config(before=" logging level") + lab_config(start="cs7", before="msc 0")
        config += "  ps-handover\n  packet-flow-contexts\n" + "".join(f" timer {timer} 1\n" for timer in TIMERS)
        self.ganc = lab.start_ganc(config + QUICK_SCCP + CONFIG)
        self.cbc = cbsp.ScriptedCbc.connect(lab)
        self.cbc.socket.settimeout(None)
        self.ganc.wait_for_links()
        self.gateways = [self.udp("127.0.0.1", FIRST_GATEWAY_PORT + 2 * n) for n in range(40)]
        self.handsets = [lab.adopt(Handset(self, n)) for n in range(1, HANDSETS + 1)]

    def udp(self, host, port):
        """Nothing reads it."""
        end = self.lab.udp(host, port)
        end.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1)
        return end

    def later(self, action, *arguments):
        self.due.append(functools.partial(action, *arguments))

    def received_sccp(self, called, message):
        kind, reference = message[0], message[1:4]
        connection = self.connections.get(self.requested.get(reference))
        if kind == a.CR:
            connection = self.connections[reference] = Connection(self, called[0], reference)
            self.requested[connection.ours] = reference
            self.later(connection.confirm if self.chance.random() < 0.97 else connection.end)
        elif kind == a.CC and type(node := self.requested.get(reference)) is Node:
            connection = self.connections[message[4:7]] = Connection(self, node, message[4:7])
            connection.ours, connection.is_confirmed, self.requested[reference] = reference, True, message[4:7]
        elif kind == a.DT1 and connection:
            connection.received(message[6 + message[5]:])
        elif kind in (a.RLSD, a.RLC, a.CREF):
            self.connections.pop(self.requested.pop(reference, None), None)

    def request_connection(self):
        node, reference = self.chance.choice(NODES[:3]), Connection(self, None).ours
        self.requested[reference] = node
        self.stp.send(node, a.connection_request(reference, *addresses(node)))
        self.later(self.hand_over, reference, node)

    def hand_over(self, reference, node):
        if connection := self.connections.get(self.requested.get(reference)):
            connection.send(say.handover_request(self, node.domain))

    def poll(self):
        # The answer comes when the controller has had a turn.
        self.ganc.ctrl.get("num-ms")
        self.ganc.ctrl.traps.clear()
        with contextlib.suppress(BlockingIOError):
            self.cbc.socket.recv(1 << 20, socket.MSG_DONTWAIT)
        for handset in self.handsets:
            handset.poll()
        while self.stp.received:
            self.received_sccp(*self.stp.received.popleft())
        for pdu in self.sgsn.inbox.take_all():
            self.received_bssgp(pdu)

    def received_bssgp(self, pdu):
        for answer in say.sgsn_answers(pdu):
            self.later(answer, self.sgsn)

    def act_as_the_core(self):
        roll, node = self.chance.random(), self.chance.choice(NODES)
        connection = self.chance.choice(list(self.connections.values()) or [None])
        if roll < 0.002 and self.resets:
            self.stp.tell(node, say.reset(node.domain))
        elif roll < 0.003 and self.resets:
            self.sgsn.send(gb.RESET, gb.tlv(gb.BVCI, gb.u16(self.chance.choice([0, 2]))), gb.tlv(gb.CAUSE, b"\1"))
        elif roll < 0.02:
            self.cbc.send(*self.chance.choice(say.of_a_cbc(self)))
        elif roll < 0.05:
            self.request_connection()
        elif roll < 0.1 and node != SMLC:
            self.stp.tell(node, say.paging(self, node.domain))
        elif roll < 0.25:
            self.chance.choice(say.of_an_sgsn(self))(self.sgsn)
        elif roll < 0.4:
            self.chance.choice(self.gateways).sendto(self.chance.choice(say.of_a_gateway(self)), ("127.0.0.1", 18000))
        elif connection and roll < 0.41:
            connection.end()
        elif connection:
            connection.send(self.chance.choice(say.of_a_node(self, connection.node.domain, connection.node == SMLC)))

    def step(self):
        self.steps += 1
        if self.steps % 8 == 0:
            self.poll()
        roll = self.chance.random()
        if self.due and roll < 0.7:
            answer = self.due.pop(0 if roll > 0.07 else self.chance.randrange(len(self.due)))
            if roll > 0.02:
                answer()
        elif self.chance.random() < 0.5:
            self.chance.choice(self.handsets).act()
        else:
            self.act_as_the_core()

    def finish(self):
        self.cbc.send(cbsp.RESET, {cbsp.CELLS: cbsp.ALL})
        self.ganc.wait_for_gauge("cbs.0.messages", 0)

# SPDX-License-Identifier: AGPL-3.0-or-later
"""An STP as other vendors build them: it knows only static routing keys, and takes one association after another."""
import contextlib
import socket
import struct
import threading

from . import m3ua, scripted_msc as sccp
from .inbox import Inbox
from .sockets import close_with_reader

ERROR, REGISTER, REGISTER_RESPONSE = 0x000, 0x901, 0x902
ERROR_CODE, RESULT, KEY_ID, RESULT_STATUS = 0x0c, 0x208, 0x20a, 0x212
UNSUPPORTED_CLASS, INVALID_CONTEXT, ALREADY_REGISTERED = 3, 0x19, 12


def word(tag, number):
    return m3ua.parameter(tag, struct.pack(">I", number))


def parameters_of(data):
    found = {}
    while data:
        tag, length = struct.unpack(">HH", data[:4])
        found[tag], data = data[4:length], data[length + -length % 4:]
    return found


class ScriptedStp(m3ua.Association):
    """`registration` is what it does about one: "error", "refuse" or "ignore". Nodes are `behind` it."""

    def __init__(self, after_up=m3ua.AS_INACTIVE, after_active=m3ua.AS_ACTIVE, context=m3ua.GANC_CONTEXT,
                 registration="error", host="127.0.0.1"):
        super().__init__(context)
        self.context *= bool(context)
        self.after_up, self.after_active, self.registration = after_up, after_active, registration
        self.link, self.others, self.heard, self.sccp = self, {}, Inbox(), Inbox()
        self.listener = socket.create_server((host, 2905))
        self.thread = threading.Thread(target=self.run, daemon=True)
        self.thread.start()

    def notify(self, state):
        if state:
            self.send(m3ua.NOTIFY, m3ua.parameter(m3ua.STATUS, struct.pack(">HH", 1, state)) + self.context)

    def run(self):
        with contextlib.suppress(OSError):
            while True:
                before, self.socket = self.socket, self.listener.accept()[0]
                self.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                if before:
                    before.close()
                for kind, data in self.messages():
                    self.received(kind, data)

    def received(self, kind, data):
        if kind == m3ua.DATA:
            destination, message = m3ua.read_data(data)
            self.sccp.put(message)
            is_management = message[0] == sccp.UDT and message[2 + message[2] + 4] == 1
            if destination in self.others and not is_management:
                self.others[destination].received_sccp(message)
            return
        self.heard.put((kind, parameters_of(data)))
        if kind == m3ua.ASP_UP:
            self.send(m3ua.ASP_UP_ACK)
            self.notify(self.after_up)
        elif kind == m3ua.ASP_ACTIVE and parameters_of(data).get(m3ua.ROUTING_CONTEXT, b"") != self.context[4:]:
            self.send(ERROR, word(ERROR_CODE, INVALID_CONTEXT))
        elif kind == m3ua.ASP_ACTIVE:
            self.send(m3ua.ASP_ACTIVE_ACK, self.context)
            self.notify(self.after_active)
        elif kind == REGISTER and self.registration == "error":
            self.send(ERROR, word(ERROR_CODE, UNSUPPORTED_CLASS))
        elif kind == REGISTER and self.registration == "refuse":
            result = data[4:12] + word(RESULT_STATUS, ALREADY_REGISTERED) + self.context
            self.send(REGISTER_RESPONSE, m3ua.parameter(RESULT, result))

    def expect(self, kind):
        return self.heard.take(lambda item: item[0] == kind, f"M3UA {kind:#x}")[1]

    def close(self):
        super().close()
        close_with_reader(self.listener, self.thread)

# SPDX-License-Identifier: AGPL-3.0-or-later
"""Clients for the VTY and the CTRL interface."""
import re
import socket
import struct

from . import PATIENCE

PROMPT = re.compile(rb"(?:\A|\n)Osmo\w+(\([\w-]+\))?[>#] \Z")
TELNET_COMMAND = re.compile(rb"\xff[\xfb-\xfe].", re.S)


class Vty:
    def __init__(self, host, port):
        self.socket = socket.create_connection((host, port), PATIENCE)
        self.read()
        self.run("enable")

    def read(self):
        received = bytearray()
        while not PROMPT.search(TELNET_COMMAND.sub(b"", received[-200:])):
            data = self.socket.recv(1 << 20)
            assert data, f"the VTY closed after {bytes(received[-500:])}"
            received += data
        *lines, self.prompt = received.decode("latin-1").replace("\r", "").split("\n")
        return lines

    def run(self, command):
        self.socket.sendall(command.encode() + b"\r")
        return "\n".join(self.read()[1:])

    def configure(self, *commands):
        for command in ("configure terminal", *commands, "end"):
            assert self.run(command) == "", command

    def try_to_configure(self, *commands):
        """Returns the answer to each."""
        self.run("configure terminal")
        answers = [self.run(command) for command in commands]
        self.run("end")
        return answers

    def close(self):
        self.socket.close()


class Ctrl:
    def __init__(self, host, port):
        self.socket = socket.create_connection((host, port), PATIENCE)
        self.file = self.socket.makefile("rb")
        self.traps = []

    def read(self):
        length, = struct.unpack(">Hxx", self.file.read(4))
        return self.file.read(length - 1).decode("latin-1")

    def request(self, text):
        self.socket.sendall(struct.pack(">HBB", len(text.encode()) + 1, 0xee, 0) + text.encode())
        while (reply := self.read()).startswith("TRAP"):
            self.traps.append(reply.split(" ", 2)[2])
        kind, _, rest = reply.split(" ", 2)
        return f"ERROR {rest}" if kind == "ERROR" else rest.split(" ", 1)[1]

    def get(self, variable):
        return self.request(f"GET 1 {variable}")

    def set(self, variable, value):
        return self.request(f"SET 1 {variable} {value}")

    def close(self):
        self.file.close()
        self.socket.close()

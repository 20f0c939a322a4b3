# SPDX-License-Identifier: AGPL-3.0-or-later
"""Runs tshark on a capture."""
import functools
import os
import socket
import subprocess
import tempfile

from . import BUILD, PATIENCE


class Server:
    """The far end is tshark_server.c, which ends with this process. tshark takes -r only as it starts."""

    def __init__(self):
        self.socket, far_end = socket.socketpair(type=socket.SOCK_SEQPACKET)
        self.socket.settimeout(4 * PATIENCE)
        self.input = tempfile.NamedTemporaryFile(buffering=0)
        self.outputs = [tempfile.TemporaryFile("a+") for _ in range(2)]
        with far_end:
            self.process = subprocess.Popen(["tshark", "-r", self.input.name], stdin=far_end, stdout=self.outputs[0],
                                            stderr=self.outputs[1],
                                            env=os.environ | {"LD_PRELOAD": str(BUILD / "tshark_server.so")})

    def run(self, path, options):
        for file in self.input, *self.outputs:
            file.seek(0)
            file.truncate()
        self.input.write(path.read_bytes())
        self.socket.send(b"".join(os.fsencode(word) + b"\0" for word in ("tshark", *options)))
        status, = self.socket.recv(1)
        for file in self.outputs:
            file.seek(0)
        return subprocess.CompletedProcess(options, status, *(file.read() for file in self.outputs))


server = functools.cache(Server)


def tshark(path, *options):
    """What it prints. Scripts are loaded as it starts, so options that name one get a tshark of their own."""
    if os.environ.get("GANC_PLAIN_TSHARK") or any(str(word).startswith("-X") for word in options):
        result = subprocess.run(["tshark", "-r", path, *options], capture_output=True, text=True)
    else:
        result = server().run(path, options)
    assert result.returncode == 0, result.stderr
    return result.stdout

# SPDX-License-Identifier: AGPL-3.0-or-later
"""A network namespace with the daemons that a test asks for."""
import contextlib
import functools
import os
import re
import shutil
import signal
import socket
import subprocess

from ike import namespace

from . import BUILD, OSMO_GAN_MS, PATIENCE, imsi_of, wait_until
from .capture import Capture, reserve_dissected_ports
from .clock import Clock
from .config import LAB_FILES, QUICK_SCCP, beside_another, indented, lab_config, management_on
from .console import Console
from .daemon import Ganc
from .iu_phone import IuPhone
from .management import Vty
from .phone import Phone, Rtp
from .scripted_iu import ScriptedIuNode
from .scripted_msc import ScriptedMsc
from .scripted_sgsn import ScriptedSgsn
from .sockets import listens, udp_socket
from .up import CLOSED, UpClient, register_request

CORE, PACKET_CORE = ("stp", "hlr", "mgw", "msc"), ("ggsn", "sgsn")
VTY_PORTS = {"stp": 4239, "hlr": 4258, "mgw": 4243, "msc": 4254, "ggsn": 4260, "sgsn": 4245}
GSUP_PORT = 4222
# One octet that is no RTP.
MGW_PROBE = "udp.srcport in {4002..16001} and udp.length == 9"


@functools.cache
def version_of(program):
    """Its first two numbers."""
    text = subprocess.run([program, "--version"], capture_output=True, text=True).stdout
    return tuple(map(int, re.search(r"(\d+)\.(\d+)", text).groups()))


class Lab:
    def __init__(self, folder, captures=True):
        namespace.move_to_a_new_one()
        subprocess.run(["ip", "link", "set", "lo", "up"], check=True)
        self.folder = folder
        self.capture = Capture(folder / "lo.pcap") if captures else None
        self.cleanup = contextlib.ExitStack()
        # Benchmarks have neither this nor a capture.
        self.clock = self.keep(Clock(folder / "clock")) if captures else None
        self.core, self.gancs, self.other_daemons, self.handsets = {}, [], [], []
        # A test that sends bad input, or meets one of tshark's own faults, narrows this.
        self.must_be_well_formed = "frame"
        # For our own daemons.
        self.spawn_options = {}

    @property
    def ganc(self):
        return self.gancs[-1]

    def keep(self, thing):
        """Closes it in the end."""
        self.cleanup.callback(thing.close)
        return thing

    def udp(self, host="127.0.0.1", port=0):
        return self.keep(udp_socket(host, port))

    def rtp(self, host="127.0.0.1"):
        return self.keep(Rtp(host))

    def namespace(self):
        """A further one."""
        other = self.keep(namespace.Namespace())
        with other:
            reserve_dissected_ports()
        return other

    def spawn(self, name, command, variables=(), preload="", **options):
        environment = os.environ | dict(variables) | {"ASAN_OPTIONS": "verify_asan_link_order=0"}
        if os.environ.get("LAB_SCTP") != "kernel":
            preload = f"{BUILD / 'sctp_shim.so'} {preload}"
        if self.clock and os.path.basename(command[0]).startswith("osmo-"):
            preload, environment["LAB_CLOCK"] = f"{preload} {BUILD / 'lab_clock.so'}", str(self.clock.path)
        environment["LD_PRELOAD"] = preload
        if self.capture:
            environment["SCTP_SHIM_MIRROR"] = "1"
        log = self.keep(open(self.folder / f"{name}.log", "ab"))
        options = {"stdin": subprocess.DEVNULL, "stdout": log, "stderr": log} | options
        command = ["setpriv", "--pdeathsig", "KILL", *command]
        process = subprocess.Popen(command, cwd=self.folder, env=environment, **options)
        self.cleanup.callback(process.wait)
        self.cleanup.callback(process.kill)
        return process

    @staticmethod
    def run(*command):
        return subprocess.run(command, capture_output=True, text=True, check=True).stdout

    def sql(self, statements):
        subprocess.run(["sqlite3", self.folder / "hlr.db"], input=statements, text=True, check=True)

    def start_node(self, node):
        if not (self.folder / f"{node}.cfg").exists():
            shutil.copy(LAB_FILES / f"{node}.cfg", self.folder)
        self.core[node] = self.spawn(node, [f"osmo-{node}", "-c", f"{node}.cfg"])
        port = GSUP_PORT if node == "hlr" else VTY_PORTS[node]
        wait_until(lambda: listens("127.0.0.1", port), f"osmo-{node} to start")

    def kill_node(self, node):
        self.core[node].kill()
        self.core.pop(node).wait()

    def provision_subscribers(self):
        subprocess.run(["osmo-hlr-db-tool", "-l", self.folder / "hlr.db", "create"], check=True, capture_output=True)
        self.sql((LAB_FILES / "subscribers.sql").read_text())

    def start_core(self, packet_data=False):
        self.provision_subscribers()
        for node in CORE:
            self.start_node(node)
        self.wait_for_hlr()
        if packet_data:
            for node in PACKET_CORE:
                self.start_node(node)
            self.wait_for_hlr("sgsn")

    @staticmethod
    def ask(node, command, host="127.0.0.1"):
        with contextlib.closing(Vty(host, VTY_PORTS[node])) as vty:
            return vty.run(command)

    @staticmethod
    def configure_node(node, *commands):
        with contextlib.closing(Vty("127.0.0.1", VTY_PORTS[node])) as vty:
            vty.configure(*commands)

    def wait_for_hlr(self, node="msc"):
        wait_until(lambda: f"lab-{node}" in self.ask("hlr", "show gsup-connections"), f"osmo-{node} to reach the HLR")

    def start_ganc(self, config, host="127.0.0.1"):
        self.gancs.append(Ganc(self, f"ganc{len(self.gancs)}", config, host))
        return self.ganc

    def start_ganc_on_core(self, more="", wait=True, packet_data=False, iu=False):
        config = lab_config(before=None if iu else "iucs 0" if packet_data else "sgsn 0")
        ganc = self.start_ganc(config + QUICK_SCCP + indented(more, 0))
        if wait:
            ganc.wait_for_links()
        return ganc

    def standalone(self, more="", host="127.0.0.1"):
        """A GANC without a core. `more` continues its "ganc" node."""
        config = f"ganc\n listen {host} 14001\n core-optional\n timer rc X2 1\n cell main\n  lac 1\n"
        return self.start_ganc(management_on(host) + config + indented(more, 1), host)

    def start_scripted_msc(self, more=""):
        msc = self.keep(ScriptedMsc())
        self.start_ganc_on_core(more)
        return msc

    def start_scripted_iu(self, link):
        """A scripted node at the far end of `link`, which is iucs or iups."""
        core = self.keep(ScriptedIuNode(link == "iups"))
        to_core = f" sccp-address core\n  routing-indicator PC\n  point-code 0.23.1\n{link} 0\n remote-addr core\n"
        self.start_ganc(lab_config(before="msc 0") + QUICK_SCCP + to_core).wait_for_links()
        return core

    def start_scripted_iu_pair(self, host="127.0.0.1"):
        """A scripted MSC and SGSN, by their domain. A second GANC, on another host, has a core of its own."""
        port = 2905 + len(self.gancs)
        msc = self.keep(ScriptedIuNode(False, port=port))
        sgsn = ScriptedIuNode(True, behind=msc, point_code=msc.point_code + 3)
        config = lab_config(before="msc 0").replace("listen 127.0.0.1", f"listen {host}")
        config = config.replace("2905 2913", f"{port} {port + 8}") + QUICK_SCCP
        if self.gancs:
            config += beside_another(host)
        self.start_ganc(config + "iucs 0\niups 0\n", host).wait_for_links()
        return {node.domain: node for node in (msc, sgsn)}

    def start_scripted_sgsn(self, more="", with_msc=False, **options):
        """`more` continues the "sgsn" node."""
        sgsn = self.keep(ScriptedSgsn(**options))
        config = "sgsn 0\n gb dialect static-reset\n" + more + "\n"
        if with_msc:
            sgsn.msc = self.start_scripted_msc(config)
        else:
            self.start_ganc("ganc\n timer rc X2 1\n cell lab\n  gprs\n" + config).wait_for_links()
        return sgsn

    def pass_time(self, seconds):
        """At once. Returns when the GANC's timers have caught up, as a connection that it then closes shows.

        That takes more than the 10 s of "timer rc X1"."""
        witness = self.connect()
        witness.discover(imsi_of(999))
        self.clock.skip(seconds)
        witness.expect(CLOSED)

    def adopt(self, handset):
        self.handsets.append(handset)
        return self.keep(handset)

    def connect(self, **options):
        return self.adopt(UpClient(**options))

    def registered(self, n=1, host="127.0.0.1", source=None, **options):
        client = self.connect(host=host, source=source)
        client.accept = client.register(imsi_of(n), **options)
        return client

    def unattended(self, n, more=None, receive_buffer=None):
        """A socket that has asked to register. No thread reads it."""
        end = self.keep(socket.socket())
        if receive_buffer:
            end.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, receive_buffer)
        end.settimeout(PATIENCE)
        end.connect(("127.0.0.1", 14001))
        end.sendall(register_request(imsi_of(n), more))
        return end

    def phone(self, n, locate=True, iu=False, **options):
        phone = self.adopt((IuPhone if iu else Phone)(n, **options))
        if locate:
            phone.locate()
        return phone

    def console(self, *options):
        process = self.spawn(f"console{len(self.handsets)}", [OSMO_GAN_MS, *map(str, options), "console"],
                             stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
        return self.adopt(Console(process))

    def start_ms(self, *arguments):
        command = [OSMO_GAN_MS, *map(str, arguments)]
        return Console(self.spawn("ms", command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT))

    def run_ms(self, *arguments):
        process = self.spawn("ms", [OSMO_GAN_MS, *map(str, arguments)], text=True, stdout=subprocess.PIPE,
                             stderr=subprocess.PIPE)
        outputs = process.communicate(timeout=2 * PATIENCE)
        return subprocess.CompletedProcess(process.args, process.returncode, *outputs)

    def check_nothing_is_left(self):
        for handset in self.handsets:
            handset.leave()
        for daemon in self.gancs + self.other_daemons:
            if daemon.process.returncode is None:
                wait_until(lambda: not daemon.leftovers(), lambda: f"{daemon.name} to free {daemon.leftovers()}")
                daemon.stop()
            assert daemon.process.returncode in (0, -signal.SIGKILL)
        judged = f"not icmp and not ({MGW_PROBE}) and ({self.must_be_well_formed})"
        faulty = f"(_ws.malformed or _ws.expert.severity == error) and {judged}"
        assert not self.capture or self.capture.fields(faulty, "frame.number", "_ws.col.Info") == []

    def close(self):
        self.cleanup.close()
        for daemon in self.gancs + self.other_daemons:
            daemon.vty.close()
            daemon.ctrl.close()
        if not self.capture:
            return
        self.capture.close()
        for daemon in self.gancs + self.other_daemons:
            print(f"--- {daemon.name}\n{daemon.log()[-3000:]}")

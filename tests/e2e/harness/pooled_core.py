# SPDX-License-Identifier: AGPL-3.0-or-later
"""The stock core with two MSCs and two SGSNs, for up to three controllers. Each node 1 has its own address."""
import re

from . import wait_until
from .config import QUICK_SCCP, indented, lab_config, management_on
from .lab import VTY_PORTS
from .sockets import listens

MSC_PC, SGSN_PC, GANC_PC = ["0.23.1", "0.24.1"], ["0.23.4", "0.24.4"], ["0.23.3", "0.23.5", "0.23.6"]
HOSTS = ["127.0.0.1", "127.0.0.12"]
NRIS = ["0 15", "16 30"]
NRI_BITS, NULL_NRI = 5, 31


def number_of(point_code):
    zone, area, node = map(int, point_code.split("."))
    return zone << 11 | area << 3 | node


def client(point_code, stp=2905):
    """What joins a node to the STP at that port. Its port and its routing context follow from its point code."""
    number = number_of(point_code)
    return (f" asp stp{stp} {stp} {stp + number} m3ua\n  local-ip 127.0.0.1\n  remote-ip 127.0.0.1\n"
            f"  role asp\n  sctp-role client\n as stp{stp} m3ua\n  asp stp{stp}\n"
            f"  routing-key {stp + number} {point_code}\n")


def cs7(point_code, *stps):
    return f"cs7 instance 0\n point-code {point_code}\n" + "".join(client(point_code, stp) for stp in stps)


def address_book(names):
    return "".join(f" sccp-address {name}\n  routing-indicator PC\n  point-code {point_code}\n"
                   for name, point_code in names.items())


class PooledCore:
    def __init__(self, lab, stps=(2905, 2905), packet_data=False):
        """`stps` has the port of each MSC's STP."""
        self.lab, self.stps, self.packet_data = lab, stps, packet_data
        for nr, port in enumerate(sorted(set(stps))):
            self.start_stp(nr, port)
        lab.provision_subscribers()
        for node in ["hlr", "mgw"] + ["ggsn"] * packet_data:
            lab.start_node(node)
        for nr in 0, 1:
            self.start_msc(nr)
            if packet_data:
                self.start_sgsn(nr)

    def start(self, kind, nr, config):
        name = f"{kind}{nr}"
        (self.lab.folder / f"{name}.cfg").write_text(management_on(HOSTS[nr], has_ctrl=kind != "stp") + config)
        self.lab.core[name] = self.lab.spawn(name, [f"osmo-{kind}", "-c", f"{name}.cfg"])
        wait_until(lambda: listens(HOSTS[nr], VTY_PORTS[kind]), f"{name} to start")

    def start_stp(self, nr, port):
        nodes = {port + number_of(point_code): point_code for point_code in MSC_PC + SGSN_PC + GANC_PC}
        config, routes = "cs7 instance 0\n", " route-table system\n"
        for key, point_code in nodes.items():
            config += f" asp n{key} {key} {port} m3ua\n  remote-ip 127.0.0.1\n  role sg\n  sctp-role server\n"
            config += f" as n{key} m3ua\n  asp n{key}\n  routing-key {key} {point_code}\n"
            routes += f"  update route {point_code} 7.255.7 linkset n{key}\n"
        self.start("stp", nr, config + routes + f" listen m3ua {port}\n  local-ip 127.0.0.1\n")

    def stock_config(self, kind, nr, point_code):
        text = lab_config(kind).replace(f"lab-{kind}", f"lab-{kind}{nr}")
        return re.sub(r"cs7 instance 0\n( .*\n)*", cs7(point_code, self.stps[nr]), text)

    def start_msc(self, nr):
        config = self.stock_config("msc", nr, MSC_PC[nr]) + f"msc\n nri bitlen {NRI_BITS}\n nri add {NRIS[nr]}\n"
        self.start("msc", nr, config + f"smsc\n database sms{nr}.db\nsgs\n local-ip {HOSTS[nr]}\n")
        self.lab.wait_for_hlr(f"msc{nr}")

    def start_sgsn(self, nr):
        config = self.stock_config("sgsn", nr, SGSN_PC[nr])
        self.start("sgsn", nr, re.sub(r"(gtp local-ip|listen) 127.0.0.1", rf"\1 {HOSTS[nr]}", config))
        self.lab.wait_for_hlr(f"sgsn{nr}")

    def subscribers(self, kind, nr):
        """The IMSIs that the stock node itself says it serves."""
        command = "show subscriber cache" if kind == "msc" else "show mm-context all"
        return set(re.findall(r"00101\d{10}", self.lab.ask(kind, command, HOSTS[nr])))

    def start_ganc(self, nr=0, host="127.0.0.1", more="", wait=True, tail=""):
        """`more` continues its "ganc" node, and `tail` the file."""
        config = management_on(host) + cs7(GANC_PC[nr], *sorted(set(self.stps))) + address_book(
            {f"{kind}{n}": codes[n] for kind, codes in (("msc", MSC_PC), ("sgsn", SGSN_PC)) for n in (0, 1)})
        config += QUICK_SCCP + (f"ganc\n listen {host} 14001\n timer rc X2 1\n timer cn X6 2\n cell lab\n"
                                f"  lac {nr + 1}\n  modes both\n  gprs\n") + indented(more, 1)
        config += f"media\n core bind-ip {host}\niu\n rnc-id {nr + 1}\n gtp bind-ip 127.0.3.{nr + 1}\n"
        for kind in "msc", "iucs":
            config += f"pool {kind}\n nri bitlen {NRI_BITS}\n nri null add {NULL_NRI}\n"
            config += "".join(f"{kind} {n}\n remote-addr msc{n}\n nri add {NRIS[n]}\n" for n in (0, 1))
        for n in (0, 1) if self.packet_data else ():
            config += (f"iups {n}\n remote-addr sgsn{n}\nsgsn {n}\n gb local {host} 23001\n"
                       f" gb remote {HOSTS[n]} 23000\n gb nsei {10 * nr + n + 1}\n")
        ganc = self.lab.start_ganc(config + tail, host)
        if wait:
            ganc.wait_for_links()
        return ganc


def choices(ganc, kind, why):
    return [ganc.counter(f"pool:{kind}.{nr}.chosen:{why}") for nr in (0, 1)]

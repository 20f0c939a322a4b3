# SPDX-License-Identifier: AGPL-3.0-or-later
"""Debian's osmo-bsc and osmo-bts-virtual, on the stock MSC beside the controller."""
import contextlib
import socket
import subprocess
import threading

from . import BUILD, wait_until
from .config import lab_config
from .lab import version_of
from .management import Vty
from .sockets import listens

ARFCN, MACRO_LAC, MACRO_CI = 10, 2, 7
BSC_CONFIG = """log stderr
 logging color 0
 logging print file 0
 logging level ho debug
e1_input
 e1_line 0 driver ipa
 ipa bind 127.0.0.1
network
 network country code 1
 mobile network code 1
 encryption a5 {a5}
 handover 1
 bts 0
  type osmo-bts
  band GSM900
  cell_identity 7
  location_area_code 2
  base_station_id_code 9
  ipa unit-id 6969 0
  ipa rsl-ip 127.0.0.9
  codec-support fr hr efr amr
  amr tch-f modes {modes}
  amr tch-h modes 0 2 4
  neighbor cgi 001 01 1 1 arfcn 1000 bsic 63
  gprs mode none
  trx 0
   rf_locked 0
   arfcn 10
   nominal power 23
   timeslot 0
    phys_chan_config CCCH+SDCCH4
   timeslot 1
    phys_chan_config SDCCH8
{tch}cs7 instance 0
 point-code 0.23.5
 asp stp 2905 2915 m3ua
  local-ip 127.0.0.1
  remote-ip 127.0.0.1
  role asp
  sctp-role client
 as stp m3ua
  asp stp
  routing-key 15 0.23.5
 sccp-address msc
  routing-indicator PC
  point-code 0.23.1
msc 0
 msc-addr msc
 codec-list {codecs}
{amr}
 amr-payload octet-aligned
 mgw remote-ip 127.0.0.1
 mgw local-ip 127.0.0.1
 mgw local-port 2740
"""
BTS_CONFIG = """log stderr
 logging color 0
phy 0
 virtual-um ttl 0
 instance 0
bts 0
 band GSM900
 ipa unit-id 6969 0
 oml remote-ip 127.0.0.1
 pcu-socket pcu_bts
 trx 0
  phy 0 instance 0
"""
RATES = "4_75k 5_15k 5_90k 6_70k 7_40k 7_95k 10_2k 12_2k".split()


def msc_omits_codec_list():
    return version_of("osmo-msc") < (1, 11)


def start(lab, codecs="fr3", modes=(0, 2, 4, 7), a5="1 3", tch="TCH/F", ganc="", mends_msc=True):
    """The stock core, the controller and the BSS. With `codecs` None, the BSC keeps its defaults."""
    neighbours = "msc\n neighbor a lac 1 ran-pc 0.23.3\n neighbor a lac 2 ran-pc 0.23.5\n"
    (lab.folder / "msc.cfg").write_text(lab_config("msc") + neighbours)
    bsc = (" asp bsc 2915 2905 m3ua\n  remote-ip 127.0.0.1\n  role sg\n  sctp-role server\n"
           " as bsc m3ua\n  asp bsc\n  routing-key 15 0.23.5\n"
           " route-table system\n  update route 0.23.5 7.255.7 linkset bsc\n")
    (lab.folder / "stp.cfg").write_text(lab_config("stp").replace(" route-table system\n", bsc))
    # The virtual Um is multicast. This namespace has only its loopback.
    subprocess.run("ip link set lo multicast on && ip route add 239.193.23.0/24 dev lo", shell=True, check=True)
    amr = "\n".join(f" amr-config {rate} {'allowed' if n in modes else 'forbidden'}" for n, rate in enumerate(RATES))
    tch = "".join(f"   timeslot {n}\n    phys_chan_config {tch}\n" for n in range(2, 8))
    config = BSC_CONFIG.format(codecs=codecs, a5=a5, tch=tch, amr=amr, modes=" ".join(map(str, modes)))
    if codecs is None:
        config = "".join(line for line in config.splitlines(True) if not line.strip().startswith(("codec-", "amr")))
    (lab.folder / "bsc.cfg").write_text(config)
    (lab.folder / "bts.cfg").write_text(BTS_CONFIG)
    preload = str(BUILD / "codec_list.so") if mends_msc and msc_omits_codec_list() else ""
    lab.provision_subscribers()
    for node in "stp", "hlr", "mgw":
        lab.start_node(node)
    lab.msc = lab.spawn("msc", ["osmo-msc", "-c", "msc.cfg"], preload=preload)
    lab.wait_for_hlr()
    lab.start_ganc_on_core(ganc)
    lab.spawn("bsc", ["osmo-bsc", "-c", "bsc.cfg"])
    wait_until(lambda: listens("127.0.0.1", 3002), lambda: (lab.folder / "bsc.log").read_text())
    lab.rsl = lab.keep(RslTap())
    lab.spawn("bts", ["osmo-bts-virtual", "-c", "bts.cfg"])
    lab.bsc = lab.keep(Vty("127.0.0.1", 4242))
    wait_until(lambda: "BSSMAP state: CONNECTED" in lab.bsc.run("show mscs") or
               "RESET ACK" in (lab.folder / "bsc.log").read_text(), "the BSC's RESET")
    wait_until(lambda: "bootstrapping RSL" in (lab.folder / "bsc.log").read_text(), "the BTS")
    wait_until(lambda: lab.bsc.run("show timeslot").count("Oper 'Enabled'") == 8, "the BTS's timeslots")
    # Abis, Um and the gateway's own legs are not ours to judge.
    lab.must_be_well_formed = "tcp.port == 14001 or sctp.srcport == 2913"


class RslTap:
    """Relays RSL. The virtual Um cannot carry an access burst on a TCH, so HANDOVER DETECTION is added here."""

    def __init__(self):
        self.server, self.lock, self.ends = socket.create_server(("127.0.0.9", 3003)), threading.Lock(), []
        threading.Thread(target=self.accept, daemon=True).start()

    def accept(self):
        with contextlib.suppress(OSError):
            self.ends = [self.server.accept()[0], socket.create_connection(("127.0.0.1", 3003))]
            threading.Thread(target=self.relay, args=self.ends, daemon=True).start()
            self.relay(*self.ends[::-1])

    def relay(self, source, sink):
        sink.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        with contextlib.suppress(OSError), source.makefile("rb") as stream:
            while header := stream.read(3):
                body = stream.read(int.from_bytes(header[:2], "big"))
                with self.lock:
                    sink.sendall(header + body)

    def detect(self, channel_number):
        with self.lock:
            self.ends[1].sendall(bytes([0, 6, 0, 0x08, 0x27, 0x01, channel_number, 0x11, 0]))

    def close(self):
        for end in [self.server] + self.ends:
            end.close()

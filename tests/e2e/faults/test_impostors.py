# SPDX-License-Identifier: AGPL-3.0-or-later
"""A handset that is registered as itself, and names another subscriber to the stock core."""
import pytest

from harness import identities as l3, imsi_identity, imsi_of, iu_phone as rrc, up, wait_until
from harness.link import GGSN
from harness.packet_client import PacketClient
from harness.phone import CC, CLASSMARK2, SETUP

SOURCE = "127.0.0.103"


def send_first(lab, message, iu, domain=rrc.CS):
    """As subscriber 3, who leaves once the core has dealt with it."""
    link = ("iucs" if domain == rrc.CS else "iups") if iu else "msc"
    impostor = lab.registered(3, source=SOURCE, more=rrc.IU_ONLY if iu else None)
    if iu:
        impostor.send(rrc.INITIAL, {rrc.DOMAIN: domain, rrc.NODE_SELECTOR: b"\5\0\1", up.L3: message})
    else:
        impostor.send(up.CSR_REQUEST, {up.ESTABLISHMENT: 0})
        impostor.expect(up.CSR_ACCEPT)
        impostor.send(up.UPLINK_TRANSFER, {up.L3: message, up.SAPI: 0})
    impostor.inbox.take(what="an answer")
    impostor.leave()
    wait_until(lambda: not lab.ganc.gauge(f"{link}.0.connections"), "the core to release")


@pytest.mark.parametrize("iu", [False, True])
@pytest.mark.parametrize("kind", ["imsi", "tmsi"])
def test_an_idle_subscriber_stays_reachable(iu_core, kind, iu):
    caller, owner = iu_core.phone(1, iu=iu), iu_core.phone(2, iu=iu)
    for message in l3.detach, l3.location_update, l3.service_request:
        send_first(iu_core, message(owner.identity if kind == "tmsi" else imsi_identity(owner.imsi)), iu)
    caller.dial("102")
    owner.expect_l3(CC, SETUP)


def test_a_paging_is_not_taken_away(lab, ganc):
    caller, owner, impostor = lab.phone(1), lab.phone(2), lab.registered(3, source=SOURCE)
    identity, owner.identity = owner.identity, None
    caller.dial("102")
    owner.wait_for(up.PAGING_REQUEST)
    response = {up.CKSN: 7, up.CLASSMARK2: CLASSMARK2, up.IDENTITY: identity}
    impostor.send(up.PAGING_RESPONSE, response)
    impostor.inbox.take(what="the MSC's answer")
    impostor.leave()
    owner.sequence = 0
    owner.send(up.PAGING_RESPONSE, response)
    owner.expect_l3(CC, SETUP)


@pytest.mark.parametrize("kind", ["imsi", "p-tmsi"])
def test_an_attach_in_anothers_name_on_gb(packet_core, kind):
    phone = packet_core.console()
    phone.expect("^registered")
    phone.do("activate", "^activated")
    tlli = int(packet_core.ganc.ctrl.get(f"ms.{imsi_of(1)}.packet-data").split("tlli=")[1][:8], 16)
    impostor = PacketClient(packet_core, 3, 0x78000003, source=SOURCE)
    impostor.signal(l3.gmm(l3.attach(imsi_identity(imsi_of(1)) if kind == "imsi" else l3.tmsi_identity(tlli))))
    if kind == "imsi":
        packet_core.ganc.wait_for_counter("rc.0.identity:false", 1)
    else:
        impostor.ms.expect(up.PSR_DATA)
    phone.do(f"ping {GGSN}", "^pinged")


def test_an_attach_in_anothers_name_on_iu(iu_core):
    phone = iu_core.phone(1, iu=True, locate=False)
    phone.attach()
    for identity in imsi_identity(phone.imsi), phone.p_tmsi:
        send_first(iu_core, l3.attach(identity), True, rrc.PS)
    phone.activate_context()
    phone.ping()

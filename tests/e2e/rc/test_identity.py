# SPDX-License-Identifier: AGPL-3.0-or-later
"""A handset speaks only in its own name: what a scripted core gets on A, Gb and Iu."""
import pytest

from harness import identities as l3, imsi_identity, imsi_of, iu_phone as rrc, lv, scripted_iu as iu, up
from harness import scripted_msc as a, scripted_sgsn as gb
from harness.identities import ELSEWHERE, IMEI, gmm, tmsi_identity
from harness.packet_client import SIGNALLING, PacketClient
from harness.phone import CLASSMARK2
from harness.scripted_call import ScriptedCall

OWN, OTHERS = imsi_identity(imsi_of(1)), imsi_identity(imsi_of(2))
LOCAL, FOREIGN, RANDOM = 0xc0005678, 0x80005678, 0x78001234
TMSI, P_TMSI, UNKNOWN = tmsi_identity(0x01020304), tmsi_identity(LOCAL), tmsi_identity(0xc0aabbcc)
EMERGENCY_SETUP, SETUP = b"\x03\x0e", bytes.fromhex("0305 0401a0 5e0281f1")
# Its classmark claims to go on over the place where an identity usually is.
HIDDEN = b"\x05\x24\x71" + lv(CLASSMARK2 + lv(OTHERS)) + lv(OWN)


class OverA:
    def __init__(self, lab):
        self.lab, self.core = lab, lab.start_scripted_msc()

    def register(self, n):
        return self.lab.registered(n)

    def begin(self, ms, first):
        self.ms = ms
        ms.send(up.CSR_REQUEST, {up.ESTABLISHMENT: 0})
        ms.wait_for(up.CSR_ACCEPT)
        self.send(first)

    def open(self, ms, first):
        """Returns what the core gets."""
        self.begin(ms, first)
        self.connection = self.core.accept()
        rest = self.connection.first[self.connection.first.index(b"\x17", 12) + 1:]
        return rest[1:1 + rest[0]]

    def expect_release(self):
        self.ms.wait_for(up.RELEASE)
        self.ms.send(up.RELEASE_COMPLETE)

    def is_refused(self, ms, first):
        self.begin(ms, first)
        self.expect_release()
        return not self.core.requests.take_all()

    def send(self, message):
        self.ms.send(up.UPLINK_TRANSFER, {up.L3: message, up.SAPI: 0})

    def transfer(self, message):
        self.send(message)
        return self.connection.next()[3:]

    def tell(self, message):
        self.connection.send(a.dtap(message))
        self.ms.wait_for(up.DOWNLINK_TRANSFER)

    def name(self, n):
        self.connection.send(a.bssmap(a.COMMON_ID, b"\x08" + lv(imsi_identity(imsi_of(n)))))

    def page(self, n, identity):
        self.core.send_unitdata(a.paging(n, identity[1:]))

    def close(self):
        self.connection.clear(past_others=True)
        self.expect_release()

    def first(self, ms, message):
        passed = self.open(ms, message)
        self.close()
        return passed


class OverIu(OverA):
    def __init__(self, lab, link="iucs"):
        self.lab, self.core = lab, lab.start_scripted_iu(link)

    def register(self, n):
        return self.lab.registered(n, more=rrc.IU_ONLY)

    def begin(self, ms, first):
        self.ms = ms
        ms.send(rrc.INITIAL, {rrc.DOMAIN: self.core.domain, rrc.NODE_SELECTOR: b"\5\0\1", up.L3: first})

    def open(self, ms, first):
        self.begin(ms, first)
        self.connection = self.core.accept()
        return iu.read(self.connection.first, iu.INITIAL_UE)[iu.NAS][1:]

    def send(self, message):
        self.ms.send(rrc.UPLINK, {rrc.DOMAIN: self.core.domain, up.L3: message})

    def transfer(self, message):
        self.send(message)
        return iu.read(self.connection.next(), iu.DIRECT_TRANSFER)[iu.NAS][1:]

    def tell(self, message):
        self.connection.send(iu.direct_transfer(message))
        self.ms.wait_for(rrc.DOWNLINK)

    def name(self, n):
        self.connection.send(iu.pdu(iu.COMMON_ID, {iu.IMSI: iu.imsi_ie(imsi_of(n))}, criticality=1))

    def page(self, n, identity):
        kind = b"\x40" if self.core.domain == rrc.PS else b"\0"
        ies = self.core.domain_ie | {iu.IMSI: iu.imsi_ie(imsi_of(n)), iu.TMSI: kind + identity[1:]}
        self.core.send_unitdata(iu.pdu(iu.PAGING, ies, criticality=1))

    def close(self):
        self.connection.send(iu.pdu(iu.IU_RELEASE, {iu.CAUSE: iu.NORMAL_RELEASE}))
        self.connection.inbox.take(lambda data: data[:2] == bytes([iu.SUCCESSFUL, iu.IU_RELEASE]))
        self.connection.release()
        self.expect_release()

    def expect_release(self):
        self.ms.wait_for(rrc.RELEASE)
        self.ms.send(rrc.RELEASE_COMPLETE, {rrc.DOMAIN: self.core.domain})


@pytest.fixture(params=[OverA, OverIu])
def circuit(lab, request):
    return request.param(lab)


def counted(lab):
    return [lab.ganc.counter(f"rc.0.identity:{name}") for name in ("false", "unknown", "refused")]


def test_the_msc_gets_no_identity_but_the_registered_one(lab, circuit):
    ms = circuit.register(1)
    for message in l3.CIRCUIT:
        for given in OWN, TMSI:
            assert circuit.first(ms, message(given)) == message(OWN)
        assert message is l3.emergency_request or circuit.is_refused(ms, message(OTHERS))
    # Later messages on a connection, too.
    for message in l3.identity_response, l3.detach, l3.service_request:
        circuit.open(ms, l3.location_update(OWN))
        assert circuit.transfer(message(TMSI)) == message(OWN)
        assert circuit.transfer(message(IMEI)) == message(IMEI)
        circuit.send(message(OTHERS))
        assert OTHERS not in circuit.connection.next()
        circuit.close()
    assert counted(lab) == [8, 9, 0]
    assert f"{imsi_of(1)}: it gives IMSI-{imsi_of(2)} as its own" in lab.ganc.log()


def test_an_emergency_call_gets_the_registered_imsi_for_a_wrong_one(lab, circuit):
    lab.must_be_well_formed = "not tcp.port == 14001"
    ms = circuit.register(1)
    assert circuit.first(ms, l3.emergency_request(IMEI)) == l3.emergency_request(IMEI)
    for wrong in OTHERS, b"\x01" + OTHERS[1:], b"":
        assert circuit.open(ms, l3.emergency_request(wrong)) == l3.emergency_request(OWN)
        circuit.send(HIDDEN)
        assert circuit.transfer(l3.identity_response(wrong)) == l3.identity_response(OWN)
        circuit.close()


def test_identities_that_a_node_might_read_otherwise(lab, circuit):
    lab.must_be_well_formed = "not tcp.port == 14001"
    ms = circuit.register(1)
    for odd in OTHERS + b"\xff", b"\x01" + OTHERS[1:], TMSI + b"\0", b"":
        assert circuit.is_refused(ms, l3.detach(odd))
    for message in l3.detach(OTHERS)[:-1], HIDDEN, b"\x00\x3b\x70" + lv(CLASSMARK2) + TMSI[1:] + bytes(9):
        assert circuit.is_refused(ms, message)


def test_a_tmsi_passes_while_it_is_known_to_be_the_handsets(lab, circuit):
    first, second = circuit.register(1), circuit.register(2)
    circuit.open(first, l3.location_update(OWN))
    circuit.tell(l3.location_accept(TMSI))
    circuit.close()
    for message in l3.CIRCUIT:
        assert circuit.first(first, message(TMSI)) == message(TMSI)
    assert counted(lab) == [0, 0, 0]
    assert circuit.first(first, l3.location_update(TMSI, ELSEWHERE)) == l3.location_update(OWN, ELSEWHERE)
    assert circuit.first(second, l3.paging_response(TMSI)) == l3.paging_response(OTHERS)

    circuit.page(2, TMSI)
    second.inbox.take(lambda message: message.ies.get(up.IDENTITY) == TMSI)
    assert circuit.first(first, l3.detach(TMSI)) == l3.detach(OWN)
    assert circuit.first(second, l3.paging_response(TMSI)) == l3.paging_response(TMSI)
    # An MSC that has restarted may give it to anybody.
    link = "msc" if type(circuit) is OverA else "iucs"
    lab.ganc.vty.run(f"{link} 0 reset")
    lab.ganc.wait_for_links()
    assert circuit.first(second, l3.detach(TMSI)) == l3.detach(OTHERS)


def test_a_paging_response_names_only_its_sender(lab, msc):
    ms = lab.registered(1)
    for given in OTHERS, TMSI:
        ms.send(up.PAGING_RESPONSE, {up.CKSN: 7, up.CLASSMARK2: CLASSMARK2, up.IDENTITY: given})
    connection = msc.accept()
    assert lv(l3.paging_response(OWN)) in connection.first and lab.ganc.counter("csr.0.conn:wrong_imsi") == 1
    connection.clear()


def test_an_emergency_call_outlasts_a_common_id_and_nothing_else_does(lab, circuit):
    circuit.open(circuit.register(1), l3.emergency_request(IMEI))
    circuit.name(2)
    circuit.tell(b"\x05\x21")
    assert circuit.transfer(EMERGENCY_SETUP) == EMERGENCY_SETUP
    assert lab.ganc.gauge("lcs.0.emergency_calls") == 1
    circuit.send(SETUP)
    lab.ganc.wait_for_log("only its emergency call excused its identity")
    assert SETUP not in circuit.connection.next()
    circuit.close()


def test_an_emergency_call_outlasts_a_wrong_mac(lab, msc):
    call = ScriptedCall(lab, msc, first=l3.emergency_request(OWN), cause=0xa0)
    call.a.send(a.bssmap(a.CIPHER_COMMAND, b"\x0a\x09\2" + bytes(8)))
    call.ms.expect(up.CIPHER_COMMAND)
    call.ms.send(up.CIPHER_COMPLETE, {up.MAC: bytes(12)})
    call.a.expect(a.CIPHER_COMPLETE)
    assert lab.ganc.counter("csr.0.cipher:bad_mac") == 1
    call.clear()


def test_a_test_bench_can_name_anybody(lab, circuit):
    lab.ganc.configure("no identity-check")
    ms = circuit.register(1)
    for given in OTHERS, TMSI:
        assert circuit.first(ms, l3.detach(given)) == l3.detach(given)


def test_gmm_on_iu(lab):
    packet = OverIu(lab, "iups")
    owner, ms = packet.register(2), packet.register(1)
    packet.open(owner, l3.attach(OTHERS))
    packet.tell(l3.attach_accept(P_TMSI))
    packet.close()
    assert packet.is_refused(ms, l3.attach(OTHERS))
    for given in P_TMSI, UNKNOWN:
        assert packet.first(ms, l3.attach(given)) == l3.attach(OWN)
    # What goes only with a P-TMSI goes with it.
    additional = b"\x1a" + lv(P_TMSI) + b"\x1b" + lv(l3.HERE + b"\0")
    assert packet.open(ms, l3.attach(UNKNOWN) + b"\x19\1\2\3\x17\x16" + additional) == l3.attach(OWN) + b"\x17\x16"
    assert packet.transfer(l3.gmm_identity_response(P_TMSI)) == l3.gmm_identity_response(OWN)
    packet.close()

    for message in l3.area_update, l3.gmm_detach, l3.gmm_service_request:
        assert packet.first(ms, message(UNKNOWN)) == message(UNKNOWN)
        assert packet.first(owner, message(P_TMSI)) == message(P_TMSI)
        assert packet.is_refused(ms, message(P_TMSI)) and packet.is_refused(ms, message(OTHERS))
    assert packet.is_refused(ms, l3.area_update(UNKNOWN, ELSEWHERE) + additional)
    assert packet.first(ms, l3.area_update(P_TMSI, ELSEWHERE)) == l3.area_update(P_TMSI, ELSEWHERE)

    # Paging tells of a subscriber who is on the macro network.
    packet.page(3, UNKNOWN)
    lab.ganc.wait_for_counter("rrc.0.paging:unknown", 1)
    assert packet.is_refused(ms, l3.gmm_service_request(UNKNOWN))


def passed(sgsn, client, frame, tlli=None):
    client.signal(frame, tlli)
    return sgsn.expect(gb.UL_UNITDATA)[gb.LLC]


@pytest.mark.parametrize("protected", [True, False])
def test_gmm_on_gb(lab, sgsn, protected):
    client = PacketClient(lab, 1, RANDOM).activate()
    for message in l3.attach, l3.gmm_identity_response:
        client.signal(gmm(message(OTHERS), protected=protected))
        client.unitdata(gmm(message(OTHERS), protected=protected))
        for given in OWN, UNKNOWN:
            frame, screened = (gmm(message(each), number=5, protected=protected) for each in (given, OWN))
            assert passed(sgsn, client, frame) == screened
            client.unitdata(frame)
            assert sgsn.expect(gb.UL_UNITDATA)[gb.LLC] == screened
    for message in l3.area_update(), l3.gmm_detach(UNKNOWN):
        assert passed(sgsn, client, gmm(message), FOREIGN) == gmm(message)

    lab.must_be_well_formed = "bssgp.pdu_type == 1"
    sgsn.send(gb.PAGING_PS, gb.imsi_ie(2), gb.tlv(gb.TMSI, P_TMSI[1:]))
    lab.ganc.wait_for_counter("psr.0.paging:unknown", 1)
    client.signal(gmm(l3.gmm_detach(P_TMSI)))
    # In an I frame, and in a SABM
    for control in b"\0\0\0", b"\xe7":
        client.signal(b"\1" + control + l3.attach(OTHERS) + bytes(3))
    lab.ganc.wait_for_counter("rc.0.identity:refused", 3)
    assert sgsn.catch_up() == [] and counted(lab) == [4, 4, 3]


def test_a_named_tlli_stays_its_subscribers_for_a_while(lab, sgsn):
    def is_refused(frame, tlli):
        before = lab.ganc.counter("psr.0.tlli:taken")
        other.signal(frame, tlli)
        lab.ganc.wait_for_counter("psr.0.tlli:taken", before + 1)
        return gb.UL_UNITDATA not in [pdu.kind for pdu in sgsn.catch_up()]

    lab.ganc.configure("timer rc X3 30")
    owner, other = PacketClient(lab, 1, LOCAL), PacketClient(lab, 2, RANDOM)
    sgsn.downlink(LOCAL, SIGNALLING, n=1)
    owner.ms.expect(up.PSR_DATA)
    owner.ms.leave()
    lab.ganc.wait_for_gauge("rc.0.registered", 1)
    assert is_refused(SIGNALLING, LOCAL) and is_refused(gmm(l3.area_update()), FOREIGN)
    other.introduce(sgsn, FOREIGN)
    # Nothing that is meant for the owner goes to the holder of the foreign one.
    sgsn.downlink(LOCAL, SIGNALLING)
    lab.ganc.wait_for_counter("psr.0.dl:unknown", 1)

    owner = PacketClient(lab, 1, LOCAL)
    assert is_refused(SIGNALLING, LOCAL)
    sgsn.downlink(LOCAL, SIGNALLING)
    owner.ms.expect(up.PSR_DATA)
    lab.pass_time(31)
    owner.introduce(sgsn).ms.leave()
    lab.ganc.wait_for_gauge("rc.0.registered", 1)
    assert is_refused(SIGNALLING, LOCAL)
    lab.pass_time(31)
    other.introduce(sgsn, LOCAL)


def test_an_equal_p_tmsi_of_another_area_is_served_beside_the_owner(lab, sgsn):
    owner, guest = PacketClient(lab, 1, LOCAL).introduce(sgsn), PacketClient(lab, 2, FOREIGN)
    update = gmm(l3.area_update(area=ELSEWHERE))
    assert passed(sgsn, guest, update) == update and passed(sgsn, guest, SIGNALLING) == SIGNALLING
    for tlli, n, client in (FOREIGN, None, guest), (LOCAL, None, owner), (FOREIGN, 2, guest), (LOCAL, 1, owner):
        sgsn.downlink(tlli, SIGNALLING, n)
        assert client.ms.expect(up.PSR_DATA).header == gb.u32(tlli)
    # An SGSN would take each of these to be about the owner.
    guest.signal(gmm(l3.area_update()))
    guest.ask_for_suspension()
    guest.ms.leave()
    lab.ganc.wait_for_gauge("rc.0.registered", 1)
    assert sgsn.catch_up() == [] and lab.ganc.counter("psr.0.tlli:taken") == 2
    owner.introduce(sgsn)

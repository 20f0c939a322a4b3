# SPDX-License-Identifier: AGPL-3.0-or-later
"""osmo-gan-aaa between a scripted gateway and the stock HLR."""
import random
import socket

import pytest

from harness import PATIENCE, imsi_of, radius, wait_until
from harness.checks import check_config
from harness.gateway import AAA_SECRET, OSMO_GAN_AAA, Aaa, radius_client, start_aaa, subscriber
from ike import eap

CHALLENGE = {eap.SIM: eap.SIM_CHALLENGE, eap.AKA: eap.AKA_CHALLENGE}
IDENTITY = {eap.SIM: eap.START, eap.AKA: eap.AKA_IDENTITY}
EVERYTHING = """aaa
 listen authentication 127.0.0.2 1645
 listen accounting ::1 1646
 gateway 2001:db8::1 secret one
 controller 127.0.0.3 1 secret two
 hlr remote 127.0.0.4 2
 hlr ipa-name three
 hlr timeout 4
 no method sim
 method aka
 no always-ask-identity
 no pseudonyms
 fast-reauthentication max-count 5
 fast-reauthentication lifetime 6
 fast-reauthentication max-contexts 7
 max-sessions 8
 session-timeout 9
 tunnel-timeout 10
 max-tunnels 11
 state-directory /tmp
 pseudonym-key 000102030405060708090a0b0c0d0e0f
"""


@pytest.fixture
def aaa(lab):
    lab.provision_subscribers()
    lab.start_node("hlr")
    aaa = start_aaa(lab, with_controller=False)
    aaa.wait_for_links()
    return aaa


@pytest.fixture
def gateway(lab, aaa):
    return radius_client(lab, 1812, AAA_SECRET)


def test_identities_and_fast_reauthentication(lab, aaa, gateway):
    def requests(peer):
        assert gateway.authenticate(peer) and gateway.verdict.all(radius.CLASS) == [peer.sim.imsi.encode()]
        return peer.requests

    aaa.configure("fast-reauthentication max-count 2")
    for n, method in (1, eap.SIM), (2, eap.AKA):
        peer, ask, challenge = subscriber(n, method), IDENTITY[method], CHALLENGE[method]
        assert requests(peer) == [ask, challenge]
        first_pseudonym, used = peer.pseudonym, peer.reauthentication_id
        assert used.endswith(eap.REALM) and b"@" not in peer.pseudonym
        assert requests(peer) == requests(peer) == [ask, eap.REAUTHENTICATION] and not peer.reauthentication_id
        assert requests(peer) == [ask, challenge] and peer.identities == 2 * [first_pseudonym + eap.REALM]
        assert peer.pseudonym != first_pseudonym

        peer.counter = 5
        assert requests(peer) == [ask, eap.REAUTHENTICATION] + [eap.START] * (method == eap.SIM) + [challenge]
        peer.reauthentication_id = used
        assert requests(peer) == [ask, ask, challenge] and peer.permanent not in peer.identities
        assert aaa.vty.run(f"subscriber {imsi_of(n)} forget") == ""
        assert requests(peer) == [ask, ask, challenge]

        # As after a restart without a pseudonym-key.
        aaa.configure("no pseudonym-key")
        assert requests(peer) == [ask, ask, ask, challenge] and peer.identities[-1] == peer.permanent

    # As TS 43.318 A.1 draws it.
    aaa.configure("no always-ask-identity", "fast-reauthentication max-contexts 2")
    for n, method, full in (3, eap.SIM, [eap.START, eap.SIM_CHALLENGE]), (4, eap.AKA, [eap.AKA_CHALLENGE]):
        peer = subscriber(n, method)
        assert requests(peer) == full and requests(peer) == [eap.REAUTHENTICATION]
        assert aaa.gauge("aaa.0.contexts") == 2
    assert [aaa.counter(f"aaa.0.accepted:{kind}") for kind in ("sim", "aka", "fast")] == [7, 7, 6]

    aaa.configure("fast-reauthentication lifetime 1", "no pseudonyms")
    peer = subscriber(4)
    assert requests(peer) and not peer.pseudonym
    aaa.wait_for_gauge("aaa.0.contexts", 1)
    assert requests(peer) == [eap.AKA_IDENTITY, eap.AKA_CHALLENGE]
    assert set(lab.capture.values("radius.code == 11", "eap.sim.subtype")) == {"10", "11", "13"}
    assert lab.capture.values("radius.code == 2", "radius.Class")[0] == imsi_of(1).encode().hex()


def test_forgetting_ends_a_fast_reauthentication_under_way(aaa, gateway):
    peer = subscriber(1)
    assert gateway.authenticate(peer)
    challenge = gateway.step(peer, gateway.begin(peer))
    assert aaa.vty.run(f"subscriber {imsi_of(1)} forget") == ""
    assert not gateway.finish(peer, challenge) and peer.requests[-1] == eap.REAUTHENTICATION
    assert aaa.gauge("aaa.0.contexts") == 0


@pytest.mark.parametrize("method", [eap.SIM, eap.AKA])
def test_against_the_peer_of_wpa_supplicant(lab, aaa, method):
    """It checks the keys in Access-Accept itself. We only lend it a SIM, whose sequence number is ahead."""
    def run_sim(kind, *values):
        rands = [bytes.fromhex(value) for value in values]
        if kind == "GSM-AUTH":
            return kind, [value for rand in rands for value in sim.gsm(rand)[::-1]]
        if sim.is_fresh(sim.sqn_in(*rands)):
            return kind, sim.umts(rands[0])[::-1]
        return "UMTS-AUTS", [sim.auts(rands[0])]

    peer = subscriber(1, method)
    sim, sim.sqn = peer.sim, 1 << 20
    (lab.folder / "peer.conf").write_text("ctrl_interface=control\nexternal_sim=1\nnetwork={\nkey_mgmt=IEEE8021X\n"
                                          f'eap={"SIM" if method == eap.SIM else "AKA"}\n'
                                          f'identity="{peer.permanent.decode()}"\n}}\n')
    supplicant = lab.spawn("peer", ["eapol_test", "-c", "peer.conf", "-s", AAA_SECRET, "-r", "2", "-W"])
    wait_until((lab.folder / "control/test").exists, "eapol_test to start")
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as control:
        control.settimeout(PATIENCE)
        control.bind("")
        control.connect(f"/proc/{supplicant.pid}/cwd/control/test")
        control.send(b"ATTACH")
        while "EAP-SUCCESS" not in (event := control.recv(4096).decode()):
            if "CTRL-REQ-SIM" in event:
                kind, values = run_sim(*event.split()[0].split(":")[1:])
                control.send(":".join(["CTRL-RSP-SIM-0", kind, *(value.hex() for value in values)]).encode())
        assert supplicant.wait(PATIENCE) == 0
    assert "MPPE keys OK: 3  mismatch: 0" in (lab.folder / "peer.log").read_text("latin-1")
    assert (aaa.counter("aaa.0.accepted:fast"), aaa.counter("aaa.0.aka:resync")) == (2, method == eap.AKA)


def test_resynchronization_and_choice_of_method(lab, aaa, gateway):
    peer = subscriber(1)
    peer.sim.sqn = 1 << 30
    assert gateway.authenticate(peer) and peer.requests.count(eap.AKA_CHALLENGE) == 2 and peer.sim.sqn > 1 << 30
    peer = subscriber(1)
    peer.sim.is_fresh = lambda sqn: False
    assert not gateway.authenticate(peer) and aaa.counter("aaa.0.aka:resync") == 2

    assert gateway.authenticate(subscriber(2, eap.SIM), claim=b"anonymous" + eap.REALM)
    lab.sql(f"DELETE FROM auc_3g WHERE subscriber_id = 3; INSERT INTO auc_2g VALUES (3, 1, '{'11' * 16}');")
    assert not gateway.authenticate(subscriber(3))
    aaa.wait_for_log("do not suit this method")
    aaa.configure("no method sim")
    assert not gateway.authenticate(subscriber(2, eap.SIM)) and aaa.counter("aaa.0.rejected:method") == 1


def test_who_is_rejected(aaa, gateway):
    def rejects(peer, counter, claim=None):
        before = aaa.counter(f"aaa.0.rejected:{counter}")
        return not gateway.authenticate(peer, claim) and aaa.counter(f"aaa.0.rejected:{counter}") == before + 1

    def altered(method, subtype, kind, value):
        peer = subscriber(1, method)
        peer.alter = lambda sent, attributes: attributes | ({kind: value} if sent == subtype else {})
        return peer

    for method in eap.SIM, eap.AKA:
        assert rejects(subscriber(1, method, k=bytes(16)), "by_handset")
        peer = subscriber(1, method, k=bytes(16))
        peer.checks_network = False
        assert rejects(peer, "wrong_key") and peer.requests[-1] == eap.NOTIFICATION
        assert rejects(subscriber(77, method), "by_hlr")

        victim = subscriber(2, method)
        assert gateway.authenticate(victim)
        for claim in victim.permanent, victim.pseudonym.upper() + eap.REALM, victim.reauthentication_id:
            assert rejects(subscriber(1, method), "false_claim", claim)
        assert gateway.authenticate(victim) and victim.requests[-1] == eap.REAUTHENTICATION
        victim.k_aut = bytes(16)
        victim.is_authentic = lambda attributes: True
        assert rejects(victim, "wrong_key")

    for claim in b"*" + eap.REALM, b"email:" + victim.permanent, victim.permanent + b"\0":
        assert rejects(subscriber(1), "identity", claim)
    assert rejects(altered(eap.AKA, eap.AKA_IDENTITY, eap.AT_IDENTITY, b"\0\x040abc"), "identity")
    assert rejects(altered(eap.AKA, eap.AKA_CHALLENGE, eap.AT_RES, b"\0\x40" + bytes(8)), "wrong_key")
    assert rejects(altered(eap.AKA, eap.AKA_CHALLENGE, eap.AT_RES, bytes(6)), "wrong_key")
    assert rejects(altered(eap.AKA, eap.AKA_CHALLENGE, eap.AT_CHECKCODE, bytes(22)), "wrong_key")
    assert rejects(altered(eap.SIM, eap.START, eap.AT_SELECTED_VERSION, b"\0\2"), "protocol")
    assert rejects(altered(eap.SIM, eap.START, 127, bytes(2)), "protocol")
    assert gateway.authenticate(altered(eap.SIM, eap.SIM_CHALLENGE, 200, bytes(2)))
    assert "111111" not in aaa.log()


def test_radius(lab, aaa, gateway):
    peer = subscriber(1)
    response = gateway.begin(peer)
    while True:
        assert gateway.transact(gateway.request) == response
        if response.code != radius.CHALLENGE:
            break
        previous, response = response, gateway.step(peer, response)
    assert response.code == radius.ACCEPT
    assert (aaa.counter("radius.0.rx:duplicate"), aaa.counter("aaa.0.accepted:aka")) == (3, 1)
    assert not gateway.finish(peer, gateway.transact(gateway.eap_request(eap.packet(2, 2, b"\x17"), previous)))

    identity = [(radius.EAP_MESSAGE, eap.packet(eap.RESPONSE, 0, b"\1" + peer.permanent))]
    gateway.send(gateway.encode(radius.ACCESS_REQUEST, identity, signed=False))
    gateway.send(gateway.encode(radius.ACCESS_REQUEST, identity)[:-1])
    gateway.send(gateway.record(radius.START, "1", "10.46.0.1", imsi_of(1)))
    for other in radius_client(lab, 1812, "wrong"), radius_client(lab, 1812, AAA_SECRET, source="127.0.0.9"):
        other.send(other.encode(radius.ACCESS_REQUEST, identity))
    # This is the next answer, so none of those had one.
    response = gateway.transact(gateway.encode(radius.STATUS_SERVER, [(radius.PROXY_STATE, b"a")]))
    assert (response.code, response.all(radius.PROXY_STATE)) == (radius.ACCEPT, [b"a"])
    counters = "not_authentic", "malformed", "unexpected", "unknown_peer"
    assert [aaa.counter(f"radius.0.rx:{name}") for name in counters] == [2, 1, 1, 1]
    assert gateway.transact(gateway.encode(radius.ACCESS_REQUEST, [(radius.USER_NAME, b"x")])).code == radius.REJECT

    gateway.user = peer.begin()
    assert gateway.finish(peer, gateway.transact(gateway.eap_request(b"")))
    lab.must_be_well_formed = "not udp.dstport == 1812"


def test_sessions_are_bounded_and_outlast_the_hlr(lab, aaa, gateway):
    aaa.configure("max-sessions 3")
    peers = [subscriber(n) for n in range(1, 6)]
    begun = [gateway.begin(peer) for peer in peers]
    assert aaa.counter("aaa.0.session:displaced") == 2 and aaa.vty.run("show sessions").count(" identity ") == 3
    assert [gateway.finish(*each) for each in zip(peers, begun)] == [False, False, True, True, True]

    aaa.configure("session-timeout 1")
    response = gateway.begin(peers[0])
    aaa.wait_for_counter("aaa.0.session:expired", 1)
    assert not gateway.finish(peers[0], response)

    aaa.configure("session-timeout 60", "hlr timeout 1")
    lab.kill_node("hlr")
    assert not gateway.authenticate(peers[0]) and aaa.counter("aaa.0.rejected:no_hlr") == 1
    assert gateway.authenticate(peers[4]) and peers[4].requests[-1] == eap.REAUTHENTICATION
    aaa.configure("hlr timeout 30")
    response = gateway.begin(peers[0])
    gateway.send(gateway.eap_request(peers[0].respond(response.eap), response))
    gateway.send(gateway.request)
    wait_until(lambda: " hlr " in aaa.vty.run("show sessions"), "the session to wait")
    lab.start_node("hlr")
    assert gateway.finish(peers[0], gateway.receive())


def test_one_address_displaces_only_its_own_sessions(lab, aaa, gateway):
    def begin_from(station, peer):
        gateway.station = station
        return gateway.begin(peer)

    aaa.configure("max-sessions 20")
    honest = subscriber(1)
    response = begin_from(b"198.51.100.1[500]", honest)
    for port in range(40):
        begin_from(b"198.51.100.2[%d]" % port, subscriber(2))
    assert aaa.counter("aaa.0.session:displaced") == 21 and gateway.finish(honest, response)
    lab.clock.skip(31)


def test_changed_responses_never_pass_for_another(lab, aaa, gateway):
    chance = random.Random(1)
    aaa.configure("session-timeout 2")
    for round in range(150):
        peer = subscriber(1, chance.choice([eap.SIM, eap.AKA]))
        if round % 3 == 0:
            gateway.authenticate(peer)
        response = gateway.begin(peer)
        is_signed = round % 2 and response.code == radius.CHALLENGE
        if is_signed:
            response = gateway.step(peer, response)
        message = bytearray(peer.respond(response.eap) if response.eap[0] == eap.REQUEST else response.eap)
        message[chance.randrange(len(message))] ^= 1 << chance.randrange(8)
        assert gateway.transact(gateway.eap_request(bytes(message), response)).code != radius.ACCEPT
    aaa.configure("session-timeout 60")
    assert gateway.authenticate(subscriber(1))
    lab.must_be_well_formed = "not udp.dstport == 1812"


def test_configuration(lab):
    def running_config(aaa):
        return aaa.vty.run("show running-config").split("\naaa\n")[1].split("\nend")[0].splitlines()

    aaa = Aaa(lab, "everything", EVERYTHING)
    assert running_config(aaa) == EVERYTHING.splitlines()[1:]
    answers = aaa.vty.try_to_configure("aaa", "pseudonym-key 00", "listen accounting 0.0.0.0 1813",
                                       "no gateway 127.0.0.9", "gateway 127.0.0.9 secret " + "x" * 129)
    assert [answer[:1] for answer in answers] == ["", "%", "%", "%", "%"]
    assert aaa.vty.run("write file").startswith("Configuration saved")
    aaa.stop()
    lab.other_daemons.append(Aaa(lab, "saved", aaa.config_file.read_bytes()))
    assert running_config(lab.other_daemons[0]) == EVERYTHING.splitlines()[1:]

    result = check_config(aaa.config_file, "aaa\n max-sessions 0\n", OSMO_GAN_AAA)
    assert result.returncode == 1 and ':2: error in this line: "max-sessions 0"' in result.stderr

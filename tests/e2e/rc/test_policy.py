# SPDX-License-Identifier: AGPL-3.0-or-later
"""Rules, roles and cells."""
import pytest

from harness import imsi_of, lai, lv, plmn, up
from harness.scripted_call import ScriptedCall

MANUAL = {up.INDICATORS: 1}
HOME = "02:00:5e:00:53:01"
MACRO = up.macro_cell(lai("262-42", 23), ci=5, rac=7)
UTRAN = {up.COVERAGE: 0, up.LAI: lai("262-42", 23), up.UTRAN_CELL: bytes.fromhex("07b00090")}
EUTRAN = {up.TAI: plmn("262-42") + b"\1\2", up.EUTRAN_CAMPING: 0, up.EUTRAN_CELL: bytes(4)}
PEERS = """
peer v4
 ganc 192.0.2.1
 segw 192.0.2.2
peer v6
 ganc 2001:db8::1
 segw 2001:db8::2
 port 14002
peer named
 ganc g.example
 segw s.example
 plmn 999-70
 modes both
 service-zone icon 1 name Away
"""
TO_V4 = {up.SEGW_IP: up.ip("192.0.2.2"), up.GANC_IP: up.ip("192.0.2.1")}


def rule(action, *criteria, name="r"):
    return f"rule {name}\n" + "".join(f" match {criterion}\n" for criterion in criteria) + f" action {action}\n"


def answer_to(lab, more=None, n=1, **options):
    ms = lab.connect(**options)
    ms.send(up.REGISTER_REQUEST, up.request_ies(imsi_of(n), more))
    return ms.inbox.take()


def cause_for(lab, more=None, **options):
    """None if it is not rejected."""
    answer = answer_to(lab, more, **options)
    return answer.number(up.CAUSE) if answer.kind == up.REGISTER_REJECT else None


@pytest.mark.parametrize("criterion, hits, misses", [
    (f"ap mac {HOME.upper().replace(':', '-')}", [up.access_point(HOME)], [up.access_point("02:00:5e:00:53:02"), {}]),
    ("ap ssid My Café\\x20", [up.access_point(HOME, "My Café ".encode())], [up.access_point(HOME, "My Café".encode())]),
    ("macro 262-42", [MACRO, UTRAN, EUTRAN], [up.macro_cell(lai("262-042", 23)), {up.LAI: lai("262-42", 23)}]),
    ("macro 262-42 lac 23", [MACRO, UTRAN], [up.macro_cell(lai("262-42", 24))]),
    ("macro 262-42 lac 23 ci 5", [MACRO], [UTRAN, up.macro_cell(lai("262-42", 24), ci=5)]),
    ("macro 262-42 lac 23 rac 7", [MACRO], [UTRAN]),
    ("macro 262-42 rnc 123", [UTRAN], [MACRO]),
    ("macro 262-42 tac 258", [EUTRAN], [MACRO, {up.TAI: EUTRAN[up.TAI]}]),
    ("macro none", [{}, {up.LAI: lai("262-42", 23)}], [MACRO, EUTRAN]),
    ("position within 2000 of -33.45 -70.66", [up.position(-33.46, -70.67)], [up.position(-33.47, -70.66), {}]),
    ("position unknown", [{}], [up.position(1, 2)]),
], ids=lambda value: value if isinstance(value, str) else "")
def test_criterion(lab, criterion, hits, misses):
    ganc = lab.standalone(rule("reject ap-not-allowed", criterion))
    assert [cause_for(lab, more) for more in hits + misses] == [up.AP_NOT_ALLOWED] * len(hits) + [None] * len(misses)
    assert ganc.vty.run("show policy").split("\n")[1].split()[:2] == ["r", str(len(hits))]
    lab.must_be_well_formed = "tcp.srcport == 14001"


def test_first_rule_wins_and_kinds_combine(lab):
    vip = rule("accept", "imsi 00101000000001", "imsi 001010000000002", "subnet 127.0.1.0/24", name="vip")
    ganc = lab.standalone(vip + "rule unfinished\n" + rule("reject imsi-not-allowed", "imsi 00101", name="rest"))
    assert [cause_for(lab, n=n, source="127.0.1.5") for n in (2, 3, 15)] == [None, up.IMSI_NOT_ALLOWED, None]
    assert cause_for(lab, n=2, source="127.0.2.5") == up.IMSI_NOT_ALLOWED
    ganc.configure("rule rest before vip")
    assert cause_for(lab, n=2, source="127.0.1.5") == up.IMSI_NOT_ALLOWED


@pytest.mark.parametrize("action, ies", [
    ("congestion back-off 300", {up.CAUSE: 0, up.TU3907: b"\1\x2c"}),
    ("ap-not-allowed", {up.CAUSE: 1}),
    ("location-not-allowed", {up.CAUSE: 2, up.BLACK_LIST: 2, up.LAI: MACRO[up.LAI]}),
    ("location-not-allowed black-list country", {up.CAUSE: 2, up.BLACK_LIST: 0, up.LAI: MACRO[up.LAI]}),
    ("invalid-ganc", {up.CAUSE: 3}), ("geo-location-not-known", {up.CAUSE: 4}), ("imsi-not-allowed", {up.CAUSE: 5}),
    ("unspecified", {up.CAUSE: 6})], ids=lambda value: value if isinstance(value, str) else "")
def test_reject(lab, action, ies):
    lab.standalone("back-off-spread 0\n" + rule(f"reject {action}"))
    ms = lab.registered(more=MACRO, answer=up.REGISTER_REJECT)
    assert up.encode_ies(ms.accept.ies) == up.encode_ies(ies)
    if ies[up.CAUSE] != up.CONGESTION:
        ms.expect(up.CLOSED)
    assert lab.capture.values("uma.urr.msg.type == 19", "uma.urr.reg_rej_cau") == [str(ies[up.CAUSE])]


def test_a_location_cannot_be_black_listed_without_a_lai(lab):
    lab.standalone(rule("reject location-not-allowed"))
    assert cause_for(lab) == up.AP_NOT_ALLOWED


@pytest.mark.parametrize("peer, ies", [
    ("v4", TO_V4), ("named", {up.SEGW_FQDN: b"s.example", up.GANC_FQDN: b"g.example"}),
    ("v6", {up.SEGW_IP: up.ip("2001:db8::2"), up.GANC_IP: up.ip("2001:db8::1"), up.GANC_PORT: b"\x36\xb2"})],
    ids=["v4", "named", "v6"])
def test_redirect_and_discovery_name_a_peer(lab, peer, ies):
    lab.standalone(PEERS + rule(f"redirect peer {peer}"))
    ms = lab.registered(answer=up.REGISTER_REDIRECT)
    assert ms.accept.ies == ies
    ms.expect(up.CLOSED)
    in_other_plmn = {up.PLMN_LIST: b"\1\x99\xf9\x07\x7a\x09s.example\x09g.example\1\4Away"}
    assert answer_to(lab, up.AS_DEFAULT).ies == (in_other_plmn if peer == "named" else ies) | {up.SERVING_TABLE: b"\1"}
    assert lab.connect().discover(imsi_of(1)).ies == ies


V4_ENTRY = plmn("001-01") + b"\x00" + lv(up.ip("192.0.2.2")) + lv(up.ip("192.0.2.1"))
NAMED_ENTRY = plmn("999-70") + b"\x7a" + lv(b"s.example") + lv(b"g.example") + b"\1" + lv(b"Away")


def test_only_a_default_ganc_offers_plmns(lab):
    lab.standalone(PEERS + rule("redirect plmn-list named v4"))
    assert answer_to(lab, up.AS_DEFAULT).ies == {up.SERVING_TABLE: b"\1", up.PLMN_LIST: b"\2" + NAMED_ENTRY + V4_ENTRY}
    assert cause_for(lab) == up.INVALID_GANC


def test_manual_selection_is_never_accepted(lab):
    ganc = lab.standalone(PEERS + rule("redirect peer named", "imsi 001010000000002"))
    own = plmn("001-01") + b"\0" + 2 * lv(up.ip("127.0.0.1"))
    assert answer_to(lab, MANUAL)[up.PLMN_LIST] == b"\1" + own
    assert answer_to(lab, MANUAL, n=2)[up.PLMN_LIST] == b"\1" + NAMED_ENTRY
    ganc.configure("advertise peer v4")
    assert answer_to(lab, MANUAL)[up.PLMN_LIST] == b"\1" + V4_ENTRY
    assert lab.connect().discover(imsi_of(1)).ies == TO_V4
    assert "PLMN 001-01: ganc 192.0.2.1" in lab.run_ms("list-plmns").stdout


def test_manual_selection_does_not_list_a_peer_without_its_port(lab):
    lab.standalone(PEERS + "advertise peer v4\n" + rule("redirect peer v6"))
    assert answer_to(lab, MANUAL)[up.PLMN_LIST] == b"\1" + V4_ENTRY


def test_a_list_of_allowed_places_bars_nobody_in_discovery(lab):
    ganc = lab.standalone(rule("reject unspecified", "imsi 001010000000002", name="barred")
                          + rule("accept", "ap ssid Home", name="home") + rule("reject unspecified", name="rest"))
    lab.connect().discover(imsi_of(1))
    lab.connect().discover(imsi_of(2), answer=up.DISCOVERY_REJECT)
    assert [cause_for(lab, up.access_point(HOME, ssid)) for ssid in (b"Home", b"Cafe")] == [None, up.UNSPECIFIED]
    assert ganc.vty.run(f"show policy test discovery imsi {imsi_of(1)} ssid Home").startswith("Rule: none")
    ganc.configure("no rule home")
    lab.connect().discover(imsi_of(1), answer=up.DISCOVERY_REJECT)


def test_a_refused_registration_ends_the_old_one_of_the_same_handset_only(lab):
    lab.standalone(rule("reject ap-not-allowed", f"ap mac {HOME}"))
    old = lab.registered(source="127.0.0.11")
    answer_to(lab, up.access_point(HOME), source="127.0.0.12")
    answer_to(lab, MANUAL, source="127.0.0.11")
    old.expect_silence()
    answer_to(lab, up.access_point(HOME), source="127.0.0.11")
    old.expect_last(up.DEREGISTER)


def test_discovery_is_not_rejected_for_the_place(lab):
    lab.standalone("back-off-spread 0\ntimer rc T3902 33\n"
                   + rule("reject imsi-not-allowed", f"ap mac {HOME}", name="ap")
                   + rule("reject imsi-not-allowed", "imsi 001010000000002", name="imsi")
                   + rule("reject unspecified", "imsi 001010000000003", "procedure discovery", name="other")
                   + rule("reject congestion", "imsi 001010000000004", name="busy")
                   + rule("reject location-not-allowed", name="rest"))
    lab.connect().discover(imsi_of(1), up.access_point(HOME) | {up.AP_NAME: None})
    rejects = [lab.connect().discover(imsi_of(n), answer=up.DISCOVERY_REJECT).ies for n in (2, 3, 4)]
    assert rejects == [
        {up.DISCOVERY_CAUSE: b"\2"}, {up.DISCOVERY_CAUSE: b"\1"}, {up.DISCOVERY_CAUSE: b"\0", up.TU3902: b"\0\x21"}]
    assert cause_for(lab, MACRO, n=3) == up.LOCATION_NOT_ALLOWED
    assert lab.capture.values("uma.urr.msg.type == 3", "uma.urr.dis_rej_cau") == ["2", "1", "0"]


@pytest.mark.parametrize("missing, discovery, as_default, as_serving", [
    ("provisioning", up.DISCOVERY_REJECT, None, None),
    ("default", up.DISCOVERY_REJECT, up.INVALID_GANC, None),
    ("serving", up.DISCOVERY_ACCEPT, up.CONGESTION, up.INVALID_GANC)])
def test_roles(lab, missing, discovery, as_default, as_serving):
    lab.standalone(f"no role {missing}")
    lab.connect().discover(imsi_of(1), answer=discovery)
    assert (cause_for(lab, up.AS_DEFAULT), cause_for(lab)) == (as_default, as_serving)


def test_redirect_loops_are_broken(lab):
    ganc = lab.standalone(PEERS + "max-redirections 3\n"
                          + rule("redirect plmn-list v4", "imsi 001010000000002", name="list")
                          + rule("redirect peer v4"))
    elsewhere = TO_V4 | {up.GANC_IP: up.ip("192.0.2.9")}
    assert cause_for(lab, elsewhere | {up.REDIRECTIONS: 2, up.CAUSE: 9}) is None
    assert cause_for(lab, elsewhere | {up.REDIRECTIONS: 3}) == up.CONGESTION
    assert cause_for(lab, TO_V4 | {up.REDIRECTIONS: 1, up.CAUSE: up.INVALID_GANC}) == up.CONGESTION
    assert cause_for(lab, up.AS_DEFAULT | {up.PLMN_LIST: b"\1" + V4_ENTRY}, n=2) == up.CONGESTION
    assert ganc.counter("rc.0.register:loop") == 3
    assert cause_for(lab, TO_V4 | {up.REDIRECTIONS: 1, up.CAUSE: up.AP_NOT_ALLOWED}) is None
    # Once it has backed off, it gets a new chance.
    assert cause_for(lab, elsewhere | {up.REDIRECTIONS: 9, up.CAUSE: up.CONGESTION}) is None


CELLS = """
cell country
 ci 2
 covers macro 262-42
cell area
 ci 3
 covers macro 262-42 lac 23
cell spot
 ci 4
 covers macro 262-42 lac 23 ci 5
"""


def test_the_smallest_macro_area_chooses_the_cell(lab):
    lab.standalone(CELLS + rule("accept cell country", "imsi 001010000000002"))
    places = [{}, up.macro_cell(lai("262-42", 1)), UTRAN, MACRO]
    assert [answer_to(lab, more).number(up.CELL) for more in places] == [1, 2, 3, 4]
    assert answer_to(lab, MACRO, n=2).number(up.CELL) == 2


def test_an_update_is_judged_again(lab):
    lab.standalone(CELLS + rule("reject ap-not-allowed", "ap ssid Guest", "macro 262-42"))
    ms = lab.registered(more=up.access_point("02:00:00:00:00:01", b"Guest"))
    ms.send(up.UPDATE_UPLINK, up.access_point(HOME))
    ms.expect_silence()
    ms.send(up.UPDATE_UPLINK, MACRO)
    assert ms.expect(up.UPDATE_DOWNLINK).number(up.CELL) == 4
    ms.send(up.UPDATE_UPLINK, up.access_point(HOME, b"Guest"))
    assert ms.expect_last(up.DEREGISTER).number(up.CAUSE) == up.AP_NOT_ALLOWED


@pytest.mark.parametrize("trigger", [
    "update", f"ms {imsi_of(1)} redirect peer v4", "ms all apply-policy", "drain to peer v4"])
def test_a_redirect_waits_until_the_handset_is_idle(lab, msc, trigger):
    call = ScriptedCall(lab, msc)
    witness = lab.registered(2)
    lab.ganc.configure("peer v4", "ganc 192.0.2.1", "segw 192.0.2.2", "exit", "rule away", "action redirect peer v4")
    if trigger == "update":
        call.ms.send(up.UPDATE_UPLINK, MACRO)
        lab.ganc.wait_for_counter("rc.0.update:uplink", 1)
    else:
        assert lab.ganc.vty.run(trigger) == ""
    lab.ganc.vty.run("ms all apply-policy" if "all" in trigger else f"ms {imsi_of(2)} redirect peer v4")
    witness.expect_last(up.REGISTER_REDIRECT)

    call.connect_speech().clear()
    assert call.ms.expect_last(up.REGISTER_REDIRECT).ies == TO_V4


def test_a_hundred_thousand_entries(lab):
    entries = [f"imsi {imsi_of(n)}" for n in range(0, 100000, 2)]
    entries += [f"ap mac 0200{n:08x}" for n in range(50000)]
    ganc = lab.standalone(rule("reject imsi-not-allowed", *entries[:50000], name="imsis")
                          + rule("reject ap-not-allowed", *entries[50000:], name="aps"))
    assert [cause_for(lab, n=n) for n in (99998, 99999)] == [up.IMSI_NOT_ALLOWED, None]
    assert cause_for(lab, up.access_point("02:00:00:00:c3:4f")) == up.AP_NOT_ALLOWED
    assert ganc.vty.run("show policy").split("\n")[1].split()[:3] == ["imsis", "1", "50000"]

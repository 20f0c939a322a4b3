# SPDX-License-Identifier: AGPL-3.0-or-later
"""What handsets of Releases 6 and 7 can read, what they leave out, and what their facts mean."""
import pytest

from harness import imsi_of, lai, scripted_handover as ho, up, utran
from harness.scripted_call import ScriptedCall

UMA_LEVELS, AMR, HANDOVER_REPORTING, AP_NOT_ALLOWED = 70, 0x41, 129, 1


@pytest.mark.parametrize("levels", [{}, {UMA_LEVELS: 40}], ids=["no_levels", "levels_as_ie_70"])
def test_an_uma_handset_can_hand_its_call_out(lab, msc, levels):
    lab.must_be_well_formed = "not uma"
    call = ScriptedCall(lab, msc, more=up.macro_cell(lai("001-01", 9), 7)).connect_speech()
    cells = utran.candidates([(9, 7, 40)])[up.GERAN_CELLS]
    call.ms.send(ho.UP_INFORMATION, {up.CHANNEL_MODE: AMR, up.GERAN_CELLS: cells} | levels)
    assert cells in call.a.expect(ho.REQUIRED)
    call.clear()


def test_only_release_8_gets_a_tag_of_two_octets(lab):
    """Read as a tag of one octet, 129 would claim 257 octets that are not there."""
    lab.must_be_well_formed = "not uma"
    lab.standalone("cell main\n forbid-utran-reports")
    tags = [max(lab.registered(n, more={up.RELEASE_INDICATOR: n}).accept.ies) for n in (1, 2, 3)]
    assert max(tags[:2]) < 128 and tags[2] == HANDOVER_REPORTING


def test_the_test_phone_plays_each_release(lab):
    lab.standalone()
    for release in 6, 7, 8:
        lab.console("--imsi", imsi_of(release), "--release", release).expect("^registered")
    assert lab.capture.fields("uma.urr.msg.type == 16 and not icmp", "uma.urr.uri") == ["1", "2", "3"]


def test_a_service_zone_is_withdrawn(lab):
    lab.standalone("cell main\n service-zone icon 1 name Home")
    ms = lab.registered()
    assert ms.accept[up.ZONE] == b"\1\4Home"
    lab.ganc.configure("cell main", "no service-zone")
    assert ms.expect(up.UPDATE_DOWNLINK)[up.ZONE] == b"\0\1 "


def test_an_early_release_gets_no_more_of_a_zones_name_than_it_has_room_for(lab):
    name = "x" + "é" * 20
    lab.standalone(f"cell main\n service-zone icon 1 name {name}")
    told = [lab.registered(n, more={up.RELEASE_INDICATOR: n}).accept[up.ZONE][2:].decode() for n in (1, 2, 3)]
    assert told == [name[:16], name[:16], name]


def test_the_location_area_on_the_sim_is_not_black_listed(lab):
    """10.1.5.2: a handset without coverage names the area where it last had some."""
    lab.standalone("rule all\n action reject location-not-allowed")
    ms = lab.connect()
    ms.send(up.REGISTER_REQUEST, up.request_ies(imsi_of(1), {up.LAI: lai("001-01", 9)}))
    assert ms.expect(up.REGISTER_REJECT).ies == {up.CAUSE: bytes([AP_NOT_ALLOWED])}


@pytest.mark.parametrize("plmn, is_listed", [("001-01", False), ("262-42", True)])
def test_another_plmn_is_offered_in_a_list(lab, plmn, is_listed):
    """TS 43.318 8.2"""
    lab.standalone(f"peer far\n segw 192.0.2.1\n ganc 192.0.2.2\n plmn {plmn}\nrule all\n action redirect peer far")
    ms = lab.connect()
    ms.send(up.REGISTER_REQUEST, up.request_ies(imsi_of(1), up.AS_DEFAULT))
    assert (up.PLMN_LIST in ms.expect(up.REGISTER_REDIRECT).ies) == is_listed

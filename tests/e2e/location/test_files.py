# SPDX-License-Identifier: AGPL-3.0-or-later
"""osmo-gan-table, which reads a file as the daemon does."""
import re
from pathlib import Path

import pytest

from harness.checks import check_config, check_table

SAMPLES = Path(__file__).parent / "tables"
SAMPLE = """mac,latitude,longitude,radius,site
02:00:5e:00:53:01,52.5163,13.3777,25,Café
02:00:5e:00:53:0a,-33.45,-70.66,,Ñuñoa
"""
UNDERSTOOD = """mac,latitude,longitude,radius
02:00:5e:00:53:01,52.516300,13.377700,25
02:00:5e:00:53:0a,-33.450000,-70.660000,100
"""
ENCODINGS = "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-32-be", "cp1252", "mac-roman"
GERMAN = SAMPLE.replace(",", ";").replace(".", ",")
FORMS = {
    "plain": SAMPLE,
    **{encoding: SAMPLE.encode(encoding) for encoding in ENCODINGS},
    "crlf": SAMPLE.replace("\n", "\r\n") + "\x1a",
    "cr": SAMPLE.replace("\n", "\r").rstrip(),
    "tabs": SAMPLE.replace(",", "\t"),
    "bars": SAMPLE.replace(",", " | "),
    "decimal-commas": "sep=;\n" + GERMAN,
    "quoted-decimal-commas": re.sub(r"[^;\n]+", r'"\g<0>"', GERMAN).replace(";", ","),
    "capitals": SAMPLE.upper(),
    "no-break-spaces": SAMPLE.replace(",", "\xa0,\xa0").encode("cp1252"),
    "title-and-blank-rows": '"Access points, 5" wide,,,\n,,,\n\n' + SAMPLE.replace("\n", ",,\n , ,,\n\n"),
    "comments": "# Sites\n" + SAMPLE + "# 02:00:5e:00:53:ff,1.5,2.5\n",
    "joined": SAMPLE + "\ufeff" + SAMPLE,
    "other-headings": 'Name;Lng (°);Lat_deg;Accuracy [km];BSSID\n"Two\nlines; ""quoted""";13,3777° E;52,5163 N;0,025;'
                      "'0200.5E00.5301\nb;−70,66;33,45 S;;=\"02005E00530A\"\n",
}


@pytest.mark.parametrize("form", FORMS)
def test_as_spreadsheets_save_it(tmp_path, form):
    result = check_table(tmp_path, "access-points", FORMS[form])
    assert (result.stderr, result.stdout, result.returncode) == ("", UNDERSTOOD, 0)


def test_addresses_and_cells(tmp_path):
    addresses = ("IP range,Start IP,End IP,Lat,Lon\n2001:DB8::/32,,,1.5,1.0\n192.0.2.0/255.255.255.0,,,2.5,1.0\n"
                 "192.0.2.7,,,3.5,1.0\n192.0.2.8 - 192.0.2.20,,,4.5,1.0\n,198.51.100.1,198.51.100.9,5.5,1.0\n")
    assert check_table(tmp_path, "addresses", addresses).stdout.replace(",1.000000,35000", "").splitlines()[1:] == [
        "192.0.2.0,192.0.2.255,2.500000", "192.0.2.7,192.0.2.7,3.500000", "192.0.2.8,192.0.2.20,4.500000",
        "198.51.100.1,198.51.100.9,5.500000", "2001:db8::,2001:db8:ffff:ffff:ffff:ffff:ffff:ffff,1.500000"]
    cells = "MCC;MNC;LAC;Cell ID;Lat;Lon\n1;1;0x17;12.345;1,5;1\n001;01;23,0;;2,5;1\n"
    assert check_table(tmp_path, "macro-cells", cells).stdout.splitlines()[1:] == [
        "001,01,23,,,2.500000,1.000000,35000", "001,01,23,,12345,1.500000,1.000000,35000"]


def test_what_is_ambiguous_or_wrong_is_named_with_its_line(tmp_path):
    points, mac, ranges = "\nmac,lat,lon,radius,note\n", "02:00:5e:00:53:01", "network,lat,lon\n"
    for kind, text, message in [
        ("access-points", points + f"{mac},52,5,13,4\n", ":3: its commas may be decimal marks"),
        ("access-points", points + f"{mac},52.5,13.4,1,a,b\n", ":3: it has 6 fields, and the header has 5"),
        ("access-points", points + f"{mac},52.5,13.4,1.500\n", ':3: radius "1.500" may have thousands or decimals'),
        ("access-points", points + "2.0053E+10,52.5,13.4\n", ':3: mac "2.0053E+10" has lost digits'),
        ("access-points", points + "#N/A,52.5,13.4\n", ':3: mac "#N/A" is not a MAC address'),
        ("access-points", points + f"{mac},151.2,-33.8\n", ':3: latitude "151.2" is beyond 90 degrees'),
        ("access-points", points + f"{mac},\x1b[2J,1\n", r':3: latitude "\x1b[2J" is not in decimal degrees'),
        ("access-points", points + f"{mac},52.5\n", ":3: longitude is empty"),
        ("access-points", points + f"{mac},0.0,0\n", ":3: 0, 0 stands for no position"),
        ("access-points", points + f'{mac},1.5,2,,"a\r\nb"\n{mac},1.5,3\n', ":5: line 3 gives it another position"),
        ("access-points", points + f'{mac},1.5,2,,"a\n{mac},1.5,3\n', ":3: a field starts with a quote"),
        ("access-points", points + "x\n" * 12, ": and 2 more faults"),
        ("access-points", "Title\nmac,lat,x\n", ":2: there must be a header with mac, latitude and longitude"),
        ("access-points", "mac,bssid,lat,lon\n", ":1: two columns may be the mac"),
        ("access-points", "mac,lat,lon,radius (ft)\n", ":1: the heading of the radius must end in m"),
        ("access-points", "", ":1: there must be a header"),
        ("access-points", points, ": there are no rows below the header"),
        ("access-points", b"PK\3\4", ": this is a workbook"),
        ("access-points", b"\xff\xfem\0\0\xd8", ": it starts as UTF-16"),
        ("addresses", ranges + "192.0.2.7/24,1.5,2\n", ':2: network "192.0.2.7/24" may mean one host or its network'),
        ("addresses", ranges + "192.0.2.010,1.5,2\n", ':2: network "192.0.2.010" is not an IP address; leave out'),
        ("addresses", ranges + "192.0.2.9-192.0.2.1,1.5,2\n", ':2: network "192.0.2.9-192.0.2.1" ends the range'),
        ("addresses", ranges + "192.0.2.0/25,1.5,2\n192.0.2.99-192.0.2.200,1.5,2\n", ":3: it overlaps the range of"),
        ("macro-cells", "mcc,mnc,lac,lat,lon\n1,1,1E03,1.5,2\n", ':2: lac "1E03" may be rounded or hexadecimal'),
    ]:
        result = check_table(tmp_path, kind, text)
        assert (result.returncode, result.stdout) == (1, "") and f"t.csv{message}" in result.stderr
    assert check_table(tmp_path, "nonsense", "").returncode == 2


def test_checking_the_configuration_checks_its_tables(tmp_path):
    result = check_config(tmp_path / "ganc.cfg", "ganc\n cell main\nlocation\n table access-points my sites.csv\n")
    assert result.returncode == 1 and f"{tmp_path}/my sites.csv: No such file" in result.stderr
    (tmp_path / "my sites.csv").write_text(SAMPLE)
    assert check_config(tmp_path / "ganc.cfg").returncode == 0


def understood(tmp_path, kind, text):
    result = check_table(tmp_path, kind, text)
    assert result.returncode == 0, result.stderr
    return result.stdout.splitlines()[1:]


@pytest.mark.parametrize("sample", ["geolite-km", "geolite-unlocated-row"])
def test_geolite(tmp_path, sample):
    text = (SAMPLES / f"{sample}.csv").read_text()
    assert understood(tmp_path, "addresses", text) == ["192.0.2.0,192.0.2.255,52.520000,13.405000,200000"]
    own = "network,latitude,longitude,accuracy_radius\n192.0.2.0/24,52.52,13.405,200\n"
    assert understood(tmp_path, "addresses", own)[0].endswith(",200")


@pytest.mark.parametrize("first_line", [0, 1], ids=["header", "no_header"])
def test_opencellid(tmp_path, first_line):
    text = "".join((SAMPLES / "opencellid.csv").read_text().splitlines(True)[first_line:])
    assert sorted(understood(tmp_path, "macro-cells", text)) == [
        "001,01,,40,,48.100000,11.500000,700", "001,01,23,,5,52.500000,13.400000,900",
        "001,01,23,,86355,52.600000,13.500000,50671"]


def test_wigle(tmp_path):
    text = (SAMPLES / "wigle.csv").read_text()
    assert understood(tmp_path, "access-points", text) == ["02:00:5e:00:53:01,52.516300,13.377700,100"]

# SPDX-License-Identifier: AGPL-3.0-or-later
"""What the last release offered is still there. released/ has what it shipped and saved, and lists of its names.

Those files are never edited to make a test pass. They are made anew from each release."""
import itertools
import pathlib
import re
import shutil
import xml.etree.ElementTree as ElementTree

import pytest

from harness import BUILD, TOP, imsi_of
from harness.checks import check_config
from harness.gateway import OSMO_GAN_AAA, Aaa

RELEASED = pathlib.Path(__file__).parent / "released"
PROGRAMS = {path.name: path for path in BUILD.glob("src/*/osmo-gan*")}
LIBRARY_NODES = re.compile(r"^(log |line |stats |cpu-sched|ns$).*\n( .*\n)*", re.M)


def listed(name):
    return (RELEASED / name).read_text().splitlines()


def start(lab, name):
    text = (RELEASED / name).read_text()
    if "aaa" not in name:
        return lab.start_ganc(text)
    lab.other_daemons.append(Aaa(lab, "aaa", text))
    return lab.other_daemons[0]


@pytest.mark.parametrize("path", RELEASED.glob("examples/*.cfg"), ids=lambda path: path.name)
def test_its_examples_load(path):
    result = check_config(path, program=OSMO_GAN_AAA if "aaa" in path.name else PROGRAMS["osmo-ganc"])
    assert result.returncode == 0, result.stderr


@pytest.mark.parametrize("name", ["saved-ganc.cfg", "saved-aaa.cfg"])
def test_what_it_saved_loads_whole(lab, name):
    running = iter(start(lab, name).vty.run("show running-config").splitlines())
    saved = [line for line in LIBRARY_NODES.sub("", (RELEASED / name).read_text()).splitlines() if line.strip("! ")]
    assert len(saved) > 15 and [line for line in saved if line[0] != "!" and line not in running] == []


def forms_of(syntax):
    """One for each choice, so that a command may gain further ones."""
    words = [word.strip("()").split("|") if word[0] == "(" else [word] for word in syntax.split()]
    return set(map(" ".join, itertools.product(*words)))


@pytest.mark.parametrize("daemon", ["osmo-ganc", "osmo-gan-aaa"])
def test_its_commands_are_there(lab, daemon):
    tree = ElementTree.fromstring(lab.run(PROGRAMS[daemon], "--vty-ref-xml").replace("xmlns", "ns"))
    wanted = [line.split("\t")[1:] for line in listed("commands.txt") if line.startswith(daemon + "\t")]
    present = {(node.findtext("name"), form) for node in tree for command in node.iter("command")
               for form in forms_of(command.attrib["id"])}
    assert wanted and {(node, form) for node, syntax in wanted for form in forms_of(syntax)} - present == set()


@pytest.mark.parametrize("daemon", ["ganc", "aaa"])
def test_its_counters_and_variables_are_there(lab, daemon):
    running = start(lab, f"saved-{daemon}.cfg")
    variables = listed(f"ctrl-{daemon}.txt")
    assert len(variables) > 20 and [name for name in variables if running.ctrl.get(name).startswith("ERROR")] == []


def test_its_variables_of_a_handset_are_there(lab):
    ganc = lab.standalone()
    lab.registered()
    assert [ganc.ctrl.get(f"ms.{imsi_of(1)}.{name}") for name in ("info", "position", "packet-data")] == [
        "state=registered,address=127.0.0.1,cell=main,mode=a-gb,busy=0,ap=,ssid=", "source=none", "none"]
    assert ganc.ctrl.set("reload-tables", 1) == ganc.ctrl.set(f"ms.{imsi_of(1)}.deregister", "unspecified") == "OK"


def test_its_flags_symbols_headers_and_scripts_are_there(lab):
    helps = {name: re.findall(r"-[\w-]+", lab.run(path, "--help")) for name, path in PROGRAMS.items()}
    assert [line for line in listed("flags.txt") if line.split()[1] not in helps[line.split()[0]]] == []
    library, = BUILD.glob("src/**/.libs/libosmo-gan.so.0")
    assert set(listed("symbols.txt")) - set(lab.run("nm", "-Dj", "--defined-only", library).split()) == set()
    assert [name for name in listed("files.txt") if not (TOP / name).exists()] == []


def test_its_tables_are_read_alike(lab):
    kinds = "access-points", "addresses", "macro-cells"
    read = "".join(lab.run(PROGRAMS["osmo-gan-table"], kind, RELEASED / f"{kind}.csv") for kind in kinds)
    assert read.splitlines() == listed("tables.txt")


def test_the_store_of_its_phone_opens(lab):
    """It names a default GANC, so the phone needs no discovery."""
    lab.standalone()
    shutil.copy(RELEASED / "store.txt", lab.folder)
    assert "registered" in lab.run_ms("--store", "store.txt", "--discover", "register").stdout
    assert lab.ganc.counter("rc.0.discovery:accepted") == 0

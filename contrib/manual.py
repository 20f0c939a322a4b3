# SPDX-License-Identifier: AGPL-3.0-or-later
"""manual.py BUILD FOLDER: asks the programs for the generated pages. It starts daemons, so give it a namespace."""
import functools
import itertools
import os
import pathlib
import re
import socket
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from xml.etree import ElementTree

TOP = pathlib.Path(__file__).resolve().parents[1]
NOTICE = "`contrib/update-manual.sh` writes this page from the programs."
PROGRAMS = {
    "ganc/osmo-ganc": "Generic Access Network controller",
    "aaa/osmo-gan-aaa": "EAP-SIM and EAP-AKA server for a GAN security gateway",
    "ms/osmo-gan-ms": "GAN handset in software",
    "table/osmo-gan-table": "location tables for a GAN controller",
}
# A configuration that brings every group of counters about, and the VTY's port.
DAEMONS = {
    "ganc/osmo-ganc": (TOP / "tests/e2e/rc/everything.cfg", 4290),
    "aaa/osmo-gan-aaa": (TOP / "doc/examples/segw/osmo-gan-aaa.cfg", 4294),
}
LIBRARY_GROUPS = ("ns.", "sigtran", "bssgp")
KINDS = {"c": "Counter", "g": "Gauge"}


def output_of(*command: str | pathlib.Path) -> str:
    return subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True).stdout


def row(*cells: str) -> str:
    return "| " + " | ".join(cell.replace("|", r"\|") for cell in cells) + " |"


def heading(title: str, *columns: str) -> str:
    return f"\n{title}\n\n{row(*columns)}\n{'|---' * len(columns)}|"


def command_row(command: ElementTree.Element) -> str:
    """The help of its last fixed word, and that of each value and choice."""
    syntax = command.attrib["id"]
    fixed = [word for word in syntax.split() if re.fullmatch(r"[a-z0-9][\w-]*", word)]
    words = [(param.attrib["name"], param.attrib["doc"].rstrip(". ")) for param in command.iter("param")]
    meaning = [("Undo: " if fixed[0] == "no" else "") + doc for name, doc in words if name in fixed][-1:]
    meaning += [f"`{name.strip('[]')}`: {doc}" for name, doc in words if name not in fixed]
    flags = "".join(attribute.get("flag", "") for attribute in command.iter("attribute"))
    return row(f"`{syntax}`", ". ".join(meaning), flags)


def own_texts(program: pathlib.Path) -> Callable[[str], bool]:
    """Tells whether a text is in the program, and in none of Osmocom's libraries."""
    paths = re.findall(r"=> (\S*libosmo\S*)", output_of("ldd", program))
    own, others = program.read_bytes(), b"".join(pathlib.Path(path).read_bytes() for path in paths)
    return functools.cache(lambda text: text.encode() in own and text.encode() not in others)


def commands(program: pathlib.Path) -> Iterator[tuple[str, ElementTree.Element, bool]]:
    """Each with its node, and whether it is ours. The libraries' commands differ between their releases."""
    is_own = own_texts(program)
    for node in ElementTree.fromstring(output_of(program, "--vty-ref-xml").replace("xmlns", "ns")):
        for command in node.iter("command"):
            has_own_help = any(is_own(param.attrib["doc"]) for param in command.iter("param"))
            lists_categories = "logging level" in command.attrib["id"] or command.attrib["id"].startswith("logp ")
            yield node.findtext("name", ""), command, has_own_help and not lists_categories


def command_tables(build: pathlib.Path, ours: bool) -> Iterator[str]:
    listed = [(os.path.basename(daemon), node, command) for daemon in DAEMONS
              for node, command, is_ours in commands(build / "src" / daemon) if is_ours == ours]
    flags = {attribute.attrib["flag"]: attribute.attrib["doc"]
             for _, _, command in listed for attribute in command.iter("attribute") if "flag" in attribute.attrib}
    yield heading("## Flags", "Flag", "Meaning")
    yield from (row(f"`{flag}`", meaning) for flag, meaning in sorted(flags.items()))
    seen: set[tuple[str, str]] = set()
    for (daemon, node), members in itertools.groupby(listed, lambda entry: entry[:2]):
        rows = [(node.replace("view", "enable"), command_row(command)) for _, _, command in members]
        if new := [text for scope, text in rows if (scope, text) not in seen]:
            yield heading(f"## {daemon}: {node}", "Command", "Meaning", "Flags")
            yield from new
        seen.update(rows)


def vty_reference(build: pathlib.Path) -> Iterator[str]:
    yield f"# VTY reference\n\n{NOTICE} A command stands once: `enable` also has those of `view`."
    yield "The commands for logging, statistics and SS7 are [those of the libraries](vty-libraries.md)."
    yield from command_tables(build, True)


def vty_libraries(build: pathlib.Path) -> Iterator[str]:
    core, sigtran = output_of("pkg-config", "--modversion", "libosmocore", "libosmo-sigtran").split()
    yield f"# The VTY commands of libosmocore {core} and libosmo-sigtran {sigtran}\n\n{NOTICE}"
    yield "With other versions, `list` in a node shows what is there."
    yield from command_tables(build, False)


def connect(port: int) -> socket.socket:
    for _ in range(600):
        try:
            return socket.create_connection(("127.0.0.1", port), 30)
        except ConnectionRefusedError:
            time.sleep(0.05)
    raise TimeoutError(f"nothing listens on port {port}")


def ask_daemon(program: pathlib.Path, config: pathlib.Path, vty_port: int) -> list[tuple[str, str]]:
    """Each counter and gauge as StatsD names it, and as "show stats" describes it. Both keep the same order."""
    daemon = subprocess.Popen([program, "-e8", "-c", config], cwd=config.parent)
    with daemon, socket.socket(type=socket.SOCK_DGRAM) as statsd:
        try:
            statsd.bind(("127.0.0.1", 0))
            statsd.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1 << 20)
            statsd.settimeout(30)
            with connect(vty_port) as vty:
                vty.sendall(f"enable\rconfigure terminal\rstats reporter statsd manual\rremote-ip 127.0.0.1\r"
                            f"remote-port {statsd.getsockname()[1]}\rlevel subscriber\rmtu 1400\rflush-period 1\r"
                            "enable\rend\rstats report\rshow stats\r".encode())
                shown = b""
                while not re.search(rb"show stats.*\nOsmo\w+# ", shown, re.S):
                    shown += vty.recv(1 << 20) or sys.exit("the VTY closed")
            meanings = re.findall(r"^ (.*): +-?\d+ ", shown.decode("latin-1"), re.M)
            reports: list[str] = []
            while len(reports) < len(meanings):
                reports += statsd.recv(2000).decode().splitlines()
        finally:
            daemon.kill()
    return list(zip(reports, meanings, strict=True))


def counters(build: pathlib.Path) -> Iterator[str]:
    yield f"# Counters\n\n{NOTICE} [Monitoring](monitoring.md) says how to read them."
    yield "`iucs` has what `iups` has. Osmocom's libraries add groups of their own for NS and SIGTRAN."
    for daemon, (config, port) in DAEMONS.items():
        groups: dict[str, set[str]] = {}
        for report, meaning in ask_daemon(build / "src" / daemon, config, port):
            found = re.fullmatch(r"([a-z_:]+):\d+:(.+):\d+\|(.)", report.replace(".", ":"))
            if found and not report.startswith(LIBRARY_GROUPS):
                groups.setdefault(found[1], set()).add(row(f"`{found[2]}`", KINDS[found[3]], meaning))
        alike: dict[tuple[str, ...], list[str]] = {}
        for group, rows in sorted(groups.items()):
            alike.setdefault(tuple(sorted(rows)), []).append(f"`{group}`")
        for lines, names in alike.items():
            yield heading(f"## {os.path.basename(daemon)}: {', '.join(names)}", "Name", "Kind", "Meaning")
            yield from lines


def man_page(program: pathlib.Path, summary: str) -> str:
    version = output_of(program, "--version").splitlines()[0].split()[-1]
    page = output_of("help2man", "--no-info", f"--name={summary}", f"--version-string={version}", "--source=osmo-ganc",
                     program)
    page = re.sub(r'\A.*\n(\.TH \S+ "1") "[^"]*"', r'.\\" contrib/update-manual.sh writes this page.\n\1 ""', page)
    if any(daemon.endswith(program.name) for daemon in DAEMONS):
        page += f".SH FILES\n.TP\n/etc/osmocom/{program.name}.cfg\nThe configuration of {program.name}.service.\n"
    others = [f".BR {os.path.basename(other)} (1)" for other in PROGRAMS if not other.endswith(program.name)]
    return page + '.SH "SEE ALSO"\n' + ",\n".join(others) + "\n.PP\nThe manual is in /usr/share/doc/osmo\\-ganc/.\n"


def main(build: pathlib.Path, folder: pathlib.Path) -> None:
    subprocess.run(["ip", "link", "set", "lo", "up"], check=True)
    (folder / "man").mkdir(parents=True, exist_ok=True)
    for name, page in {"vty-reference": vty_reference, "vty-libraries": vty_libraries, "counters": counters}.items():
        (folder / f"{name}.md").write_text("\n".join(page(build)) + "\n")
    for path, summary in PROGRAMS.items():
        (folder / f"man/{os.path.basename(path)}.1").write_text(man_page(build / "src" / path, summary))


if __name__ == "__main__":
    main(*map(pathlib.Path, sys.argv[1:]))

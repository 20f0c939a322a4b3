# SPDX-License-Identifier: AGPL-3.0-or-later
"""Checks each #include against the table of layers in doc/architecture.md, and that include/ holds nothing private."""
import graphlib
import os
import pathlib
import re
import sys
from collections.abc import Iterator

Table = dict[str, set[str]]
Path = pathlib.Path


def read_table() -> Table:
    """For each folder, the names of the layers that it may use."""
    text = Path("doc/architecture.md").read_text()
    rows = dict(re.findall(r"^\| `([\w/]+)/` \|[^|]*\|([^|]*)\|$", text, re.M))
    names = {name_of(folder) for folder in rows}
    return {folder: names - {name_of(folder)} if uses.strip() == "all" else set(re.findall(r"[\w/]+", uses))
            for folder, uses in rows.items()}


def name_of(folder: str) -> str:
    """As include/ganc/ has it."""
    return re.sub(r"^(lib|ganc)/", "", folder)


def row_of(path: Path, table: Table) -> str | None:
    """That of the nearest folder around it. Only the files directly in src/ganc/ are the wiring."""
    for parent in path.parents:
        for folder in table:
            is_its = parent in (Path("src", folder), Path("include/ganc", name_of(folder)))
            if is_its and (folder != "ganc" or parent == path.parent):
                return folder
    return None


def includes(path: Path) -> Iterator[tuple[int, Path]]:
    for number, line in enumerate(path.read_text().splitlines(), 1):
        if found := re.match(r'\s*#\s*include\s*(?:<(ganc/.*)>|"(.*)")', line):
            yield number, Path("include", found[1]) if found[1] else Path(os.path.normpath(path.parent / found[2]))


def headers_for_users() -> set[Path]:
    """Those that are installed, and those that the programs in contrib/ need."""
    rules = "".join(path.read_text() for path in Path("src").rglob("Makefile.am")).replace("\\\n", "")
    lists = re.findall(r"^(?!noinst)\w+_HEADERS =(.*)", rules, re.M)
    installed = {Path(word) for line in lists for word in line.split()}
    return installed | {used for path in Path("contrib").rglob("*.c") for _, used in includes(path)}


def faults() -> Iterator[str]:
    table, headers, offered = read_table(), sorted(Path("include").rglob("*.h")), headers_for_users()
    try:
        graphlib.TopologicalSorter({name_of(folder): uses for folder, uses in table.items()}).prepare()
    except graphlib.CycleError as cycle:
        yield f"doc/architecture.md: these use each other: {' '.join(cycle.args[1])}"
    for path in [*sorted(Path("src").rglob("*.[ch]")), *headers]:
        if not (row := row_of(path, table)):
            yield f"{path}: the table has no row for its folder"
            continue
        for number, used in includes(path):
            other = row_of(used, table) or str(used.parent)
            if used.parts[0] != "include" and (other != row or path in headers):
                yield f"{path}:{number}: {used} is private"
            elif other != row and name_of(other) not in table[row]:
                yield f"{path}:{number}: {row}/ may not use {other}/"
            elif other != row:
                offered.add(used)
    while more := {used for path in offered if path in headers for _, used in includes(path)} - offered:
        offered |= more
    yield from (f"{path}: no other layer needs it, so it belongs in src/" for path in headers if path not in offered)


if __name__ == "__main__":
    sys.exit("\n".join(faults()) or 0)

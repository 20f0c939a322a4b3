# SPDX-License-Identifier: AGPL-3.0-or-later
"""The manual against the programs and the tree."""
import re
import shutil
import subprocess
import sys

from harness import BUILD, TOP


def test_the_generated_pages_are_current(lab):
    pages = lab.folder / "doc"
    writer = lab.spawn("manual", [sys.executable, "-B", TOP / "contrib/manual.py", BUILD, pages])
    assert writer.wait() == 0, (lab.folder / "manual.log").read_text()
    written = [path.relative_to(pages) for path in pages.rglob("*.*")]
    texts = {str(path): [(folder / path).read_text() for folder in (pages, TOP / "doc")] for path in written}
    if len({text.splitlines()[0] for text in texts["vty-libraries.md"]}) > 1:
        # Its title names the versions, and this machine has others.
        del texts["vty-libraries.md"]
    stale = [name for name, (new, old) in texts.items() if new != old]
    assert not stale, "run contrib/update-manual.sh"

    assert len(written) == 7
    assert "| `max-handsets <0-10000000>` | Tell further handsets" in (pages / "vty-reference.md").read_text()
    assert "| `registered` | Gauge | Handsets that are registered" in (pages / "counters.md").read_text()


def test_links_lead_somewhere():
    for page in TOP / "README.md", *TOP.glob("doc/*.md"):
        for path, anchor in re.findall(r"\]\(([\w./-]*)#?([\w-]*)\)", page.read_text()):
            target = page.parent / path if path else page
            assert target.exists(), (page.name, path)
            if anchor:
                titles = re.findall(r"^#+ (.*)", target.read_text(), re.M)
                anchors = [re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in titles]
                assert anchor in anchors, (page.name, path, anchor)
    readme = (TOP / "README.md").read_text()
    assert [page.name for page in TOP.glob("doc/*.md") if f"(doc/{page.name})" not in readme] == []


def test_conformance_names_tests_that_exist():
    clauses = (TOP / "doc/conformance.md").read_text().split("## 4 ")[1].split("## Missing")[0]
    cited = re.findall(r"`(\w+) (\w+)`", clauses)
    tests = {(path.parent.name, name) for path in TOP.glob("tests/e2e/*/test_*.py")
             for name in re.findall(r"^def test_(\w+)", path.read_text(), re.M)}
    tests |= {("unit", path.name.removesuffix("_test.c")) for path in TOP.glob("tests/unit/*_test.c")}
    assert len(cited) > 100 and set(cited) - tests == set()


def test_the_table_of_layers_binds(tmp_path):
    (tmp_path / "doc").mkdir()
    shutil.copy(TOP / "doc/architecture.md", tmp_path / "doc")
    files = {"src/ganc/csr/a.c": "<ganc/rc/rc.h>", "src/ganc/psr/a.c": "<ganc/csr/csr.h>",
             "src/ganc/rrc/a.c": '"../rc/ms_state.h"', "src/ganc/stray/a.c": "<ganc/io/io.h>",
             "include/ganc/rc/rc.h": "<ganc/rc/cell.h>", "include/ganc/rc/cell.h": "<stdio.h>",
             "include/ganc/rc/own.h": "<stdio.h>", "src/ganc/rc/policy/a.c": "<ganc/rc/own.h>"}
    for name, used in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"#include {used}\n")
    result = subprocess.run([sys.executable, TOP / "contrib/layers.py"], cwd=tmp_path, capture_output=True, text=True)
    assert result.returncode == 1 and result.stderr.splitlines() == [
        "src/ganc/psr/a.c:1: ganc/psr/ may not use ganc/csr/", "src/ganc/rrc/a.c:1: src/ganc/rc/ms_state.h is private",
        "src/ganc/stray/a.c: the table has no row for its folder",
        "include/ganc/rc/own.h: no other layer needs it, so it belongs in src/"]

# SPDX-License-Identifier: AGPL-3.0-or-later
"""The tarball, the installation and the scripts."""
import os
import subprocess
import wave

import pytest

from harness import TOP, imsi_of, wait_until
from harness.sockets import listens

LONG = 900


def run(*command, **options):
    result = subprocess.run(command, capture_output=True, text=True, timeout=LONG, **options)
    assert result.returncode == 0, result.stdout[-3000:] + result.stderr[-3000:]
    return result.stdout


def check_the_library(folder, prefix):
    environment = os.environ | {"PKG_CONFIG_PATH": f"{prefix}/lib/pkgconfig", "LD_LIBRARY_PATH": f"{prefix}/lib"}
    flags = run("pkg-config", "--cflags", "--libs", "libosmo-gan", env=environment).split()
    for header in prefix.glob("include/ganc/*/*.h"):
        run("cc", "-Wall", "-Werror", "-fsyntax-only", "-include", header, "-xc", "-", *flags, input="")
    run("cc", TOP / "contrib/library/decode.c", *flags, "-o", folder / "decode")
    assert run(folder / "decode", input="\0\2\0\x74", env=environment) == "GA-RC KEEP ALIVE\n"


def check_the_completion(prefix):
    def offered(program, previous, word):
        return run("bash", "-c", f'. {prefix}/share/bash-completion/completions/{program}; _osmo_gan "$@"; '
                   'echo "${COMPREPLY[@]}"', "-", prefix / "bin" / program, word, previous).split()

    assert offered("osmo-ganc", "osmo-ganc", "--c") == ["--config-file", "--check-config"]
    assert offered("osmo-gan-aaa", "-c", "--c") == []
    assert offered("osmo-gan-ms", "--mode", "") == ["a-gb", "iu"]
    assert offered("osmo-gan-ms", "--trace", "reg") == ["register"]


@pytest.mark.long
def test_distcheck_and_install(lab):
    build, prefix = lab.folder / "build", lab.folder / "prefix"
    build.mkdir()
    run("cp", "-a", *(path for path in TOP.iterdir() if path.name not in ("build", ".git")), build)
    run("sh", "-c", f"autoreconf -fi && ./configure --prefix={prefix} CFLAGS=-O0 && make clean && make -j2 install",
        cwd=build)
    run("make", "-j2", "distcheck", "DISTCHECK_CONFIGURE_FLAGS=CFLAGS=-O0", cwd=build)

    example = prefix / "etc/osmocom/osmo-ganc.cfg"
    lab.spawn("installed", [prefix / "bin/osmo-ganc", "-c", example])
    wait_until(lambda: listens("127.0.0.1", 14001), "the installed daemon")
    assert "registered: cell 001-01" in run(prefix / "bin/osmo-gan-ms", "--discover", "register", cwd="/")
    released = (TOP / "tests/e2e/dist/released/files.txt").read_text().split()
    assert [name for name in released if name.endswith(".h") and not (prefix / name).exists()] == []
    check_the_library(lab.folder, prefix)
    check_the_completion(prefix)
    unit = prefix / "lib/systemd/system/osmo-ganc.service"
    assert f"ExecStart={prefix}/bin/osmo-ganc --disable-color --config-file {example}\n" in unit.read_text()
    assert [each.read_text().count("\nLimitCORE=0\n") for each in unit.parent.glob("*.service")] == [1, 1]

    example.write_text("! mine\n")
    run("make", "install-data-local", "uninstall-local", cwd=build)
    assert [path.read_text() for path in example.parent.iterdir()] == ["! mine\n"]


@pytest.mark.long
def test_two_labs_at_once_and_the_demo(tmp_path):
    """Each lab holds on until the other has reached the same point."""
    def lab(me, other, n, status):
        script = (f"osmo-gan-ms --imsi {imsi_of(n)} ussd '*#100#'; ss -Hltnp | grep -o 'pid=[0-9]*' >{me}; "
                  f"for i in $(seq 3000); do [ -s {other} ] && exit {status}; sleep 0.1; done")
        return subprocess.Popen([TOP / "contrib/lab.sh", "sh", "-c", script], cwd=tmp_path, text=True,
                                stdout=subprocess.PIPE, stderr=subprocess.PIPE)

    labs = [lab("a", "b", 1, 0), lab("b", "a", 9, 7)]
    (first, said), (second, _) = (process.communicate(timeout=LONG) for process in labs)
    assert [process.returncode for process in labs] == [0, 7], said
    assert "extension is 101" in first and "extension is 109" in second and "SCTP" in said
    listeners = [word.removeprefix("pid=") for name in "ab" for word in (tmp_path / name).read_text().split()]
    assert [pid for pid in listeners if os.path.exists(f"/proc/{pid}")] == []

    ladder = run(TOP / "contrib/demo.sh", tmp_path / "demo")
    places = [ladder.index(name) for name in ("GA-CSR ACTIVATE CHANNEL ACK", "Assignment Complete", "CC Connect")]
    assert places == sorted(places)
    assert ladder.count("reply from 10.45.0.1") == 3
    with wave.open(str(tmp_path / "demo/received.wav")) as heard:
        assert heard.getnframes() > 3 * 8000 and max(heard.readframes(heard.getnframes())[1::2]) > 0
    assert "uma" in run("tshark", "-r", tmp_path / "demo/call.pcap", "-qz", "io,phs")

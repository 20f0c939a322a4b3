# SPDX-License-Identifier: AGPL-3.0-or-later
import pytest

pytest.register_assert_rewrite("harness")

from harness.lab import Lab  # noqa: E402


@pytest.hookimpl(hookwrapper=True)
def pytest_runtest_call(item):
    """The closing checks belong to the test, so that their failure is its failure."""
    test, lab = item.obj, item.funcargs.get("lab")

    def test_and_check(**arguments):
        test(**arguments)
        lab.check_nothing_is_left()

    if lab:
        item.obj = test_and_check
    yield


def pytest_collection_modifyitems(items):
    """A long test that began late would leave the other workers idle. Each worker is given several in a row."""
    long = [item for item in items if item.get_closest_marker("long")]
    items[:] = [item for item in items if item not in long]
    for place, item in enumerate(long):
        items.insert(place * len(items) // 25, item)


def pytest_terminal_summary(terminalreporter):
    """Prints what tests have measured."""
    for report in terminalreporter.stats.get("passed", []):
        for name, text in report.user_properties:
            if name == "report":
                terminalreporter.write_line(text)


@pytest.fixture
def lab(tmp_path):
    """An empty network namespace."""
    lab = Lab(tmp_path)
    yield lab
    lab.close()


@pytest.fixture
def ganc(lab):
    """osmo-ganc, joined to the stock core."""
    lab.start_core()
    return lab.start_ganc_on_core()


@pytest.fixture
def packet_core(lab):
    """The lab with the stock SGSN and GGSN too, and osmo-ganc joined to all of it."""
    lab.start_core(packet_data=True)
    lab.start_ganc_on_core(packet_data=True)
    return lab


@pytest.fixture
def iu_core(lab):
    """As packet_core, with IuCS and IuPS too."""
    lab.start_core(packet_data=True)
    lab.start_ganc_on_core(iu=True)
    return lab


@pytest.fixture
def sgsn(lab):
    """A scripted SGSN, with osmo-ganc joined to it as lab.ganc."""
    return lab.start_scripted_sgsn()


@pytest.fixture
def msc(lab):
    """A scripted MSC, with osmo-ganc joined to it as lab.ganc."""
    return lab.start_scripted_msc()


@pytest.fixture
def lab_with_iuup(iu_core):
    """Up gets another payload type, so that tshark can tell its AMR from IuUP."""
    iu_core.ganc.vty.configure("media", "up amr-payload-type 112")
    iu_core.capture.payload_96 = "iuup"
    # The gateway's own legs between the two parties are not ours to judge.
    iu_core.must_be_well_formed = "not rtp or udp.port in {17000..19999}"
    return iu_core

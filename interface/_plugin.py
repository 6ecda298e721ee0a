"""The pytest plugin. Every pytest run loads it, so it imports nothing until a suite runs."""

import time
from collections.abc import Generator
from typing import Any

import pytest

DELIVERY = pytest.StashKey[bytes]()
SEED = pytest.StashKey[int]()


def pytest_addoption(parser: pytest.Parser) -> None:
    group = parser.getgroup("hyperdft", "conformance of Fourier transforms (hyperdft.suite)")
    group.addoption("--hyperdft-out", metavar="DIR", help="write results.json and the reports to this folder")
    group.addoption("--hyperdft-profile", metavar="NAME", help="quick, default or thorough")
    group.addoption("--hyperdft-seed", metavar="N|random", help="the seed of signals and roots")
    group.addoption(
        "--hyperdft-baseline", metavar="FILE", help="an earlier results.json; fail on what got worse"
    )


def pytest_configure(config: pytest.Config) -> None:
    worker = getattr(config, "workerinput", None)
    if seed := (worker or {}).get("hyperdft_seed") or config.getoption("hyperdft_seed"):
        from hyperdft._results import read_seed
        from hyperdft.reference.errors import UsageError

        try:
            config.stash[SEED] = read_seed(seed)
        except UsageError as error:
            raise pytest.UsageError(f"--hyperdft-{error}") from None
    if worker is None:
        config.pluginmanager.register(_Controller(config))


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(
    item: pytest.Item, call: pytest.CallInfo[None]
) -> Generator[None, pytest.TestReport, pytest.TestReport]:
    report = yield
    if call.when == "call" and DELIVERY in item.stash:
        # pytest-xdist sends a report's extra attributes along with it.
        vars(report)["hyperdft"] = item.stash[DELIVERY].decode()
    return report


class _Controller:
    """Gathers the suites' records, from this process or from pytest-xdist's workers."""

    def __init__(self, config: pytest.Config) -> None:
        self._config, self._start = config, time.time()
        self._deliveries: list[str] = []
        self._lost: list[str] = []
        self._text = ""

    def pytest_sessionstart(self) -> None:
        if self._config.getoption("hyperdft_out") and not self._config.getoption("collectonly"):
            from hyperdft._collector import begin

            begin(self._config)

    @pytest.hookimpl(optionalhook=True)
    def pytest_configure_node(self, node: Any) -> None:
        # A random seed is drawn once, here.
        node.workerinput["hyperdft_seed"] = str(self._config.stash.get(SEED, ""))

    def pytest_runtest_logreport(self, report: pytest.TestReport) -> None:
        if delivery := getattr(report, "hyperdft", None):
            self._deliveries.append(delivery)
        elif report.failed and "::test_conforms[" in report.nodeid:
            self._lost.append(report.nodeid)

    def pytest_sessionfinish(self, session: pytest.Session, exitstatus: int) -> None:
        config = self._config
        if self._deliveries or (config.getoption("hyperdft_out") and not config.getoption("collectonly")):
            from hyperdft._collector import conclude

            interrupted = exitstatus == pytest.ExitCode.INTERRUPTED and not session.shouldstop
            self._text, status = conclude(config, self._deliveries, self._lost, self._start, interrupted)
            if status and not exitstatus:
                session.exitstatus = pytest.ExitCode.TESTS_FAILED

    def pytest_terminal_summary(self, terminalreporter: pytest.TerminalReporter) -> None:
        if self._text:
            terminalreporter.section("hyperdft")
            terminalreporter.line(self._text)

"""The pytest plugin. Every pytest run loads it, so it imports nothing until a suite runs."""

import time
from collections.abc import Generator
from contextlib import chdir
from typing import Any

import pytest

from hyperdft import _made_suites
from hyperdft.conformance.run import delivery

SEED = pytest.StashKey[int]()
# For each suite that was collected, by name: the code that it checks, and the baseline that it names, if any.
COLLECTED = pytest.StashKey[dict[str, tuple[str, str]]]()


def pytest_addoption(parser: pytest.Parser) -> None:
    group = parser.getgroup("hyperdft", "conformance of Fourier transforms (hyperdft.suite)")
    group.addoption("--hyperdft-out", metavar="DIR", help="write results.json and the reports to this folder")
    group.addoption("--hyperdft-label", metavar="TEXT", help="a name for this run, in its results")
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
    for plugin in (delivery, _made_suites):
        if not config.pluginmanager.is_registered(plugin):
            config.pluginmanager.register(plugin)
    config.stash[COLLECTED] = {}
    if worker is None:
        config.pluginmanager.register(_Controller(config))
    else:
        vars(config)["workeroutput"]["hyperdft_collected"] = config.stash[COLLECTED]


class _Controller:
    """Gathers the suites' records, from this process or from pytest-xdist's workers."""

    def __init__(self, config: pytest.Config) -> None:
        self._config, self._start = config, time.time()
        self._deliveries: list[str] = []
        self._lost: list[str] = []
        self._failing: set[str] = set()
        self._text = ""

    @property
    def _is_asked(self) -> bool:
        """Whether the options call for a result, even if no suite runs."""
        option = self._config.getoption
        return bool(option("hyperdft_out") or option("hyperdft_baseline")) and not option("collectonly")

    def pytest_sessionstart(self) -> None:
        if self._is_asked:
            from hyperdft._collector import begin

            begin(self._config)

    @pytest.hookimpl(optionalhook=True)
    def pytest_configure_node(self, node: Any) -> None:
        # A random seed is drawn once, here.
        node.workerinput["hyperdft_seed"] = str(self._config.stash.get(SEED, ""))

    @pytest.hookimpl(optionalhook=True)
    def pytest_testnodedown(self, node: Any) -> None:
        self._config.stash[COLLECTED].update(getattr(node, "workeroutput", {}).get("hyperdft_collected", {}))

    def pytest_runtest_logreport(self, report: pytest.TestReport) -> None:
        if encoded := delivery.delivered(report):
            self._deliveries.append(encoded)
            if report.when == "setup":
                self._show_found(encoded)
        elif report.failed and "::test_conforms[" in report.nodeid:
            self._lost.append(report.nodeid)

    def _show_found(self, encoded: str) -> None:
        from hyperdft._collector import show_found

        show_found(self._config, encoded, self._failing)

    def pytest_sessionfinish(self, session: pytest.Session, exitstatus: int) -> None:
        config = self._config
        if self._deliveries or self._is_asked:
            from hyperdft._collector import conclude

            interrupted = exitstatus == pytest.ExitCode.INTERRUPTED and not session.shouldstop
            records = config.stash[COLLECTED], self._deliveries, self._lost
            with chdir(config.invocation_params.dir):  # A test may have left it.
                self._text, status = conclude(config, *records, self._start, interrupted)
            if status and exitstatus in (pytest.ExitCode.OK, pytest.ExitCode.NO_TESTS_COLLECTED):
                session.exitstatus = pytest.ExitCode.TESTS_FAILED

    @pytest.hookimpl(wrapper=True, tryfirst=True)
    def pytest_terminal_summary(
        self, terminalreporter: pytest.TerminalReporter
    ) -> Generator[None, None, None]:
        """One cause fails dozens of tests, so pytest's lists leave those out, and the cause comes last."""
        stats, has_summary = terminalreporter.stats, self._text.startswith("Result:")
        failed = stats.get("failed", [])
        explained = [report for report in failed if has_summary and _is_check(report)]
        if explained:
            stats["failed"] = [report for report in failed if not _is_check(report)]
        try:
            yield
        finally:
            if explained:
                stats["failed"] = failed
        if self._text:
            terminalreporter.section("hyperdft")
            terminalreporter.line(self._text)
        if explained:
            others = f" and {len(explained) - 1:,} more" if explained[1:] else ""
            terminalreporter.line(f"Failed tests: {explained[0].nodeid}{others}")


def _is_check(report: pytest.TestReport) -> bool:
    return bool(delivery.delivered(report))

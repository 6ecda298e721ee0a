"""`hyperdft.suite`: a candidate's checks as ordinary pytest tests."""

import os
import sys
import warnings
from collections.abc import Iterator, Sequence
from contextlib import nullcontext
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import msgspec
import pytest

from hyperdft._collector import Delivery
from hyperdft._exits import guarding_exits
from hyperdft._plugin import DELIVERY, SEED
from hyperdft._results import read_profile, read_seed
from hyperdft.adapters.candidate import Candidate, declaration_of
from hyperdft.conformance.records import FORMAT, CheckResult, Outcome, Run, counterpart
from hyperdft.conformance.records.storage import UnreadableFile, read_run
from hyperdft.conformance.run.outcomes import CheckReport, outline
from hyperdft.conformance.run.plan import Plan
from hyperdft.conformance.run.session import Session
from hyperdft.reference.errors import UsageError
from hyperdft.reports.compare import check_changes
from hyperdft.reports.terminal import describe_failure
from hyperdft.reports.text import printable

_SUITES = pytest.StashKey[dict[str, "_Suite"]]()


def suite(
    candidate: Candidate,
    *,
    profile: str = "default",
    seed: int | None = None,
    baseline: str | os.PathLike[str] | None = None,
) -> type:
    """A test class with one test for each check. Assign it to a name at the top level of a test file.

    pytest's options `--hyperdft-profile`, `--hyperdft-seed` and `--hyperdft-baseline` override these
    arguments, and `--hyperdft-out DIR` writes the reports.
    """
    if not isinstance(candidate, Candidate):
        raise UsageError(f"suite takes a hyperdft.Candidate, not {type(candidate).__name__}.")
    if sys._getframe(1).f_code.co_name.startswith("test_"):
        advice = "Inside a test, hyperdft.suite checks nothing. Assign it to a name at the file's top level."
        warnings.warn(advice, pytest.PytestCollectionWarning, stacklevel=2)
    settings = {"profile": read_profile(profile).name, "seed": read_seed(seed), "baseline": baseline}

    class Suite:
        __test__ = True  # pytest collects it under any name.

        def pytest_generate_tests(self, metafunc: pytest.Metafunc) -> None:
            __tracebackhide__ = True
            owner = metafunc.definition.getparent(pytest.Class)
            assert owner is not None
            try:
                state = _Suite(candidate, settings, owner)
            except (UsageError, UnreadableFile) as error:
                raise pytest.Collector.CollectError(f"hyperdft: {error}") from None
            metafunc.parametrize("check", state.checks)

        @pytest.fixture(scope="class")
        @staticmethod
        def hyperdft_suite(request: pytest.FixtureRequest) -> Iterator["_Suite"]:
            state = request.config.stash[_SUITES][request.node.nodeid]
            yield state
            state.session.close()

        def test_conforms(self, check: str, hyperdft_suite: "_Suite", request: pytest.FixtureRequest) -> None:
            __tracebackhide__ = True
            hyperdft_suite.test(check, request.node)

    return Suite


class _Suite:
    def __init__(self, candidate: Candidate, arguments: dict[str, Any], owner: pytest.Class) -> None:
        config = owner.config
        overrides = {
            "profile": config.getoption("hyperdft_profile", None),
            "seed": config.stash.get(SEED, None),
            "baseline": config.getoption("hyperdft_baseline", None),
        }
        settings = arguments | {key: value for key, value in overrides.items() if value is not None}
        others = config.stash.setdefault(_SUITES, {})
        others.pop(owner.nodeid, None)
        declaration = declaration_of(candidate)
        self.name: str = _unique_name(declaration.name, owner, [other.name for other in others.values()])
        self._plan = Plan(
            replace(declaration, name=self.name), read_profile(settings["profile"]), settings["seed"]
        )
        self._baseline = os.fspath(settings["baseline"] or "")
        earlier = read_run(self._baseline) if self._baseline else Run(FORMAT, ())
        known = next((result for result in earlier.candidates if result.name == self.name), None)
        same_inputs = (earlier.seed, earlier.profile) == (self._plan.seed, self._plan.profile.name)
        self._peers = known.checks if known and not same_inputs else ()
        self._before = {check.id: check for check in known.checks} if known else {}
        out = config.getoption("hyperdft_out", None)
        self._out = Path(out) if out else None
        self.session = Session(self._plan, baseline=known)
        # A check that the baseline ran and the plan lacks becomes a test too: one that fails.
        ran = [check.id for check in self._before.values() if check.outcome is not Outcome.SKIPPED]
        self.checks = list(dict.fromkeys([*self._plan.checks, *ran]))
        self._outlined = False
        others[owner.nodeid] = self

    def test(self, check: str, item: pytest.Item) -> None:
        __tracebackhide__ = True
        with nullcontext() if self.session.isolated else guarding_exits(partial(self._tell_of_exit, item)):
            report = self.session.run(self._plan.checks[check]) if check in self._plan.checks else None
        if report:
            self._deliver(report, item)
        result = report.result if report else None
        before = counterpart(self._before, result) if result else self._before[check]
        changes = check_changes(self.name, before, result, self._peers) if self._baseline else []
        worse = [f"Regression against {self._baseline}: {c.text}" for c in changes if c.kind.is_regression]
        described = (
            [describe_failure(self.name, report.failure, self._out)] if report and report.failure else []
        )
        self._conclude(result, described, worse)

    def _tell_of_exit(self, item: pytest.Item) -> None:
        if capture := item.config.pluginmanager.getplugin("capturemanager"):
            capture.suspend_global_capture()
        advice = 'Name it by a string, as in forward="mylib:fft", to check it in a worker process.'
        print(printable(f"FAILED {self.name} called exit() in {item.name}. {advice}"), flush=True)

    def _conclude(self, result: CheckResult | None, described: Sequence[str], worse: Sequence[str]) -> None:
        __tracebackhide__ = True
        if result is None or worse or result.outcome in (Outcome.FAILED, Outcome.ERROR):
            pytest.fail("\n".join([*described, *map(printable, worse)]), pytrace=False)
        if result.unjudged:
            pytest.fail(printable(f"NOT JUDGED {self.name}: {result.reason}"), pytrace=False)
        if result.outcome is Outcome.KNOWN:
            pytest.xfail(f"a known failure in {self._baseline}")
        if result.outcome is Outcome.SKIPPED:
            pytest.skip(printable(result.reason))

    def _deliver(self, report: CheckReport, item: pytest.Item) -> None:
        plan = self._plan
        planned = None if self._outlined else outline(plan)
        self._outlined = True
        delivery = Delivery(report, planned, plan.profile.name, plan.seed, self._baseline)
        item.stash[DELIVERY] = msgspec.json.encode(delivery)


def _unique_name(declared: str, owner: pytest.Class, taken: Sequence[str]) -> str:
    if declared in taken:
        raise UsageError(f"two candidates are named {declared!r}.")
    return declared or (owner.nodeid if owner.name in taken else owner.name)

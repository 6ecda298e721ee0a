"""Runs each check as a pytest test, for `hyperdft check` and for `hyperdft.suite` alike."""

import traceback
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property

import msgspec
import pytest

from hyperdft.conformance.gate.compare import check_changes
from hyperdft.conformance.records import CandidateResult, Outcome, Record, Run, StoredCase
from hyperdft.conformance.run import paper
from hyperdft.conformance.run.delivery import DELIVERY
from hyperdft.conformance.run.outcomes import CheckReport, Outline, outline, unjudged
from hyperdft.conformance.run.plan import Plan
from hyperdft.conformance.run.searching import retried_in
from hyperdft.conformance.run.session import Session


class Delivery(Record, frozen=True):
    """One test's record. A candidate's first from each process carries its outline.

    A record that `extends` a check's own is that of further search.
    """

    report: CheckReport
    outline: Outline | None = None
    failed: bool = False
    extends: bool = False


@dataclass
class Suite:
    """One candidate's checks. `baseline` is its result in the file `baseline_path`.

    `remembered` are the cases on which the search of an earlier run failed.
    """

    plan: Plan
    baseline: CandidateResult | None = None
    baseline_path: str = ""
    remembered: tuple[StoredCase, ...] = ()

    @cached_property
    def checks(self) -> list[str]:
        """In the order to run them: first those that retry an earlier failure."""
        first = (retried_in(self.plan, stored) for stored in self.remembered)
        return list(dict.fromkeys([*(check.id for check in first if check), *self.plan.checks]))

    @cached_property
    def outline(self) -> Outline:
        return msgspec.structs.replace(outline(self.plan), baseline=self.baseline_path)


def searched_failures(runs: Iterable[Run | None], name: str) -> tuple[StoredCase, ...]:
    """The cases of a candidate's failures that no listed case showed."""
    cases = []
    for candidate in (c for run in runs if run for c in run.candidates if c.name == name):
        found = {check.id for check in candidate.checks if check.found}
        cases += [f.case for f in candidate.failures if f.case and found.intersection(f.checks)]
    return tuple(cases)


class Driver:
    """Takes tests in any order, and keeps one candidate's workers alive at a time.

    `explain` words a test's failure. The verdict comes from the records, never from the tests' outcomes.
    """

    def __init__(
        self,
        *,
        in_process: bool = False,
        fail_fast: bool = False,
        explain: Callable[[CheckReport, list[str]], str] = lambda report, remarks: (
            report.result.outcome.value
        ),
    ) -> None:
        self._in_process, self._fail_fast, self._explain = in_process, fail_fast, explain
        self._session: Session | None = None
        self._outlined: set[str] = set()

    def session(self, suite: Suite) -> Session:
        if self._session is None or self._session.plan is not suite.plan:
            self.close()
            self._session = Session(
                suite.plan,
                in_process=self._in_process,
                baseline=suite.baseline,
                remembered=suite.remembered,
                fail_fast=self._fail_fast,
            )
        return self._session

    def close(self) -> None:
        if self._session:
            self._session.close()

    def test(self, item: pytest.Item, suite: Suite, check: str) -> None:
        """A check that the baseline ran and the plan lacks is a test too: one that fails."""
        __tracebackhide__ = True
        session, name = self.session(suite), suite.outline.name
        report = CheckReport(name, unjudged(check, "it is not in this run"))
        if planned := suite.plan.checks.get(check):
            report = _guarded(name, check, lambda: session.run(planned))
        changes = (
            check_changes(session.baseline, check, report.result if planned else None)
            if session.baseline
            else []
        )
        worse = [
            f"Regression against {suite.baseline_path}: {c.text}" for c in changes if c.kind.is_regression
        ]
        if planned:
            self._deliver(item, report, suite.outline, failed=bool(worse))
        self._conclude(report, worse, suite.baseline_path)

    def search(self, item: pytest.Item, suite: Suite, check: str, seconds: float, stream: int) -> None:
        session = self.session(suite)
        report = _guarded(
            suite.outline.name, check, lambda: session.search(suite.plan.checks[check], seconds, stream)
        )
        self._deliver(item, report, suite.outline, extends=True)
        self._conclude(report, [])

    def test_claim(self, item: pytest.Item, check: str, seed: int) -> None:
        """One of the paper's claims, which involve no candidate."""
        report = _guarded(paper.NAME, check, lambda: CheckReport(paper.NAME, paper.verify(check, seed)))
        self._deliver(item, report, paper.outline(seed))
        self._conclude(report, [])

    def _deliver(
        self,
        item: pytest.Item,
        report: CheckReport,
        planned: Outline,
        failed: bool = False,
        extends: bool = False,
    ) -> None:
        failed |= report.result.outcome in (Outcome.FAILED, Outcome.ERROR) or report.result.unjudged
        delivery = Delivery(report, None if planned.name in self._outlined else planned, failed, extends)
        item.stash[DELIVERY] = msgspec.json.encode(delivery)
        self._outlined.add(planned.name)

    def _conclude(self, report: CheckReport, worse: list[str], baseline: str = "") -> None:
        __tracebackhide__ = True
        result = report.result
        if worse or result.outcome in (Outcome.FAILED, Outcome.ERROR):
            pytest.fail(self._explain(report, worse), pytrace=False)
        if result.unjudged:
            pytest.fail(
                self._explain(report, [f"NOT JUDGED {report.candidate}: {result.reason}"]), pytrace=False
            )
        if result.outcome is Outcome.KNOWN:
            pytest.xfail(f"a known failure in {baseline}")
        if result.outcome is Outcome.SKIPPED:
            pytest.skip(ascii(result.reason)[1:-1] if not result.reason.isprintable() else result.reason)


def _guarded(candidate: str, check: str, run: Callable[[], CheckReport]) -> CheckReport:
    try:
        return run()
    except Exception:
        reason = f"hyperdft itself failed here; please report this:\n{traceback.format_exc()[-2000:]}"
        return CheckReport(candidate, unjudged(check, reason))

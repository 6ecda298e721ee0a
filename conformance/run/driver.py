"""Runs each check as a pytest test, for `hyperdft check` and for `hyperdft.suite` alike."""

from collections.abc import Callable
from functools import partial

import msgspec
import pytest

from hyperdft.conformance.records import ChangeKind, Outcome
from hyperdft.conformance.run import paper
from hyperdft.conformance.run.delivery import DELIVERY, deliver_now
from hyperdft.conformance.run.outcomes import CheckReport, Delivery, Outline, guarded, unjudged
from hyperdft.conformance.run.session import Session
from hyperdft.conformance.run.suite import Suite


class Driver:
    """Takes tests in any order, and keeps one candidate's workers alive at a time.

    `is_selected` says whether pytest will run a check, and `explain` words a test's failure. The verdict
    comes from the records, never from the tests' outcomes.
    """

    def __init__(
        self,
        is_selected: Callable[[str], bool],
        *,
        in_process: bool = False,
        fail_fast: bool = False,
        explain: Callable[[CheckReport, list[str]], str] = lambda report, remarks: (
            report.result.outcome.value
        ),
    ) -> None:
        self._in_process, self._fail_fast, self._explain = in_process, fail_fast, explain
        self._is_selected = is_selected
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
                replay=suite.replay,
                is_selected=self._is_selected,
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
            report = guarded(
                name, check, lambda: session.run(planned, partial(self._found, item, suite, False))
            )
        worse = []
        for change in session.changes(check, report.result if planned else None):
            if change.kind.is_regression:
                worse.append(f"Regression against {suite.baseline_path}: {change.text}")
            elif change.kind is ChangeKind.NOT_COMPARED:
                worse.append(f"Not compared with {suite.baseline_path}: {change.text}")
        if planned:
            self._deliver(item, report, suite.outline, failed=bool(worse))
        self._conclude(report, worse, suite.baseline_path)

    def search(self, item: pytest.Item, suite: Suite, check: str, seconds: float, stream: int) -> None:
        session, planned = self.session(suite), suite.plan.checks[check]
        found = partial(self._found, item, suite, True)
        report = guarded(suite.outline.name, check, lambda: session.search(planned, seconds, stream, found))
        self._deliver(item, report, suite.outline, extends=True)
        self._conclude(report, [])

    def test_claim(self, item: pytest.Item, check: str, seed: int) -> None:
        """One of the paper's claims, which involve no candidate."""
        report = guarded(paper.NAME, check, lambda: CheckReport(paper.NAME, paper.verify(check, seed)))
        self._deliver(item, report, paper.outline(seed))
        self._conclude(report, [])

    def _found(self, item: pytest.Item, suite: Suite, extends: bool, report: CheckReport) -> None:
        # Whether a baseline excuses it is settled only after this is sent.
        is_new = not self.session(suite).baseline.excuses_some
        delivery = Delivery(report, self._first_outline(suite.outline), is_new, extends, provisional=True)
        deliver_now(item, msgspec.json.encode(delivery))

    def _first_outline(self, planned: Outline) -> Outline | None:
        """None if it has been sent."""
        is_first = planned.name not in self._outlined
        self._outlined.add(planned.name)
        return planned if is_first else None

    def _deliver(
        self,
        item: pytest.Item,
        report: CheckReport,
        planned: Outline,
        failed: bool = False,
        extends: bool = False,
    ) -> None:
        failed |= report.result.outcome in (Outcome.FAILED, Outcome.ERROR) or report.result.unjudged
        item.stash[DELIVERY] = msgspec.json.encode(
            Delivery(report, self._first_outline(planned), failed, extends)
        )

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

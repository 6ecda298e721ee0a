"""Runs each check as a pytest test, for `hyperdft check` and for `hyperdft.suite` alike."""

from collections.abc import Callable

import pytest
from msgspec.json import encode

from hyperdft.conformance.records import ChangeKind, Outcome
from hyperdft.conformance.run import paper
from hyperdft.conformance.run.delivery import DELIVERY, deliver_now
from hyperdft.conformance.run.outcomes import CheckReport, Delivery, Outline, skipped
from hyperdft.conformance.run.searching import NO_TURN, Turn
from hyperdft.conformance.run.session import Session
from hyperdft.conformance.run.suite import Suite

# Words a test's failure, given remarks to add.
Explain = Callable[[CheckReport, list[str]], str]


class Driver:
    """Takes tests in any order, and keeps one candidate's workers alive at a time.

    The verdict comes from the records, never from the tests' outcomes.
    """

    def __init__(self, open_session: Callable[[Suite], Session], explain: Explain) -> None:
        self._open_session, self._explain = open_session, explain
        self._session: Session | None = None
        self._outlined: set[str] = set()

    def session(self, suite: Suite) -> Session:
        if self._session is None or self._session.plan is not suite.plan:
            self.close()
            self._session = self._open_session(suite)
        return self._session

    def close(self) -> None:
        if self._session:
            self._session.close()

    def test(self, item: pytest.Item, suite: Suite, check: str, turn: Turn = NO_TURN) -> None:
        """A check that the baseline ran and the plan lacks is a test too, which the gate may fail."""
        __tracebackhide__ = True
        session, planned, worse = self.session(suite), suite.plan.checks.get(check), []

        def found(report: CheckReport) -> None:
            # Whether a baseline excuses it is settled only after this is sent.
            is_new, outline = not session.baseline.excuses_some, self._unsent(suite.outline)
            deliver_now(item, encode(Delivery(report, outline, is_new, turn.stream, provisional=True)))

        report = CheckReport(suite.plan.declaration.name, skipped(check, "it is not in this run"))
        if planned:
            report = session.run(planned, found, turn)
        for change in () if turn.stream else session.changes(check, report.result if planned else None):
            if change.kind.is_regression:
                worse.append(f"Regression against {suite.baseline_path}: {change.text}")
            elif change.kind is ChangeKind.NOT_COMPARED:
                worse.append(f"Not compared with {suite.baseline_path}: {change.text}")
        self._conclude(item, report, suite.outline, worse, turn.stream)

    def test_claim(self, item: pytest.Item, check: str, seed: int) -> None:
        """One of the paper's claims, which involve no candidate."""
        self._conclude(item, CheckReport(paper.NAME, paper.verify(check, seed)), paper.outline(seed), [], 0)

    def _unsent(self, outline: Outline) -> Outline | None:
        is_first = outline.result.name not in self._outlined
        self._outlined.add(outline.result.name)
        return outline if is_first else None

    def _conclude(
        self, item: pytest.Item, report: CheckReport, outline: Outline, worse: list[str], stream: int
    ) -> None:
        __tracebackhide__ = True
        result = report.result
        failed = bool(worse) or result.outcome in (Outcome.FAILED, Outcome.ERROR)
        if result.unjudged and not failed:
            failed, worse = True, [f"NOT JUDGED {report.candidate}: {result.reason}"]
        if result.id in outline.checks:
            item.stash[DELIVERY] = encode(Delivery(report, self._unsent(outline), failed, stream))
        if failed:
            pytest.fail(self._explain(report, worse), pytrace=False)
        if result.outcome is Outcome.KNOWN:
            pytest.xfail(f"a known failure in {outline.baseline}")
        if result.outcome is Outcome.SKIPPED:
            pytest.skip(ascii(result.reason)[1:-1] if not result.reason.isprintable() else result.reason)

"""Running the cases of one check, and what came of them as a record."""

import time
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import nullcontext
from dataclasses import replace
from enum import Enum, auto
from itertools import accumulate
from math import isfinite
from typing import TYPE_CHECKING

from hyperdft.adapters.calls import Trouble
from hyperdft.conformance.inputs.cases import Case, Skip, Step
from hyperdft.conformance.inputs.shapes import Shape
from hyperdft.conformance.judging.judge import Judge, Planned
from hyperdft.conformance.judging.judgement import Judgement, Raised, Refused
from hyperdft.conformance.laws.law import Law
from hyperdft.conformance.records import Cause, ChangeKind, CheckResult, Failure, Outcome
from hyperdft.conformance.records.base import worst_grade, worst_severity
from hyperdft.conformance.records.curves import three_digits
from hyperdft.conformance.reproduce.circumstances import FailingCall
from hyperdft.conformance.run.pace import Pace
from hyperdft.conformance.run.plan import Check
from hyperdft.conformance.run.tally import Ledger, Scores, Tally, lengths_by_axis
from hyperdft.reference.formats import FORMATS

if TYPE_CHECKING:
    from hyperdft.conformance.run.sorting import Sorter

# Each crash costs a new process. A check gives up on a shape, or altogether, after this many.
_CRASHES_A_SHAPE = 2
_CRASHES_IN_A_ROW = 4
_CRASHES = 60

# The cases in a batch, and the real numbers in all their signals.
_FIRST_BATCH, _LARGEST_BATCH = 8, 64
_BATCH_REALS = 2**17


class Source(Enum):
    """Where a case comes from: the check's own list, the search, or an earlier run."""

    LISTED = auto()
    SEARCHED = auto()
    EARLIER = auto()


class CheckRun:
    """`on_failure` is called as soon as there is a failure, and again if a worse one takes its place."""

    def __init__(
        self,
        check: Check,
        judge: Judge,
        pace: Pace,
        sorter: Callable[[], "Sorter"],
        on_failure: Callable[[FailingCall], None],
        *,
        fail_fast: bool,
    ) -> None:
        self.check, self._judge, self._pace, self._fail_fast = check, judge, pace, fail_fast
        self._sorter, self._on_failure = sorter, on_failure
        self.ledger, self.listed = Ledger(judge.declaration), Scores(check.precision)
        self.passing: list[Step] = []
        self.notes: dict[str, None] = {}
        self.finished = True
        # New failures stay apart from known ones, and a crash must not hide wrong values.
        self._tallies: dict[tuple[bool, str, bool], Tally] = {}
        self._crashes: Counter[Shape] = Counter()
        self._in_a_row = 0
        self._start = time.perf_counter()
        pace.begin_check()

    @property
    def tallies(self) -> list[Tally]:
        """The new ones first."""
        return [self._tallies[key] for key in sorted(self._tallies)]

    @property
    def steps(self) -> list[Step]:
        return [*self.passing, *(step for tally in self.tallies for step in tally.failing)]

    @property
    def has_ended(self) -> bool:
        """Whether further cases are left out."""
        crashed = self._in_a_row >= _CRASHES_IN_A_ROW or self._crashes.total() >= _CRASHES
        is_decided = self._fail_fast and not all(tally.is_known for tally in self._tallies.values())
        return crashed or self._pace.has_stalled or is_decided

    def run(self, cases: Sequence[Case], source: Source, law: Law | None = None) -> list[Judgement]:
        """Judge every case, by the check's law unless another is given. Gives the judgements of the last.

        Quick calls go to the worker in batches. These double while it answers all of their calls.
        """
        law = law or self.check.law
        judgements: list[Judgement] = []
        start, most = 0, _FIRST_BATCH
        while start < len(cases):
            batch = self._batch(cases[start : start + most], law)
            with self._judge.ahead(batch) if len(batch) > 1 else nullcontext(0) as made:
                count = max(sum(before < made for before in accumulate(map(len, batch[:-1]), initial=0)), 1)
                for case in cases[start : start + count]:
                    judgements.clear()  # Their arrays need not stay while the next case makes its own.
                    judgements += self._run(case, source, law)
            start, most = start + count, min(2 * count, _LARGEST_BATCH)
        return judgements

    def _batch(self, cases: Sequence[Case], law: Law) -> list[list[Planned]]:
        """The calls of as many of the first cases as are small, and sure to be run."""
        batch: list[list[Planned]] = []
        if len(cases) < 2 or self.has_ended or not self._judge.subject.queues:
            return batch
        room = _BATCH_REALS // self._judge.operation.algebra.real_dimension
        for case in cases:
            calls = law.planned([step for step in case.steps if self._judge.offers(step)])
            room -= sum(step.samples for step, _ in calls)
            if not calls or room < 0 or case.threads or case.cold or self._crashes[case.steps[0].lengths]:
                break
            if not self._pace.is_routine(case):
                break
            batch.append(calls)
        return batch

    def _run(self, case: Case, source: Source, law: Law) -> list[Judgement]:
        if len(case.steps) > 1:
            case = replace(case, steps=tuple(filter(self._judge.offers, case.steps)))
        if not case.steps or not self._admits(case):
            return []
        try:
            judgements = list(_until_lost(law.test(self._judge, case)))
        except Skip as skip:
            self.notes[str(skip)] = None
            return []
        if any(map(self._pace.is_beyond_its_means, judgements)):
            self.finished = False
            return []
        for judgement in judgements:
            step = judgement.step if law.asks_the_oracle else case.steps[0]
            if isinstance(judgement, Refused):
                self.ledger.declined.add(self.ledger.key(step, law))
                if not self._raises_in_any_layout(judgement):
                    self.notes[judgement.message] = None
            elif not judgement.passed:
                self._fail(FailingCall(judgement, case, law), source)
            else:
                self.passing.append(judgement.step)
                # An earlier run's inputs are not handed on, or a record would grow with each new seed.
                if source is not Source.EARLIER:
                    self.ledger.passed.add(self.ledger.key(step, law))
                if source is Source.LISTED:
                    self.listed.add(judgement)
        if judgements:
            self._observe(case, judgements[-1])
        return judgements

    def _fail(self, call: FailingCall, source: Source) -> None:
        is_first = not self._tallies
        if is_first:
            self._on_failure(call)
            self._sorter().begin_check()
        found = self._sorter().sort(call, is_listed=source is Source.LISTED)
        call = found.instead or call
        is_known, failed = found.standing is ChangeKind.STILL_FAILING, found.inputs[0][2]
        if not (source is Source.EARLIER and is_known and failed.alike):
            for each in found.inputs:
                self.ledger.fail(*each)
        if source is Source.LISTED:
            self.listed.add(call.judgement, fails_alone=not failed.after)
        group = is_known, failed.after, call.judgement.ends_worker
        tally = self._tallies.setdefault(group, Tally(call, call, is_known, found.run))
        tally.add(call, is_new=found.standing is not ChangeKind.FAILS_WORSE)
        if self.tallies[0].first is call and not is_first:
            self._on_failure(call)

    def _admits(self, case: Case) -> bool:
        if self._pace.has_stalled:
            self.finished = False
        if self.has_ended or self._crashes[case.steps[0].lengths] >= _CRASHES_A_SHAPE:
            if self._crashes:
                self.notes["some cases were left out after crashes"] = None
            return False
        admitted = self._pace.admits(case)
        self.finished &= admitted
        return admitted

    def may_search(self) -> bool:
        """Whether to look for further cases. A check whose search is cut short by time is not finished."""
        if self._pace.has_stopped:
            self.finished = False
        return not (self.has_ended or self._pace.has_stopped)

    def _observe(self, case: Case, last: Judgement) -> None:
        self._in_a_row = self._in_a_row + 1 if last.ends_worker else 0
        if last.ends_worker:
            self._crashes[case.steps[0].lengths] += 1
            self._pace.stalls += last.fault is not Cause.CRASH
        elif not case.threads:
            self._pace.observe(last)

    def _raises_in_any_layout(self, refusal: Refused) -> bool:
        """Whether a call on an unusual layout raises on a plain array too, so that it refuses no layout."""
        step, problem = refusal.step, refusal.exchange.reply.problem
        raises = problem is not None and problem.trouble is Trouble.RAISES
        if refusal.message in self.notes or step.view == "plain" or not raises:
            return False
        return self._judge.send(step.but(view="plain")).reply.problem is not None

    def result(self, against: str, failures: Sequence[Failure], unsorted: FailingCall | None) -> CheckResult:
        """The error and grade of a check that passes are those of its listed cases, which no search changes.

        `against` identifies the baseline. A result for a failure that is yet to be sorted lists no inputs.
        """
        check, listed = self.check, self.listed
        worsts = [call.judgement for call in ([unsorted] if unsorted else (t.worst for t in self.tallies))]
        outcome, reason, error, allowed = Outcome.PASSED, "", listed.error, listed.allowed
        if worst := next(iter(worsts), None):
            outcome = Outcome.ERROR if isinstance(worst, Raised) or worst.ends_worker else Outcome.FAILED
            reason, error, allowed = worst.message, None, None
            if not worst.fault and isfinite(worst.error):
                error, allowed = worst.error, worst.allowed
        elif not (self.steps and self.finished):
            outcome, reason = Outcome.SKIPPED, "; ".join(self.notes) or "it answered none of the calls"
        if error and check.law.plotted and (own := FORMATS[check.precision].in_own_units(error)):
            self.notes[f"{check.direction} on {check.shape} shapes: at most {own} on noise"] = None
        severities = [failed.severity for failed in self.ledger.failing.values()]
        return CheckResult(
            id=check.id,
            outcome=outcome,
            cases=len(self.steps) or len(worsts),
            seconds=round(time.perf_counter() - self._start, 3),
            reason=reason if self.finished or (self._pace.has_stalled and worst) else self._pace.reason,
            unjudged=not self.finished,
            grade=worst_grade([*listed.grades, *(each.grade for each in worsts)]),
            error=None if error is None else three_digits(error),
            allowed=None if allowed is None else three_digits(allowed),
            lengths=lengths_by_axis(listed.shapes),
            curve=listed.curve() if check.law.plotted else (),
            passing_curve=listed.curve(only_passing=True) if check.law.plotted and worst else (),
            notes=tuple(self.notes) if self.steps else (),
            failure=failures[0].id if failures else "",
            failing_lengths=lengths_by_axis(listed.failing_shapes),
            severity=worst_severity([*severities, *(failure.severity for failure in failures)]),
            tried=None if unsorted or not self.steps else self.ledger.record(against),
        )


def _until_lost(judgements: Iterable[Judgement]) -> Iterator[Judgement]:
    for judgement in judgements:
        yield judgement
        if judgement.ends_worker:
            return

"""Running the cases of one check, and what came of them as a record."""

import time
from collections import Counter, deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import nullcontext
from dataclasses import replace
from itertools import accumulate
from math import isfinite

from hyperdft.adapters.calls import Trouble
from hyperdft.conformance.gate.baseline import Badness, rounded
from hyperdft.conformance.inputs.cases import Case, Skip, Step
from hyperdft.conformance.inputs.shapes import Shape
from hyperdft.conformance.judging.judge import Judge, Planned
from hyperdft.conformance.judging.judgement import Judgement, Raised, Refused, Waived
from hyperdft.conformance.records import Cause, CheckResult, Failing, Outcome, worst_severity
from hyperdft.conformance.run.pace import Pace
from hyperdft.conformance.run.plan import Check
from hyperdft.conformance.run.tally import FailingCall, Scores, Tally, three_digits
from hyperdft.reference.formats import FORMATS

# Each crash costs a new process. A check gives up on a shape, or altogether, after this many.
_CRASHES_A_SHAPE = 2
_CRASHES_IN_A_ROW = 4
_CRASHES = 60

# The cases in a batch, and the real numbers in all their signals.
_FIRST_BATCH, _LARGEST_BATCH = 8, 64
_BATCH_REALS = 2**17


class CheckRun:
    """`listed` scores the check's own cases, `repeated` the baseline's, and `searched` all others.

    `on_failure` is called as soon as there is a failure to explain, and again if a worse one takes its place.
    """

    def __init__(
        self,
        check: Check,
        judge: Judge,
        pace: Pace,
        on_failure: Callable[["CheckRun"], None],
        *,
        fail_fast: bool = False,
    ) -> None:
        self.check, self._judge, self._pace, self._fail_fast = check, judge, pace, fail_fast
        self._on_failure = on_failure
        self.listed, self.repeated, self.searched = (Scores(check.precision) for _ in range(3))
        self.passing: list[Step] = []
        self.notes: dict[str, None] = {}
        self.finished = True
        self._waived = False
        # A crash is a failure of its own, and must not hide wrong values.
        self._answers, self._losses = Tally(self.passing), Tally(self.passing)
        self._crashes: Counter[Shape] = Counter()
        self._in_a_row = 0
        self._start = time.perf_counter()
        pace.begin_check()

    @property
    def tallies(self) -> list[Tally]:
        """Those with a failure."""
        return [tally for tally in (self._answers, self._losses) if tally.first]

    @property
    def steps(self) -> list[Step]:
        return [*self.passing, *self._answers.failing, *self._losses.failing]

    @property
    def has_ended(self) -> bool:
        """Whether further cases are left out."""
        crashed = self._in_a_row >= _CRASHES_IN_A_ROW or self._crashes.total() >= _CRASHES
        return crashed or self._pace.has_stalled or (self._fail_fast and bool(self.tallies))

    def run_list(
        self, cases: Sequence[Case], scores: Scores, known: dict[int, Failing] | None = None
    ) -> None:
        """Judge every case, also after one has failed. `known` has those that fail in the baseline."""
        for number, case, judgements in self._run_all(cases, scores, known):
            if not case.steps or judgements is None:
                scores.not_run.append(number)
            del judgements  # Their arrays need not stay while the next case makes its own.

    def run_unlisted(self, *cases: Case) -> list[Judgement]:
        """The judgements of the last case."""
        last = deque(self._run_all(cases, self.searched, None), maxlen=1)
        return [judgement for *_, judgements in last for judgement in judgements or ()]

    def _run_all(
        self, cases: Sequence[Case], scores: Scores, known: dict[int, Failing] | None
    ) -> Iterator[tuple[int, Case, list[Judgement] | None]]:
        """Quick calls go to the worker in batches. These double while it answers all of their calls."""
        start, most = 0, _FIRST_BATCH
        while start < len(cases):
            batch = self._batch(cases[start : start + most])
            with self._judge.ahead(batch) if len(batch) > 1 else nullcontext(0) as made:
                count = max(sum(before < made for before in accumulate(map(len, batch[:-1]), initial=0)), 1)
                for number, case in enumerate(cases[start : start + count], start):
                    place = len(scores.failing) if scores is self.searched else number
                    yield number, case, self._run(case, scores, place, known)
            start, most = start + count, min(2 * count, _LARGEST_BATCH)

    def _batch(self, cases: Sequence[Case]) -> list[list[Planned]]:
        """The calls of as many of the first cases as are small, and sure to be run."""
        batch: list[list[Planned]] = []
        if len(cases) < 2 or self.has_ended or not self._judge.subject.queues:
            return batch
        room = _BATCH_REALS // self._judge.operation.algebra.real_dimension
        for case in cases:
            calls = self.check.law.planned([step for step in case.steps if self._judge.offers(step)])
            room -= sum(step.samples for step, _ in calls)
            if not calls or room < 0 or case.threads or case.cold or self._crashes[case.steps[0].lengths]:
                break
            if not self._pace.is_routine(case):
                break
            batch.append(calls)
        return batch

    def _run(
        self, case: Case, scores: Scores, number: int, known: dict[int, Failing] | None
    ) -> list[Judgement] | None:
        """None if the case was left out."""
        if len(case.steps) > 1:
            case = replace(case, steps=tuple(filter(self._judge.offers, case.steps)))
        if not case.steps:
            return []
        if not self._admits(case):
            return None
        try:
            judgements = list(_until_lost(self.check.law.test(self._judge, case)))
        except Skip as skip:
            self.notes[str(skip)] = None
            return []
        if any(map(self._pace.is_beyond_its_means, judgements)):
            self.finished = False
            return None
        for judgement in judgements:
            if isinstance(judgement, Refused):
                if not self._raises_in_any_layout(judgement):
                    self.notes[judgement.message] = None
                self._waived |= isinstance(judgement, Waived)
                continue
            scores.add(number, judgement, judgement.step if judgement.passed else self._to_blame(judgement))
            if judgement.severity is None:
                self.passing.append(judgement.step)
                continue
            was = known.get(number) if known is not None else None
            worse = was is None or Badness(judgement.severity, rounded(judgement.error)).exceeds(
                Badness.of(was)
            )
            tally = self._losses if judgement.ends_worker else self._answers
            tally.add(call := FailingCall(judgement, case), is_new=known is not None and worse)
            if tally.first is call:
                self._on_failure(self)
        if judgements:
            self._observe(case, judgements[-1])
        return judgements

    def _admits(self, case: Case) -> bool:
        if self._pace.has_stalled:
            self.finished = False
        if self.has_ended or self._crashes[case.steps[0].lengths] >= _CRASHES_A_SHAPE:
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
        if refusal.message in self.notes or step.view == "plain" or problem is None:
            return False
        if problem.trouble is not Trouble.RAISES:
            return False
        return self._judge.send(step.but(view="plain")).reply.problem is not None

    def _to_blame(self, judgement: Judgement) -> Step:
        """An identity fails because one of its calls is wrong."""
        alone = (part.step for part in judgement.parts if not self._judge.assess(part).passed)
        return next(alone, judgement.step)

    def result(self, digest: str) -> CheckResult:
        """The error and grade of a check that passes are those of its listed cases, which never change."""
        listed, every = self.listed, (self.listed, self.repeated, self.searched)
        outcome, reason, error, allowed = Outcome.PASSED, "", listed.error, listed.allowed
        if worst := next((tally.worst.judgement for tally in self.tallies if tally.worst), None):
            outcome = Outcome.ERROR if isinstance(worst, Raised) or worst.ends_worker else Outcome.FAILED
            reason, error, allowed = worst.message, None, None
            if not worst.fault and isfinite(worst.error):
                error, allowed = worst.error, worst.allowed
        elif not self.steps:
            outcome = Outcome.SKIPPED
            reason = "; ".join(self.notes) or "it answered none of the calls"
        if not self.finished and not worst:
            outcome = Outcome.SKIPPED
        if self._crashes and listed.not_run:
            self.notes["some cases were left out after crashes"] = None
        if error and self.check.law.plotted and (own := FORMATS[self.check.precision].in_own_units(error)):
            self.notes[f"{self.check.direction} on {self.check.shape} shapes: at most {own} on noise"] = None
        grades = (scores.grade for scores in every if scores.grade and (scores is listed or scores.failing))
        return CheckResult(
            id=self.check.id,
            outcome=outcome,
            cases=len(self.steps),
            seconds=round(time.perf_counter() - self._start, 3),
            reason=reason if self.finished or (self._pace.has_stalled and worst) else self._pace.reason,
            unjudged=not self.finished,
            grade=max(grades, key=lambda grade: grade.rank, default=None),
            error=None if error is None else three_digits(error),
            allowed=None if allowed is None else three_digits(allowed),
            lengths=listed.lengths,
            curve=listed.curve if self.check.law.plotted else (),
            notes=tuple(self.notes) if self.steps else (),
            failing_lengths=listed.failing_lengths,
            severity=worst_severity(case.symptom.severity for s in every for case in s.failing.values()),
            listed=listed.listed(digest),
            waived=self._waived,
        )


def _until_lost(judgements: Iterable[Judgement]) -> Iterator[Judgement]:
    for judgement in judgements:
        yield judgement
        if judgement.ends_worker:
            return

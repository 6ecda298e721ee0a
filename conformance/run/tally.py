"""Adding up the measures of one check."""

from collections import defaultdict
from dataclasses import dataclass
from math import isfinite, log2

from hyperdft.conformance.inputs.cases import Case, Step
from hyperdft.conformance.judging.judgement import Compared, Judgement, Refused
from hyperdft.conformance.records import (
    Cause,
    CheckResult,
    Grade,
    Outcome,
    Point,
    Severity,
    worst_severity,
    write_ranges,
)

_POINTS_AN_OCTAVE = 2
_ERRORS = (Cause.RAISES, Cause.CRASH, Cause.HANG, Cause.MEMORY)


@dataclass(frozen=True, eq=False)
class FailingCall:
    """A failing judgement, its case, and the sent of the worker that it was seen in."""

    judgement: Judgement
    case: Case
    sent: list[Step]


class Tally:
    def __init__(self, with_curve: bool = False) -> None:
        self.failing: list[Step] = []
        self.passing: list[Step] = []
        self.first: FailingCall | None = None
        self.worst: FailingCall | None = None
        self.notes: dict[str, None] = {}
        self._grade: Grade | None = None
        self._severity: Severity | None = None
        self._largest: tuple[float, float] | None = None
        self._lengths: dict[int, set[int]] = defaultdict(set)
        self._failing_lengths: dict[int, set[int]] = defaultdict(set)
        self._curve: dict[int, Point] | None = {} if with_curve else None

    def add(self, judgement: Judgement, case: Case, sent: list[Step], *, listed: bool) -> None:
        """Only `listed` cases count as lengths run, because drawn ones change with the seed."""
        step = judgement.step
        if isinstance(judgement, Refused):
            self.notes[judgement.message] = None
            return
        for axis, length in enumerate(step.lengths if listed else ()):
            self._lengths[axis].add(length)
            if not judgement.passed:
                self._failing_lengths[axis].add(length)
        if (grade := judgement.grade) and (self._grade is None or grade.rank > self._grade.rank):
            self._grade = grade
        if isinstance(judgement, Compared) and isfinite(judgement.error):
            if self._largest is None or judgement.error > self._largest[0]:
                self._largest = judgement.error, judgement.allowed
            self._plot(judgement)
        if judgement.passed:
            self.passing.append(step)
            return
        self.failing.append(step)
        self._severity = worst_severity([self._severity, judgement.severity])
        failing_call = FailingCall(judgement, case, sent)
        # A lost worker ends the check, so it is what the check has to report.
        if self.first is None or judgement.ends_worker:
            self.first = self.worst = failing_call
        elif (
            self.worst
            and judgement.fault is self.first.judgement.fault
            and judgement.error > self.worst.judgement.error
        ):
            self.worst = failing_call

    def _plot(self, judgement: Judgement) -> None:
        if self._curve is not None and isinstance(judgement, Compared):
            length, limits = max(judgement.step.lengths), judgement.expectation.limits
            bucket = round(_POINTS_AN_OCTAVE * log2(length))
            if bucket not in self._curve or judgement.error > self._curve[bucket].error:
                self._curve[bucket] = Point(
                    length, *map(_rounded, (judgement.error, limits.tight, limits.loose))
                )

    @property
    def cases(self) -> int:
        return len(self.failing) + len(self.passing)

    def result(self, check_id: str, seconds: float) -> CheckResult:
        outcome, reason, largest = Outcome.PASSED, "", self._largest
        if self.worst:
            worst = self.worst.judgement
            outcome, reason = Outcome.ERROR if worst.fault in _ERRORS else Outcome.FAILED, worst.message
            largest = (worst.error, worst.allowed) if not worst.fault and isfinite(worst.error) else None
        elif not self.cases:
            outcome, reason = (
                Outcome.SKIPPED,
                "; ".join(self.notes) or "its worker could make none of the calls",
            )
        return CheckResult(
            id=check_id,
            outcome=outcome,
            cases=self.cases,
            seconds=round(seconds, 3),
            reason=reason,
            grade=self._grade,
            error=_rounded(largest[0]) if largest else None,
            allowed=_rounded(largest[1]) if largest else None,
            severity=self._severity,
            lengths=_written(self._lengths),
            failing_lengths=_written(self._failing_lengths),
            curve=tuple(point for _, point in sorted((self._curve or {}).items())),
            notes=tuple(self.notes) if self.cases else (),
        )


def _written(lengths: dict[int, set[int]]) -> tuple[str, ...]:
    return tuple(write_ranges(lengths[axis]) for axis in sorted(lengths))


def _rounded(number: float) -> float:
    return float(f"{number:.3g}")

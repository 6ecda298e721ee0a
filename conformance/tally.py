"""Adding up the measures of one check."""

from collections import defaultdict
from dataclasses import dataclass
from math import isfinite, log2

from hyperdft.conformance.cases import Case, Step
from hyperdft.conformance.measure import LOST_WORKER, Measure
from hyperdft.conformance.records import Cause, CheckResult, Grade, Outcome, Point, write_lengths

_POINTS_AN_OCTAVE = 2
_ERRORS = (Cause.RAISES, *LOST_WORKER)


@dataclass(frozen=True, eq=False)
class Sighting:
    """A failing measure, its case, and the journal of the worker that it was seen in."""

    measure: Measure
    case: Case
    journal: list[Step]


class Tally:
    def __init__(self, with_curve: bool = False) -> None:
        self.failing: list[Step] = []
        self.passing: list[Step] = []
        self.first: Sighting | None = None
        self.worst: Sighting | None = None
        self.notes: dict[str, None] = {}
        self._grade: Grade | None = None
        self._largest: tuple[float, float] | None = None
        self._lengths: dict[int, set[int]] = defaultdict(set)
        self._failing_lengths: dict[int, set[int]] = defaultdict(set)
        self._curve: dict[int, Point] | None = {} if with_curve else None

    def add(self, measure: Measure, case: Case, journal: list[Step], *, listed: bool) -> None:
        """Only `listed` cases count as lengths run, because drawn ones change with the seed."""
        step = measure.step
        if measure.refused:
            self.notes[measure.message] = None
            return
        for axis, length in enumerate(step.lengths if listed else ()):
            self._lengths[axis].add(length)
            if not measure.passed:
                self._failing_lengths[axis].add(length)
        if (grade := measure.grade) and (self._grade is None or grade.rank > self._grade.rank):
            self._grade = grade
        if measure.expectation is not None and isfinite(measure.error):
            if self._largest is None or measure.error > self._largest[0]:
                self._largest = measure.error, measure.allowed
            self._plot(measure)
        if measure.passed:
            self.passing.append(step)
            return
        self.failing.append(step)
        sighting = Sighting(measure, case, journal)
        # A lost worker ends the check, so it is what the check has to report.
        if self.first is None or measure.fault in LOST_WORKER:
            self.first = self.worst = sighting
        elif (
            self.worst
            and measure.fault is self.first.measure.fault
            and measure.error > self.worst.measure.error
        ):
            self.worst = sighting

    def _plot(self, measure: Measure) -> None:
        if self._curve is not None and measure.expectation is not None:
            length, limits = max(measure.step.lengths), measure.expectation.limits
            bucket = round(_POINTS_AN_OCTAVE * log2(length))
            if bucket not in self._curve or measure.error > self._curve[bucket].error:
                self._curve[bucket] = Point(
                    length, *map(_rounded, (measure.error, limits.tight, limits.loose))
                )

    @property
    def cases(self) -> int:
        return len(self.failing) + len(self.passing)

    def result(self, check_id: str, seconds: float) -> CheckResult:
        outcome, reason, largest = Outcome.PASSED, "", self._largest
        if self.worst:
            worst = self.worst.measure
            outcome, reason = Outcome.ERROR if worst.fault in _ERRORS else Outcome.FAILED, worst.message
            largest = (worst.error, worst.allowed) if isfinite(worst.severity) else None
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
            lengths=_written(self._lengths),
            failing_lengths=_written(self._failing_lengths),
            curve=tuple(point for _, point in sorted((self._curve or {}).items())),
            notes=tuple(self.notes) if self.cases else (),
        )


def _written(lengths: dict[int, set[int]]) -> tuple[str, ...]:
    return tuple(write_lengths(lengths[axis]) for axis in sorted(lengths))


def _rounded(number: float) -> float:
    return float(f"{number:.3g}")

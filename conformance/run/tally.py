"""Adding up the judgements of one check."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from math import isfinite

from hyperdft.conformance.gate.baseline import rounded
from hyperdft.conformance.inputs.cases import Case, Step
from hyperdft.conformance.judging.judgement import Compared, Judgement, Raised
from hyperdft.conformance.records import Failing, Grade, Listed, Point, Severity, write_ranges
from hyperdft.conformance.records.curves import half_octave
from hyperdft.conformance.search.reduction import Symptom


@dataclass(frozen=True, eq=False)
class FailingCall:
    judgement: Judgement
    case: Case


@dataclass
class Tally:
    """The failures of a check that are investigated together, beside all the steps that passed.

    `first` is the first of the worst kind, and of those that are new to the baseline if there are any.
    """

    passing: list[Step]
    failing: list[Step] = field(default_factory=list)
    first: FailingCall | None = None
    worst: FailingCall | None = None
    _priority: tuple[bool, int] = (False, -1)

    def add(self, call: FailingCall, *, is_new: bool) -> None:
        judgement = call.judgement
        self.failing.append(judgement.step)
        # One fault is often imprecise at some lengths and wrong at others.
        kind = 0 if isinstance(judgement, Raised) else 1 if judgement.severity is Severity.UNSAFE else 2
        if self.worst is None or (is_new, kind) > self._priority:
            self.first, self.worst, self._priority = call, call, (is_new, kind)
        elif judgement.fault is self.worst.judgement.fault and judgement.error > self.worst.judgement.error:
            self.worst = call


@dataclass
class FailingCase:
    """The call of a case that fails worst. `reduced_to` is the check of a listed case that it shrinks to."""

    step: Step
    symptom: Symptom
    erratic: bool = False
    reduced_to: str = ""


class Scores:
    """What came of one list of cases. `error` leaves out calls that a case makes in another `precision`."""

    def __init__(self, precision: str) -> None:
        self._precision = precision
        self.failing: dict[int, FailingCase] = {}
        self.not_run: list[int] = []
        self.grade: Grade | None = None
        self.error: float | None = None
        self.allowed: float | None = None
        self._lengths: dict[int, set[int]] = defaultdict(set)
        self._failing_lengths: dict[int, set[int]] = defaultdict(set)
        self._curve: dict[int, Point] = {}

    def add(self, number: int, judgement: Judgement, step: Step) -> None:
        """`step` is the call that is to blame, if the judgement is a failure."""
        symptom = None if judgement.passed else Symptom.of(judgement)
        for axis, length in enumerate(judgement.step.lengths):
            self._lengths[axis].add(length)
            if symptom:
                self._failing_lengths[axis].add(length)
        if (grade := judgement.grade) and (self.grade is None or grade.rank > self.grade.rank):
            self.grade = grade
        if (
            isinstance(judgement, Compared)
            and isfinite(judgement.error)
            and judgement.step.precision == self._precision
        ):
            if self.error is None or judgement.error > self.error:
                self.error, self.allowed = judgement.error, judgement.allowed
            self._plot(judgement)
        earlier = self.failing.get(number)
        if symptom and (earlier is None or _order(symptom) > _order(earlier.symptom)):
            self.failing[number] = FailingCase(step, symptom)

    def _plot(self, judgement: Compared) -> None:
        length, limits = max(judgement.step.lengths), judgement.expectation.limits
        near = half_octave(length)
        if near not in self._curve or judgement.error > self._curve[near].error:
            self._curve[near] = Point(
                length, *map(three_digits, (judgement.error, limits.tight, limits.loose))
            )

    @property
    def curve(self) -> tuple[Point, ...]:
        return tuple(point for _, point in sorted(self._curve.items()))

    @property
    def lengths(self) -> tuple[str, ...]:
        return _written(self._lengths.values())

    @property
    def failing_lengths(self) -> tuple[str, ...]:
        """None are given where they are a matter of luck."""
        solid = any(not case.erratic for case in self.failing.values())
        return _written(self._failing_lengths.values()) if solid else ()

    def listed(self, digest: str) -> Listed:
        groups: dict[tuple[Severity, float | None, bool], list[int]] = defaultdict(list)
        for number, case in self.failing.items():
            error = None if case.erratic else rounded(case.symptom.error)
            groups[case.symptom.severity, error, case.erratic].append(number)
        return Listed(
            digest,
            tuple(Failing(write_ranges(numbers), *key) for key, numbers in groups.items()),
            write_ranges(self.not_run),
            write_ranges(number for number, case in self.failing.items() if case.reduced_to),
        )


def _order(symptom: Symptom) -> tuple[int, float]:
    return symptom.severity.rank, symptom.error


def _written(axes: Iterable[set[int]]) -> tuple[str, ...]:
    return tuple(map(write_ranges, axes))


def three_digits(number: float) -> float:
    return float(f"{number:.3g}")

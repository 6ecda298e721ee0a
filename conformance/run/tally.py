"""Adding up the judgements of one check."""

from collections.abc import Collection
from dataclasses import dataclass, field
from math import isfinite

from hyperdft.adapters.declare.declaration import Declaration
from hyperdft.conformance.gate.baseline import badness
from hyperdft.conformance.inputs.cases import Step
from hyperdft.conformance.inputs.keys import key_of, root_bytes, root_name
from hyperdft.conformance.inputs.shapes import Shape
from hyperdft.conformance.judging.judgement import Compared, Judgement, Raised
from hyperdft.conformance.laws.law import Law
from hyperdft.conformance.records import Grade, Point, Severity, write_ranges
from hyperdft.conformance.records.curves import three_digits, worst_points
from hyperdft.conformance.records.tried import Failed, Key, Tried, packed, packed_failures
from hyperdft.conformance.reproduce.circumstances import FailingCall, Reproduced


@dataclass
class Tally:
    """The failures of a check that are investigated together.

    `first` is the first of the worst kind, and of those that did not fail in the baseline if there are any.
    If they need other calls, `reproduced` stands for them all.
    """

    first: FailingCall
    worst: FailingCall
    is_known: bool = False
    reproduced: Reproduced | None = None
    failing: list[Step] = field(default_factory=list)
    _priority: tuple[bool, int] = (False, -1)

    def add(self, call: FailingCall, *, is_new: bool = True) -> None:
        judgement = call.judgement
        self.failing.append(judgement.step)
        # One fault is often imprecise at some lengths and wrong at others.
        kind = 0 if isinstance(judgement, Raised) else 1 if judgement.severity is Severity.UNSAFE else 2
        if (is_new, kind) > self._priority:
            self.first, self.worst, self._priority = call, call, (is_new, kind)
        elif judgement.fault is self.worst.judgement.fault and judgement.error > self.worst.judgement.error:
            self.worst = call


class Ledger:
    """The inputs that a check ran, by their keys, and the roots of those that fail."""

    def __init__(self, declaration: Declaration) -> None:
        self._declaration = declaration
        self.passed: set[Key] = set()
        self.declined: set[Key] = set()
        self.failing: dict[Key, Failed] = {}
        self.roots: dict[str, bytes] = {}
        self.undeclared = 0

    def key(self, step: Step, law: Law) -> Key:
        return key_of(self._declaration, step, law.test_id)

    def has(self, key: Key) -> bool:
        return key in self.passed or key in self.failing or key in self.declined

    def fail(self, step: Step, law: Law, failed: Failed) -> None:
        key = self.key(step, law)
        both = self.failing.get(key, failed), failed
        # An input that others are like must not be taken to be like them in turn.
        self.failing[key] = max(both, key=lambda each: (not each.after, not each.alike, badness(each)))
        self.roots |= {root_name(root): root_bytes(root) for root in step.roots}

    def record(self, against: str) -> Tried:
        passed = packed(self.passed - self.failing.keys())
        return Tried(packed_failures(self.failing), passed, packed(self.declined), against, self.undeclared)


class Scores:
    """What came of the listed cases. `error` leaves out calls that a case makes in another `precision`.

    `excess` has the largest error at each shape, over its tight limit.
    """

    def __init__(self, precision: str) -> None:
        self._precision = precision
        self.grades: set[Grade | None] = set()
        self.error: float | None = None
        self.allowed: float | None = None
        self.shapes, self.failing_shapes = set[Shape](), set[Shape]()
        self._points: list[tuple[Point, bool]] = []
        self.excess: dict[Shape, float] = {}

    def add(self, judgement: Judgement, *, fails_alone: bool = False) -> None:
        step, shape, error = judgement.step, judgement.step.lengths, judgement.error
        self.grades.add(judgement.grade)
        self.shapes.add(shape)
        if fails_alone:
            self.failing_shapes.add(shape)
        if isinstance(judgement, Compared) and isfinite(error) and step.precision == self._precision:
            if self.error is None or error > self.error:
                self.error, self.allowed = error, judgement.allowed
            limits = judgement.expectation.limits
            self.excess[shape] = max(self.excess.get(shape, 0), error / limits.tight)
            self._points.append((Point(max(shape), error, limits.tight, limits.loose), judgement.passed))

    def curve(self, *, only_passing: bool = False) -> tuple[Point, ...]:
        points = worst_points(point for point, passed in self._points if passed or not only_passing)
        return tuple(Point(p.length, *map(three_digits, (p.error, p.tight, p.loose))) for p in points)


def lengths_by_axis(shapes: Collection[Shape]) -> tuple[str, ...]:
    axes = range(max(map(len, shapes), default=0))
    return tuple(write_ranges(shape[axis] for shape in shapes if axis < len(shape)) for axis in axes)

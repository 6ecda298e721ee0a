"""Variations of a failing call, each sorted into failing like it, passing, or telling nothing."""

from collections.abc import Callable, Iterable
from contextlib import nullcontext
from dataclasses import dataclass, field
from enum import Enum, auto
from functools import cached_property
from math import isfinite, prod
from typing import Generic, TypeVar

from hyperdft.conformance.explain.diagnosis.interface import in_interface
from hyperdft.conformance.inputs.cases import InputFactory, Inputs, Step, identity
from hyperdft.conformance.inputs.shapes import Shape
from hyperdft.conformance.judging.judge import Judge
from hyperdft.conformance.judging.judgement import Judgement, Refused, Wrong
from hyperdft.conformance.judging.operation import Operation
from hyperdft.conformance.records import Cause

_T = TypeVar("_T")

# A call that passes shows the fault to be absent only if its error is this many times smaller.
CONTRAST = 30
_SECONDS = 10.0
_SLOW_CALL = 0.5
_USUAL = ((5, 3), (6, 5), (3, 5, 6), (8, 8, 8), (3, 3), (7, 6, 5), (9, 8), (16, 3, 5))
_LOSSES = {Cause.CRASH: 2}


class Result(Enum):
    FAILS = auto()
    PASSES = auto()
    UNKNOWN = auto()


@dataclass
class Split(Generic[_T]):
    """The values of one factor, by what happened with them."""

    failing: list[_T] = field(default_factory=list)
    passing: list[_T] = field(default_factory=list)

    @property
    def tried(self) -> int:
        return len(self.failing) + len(self.passing)


class Experiments:
    """`like` is the failure under study. `judge` makes a call and measures it, by `claim` if that is given.

    Once the candidate has used its time, or has taken down too many workers, every result is UNKNOWN.
    """

    def __init__(
        self,
        lab: Judge,
        plan: Inputs,
        judge: Callable[[Step], Judgement],
        like: Judgement,
        operation: Operation | None = None,
    ) -> None:
        self.lab, self.plan, self.like = lab, plan, like
        self.convention = (operation or lab.operation).convention
        self.algebra = self.convention.algebra
        self._judge = judge
        self._seconds = _SECONDS
        self._losses = _LOSSES.get(like.fault or Cause.CRASH, 1)
        self._results: dict[object, Result] = {}
        self._slow: int | None = None

    def inputs(self, step: Step) -> InputFactory:
        return self.plan.factories[step.precision]

    def is_revealing(self, shape: Shape) -> bool:
        """Most faults vanish at lengths 1 and 2, and some at 4, where every twiddle factor is exact."""
        axes = self.convention.axes if len(shape) == self.convention.ndim else range(len(shape))
        return all(n not in (1, 2, 4) if axis in axes else n > 1 for axis, n in enumerate(shape))

    @cached_property
    def usual_shapes(self) -> list[Shape]:
        """A few small shapes of different kinds, the revealing ones first."""
        shapes = self.plan.shapes
        wanted = ([*lengths, *[3] * self.convention.ndim] for lengths in _USUAL)
        usual = dict.fromkeys([*map(shapes.fit, wanted), *shapes.cheap_shapes()])
        limit = max(4096, prod(shapes.cheap_shapes()[0]))
        return sorted((s for s in usual if prod(s) <= limit), key=lambda s: not self.is_revealing(s))

    def measure(self, step: Step) -> Judgement | None:
        too_long = self._slow is not None and step.samples > self._slow
        if too_long or self._seconds <= 0 or self._losses <= 0 or not self._may_call(step):
            return None
        judgement = self._call(step)
        seconds = judgement.exchange.reply.seconds
        self._seconds -= seconds
        self._losses -= judgement.ends_worker
        if seconds > _SLOW_CALL and step.samples > 64:
            self._slow = max(step.samples, self.like.step.samples)
        return judgement

    def failure(self, step: Step) -> Judgement | None:
        """The measure of a call, if it fails in the same way."""
        judgement = self.measure(step)
        return judgement if self._sort(judgement) is Result.FAILS else None

    def wrong(self, step: Step) -> Wrong | None:
        """The same, for a failure that is a matter of values."""
        judgement = self.failure(step)
        return judgement if isinstance(judgement, Wrong) else None

    def result(self, step: Step) -> Result:
        key = identity(step)
        if key not in self._results:
            self._results[key] = self._sort(self.measure(step))
        return self._results[key]

    def fails(self, step: Step) -> bool:
        return self.result(step) is Result.FAILS

    def passes(self, step: Step) -> bool:
        return self.result(step) is Result.PASSES

    def repairs(self, step: Step) -> bool:
        """Whether a call is free of the fault. One call for each later failure, so it is not rationed."""
        if not self._may_call(step):
            return False
        judgement = self._call(step)
        return judgement.passed or judgement.fault is not self.like.fault

    def split(self, values: Iterable[_T], vary: Callable[[_T], Step]) -> Split[_T]:
        split = Split[_T]()
        for value in values:
            result = self.result(vary(value))
            if result is not Result.UNKNOWN:
                (split.failing if result is Result.FAILS else split.passing).append(value)
        return split

    def _may_call(self, step: Step) -> bool:
        return self.lab.offers(step) and self.lab.operation.accepts(step)

    def _call(self, step: Step) -> Judgement:
        with self.lab.subject.impatient() if self.like.fault is Cause.HANG else nullcontext():
            return self._judge(step)

    def _sort(self, judgement: Judgement | None) -> Result:
        if judgement is None or isinstance(judgement, Refused):
            return Result.UNKNOWN
        if self.like.fault and not judgement.fault and not in_interface(judgement.step):
            return Result.PASSES  # Whether the values are right is another matter.
        if not judgement.passed:
            return Result.FAILS if judgement.fault is self.like.fault else Result.UNKNOWN
        hidden = self.like.fault is None and isfinite(self.like.error) and self._may_hide(judgement)
        return Result.UNKNOWN if hidden else Result.PASSES

    def _may_hide(self, judgement: Judgement) -> bool:
        """A wider budget lets a small fault through; that says nothing of where the fault is."""
        return judgement.error * CONTRAST > min(self.like.error, self.like.allowed * CONTRAST**2)

"""Variations of a failing call, each sorted into failing like it, passing, or telling nothing."""

import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, nullcontext
from copy import copy
from dataclasses import dataclass, field
from enum import Enum, auto
from functools import cached_property
from math import isfinite, prod
from typing import Generic, TypeVar

from hyperdft.conformance.inputs.cases import InputFactory, Inputs, Step, identity
from hyperdft.conformance.inputs.shapes import Shape
from hyperdft.conformance.judging.judge import Judge
from hyperdft.conformance.judging.judgement import Judgement, Refused, Wrong
from hyperdft.conformance.judging.operation import Operation
from hyperdft.conformance.records import Cause, Finding
from hyperdft.reference.arrays import Array

_T = TypeVar("_T")

# A call that passes shows the fault to be absent only if its error is this many times smaller.
CONTRAST = 30
# Up to this many samples, a call is cheap enough to be repeated for every value of a factor.
CHEAP = 2**14
_SECONDS, _SECONDS_IF_LARGE = 10.0, 20.0
_SLOW_CALL = 0.2
_CRASHES, _CRASHES_IF_STUDIED = 2, 32
_USUAL = ((5, 3), (6, 5), (3, 5, 6), (8, 8, 8), (3, 3), (7, 6, 5), (9, 8), (16, 3, 5))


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

    def add(self, value: _T, result: Result) -> None:
        if result is not Result.UNKNOWN:
            (self.failing if result is Result.FAILS else self.passing).append(value)


@dataclass(frozen=True)
class Condition:
    """Something that a failure needs. `needed_by` tests cheaply whether another failing call needs it too.

    `remake` is for a condition on the signal: it gives a call of another shape a signal that meets it.
    """

    finding: Finding
    needed_by: Callable[[Step], bool]
    remake: Callable[[Step], Step | None] | None = None
    square: bool = False


class Experiments:
    """`studied` is the failure to explain. `trial` makes a call and judges it, by `operation` if given.

    Once the time is used, the oracle's included, or too many workers are lost, every result is UNKNOWN.
    `denied` counts the calls that were not made for those reasons, and `calls` has those that were.
    """

    def __init__(
        self,
        judge: Judge,
        inputs: Inputs,
        trial: Callable[[Step], Judgement],
        studied: Judgement,
        operation: Operation | None = None,
    ) -> None:
        self.judge, self.inputs, self.studied = judge, inputs, studied
        self.convention = (operation or judge.operation).convention
        self.algebra = self.convention.algebra
        self._trial = trial
        self._seconds = _SECONDS if studied.step.samples <= CHEAP else _SECONDS_IF_LARGE
        self._crashes = _CRASHES_IF_STUDIED if studied.fault is Cause.CRASH else _CRASHES
        self._results: dict[object, Result] = {}
        self._slowest = (0.0, 1)
        self._seeds = 1
        self.denied = 0
        self.calls = Split[Step]()
        self._any_symptom = False

    def factory(self, step: Step) -> InputFactory:
        return self.inputs.factories[step.precision]

    def signal(self, step: Step) -> Array:
        """The step's samples."""
        return self.judge.operation.samples(step)

    def is_revealing(self, shape: Shape) -> bool:
        """Most faults vanish at lengths 1 and 2, and some at 4, where every twiddle factor is exact."""
        axes = self.convention.axes if len(shape) == self.convention.ndim else range(len(shape))
        return all(n not in (1, 2, 4) if axis in axes else n > 1 for axis, n in enumerate(shape))

    @cached_property
    def usual_shapes(self) -> list[Shape]:
        """A few small shapes of different kinds, the revealing ones first."""
        shapes = self.inputs.shapes
        wanted = ([*lengths, *[3] * self.convention.ndim] for lengths in _USUAL)
        usual = dict.fromkeys([*map(shapes.fit, wanted), *shapes.cheap_shapes()])
        limit = max(4096, prod(shapes.cheap_shapes()[0]))
        return sorted((s for s in usual if prod(s) <= limit), key=lambda s: not self.is_revealing(s))

    @contextmanager
    def using(self, share: float) -> Iterator[None]:
        """Within this, only that share of the time and the crashes that are left may be used."""
        seconds, crashes = max(self._seconds, 0) * (1 - share), int(self._crashes * (1 - share))
        self._seconds, self._crashes = self._seconds - seconds, self._crashes - crashes
        try:
            yield
        finally:
            self._seconds, self._crashes = self._seconds + seconds, self._crashes + crashes

    def through(self, change: Callable[[Step], Step]) -> "Experiments":
        """Other experiments on the same failure, in which each call is first changed so."""
        other = copy(self)
        other._trial, other._results = lambda step: self._trial(change(step)), {}
        return other

    def repeat_with_seeds(self, count: int) -> None:
        """From now on a step passes only if it does with that many seeds: the fault needs some luck."""
        self._seeds = count
        self._results.clear()

    def failure(self, step: Step) -> Judgement | None:
        """The judgement of a call, if it fails as the studied one does."""
        judgement = self._judgement(step)
        return judgement if self._sort(judgement) is Result.FAILS else None

    def wrong(self, step: Step) -> Wrong | None:
        """The same, for a failure that is a matter of values."""
        judgement = self.failure(step)
        return judgement if isinstance(judgement, Wrong) else None

    def result(self, step: Step) -> Result:
        key = identity(step)
        if key not in self._results:
            result = self._sort(self._judgement(step))
            for offset in range(1, self._seeds if step.given is None else 0):
                if result is Result.PASSES:
                    result = self._sort(self._judgement(step.but(seed=step.signal.seed + offset)))
            if result is Result.UNKNOWN:  # There may be time for it later.
                return result
            self._results[key] = result
        return self._results[key]

    def fails(self, step: Step) -> bool:
        return self.result(step) is Result.FAILS

    def passes(self, step: Step) -> bool:
        return self.result(step) is Result.PASSES

    def split(self, values: Iterable[_T], vary: Callable[[_T], Step]) -> Split[_T]:
        split = Split[_T]()
        for value in values:
            split.add(value, self.result(vary(value)))
        return split

    def is_cured(self, step: Step) -> bool:
        """Whether a call is free of the fault. One call for each later failure, so it is not rationed."""
        if not self.may_call(step):
            return False
        judgement = self.call(step)
        return judgement.passed or (judgement.fault is not self.studied.fault and not self._any_symptom)

    def shows_cure(self, judgement: Judgement) -> bool:
        """Whether a call passed by so much that the fault would have shown."""
        return self._sort(judgement) is Result.PASSES

    def always_passes(self, step: Step) -> bool:
        """A first call with a new shape, direction or precision may pass only because it makes a new plan."""
        return self.passes(step) and self.is_cured(step) and (step.samples > CHEAP or self.is_cured(step))

    def are_needed_by(self, conditions: Iterable[Condition], other: Judgement) -> bool:
        """Whether another failure needs them all. If its symptom is another, only a pass is a cure."""
        self._any_symptom = other.fault is not self.studied.fault
        return all(each.needed_by(other.step) for each in conditions)

    def condition(self, found: Finding, cure: Callable[[Step], Step]) -> Condition:
        """`cure` takes the condition away from a call. If the call then passes, it had the same need."""
        return Condition(found, lambda step: self.is_cured(cure(step)))

    def may_call(self, step: Step) -> bool:
        return self.judge.offers(step) and self.judge.operation.accepts(step)

    def _is_too_dear(self, step: Step) -> bool:
        seconds, samples = self._slowest
        # A slow candidate may well be quadratic.
        feared = seconds * (step.samples / samples) ** 2 if step.samples > samples else 0.0
        return feared >= self._seconds or self._crashes <= 0

    def _judgement(self, step: Step) -> Judgement | None:
        if not self.may_call(step):
            return None
        if self._is_too_dear(step):
            self.denied += 1
            return None
        wall, own = time.perf_counter(), time.process_time()
        judgement = self.call(step)
        seconds = judgement.exchange.reply.seconds
        # Waiting for a busy machine is not counted, so that the load does not change the diagnosis.
        self._seconds -= min(time.perf_counter() - wall, time.process_time() - own + seconds)
        if judgement.step.given is None or step.samples <= CHEAP:
            self.calls.add(judgement.step, self._sort(judgement))
        if judgement.ends_worker:
            self._crashes = self._crashes - 1 if judgement.fault is Cause.CRASH else 0
        elif seconds > _SLOW_CALL and step.samples > 64:
            self._slowest = seconds, max(step.samples, self.studied.step.samples)
        return judgement

    def call(self, step: Step) -> Judgement:
        """One call that is neither rationed nor remembered."""
        with self.judge.subject.impatient() if self.studied.fault is Cause.HANG else nullcontext():
            return self._trial(step)

    def _sort(self, judgement: Judgement | None) -> Result:
        studied = self.studied
        if judgement is None or isinstance(judgement, Refused):
            return Result.UNKNOWN
        if studied.fault and not judgement.fault and not studied.step.options:
            return Result.PASSES  # Whether the values are right is another matter.
        if not judgement.passed:
            return Result.FAILS if judgement.fault is studied.fault else Result.UNKNOWN
        # A wider budget lets a small fault through; that says nothing of where the fault is.
        visible = min(studied.error, studied.allowed * CONTRAST**2)
        hidden = studied.fault is None and isfinite(studied.error) and judgement.error * CONTRAST > visible
        return Result.UNKNOWN if hidden else Result.PASSES

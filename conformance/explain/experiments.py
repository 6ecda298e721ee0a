"""Variations of a failing call, each sorted into failing like it, passing, or telling nothing."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass
from math import isfinite, prod

from hyperdft.conformance.explain.rules import Result
from hyperdft.conformance.inputs.cases import InputFactory, Inputs, Step, identity
from hyperdft.conformance.inputs.shapes import Shape
from hyperdft.conformance.judging.judge import Judge
from hyperdft.conformance.judging.judgement import Judgement, Refused, Wrong
from hyperdft.conformance.records import Cause

# A call that passes shows the fault to be absent only if its error is this many times smaller.
CONTRAST = 30
# Up to this many samples, a call is cheap enough to be repeated for every value of a factor.
CHEAP = 2**14

# Experiments are paid for in small calls. A large or a slow one counts as many.
_CALLS_A_RUN, _CALLS_A_CAUSE, _LARGE_CALLS_A_CAUSE = 200_000, 12_000, 48
_REALS_A_CALL, _SECONDS_A_CALL = 4096, 1e-3
_CALLS_A_CRASH = 600
# A call or a restart counts by its time only past these, so that a busy machine changes no diagnosis.
_SLOW_CALL, _SLOW_RESTART = 0.05, 1.0
_USUAL = ((5, 3), (6, 5), (3, 5, 6), (8, 8, 8), (3, 3), (7, 6, 5), (9, 8), (16, 3, 5))


@dataclass
class Budget:
    """What is left for all the experiments on one candidate."""

    calls: float = _CALLS_A_RUN


class Experiments:
    """`studied` is the failure to explain, and `trial` makes a call and judges it.

    One cause gets a part of the budget, after which no call is made. `failing` and `passing` are the
    calls that were made.
    """

    def __init__(
        self,
        judge: Judge,
        inputs: Inputs,
        budget: Budget,
        trial: Callable[[Step], Judgement],
        studied: Judgement,
    ) -> None:
        self.judge, self.inputs, self.studied = judge, inputs, studied
        self.operation, self.convention = judge.operation, judge.operation.convention
        self.algebra = self.convention.algebra
        self._trial, self._budget = trial, budget
        self._slowest_cost, self._slowest_samples = 0.0, 1
        self._has_lost_worker = False
        self.start_again()

    def start_again(self) -> None:
        """Forget the calls that were made, and take a new part of the budget."""
        self.failing: list[Step] = []
        self.passing: list[Step] = []
        self._results: dict[object, Result] = {}
        self.renew(max(_CALLS_A_CAUSE, _LARGE_CALLS_A_CAUSE * self.cost(self.studied.step)))

    def factory(self, step: Step) -> InputFactory:
        return self.inputs.factories[step.precision]

    def is_revealing(self, shape: Shape) -> bool:
        """Most faults vanish at lengths 1 and 2, and some at 4, where every twiddle factor is exact."""
        axes = self.convention.axes if len(shape) == self.convention.ndim else range(len(shape))
        return all(n not in (1, 2, 4) if axis in axes else n > 1 for axis, n in enumerate(shape))

    def usual_shapes(self, ndim: int | None = None) -> list[Shape]:
        """A few small shapes, the revealing ones first. A module's functions take any number of axes."""
        if ndim is not None and ndim != self.convention.ndim:
            return [(*lengths, *[3] * ndim)[:ndim] for lengths in _USUAL]
        shapes = self.inputs.shapes
        wanted = ([*lengths, *[3] * self.convention.ndim] for lengths in _USUAL)
        usual = dict.fromkeys([*map(shapes.fit, wanted), *shapes.cheap_shapes()])
        limit = max(4096, prod(shapes.cheap_shapes()[0]))
        return sorted((s for s in usual if prod(s) <= limit), key=lambda s: not self.is_revealing(s))

    def cost(self, step: Step) -> float:
        return 1 + step.samples * self.algebra.real_dimension / _REALS_A_CALL

    def pay(self, step: Step, seconds: float) -> None:
        cost = self.cost(step)
        if seconds > _SLOW_CALL:
            cost = max(cost, seconds / _SECONDS_A_CALL)
            if step.samples > 64:
                self._slowest_cost, self._slowest_samples = cost, max(step.samples, self.studied.step.samples)
        self._spend(cost)

    def _spend(self, calls: float) -> None:
        self._left -= calls
        self._budget.calls -= calls

    def can_afford(self, step: Step) -> bool:
        """A slow candidate may well be quadratic."""
        feared = self._slowest_cost * (step.samples / self._slowest_samples) ** 2
        return max(feared, self.cost(step)) < self._left

    @contextmanager
    def using(self, share: float) -> Iterator[None]:
        """Within this, only that share of what is left may be spent."""
        kept = max(self._left, 0) * (1 - share)
        self._left -= kept
        try:
            yield
        finally:
            self._left += kept

    def may_call(self, step: Step) -> bool:
        """Where the user's own signal fails, any other of its shape may be tried, even past `max_size`."""
        own = self.studied.step
        declared = step.but(source=own.source) if own.source and step.lengths == own.lengths else step
        return self.judge.offers(step) and self.operation.accepts(declared)

    def result(self, step: Step) -> Result:
        key = identity(step)
        if key not in self._results:
            if (judgement := self._paid_for(step)) is None:
                return Result.UNTRIED if self.may_call(step) else Result.UNKNOWN
            self._results[key] = self._sort(judgement)
        return self._results[key]

    def fails(self, step: Step) -> bool:
        return self.result(step) is Result.FAILS

    def passes(self, step: Step) -> bool:
        return self.result(step) is Result.PASSES

    def wrong(self, step: Step) -> Wrong | None:
        """The judgement of a call, if it has wrong values as the studied one does."""
        judgement = self._paid_for(step)
        return judgement if isinstance(judgement, Wrong) and self._sort(judgement) is Result.FAILS else None

    def is_cured(self, step: Step) -> bool:
        """Whether a call is free of the fault. There is one for each later failure, so it is not paid for."""
        return self.may_call(step) and not self._call(step).fails_like(self.studied)

    def renew(self, calls: float) -> None:
        """Allow so many more calls, if the run has them."""
        self._left = min(calls, self._budget.calls / 2)

    def _paid_for(self, step: Step) -> Judgement | None:
        if not self.may_call(step) or not self.can_afford(step):
            return None
        start = time.perf_counter()
        judgement = self._call(step)
        if self._has_lost_worker and (seconds := time.perf_counter() - start) > _SLOW_RESTART:
            self._spend(seconds / _SECONDS_A_CALL)
        self.pay(step, judgement.exchange.reply.seconds)
        if judgement.ends_worker:
            # A hang costs a whole timeout, and running out of memory all that a worker may have.
            self._spend(_CALLS_A_CRASH if judgement.fault is Cause.CRASH else _CALLS_A_CAUSE)
        self._has_lost_worker = judgement.ends_worker
        result = self._sort(judgement)
        if result is not Result.UNKNOWN and (step.given is None or step.samples <= CHEAP):
            (self.failing if result is Result.FAILS else self.passing).append(step)
        return judgement

    def _call(self, step: Step) -> Judgement:
        with self.judge.subject.impatient() if self.studied.fault is Cause.HANG else nullcontext():
            return self._trial(step)

    def _sort(self, judgement: Judgement) -> Result:
        studied = self.studied
        if isinstance(judgement, Refused):
            return Result.UNKNOWN
        if studied.fault and not judgement.fault and not studied.step.options:
            return Result.PASSES  # Whether the values are right is another matter.
        if not judgement.passed:
            return Result.FAILS if judgement.fails_like(studied) else Result.UNKNOWN
        # A wider budget lets a small fault through; that says nothing of where the fault is.
        visible = min(studied.error, studied.allowed * CONTRAST**2)
        hidden = studied.fault is None and isfinite(studied.error) and judgement.error * CONTRAST > visible
        return Result.UNKNOWN if hidden else Result.PASSES

"""Stopping early, by projection, a candidate that is too slow to finish its plan."""

from collections import Counter
from dataclasses import dataclass, replace
from functools import cached_property
from math import log, prod

from hyperdft.adapters.calls import FORWARD, INVERSE
from hyperdft.conformance.inputs.cases import Case, Step
from hyperdft.conformance.judging.judge import Judge
from hyperdft.conformance.judging.judgement import Exchange, Judgement
from hyperdft.conformance.run.allowance import Allowance
from hyperdft.conformance.run.plan import Plan

# A shorter call is mostly noise, and no worry.
_NOTICEABLE = 0.02
# Sizes more than this many times the last one timed are too far off to project.
_HORIZON = 8
# The most that a size may exceed the largest one timed.
_LEAP = 3
_STEEPEST = 2.5
# Once the calls have taken this many seconds, larger sizes are timed ahead of their turn.
_LOOK_AHEAD = 1.0
# A candidate that cannot finish gets this many seconds more, in which it may still be shown wrong.
_GRACE = 2.0
# After this many timeouts or memory blow-ups, the remaining checks are not worth their wait.
_MAX_STALLS = 2


@dataclass(frozen=True)
class _Growth:
    """A call on `size` samples takes `seconds`, and the time grows as that power of the size."""

    size: int
    seconds: float
    power: float

    def at(self, size: int) -> float:
        return float(self.seconds * (size / self.size) ** self.power)


class Pace:
    """Times calls as sizes grow, to stop a candidate that cannot finish and to leave out optional cases."""

    def __init__(self, judge: Judge, plan: Plan) -> None:
        # Each direction and precision may have an algorithm of its own.
        self._tracks = {
            (function, precision): _Track(judge, plan, function)
            for function in (FORWARD, INVERSE)
            for precision in plan.factories
        }
        self._allowances = {key: Allowance(plan) for key in self._tracks}
        self._grace = _GRACE
        self.stalls = 0

    @staticmethod
    def _key(step: Step) -> tuple[str, str]:
        """A module's other functions go with its fft or its ifft."""
        return INVERSE if step.function.startswith("i") else FORWARD, step.precision

    def begin_check(self) -> None:
        for allowance in self._allowances.values():
            allowance.begin_check()

    def renew(self) -> None:
        """Give optional cases their whole time again, because the user has asked for more."""
        for allowance in self._allowances.values():
            allowance.renew()

    def admits(self, step: Step) -> bool:
        """Whether to make a call that the verdict needs."""
        return self._grace > 0 and self._tracks[self._key(step)].admits(step)

    def affords(self, case: Case) -> bool:
        """Whether to run an optional case."""
        return not self._verdicts and all(self._allowances[self._key(s)].affords(s) for s in case.steps)

    def is_routine(self, case: Case) -> bool:
        """Whether the case would be run now, with no calls to time first."""
        if case.optional:
            return self.affords(case)
        return not self._verdicts and all(self._tracks[self._key(s)].has_neared(s) for s in case.steps)

    def is_too_large(self, judgement: Judgement) -> bool:
        """Whether an optional call failed only for lack of time or memory."""
        return self._allowances[self._key(judgement.step)].is_too_large(judgement)

    def observe(self, exchange: Exchange, *, optional: bool) -> None:
        key = self._key(exchange.step)
        self._allowances[key].observe(exchange, optional=optional)
        if self._verdicts:
            self._grace -= exchange.reply.seconds
        elif not optional:
            self._tracks[key].observe(exchange)

    @property
    def has_stalled(self) -> bool:
        return self.stalls >= _MAX_STALLS

    @property
    def _verdicts(self) -> list[tuple[int, str]]:
        return [track.verdict for track in self._tracks.values() if track.verdict]

    @property
    def reason(self) -> str:
        """Why calls were left out. The slowest track's advice serves for all."""
        if self.has_stalled:
            return f"not run, after {_MAX_STALLS} calls hung or ran out of memory"
        return min(self._verdicts)[1]


class _Track:
    """`verdict` is the `max_size` to declare and the sentence that says so, once there is one."""

    def __init__(self, judge: Judge, plan: Plan, function: str) -> None:
        self._judge, self._plan, self._function = judge, plan, function
        self._slowest: dict[int, tuple[float, Step]] = {}
        self._reached = 8
        self._examined = 0
        self._spent = 0.0
        self._ceiling: int | None = None
        self.verdict: tuple[int, str] | None = None

    def admits(self, step: Step) -> bool:
        """Whether to make this call. A leap in size is first approached with calls that are only timed."""
        goal = self._goal(step)
        while self._ceiling is None and goal > _LEAP * self._reached:
            self._reached *= 2
            shapes = [s for s in self._plan.shapes.all if self._reached // 2 < prod(s) <= self._reached]
            timed = self._plan.factories[step.precision].step(self._function, shapes[-1]) if shapes else None
            if timed and self._judge.offers(timed):
                exchange = self._judge.send(timed)
                self.observe(exchange)
                if exchange.reply.problem:
                    # The plan has this shape, so a check will report it. Larger ones might only hang again.
                    self._reached = goal
        return self._ceiling is None or step.samples <= self._ceiling

    def has_neared(self, step: Step) -> bool:
        return self._goal(step) <= _LEAP * self._reached

    def _goal(self, step: Step) -> int:
        return (
            max(step.samples, prod(self._plan.shapes.all[-1])) if self._spent > _LOOK_AHEAD else step.samples
        )

    def observe(self, exchange: Exchange) -> None:
        step, seconds = exchange.step, exchange.reply.seconds
        size = step.samples
        self._reached = max(self._reached, size)
        self._spent += seconds
        if seconds > self._slowest.get(size, (0.0,))[0]:
            self._slowest[size] = seconds, step
        if seconds < _NOTICEABLE or self._ceiling is not None or size < 1.25 * self._examined or not size:
            return
        # The first call may have compiled, or lost the processor, so only repeats count.
        seconds = min(seconds, self._retime(step))
        self._slowest[size] = seconds, step
        if seconds >= _NOTICEABLE:
            self._examined = size
            self._project(step, seconds)

    def _retime(self, step: Step) -> float:
        return self._judge.send(step).reply.seconds

    def _project(self, step: Step, seconds: float) -> None:
        growth = _Growth(step.samples, seconds, self._power(step, seconds))
        if self._affords(growth):
            return
        growth = replace(growth, seconds=min(seconds, self._retime(step)))
        if self._affords(growth):
            return
        self._ceiling = step.samples
        patience, timeout = self._plan.profile.patience, self._judge.declaration.timeout
        advice = self._advice(growth, max(step.lengths))
        self.verdict = (
            advice,
            (
                f"too slow to finish: a call on shape {'x'.join(map(str, step.lengths))} takes "
                f"{growth.seconds:.2g} s, so the rest would pass the limit of {patience:g} s in all or "
                f"{timeout:g} s a call. Declare max_size = {advice}."
            ),
        )

    def _power(self, step: Step, seconds: float) -> float:
        size = step.samples
        smaller = [timed for n, timed in self._slowest.items() if size / _HORIZON <= n <= size / 2]
        if not smaller:
            return 0.0
        # The slowest smaller call is the likeliest to have used the same algorithm.
        before, earlier = max(smaller, key=lambda timed: timed[0])
        before = max(min(before, self._retime(earlier)), 1e-6)
        return min(max(log(seconds / before) / log(size / earlier.samples), 0.0), _STEEPEST)

    def _affords(self, growth: _Growth) -> bool:
        patience = self._plan.profile.patience
        ahead = [(n, calls) for (n, _), calls in self._planned.items() if n <= growth.size * _HORIZON]
        # A busy machine makes a few calls look slow, so an early stop needs a wide margin.
        limit = patience if self._spent > patience / 10 else 5 * patience
        next_size = max((n for n, _ in ahead if n <= _LEAP * growth.size), default=growth.size)
        total = sum(growth.at(n) * calls for n, calls in ahead)
        return total <= limit and growth.at(next_size) <= self._judge.declaration.timeout

    def _advice(self, growth: _Growth, longest: int) -> int:
        """A power of two, up to the length reached, that would leave plenty of time to spare."""

        def is_comfortable(length: int) -> bool:
            times = [(growth.at(n), calls) for (n, most), calls in self._planned.items() if most <= length]
            in_all, timeout = sum(each * calls for each, calls in times), self._judge.declaration.timeout
            return in_all <= self._plan.profile.patience / 30 and all(
                each <= timeout / 4 for each, _ in times
            )

        return max(filter(is_comfortable, (2**n for n in range(2, longest.bit_length()))), default=4)

    @cached_property
    def _planned(self) -> Counter[tuple[int, int]]:
        """How many calls the plan makes, by number of samples and longest axis."""
        steps = (
            step
            for check in self._plan.checks.values()
            for case in check.cases
            if not case.optional
            for step in case.steps
        )
        return Counter((step.samples, max(step.lengths)) for step in steps)

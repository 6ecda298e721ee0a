"""Ending a run as not judged when the candidate lacks the time or the memory for its plan.

Nothing here lets a run pass with cases left out.
"""

import re
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from math import ceil, inf, log10, prod

from hyperdft.adapters.calls import Trouble
from hyperdft.adapters.process.worker import memory_limit
from hyperdft.conformance.inputs.cases import Case, Step
from hyperdft.conformance.inputs.shapes import Shape
from hyperdft.conformance.judging.judge import Judge
from hyperdft.conformance.judging.judgement import Judgement
from hyperdft.conformance.run.growth import Growth
from hyperdft.conformance.run.plan import Plan
from hyperdft.conformance.run.projection import Projection
from hyperdft.conformance.run.workload import Track, Workload, place_of

# The run's own calls are reviewed once they have taken this many seconds, and again as that time grows.
_FIRST_REVIEW = 0.3
# They only raise a suspicion, which starts at this many times less than a limit.
_SUSPICION = 4
# A timeout is no hang if smaller calls predict this share of it.
_PREDICTED = 1 / 10
# Once a run cannot finish, cheap cases get about this many seconds, in which they may still show a fault.
_GRACE = 4.0
# The seconds that hyperdft itself spends on a call, and on each real number in it.
_OWN_COST, _OWN_COST_A_NUMBER = 5e-4, 5e-7
# After this many hangs or memory blow-ups, the remaining checks are not worth their wait.
_MAX_STALLS = 2
# An experiment may take this many seconds, or so many times as long as the slowest call of the checks.
_LEAST_WAIT, _WAIT_FACTOR = 3.0, 10
_NO_MEMORY = re.compile(r"(?i)MemoryError|bad_alloc|out of memory|allocat.* memory")


@dataclass(frozen=True)
class _Stop:
    """Why the run cannot finish, and a narrower plan that could, if there is one."""

    reason: str
    advised: Workload | None


class Pace:
    """`judge` should have a worker of its own, so that timing leaves the calls of the checks as they are.

    `is_selected` says whether the run includes a check. The baseline shows that there is memory for signals
    of `proven` samples.
    """

    def __init__(self, judge: Judge, plan: Plan, is_selected: Callable[[str], bool], proven: int = 0) -> None:
        self._judge, self._plan, self._is_selected, self._proven = judge, plan, is_selected, proven
        self._projection = Projection(judge, plan)
        # The quickest call in each octave of size, as the checks made them.
        self._seen: dict[Track, dict[int, tuple[int, float]]] = defaultdict(dict)
        self._spent, self._next_review = 0.0, _FIRST_REVIEW
        self._projected: Workload | None = None
        self._stop: _Stop | None = None
        self._grace, self._credit = _GRACE, 0.0
        self._growths: dict[Track, Growth] = {}
        judge.subject.most_wait = _LEAST_WAIT
        self.stalls = 0

    @cached_property
    def _workload(self) -> Workload:
        checks = self._plan.checks.values()
        return Workload.of(self._plan, (check for check in checks if self._is_selected(check.id)))

    @property
    def has_stalled(self) -> bool:
        return self.stalls >= _MAX_STALLS

    @property
    def has_stopped(self) -> bool:
        """Whether the plan will not be finished."""
        return self.has_stalled or self._stop is not None

    @property
    def reason(self) -> str:
        if self._stop:
            return self._stop.reason
        return f"not run, after {_MAX_STALLS} calls hung or ran out of memory"

    def begin_check(self) -> None:
        """The first checks after a stop get most of the grace, and each gets some."""
        if self._stop and self._stop.advised:
            one_call = min(2 * self._projection.cost_of_any_call(), self._grace)
            self._credit = max(self._grace / 10, one_call) + _GRACE / 2 / len(self._plan.checks)

    def is_routine(self, case: Case) -> bool:
        """Whether the case would be run now, with no calls to time first."""
        return self._stop is None and not any(map(self._is_feared, case.steps))

    def admits(self, case: Case) -> bool:
        """Whether to run the case. If not, `has_stopped` is true."""
        for step in () if case.declared or self._stop else filter(self._is_feared, case.steps):
            track, shape = place_of(step)
            if shape not in self._workload.tracks.get(track, ()):
                self._workload = self._workload.with_call(track, shape)
            self._project()
        if self._stop is None:
            return True
        cost = sum(map(self._cost, case.steps))
        if cost > self._credit:
            return False
        self._credit, self._grace = self._credit - cost, self._grace - cost
        return True

    def observe(self, judgement: Judgement) -> None:
        """Take note of how long its call took."""
        reply = judgement.exchange.reply
        if reply.problem or self._stop:
            return
        track, shape = place_of(judgement.step)
        octave, seen = prod(shape).bit_length(), self._seen[track]
        if octave not in seen or reply.seconds / prod(shape) < seen[octave][1] / seen[octave][0]:
            seen[octave] = prod(shape), reply.seconds
        self._judge.subject.most_wait = max(self._judge.subject.most_wait, ceil(_WAIT_FACTOR * reply.seconds))
        self._spent += reply.seconds
        if self._spent > self._next_review and self._projected is None:
            self._next_review = 1.5 * self._spent
            if self._workload.excess(self._as_seen, _SUSPICION):
                self._project()

    def is_beyond_its_means(self, judgement: Judgement) -> bool:
        """Whether the call failed only for the time or the memory that its size takes. The run then stops."""
        problem, stop = judgement.exchange.reply.problem, None
        if problem is None:
            return False
        if problem.trouble is Trouble.HANG:
            stop = self._too_slow_for(judgement.step)
        elif problem.trouble is Trouble.MEMORY or _NO_MEMORY.search(problem.message):
            stop = self._too_large(judgement.step)
        if stop and self._stop is None:
            self._stop = stop
            self.begin_check()
        return stop is not None

    def _as_seen(self, track: Track) -> Growth:
        readings = tuple(sorted(self._seen[track].values()))
        return Growth(readings, min((seconds for _, seconds in readings), default=0.0))

    def _is_feared(self, step: Step) -> bool:
        """Whether the calls so far suggest that this one, which is larger, would take too long."""
        track, shape = place_of(step)
        if prod(shape).bit_length() in self._seen[track]:
            return False
        limit = min(self._plan.profile.longest_call, self._plan.declaration.timeout)
        return _SUSPICION * self._as_seen(track).at(prod(shape)) > limit

    def _project(self) -> None:
        """Stop if timed calls confirm the suspicion, and some narrower plan would give a verdict."""
        workload = self._workload
        if self._projected is workload or self._stop:
            return
        self._projected = workload
        profile, floor = workload.profile, self._projection.cost_of_any_call()
        limit = f"{profile.patience:g} s for all calls together"
        if workload.shorter_profile and floor * workload.calls > profile.patience:
            cost = f"every call takes {floor:.2g} s, and the {profile.name} profile makes {workload.calls:,}"
        elif excess := self._projection.excess(workload):
            cost = f"a call on shape {_written(excess.shape)} would take about {_duration(excess.seconds)}"
            if excess.seconds > workload.longest_call:
                limit = f"{workload.longest_call:g} s a call"
        else:
            return
        if advised := self._projection.advised(workload):
            self._stop = _Stop(
                f"too slow to finish: {cost}. The limit is {limit}. {_advice(advised)}", advised
            )
            self.begin_check()

    def _too_slow_for(self, step: Step) -> _Stop | None:
        timeout, workload = self._plan.declaration.timeout, self._workload
        growth = self._projection.growth_toward(workload, step, _PREDICTED * timeout)
        seconds = growth.at(prod(place_of(step)[1]))
        if seconds < _PREDICTED * timeout:
            return None
        advised = None
        if not self._is_declared(step):
            quick = [size for size, taken in growth.readings if taken < _PREDICTED * timeout]
            # If plain calls are fast enough, only this one tells how far to narrow the plan.
            most = inf if self._projection.excess(workload) else max(quick, default=0)
            advised = self._projection.advised(workload, most)
        advice = _advice(advised) if advised else f"Declare timeout = {ceil(4 * max(seconds, timeout))}"
        cost = f"a call on shape {_written(step.lengths)} took over {timeout:g} s, as smaller ones predict"
        return _Stop(f"too slow to finish: {cost}. {advice}", advised)

    def _too_large(self, step: Step) -> _Stop | None:
        """Memory is to blame only if a few dense matrices for the signal would fill it."""
        numbers = step.samples * self._judge.operation.algebra.real_dimension
        if 8 * numbers**2 < memory_limit() / 16 or step.samples <= self._proven:
            return None
        answered = [size for seen in self._seen.values() for size, _ in seen.values() if size < step.samples]
        advised = None
        if not self._is_declared(step):
            advised = self._projection.advised(self._workload, max(answered, default=1024))
        advice = _advice(advised) if advised else "Raise HYPERDFT_MEMORY_MB, or leave that shape out."
        return _Stop(f"out of memory on shape {_written(step.lengths)}. {advice}", advised)

    def _is_declared(self, step: Step) -> bool:
        return bool(step.source) or step.lengths in self._plan.declaration.shapes

    def _cost(self, step: Step) -> float:
        """The projected seconds of a call and its judgement. It is infinite outside the advised plan."""
        advised = self._stop and self._stop.advised
        track, shape = place_of(step)
        if not advised or track not in advised.tracks or not advised.declaration.sizes.allows(shape):
            return inf
        if track not in self._growths:
            self._growths[track] = self._projection.growth(advised, track)
        numbers = step.samples * self._judge.operation.algebra.real_dimension
        return self._growths[track].at(prod(shape)) + _OWN_COST + _OWN_COST_A_NUMBER * numbers


def _advice(advised: Workload) -> str:
    """It ends with the line to paste, and so without a full stop."""
    return f"To get a verdict, {' and '.join(advised.advice)}"


def _written(shape: Shape) -> str:
    return "x".join(map(str, shape))


def _duration(seconds: float) -> str:
    return f"{seconds:.2g} s" if seconds < 10 else f"{round(seconds, 1 - int(log10(seconds))):,.0f} s"

"""Ending a run as not judged when the candidate lacks the time or the memory for its plan.

Nothing here lets a run pass with cases left out.
"""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from functools import cached_property
from itertools import chain
from math import ceil, inf, prod

from hyperdft.adapters.calls import Trouble
from hyperdft.adapters.process.worker import memory_limit
from hyperdft.conformance.inputs.cases import Case, Step
from hyperdft.conformance.inputs.shapes import Shape
from hyperdft.conformance.judging.judge import Judge
from hyperdft.conformance.judging.judgement import Judgement
from hyperdft.conformance.records.words import size
from hyperdft.conformance.run.growth import Growth, Timer
from hyperdft.conformance.run.plan import IsSelected, Plan
from hyperdft.conformance.run.workload import SHORT_AXIS, Track, Workload, algorithm, place_of

# The run's own calls are reviewed once they have taken this many seconds, and again as that time grows.
_FIRST_REVIEW = 0.3
# They only raise a suspicion, which starts at this many times less than a limit.
_SUSPICION = 4
# An advised plan would stay within its limits even if every call took this many times as long.
_MARGIN = 8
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
_NEARBY = 300
_IN_ALL = "{:g} s for all calls together"
_NO_MEMORY = re.compile(r"(?i)MemoryError|bad_alloc|out of memory|allocat.* memory")


class Pace:
    """`judge` should have a worker of its own, so that timing leaves the calls of the checks as they are.

    `is_selected` says whether the run includes a check. The baseline shows that there is memory for signals
    of `proven` samples.
    """

    def __init__(self, judge: Judge, plan: Plan, is_selected: IsSelected, proven: int = 0) -> None:
        self._judge, self._plan, self._is_selected, self._proven = judge, plan, is_selected, proven
        self._timer = Timer(judge, plan)
        self._longest_call = min(plan.profile.longest_call, plan.declaration.timeout)
        # The quickest call in each octave of size, as the checks made them: its samples and seconds.
        self._seen: dict[Track, dict[int, tuple[int, float]]] = defaultdict(dict)
        self._spent, self._next_review, self._is_projected = 0.0, _FIRST_REVIEW, False
        self._why_stopped, self._grace, self._credit = "", _GRACE, 0.0
        self._advised_sizes, self._advised_growth = plan.declaration.sizes, dict[Track, Growth]()
        judge.subject.most_wait = _LEAST_WAIT
        self.stalls = 0

    @cached_property
    def _workload(self) -> Workload:
        return Workload.of(self._plan, self._is_selected)

    @property
    def has_stalled(self) -> bool:
        return self.stalls >= _MAX_STALLS

    @property
    def has_stopped(self) -> bool:
        """Whether the plan will not be finished."""
        return self.has_stalled or bool(self._why_stopped)

    @property
    def reason(self) -> str:
        return self._why_stopped or f"not run, after {_MAX_STALLS} calls hung or ran out of memory"

    def begin_check(self) -> None:
        """The first checks after a stop get most of the grace, and each gets some."""
        one_call = 2 * max((growth.floor for growth in self._advised_growth.values()), default=0.0)
        self._credit = max(self._grace / 10, min(one_call, self._grace)) + _GRACE / 2 / len(self._plan.checks)

    def is_routine(self, case: Case) -> bool:
        """Whether the case would be run now, with no calls to time first."""
        return not self._why_stopped and not any(map(self._is_feared, case.steps))

    def admits(self, case: Case) -> bool:
        """Whether to run the case. If not, `has_stopped` is true."""
        for step in () if case.declared or self._why_stopped else filter(self._is_feared, case.steps):
            track, shape = place_of(step)
            if shape not in self._workload.tracks[track]:  # The search has drawn it.
                self._workload.tracks[track][shape], self._is_projected = 1, False
            self._project()
        if not self._why_stopped:
            return True
        if (cost := sum(map(self._cost, case.steps))) > self._credit:
            return False
        self._credit, self._grace = self._credit - cost, self._grace - cost
        return True

    def observe(self, judgement: Judgement) -> None:
        """Take note of how long its call took."""
        reply = judgement.exchange.reply
        if reply.problem or self._why_stopped:
            return
        track, shape = place_of(judgement.step)
        octave, seen = prod(shape).bit_length(), self._seen[track]
        if octave not in seen or reply.seconds / prod(shape) < seen[octave][1] / seen[octave][0]:
            seen[octave] = prod(shape), reply.seconds
        self._judge.subject.most_wait = max(self._judge.subject.most_wait, ceil(_WAIT_FACTOR * reply.seconds))
        self._spent += reply.seconds
        if self._spent > self._next_review and not self._is_projected:
            self._next_review = 1.5 * self._spent
            if self._excess(self._workload, lambda track, _: self._as_seen(track), _SUSPICION):
                self._project()

    def is_beyond_its_means(self, judgement: Judgement) -> bool:
        """Whether the call failed only for the time or the memory that its size takes. The run then stops."""
        problem = judgement.exchange.reply.problem
        if problem and problem.trouble is Trouble.HANG:
            return self._is_too_slow_for(judgement.step)
        lacks_memory = problem and (problem.trouble is Trouble.MEMORY or _NO_MEMORY.search(problem.message))
        return bool(lacks_memory) and self._is_too_large(judgement.step)

    def _as_seen(self, track: Track) -> Growth:
        readings = dict(self._seen[track].values())
        return Growth.of(readings, min(readings.values(), default=0.0))

    def _is_feared(self, step: Step) -> bool:
        """Whether the calls so far suggest that this one, which is larger, would take too long."""
        track, shape = place_of(step)
        is_new = prod(shape).bit_length() not in self._seen[track]
        return is_new and _SUSPICION * self._as_seen(track).at(shape) > self._longest_call

    def _floor(self, workload: Workload) -> float:
        return max(map(self._timer.floor, workload.tracks), default=0.0)

    def _excess(
        self, workload: Workload, growth_of: Callable[[Track, Iterable[Shape]], Growth], margin: float = 1.0
    ) -> str:
        """What would pass a limit of the profile, if every call took `margin` times as long."""
        total, patience, slowest = 0.0, workload.plan.profile.patience, (0.0, Shape())
        longest_call = min(workload.plan.profile.longest_call, self._longest_call)
        for track, shapes in workload.tracks.items():
            growth, largest = growth_of(track, shapes), max(shapes, key=prod)
            # No plan has fewer calls than the shortest profile's, so there is no use in counting their floor.
            free = 0.0 if workload.shorter_profile else growth.floor
            total += sum((growth.at(shape) - free) * count for shape, count in shapes.items())
            seconds, shape = slowest = max(slowest, (growth.at(largest), largest))
            is_too_long = margin * (seconds - free) > longest_call
            if is_too_long or margin * total > patience:
                limit = f"{longest_call:g} s a call" if is_too_long else _IN_ALL.format(patience)
                about = float(f"{seconds:.2g}")
                return f"a call on shape {size(shape)} would take about {about:,.9g} s. The limit is {limit}"
        return ""

    def _project(self) -> None:
        """Stop if timed calls confirm the suspicion, and some narrower plan would give a verdict."""
        if self._is_projected:
            return
        self._is_projected, workload, profile = True, self._workload, self._plan.profile
        if workload.shorter_profile and (floor := self._floor(workload)) * workload.calls > profile.patience:
            cost = f"every call takes {floor:.2g} s, and the {profile.name} profile makes {workload.calls:,}"
            cost += f". The limit is {_IN_ALL.format(profile.patience)}"
        else:
            cost = self._excess(workload, self._timer.growth)
        if cost and (advised := self._advised(workload)):
            self._stop(f"too slow to finish: {cost}", advised)

    def _advised(self, workload: Workload, most_samples: float = inf) -> Workload | None:
        """The widest narrower plan that would finish with ease, on shapes of at most that many samples.

        If none would, it is the narrowest: nothing stops that one, since no advice is left.
        """
        shorter, narrowest = workload.shorter_profile, None
        if shorter and _MARGIN * self._floor(workload) * workload.calls > workload.plan.profile.patience:
            return self._advised(workload.in_profile(shorter), most_samples)
        for option in chain([workload], workload.narrowed()):
            if option.advice and max(map(prod, option.shapes)) <= most_samples:
                narrowest = option
                if not self._excess(option, self._timer.growth, _MARGIN):
                    return option
        if shorter and self._excess(narrowest or workload, self._timer.growth):
            return self._advised(workload.in_profile(shorter), most_samples)
        return narrowest

    def _stop(self, why: str, advised: Workload | None, otherwise: str = "") -> None:
        """The advice ends with the line to paste, and so without a full stop."""
        if self._why_stopped:
            return
        if advised:
            self._advised_growth = {t: self._timer.growth(t, shapes) for t, shapes in advised.tracks.items()}
            self._advised_sizes = advised.sizes
        advice = f"To get a verdict, {' and '.join(advised.advice)}" if advised else otherwise
        self._why_stopped = f"{why}. {advice}"
        self.begin_check()

    def _is_too_slow_for(self, step: Step) -> bool:
        timeout, (track, shape) = self._plan.declaration.timeout, place_of(step)
        nearby = (each for each in _scaled_down(shape) if not self._plan.declaration.objection_to(each))
        alike = (each for each in (*self._workload.shapes, *nearby) if algorithm(each) == track.algorithm)
        smaller = [each for each in alike if prod(each) < prod(shape)]
        like = step if step.function == track.function else None
        growth = self._timer.growth(track, smaller, _PREDICTED * timeout, like) if smaller else Growth()
        if growth.at(shape) < _PREDICTED * timeout:
            return False
        advised = None
        if not self._is_declared(step):
            # If plain calls are fast enough, only this one tells how far to narrow the plan.
            most = max((prod(each) for each in smaller if growth.at(each) < _PREDICTED * timeout), default=0)
            is_slow = self._excess(self._workload, self._timer.growth)
            advised = self._advised(self._workload, inf if is_slow else most)
        cost = f"a call on shape {size(step.lengths)} took over {timeout:g} s, as smaller ones predict"
        longer = f"Declare timeout = {ceil(4 * max(growth.at(shape), timeout))}"
        self._stop(f"too slow to finish: {cost}", advised, longer)
        return True

    def _is_too_large(self, step: Step) -> bool:
        """Memory is to blame only if a few dense matrices for the signal would fill it."""
        numbers = step.samples * self._judge.operation.algebra.real_dimension
        if 8 * numbers**2 < memory_limit() / 16 or step.samples <= self._proven:
            return False
        answered = [n for seen in self._seen.values() for n, _ in seen.values() if n < step.samples] or [1024]
        advised = None if self._is_declared(step) else self._advised(self._workload, max(answered))
        otherwise = "Raise HYPERDFT_MEMORY_MB, or leave that shape out."
        self._stop(f"out of memory on shape {size(step.lengths)}", advised, otherwise)
        return True

    def _is_declared(self, step: Step) -> bool:
        return bool(step.source) or step.lengths in self._plan.declaration.shapes

    def _cost(self, step: Step) -> float:
        """The projected seconds of a call and its judgement. It is infinite outside the advised plan."""
        track, shape = place_of(step)
        if track not in self._advised_growth or not self._advised_sizes.allows(shape):
            return inf
        numbers = step.samples * self._judge.operation.algebra.real_dimension
        return self._advised_growth[track].at(shape) + _OWN_COST + _OWN_COST_A_NUMBER * numbers


def _scaled_down(shape: Shape) -> Iterator[Shape]:
    """Shapes near a half of it, a quarter and so on. Its short axes stay as they are."""
    longest = max(shape)
    for halvings in range(1, longest.bit_length() - 2):
        middle = longest >> halvings
        for length in range(middle, min(middle + _NEARBY, longest)):
            yield tuple(length if n == longest else max(n >> halvings, min(n, SHORT_AXIS)) for n in shape)

"""Whether a candidate can finish its plan, and which narrower plan it could, from calls that are timed."""

import sys
from functools import cache, partial
from math import inf, prod

from hyperdft.adapters.calls import FORWARD
from hyperdft.conformance.inputs.cases import Step
from hyperdft.conformance.judging.judge import Judge
from hyperdft.conformance.run.growth import Growth, Timer, algorithm, hardest_by_octave, scaled_down
from hyperdft.conformance.run.plan import Plan
from hyperdft.conformance.run.workload import Excess, Kind, Track, Workload, place_of

# Sizes are timed until a call takes this many seconds. Larger ones are projected.
_LONG_ENOUGH = 0.04
# An advised plan would stay within its limits even if every call took this many times as long.
_MARGIN = 8


class Projection:
    """`judge` makes the timed calls. They are never judged, so the clock has no say in what fails."""

    def __init__(self, judge: Judge, plan: Plan) -> None:
        self._timer, self._plan = Timer(judge), plan
        self._plain = cache(self._plain_step)

    def excess(self, workload: Workload) -> Excess | None:
        return workload.excess(partial(self.growth, workload))

    def growth(self, workload: Workload, track: Track) -> Growth:
        like = self._plain(track.kind)
        return self._timer.growth(like, workload.slowest_shapes(track), self._floor(like), _LONG_ENOUGH)

    def growth_toward(self, workload: Workload, step: Step, enough: float) -> Growth:
        """Of calls like that one on smaller shapes, until one takes `enough` seconds."""
        track, shape = place_of(step)
        like = step if step.function == track.kind.function else self._plain(track.kind)
        nearby = (each for each in scaled_down(shape) if not self._plan.declaration.objection_to(each))
        alike = [
            *workload.tracks.get(track, ()),
            *(each for each in nearby if algorithm(each) == track.algorithm),
        ]
        smaller = hardest_by_octave(each for each in alike if prod(each) < prod(shape))
        return self._timer.growth(like, smaller, self._floor(like) if smaller else 0.0, enough)

    def cost_of_any_call(self, function: str = FORWARD) -> float:
        return self._floor(self._plain(Kind(function, self._plan.declaration.precisions[0])))

    def advised(self, workload: Workload, most_samples: float = inf) -> Workload | None:
        """The widest narrower plan that would finish with ease, on shapes of at most that many samples.

        If none would, it is the narrowest: nothing stops that one, since no advice is left.
        """
        functions = {track.kind.function for track in workload.tracks}
        floor = max(map(self.cost_of_any_call, functions), default=0.0)
        while workload.shorter_profile and _MARGIN * floor * workload.calls > workload.profile.patience:
            workload = workload.in_shorter_profile(self._plan.seed)
        narrowest = None
        for option in (*[workload] * bool(workload.advice), *workload.narrowed()):
            if max(map(prod, option.shapes)) <= most_samples:
                narrowest = option
                if not option.excess(partial(self.growth, option), _MARGIN):
                    return option
        if workload.shorter_profile and self.excess(narrowest or workload):
            return self.advised(workload.in_shorter_profile(self._plan.seed), most_samples)
        return narrowest

    def _plain_step(self, kind: Kind) -> Step:
        step = self._plan.factories[kind.precision].step(kind.function, self._plan.shapes.all[0])
        if kind.has_long_kernel:  # It is cut down to each signal.
            return step.with_kernel(lengths=(sys.maxsize,) * len(step.lengths))
        return step

    def _floor(self, like: Step) -> float:
        return self._timer.seconds(like, self._plan.shapes.all[0]) or 0.0

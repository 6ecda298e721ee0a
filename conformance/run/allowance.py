"""The time that optional cases may take. What a candidate cannot afford is reported as not covered."""

import re
from math import inf, log

from hyperdft.conformance.inputs.cases import Step
from hyperdft.conformance.inputs.lengths import LengthClass, length_class
from hyperdft.conformance.judging.judgement import Exchange, Hung, Judgement, Raised
from hyperdft.conformance.records import Cause
from hyperdft.conformance.run.plan import Plan

# The shares of the profile's time for one optional call, for those of a check, and for all in one direction.
_A_CALL, _A_CHECK, _IN_ALL = 1 / 100, 1 / 30, 1 / 10
# Up to these seconds, the time of a call is nearly all overhead.
_OVERHEAD = 1e-3
_NO_MEMORY = re.compile(r"(?i)MemoryError|bad_alloc|out of memory|allocat.* (memory|failed)")


class Allowance:
    """For one direction and precision."""

    def __init__(self, plan: Plan) -> None:
        self._patience, self._timeout = plan.profile.patience, plan.declaration.timeout
        self._usual_samples = plan.profile.samples
        self._in_all = self._in_check = 0.0
        self._too_large = inf
        # The quickest call in each octave of size. Each class of length may have its own algorithm.
        self._timings: dict[LengthClass, dict[int, tuple[float, int]]] = {each: {} for each in LengthClass}

    def begin_check(self) -> None:
        self._in_check = 0.0

    def renew(self) -> None:
        self._in_all = 0.0

    def observe(self, exchange: Exchange, *, optional: bool) -> None:
        step, seconds = exchange.step, exchange.reply.seconds
        self._in_all += seconds * optional
        self._in_check += seconds * optional
        if step.samples and exchange.reply.problem is None:
            timings, octave = self._timings[length_class(max(step.lengths))], step.samples.bit_length()
            timings[octave] = min(timings.get(octave, (inf, 0)), (seconds, step.samples))

    def affords(self, step: Step) -> bool:
        seconds = self._estimate(step)
        return (
            step.samples < self._too_large
            and seconds <= min(_A_CALL * self._patience, self._timeout / 4)
            and self._in_check + seconds <= _A_CHECK * self._patience
            and self._in_all + seconds <= _IN_ALL * self._patience
        )

    def is_too_large(self, judgement: Judgement) -> bool:
        """A lack of memory is excused only at a large size, and a hang only where a slow call was due."""
        step = judgement.step
        lacks_memory = judgement.fault is Cause.MEMORY or (
            isinstance(judgement, Raised) and bool(_NO_MEMORY.search(judgement.message))
        )
        too_slow = isinstance(judgement, Hung) and self._estimate(step) > self._timeout / 100
        if too_slow or (lacks_memory and step.samples > self._usual_samples / 4):
            self._too_large = min(self._too_large, step.samples)
            return True
        return False

    def _estimate(self, step: Step) -> float:
        """From the two largest smaller sizes that were timed."""
        octave = step.samples.bit_length()
        if self._timings[length_class(max(step.lengths))].get(octave, (inf,))[0] <= _OVERHEAD:
            return 0.0
        for timings in (self._timings[length_class(max(step.lengths))], *self._timings.values()):
            if below := [timings[each] for each in sorted(timings) if each <= octave]:
                (seconds, size), (less, smaller) = below[-1], below[max(len(below) - 3, 0)]
                power = (
                    log(seconds / less) / log(size / smaller) if less and size > smaller and seconds else 1
                )
                growth = (step.samples / size) ** min(max(power, 1), 2)
                return float(seconds * growth) if seconds > _OVERHEAD else 0.0
        return 0.0

"""The size below which code takes something for zero: a part of a root, or a signal's lack of symmetry."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from math import sqrt

from hyperdft.conformance.explain.diagnosis.experiments import Experiments, Result
from hyperdft.conformance.inputs.cases import Step

# Makes a call in which the thing has a given size, if there is one.
Resizing = Callable[[float], Step | None]

# No code takes this for zero.
PLAINLY_NOT_ZERO = 0.1
_CLOSE = 1.002
# Code may measure the size in another way, so that the limit differs a little from call to call.
EXACT, ROUGH = 1.02, 10.0


@dataclass(frozen=True)
class Threshold:
    """Fresh calls failed at `limit / margin`, and passed at `limit * margin`."""

    limit: float
    margin: float

    @property
    def facts(self) -> dict[str, object]:
        exact = self.margin == EXACT
        return {"limit": float(f"{self.limit:.{2 if exact else 1}g}"), "exact": exact}


def _result(experiments: Experiments, resizing: Resizing, size: float) -> Result:
    step = resizing(size)
    return experiments.result(step) if step else Result.UNKNOWN


def edge(experiments: Experiments, resizing: Resizing, fails: float) -> float | None:
    """The largest size that fails, if that one does and a plain size passes."""
    passes = PLAINLY_NOT_ZERO
    if not 0 < fails < passes or _result(experiments, resizing, passes) is not Result.PASSES:
        return None
    if _result(experiments, resizing, fails) is not Result.FAILS:
        return None
    while passes > fails * _CLOSE:
        middle = sqrt(passes * fails)
        if (result := _result(experiments, resizing, middle)) is Result.UNKNOWN:
            return None
        passes, fails = (passes, middle) if result is Result.FAILS else (middle, fails)
    return fails


def confirmed(experiments: Experiments, limit: float, fresh: Sequence[Resizing]) -> Threshold | None:
    """Whether each of the other calls fails just short of the limit, and passes just past it."""
    for margin in (EXACT, ROUGH) if len(fresh) > 1 else ():
        sides = ((limit / margin, Result.FAILS), (min(limit * margin, PLAINLY_NOT_ZERO), Result.PASSES))
        if all(_result(experiments, each, size) is result for each in fresh for size, result in sides):
            return Threshold(limit, margin)
    return None

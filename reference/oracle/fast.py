"""The third layer: any list of passes in double-double, in O(M log M) at every length."""

from collections.abc import Callable, Sequence
from math import frexp, ldexp, prod

import numpy as np

from hyperdft.reference.arrays import Array
from hyperdft.reference.exact import Pair
from hyperdft.reference.oracle.cache import PlanCache
from hyperdft.reference.oracle.jit import Floats, kernel, prepare
from hyperdft.reference.oracle.lines import Lines
from hyperdft.reference.oracle.mixing import mixer_of
from hyperdft.reference.oracle.sweep import sweep
from hyperdft.reference.passes import Pass

_PLANS = PlanCache(128 << 20)

# Within these powers of two no sum overflows and no rounding error underflows.
_SIGNAL_RANGE = 700
_SCALE_RANGE = 100
_LEAST_SIGNAL, _MOST_SIGNAL = 2.0**-_SIGNAL_RANGE, 2.0**_SIGNAL_RANGE


def apply_passes(signal: Array, passes: Sequence[Pass], scale: Pair) -> tuple[Array, Array]:
    """`scale` times the passes (at least one) applied in order, as two new arrays `hi + lo`.

    `signal` is real or complex, and its last axes hold a sample. The result has its shape.
    """
    if not passes:
        raise ValueError("a transform needs at least one pass")
    reals = 2 if signal.dtype.kind == "c" else 1
    source = np.ascontiguousarray(signal, complex if reals == 2 else float)
    shape, floats = source.shape, source.size * reals
    hi, lo = np.empty(shape, source.dtype), np.empty(shape, source.dtype)
    if not floats:
        return hi, lo
    shift = 0
    largest = _largest.run(source, floats)
    if largest and not _LEAST_SIGNAL < largest < _MOST_SIGNAL:
        shift = _excess(largest, _SIGNAL_RANGE)
        source = np.ldexp(source.view(float), -shift, out=hi.view(float))
    if scale[0] != 1 and (excess := _excess(scale[0], _SCALE_RANGE)):
        scale, shift = (ldexp(scale[0], -excess), ldexp(scale[1], -excess)), shift + excess
    for count, step in enumerate(passes, 1):
        mixer, stride = mixer_of(step), reals * prod(shape[step.axis + 1 :])
        # Kernels do not check their indices.
        if stride % mixer.components or step.axis < 0 or step.axis >= len(shape):
            raise ValueError(f"pass {count} does not fit a signal of shape {shape}")
        length = shape[step.axis]
        lines = Lines(source, hi, lo, count > 1, floats, length, stride, mixer.components)
        sweep(lines, _PLANS.get(length), mixer, scale if count == len(passes) else (1.0, 0.0))
        source = hi
    if shift:
        for part in hi.view(float), lo.view(float):
            np.ldexp(part, shift, out=part)
    return hi, lo


def warm_up(announce: Callable[[], None]) -> None:
    """Load the FFT. `announce` is called first if it has to be compiled."""
    prepare("passes", announce)


def _excess(value: float, limit: int) -> int:
    """By how many powers of two a value lies outside 2^-limit to 2^limit."""
    exponent = frexp(value)[1]
    return 0 if -limit <= exponent <= limit else exponent - (limit if exponent > 0 else -limit)


@kernel("passes")
def _largest(values: Floats, count: int) -> float:
    largest = 0.0
    for n in range(count):
        largest = max(largest, abs(values[n]))
    return largest

"""The third layer: any list of passes in double-double, in O(M log M) at every length."""

from collections.abc import Callable, Sequence
from math import frexp, ldexp, prod

import numpy as np

from hyperdft.reference.arrays import Array
from hyperdft.reference.exact import Pair
from hyperdft.reference.oracle.cache import PlanCache
from hyperdft.reference.oracle.jit import Floats, kernel, prepare
from hyperdft.reference.oracle.lines import Lines, lines_per_bundle
from hyperdft.reference.oracle.mixing import mixer_of
from hyperdft.reference.oracle.sweep import sweep
from hyperdft.reference.passes import Pass

_PLANS = PlanCache(128 << 20)

# Within these powers of two no sum overflows and no rounding error underflows.
_SIGNAL_RANGE = 700
_SCALE_RANGE = 100


def apply_passes(signal: Array, passes: Sequence[Pass], scale: Pair) -> tuple[Array, Array]:
    """`scale` times the passes (at least one) applied in order, as two new arrays `hi + lo`.

    `signal` is float64 of shape `(*lengths, D)`, with complex samples as interleaved pairs of reals.
    """
    if not passes:
        raise ValueError("a transform needs at least one pass")
    shape, components = signal.shape, signal.shape[-1]
    parts = np.empty(shape), np.empty(shape)
    if not signal.size:
        return parts
    hi, lo = parts[0].ravel(), parts[1].ravel()
    source, floats = np.asarray(signal, np.float64).ravel(), signal.size
    if signal_shift := _excess(_largest.run(source, floats), _SIGNAL_RANGE):
        source = np.ldexp(source, -signal_shift, out=hi)
    if scale_shift := _excess(scale[0], _SCALE_RANGE):
        scale = ldexp(scale[0], -scale_shift), ldexp(scale[1], -scale_shift)
    for count, step in enumerate(passes, 1):
        mixer = mixer_of(step)
        # Kernels do not check their indices.
        if mixer.components != components or not 0 <= step.axis < len(shape) - 1:
            raise ValueError(f"pass {count} does not fit a signal of shape {shape}")
        length, stride = shape[step.axis], prod(shape[step.axis + 1 :])
        lines = Lines(
            source, hi, lo, count > 1, floats, length, stride, components, lines_per_bundle(components)
        )
        sweep(lines, _PLANS.get(length), mixer, scale if count == len(passes) else (1.0, 0.0))
        source = hi
    if shift := signal_shift + scale_shift:
        np.ldexp(hi, shift, out=hi)
        np.ldexp(lo, shift, out=lo)
    return parts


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

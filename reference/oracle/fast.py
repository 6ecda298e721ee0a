"""The third layer: any list of passes in double-double, in O(M log M) at every length."""

from collections.abc import Callable, Sequence
from math import frexp, ldexp, prod

import numpy as np

from hyperdft.reference.arrays import Array
from hyperdft.reference.exact import Pair
from hyperdft.reference.oracle.cache import PlanCache
from hyperdft.reference.oracle.jit import READ_ONLY_FLOATS, kernel, prepare
from hyperdft.reference.oracle.lines import Lines, lines_per_bundle
from hyperdft.reference.oracle.mixing import mixer_of
from hyperdft.reference.oracle.plans import fill_tables
from hyperdft.reference.oracle.products import add_products
from hyperdft.reference.oracle.sweep import run_task, sweep
from hyperdft.reference.passes import Pass

_PLANS = PlanCache(128 << 20)
_NO_LOW_PART = np.empty(0)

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
    source_hi, source_lo = np.asarray(signal, np.float64).ravel(), _NO_LOW_PART
    if signal_shift := _excess(_largest.run(source_hi), _SIGNAL_RANGE):
        source_hi = np.ldexp(source_hi, -signal_shift, out=hi)
    if scale_shift := _excess(scale[0], _SCALE_RANGE):
        scale = ldexp(scale[0], -scale_shift), ldexp(scale[1], -scale_shift)
    for count, step in enumerate(passes, 1):
        # Kernels do not check their indices.
        if len(step.real_parts[0]) != components or not 0 <= step.axis < len(shape) - 1:
            raise ValueError(f"pass {count} does not fit a signal of shape {shape}")
        length, stride = shape[step.axis], prod(shape[step.axis + 1 :])
        lines = Lines(source_hi, source_lo, hi, lo, length, stride, components, lines_per_bundle(components))
        sweep(lines, _PLANS.get(length), mixer_of(step), scale if count == len(passes) else (1.0, 0.0))
        source_hi, source_lo = hi, lo
    if shift := signal_shift + scale_shift:
        np.ldexp(hi, shift, out=hi)
        np.ldexp(lo, shift, out=lo)
    return parts


def warm_up(announce: Callable[[], None]) -> None:
    """Load or compile every kernel. `announce` is called once, first, if there is anything to compile."""
    prepare([_largest, fill_tables, run_task, add_products], announce)


def _excess(value: float, limit: int) -> int:
    """By how many powers of two a value lies outside 2^-limit to 2^limit."""
    exponent = frexp(value)[1]
    return 0 if -limit <= exponent <= limit else exponent - (limit if exponent > 0 else -limit)


@kernel(READ_ONLY_FLOATS)
def _largest(values: Array) -> float:
    largest = 0.0
    for value in values:
        if abs(value) > largest:
            largest = abs(value)
    return largest

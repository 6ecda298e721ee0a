"""The third layer: any list of passes in double-double, in O(M log M) at every length."""

from collections.abc import Callable, Sequence
from functools import cache
from math import frexp, ldexp, prod

import numpy as np
from numba.core import event

from hyperdft.reference.arrays import Array
from hyperdft.reference.exact import Pair
from hyperdft.reference.oracle.jit import Floats, kernel
from hyperdft.reference.oracle.lines import Lines
from hyperdft.reference.oracle.mixing import mixer_of
from hyperdft.reference.oracle.plans import plan_of
from hyperdft.reference.oracle.sweep import sweep
from hyperdft.reference.passes import Pass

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
    shape = signal.shape
    results = [np.empty(shape, complex if reals == 2 else float) for _ in ("hi", "lo")]
    if not signal.size:
        return results[0], results[1]
    hi, lo = results[0].reshape(-1).view(float), results[1].reshape(-1).view(float)
    if signal.flags.carray and signal.dtype == results[0].dtype:
        source = signal.reshape(-1).view(float)
    else:
        results[0][...], source = signal, hi
    floats, shift, largest = hi.size, 0, _largest(source)
    if largest and not _LEAST_SIGNAL < largest < _MOST_SIGNAL:
        shift = _excess(largest, _SIGNAL_RANGE)
        source = np.ldexp(source, -shift, out=hi)
    if scale[0] != 1 and (excess := _excess(scale[0], _SCALE_RANGE)):
        scale, shift = (ldexp(scale[0], -excess), ldexp(scale[1], -excess)), shift + excess
    for count, step in enumerate(passes, 1):
        mixer, stride = mixer_of(step), reals * prod(shape[step.axis + 1 :])
        # Kernels check their indices only under NUMBA_BOUNDSCHECK.
        if stride % mixer.components or step.axis < 0 or step.axis >= len(shape):
            raise ValueError(f"pass {count} does not fit a signal of shape {shape}")
        length = shape[step.axis]
        lines = Lines(source, hi, lo, count > 1, floats, length, stride, mixer.components)
        sweep(lines, plan_of(length), mixer, scale if count == len(passes) else (1.0, 0.0))
        source = hi
    if shift:
        for part in hi, lo:
            np.ldexp(part, shift, out=part)
    return results[0], results[1]


class _Announcer(event.Listener):  # type: ignore[misc]
    def __init__(self, announce: Callable[[], None]) -> None:
        self._announce = cache(announce)

    def on_start(self, _: object) -> None:
        self._announce()

    def on_end(self, _: object) -> None:
        """Nothing is said of the end."""


def warm_up(announce: Callable[[], None]) -> None:
    """Load the FFT. `announce` is called first if it has to be compiled."""
    with event.install_listener("numba:compile", _Announcer(announce)):
        apply_passes(np.ones(2, complex), [Pass(0, np.array([[1j]]), np.zeros((1, 1), complex))], (1.0, 0.0))


def _excess(value: float, limit: int) -> int:
    """By how many powers of two a value lies outside 2^-limit to 2^limit."""
    exponent = frexp(value)[1]
    return 0 if -limit <= exponent <= limit else exponent - (limit if exponent > 0 else -limit)


@kernel
def _largest(values: Floats) -> float:
    largest = 0.0
    for value in values:
        if abs(value) > largest:
            largest = abs(value)
    return largest

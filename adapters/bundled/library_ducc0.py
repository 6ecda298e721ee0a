"""`ducc0.fft`'s `c2c`, `r2c` and `c2r`. They neither crop nor pad, so nothing here takes `n` or `s`."""

from collections.abc import Callable, Sequence
from typing import Any

import ducc0

from hyperdft.adapters.bundled.library import decline_unless, floating
from hyperdft.reference.arrays import Array

# By NumPy's prefix: the routine, and whether the exponent is negative.
_ROUTINES = {
    "": ("c2c", True),
    "i": ("c2c", False),
    "r": ("r2c", True),
    "ir": ("c2r", False),
    "h": ("c2r", True),
    "ih": ("r2c", False),
}

# The power of sqrt(N) that divides the forward transform.
_INORM = {None: 0, "backward": 0, "ortho": 1, "forward": 2}


def __getattr__(name: str) -> Callable[..., Any]:
    prefix, fft, suffix = name.partition("fft")
    if not fft or prefix not in _ROUTINES or suffix not in ("", "2", "n"):
        raise AttributeError(name)
    routine, forward = _ROUTINES[prefix]

    def several_axes(
        a: Array,
        axes: Sequence[int] | None = (-2, -1) if suffix == "2" else None,
        norm: str | None = None,
        out: Array | None = None,
    ) -> Any:
        a, options = floating(a), {}
        if routine == "c2r":
            decline_unless(a.dtype.kind == "c", "transform of a real half spectrum")
            # Its own default length is 2n - 1, and that of NumPy's interface is 2n - 2.
            options = {"lastsize": 2 * (a.shape[axes[-1] if axes else -1] - 1)}
        inorm = _INORM[norm] if forward else 2 - _INORM[norm]
        return getattr(ducc0.fft, routine)(a, axes, forward=forward, inorm=inorm, out=out, **options)

    def one_axis(a: Array, axis: int = -1, norm: str | None = None, out: Array | None = None) -> Any:
        return several_axes(a, [axis], norm, out)

    return several_axes if suffix else one_axis

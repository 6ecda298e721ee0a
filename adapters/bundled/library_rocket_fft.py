"""`numpy.fft` inside functions that Numba compiles, where rocket-fft stands in for it."""

from collections.abc import Callable
from typing import Any

import numba
import numpy as np
import rocket_fft  # noqa: F401  Numba would find it later, but then its version would go unrecorded.

from hyperdft.adapters.bundled.library import native
from hyperdft.reference.arrays import Array

Axes = tuple[int, ...]


def __getattr__(name: str) -> Callable[..., Any]:
    if not name.endswith(("fft", "fft2", "fftn")):
        raise AttributeError(name)
    function, default_axes = getattr(np.fft, name), (-2, -1) if name.endswith("2") else None
    # Never cached on disk: Numba would go on running the code of an older rocket-fft.
    compiled = numba.njit(nogil=True)(lambda a, sizes, axes, norm, out: function(a, sizes, axes, norm, out))

    def one_axis(
        a: Array, n: int | None = None, axis: int = -1, norm: str | None = None, out: Array | None = None
    ) -> Any:
        return compiled(native(a), n, axis, norm, out)

    def several_axes(
        a: Array,
        s: Axes | None = None,
        axes: Axes | None = default_axes,
        norm: str | None = None,
        out: Array | None = None,
    ) -> Any:
        return compiled(native(a), s, axes, norm, out)

    return one_axis if name.endswith("fft") else several_axes

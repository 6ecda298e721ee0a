"""A complex FFT library, lifted into each algebra of the paper.

One pass is F = C - J S, where C and S are the cosine and sine sums of each real component. The complex FFT
of that component is C - i S, so F = Re + J Im. The inverse FFT gives the inverse pass in the same way.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from importlib import import_module
from typing import Any

import numpy as np

from hyperdft.reference import catalogue
from hyperdft.reference.algebra import Side, real_matrix
from hyperdft.reference.arrays import Array

_SIDES = {"left": ["left"], "right": ["right"], "two-sided": ["left", "right"]}

# The paper writes a complex number as a vector in its one-sided transform, and as a matrix in the other.
_FORMS = {
    "vector(2)": ["left"],
    "matrix(2)": ["two-sided"],
    "quaternion": ["left", "right", "two-sided"],
    "biquaternion": ["left", "two-sided"],
    "cl(1,1)": ["left", "two-sided"],
    "cl(2,0)": ["left", "two-sided"],
}

# Sides, signs and roots show from length 3. A sweep of long lengths would only repeat the checks of the
# library itself, so a few everyday ones stand for it.
_MAX_SIZE = {"left": 8, "right": 8, "two-sided": 4}
_SHAPES = {1: ["640", "1009", "44100"], 2: ["97x120", "240x320"]}


def declarations(prefix: str, module: str) -> dict[str, dict[str, Any]]:
    """The lifts of the module with that name, which has NumPy's `fft` and `ifft`."""
    lifted = f"{__name__}:over.{module}"
    return {
        f"{prefix}-{algebra}-{form}": {
            "forward": f"{lifted}.forward",
            "inverse": f"{lifted}.inverse",
            "kwargs": {"algebra": algebra, "sides": _SIDES[form]},
            "algebra": algebra,
            "sides": _SIDES[form],
            "roots": ["mu", "nu"][: len(_SIDES[form])],
            "max_size": _MAX_SIZE[form],
            "shapes": _SHAPES[len(_SIDES[form])],
        }
        for algebra, forms in _FORMS.items()
        for form in forms
    }


def transform(
    fft: Callable[[Array], Any], x: Array, *roots: Array, algebra: str, sides: Sequence[str]
) -> Array:
    """One pass along each axis. A left and a right pass commute, so the inverse may keep their order."""
    chosen = catalogue.algebra(algebra)
    f = np.array(x, chosen.dtype(), order="C").reshape(*x.shape[: len(sides)], -1).view(float)
    for axis, (root, side) in enumerate(zip(roots, sides, strict=True)):
        J = real_matrix(chosen.matrix(root, Side(side)))
        spectra = np.asarray(fft(np.array(f.swapaxes(axis, -1), complex, order="C"))).swapaxes(axis, -1)
        f = spectra.real + spectra.imag @ J.T
    return np.ascontiguousarray(f).view(chosen.dtype()).reshape(x.shape)


@dataclass(frozen=True)
class _Over:
    """`over.scipy.fft.forward` is the lift of `scipy.fft.fft`.

    So the library is imported when the candidate loads: its version is recorded, and if it will not import
    the candidate is left unjudged.
    """

    path: tuple[str, ...] = ()

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        if name not in ("forward", "inverse"):
            return _Over((*self.path, name))
        library = import_module(".".join(self.path))
        return partial(transform, library.fft if name == "forward" else library.ifft)


over = _Over()

"""The direct sum with the multiplication matrices that the clifford package makes from its own table."""

from collections.abc import Sequence
from functools import cache, partial
from typing import Any

import numpy as np

from hyperdft.adapters.bundled.witness import SIGNATURES, declarations, direct_sum
from hyperdft.reference import catalogue
from hyperdft.reference.arrays import Array


def candidates() -> dict[str, dict[str, object]]:
    return declarations("clifford", f"{__name__}:transform", (f"cl({p},{q})" for p, q in SIGNATURES))


def transform(x: Array, *roots: Array, algebra: str, sides: Sequence[str], inverse: bool) -> Array:
    layout, blades = _layout(algebra)
    theirs = direct_sum(partial(_one_pass, layout), x @ blades, [r @ blades for r in roots], sides, inverse)
    return np.asarray(theirs @ blades.T)


@cache
def _layout(name: str) -> tuple[Any, Array]:
    """clifford's layout, and a row of its coefficients for each of our blades."""
    import clifford

    ours = catalogue.algebra(name)
    layout, blades = clifford.Cl(*ours.signature or ())
    return layout, np.array([blades[blade].value for blade in ("", *ours.blades[1:])], dtype=float)


def _one_pass(layout: Any, x: Array, root: Array, side: str, angles: Array) -> Array:
    matrix_of = layout.get_left_gmt_matrix if side == "left" else layout.get_right_gmt_matrix
    cosines, sines = (np.tensordot(wave(angles), x, 1) for wave in (np.cos, np.sin))
    return np.asarray(cosines + sines @ matrix_of(layout.MultiVector(root)).T)

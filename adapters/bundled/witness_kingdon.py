"""The direct sum with kingdon's geometric product, on multivectors whose coefficients are arrays."""

from collections.abc import Sequence
from functools import cache, partial
from typing import Any

import numpy as np

from hyperdft.adapters.bundled.witness import SIGNATURES, declarations, direct_sum
from hyperdft.reference import catalogue
from hyperdft.reference.arrays import Array

_PROJECTIVE = ("cl(2,0,1)", "cl(0,2,1)", "cl(3,0,1)", "cl(2,1,1)", "cl(2,0,2)")


def candidates() -> dict[str, dict[str, object]]:
    algebras = [*(f"cl({p},{q})" for p, q in SIGNATURES), *_PROJECTIVE]
    return declarations("kingdon", f"{__name__}:transform", algebras)


def transform(x: Array, *roots: Array, algebra: str, sides: Sequence[str], inverse: bool) -> Array:
    return direct_sum(partial(_one_pass, *_library_algebra(algebra)), x, roots, sides, inverse)


@cache
def _library_algebra(name: str) -> tuple[Any, list[str]]:
    """kingdon's algebra, and its names for the components in our order."""
    import kingdon

    ours = catalogue.algebra(name)
    squares = [
        square for square, count in zip((1, -1, 0), ours.signature or (), strict=False) for _ in range(count)
    ]
    return kingdon.Algebra(signature=squares, start_index=1), ["e", *ours.blades[1:]]


def _one_pass(algebra: Any, blades: list[str], x: Array, root: Array, side: str, angles: Array) -> Array:
    def multivector(coefficients: Array) -> Any:
        return algebra.multivector(dict(zip(blades, coefficients, strict=True)))

    # The root is a common factor of the sine terms, so one product serves every bin.
    cosines, sines = (np.tensordot(wave(angles), x, 1).T for wave in (np.cos, np.sin))
    mu, S = multivector(root), multivector(sines)
    product = mu * S if side == "left" else S * mu
    return np.asarray((cosines + np.array([getattr(product, blade) for blade in blades])).T)

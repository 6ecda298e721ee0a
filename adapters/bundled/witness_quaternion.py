"""The direct sum with numpy-quaternion's product and exponential."""

from collections.abc import Sequence

import numpy as np

from hyperdft.adapters.bundled.witness import declarations, direct_sum
from hyperdft.reference.arrays import Array


def candidates() -> dict[str, dict[str, object]]:
    return declarations("numpy", f"{__name__}:transform", ["quaternion"])


def transform(x: Array, *roots: Array, algebra: str, sides: Sequence[str], inverse: bool) -> Array:
    return direct_sum(_one_pass, x, roots, sides, inverse)


def _one_pass(x: Array, root: Array, side: str, angles: Array) -> Array:
    import quaternion

    f = quaternion.as_quat_array(np.array(x, dtype=float, order="C"))
    exponentials = np.exp(quaternion.quaternion(*root) * angles).reshape(angles.shape + (1,) * (f.ndim - 1))
    terms = exponentials * f if side == "left" else f * exponentials
    return np.asarray(quaternion.as_float_array(terms.sum(axis=1)))

"""What the witnesses share. A witness computes the direct sum in another library's arithmetic.

A wrong multiplication table would make the oracle and the lifted adapters wrong together. A witness never
sees the tables: only the names of the blades pass between the two.
"""

from collections.abc import Callable, Iterable, Sequence

import numpy as np

from hyperdft.reference.arrays import Array

SIGNATURES = tuple((p, n - p) for n in range(1, 5) for p in range(n + 1) if (p, n) != (1, 1))

_FORMS = {"left": ["left"], "right": ["right"], "two-sided": ["left", "right"]}

# Given samples along the first axis, a root, a side and angles[u, m]: the sums over m, along the first axis.
OnePass = Callable[[Array, Array, str, Array], Array]


def declarations(library: str, function: str, algebras: Iterable[str]) -> dict[str, dict[str, object]]:
    """Left, right and two-sided in each algebra, for a `function(x, *roots, algebra, sides, inverse)`."""
    return {
        f"{library}-{algebra}-{form}": {
            "forward": function,
            "inverse": function,
            "kwargs": {"algebra": algebra, "sides": sides, "inverse": False},
            "inverse_kwargs": {"algebra": algebra, "sides": sides, "inverse": True},
            "algebra": algebra,
            "sides": sides,
            "roots": ["mu", "nu"][: len(sides)],
            "max_size": 16 // len(sides),
        }
        for algebra in algebras
        for form, sides in _FORMS.items()
    }


def direct_sum(
    one_pass: OnePass, x: Array, roots: Sequence[Array], sides: Sequence[str], inverse: bool
) -> Array:
    """Sum along each axis in turn. A left and a right pass commute, so their order does not matter."""
    for axis, (root, side) in enumerate(zip(roots, sides, strict=True)):
        length = x.shape[axis]
        angles = 2 * np.pi * (np.outer(np.arange(length), np.arange(length)) % length) / length
        sums = one_pass(x.swapaxes(0, axis), root, side, angles if inverse else -angles).swapaxes(0, axis)
        x = sums / length if inverse else sums
    return x

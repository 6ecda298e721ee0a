"""Ways from one root of -1 to another in an algebra whose blades need not be unitary."""

from functools import cache
from math import log

import numpy as np

from hyperdft.reference.algebra import Algebra, Side
from hyperdft.reference.arrays import Array
from hyperdft.reference.root import norm
from hyperdft.reference.roots.elements import anticommuting_part, inverse, newton_root, noise, polished
from hyperdft.reference.roots.structure import null_space

_SQUARINGS = 6
_DESCENTS = 40
# Where a class has no root as small as is asked for, its roots may be this much above its least.
_ROOM = 1.1


def _conjugated(algebra: Algebra, root: Array, by: Array) -> Array:
    return polished(algebra, algebra.multiply(algebra.multiply(by, root), inverse(algebra, by)))


@cache
def _skew_elements(algebra: Algebra) -> Array:
    """Columns that span the elements with a skew matrix. The sum of two blades' matrices can be skew too."""
    size = algebra.dimension
    probes = np.random.default_rng(0).standard_normal((size, 4))
    matrices = map(algebra.matrix, np.eye(size))
    return null_space(np.transpose([((each + each.T) @ probes).ravel() for each in matrices]))


def rotated(algebra: Algebra, root: Array, rng: np.random.Generator) -> Array:
    """Conjugate by the Cayley transform of a skew element, which keeps the norm."""
    basis = _skew_elements(algebra)
    skew = basis @ basis.T @ rng.standard_normal(algebra.dimension) * 2 / np.sqrt(max(basis.shape[1], 1))
    return _conjugated(
        algebra, root, algebra.multiply(algebra.one + skew, inverse(algebra, algebra.one - skew))
    )


@np.errstate(all="ignore")
def stretched(algebra: Algebra, root: Array, most: float, rng: np.random.Generator) -> Array:
    """Conjugate by the exponential of a dense element, which is made smaller until the norm is in bounds."""
    direction, length = noise(algebra, rng), min(3 * log(most), 8)
    direction /= norm(algebra, direction)
    most = max(most, min(most, _ROOM) * norm(algebra, root))
    while length > 1e-4:
        exponential = algebra.one + length / 2**_SQUARINGS * direction
        for _ in range(_SQUARINGS):
            exponential = algebra.multiply(exponential, exponential)
        if norm(algebra, moved := _conjugated(algebra, root, exponential)) <= most:
            return polished(algebra, moved)
        length *= 0.7
    return root


def orthogonal(algebra: Algebra, root: Array, rng: np.random.Generator) -> Array | None:
    """A root that anticommutes with `root` and has about its norm, if one is found."""
    direction = anticommuting_part(algebra, root, noise(algebra, rng))
    found = newton_root(algebra, direction) if np.linalg.norm(direction) > 1e-9 else None
    return found if found is not None and norm(algebra, found) <= _ROOM * norm(algebra, root) else None


def least(algebra: Algebra, root: Array) -> Array:
    """The root of its class whose matrices are smallest, so that the budget is as sharp as it can be."""
    size = algebra.dimension
    weights = np.zeros((size, size))
    for side in Side:
        matrices = np.array([algebra.matrix(blade, side).ravel() for blade in np.eye(size)], np.float32)
        weights += matrices @ matrices.T
    for _ in range(_DESCENTS):
        tangents = null_space(algebra.matrix(root) + algebra.matrix(root, Side.RIGHT))
        step = -tangents @ np.linalg.solve(tangents.T @ weights @ tangents, tangents.T @ weights @ root)
        options = (newton_root(algebra, root + step / 2**halvings) for halvings in range(1, 5))
        enough = (1 - 1e-9) * (root @ weights @ root)
        smaller = next(
            (each for each in options if each is not None and each @ weights @ each < enough), None
        )
        if smaller is None:
            break
        root = smaller
    return root

"""Ways from one root of -1 to another. None searches, and none inverts an ill-conditioned matrix."""

import numpy as np

from hyperdft.reference.algebra import Algebra
from hyperdft.reference.arrays import Array
from hyperdft.reference.root import defect
from hyperdft.reference.roots import conjugating
from hyperdft.reference.roots.basis import basis_squaring_to, commuting
from hyperdft.reference.roots.elements import (
    anticommuting_part,
    as_element,
    as_matrix,
    noise,
    polished,
    skew_part,
)

# A projection of dense noise that is smaller than this is rounding error: the subspace is empty.
_NOTHING = 1e-9
# A square that is further than this from -1 is not that of a root.
_ROUNDING = 1e-14
# Below this bound on the norm, a step keeps a unitary root unitary.
_ROOM_TO_STEP = 1.01


def rotated(algebra: Algebra, unitary_root: Array, rng: np.random.Generator) -> Array:
    """Conjugate by the Cayley transform of a skew element, a rotation that stays in the root's piece."""
    if not algebra.classical:
        return conjugating.rotated(algebra, unitary_root, rng)
    skew = 2 * as_matrix(algebra, skew_part(algebra, noise(algebra, rng)))
    one = np.eye(len(skew))
    rotation = np.linalg.solve(one - skew, one + skew)
    root = as_element(algebra, rotation @ as_matrix(algebra, unitary_root) @ rotation.conj().T)
    return skew_part(algebra, polished(algebra, skew_part(algebra, root)))


def stretched(algebra: Algebra, unitary_root: Array, norm: float, rng: np.random.Generator) -> Array:
    """A root of that norm, U sqrt(1 + S^2) + S, for a Hermitian S that anticommutes with U.

    Every root has this form. Where there is no such S, the whole class is unitary and U comes back.
    """
    if not algebra.classical:
        return conjugating.stretched(algebra, unitary_root, norm, rng)
    element = noise(algebra, rng)
    direction = anticommuting_part(algebra, unitary_root, element - skew_part(algebra, element))
    if norm == 1 or np.linalg.norm(direction) < _NOTHING:
        return unitary_root
    values, vectors = np.linalg.eigh(as_matrix(algebra, direction))
    scale = (norm - 1 / norm) / 2 / abs(values).max()
    cosh = as_element(algebra, vectors * np.hypot(1, scale * values) @ vectors.conj().T)
    return polished(algebra, algebra.multiply(unitary_root, cosh) + scale * direction)


def nudged(
    algebra: Algebra, root: Array, distance: float, max_norm: float, rng: np.random.Generator
) -> Array | None:
    """A root whose coefficients are that far (at most 1e-3) from `root`.

    None if it is isolated, or if a table's coefficients are so large that such a step leaves the roots.
    """
    element = noise(algebra, rng)
    if max_norm < _ROOM_TO_STEP:
        element = skew_part(algebra, element)
    direction = anticommuting_part(algebra, root, element)
    length = np.linalg.norm(direction)
    if length < _NOTHING:
        return None
    near = polished(algebra, polished(algebra, root + distance / length * direction))
    return near if algebra.classical or defect(algebra, near) < _ROUNDING else None


def orthogonal(algebra: Algebra, root: Array, rng: np.random.Generator) -> Array | None:
    """A root that anticommutes with `root` and has no larger norm; None if there is none.

    With the polar form J = U P, J is U conjugated by sqrt(P). So is the result, from a unitary partner of U.
    """
    if blades := commuting(algebra, root, basis_squaring_to(algebra, -1), sign=-1):
        return blades[rng.integers(len(blades))]
    if not algebra.classical:
        return conjugating.orthogonal(algebra, root, rng)
    left, stretch, right = np.linalg.svd(as_matrix(algebra, root))
    unitary = as_element(algebra, left @ right)
    direction = anticommuting_part(algebra, unitary, skew_part(algebra, noise(algebra, rng)))
    before, sizes, after = np.linalg.svd(as_matrix(algebra, direction))
    if sizes[-1] < _NOTHING:
        return None
    partner = right @ before @ after @ right.conj().T
    conjugated = right.conj().T @ (partner * np.sqrt(stretch / stretch[:, None])) @ right
    return polished(algebra, as_element(algebra, conjugated))

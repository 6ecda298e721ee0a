"""When a law holds, as a predicate of the pass matrices and never of an algebra's name."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import combinations

import numpy as np

from hyperdft.conformance.inputs.root_sets import RootSet
from hyperdft.reference.algebra import Algebra, Side
from hyperdft.reference.arrays import Array
from hyperdft.reference.convention import Convention

_ROUNDING = 2.0**-49


@dataclass(frozen=True, eq=False)
class Setting:
    """A convention and its pass matrices, in the order they are applied, before any rounding to float32."""

    convention: Convention
    matrices: tuple[Array, ...]

    @staticmethod
    @lru_cache(maxsize=32)
    def of(convention: Convention, roots: RootSet) -> "Setting":
        return Setting(convention, tuple(p.matrix for p in convention.passes([root.value for root in roots])))


@dataclass(frozen=True)
class Precondition:
    """A law may have several forms, such as one for each pass. `holds` says whether a form is true."""

    needs: str
    holds: Callable[[Setting, int], bool]
    forms: Callable[[Setting], int] = lambda setting: 1

    def variants(self, setting: Setting) -> list[int]:
        return [form for form in range(self.forms(setting)) if self.holds(setting, form)]


def generic_element(algebra: Algebra, index: int = 0) -> Array:
    """A dense element with no relation between its coefficients."""
    turns = np.arange(1.0, algebra.one.size + 1).reshape(algebra.root_shape) ** 2 + index
    element = np.exp(1j * turns) / np.sqrt(algebra.one.size)
    return np.asarray(element if algebra.is_complex else element.real)


def unit_sample(algebra: Algebra) -> Array:
    """1, flattened; or the first basis vector where samples do not multiply."""
    return algebra.one.reshape(-1) if algebra.samples_multiply else np.eye(algebra.dimension)[0]


def _same(a: Array, b: Array, size: float = 1.0) -> bool:
    return bool(np.linalg.norm(a - b) <= _ROUNDING * size)


def _commute(a: Array, others: Sequence[Array]) -> bool:
    return all(_same(a @ b, b @ a, float(np.linalg.norm(a) * np.linalg.norm(b))) for b in others)


def passes_commute(matrices: Sequence[Array]) -> bool:
    return all(_commute(a, [b]) for a, b in combinations(matrices, 2))


def _unitary(setting: Setting) -> bool:
    return all(_same(k.conj().T, -k, float(np.linalg.norm(k))) for k in setting.matrices)


def _one_root(setting: Setting, _: int) -> bool:
    """Every pass turns the plane of 1 and the root in the same way."""
    one = unit_sample(setting.convention.algebra)
    root = setting.matrices[0] @ one
    size = float(np.linalg.norm(setting.matrices[0]) * np.linalg.norm(root))
    return all(_same(k @ one, root) and _same(k @ root, -one, size) for k in setting.matrices)


def _factor_commutes(setting: Setting, side: int) -> bool:
    algebra = setting.convention.algebra
    factor = algebra.matrix(generic_element(algebra), list(Side)[side])
    return algebra.samples_multiply and _commute(factor, setting.matrices)


def _one_side(setting: Setting, _: int) -> bool:
    first = setting.matrices[0]
    return setting.convention.algebra.samples_multiply and all(_same(first, k) for k in setting.matrices)


def _each_pass(setting: Setting) -> int:
    return len(setting.matrices)


ALWAYS = Precondition("", lambda setting, _: True)
ROOTS_ARE_FREE = Precondition(
    "every root is passed in, so that it can be negated",
    lambda s, _: all(root.text.lstrip("-") in s.convention.free for root in s.convention.roots),
)
ONE_ROOT = Precondition("every pass has the same root", _one_root)
ONE_ROOT_ONE_SIDE = Precondition("samples multiply, and every pass has the same root and side", _one_side)
FACTOR_COMMUTES = Precondition(
    "multiplying by any element on one side commutes with every pass", _factor_commutes, lambda _: len(Side)
)
CENTRAL = Precondition(
    "samples multiply, and every root commutes with every element",
    lambda setting, _: _factor_commutes(setting, 0) and _factor_commutes(setting, 1),
)
PASSES_COMMUTE = Precondition("the passes commute", lambda setting, _: passes_commute(setting.matrices))
UNITARY_OR_COMMUTING = Precondition(
    "the passes are unitary, or commute",
    lambda setting, _: _unitary(setting) or passes_commute(setting.matrices),
)
COMMUTES_WITH_LATER = Precondition(
    "the pass commutes with the later ones",
    lambda s, n: _commute(s.matrices[n], s.matrices[n + 1 :]),
    _each_pass,
)
COMMUTES_WITH_EARLIER = Precondition(
    "the pass commutes with the earlier ones",
    lambda s, n: _commute(s.matrices[n], s.matrices[:n]),
    _each_pass,
)

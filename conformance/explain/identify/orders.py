"""Signed orders of components, and the ones that libraries commonly use."""

from dataclasses import dataclass
from functools import cache, cached_property
from itertools import product

import numpy as np

from hyperdft.adapters.declare import layouts
from hyperdft.reference.algebra import Algebra
from hyperdft.reference.arrays import Array
from hyperdft.reference.notation import blade_index

_BIVECTOR_ORDERS = ("e12 e31 e23", "e12 e23 e31", "e23 e31 e12", "e23 e13 e12", "e12 e23 e13")


@dataclass(frozen=True)
class NamedOrder(layouts.Order):
    """An order that knows its algebra. The places in a function's sample are called slots."""

    algebra: Algebra

    @classmethod
    def from_matrix(cls, algebra: Algebra, matrix: Array) -> "NamedOrder":
        blades = abs(matrix).argmax(axis=0)
        return cls(tuple(blades.tolist()), tuple(int(sign) for sign in matrix.sum(axis=0)), algebra)

    @classmethod
    def from_names(cls, algebra: Algebra, names: list[str]) -> "NamedOrder":
        blades, signs = zip(*(blade_index(algebra, name) for name in names), strict=True)
        return cls(blades, signs, algebra)

    def through(self, declared: layouts.Order) -> "NamedOrder":
        """The candidate's own order, when this one was measured on top of a declared one."""
        indices = tuple(self.indices[seen] for seen in declared.indices)
        signs = tuple(s * self.signs[seen] for seen, s in zip(declared.indices, declared.signs, strict=True))
        return NamedOrder(indices, signs, self.algebra)

    def with_fewest_signs(self) -> "NamedOrder":
        """Basis vectors of a Clifford algebra may be negated, and products reversed if the sides are."""
        if not self.algebra.signature:
            return self
        vectors = [self.algebra.blades[blade][1:] for blade in self.indices]
        holds = np.array(
            [[str(n + 1) in each for each in vectors] for n in range(sum(self.algebra.signature))]
        )
        reversal = holds.sum(axis=0) // 2 % 2 == 1
        changes = np.vstack([holds, reversal]).astype(int)
        options = (
            (-1) ** (np.array(chosen) @ changes) * self.signs
            for chosen in product((0, 1), repeat=len(changes))
        )
        return NamedOrder(self.indices, tuple(max(options, key=np.sum).tolist()), self.algebra)

    @cached_property
    def matrix(self) -> Array:
        """Takes the function's slots to the algebra's own components."""
        return np.asarray(np.eye(len(self.indices))[:, self.indices] * self.signs)

    @property
    def names(self) -> list[str]:
        """As the `components` key spells them."""
        return [self._name(blade, sign) for blade, sign in zip(self.indices, self.signs, strict=True)]

    def _name(self, blade: int, sign: int) -> str:
        name = self.algebra.blades[blade]
        if sign > 0:
            return name
        return f"e{name[2]}{name[1]}" if self.algebra.signature and len(name) == 3 else f"-{name}"


@cache
def common_orders(algebra: Algebra) -> tuple[NamedOrder, ...]:
    """The algebra's own order first, then scalar last, bitmap order and the usual ways to list bivectors."""
    names = list(algebra.blades)
    spellings = [names]
    if algebra.has_blades:
        spellings.append(names[1:] + names[:1])
    if algebra.signature:
        spellings.append(sorted(names, key=lambda name: sum(1 << int(digit) for digit in name[1:])))
        if sum(algebra.signature) == 3:
            spellings += [[*names[:4], *bivectors.split(), names[-1]] for bivectors in _BIVECTOR_ORDERS]
        spellings += [["e31" if name == "e13" else name for name in order] for order in spellings]
    return tuple(dict.fromkeys(NamedOrder.from_names(algebra, spelling) for spelling in spellings))

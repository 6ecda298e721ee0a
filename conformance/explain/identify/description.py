"""What a function was found to compute."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from hyperdft.adapters.declare.layouts import Layout
from hyperdft.conformance.explain.identify.orders import NamedOrder
from hyperdft.conformance.explain.identify.probe import Probe, Shape
from hyperdft.reference.arrays import Array
from hyperdft.reference.convention import Convention
from hyperdft.reference.formula import formula


@dataclass(frozen=True)
class Description:
    """A convention, the function's orders of components, and what it accepts.

    It takes `arguments` roots. `used` has the position among them of each free root of the convention.
    `limits` holds the keys that restrict sizes and roots, and `confirmed` the shapes at which it was tested.
    """

    probe: Probe
    convention: Convention
    components: NamedOrder
    output_components: NamedOrder
    arguments: int = 0
    used: tuple[int, ...] = ()
    precision: tuple[str, ...] = ("float64",)
    limits: dict[str, Any] = field(default_factory=dict)
    confirmed: tuple[Shape, ...] = ()
    notes: tuple[str, ...] = ()

    def __str__(self) -> str:
        """The formula, with any unusual order of components."""
        orders = {"signals": self.components, "spectra": self.output_components}
        held = [f"{what} held as {' '.join(o.names)}" for what, o in orders.items() if not o.is_standard]
        return ", ".join([formula(self.convention), *held])

    def noting(self, note: str) -> "Description":
        return replace(self, notes=(*self.notes, note))

    def through(self, layout: Layout) -> "Description":
        """With the candidate's own orders, for a function that called it through a declared layout."""
        return replace(
            self,
            components=self.components.through(layout.signals),
            output_components=self.output_components.through(layout.spectra),
        )

    def declaration(self) -> dict[str, Any]:
        """The keys that declare the function, without those left at their defaults."""
        keys = self.convention.declaration()
        if self.convention.algebra.commutative:
            del keys["sides"]
            keys |= {"ndim": self.convention.ndim} if self.convention.ndim > 1 else {}
        if not self.components.is_standard:
            keys["components"] = self.components.names
        if self.output_components != self.components:
            keys["output_components"] = self.output_components.names
        if self.precision != ("float64",):
            keys["precision"] = list(self.precision)
        if self.probe.scalar_slot is not None:
            keys["pure"] = True
        return keys | self.limits


def as_passed(probe: Probe, order: NamedOrder, root: Array) -> Array:
    """A root as a function with that order of components takes it."""
    algebra = order.algebra
    if not algebra.has_blades:
        return root
    slots = order.encode(np.reshape(root, -1))
    if probe.vector_roots:
        scalar = order.indices.index(0)
        slots = np.concatenate([slots[[scalar]], np.delete(slots, scalar)])
    return slots.reshape(algebra.root_shape)

"""A description in words, and the other descriptions of the same transform."""

from collections.abc import Iterator, Mapping
from itertools import combinations, islice
from typing import Any

import numpy as np

from hyperdft.adapters.declare.layouts import Layout
from hyperdft.conformance.explain.identify.description import Description
from hyperdft.conformance.explain.identify.fit import in_other_orders, probing_roots
from hyperdft.conformance.explain.identify.measure import commute
from hyperdft.conformance.explain.identify.toml import assignments
from hyperdft.conformance.records.words import listing
from hyperdft.reference.algebra import Side
from hyperdft.reference.convention import Convention
from hyperdft.reference.formula import formula
from hyperdft.reference.notation import show_element
from hyperdft.reference.root import FixedRoot, Root

_SCALES = {
    "backward": "The sum is not scaled",
    "none": "Neither direction is scaled",
    "ortho": "The sum over M samples is scaled by 1/√M",
    "forward": "The sum over M samples is scaled by 1/M",
}
_OTHER_ORDERS = 2


def show_root(convention: Convention, root: Root) -> str:
    if isinstance(root, FixedRoot) and len(root.text) > 40:
        return show_element(convention.algebra, root.value)
    return root.text


def explanation(measured: Description, layout: Layout, *, with_inverse: bool) -> list[str]:
    """Lines for people to read, about a function that called a candidate through `layout`."""
    found, convention = measured.through(layout), measured.convention
    lines = [f"It computes  {formula(convention)}"]
    for axis in range(convention.ndim):
        if axis not in convention.axes:
            lines.append(f"  axis {axis}: not transformed")
            continue
        n = convention.axes.index(axis)
        side = "" if convention.algebra.commutative else f" on the {convention.sides[n]}"
        lines.append(f"  axis {axis}: root {show_root(convention, convention.roots[n])}{side}")
    if convention.free:
        lines.append(f"It is called as f(x, {', '.join(convention.free)}).")
    if not _passes_commute(convention):
        lines.append(f"The order matters: axis {', then '.join(map(str, convention.order))}.")
    centred = ", and the spectrum is centred as by fftshift" if convention.shift else ""
    lines.append(f"{_SCALES[str(convention.norm)]}{centred}.")
    if not found.components.is_standard:
        lines.append(f"Its signals hold the components {' '.join(found.components.names)}.")
    if found.output_components != found.components:
        lines.append(f"Its spectra hold the components {' '.join(found.output_components.names)}.")
    if found.probe.scalar_slot is not None:
        lines.append("It was given pure signals only.")
    lines += found.notes
    longest = max(max(shape) for shape in found.confirmed)
    confirmed = "Confirmed in both directions" if with_inverse else "Confirmed"
    lines.append(
        f"{confirmed} on fresh noise at {len(found.confirmed)} shapes "
        f"with lengths up to {longest}, in {found.precision[0]}."
    )
    reordered = islice(in_other_orders(measured), _OTHER_ORDERS)
    others = [
        *_equivalents(found, with_inverse),
        *(_difference(other.through(layout), found.declaration()) for other in reordered),
    ]
    return [*lines, "The same transform can be declared with:", *(f"  {other}" for other in others)]


def _passes_commute(convention: Convention) -> bool:
    passes = convention.passes(probing_roots(convention.algebra, len(convention.free)))
    return all(commute(a.matrix, b.matrix, 1e-15) for a, b in combinations(passes, 2))


def _equivalents(found: Description, with_inverse: bool) -> Iterator[str]:
    convention, algebra = found.convention, found.convention.algebra
    yield f"sign = {-convention.sign} and every root negated"
    if convention.norm == "backward" and not with_inverse:
        yield 'norm = "none", which only an inverse could tell from "backward"'
    if len(convention.axes) > 1 and _passes_commute(convention):
        yield "any order, as the passes commute"
    roots = convention.root_values(probing_roots(algebra, len(convention.free)))
    central = [
        axis
        for axis, root in zip(convention.axes, roots, strict=True)
        if np.array_equal(algebra.matrix(root, Side.LEFT), algebra.matrix(root, Side.RIGHT))
    ]
    if central and not algebra.commutative:
        yield f"either side on axis {listing(central)}, where the root commutes with everything"


def _difference(other: Description, mine: Mapping[str, Any]) -> str:
    theirs = other.declaration() | {
        "components": other.components.names,
        "roots": [show_root(other.convention, root) for root in other.convention.roots],
    }
    defaults = {"sign": -1} if "sign" in mine else {}
    keys = ("components", "output_components", "sides", "roots", "sign")
    return ", ".join(assignments({key: value}) for key in keys if (value := (defaults | theirs).get(key)))

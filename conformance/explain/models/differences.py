"""How one convention differs from the declared one, in words and as keys."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import combinations
from typing import Any

import numpy as np

from hyperdft.adapters.declare.declaration import Declaration
from hyperdft.conformance.explain.identify.description import Description
from hyperdft.conformance.explain.identify.explain import show_root
from hyperdft.conformance.explain.identify.fit import probing_roots
from hyperdft.conformance.explain.identify.measure import commute
from hyperdft.conformance.explain.identify.orders import common_orders
from hyperdft.conformance.records.words import listing
from hyperdft.reference.convention import Convention
from hyperdft.reference.notation import show_number
from hyperdft.reference.root import FixedRoot, FreeRoot, Root

_DEFAULTS = {"sign": -1, "norm": "backward", "shift": False}

_NORMS = {
    "backward": "no scale forward and 1/M back",
    "ortho": "1/√M each way",
    "forward": "1/M forward and no scale back",
    "none": "no scale either way",
    "both": "1/M each way",
}


def aligned(found: Description, declared: Convention, tolerance: float) -> Description:
    """The same transform, spelt as the declaration spells it wherever that can be done."""
    measured = found.convention
    theirs = dict(zip(declared.axes, declared.roots, strict=True))

    def spelt(sign: int) -> Convention:
        roots: list[Root] = []
        for axis, root in zip(measured.axes, measured.roots, strict=True):
            turn = sign * measured.sign
            if isinstance(root, FreeRoot):
                roots.append(
                    FreeRoot(declared.free[found.used[measured.free.index(root.name)]], turn * root.sign)
                )
                continue
            known = (other for other in (theirs.get(axis), *declared.roots) if isinstance(other, FixedRoot))
            same = next(
                (other for other in known if abs(other.value - turn * root.value).max() <= tolerance), None
            )
            roots.append(same or (root if turn > 0 else _negated(root)))
        return replace(measured, roots=tuple(roots), sign=sign)

    options = [spelt(sign) for sign in (declared.sign, -declared.sign)]
    convention = min(
        options, key=lambda option: (len(_other_roots(option, declared)), option.sign != measured.sign)
    )
    if sorted(convention.axes) == sorted(declared.axes) and _same_order(convention, declared.order):
        convention = replace(convention, order=declared.order)
    return replace(found, convention=convention)


def _negated(root: FixedRoot) -> FixedRoot:
    simple = root.text.removeprefix("-").isalnum()
    text = (root.text[1:] if root.text[0] == "-" else f"-{root.text}") if simple else f"-({root.text})"
    return FixedRoot(text, -root.value, -root.residue)


def _same_order(convention: Convention, order: Sequence[int]) -> bool:
    passes = convention.passes(probing_roots(convention.algebra, len(convention.free)))
    return all(
        order.index(a.axis) < order.index(b.axis) or commute(a.matrix, b.matrix, 1e-15)
        for a, b in combinations(passes, 2)
    )


def _other_roots(convention: Convention, declared: Convention) -> list[int]:
    mine, theirs = (dict(zip(c.axes, c.roots, strict=True)) for c in (convention, declared))
    return sorted(axis for axis in mine.keys() & theirs.keys() if mine[axis].text != theirs[axis].text)


def differences(convention: Convention, declared: Convention) -> Iterator[str]:
    """Each follows "it" in a sentence."""
    shared = sorted(set(convention.axes) & set(declared.axes))

    def by_axis(values: Sequence[object], of: Convention) -> str:
        own = [values[of.axes.index(axis)] for axis in shared]
        if len(set(own)) > 1:
            return listing([f"{value} on axis {axis}" for axis, value in zip(shared, own, strict=True)])
        return f"{own[0]}" + {1: "", 2: " on both axes"}.get(len(own), " on every axis") if own else ""

    def roots(of: Convention, other: Convention) -> str:
        theirs = dict(zip(other.axes, other.roots, strict=True))
        return by_axis(
            [_shown(of, root, theirs.get(axis)) for axis, root in zip(of.axes, of.roots, strict=True)], of
        )

    def aspects(of: Convention, other: Convention) -> dict[str, str]:
        order = ", then ".join(str(axis) for axis in of.order if axis in shared)
        return {
            "transforms {}": f"{'axes' if len(of.axes) > 1 else 'axis'} {listing(sorted(of.axes))}",
            "multiplies by the exponential on the {}": by_axis(of.sides, of),
            "uses the root {}": roots(of, other) if _other_roots(of, other) else "",
            "has the sign {} in its exponent": f"{of.sign:+}",
            "applies its passes in the order axis {}": order,
            "is scaled as in the norm {}": f'"{of.norm}" ({_NORMS.get(str(of.norm), "a factor")})',
            "has {}": "centred spectra, as from fftshift" if of.shift else "spectra that are not centred",
        }

    mine, theirs = aspects(convention, declared), aspects(declared, convention)
    for phrase, found in mine.items():
        if found != theirs[phrase]:
            yield f"{phrase.format(found)}; you declared {theirs[phrase]}"


def _shown(convention: Convention, root: Root, other: Root | None) -> str:
    """Where two different roots would read the same, the entry in which they differ most."""
    text = show_root(convention, root)
    if not isinstance(root, FixedRoot) or not isinstance(other, FixedRoot) or root.text == other.text:
        return text
    if text != show_root(convention, other):
        return text
    index = np.unravel_index(abs(root.value - other.value).argmax(), root.value.shape)
    return f"with {show_number(complex(root.value[index]), 12)} at {list(map(int, index))}"


def all_differences(found: Description, declaration: Declaration) -> list[str]:
    """With the orders of components, which `found` has on top of the declared ones."""
    listed = list(differences(found.convention, declaration.convention))
    own, usual = found.through(declaration.layout), common_orders(found.convention.algebra)[0]
    signals, spectra = (
        " ".join(usual.through(order).names)
        for order in (declaration.layout.signals, declaration.layout.spectra)
    )
    apart = found.output_components != found.components
    if not found.components.is_standard:
        held = "the components of signals" if apart else "components"
        listed.append(f"holds {held} as {' '.join(own.components.names)}; you declared {signals}")
    if apart and not found.output_components.is_standard:
        names = " ".join(own.output_components.names)
        listed.append(f"holds the components of spectra as {names}; you declared {spectra}")
    return listed


def changed_keys(found: Description, declaration: Declaration) -> dict[str, Any]:
    """The keys to put in place of the declared ones."""
    layout, declared = declaration.layout, declaration.convention
    usual, own = common_orders(declared.algebra)[0], found.through(layout)

    def in_full(convention: Convention) -> dict[str, Any]:
        explicit = {"ndim": convention.ndim, "axes": list(convention.axes), "order": list(convention.order)}
        return convention.declaration() | explicit | {key: getattr(convention, key) for key in _DEFAULTS}

    new, old = in_full(found.convention), in_full(declared)
    keys = {key: value for key, value in new.items() if value != old[key]}
    if "axes" in keys:
        # Per-axis lists follow `axes`, and the number of axes may have followed from them.
        keys |= {key: new[key] for key in ("ndim", "sides", "roots")}
        bounds = {"min_size": declaration.sizes.least, "max_size": declaration.sizes.most}
        axes = found.convention.axes if len(found.convention.axes) == declared.ndim else range(declared.ndim)
        keys |= {key: [by[axis] for axis in axes] for key, by in bounds.items() if len(set(by)) > 1}
        implied = {"ndim": len(new["axes"]), "order": sorted(new["axes"])}
        implied |= {"sides": new["sides"]} if declared.algebra.commutative else {}
        keys = {k: v for k, v in keys.items() if k in declaration.keys or v != implied.get(k)}
    if own.components != usual.through(layout.signals):
        keys["components"] = own.components.names
    follows = own.components if "output_components" not in declaration.keys else usual.through(layout.spectra)
    if own.output_components != follows:
        keys["output_components"] = own.output_components.names
    return keys

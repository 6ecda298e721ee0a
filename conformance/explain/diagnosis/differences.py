"""How one convention differs from the declared one, as facts and as keys."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import combinations
from typing import Any

from hyperdft.adapters.declaration import Declaration
from hyperdft.conformance.explain.identify.description import Description
from hyperdft.conformance.explain.identify.explain import show_root
from hyperdft.conformance.explain.identify.fit import probing_roots
from hyperdft.conformance.explain.identify.measure import commute
from hyperdft.conformance.explain.identify.orders import common_orders
from hyperdft.reference.convention import Convention
from hyperdft.reference.root import FixedRoot, FreeRoot, Root

_DEFAULTS = {"sign": -1, "norm": "backward", "shift": False}

# A kind of finding, with what was found and what was declared.
Difference = tuple[str, dict[str, Any]]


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


def differences(convention: Convention, declared: Convention) -> Iterator[Difference]:
    shared = sorted(set(convention.axes) & set(declared.axes))

    def aspects(of: Convention) -> dict[str, object]:
        places = {axis: of.axes.index(axis) for axis in shared}
        return {
            "axes": sorted(of.axes),
            "sides": [[axis, of.sides[n].value] for axis, n in places.items()],
            "roots": [[axis, show_root(of, of.roots[n])] for axis, n in places.items()],
            "sign": of.sign,
            "order": [axis for axis in of.order if axis in shared],
            "norm": of.norm,
            "shift": of.shift,
        }

    mine, theirs = aspects(convention), aspects(declared)
    for kind in mine:
        # Two roots may differ in more digits than are shown.
        if _other_roots(convention, declared) if kind == "roots" else mine[kind] != theirs[kind]:
            yield kind, {"found": mine[kind], "declared": theirs[kind]}


def all_differences(found: Description, declaration: Declaration) -> list[Difference]:
    """With the orders of components, which `found` has on top of the declared ones."""
    listed = list(differences(found.convention, declaration.convention))
    own, usual = found.through(declaration.layout), common_orders(found.convention.algebra)[0]
    signals, spectra = (
        usual.through(order).names for order in (declaration.layout.signals, declaration.layout.spectra)
    )
    apart = found.output_components != found.components
    if not found.components.is_standard:
        kind = "signal-components" if apart else "components"
        listed.append((kind, {"found": own.components.names, "declared": signals}))
    if apart and not found.output_components.is_standard:
        listed.append(("spectrum-components", {"found": own.output_components.names, "declared": spectra}))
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

"""How one convention differs from the declared one, in words and as keys."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import combinations, permutations
from typing import Any

from hyperdft.adapters.declaration import Declaration
from hyperdft.conformance.explain.identify.description import Description
from hyperdft.conformance.explain.identify.explain import show_root
from hyperdft.conformance.explain.identify.fit import probing_roots
from hyperdft.conformance.explain.identify.measure import commute
from hyperdft.conformance.explain.identify.orders import common_orders
from hyperdft.conformance.explain.identify.probe import listing
from hyperdft.reference.algebra import Side
from hyperdft.reference.convention import Convention
from hyperdft.reference.root import FixedRoot, FreeRoot, Root

_DEFAULTS = {"sign": -1, "norm": "backward", "shift": False}
_NORMS = {
    "backward": "no scale forward and 1/M back",
    "ortho": "1/√M each way",
    "forward": "1/M forward and no scale back",
    "none": "no scale either way",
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


def sentences(convention: Convention, declared: Convention) -> Iterator[str]:
    """Each completes "It ..."."""
    shared = sorted(set(convention.axes) & set(declared.axes))

    def by_axis(of: Convention, values: Sequence[str]) -> str:
        words = [values[of.axes.index(axis)] for axis in shared]
        if len(set(words)) == 1:
            return words[0] + {1: "", 2: " on both axes"}.get(len(words), " on every axis")
        return listing([f"{word} on axis {axis}" for word, axis in zip(words, shared, strict=True)])

    if set(convention.axes) != set(declared.axes):
        yield f"transforms {_axes(convention.axes)}; you declared {_axes(declared.axes)}"
    mine, theirs = (by_axis(c, c.sides) for c in (convention, declared))
    if mine != theirs:
        yield f"multiplies by the exponential on the {mine}; you declared {theirs}"
    if _other_roots(convention, declared):
        mine, theirs = (by_axis(c, [show_root(c, root) for root in c.roots]) for c in (convention, declared))
        yield f"uses the root {mine}; you declared {theirs}"
    if convention.sign != declared.sign:
        yield f"has the sign {convention.sign:+} in its exponent; you declared {declared.sign:+}"
    mine, theirs = (", then ".join(str(a) for a in c.order if a in shared) for c in (convention, declared))
    if mine != theirs:
        yield f"applies its passes in the order axis {mine}; you declared {theirs}"
    if convention.norm != declared.norm:
        mine, theirs = (f'"{c.norm}" ({_NORMS[str(c.norm)]})' for c in (convention, declared))
        yield f"is scaled as in the norm {mine}; you declared {theirs}"
    if convention.shift != declared.shift:
        yield (
            "has centred spectra, as from fftshift; you declared none"
            if convention.shift
            else ("has spectra that are not centred; you declared shift")
        )


def all_sentences(found: Description, declaration: Declaration) -> list[str]:
    """With the orders of components, which `found` has on top of the declared ones."""
    said = list(sentences(found.convention, declaration.convention))
    own, usual = found.through(declaration.layout), common_orders(found.convention.algebra)[0]
    signals, spectra = (
        usual.through(order).names for order in (declaration.layout.signals, declaration.layout.spectra)
    )
    if not found.components.is_standard:
        held = "the components of signals" if found.output_components != found.components else "components"
        said.append(f"holds {held} as {' '.join(own.components.names)}; you declared {' '.join(signals)}")
    if found.output_components != found.components and not found.output_components.is_standard:
        said.append(
            f"holds the components of spectra as {' '.join(own.output_components.names)}; "
            f"you declared {' '.join(spectra)}"
        )
    return said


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


def neighbours(declared: Convention) -> Iterator[Convention]:
    """Conventions one slip away from the declared one."""
    yield replace(declared, sign=-declared.sign)
    flipped = {Side.LEFT: Side.RIGHT, Side.RIGHT: Side.LEFT}
    for n in range(len(declared.axes)):
        yield replace(declared, sides=_with(declared.sides, n, flipped[declared.sides[n]]))
    yield replace(declared, sides=tuple(flipped[side] for side in declared.sides))
    yield replace(declared, order=declared.order[::-1])
    yield replace(declared, shift=not declared.shift)
    for a, b in permutations(range(len(declared.axes)), 2):
        if isinstance(declared.roots[a], FixedRoot) and isinstance(declared.roots[b], FixedRoot):
            yield replace(declared, roots=_with(declared.roots, a, declared.roots[b]))


def _with(values: tuple[Any, ...], index: int, value: Any) -> tuple[Any, ...]:
    return (*values[:index], value, *values[index + 1 :])


def _axes(axes: Sequence[int]) -> str:
    return f"{'axes' if len(axes) > 1 else 'axis'} {listing(sorted(axes))}"

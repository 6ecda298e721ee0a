"""Confirm a measured description on fresh signals, in each precision, with other roots, and in reverse."""

from dataclasses import replace

import numpy as np

from hyperdft.conformance.explain.identify.description import Description, as_passed
from hyperdft.conformance.explain.identify.fit import probing_roots
from hyperdft.conformance.explain.identify.probe import (
    Function,
    MeasuringStage,
    NoAnswer,
    Shape,
    Unidentified,
)
from hyperdft.conformance.explain.identify.trial import miss
from hyperdft.conformance.records.words import length_or_shape
from hyperdft.reference.convention import alike_forward
from hyperdft.reference.notation import show_element
from hyperdft.reference.roots.classes import Kind, classes, selected_classes
from hyperdft.reference.roots.construct import NamedRoot, generic_root, special_roots

_AMPLITUDES = (2.0**-30, 2.0**30)
_SPECIAL_ROOTS = 6


def contradicted(found: Description, where: str, fault: str, *advice: str) -> Unidentified:
    return Unidentified(
        MeasuringStage.CONFIRMATION,
        f"Impulses at {length_or_shape(found.probe.shape)} say that it computes {found}.",
        f"But {where} it {fault}.",
        *advice,
    )


def fault(found: Description, shape: Shape, precision: str, **how: object) -> str:
    """Like `miss`, with a refusal as one more way to depart."""
    try:
        return miss(found, shape, precision, **how)  # type: ignore[arg-type]
    except NoAnswer as refusal:
        return str(refusal)


def with_precision(found: Description) -> Description:
    """float64 if it is that exact, and float32 as well if it keeps that type; else float32 alone."""
    probe = found.probe
    # At length 4 every twiddle factor is exact, which would hide a table of float32 constants.
    shapes = [probe.shape, *(shape for shape in _longer(found) if _roughly_right(found, shape))]
    faults = {
        precision: next(filter(None, (fault(found, shape, precision) for shape in shapes)), "")
        for precision in dict.fromkeys([probe.precision, "float32"])
    }
    if all(faults.values()):
        raise contradicted(found, "on noise", faults[probe.precision])
    if not faults.get("float64", "refused"):
        both = not faults["float32"] and _keeps_float32(found)
        return replace(found, precision=("float64", "float32") if both else ("float64",))
    found = replace(found, precision=("float32",))
    if "float64" in faults:
        return found.noting(f"In float64 it {faults['float64']}, so it is declared for float32 only.")
    return found


def _longer(found: Description) -> list[Shape]:
    shape = found.probe.shape
    return [tuple(2 * length for length in shape)] if max(shape) == 4 and len(shape) <= 4 else []


def _roughly_right(found: Description, shape: Shape) -> bool:
    """A shape at which it is plainly wrong is a matter of sizes, not of precision."""
    return not fault(found, shape, "float32") or not fault(found, shape, found.probe.precision)


def _keeps_float32(found: Description) -> bool:
    probe = replace(found.probe, precision="float32")
    roots = [as_passed(probe, found.components, r) for r in probing_roots(probe.algebra, found.arguments)]
    result = probe.raw(probe.noise(np.random.default_rng(3), probe.shape), roots)
    return bool(result.dtype == probe.algebra.dtype("float32"))


def confirm_amplitudes(found: Description) -> None:
    for amplitude in _AMPLITUDES:
        if problem := fault(found, found.probe.shape, found.precision[0], amplitude=amplitude):
            raise contradicted(found, f"on noise of size {amplitude:.0e}", problem)


def with_root_classes(found: Description) -> Description:
    """Try each class of root and the simplest special ones, in each argument."""
    if not found.arguments:
        return found
    algebra = found.convention.algebra
    selected = selected_classes(algebra, found.limits.get("root_classes", "all"))
    roots = [generic_root(algebra, root_class, 7, 1.5) for root_class in selected]
    special = [root for root in special_roots(algebra, 1.5)[:_SPECIAL_ROOTS] if root.root_class in selected]
    roots += special
    if found.probe.vector_roots:
        roots = [root for root in roots if not root.value[0]]
    failing = {root: problem for root in roots if (problem := _fault_with(found, root))}
    # Raising at one special root is a fault for `check` to report. It does not make another transform.
    for root in [root for root in failing if root in special and root.root_class.kind is Kind.ORDINARY]:
        if failing[root].startswith(("raised", "raises")):
            shown = show_element(algebra, root.value)
            found = found.noting(f"With the root {shown} it {failing.pop(root)}, which a check will fail.")
    if not failing:
        return found
    ordinary = [root for root in failing if root.root_class.kind is Kind.ORDINARY]
    root = (ordinary or list(failing))[0]
    where = f"with the root {show_element(algebra, root.value)}"
    if ordinary or classes(algebra)[0].kind is not Kind.ORDINARY:
        raise contradicted(found, where, failing[root])
    found = replace(found, limits=found.limits | {"root_classes": "ordinary"})
    return found.noting(f"It is declared for ordinary roots only: {where} it {failing[root]}.")


def _fault_with(found: Description, root: NamedRoot) -> str:
    others = probing_roots(found.convention.algebra, found.arguments)
    choices = ([*others[:n], root.value, *others[n + 1 :]] for n in range(found.arguments))
    return next(
        filter(None, (fault(found, found.probe.shape, found.precision[0], roots=r) for r in choices)), ""
    )


def with_inverse(found: Description, inverse: Function) -> Description:
    """Check the inverse, which alone can tell `none` from `backward`, and `both` from `forward`."""
    backwards = replace(found, probe=replace(found.probe, function=inverse))
    shapes, problems = found.confirmed, []
    for norm in alike_forward(found.convention.norm):
        convention = replace(found.convention, norm=norm)
        for shape in shapes:
            if problem := fault(
                replace(backwards, convention=convention), shape, found.precision[0], inverse=True
            ):
                problems.append((shapes.index(shape), f"at {length_or_shape(shape)} it {problem}"))
                break
        else:
            found, backwards = (replace(each, convention=convention) for each in (found, backwards))
            kept = [p for p in found.precision if not fault(backwards, shapes[0], p, inverse=True)]
            return replace(found, precision=tuple(kept))
    raise Unidentified(
        MeasuringStage.INVERSE,
        f"The forward function computes {found}.",
        f"But the inverse given is not the inverse of that: {max(problems, key=lambda p: p[0])[1]}.",
    )

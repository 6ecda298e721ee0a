"""What a run covered, and what it did not."""

from collections.abc import Iterable, Sequence
from functools import reduce
from math import prod
from typing import TypeVar

from msgspec.structs import replace

from hyperdft.adapters.calls import FORWARD, INVERSE
from hyperdft.adapters.code import Code, Lines
from hyperdft.adapters.declare.declaration import LONG_KERNELS, NON_FINITE, REPEATED_AXES, Declaration
from hyperdft.adapters.declare.sizes import SIZE_KEYS
from hyperdft.adapters.process.supervisor import Loaded
from hyperdft.conformance.inputs.cases import Step
from hyperdft.conformance.records import Coverage
from hyperdft.conformance.records.ranges import read_shapes, write_ranges, write_shapes
from hyperdft.conformance.records.words import length_or_shape, listing
from hyperdft.conformance.run.plan import Plan
from hyperdft.reference.formats import FORMATS
from hyperdft.reference.root import FixedRoot
from hyperdft.reference.roots.classes import classes, classify

_T = TypeVar("_T")
_PICTURED_ROOTS = 120
_LISTS = ("root_classes", "root_positions", "signals", "layouts", "roots", "omitted")
_NO_GUARDS = "Stray reads, stray writes and leaks: its worker cannot watch memory."
_LIMITS = {
    NON_FINITE: "NaN and infinity",
    LONG_KERNELS: "Kernels that are longer than the signal",
    REPEATED_AXES: "Repeated axes",
}
_MEMORY = {
    "stray-reads": "Stray reads that leave the result right: this system does not say which pages were read.",
    "numpy-arrays": "Stray accesses to arrays that it makes itself: that needs NumPy 1.22, and not Windows.",
    "leaks": "Leaks: they are counted only in glibc's own allocator, from release 2.33.",
}


def covered(declaration: Declaration, steps: Sequence[Step], worker: Loaded) -> Coverage:
    """One check's part: the `steps` whose values it compared."""
    roots, algebra = _distinct(root for step in steps for root in step.roots), declaration.convention.algebra
    fixed = [root.value for root in declaration.convention.roots if isinstance(root, FixedRoot) and steps]
    reached = [root.root_class for root in roots] + [classify(algebra, value) for value in fixed]
    is_pictured = algebra.name == "quaternion" or (algebra.root_shape == (2, 2) and not algebra.is_complex)
    values = [root.value for root in roots] + fixed if is_pictured else []
    points = (tuple((v.ravel()[int(algebra.has_blades) :].round(3) + 0.0).tolist()) for v in values)
    unseen = tuple(line for feature, line in _MEMORY.items() if feature not in worker.features)
    return Coverage(
        root_classes=_distinct(root_class.name for root_class in reached),
        root_positions=_distinct(root.position for root in roots),
        signals=_distinct(step.signal.kind.value for step in steps),
        layouts=_distinct(step.view for step in steps),
        roots=_distinct(points)[:_PICTURED_ROOTS],
        shapes=write_shapes({step.lengths for step in steps if step.function in (FORWARD, INVERSE)}),
        omitted=unseen if "guards" in worker.features else (_NO_GUARDS,),
        largest=max((step.lengths for step in steps), key=prod, default=()),
    )


def _distinct(items: Iterable[_T]) -> tuple[_T, ...]:
    return tuple(dict.fromkeys(items))


def total(parts: Sequence[Coverage], codes: Sequence[Code], intended: Coverage) -> Coverage:
    """`codes` have the lines that each process saw run.

    `intended` has the classes of root that there are, and what the plan itself leaves out.
    """
    code = reduce(lambda whole, part: whole.with_seen(part.ran, part.untraced), codes or [Code()])
    shapes = sorted({shape for part in parts for shape in read_shapes(part.shapes)})
    lists = {name: _distinct(each for part in parts for each in getattr(part, name)) for name in _LISTS}
    lists["roots"], lists["omitted"] = lists["roots"][:_PICTURED_ROOTS], intended.omitted + lists["omitted"]
    if missing := [name for name in intended.root_classes if name not in lists["root_classes"]]:
        lists["omitted"] += (f"These classes of root: {'; '.join(missing)}.",)
    return replace(
        Coverage(tuple(map(write_ranges, zip(*shapes, strict=True))), shapes=write_shapes(shapes)),
        largest=max((part.largest for part in parts if part.largest), key=prod, default=()),
        unrun_lines=_places(code.unrun),
        unwatched_lines=_places(code.unwatched),
        **lists,
    )


def _places(lines: Lines) -> tuple[str, ...]:
    return tuple(f"{name}:{span}" for name in lines for span in write_ranges(lines[name]).split(",") if span)


def intended(plan: Plan) -> Coverage:
    claimed = plan.declaration.convention
    names = tuple(root_class.name for root_class in classes(claimed.algebra)) if claimed.free else ()
    return Coverage(root_classes=names, omitted=tuple(_omitted(plan)))


def _omitted(plan: Plan) -> Iterable[str]:
    declaration = plan.declaration
    most, cap = declaration.sizes.most, plan.shapes.large_samples
    rules = [key for key in SIZE_KEYS if key in declaration.keys]
    if "max_size" in rules and prod(most) <= cap:
        rules.remove("max_size")
        yield f"Other sizes. The declared max_size allows up to {length_or_shape(most)}."
    else:
        yield f"Other sizes. The {plan.profile.name} profile tries only some, of at most {cap:,} samples."
    if rules:
        yield f"Lengths that are ruled out by the declared {listing(rules)}."
    if declaration.forward and not declaration.inverse and declaration.claim.operation == "transform":
        yield "The inverse: not declared."
    wide = (name for name, number in FORMATS.items() if number.is_wide)
    yield from (f"{name}: not declared." for name in wide if name not in declaration.precisions)
    sets = [factory.roots for factory in plan.factories.values()]
    if not all(roots.are_unitary for roots in sets):
        yield f"Roots with a norm above {max(roots.max_norm for roots in sets):.3g}."
    yield from plan.operation.omitted()
    yield from (f"{_LIMITS[limit]}: it declares them as a limit." for limit in declaration.limits)
    yield "Inputs with subnormal values."

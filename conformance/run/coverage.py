"""What a run covered, and what it did not."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from functools import reduce
from itertools import chain
from math import prod

from hyperdft.adapters.calls import FORWARD, INVERSE
from hyperdft.adapters.code import Code, Lines
from hyperdft.adapters.declare.declaration import (
    LONG_KERNELS,
    NON_FINITE,
    PRECISIONS,
    REPEATED_AXES,
    Declaration,
)
from hyperdft.adapters.declare.sizes import SIZE_KEYS
from hyperdft.conformance.inputs.cases import Step
from hyperdft.conformance.records import Coverage
from hyperdft.conformance.records.ranges import read_shapes, write_ranges, write_shapes
from hyperdft.conformance.records.words import length_or_shape, listing
from hyperdft.conformance.run.plan import Plan
from hyperdft.reference.formats import FORMATS
from hyperdft.reference.root import FixedRoot
from hyperdft.reference.roots.classes import classes, classify

_PICTURED_ROOTS = 120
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


def covered(declaration: Declaration, steps: Sequence[Step], features: Collection[str]) -> Coverage:
    """One check's part: the `steps` whose values it compared. `features` are those of its worker."""
    roots = list(dict.fromkeys(root for step in steps for root in step.roots))
    algebra = declaration.convention.algebra
    fixed = [root.value for root in declaration.convention.roots if isinstance(root, FixedRoot) and steps]
    reached = [root.root_class for root in roots] + [classify(algebra, value) for value in fixed]
    points: Iterable[tuple[float, ...]] = ()
    if algebra.name == "quaternion" or (algebra.root_shape == (2, 2) and not algebra.is_complex):
        values = [root.value for root in roots] + fixed
        points = (tuple((v.ravel()[int(algebra.has_blades) :].round(3) + 0.0).tolist()) for v in values)
    return Coverage(
        root_classes=_distinct(root_class.name for root_class in reached),
        root_positions=_distinct(root.position for root in roots),
        signals=_distinct(step.signal.kind.value for step in steps),
        layouts=_distinct(step.view for step in steps),
        roots=tuple(dict.fromkeys(points))[:_PICTURED_ROOTS],
        shapes=write_shapes({step.lengths for step in steps if step.function in (FORWARD, INVERSE)}),
        omitted=tuple(_unseen_memory(features)),
        largest=max((step.lengths for step in steps), key=prod, default=()),
    )


def _unseen_memory(features: Collection[str]) -> Iterator[str]:
    if "guards" not in features:
        yield "Stray reads, stray writes and leaks: its worker cannot watch memory."
        return
    yield from (line for feature, line in _MEMORY.items() if feature not in features)


def _distinct(names: Iterable[str]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(names))


def total(parts: Sequence[Coverage], codes: Sequence[Code], intended: Coverage) -> Coverage:
    """`codes` have the lines that each process saw run.

    `intended` has the classes of root that there are, and what the plan itself leaves out.
    """
    code = reduce(lambda whole, part: whole.with_seen(part.ran, part.untraced), codes or [Code()])
    shapes = sorted({shape for part in parts for shape in read_shapes(part.shapes)})
    reached = _distinct(chain(*(part.root_classes for part in parts)))
    missing = [name for name in intended.root_classes if name not in reached]
    return Coverage(
        lengths=tuple(map(write_ranges, zip(*shapes, strict=True))),
        shapes=write_shapes(shapes),
        root_classes=reached,
        root_positions=_distinct(chain(*(part.root_positions for part in parts))),
        signals=_distinct(chain(*(part.signals for part in parts))),
        layouts=_distinct(chain(*(part.layouts for part in parts))),
        roots=tuple(dict.fromkeys(chain(*(part.roots for part in parts))))[:_PICTURED_ROOTS],
        omitted=(
            *intended.omitted,
            *_distinct(chain(*(part.omitted for part in parts))),
            *([f"These classes of root: {'; '.join(missing)}."] if missing else []),
        ),
        largest=max((part.largest for part in parts if part.largest), key=prod, default=()),
        unrun_lines=_places(code.unrun),
        unwatched_lines=_places(code.unwatched),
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
    if "max_size" in declaration.keys and prod(most) <= cap:
        yield f"Other sizes. The declared max_size allows up to {length_or_shape(most)}."
    else:
        yield f"Other sizes. The {plan.profile.name} profile tries only some, of at most {cap:,} samples."
    if rules := [
        key for key in SIZE_KEYS if key in declaration.keys and (key != "max_size" or prod(most) > cap)
    ]:
        yield f"Lengths that are ruled out by the declared {listing(rules)}."
    if declaration.forward and not declaration.inverse and declaration.claim.operation == "transform":
        yield "The inverse: not declared."
    for precision in PRECISIONS:
        if precision not in declaration.precisions and FORMATS[precision].is_wide:
            yield f"{precision}: not declared."
    sets = [factory.roots for factory in plan.factories.values()]
    if not all(roots.are_unitary for roots in sets):
        yield f"Roots with a norm above {max(roots.max_norm for roots in sets):.3g}."
    yield from plan.operation.omitted()
    yield from (f"{_LIMITS[limit]}: it declares them as a limit." for limit in declaration.limits)
    yield "Inputs with subnormal values."

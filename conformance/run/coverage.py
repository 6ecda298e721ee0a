"""What a run covered, and what it did not."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, zip_longest
from math import prod

from hyperdft.adapters.code import Code
from hyperdft.adapters.declaration import PRECISIONS, Declaration
from hyperdft.conformance.inputs.cases import Step
from hyperdft.conformance.inputs.shapes import Shape
from hyperdft.conformance.records import CheckResult, Coverage, read_ranges, write_ranges
from hyperdft.conformance.run.plan import Plan
from hyperdft.reference.formats import FORMATS
from hyperdft.reference.root import FixedRoot
from hyperdft.reference.roots.classes import classes, classify

_PICTURED_ROOTS = 120
_BY_LENGTH = ("coefficients", "coefficients-sizes", "coefficients-given")


def covered(
    declaration: Declaration, steps: Sequence[Step], omitted: Sequence[Shape], code: Code
) -> Coverage:
    """One check's part. Its `omitted` are shapes, and its `unrun_lines` have all the ranges of a file."""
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
        omitted=_distinct("x".join(map(str, shape)) for shape in omitted),
        largest=max((step.lengths for step in steps), key=prod, default=()),
        unrun_lines=tuple(
            f"{name}:{write_ranges(lines - code.ran.get(name, frozenset()))}"
            for name, lines in code.lines.items()
        ),
    )


def _distinct(names: Iterable[str]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(names))


def total(parts: Sequence[Coverage], checks: Sequence[CheckResult], intended: Coverage) -> Coverage:
    """`intended` has the classes of root that there are, and what the plan itself leaves out."""
    compared = (check.lengths for check in checks if check.law in _BY_LENGTH)
    lengths = [set[int]().union(*map(read_ranges, axis)) for axis in zip_longest(*compared, fillvalue="")]
    reached = _distinct(chain(*(part.root_classes for part in parts)))
    missing = [name for name in intended.root_classes if name not in reached]
    return Coverage(
        lengths=tuple(map(write_ranges, lengths)),
        root_classes=reached,
        root_positions=_distinct(chain(*(part.root_positions for part in parts))),
        signals=_distinct(chain(*(part.signals for part in parts))),
        layouts=_distinct(chain(*(part.layouts for part in parts))),
        roots=tuple(dict.fromkeys(chain(*(part.roots for part in parts))))[:_PICTURED_ROOTS],
        omitted=(
            *_unaffordable(_distinct(chain(*(part.omitted for part in parts)))),
            *intended.omitted,
            *([f"These classes of root: {'; '.join(missing)}."] if missing else []),
        ),
        largest=max(
            (part.largest for part in parts), key=lambda shape: prod(shape) * bool(shape), default=()
        ),
        unrun_lines=tuple(_unrun_lines(parts)),
    )


def _unaffordable(shapes: Sequence[str]) -> Iterator[str]:
    if shapes:
        ordered = sorted(shapes, key=lambda shape: prod(map(int, shape.split("x"))))
        named = (
            ", ".join(ordered)
            if len(ordered) <= 6
            else f"{len(ordered)} shapes from {ordered[0]} to {ordered[-1]}"
        )
        yield f"Cases that it could not afford, in time or memory: {named}."


def _unrun_lines(parts: Sequence[Coverage]) -> Iterator[str]:
    """Those that no process ran."""
    unrun: dict[str, set[int]] = {}
    for name, _, ranges in (
        entry.rpartition(":") for entry in _distinct(chain(*(p.unrun_lines for p in parts)))
    ):
        lines = read_ranges(ranges)
        unrun[name] = unrun.get(name, lines) & lines
    return (
        f"{name}:{span}" for name, lines in unrun.items() for span in write_ranges(lines).split(",") if span
    )


def intended(plan: Plan) -> Coverage:
    claimed = plan.declaration.convention
    names = tuple(root_class.name for root_class in classes(claimed.algebra)) if claimed.free else ()
    return Coverage(root_classes=names, omitted=tuple(_omitted(plan)))


def _omitted(plan: Plan) -> Iterable[str]:
    declaration = plan.declaration
    limits = [key for key in ("sizes", "min_size", "max_size", "square") if key in declaration.keys]
    because = f"the {plan.profile.name} profile" + (
        f" and the declared {', '.join(limits)}" if limits else ""
    )
    cap = plan.shapes.large_samples
    yield f"Lengths neither listed nor drawn, and shapes of over {cap:,} samples (set by {because})."
    for precision in PRECISIONS:
        if precision not in declaration.precisions and FORMATS[precision].is_wide:
            yield f"{precision}: not declared."
    sets = [factory.roots for factory in plan.factories.values()]
    if not all(roots.are_unitary for roots in sets):
        yield f"Roots with a norm above {max(roots.max_norm for roots in sets):.3g}."
    yield from plan.operation.omitted()
    yield "Inputs with NaN, infinite or subnormal values."

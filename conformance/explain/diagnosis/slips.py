"""Results that come from another formula, one or two slips away from the declared one."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import combinations, permutations
from typing import Any, TypeAlias

import numpy as np

from hyperdft.adapters.calls import INVERSE
from hyperdft.conformance.explain.diagnosis.differences import differences
from hyperdft.conformance.explain.diagnosis.experiments import CHEAP, Experiments
from hyperdft.conformance.explain.diagnosis.models import explains, from_reals, reals
from hyperdft.conformance.explain.findings import finding
from hyperdft.conformance.judging.judgement import Wrong
from hyperdft.conformance.records import Cause, Finding
from hyperdft.reference.algebra import Side
from hyperdft.reference.arrays import Array
from hyperdft.reference.convention import Convention
from hyperdft.reference.notation import show_element
from hyperdft.reference.root import FixedRoot
from hyperdft.reference.transform import evaluate

# A product with its brackets. A number stands for the exponential of that axis, and `_SIGNAL` for the signal.
Product: TypeAlias = int | tuple["Product", "Product"]
_SIGNAL = -1
_MOST_MIXED = 32
_MOST_SUMMED = 128
_MOST_ORDERED = 3


def other_convention(experiments: Experiments, judgement: Wrong) -> list[Finding]:
    """Where it fails, it may compute a neighbouring convention."""
    declared = experiments.convention
    if all(judgement.step.lengths[axis] < 3 for axis in declared.axes):
        return []  # There, too many slips look like another convention.
    other = next((c for c in _neighbours(declared) if explains(judgement, _result(c, judgement))), None)
    return _differences(other, declared, judgement) if other else []


def mixed_components(experiments: Experiments, judgement: Wrong) -> list[Finding]:
    """The right result, or a neighbouring convention's, with one matrix applied to each of its samples."""
    algebra, declared, step = experiments.algebra, experiments.convention, judgement.step
    size = algebra.real_dimension
    if not 2 < size <= _MOST_MIXED or step.samples > CHEAP:
        return []
    if step.samples < 2 * size:
        step = step.but(lengths=experiments.inputs.shapes.fit([2 * size + 1, *step.lengths[1:]]))
    first, fresh = (experiments.wrong(step.but(seed=step.signal.seed + more)) for more in (0, 1))
    if first is None or fresh is None or not np.isfinite(first.got).all():
        return []
    for other in (declared, *_neighbours(declared)):
        matrix = np.linalg.lstsq(
            reals(algebra, _result(other, first)), reals(algebra, first.got), rcond=None
        )[0]
        if explains(fresh, from_reals(fresh, reals(algebra, _result(other, fresh)) @ matrix)):
            if other is declared and np.allclose(matrix, np.diag(matrix.diagonal()), atol=1e-5):
                return []  # Other models say that better.
            return [*_differences(other, declared, first), _mixing(experiments, first, matrix)]
    return []


def _mixing(experiments: Experiments, judgement: Wrong, matrix: Array) -> Finding:
    algebra, projection = experiments.algebra, (np.eye(len(matrix)) - matrix) / 2
    row = projection[projection.diagonal().argmax()]
    direction = row / (np.linalg.norm(row) or 1)
    if (
        algebra.root_shape != algebra.sample_shape
        or abs(projection - np.outer(direction, direction)).max() > 1e-5
    ):
        return finding(Cause.COMPONENTS, "mixed", at=judgement.step.lengths)
    roots = experiments.convention.root_values(judgement.exchange.call.roots)
    across = all(abs(reals(algebra, root)[0] @ direction) < 1e-5 for root in roots)
    shown = show_element(algebra, direction.view(algebra.dtype()), floor=1e-5)
    return finding(Cause.CONJUGATED, "reflected-across-root" if across else "reflected", value=shown)


def other_brackets(experiments: Experiments, judgement: Wrong) -> list[Finding]:
    """Where multiplication is not associative, the product in the sum may be bracketed in another way."""
    declared, step = experiments.convention, judgement.step
    if experiments.algebra.associative or step.samples > _MOST_SUMMED or len(declared.axes) > 3:
        return []
    sides = dict(zip(declared.axes, declared.sides, strict=True))
    right: Product = _SIGNAL
    for axis in declared.order[:: -1 if step.function == INVERSE else 1]:
        right = (axis, right) if sides[axis] is Side.LEFT else (right, axis)
    for order in permutations(declared.order):
        lefts, rights = ([axis for axis in order if sides[axis] is side] for side in (Side.LEFT, Side.RIGHT))
        for product in _bracketings([*lefts, _SIGNAL, *rights]):
            if explains(judgement, _summed(declared, judgement, product)):
                return [finding(Cause.CONVENTION, "brackets", found=product, declared=right)]
    return []


def _bracketings(factors: Sequence[int]) -> Iterator[Product]:
    if len(factors) == 1:
        yield factors[0]
    for cut in range(1, len(factors)):
        yield from ((a, b) for a in _bracketings(factors[:cut]) for b in _bracketings(factors[cut:]))


def _summed(convention: Convention, judgement: Wrong, product: Product) -> Array:
    """The defining sum, term by term. A factor has a row for each bin and a column for each sample."""
    algebra, step, signal = convention.algebra, judgement.step, judgement.exchange.call.signal
    inverse = step.function == INVERSE
    indices = np.indices(step.lengths).reshape(convention.ndim, -1)
    batch = [axis for axis in range(convention.ndim) if axis not in convention.axes]
    same_batch = (indices[batch, :, None] == indices[batch, None, :]).all(axis=0)
    samples = (convention.uncentred(signal) if inverse else signal).reshape(1, step.samples, -1)
    factors = {_SIGNAL: samples * same_batch[..., None]}
    for axis, root in zip(
        convention.axes, convention.root_values(judgement.exchange.call.roots), strict=True
    ):
        turns = np.outer(indices[axis], indices[axis])[..., None] % step.lengths[axis] / step.lengths[axis]
        angles = 2 * np.pi * convention.sign * (-1 if inverse else 1) * turns
        factors[axis] = np.cos(angles) * algebra.one + np.sin(angles) * root

    def value(part: Product) -> Array:
        return (
            factors[part]
            if isinstance(part, int)
            else algebra.multiply_samples(*np.broadcast_arrays(*map(value, part)))
        )

    scale = convention.scale(convention.samples(step.lengths), inverse=inverse)[0]
    result: Array = scale * value(product).sum(axis=1).reshape(signal.shape)
    return result if inverse else convention.centred(result)


def _result(convention: Convention, judgement: Wrong) -> Array:
    call, inverse = judgement.exchange.call, judgement.step.function == INVERSE
    return evaluate(convention, convention.passes(call.roots), call.signal, inverse=inverse)[0]


def _differences(other: Convention, declared: Convention, judgement: Wrong) -> list[Finding]:
    who = "inverse-there" if judgement.step.function == INVERSE else "there"
    at = judgement.step.lengths
    return [
        finding(Cause.CONVENTION, kind, who=who, at=at, **facts)
        for kind, facts in differences(other, declared)
    ]


def _neighbours(declared: Convention) -> Iterator[Convention]:
    """Conventions one slip away from the declared one."""
    flipped = {Side.LEFT: Side.RIGHT, Side.RIGHT: Side.LEFT}
    yield replace(declared, sign=-declared.sign)
    if not declared.algebra.commutative:
        for n in range(len(declared.axes)):
            yield replace(declared, sides=_with(declared.sides, n, flipped[declared.sides[n]]))
        yield replace(declared, sides=tuple(flipped[side] for side in declared.sides))
        yield from (replace(declared, order=order) for order in _other_orders(declared.order))
    yield replace(declared, shift=not declared.shift)
    for a, b in permutations(range(len(declared.axes)), 2):
        if isinstance(declared.roots[a], FixedRoot) and isinstance(declared.roots[b], FixedRoot):
            yield replace(declared, roots=_with(declared.roots, a, declared.roots[b]))


def _other_orders(order: tuple[int, ...]) -> list[tuple[int, ...]]:
    """Passes on different sides commute, so several orders may fit. The nearest come first."""
    if len(order) > _MOST_ORDERED:
        return [order[::-1]]
    return sorted(
        permutations(order),
        key=lambda other: sum(order.index(a) > order.index(b) for a, b in combinations(other, 2)),
    )[1:]


def _with(values: tuple[Any, ...], index: int, value: Any) -> tuple[Any, ...]:
    return (*values[:index], value, *values[index + 1 :])

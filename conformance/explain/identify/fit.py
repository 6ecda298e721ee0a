"""From measured pass matrices to the simplest convention that has them."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cache
from itertools import chain, combinations, islice, product

import numpy as np

from hyperdft.conformance.explain.identify.closed_form import declarable
from hyperdft.conformance.explain.identify.description import Description, as_passed
from hyperdft.conformance.explain.identify.measure import (
    COARSE,
    Measurement,
    axes_following,
    commute,
    measure,
    order_of_passes,
)
from hyperdft.conformance.explain.identify.orders import NamedOrder, common_orders
from hyperdft.conformance.explain.identify.probe import MeasuringStage, NoAnswer, Probe, Unidentified
from hyperdft.conformance.explain.identify.search import solve
from hyperdft.conformance.records.words import listing
from hyperdft.reference.algebra import Algebra, Side
from hyperdft.reference.arrays import Array
from hyperdft.reference.convention import Convention
from hyperdft.reference.root import FREE_NAMES, FreeRoot, Root
from hyperdft.reference.roots.classes import classes
from hyperdft.reference.roots.construct import generic_root

# With free roots an uncommon order costs a measurement for every component.
MAX_SEARCHED_WITH_FREE_ROOTS = 32
_MAX_SOLUTIONS = 32
_SLACK = 4


@cache
def probing_roots(algebra: Algebra, count: int) -> tuple[Array, ...]:
    """Dense unrelated roots, for which no two sides or orders of components look alike."""
    return tuple(generic_root(algebra, classes(algebra)[0], seed, 1.5).value for seed in range(count))


def fit(probe: Probe, count: int, near: Convention | None = None) -> Description:
    """Describe a function that takes `count` roots. Given a choice, the sides and sign are `near`'s."""
    roots = probing_roots(probe.algebra, count)
    measured: dict[NamedOrder | None, Measurement] = {}
    failures: list[Unidentified] = []
    for order in _orders(probe, count, measured):
        if probe.scalar_slot is not None and order.indices[probe.scalar_slot] != 0:
            continue
        key = order if count else None
        try:
            if key not in measured:
                measured[key] = measure(probe, [as_passed(probe, order, root) for root in roots])
            return fit_in_order(measured[key], order, near)
        except NoAnswer as refusal:
            failures.append(
                Unidentified(MeasuringStage.CALL, f"It takes some signals, but on others it {refusal}.")
            )
        except Unidentified as failure:
            failures.append(failure)
            if failure.stage is MeasuringStage.LINEARITY:
                break
        if not count and not measured:
            break
    raise max(failures, key=lambda failure: failure.stage)


def fit_in_order(measured: Measurement, order: NamedOrder, near: Convention | None = None) -> Description:
    """The description whose input components are in that order."""
    probe, algebra = measured.probe, order.algebra
    progress = f"It is linear, and a DFT along axis {listing(list(measured.matrices))}."
    norm = _norm(measured, progress)
    given = probing_roots(algebra, len(measured.roots))
    argument = {axis: n for n in range(len(given)) for axis in axes_following(measured, n)}
    used = sorted(set(argument.values()))
    tolerance = _SLACK * measured.uncertainty

    options: dict[int, dict[Side, Array]] = {}
    for axis, matrix in measured.matrices.items():
        options[axis] = _multiplications(algebra, order.matrix @ matrix @ order.matrix.T, tolerance)
        if axis in argument:
            root = given[argument[axis]]
            options[axis] = {s: k for s, k in options[axis].items() if _sign_between(k, root)}
        if not options[axis]:
            what = "by the root it is given" if axis in argument else f"in {algebra.name}"
            raise Unidentified(
                MeasuringStage.ROOTS,
                progress,
                f"But along axis {axis} its J is no multiplication {what}, on either side, "
                "in any order of components that was tried.",
            )

    # A free root is passed at its first mention, so the axes are listed in the order of the arguments.
    axes = list(options)
    if list(dict.fromkeys(argument[axis] for axis in axes if axis in argument)) != used:
        axes.sort(key=lambda axis: argument.get(axis, len(given)))
    sides = _sides(options, near)
    exponents = {axis: options[axis][sides[axis]] for axis in axes}
    signs = {
        axis: _sign_between(k, given[argument[axis]]) if axis in argument else _leading_sign(k)
        for axis, k in exponents.items()
    }
    sign = _sign(signs, argument, near)
    roots: list[Root] = []
    for axis in axes:
        if axis in argument:
            roots.append(FreeRoot(FREE_NAMES[used.index(argument[axis])], sign * signs[axis]))
        elif fixed := declarable(algebra, sign * exponents[axis], measured.uncertainty):
            roots.append(fixed)
        else:
            raise Unidentified(
                MeasuringStage.ROOTS, progress, f"But along axis {axis} no exact root is near its J."
            )
    convention = Convention(
        algebra=algebra,
        ndim=len(probe.shape),
        axes=tuple(axes),
        sides=tuple(sides[axis] for axis in axes),
        roots=tuple(roots),
        order=order_of_passes(measured),
        sign=sign,
        norm=norm,
        shift=measured.shift,
    )
    output = NamedOrder.from_matrix(algebra, order.matrix @ measured.relabelling.T)
    return Description(probe, convention, order, output, len(given), tuple(used))


def in_other_orders(found: Description, near: Convention | None = None) -> Iterator[Description]:
    """With fixed roots, impulses cannot tell what each component is called: other orders may fit too."""
    probe = found.probe
    others = [order for order in common_orders(probe.algebra) if order != found.components]
    if found.arguments or probe.scalar_slot is not None or not others:
        return
    with suppress(Unidentified, NoAnswer):
        measured = measure(probe, [])
        for order in others:
            with suppress(Unidentified):
                yield fit_in_order(measured, order, near)


def _norm(measured: Measurement, progress: str) -> str:
    samples = int(np.prod([measured.probe.shape[axis] for axis in measured.matrices]))
    for norm, scale in (("backward", 1), ("ortho", samples**-0.5), ("forward", 1 / samples)):
        if abs(measured.scale / scale - 1) <= COARSE:
            return norm
    raise Unidentified(
        MeasuringStage.SCALE,
        progress,
        f"But over M = {samples} samples it scales the sum by {measured.scale:.6g}, "
        "which is none of 1, 1/√M and 1/M.",
    )


def _multiplications(algebra: Algebra, matrix: Array, tolerance: float) -> dict[Side, Array]:
    """For each side on which the matrix is a multiplication, the element that it multiplies by."""
    found = {}
    for side, table in ((Side.LEFT, algebra.left), (Side.RIGHT, algebra.right)):
        element = np.zeros(algebra.one.size, matrix.dtype)
        np.add.at(element, table.first, table.sign * matrix[table.result, table.second])
        element /= np.bincount(table.first)
        if abs(algebra.matrix(element, side) - matrix).max() <= tolerance:
            found[side] = element.reshape(algebra.root_shape)
    return found


def _sign_between(element: Array, root: Array) -> int:
    """1 or -1 if the element is that multiple of the root, else 0."""
    return next((sign for sign in (1, -1) if abs(element - sign * root).max() <= COARSE), 0)


def _leading_sign(element: Array) -> int:
    parts = np.array(element, dtype=complex).reshape(-1).view(float)
    if np.ndim(element) == 2:  # The standard matrix root has its 1 below the diagonal.
        parts = np.array(element.T, dtype=complex, order="C").reshape(-1).view(float)
    return int(np.sign(parts[abs(parts) > COARSE][0]))


def _sign(signs: dict[int, int], argument: dict[int, int], near: Convention | None) -> int:
    """The sign of the exponent that leaves the fewest roots negated."""
    if near is not None and not argument and any(isinstance(root, FreeRoot) for root in near.roots):
        return near.sign
    usual = -1 if near is None else near.sign
    return usual if usual in signs.values() else -usual


def _sides(options: dict[int, dict[Side, Array]], near: Convention | None) -> dict[int, Side]:
    """A central root multiplies on either side, so it takes the side that changes least."""
    forced = [next(iter(sides)) for sides in options.values() if len(sides) == 1]
    wanted = {} if near is None else dict(zip(near.axes, near.sides, strict=True))
    return {
        axis: next(side for side in (wanted.get(axis), *forced, *sides) if side in sides and side is not None)
        for axis, sides in options.items()
    }


def _orders(probe: Probe, count: int, measured: dict[NamedOrder | None, Measurement]) -> Iterator[NamedOrder]:
    """Input orders, simplest first: common ones, those that make the output's common, then any that fit."""
    algebra = probe.algebra
    common = common_orders(algebra)
    yield from common
    if len(algebra.root_shape) != 1:
        return
    for first in list(measured.values())[:1]:
        derived = (NamedOrder.from_matrix(algebra, order.matrix @ first.relabelling) for order in common)
        yield from (order for order in derived if order not in common)
    if not count:
        solutions = _solutions([measured[None]], range(1 if algebra.associative else algebra.dimension))
    elif algebra.dimension <= MAX_SEARCHED_WITH_FREE_ROOTS:
        solutions = _solutions_for_free_roots(probe, count)
    else:
        return
    yield from (order.with_fewest_signs() for order in islice(solutions, _MAX_SOLUTIONS))


def _solutions_for_free_roots(probe: Probe, count: int) -> Iterator[NamedOrder]:
    """A valid root cannot be written in an unknown order, but some of the unit vectors must be ones."""
    measured = {}
    for slot, unit in enumerate(np.eye(probe.algebra.dimension)):
        with suppress(NoAnswer, Unidentified):
            measured[slot] = measure(probe, [unit] * count)
    for slot, first in list(measured.items())[:1]:
        alike = [other for other in measured.values() if other.matrices.keys() == first.matrices.keys()]
        # Multiplying by the blade in this slot takes the scalar there.
        scalars = {int(abs(matrix[slot]).argmax()) for matrix in first.matrices.values()}
        yield from _solutions(alike, sorted(scalars))


def _solutions(measured: Sequence[Measurement], scalar_slots: Sequence[int]) -> Iterator[NamedOrder]:
    probe, axes = measured[0].probe, list(measured[0].matrices)
    algebra, uncertainty = probe.algebra, max(each.uncertainty for each in measured)
    matrices = [each.matrices[axis] for each in measured for axis in axes]
    # Left and right multiplications commute, so passes that do not commute share a side.
    together = {
        (a, b)
        for a, b in combinations(range(len(axes)), 2)
        for one, other in product(measured, repeat=2)
        if algebra.associative and not commute(one.matrices[axes[a]], other.matrices[axes[b]], uncertainty)
    }
    searches = []
    # Reversing every product is a change of signs, so the first pass may be taken to be on the left.
    for sides in product([Side.LEFT], *[list(Side)] * (len(axes) - 1)):
        if all(sides[a] is sides[b] for a, b in together):
            for slot in scalar_slots if probe.scalar_slot is None else [probe.scalar_slot]:
                found = solve(algebra, matrices, sides * len(measured), slot, _SLACK * uncertainty)
                searches.append(islice(found, 4))
    return chain.from_iterable(searches)

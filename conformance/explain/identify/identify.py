"""Find which transform a function computes."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import islice, product
from typing import Any

import numpy as np

from hyperdft.adapters.declare.sizes import SIZE_KEYS, read_sizes
from hyperdft.conformance.explain.identify import confirm
from hyperdft.conformance.explain.identify.description import Description, as_passed
from hyperdft.conformance.explain.identify.fit import MAX_SEARCHED_WITH_FREE_ROOTS, fit, probing_roots
from hyperdft.conformance.explain.identify.measure import IgnoresInput
from hyperdft.conformance.explain.identify.orders import common_orders
from hyperdft.conformance.explain.identify.probe import (
    Function,
    MeasuringStage,
    NoAnswer,
    Probe,
    Shape,
    Unidentified,
)
from hyperdft.conformance.explain.identify.survey import REACH, per_axis, with_sizes
from hyperdft.conformance.records.words import length_or_shape, plural
from hyperdft.reference import values
from hyperdft.reference.algebra import Algebra
from hyperdft.reference.arrays import Array
from hyperdft.reference.errors import UsageError
from hyperdft.reference.root import FREE_NAMES

# The keys of a declaration that narrow what the function is asked. They are kept in the finding.
LIMIT_KEYS = (*SIZE_KEYS, "pure", "root_classes")

_DIMENSIONS = (1, 2, 3)
_LENGTHS = (4, 8, 6, 5, 3, 16, 32, 64)
_SMALL = 4096
_MAX_NUMBERS = 2**24


def identify(
    function: Function,
    algebra: Algebra,
    ndim: int | None = None,
    *,
    inverse: Function | None = None,
    limits: Mapping[str, Any] | None = None,
    vector_roots: bool = False,
    reach: int = REACH,
) -> Description:
    """Describe `function(x, *roots)`, confirmed at lengths up to `reach`, or raise Unidentified.

    Without `ndim`, the fewest axes that give a transform are taken, except that an `fft2` gets two.
    """
    limits = dict(limits or {})
    pure = values.flag("pure", limits.pop("pure", False))
    ways = {
        count: list(
            _ways_to_call(Probe(function, algebra, shapes[0], vector_roots=vector_roots), shapes, pure)
        )
        for count, shapes in _shapes(algebra, ndim, limits).items()
    }
    failures: dict[int, Unidentified] = {}
    # Most functions answer the plainest call, so it is tried with each number of axes before any other is.
    for plainest, count in product((True, False), ways):
        if count in failures and failures[count].stage is not MeasuringStage.CALL:
            continue
        try:
            found = _describe(_alike(ways[count], ways[count][0], pure) if plainest else ways[count], pure)
            if ndim is None and count == 1 and _is_for_images(found, ways, pure):
                found, count = _describe(ways[2], pure), 2
            found = confirm.with_precision(replace(found, limits=_spelt(limits, found)))
            confirm.confirm_amplitudes(found)
            found = with_sizes(confirm.with_root_classes(found), reach)
            if ndim is None and count + 1 in ways and _answers(found, (*found.probe.shape, 4)):
                found = found.noting(f"It takes {count + 1}-D signals too; give --ndim to measure those.")
            return found if inverse is None else confirm.with_inverse(found, inverse)
        except Unidentified as failure:
            failures[count] = failure
            if failure.stage >= MeasuringStage.SCALE:
                break
    count = max(failures, key=lambda count: failures[count].stage)
    if ndim is None and failures[count].stage is not MeasuringStage.CALL:
        raise Unidentified(failures[count].stage, f"Measured on {count}-D signals.", str(failures[count]))
    raise failures[count]


def answers_at_all(function: Function, algebra: Algebra, ndim: int | None, limits: Mapping[str, Any]) -> bool:
    """A few plain calls, to pass quickly over a way of calling that the function does not take."""
    slot = 0 if len(algebra.root_shape) == 1 else None
    shapes = [
        shape for usable in _shapes(algebra, ndim, limits).values() for shape in usable[1:2] + usable[-1:]
    ]
    for precision, shape, count in product(("float64", "float32"), shapes, range(len(FREE_NAMES) + 1)):
        probe = Probe(function, algebra, shape, precision, slot)
        with suppress(NoAnswer):
            probe(probe.noise(np.random.default_rng(0), shape), probing_roots(algebra, count))
            return True
    return False


def _spelt(limits: Mapping[str, Any], found: Description) -> dict[str, Any]:
    """The limits that were given for all axes in turn, as the declaration of the finding has to have them."""
    ndim = found.convention.ndim
    sizes = read_sizes(limits, ndim, tuple(range(ndim)))
    read = {
        "sizes": sizes.rule if isinstance(sizes.rule, str) else list(sizes.rule),
        "min_size": per_axis(found, sizes.least),
        "max_size": per_axis(found, sizes.most),
        "max_prime": sizes.max_prime,
    }
    return {key: read.get(key, value) for key, value in limits.items()}


def _is_for_images(found: Description, ways: Mapping[int, Sequence[Probe]], pure: bool) -> bool:
    """An `fft2` may take a column too. It transforms both of two axes, but unlike an `fftn` not three."""

    def transforms_all(count: int) -> bool:
        with suppress(Unidentified):
            if count in ways and _answers(found, ways[count][0].shape):
                return len(_describe(ways[count], pure).convention.axes) == count
        return False

    return transforms_all(2) and 3 in ways and not transforms_all(3)


def _answers(found: Description, shape: Shape) -> bool:
    probe = found.probe
    roots = [as_passed(probe, found.components, r) for r in probing_roots(probe.algebra, found.arguments)]
    try:
        probe(probe.noise(np.random.default_rng(0), shape), roots)
    except NoAnswer:
        return False
    return True


def _shapes(algebra: Algebra, ndim: int | None, limits: Mapping[str, Any]) -> dict[int, list[Shape]]:
    """For each number of axes, shapes to measure at. Sides and signs vanish below length 3."""
    shapes, refusal = {}, None
    for count in _DIMENSIONS if ndim is None else (ndim,):
        try:
            sizes = read_sizes(limits, count, tuple(range(count)))
        except UsageError as error:
            refusal = error
            continue
        nearest = (tuple(sizes.nearest(axis, n) or 0 for axis in range(count)) for n in _LENGTHS)
        if usable := [
            shape
            for shape in dict.fromkeys(nearest)
            if min(shape) >= 3 and np.prod(shape, dtype=float) * algebra.dimension**2 <= _MAX_NUMBERS
        ]:
            shapes[count] = [shape for shape in usable if np.prod(shape) <= _SMALL] or usable[:1]
    if not shapes:
        raise refusal or UsageError(
            "sizes: there is no shape to measure at. It needs a length of 3 or more on each axis, "
            f"and at most {_MAX_NUMBERS // algebra.dimension**2} samples of {algebra.name}."
        )
    return shapes


def _describe(ways: Sequence[Probe], pure: bool) -> Description:
    """The description with the most free roots, of those in which every root argument counts."""
    best, failures = None, []
    for count in range(len(FREE_NAMES) + 1):
        try:
            ways = _accepted(ways, count, pure)
            found = _fit_any(ways, count)
        except Unidentified as failure:
            failures.append(failure)
            continue
        if len(found.used) == count:
            best = found
        else:
            ignored = f"It computes {found}, but needs a root argument that it ignores."
            failures.append(Unidentified(MeasuringStage.CONFIRMATION, ignored))
    if best is None and all(failure.stage is MeasuringStage.CALL for failure in failures):
        # With the wrong number of arguments the error says nothing, and which number is right is not known.
        opening = f"No call got an answer, with up to {len(FREE_NAMES)} roots after the signal."
        raise Unidentified(MeasuringStage.CALL, opening, *map(str, failures[:3]))
    if best is None:
        raise max(failures, key=lambda failure: failure.stage)
    return best


def _ways_to_call(probe: Probe, shapes: Sequence[Shape], pure: bool) -> Iterator[Probe]:
    scalar_slots = [0, probe.algebra.dimension - 1] if len(probe.algebra.root_shape) == 1 else []
    slots = scalar_slots if pure else [None, *scalar_slots]
    for slot, precision, shape in product(slots, ("float64", "float32"), shapes):
        yield replace(probe, shape=shape, precision=precision, scalar_slot=slot)


def _accepted(ways: Sequence[Probe], count: int, pure: bool) -> list[Probe]:
    """The first way of calling that gets an answer."""
    refusals = []
    for probe in ways:
        signal = probe.noise(np.random.default_rng(0), probe.shape)
        for roots in islice(_root_guesses(probe, count), None if probe is ways[0] else 2):
            try:
                probe(signal, roots)
            except NoAnswer as refusal:
                refusals.append(refusal)
            else:
                return _alike(ways, probe, pure)
    given = f"and {count} {plural('root', count)}" if count else "alone"
    raise Unidentified(
        MeasuringStage.CALL, f"For a signal of {length_or_shape(ways[0].shape)} {given} it {refusals[0]}."
    )


def _alike(ways: Sequence[Probe], probe: Probe, pure: bool) -> list[Probe]:
    """A function declared pure need not refuse anything, so its answer does not locate the scalar."""
    if not pure:
        return [probe]
    return [way for way in ways if (way.shape, way.precision) == (probe.shape, probe.precision)]


def _root_guesses(probe: Probe, count: int) -> Iterator[list[Array]]:
    """A function may check its roots, and what is a root depends on its order of components."""
    algebra = probe.algebra
    for order in common_orders(algebra) if count else common_orders(algebra)[:1]:
        yield [as_passed(probe, order, root) for root in probing_roots(algebra, count)]
    if count and len(algebra.root_shape) == 1 and algebra.dimension <= MAX_SEARCHED_WITH_FREE_ROOTS:
        yield from ([unit] * count for unit in np.eye(algebra.dimension))


def _fit_any(probes: Sequence[Probe], count: int) -> Description:
    failures: list[Unidentified] = []
    for probe in probes:
        try:
            return fit(probe, count)
        except IgnoresInput as failure:
            failures.append(_without_scalar(probe, count, failure))
        except Unidentified as failure:
            failures.append(failure)
    raise max(failures, key=lambda failure: failure.stage)


def _without_scalar(probe: Probe, count: int, failure: IgnoresInput) -> Unidentified:
    """A function that drops the scalar part is no transform, but it may be meant for pure signals."""
    if probe.scalar_slot is not None or len(failure.slots) > 1 or len(probe.algebra.root_shape) != 1:
        return failure
    try:
        found = confirm.with_precision(fit(replace(probe, scalar_slot=failure.slots[0]), count))
    except Unidentified:
        return failure
    return Unidentified(
        MeasuringStage.CONFIRMATION,
        "It is linear, but drops the scalar part of the signal.",
        f"On pure signals it computes {found}.",
        "If it is meant for those only, give --pure.",
    )

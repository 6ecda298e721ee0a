"""Inputs that the numbers in a candidate's own code suggest, as lengths, counts, amplitudes and roots."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, combinations, count, islice, permutations, product, zip_longest
from math import ceil, floor, isclose, log2, prod, sqrt
from typing import TypeVar

import numpy as np

from hyperdft.adapters.code import Code
from hyperdft.conformance.inputs.cases import InputFactory, Step
from hyperdft.conformance.inputs.factors import Values, lengths_of, taps_of
from hyperdft.conformance.inputs.root_sets import FROM_SOURCE
from hyperdft.conformance.inputs.shapes import Shape
from hyperdft.conformance.inputs.signals import FLAWS, SignalKind
from hyperdft.conformance.inputs.traits import LOPSIDED, PEAK, traits_of
from hyperdft.reference.algebra import Algebra
from hyperdft.reference.arrays import Array
from hyperdft.reference.formats import FORMATS
from hyperdft.reference.primes import is_prime
from hyperdft.reference.roots.basis import basis_squaring_to

# Smaller whole numbers are mostly axes, indices and radices, and the listed cases have them all anyway.
_LEAST_SIZE = 5
_PAIRED = 8
_COMMON_KINDS = (SignalKind.REAL, SignalKind.PURE, SignalKind.PIXELS, SignalKind.SPARSE, SignalKind.WINDOW)


def hinted_steps(inputs: InputFactory, function: str, code: Code) -> Iterator[Step]:
    """Likeliest first, with the kinds of hint taking turns. The caller stops when it has had enough."""
    sizes = sorted({int(n) for n in code.numbers if n >= _LEAST_SIZE and float(n).is_integer()}, reverse=True)
    sizes = [n for n in sizes if n <= 32 * inputs.shapes.large_samples]
    listed = set(inputs.shapes.all)

    def at(shapes: Iterable[Sequence[int]], **fields: object) -> Iterator[Step]:
        for shape in dict.fromkeys(map(inputs.shapes.fit, shapes)):
            if prod(shape) <= inputs.shapes.large_samples and (fields or shape not in listed):
                yield inputs.noise(function, shape).but(**fields)

    plain = inputs.noise(function, inputs.shapes.cheap_shapes(1)[0])
    ndim = len(plain.lengths)
    yield from in_turn(
        at(in_turn(*(_as_length(inputs, n, (0, 1, -1)) for n in sizes))),
        at(in_turn(*(_as_count(n, ndim) for n in sizes))),
        _amplitudes(inputs, plain, code.numbers),
        _roots(inputs, plain, code),
        in_turn(*(_with_taps(inputs, function, _around(n)) for n in sizes)),
        _with_taps(
            inputs, function, permutations([n for n in sizes if n <= inputs.shapes.most_samples][:_PAIRED], 2)
        ),
    )
    at_thresholds = [
        shape for n in sizes for shape in (*_as_length(inputs, n, (0, 1)), [n + 1] * ndim, [n] * ndim)
    ]
    yield from in_turn(
        at(in_turn(*(_just_past(inputs, n) for n in sizes))),
        at(_combined(inputs, sizes[:_PAIRED] + sizes[_PAIRED:][-_PAIRED:])),
        at(shape for n in sizes for shape in _as_bytes(inputs, n)),
        *(at(sorted(at_thresholds, key=prod), kind=kind) for kind in _COMMON_KINDS[:2]),
    )
    kinds = dict.fromkeys([*_COMMON_KINDS[2:], *SignalKind])
    yield from chain.from_iterable(at(sorted(at_thresholds, key=prod), kind=kind) for kind in kinds)


def variations(inputs: InputFactory, step: Step, code: Code) -> Iterator[Step]:
    """A step that reached new lines, with each factor changed in turn: those lines may branch again."""
    ndim, usable = len(step.lengths), inputs.components
    own, algebra = step.signal.traits, inputs.declaration.convention.algebra
    flaws: list[tuple[tuple[int, int], ...]] = [(flaw,) for flaw in FLAWS]
    if ndim > 1:
        flaws += [pair for flaw in FLAWS[:6] for pair in ((flaw, (0, 0)), ((0, 0), flaw))]
    flawed = (
        step.but(flaw=flaw, component=component)
        for component in dict.fromkeys([usable[0], usable[-1], *usable[:4]])
        for flaw in flaws
    )
    exponents = [*_hinted_exponents(inputs, code.numbers)[:24], 4, -4, 8, -8, 16, -16, 24, 32, -32]
    longest = max(lengths_of(inputs, step), key=lambda factor: factor.value(step))
    kernels = Values(inputs, "h").listed(step) if step.kernel else []
    taps = [change for factor in taps_of(inputs) for change in factor.listed(step)]
    return in_turn(
        [] if step.is_noise else flawed,
        (step.but(kind=kind, traits=own) for kind in dict.fromkeys([*_COMMON_KINDS, *SignalKind])),
        (step.but(traits=(*own, trait)) for trait in traits_of(algebra, step.lengths) if trait not in own),
        (step.but(exponent=exponent) for exponent in exponents if exponent <= 48),
        (longest.at(step, n) for n in _lengths_past(longest.value(step) + 1)[:-1]),
        *((change(step) for change in changes) for changes in (kernels, taps, inputs.option_changes(step))),
        (step.but(roots=roots) for roots in inputs.roots.typical if roots),
        (step.but(view=view) for view in inputs.views(step.lengths)),
    )


_T = TypeVar("_T")


def in_turn(*sources: Iterable[_T]) -> Iterator[_T]:
    return (item for items in zip_longest(*sources) for item in items if item is not None)


def _on_each_axis(inputs: InputFactory, length: int) -> Iterator[Shape]:
    ndim = inputs.declaration.convention.ndim
    for axis in range(ndim):
        others = [3 if length < 2**16 else 2, *[2 if length << ndim < 2**19 else 1] * ndim]
        yield tuple([*others[:axis], length, *others[axis:]][:ndim])


def _as_length(inputs: InputFactory, n: int, offsets: Sequence[int]) -> Iterator[Shape]:
    for offset in offsets:
        yield from _on_each_axis(inputs, n + offset)


def _around(n: int) -> Iterator[tuple[int, int]]:
    """Lengths of x and h with that number as h's, x's, their difference, their ratio or the result's."""
    yield from product((5 * n + 3, n + 2), (n, n + 1, n - 1))
    yield from ((n - 2, n), (n // 2, n), (n, n), (n, n + 1), (n, 2 * n))
    yield from (
        (n + 7, 7),
        (n + 8, 9),
        (3 * n, 3),
        (3 * n + 1, 3),
        (n - 2, 3),
        (n - 3, 3),
        (n - n // 3, n // 3 + 1),
    )


def _with_taps(inputs: InputFactory, function: str, pairs: Iterable[tuple[int, ...]]) -> Iterator[Step]:
    for (length, taps), factor in product(pairs, taps_of(inputs)):
        if prod(shape := inputs.shapes.along(factor.axis, length)) <= inputs.shapes.most_samples:
            yield factor.at(inputs.noise(function, shape), taps)


def _as_count(n: int, ndim: int) -> Iterator[Shape]:
    """As a number of samples, and as the side of a block: each with a whole and a partial last block."""
    side = ceil(n ** (1 / ndim) - 1e-9)
    for least in (side, n) if ndim > 1 else ():
        yield from (tuple(least + (more + axis) % 3 for axis in range(ndim)) for more in (1, 0))
        yield (least,) * ndim
    divisor = max(d for d in range(1, min(side, 4096) + 1) if n % d == 0)
    if ndim > 1:
        yield from ((divisor, n // divisor), (n // divisor, divisor))


def _as_bytes(inputs: InputFactory, n: int) -> Iterator[Shape]:
    """As a number of array elements or of bytes."""
    algebra, ndim = inputs.declaration.convention.algebra, inputs.declaration.convention.ndim
    for unit in dict.fromkeys(
        [algebra.dimension, algebra.dimension * algebra.dtype(inputs.precision).itemsize, 16]
    ):
        if unit > 1 and n // unit > 16:
            yield from islice(_as_count(n // unit, ndim), 2) if ndim > 1 else [(n // unit,), (n // unit + 1,)]


def _lengths_past(n: int) -> list[int]:
    """Each kind of length from a threshold on, and multiples of a block."""
    prime, power = next(filter(is_prime, count(n))), 1 << (n - 1).bit_length()
    return [
        n,
        prime,
        power,
        2 * power,
        n + 1,
        n + 2,
        2 * n,
        2 * n + 1,
        3 * n,
        2 * prime,
        n + n // 2,
        6 * ceil(n / 6),
        n * n,
    ]


def _just_past(inputs: InputFactory, n: int) -> Iterator[Shape]:
    return chain.from_iterable(_on_each_axis(inputs, length) for length in _lengths_past(n)[1:])


def _combined(inputs: InputFactory, sizes: Sequence[int]) -> Iterator[Shape]:
    """Two numbers as the two axes, and as a threshold with a modulus and a remainder."""
    ndim = inputs.declaration.convention.ndim
    for large, small in combinations(sizes, 2):
        if ndim > 1:
            yield from ((a + more, b + more) for a, b in ((large, small), (small, large)) for more in (0, 1))
        multiple = small * (large // small + 1)
        for length in (multiple, large + small, multiple + 1):
            yield from _on_each_axis(inputs, length)
    for large, modulus, remainder in combinations(sizes, 3):
        yield from _on_each_axis(inputs, modulus * (large // modulus + 1) + remainder)


def _in_range(inputs: InputFactory, numbers: Sequence[float]) -> list[float]:
    listed = FORMATS[inputs.precision].exponents
    return [
        abs(n) for n in numbers if n and min(listed) < log2(abs(n)) < max(listed) - 2 and abs(n) not in (1, 2)
    ]


def _hinted_exponents(inputs: InputFactory, numbers: Sequence[float]) -> list[int]:
    """On both sides of each number, and of its square root."""
    near = (log2(n) * power for power in (1, 0.5) for n in _in_range(inputs, numbers))
    return [
        exponent
        for exponent in dict.fromkeys(floor(bits) + more for bits in near for more in (0, 2, -3))
        if exponent
    ]


def _amplitudes(inputs: InputFactory, plain: Step, numbers: Sequence[float]) -> Iterator[Step]:
    """Each number as the size of noise, as a sample's value, and as a ratio between components."""
    scaled = (plain.but(exponent=exponent) for exponent in _hinted_exponents(inputs, numbers))
    traits = (
        f"{word} {number!r}"
        for number in _in_range(inputs, numbers)
        for word in ((PEAK, LOPSIDED) if number < 0.01 else (PEAK,))
    )
    kernels = (plain.with_kernel(exponent=e) for e in _hinted_exponents(inputs, numbers) if plain.kernel)
    return in_turn(scaled, (plain.but(traits=(trait,)) for trait in traits), kernels)


def _roots(inputs: InputFactory, plain: Step, code: Code) -> Iterator[Step]:
    for element in _elements(inputs.declaration.convention.algebra, code) if plain.roots else ():
        placed = inputs.roots.placed(inputs.roots.named([element], FROM_SOURCE))
        yield from (plain.but(roots=roots) for roots in placed)


def _elements(algebra: Algebra, code: Code) -> Iterator[Array]:
    """Its vectors, with or without a scalar part. Then its fractions as coefficients, and either side."""
    fractions = list(dict.fromkeys(abs(n) for n in code.numbers if 1e-3 < abs(n) < 1))[:24]
    units = (c for c in combinations(fractions, 3) if isclose(sum(n * n for n in c), 1, rel_tol=0.01))
    for vector in (*code.vectors, *(order for unit in units for order in permutations(unit))):
        for padded in (vector, (0, *vector)):
            if len(padded) == algebra.one.size:
                yield from (sign * np.reshape(padded, algebra.root_shape) for sign in (1.0, -1.0))
    planes = list(permutations(basis_squaring_to(algebra, -1)[:3], 2))
    for shift, signs in product((0, 1e-3, -1e-3), product((1, -1), repeat=2)):
        for fraction, (a, b) in product(fractions, planes):
            c = fraction + shift * (1 - fraction)
            yield signs[0] * c * a + signs[1] * sqrt(1 - c * c) * b

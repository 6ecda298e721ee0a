"""Properties of a signal that shortcuts in FFT code look for. Each is defined by how to give it to noise.

The search imposes them and diagnosis recognises them, so what one finds the other can name. A name is a
word, then any arguments. The arithmetic is exact where it can be, since code often tests for equality.
"""

from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache, partial, reduce
from itertools import combinations
from math import prod

import numpy as np

from hyperdft.reference.algebra import Algebra
from hyperdft.reference.arrays import Array

# Gives the trait to a signal of shape (*lengths, *sample), and leaves one that has it as it is.
Impose = Callable[[Array], Array]
_Named = Iterator[tuple[str, Impose]]

_MOST_BLADES = 8
# With more axes than this, only the first and the last are treated alone.
_FEW_AXES = 3


@lru_cache(maxsize=64)
def traits_of(algebra: Algebra, lengths: tuple[int, ...]) -> dict[str, Impose]:
    """Those that a signal of these lengths can have, the strongest first."""
    return dict(
        (*_repeats(lengths), *_symmetries(algebra, lengths), *_zeros(lengths), *_values(algebra, lengths))
    )


def with_traits(signal: Array, algebra: Algebra, lengths: tuple[int, ...], names: Iterable[str]) -> Array:
    """Traits that the shape does not allow, such as a transpose's on a rectangle, are left out."""
    traits = traits_of(algebra, lengths)
    for name in filter(traits.__contains__, names):
        signal = traits[name](signal)
    return signal


def _lone_axes(lengths: tuple[int, ...]) -> list[int]:
    ndim = len(lengths)
    return [axis for axis in range(ndim) if ndim > 1 and (ndim <= _FEW_AXES or axis in (0, ndim - 1))]


def _planes(lengths: tuple[int, ...]) -> list[tuple[int, int]]:
    return [(a, b) for a, b in combinations(_lone_axes(lengths), 2) if min(lengths[a], lengths[b]) > 1]


def _repeats(lengths: tuple[int, ...]) -> _Named:
    grids = np.indices(lengths, sparse=True)

    def taken(changed: dict[int, Array]) -> Impose:
        index = tuple(changed.get(axis, grid) for axis, grid in enumerate(grids))
        return lambda x: x[index]

    yield "constant", taken({axis: 0 * grid for axis, grid in enumerate(grids)})
    yield from ((f"constant-along {axis}", taken({axis: 0 * grids[axis]})) for axis in _lone_axes(lengths))
    for a, b in _planes(lengths):
        row, column = grids[a], grids[b]
        offset = column - row
        yield f"circulant {a} {b}", taken({a: 0 * row, b: offset % lengths[b]})
        yield f"toeplitz {a} {b}", taken({a: np.maximum(-offset, 0), b: np.maximum(offset, 0)})
    if len(lengths) > 1:
        yield "separable", partial(_separable, ndim=len(lengths))
    yield "periodic", taken({0: grids[0] % max(lengths[0] // 2, 1)})
    yield "held", taken({axis: grid - grid % 2 for axis, grid in enumerate(grids)})
    for axis in _lone_axes(lengths):
        yield f"equal-slices {axis}", taken({axis: np.where(grids[axis] == 1, 0, grids[axis])})
    yield "equal-ends", taken({0: grids[0] % max(lengths[0] - 1, 1)})


def _separable(x: Array, ndim: int) -> Array:
    """The first line along axis 0, times a power of two for each place on the other axes."""
    line = x[(slice(None), *[slice(1)] * (ndim - 1))]
    weights = (np.resize([1, -2, 0.5, 2, -1, 0.25, 4], x.shape[axis]) for axis in range(1, ndim))
    product = reduce(np.multiply.outer, weights, np.ones(1))
    return np.asarray(line * product.reshape(product.shape + (1,) * (x.ndim - ndim)), x.dtype)


def _symmetries(algebra: Algebra, lengths: tuple[int, ...]) -> _Named:
    """Each way to rearrange the samples, with each way to change their signs."""
    axes = tuple(range(len(lengths)))

    def mirrored(x: Array, along: tuple[int, ...]) -> Array:
        return np.roll(np.flip(x, along), 1, along)

    moves: dict[str, Impose] = {
        "reversal": partial(np.flip, axis=axes),
        "mirror": partial(mirrored, along=axes),
    }
    for axis in _lone_axes(lengths):
        moves[f"reversal-along {axis}"] = partial(np.flip, axis=axis)
        moves[f"mirror-along {axis}"] = partial(mirrored, along=(axis,))
    for a, b in _planes(lengths):
        if lengths[a] == lengths[b]:
            moves[f"transpose {a} {b}"] = partial(np.swapaxes, axis1=a, axis2=b)
    if all(length % 2 == 0 for length in lengths):
        moves["half-shift"] = partial(np.roll, shift=tuple(n // 2 for n in lengths), axis=axes)
    signs: dict[str, Impose] = {"equals": np.positive, "negates": np.negative}
    if algebra.is_complex:
        signs["conjugates"] = np.conjugate
        signs["negates-conjugate"] = lambda x: -x.conj()
    if algebra.has_blades and algebra.dimension > 1:
        vector = np.where(np.arange(algebra.dimension), -1, 1).astype(np.float32)
        signs["negates-vector"] = lambda x: x * vector
        if algebra.is_complex:
            signs["conjugates-both"] = lambda x: x.conj() * vector

    def symmetric(x: Array, move: Impose, sign: Impose) -> Array:
        return np.asarray((x + sign(move(x))) / 2)

    for moved, move in moves.items():
        for signed, sign in signs.items():
            yield f"{signed} {moved}", partial(symmetric, move=move, sign=sign)


def _zeros(lengths: tuple[int, ...]) -> _Named:
    """Each trait is given by the samples that it keeps."""
    grids, samples = np.indices(lengths, sparse=True), prod(lengths)
    sides = list(zip(grids, lengths, strict=True))

    def only(kept: Callable[[], Array]) -> Impose:
        def impose(x: Array) -> Array:
            mask = np.broadcast_to(kept(), lengths)
            return np.where(mask.reshape(lengths + (1,) * (x.ndim - len(lengths))), x, 0)

        return impose

    def on_every_axis(test: Callable[[Array, int], Array]) -> Impose:
        return only(lambda: reduce(np.logical_and, (test(grid, n) | (n == 1) for grid, n in sides)))

    def in_order(test: Callable[[Array], Array]) -> Impose:
        return only(lambda: test(np.arange(samples).reshape(lengths)))

    yield "sparse", _sparse
    for a, b in _planes(lengths):
        for name, test in (("diagonal", np.equal), ("upper", np.less_equal), ("lower", np.greater_equal)):
            yield f"{name} {a} {b}", only(partial(test, grids[a], grids[b]))
    for axis in _lone_axes(lengths):
        yield f"first-slice-only {axis}", only(partial(np.equal, grids[axis], 0))
        yield f"one-slice-only {axis}", only(partial(np.equal, grids[axis], lengths[axis] // 2))
    yield "even-places-only", on_every_axis(lambda grid, n: grid % 2 == 0)
    yield "odd-places-only", on_every_axis(lambda grid, n: grid % 2 == 1)
    yield "ends-only", on_every_axis(lambda grid, n: np.minimum(grid, n - grid) <= (n - 1) // 4)
    yield "middle-only", on_every_axis(lambda grid, n: np.minimum(grid, n - 1 - grid) >= (n + 1) // 4)
    yield "first-quarter-only", on_every_axis(lambda grid, n: grid < max(n // 4, 1))
    yield "first-half-zero", in_order(lambda place: place >= samples // 2)
    yield "second-half-zero", in_order(lambda place: place < (samples + 1) // 2)
    for axis in _lone_axes(lengths)[1:]:
        yield f"second-half-zero-along {axis}", only(partial(np.less, grids[axis], (lengths[axis] + 1) // 2))
    yield from ((f"zero-slice {axis}", partial(_least_zeroed, axes=(axis,))) for axis in _lone_axes(lengths))
    yield "first-zero", in_order(lambda place: place > 0)
    yield "last-zero", in_order(lambda place: place < samples - 1)
    yield "some-zero", partial(_least_zeroed, axes=tuple(range(len(lengths))))


def _sparse(x: Array) -> Array:
    """Only the three largest numbers are kept."""
    sizes = abs(x).ravel()
    return np.where(abs(x) >= np.partition(sizes, -min(3, sizes.size))[-min(3, sizes.size)], x, 0)


def _least_zeroed(x: Array, axes: tuple[int, ...]) -> Array:
    """Of the slices across those axes, the smallest is zero."""
    sizes = abs(x).max(axis=tuple(set(range(x.ndim)) - set(axes)), keepdims=True)
    return np.where(sizes == sizes.min(), 0, x)


def _values(algebra: Algebra, lengths: tuple[int, ...]) -> _Named:
    axes = tuple(range(len(lengths)))
    within = tuple(range(len(axes), len(axes) + len(algebra.sample_shape)))

    def by_part(change: Impose) -> Impose:
        return lambda x: change(x.real) + 1j * change(x.imag) if np.iscomplexobj(x) else change(x)

    def unit(x: Array) -> Array:
        moduli = np.sqrt((abs(x) ** 2).sum(axis=within, keepdims=True))
        return np.asarray(x / np.where(moduli, moduli, 1))

    yield "signs", by_part(np.sign)
    yield "unit", unit
    yield "rising", lambda x: x - x.real + np.sort(x.real, axis=0)
    yield "whole", np.round
    yield "non-negative", by_part(np.abs)
    yield "mean-zero", lambda x: x - x.mean(axis=axes)
    if algebra.is_complex:
        yield "imaginary", lambda x: x - x.real
        yield "real", lambda x: x.real + 0 * x
        yield "equal-parts", lambda x: x.real * (1 + 1j) if np.iscomplexobj(x) else x
    if algebra.has_blades and algebra.dimension > 1:
        for name, kept in _sets_of_blades(algebra):
            yield name, partial(np.multiply, np.isin(np.arange(algebra.dimension), kept))
    if algebra.name == "quaternion":
        yield "grey", lambda x: x[..., [0, 1, 1, 1]]


def _sets_of_blades(algebra: Algebra) -> Iterator[tuple[str, list[int]]]:
    names, slots = algebra.blades, range(algebra.dimension)
    if all(name.startswith("e") for name in names[1:]) and algebra.associative:
        grades = [len(name) - 1 for name in names]
        for grade in range(1, max(grades) + 1):
            yield f"grade {grade}", [slot for slot in slots if grades[slot] == grade]
        for parity, word in enumerate(("even", "odd")):
            yield f"{word}-grades", [slot for slot in slots if grades[slot] % 2 == parity]
    yield "scalar", [0]
    few = algebra.dimension <= _MOST_BLADES
    for pair in combinations(slots, 2) if algebra.dimension > 2 else ():
        if algebra.dimension == 4 or (pair[0] == 0 and (few or pair[1] == slots[-1])):
            yield f"only {names[pair[0]]} {names[pair[1]]}", list(pair)
    for slot in reversed(slots if few else [0]):
        yield f"without {names[slot]}", [other for other in slots if other != slot]

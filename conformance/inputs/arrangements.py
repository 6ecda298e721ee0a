"""Traits of how a signal's samples are arranged: repeats, symmetries and patterns of zeros.

Those of a matrix take the first two axes as rows and columns.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import partial, reduce
from itertools import product
from math import prod

import numpy as np

from hyperdft.reference.algebra import Algebra
from hyperdft.reference.arrays import Array
from hyperdft.reference.bilinear import conjugate

# Gives a trait to a signal of shape (*lengths, *sample), and leaves one that has it as it is.
Impose = Callable[[Array], Array]
# Each trait has a name, a phrase that follows "the signal", and the way to impose it.
Named = Iterator[tuple[str, str, Impose]]

# With more axes than this, only the first and the last are treated alone.
_FEW_AXES = 3
_SIGNS = {
    "equals": "",
    "negates": "minus ",
    "conjugates": "the conjugate of ",
    "conjugates-parts": "the complex conjugate of ",
    "negates-conjugate-parts": "minus the complex conjugate of ",
}
_MOVES = {
    "transpose": "its transpose",
    "reversal": "its reversal x[N-1-n]",
    "mirror": "its mirror image x[-n]",
    "half-shift": "its shift x[n + N/2]",
}
# The symmetries that have names of their own.
_USUAL = {
    ("equals", "reversal"): "palindrome",
    ("equals", "reversal-along"): "palindrome-along",
    ("equals", "mirror"): "even",
    ("negates", "mirror"): "odd",
    ("conjugates-parts", "mirror"): "hermitian",
    ("equals", "transpose"): "symmetric",
    ("negates", "transpose"): "skew-symmetric",
    ("conjugates", "transpose"): "self-adjoint",
    ("conjugates-parts", "transpose"): "self-adjoint-parts",
}
# Patterns of zeros: the name, where the zeros are, and which indices n of an axis of that size are kept.
_ON_EVERY_AXIS: list[tuple[str, str, Callable[[Array, int], Array]]] = [
    ("even-places-only", "at every odd index", lambda n, _: n % 2 == 0),
    ("odd-places-only", "at every even index", lambda n, _: n % 2 == 1),
    ("ends-only", "in its middle half", lambda n, size: 4 * np.minimum(n, size - n) < size),
    ("middle-only", "outside its middle half", lambda n, size: 4 * np.minimum(n, size - 1 - n) > size - 3),
    ("first-quarter-only", "after its first quarter", lambda n, size: n < max(size // 4, 1)),
]


def arrangements(algebra: Algebra, lengths: tuple[int, ...]) -> Named:
    """The strongest first."""
    grids = np.indices(lengths, sparse=True)
    yield "constant", "is constant", _taken(grids, {axis: 0 * n for axis, n in enumerate(grids)})
    for a in _lone_axes(lengths):
        yield f"constant-along {a}", f"is constant along axis {a}", _taken(grids, {a: 0 * grids[a]})
    yield "sparse", "is zero but for a few samples", _sparse
    if len(lengths) > 1:
        yield from _matrices(algebra, lengths)
    yield from _symmetries(algebra, lengths)
    yield "periodic", "repeats after half its length", _taken(grids, {0: grids[0] % max(lengths[0] // 2, 1)})
    yield "held", "holds each value for two samples", _taken(grids, dict(enumerate(n - n % 2 for n in grids)))
    yield from _gaps(lengths)


def _lone_axes(lengths: tuple[int, ...]) -> list[int]:
    ndim = len(lengths)
    return [axis for axis in range(ndim) if ndim > 1 and (ndim <= _FEW_AXES or axis in (0, ndim - 1))]


def _taken(grids: Sequence[Array], sources: dict[int, Array]) -> Impose:
    """For some axes, `sources` has the index of the sample that each one repeats."""
    return lambda x: np.asarray(x[tuple(sources.get(axis, grid) for axis, grid in enumerate(grids))])


def _only(kept: Array) -> Impose:
    """`kept` marks the samples that may be other than zero."""
    return lambda x: np.where(kept.reshape(kept.shape + (1,) * (x.ndim - kept.ndim)), x, 0)


def _matrices(algebra: Algebra, lengths: tuple[int, ...]) -> Named:
    m, n, *_ = grids = np.indices(lengths, sparse=True)
    yield "diagonal", "is diagonal (x[m,n] = 0 unless m = n)", _only(m == n)
    yield "upper-triangular", "is upper triangular", _only(m <= n)
    yield "lower-triangular", "is lower triangular", _only(m >= n)
    for a in _lone_axes(lengths):
        first, middle = _only(grids[a] == 0), _only(grids[a] == lengths[a] // 2)
        yield f"first-slice-only {a}", f"is zero but at index 0 of axis {a}", first
        yield f"middle-slice-only {a}", f"is zero but at the middle index of axis {a}", middle
    yield "separable", "is separable (x[m,n] = u[m] v[n])", _separable
    if algebra.dimension > 1:
        yield "separable-parts", "is separable in each component", _rank_one
    if algebra.name == "quaternion":
        yield "outer-product", "is a product u[m] v[n] of quaternions", partial(_outer_product, algebra)
    if lengths[0] == lengths[1]:
        yield "circulant", "is circulant", _taken(grids, {0: 0 * m, 1: (n - m) % n.size})
    to_the_edge = {0: (m - n).clip(0), 1: (n - m).clip(0)}
    yield "toeplitz", "is constant along each diagonal", _taken(grids, to_the_edge)


def _separable(x: Array) -> Array:
    return _rank_one(x.reshape(len(x), -1)).reshape(x.shape)


def _pivot(x: Array) -> tuple[int, int]:
    row, column = divmod(int(abs(x).reshape(len(x) * x.shape[1], -1).max(axis=1).argmax()), x.shape[1])
    return row, column


def _rank_one(x: Array) -> Array:
    """Each matrix on the first two axes, from one of its columns and one of its rows."""
    if x.ndim > 2:
        return np.stack([_rank_one(x[:, :, n]) for n in range(x.shape[2])], axis=2)
    row, column = _pivot(x)
    return np.outer(x[:, column] / (x[row, column] or 1), x[row])


def _outer_product(algebra: Algebra, x: Array) -> Array:
    row, column = _pivot(x)
    pivot = x[row, column]
    inverse = conjugate(algebra, pivot) / np.maximum((pivot**2).sum(axis=-1, keepdims=True), 1e-30)
    first, *rest = np.broadcast_arrays(x[:, [column]], inverse, x[[row]])
    return np.asarray(reduce(algebra.multiply_samples, rest, first))


def _symmetries(algebra: Algebra, lengths: tuple[int, ...]) -> Named:
    """Each way to rearrange the samples, with each way to change their signs."""
    axes = tuple(range(len(lengths)))

    def mirrored(x: Array, along: tuple[int, ...]) -> Array:
        return np.roll(np.flip(x, along), 1, along)

    moves: dict[str, Impose] = {}
    if len(lengths) > 1 and lengths[0] == lengths[1]:
        moves["transpose"] = lambda x: x.swapaxes(0, 1)
    moves |= {"reversal": partial(np.flip, axis=axes), "mirror": partial(mirrored, along=axes)}
    for axis in _lone_axes(lengths):
        moves[f"reversal-along {axis}"] = partial(np.flip, axis=axis)
        moves[f"mirror-along {axis}"] = partial(mirrored, along=(axis,))
    if all(length % 2 == 0 for length in lengths):
        moves["half-shift"] = partial(np.roll, shift=tuple(n // 2 for n in lengths), axis=axes)
    signs: dict[str, Impose] = {"equals": np.positive, "negates": np.negative}
    if algebra.is_complex:
        signs |= {"conjugates-parts": np.conjugate, "negates-conjugate-parts": lambda x: -x.conj()}
    if algebra.dimension > 1 and algebra.samples_multiply and (algebra.conjugation or not algebra.has_blades):
        signs["conjugates"] = partial(conjugate, algebra)

    def symmetric(x: Array, move: Impose, sign: Impose) -> Array:
        return np.asarray((x + sign(move(x))) / 2)

    # The plainest last: diagnosis keeps the last of traits that say the same.
    for (signed, sign), (moved, move) in product(reversed(signs.items()), moves.items()):
        how, _, along = moved.partition(" ")
        name = _USUAL.get((signed, how), f"symmetry {signed} {how}")
        name = name.replace("adjoint-parts", "adjoint") if algebra.dimension == 1 else name
        phrase = f"equals {_SIGNS[signed]}{_MOVES[how.removesuffix('-along')]}"
        if along:
            name, phrase = f"{name} {along}", f"{phrase} along axis {along}"
        yield name, phrase, partial(symmetric, move=move, sign=sign)


def _gaps(lengths: tuple[int, ...]) -> Named:
    grids, places = np.indices(lengths, sparse=True), np.arange(prod(lengths)).reshape(lengths)
    for name, where, keeps in _ON_EVERY_AXIS:
        kept = reduce(np.logical_and, (keeps(n, n.size) | (n.size == 1) for n in grids))
        yield name, f"is zero {where}", _only(kept)
    yield "first-half-zero", "is zero in its first half", _only(places >= places.size // 2)
    yield "second-half-zero", "is zero in its second half", _only(2 * places < places.size)
    for a in _lone_axes(lengths)[1:]:
        first_half = _only(2 * grids[a] < lengths[a])
        yield f"second-half-zero-along {a}", f"is zero in the second half of axis {a}", first_half


def coincidences(lengths: tuple[int, ...]) -> Named:
    """The weakest traits, which concern a slice or a sample."""
    grids, places = np.indices(lengths, sparse=True), np.arange(prod(lengths)).reshape(lengths)
    for a in _lone_axes(lengths):
        doubled = _taken(grids, {a: grids[a] * (grids[a] != 1)})
        yield f"equal-slices {a}", f"is the same at indices 0 and 1 of axis {a}", doubled
        yield f"zero-slice {a}", f"is all zero at some index of axis {a}", partial(_least_zeroed, axes=(a,))
    yield "first-zero", "starts with a zero", _only(places > 0)
    yield "last-zero", "ends with a zero", _only(places < places.size - 1)
    wrapped = _taken(grids, {0: grids[0] % max(lengths[0] - 1, 1)})
    yield "equal-ends", "has equal first and last samples", wrapped
    yield "some-zero", "has a sample that is zero", partial(_least_zeroed, axes=tuple(range(len(lengths))))


def _sparse(x: Array) -> Array:
    """Only the three largest numbers are kept."""
    return np.where(abs(x) >= np.sort(abs(x), axis=None)[-3:][0], x, 0)


def _least_zeroed(x: Array, axes: tuple[int, ...]) -> Array:
    """Of the slices across those axes, the smallest is zero."""
    sizes = abs(x).max(axis=tuple(set(range(x.ndim)) - set(axes)), keepdims=True)
    return np.where(sizes == sizes.min(), 0, x)

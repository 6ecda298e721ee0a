"""Traits of how a signal's samples are arranged: repeats, symmetries and patterns of zeros.

Those of a matrix take the first two axes as rows and columns.
"""

from collections.abc import Callable, Iterator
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


def _lone_axes(lengths: tuple[int, ...]) -> list[int]:
    ndim = len(lengths)
    return [axis for axis in range(ndim) if ndim > 1 and (ndim <= _FEW_AXES or axis in (0, ndim - 1))]


def _taken(lengths: tuple[int, ...], sources: dict[int, Callable[..., Array]]) -> Impose:
    """Each source gives, from a sample's indices, the index on its axis of the sample that it repeats."""

    def impose(x: Array) -> Array:
        grids = np.indices(lengths, sparse=True)
        index = (sources[axis](*grids) if axis in sources else grid for axis, grid in enumerate(grids))
        return np.asarray(x[tuple(index)])

    return impose


def _only(lengths: tuple[int, ...], kept: Callable[..., Array]) -> Impose:
    """`kept` says from a sample's indices whether it may be other than zero."""

    def impose(x: Array) -> Array:
        mask = np.broadcast_to(kept(*np.indices(lengths, sparse=True)), lengths)
        return np.where(mask.reshape(lengths + (1,) * (x.ndim - len(lengths))), x, 0)

    return impose


def _of_axis(axis: int, function: Callable[[Array], Array]) -> Callable[..., Array]:
    return lambda *grids: function(grids[axis])


def constants(lengths: tuple[int, ...]) -> Named:
    first = {axis: _of_axis(axis, np.zeros_like) for axis in range(len(lengths))}
    yield "constant", "is constant", _taken(lengths, first)
    yield from (
        (f"constant-along {a}", f"is constant along axis {a}", _taken(lengths, {a: first[a]}))
        for a in _lone_axes(lengths)
    )
    yield "sparse", "is zero but for a few samples", _sparse


def matrices(algebra: Algebra, lengths: tuple[int, ...]) -> Named:
    if len(lengths) < 2:
        return
    yield "diagonal", "is diagonal (x[m,n] = 0 unless m = n)", _only(lengths, lambda m, n, *_: m == n)
    yield "upper-triangular", "is upper triangular", _only(lengths, lambda m, n, *_: m <= n)
    yield "lower-triangular", "is lower triangular", _only(lengths, lambda m, n, *_: m >= n)
    for axis in _lone_axes(lengths):
        yield (
            f"first-slice-only {axis}",
            f"is zero but at index 0 of axis {axis}",
            _only(lengths, _of_axis(axis, lambda n: n == 0)),
        )
        yield (
            f"middle-slice-only {axis}",
            f"is zero but at the middle index of axis {axis}",
            _only(lengths, _of_axis(axis, lambda n: n == n.size // 2)),
        )
    yield (
        "separable",
        "is separable (x[m,n] = u[m] v[n])",
        lambda x: _rank_one(x.reshape(len(x), -1)).reshape(x.shape),
    )
    if algebra.dimension > 1:
        yield "separable-parts", "is separable in each component", _rank_one
    if algebra.name == "quaternion":
        yield "outer-product", "is a product u[m] v[n] of quaternions", partial(_outer_product, algebra)
    if lengths[0] == lengths[1]:
        yield (
            "circulant",
            "is circulant",
            _taken(lengths, {0: lambda m, *_: 0 * m, 1: lambda m, n, *_: (n - m) % n.size}),
        )
    yield (
        "toeplitz",
        "is constant along each diagonal",
        _taken(lengths, {0: lambda m, n, *_: (m - n).clip(0), 1: lambda m, n, *_: (n - m).clip(0)}),
    )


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


def symmetries(algebra: Algebra, lengths: tuple[int, ...]) -> Named:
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


def repeats(lengths: tuple[int, ...]) -> Named:
    yield (
        "periodic",
        "repeats after half its length",
        _taken(lengths, {0: lambda n, *_: n % max(n.size // 2, 1)}),
    )
    yield (
        "held",
        "holds each value for two samples",
        _taken(lengths, {a: _of_axis(a, lambda n: n - n % 2) for a in range(len(lengths))}),
    )


def gaps(lengths: tuple[int, ...]) -> Named:
    samples = prod(lengths)

    def on_every_axis(test: Callable[[Array, int], Array]) -> Impose:
        return _only(
            lengths, lambda *grids: reduce(np.logical_and, (test(n, n.size) | (n.size == 1) for n in grids))
        )

    yield "even-places-only", "is zero at every odd index", on_every_axis(lambda n, _: n % 2 == 0)
    yield "odd-places-only", "is zero at every even index", on_every_axis(lambda n, _: n % 2 == 1)
    yield (
        "ends-only",
        "is zero in its middle half",
        on_every_axis(lambda n, length: np.minimum(n, length - n) <= (length - 1) // 4),
    )
    yield (
        "middle-only",
        "is zero outside its middle half",
        on_every_axis(lambda n, length: np.minimum(n, length - 1 - n) >= (length + 1) // 4),
    )
    yield (
        "first-quarter-only",
        "is zero after its first quarter",
        on_every_axis(lambda n, length: n < max(length // 4, 1)),
    )
    yield (
        "first-half-zero",
        "is zero in its first half",
        _in_order(lengths, lambda place: place >= samples // 2),
    )
    yield (
        "second-half-zero",
        "is zero in its second half",
        _in_order(lengths, lambda place: place < (samples + 1) // 2),
    )
    for axis in _lone_axes(lengths)[1:]:
        yield (
            f"second-half-zero-along {axis}",
            f"is zero in the second half of axis {axis}",
            _only(lengths, _of_axis(axis, lambda n: n < (n.size + 1) // 2)),
        )


def coincidences(lengths: tuple[int, ...]) -> Named:
    """The weakest traits, which concern a slice or a sample."""
    for axis in _lone_axes(lengths):
        yield (
            f"equal-slices {axis}",
            f"is the same at indices 0 and 1 of axis {axis}",
            _taken(lengths, {axis: _of_axis(axis, lambda n: n * (n != 1))}),
        )
        yield (
            f"zero-slice {axis}",
            f"is all zero at some index of axis {axis}",
            partial(_least_zeroed, axes=(axis,)),
        )
    yield "first-zero", "starts with a zero", _in_order(lengths, lambda place: place > 0)
    yield "last-zero", "ends with a zero", _in_order(lengths, lambda place: place < place.size - 1)
    yield (
        "equal-ends",
        "has equal first and last samples",
        _taken(lengths, {0: lambda n, *_: n % max(n.size - 1, 1)}),
    )
    yield "some-zero", "has a sample that is zero", partial(_least_zeroed, axes=tuple(range(len(lengths))))


def _in_order(lengths: tuple[int, ...], kept: Callable[[Array], Array]) -> Impose:
    return _only(lengths, lambda *_: kept(np.arange(prod(lengths)).reshape(lengths)))


def _sparse(x: Array) -> Array:
    """Only the three largest numbers are kept."""
    sizes = abs(x).ravel()
    return np.where(abs(x) >= np.partition(sizes, -min(3, sizes.size))[-min(3, sizes.size)], x, 0)


def _least_zeroed(x: Array, axes: tuple[int, ...]) -> Array:
    """Of the slices across those axes, the smallest is zero."""
    sizes = abs(x).max(axis=tuple(set(range(x.ndim)) - set(axes)), keepdims=True)
    return np.where(sizes == sizes.min(), 0, x)

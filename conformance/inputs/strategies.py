"""Hypothesis strategies for roots of -1 and for signals. Nothing here filters: every draw is valid."""

from bisect import bisect
from collections.abc import Sequence
from functools import lru_cache
from math import prod

import numpy as np
from hypothesis import strategies as st
from msgspec.structs import replace

from hyperdft.adapters.declare.declaration import PRECISIONS
from hyperdft.conformance.inputs.signals import Signal, SignalKind
from hyperdft.reference import catalogue, values
from hyperdft.reference.algebra import Algebra
from hyperdft.reference.arrays import Array
from hyperdft.reference.claim import read_claim, read_signal_kind
from hyperdft.reference.convention import MAX_NDIM, per_axis
from hyperdft.reference.errors import UsageError
from hyperdft.reference.formats import FORMATS
from hyperdft.reference.primes import is_prime, smooth_numbers
from hyperdft.reference.roots.classes import Kind, selected_classes
from hyperdft.reference.roots.construct import NamedRoot, generic_root, special_roots

# A root of norm k squares to -1 within about eps k^2, which past this is too coarse to test with.
NORM_LIMIT = 1000
# The most real numbers in one signal: half a gigabyte of float64.
SIZE_LIMIT = 2**26

_DEFAULT_MAX_SIZE = 16
# Of this many ranks, the lowest few stand for the basis elements nearest to the root that was drawn.
_RANKS, _NEAREST = 24, 3
_Table = Sequence[Sequence[str]] | None
_SEEDS = st.integers(0, 2**32 - 1)


def named_roots(
    algebra: str | Algebra, *, max_norm: float = 100, classes: str = "all"
) -> st.SearchStrategy[NamedRoot]:
    """Like `roots`, with each root's class and position."""
    chosen = catalogue.algebra(algebra)
    bound = values.positive("max_norm", max_norm)
    if not 1 <= bound <= NORM_LIMIT:
        raise UsageError(f"max_norm: {max_norm} must be from 1, the least norm of any root, to {NORM_LIMIT}.")
    allowed = selected_classes(chosen, classes, "classes")
    # A central class is one root, so it needs fewer of the draws.
    weighted = allowed + 2 * tuple(c for c in allowed if c.kind is not Kind.CENTRAL)
    bounds = st.sampled_from([bound**power for power in (0, 0.25, 0.5, 1)])

    @st.composite
    def named_root(draw: st.DrawFn) -> NamedRoot:
        # Shrinking a seed or an index only jumps about. Shrinking this rank swaps a root for a basis
        # element near it, which is likely to fail the same test.
        rank = draw(st.integers(0, _RANKS - 1))
        root_class = draw(st.sampled_from(weighted))
        special = [root for root in special_roots(chosen, bound) if root.root_class == root_class]
        if root_class.kind is Kind.CENTRAL or not special or draw(st.booleans()):
            root = generic_root(chosen, root_class, draw(_SEEDS), draw(bounds))
        else:
            root = draw(st.sampled_from(special))
        nearest = _nearest_simple(special, root) if rank < _NEAREST else []
        return nearest[rank] if rank < len(nearest) else root

    return named_root()


def _nearest_simple(special: list[NamedRoot], root: NamedRoot) -> list[NamedRoot]:
    """The basis elements of a class, or else its simplest root, in order of distance from `root`."""
    simple = [other for other in special if other.position == special[0].position]
    return sorted(simple, key=lambda other: np.linalg.norm(other.value - root.value))


def roots(
    algebra: str | Algebra, *, table: _Table = None, max_norm: float = 100, classes: str = "all"
) -> st.SearchStrategy[Array]:
    """Roots of -1 from every class, connected piece and special position. They shrink to basis elements.

    `max_norm` bounds the 2-norm of the matrix that multiplies by the root; 1 gives only unitary roots.
    `classes="ordinary"` leaves out the central and exceptional roots. In a `table` whose basis is not
    orthogonal, a class may have no root within `max_norm`, and then gives those near its least.
    """
    named = named_roots(catalogue.algebra(algebra, table), max_norm=max_norm, classes=classes)
    return named.map(lambda root: root.value.copy())


@lru_cache(maxsize=256)
def lengths(most: int) -> st.SearchStrategy[int]:
    """Lengths from half of `most` up to it where they can, drawn by their factorisation.

    FFT code branches on the factors, so most are products of small primes, of those and a large one, or lie
    just beside such a product.
    """

    def prime_below(n: int) -> int:
        return next((m for m in range(n, 1, -1) if is_prime(m)), 1)

    def factorised(large: int, place: int, offset: int) -> int:
        factor, smooth = prime_below(large), smooth_numbers(13, 1 << most.bit_length())
        cofactors = smooth[bisect(smooth, most // factor // 2) : bisect(smooth, most // factor)]
        return min(max(factor * cofactors[place % len(cofactors)] + offset, 1), most)

    large = st.just(1) | st.integers(1, most) | st.integers(1, min(most, 200))
    products = st.builds(factorised, large, st.integers(0, 2**10), st.sampled_from((0, 0, 0, 0, 1, -1, 2)))
    return products | st.integers(most // 2 + 1, most)


def _recipes(
    algebra: Algebra, ndim: object, min_size: object, max_size: object, precision: str
) -> st.SearchStrategy[Signal]:
    count = values.integer("ndim", ndim, 1)
    if count > MAX_NDIM:
        raise UsageError(f"ndim: {count} is past the limit of {MAX_NDIM} signal axes.")

    def each(key: str, given: object) -> tuple[int, ...]:
        return per_axis(key, [values.integer(key, length, 1) for length in values.items(given)], count)

    least = each("min_size", min_size)
    most = [max(n, _DEFAULT_MAX_SIZE) for n in least] if max_size is None else each("max_size", max_size)
    if any(map(int.__gt__, least, most)):
        raise UsageError(f"max_size: {max_size} is below min_size, {min_size}.")
    if (reals := algebra.real_dimension * prod(most)) > SIZE_LIMIT:
        raise UsageError(f"max_size: a signal could hold {reals} numbers, past the limit of {SIZE_LIMIT}.")
    shapes, components = st.tuples(*map(st.integers, least, most)), st.integers(0, algebra.real_dimension - 1)
    exponents = st.just(0) | st.sampled_from(FORMATS[precision].exponents)
    return st.builds(Signal, st.sampled_from(SignalKind), shapes, _SEEDS, exponents, components)


def signals(
    algebra: str | Algebra,
    *,
    table: _Table = None,
    ndim: int = 1,
    min_size: int | Sequence[int] = 1,
    max_size: int | Sequence[int] | None = None,
    precision: str = "float64",
    pure: bool = False,
    signal: str = "any",
) -> st.SearchStrategy[Array]:
    """Arrays of shape `(*lengths, *sample)`: noise, impulses, tones and more. They shrink to a unit impulse.

    The sizes bound the length of every axis, or of each; `max_size` is 16 unless `min_size` is more. Some
    signals are scaled by huge or tiny powers of two, so compare results by relative error. `signal="real"` is
    for the algebra `complex`. Arrays in float16 or fixed point are as a candidate gets them.
    """
    chosen, is_pure = catalogue.algebra(algebra, table), values.flag("pure", pure)
    precision = values.word("precision", precision, PRECISIONS)
    if is_pure and len(chosen.root_shape) != 1:
        raise UsageError(f"pure: samples of {chosen.name} have no scalar part to leave out.")
    recipes, is_real = _recipes(chosen, ndim, min_size, max_size, precision), read_signal_kind(signal, chosen)
    return recipes.map(lambda x: FORMATS[precision].encode(x.array(chosen, precision, is_pure, is_real)))


def signals_with_kernels(
    algebra: str | Algebra,
    *,
    table: _Table = None,
    mode: str = "full",
    ndim: int = 1,
    min_size: int | Sequence[int] = 1,
    max_size: int | Sequence[int] | None = None,
    precision: str = "float64",
    signal: str = "any",
) -> st.SearchStrategy[tuple[Array, Array]]:
    """Pairs `(x, h)`, where x is as in `signals` and h is no longer. A filter needs the mode `circular`."""
    keys = {"algebra": algebra, "operation": "convolution", "kernel_side": "left", "ndim": ndim}
    claim = read_claim(keys | {"table": table, "mode": mode, "signal": signal})
    chosen, name = claim.convention.algebra, values.word("precision", precision, ("float64", "float32"))
    recipes = _recipes(chosen, ndim, min_size, max_size, name)

    @st.composite
    def pair(draw: st.DrawFn) -> tuple[Array, Array]:
        x = draw(recipes)
        taps = tuple(draw(st.integers(1, n)) if claim.has_taps else n for n in x.lengths)
        h = replace(draw(recipes), lengths=taps, exponent=0)
        return x.array(chosen, name, real=claim.is_real), h.array(chosen, name, real=claim.is_real)

    return pair()

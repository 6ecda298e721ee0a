"""Properties of a signal that shortcuts in FFT code look for. Each is defined by how to give it to noise.

The search imposes them and diagnosis recognises them, so what one finds the other can name. A name is a
word, then any arguments. The arithmetic is exact where it can be, since code often tests for equality.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import lru_cache, partial
from itertools import chain, combinations
from math import prod

import numpy as np

from hyperdft.conformance.inputs.arrangements import Impose, Named, arrangements, coincidences
from hyperdft.reference.algebra import Algebra, Side
from hyperdft.reference.arrays import Array
from hyperdft.reference.notation import show_element
from hyperdft.reference.roots.basis import basis_squaring_to

WHOLE, PEAK, LOPSIDED = "whole", "peak", "lopsided"

_MOST_BLADES = 8
_ULPS = 16


@dataclass(frozen=True)
class Trait:
    """`phrase` follows "the signal" in a sentence."""

    name: str
    phrase: str
    impose: Impose = field(compare=False)

    def holds(self, signal: Array) -> bool:
        return bool((abs(self.impose(signal) - signal) <= _ULPS * np.spacing(abs(signal).max())).all())


# Those of a large shape hold several arrays of its size.
@lru_cache(maxsize=2)
def traits_of(algebra: Algebra, lengths: tuple[int, ...]) -> dict[str, Trait]:
    """Those that a signal of these lengths can have, by name, the strongest first."""
    named = chain(
        arrangements(algebra, lengths),
        _zero_divisors(algebra),
        _values(algebra, lengths),
        coincidences(lengths),
        *(_of_part(name, where, prod(lengths)) for name, where in _tested_parts(algebra)),
    )
    return {name: Trait(name, phrase, impose) for name, phrase, impose in named}


def imposed(name: str, algebra: Algebra, lengths: tuple[int, ...], x: Array) -> Array:
    """With that trait, if the shape allows it. Two traits take a number, which the candidate's code suggests.

    After `peak 0.5`, one sample is exactly 0.5 and the others are smaller. After `lopsided 0.001`, all but
    the scalar part is below 0.001.
    """
    word, _, number = name.partition(" ")
    if word not in (PEAK, LOPSIDED):
        trait = traits_of(algebra, lengths).get(name)
        return trait.impose(x) if trait else x
    reals = np.array(x, order="C").reshape(prod(lengths), -1).view(x.real.dtype)
    reals[:, scalar_width(algebra) * (word == LOPSIDED) :] *= float(number) / 2
    if word == PEAK:
        reals[len(reals) // 2] = np.eye(reals.shape[1])[0] * float(number)
    return np.asarray(reals.view(x.dtype).reshape(x.shape))


def scalar_width(algebra: Algebra) -> int:
    """How many reals make the scalar part. In the complex numbers themselves it is the real part."""
    return 2 if algebra.is_complex and algebra.dimension > 1 else 1


def _zero_divisors(algebra: Algebra) -> Named:
    """Multiples of 1 + u, where u squares to 1. A norm that is not definite vanishes on them."""
    units = basis_squaring_to(algebra, 1)[1:] if algebra.has_blades and algebra.associative else ()
    names = {show_element(algebra, unit).replace(" ", "").removeprefix("1"): unit for unit in units}
    # One of each grade.
    for name in {len(name): name for name in reversed(names)}.values():
        divisor = algebra.one + names[name]
        # On the real ones it vanishes exactly, however it is rounded.
        real = partial(_real_multiples, divisor)
        projected = partial(algebra.act, algebra.matrix(divisor / 2, Side.RIGHT))
        yield f"real-multiples {name}", f"consists of real multiples of the zero divisor 1 + {name}", real
        yield f"zero-divisors {name}", f"consists of zero divisors, the multiples of 1 + {name}", projected


def _real_multiples(element: Array, x: Array) -> Array:
    return np.asarray(x[..., :1].real * element)


def _values(algebra: Algebra, lengths: tuple[int, ...]) -> Named:
    axes = tuple(range(len(lengths)))
    within = tuple(range(len(axes), len(axes) + len(algebra.sample_shape)))

    def by_part(change: Impose) -> Impose:
        return lambda x: change(x.real) + 1j * change(x.imag) if np.iscomplexobj(x) else change(x)

    def unit(x: Array) -> Array:
        moduli = np.sqrt((abs(x) ** 2).sum(axis=within, keepdims=True))
        return np.asarray(x / np.where(moduli, moduli, 1))

    def single(part: Array) -> Array:
        return part.astype(np.float32).astype(part.dtype)

    def equal_parts(x: Array) -> Array:
        return x.real * (1 + 1j) if np.iscomplexobj(x) else x

    yield "signs", "holds only 1, -1 and 0", by_part(np.sign)
    yield "unit", "has samples of modulus 1", unit
    yield "rising", "has a real part that never falls", lambda x: x - x.real + np.sort(x.real, axis=0)
    yield WHOLE, "holds only whole numbers", np.round
    yield "single", "holds only numbers that are exact in float32", by_part(single)
    yield "non-negative", "has no negative part", by_part(np.abs)
    yield "non-positive", "has no positive part", by_part(lambda x: -abs(x))
    yield "mean-zero", "has a mean of zero", lambda x: x - x.mean(axis=axes)
    if algebra.name == "quaternion":
        yield "grey", "has equal i, j and k parts", lambda x: x[..., [0, 1, 1, 1]]
    if algebra.is_complex:
        yield "imaginary", "is purely imaginary", lambda x: x - x.real
        yield "real", "is real", lambda x: x.real + 0 * x
        yield "equal-parts", "has equal real and imaginary parts", equal_parts
    if algebra.has_blades and algebra.dimension > 1:
        for name, phrase, kept in _sets_of_blades(algebra):
            yield name, phrase, partial(np.multiply, kept)


def _sets_of_blades(algebra: Algebra) -> Iterator[tuple[str, str, Array]]:
    """Each with a mark on the blades that it keeps."""
    names, slots = algebra.blades, np.arange(algebra.dimension)
    words, few = ["scalar", *names[1:]], algebra.dimension <= _MOST_BLADES
    if algebra.signature:
        grades = np.array([len(name) - 1 for name in names])
        for grade in range(1, max(grades) + 1):
            yield f"grade {grade}", f"has only grade {grade}", grades == grade
        for parity, word in enumerate(("even", "odd")):
            yield f"{word}-grades", f"has only {word} grades", grades % 2 == parity
    yield "only 1", "has only a scalar part", slots == 0
    for a, b in combinations(slots, 2) if algebra.dimension > 2 else ():
        if algebra.dimension == 4 or (a == 0 and (few or b == slots[-1])):
            kept = np.isin(slots, (a, b))
            yield f"only {names[a]} {names[b]}", f"has only {words[a]} and {words[b]} parts", kept
    for slot in slots[::-1] if few else [0]:
        yield f"without {names[slot]}", f"has no {words[slot]} part", slots != slot


def _tested_parts(algebra: Algebra) -> Iterator[tuple[str, slice]]:
    """The reals of a sample that code looks at to tell whether a signal is pure, or real."""
    if algebra.has_blades and algebra.dimension > 1:
        yield "scalar", slice(1 + algebra.is_complex)
    if algebra.is_complex:
        yield "imaginary", slice(1, None, 2)


def _of_part(name: str, where: slice, samples: int) -> Named:
    """What a careless test may take for a part that is zero."""
    order = np.arange(samples)[:, None]
    changes: list[tuple[str, str, Impose]] = [
        ("constant", "has the same {} part in every sample", lambda part: part[:1]),
        ("non-negative", "has no sample whose {} part is negative", abs),
        ("non-positive", "has no sample whose {} part is positive", lambda part: -abs(part)),
        ("sums-to-zero", "has {} parts that sum to zero", _summing_to_zero),
        ("half-zero", "has no {} part in its first half", lambda part: part * (order >= samples // 2)),
        ("first-zero", "has no {} part in its first sample", lambda part: part * (order > 0)),
        ("last-zero", "has no {} part in its last sample", lambda part: part * (order < samples - 1)),
        ("some-zero", "has a sample with no {} part", lambda p: p * (order != abs(p).max(axis=1).argmin())),
    ]

    def impose(change: Callable[[Array], Array], x: Array) -> Array:
        if name == "imaginary" and not np.iscomplexobj(x):
            return x
        reals = np.array(x, order="C").reshape(samples, -1).view(x.real.dtype)
        reals[:, where] = change(reals[:, where])
        return np.asarray(reals.view(x.dtype).reshape(x.shape))

    for key, phrase, change in changes:
        yield f"part-{key} {name}", phrase.format(name), partial(impose, change)


def _summing_to_zero(part: Array) -> Array:
    """Exactly, in any order: unless it does so already, it is first rounded to a few bits."""
    if (abs(part.sum(axis=0)) <= _ULPS * np.spacing(abs(part).max())).all():
        return part
    rounded: Array = np.round(part * 64) / 64
    rounded[-1] -= rounded.sum(axis=0)
    return rounded

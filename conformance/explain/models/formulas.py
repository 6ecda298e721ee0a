"""Results of another formula: another scale, a neighbouring convention, or a classic slip."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from itertools import combinations, permutations
from math import sqrt

import numpy as np

from hyperdft.adapters.calls import INVERSE
from hyperdft.conformance.explain.experiments import CONTRAST, Experiments
from hyperdft.conformance.explain.interface import in_interface, with_option
from hyperdft.conformance.explain.models.differences import differences
from hyperdft.conformance.explain.models.guess import GROSS, Guess, parts
from hyperdft.conformance.judging.budget import magnitude
from hyperdft.conformance.judging.judgement import Wrong
from hyperdft.conformance.judging.numpy_api.functions import NORMS
from hyperdft.conformance.records import Cause
from hyperdft.conformance.records.words import length_or_shape
from hyperdft.reference.algebra import Side
from hyperdft.reference.arrays import Array
from hyperdft.reference.convention import Convention
from hyperdft.reference.notation import show_number
from hyperdft.reference.root import FixedRoot
from hyperdft.reference.roots.structure import structure
from hyperdft.reference.transform import evaluate

_MOST_ORDERED, _MOST_BLADES = 3, 32
# Slips in a scale, as formulas in the number M of samples that a sum runs over.
_SCALES: dict[str, Callable[[int], float]] = {
    "M": float,
    "1/M": lambda m: 1 / m,
    "√M": sqrt,
    "1/√M": lambda m: 1 / sqrt(m),
    "M/(M-1)": lambda m: m / max(m - 1, 1),
    "(M-1)/M": lambda m: (m - 1) / m,
    "M/(M+1)": lambda m: m / (m + 1),
    "(M+1)/M": lambda m: (m + 1) / m,
    "M/2^⌈log2 M⌉": lambda m: m / (1 << (m - 1).bit_length()),
    "2^⌈log2 M⌉/M": lambda m: (1 << (m - 1).bit_length()) / m,
}


def other_norms(experiments: Experiments, wrong: Wrong) -> Iterator[Guess]:
    def predict(norm: str, seen: Wrong) -> Array:
        meant = with_option(seen.step, "norm", norm)
        return experiments.operation.expect(meant, experiments.operation.call(meant)).want

    for norm in NORMS if in_interface(wrong.step) else ():
        yield Guess(Cause.FACTOR, f"it returns what is right for norm={norm!r}", partial(predict, norm), True)


def scales_by_size(experiments: Experiments, wrong: Wrong) -> Iterator[Guess]:
    def predict(scale: Callable[[int], float], seen: Wrong) -> Array:
        return scale(experiments.convention.samples(seen.step.lengths)) * seen.expectation.want

    for formula, scale in _SCALES.items() if not in_interface(wrong.step) else ():
        claim = f"the result is {formula} times the right one, where M is the number of samples transformed"
        yield Guess(Cause.FACTOR, claim, partial(predict, scale), True)


def _factor(wrong: Wrong) -> complex:
    size = magnitude(wrong.expectation.want) or 1
    factor = complex(np.vdot(wrong.expectation.want / size, wrong.got / size))
    rounding = min(wrong.allowed, wrong.error / CONTRAST) * abs(factor)
    return complex(*(part if abs(part) > rounding else 0 for part in (factor.real, factor.imag)))


def _shown(factor: complex) -> str:
    return f"1{factor.real - 1:+.1e}" if abs(factor - 1) < 1e-3 else show_number(factor)


def constant_factor(_: Experiments, wrong: Wrong) -> Iterator[Guess]:
    factor = _factor(wrong)
    claim = f"the result is {_shown(factor)} times the right one" if factor else "the result is all zeros"
    is_no_rounding = wrong.error > max(GROSS, CONTRAST * wrong.allowed)
    yield Guess(Cause.FACTOR, claim, lambda seen: factor * seen.expectation.want, is_no_rounding)


def factor_by_size(_: Experiments, wrong: Wrong) -> Iterator[Guess]:
    """Any one number is a multiple of any other."""
    example = f"{_shown(_factor(wrong))} at {length_or_shape(wrong.step.lengths)}"
    claim = f"the result is right but for a factor that depends on the size: {example}"
    if wrong.got.size > 1:
        yield Guess(Cause.FACTOR, claim, lambda seen: _factor(seen) * seen.expectation.want)


def classic_slips(experiments: Experiments, wrong: Wrong) -> Iterator[Guess]:
    """A slip may have several forms, such as paddings that are short by one or two samples."""

    def predict(phrase: str, seen: Wrong) -> Array:
        slips = experiments.operation.slips(seen.step, seen.exchange.call)
        forms = [slip.values for slip in slips if slip.phrase == phrase] or [seen.expectation.want]
        return min(forms, key=lambda values: magnitude(values - seen.got))

    for phrase in dict.fromkeys(
        s.phrase for s in experiments.operation.slips(wrong.step, wrong.exchange.call)
    ):
        yield Guess(Cause.SLIP, phrase, partial(predict, phrase), True)


def other_conventions(experiments: Experiments, wrong: Wrong) -> Iterator[Guess]:
    """Below length 3, too many slips look like another convention."""
    declared, step = experiments.convention, wrong.step

    def predict(other: Convention, seen: Wrong) -> Array:
        call = seen.exchange.call
        return evaluate(other, other.passes(call.roots), call.signal, inverse=step.function == INVERSE)[0]

    subject = "it is the inverse of a transform which" if step.function == INVERSE else "it"
    for other in _neighbours(declared) if max(step.lengths[axis] for axis in declared.axes) > 2 else ():
        claim = f"{subject} {' and '.join(differences(other, declared))}"
        yield Guess(Cause.CONVENTION, claim, partial(predict, other), True)


def ignored_parts_of_roots(experiments: Experiments, wrong: Wrong) -> Iterator[Guess]:
    """The whole nilpotent part, and then each blade alone."""
    declared, algebra = experiments.convention, experiments.algebra
    if not wrong.step.roots or not algebra.has_blades or not algebra.sample_shape:
        return

    def predict(blades: list[int], seen: Wrong) -> Array:
        call, kept = seen.exchange.call, ~np.isin(np.arange(algebra.dimension), blades)
        passes = declared.passes([root * kept for root in call.roots])
        return evaluate(declared, passes, call.signal, inverse=seen.step.function == INVERSE)[0]

    nilpotent = [] if algebra.classical else structure(algebra).nilpotent_blades.tolist()
    if present := [n for n in nilpotent if any(root.value[n] for root in wrong.step.roots)]:
        claim = f"it ignores the nilpotent part of the root: {parts([algebra.blades[n] for n in present])}"
        yield Guess(Cause.ROOTS, claim, partial(predict, nilpotent), True)
    for n, name in enumerate(algebra.blades[:_MOST_BLADES]):
        yield Guess(Cause.ROOTS, f"it ignores {parts([name])} of the root", partial(predict, [n]), True)


def _neighbours(declared: Convention) -> Iterator[Convention]:
    """Conventions one slip away from the declared one."""
    flipped = {Side.LEFT: Side.RIGHT, Side.RIGHT: Side.LEFT}
    sides, roots = declared.sides, declared.roots
    yield replace(declared, sign=-declared.sign)
    if not declared.algebra.commutative:
        for n, side in enumerate(sides):
            yield replace(declared, sides=(*sides[:n], flipped[side], *sides[n + 1 :]))
        yield replace(declared, sides=tuple(flipped[side] for side in sides))
        yield from (replace(declared, order=order) for order in _other_orders(declared.order))
    yield replace(declared, shift=not declared.shift)
    for a, b in permutations(range(len(roots)), 2):
        if isinstance(roots[a], FixedRoot) and isinstance(roots[b], FixedRoot):
            yield replace(declared, roots=(*roots[:a], roots[b], *roots[a + 1 :]))


def _other_orders(order: tuple[int, ...]) -> list[tuple[int, ...]]:
    """Passes on different sides commute, so several orders may fit. The nearest come first."""

    def swaps(other: tuple[int, ...]) -> int:
        return sum(order.index(a) > order.index(b) for a, b in combinations(other, 2))

    return [order[::-1]] if len(order) > _MOST_ORDERED else sorted(permutations(order), key=swaps)[1:]

"""The lengths of x and h as something to vary, and their features."""

from collections.abc import Iterator, Sequence
from functools import lru_cache, partial
from itertools import combinations, islice, permutations, product
from math import gcd, prod
from random import Random

from hyperdft.adapters.declare.declaration import MAX_SIGNAL_BYTES
from hyperdft.conformance.explain.clauses import Feature, Test, boolean
from hyperdft.conformance.explain.experiments import Experiments
from hyperdft.conformance.explain.features.aspect import Aspect
from hyperdft.conformance.explain.features.numbers import (
    BOUNDS,
    KINDS,
    PRIME_BOUNDS,
    NumberKind,
    number_features,
    related_numbers,
)
from hyperdft.conformance.explain.interface import SIZE
from hyperdft.conformance.inputs.cases import Step
from hyperdft.conformance.inputs.shapes import Shape
from hyperdft.conformance.records import Cause
from hyperdft.conformance.records.words import size
from hyperdft.reference.primes import largest_prime_factor, prime_factors

_RANDOM_SHAPES = 200
# Each length up to this is tried with each length of kernel.
_SHORT = 12


class Lengths(Aspect):
    preposition = "at"

    def __init__(self, experiments: Experiments, step: Step) -> None:
        super().__init__(experiments, step)
        self._ndim = len(step.lengths)
        self.cause, self.noun = (Cause.LENGTHS, "lengths") if self._ndim == 1 else (Cause.SHAPES, "shapes")
        declaration = experiments.judge.declaration
        self._is_declared_rank = self._ndim == declaration.convention.ndim
        self._tied = declaration.sizes.axes if declaration.sizes.square and self._is_declared_rank else ()
        self._tap_axes = declaration.convention.axes if declaration.claim.has_taps else ()
        room = MAX_SIGNAL_BYTES // (32 * experiments.algebra.real_dimension)
        self._most_samples = max(min(4 * step.samples + 8192, room), step.samples)
        self._taps = lru_cache(maxsize=4)(lambda each: experiments.operation.kernel_of(each).lengths)

    def _at(self, step: Step, shape: Sequence[int]) -> Iterator[Step]:
        if min(shape) > 0 and prod(shape) <= self._most_samples:
            yield step.but(lengths=tuple(shape))

    def _with_length(self, axis: int, step: Step, length: int) -> Iterator[Step]:
        axes = self._tied if axis in self._tied else (axis,)
        return self._at(step, [length if other in axes else n for other, n in enumerate(step.lengths)])

    def _with_samples(self, step: Step, samples: int) -> Iterator[Step]:
        lengths = [1] * self._ndim
        for prime in prime_factors(samples):
            lengths[lengths.index(min(lengths))] *= prime
        return (each for shape in islice(permutations(lengths), 6) for each in self._at(step, shape))

    def _with_taps(self, axis: int, step: Step, taps: int) -> Iterator[Step]:
        if 0 < taps <= 2 * step.lengths[axis] + 2:
            yield step.with_taps(axis, taps)

    def ordinary(self) -> list[Step]:
        """Samples that no recipe makes have one shape, and `n` or `s` is tied to one."""
        step = self.step
        if step.given is not None or not step.samples or not step.options.keys().isdisjoint(SIZE):
            return []
        shapes = self.experiments.usual_shapes(self._ndim)
        longer = self.experiments.inputs.shapes.on_each_axis(37, 128, 250) if self._is_declared_rank else []
        steps = [each for shape in (*shapes, *longer) for each in self._at(step, shape)]
        for axis, base, taps in product(self._tap_axes, (step, *steps[:2]), (2, 3, 4)):
            steps += self._with_taps(axis, base, taps)
        return steps

    def others(self) -> Iterator[Step]:
        random = Random(0)
        shapes = list(self.experiments.inputs.shapes.all) if self._is_declared_rank else []
        for _ in range(_RANDOM_SHAPES):
            most = self._most_samples ** (random.uniform(0.2, 1) / self._ndim)
            shapes.append(tuple(round(most ** random.uniform(0.3, 1.5)) for _ in range(self._ndim)))
        for shape in shapes:
            yield from self._at(self.step, shape)
        for axis, length in product(self._tap_axes, range(1, _SHORT + 1)):
            for short, taps in product(self._with_length(axis, self.step, length), range(1, length + 3)):
                yield from self._with_taps(axis, short, taps)

    def relatives(self, step: Step) -> Iterator[Step]:
        for axis, length in enumerate(step.lengths):
            for other in (*related_numbers(length), *range(1, 10), *step.lengths):
                yield from self._with_length(axis, step, other)
        for axis in self._tap_axes:
            for taps in (*related_numbers(self._taps(step)[axis]), *range(1, _SHORT)):
                yield from self._with_taps(axis, step, taps)
        if self._ndim > 1:
            longest = max(step.lengths)
            nearly_square = [
                [longest - turn * (axis == a) for axis in range(self._ndim)]
                for a in range(self._ndim)
                for turn in (1, -1)
            ]
            for shape in (*islice(permutations(step.lengths), 6), *nearly_square):
                yield from self._at(step, shape)
            for samples in related_numbers(step.samples):
                yield from islice(self._with_samples(step, samples), 2)

    def like(self, step: Step, other: Step) -> Step | None:
        if len(step.lengths) != len(other.lengths):
            return None
        step = step.but(lengths=other.lengths, long_kernel=other.long_kernel)
        return step.with_kernel(lengths=self._taps(other)) if self._tap_axes else step

    def show(self, step: Step) -> str:
        return size(step.lengths) + (f" with a kernel of {size(self._taps(step))}" if self._tap_axes else "")

    def scope(self, values: str) -> str:
        return f"{self.noun if ' and ' in values else self.noun[:-1]} {values}"

    def simplicity(self, step: Step) -> tuple[int, Shape, Shape]:
        return step.samples, step.lengths, self._taps(step) if self._tap_axes else ()

    def is_revealing(self, step: Step) -> bool:
        """With one tap, most slips vanish."""
        has_taps = all(self._taps(step)[axis] > 1 for axis in self._tap_axes)
        return has_taps and self.experiments.is_revealing(step.lengths)

    def cause_of(self, failing: Sequence[Step], passing: Sequence[Step]) -> Cause:
        both = {each.lengths for each in failing} & {each.lengths for each in passing}
        return Cause.KERNELS if both and self._tap_axes else self.cause

    def features(self) -> Iterator[Feature[Step]]:
        if self._ndim == 1 or len(self._tied) == self._ndim:
            yield from number_features("the length", partial(_length, 0), partial(self._with_length, 0))
        else:
            for axis in range(self._ndim):
                subject = f"the length of axis {axis}"
                yield from number_features(subject, partial(_length, axis), partial(self._with_length, axis))
            yield from number_features("the number of samples", lambda s: s.samples, self._with_samples, 1)
            yield from self._of_all_axes()
        for axis in self._tap_axes:
            yield from self._of_kernel(axis)

    def _of_all_axes(self) -> Iterator[Feature[Step]]:
        def clipped(step: Step, bound: float, *, longest: bool) -> Iterator[Step]:
            own = (max if longest else min)(step.lengths)
            return self._at(step, [int(bound) if n == own else n for n in step.lengths])

        def on_some_axis(kind: NumberKind, wanted: bool, step: Step) -> bool:
            return any(kind.test(n) == wanted for n in step.lengths if n > 1)

        def largest_factor(step: Step) -> int:
            return max(map(largest_prime_factor, step.lengths))

        yield Feature("the longest axis", lambda s: max(s.lengths), BOUNDS, partial(clipped, longest=True), 5)
        shortest = BOUNDS | {Test.EXACTLY: "is {}"}
        yield Feature(
            "the shortest axis", lambda s: min(s.lengths), shortest, partial(clipped, longest=False), 6
        )
        some = "the length of some axis"
        yield Feature(some, largest_factor, {Test.AT_LEAST: PRIME_BOUNDS[Test.AT_LEAST]}, weight=5)
        for kind in KINDS[:3]:
            yield boolean(some, partial(on_some_axis, kind, True), kind.holds, weight=5)
            yield boolean(some, partial(on_some_axis, kind, False), kind.lacks, weight=5)
        yield boolean(
            "the axes", lambda s: len(set(s.lengths)) == 1, "are equally long", "differ in length", 3
        )
        coprime = "have lengths with no common factor", "have lengths with a common factor"
        yield boolean("the axes", lambda s: gcd(*s.lengths) == 1, *coprime, weight=6)
        for a, b in permutations(range(self._ndim), 2):
            yield boolean(
                f"the length of axis {a}", partial(_is_longer, a, b), f"is greater than that of axis {b}"
            )
        for a, b in combinations(range(self._ndim), 2) if self._ndim > 2 else ():
            same = f"equals that of axis {b}", f"differs from that of axis {b}"
            yield boolean(f"the length of axis {a}", partial(_are_equal, a, b), *same, weight=5)

    def _of_kernel(self, axis: int) -> Iterator[Feature[Step]]:
        on_axis = f" on axis {axis}" if self._ndim > 1 else ""

        def taps(step: Step) -> int:
            return int(self._taps(step)[axis])

        def full(step: Step) -> int:
            return step.lengths[axis] + taps(step) - 1

        def with_full(step: Step, length: int) -> Iterator[Step]:
            return self._with_taps(axis, step, length + 1 - step.lengths[axis])

        subject = f"the kernel's length{on_axis}"
        yield from number_features(subject, taps, partial(self._with_taps, axis))
        yield from number_features(f"the full length N + K - 1{on_axis}", full, with_full, 1)
        yield boolean(subject, lambda s: taps(s) > s.lengths[axis], "is greater than the signal's", weight=3)
        yield boolean(subject, lambda s: taps(s) == s.lengths[axis], "is the signal's", weight=3)


def _length(axis: int, step: Step) -> int:
    return step.lengths[axis]


def _is_longer(a: int, b: int, step: Step) -> bool:
    return step.lengths[a] > step.lengths[b]


def _are_equal(a: int, b: int, step: Step) -> bool:
    return step.lengths[a] == step.lengths[b]

"""The things that vary from one call to the next: layout, amplitude, shape, roots, signal and kernel."""

from abc import ABC, abstractmethod
from bisect import bisect_left
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import islice, takewhile
from math import prod

import numpy as np
from hypothesis import strategies as st

from hyperdft.conformance.inputs.cases import InputFactory, Step
from hyperdft.conformance.inputs.kernels import KERNEL_KINDS
from hyperdft.conformance.inputs.lengths import kinds_of, prime_factors
from hyperdft.conformance.inputs.own_signals import Origin
from hyperdft.conformance.inputs.root_sets import RootSet
from hyperdft.conformance.inputs.shapes import shape_class
from hyperdft.conformance.inputs.signals import FLAWS, SignalKind
from hyperdft.conformance.inputs.strategies import lengths, named_roots
from hyperdft.conformance.inputs.traits import traits_of
from hyperdft.reference.formats import FORMATS

Change = Callable[[Step], Step]

# The `position` of a root that was made from numbers in the candidate's code.
FROM_SOURCE = "named in its code"

_TRIES = 48


def _setting(**fields: object) -> Change:
    return lambda step: step.but(**fields)


class Factor(ABC):
    """One thing that varies. Its methods give copies of a step with other values of that thing alone."""

    def __init__(self, inputs: InputFactory) -> None:
        self.inputs = inputs

    @abstractmethod
    def value(self, step: Step) -> Hashable:
        """Equal for steps that agree in this factor."""

    @abstractmethod
    def like(self, step: Step, other: Step) -> Step:
        """The step with the other's value."""

    @abstractmethod
    def plain(self, step: Step) -> list[Step]:
        """Ordinary values. A fault that shows with all of them does not depend on this factor."""

    @abstractmethod
    def changes(self) -> st.SearchStrategy[Change]:
        """A strategy that draws a value, as the function that gives it to a step."""

    def simpler(self, step: Step) -> Iterable[Step]:
        """Values that a reader would find simpler, simplest first."""
        return self.plain(step)

    def neighbours(self, step: Step) -> Iterable[Sequence[Step]] | None:
        """Groups of listed values near the step's. None if every value is listed.

        A fault that shows with all of one group is not confined to the step's own value.
        """
        return None


class MemoryLayout(Factor):
    def value(self, step: Step) -> Hashable:
        return step.view

    def like(self, step: Step, other: Step) -> Step:
        return step.but(view=other.view)

    def plain(self, step: Step) -> list[Step]:
        return [step.but(view="plain")]

    def changes(self) -> st.SearchStrategy[Change]:
        views = self.inputs.views(self.inputs.shapes.all[0])
        return st.builds(_setting, view=st.sampled_from(["plain"] * 3 * len(views) + list(views)))


class Amplitude(Factor):
    def value(self, step: Step) -> Hashable:
        return step.signal.exponent

    def like(self, step: Step, other: Step) -> Step:
        return step if self.value(step) == self.value(other) else step.but(exponent=other.signal.exponent)

    def plain(self, step: Step) -> list[Step]:
        return [step.but(exponent=0) if step.signal.exponent else step]

    def changes(self) -> st.SearchStrategy[Change]:
        listed = FORMATS[self.inputs.precision].exponents
        # The extremes leave no room for a long signal's sums.
        low, high = sorted(listed[:-2])[:: len(listed) - 3]
        exponents = st.just(0) | st.integers(low // 8, high // 8) | st.integers(low, max(high - 16, 0))
        return st.builds(_setting, exponent=st.just(0) | exponents)

    def neighbours(self, step: Step) -> Iterator[Sequence[Step]]:
        own = step.signal.exponent
        listed = sorted(FORMATS[step.precision].exponents, key=lambda exponent: abs(exponent - own))
        return ([step.but(exponent=exponent)] for exponent in listed[:3])


class Length(Factor):
    """The length of one axis; or of all the transformed ones, where they must be equal."""

    # Odd and prime, a power of two, and even with an odd factor.
    _PLAIN = (5, 8, 6)

    def __init__(self, inputs: InputFactory, axes: tuple[int, ...]) -> None:
        super().__init__(inputs)
        self._axes = axes

    def value(self, step: Step) -> int:
        return step.lengths[self._axes[0]]

    def at(self, step: Step, length: int) -> Step:
        shape = tuple(length if axis in self._axes else n for axis, n in enumerate(step.lengths))
        return step if shape == step.lengths else step.but(lengths=shape)

    def like(self, step: Step, other: Step) -> Step:
        return self.at(step, self.value(other))

    def _allowed(self, wanted: Iterable[int]) -> list[int]:
        sizes = self.inputs.declaration.sizes
        return [n for n in dict.fromkeys(sizes.nearest(self._axes[0], n) for n in wanted) if n]

    def plain(self, step: Step) -> list[Step]:
        return [self.at(step, length) for length in self._allowed(self._PLAIN)]

    def changes(self) -> st.SearchStrategy[Change]:
        return st.integers(0, 16).flatmap(lambda bits: lengths(2**bits)).map(self._setting)

    def _setting(self, length: int) -> Change:
        return lambda step: self.at(step, self._allowed([length])[0])

    def simpler(self, step: Step) -> Iterator[Step]:
        """Divisors keep a fault that is about factors. Ever smaller decrements find a threshold exactly."""
        own = self.value(step)
        divisors = (own // prime for prime in prime_factors(own))
        decrements = (own - 2**power for power in reversed(range(own.bit_length() - 1)))
        allowed = self._allowed([*divisors, *decrements])
        return (self.at(step, length) for length in allowed if 2 < length < own)

    def simpler_unlisted(self, step: Step) -> Iterator[Step]:
        """For a fault that no listed length shows: a listed divisor that fails has another fault."""
        return (each for each in self.simpler(step) if self.value(each) not in self._listed)

    @cached_property
    def _listed(self) -> list[int]:
        return sorted({shape[self._axes[0]] for shape in self.inputs.shapes.all})

    def neighbours(self, step: Step) -> Iterator[Sequence[Step]]:
        own = self.value(step)
        place = bisect_left(self._listed, own)
        below, above = self._listed[:place][::-1], self._listed[place:]
        if above[:1] == [own]:
            yield [step]
        for is_alike in kinds_of(own):
            for side in (below, above):
                if len(nearest := list(islice(filter(is_alike, side), 2))) == 2:
                    yield [self.at(step, length) for length in nearest]


class Roots(Factor):
    def value(self, step: Step) -> Hashable:
        return tuple(root.value.tobytes() for root in step.roots)

    def like(self, step: Step, other: Step) -> Step:
        return step.but(roots=other.roots)

    def plain(self, step: Step) -> list[Step]:
        return [step.but(roots=self.inputs.roots.mild[0])]

    def changes(self) -> st.SearchStrategy[Change]:
        declaration, sets = self.inputs.declaration, self.inputs.roots
        if not declaration.convention.free:
            return st.just(_setting())
        any_root = named_roots(
            declaration.convention.algebra, max_norm=sets.max_norm, classes=declaration.root_classes
        )
        drawn = st.tuples(*[any_root] * len(sets.mild[0]))
        accepted = drawn.map(lambda roots: roots if all(map(sets.accepts, roots)) else sets.mild[0])
        return st.builds(_setting, roots=st.sampled_from(sets.typical) | accepted | st.sampled_from(sets.all))

    def simpler(self, step: Step) -> Iterator[Step]:
        sets = takewhile(lambda roots: roots != step.roots, self.inputs.roots.simple)
        return (step.but(roots=roots) for roots in sets)

    def neighbours(self, step: Step) -> Iterable[Sequence[Step]] | None:
        def distance(roots: RootSet) -> float:
            return sum(float(abs(a.value - b.value).max()) for a, b in zip(roots, step.roots, strict=True))

        if all(root.position != FROM_SOURCE for root in step.roots):
            return None
        return ([step.but(roots=roots)] for roots in sorted(self.inputs.roots.all, key=distance)[:4])


class Values(Factor):
    """The kind of signal, its seed, traits and flaw, and the component that it is in."""

    def value(self, step: Step) -> Hashable:
        signal = step.signal
        return signal.kind, signal.component, signal.flaw, signal.traits, step.given is None

    def like(self, step: Step, other: Step) -> Step:
        fields = ("kind", "seed", "component", "flaw", "traits")
        return step.but(**{name: getattr(other.signal, name) for name in fields})

    def plain(self, step: Step) -> list[Step]:
        return [step.but(kind=SignalKind.NOISE, seed=0, component=0, flaw=())]

    def changes(self) -> st.SearchStrategy[Change]:
        kinds, usable = st.just(SignalKind.NOISE) | st.sampled_from(SignalKind), self.inputs.components
        traits = list(
            traits_of(self.inputs.declaration.convention.algebra, self.inputs.shapes.structured()[0])
        )
        return st.builds(
            _setting,
            traits=st.just(()) | st.lists(st.sampled_from(traits), max_size=2).map(tuple),
            kind=kinds | st.sampled_from(SignalKind),
            seed=st.integers(0, 2**32),
            component=st.sampled_from(usable),
            flaw=st.just(()) | st.lists(st.sampled_from(FLAWS), max_size=2).map(tuple),
        )

    def simpler(self, step: Step) -> Iterator[Step]:
        if step.signal.flaw:
            yield step.but(flaw=())
        if traits := step.signal.traits:
            yield from (step.but(traits=traits[:n] + traits[n + 1 :]) for n in range(len(traits)))
            yield step.but(kind=SignalKind.NOISE, traits=traits)
        if step.signal.kind is SignalKind.IMPULSE and not step.signal.seed and step.given is None:
            usable = takewhile(step.signal.component.__ne__, self.inputs.components[:16])
            yield from (step.but(component=component) for component in usable)
            return
        for seed in dict.fromkeys((0, step.signal.seed, max(max(step.lengths) - 2, 0))):
            for component in self.inputs.components[:16]:
                yield step.but(kind=SignalKind.IMPULSE, seed=seed, component=component)
        if step.signal.kind not in (SignalKind.IMPULSE, SignalKind.ORIGIN) or step.given is not None:
            yield from (
                step.but(kind=kind, seed=0) for kind in (SignalKind.ORIGIN, SignalKind.SMALL_INTEGERS)
            )
        if step.given is not None:
            yield step.but(kind=SignalKind.NOISE)
            yield from _halves(step, step.origin) if step.origin else ()


class Taps(Factor):
    """The kernel's length on one axis."""

    def __init__(self, inputs: InputFactory, axis: int) -> None:
        super().__init__(inputs)
        self.axis = axis

    def value(self, step: Step) -> int:
        assert step.kernel is not None
        return min(step.kernel.lengths[self.axis], step.lengths[self.axis])

    def at(self, step: Step, taps: int) -> Step:
        return step.with_taps(self.axis, taps)

    def like(self, step: Step, other: Step) -> Step:
        return self.at(step, self.value(other))

    def plain(self, step: Step) -> list[Step]:
        return [self.at(step, taps) for taps in (3, 2, 4)]

    def changes(self) -> st.SearchStrategy[Change]:
        def setting(share: float, more: int) -> Change:
            return lambda step: self.at(step, round(step.lengths[self.axis] ** share) + more)

        return st.builds(setting, st.integers(0, 64).map(lambda n: n / 64), st.integers(-2, 2))

    def simpler(self, step: Step) -> Iterator[Step]:
        own = self.value(step)
        shorter = [1, 2, 3, *(own - 2**power for power in reversed(range(own.bit_length() - 1)))]
        return (self.at(step, taps) for taps in shorter if taps < own)

    def neighbours(self, step: Step) -> Iterator[Sequence[Step]]:
        own = self.value(step)
        if 2 < own <= step.lengths[self.axis] - 2:
            yield [self.at(step, own - 2), self.at(step, own + 2)]


class KernelValues(Factor):
    """The kind of kernel, its seed, the component that it is in, and its amplitude."""

    def value(self, step: Step) -> Hashable:
        return step.kernel and (step.kernel.kind, step.kernel.component, step.kernel.exponent)

    def like(self, step: Step, other: Step) -> Step:
        assert other.kernel is not None
        fields = ("kind", "seed", "component", "exponent")
        return step.with_kernel(**{name: getattr(other.kernel, name) for name in fields})

    def plain(self, step: Step) -> list[Step]:
        return [step.with_kernel(kind=SignalKind.NOISE, seed=2**40, component=0, exponent=0)]

    def changes(self) -> st.SearchStrategy[Change]:
        def setting(**fields: object) -> Change:
            return lambda step: step.with_kernel(**fields)

        kinds = st.just(SignalKind.NOISE) | st.sampled_from(KERNEL_KINDS)
        return st.builds(
            setting, kind=kinds, seed=st.integers(0, 2**32), component=st.sampled_from(self.inputs.components)
        )

    def simpler(self, step: Step) -> Iterator[Step]:
        impulses = (
            step.with_kernel(kind=SignalKind.IMPULSE, seed=0, component=component, exponent=0)
            for component in self.inputs.components[:16]
        )
        return takewhile(lambda other: other.kernel != step.kernel, impulses)


def _halves(step: Step, origin: Origin) -> Iterator[Step]:
    """The user's own signal, cropped to either half of an axis."""
    assert step.given is not None
    for axis, length in enumerate(step.lengths):
        for kept in (range((length + 1) // 2), range(length // 2, length)) if length > 1 else ():
            given, start = np.take(step.given, kept, axis), list(origin.start or [0] * len(step.lengths))
            start[axis] += kept.start
            part = {"given": given, "source": step.source, "origin": replace(origin, start=tuple(start))}
            yield step.but(lengths=given.shape[: len(step.lengths)], derived=step.derived, **part)


def lengths_of(inputs: InputFactory) -> list[Length]:
    sizes = inputs.declaration.sizes
    tied = [sizes.axes] if sizes.square else [(axis,) for axis in sizes.axes]
    batches = [(axis,) for axis in range(len(sizes.least)) if axis not in sizes.axes]
    return [Length(inputs, axes) for axes in (*tied, *batches)]


def smaller_shapes(inputs: InputFactory, step: Step, *, any_class: bool) -> Iterator[Step]:
    """The run's smallest shapes. Unless `any_class` they keep the step's, so as not to meet another fault."""
    smaller = takewhile(lambda shape: prod(shape) < step.samples, inputs.shapes.all)
    alike = (shape for shape in smaller if any_class or shape_class(shape) is shape_class(step.lengths))
    return (step.but(lengths=shape) for shape in islice(alike, _TRIES))


def of_kernel(inputs: InputFactory) -> list[Factor]:
    """None unless the operation has a kernel."""
    claim = inputs.declaration.claim
    taps = [Taps(inputs, axis) for axis in claim.convention.axes if claim.has_taps]
    return [*taps, KernelValues(inputs)] if claim.has_kernel else []


def factors_of(inputs: InputFactory) -> list[Factor]:
    """The lengths come first, since a small shape makes every other experiment cheap."""
    return [
        *lengths_of(inputs),
        MemoryLayout(inputs),
        Amplitude(inputs),
        Roots(inputs),
        Values(inputs),
        *of_kernel(inputs),
    ]

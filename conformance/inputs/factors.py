"""The things that vary from one call to the next. Sweeps, pairs, the search and shrinking all use these."""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterable, Iterator, Sequence
from functools import lru_cache, partial
from itertools import takewhile
from math import prod
from typing import Any

import numpy as np
from hypothesis import strategies as st
from msgspec.structs import asdict, replace

from hyperdft.adapters.calls import PlanUse
from hyperdft.conformance.inputs.cases import Argument, Change, InputFactory, Step, setting
from hyperdft.conformance.inputs.kernels import COPY_OF_X, SEED_OFFSET
from hyperdft.conformance.inputs.own_signals import Origin
from hyperdft.conformance.inputs.root_sets import FROM_SOURCE, GENERIC
from hyperdft.conformance.inputs.signals import BY_COMPONENT, FLAWS, Signal, SignalKind
from hyperdft.conformance.inputs.strategies import lengths, named_roots
from hyperdft.conformance.inputs.traits import traits_of
from hyperdft.reference.algebra import Algebra
from hyperdft.reference.formats import FORMATS
from hyperdft.reference.primes import prime_factors

_COMPONENTS = 16
# The traits of a larger signal are read from its recipe on a small shape.
_READ_WHOLE = 256
_SEEDS = 8


class Factor(ABC):
    """One thing that varies. Its methods give a step other values of that thing alone."""

    # Whether one fault may show with many of its values, so that `toward` can lead from one to another.
    is_graded = True

    def __init__(self, inputs: InputFactory) -> None:
        self.inputs = inputs

    @abstractmethod
    def value(self, step: Step) -> Hashable:
        """Equal for steps that agree in this factor, whatever a seed chose."""

    @abstractmethod
    def plain(self, step: Step) -> list[Step]:
        """The step with ordinary values."""

    def listed(self, step: Step) -> list[Change]:
        """The values that every run tries on a step like this one. Those of the lengths are in `Shapes`."""
        return []

    def changes(self) -> st.SearchStrategy[Change]:
        """The values that the search draws."""
        listed = st.sampled_from(self.listed(self.inputs.noise_like()))
        return st.just(lambda step: self.plain(step)[0]) | listed

    def plainer(self, step: Step) -> Iterable[Step]:
        """Values that are less special, the plainest first."""
        return self.plain(step)

    def simpler(self, step: Step) -> Iterable[Step]:
        """Values that a reader would find simpler, the simplest first."""
        return self.plainer(step)

    def toward(self, step: Step, other: Step) -> list[Step]:
        """Steps that lead to the other's value and end with it. There are none if nothing leads there."""
        return []


class Length(Factor):
    """The length of one axis; or of all the transformed ones, where they must be equal."""

    def __init__(self, inputs: InputFactory, axes: tuple[int, ...]) -> None:
        super().__init__(inputs)
        self._axes = axes

    def value(self, step: Step) -> int:
        return self.inputs.shape_of(step)[self._axes[0]]

    def at(self, step: Step, length: int) -> Step:
        """With the nearest length that is declared."""
        sizes = self.inputs.declaration.sizes
        length = sizes.nearest(min(self._axes[0], len(sizes.least) - 1), length) or length
        own = self.inputs.shape_of(step)
        shape = tuple(length if axis in self._axes else n for axis, n in enumerate(own))
        return step if shape == own else self.inputs.resized(step, shape)

    def plain(self, step: Step) -> list[Step]:
        return [self.at(step, 5)]

    def changes(self) -> st.SearchStrategy[Change]:
        drawn = st.integers(0, 16).flatmap(lambda bits: lengths(2**bits))
        return drawn.map(lambda length: partial(self.at, length=length))

    def simpler(self, step: Step) -> Iterator[Step]:
        """Divisors keep a fault that is about factors. Ever smaller decrements find a threshold exactly."""
        own = self.value(step)
        divisors = (own // prime for prime in prime_factors(own))
        shorter = (self.at(step, length) for length in dict.fromkeys([*divisors, *_decrements(own)]))
        return (each for each in shorter if 2 < self.value(each) < own)


class Taps(Factor):
    """The kernel's length on one axis, which is chosen in view of the signal's."""

    # Code turns from direct sums to one FFT, and then to blocks, at lengths like these.
    _THRESHOLDS = (*range(1, 10), 12, 21, 50, 101, 200, 500)
    _BLOCKS = tuple(2**k + more for k in range(4, 13) for more in (-1, 0, 1))

    def __init__(self, inputs: InputFactory, axis: int) -> None:
        super().__init__(inputs)
        self.axis = axis

    def value(self, step: Step) -> int:
        return step.kernel_within(self.inputs.declaration).lengths[self.axis]

    def at(self, step: Step, taps: int) -> Step:
        return step.with_taps(self.axis, taps)

    def in_proportion(self, ratio: float, more: int) -> Change:
        return lambda step: self.at(step, int(step.lengths[self.axis] * ratio) + more)

    def plain(self, step: Step) -> list[Step]:
        return [self.at(step, min(taps, step.lengths[self.axis])) for taps in (3, 2, 4)]

    def listed(self, step: Step) -> list[Change]:
        n, rule = step.lengths[self.axis], self.inputs.declaration.kernel_sizes.rule
        # Padding goes wrong where the full length is at or just past a power of two.
        edges = [(1 << n.bit_length()) + more - n for more in (0, 1, 2)]
        shorter = (*self._THRESHOLDS, *self._BLOCKS, *edges, n // 2, n // 2 + 1, n - 1)
        below = range(1, n) if n <= 8 + 8 * self.inputs.profile.depth else (k for k in shorter if k < n)
        wanted = {*below, n, n + 1, n + 2, 2 * n, 2 * n + 1}
        return [partial(self.at, taps=taps) for taps in (rule if isinstance(rule, tuple) else sorted(wanted))]

    def changes(self) -> st.SearchStrategy[Change]:
        def as_power(share: int, more: int) -> Change:
            return lambda step: self.at(step, round(step.lengths[self.axis] ** (share / 64)) + more)

        ratios, more = st.sampled_from((1, 1 / 2, 1 / 3, 2 / 3, 1 / 4, 3 / 2, 2)), st.integers(-2, 2)
        return st.builds(as_power, st.integers(0, 64), more) | st.builds(self.in_proportion, ratios, more)

    def simpler(self, step: Step) -> Iterator[Step]:
        own = self.value(step)
        return (self.at(step, taps) for taps in (1, 2, 3, *_decrements(own)) if taps < own)


class MemoryLayout(Factor):
    is_graded = False

    def value(self, step: Step) -> Hashable:
        return step.view

    def plain(self, step: Step) -> list[Step]:
        return [step.but(view="plain")]

    def listed(self, step: Step) -> list[Change]:
        return [setting(view=view) for view in self.inputs.views(step.lengths)]


class Plans(Factor):
    """Which plan a call gets: the one that is kept for it, a new one, or a twin of the first."""

    is_graded = False

    def value(self, step: Step) -> Hashable:
        return step.plan

    def plain(self, step: Step) -> list[Step]:
        return [step.but(plan=PlanUse.KEPT)]

    def listed(self, step: Step) -> list[Change]:
        return [setting(plan=use) for use in PlanUse if use] if self.inputs.declaration.has_plans else []


class Roots(Factor):
    def value(self, step: Step) -> Hashable:
        return tuple(GENERIC if root.position == GENERIC else root.value.tobytes() for root in step.roots)

    def plain(self, step: Step) -> list[Step]:
        return [step.but(roots=self.inputs.roots.mild[0])]

    def plainer(self, step: Step) -> list[Step]:
        sets = self.inputs.roots
        singly = (sets.with_root(name, root, step.roots) for name, root in enumerate(sets.mild[0]))
        return [*self.plain(step), *(step.but(roots=roots) for roots in singly)]

    def listed(self, step: Step) -> list[Change]:
        return [setting(roots=roots) for roots in self.inputs.roots.typical if roots]

    def changes(self) -> st.SearchStrategy[Change]:
        declared, sets = self.inputs.declaration, self.inputs.roots
        root = named_roots(declared.convention.algebra, max_norm=sets.max_norm, classes=declared.root_classes)
        drawn = st.tuples(*[root] * len(sets.mild[0]))
        accepted = drawn.map(lambda roots: roots if all(map(sets.accepts, roots)) else sets.mild[0])
        return st.builds(setting, roots=st.sampled_from(sets.typical) | accepted | st.sampled_from(sets.all))

    def simpler(self, step: Step) -> Iterator[Step]:
        sets = takewhile(lambda roots: roots != step.roots, self.inputs.roots.simple)
        return (step.but(roots=roots) for roots in sets)

    def toward(self, step: Step, other: Step) -> list[Step]:
        """By way of the roots halfway, if there are such. If not, a root that the code names stands alone."""
        sums = (a.value + b.value for a, b in zip(step.roots, other.roots, strict=True))
        if len(halfway := self.inputs.roots.named(sums, "halfway")) == len(step.roots):
            return [step.but(roots=tuple(halfway)), step.but(roots=other.roots)]
        stands_alone = any(root.position == FROM_SOURCE for root in step.roots)
        return [] if stands_alone else [step.but(roots=other.roots)]


class _OfSignal(Factor):
    """A factor of x or of h."""

    def __init__(self, inputs: InputFactory, argument: Argument = "x") -> None:
        super().__init__(inputs)
        self.argument = argument

    def setting(self, **fields: Any) -> Change:
        return lambda step: step.with_recipe(self.argument, **fields)


class Amplitude(_OfSignal):
    def value(self, step: Step) -> int:
        return step.recipe(self.argument).exponent

    def plain(self, step: Step) -> list[Step]:
        return [self.setting(exponent=0)(step) if self.value(step) else step]

    def listed(self, step: Step) -> list[Change]:
        number = FORMATS[step.precision]
        exponents = dict.fromkeys([*number.exponents[1:], number.highest_exponent(2 * step.samples)])
        return [self.setting(exponent=exponent) for exponent in exponents]

    def changes(self) -> st.SearchStrategy[Change]:
        listed = FORMATS[self.inputs.precision].exponents
        # The extremes leave no room for a long signal's sums.
        low, high = sorted(listed[:-2])[:: len(listed) - 3]
        exponents = st.just(0) | st.integers(low // 8, high // 8) | st.integers(low, max(high - 16, 0))
        return st.builds(self.setting, exponent=st.just(0) | exponents)

    def toward(self, step: Step, other: Step) -> list[Step]:
        halfway = (self.value(step) + self.value(other)) // 2
        return [self.setting(exponent=exponent)(step) for exponent in (halfway, self.value(other))]


class Values(_OfSignal):
    """The waveform, its seed, traits and flaw, and the component that it is in."""

    def value(self, step: Step) -> Hashable:
        signal, is_given = step.recipe(self.argument), self.argument == "x" and step.given is not None
        component = signal.component if signal.kind in BY_COMPONENT or signal.flaw else 0
        return signal.kind, component, signal.flaw, signal.traits, signal.spoiler, is_given and step.source

    def plain(self, step: Step) -> list[Step]:
        seed = SEED_OFFSET if self.argument == "h" else 0
        return [self.setting(kind=SignalKind.NOISE, seed=seed, component=0, flaw=())(step)]

    def plainer(self, step: Step) -> list[Step]:
        return [*self.plain(step), *self._with_less(step)]

    def _with_less(self, step: Step) -> Iterator[Step]:
        signal = step.recipe(self.argument)
        if signal.flaw:
            yield self.setting(flaw=())(step)
        if traits := signal.traits:
            yield from (self.setting(traits=traits[:n] + traits[n + 1 :])(step) for n in range(len(traits)))
            yield self.setting(kind=SignalKind.NOISE, traits=traits)(step)

    def waveforms(self) -> list[Change]:
        first, last = self.inputs.components[0], self.inputs.components[-1]
        each = [*((kind, first) for kind in SignalKind), *((kind, last) for kind in sorted(BY_COMPONENT))]
        return [self.setting(kind=kind, component=component) for kind, component in each]

    def _trait_names(self, step: Step) -> list[str]:
        names = traits_of(self.inputs.declaration.convention.algebra, step.lengths)
        return [*names, COPY_OF_X] if self.argument == "h" else list(names)

    def traits(self, step: Step) -> list[Change]:
        return [self.setting(traits=(name,)) for name in self._trait_names(step)]

    def listed(self, step: Step) -> list[Change]:
        return self.waveforms() + self.traits(step)

    def changes(self) -> st.SearchStrategy[Change]:
        return st.builds(
            self.setting,
            kind=st.sampled_from([SignalKind.NOISE] * (len(SignalKind) // 2) + [*SignalKind]),
            traits=_up_to_two(self._trait_names(self.inputs.noise_like())),
            seed=st.integers(0, 2**32),
            component=st.sampled_from(self.inputs.components),
            flaw=_up_to_two(FLAWS),
        )

    def simpler(self, step: Step) -> Iterator[Step]:
        yield from self._with_less(step)
        signal, usable = step.recipe(self.argument), self.inputs.components[:_COMPONENTS]
        is_given = self.argument == "x" and step.given is not None
        if signal.kind is SignalKind.IMPULSE and not signal.seed and not is_given:
            earlier = takewhile(signal.component.__ne__, usable)
            yield from (self.setting(component=component)(step) for component in earlier)
            return
        for seed in dict.fromkeys((0, signal.seed, max(max(signal.lengths) - 2, 0))):
            yield from (self.setting(kind=SignalKind.IMPULSE, seed=seed, component=c)(step) for c in usable)
        if signal.kind not in (SignalKind.IMPULSE, SignalKind.ORIGIN) or is_given:
            for kind in (SignalKind.ORIGIN, SignalKind.SMALL_INTEGERS):
                yield self.setting(kind=kind, seed=0)(step)
        if is_given:
            yield step.but(kind=SignalKind.NOISE)
            yield from _halves(step, step.origin) if step.origin else ()

    def toward(self, step: Step, other: Step) -> list[Step]:
        """Only to a signal that is no more special. A trait that some seeds deny it does not count."""
        own, goal = step.recipe(self.argument), other.recipe(self.argument)
        algebra = self.inputs.declaration.convention.algebra
        shape = own.lengths if prod(own.lengths) <= _READ_WHOLE else self.inputs.noise_like().lengths
        held = _traits_held(algebra, replace(own, lengths=shape))
        reseeded = (replace(goal, lengths=shape, seed=seed) for seed in range(_SEEDS))
        needed = frozenset.intersection(*(_traits_held(algebra, each) for each in reseeded))
        if other.source or goal.spoiler != own.spoiler or not (step.derived or needed <= held):
            return []
        return [self.setting(**asdict(goal) | {"lengths": own.lengths, "exponent": own.exponent})(step)]


@lru_cache(maxsize=256 * _SEEDS)
def _traits_held(algebra: Algebra, signal: Signal) -> frozenset[str]:
    samples = replace(signal, exponent=0, spoiler="").array(algebra)
    return frozenset(name for name, each in traits_of(algebra, signal.lengths).items() if each.holds(samples))


def _up_to_two(values: Sequence[object]) -> st.SearchStrategy[tuple[object, ...]]:
    """Half are empty. A list would take twice the choices, and each costs as much as a small call."""
    value = st.sampled_from(values)
    return st.just(()) | st.tuples() | st.tuples(value) | st.tuples(value, value)


def _decrements(length: int) -> Iterator[int]:
    return (length - 2**power for power in reversed(range(length.bit_length() - 1)))


def _halves(step: Step, origin: Origin) -> Iterator[Step]:
    """The user's own signal, cropped to either half of an axis."""
    assert step.given is not None
    for axis, length in enumerate(step.lengths):
        for kept in (range((length + 1) // 2), range(length // 2, length)) if length > 1 else ():
            given, start = np.take(step.given, kept, axis), list(origin.start or [0] * len(step.lengths))
            start[axis] += kept.start
            part = {"given": given, "source": step.source, "origin": replace(origin, start=tuple(start))}
            yield step.but(lengths=given.shape[: len(step.lengths)], derived=step.derived, **part)


def lengths_of(inputs: InputFactory, step: Step | None = None) -> list[Length]:
    """Give the step if its options may have added axes."""
    sizes = inputs.declaration.sizes
    if step and len(step.lengths) != len(sizes.least):
        return [Length(inputs, (axis,)) for axis in range(len(step.lengths))]
    tied = [sizes.axes] if sizes.square else [(axis,) for axis in sizes.axes]
    batches = [(axis,) for axis in range(len(sizes.least)) if axis not in sizes.axes]
    return [Length(inputs, axes) for axes in (*tied, *batches)]


def taps_of(inputs: InputFactory) -> list[Taps]:
    claim = inputs.declaration.claim
    return [Taps(inputs, axis) for axis in claim.convention.axes if claim.has_taps]


def qualities_of(inputs: InputFactory) -> list[Factor]:
    """The operation's factors other than the lengths of x and h."""
    claim = inputs.declaration.claim
    factors: list[Factor] = [MemoryLayout(inputs), Amplitude(inputs), Values(inputs)]
    if claim.convention.free:
        factors.append(Roots(inputs))
    if inputs.declaration.has_plans:
        factors.append(Plans(inputs))
    if claim.has_kernel:
        factors += [Amplitude(inputs, "h"), Values(inputs, "h")]
    return [*factors, inputs.options_factor] if inputs.options_factor else factors


def factors_of(inputs: InputFactory) -> list[Factor]:
    return [*lengths_of(inputs), *taps_of(inputs), *qualities_of(inputs)]

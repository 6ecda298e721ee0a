"""Which signals and roots become vectors: for each kind of fault, the smallest inputs that reveal it."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from enum import StrEnum
from itertools import combinations, product
from math import prod

from hyperdft.adapters.declare.declaration import Declaration
from hyperdft.conformance.inputs.profiles import PROFILES
from hyperdft.conformance.inputs.root_sets import RootSet, RootSets
from hyperdft.conformance.inputs.shapes import Shapes
from hyperdft.conformance.inputs.signals import Signal, SignalKind
from hyperdft.conformance.inputs.traits import scalar_width
from hyperdft.conformance.records.words import size
from hyperdft.reference.errors import UsageError
from hyperdft.reference.formats import FORMATS
from hyperdft.reference.roots.construct import NamedRoot, generic_root, special_roots

# The most real numbers in all the inputs of one precision and direction.
MAX_REALS = 2**22

# However large the declared sizes make a case, each aim keeps this many.
_LEAST_CASES = 8

# The simpler half of the waveforms, which keeps the files small.
_KINDS = tuple(SignalKind)[: list(SignalKind).index(SignalKind.PIXELS) + 1]

# Unequal, and at least 3: an exchange of sides, signs or axes shows on nothing shorter.
_TELLING_LENGTHS = (5, 3, 4)

# Powers of two and their neighbours, primes, prime powers, and a small factor times a prime.
_LONG_LENGTHS = (
    49,
    63,
    64,
    65,
    97,
    100,
    125,
    128,
    243,
    256,
    257,
    512,
    1009,
    1024,
    1208,
    4096,
    4099,
    65536,
    65537,
)


class Aim(StrEnum):
    """The kind of fault that a vector is there to reveal."""

    CONVENTION = "convention"
    COMPONENTS = "components"
    SHAPES = "shapes"
    LENGTHS = "lengths"
    ROOT_CLASSES = "root-classes"
    ROOT_POSITIONS = "root-positions"
    ROOT_PAIRS = "root-pairs"
    SIGNALS = "signals"
    AMPLITUDES = "amplitudes"


@dataclass(frozen=True)
class Extent:
    """Every length up to `dense` is wanted, and the inputs of each aim may hold `reals` numbers."""

    dense: int
    reals: int


EXTENTS = {"quick": Extent(8, 2**10), "default": Extent(40, 2**15), "thorough": Extent(512, 2**21)}


@dataclass(frozen=True)
class Recipe:
    signal: Signal
    roots: RootSet
    description: str


class VectorPlan:
    """The recipes of one precision, within the declared sizes and root classes."""

    def __init__(self, declaration: Declaration, precision: str, profile: str, seed: int) -> None:
        self._declaration, self._precision, self._seed = declaration, precision, seed
        self._claimed, self._algebra = declaration.convention, declaration.convention.algebra
        self._extent = EXTENTS[profile]
        self._fit = Shapes(declaration, PROFILES[profile]).fit
        self._shape = self._fit(_TELLING_LENGTHS)
        self._sets = RootSets(declaration, precision, seed)
        if self._claimed.free and not self._sets.classes:
            raise UsageError(f"root_layout: no root of {self._algebra.name} is without a scalar part.")
        self._roots = self._sets.mild[0]

    def recipes(self) -> dict[Aim, list[Recipe]]:
        wanted = {
            Aim.CONVENTION: self._on_shapes([self._shape, self._shape[::-1]]),
            Aim.COMPONENTS: self._impulses(),
            Aim.SHAPES: self._on_shapes(self._small_shapes()),
            Aim.LENGTHS: self._on_shapes(self._long_shapes()),
            Aim.ROOT_CLASSES: self._in_each_place(self._generic_roots()),
            Aim.ROOT_POSITIONS: self._in_each_place(self._special_roots()),
            Aim.ROOT_PAIRS: self._pairs(),
            Aim.SIGNALS: self._kinds(),
            Aim.AMPLITUDES: self._amplitudes(),
        }
        kept = {aim: list(self._within_extent(recipes)) for aim, recipes in wanted.items()}
        if (total := sum(self._reals(r) for recipes in kept.values() for r in recipes)) > MAX_REALS:
            raise UsageError(
                f"these vectors would hold {total:,} numbers in each direction, past the limit of "
                f"{MAX_REALS:,}. Declare smaller sizes, or choose a smaller --profile."
            )
        return kept

    def _within_extent(self, recipes: Iterable[Recipe]) -> Iterator[Recipe]:
        total, floor = 0, _LEAST_CASES * self._reals(self._noise(self._roots, ""))
        for recipe in recipes:
            if total + self._reals(recipe) <= max(self._extent.reals, floor):
                total += self._reals(recipe)
                yield recipe

    def _reals(self, recipe: Recipe) -> int:
        roots = sum(root.value.nbytes // 8 for root in recipe.roots)
        return prod(recipe.signal.lengths) * self._algebra.real_dimension + roots

    def _on_shapes(self, shapes: Iterable[Sequence[int]]) -> Iterator[Recipe]:
        for shape in sorted(dict.fromkeys(map(self._fit, shapes)), key=prod):
            signal = Signal(SignalKind.NOISE, shape, self._seed + sum(shape))
            yield Recipe(signal, self._roots, f"noise of shape {size(shape)}")

    def _small_shapes(self) -> Iterable[Sequence[int]]:
        """Every mixture of unit, odd and even lengths."""
        return product((1, 2, 3, 4) if self._claimed.ndim <= 3 else (1, 2), repeat=self._claimed.ndim)

    def _long_shapes(self) -> Iterator[Sequence[int]]:
        rule = self._declaration.sizes.rule
        lengths = rule if isinstance(rule, tuple) else (*range(1, self._extent.dense + 1), *_LONG_LENGTHS)
        for length, axis in product(lengths, self._claimed.axes):
            yield [length if other == axis else 2 for other in range(self._claimed.ndim)]
        # Blocked and transposing code changes its ways only when every axis is long.
        if self._claimed.ndim > 1:
            yield from ([side + axis for axis in range(self._claimed.ndim)] for side in (8, 16, 32, 128))

    def _impulses(self) -> Iterator[Recipe]:
        first = scalar_width(self._algebra) if self._declaration.pure else 0
        for component in range(first, self._algebra.real_dimension):
            signal = Signal(SignalKind.IMPULSE, self._shape, component=component)
            yield Recipe(signal, self._roots, "an impulse in one component, away from the origin")

    def _kinds(self) -> Iterator[Recipe]:
        # Nothing is sparse in five samples, and only an even length has a Nyquist bin.
        longer, longest = (
            self._fit([length if axis == self._claimed.axes[0] else 2 for axis in range(len(self._shape))])
            for length in (32, 1024)
        )
        wanted = [
            *product([self._shape], _KINDS),
            *product([longest], (SignalKind.LATE, SignalKind.FEW)),
            *product([longer], _KINDS),
        ]
        for shape, kind in dict.fromkeys(wanted):
            yield Recipe(Signal(kind, shape, self._seed, component=1), self._roots, f"signal: {kind}")

    def _amplitudes(self) -> Iterator[Recipe]:
        for exponent in filter(None, FORMATS[self._precision].exponents):
            signal = Signal(SignalKind.NOISE, self._shape, self._seed, exponent)
            yield Recipe(signal, self._roots, f"noise times 2^{exponent}")

    def _generic_roots(self) -> Iterator[NamedRoot]:
        for bound, root_class in product((1.0, self._sets.max_norm), self._sets.classes):
            yield generic_root(self._algebra, root_class, self._seed, bound)

    def _special_roots(self) -> Iterable[NamedRoot]:
        return special_roots(self._algebra, self._sets.max_norm) if self._claimed.free else ()

    def _in_each_place(self, roots: Iterable[NamedRoot]) -> Iterator[Recipe]:
        for root in filter(self._sets.accepts, roots):
            for place, name in enumerate(self._claimed.free):
                description = f"{name}: {root.position}; class: {root.root_class.name}"
                yield self._noise(self._sets.with_root(place, root), description)

    def _pairs(self) -> Iterator[Recipe]:
        for (first, one), (second, other) in combinations(enumerate(self._claimed.free), 2):
            for relation, root in self._sets.related(self._roots[first]).items():
                yield self._noise(self._sets.with_root(second, root), f"{one} and {other} are {relation}")
        # On a large image, equal roots invite one fused transform.
        broad = self._fit([32 if axis in self._claimed.axes else 2 for axis in range(len(self._shape))])
        if len(self._roots) > 1 and broad != self._shape:
            equal = (self._roots[0],) * len(self._roots)
            yield Recipe(Signal(SignalKind.NOISE, broad, self._seed), equal, "equal roots, on a large shape")

    def _noise(self, roots: RootSet, description: str) -> Recipe:
        return Recipe(Signal(SignalKind.NOISE, self._shape, self._seed), roots, description)

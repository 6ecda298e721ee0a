"""Cases as recipes, and the stock of shapes and roots that laws build them from."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from math import prod
from typing import Any

from hyperdft.adapters.declaration import Declaration
from hyperdft.adapters.workers.views import views_for
from hyperdft.conformance.profiles import Profile
from hyperdft.conformance.root_sets import RootSet, RootSets
from hyperdft.conformance.shapes import Shape, Shapes
from hyperdft.conformance.signals import NOISY, Kind, Signal
from hyperdft.reference.arrays import Array


@dataclass(frozen=True, eq=False)
class Step:
    """One call. `given` replaces the recipe's samples; `derived` says that a law computed them.

    `options`, `out` and `dtype` (a dtype other than the precision's complex one) are for a `module`.
    """

    function: str
    precision: str
    signal: Signal
    roots: RootSet = ()
    view: str = "plain"
    options: Mapping[str, Any] = field(default_factory=dict)
    out: bool = False
    dtype: str = ""
    given: Array | None = None
    derived: bool = False

    @property
    def lengths(self) -> Shape:
        return self.signal.lengths

    @property
    def samples(self) -> int:
        return prod(self.signal.lengths)

    @property
    def is_noise(self) -> bool:
        return self.signal.kind in NOISY and not self.derived

    def but(self, **changes: Any) -> "Step":
        """The step with other fields, or other fields of its signal; the latter drop `given`."""
        recipe = {key: changes.pop(key) for key in list(changes) if key in Signal.__dataclass_fields__}
        if recipe:
            changes = {"signal": replace(self.signal, **recipe), "given": None, "derived": False} | changes
        return replace(self, **changes)


@dataclass(frozen=True, eq=False)
class Case:
    """Calls that belong together, made in order or dealt out to `threads`. The first sets the shape class.

    `cold` calls go to a fresh worker, which has built no plan yet.
    """

    steps: tuple[Step, ...]
    threads: int = 0
    cold: bool = False


def case(*steps: Step) -> Case:
    return Case(steps)


class Skip(Exception):
    """A law does not apply. The message is the reason that reports show."""


@dataclass(frozen=True, eq=False)
class Stock:
    """What the cases of one precision are made of. They depend on nothing else."""

    declaration: Declaration
    profile: Profile
    seed: int
    precision: str
    shapes: Shapes
    roots: RootSets

    def views(self, lengths: Shape) -> tuple[str, ...]:
        return views_for(len(lengths) + len(self.declaration.convention.algebra.sample_shape))

    def step(
        self,
        function: str,
        lengths: Shape,
        index: int = 0,
        *,
        kind: Kind = Kind.NOISE,
        exponent: int = 0,
        component: int = 0,
        roots: RootSet | None = None,
    ) -> Step:
        """Noise and mild roots unless told otherwise; another `index` gives other noise and other roots."""
        if roots is None:
            roots = self.roots.mild[(index + self.seed) % len(self.roots.mild)]
        signal = Signal(kind, lengths, self.seed * 1_000_003 + index, exponent, component)
        return Step(function, self.precision, signal, roots)

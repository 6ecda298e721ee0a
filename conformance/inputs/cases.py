"""Cases as recipes, and the shapes and roots that laws build them from."""

import hashlib
import zlib
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import reduce
from math import prod
from typing import TYPE_CHECKING, Any, Literal, TypeVar

from msgspec import Struct
from msgspec.structs import asdict, replace

from hyperdft.adapters.calls import FORWARD, INVERSE, PlanUse
from hyperdft.adapters.declare.declaration import Declaration
from hyperdft.adapters.workers.views import views_for
from hyperdft.conformance.inputs.kernels import fitted_kernel, usual_kernel
from hyperdft.conformance.inputs.own_signals import Origin, own_samples
from hyperdft.conformance.inputs.profiles import Profile
from hyperdft.conformance.inputs.root_sets import MILD_SETS, RootSet, RootSets
from hyperdft.conformance.inputs.shapes import Shape, Shapes
from hyperdft.conformance.inputs.signals import Signal, SignalKind
from hyperdft.conformance.inputs.traits import scalar_width
from hyperdft.reference.arrays import Array

if TYPE_CHECKING:
    from hyperdft.conformance.inputs.factors import Factor

# Samples that no recipe makes are saved with a failure, up to this size.
MAX_GIVEN_BYTES = 2 * 2**20

USUAL_WEIGHTS = (0.75, -2.5)

_SIGNAL_FIELDS = frozenset(Signal.__struct_fields__)
_NOT_GIVEN = {"given": None, "derived": False, "source": "", "origin": None}
_ANOTHER_KIND = {"traits": (), "spoiler": ""}
_T = TypeVar("_T")

Argument = Literal["x", "h"]


class Step(Struct, frozen=True, eq=False):
    """One call. `given` replaces the recipe's samples; `derived` says that a law computed them,
    and `source` names the user's file that they come from, as `origin` says.

    `options`, `out` and `dtype` (a dtype other than the precision's complex one) are for a `module`.
    `weights` are the factors with which a law combines two signals. `kernel` is h, which is cut down to the
    signal's lengths unless it is a `long_kernel`. With `gradient`, the call differentiates with respect to
    that argument: x or h. `plan` says which plan it gets, if it takes one.
    """

    function: str
    precision: str
    signal: Signal
    roots: RootSet = ()
    view: str = "plain"
    options: Mapping[str, Any] = {}
    out: bool = False
    dtype: str = ""
    weights: tuple[float, float] = USUAL_WEIGHTS
    given: Array | None = None
    derived: bool = False
    source: str = ""
    kernel: Signal | None = None
    gradient: str = ""
    origin: Origin | None = None
    long_kernel: bool = False
    plan: PlanUse = PlanUse.KEPT

    @staticmethod
    def of(fields: Mapping[str, Any]) -> "Step":
        """The reverse of `fields`. Other names are ignored."""
        signal = Signal(**{name: fields[name] for name in _SIGNAL_FIELDS & fields.keys()})
        own = {name: fields[name] for name in Step.__struct_fields__ if name in fields and name != "signal"}
        return Step(signal=signal, **own)

    def fields(self) -> dict[str, Any]:
        """Its own and its signal's side by side, as the stored forms have them."""
        return asdict(self) | asdict(self.signal)

    @property
    def lengths(self) -> Shape:
        return self.signal.lengths

    @property
    def samples(self) -> int:
        return prod(self.signal.lengths)

    @property
    def is_noise(self) -> bool:
        return self.signal.is_noise and not (self.derived or self.source)

    @property
    def spoiler(self) -> str:
        """The number in x or h that is not finite, if there is one."""
        return self.signal.spoiler or (self.kernel.spoiler if self.kernel else "")

    def but(self, **changes: Any) -> "Step":
        """The step with other fields, or other fields of its signal; the latter drop `given`.

        Another `kind` of signal starts without traits.
        """
        if recipe := {key: changes.pop(key) for key in changes.keys() & _SIGNAL_FIELDS}:
            recipe = _ANOTHER_KIND | recipe if "kind" in recipe else recipe
            changes = {"signal": replace(self.signal, **recipe), **_NOT_GIVEN, **changes}
        return replace(self, **changes)

    def recipe(self, argument: Argument) -> Signal:
        signal = self.signal if argument == "x" else self.kernel
        assert signal is not None
        return signal

    def with_recipe(self, argument: Argument, **changes: Any) -> "Step":
        return self.but(**changes) if argument == "x" else self.with_kernel(**changes)

    def with_kernel(self, **changes: Any) -> "Step":
        """The step with other fields of its kernel."""
        changes = _ANOTHER_KIND | changes if "kind" in changes else changes
        return self.but(kernel=replace(self.recipe("h"), **changes))

    def with_taps(self, axis: int, taps: int) -> "Step":
        """The step with a kernel of another length on that axis, which may be longer than the signal."""
        own = self.recipe("h").lengths
        lengths = list(own if self.long_kernel else map(min, own, self.lengths))
        lengths[axis] = max(taps, 1)
        is_long = any(map(int.__gt__, lengths, self.lengths))
        return self.with_kernel(lengths=tuple(lengths)).but(long_kernel=is_long)

    def with_own_signal(self, declaration: Declaration, source: str, sha256: str) -> "Step":
        """The step on all of one of the user's signals."""
        dtype = declaration.convention.algebra.dtype(self.precision)
        origin = Origin(sha256, self.precision, tuple(root.value.astype(dtype) for root in self.roots))
        return self.but(given=own_samples(declaration, source, origin), source=source, origin=origin)

    def kernel_within(self, declaration: Declaration) -> Signal:
        """The kernel that is sent."""
        return fitted_kernel(declaration, self.recipe("h"), self.signal, is_long=self.long_kernel)


Change = Callable[[Step], Step]


def setting(**fields: Any) -> Change:
    return lambda step: step.but(**fields)


def changed(step: Step, changes: Iterable[Change]) -> Step:
    return reduce(lambda step, change: change(step), changes, step)


def seed_of_shape(lengths: Shape) -> int:
    """Gives each shape its own noise, whatever else is listed."""
    return MILD_SETS * (zlib.crc32(repr(lengths).encode()) % 2**16)


def identity(step: Step) -> Hashable:
    """Equal for steps that make the same call."""
    given = None if step.given is None else hashlib.sha256(step.given.tobytes()).digest()
    arrays = step.signal, given, step.kernel, step.long_kernel, step.roots
    how = step.view, repr(dict(step.options)), step.out, step.dtype, step.gradient, step.plan
    return step.function, step.precision, arrays, how


@dataclass(frozen=True, eq=False)
class Case:
    """Calls that belong together, made in order or dealt out to `threads`. The first sets the shape class.

    `cold` calls go to a fresh worker, which has built no plan yet. A `declared` case is the user's own, so no
    projection of its time keeps it from running.
    """

    steps: tuple[Step, ...]
    threads: int = 0
    cold: bool = False
    declared: bool = False


def case(*steps: Step) -> Case:
    return Case(steps)


class Skip(Exception):
    """A law does not apply. The message is the reason that reports show."""


@dataclass(frozen=True, eq=False)
class InputFactory:
    """What the cases of one precision are made of. They depend on nothing else.

    A function of a `module` has a subclass, since it takes options and its array need not have its shape.
    """

    declaration: Declaration
    profile: Profile
    seed: int
    precision: str
    shapes: Shapes
    roots: RootSets

    @property
    def components(self) -> range:
        """The real components that a signal may use."""
        algebra = self.declaration.convention.algebra
        return range(scalar_width(algebra) if self.declaration.pure else 0, algebra.real_dimension)

    def views(self, lengths: Shape) -> tuple[str, ...]:
        return views_for(len(lengths) + len(self.declaration.convention.algebra.sample_shape))

    def noise(self, function: str, shape: Shape) -> Step:
        """The call that a sweep starts from. Each octave of size has its own mild roots."""
        step = self.step(function, shape, seed_of_shape(shape) + prod(shape).bit_length())
        kernel = usual_kernel(self.declaration.claim, shape, step.signal.seed, abs(shape[0] - 5))
        return replace(step, kernel=kernel)

    def noise_like(self) -> Step:
        """A small call that can have every trait and layout."""
        return self.noise(FORWARD, self.shapes.structured()[0])

    def some(self, shapes: Iterable[Shape]) -> list[Shape]:
        """Those of the shapes on which a sweep varies another factor."""
        return list(dict.fromkeys(shapes))

    def share(self, values: Sequence[_T]) -> Sequence[_T]:
        """Those of a factor's values that a sweep tries."""
        return values

    def shape_of(self, step: Step) -> Shape:
        return step.lengths

    def resized(self, step: Step, shape: Shape) -> Step:
        return step.but(lengths=shape)

    def opposite(self, step: Step) -> Step:
        return step.but(function=INVERSE if step.function == FORWARD else FORWARD)

    @property
    def options_factor(self) -> "Factor | None":
        return None

    def option_changes(self, step: Step, count: int = 0) -> list[Change]:
        """The listed values of the options, if it takes any: all, or that many from all over the list."""
        listed = self.options_factor.listed(step) if self.options_factor else []
        return listed[len(listed) // (2 * count) :: len(listed) // count] if listed and count else listed

    def step(self, function: str, lengths: Shape, index: int = 0) -> Step:
        """Noise and mild roots. Another `index` gives other noise and other roots."""
        roots = self.roots.mild[(index + self.seed) % len(self.roots.mild)]
        signal = Signal(SignalKind.NOISE, lengths, self.seed * 1_000_003 + index)
        kernel = usual_kernel(self.declaration.claim, lengths, signal.seed, index)
        return Step(function, self.precision, signal, roots, kernel=kernel)


class Inputs:
    """The shapes of a run, and a factory of steps for each precision."""

    def __init__(self, declaration: Declaration, profile: Profile, seed: int) -> None:
        self.declaration, self.profile, self.seed = declaration, profile, seed
        self.shapes = Shapes(declaration, profile)
        self.factories = {
            precision: InputFactory(
                declaration, profile, seed, precision, self.shapes, RootSets(declaration, precision, seed)
            )
            for precision in declaration.precisions
        }

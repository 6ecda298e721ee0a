"""The shapes, and the values of the other factors, that the table of sweeps names."""

from collections.abc import Iterator
from functools import partial
from math import prod

from hyperdft.adapters.calls import INVERSE, PlanUse
from hyperdft.adapters.declare import targets
from hyperdft.adapters.declare.user_signals import read_signal
from hyperdft.adapters.workers.views import SLICES, VIEWS
from hyperdft.conformance.inputs.cases import Argument, Case, Change, InputFactory, Skip, Step, setting
from hyperdft.conformance.inputs.factors import Amplitude, Values, taps_of
from hyperdft.conformance.inputs.own_signals import SPECTRUM_OF, file_hash
from hyperdft.conformance.inputs.shapes import Shape, ShapeClass, Shapes, shape_class
from hyperdft.conformance.inputs.signals import BY_COMPONENT, SignalKind
from hyperdft.conformance.laws.law import SomeShapes, SomeValues

# Smooth, prime, and a small factor times a prime.
LONG = (360, 509, 1208, 2187, 4099, 10007)
# Past the usual thresholds for a method of its own, yet cheap enough to meet the commonest fast paths.
_PAST_THRESHOLDS = 2**17


def cheap(count: int | None = None) -> SomeShapes:
    return lambda shapes: shapes.cheap_shapes(count)


def lengths(*wanted: int, more: int = 0) -> SomeShapes:
    """On each axis: as many of those lengths as the profile's depth, and `more`."""
    return lambda shapes: shapes.on_each_axis(*wanted[: shapes.profile.depth + more])


def joined(*lists: SomeShapes) -> SomeShapes:
    return lambda shapes: [shape for listed in lists for shape in listed(shapes)]


def up_to(each_depth: int) -> SomeShapes:
    """On each axis, every length up to that one in the quick profile, and more in the others."""
    return lambda shapes: shapes.on_each_axis(*range(1, each_depth * (shapes.profile.depth + 1) // 2 + 1))


def one_of_each_class(shapes: Shapes) -> list[Shape]:
    """Where the search starts. It has nothing to add to a single sample."""
    first: dict[ShapeClass, Shape] = {}
    for shape in (*shapes.cheap_shapes(1), *shapes.degenerate(), *shapes.on_each_axis(1009), *shapes.all):
        first.setdefault(shape_class(shape), shape)
    return [
        shape for n, (kind, shape) in enumerate(first.items()) if kind is not ShapeClass.LENGTH_1 or not n
    ]


def one_structured(shapes: Shapes) -> list[Shape]:
    """None in the quick profile."""
    return shapes.structured()[:1] if shapes.profile.crossed else []


# Each of these may have a code path of its own.
special = joined(Shapes.degenerate, Shapes.squares)
long = joined(lengths(64, 1024, 1009, 37, 4096, 360), Shapes.very_large)
varied = joined(
    lambda s: s.cheap_shapes(s.profile.depth + 1), lengths(64, 1024, 37, 1009, 4096, 360, 16384, more=1)
)


def waveforms(inputs: InputFactory, step: Step, of: Argument = "x") -> list[Change]:
    return Values(inputs, of).waveforms()


def components(inputs: InputFactory, step: Step, of: Argument = "x") -> list[Change]:
    """An impulse in each; and where they are few, noise in each alone."""
    some = sorted(BY_COMPONENT) if len(inputs.components) <= 16 else [SignalKind.IMPULSE]
    return [Values(inputs, of).setting(kind=kind, component=n) for kind in some for n in inputs.components]


def traits(inputs: InputFactory, step: Step, of: Argument = "x") -> list[Change]:
    return Values(inputs, of).traits(step)


def amplitudes(inputs: InputFactory, step: Step, of: Argument = "x") -> list[Change]:
    return Amplitude(inputs, of).listed(step)


def options(count: int = 0) -> SomeValues:
    return lambda inputs, step: inputs.option_changes(step, count)


def kinds(*names: str, of: Argument = "x") -> SomeValues:
    def changes(inputs: InputFactory, step: Step) -> list[Change]:
        wanted = names if of == "x" or step.kernel else ()
        return [
            Values(inputs, of).setting(kind=SignalKind(n), component=inputs.components[0]) for n in wanted
        ]

    return changes


def one_waveform_in_both(inputs: InputFactory, step: Step) -> list[Change]:
    def in_both(kind: SignalKind) -> Change:
        return lambda step: step.but(kind=kind).with_kernel(kind=kind)

    return list(map(in_both, SignalKind))


def views(*names: str) -> SomeValues:
    return lambda inputs, step: [setting(view=view) for view in inputs.views(step.lengths) if view in names]


def repeating(inputs: InputFactory, step: Step) -> list[Change]:
    """Only values that repeat can be broadcast."""
    repeated = [SignalKind.REPEATED, SignalKind.REPEATED_LAST] if len(step.lengths) > 1 else []
    return [setting(kind=kind, view="broadcast") for kind in (SignalKind.CONSTANT, *repeated)]


layouts, slices = views(*VIEWS), views(*SLICES)


def roots(*lists: str, most: int | None = None) -> SomeValues:
    """The first of each of those lists of `RootSets`."""
    return lambda inputs, _: [
        setting(roots=each) for name in lists for each in getattr(inputs.roots, name)[:most] if each
    ]


def taps(inputs: InputFactory, step: Step) -> list[Change]:
    return [change for factor in taps_of(inputs) for change in factor.listed(step)]


def taps_on(axis: int, *wanted: int) -> SomeValues:
    """Those lengths of h on the first or the last transformed axis, or no change if h has none of its own."""

    def changes(inputs: InputFactory, _: Step) -> list[Change]:
        factors = taps_of(inputs)
        return [partial(factors[axis].at, taps=n) for n in wanted] if factors else [setting()]

    return changes


def plans_made_again(inputs: InputFactory, step: Step) -> list[Change]:
    """No change; and a new plan, unless the old one cannot be freed."""
    declaration = inputs.declaration
    can_free = declaration.free is not None or declaration.language is not targets.Language.C
    return [setting(), setting(plan=PlanUse.NEW)] if declaration.has_plans and can_free else [setting()]


def differentiated(inputs: InputFactory, step: Step) -> list[Change]:
    return [setting(gradient=name) for name in (("x", "h") if step.kernel else ("x",))]


def everyday(turn: int) -> SomeShapes:
    """Every fourth of the lesser everyday sizes."""
    return lambda shapes: [shape for shape in shapes.everyday() if prod(shape) <= 2 * _PAST_THRESHOLDS][
        turn::4
    ]


def one_everyday(shapes: Shapes) -> list[Shape]:
    return [s for s in shapes.everyday() if prod(s) >= _PAST_THRESHOLDS and prod(s) % 2 == 0 and min(s) > 2][
        :1
    ]


def given(inputs: InputFactory, direction: str) -> Iterator[Case]:
    """The user's own shapes and signals, and the declared sizes that the profile does not reach."""
    declaration, shapes = inputs.declaration, inputs.shapes
    beyond = [shape for shape in shapes.declared_beyond() if shapes.is_within_limit(shape)]
    if not (declaration.shapes or declaration.inputs or beyond):
        raise Skip("it declares no shapes or inputs of its own")
    steps = [inputs.noise(direction, shape) for shape in (*beyond, *declaration.shapes)]
    for shape in declaration.shapes:
        kind = SignalKind.IMAGE if len(shape) > 1 else SignalKind.REAL
        steps.append(inputs.noise(direction, shape).but(kind=kind, roots=inputs.roots.typical[-1]))
    for path in declaration.inputs:
        step = inputs.noise(direction, read_signal(declaration, path).shape[: declaration.convention.ndim])
        source = (SPECTRUM_OF if direction == INVERSE else "") + targets.relative(path, declaration.directory)
        steps.append(step.with_own_signal(declaration, source, file_hash(path)))
    return (Case((step,), declared=True) for step in steps)

"""The other things that vary in a call. Each has a few values, so it needs no rule, but for NumPy's `n`."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import product

from hyperdft.adapters.calls import FORWARD, INVERSE
from hyperdft.conformance.explain.clauses import Feature, boolean
from hyperdft.conformance.explain.experiments import Experiments
from hyperdft.conformance.explain.features.aspect import Aspect
from hyperdft.conformance.explain.features.numbers import number_features
from hyperdft.conformance.explain.interface import (
    AXES,
    NORM,
    SIZE,
    as_call_of,
    in_interface,
    with_option,
    without,
)
from hyperdft.conformance.inputs.cases import Step
from hyperdft.conformance.inputs.signals import SignalKind
from hyperdft.conformance.judging.numpy_api.functions import FUNCTIONS, NORMS, meaning
from hyperdft.conformance.records import Cause
from hyperdft.reference.formats import FORMATS

_INTEGERS = ("bool", "uint8", "int16", "int32", "int64")


@dataclass(frozen=True)
class Choice:
    """A row for an `Aspect` whose values can all be tried. `values` gives none where it plays no part."""

    cause: Cause
    noun: str
    preposition: str
    values: Callable[[Experiments, Step], list[Step]]
    like: Callable[[Step, Step], Step | None]
    show: Callable[[Experiments, Step], str]
    cures: bool = True

    def __call__(self, experiments: Experiments, step: Step) -> Aspect:
        return _Chosen(experiments, step, self)


class _Chosen(Aspect):
    def __init__(self, experiments: Experiments, step: Step, row: Choice) -> None:
        super().__init__(experiments, step)
        self._row = row
        self.cause, self.noun, self.preposition, self.cures = row.cause, row.noun, row.preposition, row.cures

    def ordinary(self) -> list[Step]:
        return self._row.values(self.experiments, self.step)[:1]

    def others(self) -> list[Step]:
        return self._row.values(self.experiments, self.step)

    def like(self, step: Step, other: Step) -> Step | None:
        return self._row.like(step, other)

    def show(self, step: Step) -> str:
        return self._row.show(self.experiments, step)


class ModuleFunctions(_Chosen):
    """Any of a module's functions may be the one that passes."""

    def __init__(self, experiments: Experiments, step: Step) -> None:
        row = Choice(Cause.OPTIONS, "functions", "in", _functions, _like_function, function_name, cures=False)
        super().__init__(experiments, step, row)

    def ordinary(self) -> list[Step]:
        return self.others()


def in_precision(step: Step, precision: str) -> Step:
    """An extreme amplitude becomes the extreme of the other precision. Given samples are kept."""
    if precision == step.precision or step.dtype:
        return step
    if step.given is not None:
        return step.but(
            precision=precision, given=step.given.astype(FORMATS[precision].carrier_of(step.given))
        )
    exponent = step.signal.exponent
    if exponent:
        exponent = (max if exponent > 0 else min)(FORMATS[precision].exponents)
    step = step.with_kernel(exponent=0) if step.kernel else step
    return step.but(precision=precision, exponent=exponent)


def _precisions(experiments: Experiments, step: Step) -> list[Step]:
    return [in_precision(step, name) for name in experiments.inputs.factories if name != step.precision]


def _layouts(experiments: Experiments, step: Step) -> list[Step]:
    if step.view == "plain":
        return []
    views = ("plain", *experiments.factory(step).views(step.lengths))
    # Only values that repeat can be broadcast.
    return [
        step.but(view=v, kind=SignalKind.CONSTANT) if v == "broadcast" != step.view else step.but(view=v)
        for v in views
    ]


def _directions(_: Experiments, step: Step) -> list[Step]:
    return [] if in_interface(step) else [step.but(function=INVERSE if step.function == FORWARD else FORWARD)]


def _functions(_: Experiments, step: Step) -> list[Step]:
    return [as_call_of(step, name) for name in FUNCTIONS] if in_interface(step) else []


def _like_function(step: Step, other: Step) -> Step | None:
    if in_interface(step) != in_interface(other):
        return None
    return as_call_of(step, other.function) if in_interface(step) else step.but(function=other.function)


def function_name(experiments: Experiments, step: Step) -> str:
    name = experiments.operation.function_name(step.function)
    return f"the {name}" if name in (FORWARD, INVERSE) else name


def _dtypes(_: Experiments, step: Step) -> list[Step]:
    names = ("", *_INTEGERS) if step.dtype in _INTEGERS else ("",)
    return [step.but(dtype=name) for name in names if step.dtype]


def _norms(_: Experiments, step: Step) -> list[Step]:
    return (
        [without(step, NORM), *(with_option(step, "norm", norm) for norm in NORMS)]
        if "norm" in step.options
        else []
    )


def _axes(_: Experiments, step: Step) -> list[Step]:
    if not step.options.keys().isdisjoint(AXES):
        return [without(step, AXES)]
    if not in_interface(step) or FUNCTIONS[step.function].rank == 1:
        return []
    return [with_option(step, "axes", meaning(step.function, step.lengths, step.options).axes)]


def _show_axes(experiments: Experiments, step: Step) -> str:
    axes = [axis % len(step.lengths) for axis in step.options.get("axes") or ()]
    return (
        "repeated axes"
        if len(set(axes)) < len(axes)
        else _showing(AXES, "the default axes")(experiments, step)
    )


def _showing(keywords: tuple[str, ...], absent: str) -> Callable[[Experiments, Step], str]:
    return lambda _, step: next(
        (f"{key}={step.options[key]!r}" for key in keywords if key in step.options), absent
    )


def _copying(keywords: tuple[str, ...]) -> Callable[[Step, Step], Step]:
    def like(step: Step, other: Step) -> Step:
        taken = {key: value for key, value in other.options.items() if key in keywords}
        return step.but(options={**without(step, keywords).options, **taken})

    return like


def _batched(step: Step, other: Step) -> Step | None:
    """The step with an empty batch filled, and with no batch axes if the other has none."""
    if not in_interface(step) or not in_interface(other):
        return None
    kept = step.lengths if _is_stack(other) else step.lengths[-(FUNCTIONS[step.function].rank or 0) :]
    return step.but(lengths=tuple(length or 2 for length in kept))


def _is_stack(step: Step) -> bool:
    return in_interface(step) and len(step.lengths) > (FUNCTIONS[step.function].rank or len(step.lengths))


def _batches(_: Experiments, step: Step) -> list[Step]:
    if not step.samples:
        return [step.but(lengths=tuple(length or 2 for length in step.lengths))]
    return (
        [step.but(lengths=step.lengths[-(FUNCTIONS[step.function].rank or 0) :])] if _is_stack(step) else []
    )


def _show_batch(_: Experiments, step: Step) -> str:
    if not step.samples:
        return "empty batches"
    return "stacks of signals" if _is_stack(step) else "single signals"


GRADIENT = Choice(
    Cause.GRADIENT,
    "results",
    "in",
    lambda _, step: [step.but(gradient="")] if step.gradient else [],
    lambda step, other: step.but(gradient=other.gradient),
    lambda _, step: f"its gradient with respect to {step.gradient}" if step.gradient else "its values",
)
LAYOUT = Choice(
    Cause.LAYOUTS,
    "memory layouts",
    "on",
    _layouts,
    lambda step, other: step.but(view=other.view),
    lambda _, step: f"{step.view} arrays",
)
DIRECTION = Choice(Cause.DIRECTION, "directions", "in", _directions, _like_function, function_name)
PRECISION = Choice(
    Cause.PRECISION,
    "precisions",
    "in",
    _precisions,
    lambda step, other: in_precision(step, other.precision),
    lambda _, step: step.precision,
)
OUT = Choice(
    Cause.OPTIONS,
    "calls",
    "with",
    lambda _, step: [step.but(out=False)] if step.out else [],
    lambda step, other: step.but(out=other.out),
    lambda _, step: "`out`" if step.out else "no `out`",
)
DTYPE = Choice(
    Cause.OPTIONS,
    "dtypes",
    "on",
    _dtypes,
    lambda step, other: step.but(dtype=other.dtype),
    lambda _, step: f"{step.dtype} input" if step.dtype else "the usual input",
)
NORM_ARGUMENT = Choice(Cause.OPTIONS, "norms", "with", _norms, _copying(NORM), _showing(NORM, "no norm"))
AXES_ARGUMENT = Choice(Cause.OPTIONS, "axes", "with", _axes, _copying(AXES), _show_axes)
BATCH = Choice(Cause.SHAPES, "batches", "on", _batches, _batched, _show_batch)


class SizeArgument(Aspect):
    """NumPy's `n`, which is varied together with the input's length, or its `s`."""

    cause, noun = Cause.OPTIONS, "calls"

    def ordinary(self) -> list[Step]:
        if self.step.options.keys().isdisjoint(SIZE):
            return []
        return [
            without(self.step, SIZE),
            *(with_option(self.step, "n", n) for n in (6, 7) if self._has_n(self.step)),
        ]

    def others(self) -> Iterator[Step]:
        step = self.step
        for length, n in product((5, 6, 7, 10, 11), range(1, 17)) if self._has_n(step) else ():
            axis = meaning(step.function, step.lengths, step.options).axes[0]
            yield with_option(step, "n", n).but(
                lengths=(*step.lengths[:axis], length, *step.lengths[axis + 1 :])
            )

    def _has_n(self, step: Step) -> bool:
        return step.options.get("n") is not None

    def like(self, step: Step, other: Step) -> Step | None:
        return None if self._has_n(other) and not self._has_n(step) else _copying(SIZE)(step, other)

    def show(self, step: Step) -> str:
        return _showing(SIZE, "the default size")(self.experiments, step)

    def simplicity(self, step: Step) -> int:
        return step.options.get("n") or 0

    def is_revealing(self, step: Step) -> bool:
        return step.options.get("n") not in (1, 2, 4)

    def features(self) -> Iterator[Feature[Step]]:
        def length(step: Step) -> int:
            return step.lengths[meaning(step.function, step.lengths, step.options).axes[0]]

        def size(step: Step) -> int:
            return meaning(step.function, step.lengths, step.options).lengths[0]

        def padding(step: Step) -> int:
            meant = meaning(step.function, step.lengths, step.options)
            return meant.read_shape[meant.axes[0]] - length(step)

        if self._has_n(self.step):
            yield boolean("n", lambda s: padding(s) < 0, "crops the input", weight=3)
            yield boolean("n", lambda s: padding(s) > 0, "pads the input", "does not pad the input", 3)
            yield boolean("n", lambda s: padding(s) != 0, "crops or pads the input", weight=3)
            yield from number_features("n", size, lambda s, n: [with_option(s, "n", n)])
            yield boolean("the input's length", lambda s: length(s) % 2 == 1, "is odd", "is even", 5)

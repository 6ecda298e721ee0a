"""Narrow a failing call down: take away whatever it does not need, and describe what is left."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import takewhile

from hyperdft.adapters.calls import FORWARD
from hyperdft.conformance.explain.diagnosis import by_call, by_option
from hyperdft.conformance.explain.diagnosis.by_kernel import (
    gradient_condition,
    kernel_condition,
    plain_kernel,
    taps_condition,
)
from hyperdft.conformance.explain.diagnosis.by_result import giving, in_terms_of_result
from hyperdft.conformance.explain.diagnosis.by_root import named_roots, root_condition
from hyperdft.conformance.explain.diagnosis.by_shape import shape_condition
from hyperdft.conformance.explain.diagnosis.by_signal import by_chance, signal_condition
from hyperdft.conformance.explain.diagnosis.experiments import Condition, Experiments
from hyperdft.conformance.explain.diagnosis.interface import as_call_of, in_interface, with_option
from hyperdft.conformance.explain.diagnosis.traits import as_noise
from hyperdft.conformance.explain.findings import finding
from hyperdft.conformance.inputs import factors
from hyperdft.conformance.inputs.cases import Step, identity
from hyperdft.conformance.judging.numpy_api.functions import FUNCTIONS
from hyperdft.conformance.records import Cause, Finding
from hyperdft.conformance.search.shrinking import Move, minimise

# Each repeat of these costs a timeout, or all the memory that a worker may have.
_DEAR = (Cause.HANG, Cause.MEMORY)


def plainest(experiments: Experiments, step: Step) -> Step:
    """The failing call nearest to a fixed plain one, so that a cause leads to one place from any check."""
    if experiments.studied.fault in _DEAR:
        return step
    factory, precision = experiments.factory(step), next(iter(experiments.inputs.factories))
    own: list[Move[Step]] = [
        lambda s: [
            s.but(lengths=shape) for shape in takewhile(s.lengths.__ne__, experiments.usual_shapes[:3])
        ],
        lambda s: factors.Roots(experiments.factory(s)).plain(s),
        lambda s: [s.but(function=FORWARD)],
    ]
    if in_interface(step):
        own = [lambda s: [omit(s) for omit in by_option.OMISSIONS.values()], _in_earlier_functions]
        # Any one number is a multiple of any other, so no model can be told from it.
        own.append(lambda s: [with_option(s, "n", 3)] * (s.options.get("n") == 1))
    moves: list[Move[Step]] = [
        factors.MemoryLayout(factory).plain,
        factors.Amplitude(factory).plain,
        factors.Values(factory).plain,
        *(factor.plain for factor in factors.taps_of(factory)),
        lambda s: [plain_kernel(factory, s)] if s.kernel else [],
        lambda s: [s.but(gradient="")],
        lambda s: [by_call.in_precision(s, precision)],
    ]
    with experiments.using(0.4):
        return minimise(step, [*moves, *own], experiments.fails, key=identity)


def _in_earlier_functions(step: Step) -> list[Step]:
    """The functions of several axes are mostly built on those of one, which are listed before them."""
    ranked = sorted(FUNCTIONS, key=lambda name: FUNCTIONS[name].rank or 3)
    return [as_call_of(step, name) for name in ranked[: ranked.index(step.function)]]


def conditions_of(
    experiments: Experiments, step: Step, failing: Sequence[Step]
) -> tuple[list[Condition], Step]:
    """What the failure needs, and the simplest call that has it all. `failing` are others like it."""
    if experiments.studied.fault in _DEAR:
        return list(_first_cure(experiments, step)), step
    if on_results := in_terms_of_result(experiments, step):
        conditions, step = _of_input(*on_results, failing)
        conditions = [
            _with_facts(each, result_of=step.function) if each.finding.cause is Cause.SIGNALS else each
            for each in conditions
        ]
        step = giving(experiments.judge.operation, step)
    else:
        conditions, step = _of_input(experiments, step, failing)
    direction = by_call.direction_condition(experiments, step)
    precision = by_call.precision_condition(experiments, step)
    gradient = gradient_condition(experiments, step)
    return [each for each in (gradient, *conditions, direction, precision) if each], step


def _with_facts(condition: Condition, **facts: object) -> Condition:
    found = condition.finding
    return replace(condition, finding=finding(found.cause, found.kind, **found.facts | facts))


def _of_input(experiments: Experiments, step: Step, failing: Sequence[Step]) -> tuple[list[Condition], Step]:
    layout, signal, roots, shapes = by_call.layout_condition(experiments, step), None, None, None
    chance = None
    if layout is None:
        chance, step = by_chance(experiments, step)
        if chance:
            step, signal = plainest(experiments, step), Condition(chance, lambda _: True)
        else:
            signal, step = signal_condition(experiments, step)
        roots, step = root_condition(experiments, step)
    # The user's own samples may have one shape, and some arguments of NumPy's interface are tied to it.
    # Where luck plays a part, it may be all that tells one shape from another.
    lucky = signal is not None and signal.finding.kind in ("by-chance", "signals-some", "signals-own")
    options, any_shape = None, (step.given is None or bool(signal and signal.remake)) and not lucky
    if in_interface(step):
        needed = by_option.needed_arguments(experiments, step)
        # Where the layout matters, it does not matter which function met it first.
        options = by_option.argument_condition(experiments, step, needed) if needed or not layout else None
        any_shape = any_shape and not layout and not {"size", "out", "dtype"} & set(needed)
        shapes = by_option.batch_condition(experiments, step) if any_shape else None
    # What a special kernel holds changes with its length, so a rule for lengths would be one for its recipe.
    kernel = kernel_condition(experiments, step)
    shapes = shapes or (None if kernel else taps_condition(experiments, step))
    if any_shape and not shapes and not (kernel and step.lengths in experiments.usual_shapes):
        at = step.lengths
        shapes, step = shape_condition(
            experiments, step, failing, signal, thorough=not (layout or signal or roots)
        )
        # The roots were varied at one shape, and others may matter at another.
        roots = _with_facts(roots, at=at) if roots and shapes else roots
    return [each for each in (layout, signal, roots, options, kernel, shapes) if each], step


def _first_cure(experiments: Experiments, step: Step) -> Iterator[Condition]:
    """Only the change likeliest to cure it is tried."""
    factory = experiments.factory(step)
    good = next((shape for shape in experiments.usual_shapes if shape != step.lengths), step.lengths)
    options: list[tuple[object, Finding, Callable[[Step], Step]]] = [
        (
            step.view != "plain",
            finding(Cause.LAYOUTS, "layouts", views=[step.view], at=step.lengths),
            partial(Step.but, view="plain"),
        ),
        (
            not step.is_noise or step.signal.exponent,
            finding(Cause.SIGNALS, "signals-own", value=step.source),
            as_noise,
        ),
        (
            step.roots not in factory.roots.mild,
            finding(Cause.ROOTS, "roots-contrast", roots=[named_roots(experiments, step.roots)]),
            partial(Step.but, roots=factory.roots.mild[0]),
        ),
        (
            good != step.lengths and len(good) == len(step.lengths),
            finding(
                Cause.SHAPES if good[1:] else Cause.LENGTHS, "shapes-contrast", at=step.lengths, passing=good
            ),
            partial(Step.but, lengths=good),
        ),
    ]
    for applies, found, cure in options:
        if applies and experiments.passes(cure(step)):
            yield experiments.condition(found, cure)
            return

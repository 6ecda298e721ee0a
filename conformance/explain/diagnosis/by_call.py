"""Which memory layouts, signals, direction or precision a failure needs."""

from collections.abc import Sequence

from hyperdft.adapters.calls import FORWARD, INVERSE
from hyperdft.conformance.explain.diagnosis.conditions import Condition, condition, some, spared, verb
from hyperdft.conformance.explain.diagnosis.experiments import Experiments
from hyperdft.conformance.explain.identify.probe import listing, show_shape
from hyperdft.conformance.inputs.cases import Step
from hyperdft.conformance.inputs.signals import SignalKind
from hyperdft.conformance.records import Cause, Finding
from hyperdft.reference.formats import FORMATS


def as_noise(step: Step) -> Step:
    return step.but(kind=SignalKind.NOISE, exponent=0, component=0)


def reversed_direction(step: Step) -> Step:
    other = {FORWARD: INVERSE, INVERSE: FORWARD}.get(step.function, step.function)
    return step.but(function=other)


def in_precision(step: Step, precision: str) -> Step:
    """An extreme amplitude becomes the extreme of the other precision."""
    if precision == step.precision:
        return step
    if step.given is not None or not step.signal.exponent:
        return step.but(precision=precision, exponent=0)
    extreme = max if step.signal.exponent > 0 else min
    return step.but(precision=precision, exponent=extreme(FORMATS[precision].exponents))


def layout_condition(lab: Experiments, step: Step) -> Condition | None:
    if step.view == "plain" or not lab.passes(step.but(view="plain")):
        return None

    def laid_out(view: str) -> Step:
        # Only values that repeat can be broadcast.
        return (
            step.but(view=view, kind=SignalKind.CONSTANT)
            if view == "broadcast" != step.view
            else step.but(view=view)
        )

    tried = dict.fromkeys([*lab.inputs(step).views(step.lengths), step.view])
    views = lab.split(tried, laid_out).failing or [step.view]
    text = (
        f"It depends on the input's memory layout: at {show_shape(step.lengths)} it {verb(lab.like)} "
        f"on a {listing(views, 'or')} array, but not on a plain one with the same values."
    )

    def shared(other: Step) -> bool:
        # Layouts that differ on one number of axes coincide on another.
        comparable = len(other.lengths) == len(step.lengths)
        return (other.view in views or not comparable) and lab.repairs(other.but(view="plain"))

    return Condition(Finding(Cause.LAYOUTS, text), shared)


def signal_condition(lab: Experiments, step: Step) -> tuple[Condition | None, Step]:
    """The condition, if noise of size 1 passes, and the step with the first signal that fails."""
    if not lab.passes(as_noise(step)):
        return None, step
    if step.signal.exponent and lab.passes(step.but(exponent=0)):
        split = lab.split(
            sorted({*FORMATS[step.precision].exponents, step.signal.exponent}), lambda e: step.but(exponent=e)
        )
        text = (
            f"It depends on the amplitude: it {verb(lab.like)} on {_kind(step.signal.kind)} scaled by "
            f"{_powers(split.failing or [step.signal.exponent], split.passing)}, "
            f"but not by {_powers(split.passing, split.failing)}."
        )
        return condition(lab, Cause.SIGNALS, text, as_noise), step
    kinds = lab.split(SignalKind, lambda kind: step.but(kind=kind))
    if not kinds.failing:
        text = f"It depends on the values: it {verb(lab.like)} on the signal of this check, but not on noise."
        return condition(lab, Cause.SIGNALS, text, as_noise), step
    text = (
        f"It depends on the values: of {kinds.tried} kinds of signal tried at {show_shape(step.lengths)}, "
        f"it {verb(lab.like)} only on {some([kind.replace('-', ' ') for kind in kinds.failing], 8)}."
    )
    return condition(lab, Cause.SIGNALS, text, as_noise), step.but(kind=kinds.failing[0])


def _kind(kind: SignalKind) -> str:
    return "noise" if kind is SignalKind.NOISE else f"the {kind.replace('-', ' ')} signal"


def _powers(exponents: Sequence[int], others: Sequence[int]) -> str:
    """Runs of the exponents tried that none of `others` interrupts."""
    runs: list[list[int]] = []
    for exponent in exponents:
        if runs and not any(runs[-1][-1] < other < exponent for other in others):
            runs[-1].append(exponent)
        else:
            runs.append([exponent])
    return listing([f"2^{run[0]}" + f" to 2^{run[-1]}" * (len(run) > 1) for run in runs], "or")


def _passes_twice(lab: Experiments, step: Step) -> bool:
    """The first call in another direction or precision may pass only because it makes a new plan."""
    return lab.passes(step) and lab.repairs(step)


def direction_condition(lab: Experiments, step: Step) -> Condition | None:
    other = reversed_direction(step)
    if other.function == step.function or not _passes_twice(lab, other):
        return None
    names = [lab.lab.operation.function_name(each.function) for each in (step, other)]
    this, that = (f"the {name}" if name in (FORWARD, INVERSE) else name for name in names)
    text = f"It is {this} that fails; on the same input, {that} {spared(lab.like)}."
    return condition(lab, Cause.DIRECTION, text, lambda call: call.but(function=other.function))


def precision_condition(lab: Experiments, step: Step) -> Condition | None:
    for precision in lab.plan.factories:
        if precision != step.precision and _passes_twice(lab, in_precision(step, precision)):
            text = f"It fails in {step.precision}; the same call in {precision} {spared(lab.like)}."
            return condition(lab, Cause.PRECISION, text, lambda call, to=precision: in_precision(call, to))  # type: ignore[misc]
    return None

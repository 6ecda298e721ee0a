"""Which memory layouts, direction or precision a failure needs."""

from hyperdft.adapters.calls import FORWARD, INVERSE
from hyperdft.conformance.explain.diagnosis.experiments import Condition, Experiments
from hyperdft.conformance.explain.findings import finding
from hyperdft.conformance.inputs.cases import Step
from hyperdft.conformance.inputs.signals import SignalKind
from hyperdft.conformance.records import Cause
from hyperdft.reference.formats import FORMATS


def in_precision(step: Step, precision: str) -> Step:
    """An extreme amplitude becomes the extreme of the other precision. Given samples are kept."""
    if precision == step.precision or step.dtype:
        return step
    if step.given is not None:
        wanted = FORMATS[precision].carrier_of(step.given)
        return step.but(precision=precision, given=step.given.astype(wanted))
    exponent = step.signal.exponent and (max if step.signal.exponent > 0 else min)(
        FORMATS[precision].exponents
    )
    step = step.with_kernel(exponent=0) if step.kernel else step
    return step.but(precision=precision, exponent=exponent)


def layout_condition(experiments: Experiments, step: Step) -> Condition | None:
    if step.view == "plain" or not experiments.passes(step.but(view="plain")):
        return None

    def laid_out(view: str) -> Step:
        # Only values that repeat can be broadcast.
        constant = view == "broadcast" != step.view
        return step.but(view=view, kind=SignalKind.CONSTANT) if constant else step.but(view=view)

    tried = dict.fromkeys([*experiments.factory(step).views(step.lengths), step.view])
    views = experiments.split(tried, laid_out).failing or [step.view]

    def needed_by(other: Step) -> bool:
        # Layouts that differ on one number of axes coincide on another.
        comparable = len(other.lengths) == len(step.lengths)
        return (other.view in views or not comparable) and experiments.is_cured(other.but(view="plain"))

    return Condition(finding(Cause.LAYOUTS, "layouts", views=views, at=step.lengths), needed_by)


def direction_condition(experiments: Experiments, step: Step) -> Condition | None:
    other = {FORWARD: INVERSE, INVERSE: FORWARD}.get(step.function)
    if other is None or not experiments.always_passes(step.but(function=other)):
        return None
    name = experiments.judge.operation.function_name
    found = finding(Cause.DIRECTION, "direction", fails_in=name(step.function), passes=name(other))
    return experiments.condition(found, lambda call: call.but(function=other))


def precision_condition(experiments: Experiments, step: Step) -> Condition | None:
    others = (name for name in experiments.inputs.factories if name != step.precision and not step.dtype)
    other = next((name for name in others if experiments.always_passes(in_precision(step, name))), None)
    if other is None:
        return None
    found = finding(Cause.PRECISION, "precision", fails_in=step.precision, passes=other)
    return experiments.condition(found, lambda call: in_precision(call, other))

"""Failures that depend on earlier calls."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from hyperdft.conformance.explain.diagnosis.interface import in_interface, show_arguments
from hyperdft.conformance.explain.identify.probe import listing, show_shape
from hyperdft.conformance.inputs.cases import Inputs, Step
from hyperdft.conformance.judging.judge import Judge
from hyperdft.conformance.judging.judgement import Judgement
from hyperdft.conformance.records import Cause, Finding

_RECENT = 4
_WAYS_TO_DIFFER = {
    "function": "its direction or function",
    "precision": "its precision",
    "roots": "its roots",
    "view": "its memory layout",
    "options": "its arguments",
    "lengths": "its shape",
    "seed": "its values",
}


def passes_after_others(lab: Judge, plan: Inputs, step: Step) -> bool:
    """Whether the call is right once calls of other sizes have displaced a cached plan."""
    _displace(lab, plan, step)
    return lab.trial(step).passed


def _displace(lab: Judge, plan: Inputs, step: Step) -> None:
    shapes = [shape for shape in plan.shapes.cheap_shapes(6) if sorted(shape) != sorted(step.lengths)]
    inputs = plan.factories[step.precision]
    for shape in shapes[:2]:
        if lab.offers(other := inputs.step("forward", shape)):
            lab.send(other)
    if in_interface(step):
        lab.send(step.but(lengths=tuple(length + 1 for length in step.lengths)))


def history_finding(lab: Judge, plan: Inputs, first: Judgement, history: Sequence[Step]) -> Finding | None:
    """`history` is a run of calls that is known to bring the failure about, if there is one."""
    step = first.step
    earlier = history or ([] if lab.subject.isolated else lab.sent[: first.exchange.number])
    if not first.ends_worker and passes_after_others(lab, plan, step):
        for before in reversed(earlier[-_RECENT:]):
            for difference, neighbour in _nearer(before, step):
                if _brings_on(lab, plan, neighbour, step):
                    return _depends(
                        f"the previous call: at {show_shape(step.lengths)} {_caller(step)} "
                        f"fails after {difference}"
                    )
        return _depends("earlier calls: a call that failed is right when it is repeated after others")
    if len(history) == 1:
        return _depends(
            "the previous call: it is right in a fresh process, "
            f"and fails after {_differing(history[0], step)}"
        )
    if history:
        return _depends("earlier calls: it is right in a fresh process, and fails after a run of other calls")
    return _stale_roots(lab, first, earlier)


def _brings_on(lab: Judge, plan: Inputs, before: Step, step: Step) -> bool:
    """Several rounds of different lengths, so that a fault on every n-th call is not blamed on `before`."""
    for rounds in range(1, 4):
        for _ in range(rounds):
            _displace(lab, plan, step)
        lab.send(before)
        if lab.trial(step).passed or not passes_after_others(lab, plan, step):
            return False
    return True


def _caller(step: Step) -> str:
    return f"{step.function} with {show_arguments(step)}" if in_interface(step) else "it"


def _depends(text: str) -> Finding:
    return Finding(Cause.HISTORY, f"Its answer depends on {text}.")


def _value(step: Step, key: str) -> object:
    if key == "roots":
        return [root.value.tobytes() for root in step.roots]
    return getattr(step.signal if key in ("lengths", "seed") else step, key)


def _differing(before: Step, step: Step) -> str:
    ways = [text for key, text in _WAYS_TO_DIFFER.items() if _value(before, key) != _value(step, key)]
    # Nearly every two calls differ in their values, which come last.
    ways = ways[:-1] if ways[1:] and before.signal.seed != step.signal.seed else ways
    return f"a call that differs in {listing(ways)}" if ways else "a call of the same kind"


def _nearer(before: Step, step: Step) -> Iterator[tuple[str, Step]]:
    """The earlier call, reduced to as few differences from the failing one as can be."""
    yield "the very same call", step
    for key, text in _WAYS_TO_DIFFER.items():
        if _value(before, key) == _value(step, key):
            continue
        # Arguments are valid only for their own function and shape.
        if key in ("function", "lengths", "options") and in_interface(step) | in_interface(before):
            if key == "options" and (before.function, before.lengths) == (step.function, step.lengths):
                yield f"{before.function} with {show_arguments(before)}", step.but(options=before.options)
            continue
        value = before.roots if key == "roots" else _value(before, key)
        changes = {key: value, "exponent": 0} if key == "precision" else {key: value}
        yield f"a call that differs only in {text}", step.but(**changes)
    yield _differing(before, step), before


def _stale_roots(lab: Judge, first: Judgement, earlier: Sequence[Step]) -> Finding | None:
    """In this very process a cache cannot be emptied, but what it holds can be recognised."""
    step, exchange = first.step, first.exchange
    alike = [before for before in earlier if before.lengths == step.lengths and before.roots != step.roots]
    for before in alike[:_RECENT] if first.fault is None and not first.parts else ():
        generic = all(root.position == "generic" for root in before.roots)
        if generic and lab.assess(replace(exchange, step=step.but(roots=before.roots))).passed:
            return _depends("earlier calls: it used the roots of an earlier call of the same shape")
    return None

"""Failures of a call that is right by itself: they need earlier calls, other threads, or luck."""

from collections.abc import Sequence
from dataclasses import replace

from hyperdft.adapters.calls import FORWARD, PlanUse
from hyperdft.conformance.explain.evidence import AMONG_THREADS, ERRATIC, Circumstances
from hyperdft.conformance.explain.findings import History
from hyperdft.conformance.explain.interface import in_interface
from hyperdft.conformance.inputs.cases import Inputs, Step
from hyperdft.conformance.judging.judge import Judge
from hyperdft.conformance.judging.judgement import Judgement
from hyperdft.conformance.records import Cause
from hyperdft.conformance.records.words import length_or_shape, listing

_RECENT = 4
_EARLIER = "Its answer depends on earlier calls: "
# The factors whose names are not what a user would call them.
_FACTORS = {"function": "direction or function", "layout": "memory layout", "signal": "values"}

IN_THREADS = History(
    Cause.THREADS,
    "A call that is right by itself fails when other threads call it at the same time.",
    AMONG_THREADS,
    needs_luck=True,
)


def passes_after_others(judge: Judge, inputs: Inputs, step: Step) -> bool:
    """Whether the call is right once calls of other sizes have displaced a cached plan."""
    displace(judge, inputs, step)
    return judge.trial(step).passed


def displace(judge: Judge, inputs: Inputs, step: Step) -> None:
    shapes = [shape for shape in inputs.shapes.cheap_shapes(6) if sorted(shape) != sorted(step.lengths)]
    for shape in shapes[:2]:
        if judge.offers(other := inputs.factories[step.precision].step(FORWARD, shape)):
            judge.send(other)
    if in_interface(step):
        judge.send(step.but(lengths=tuple(length + 1 for length in step.lengths)))


def history_of(judge: Judge, inputs: Inputs, failed: Judgement, found: Circumstances) -> History | None:
    """What it takes for the call to fail, unless it fails by itself."""
    if found.first_call:
        return History(
            Cause.HISTORY, f"{_EARLIER}it fails in a fresh process, and is right when repeated.", found.kind
        )
    if found.erratic:
        text = "It is erratic: a call that failed was right when it was repeated."
        return History(Cause.HISTORY, text, ERRATIC, needs_luck=True)
    if found.history:
        at, after = length_or_shape(failed.step.lengths), _earlier_calls(found, failed.step)
        if _needs_a_used_plan(judge, found, failed.step):
            return History(
                Cause.HISTORY, f"Its plan is right once, and fails on its second use, as at {at}.", found.kind
            )
        return History(Cause.HISTORY, f"{_EARLIER}at {at} it fails after {after}.", found.kind)
    if judge.subject.isolated or failed.ends_worker:
        return None
    # This process cannot be made fresh, but a cache may be displaced, or what it holds be recognised.
    if passes_after_others(judge, inputs, failed.step):
        return History(Cause.HISTORY, f"{_EARLIER}a call that failed is right after some others.", "others")
    if _has_stale_roots(judge, failed, failed.exchange.earlier):
        return History(
            Cause.HISTORY, f"{_EARLIER}it used the roots of an earlier call of that shape.", "roots"
        )
    return None


def _needs_a_used_plan(judge: Judge, found: Circumstances, step: Step) -> bool:
    """Whether a call that is right on a new plan fails after one other on the same plan."""
    if not judge.declaration.has_plans or len(found.history) > 1 or {"shape", "plan"} & {*found.differences}:
        return False
    judge.restart()
    judge.send(found.history[0])
    return judge.trial(step.but(plan=PlanUse.NEW)).passed


def _earlier_calls(found: Circumstances, step: Step) -> str:
    before, *more = found.history
    if more:
        shapes = len({each.lengths for each in found.history})
        return (
            f"a run of {len(found.history):,} calls with {shapes:,} distinct shapes, and perhaps after fewer"
        )
    refilled = ", on the same arrays refilled" if step.view == "reused" else ""
    if not found.differences:
        return f"the very same call{refilled}"
    if found.differences == ("shape",):
        as_many = ", which has as many samples" if before.samples == step.samples else ""
        return f"a call at {length_or_shape(before.lengths)}{as_many}"
    if found.differences == ("options",) and in_interface(step):
        return f"{_call(before)}, when it is called as {_call(step)}"
    names = [f"its {_FACTORS.get(name, name)}" for name in found.differences]
    return f"a call that differs only in {listing(names)}{refilled}"


def _call(step: Step) -> str:
    return (
        f"{step.function}({', '.join(['x', *(f'{key}={value!r}' for key, value in step.options.items())])})"
    )


def _has_stale_roots(judge: Judge, failed: Judgement, earlier: Sequence[Step]) -> bool:
    step = failed.step
    alike = [before for before in earlier if before.lengths == step.lengths and before.roots != step.roots]
    for before in alike[:_RECENT] if failed.fault is None else ():
        is_generic = all(root.position == "generic" for root in before.roots)
        if is_generic and judge.assess(replace(failed.exchange, step=step.but(roots=before.roots))).passed:
            return True
    return False

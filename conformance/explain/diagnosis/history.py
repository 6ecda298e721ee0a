"""Failures that depend on earlier calls."""

import time
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from hyperdft.adapters.calls import FORWARD
from hyperdft.conformance.explain.diagnosis.earlier_lengths import harmful_run
from hyperdft.conformance.explain.diagnosis.interface import arguments, in_interface
from hyperdft.conformance.explain.findings import finding
from hyperdft.conformance.inputs.cases import Inputs, Step
from hyperdft.conformance.judging.judge import Judge
from hyperdft.conformance.judging.judgement import Judgement
from hyperdft.conformance.records import Cause, Finding

_RECENT = 4
# For varying the earlier call. Each try costs a process.
_SECONDS = 10.0
# Roots that differ by less than this may be taken for the same.
_CLOSE = 1e-2
# Nearly every two calls differ in their values, so those come last.
_WAYS_TO_DIFFER = ("function", "precision", "roots", "view", "options", "lengths", "kernel", "seed")


def passes_after_others(judge: Judge, inputs: Inputs, step: Step) -> bool:
    """Whether the call is right once calls of other sizes have displaced a cached plan."""
    displace(judge, inputs, step)
    return judge.trial(step).passed


def fails_after(judge: Judge, calls: Sequence[Step], step: Step) -> bool:
    """Whether the call fails in a fresh process that has made just those calls."""
    judge.restart()
    for call in calls:
        judge.send(call)
    return not judge.trial(step).passed


def displace(judge: Judge, inputs: Inputs, step: Step) -> None:
    shapes = [shape for shape in inputs.shapes.cheap_shapes(6) if sorted(shape) != sorted(step.lengths)]
    for shape in shapes[:2]:
        if judge.offers(other := inputs.factories[step.precision].step(FORWARD, shape)):
            judge.send(other)
    if in_interface(step):
        judge.send(step.but(lengths=tuple(length + 1 for length in step.lengths)))


def history_finding(
    judge: Judge, inputs: Inputs, first: Judgement, history: Sequence[Step]
) -> Finding | None:
    """`history` is a run of calls that is known to bring the failure about, if there is one."""
    step = first.step
    earlier = history or ([] if judge.subject.isolated else judge.sent[: first.exchange.number])
    if history and _needs_the_same_arrays(judge, history, step):
        return finding(Cause.HISTORY, "same-arrays", **_contrast(history[-1], step))
    if not first.ends_worker and passes_after_others(judge, inputs, step):
        for before in reversed(earlier[-_RECENT:]):
            for nearer in _nearer(before, step):
                if _brings_on(judge, inputs, nearer, step):
                    return finding(Cause.HISTORY, "after-previous", **_varied(judge, nearer, step))
        if not history:
            return finding(Cause.HISTORY, "right-after-others")
    if len(history) == 1:
        return _after_one(judge, history[0], step)
    if history:
        return finding(Cause.HISTORY, "after-several", count=len(history))
    return _stale_roots(judge, first, earlier)


def _needs_the_same_arrays(judge: Judge, history: Sequence[Step], step: Step) -> bool:
    """Whether calls that fail on refilled arrays are right on new ones."""
    if step.view != "reused" or not judge.subject.isolated:
        return False
    judge.restart()
    *_, last = (judge.trial(c.but(view="plain") if c.view == "reused" else c) for c in (*history, step))
    return last.passed


def _after_one(judge: Judge, before: Step, step: Step) -> Finding:
    """What the earlier call left is not displaced, so each experiment needs a fresh process."""
    if not judge.subject.isolated:
        return finding(Cause.HISTORY, "after-one", **_contrast(before, step))
    usable = (each for each in _nearer(before, step) if judge.offers(each) and judge.operation.accepts(each))
    before = next((each for each in usable if fails_after(judge, [each], step)), before)
    kind = "after-one" if fails_after(judge, [step, before], step) else "first-use"
    return finding(Cause.HISTORY, kind, **_varied(judge, before, step))


def _varied(judge: Judge, before: Step, step: Step) -> dict[str, Any]:
    """The contrast, and if it is one of lengths, the others that have the same effect."""
    facts, deadline = _contrast(before, step), time.monotonic() + _SECONDS

    def harms(other: Step) -> bool | None:
        usable = time.monotonic() < deadline and judge.offers(other) and judge.operation.accepts(other)
        return fails_after(judge, [other], step) if usable else None

    if facts["ways"] != ["lengths"] or not judge.subject.isolated or in_interface(step):
        return facts
    run = harmful_run(before, step, harms)
    return facts | ({"earlier_lengths": run} if run else {})


def _brings_on(judge: Judge, inputs: Inputs, before: Step, step: Step) -> bool:
    """Several rounds of different lengths, so that a fault on every n-th call is not blamed on `before`."""
    for rounds in range(1, 4):
        for _ in range(rounds):
            displace(judge, inputs, step)
        judge.send(before)
        if judge.trial(step).passed or not passes_after_others(judge, inputs, step):
            return False
    return True


def _value(step: Step, key: str) -> object:
    return getattr(step.signal if key in ("lengths", "seed") else step, key)


def _ways(before: Step, step: Step) -> list[str]:
    """In which two calls differ."""

    def comparable(call: Step, key: str) -> object:
        if key == "seed":
            return replace(call.signal, lengths=()), call.given is None or call.given.tobytes()
        return [root.value.tobytes() for root in call.roots] if key == "roots" else _value(call, key)

    return [key for key in _WAYS_TO_DIFFER if comparable(before, key) != comparable(step, key)]


def _contrast(before: Step, step: Step) -> dict[str, Any]:
    ways = _ways(before, step)
    ways = [key for key in ways if key not in ("kernel", "seed")] or ways
    facts: dict[str, Any] = {"ways": ways, "at": step.lengths, "passing": before.lengths}
    if ways == ["lengths"]:
        facts["same_samples"] = before.samples == step.samples
    pairs = zip(before.roots, step.roots, strict=True) if ways == ["roots"] else ()
    if 0 < (apart := max((float(abs(a.value - b.value).max()) for a, b in pairs), default=0)) < _CLOSE:
        facts["apart"] = apart
    if ways == ["options"]:
        facts["value"] = [step.function, arguments(before), arguments(step)]
    return facts


def _nearer(before: Step, step: Step) -> Iterator[Step]:
    """The earlier call, reduced to as few differences from the failing one as can be."""
    yield step
    ways = _ways(before, step)
    for key in ways:
        # Arguments are valid only for their own function and shape.
        tied = {"function", "lengths", "options"} if in_interface(step) or in_interface(before) else set()
        if key not in tied or tied.intersection(ways) == {"options"}:
            yield step.but(**{key: _value(before, key)} | ({"exponent": 0} if key == "precision" else {}))
    yield before


def _stale_roots(judge: Judge, first: Judgement, earlier: Sequence[Step]) -> Finding | None:
    """In this very process a cache cannot be emptied, but what it holds can be recognised."""
    step, exchange = first.step, first.exchange
    alike = [before for before in earlier if before.lengths == step.lengths and before.roots != step.roots]
    for before in alike[:_RECENT] if first.fault is None and not first.parts else ():
        generic = all(root.position == "generic" for root in before.roots)
        if generic and judge.assess(replace(exchange, step=step.but(roots=before.roots))).passed:
            return finding(Cause.HISTORY, "stale-roots")
    return None

"""Where in its own code a candidate goes wrong. The calls of the other experiments are made again, traced."""

import time
from collections.abc import Iterable, Sequence
from itertools import accumulate
from math import log

from hyperdft.adapters.code import Branch, Trace
from hyperdft.conformance.explain.diagnosis.by_branch import (
    branch_finding,
    deciding_branch,
    is_cure,
    trace_of,
)
from hyperdft.conformance.explain.diagnosis.by_variable import separating_relation
from hyperdft.conformance.explain.diagnosis.experiments import Experiments
from hyperdft.conformance.explain.findings import finding
from hyperdft.conformance.inputs.cases import Step, identity
from hyperdft.conformance.records import Cause, Finding

# The failing calls and the passing ones each get so many seconds, and so many samples.
_SECONDS, _SAMPLES = 3.0, 2**23
_CONFIRMATIONS = 8
_NEAREST = 24
_PARTIAL_RULE = ("shapes-within", "shapes-seen")
_NO_RULE = ("shapes-only", "shapes-except", *_PARTIAL_RULE)


def with_code(experiments: Experiments, step: Step, findings: Sequence[Finding]) -> list[Finding]:
    """The findings on a call that fails, and those on its code. A relation displaces a partial rule."""
    found = _code_findings(experiments, step, by_shape=any(map(_leaves_cause_open, findings)))
    if any(each.kind == "variables" for each in found):
        findings = [_as_list(each) if each.kind in _PARTIAL_RULE else each for each in findings]
    return [*findings, *found]


def _leaves_cause_open(found: Finding) -> bool:
    """A rule of several clauses is often the outward form of one condition in the code."""
    return found.kind in _NO_RULE or (found.kind == "shapes-rule" and len(found.facts["rule"]) > 1)


def _as_list(partial: Finding) -> Finding:
    kept = {key: partial.facts[key] for key in ("count", "every", "tried", "on")}
    return finding(partial.cause, "shapes-only", shapes=partial.facts["failing"], **kept)


def _code_findings(experiments: Experiments, step: Step, *, by_shape: bool) -> list[Finding]:
    """With `by_shape`, it fails at some shapes, and no simple rule for them has been found."""
    judge = experiments.judge
    if not judge.subject.traces or experiments.studied.ends_worker or not experiments.calls.passing:
        return []
    if by_shape:
        judge.restart()  # A plan that is in a cache already would not be made again.
    found = _findings(experiments, step, by_shape)
    judge.restart()  # A cache may now hold traced code.
    return found


def _findings(experiments: Experiments, step: Step, by_shape: bool) -> list[Finding]:
    calls, answers = experiments.calls, experiments.studied.exchange.reply.problem is None
    first = trace_of(experiments.judge, step, answers=answers)
    if not first or not (first.branches or by_shape):
        return []
    others = _other_shapes(step, calls.failing, experiments) if by_shape else []
    others = [each for each in others if each.lengths != step.lengths]
    failing = {step: first} | _traced(experiments, others, step, answers=answers)
    passing = _traced(experiments, calls.passing, step, answers=True)
    taking = {b: [s for s, trace in passing.items() if b in trace.branches] for b in first.branches}
    # A branch that most passing calls take says little, unless a relation sorts those calls.
    rare = [each for each, steps in taking.items() if 2 * len(steps) <= len(passing)]
    branch = _branch(experiments, step, first.branches if by_shape else rare, [*passing.values()])
    alike = _other_shapes(step, taking[branch] if branch else passing, experiments) if by_shape else []
    relation = _relation(step, [*failing.values()], [passing[each] for each in alike], within=bool(branch))
    found = [relation] if relation else []
    if branch and (branch in rare or relation):
        found.insert(0, branch_finding("branch", branch, tried=len(passing), passing=len(taking[branch])))
    return found


def _other_shapes(step: Step, calls: Iterable[Step], experiments: Experiments) -> list[Step]:
    """The calls that differ from it in nothing else, one for each revealing shape."""

    def recipe(call: Step) -> object:
        return identity(call.but(lengths=step.lengths)), call.given is None

    alike = (each for each in calls if recipe(each) == recipe(step))
    return [*{each.lengths: each for each in alike if experiments.is_revealing(each.lengths)}.values()]


def _traced(
    experiments: Experiments, calls: Sequence[Step], like: Step, *, answers: bool
) -> dict[Step, Trace]:
    """As many as are affordable: a few of about the size of `like`, and then the smallest."""
    nearest = sorted(calls, key=lambda each: abs(log((each.samples + 1) / (like.samples + 1))))[:_NEAREST]
    ordered = [*dict.fromkeys([*nearest, *sorted(calls, key=lambda each: each.samples)])]
    deadline, traces = time.monotonic() + _SECONDS, dict[Step, Trace]()
    for each, samples in zip(ordered, accumulate(each.samples for each in ordered), strict=True):
        if traces and (samples > _SAMPLES or time.monotonic() > deadline):
            break
        if trace := trace_of(experiments.judge, each, answers=answers):
            traces[each] = trace
    return traces


def _branch(
    experiments: Experiments, step: Step, suspects: Sequence[Branch], passing: Sequence[Trace]
) -> Branch | None:
    """It has to cure other failing calls too."""
    subject = experiments.judge.subject
    others = [each for each in experiments.calls.failing if each.samples <= max(4 * step.samples, 2048)]
    confirming = [step, *others[:: -max(len(others) // _CONFIRMATIONS, 1)][:_CONFIRMATIONS]]

    def is_cured(forced: Branch) -> bool:
        with subject.tracing(forced), subject.impatient():
            first, *rest = confirming
            cures = is_cure(judgement := experiments.call(first), forced) and experiments.shows_cure(
                judgement
            )
            return cures and all(is_cure(experiments.call(each), forced) for each in rest)

    return deciding_branch(experiments.judge, suspects, passing, is_cured)


def _relation(
    step: Step, failing: Sequence[Trace], passing: Sequence[Trace], *, within: bool
) -> Finding | None:
    if not (relation := separating_relation(failing, passing)):
        return None
    end = relation.witness(failing[0])
    assert end is not None
    return finding(
        Cause.CODE,
        "variables",
        place=relation.place,
        function=relation.function,
        test=relation.test.format(*relation.names),
        value={
            name: end.integers[name] for name in relation.names if name in end.integers and not name.isdigit()
        },
        at=step.lengths,
        count=len(failing),
        tried=len(failing) + len(passing),
        within=within,
    )

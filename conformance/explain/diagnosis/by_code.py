"""Where in its own code a candidate goes wrong. The calls of the other experiments are made again, traced."""

import time
from collections.abc import Iterable, Sequence
from itertools import accumulate
from math import log

from hyperdft.adapters.code import Trace
from hyperdft.conformance.explain.diagnosis.by_branch import branch_finding, separating_branch, trace_of
from hyperdft.conformance.explain.diagnosis.by_variable import separating_relation
from hyperdft.conformance.explain.diagnosis.experiments import Experiments
from hyperdft.conformance.explain.findings import finding
from hyperdft.conformance.inputs.cases import Step, identity
from hyperdft.conformance.records import Cause, Finding

# The failing calls and the passing ones each get so many seconds, and so many samples.
_SECONDS, _SAMPLES = 3.0, 2**23
_CONFIRMATIONS = 8
_NEAREST = 24
# A branch is named if the failing shapes would all take it by luck less often than this.
_CHANCE = 0.1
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
    return _findings(experiments, step, by_shape)


def _findings(experiments: Experiments, step: Step, by_shape: bool) -> list[Finding]:
    calls, answers = experiments.calls, experiments.studied.exchange.reply.problem is None
    first = trace_of(experiments.judge, step, answers=answers)
    if not first or not (first.branches or by_shape):
        return []
    others = _other_shapes(step, calls.failing, experiments) if by_shape else []
    others = [each for each in others if each.lengths != step.lengths]
    failing = {step: first} | _traced(experiments, others, step, answers=answers)
    passing = _traced(experiments, calls.passing, step, answers=True)
    confirming = failing | _traced(experiments, _spread(step, calls.failing), step, answers=answers)
    branch = separating_branch([*confirming.values()], [*passing.values()])
    taking = [each for each, trace in passing.items() if branch is None or branch in trace.branches]
    alike = _other_shapes(step, taking, experiments) if by_shape else []
    relation = _relation(step, [*failing.values()], [passing[each] for each in alike], within=bool(branch))
    found = [relation] if relation else []
    if branch:
        # A branch that many passing calls take says little, unless a relation sorts those calls.
        share, shapes = len(taking) / len(passing), len({each.lengths for each in confirming})
        if relation or (share <= 1 / 2 and share**shapes <= _CHANCE):
            counts = {"count": len(confirming), "tried": len(passing), "passing": len(taking)}
            found.insert(0, branch_finding(experiments.judge, "branch", branch, **counts))
    return found


def _spread(step: Step, failing: Sequence[Step]) -> list[Step]:
    """A few of the other failing calls, from all stages of the experiments."""
    cheap = [each for each in failing if each is not step and each.samples <= max(4 * step.samples, 2048)]
    return cheap[:: -max(len(cheap) // _CONFIRMATIONS, 1)][:_CONFIRMATIONS]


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

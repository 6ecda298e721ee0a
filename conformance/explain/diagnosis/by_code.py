"""Where in its own code a candidate goes wrong. The calls of the other experiments are made again, traced."""

import time
from collections.abc import Iterable, Sequence
from itertools import accumulate
from math import log

from hyperdft.adapters.code import Branch, Trace
from hyperdft.conformance.explain.diagnosis.by_branch import branch_finding, deciding_branch, trace_of
from hyperdft.conformance.explain.diagnosis.by_variable import separating_relation
from hyperdft.conformance.explain.diagnosis.experiments import Experiments
from hyperdft.conformance.explain.findings import finding
from hyperdft.conformance.inputs.cases import Step, identity
from hyperdft.conformance.records import Cause, Finding

# The failing calls and the passing ones each get so many seconds, and so many samples.
_SECONDS, _SAMPLES = 3.0, 2**23
_CONFIRMATIONS = 8
_NEAREST = 24


def code_findings(experiments: Experiments, step: Step, *, by_shape: bool) -> list[Finding]:
    """`step` fails. With `by_shape`, it fails at some shapes, and no rule for them has been found."""
    judge, calls = experiments.judge, experiments.calls
    if not judge.subject.traces or experiments.studied.ends_worker or not calls.passing:
        return []
    if by_shape:
        judge.restart()  # A plan that is in a cache already would not be made again.
    first = trace_of(judge, step)
    if not first.branches and not by_shape:
        return []
    others = _other_shapes(step, calls.failing, experiments) if by_shape else []
    failing = {step: first} | _traced(experiments, [s for s in others if s.lengths != step.lengths], step)
    passing = _traced(experiments, calls.passing, step)
    branch = _branch(experiments, step, first, [*passing.values()])
    found = []
    if branch:
        passing_too = {each: trace for each, trace in passing.items() if branch in trace.branches}
        found.append(branch_finding("branch", branch, tried=len(passing), passing=len(passing_too)))
        passing = passing_too
    if by_shape:
        alike = [passing[each] for each in _other_shapes(step, passing, experiments)]
        found += filter(None, [_relation(step, [*failing.values()], alike, within=bool(branch))])
    return found


def _other_shapes(step: Step, calls: Iterable[Step], experiments: Experiments) -> list[Step]:
    """The calls that differ from it in nothing else, one for each revealing shape."""
    own = identity(step.but(lengths=step.lengths))
    alike = (each for each in calls if identity(each.but(lengths=step.lengths)) == own)
    return [*{each.lengths: each for each in alike if experiments.is_revealing(each.lengths)}.values()]


def _traced(experiments: Experiments, calls: Sequence[Step], like: Step) -> dict[Step, Trace]:
    """As many as are affordable: a few of about the size of `like`, and then the smallest."""
    nearest = sorted(calls, key=lambda each: abs(log((each.samples + 1) / (like.samples + 1))))[:_NEAREST]
    ordered = [*dict.fromkeys([*nearest, *sorted(calls, key=lambda each: each.samples)])]
    deadline, traces = time.monotonic() + _SECONDS, dict[Step, Trace]()
    for each, samples in zip(ordered, accumulate(each.samples for each in ordered), strict=True):
        if traces and (samples > _SAMPLES or time.monotonic() > deadline):
            break
        traces[each] = trace_of(experiments.judge, each)
    return traces


def _branch(experiments: Experiments, step: Step, trace: Trace, passing: Sequence[Trace]) -> Branch | None:
    """It has to cure other failing calls too, from all through the experiments."""
    subject = experiments.judge.subject
    others = [each for each in experiments.calls.failing if each.samples <= max(4 * step.samples, 2048)]
    confirming = [step, *others[:: -max(len(others) // _CONFIRMATIONS, 1)][:_CONFIRMATIONS]]

    def is_cured(forced: Branch) -> bool:
        with subject.tracing(forced), subject.impatient():
            return all(map(experiments.is_right, confirming))

    return deciding_branch(experiments.judge, trace, passing, is_cured)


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
        value={name: end.integers[name] for name in relation.names if name in end.integers},
        at=step.lengths,
        count=len(failing),
        tried=len(failing) + len(passing),
        within=within,
    )

"""Which `if` of the candidate's own code tells failing calls from passing ones, by their traces alone."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict, replace

from hyperdft.adapters.code import Branch, Trace
from hyperdft.conformance.explain.findings import finding
from hyperdft.conformance.inputs.cases import Step
from hyperdft.conformance.judging.judge import Judge
from hyperdft.conformance.judging.judgement import Judgement
from hyperdft.conformance.records import Cause, Finding


def trace_of(judge: Judge, step: Step, *, answers: bool) -> Trace | None:
    """`answers` says whether the call gives a result. If tracing changes that, the trace tells nothing."""
    with judge.subject.tracing():
        reply = judge.send(step).reply
    return reply.trace if (reply.problem is None) == answers else None


def separating_branch(failing: Sequence[Trace], passing: Sequence[Trace]) -> Branch | None:
    """The branch that all failing calls take and the fewest passing ones do.

    Some passing call has to go the other way there, so that it is a place where the two part.
    """
    taken = Counter(branch for trace in passing for branch in trace.branches)
    common = [each for each in failing[0].branches if all(each in trace.branches for trace in failing)]
    parting = [each for each in reversed(common) if taken[each.opposite]]
    return min(parting, key=lambda each: (taken[each], -taken[each.opposite]), default=None)


def branch_finding(judge: Judge, kind: str, branch: Branch, **facts: object) -> Finding:
    quoted = replace(
        branch, test=judge.subject.cleaned(branch.test), setting=judge.subject.cleaned(branch.setting)
    )
    return finding(Cause.CODE, kind, **asdict(quoted), **facts)


def branch_after(judge: Judge, history: Sequence[Step], failed: Judgement) -> Finding | None:
    """For a call that fails only after those others: what it does then, and does not in a fresh process."""
    step = failed.step
    if not history or failed.ends_worker or not judge.subject.traces:
        return None
    judge.restart()
    earlier = [*filter(None, (trace_of(judge, each, answers=True) for each in history))]
    late = trace_of(judge, step, answers=failed.exchange.reply.problem is None)
    judge.restart()
    if not late or not late.branches or not (fresh := trace_of(judge, step, answers=True)):
        return None
    judge.restart()
    # The first difference from the fresh call, since the later ones may follow from it.
    new = [each for each in late.branches if each not in fresh.branches and each.opposite in fresh.branches]
    taken = Counter(branch for trace in earlier for branch in trace.branches)
    return branch_finding(judge, "branch-after", min(new, key=taken.__getitem__)) if new else None

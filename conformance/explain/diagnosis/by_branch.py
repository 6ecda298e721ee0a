"""Which `if` of the candidate's own code a failure goes through, shown by forcing it the other way."""

import time
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import asdict

from hyperdft.adapters.code import Branch, Trace
from hyperdft.conformance.explain.findings import finding
from hyperdft.conformance.inputs.cases import Step
from hyperdft.conformance.judging.judge import Judge
from hyperdft.conformance.judging.judgement import Judgement
from hyperdft.conformance.records import Cause, Finding

# Each takes a fresh process, and may hang. None is started after so many seconds.
_MOST_FORCED, _SECONDS = 4, 4.0


def trace_of(judge: Judge, step: Step, *, answers: bool) -> Trace | None:
    """`answers` says whether the call gives a result. If tracing changes that, the trace tells nothing."""
    with judge.subject.tracing():
        reply = judge.send(step).reply
    return reply.trace if (reply.problem is None) == answers else None


def is_cure(judgement: Judgement, forced: Branch) -> bool:
    """Whether the call is right, and would not have gone that way by itself."""
    trace = judgement.exchange.reply.trace
    if trace is None or not trace.forced or not judgement.passed:
        return False
    return forced.opposite in trace.branches or forced not in trace.branches


def deciding_branch(
    judge: Judge, suspects: Sequence[Branch], passing: Sequence[Trace], is_cured: Callable[[Branch], bool]
) -> Branch | None:
    """Of the branches of a failing call, the rarest in passing calls whose opposite cures it.

    Only a branch that some passing call took is forced, so no code runs that would not run anyway.
    """
    taken = Counter(branch for trace in passing for branch in trace.branches)
    deadline = time.monotonic() + _SECONDS
    ranked = sorted((each for each in reversed(suspects) if taken[each.opposite]), key=taken.__getitem__)
    for branch in ranked[:_MOST_FORCED]:
        judge.restart()
        if time.monotonic() < deadline and is_cured(branch.opposite):
            return branch
    return None


def branch_finding(kind: str, branch: Branch, **facts: object) -> Finding:
    return finding(Cause.CODE, kind, **asdict(branch), **facts)


def branch_after(judge: Judge, history: Sequence[Step], failed: Judgement) -> Finding | None:
    """For a call that fails only after those others: what it does then, and does not in a fresh process."""
    step = failed.step
    if not history or failed.ends_worker or not judge.subject.traces:
        return None

    def is_cured(forced: Branch) -> bool:
        for each in history:
            judge.send(each)
        with judge.subject.tracing(forced), judge.subject.impatient():
            return is_cure(judge.trial(step), forced)

    judge.restart()
    earlier = [*filter(None, (trace_of(judge, each, answers=True) for each in history))]
    late = trace_of(judge, step, answers=failed.exchange.reply.problem is None)
    judge.restart()
    if not late or not late.branches:
        return None
    fresh = trace_of(judge, step, answers=True) or late
    new = [branch for branch in late.branches if branch not in fresh.branches]
    branch = deciding_branch(judge, new, [fresh, *earlier], is_cured)
    judge.restart()
    return branch_finding("branch-after", branch) if branch else None

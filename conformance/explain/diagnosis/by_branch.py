"""Which `if` of the candidate's own code a failure goes through, shown by forcing it the other way."""

from collections import Counter
from collections.abc import Callable, Sequence

from hyperdft.adapters.code import Branch, Trace
from hyperdft.conformance.explain.findings import finding
from hyperdft.conformance.inputs.cases import Step
from hyperdft.conformance.judging.judge import Judge
from hyperdft.conformance.records import Cause, Finding

# Each takes a fresh process.
_MOST_FORCED = 4


def trace_of(judge: Judge, step: Step) -> Trace:
    with judge.subject.tracing():
        return judge.send(step).reply.trace or Trace()


def deciding_branch(
    judge: Judge, failing: Trace, passing: Sequence[Trace], is_cured: Callable[[Branch], bool]
) -> Branch | None:
    """Of the branches of the failing call, the rarest in passing calls whose opposite cures it.

    Only a branch that some passing call took is forced, so no code runs that would not run anyway.
    """
    taken = Counter(branch for trace in passing for branch in trace.branches)
    suspects = [branch for branch in reversed(failing.branches) if taken[branch.opposite]]
    for branch in sorted(suspects, key=taken.__getitem__)[:_MOST_FORCED]:
        judge.restart()
        try:
            if is_cured(branch.opposite):
                return branch
        finally:
            judge.restart()
    return None


def branch_finding(kind: str, branch: Branch, **facts: object) -> Finding:
    return finding(Cause.CODE, kind, place=branch.place, test=branch.test, outcome=branch.outcome, **facts)


def branch_after(judge: Judge, history: Sequence[Step], step: Step) -> Finding | None:
    """For a call that fails only after those others: what it does then, and does not in a fresh process."""
    if not history or not judge.subject.traces:
        return None
    judge.restart()
    *earlier, late = (trace_of(judge, each) for each in (*history, step))
    if not late.branches:
        return None
    judge.restart()
    fresh = trace_of(judge, step)

    def is_cured(forced: Branch) -> bool:
        for each in history:
            judge.send(each)
        with judge.subject.tracing(forced), judge.subject.impatient():
            return judge.trial(step).passed

    new = Trace(tuple(branch for branch in late.branches if branch not in fresh.branches))
    branch = deciding_branch(judge, new, [fresh, *earlier], is_cured)
    return branch_finding("branch-after", branch) if branch else None

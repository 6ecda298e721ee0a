"""Where a candidate goes wrong: the `if` of its own code that tells failing calls from passing ones."""

from collections import Counter
from collections.abc import Sequence
from math import log

from hyperdft.adapters.code import Branch, Trace
from hyperdft.conformance.explain.experiments import Experiments
from hyperdft.conformance.explain.findings import Place
from hyperdft.conformance.inputs.cases import Step
from hyperdft.conformance.judging.judge import Judge
from hyperdft.conformance.judging.judgement import Judgement
from hyperdft.conformance.records import Cause

# At most so many failing calls are traced, and so many passing ones.
_TRACED = 64
# In small calls, for all the tracing of one cause.
_CALLS = 4000
# A branch is named if the failing calls would all take it by luck less often than this.
_CHANCE = 0.1


def separating_branch(failing: Sequence[Trace], passing: Sequence[Trace]) -> Branch | None:
    """The branch that all failing calls take and the fewest passing ones do.

    Some passing call has to go the other way there, so that it is a place where the two part.
    """
    taken = Counter(branch for trace in passing for branch in trace.branches)
    common = [each for each in failing[0].branches if all(each in trace.branches for trace in failing)]
    parting = [each for each in reversed(common) if taken[each.opposite]]
    return min(parting, key=lambda each: (taken[each], -taken[each.opposite]), default=None)


def branch_of(experiments: Experiments, step: Step) -> Place | None:
    """Calls of the other experiments are made again, traced."""
    judge, answers = experiments.judge, experiments.studied.exchange.reply.problem is None
    if not judge.subject.traces or experiments.studied.ends_worker or not experiments.passing:
        return None
    experiments.renew(_CALLS)
    with experiments.using(0.4):
        failing = _traced(experiments, [step], answers=answers)
        if not failing or not failing[step].branches:
            return None
        failing |= _traced(experiments, _spread(experiments.failing, step), answers=answers)
    passing = list(_traced(experiments, _spread(experiments.passing, step), answers=True).values())
    if (branch := separating_branch(list(failing.values()), passing)) is None:
        return None
    taking = sum(branch in trace.branches for trace in passing)
    share, shapes = taking / len(passing), len({each.lengths for each in failing})
    if share > 3 / 4 or share**shapes > _CHANCE:
        return None
    others = f"So do {taking} of the" if taking else "That is not so in any of the"
    return _place(
        judge, branch, "each failing call traced finds", f" {others} {len(passing)} passing calls traced."
    )


def branch_after(judge: Judge, history: Sequence[Step], failed: Judgement) -> Place | None:
    """For a call that fails only after those others: what it does then, and does not in a fresh process."""
    if not history or failed.ends_worker or not judge.subject.traces:
        return None
    judge.restart()
    earlier = [*filter(None, (_trace(judge, each, answers=True)[0] for each in history))]
    late, _ = _trace(judge, failed.step, answers=failed.exchange.reply.problem is None)
    judge.restart()
    if not late or not late.branches or not (fresh := _trace(judge, failed.step, answers=True)[0]):
        return None
    # The first difference from the fresh call, since the later ones may follow from it.
    new = [each for each in late.branches if each not in fresh.branches and each.opposite in fresh.branches]
    taken = Counter(branch for trace in earlier for branch in trace.branches)
    if not new:
        return None
    return _place(
        judge, min(new, key=taken.__getitem__), "the call then finds", " It does not in a fresh process."
    )


def _spread(calls: Sequence[Step], like: Step) -> list[Step]:
    """Calls from all stages of the experiments and of as many shapes as may be, those of its size first."""
    cheap = [each for each in calls if each.samples <= max(4 * like.samples, 2048)]
    of_each_shape = list({each.lengths: each for each in cheap}.values())
    chosen = (each for some in (of_each_shape, cheap) for each in some[:: 1 + 2 * len(some) // _TRACED])
    return sorted(dict.fromkeys(chosen), key=lambda each: abs(log((each.samples + 1) / (like.samples + 1))))


def _traced(experiments: Experiments, calls: Sequence[Step], *, answers: bool) -> dict[Step, Trace]:
    traces = {}
    for step in filter(experiments.can_afford, calls):
        trace, seconds = _trace(experiments.judge, step, answers=answers)
        experiments.pay(step, seconds)
        if trace:
            traces[step] = trace
    return traces


def _trace(judge: Judge, step: Step, *, answers: bool) -> tuple[Trace | None, float]:
    """`answers` says whether the call gives a result. If tracing changes that, the trace tells nothing."""
    with judge.subject.tracing():
        reply = judge.send(step).reply
    return reply.trace if (reply.problem is None) == answers else None, reply.seconds


def _place(judge: Judge, branch: Branch, subject: str, contrast: str) -> Place:
    test, setting = judge.subject.cleaned(branch.test), judge.subject.cleaned(branch.setting)
    text = (
        f"In its code, {subject} `{test}` {'true' if branch.outcome else 'false'} ({branch.place}).{contrast}"
    )
    if setting:
        text += f" Before that, it sets `{setting}`."
    return Place(Cause.CODE, text, branch.place, test, branch.outcome)

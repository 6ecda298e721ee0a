"""What it takes to make a failing call fail again: nothing else, earlier calls, or other threads."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from hyperdft.conformance.explain.evidence import Circumstances
from hyperdft.conformance.inputs.cases import Case, Step, case
from hyperdft.conformance.judging.judge import Judge
from hyperdft.conformance.judging.judgement import Judgement
from hyperdft.conformance.laws.law import Law
from hyperdft.conformance.records import Cause
from hyperdft.conformance.reproduce.storing import Rerun
from hyperdft.conformance.search.shrinking import fewest_calls

_REPEATS = 50
_CONFIRMATIONS = 12
# Confirmations of a large call stop at this many samples in all.
_SAMPLES = 2**21
_SLOW = 0.1


def reproduce(judge: Judge, law: Law, failed: Case, judgement: Judgement) -> tuple[Rerun, Circumstances]:
    """`judgement` is the failing call of the case `failed`."""
    step, earlier, retry = judgement.step, judgement.exchange.earlier, _Retry(judge, judgement)
    alone = Rerun(law, failed if judgement.parts else case(step))
    if judgement.fault is Cause.ALIASING:
        pairs = (Rerun(law, case(before, step)) for before in reversed(earlier[-8:]))
        return next(filter(retry.fails, pairs), Rerun(law, failed)), Circumstances()
    if retry.always_fails(alone):
        if judge.subject.isolated and not judgement.ends_worker and not retry.fails(alone):
            return alone, Circumstances(first_call=True)
        return _with_first_of_its_shape(judge, alone, earlier), Circumstances()
    if failed.threads:
        return Rerun(law, failed), Circumstances(threads=True)
    for history in _histories(earlier, step):
        if retry.fails_afresh(replace(alone, history=history)):
            history = fewest_calls(history, lambda run: retry.fails_afresh(replace(alone, history=run)))
            # A long history is too dear to confirm.
            if len(history) > _REPEATS or retry.always_fails(replace(alone, history=history)):
                return replace(alone, history=history), Circumstances(history)
    repeated = alone.case if judgement.parts else Case((step,) * _REPEATS)
    return Rerun(law, repeated, tuple(earlier[-2:])), Circumstances(erratic=True)


class _Retry:
    """Attempts to see the `original` failure again."""

    def __init__(self, judge: Judge, original: Judgement) -> None:
        self._judge, self._original = judge, original

    def fails(self, rerun: Rerun) -> bool:
        return rerun.failure(self._judge) is not None

    def fails_afresh(self, rerun: Rerun) -> bool:
        self._judge.restart()
        if self._original.fault is not Cause.HANG:
            return self.fails(rerun)
        with self._judge.subject.impatient():
            return self.fails(rerun)

    def always_fails(self, rerun: Rerun) -> bool:
        """A fault that comes and goes can fail once by luck. Repeats in one process are the cheap test."""
        original, samples = self._original, max(self._original.step.samples, 1)
        if not self.fails_afresh(rerun):
            return False
        if original.ends_worker or (samples > 64 and original.exchange.reply.seconds > _SLOW):
            return True
        tries = range(min(_CONFIRMATIONS, _SAMPLES // samples))
        return all(self.fails(rerun) for _ in tries) or all(self.fails_afresh(rerun) for _ in tries)


def _with_first_of_its_shape(judge: Judge, alone: Rerun, earlier: Sequence[Step]) -> Rerun:
    """With no fresh process, a cache may hold what the first call of this shape left: keep that call."""
    first = next((before for before in earlier if before.lengths == alone.case.steps[0].lengths), None)
    if judge.subject.isolated or first is None or not judge.trial(first).passed:
        return alone
    return replace(alone, history=(first,))


def _histories(earlier: Sequence[Step], step: Step) -> Iterator[tuple[Step, ...]]:
    """Runs of earlier calls that might bring a failure back, likeliest first."""
    alike = [before for before in earlier if before.lengths == step.lengths]
    same_size = [before for before in earlier if before.samples == step.samples]
    unlike = (
        [before for before in alike if getattr(before, key) != getattr(step, key)][-1:]
        for key in ("roots", "precision", "function")
    )
    runs = (earlier[-1:], alike[:1], *unlike, earlier[-8:], same_size, earlier[-512:], earlier)
    return iter(dict.fromkeys(tuple(run) for run in runs if run))

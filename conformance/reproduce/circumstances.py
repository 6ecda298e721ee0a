"""What it takes to make a failing call fail again: nothing else, earlier calls, or other threads."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from math import prod

from msgspec.structs import asdict

from hyperdft.conformance.explain.evidence import AMONG_THREADS, BY_LUCK, ERRATIC, Circumstances
from hyperdft.conformance.inputs.cases import Case, InputFactory, Step, case, identity
from hyperdft.conformance.inputs.shapes import Shape
from hyperdft.conformance.judging.judge import Judge
from hyperdft.conformance.judging.judgement import Judgement
from hyperdft.conformance.laws.behaviour import neighbours
from hyperdft.conformance.laws.law import Law
from hyperdft.conformance.laws.sweeps import COEFFICIENTS
from hyperdft.conformance.records import Cause
from hyperdft.conformance.reproduce.storing import Rerun
from hyperdft.conformance.search.shrinking import fewest_calls

_REPEATS = 50
_CONFIRMATIONS = 12
# Confirmations of a large call stop at this many samples in all.
_SAMPLES = 2**21
_SLOW = 0.1
# A run of calls is moved to so many of the smallest shapes, and to the next of each octave up to that size.
_MOVES, _MOST_MOVED = 64, 2048


# For each factor, how to give one call the value that another has.
_LIKE: dict[str, Callable[[Step, Step], Step]] = {
    "function": lambda step, other: step.but(function=other.function),
    "precision": lambda step, other: step.but(precision=other.precision),
    "roots": lambda step, other: step.but(roots=other.roots),
    "layout": lambda step, other: step.but(view=other.view),
    "options": lambda step, other: step.but(options=other.options, out=other.out, dtype=other.dtype),
    "plan": lambda step, other: step.but(plan=other.plan),
    "kernel": lambda step, other: step.but(kernel=other.kernel, long_kernel=other.long_kernel),
    "shape": lambda step, other: step if step.lengths == other.lengths else step.but(lengths=other.lengths),
    "signal": lambda step, other: _with_signal_of(step, other),
}


@dataclass(frozen=True, eq=False)
class FailingCall:
    """A judgement that fails, and the case and the law that it came from."""

    judgement: Judgement
    case: Case
    law: Law

    @property
    def step(self) -> Step:
        """The input that the gate knows it by."""
        return self.judgement.step if self.law.asks_the_oracle else self.case.steps[0]

    @property
    def by_itself(self) -> Case:
        """The least that its law can judge."""
        return case(self.judgement.step) if self.law.asks_the_oracle else self.case

    def alone(self, judge: Judge) -> "FailingCall":
        """An identity fails because one of its calls is wrong: that call is the better counterexample."""
        for part in self.judgement.parts:
            if not (judgement := judge.assess(part)).passed:
                return FailingCall(judgement, self.case, COEFFICIENTS)
        needs_law = self.judgement.parts or self.judgement.damage
        return self if needs_law else replace(self, law=COEFFICIENTS)


@dataclass(frozen=True, eq=False)
class Reproduced:
    """`kinds` are those of the runs that make the call fail, if it needs any. That of `rerun` is first."""

    call: FailingCall
    rerun: Rerun
    circumstances: Circumstances
    kinds: tuple[str, ...]


def reproduced(judge: Judge, call: FailingCall, inputs: InputFactory | None = None) -> Reproduced:
    """With `inputs`, it also tries earlier calls that differ in other factors, as a cache may overlook."""
    rerun, circumstances = _reproduce(judge, call.law, call.case, call.judgement)
    if circumstances.kind and not judge.subject.isolated and circumstances.kind not in BY_LUCK:
        return Reproduced(call, rerun, circumstances, (ERRATIC,))
    kinds, step, tries = (
        [circumstances.kind] if circumstances.kind else [],
        call.judgement.step,
        Counter[str](),
    )
    if inputs and len(circumstances.history) == 1 and not call.judgement.ends_worker:
        for before in filter(judge.takes, neighbours(inputs, step)):
            tries[kind := _kind(_differences(before, step))] += 1
            if (
                kind not in kinds
                and tries[kind] <= 2
                and _Retry(judge, call.judgement).fails_afresh(replace(rerun, history=(before,)))
            ):
                kinds.append(kind)
    return Reproduced(call, rerun, circumstances, tuple(kinds))


def fails_afresh(judge: Judge, call: FailingCall) -> bool:
    """Whether it fails with no earlier calls, and not just by luck."""
    return _Retry(judge, call.judgement).always_fails(Rerun(call.law, call.by_itself))


def passes_when_moved(judge: Judge, rerun: Rerun, shapes: Sequence[Shape]) -> dict[Shape, bool]:
    """For two calls on one shape: whether the second is right when both have one of those shapes instead.

    It starts from a fresh process, so the same code gives the same answers in a later run.
    """
    steps, passes = (*rerun.history, *rerun.case.steps), dict[Shape, bool]()
    if (
        len(steps) != 2
        or not rerun.history
        or steps[0].lengths != steps[1].lengths
        or not judge.subject.isolated
    ):
        return passes
    larger = {prod(shape).bit_length(): shape for shape in reversed(shapes[_MOVES:])}
    judge.restart()
    for shape in (*shapes[:_MOVES], *sorted(larger.values(), key=prod)):
        before, last = (step.but(lengths=shape) for step in steps)
        if prod(shape) <= _MOST_MOVED and judge.takes(before) and judge.takes(last):
            failure = Rerun(rerun.law, case(last), (before,)).failure(judge)
            passes[shape] = failure is None
            if failure and failure.ends_worker:
                break
    return passes


def _reproduce(judge: Judge, law: Law, failed: Case, judgement: Judgement) -> tuple[Rerun, Circumstances]:
    step, earlier, retry = judgement.step, judgement.exchange.earlier, _Retry(judge, judgement)
    alone = Rerun(law, failed if judgement.parts else case(step))
    if judgement.fault is Cause.ALIASING:
        pairs = (Rerun(law, case(before, step)) for before in reversed(earlier[-8:]))
        return next(filter(retry.fails, pairs), Rerun(law, failed)), Circumstances()
    if retry.always_fails(alone):
        if judge.subject.isolated and not judgement.ends_worker and not retry.fails(alone):
            return alone, Circumstances(first_call=True, kind="first call")
        return _with_first_of_its_shape(judge, alone, earlier), Circumstances()
    if failed.threads:
        return Rerun(law, failed), Circumstances(threads=True, kind=AMONG_THREADS)
    for history in _histories(earlier, step):
        if retry.fails_afresh(replace(alone, history=history)):
            history = fewest_calls(history, lambda run: retry.fails_afresh(replace(alone, history=run)))
            if len(history) == 1 and judge.subject.isolated:
                history = (
                    _nearest(
                        judge, history[0], step, lambda s: retry.fails_afresh(replace(alone, history=(s,)))
                    ),
                )
            # A long history is too dear to confirm.
            if len(history) > _REPEATS or retry.always_fails(replace(alone, history=history)):
                if len(history) > 1:
                    return replace(alone, history=history), Circumstances(history, kind="several calls")
                names = _differences(history[0], step)
                return replace(alone, history=history), Circumstances(
                    history, kind=_kind(names), differences=names
                )
    repeated = alone.case if judgement.parts else Case((step,) * _REPEATS)
    return Rerun(law, repeated, tuple(earlier[-2:])), Circumstances(erratic=True, kind=ERRATIC)


def _with_signal_of(step: Step, other: Step) -> Step:
    if step.lengths != other.lengths:
        return step.but(**asdict(other.signal) | {"lengths": step.lengths})
    fields = ("signal", "given", "derived", "source", "origin")
    return step.but(**{name: getattr(other, name) for name in fields})


def _nearest(judge: Judge, before: Step, step: Step, harms: Callable[[Step], bool]) -> Step:
    """The earlier call, made like the failing one in each factor in which it need not differ."""
    for like in _LIKE.values():
        nearer = like(before, step)
        if identity(nearer) != identity(before) and judge.takes(nearer) and harms(nearer):
            before = nearer
    return before


def _differences(before: Step, step: Step) -> tuple[str, ...]:
    return tuple(name for name, like in _LIKE.items() if identity(like(before, step)) != identity(before))


def _kind(names: Sequence[str]) -> str:
    return f"another {' and '.join(names)}" if names else "the same call"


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

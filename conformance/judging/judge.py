"""Calls the candidate and compares each result with the oracle's. Every judgement is made here."""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, nullcontext
from dataclasses import replace
from enum import Enum, auto
from itertools import chain, repeat
from math import inf, sqrt
from typing import Any

import numpy as np

from hyperdft.adapters.calls import Call, PlanUse, Reply, Trouble
from hyperdft.adapters.process.privacy import without_values
from hyperdft.adapters.process.subject import Subject
from hyperdft.adapters.workers import guards, leaks
from hyperdft.conformance.inputs.cases import Case, Step
from hyperdft.conformance.judging import budget
from hyperdft.conformance.judging.judgement import (
    Crashed,
    Exchange,
    Expectation,
    Harmless,
    Hung,
    Judgement,
    Misbehaved,
    Passed,
    Raised,
    Refused,
    Wrong,
)
from hyperdft.conformance.judging.operation import Operation
from hyperdft.conformance.judging.registry import operation_of
from hyperdft.conformance.records import Cause
from hyperdft.conformance.records.words import length_or_shape
from hyperdft.reference.arrays import Array

_PROBLEMS: dict[Trouble, type[Judgement]] = {
    Trouble.RAISES: Raised,
    Trouble.MALFORMED: Misbehaved,
    Trouble.CRASH: Crashed,
    Trouble.MEMORY: Crashed,
    Trouble.HANG: Hung,
}
_DAMAGE = {
    Cause.MUTATION: "changed the arrays that it was given",
    Cause.ALIASING: "changed the result of an earlier call",
}
# Far above the spacing of float16, and far below 1.
_NUDGE = 2.0**-6
_CALLS_TO_LEAK_AGAIN = 64


class Use(Enum):
    """What a law does with a call: `trial`, `watch` or `unwatched`."""

    COMPARED = auto()
    WATCHED = auto()
    UNWATCHED = auto()


Planned = tuple[Step, Use]


class OwnFailure(Exception):
    """hyperdft's own code failed while making a call, so the candidate is not to blame."""


class Undecided(Exception):
    """A case could not be brought to a verdict. The message is the reason that reports show."""


class Judge:
    """`sent` lists the steps that the present worker has been sent, for faults that depend on them.

    `reached_new_lines` lists those that were the first to run some line of the candidate's own code.
    """

    def __init__(self, subject: Subject, operation: Operation | None = None) -> None:
        self.subject = subject
        self.declaration = subject.declaration
        self.operation = operation or operation_of(self.declaration)
        self.sent: list[Step] = []
        self.reached_new_lines: list[Step] = []
        self._is_set_aside: Callable[[Judgement], bool] | None = None
        self._has_leaked = False
        self._ahead: deque[tuple[Exchange, Expectation | None]] = deque()

    def restart(self) -> None:
        """Forget all earlier calls. A candidate that is not `subject.isolated` remembers them even so."""
        if self.subject.isolated and self.sent:
            self.subject.close()
            self.sent = []

    def offers(self, step: Step) -> bool:
        """Whether the worker can make the call, and it has a right answer."""
        loaded = self.subject.loaded
        can_lay_out = step.view == "plain" or ("views" in loaded.features and step.view in loaded.views)
        return step.function in loaded.functions and can_lay_out and self.operation.is_defined(step)

    def takes(self, step: Step) -> bool:
        """Whether the call can be made, and the candidate has promised to answer it."""
        return self.offers(step) and self.operation.accepts(step)

    def run(self, case: Case) -> Iterator[Judgement]:
        """Compare each call of a case with the oracle, leaving out those that the worker cannot make."""
        steps = [step for step in case.steps if self.offers(step)]
        if case.cold:
            self.restart()
        if case.threads and steps:
            return map(self.assess, self._in_threads(steps, case.threads))
        return map(self.trial, steps)

    def trial(self, step: Step) -> Judgement:
        """Make one call and compare it with the oracle."""
        judgement = self.assess(*self._made(step, Use.COMPARED))
        if isinstance(judgement, Passed) and judgement.error > judgement.expectation.limits.noise:
            judgement = self._with_noise_limit(judgement)
        return self._unless_set_aside(judgement)

    def watch(self, step: Step, damage: Cause) -> Judgement:
        """Look only for that damage: to its input, to earlier results or to memory."""
        if damage is Cause.BOUNDS:
            return self._unless_set_aside(self._guarded(step))
        if damage is Cause.LEAK:
            return self._unless_set_aside(self._repeated(step))
        exchange, _ = self._made(step, Use.WATCHED)
        if exchange.reply.input_changed if damage is Cause.MUTATION else exchange.reply.overwrote:
            return self._unless_set_aside(Misbehaved(exchange, fault=damage, message=_DAMAGE[damage]))
        return self._unless_set_aside(self.problem(exchange) or Harmless(exchange))

    def _guarded(self, step: Step) -> Judgement:
        """With each end of its arrays in turn against a guard page."""
        first = self._breach(self.send(step, guard=guards.START))
        if not first.passed and not first.message.startswith("reads"):
            return first
        second = self._breach(exchange := self.send(step, guard=guards.END))
        # That leaves their starts unaligned. Code need not cope, so it counts only if the values are right.
        if not second.passed and (exchange.reply.problem or not self._values(exchange).passed):
            second = self._breach(self.send(step, guard=guards.ALIGNED_END))
        # A guard page cannot tell a write of zeros from a read, but poison can.
        return second if first.passed or second.message.startswith("writes") else first

    def _breach(self, exchange: Exchange) -> Judgement:
        if breach := exchange.reply.breach:
            return Misbehaved(exchange, fault=Cause(breach.fault), message=breach.message)
        return self.problem(exchange) or Harmless(exchange)

    def _repeated(self, step: Step) -> Judgement:
        """Telling a leak from a large cache takes long, so that is done once."""
        exchange = self.send(step, repeats=_CALLS_TO_LEAK_AGAIN if self._has_leaked else leaks.MOST_CALLS)
        growth = exchange.reply.growth
        if growth is None or exchange.reply.problem:
            return self.problem(exchange) or Harmless(exchange)
        if growth.is_cut_short:
            raise Undecided(
                f"its memory grew in each of {growth.calls:,} calls at {length_or_shape(step.lengths)}, and "
                "telling a leak from a cache would take too long. Mend it, or declare a longer timeout"
            )
        if not self._has_leaked:
            self._has_leaked = True
            self.restart()
        each = "each plan that is made and freed" if step.plan is PlanUse.NEW else "each call"
        message = f"leaks about {float(f'{growth.bytes:.2g}'):,.0f} bytes with {each}"
        return Misbehaved(exchange, fault=Cause.LEAK, message=message)

    @contextmanager
    def setting_aside(self, test: Callable[[Judgement], bool] | None) -> Iterator[None]:
        """A failure that meets the test counts as neither right nor wrong, since it is of another fault."""
        earlier, self._is_set_aside = self._is_set_aside, test
        try:
            yield
        finally:
            self._is_set_aside = earlier

    def _unless_set_aside(self, judgement: Judgement) -> Judgement:
        if judgement.passed or (test := self._is_set_aside) is None:
            return judgement
        with self.setting_aside(None):
            return Refused(judgement.exchange, message="has another fault") if test(judgement) else judgement

    def unwatched(self, step: Step) -> Judgement | None:
        """Make one call, which need only give an answer."""
        return self.problem(self._made(step, Use.UNWATCHED)[0])

    def send(self, step: Step, watch: bool = False, **how: Any) -> Exchange:
        """Make one call without judging it. `how` sets further fields of its `Call`."""
        return self._exchanges([[(step, Use.WATCHED if watch else Use.UNWATCHED)]], **how)[0][0]

    @contextmanager
    def ahead(self, cases: Sequence[Sequence[Planned]]) -> Iterator[int]:
        """Make the calls of several cases at once, for the laws to ask for in that order inside `with`.

        It gives the number of calls that were made. The worker stops early if it is slow or lost.
        """
        self._ahead.extend(self._exchanges(cases))
        try:
            yield len(self._ahead)
        finally:
            self._ahead.clear()

    def _made(self, step: Step, use: Use) -> tuple[Exchange, Expectation | None]:
        if self._ahead and self._ahead[0][0].step is step:
            return self._ahead.popleft()
        return self._exchanges([[(step, use)]])[0]

    def _exchanges(
        self, cases: Sequence[Sequence[Planned]], **how: Any
    ) -> list[tuple[Exchange, Expectation | None]]:
        """The oracle works while the candidate does."""
        operation = self.operation
        for step, _ in chain.from_iterable(cases):
            operation.settle(step, self.trial)
        made: list[tuple[Step, Use, Call]] = []
        expectations: list[Expectation | None] = []

        def calls() -> Iterator[tuple[Call, bool]]:
            for case in cases:
                for place, (step, use) in enumerate(case):
                    call = operation.call(step, use is Use.WATCHED)
                    made.append((step, use, replace(call, **how) if how else call))
                    yield made[-1][2], not place

        def expect() -> None:
            for step, use, call in made:
                has_answer = use is Use.COMPARED and not step.spoiler
                expectations.append(operation.expect(step, call) if has_answer else None)

        is_private = any(step.source for case in cases for step, _ in case)
        with self.subject.unheard() if is_private else nullcontext():
            replies = self.subject.call_each(calls(), expect)
        if len(replies) > len(made):
            raise MemoryError("there is no memory for the signal")
        return [
            (self._note(step, call, reply, len(self.sent)), expectation)
            for (step, _, call), reply, expectation in zip(
                made, replies, chain(expectations, repeat(None)), strict=False
            )
        ]

    def problem(self, exchange: Exchange) -> Judgement | None:
        """The judgement of a call that gave no answer; None if it gave one."""
        problem = exchange.reply.problem
        if problem is None:
            return None
        if problem.trouble is Trouble.OURS:
            raise OwnFailure(problem.message)
        if problem.trouble is Trouble.DECLINED:
            return Refused(exchange, message=problem.message)
        if problem.trouble is Trouble.RAISES and exchange.step.spoiler:
            return Refused(exchange, message="refuses samples that are not finite")
        if problem.trouble is Trouble.RAISES and (
            why := self.operation.refusal(exchange, self.subject.loaded)
        ):
            return Refused(exchange, message=why)
        return _PROBLEMS[problem.trouble](exchange, fault=Cause(problem.trouble), message=problem.message)

    def assess(self, exchange: Exchange, expectation: Expectation | None = None) -> Judgement:
        """Judge a call that has been made. The oracle's answer may have been computed already.

        A misuse of memory explains a result that is not finite, but must not hide other wrong values.
        """
        if problem := self.problem(exchange):
            return problem
        judgement = self._values(exchange, expectation)
        if exchange.reply.breach and (judgement.passed or judgement.error == inf):
            return self._breach(exchange)
        return judgement

    def _values(self, exchange: Exchange, expectation: Expectation | None = None) -> Judgement:
        operation, step, got, out = self.operation, exchange.step, exchange.reply.value, exchange.reply.out
        assert got is not None
        if step.spoiler:
            message = f"returned only finite numbers, though its input has {step.spoiler}"
            is_hidden = got.size and np.isfinite(got).all()
            return (
                Misbehaved(exchange, fault=Cause.NOT_FINITE, message=message)
                if is_hidden
                else Harmless(exchange)
            )
        expectation = operation.adjusted(exchange, expectation or operation.expect(step, exchange.call))
        judgement = self.compare(exchange, got, expectation)
        if isinstance(judgement, Passed) and self._has_another_scale(judgement):
            tight = expectation.limits.tight
            expectation = replace(
                expectation, limits=replace(expectation.limits, loose=tight, imprecise=tight)
            )
            judgement = self.compare(exchange, got, expectation)
        complaint = "" if judgement.fault else operation.type_problem(step, got)
        if not complaint and judgement.passed and out is not None:
            complaint = "" if self.compare(exchange, out, expectation).passed else _out_problem(out)
        return Misbehaved(exchange, fault=Cause.OPTIONS, message=complaint) if complaint else judgement

    def compare(
        self, exchange: Exchange, got: Array, expectation: Expectation, least: float = 0.0
    ) -> Judgement:
        """An error up to `least` passes whatever the declaration says."""
        if got.shape != expectation.want.shape:
            message = f"returned shape {got.shape} where {expectation.want.shape} is right"
            return Misbehaved(exchange, fault=Cause.MALFORMED, message=message)
        error = expectation.error_of(got)
        allowed = max(
            expectation.limits.allowed(self.declaration.accuracy, self.declaration.tolerance), least
        )
        return (Passed if error <= allowed else Wrong)(
            exchange, expectation, got, error=error, allowed=allowed
        )

    def _has_another_scale(self, passed: Passed) -> bool:
        """The loose limit is for rounding errors, which scatter. A factor on the whole result is none."""
        expectation = passed.expectation
        if passed.error <= expectation.limits.tight or self.declaration.tolerance is not None:
            return False
        if not passed.step.is_noise or expectation.by_peak:
            return False
        factor = budget.pure_scale_error(passed.got, expectation.want)
        return factor * budget.magnitude(expectation.want) > expectation.limits.tight * expectation.scale

    def _with_noise_limit(self, first: Passed) -> Judgement:
        """Tell a loose algorithm from one that rounds to a narrower format.

        Inexact twiddle factors give nearly the same error on a nearby signal. Rounding gives a new one.
        """
        step, signal, limits = first.step, self.operation.samples(first.step), first.expectation.limits
        if self.declaration.tolerance is not None or not step.is_noise or signal.dtype.kind not in "fc":
            return first
        other = self.operation.samples(step.but(seed=step.signal.seed + 1))
        nudged = step.but(given=(signal + _NUDGE * other).astype(signal.dtype))
        second = self.assess(*self._made(nudged, Use.COMPARED))
        if not isinstance(second, Passed):
            return first
        change = (second.got - second.expectation.want) - (first.got - first.expectation.want)
        if budget.magnitude(change) <= sqrt(2) * limits.noise * first.expectation.scale:
            return first
        expectation = replace(first.expectation, limits=replace(limits, loose=limits.noise))
        return self.compare(first.exchange, first.got, expectation)

    def _note(self, step: Step, call: Call, reply: Reply, number: int) -> Exchange:
        if step.source and reply.problem and reply.problem.message.startswith("raised "):
            reply = replace(
                reply, problem=replace(reply.problem, message=without_values(reply.problem.message))
            )
        exchange = Exchange(step, call, reply, number, self.sent)
        self.sent.append(exchange.step)
        if exchange.reply.new_lines:
            self.reached_new_lines.append(exchange.step)
        if exchange.reply.problem and exchange.reply.problem.trouble.ends_worker:
            self.restart()
        return exchange

    def _in_threads(self, steps: Sequence[Step], threads: int) -> list[Exchange]:
        for step in steps:
            self.operation.settle(step, self.trial)
        calls = [self.operation.call(step) for step in steps]
        replies, number = self.subject.call_in_threads(calls, threads), len(self.sent)
        return [self._note(*parts, number) for parts in zip(steps, calls, replies, strict=True)]


def _out_problem(out: Array) -> str:
    untouched = np.isnan(out)
    if untouched.all():
        return "returned the right values, but never wrote them to `out`"
    if untouched.any():
        return "returned the right values, but wrote only part of `out`"
    return "returned the right values, but left others in `out`"

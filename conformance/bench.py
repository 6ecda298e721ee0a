"""A candidate on the bench: steps go in, measures come out, and every call is remembered."""

from collections.abc import Iterator, Sequence

from hyperdft.adapters.calls import Trouble
from hyperdft.adapters.subject import Subject
from hyperdft.conformance.cases import Case, Step
from hyperdft.conformance.claim import Claim
from hyperdft.conformance.measure import Exchange, Expectation, Measure
from hyperdft.conformance.numpy_api.claim import ModuleClaim
from hyperdft.conformance.records import Cause


class Bench:
    """`journal` lists the steps that the present worker has been sent, for faults that depend on them."""

    def __init__(self, subject: Subject) -> None:
        self.subject = subject
        self.declaration = subject.declaration
        self.claim = (Claim if self.declaration.module is None else ModuleClaim)(self.declaration)
        self.journal: list[Step] = []

    def restart(self) -> None:
        """Forget all earlier calls. A candidate that is not `subject.isolated` remembers them even so."""
        if self.subject.isolated and self.journal:
            self.subject.close()
            self.journal = []

    def offers(self, step: Step) -> bool:
        loaded = self.subject.loaded
        return step.function in loaded.functions and (step.view == "plain" or "views" in loaded.features)

    def send(self, step: Step, watch: bool = False) -> Exchange:
        call = self.claim.call(step, watch)
        return self._note(Exchange(step, call, self.subject.call(call), len(self.journal)))

    def _note(self, exchange: Exchange) -> Exchange:
        self.journal.append(exchange.step)
        if exchange.reply.problem and exchange.reply.problem.trouble.ends_worker:
            self.restart()
        return exchange

    def trouble(self, exchange: Exchange) -> Measure | None:
        """The measure of a call that gave no answer; None if it gave one."""
        problem = exchange.reply.problem
        if problem is None:
            return None
        if problem.trouble is Trouble.RAISES and (why := self.claim.refusal(exchange, self.subject.loaded)):
            return Measure(exchange, message=why, refused=True)
        return Measure(exchange, fault=Cause(problem.trouble), message=problem.message)

    def measure(self, exchange: Exchange) -> Measure:
        return self.trouble(exchange) or self.claim.measure(exchange)

    def trial(self, step: Step) -> Measure:
        """Make one call and compare it with the oracle, which works at the same time."""
        call = self.claim.call(step)
        ready: list[Expectation] = []
        reply = self.subject.call(call, meanwhile=lambda: ready.append(self.claim.expect(step, call)))
        exchange = self._note(Exchange(step, call, reply, len(self.journal)))
        return self.trouble(exchange) or self.claim.measure(exchange, *ready)

    def run(self, case: Case) -> Iterator[Measure]:
        """Compare each call of a case with the oracle, leaving out those that the worker cannot make."""
        steps = [step for step in case.steps if self.offers(step)]
        if case.cold:
            self.restart()
        if case.threads and steps:
            return map(self.measure, self._in_threads(steps, case.threads))
        return map(self.trial, steps)

    def _in_threads(self, steps: Sequence[Step], threads: int) -> list[Exchange]:
        calls = [self.claim.call(step) for step in steps]
        replies, number = self.subject.call_in_threads(calls, threads), len(self.journal)
        return [self._note(Exchange(*parts, number)) for parts in zip(steps, calls, replies, strict=True)]

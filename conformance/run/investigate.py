"""From a failed check to a failure record: what it takes to reproduce, its cause, and its counterexamples."""

import re
import time
import warnings
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from msgspec import structs

from hyperdft.adapters.process.privacy import without_paths
from hyperdft.conformance.explain.counterexample import counterexample, describe_call
from hyperdft.conformance.explain.diagnose import Diagnoser, Explanation, symptoms
from hyperdft.conformance.explain.evidence import Circumstances, Evidence
from hyperdft.conformance.explain.experiments import CHEAP
from hyperdft.conformance.explain.findings import Statement, Unexplained, fingerprint
from hyperdft.conformance.inputs.cases import Step, case
from hyperdft.conformance.judging.judge import Judge
from hyperdft.conformance.judging.judgement import Judgement, Wrong
from hyperdft.conformance.records import Cause, Counterexample, Diagnosis, Failure, Severity, worst_severity
from hyperdft.conformance.reproduce.circumstances import (
    FailingCall,
    Reproduced,
    passes_when_moved,
    reproduced,
)
from hyperdft.conformance.reproduce.scripts.script import script
from hyperdft.conformance.reproduce.storing import Rerun, store
from hyperdft.conformance.run.plan import Check, Plan
from hyperdft.conformance.run.tally import Tally
from hyperdft.conformance.search.shrinking import shrink
from hyperdft.reference.errors import UsageError

_SHRINKING_SECONDS = 12.0
_SHRINKING_SECONDS_IF_LARGE = 4.0
_LISTED_CALLS = 60


@dataclass(frozen=True)
class _Solved:
    """A cause that has been investigated, the call that it was found in, and the simplest that shows it."""

    explanation: Explanation
    failure: Failure
    first: Judgement
    smallest: Judgement

    def shows(self, run: Reproduced) -> bool:
        return self.first.fault is run.call.judgement.fault and {*run.kinds} <= {*self.failure.after}

    def covers(self, evidence: Evidence) -> bool:
        """A worse symptom gets a failure of its own, so that a diagnosis never understates a fault."""
        own, other = self.first, evidence.first
        no_worse = other.fault is own.fault or worst_severity([own.severity, other.severity]) is own.severity
        return no_worse and self.explanation.explains(evidence)


class Investigator:
    """Experiments run on `judge`, if possible a second worker, so that the checks' calls stay the same.

    `salt` keeps the ids of its failures apart from those of another investigator of the same candidate.
    `examples` has the smallest call of each failure, by its id.
    """

    def __init__(self, judge: Judge, plan: Plan, salt: str = "") -> None:
        self.examples: dict[str, Judgement] = {}
        self._judge, self._plan, self._salt = judge, plan, salt
        self._diagnoser = Diagnoser(judge, plan)
        self._solved: list[_Solved] = []

    def failure(self, check: Check, tally: Tally, output: str) -> Failure:
        """Its `severity` is set only if the cause is worse than the size of the check's errors suggests."""
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", np.exceptions.ComplexWarning)
                failure = self._investigated(check, tally)
                worst = tally.worst.alone(self._judge).judgement
        except Exception as error:  # The check has failed even so.
            failure, worst = self._as_seen(tally.first, *self._obstacle(error)), tally.worst.judgement
        self.examples.setdefault(failure.id, tally.first.judgement)
        seen = counterexample(self._judge.operation, worst)
        return structs.replace(failure, checks=(check.id,), worst=seen, output=output)

    def unexplained(self, check: Check, call: FailingCall) -> Failure:
        """The failure as it was found, for a run that ends before `failure` is done. It makes no call."""
        failure = self._as_seen(call, Cause.UNEXPLAINED, "The run ended before the cause was found.")
        return structs.replace(failure, checks=(check.id,), severity=call.judgement.severity)

    def _obstacle(self, error: Exception) -> tuple[Cause, str]:
        message = without_paths(str(error), self._plan.declaration)
        if isinstance(error, UsageError):
            text = f"The cause could not be looked for, because the candidate did not load again: {message}"
            return Cause.UNEXPLAINED, text
        return Cause.INTERNAL, (
            f"hyperdft's own code failed while looking for the cause ({type(error).__name__}: {message}). "
            "That is a fault in hyperdft; the failure shown here is the candidate's all the same."
        )

    def _as_seen(self, call: FailingCall, cause: Cause, obstacle: str) -> Failure:
        statements = (*symptoms(call.judgement), Unexplained(cause, obstacle, needs_luck=True))
        operation = self._judge.operation
        diagnosis = Diagnosis(tuple(each.record() for each in statements))
        seen, stored = counterexample(operation, call.judgement), store(operation, Rerun(call.law, call.case))
        return Failure(self._id(statements), (), diagnosis, seen, seen, stored)

    def _investigated(self, check: Check, tally: Tally) -> Failure:
        run, first = tally.reproduced, tally.first
        call = run.call if run else first.alone(self._judge)
        evidence = Evidence(check.law, call.judgement, tuple(tally.failing))
        with np.errstate(all="ignore"):
            solved = next((s for s in self._solved if (s.shows(run) if run else s.covers(evidence))), None)
        if solved is None:
            run = run or reproduced(self._judge, call)
            rerun, circumstances = run.rerun, run.circumstances
            explanation = self._diagnoser.diagnose(evidence, circumstances)
            name = self._id(explanation.statements)
            if same := next((each for each in self._solved if each.failure.id == name), None):
                failure, smallest = same.failure, same.smallest
            else:
                rerun, smallest = self._simplified(explanation, call.judgement, rerun, circumstances)
                if refuting := self._refuting(explanation, evidence, smallest.step):
                    explanation = self._diagnoser.diagnose(refuting, circumstances)
                failure = self._record(explanation, smallest, rerun)
            failure = structs.replace(failure, after=tuple(dict.fromkeys(failure.after + run.kinds)))
            self._solved.append(solved := _Solved(explanation, failure, call.judgement, smallest))
        self.examples.setdefault(solved.failure.id, solved.smallest)
        # An identity has a wider budget than the call that breaks it, and a simpler call may be further off.
        gross = Severity.WRONG in (call.judgement.severity, solved.smallest.severity)
        worse = gross and first.judgement.severity is not Severity.WRONG
        wrong = (worse or solved.explanation.blames_formula) and isinstance(call.judgement, Wrong)
        return structs.replace(solved.failure, severity=Severity.WRONG if wrong else None)

    def _refuting(self, explanation: Explanation, evidence: Evidence, smallest: Step) -> Evidence | None:
        """The first call at the smallest shape, if it fails there against the rule for shapes."""
        first, causes = evidence.first, {each.cause for each in explanation.statements}
        if smallest.lengths == first.step.lengths or not causes & {Cause.LENGTHS, Cause.SHAPES}:
            return None
        there = self._judge.trial(first.step.but(lengths=smallest.lengths))
        other = Evidence(evidence.law, there, (first.step, *evidence.failing))
        with np.errstate(all="ignore"):
            return other if there.fails_like(first) and not explanation.explains(other) else None

    def _simplified(
        self, explanation: Explanation, judgement: Judgement, rerun: Rerun, found: Circumstances
    ) -> tuple[Rerun, Judgement]:
        judge = self._judge
        single = len(rerun.case.steps) == 1 and not judgement.parts and not judgement.ends_worker
        single &= judgement.fault is not Cause.LEAK  # A smaller one would be harder to tell from a cache.
        # Without a fresh process, what is left of the earlier calls would change the values.
        if single and not found.erratic and (judge.subject.isolated or not rerun.history):
            shrinks = not rerun.history and not found.first_call
            simpler = self._smallest(explanation, rerun, judgement) if shrinks else rerun
            # The values shown must be those of a fresh process, as the script will print them.
            judge.restart()
            if confirmed := simpler.failure(judge):
                return simpler, confirmed
        return rerun, judgement

    def _record(self, explanation: Explanation, judgement: Judgement, rerun: Rerun) -> Failure:
        judge, diagnosis = self._judge, explanation.diagnosis
        smallest = self._with_setting(counterexample(judge.operation, judgement), rerun)
        stored = store(judge.operation, rerun)
        # A script would have to hold the input and its right result.
        text = "" if rerun.has_users_data else script(judge, rerun, judgement, diagnosis)
        moved, name = passes_when_moved(judge, rerun, self._plan.shapes.all), self._id(explanation.statements)
        right_at = tuple(shape for shape, passes in moved.items() if passes)
        return Failure(name, (), diagnosis, smallest, smallest, stored, script=text, right_at=right_at)

    def _with_setting(self, seen: Counterexample, rerun: Rerun) -> Counterexample:
        operation, listed = self._judge.operation, rerun.history[-_LISTED_CALLS:]
        if rerun.case.threads:
            return structs.replace(seen, input=f"{seen.input}, among other threads")
        earlier = [describe_call(operation, step, operation.call(step), full=True) for step in listed]
        if hidden := len(rerun.history) - len(earlier):
            earlier.insert(0, f"{hidden:,} other calls, which the saved failure has")
        return structs.replace(seen, earlier=tuple(earlier))

    def _smallest(self, explanation: Explanation, rerun: Rerun, judgement: Judgement) -> Rerun:
        judge, start, simplest = self._judge, judgement.step, explanation.simplest
        seconds = _SHRINKING_SECONDS if start.samples <= CHEAP else _SHRINKING_SECONDS_IF_LARGE
        deadline = time.monotonic() + seconds

        def fails(step: Step) -> bool:
            nonlocal deadline
            usable = time.monotonic() < deadline and judge.takes(step)
            usable &= not (step.source and step.derived)  # It could be saved only by copying the user's data.
            failure = Rerun(rerun.law, case(step)).failure(judge) if usable else None
            if failure and failure.ends_worker:  # A different fault, and too dear to meet again.
                deadline = 0
            return failure is not None and failure.fails_like(judgement)

        causes = {each.cause for each in explanation.statements}
        if simplest and causes & {Cause.LENGTHS, Cause.SHAPES} and simplest.samples < start.samples:
            start = next(filter(fails, [start.but(lengths=simplest.lengths), simplest]), start)
        inputs, everywhere = self._plan.factories[start.precision], Cause.CONVENTION in causes
        # On an impulse, damage may be no more than the sign of a zero.
        smallest = shrink(start, inputs, fails, any_shape=everywhere, any_signal=not judgement.damage)
        return Rerun(rerun.law, case(smallest))

    def _id(self, statements: Sequence[Statement]) -> str:
        """Safe as a file name."""
        name = self._plan.declaration.name
        stem = re.sub(r"[^a-z0-9]+", "-", name.lower()).strip("-")[:40].strip("-") or "candidate"
        return f"{stem}-{statements[0].cause}-{fingerprint(name + self._salt, statements)}"

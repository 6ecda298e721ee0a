"""From a failed check to a failure record: what it takes to reproduce, its cause, and its counterexamples."""

import hashlib
import re
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import replace

import msgspec
import numpy as np

from hyperdft.conformance.explain.counterexample import counterexample
from hyperdft.conformance.explain.diagnosis.diagnose import Diagnoser
from hyperdft.conformance.explain.evidence import Circumstances, Evidence
from hyperdft.conformance.inputs.cases import Case, Step, case
from hyperdft.conformance.judging.judge import Judge
from hyperdft.conformance.judging.judgement import Judgement
from hyperdft.conformance.laws.coefficients import COEFFICIENTS
from hyperdft.conformance.laws.law import Law
from hyperdft.conformance.records import Cause, Diagnosis, Failure, Finding
from hyperdft.conformance.reproduce.scripts.script import script
from hyperdft.conformance.reproduce.storing import Rerun, store
from hyperdft.conformance.run.plan import Check, Plan
from hyperdft.conformance.run.tally import FailingCall, Tally
from hyperdft.conformance.search.shrinking import fewest_calls, shrink

_REPEATS = 50
_CONFIRMATIONS = 12
_SLOW = 0.1


class Investigator:
    """Experiments run on `lab`, if possible a second worker, so that the checks' calls stay the same."""

    def __init__(self, lab: Judge, plan: Plan) -> None:
        self._lab, self._plan = lab, plan
        self._diagnoser = Diagnoser(lab, plan.inputs)
        self._failures: dict[Diagnosis, Failure] = {}

    def failure(self, check: Check, tally: Tally, output: str) -> Failure:
        assert tally.first is not None
        assert tally.worst is not None
        failing_call, law = self._one_call(tally.first, check.law)
        evidence = Evidence(check.law, failing_call.judgement, tuple(tally.failing), tuple(tally.passing))
        worst = counterexample(self._lab.operation, self._one_call(tally.worst, check.law)[0].judgement)
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", np.exceptions.ComplexWarning)
                failure = self._investigated(evidence, failing_call, law)
        except Exception as error:  # Such as a candidate that cannot be loaded twice. It has failed even so.
            failure = self._as_seen(Rerun(check.law, failing_call.case), failing_call.judgement, error)
        return msgspec.structs.replace(failure, checks=(check.id,), worst=worst, output=output)

    def _as_seen(self, rerun: Rerun, judgement: Judgement, error: Exception) -> Failure:
        text = f"hyperdft could not look for the cause: {type(error).__name__}: {error}"
        diagnosis, seen = (
            Diagnosis((Finding(Cause.INTERNAL, text),)),
            counterexample(self._lab.operation, judgement),
        )
        name = _failure_id(self._plan.declaration.name, diagnosis)
        return Failure(name, (), diagnosis, seen, seen, store(self._lab.operation, rerun))

    def _investigated(self, evidence: Evidence, failing_call: FailingCall, law: Law) -> Failure:
        diagnosis = self._diagnoser.recognise(evidence)
        if diagnosis is None or diagnosis not in self._failures:
            rerun, circumstances = self._reproduce(failing_call, law)
            diagnosis = diagnosis or self._diagnoser.diagnose(evidence, circumstances)
            if diagnosis not in self._failures:
                self._failures[diagnosis] = self._record(diagnosis, failing_call, rerun, circumstances)
        return self._failures[diagnosis]

    def _one_call(self, failing_call: FailingCall, law: Law) -> tuple[FailingCall, Law]:
        """An identity fails because one of its calls is wrong: that call is the better counterexample."""
        judgement = failing_call.judgement
        for part in judgement.parts:
            if not (alone := self._lab.assess(part)).passed:
                return replace(failing_call, judgement=alone), COEFFICIENTS
        needs_law = judgement.parts or judgement.fault in (Cause.MUTATION, Cause.ALIASING)
        return failing_call, law if needs_law else COEFFICIENTS

    def _reproduce(self, failing_call: FailingCall, law: Law) -> tuple[Rerun, Circumstances]:
        judgement = failing_call.judgement
        step, earlier = judgement.step, failing_call.sent[: judgement.exchange.number]
        alone = Rerun(law, failing_call.case if judgement.parts else case(step))
        if judgement.fault is Cause.ALIASING:
            pairs = (Rerun(law, case(before, step)) for before in reversed(earlier[-8:]))
            return next(filter(self._fails, pairs), Rerun(law, failing_call.case)), Circumstances()
        if self._always_fails(alone, judgement):
            if self._is_cured_by_repeating(alone, judgement):
                return alone, Circumstances(first_call=True)
            return self._with_precaution(alone, earlier), Circumstances()
        if failing_call.case.threads:
            return Rerun(law, failing_call.case), Circumstances(threads=True)
        for history in _histories(earlier, step):
            if self._fails_afresh(replace(alone, history=history), judgement):
                history = self._trimmed(alone, history, judgement)
                # A long history is too dear to confirm.
                if len(history) > _REPEATS or self._always_fails(replace(alone, history=history), judgement):
                    return replace(alone, history=history), Circumstances(history)
        repeated = alone.case if judgement.parts else Case((step,) * _REPEATS)
        return Rerun(law, repeated, tuple(earlier[-2:])), Circumstances(erratic=True)

    def _fails(self, rerun: Rerun) -> bool:
        return rerun.failure(self._lab) is not None

    def _fails_afresh(self, rerun: Rerun, like: Judgement) -> bool:
        self._lab.restart()
        if like.fault is not Cause.HANG:
            return self._fails(rerun)
        with self._lab.subject.impatient():
            return self._fails(rerun)

    def _always_fails(self, rerun: Rerun, like: Judgement) -> bool:
        """A fault that comes and goes can fail once by luck. Repeats in one process are the cheap test."""
        if not self._fails_afresh(rerun, like):
            return False
        if like.ends_worker or (like.step.samples > 64 and like.exchange.reply.seconds > _SLOW):
            return True
        return all(self._fails(rerun) for _ in range(_CONFIRMATIONS)) or all(
            self._fails_afresh(rerun, like) for _ in range(_CONFIRMATIONS)
        )

    def _is_cured_by_repeating(self, rerun: Rerun, like: Judgement) -> bool:
        """To be asked straight after the call has failed."""
        return self._lab.subject.isolated and not like.ends_worker and not self._fails(rerun)

    def _trimmed(self, alone: Rerun, history: tuple[Step, ...], like: Judgement) -> tuple[Step, ...]:
        return fewest_calls(history, lambda run: self._fails_afresh(replace(alone, history=run), like))

    def _with_precaution(self, alone: Rerun, earlier: Sequence[Step]) -> Rerun:
        """With no fresh process, a cache may hold what the first call of this shape left: keep that call."""
        step = alone.case.steps[0]
        first = next((before for before in earlier if before.lengths == step.lengths), None)
        if self._lab.subject.isolated or first is None or not self._lab.trial(first).passed:
            return alone
        return replace(alone, history=(first,))

    def _record(
        self, diagnosis: Diagnosis, failing_call: FailingCall, rerun: Rerun, found: Circumstances
    ) -> Failure:
        judgement = failing_call.judgement
        single = len(rerun.case.steps) == 1 and not judgement.parts
        repeatable = not (rerun.history or found.erratic or found.first_call)
        if single and repeatable and not judgement.ends_worker:
            rerun, judgement = self._smallest(diagnosis, rerun, judgement)
        operation, name = self._lab.operation, self._plan.declaration.name
        smallest = counterexample(operation, judgement)
        if found.history or found.threads:
            count = len(found.history)
            setting = f"after {count} earlier call{'s' * (count > 1)}" if count else "among other threads"
            smallest = msgspec.structs.replace(smallest, input=f"{smallest.input}, {setting}")
        return Failure(
            id=_failure_id(name, diagnosis),
            checks=(),
            diagnosis=diagnosis,
            smallest=smallest,
            worst=smallest,
            case=store(operation, rerun),
            script=script(self._lab, rerun, judgement, diagnosis),
        )

    def _smallest(self, diagnosis: Diagnosis, rerun: Rerun, judgement: Judgement) -> tuple[Rerun, Judgement]:
        lab = self._lab
        lost: list[Step] = []

        def fails(step: Step) -> bool:
            # One lost worker is a different fault; do not pay for it again at every further try.
            usable = not lost and lab.offers(step) and lab.operation.accepts(step)
            failure = None if not usable else Rerun(rerun.law, case(step)).failure(lab)
            if failure and failure.ends_worker:
                lost.append(step)
            return failure is not None and failure.fault is judgement.fault

        everywhere = any(finding.cause is Cause.CONVENTION for finding in diagnosis.findings)
        inputs = self._plan.inputs.factories[judgement.step.precision]
        # On an impulse, a change to the input may be no more than the sign of a zero.
        any_signal = judgement.fault is not Cause.MUTATION
        step = shrink(judgement.step, inputs, fails, any_shape=everywhere, any_signal=any_signal)
        shrunk = Rerun(rerun.law, case(step))
        lab.restart()
        confirmed = shrunk.failure(lab)
        return (shrunk, confirmed) if confirmed else (rerun, judgement)


def _histories(earlier: Sequence[Step], step: Step) -> Iterator[tuple[Step, ...]]:
    """Runs of earlier calls that might bring a failure back, likeliest first."""
    alike = [before for before in earlier if before.lengths == step.lengths]
    same_size = [before for before in earlier if before.samples == step.samples]
    runs = (earlier[-1:], alike[:1], earlier[-8:], same_size, earlier)
    return iter(dict.fromkeys(tuple(run) for run in runs if run))


def _failure_id(name: str, diagnosis: Diagnosis) -> str:
    """The same in every process that meets this cause, and safe as a file name."""
    stem = re.sub(r"[^a-z0-9]+", "-", name.lower()).strip("-")[:40].strip("-") or "candidate"
    digest = hashlib.sha256(msgspec.json.encode([name, diagnosis.findings])).hexdigest()[:6]
    return f"{stem}-{diagnosis.findings[0].cause}-{digest}"

"""From a failed check to a failure record: what it takes to reproduce, its cause, and its witnesses."""

import hashlib
import re
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import replace

import msgspec
import numpy as np

from hyperdft.conformance.bench import Bench
from hyperdft.conformance.cases import Case, Step, case
from hyperdft.conformance.diagnosis.diagnose import Diagnoser
from hyperdft.conformance.evidence import Circumstances, Evidence
from hyperdft.conformance.laws.coefficients import COEFFICIENTS
from hyperdft.conformance.laws.law import Law
from hyperdft.conformance.measure import LOST_WORKER, Measure
from hyperdft.conformance.plan import Check, Plan
from hyperdft.conformance.records import Cause, Diagnosis, Failure, Finding
from hyperdft.conformance.scripts.script import script
from hyperdft.conformance.shrinking import shrink
from hyperdft.conformance.storing import Rerun, store
from hyperdft.conformance.tally import Sighting, Tally
from hyperdft.conformance.witness import witness

_REPEATS = 50
_CONFIRMATIONS = 12
_SLOW = 0.1


class Investigator:
    """Experiments run on `lab`, if possible a second worker, so that the checks' calls stay the same."""

    def __init__(self, lab: Bench, plan: Plan) -> None:
        self._lab, self._plan = lab, plan
        self._diagnoser = Diagnoser(lab, plan)
        self._failures: dict[Diagnosis, Failure] = {}

    def failure(self, check: Check, tally: Tally, output: str) -> Failure:
        assert tally.first is not None
        assert tally.worst is not None
        sighting, law = self._one_call(tally.first, check.law)
        evidence = Evidence(check.law, sighting.measure, tuple(tally.failing), tuple(tally.passing))
        worst = witness(self._lab.claim, self._one_call(tally.worst, check.law)[0].measure)
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", np.exceptions.ComplexWarning)
                failure = self._investigated(evidence, sighting, law)
        except Exception as error:  # Such as a candidate that cannot be loaded twice. It has failed even so.
            failure = self._as_seen(Rerun(check.law, sighting.case), sighting.measure, error)
        return msgspec.structs.replace(failure, checks=(check.id,), worst=worst, output=output)

    def _as_seen(self, rerun: Rerun, measure: Measure, error: Exception) -> Failure:
        text = f"The search for its cause broke off: {type(error).__name__}: {error}"
        diagnosis, seen = Diagnosis((Finding(Cause.UNEXPLAINED, text),)), witness(self._lab.claim, measure)
        name = _failure_id(self._plan.declaration.name, diagnosis)
        return Failure(name, (), diagnosis, seen, seen, store(self._lab.claim, rerun))

    def _investigated(self, evidence: Evidence, sighting: Sighting, law: Law) -> Failure:
        diagnosis = self._diagnoser.recognise(evidence)
        if diagnosis is None or diagnosis not in self._failures:
            rerun, circumstances = self._reproduce(sighting, law)
            diagnosis = diagnosis or self._diagnoser.diagnose(evidence, circumstances)
            if diagnosis not in self._failures:
                self._failures[diagnosis] = self._record(diagnosis, sighting, rerun, circumstances)
        return self._failures[diagnosis]

    def _one_call(self, sighting: Sighting, law: Law) -> tuple[Sighting, Law]:
        """An identity fails because one of its calls is wrong: that call is the better witness."""
        measure = sighting.measure
        for part in measure.parts:
            if not (alone := self._lab.measure(part)).passed:
                return replace(sighting, measure=alone), COEFFICIENTS
        needs_law = measure.parts or measure.fault in (Cause.MUTATION, Cause.ALIASING)
        return sighting, law if needs_law else COEFFICIENTS

    def _reproduce(self, sighting: Sighting, law: Law) -> tuple[Rerun, Circumstances]:
        measure = sighting.measure
        step, earlier = measure.step, sighting.journal[: measure.exchange.number]
        alone = Rerun(law, sighting.case if measure.parts else case(step))
        if measure.fault is Cause.ALIASING:
            pairs = (Rerun(law, case(before, step)) for before in reversed(earlier[-8:]))
            return next(filter(self._fails, pairs), Rerun(law, sighting.case)), Circumstances()
        if self._always_fails(alone, measure):
            if self._is_cured_by_repeating(alone, measure):
                return alone, Circumstances(first_call=True)
            return self._with_precaution(alone, earlier), Circumstances()
        if sighting.case.threads:
            return Rerun(law, sighting.case), Circumstances(threads=True)
        for history in _histories(earlier, step):
            if self._fails_afresh(replace(alone, history=history), measure):
                history = self._trimmed(alone, history, measure)
                # A long history is too dear to confirm.
                if len(history) > _REPEATS or self._always_fails(replace(alone, history=history), measure):
                    return replace(alone, history=history), Circumstances(history)
        repeated = alone.case if measure.parts else Case((step,) * _REPEATS)
        return Rerun(law, repeated, tuple(earlier[-2:])), Circumstances(erratic=True)

    def _fails(self, rerun: Rerun) -> bool:
        return rerun.failure(self._lab) is not None

    def _fails_afresh(self, rerun: Rerun, like: Measure) -> bool:
        self._lab.restart()
        if like.fault is not Cause.HANG:
            return self._fails(rerun)
        with self._lab.subject.impatient():
            return self._fails(rerun)

    def _always_fails(self, rerun: Rerun, like: Measure) -> bool:
        """A fault that comes and goes can fail once by luck. Repeats in one process are the cheap test."""
        if not self._fails_afresh(rerun, like):
            return False
        if like.fault in LOST_WORKER or (like.step.samples > 64 and like.exchange.reply.seconds > _SLOW):
            return True
        return all(self._fails(rerun) for _ in range(_CONFIRMATIONS)) or all(
            self._fails_afresh(rerun, like) for _ in range(_CONFIRMATIONS)
        )

    def _is_cured_by_repeating(self, rerun: Rerun, like: Measure) -> bool:
        """To be asked straight after the call has failed."""
        return self._lab.subject.isolated and like.fault not in LOST_WORKER and not self._fails(rerun)

    def _trimmed(self, alone: Rerun, history: tuple[Step, ...], like: Measure) -> tuple[Step, ...]:
        for _ in range(8):
            middle = len(history) // 2
            halves = (history[middle:], history[:middle]) if middle else ()
            shorter = next((h for h in halves if self._fails_afresh(replace(alone, history=h), like)), None)
            if shorter is None:
                break
            history = shorter
        return history

    def _with_precaution(self, alone: Rerun, earlier: Sequence[Step]) -> Rerun:
        """With no fresh process, a cache may hold what the first call of this shape left: keep that call."""
        step = alone.case.steps[0]
        first = next((before for before in earlier if before.lengths == step.lengths), None)
        if self._lab.subject.isolated or first is None or not self._lab.trial(first).passed:
            return alone
        return replace(alone, history=(first,))

    def _record(
        self, diagnosis: Diagnosis, sighting: Sighting, rerun: Rerun, found: Circumstances
    ) -> Failure:
        measure = sighting.measure
        single = len(rerun.case.steps) == 1 and not measure.parts
        repeatable = not (rerun.history or found.erratic or found.first_call)
        if single and repeatable and measure.fault not in LOST_WORKER:
            rerun, measure = self._smallest(diagnosis, rerun, measure)
        claim, name = self._lab.claim, self._plan.declaration.name
        smallest = witness(claim, measure)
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
            case=store(claim, rerun),
            script=script(claim, rerun, measure, diagnosis),
        )

    def _smallest(self, diagnosis: Diagnosis, rerun: Rerun, measure: Measure) -> tuple[Rerun, Measure]:
        lab = self._lab
        lost: list[Step] = []

        def fails(step: Step) -> bool:
            # One lost worker is a different fault; do not pay for it again at every further try.
            failure = None if lost or not lab.offers(step) else Rerun(rerun.law, case(step)).failure(lab)
            if failure and failure.fault in LOST_WORKER:
                lost.append(step)
            return failure is not None and failure.fault is measure.fault

        everywhere = any(finding.cause is Cause.CONVENTION for finding in diagnosis.findings)
        stock = self._plan.stocks[measure.step.precision]
        # On an impulse, a change to the input may be no more than the sign of a zero.
        any_signal = measure.fault is not Cause.MUTATION
        step = shrink(measure.step, stock, fails, any_shape=everywhere, any_signal=any_signal)
        shrunk = Rerun(rerun.law, case(step))
        lab.restart()
        confirmed = shrunk.failure(lab)
        return (shrunk, confirmed) if confirmed else (rerun, measure)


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

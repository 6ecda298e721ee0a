"""From a failed check to tested statements about its cause."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from hyperdft.adapters.calls import FORWARD, INVERSE
from hyperdft.conformance.explain.diagnosis import models
from hyperdft.conformance.explain.diagnosis.alternative import Verified, find_alternative
from hyperdft.conformance.explain.diagnosis.by_call import direction_condition
from hyperdft.conformance.explain.diagnosis.by_root import root_condition
from hyperdft.conformance.explain.diagnosis.conditions import Condition
from hyperdft.conformance.explain.diagnosis.experiments import CONTRAST, Experiments
from hyperdft.conformance.explain.diagnosis.history import history_finding, passes_after_others
from hyperdft.conformance.explain.diagnosis.interface import in_interface, plain_passes
from hyperdft.conformance.explain.diagnosis.narrowing import conditions_of, how_it_is_wrong, plainest
from hyperdft.conformance.explain.evidence import Circumstances, Evidence
from hyperdft.conformance.explain.identify.probe import Unidentified
from hyperdft.conformance.inputs.cases import Inputs, Step, case
from hyperdft.conformance.judging.judge import Judge
from hyperdft.conformance.judging.judgement import Judgement, Refused, Wrong
from hyperdft.conformance.laws.identities import inversion
from hyperdft.conformance.records import Cause, Diagnosis, Finding

# These say where to look, but not what is wrong.
_VAGUE = (Cause.DIRECTION, Cause.PRECISION)


@dataclass(frozen=True)
class _Known:
    """A diagnosis, and a cheap test of whether it explains another failure of the same kind."""

    diagnosis: Diagnosis
    fault: Cause | None
    explains: Callable[[Evidence], bool]


class Diagnoser:
    """One for each candidate. `lab` has a worker of its own, so experiments do not disturb the checks."""

    def __init__(self, lab: Judge, plan: Inputs) -> None:
        self._lab, self._plan = lab, plan
        self._known: list[_Known] = []
        self._alternatives: dict[str, Verified | Unidentified | None] = {}
        self._history: Diagnosis | None = None

    def recognise(self, evidence: Evidence) -> Diagnosis | None:
        """An earlier diagnosis that explains this failure too. Cheap: it spares a fresh process."""
        alike = (known for known in self._known if known.fault is evidence.first.fault)
        return next((known.diagnosis for known in alike if known.explains(evidence)), None)

    def diagnose(self, evidence: Evidence, circumstances: Circumstances) -> Diagnosis:
        # A wrong result may hold anything, and arithmetic on it must not raise or warn.
        with np.errstate(all="ignore"):
            known = self._by_circumstances(evidence, circumstances) or self._by_itself(evidence)
        self._known.append(known)
        return known.diagnosis

    def _by_circumstances(self, evidence: Evidence, circumstances: Circumstances) -> _Known | None:
        lab, first = self._lab, evidence.first

        def known(explains: Callable[[Evidence], bool], *findings: Finding) -> _Known:
            return _Known(Diagnosis((*findings, *_symptom(first))), first.fault, explains)

        if first.fault is Cause.ALIASING:
            text = "A call changed an earlier result: it goes on using the memory that it returned."
            return _Known(Diagnosis((Finding(Cause.ALIASING, text),)), first.fault, lambda _: True)
        if first.fault is Cause.MUTATION:
            return None
        if circumstances.first_call:
            text = "It depends on earlier calls: it fails in a fresh process, and is right when repeated."
            return known(self._right_alone, Finding(Cause.HISTORY, text))
        if circumstances.threads or (evidence.law.feature == "threads" and self._right_alone(evidence)):
            text = "A call that is right by itself fails when other threads call it at the same time."
            return known(
                lambda e: e.law.feature == "threads" and self._right_alone(e), Finding(Cause.THREADS, text)
            )
        # A worker that failed the call afresh has ruled history out; this process cannot be made fresh.
        suspected = circumstances.history or circumstances.erratic or not lab.subject.isolated
        finding = None
        if suspected and not first.parts:
            finding = history_finding(lab, self._plan, first, circumstances.history)
            # It has been seen to pass, so any pattern in its inputs would be chance.
            if lab.subject.isolated and (circumstances.erratic or finding is None):
                finding = Finding(
                    Cause.HISTORY, "It is erratic: a call that failed was right when it was repeated."
                )
        if finding:
            found = known(self._right_after_others, finding)
            self._history = self._history or found.diagnosis
            return replace(found, diagnosis=self._history)
        if first.parts:
            text = (
                f"Each call is within its budget, yet together they break the law: {evidence.law.statement}."
            )
            return known(
                lambda e: e.law is evidence.law and bool(e.first.parts), Finding(Cause.UNEXPLAINED, text)
            )
        return None

    def _right_alone(self, evidence: Evidence) -> bool:
        return not evidence.first.ends_worker and self._lab.trial(evidence.first.step).passed

    def _right_after_others(self, evidence: Evidence) -> bool:
        first = evidence.first
        return not first.ends_worker and passes_after_others(self._lab, self._plan, first.step)

    def _by_itself(self, evidence: Evidence) -> _Known:
        """A call that fails whatever came before: by another convention if one fits, else by its pattern."""
        first = evidence.first
        lab = Experiments(self._lab, self._plan, self._judge(evidence), first)
        step = plainest(lab, first.step)
        alternative = self._alternative(
            lab, step if in_interface(first.step) else step.but(function=first.step.function)
        )
        if not isinstance(alternative, Verified):
            return self._by_pattern(evidence, lab, step, setback=alternative)
        against_alternative = alternative.alternative.trial(first.step)
        if against_alternative.passed:
            return self._by_convention(lab, step, alternative)
        lab = Experiments(
            self._lab,
            self._plan,
            alternative.alternative.trial,
            against_alternative,
            alternative.alternative.operation,
        )
        known = self._by_pattern(evidence, lab, plainest(lab, first.step))
        beside = Finding(Cause.CONVENTION, "This fault remains under the other convention that it computes.")
        # A sentence about conventions would take the alternative for what was declared.
        findings = (finding for finding in known.diagnosis.findings if finding.cause is not Cause.CONVENTION)
        return replace(known, diagnosis=Diagnosis((*findings, beside)))

    def _judge(self, evidence: Evidence) -> Callable[[Step], Judgement]:
        if evidence.first.fault is Cause.MUTATION:
            return lambda step: next(iter(evidence.law.test(self._lab, case(step))))
        return self._lab.trial

    def _alternative(self, lab: Experiments, step: Step) -> Verified | Unidentified | None:
        """Only an error that is large, and shows on plain noise, can be a matter of convention."""
        if lab.like.fault or in_interface(step):
            return None
        for alternative in self._alternatives.values():
            if isinstance(alternative, Verified) and step.function in alternative.functions:
                return alternative
        plain = lab.inputs(step).step(step.function, lab.usual_shapes[0])
        if step.function not in self._alternatives and (judgement := lab.wrong(plain)):
            self._alternatives[step.function] = (
                None if models.accuracy(judgement) else find_alternative(lab, plain)
            )
        return self._alternatives.get(step.function)

    def _by_convention(self, lab: Experiments, step: Step, alternative: Verified) -> _Known:
        findings = list(alternative.findings)
        step = lab.inputs(step).step(step.function, lab.usual_shapes[0])
        rescaled = alternative.alternative.found.convention.norm != lab.convention.norm
        if not rescaled and (judgement := lab.wrong(step)):
            signs = models.negated_components(lab.algebra, judgement)
            findings += filter(None, [signs or models.factor(lab, judgement)])
        if not alternative.declaration:
            needs = (root_condition(lab, step)[0], direction_condition(lab, step))
            findings += [each.finding for each in needs if each]

        def explains(evidence: Evidence) -> bool:
            failed = evidence.first.step
            if in_interface(failed):
                failed = next(plain_passes(failed))
            return failed.function in alternative.functions and alternative.alternative.trial(failed).passed

        return _Known(
            Diagnosis(tuple(findings), alternative.declaration, self._round_trip(lab, step)), None, explains
        )

    def _by_pattern(
        self, evidence: Evidence, lab: Experiments, step: Step, setback: Unidentified | None = None
    ) -> _Known:
        conditions, step = conditions_of(lab, step, evidence)
        judgement = None if lab.like.ends_worker else lab.failure(step)
        where = [each.finding for each in conditions]
        findings = [
            *_symptom(judgement or lab.like),
            *where,
            *(how_it_is_wrong(lab, judgement, where) if judgement else ()),
        ]
        if all(finding.cause in _VAGUE for finding in findings):
            text = f"{models.place(judgement or lab.like)} it is wrong, in no pattern that was looked for."
            measured = [Finding(Cause.UNEXPLAINED, f"Measured with impulses: {setback}")] if setback else []
            findings += [Finding(Cause.UNEXPLAINED, text), *measured]
        else:
            findings.sort(key=lambda finding: finding.cause is Cause.DIRECTION)
        diagnosis = Diagnosis(tuple(findings), "", self._round_trip(lab, step))
        inexact = any(finding.cause is Cause.ACCURACY for finding in findings)

        def explains(other: Evidence) -> bool:
            return _shares(lab, step, conditions, inexact, other.first)

        return _Known(diagnosis, evidence.first.fault, explains)

    def _round_trip(self, lab: Experiments, step: Step) -> bool:
        both = not in_interface(step) and self._lab.offers(step.but(function=INVERSE))
        if lab.like.fault or not both or not self._lab.offers(step.but(function=FORWARD)):
            return False
        trips = inversion.test(self._lab, case(step.but(function=FORWARD)))
        return all(
            trip.passed and not isinstance(trip, Refused) and trip.error * CONTRAST <= lab.like.error
            for trip in trips
        )


def _shares(
    lab: Experiments, studied: Step, conditions: list[Condition], inexact: bool, other: Judgement
) -> bool:
    """Whether another failure needs each of the conditions that the studied one does."""
    if other.parts or (
        isinstance(other, Wrong) and not conditions and inexact != bool(models.accuracy(other))
    ):
        return False
    # Just over the budget, whether a call fails is partly luck.
    if inexact and other.error <= CONTRAST * other.allowed:
        return True
    if in_interface(studied) or not in_interface(other.step):
        return all(each.needed_by(other.step) for each in conditions)
    # The other functions of a module inherit the faults of its fft and ifft.
    needs = {each.finding.cause: each for each in conditions}
    passes = list(plain_passes(other.step))
    if needs.pop(Cause.DIRECTION, None) and passes[0].function != studied.function:
        return False
    if needs.pop(Cause.LENGTHS, None) and all(map(lab.repairs, passes)):
        return False
    return all(each.needed_by(other.step) for each in needs.values())


def _symptom(judgement: Judgement) -> Iterator[Finding]:
    if judgement.fault:
        yield Finding(judgement.fault, f"It {judgement.message.rstrip('.')}.")
    if (
        judgement.fault is Cause.RAISES
        and "positional argument" in judgement.message
        and not in_interface(judgement.step)
    ):
        count = len(judgement.step.roots)
        given = f"x and {count} root{'s' * (count > 1)}" if count else "x alone"
        yield Finding(Cause.RAISES, f"It was called with {given}: only free roots (mu, nu, xi) are passed.")

"""From a failed check to tested statements about its cause."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from hyperdft.adapters.calls import FORWARD, INVERSE
from hyperdft.conformance.explain.diagnosis import models, places, slips
from hyperdft.conformance.explain.diagnosis.alternative import Verified, find_alternative
from hyperdft.conformance.explain.diagnosis.by_branch import branch_after
from hyperdft.conformance.explain.diagnosis.by_call import direction_condition
from hyperdft.conformance.explain.diagnosis.by_claim import OtherClaim, classic_slip, other_claim
from hyperdft.conformance.explain.diagnosis.by_code import with_code
from hyperdft.conformance.explain.diagnosis.by_count import count_finding
from hyperdft.conformance.explain.diagnosis.by_norm import is_misscaled, other_norm
from hyperdft.conformance.explain.diagnosis.by_root import root_condition
from hyperdft.conformance.explain.diagnosis.by_threads import threads_finding
from hyperdft.conformance.explain.diagnosis.experiments import CONTRAST, Condition, Experiments
from hyperdft.conformance.explain.diagnosis.history import history_finding, passes_after_others
from hyperdft.conformance.explain.diagnosis.interface import in_interface, plain_passes
from hyperdft.conformance.explain.diagnosis.narrowing import conditions_of, plainest
from hyperdft.conformance.explain.diagnosis.products import wrong_products
from hyperdft.conformance.explain.diagnosis.used_root import used_root
from hyperdft.conformance.explain.evidence import Circumstances, Evidence
from hyperdft.conformance.explain.findings import finding
from hyperdft.conformance.explain.identify import toml
from hyperdft.conformance.explain.identify.calling import WayOfCalling, way_of_calling
from hyperdft.conformance.explain.identify.probe import Unidentified
from hyperdft.conformance.inputs.cases import Inputs, Step, case
from hyperdft.conformance.inputs.signals import SignalKind
from hyperdft.conformance.judging.judge import Judge
from hyperdft.conformance.judging.judgement import Judgement, Raised, Refused, Wrong
from hyperdft.conformance.laws.identities import inversion
from hyperdft.conformance.records import Cause, Diagnosis, Finding

# These say where to look, but not what is wrong.
_VAGUE = (Cause.DIRECTION, Cause.PRECISION)
_WRONG_FORMULA = {Cause.CONVENTION, Cause.FACTOR, Cause.CONJUGATED, Cause.COMPONENTS, Cause.BINS, Cause.SLIP}
# One slip in an index or an axis may give wrong values here, a wrong shape there and an exception elsewhere.
_KINDRED = {None, Cause.MALFORMED, Cause.RAISES}


@dataclass(frozen=True, eq=False)
class Explanation:
    """A diagnosis, and a test of whether it explains another failure. `simplest` is a failing call.

    `history` is the run of earlier calls that the diagnosis speaks of, if it found one of its own.
    """

    diagnosis: Diagnosis
    explains: Callable[[Evidence], bool]
    simplest: Step | None = None
    history: tuple[Step, ...] = ()

    @property
    def blames_formula(self) -> bool:
        """Whether the formula is wrong, and not just its digits, however small the error was."""
        causes = {each.cause for each in self.diagnosis.findings}
        kinds = {each.kind for each in self.diagnosis.findings} - {"root-narrowed"}
        # It takes a root or a signal for another that is close to it, so the error is small by chance.
        mistaken = "signals-nearly" in kinds or any(kind.startswith("root-") for kind in kinds)
        return mistaken or (bool(causes & _WRONG_FORMULA) and Cause.ACCURACY not in causes)


class Diagnoser:
    """One for each candidate. `judge` has a worker of its own, so experiments do not disturb the checks."""

    def __init__(self, judge: Judge, inputs: Inputs) -> None:
        self._judge, self._inputs = judge, inputs
        self._alternatives: dict[str, Verified | Unidentified | None] = {}
        self._histories: dict[str, Diagnosis] = {}
        self._calling: Explanation | None = None

    def diagnose(self, evidence: Evidence, circumstances: Circumstances) -> Explanation:
        # A wrong result may hold anything, and arithmetic on it must not raise or warn.
        with np.errstate(all="ignore"):
            if calling := self._by_calling(evidence.first):
                return calling
            return self._by_circumstances(evidence, circumstances) or self._by_itself(evidence)

    def _by_calling(self, first: Judgement) -> Explanation | None:
        """It answers no call as declared, but does when called in another way. That explains all else."""
        refused = first.fault in (Cause.RAISES, Cause.MALFORMED)
        if first.fault and refused and self._calling is None and (way := self._way_of_calling):
            keys, kind = toml.assignments(way.keys), "calling-right" if way.right else "calling"
            findings = (*symptoms(first), finding(first.fault, kind, message=keys.replace("\n", " and ")))
            self._calling = Explanation(Diagnosis(findings, keys * way.right), lambda _: True)
        return self._calling

    @cached_property
    def _way_of_calling(self) -> WayOfCalling | None:
        factory = self._inputs.factories[self._inputs.declaration.precisions[0]]
        return way_of_calling(self._judge, factory.step(FORWARD, factory.shapes.cheap_shapes(1)[0]))

    def _by_circumstances(self, evidence: Evidence, circumstances: Circumstances) -> Explanation | None:
        judge, first = self._judge, evidence.first

        def explanation(found: Finding | None, explains: Callable[[Evidence], bool]) -> Explanation:
            diagnosis = Diagnosis((*filter(None, [found]), *symptoms(first)))
            return Explanation(diagnosis, lambda other: other.first.fault is first.fault and explains(other))

        def in_threads(other: Evidence) -> bool:
            return other.law.feature == "threads" and self._right_alone(other)

        if first.fault in (Cause.ALIASING, Cause.NOT_FINITE):
            return explanation(None, lambda _: True)
        if first.fault is Cause.MUTATION:
            return None
        if circumstances.first_call:
            return explanation(finding(Cause.HISTORY, "first-call"), self._right_alone)
        if circumstances.threads or in_threads(evidence):
            return explanation(threads_finding(judge, self._inputs, first), in_threads)
        if first.parts:
            broken = finding(Cause.UNEXPLAINED, "law", law=evidence.law.id, message=evidence.law.statement)
            return explanation(broken, lambda other: other.law is evidence.law and bool(other.first.parts))
        # A worker that failed the call afresh has ruled history out; this process cannot be made fresh.
        if judge.subject.isolated and not circumstances.history and not circumstances.erratic:
            return None
        found = history_finding(judge, self._inputs, first, circumstances.history)
        # It has been seen to pass, so any pattern in its inputs would be chance.
        if judge.subject.isolated and (circumstances.erratic or found is None):
            found = finding(Cause.HISTORY, "erratic")
        elif circumstances.erratic:
            found = found or finding(Cause.HISTORY, "erratic")
        if found is None:
            return None
        history: tuple[Step, ...] = ()
        if circumstances.kind not in self._histories:
            if found.kind == "after-several":
                counted = count_finding(judge, self._inputs, first.step, circumstances.history)
                found, history = counted or (found, ())
            branch = branch_after(judge, history or circumstances.history, first)
            self._histories[circumstances.kind] = Diagnosis(
                (found, *symptoms(first), *filter(None, [branch]))
            )
        by_history = explanation(found, self._right_after_others)
        return replace(by_history, diagnosis=self._histories[circumstances.kind], history=history)

    def _right_alone(self, evidence: Evidence) -> bool:
        return not evidence.first.ends_worker and self._judge.trial(evidence.first.step).passed

    def _right_after_others(self, evidence: Evidence) -> bool:
        first = evidence.first
        return not first.ends_worker and passes_after_others(self._judge, self._inputs, first.step)

    def _by_itself(self, evidence: Evidence) -> Explanation:
        """A call that fails whatever came before: by another convention if one fits, else by its pattern."""
        first = evidence.first
        experiments = Experiments(self._judge, self._inputs, self._trial(evidence), first)
        step = plainest(experiments, first.step)
        if not self._judge.operation.is_plain(step):
            other = other_claim(experiments, step) if first.fault in _KINDRED else None
            if other and (other.passes(first.step) or not other.judge.operation.accepts(first.step)):
                return _by_claim(other, step)
            return self._by_pattern(evidence, experiments, step, None)
        verified = None if first.fault or in_interface(step) else self._alternative(experiments, step)
        if not isinstance(verified, Verified):
            return self._by_pattern(evidence, experiments, step, verified)
        alternative = verified.alternative
        if (remaining := alternative.trial(first.step)).passed:
            return self._by_convention(experiments, step, verified)
        experiments = Experiments(
            self._judge, self._inputs, alternative.trial, remaining, alternative.operation
        )
        explanation = self._by_pattern(evidence, experiments, plainest(experiments, first.step), None)
        # A finding about conventions would take the alternative for what was declared.
        findings = [each for each in explanation.diagnosis.findings if each.cause is not Cause.CONVENTION]
        return replace(explanation, diagnosis=Diagnosis((*findings, finding(Cause.CONVENTION, "remains"))))

    def _trial(self, evidence: Evidence) -> Callable[[Step], Judgement]:
        if evidence.first.fault is Cause.MUTATION:
            return lambda step: self._judge.watch(step, Cause.MUTATION)
        return self._judge.trial

    def _alternative(self, experiments: Experiments, step: Step) -> Verified | Unidentified | None:
        """Only an error that is large, and shows on plain noise, can be a matter of convention."""
        function = experiments.studied.step.function
        for other in self._alternatives.values():
            if isinstance(other, Verified) and function in other.functions:
                return other
        plain = experiments.factory(step).step(function, experiments.usual_shapes[0])
        if function not in self._alternatives and (judgement := experiments.wrong(plain)):
            nearly = models.is_nearly_right(judgement)
            self._alternatives[function] = None if nearly else find_alternative(experiments, plain)
        return self._alternatives.get(function)

    def _by_convention(self, experiments: Experiments, step: Step, verified: Verified) -> Explanation:
        findings, alternative = list(verified.findings), verified.alternative
        step = experiments.factory(step).step(step.function, experiments.usual_shapes[0])
        rescaled = alternative.found.convention.norm != experiments.convention.norm
        if not rescaled and (judgement := experiments.wrong(step)):
            signs = models.negated_components(experiments.algebra, judgement)
            sizes = experiments.usual_shapes[:4]
            findings += filter(None, [signs or models.factor(experiments, judgement, sizes)])
        if experiments.algebra.dimension > 8 and any(each.kind == "components" for each in findings):
            # Wrong signs can make a table that of the same algebra in a basis that nobody would choose.
            findings[:0] = filter(None, [wrong_products(experiments, step)])
        if not verified.declaration:
            needs = (root_condition(experiments, step)[0], direction_condition(experiments, step))
            findings += [each.finding for each in needs if each]

        def explains(other: Evidence) -> bool:
            failed = next(plain_passes(other.first.step))
            offered = other.first.fault is None and failed.function in verified.functions
            return offered and alternative.trial(failed).passed

        diagnosis = Diagnosis(tuple(findings), verified.declaration, self._round_trip(experiments, step))
        return Explanation(diagnosis, explains, step)

    def _by_pattern(
        self, evidence: Evidence, experiments: Experiments, step: Step, unidentified: Unidentified | None
    ) -> Explanation:
        conditions, step = conditions_of(experiments, step, evidence.failing)
        studied = experiments.studied
        judgement = studied if studied.ends_worker else experiments.failure(step) or studied
        where = [each.finding for each in conditions]
        findings = [*symptoms(judgement), *where]
        if isinstance(judgement, Wrong):
            found = _how_it_is_wrong(experiments, judgement, {each.cause for each in where})
            findings += _on_fresh_signal(experiments, step, conditions, found)
        if all(each.cause in _VAGUE for each in findings):
            findings.append(finding(Cause.UNEXPLAINED, "no-pattern", at=judgement.step.lengths))
            findings += [finding(Cause.UNEXPLAINED, "measured", message=str(unidentified))] * bool(
                unidentified
            )
        else:
            findings.sort(key=lambda each: each.cause is Cause.DIRECTION)
        inexact = isinstance(judgement, Wrong) and models.is_nearly_right(judgement)
        misscaled = is_misscaled(experiments, judgement)

        def explains(other: Evidence) -> bool:
            if misscaled and is_misscaled(experiments, other.first):
                return True
            return _shares(experiments, step, conditions, inexact, other.first)

        round_trip = self._round_trip(experiments, step)
        findings = with_code(experiments, judgement.step, findings) if where else findings
        return Explanation(Diagnosis(tuple(findings), "", round_trip), explains, step)

    def _round_trip(self, experiments: Experiments, step: Step) -> bool:
        studied, there, back = experiments.studied, step.but(function=FORWARD), step.but(function=INVERSE)
        if (
            studied.fault
            # The trip would start from another signal than the one that fails, or keep its layout on the way.
            or step.given is not None
            or step.view != "plain"
            or (step.function == INVERSE and not step.is_noise)
            or in_interface(step)
            or not self._judge.operation.is_plain(step)
            or not (self._judge.offers(there) and self._judge.offers(back))
        ):
            return False
        return all(
            trip.passed and not isinstance(trip, Refused) and trip.error * CONTRAST <= studied.error
            for trip in inversion.test(self._judge, case(there))
        )


def _by_claim(other: OtherClaim, step: Step) -> Explanation:
    def explains(evidence: Evidence) -> bool:
        failed = evidence.first
        return failed.fault in _KINDRED and (
            other.passes(failed.step) or not other.judge.operation.accepts(failed.step)
        )

    return Explanation(Diagnosis(other.findings, toml.assignments(other.keys)), explains, step)


def _how_it_is_wrong(experiments: Experiments, judgement: Wrong, needs: set[Cause]) -> list[Finding]:
    """The first model of the wrong values that fits. Most need noise: on a special signal too many do."""
    if Cause.LAYOUTS in needs:
        return [] if judgement.got.any() else [finding(Cause.FACTOR, "zeros", at=judgement.step.lengths)]
    if found := models.not_finite(judgement):
        return [found]
    step, algebra = judgement.step, experiments.algebra
    plain = not in_interface(step)
    noise = plain and step.signal.kind is SignalKind.NOISE and step.given is None and not step.signal.traits
    sizes = models.other_sizes(experiments, step) if plain and step.given is None else []
    found = models.factor(experiments, judgement, sizes)
    if found and not plain:
        found = other_norm(experiments, judgement) or found
    if not experiments.judge.operation.is_plain(step):
        return [*filter(None, [found or _in_any_operation(experiments, judgement, needs)])]
    if models.is_nearly_right(judgement):
        if found and found.kind == "factor-formula":
            return [found]
        where = places.misplaced(experiments, judgement) if noise and not found else None
        gross = places.concentrated(experiments, judgement) if noise and not found else None
        rounding = not where and not needs & {Cause.ROOTS, Cause.SIGNALS}
        where = where or (used_root(experiments, judgement) if noise and Cause.ROOTS in needs else None)
        growth = models.growth(experiments, judgement) if noise and not gross else None
        if growth and growth.cause is not Cause.ACCURACY:
            return [*filter(None, [found, where]), growth]
        accuracy = gross or models.accuracy(judgement, rounding=rounding and not growth)
        return [*filter(None, [found, where, accuracy, growth if rounding else None])]
    if found or not plain:
        return [found] if found else []
    if (slip := slips.other_convention(experiments, judgement)) or not noise:
        return slip
    found = models.negated_components(algebra, judgement)
    found = found or (used_root(experiments, judgement) if Cause.ROOTS in needs else None)
    found = found or places.misplaced(experiments, judgement)
    if not found and (
        slip := slips.mixed_components(experiments, judgement) or slips.other_brackets(experiments, judgement)
    ):
        return slip
    found = found or wrong_products(experiments, step) or models.wrong_components(algebra, judgement)
    if not found and not needs & {Cause.LENGTHS, Cause.SHAPES, Cause.SIGNALS}:
        found = models.input_components(experiments, step)
    return [found] if found else []


def _on_fresh_signal(
    experiments: Experiments, step: Step, conditions: Sequence[Condition], found: list[Finding]
) -> list[Finding]:
    """A signal with more symmetry than the fault needs can make any slip look like another convention."""
    remake = next((each.remake for each in conditions if each.remake), None)
    if remake is None or all(each.cause is not Cause.CONVENTION for each in found):
        return found
    fresh = remake(step)
    judgement = experiments.wrong(fresh) if fresh else None
    return slips.other_convention(experiments, judgement) if judgement else []


def _in_any_operation(experiments: Experiments, judgement: Wrong, needs: set[Cause]) -> Finding | None:
    """The models that do not take the call for a bare transform."""
    found, algebra = classic_slip(experiments, judgement), experiments.algebra
    if not found and judgement.step.is_noise:
        whole = np.iscomplexobj(judgement.expectation.want) == algebra.is_complex
        found = models.negated_components(algebra, judgement) if whole else None
        found = found or places.few_places(experiments, judgement)
    if not found and models.is_nearly_right(judgement):
        return models.accuracy(judgement, rounding=not needs & {Cause.ROOTS, Cause.SIGNALS})
    return found


def _shares(
    experiments: Experiments, studied: Step, conditions: Sequence[Condition], inexact: bool, other: Judgement
) -> bool:
    """Whether another failure needs each of the conditions that the studied one does."""
    needs = {each.finding.cause: each for each in conditions}
    if other.parts:
        return False
    if other.fault is not experiments.studied.fault:
        # One cure for two symptoms may be chance, so they must have a function and a kind of shape in common.
        specific = needs.keys() >= {Cause.OPTIONS, Cause.SHAPES}
        kindred = {other.fault, experiments.studied.fault} <= _KINDRED
        return specific and kindred and experiments.are_needed_by(conditions, other)
    if isinstance(other, Wrong) and not conditions and inexact != models.is_nearly_right(other):
        return False
    # Just over the budget, whether a call fails is partly luck.
    if inexact and other.error <= CONTRAST * other.allowed:
        return True
    if in_interface(other.step) and not in_interface(studied):
        # The other functions of a module inherit the faults of its fft and ifft.
        passes = list(plain_passes(other.step))
        if needs.pop(Cause.DIRECTION, None) and passes[0].function != studied.function:
            return False
        if needs.pop(Cause.LENGTHS, None) and all(map(experiments.is_cured, passes)):
            return False
    return experiments.are_needed_by(needs.values(), other)


def symptoms(judgement: Judgement) -> Iterator[Finding]:
    """What it did, if that was more than returning wrong values."""
    if judgement.fault is Cause.ALIASING:
        yield finding(judgement.fault, "aliasing")
    elif isinstance(judgement, Raised):
        exception = re.match(r"raised ([\w.]*)", judgement.message)
        yield finding(
            Cause.RAISES, "symptom", message=judgement.message, exception=exception and exception[1]
        )
        if "positional argument" in judgement.message and not in_interface(judgement.step):
            kind = "called-with-kernel" if judgement.step.kernel else "called-with"
            yield finding(Cause.RAISES, kind, roots=len(judgement.step.roots))
    elif judgement.fault:
        yield finding(judgement.fault, "symptom", message=judgement.message)

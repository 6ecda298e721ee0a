"""From a failed check to tested statements about its cause: what it computes, when, and where."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from hyperdft.adapters.calls import FORWARD, INVERSE
from hyperdft.conformance.explain.branches import branch_after, branch_of
from hyperdft.conformance.explain.evidence import Circumstances, Evidence
from hyperdft.conformance.explain.experiments import CONTRAST, Budget, Experiments
from hyperdft.conformance.explain.features.calls import DIRECTION
from hyperdft.conformance.explain.features.roots import FreeRoots
from hyperdft.conformance.explain.features.shapes import Lengths
from hyperdft.conformance.explain.findings import Fit, Statement, Symptom, Unexplained
from hyperdft.conformance.explain.history import IN_THREADS, history_of, passes_after_others
from hyperdft.conformance.explain.identify import toml
from hyperdft.conformance.explain.identify.calling import way_of_calling
from hyperdft.conformance.explain.identify.probe import Unidentified
from hyperdft.conformance.explain.interface import in_interface, plain_passes
from hyperdft.conformance.explain.models.accuracy import is_nearly_right
from hyperdft.conformance.explain.models.claims import OtherClaim, convention_fit, with_other_keys
from hyperdft.conformance.explain.models.measured import measured_claim
from hyperdft.conformance.explain.pattern import pattern_of
from hyperdft.conformance.explain.triggers import needs_of, plainest
from hyperdft.conformance.inputs.cases import Inputs, Step, case
from hyperdft.conformance.judging.judge import Judge
from hyperdft.conformance.judging.judgement import Judgement, Raised, Refused
from hyperdft.conformance.laws.identities import inversion
from hyperdft.conformance.records import Cause, Diagnosis
from hyperdft.conformance.records.words import length_or_shape

# These say where to look, but not what is wrong.
_VAGUE = (Cause.DIRECTION, Cause.PRECISION)
# One wrong key may give wrong values here, a wrong shape there and an exception elsewhere.
_OF_A_WRONG_KEY = (None, Cause.MALFORMED, Cause.RAISES)
_AT_A_SHAPE = re.compile(r"^At (length|shape) [\dx]+")


@dataclass(frozen=True, eq=False)
class Explanation:
    """Statements, and a test of whether they explain another failure. `simplest` is a failing call.

    With `blames_formula` the result is wrong, and not just its digits, however small the error was.
    """

    statements: tuple[Statement, ...]
    explains: Callable[[Evidence], bool]
    simplest: Step | None = None
    declaration: str = ""
    round_trip_exact: bool = False
    blames_formula: bool = False

    @property
    def diagnosis(self) -> Diagnosis:
        return Diagnosis(
            tuple(each.record() for each in self.statements), self.declaration, self.round_trip_exact
        )


class Diagnoser:
    """One for each candidate. `judge` has a worker of its own, so experiments do not disturb the checks."""

    def __init__(self, judge: Judge, inputs: Inputs) -> None:
        self._judge, self._inputs, self._budget = judge, inputs, Budget()
        self._measured: dict[str, OtherClaim | Unidentified | None] = {}
        self._calling: Explanation | None = None

    def diagnose(self, evidence: Evidence, circumstances: Circumstances) -> Explanation:
        first = evidence.first
        # A wrong result may hold anything, and arithmetic on it must not raise or warn.
        with np.errstate(all="ignore"):
            if (
                first.fault in (Cause.RAISES, Cause.MALFORMED)
                and not self._calling
                and self._other_way_of_calling
            ):
                fit, keys = self._other_way_of_calling
                statements = *symptoms(first), replace(fit, cause=first.fault)
                self._calling = Explanation(statements, lambda _: True, declaration=keys)
            return (
                self._calling or self._by_circumstances(evidence, circumstances) or self._by_itself(evidence)
            )

    @cached_property
    def _other_way_of_calling(self) -> tuple[Fit, str] | None:
        """If it answers no call as declared, but does when called in another way: that, and the keys."""
        factory = self._inputs.factories[self._inputs.declaration.precisions[0]]
        way = way_of_calling(self._judge, factory.step(FORWARD, factory.shapes.cheap_shapes(1)[0]))
        if way is None:
            return None
        keys = toml.assignments(way.keys)
        listed, start = keys.replace("\n", " and "), "answers no plain call as declared"
        if way.right:
            return convention_fit(f"{start}, but is right when called with {listed}"), keys
        advice = "though not with the declared transform: `hyperdft identify` finds which"
        return convention_fit(f"{start}. With {listed} it does, {advice}"), ""

    def _by_circumstances(self, evidence: Evidence, found: Circumstances) -> Explanation | None:
        judge, first = self._judge, evidence.first

        def explanation(explains: Callable[[Evidence], bool], *statements: Statement | None) -> Explanation:
            said = tuple(filter(None, (*statements[:1], *symptoms(first), *statements[1:])))
            return Explanation(said, lambda other: other.first.fault is first.fault and explains(other))

        def is_right_alone(other: Evidence) -> bool:
            return not other.first.ends_worker and passes_after_others(judge, self._inputs, other.first.step)

        def in_threads(other: Evidence) -> bool:
            return other.law.feature == "threads" and is_right_alone(other)

        if first.fault in (Cause.ALIASING, Cause.NOT_FINITE, Cause.LEAK):
            return explanation(lambda _: True)
        if first.damage and not (found.history or found.threads):
            return None
        if found.threads or (not found.first_call and in_threads(evidence)):
            return explanation(in_threads, IN_THREADS)
        if first.parts:
            text = (
                f"Each call is within its budget, yet together they break the law: {evidence.law.statement}."
            )
            return explanation(
                lambda other: other.law is evidence.law and bool(other.first.parts),
                Unexplained(Cause.UNEXPLAINED, text),
            )
        if history := history_of(judge, self._inputs, first, found):
            return explanation(is_right_alone, history, branch_after(judge, found.history, first))
        return None

    def _by_itself(self, evidence: Evidence) -> Explanation:
        """A call that fails whatever came before: by another claim if one fits, else by its pattern."""
        judge, first = self._judge, evidence.first
        trial = partial(judge.watch, damage=first.damage) if first.damage else judge.trial
        experiments = Experiments(judge, self._inputs, self._budget, trial, first)
        step = plainest(experiments, first.step)
        other = self._other_claim(experiments, step)
        if not isinstance(other, OtherClaim):
            return _by_pattern(experiments, step, evidence, other)
        if _is_explained(other, first):
            return _by_claim(experiments, step, other)
        if (
            first.fault
            or in_interface(first.step)
            or (remaining := other.alternative.trial(first.step)).passed
        ):
            return _by_pattern(experiments, step, evidence, None)
        under = other.alternative
        experiments = Experiments(under.judge, self._inputs, self._budget, under.trial, remaining)
        found = _by_pattern(experiments, plainest(experiments, first.step), evidence, None)
        # A statement about conventions would take the other one for what was declared.
        kept = [each for each in found.statements if each.cause is not Cause.CONVENTION]
        remains = convention_fit("remains under the other convention that it computes", "This fault")
        return replace(found, statements=(*kept, remains))

    def _other_claim(self, experiments: Experiments, step: Step) -> OtherClaim | Unidentified | None:
        """Only an error that is large, and shows on plain noise, can be a matter of convention."""
        if not experiments.operation.is_plain(step):
            return (
                with_other_keys(experiments, step) if experiments.studied.fault in _OF_A_WRONG_KEY else None
            )
        if experiments.studied.fault or in_interface(step):
            return None
        function = next(plain_passes(experiments.studied.step)).function
        for name, search in ((FORWARD, measured_claim), (INVERSE, with_other_keys)):
            plain = experiments.factory(step).step(name, experiments.usual_shapes()[0])
            if name not in self._measured and (wrong := experiments.wrong(plain)):
                self._measured[name] = None if is_nearly_right(wrong) else search(experiments, plain)
            other = self._measured.get(name)
            if name == function or (isinstance(other, OtherClaim) and function in other.functions):
                break
        return other


def _is_explained(other: OtherClaim, failed: Judgement) -> bool:
    """The other functions of a module inherit the faults of its fft and ifft."""
    is_plain = other.alternative.judge.operation.is_plain(failed.step)
    return failed.fault in (_OF_A_WRONG_KEY[:1] if is_plain else _OF_A_WRONG_KEY) and other.explains(
        next(plain_passes(failed.step))
    )


def _by_claim(experiments: Experiments, step: Step, other: OtherClaim) -> Explanation:
    statements: list[Statement] = list(other.fits)
    if experiments.operation.is_plain(step):
        step = experiments.factory(step).step(step.function, experiments.usual_shapes()[0])
    if not other.declaration and experiments.fails(step):
        statements += [need.trigger for need in needs_of(experiments, step, (), (FreeRoots, DIRECTION))[0]]
    round_trip = _has_exact_round_trip(experiments, step)
    return Explanation(
        tuple(statements),
        lambda evidence: _is_explained(other, evidence.first),
        step,
        other.declaration,
        round_trip,
        True,
    )


def _by_pattern(
    experiments: Experiments, step: Step, evidence: Evidence, measured: Unidentified | None
) -> Explanation:
    pattern = pattern_of(experiments, step, evidence.failing)
    step, needs, fits = pattern.step, pattern.needs, pattern.fits
    if not any(isinstance(need.aspect, Lengths) for need in needs):
        # No length was seen to pass, so the one that a sentence names is no part of the fault.
        fits = [replace(each, text=_AT_A_SHAPE.sub(r"\g<0>, for example,", each.text)) for each in fits]
    statements: list[Statement] = [*symptoms(experiments.studied), *(need.trigger for need in needs), *fits]
    if all(each.cause in _VAGUE for each in statements):
        text = f"At {length_or_shape(step.lengths)} it is wrong, in no pattern that was looked for."
        statements.append(
            Unexplained(
                Cause.UNEXPLAINED, text + (f" Measured with impulses: {measured}" if measured else "")
            )
        )
    statements.sort(key=lambda each: each.cause is Cause.DIRECTION)
    # It takes a signal for another that is close to it, so the error is small by chance.
    clauses = [
        clause
        for need in needs
        if need.rule and need.trigger.cause is Cause.SIGNALS
        for clause in need.rule.clauses
    ]
    blames_formula = any(each.changes_formula for each in fits) or any(
        clause.is_near_miss for clause in clauses
    )
    blames_formula |= not pattern.is_inexact and any(each.cause is not Cause.NOT_FINITE for each in fits)
    round_trip = _has_exact_round_trip(experiments, step)
    if needs and (place := branch_of(experiments, step)):
        statements.append(place)
    return Explanation(tuple(statements), pattern.explains, step, "", round_trip, blames_formula)


def _has_exact_round_trip(experiments: Experiments, step: Step) -> bool:
    judge, studied = experiments.judge, experiments.studied
    there, back = step.but(function=FORWARD), step.but(function=INVERSE)
    if (
        studied.fault
        # The trip would start from another signal than the one that fails, or keep its layout on the way.
        or step.given is not None
        or step.view != "plain"
        or (step.function == INVERSE and not step.is_noise)
        or in_interface(step)
        or not judge.operation.is_plain(step)
        or not (judge.offers(there) and judge.offers(back))
    ):
        return False
    trips = inversion.test(judge, case(there))
    return all(t.passed and not isinstance(t, Refused) and t.error * CONTRAST <= studied.error for t in trips)


def symptoms(judgement: Judgement) -> list[Symptom]:
    """What it did, if that was more than returning wrong values."""
    step, text = judgement.step, f"It {judgement.message.rstrip('.')}."
    if judgement.fault is Cause.ALIASING:
        return [
            Symptom(
                Cause.ALIASING,
                "A call changed an earlier result: it goes on using the memory that it returned.",
            )
        ]
    if not isinstance(judgement, Raised):
        return [Symptom(judgement.fault, text)] if judgement.fault else []
    found = [Symptom(Cause.RAISES, text, judgement.exception)]
    if "positional argument" in judgement.message and not in_interface(step):
        arguments = ["x", *(["h"] if step.kernel else []), *(f"root {n + 1}" for n in range(len(step.roots)))]
        text = f"Without `args`, it is called with ({', '.join(arguments)}): only free roots are passed."
        found.append(Symptom(Cause.RAISES, text))
    return found

"""When and how a call fails by itself, and whether another failure has the same cause."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hyperdft.conformance.explain.evidence import Evidence
from hyperdft.conformance.explain.experiments import CONTRAST, Experiments
from hyperdft.conformance.explain.findings import Fit
from hyperdft.conformance.explain.interface import in_interface
from hyperdft.conformance.explain.models.accuracy import accuracy_of, is_nearly_right
from hyperdft.conformance.explain.models.guess import Guess
from hyperdft.conformance.explain.models.table import first_fit
from hyperdft.conformance.explain.triggers import Need, needs_of, plainest
from hyperdft.conformance.inputs.cases import Step
from hyperdft.conformance.judging.judgement import Wrong
from hyperdft.conformance.records import Cause
from hyperdft.conformance.records.words import length_or_shape

# So many calls as large as the failing one, and so many small ones.
_TO_FIT, _TO_RECOGNISE = (60, 800), (20, 200)


@dataclass(frozen=True, eq=False)
class Pattern:
    """`step` is the simplest call that has all the `needs`. The `model` gives its values at any shape."""

    experiments: Experiments
    step: Step
    needs: Sequence[Need]
    fits: Sequence[Fit]
    model: Guess | None
    is_inexact: bool

    def explains(self, evidence: Evidence) -> bool:
        """Whether the other failure needs all that this one does: as it is, or once it is made plain."""
        other, experiments = evidence.first, self.experiments
        if other.parts or not other.fails_like(experiments.studied):
            return False
        if isinstance(other, Wrong) and not self.needs and self.is_inexact != is_nearly_right(other):
            return False
        # Just over the budget, whether a call fails is partly luck.
        if self.is_inexact and other.error <= CONTRAST * other.allowed:
            return True
        _allow(experiments, other.step, *_TO_RECOGNISE)
        if self.is_false_of(other.step):
            return False
        if self._is_needed_by(other.step):
            return True
        return not other.ends_worker and self._is_needed_by(plainest(experiments, other.step))

    def is_false_of(self, failing: Step) -> bool:
        """What is said of a module's bare fft and ifft is not said of the functions built on them."""
        if in_interface(failing) != in_interface(self.step):
            return False
        if any(need.is_contradicted_by(failing) for need in self.needs):
            return True
        if self.model is None or failing.function == self.step.function:
            return False
        wrong = self.experiments.wrong(failing)
        return wrong is not None and bool(np.isfinite(wrong.got).all()) and not self.model.fits(wrong)

    def _is_needed_by(self, step: Step) -> bool:
        return all(need.is_shared_by(step) for need in self.needs)


def pattern_of(experiments: Experiments, plain: Step, failing: Sequence[Step]) -> Pattern:
    """`plain` is the studied call made plain, which may have led to another fault. `failing` are like it."""
    studied, found = experiments.studied.step, _starting_from(experiments, plain, failing)
    if not found.is_false_of(studied):
        return found
    experiments.start_again()
    return _starting_from(experiments, plainest(experiments, studied, among=found.is_false_of), failing)


def _starting_from(experiments: Experiments, step: Step, failing: Sequence[Step]) -> Pattern:
    needs, step = needs_of(experiments, step, failing)
    _allow(experiments, step, *_TO_FIT)
    wrong = experiments.wrong(step) if isinstance(experiments.studied, Wrong) else None
    if wrong is None:
        return Pattern(experiments, step, needs, [], None, is_nearly_right(experiments.studied))
    fit, model = first_fit(experiments, wrong)
    fits = _how_it_is_wrong(experiments, wrong, fit, needs)
    return Pattern(experiments, step, needs, fits, model, is_nearly_right(wrong))


def _allow(experiments: Experiments, step: Step, like_it: int, small: int) -> None:
    experiments.renew(like_it * experiments.cost(step) + small)


def _how_it_is_wrong(experiments: Experiments, wrong: Wrong, fit: Fit | None, needs: list[Need]) -> list[Fit]:
    if not np.isfinite(wrong.got).all():
        claim = "the result holds NaN or infinity"
        return [Fit(Cause.NOT_FINITE, f"At {length_or_shape(wrong.step.lengths)} {claim}.", claim)]
    if not is_nearly_right(wrong) or (fit and fit.changes_formula):
        return [fit] if fit else []
    has_source = (fit and fit.cause is not Cause.FACTOR) or any(
        n.trigger.cause in (Cause.ROOTS, Cause.SIGNALS) for n in needs
    )
    accuracy = accuracy_of(experiments, wrong, may_be_rounding=not has_source)
    return [fit, accuracy] if fit else [accuracy]

"""What every model of a wrong result is made of."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from hyperdft.conformance.explain.experiments import CONTRAST
from hyperdft.conformance.judging import budget
from hyperdft.conformance.judging.judgement import Wrong
from hyperdft.conformance.records import Cause
from hyperdft.conformance.records.words import first_few, plural
from hyperdft.reference.arrays import Array

# An error above this that lies in one sample, or in one factor, is no matter of rounding.
GROSS = 1e-5


class Guess(NamedTuple):
    """`claim` is a sentence without its capital and stop. `predict` gives the result of a call if it is true.

    `changes_formula` says that the result is then wrong however small its error is.
    """

    cause: Cause
    claim: str
    predict: Callable[[Wrong], Array]
    changes_formula: bool = False

    def fits(self, wrong: Wrong) -> bool:
        """Whether the result is the one predicted, as nearly as it should have been the right one."""
        model, limit = self.predict(wrong), min(wrong.allowed, wrong.error / CONTRAST)
        if model.shape != wrong.got.shape:
            return False
        if wrong.expectation.by_peak:
            return budget.peak_error(wrong.got, model) <= limit
        return budget.error(wrong.got, model, max(wrong.expectation.scale, budget.magnitude(model))) <= limit


def standing_out(errors: Array) -> Array:
    return np.asarray(errors > errors.max() / CONTRAST**2)


def parts(blades: Sequence[str]) -> str:
    """`the scalar and k parts`."""
    names = ["scalar" if blade == "1" else blade for blade in blades]
    return f"the {first_few(names, 8)} {plural('part', len(names))}"

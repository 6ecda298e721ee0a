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
        return explains(wrong, self.predict(wrong))


def explains(judgement: Wrong, model: Array) -> bool:
    """Whether the result is `model`, as nearly as it should have been the right one."""
    limit = min(judgement.allowed, judgement.error / CONTRAST)
    if model.shape != judgement.got.shape:
        return False
    if judgement.expectation.by_peak:
        return budget.peak_error(judgement.got, model) <= limit
    return (
        budget.error(judgement.got, model, max(judgement.expectation.scale, budget.magnitude(model))) <= limit
    )


def standing_out(errors: Array) -> Array:
    return np.asarray(errors > errors.max() / CONTRAST**2)


def parts(blades: Sequence[str]) -> str:
    """`the scalar and k parts`."""
    names = ["scalar" if blade == "1" else blade for blade in blades]
    return f"the {first_few(names, 8)} {plural('part', len(names))}"

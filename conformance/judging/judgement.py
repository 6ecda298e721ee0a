"""The result of judging one call, or one instance of a law."""

import re
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from math import inf, sqrt

import numpy as np

from hyperdft.adapters.calls import Call, Reply
from hyperdft.conformance.inputs.cases import Step
from hyperdft.conformance.judging import budget
from hyperdft.conformance.judging.budget import Limits
from hyperdft.conformance.records import Cause, Grade, Severity
from hyperdft.reference.arrays import Array

# Faults that a call shows only if it is watched for them.
DAMAGES = (Cause.MUTATION, Cause.ALIASING, Cause.BOUNDS, Cause.UNINITIALISED, Cause.LEAK)


@dataclass(frozen=True, eq=False)
class Exchange:
    """A step, the arrays it became, and the reply. Its worker had made the first `number` of `sent`."""

    step: Step
    call: Call
    reply: Reply
    number: int
    sent: Sequence[Step] = ()

    @property
    def earlier(self) -> Sequence[Step]:
        return self.sent[: self.number]


@dataclass(frozen=True, eq=False)
class Expectation:
    """`want + residue` is the right answer. Errors are divided by `scale`; see `budget.error` for `bins`.

    With `by_peak`, the error is that of the worst number, and not the norm of them all. `rows` has the scale
    of each row of a batch, with length 1 on the other axes: no row may hide in the norm of a stronger one.
    """

    want: Array
    scale: float
    limits: Limits
    residue: Array | float = 0.0
    bins: int = 0
    by_peak: bool = False
    rows: Array | None = None

    def error_of(self, got: Array) -> float:
        if self.by_peak:
            return budget.peak_error(got, self.want) / self.scale
        error = budget.error(got, self.want, self.scale, self.bins, self.residue)
        if self.rows is None or not 0 < error < inf:
            return error
        batch = [axis for axis, length in enumerate(self.rows.shape) if length > 1]
        return max(
            error, float((budget.row_magnitudes(got - self.want - self.residue, batch) / self.rows).max())
        )

    @property
    def weights(self) -> Array:
        """For each number of the result, its row's scale over that of an average row."""
        if self.rows is None:
            return np.ones(self.want.shape)
        return np.broadcast_to(self.rows / self.scale * sqrt(self.rows.size), self.want.shape)


@dataclass(frozen=True, eq=False)
class Judgement:
    """What came of a call: one of the classes below. `Judge` makes them.

    `message` completes "It ...". A law that compares the results of several calls lists them in `parts`.
    """

    exchange: Exchange
    _: KW_ONLY
    fault: Cause | None = None
    message: str = ""
    error: float = 0.0
    allowed: float = 0.0
    parts: tuple[Exchange, ...] = ()

    @property
    def step(self) -> Step:
        return self.exchange.step

    @property
    def passed(self) -> bool:
        """Whether there is nothing to hold against the candidate."""
        return self.severity is None

    @property
    def severity(self) -> Severity | None:
        return None

    @property
    def grade(self) -> Grade | None:
        """None when no values were in question."""
        return None

    @property
    def ends_worker(self) -> bool:
        """Each repeat of such a call costs a process, and a hang its whole timeout too."""
        return isinstance(self, Crashed | Hung)

    @property
    def damage(self) -> Cause | None:
        """What to `Judge.watch` for, in order to see this failure again."""
        if self.exchange.call.guard or self.fault in (Cause.UNINITIALISED, Cause.UNWRITTEN):
            return Cause.BOUNDS
        return self.fault if self.fault in DAMAGES else None

    @property
    def exception(self) -> str:
        """The name of the type that the call raised, if it did."""
        found = re.match(r"raised ([\w.]*)", self.message) if self.fault is Cause.RAISES else None
        return found[1] if found else ""

    def fails_like(self, other: "Judgement") -> bool:
        return not self.passed and (self.fault, self.exception) == (other.fault, other.exception)


@dataclass(frozen=True, eq=False)
class Compared(Judgement):
    """Values that were compared with the right ones."""

    expectation: Expectation
    got: Array

    @property
    def grade(self) -> Grade:
        return self.expectation.limits.grade(self.error)


class Passed(Compared):
    """The values are within the budget."""


class Wrong(Compared):
    """The values are outside the budget."""

    @property
    def severity(self) -> Severity:
        return Severity.WRONG if self.grade is Grade.WRONG else Severity.IMPRECISE


class Harmless(Judgement):
    """A watched call damaged no array, or a signal that is not finite gave a result that is not."""


class Refused(Judgement):
    """It raised where it may, so it is neither right nor wrong."""


@dataclass(frozen=True, eq=False)
class Misbehaved(Judgement):
    """It returned the wrong shape or type, left `out` unwritten, hid a NaN, or misused memory."""

    @property
    def severity(self) -> Severity:
        return Severity.UNSAFE if self.fault in DAMAGES else Severity.WRONG

    @property
    def grade(self) -> Grade | None:
        return Grade.WRONG if self.fault is Cause.MALFORMED else None


class Raised(Judgement):
    """It raised on an input that it should take."""

    @property
    def severity(self) -> Severity:
        return Severity.REFUSES


class Crashed(Judgement):
    """Its process ended, or was ended for using too much memory."""

    @property
    def severity(self) -> Severity:
        return Severity.UNSAFE


class Hung(Judgement):
    """It did not answer in time."""

    @property
    def severity(self) -> Severity:
        return Severity.UNSAFE

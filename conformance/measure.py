"""The result of judging one call, or one instance of a law."""

from dataclasses import dataclass
from math import inf

from hyperdft.adapters.calls import Call, Reply
from hyperdft.conformance.budget import Limits
from hyperdft.conformance.cases import Step
from hyperdft.conformance.records import Cause, Grade
from hyperdft.reference.arrays import Array

# Each repeat of these costs a process, and a hang its whole timeout too.
LOST_WORKER = (Cause.CRASH, Cause.HANG, Cause.MEMORY)


@dataclass(frozen=True, eq=False)
class Exchange:
    """A step, the arrays it became, and the reply. `number` counts the calls made before it."""

    step: Step
    call: Call
    reply: Reply
    number: int


@dataclass(frozen=True, eq=False)
class Expectation:
    """`want + residue` is the right answer. Errors are divided by `scale`; see `budget.error` for `bins`."""

    want: Array
    scale: float
    limits: Limits
    residue: Array | float = 0.0
    bins: int = 0


@dataclass(frozen=True, eq=False)
class Measure:
    """A comparison has an `expectation`; any other failure has a `fault`, told by `message`.

    `message` completes "It ...". A `refused` call was neither right nor wrong. A law that makes several
    calls for one comparison lists them all in `parts`.
    """

    exchange: Exchange
    expectation: Expectation | None = None
    got: Array | None = None
    error: float = 0.0
    allowed: float = 0.0
    fault: Cause | None = None
    message: str = ""
    refused: bool = False
    parts: tuple[Exchange, ...] = ()

    @property
    def step(self) -> Step:
        return self.exchange.step

    @property
    def passed(self) -> bool:
        return self.fault is None and self.error <= self.allowed

    @property
    def severity(self) -> float:
        return inf if self.fault else self.error

    @property
    def grade(self) -> Grade | None:
        """None when no values were in question."""
        if self.expectation is not None and self.fault is None:
            return self.expectation.limits.grade(self.error)
        return Grade.WRONG if self.fault is Cause.MALFORMED else None

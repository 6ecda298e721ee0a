"""What a law is made of."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

from hyperdft.adapters.calls import FORWARD, INVERSE
from hyperdft.conformance.bench import Bench
from hyperdft.conformance.cases import Case, Stock
from hyperdft.conformance.measure import Measure

# The direction of a law that needs the forward and the inverse together.
BOTH = "both"


@dataclass(frozen=True, eq=False)
class Law:
    """`cases` lists the cases of one direction, or raises `Skip`; each shape class among them is a check.

    `judge` measures one case, by default against the oracle, and may raise `Skip` for that case alone.
    `feature` is what the worker must be able to do. `explore` adds cases that Hypothesis draws, given one
    listed case whose shape class they share.
    """

    id: str
    statement: str
    cases: Callable[[Stock, str], Iterable[Case]]
    judge: Callable[[Bench, Case], Iterable[Measure]] = Bench.run
    directions: tuple[str, ...] = (FORWARD, INVERSE)
    feature: str = ""
    explore: Callable[[Stock, Case], Iterable[Case]] | None = None

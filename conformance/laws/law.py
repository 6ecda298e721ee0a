"""What a law is made of."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from hyperdft.adapters.calls import FORWARD, INVERSE
from hyperdft.conformance.inputs.cases import Case, InputFactory, Step
from hyperdft.conformance.judging.judge import Judge, Planned, Use
from hyperdft.conformance.judging.judgement import Judgement

# The direction of a law that needs the forward and the inverse together.
BOTH = "both"


@dataclass(frozen=True, eq=False)
class Law:
    """`cases` lists the cases of one direction, or raises `Skip`; each shape class among them is a check.

    `test` judges one case, by default against the oracle, and may raise `Skip` for that case alone.
    `feature` is what the worker must be able to do. A `searched` law also gets cases that Hypothesis draws,
    and a `stateful` one runs of calls from a state machine.
    The errors of a `plotted` one make the report's curve. `calls` lets those of another `test` be queued.

    A baseline numbers a check's cases, so a released law's list never changes. New cases go in a
    `supplementary` law, whose failures an older baseline excuses if they shrink to ones that it knows.
    """

    id: str
    statement: str
    cases: Callable[[InputFactory, str], Iterable[Case]]
    test: Callable[[Judge, Case], Iterable[Judgement]] = Judge.run
    directions: tuple[str, ...] = (FORWARD, INVERSE)
    feature: str = ""
    searched: bool = False
    stateful: bool = False
    supplementary: bool = False
    plotted: bool = False
    calls: Callable[[Sequence[Step]], list[Planned]] | None = None

    def planned(self, steps: Sequence[Step]) -> list[Planned]:
        """The calls that `test` will make for those steps of a case; none if they depend on the replies."""
        if self.test is Judge.run:
            return [(step, Use.COMPARED) for step in steps]
        return self.calls(steps) if self.calls and steps else []

"""What a law is made of, and how a sweep lists its cases."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from hyperdft.adapters.calls import FORWARD, INVERSE
from hyperdft.conformance.inputs.cases import Case, Change, InputFactory, Skip, Step, case
from hyperdft.conformance.inputs.shapes import Shape, Shapes
from hyperdft.conformance.judging.judge import Judge, Planned, Use
from hyperdft.conformance.judging.judgement import Judgement

# The direction of a law that needs the forward and the inverse together.
BOTH = "both"

# Lists cases for one direction. A lone step is a case.
Part = Callable[[InputFactory, str], Iterable[Case | Step]]
SomeShapes = Callable[[Shapes], Iterable[Shape]]
SomeValues = Callable[[InputFactory, Step], Sequence[Change]]


@dataclass(frozen=True, eq=False)
class Law:
    """Its `parts` list the cases of one direction, or raise `Skip`. Each shape class among them is a check.

    `test` judges one case, by default against the oracle, and may raise `Skip` for that case alone. `calls`
    lets the calls of another `test` be queued, and `around` makes its case of a lone step.
    `feature` is what the worker must be able to do. A `searched` law also gets cases that Hypothesis draws,
    and a `stateful` one runs of calls from a state machine. The errors of a `plotted` one make the curve.
    """

    id: str
    statement: str
    parts: tuple[Part, ...]
    test: Callable[[Judge, Case], Iterable[Judgement]] = Judge.run
    directions: tuple[str, ...] = (FORWARD, INVERSE)
    feature: str = ""
    searched: bool = False
    stateful: bool = False
    plotted: bool = False
    calls: Callable[[Sequence[Step]], list[Planned]] | None = None
    around: Callable[[InputFactory, Step], Case] = lambda _, step: case(step)

    @property
    def asks_the_oracle(self) -> bool:
        return self.test is Judge.run

    @property
    def test_id(self) -> str:
        """Laws with the same one judge an input alike."""
        return "" if self.asks_the_oracle else self.id

    def cases(self, inputs: InputFactory, direction: str) -> Iterator[Case]:
        for part in self.parts:
            for each in part(inputs, direction):
                yield self.around(inputs, each) if isinstance(each, Step) else each

    def planned(self, steps: Sequence[Step]) -> list[Planned]:
        """The calls that `test` will make for those steps of a case; none if they depend on the replies."""
        if self.asks_the_oracle:
            return [(step, Use.COMPARED) for step in steps]
        return self.calls(steps) if self.calls and steps else []


def sweep(name: str, statement: str, *parts: Part, **fields: Any) -> Law:
    return Law(name, statement, parts, **fields)


def on_all(shapes: SomeShapes) -> Part:
    """Noise of each of those shapes."""
    return lambda inputs, direction: (inputs.noise(direction, shape) for shape in shapes(inputs.shapes))


def cross(shapes: SomeShapes, *factors: SomeValues) -> Part:
    """On those shapes, every combination of those values. All else is ordinary."""

    def steps(inputs: InputFactory, direction: str) -> list[Step]:
        made = [inputs.noise(direction, shape) for shape in inputs.some(shapes(inputs.shapes))]
        for values in factors:
            made = [change(step) for step in made for change in inputs.share(values(inputs, step))]
        return made

    return steps


def runs(shapes: SomeShapes, script: Callable[[InputFactory, Step], Iterable[Case]]) -> Part:
    """The runs of calls that the script makes of noise of those shapes."""

    def cases(inputs: InputFactory, direction: str) -> Iterator[Case]:
        for shape in inputs.some(shapes(inputs.shapes)):
            yield from script(inputs, inputs.noise(direction, shape))

    return cases


def needs(holds: Callable[[InputFactory], object], otherwise: str) -> Part:
    """Lists nothing. If the condition does not hold, the law is skipped for that reason."""

    def nothing(inputs: InputFactory, _: str) -> list[Step]:
        if not holds(inputs):
            raise Skip(otherwise.format(profile=inputs.profile.name))
        return []

    return nothing

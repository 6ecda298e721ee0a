"""Whether a failing input from outside the listed cases shows a fault that they show too.

A baseline has no record of such an input, so the gate excuses it only through the listed case that it
shrinks to.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import islice
from math import inf

from hyperdft.conformance.inputs import factors
from hyperdft.conformance.inputs.cases import Inputs, Step, identity
from hyperdft.conformance.inputs.factors import Factor
from hyperdft.conformance.judging.judge import Judge
from hyperdft.conformance.judging.judgement import Judgement
from hyperdft.conformance.records import Cause, Severity
from hyperdft.conformance.search.shrinking import minimise

# One fault's error varies with the length and the signal, but by less than this.
_SPREAD = 64
_GROUPS = 120
_MEMBERS = 3


@dataclass(frozen=True)
class Symptom:
    """How a call fails, without its arrays. `fault` is None for wrong values."""

    severity: Severity
    fault: Cause | None
    error: float

    @staticmethod
    def of(judgement: Judgement) -> "Symptom | None":
        severity = judgement.severity
        error = inf if judgement.fault else judgement.error
        return Symptom(severity, judgement.fault, error) if severity else None

    def covers(self, other: "Symptom") -> bool:
        """Whether it is the same kind of failure, and not much milder."""
        return self.fault is other.fault and self.error * _SPREAD >= min(other.error, 2)


@dataclass(frozen=True)
class Reduced:
    """`step` is the input's simplest form, and `check` has a failing listed case that it shrinks to."""

    check: str = ""
    step: Step | None = None
    symptom: Symptom | None = None


_Listed = tuple[str, Step]


class Reducer:
    """`inputs` made the `listed` steps, which are given with the ids of their checks."""

    def __init__(self, judge: Judge, inputs: Inputs, listed: Iterable[_Listed]) -> None:
        self._judge, self._inputs = judge, inputs
        self._listed: dict[tuple[str, str], list[_Listed]] = defaultdict(list)
        for check, step in listed:
            self._listed[step.function, step.precision].append((check, step))
        self._factors = {precision: factors.factors_of(each) for precision, each in inputs.factories.items()}
        self._symptoms: dict[Hashable, Symptom | None] = {}
        self._reduced: dict[Hashable, Reduced] = {}
        self._groups: dict[Hashable, dict[Hashable, list[_Listed]]] = {}
        self.seen_failing: set[Step] = set()

    def reduce(self, step: Step, symptom: Symptom, *, simplify: bool) -> Reduced:
        """The result is empty if the step passes when it is repeated."""
        plain, needs = self._plainest(step, symptom)
        if plain is step and not self._fails(step, symptom):
            return Reduced()
        symptom = self._symptom(plain) or symptom
        key = identity(plain), tuple(needs), simplify
        if key not in self._reduced:
            check = self._listed_check(plain, needs, symptom)
            if not check and simplify:
                moves = [each.simpler_unlisted for each in needs if isinstance(each, factors.Length)]
                plain = minimise(plain, moves, partial(self._fails, like=symptom), key=identity)
            self._reduced[key] = Reduced(check, plain, self._symptom(plain) or symptom)
        return self._reduced[key]

    def _symptom(self, step: Step) -> Symptom | None:
        if (key := identity(step)) not in self._symptoms:
            usable = self._judge.offers(step) and self._judge.operation.accepts(step)
            self._symptoms[key] = Symptom.of(self._judge.trial(step)) if usable else None
        return self._symptoms[key]

    def _fails(self, step: Step, like: Symptom) -> bool:
        symptom = self._symptom(step)
        return symptom is not None and symptom.covers(like)

    def _varying(self, step: Step) -> list[Factor]:
        """The arguments of NumPy's interface fit one shape only."""
        own = self._factors[step.precision]
        return (
            own
            if step.function in ("forward", "inverse")
            else [f for f in own if not isinstance(f, factors.Length)]
        )

    def _plainest(self, step: Step, symptom: Symptom) -> tuple[Step, list[Factor]]:
        """The step with plain values wherever the failure allows, and the factors that it needs."""
        varying = self._varying(step)
        # The plain calls are the same for every step, so a fault that shows everywhere costs nothing more.
        wholly = step
        for factor in varying:
            wholly = factor.plain(wholly)[0]
        if all(self._fails(each, symptom) for factor in varying for each in factor.plain(wholly)):
            return wholly, []
        needs = []
        for factor in varying:
            options = factor.plain(step)
            if all(identity(each) == identity(step) for each in options):
                continue
            if all(self._fails(each, symptom) for each in options):
                step = options[0]
            else:
                needs.append(factor)
        return step, needs

    def _listed_check(self, step: Step, needs: Sequence[Factor], symptom: Symptom) -> str:
        fixed = []
        for factor in needs:
            if (groups := factor.neighbours(step)) is not None:
                near = next((g for g in groups if all(self._fails(each, symptom) for each in g)), None)
                step = near[0] if near else step
                fixed += [] if near else [factor]
        for members in islice(self._likeliest(step, needs, fixed), _GROUPS):
            moved = step
            for factor in needs:
                moved = factor.like(moved, members[0][1])
            if self._fails(moved, symptom):
                members = sorted(
                    members, key=lambda m: (m[1] not in self.seen_failing, m[1].lengths != step.lengths)
                )
                for check, listed in members[:_MEMBERS]:
                    if (own := self._symptom(listed)) and own.fault is symptom.fault:
                        return check
        return ""

    def _likeliest(self, step: Step, needs: Sequence[Factor], fixed: Sequence[Factor]) -> list[list[_Listed]]:
        """Listed steps, in groups that agree in the needed factors. All have the step's `fixed` ones."""

        def values(of: Step) -> tuple[Hashable, ...]:
            return (*(factor.value(of) for factor in needs), repr(of.options), of.out, of.dtype, of.gradient)

        if (key := (step.function, step.precision, tuple(needs))) not in self._groups:
            self._groups[key] = defaultdict(list)
            for member in self._listed[step.function, step.precision]:
                self._groups[key][values(member[1])].append(member)

        def rank(members: list[_Listed]) -> tuple[bool, bool, int, int]:
            first = members[0][1]
            differences = sum(a != b for a, b in zip(values(first), values(step), strict=True))
            unseen = not any(listed in self.seen_failing for _, listed in members)
            return bool(differences), unseen, differences, first.samples

        groups = self._groups[key].values()
        return sorted((g for g in groups if all(f.value(g[0][1]) == f.value(step) for f in fixed)), key=rank)

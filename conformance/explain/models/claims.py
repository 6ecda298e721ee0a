"""Models of the whole candidate: it is right under another declaration."""

import json
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import combinations, product
from typing import Any

from hyperdft.adapters.declare.validation import declare
from hyperdft.conformance.explain.experiments import CHEAP, Experiments
from hyperdft.conformance.explain.findings import Fit
from hyperdft.conformance.explain.identify import toml
from hyperdft.conformance.inputs.cases import Step
from hyperdft.conformance.judging.judge import Judge
from hyperdft.conformance.judging.judgement import Judgement, Passed, Refused
from hyperdft.conformance.judging.registry import operation_of
from hyperdft.conformance.records import Cause
from hyperdft.reference.errors import UsageError

_MOST_CHANGES = 2
_CONFIRMATIONS = 6
_DEFAULTS = {"sign": -1, "norm": "backward", "shift": False, "operation": "transform", "conjugate": True}


@dataclass(frozen=True, eq=False)
class OtherClaim:
    """`trial` makes a call and judges it as if that claim were the declared one, and `judge` has its oracle.

    `functions` are the directions that keep it. `declaration` has its keys if all do, on every input tried.
    """

    fits: tuple[Fit, ...]
    declaration: str
    functions: tuple[str, ...]
    judge: Judge
    trial: Callable[[Step], Judgement]

    def explains(self, step: Step) -> bool:
        """It does not if the claim leaves the call out."""
        if step.function not in self.functions:
            return False
        if not self.judge.offers(step) or not self.judge.operation.accepts(step):
            return True
        judgement = self.trial(step)
        return judgement.passed and not isinstance(judgement, Refused)


def convention_fit(claim: str, subject: str = "It") -> Fit:
    return Fit(Cause.CONVENTION, f"{subject} {claim}.", claim, changes_formula=True)


def with_other_keys(experiments: Experiments, step: Step) -> OtherClaim | None:
    """The fewest changes of keys under which the failing call passes, and fresh ones of other shapes too."""
    if step.gradient or step.samples > CHEAP:
        return None
    own, factory = experiments.judge.declaration, experiments.factory(step)
    shapes = [*experiments.usual_shapes()[:_CONFIRMATIONS], *experiments.inputs.shapes.on_each_axis(16, 30)]
    fresh = [factory.step(step.function, shape, index + 1) for index, shape in enumerate(shapes)]
    declared = _DEFAULTS | own.claim.declaration()
    for keys in _changes(experiments.operation.variations(), declared):
        try:
            other = declare(own.name, {**own.keys, **keys}, own.directory)
        except UsageError:
            continue
        judge = Judge(experiments.judge.subject, operation_of(other))
        usable = [each for each in (step, *fresh) if judge.offers(each) and judge.operation.accepts(each)]
        is_right = len(usable) > 1 and all(isinstance(judge.trial(each), Passed) for each in usable)
        if is_right and any(map(experiments.fails, usable)):
            fits = tuple(
                convention_fit(
                    f"computes what {key} = {json.dumps(value)} declares; "
                    f"you declared {json.dumps(declared[key])}"
                )
                for key, value in keys.items()
            )
            return OtherClaim(
                fits, toml.assignments(keys), experiments.operation.directions, judge, judge.trial
            )
    return None


def _changes(variations: dict[str, list[Any]], declared: dict[str, Any]) -> Iterator[dict[str, Any]]:
    others = {
        key: [value for value in listed if value != declared[key]] for key, listed in variations.items()
    }
    for count in range(1, _MOST_CHANGES + 1):
        for keys in combinations(others, count):
            for chosen in product(*(others[key] for key in keys)):
                yield dict(zip(keys, chosen, strict=True))

"""Models of the whole candidate: it is right under another declaration."""

import json
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import combinations, product
from math import prod
from statistics import fmean
from typing import Any

from hyperdft.adapters.declare.validation import declare
from hyperdft.conformance.explain.experiments import CHEAP, Experiments
from hyperdft.conformance.explain.findings import Fit
from hyperdft.conformance.explain.identify import toml
from hyperdft.conformance.inputs.cases import Step
from hyperdft.conformance.judging.judge import Judge
from hyperdft.conformance.judging.judgement import Judgement, Passed
from hyperdft.conformance.judging.registry import operation_of
from hyperdft.conformance.records import Cause
from hyperdft.conformance.records.words import length_or_shape
from hyperdft.reference.errors import UsageError

_MOST_CHANGES = 2
# A second fault must not hide the claim, so that need fit only this share of the calls.
_MOSTLY = 0.75
_SMALLEST = 40
_DEFAULTS = {"sign": -1, "norm": "backward", "shift": False, "operation": "transform", "conjugate": True}


@dataclass(frozen=True, eq=False)
class Alternative:
    """`trial` makes a call and judges it as if this claim were the declared one, and `judge` has its oracle.

    Each of the `differences` follows "it" in a sentence. `keys` declare the claim, if any can.
    """

    differences: list[str]
    keys: dict[str, Any]
    judge: Judge
    trial: Callable[[Step], Judgement]

    def is_right_on(self, step: Step) -> bool:
        """It is if the claim leaves the call out."""
        return not self.judge.takes(step) or isinstance(self.trial(step), Passed)


@dataclass(frozen=True, eq=False)
class OtherClaim:
    """`functions` keep the alternative. `declaration` has its keys if all do, on every input tried."""

    alternative: Alternative
    fits: tuple[Fit, ...]
    functions: tuple[str, ...]
    declaration: str

    def explains(self, step: Step) -> bool:
        return step.function in self.functions and self.alternative.is_right_on(step)


def convention_fit(claim: str, subject: str = "It") -> Fit:
    return Fit(Cause.CONVENTION, f"{subject} {claim}.", claim, changes_formula=True)


def best_claim(
    experiments: Experiments, step: Step, alternatives: Iterable[Alternative]
) -> OtherClaim | None:
    """Of those under which the failing call passes, the first that most of the functions keep."""
    loaded, found = experiments.judge.subject.loaded.functions, []
    offered = [name for name in experiments.operation.directions if name in loaded]
    usual = [experiments.factory(step).step(step.function, shape) for shape in experiments.usual_shapes()]
    # A fault at only some lengths may suit another claim by accident.
    if fmean(map(experiments.passes, usual)) > 1 - _MOSTLY:
        return None
    for each in alternatives:
        if each.judge.takes(step) and each.is_right_on(step) and each.is_right_on(usual[0]):
            found.append(claim := _tested(experiments, each, offered))
            if claim.declaration:
                return claim
    kept = (claim for claim in found if step.function in claim.functions)
    return max(kept, key=lambda claim: len(claim.functions), default=None)


def _tested(experiments: Experiments, alternative: Alternative, offered: list[str]) -> OtherClaim:
    trials = {name: list(_trials(experiments, alternative, name)) for name in offered}
    functions = tuple(name for name in offered if fmean([m.passed for m in trials[name]] or [0]) >= _MOSTLY)
    is_whole = len(functions) == len(offered)
    subject = "It" if is_whole else f"The {''.join(functions)}"
    fits = [convention_fit(difference, subject) for difference in alternative.differences]
    if left := next((m for name in functions for m in trials[name] if not m.passed), None):
        at = length_or_shape(left.step.lengths)
        text = f"That is not all: under that convention it still fails at {at}."
        fits.append(replace(convention_fit("still fails"), text=text))
    declaration = toml.assignments(alternative.keys) if is_whole and not left else ""
    return OtherClaim(alternative, tuple(fits), functions, declaration)


def _trials(experiments: Experiments, alternative: Alternative, function: str) -> Iterator[Judgement]:
    """At the run's smallest shapes and a few others, and with each class of root."""
    shapes = experiments.inputs.shapes
    smallest = [shape for shape in shapes.all[:_SMALLEST] if prod(shape) <= _SMALLEST]
    longer = shapes.on_each_axis(12, 17, 64, 250, 1024)
    listed = [*experiments.usual_shapes(), *shapes.degenerate(), *smallest, *longer]
    for inputs in experiments.inputs.factories.values():
        steps = [inputs.step(function, shape, index) for index, shape in enumerate(dict.fromkeys(listed))]
        sets = dict.fromkeys([*inputs.roots.simple[:4], *inputs.roots.by_class[:8]])
        for step in filter(alternative.judge.takes, [*(steps[0].but(roots=each) for each in sets), *steps]):
            yield (judgement := alternative.trial(step))
            if judgement.ends_worker:
                return


def with_other_keys(experiments: Experiments, step: Step) -> OtherClaim | None:
    """By the fewest changes of the keys that are often declared wrongly."""
    if step.gradient or step.samples > CHEAP:
        return None
    return best_claim(experiments, step, _variations(experiments))


def _variations(experiments: Experiments) -> Iterator[Alternative]:
    own, variations = experiments.judge.declaration, experiments.operation.variations()
    declared = _DEFAULTS | own.claim.declaration()
    others = {key: [each for each in listed if each != declared[key]] for key, listed in variations.items()}
    for names in (names for count in range(_MOST_CHANGES) for names in combinations(others, count + 1)):
        for chosen in product(*map(others.__getitem__, names)):
            keys = dict(zip(names, chosen, strict=True))
            changed = ((key, json.dumps(keys[key]), json.dumps(declared[key])) for key in keys)
            differences = [
                "computes what {} = {} declares; you declared {}".format(*each) for each in changed
            ]
            try:
                other = declare(own.name, {**own.keys, **keys}, own.directory)
            except UsageError:
                continue
            judge = Judge(experiments.judge.subject, operation_of(other))
            yield Alternative(differences, keys, judge, judge.trial)

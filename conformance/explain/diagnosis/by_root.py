"""Which free roots a failure needs."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from hyperdft.conformance.explain.diagnosis import models
from hyperdft.conformance.explain.diagnosis.close_roots import reach
from hyperdft.conformance.explain.diagnosis.experiments import CHEAP, Condition, Experiments, Result, Split
from hyperdft.conformance.explain.diagnosis.root_clauses import (
    CLOSE,
    RELATIONS,
    centres,
    root_clauses,
    show_root,
)
from hyperdft.conformance.explain.diagnosis.root_parts import coefficients, root_near, with_value
from hyperdft.conformance.explain.diagnosis.rules import Clause, Rule, RuleSearch
from hyperdft.conformance.explain.diagnosis.thresholds import Threshold
from hyperdft.conformance.explain.diagnosis.tiny_parts import tiny_part
from hyperdft.conformance.explain.findings import finding
from hyperdft.conformance.inputs.cases import Step
from hyperdft.conformance.inputs.root_sets import RootSet, RootSets
from hyperdft.conformance.records import Cause, Finding
from hyperdft.reference.roots.classes import Kind

_FEW = 4
_MORE_SEEDS = 5
# The ways in which values can be wrong, the worst first.
_SYMPTOMS = ("not-finite", "gross", "slight")


def root_condition(experiments: Experiments, step: Step) -> tuple[Condition | None, Step]:
    """The condition, if some root passes, and the step with the first of the run's roots that fails."""
    if not step.roots:
        return None, step
    sets, search = experiments.factory(step).roots, _RootSearch(experiments, step)
    every = [*sets.mild, *sets.all, *sets.rearranged, *sets.typical, *sets.stretched, *_beside_axes(sets)]
    listed = every if step.samples <= CHEAP else [*sets.mild[:2], *sets.simple[:4]]
    with experiments.using(0.4):
        for roots in _distinct([*listed, step.roots]):
            search.run(roots)
        failing, passing = search.split.failing, search.split.passing
        good = [roots for roots in passing if search.is_revealing(roots)]
        good = good or ([] if any(map(search.is_revealing, failing)) else passing)
        if not good or not failing:
            return None, step
        search.hides_if_central = not all(map(_has_central, failing))
        tiny = tiny_part(experiments, step, search.split) if step.samples <= CHEAP else None
        rule = search.rule() if step.samples <= CHEAP and not tiny else None
        close = _how_close(experiments, step, rule, failing) if rule else None
        if rule and close and (clause := rule.clauses[0]).test in ("near", "near-either-sign"):
            edge = replace(clause, values=(close.facts["limit"], *clause.values[1:]))
            rule = replace(rule, clauses=(edge,))
    with experiments.using(0.4):
        is_open = step.samples <= CHEAP and not tiny and not (rule and rule.sufficient)
        apart = _by_symptom(experiments, step, search.split) if is_open else None
    if stated := tiny or apart:
        found = stated
    elif rule:
        kind = f"roots-{rule.standing}"
        found = finding(
            Cause.ROOTS,
            kind,
            rule=rule.facts,
            tried=search.split.tried,
            confirmed=rule.confirmed,
            **(close.facts if close else {}),
        )
    else:
        kind, shown = ("roots-except", passing) if len(passing) < len(failing) else ("roots-only", failing)
        named = _simplest(experiments, shown)
        found = finding(Cause.ROOTS, kind, roots=named, count=len(shown), tried=search.split.tried)
    return experiments.condition(found, lambda other: other.but(roots=good[0])), step.but(roots=failing[0])


def _has_central(roots: RootSet) -> bool:
    return any(root.root_class.kind is Kind.CENTRAL for root in roots)


def _beside_axes(sets: RootSets) -> list[RootSet]:
    """Each class beside a basis element, so that a clause on one root is tested where another's holds."""
    bases = [roots for roots in sets.simple[:1] if roots[1:]]
    roots = list({root.root_class: root for each in sets.by_class for root in each}.values())[: 2 * _FEW]
    return [sets.with_root(n, root, base) for base in bases for n in range(len(base)) for root in roots]


def _simplest(experiments: Experiments, sets: Sequence[RootSet]) -> list[dict[str, str]]:
    """Simple roots say more than generic ones."""
    simplest = sorted(sets, key=lambda roots: sum(np.count_nonzero(root.value) for root in roots))
    named = (named_roots(experiments, roots) for roots in simplest[: 4 * _FEW])
    return list({str(each): each for each in named}.values())[:3]


def _by_symptom(experiments: Experiments, step: Step, split: Split[RootSet]) -> Finding | None:
    """Where no one rule fits all the roots that fail, each way of being wrong may have its own."""

    @cache
    def symptom(roots: RootSet) -> str | None:
        if not (wrong := experiments.wrong(step.but(roots=roots))):
            return None
        return (
            "not-finite"
            if models.not_finite(wrong)
            else "slight"
            if models.is_nearly_right(wrong)
            else "gross"
        )

    if experiments.studied.fault or len(seen := set(map(symptom, split.failing)) - {None}) < 2:
        return None
    stated: list[dict[str, object]] = []
    for own in filter(seen.__contains__, _SYMPTOMS):
        search = _SymptomSearch(experiments, step, symptom, own)
        for roots in (*split.failing, *split.passing):
            search.run(roots)
        if (rule := search.rule()) and (stated or rule.sufficient):
            stated.append({"symptom": own, "rule": rule.facts, "standing": rule.standing})
        elif stated:
            stated.append({"symptom": own, "roots": _simplest(experiments, search.split.failing)})
        else:
            return None
    return finding(Cause.ROOTS, "roots-by-symptom", symptoms=stated, tried=split.tried)


def _how_close(
    experiments: Experiments, step: Step, rule: Rule[RootSet], failing: Sequence[RootSet]
) -> Threshold | None:
    """The listed roots lie at a few distances only, so a rule about a neighbourhood has no exact edge."""
    clause, names, roots = rule.clauses[0], experiments.convention.free, failing[0]
    if rule.clauses[1:] or not clause.test.startswith("near"):
        return None
    if clause.test in RELATIONS:
        other = roots[names.index(clause.values[0])].value
        around = [other, -other]
    else:
        around = centres(experiments.algebra)
    return reach(experiments, step, roots, names.index(clause.subject), around)


def named_roots(experiments: Experiments, roots: RootSet) -> dict[str, str]:
    named = zip(experiments.convention.free, roots, strict=True)
    return {name: show_root(experiments.algebra, root) for name, root in named}


def _distinct(sets: Sequence[RootSet]) -> list[RootSet]:
    return list({_values(roots): roots for roots in sets}.values())


def _values(roots: RootSet) -> tuple[bytes, ...]:
    return tuple(root.value.tobytes() for root in roots)


class _RootSearch(RuleSearch[RootSet]):
    weak = (*RuleSearch.weak, "one-of")

    def __init__(self, experiments: Experiments, step: Step) -> None:
        super().__init__(experiments, lambda roots: step.but(roots=roots))
        self.hides_if_central = True
        inputs = experiments.inputs
        self._of_other_seed = RootSets(inputs.declaration, step.precision, inputs.seed + 1)
        # Most listed roots are special, and a rule about coefficients is decided in between them.
        seeds = range(
            inputs.seed + 2, inputs.seed + 2 + _MORE_SEEDS * (experiments.algebra.real_dimension <= 8)
        )
        self._more = [RootSets(inputs.declaration, step.precision, seed) for seed in seeds]

    def is_revealing(self, value: RootSet) -> bool:
        """A central root has no side, and commutes with every other: it hides faults not about roots."""
        return not (self.hides_if_central and _has_central(value)) or self.experiments.algebra.commutative

    def is_convincing(self, clauses: Sequence[Clause[RootSet]], confirmed: int) -> bool:
        """The run's roots include all the special ones, so few that fail may be all that there are."""
        return len(clauses) == 1 or (bool(confirmed) and len(self.split.failing) >= _FEW * len(clauses))

    def fresh(self) -> Iterator[RootSet]:
        seen = set(map(_values, [*self.split.failing, *self.split.passing]))
        others = [
            *self._of_other_seed.mild,
            *self._of_other_seed.all,
            *(roots for sets in self._more for roots in sets.mild),
        ]
        return (roots for roots in others if _values(roots) not in seen)

    def between(
        self, clause: Clause[RootSet], passes: float, fails: float, base: RootSet
    ) -> list[RootSet] | None:
        """The bounds are on the size of a coefficient, or on the dot product with another root."""
        algebra, names, measure = self.experiments.algebra, self.experiments.convention.free, clause.measure
        assert measure is not None
        if abs(passes - fails) <= CLOSE:
            return []
        n, middle = names.index(clause.subject), (passes + fails) / 2
        own = base[n].value
        if clause.test == "large-part":
            values = [
                coefficients(algebra)[algebra.blades.index(clause.values[1])].resized(algebra, own, middle)
            ]
        else:
            other = base[names.index(clause.values[1])].value
            steps = abs(passes - fails) * np.outer((1, -1), 2.0 ** np.arange(-2, 9)).ravel()
            values = [root_near(algebra, own + step * other) for step in steps]
        moved = filter(None, (with_value(self._of_other_seed, algebra, base, n, value) for value in values))
        inner = [roots for roots in moved if abs(measure(roots) - middle) < 0.45 * abs(passes - fails)]
        return sorted(inner, key=lambda roots: abs(measure(roots) - middle)) or None

    def clauses(self, failing: Sequence[RootSet]) -> Iterator[Clause[RootSet]]:
        return root_clauses(self.experiments.algebra, self.experiments.convention.free, failing)


class _SymptomSearch(_RootSearch):
    """For a rule about one symptom. A milder one counts as a pass, and a worse one may hide it."""

    def __init__(
        self, experiments: Experiments, step: Step, symptom: Callable[[RootSet], str | None], own: str
    ) -> None:
        super().__init__(experiments, step)
        self._symptom, self._own = symptom, own

    def result(self, value: RootSet) -> Result:
        if (result := super().result(value)) is not Result.FAILS or (
            seen := self._symptom(value)
        ) == self._own:
            return result
        return Result.PASSES if seen in _SYMPTOMS[_SYMPTOMS.index(self._own) :] else Result.UNKNOWN

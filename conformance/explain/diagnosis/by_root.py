"""Which free roots a failure needs."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cache
from itertools import combinations
from math import ceil, floor, log10
from operator import itemgetter

import numpy as np

from hyperdft.conformance.explain.diagnosis import models
from hyperdft.conformance.explain.diagnosis.close_roots import reach
from hyperdft.conformance.explain.diagnosis.experiments import CHEAP, Condition, Experiments, Result, Split
from hyperdft.conformance.explain.diagnosis.root_parts import coefficients, root_near, with_value
from hyperdft.conformance.explain.diagnosis.rules import Clause, Rule, RuleSearch, bound
from hyperdft.conformance.explain.diagnosis.thresholds import Threshold
from hyperdft.conformance.explain.diagnosis.tiny_parts import tiny_part
from hyperdft.conformance.explain.findings import finding
from hyperdft.conformance.inputs.cases import Step
from hyperdft.conformance.inputs.root_sets import RootSet, RootSets
from hyperdft.conformance.records import Cause, Finding
from hyperdft.reference.algebra import Algebra
from hyperdft.reference.arrays import Array
from hyperdft.reference.notation import show_element
from hyperdft.reference.root import norm
from hyperdft.reference.roots.classes import Kind
from hyperdft.reference.roots.construct import NamedRoot, special_roots

_FEW = 4
_MORE_SEEDS = 5
_NEAR = 1e-2
_CLOSE = 2e-4
_ROUNDING = 1e-14
_UNITARY, _LARGE_NORM = 1 + 1e-13, 2.0
# The ways in which values can be wrong, the worst first.
_SYMPTOMS = ("not-finite", "gross", "slight")
_RELATIONS: dict[str, Callable[[Array, Array], bool]] = {
    "equal-roots": lambda a, b: np.array_equal(a, b),
    "opposite": lambda a, b: np.array_equal(a, -b),
    "parallel": lambda a, b: np.array_equal(a, b) or np.array_equal(a, -b),
    "nearly-equal": lambda a, b: bool(0 < abs(a - b).max() < _NEAR),
    "nearly-opposite": lambda a, b: bool(0 < abs(a + b).max() < _NEAR),
    "nearly-parallel": lambda a, b: bool(0 < min(abs(a - b).max(), abs(a + b).max()) < _NEAR),
    "mirrored": lambda a, b: np.array_equal(abs(a), abs(b)),
    "different": lambda a, b: not np.array_equal(a, b),
    "not-parallel": lambda a, b: not np.array_equal(a, b) and not np.array_equal(a, -b),
}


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
    if clause.test in _RELATIONS:
        other = roots[names.index(clause.values[0])].value
        centres = [other, -other]
    else:
        centres = _centres(experiments.algebra)
    return reach(experiments, step, roots, names.index(clause.subject), centres)


def _centres(algebra: Algebra) -> list[Array]:
    return [root.value for root in special_roots(algebra, 1.0) if not _is_neighbour(root)]


def named_roots(experiments: Experiments, roots: RootSet) -> dict[str, str]:
    named = zip(experiments.convention.free, roots, strict=True)
    return {name: _show(experiments.algebra, root) for name, root in named}


def _distinct(sets: Sequence[RootSet]) -> list[RootSet]:
    return list({_values(roots): roots for roots in sets}.values())


def _values(roots: RootSet) -> tuple[bytes, ...]:
    return tuple(root.value.tobytes() for root in roots)


def _show(algebra: Algebra, root: NamedRoot) -> str:
    """Four digits cannot tell a root from its close neighbour, so its position is added."""
    text = show_element(algebra, root.value, most_terms=4)
    return f"{text} ({root.position})" if _is_neighbour(root) else text


def _is_neighbour(root: NamedRoot) -> bool:
    return root.position[0].isdigit()


def _is_special(root: NamedRoot) -> bool:
    """Any other root is one sample of many like it."""
    return not (root.position.startswith(("generic", "stretched")) or _is_neighbour(root))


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
        if abs(passes - fails) <= _CLOSE:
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
        algebra, names = self.experiments.algebra, self.experiments.convention.free
        for a, b in combinations(range(len(names)), 2):
            yield from (_relation(test, a, b, names) for test in _RELATIONS)
            yield from _dot_clauses(a, b, names, failing)
        for n, name in enumerate(names):
            for clause in _root_clauses(algebra, [roots[n] for roots in failing]):
                yield clause.of(name, itemgetter(n))
        if len(names) > 1:
            special = filter(_is_special, failing[0])
            yield from map(_of_some_root, [*_kinds(algebra), *(_being(algebra, root) for root in special)])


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


def _relation(test: str, a: int, b: int, names: Sequence[str]) -> Clause[RootSet]:
    return Clause(names[a], test, lambda roots: _RELATIONS[test](roots[a].value, roots[b].value), (names[b],))


def _dot_clauses(
    a: int, b: int, names: Sequence[str], failing: Sequence[RootSet]
) -> Iterator[Clause[RootSet]]:
    """Code tells whether two roots are parallel or orthogonal by the dot product of their coefficients."""

    def dot(roots: RootSet) -> float:
        return float(np.vdot(roots[a].value, roots[b].value).real)

    tests: dict[str, Callable[[RootSet], bool]] = {
        "orthogonal": lambda roots: abs(dot(roots)) < _ROUNDING,
        "not-orthogonal": lambda roots: abs(dot(roots)) >= _ROUNDING,
        "obtuse": lambda roots: dot(roots) < 0,
        "acute": lambda roots: dot(roots) > 0,
    }
    yield from (Clause(names[a], test, holds, (names[b],), 5) for test, holds in tests.items())
    for edge in (
        bound("dot-from", dot, failing, lower=True),
        bound("dot-to", dot, failing, lower=False),
        bound("dot-size-from", lambda roots: abs(dot(roots)), failing, lower=True),
        bound("dot-size-to", lambda roots: abs(dot(roots)), failing, lower=False),
    ):
        if _NEAR < abs(edge.values[0]) < 1 - _CLOSE:
            yield replace(edge, subject=names[a], values=(*edge.values, names[b]), weight=7)


def _of_some_root(kind: Clause[NamedRoot]) -> Clause[RootSet]:
    return Clause("some root", kind.test, lambda roots: any(map(kind.holds, roots)), kind.values, kind.weight)


def _being(algebra: Algebra, own: NamedRoot) -> Clause[NamedRoot]:
    return Clause("", "one-of", lambda root: np.array_equal(root.value, own.value), (_show(algebra, own),), 5)


def _kinds(algebra: Algebra) -> Iterator[Clause[NamedRoot]]:
    yield Clause("", "central", lambda root: root.root_class.kind is Kind.CENTRAL)
    yield Clause("", "exceptional", lambda root: root.root_class.kind is Kind.EXCEPTIONAL)
    yield Clause("", "not-ordinary", lambda root: root.root_class.kind is not Kind.ORDINARY)
    yield Clause("", "not-unitary", lambda root: norm(algebra, root.value) > _UNITARY)
    yield Clause("", "basis-element", lambda root: int(np.count_nonzero(root.value)) == 1)
    yield Clause("", "no-basis-element", lambda root: int(np.count_nonzero(root.value)) > 1)


def _root_clauses(algebra: Algebra, failing: Sequence[NamedRoot]) -> Iterator[Clause[NamedRoot]]:
    yield from _near_clauses(algebra, failing)
    yield from _near_any_axis(failing)
    if algebra.is_complex:
        yield Clause("", "real", lambda root: not root.value.imag.any(), weight=5)
        # An imaginary part smaller than any that failed may do too little harm to show.
        if faintest := min(_NEAR, *(float(abs(root.value.imag).max()) for root in failing)):
            yield Clause(
                "",
                "not-real",
                lambda root: bool(abs(root.value.imag).max() >= faintest),
                (f"{faintest:.0e}",),
                5,
            )
    distinct = {root.value.tobytes(): root for root in failing}
    if len(distinct) <= _FEW and not any(
        root.position == "generic" or _is_neighbour(root) for root in failing
    ):
        shown = tuple(_show(algebra, root) for root in distinct.values())
        yield Clause("", "one-of", lambda root: root.value.tobytes() in distinct, shown)
    yield from _kinds(algebra)
    # A root closer to unitary than any that failed may do too little harm to show.
    if (least := min(norm(algebra, root.value) for root in failing)) > _UNITARY:
        test = "not-unitary" if least < _LARGE_NORM else "large-norm"
        yield Clause("", test, lambda root: norm(algebra, root.value) >= least, (f"{least:.3g}",))
    classes = dict.fromkeys(root.root_class for root in failing)
    yield Clause("", "of-class", lambda root: root.root_class in classes, tuple(c.name for c in classes))
    for slot, blade in enumerate(algebra.blades if algebra.has_blades and len(distinct) > 2 else ()):
        yield from _coefficient_clauses(slot, blade, failing)
    if algebra.name == "quaternion" and len(distinct) > 2:
        yield from _axis_clauses(algebra)


def _axis_clauses(algebra: Algebra) -> Iterator[Clause[NamedRoot]]:
    """What code looks at to build a basis round a quaternion root."""

    def equal(a: int, b: int) -> Callable[[NamedRoot], bool]:
        return lambda root: bool(root.value[a] == root.value[b] != 0)

    def ranked(pick: Callable[[Array], np.intp], slot: int) -> Callable[[NamedRoot], bool]:
        return lambda root: bool(pick(abs(root.value[1:])) + 1 == slot)

    yield Clause("", "some-zero-part", lambda root: not root.value[1:].all(), weight=6)
    for slot, blade in enumerate(algebra.blades[1:], 1):
        yield Clause("", "largest-part", ranked(np.argmax, slot), (blade,), 6)
        yield Clause("", "smallest-part", ranked(np.argmin, slot), (blade,), 6)
    for a, b in combinations((1, 2, 3), 2):
        yield Clause("", "equal-parts", equal(a, b), (algebra.blades[a], algebra.blades[b]), 6)


def _coefficient_clauses(slot: int, blade: str, failing: Sequence[NamedRoot]) -> Iterator[Clause[NamedRoot]]:
    def size(root: NamedRoot) -> float:
        return float(abs(root.value.flat[slot]))

    yield Clause("", "no-part", lambda root: not size(root), (blade,))
    yield Clause("", "negative-part", lambda root: bool(root.value.flat[slot].real < 0), (blade,))
    yield Clause("", "positive-part", lambda root: bool(root.value.flat[slot].real > 0), (blade,))
    large = bound("large-part", size, failing, lower=True)
    if large.values[0] > _NEAR:
        yield replace(large, values=(*large.values, blade), weight=6)
    # Likewise a part smaller than any that failed. If all are tiny, that may be what it needs.
    if large.values[0] and max(map(size, failing)) > _NEAR:
        least = min(large.values[0], _NEAR)
        yield Clause("", "some-part", lambda root: size(root) >= least, (blade, f"{least:.0e}"))


def _near_clauses(algebra: Algebra, failing: Sequence[NamedRoot]) -> Iterator[Clause[NamedRoot]]:
    """A shortcut or a cancellation around one point. The point itself, and the closest to it, may pass."""
    centre = min(_centres(algebra), key=lambda value: abs(value - failing[0].value).max())
    for test, signs in (("near", (1,)), ("near-either-sign", (1, -1))):

        def distance(root: NamedRoot, signs: Sequence[int] = signs) -> float:
            return float(min(abs(root.value - sign * centre).max() for sign in signs))

        distances = sorted(map(distance, failing))
        if 0 < distances[-1] < _NEAR:
            values = 10.0 ** ceil(log10(distances[-1])), show_element(algebra, centre, most_terms=4)
            span = (f"{distances[end]:.1e}" for end in (0, -1))
            yield Clause("", test, _within(distance, distances[0], distances[-1]), (*values, *span))


def _near_any_axis(failing: Sequence[NamedRoot]) -> Iterator[Clause[NamedRoot]]:
    """The same around every basis element, as in code that picks the largest coefficient."""

    def distance(root: NamedRoot) -> float:
        return float(np.sort(abs(root.value), axis=None)[:-1].max(initial=0))

    least, most = min(map(distance, failing)), max(map(distance, failing))
    if 0 < most < _NEAR and len({int(abs(root.value).argmax()) for root in failing}) > 1:
        span = 10.0 ** floor(log10(least)) if least else 0.0, 10.0 ** ceil(log10(most))
        yield Clause("", "near-axis" if least else "near-or-on-axis", _within(distance, *span), span)


def _within(distance: Callable[[NamedRoot], float], least: float, most: float) -> Callable[[NamedRoot], bool]:
    return lambda root: least <= distance(root) <= most

"""Which free roots a failure needs."""

from collections.abc import Callable, Iterator, Sequence
from itertools import combinations
from math import ceil, log10

import numpy as np

from hyperdft.conformance.explain.diagnosis.conditions import (
    Condition,
    Pattern,
    best_pattern,
    condition,
    verb,
)
from hyperdft.conformance.explain.diagnosis.experiments import Experiments
from hyperdft.conformance.explain.identify.probe import listing
from hyperdft.conformance.inputs.cases import Step
from hyperdft.conformance.inputs.root_sets import RootSet
from hyperdft.conformance.records import Cause
from hyperdft.reference.algebra import Algebra
from hyperdft.reference.arrays import Array
from hyperdft.reference.notation import show_element
from hyperdft.reference.root import norm
from hyperdft.reference.roots.classes import Kind
from hyperdft.reference.roots.construct import NamedRoot, special_roots

_FEW = 4
_NEAR = 1e-2
_UNITARY = 1 + 1e-13
_RELATIONS: dict[str, Callable[[Array, Array], bool]] = {
    "equal": lambda a, b: np.array_equal(a, b),
    "opposite": lambda a, b: np.array_equal(a, -b),
    "equal or opposite": lambda a, b: np.array_equal(a, b) or np.array_equal(a, -b),
    "nearly equal, but not quite": lambda a, b: bool(0 < abs(a - b).max() < _NEAR),
    "nearly opposite, but not quite": lambda a, b: bool(0 < abs(a + b).max() < _NEAR),
    "different": lambda a, b: not np.array_equal(a, b),
    "neither equal nor opposite": lambda a, b: not np.array_equal(a, b) and not np.array_equal(a, -b),
}


def root_condition(lab: Experiments, step: Step) -> tuple[Condition | None, Step]:
    """The condition, if some root passes, and the step with the first of the run's roots that fails."""
    if not step.roots:
        return None, step
    sets = lab.inputs(step).roots
    split = lab.split(dict.fromkeys([*sets.mild, *sets.all]), lambda roots: step.but(roots=roots))
    failing = split.failing or [step.roots]
    # A central root has no side, and commutes with every other: it hides faults that are not about roots.
    good = [roots for roots in split.passing if lab.algebra.commutative or not _any_central(roots)]
    good = good or (split.passing if all(map(_any_central, failing)) else [])
    if not good:
        return None, step
    opening = f"Of {len(failing) + len(split.passing)} choices of root tried, it {verb(lab.like)}"
    patterns = list(_patterns(lab, failing))
    pattern = best_pattern(patterns, failing, split.passing) or best_pattern(patterns, failing, good)
    if pattern:
        text = f"{opening} only where {pattern.text}."
    elif len(split.passing) < len(failing):
        text = f"{opening} for all but {_some_sets(lab, split.passing)}."
    else:
        text = f"{opening} only for {_some_sets(lab, failing)}."
    return condition(lab, Cause.ROOTS, text, lambda other: other.but(roots=good[0])), step.but(
        roots=failing[0]
    )


def show_roots(lab: Experiments, roots: RootSet) -> str:
    named = zip(lab.convention.free, roots, strict=True)
    return ", ".join(f"{name} = {_show(lab.algebra, root)}" for name, root in named)


def _some_sets(lab: Experiments, sets: Sequence[RootSet]) -> str:
    """Simple roots say more than generic ones."""
    simplest = sorted(sets, key=lambda roots: sum(np.count_nonzero(root.value) for root in roots))[:3]
    shown = "; ".join(show_roots(lab, roots) for roots in simplest)
    return f"{len(sets)}{', such as' if len(sets) > len(simplest) else ':'} {shown}"


def _show(algebra: Algebra, root: NamedRoot) -> str:
    """Four digits cannot tell a root from its close neighbour, so its position is added."""
    text = show_element(algebra, root.value, most_terms=4)
    return f"{text} ({root.position})" if _is_neighbour(root) else text


def _is_neighbour(root: NamedRoot) -> bool:
    return root.position[0].isdigit()


def _any_central(roots: RootSet) -> bool:
    return any(root.root_class.kind is Kind.CENTRAL for root in roots)


def _patterns(lab: Experiments, failing: Sequence[RootSet]) -> Iterator[Pattern[RootSet]]:
    names = lab.convention.free
    for a, b in combinations(range(len(names)), 2):
        for relation in _RELATIONS:
            yield _between(a, b, f"{names[a]} and {names[b]} are {relation}", _RELATIONS[relation])
    for n, name in enumerate(names):
        for pattern in _single_patterns(lab.algebra, [roots[n] for roots in failing]):
            yield _of_root(n, name, pattern)
    if len(names) > 1:
        for pattern in _general_patterns(lab.algebra):
            yield _of_some_root(pattern)


def _between(a: int, b: int, text: str, holds: Callable[[Array, Array], bool]) -> Pattern[RootSet]:
    return Pattern(text, lambda roots: holds(roots[a].value, roots[b].value))


def _of_root(n: int, name: str, pattern: Pattern[NamedRoot]) -> Pattern[RootSet]:
    return Pattern(f"{name} {pattern.text}", lambda roots: pattern.holds(roots[n]))


def _of_some_root(pattern: Pattern[NamedRoot]) -> Pattern[RootSet]:
    return Pattern(f"some root {pattern.text}", lambda roots: any(map(pattern.holds, roots)))


def _general_patterns(algebra: Algebra) -> Iterator[Pattern[NamedRoot]]:
    yield Pattern("is central", lambda root: root.root_class.kind is Kind.CENTRAL)
    yield Pattern("is exceptional", lambda root: root.root_class.kind is Kind.EXCEPTIONAL)
    yield Pattern("is central or exceptional", lambda root: root.root_class.kind is not Kind.ORDINARY)
    yield Pattern("is not unitary", lambda root: norm(algebra, root.value) > _UNITARY)
    yield Pattern("is a basis element", lambda root: int(np.count_nonzero(root.value)) == 1)
    yield Pattern("is not a basis element", lambda root: int(np.count_nonzero(root.value)) > 1)


def _single_patterns(algebra: Algebra, failing: Sequence[NamedRoot]) -> Iterator[Pattern[NamedRoot]]:
    yield from _near_patterns(algebra, failing)
    distinct = {root.value.tobytes(): root for root in failing}
    if len(distinct) <= _FEW and all(root.position != "generic" for root in failing):
        shown = listing([_show(algebra, root) for root in distinct.values()], "or")
        yield Pattern(f"is {shown}", lambda root: root.value.tobytes() in distinct)
    yield from _general_patterns(algebra)
    if (least := min(norm(algebra, root.value) for root in failing)) > _UNITARY:
        yield Pattern("is not unitary", lambda root: norm(algebra, root.value) >= least)
    kinds = list(dict.fromkeys(root.root_class for root in failing))
    names = listing([f'"{kind.name}"' for kind in kinds], "or")
    yield Pattern(f"is of the class {names}", lambda root: root.root_class in kinds)
    for slot, blade in enumerate(algebra.blades if algebra.has_blades else ()):
        yield from _coefficient_patterns(slot, blade, failing)


def _coefficient_patterns(
    slot: int, blade: str, failing: Sequence[NamedRoot]
) -> Iterator[Pattern[NamedRoot]]:
    # A part smaller than any that failed may do too little harm to show.
    if least := min(abs(root.value.flat[slot]) for root in failing):
        yield Pattern(f"has a non-zero {blade} part", lambda root: bool(abs(root.value.flat[slot]) >= least))
    yield Pattern(f"has no {blade} part", lambda root: bool(root.value.flat[slot] == 0))
    yield Pattern(f"has a negative {blade} part", lambda root: bool(root.value.flat[slot].real < 0))


def _near_patterns(algebra: Algebra, failing: Sequence[NamedRoot]) -> Iterator[Pattern[NamedRoot]]:
    """A shortcut or a cancellation around one point. The point itself, and the closest to it, may pass."""
    exact = [root.value for root in special_roots(algebra, 1.0) if not _is_neighbour(root)]
    centre = min(exact, key=lambda value: abs(value - failing[0].value).max())
    for signs, mark in (((1,), ""), ((1, -1), "plus or minus ")):
        distances = [min(abs(root.value - sign * centre).max() for sign in signs) for root in failing]
        if 0 < max(distances) < _NEAR:
            bound = 10.0 ** ceil(log10(max(distances)))
            text = f"is within {bound:.0e} of {mark}{show_element(algebra, centre, most_terms=4)}"
            yield Pattern(text, lambda root: any(np.array_equal(root.value, f.value) for f in failing))

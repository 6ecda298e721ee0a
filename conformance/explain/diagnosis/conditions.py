"""What a failure needs in order to show, and how such a need is picked from what failed and what passed."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

from hyperdft.conformance.explain.diagnosis.experiments import Experiments
from hyperdft.conformance.explain.identify.probe import listing
from hyperdft.conformance.inputs.cases import Step
from hyperdft.conformance.judging.judgement import Judgement
from hyperdft.conformance.records import Cause, Finding

_T = TypeVar("_T")


@dataclass(frozen=True)
class Condition:
    """`needed_by` tests cheaply whether another failing call has the same need."""

    finding: Finding
    needed_by: Callable[[Step], bool]


@dataclass(frozen=True)
class Pattern(Generic[_T]):
    text: str
    holds: Callable[[_T], bool]


def best_pattern(
    patterns: Iterable[Pattern[_T]], failing: Sequence[_T], passing: Sequence[_T], exceptions: int = 0
) -> Pattern[_T] | None:
    """The first pattern that all the failing values have, and no more than that many passing ones."""
    shared = (pattern for pattern in patterns if all(map(pattern.holds, failing)))
    return next((pattern for pattern in shared if sum(map(pattern.holds, passing)) <= exceptions), None)


def verb(like: Judgement) -> str:
    """What the candidate does when it fails so."""
    return "is wrong" if like.fault is None else "does so"


def spared(like: Judgement) -> str:
    """What it does otherwise."""
    return "is right" if like.fault is None else "does not"


def some(items: Sequence[object], most: int = 6) -> str:
    """A list that is cut short if it is long."""
    if len(items) <= most:
        return listing(items)
    return f"{', '.join(map(str, items[: most - 1]))} and {len(items) - most + 1} more"


def condition(lab: Experiments, cause: Cause, text: str, repair: Callable[[Step], Step]) -> Condition:
    """`repair` takes the condition away from a call. If the call then passes, it had the same need."""
    return Condition(Finding(cause, text), lambda step: lab.repairs(repair(step)))

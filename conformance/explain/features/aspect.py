"""The interface of one thing that a diagnosis varies in a failing call."""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterable, Sequence
from typing import Any

from hyperdft.conformance.explain.clauses import Feature
from hyperdft.conformance.explain.experiments import Experiments
from hyperdft.conformance.inputs.cases import Step, identity
from hyperdft.conformance.records import Cause


class Aspect(ABC):
    """Its methods give variations of the failing `step` in this respect alone.

    `noun` names its values in the plural, and `preposition` stands before one: "at" a length.
    """

    cause: Cause
    noun: str
    preposition = "with"
    # Whether a call that fails for the same cause passes once it has a passing value. Not so for a function.
    cures = True
    # Whether inputs outside a rule can be tried closely enough to say that it fails "only" inside.
    is_searchable = True

    def __init__(self, experiments: Experiments, step: Step) -> None:
        self.experiments, self.step = experiments, step

    @abstractmethod
    def ordinary(self) -> Sequence[Step]:
        """A few values. If all of them fail too, or there are none, the failure does not depend on this."""

    @abstractmethod
    def like(self, step: Step, other: Step) -> Step | None:
        """The step with the other's value, if it can have it."""

    @abstractmethod
    def show(self, step: Step) -> str:
        """Its value in words."""

    def key(self, step: Step) -> Hashable:
        """Equal for steps that have one value, however it was made."""
        return identity(step)

    def others(self) -> Iterable[Step]:
        """The values from which a rule is learnt."""
        return ()

    def relatives(self, step: Step) -> Iterable[Step]:
        return ()

    def features(self) -> Iterable[Feature[Step]]:
        return ()

    def is_revealing(self, step: Step) -> bool:
        """False where a fault may vanish by accident."""
        return True

    def simplicity(self, step: Step) -> Any:
        """Sorts the values that a sentence lists."""
        return 0

    def cause_of(self, failing: Sequence[Step], passing: Sequence[Step]) -> Cause:
        return self.cause

    def scope(self, values: str) -> str:
        """The calls that have those values, as they follow "wrong for"."""
        return values

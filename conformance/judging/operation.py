"""What a declaration claims: the interface that every operation has."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import ClassVar

import numpy as np

from hyperdft.adapters.calls import Call
from hyperdft.adapters.declaration import Declaration
from hyperdft.adapters.subject import Loaded
from hyperdft.conformance.inputs.cases import Step
from hyperdft.conformance.inputs.root_sets import RootSet
from hyperdft.conformance.judging import budget
from hyperdft.conformance.judging.judgement import Exchange, Expectation
from hyperdft.reference.arrays import Array
from hyperdft.reference.passes import Pass


@dataclass(frozen=True, eq=False)
class Binding:
    """Free roots rounded to a precision, the forward passes that those very roots make, and their k."""

    roots: tuple[Array, ...]
    passes: tuple[Pass, ...]
    k: float


class Operation(ABC):
    """Turns a step into the arguments of a call, and gives the right answer to that call and its budget."""

    # The keys of `laws.registry.FAMILIES` whose laws apply.
    law_families: ClassVar[tuple[str, ...]]

    def __init__(self, declaration: Declaration) -> None:
        self.declaration = declaration
        self.convention = declaration.convention
        self.algebra = declaration.convention.algebra
        self.bind = lru_cache(maxsize=512 if self.algebra.real_dimension <= 32 else 16)(self._bind)

    def _bind(self, roots: RootSet, precision: str) -> Binding:
        rounded = tuple(np.asarray(root.value, dtype=self.algebra.dtype(precision)) for root in roots)
        passes = self.convention.passes(rounded)
        return Binding(rounded, passes, budget.condition(passes))

    @property
    @abstractmethod
    def formula(self) -> str:
        """The claim, written out."""

    @abstractmethod
    def call(self, step: Step, watch: bool = False) -> Call:
        """The arguments to send."""

    @abstractmethod
    def expect(self, step: Step, call: Call) -> Expectation:
        """The oracle's answer to those arguments."""

    @abstractmethod
    def gain(self, step: Step) -> float:
        """How much the operation can enlarge the step's signal."""

    @abstractmethod
    def limits(self, step: Step) -> budget.Limits:
        """The largest error of each grade."""

    def accepts(self, step: Step) -> bool:
        """Whether the candidate has promised to answer the step."""
        sizes = self.declaration.sizes
        if step.source or step.lengths in self.declaration.shapes:
            return not self.declaration.objection_to(step.lengths)
        return not step.options and len(step.lengths) == len(sizes.least) and sizes.allows(step.lengths)

    def function_name(self, function: str) -> str:
        """What the candidate's author calls the function."""
        return function

    def refusal(self, exchange: Exchange, loaded: Loaded) -> str:
        """The note to make if a clean exception is no fault here, as on an unusual memory layout."""
        view = exchange.step.view
        return "" if view in ("plain", "reused") else f"refuses the {view} layout"

    def waiver(self, step: Step) -> str:
        """The note to make, in place of a judgement, if this call is past a declared limit."""
        return ""

    def adjusted(self, exchange: Exchange, expectation: Expectation) -> Expectation:
        """The expectation, given what came back, where the candidate may choose the result's precision."""
        return expectation

    def type_problem(self, step: Step, got: Array) -> str:
        """What is wrong with the dtype of a result, if the claim covers that."""
        return ""

    def omitted(self) -> Iterator[str]:
        """What no check of this operation covers."""
        yield from ()

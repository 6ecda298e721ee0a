"""Recipes become vectors: the oracle's answer and the error budget, in the candidate's own layout."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from hyperdft.adapters.calls import INVERSE
from hyperdft.adapters.declare.declaration import LAYOUT_KEYS, Declaration
from hyperdft.conformance.inputs.cases import Step
from hyperdft.conformance.inputs.kernels import usual_kernel
from hyperdft.conformance.judging.operation import Operation
from hyperdft.conformance.judging.registry import operation_of
from hyperdft.conformance.reproduce.vectors.plan import Aim, Recipe, VectorPlan
from hyperdft.reference.arrays import Array
from hyperdft.reference.formats import FORMATS, FixedPoint


@dataclass(frozen=True, eq=False)
class Vector:
    """A result passes if it has the shape of `expected` and |(result - expected) / scale| <= tolerance.

    `more` has the fields that only some operations and formats need.
    """

    id: str
    direction: str
    precision: str
    aim: str
    description: str
    scale: float
    tolerance: float
    input: Array
    roots: tuple[Array, ...]
    expected: Array
    more: dict[str, Any] = field(default_factory=dict)

    def fields(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key != "more"} | self.more


@dataclass(frozen=True, eq=False)
class VectorSet:
    """`declaration` has the keys that say which transform this is, and how its arrays are laid out."""

    declaration: dict[str, Any]
    profile: str
    seed: int
    cases: tuple[Vector, ...]


def compute_vectors(declaration: Declaration, profile: str = "default", seed: int = 0) -> VectorSet:
    operation = operation_of(declaration)
    plans = {p: VectorPlan(declaration, p, profile, seed).recipes() for p in declaration.precisions}
    cases = tuple(
        _vector(operation, step, recipe, aim, number)
        for precision, plan in plans.items()
        for direction in operation.directions
        for aim, recipes in plan.items()
        for number, recipe in enumerate(recipes, 1)
        if (step := _step(operation, recipe, direction, precision, number))
    )
    layout = {key: value for key, value in declaration.stored_keys().items() if key in (*LAYOUT_KEYS, "pure")}
    return VectorSet(declaration.claim.declaration() | layout, profile, seed, cases)


def _step(operation: Operation, recipe: Recipe, direction: str, precision: str, number: int) -> Step | None:
    kernel = usual_kernel(operation.claim, recipe.signal.lengths, recipe.signal.seed, number - 1)
    step = Step(direction, precision, recipe.signal, recipe.roots, kernel=kernel)
    return operation.nearest_defined(step)


def _vector(operation: Operation, step: Step, recipe: Recipe, aim: Aim, number: int) -> Vector:
    declaration, layout = operation.declaration, operation.declaration.layout
    call, precision = operation.call(step), FORMATS[step.precision]
    expectation = operation.expect(step, call)
    allowed = expectation.limits.allowed(declaration.accuracy, declaration.tolerance)
    given, wanted = layout.orders(inverse=step.function == INVERSE, has_kernel=call.kernel is not None)
    more: dict[str, Any] = {}
    if call.kernel is not None:
        more["kernel"] = precision.encode(layout.encode(call.kernel, layout.spectra))
    if operation.claim.spectrum:
        more["n"] = step.lengths[operation.convention.axes[-1]]
    if any(isinstance(FORMATS[name], FixedPoint) for name in declaration.precisions):
        more["metric"] = "peak" if expectation.by_peak else "norm"
    return Vector(
        id=f"{step.function}-{step.precision}-{aim}-{number}",
        direction=step.function,
        precision=step.precision,
        aim=aim.value,
        description=recipe.description + ("" if step.lengths == recipe.signal.lengths else " (made even)"),
        # Only zero is right for a zero signal. Saying so this way spares consumers a division by zero.
        scale=float(precision.numbers(np.array(expectation.scale))) or 1.0,
        tolerance=allowed if expectation.scale else 0.0,
        input=precision.encode(layout.encode(call.signal, given)),
        roots=tuple(layout.encode_roots(call.roots)),
        expected=precision.numbers(layout.encode(expectation.want, wanted)),
        more=more,
    )

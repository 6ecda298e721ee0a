"""Recipes become vectors: the oracle's answer and the error budget, in the candidate's own layout."""

from dataclasses import dataclass
from typing import Any

from hyperdft.adapters.calls import FORWARD, INVERSE
from hyperdft.adapters.declaration import LAYOUT_KEYS, Declaration
from hyperdft.conformance.inputs.cases import Step
from hyperdft.conformance.judging.dft import Dft
from hyperdft.conformance.judging.operation import Operation
from hyperdft.conformance.reproduce.vectors.plan import Aim, Recipe, VectorPlan
from hyperdft.reference.arrays import Array


@dataclass(frozen=True, eq=False)
class Vector:
    """A result passes if it has the shape of `expected` and |(result - expected) / scale| <= tolerance."""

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


@dataclass(frozen=True, eq=False)
class VectorSet:
    """`declaration` has the keys that say which transform this is, and how its arrays are laid out."""

    declaration: dict[str, Any]
    profile: str
    seed: int
    cases: tuple[Vector, ...]


def compute_vectors(declaration: Declaration, profile: str = "default", seed: int = 0) -> VectorSet:
    operation = Dft(declaration)
    plans = {p: VectorPlan(declaration, p, profile, seed).recipes() for p in declaration.precisions}
    cases = tuple(
        _vector(operation, recipe, direction, precision, aim, number)
        for precision, plan in plans.items()
        for direction in (FORWARD, INVERSE)
        for aim, recipes in plan.items()
        for number, recipe in enumerate(recipes, 1)
    )
    layout = {key: value for key, value in declaration.stored_keys().items() if key in (*LAYOUT_KEYS, "pure")}
    return VectorSet(declaration.convention.declaration() | layout, profile, seed, cases)


def _vector(
    operation: Operation, recipe: Recipe, direction: str, precision: str, aim: Aim, number: int
) -> Vector:
    declaration, layout = operation.declaration, operation.declaration.layout
    step = Step(direction, precision, recipe.signal, recipe.roots)
    call = operation.call(step)
    expectation = operation.expect(step, call)
    allowed = expectation.limits.allowed(declaration.accuracy, declaration.tolerance)
    given, wanted = (
        (layout.signals, layout.spectra) if direction == FORWARD else (layout.spectra, layout.signals)
    )
    return Vector(
        id=f"{direction}-{precision}-{aim}-{number}",
        direction=direction,
        precision=precision,
        aim=aim.value,
        description=recipe.description,
        # Only zero is right for a zero signal. Saying so this way spares consumers a division by zero.
        scale=expectation.scale or 1.0,
        tolerance=allowed if expectation.scale else 0.0,
        input=layout.encode(call.signal, given),
        roots=tuple(layout.encode_roots(call.roots)),
        expected=layout.encode(expectation.want, wanted),
    )

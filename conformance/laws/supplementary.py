"""Further cases for the oracle: reused arrays, pairs of factors, everyday sizes, and the user's own."""

import os
from collections.abc import Iterator
from itertools import cycle
from math import prod
from pathlib import Path

import numpy as np

from hyperdft.adapters.calls import INVERSE
from hyperdft.adapters.user_signals import read_signal
from hyperdft.conformance.inputs.cases import SPECTRUM_OF, Case, InputFactory, Skip
from hyperdft.conformance.inputs.pairs import pairwise_steps
from hyperdft.conformance.inputs.signals import BASIC_KINDS, SignalKind
from hyperdft.conformance.laws.law import Law
from hyperdft.reference.errors import UsageError
from hyperdft.reference.transform import evaluate

# Past the usual thresholds for a method of its own, yet cheap enough to meet the commonest fast paths.
_CROSSED_SAMPLES = 2**17


def _pairs(inputs: InputFactory, direction: str) -> Iterator[Case]:
    short = (
        inputs.step(direction, shape, index, kind=kind, component=inputs.components[0])
        for index, shape in enumerate(inputs.shapes.short())
        for kind in SignalKind
        if kind not in BASIC_KINDS
    )
    plain = inputs.step(direction, inputs.shapes.cheap_shapes(1)[0])
    related = (plain.but(roots=roots) for roots in inputs.roots.rearranged)
    steps = sorted([*pairwise_steps(inputs, direction), *short, *related], key=lambda step: step.samples)
    return (Case((step,), optional=True) for step in steps)


def _everyday(inputs: InputFactory, direction: str) -> Iterator[Case]:
    if not inputs.profile.everyday:
        raise Skip(f"the {inputs.profile.name} profile leaves them out")
    shapes = inputs.shapes.everyday()
    crossed = next(
        (
            shape
            for shape in shapes
            if prod(shape) >= _CROSSED_SAMPLES and prod(shape) % 2 == 0 and min(shape) > 2
        ),
        None,
    )
    kinds = cycle((SignalKind.REAL, SignalKind.IMAGE, SignalKind.CHIRP, SignalKind.PURE))
    for index, shape in enumerate(shapes):
        step = inputs.step(direction, shape, index)
        variants = [step.but(kind=next(kinds))] if prod(shape) <= 2 * _CROSSED_SAMPLES else []
        if shape == crossed:
            variants += [step.but(kind=SignalKind.REAL), step.but(view="stepped"), step.but(view="fortran")]
            variants += [step.but(roots=roots) for roots in inputs.roots.simple[:1] if roots]
        yield from (Case((each,), optional=True) for each in (step, *variants))


def _reused(inputs: InputFactory, direction: str) -> Iterator[Case]:
    shapes = inputs.shapes
    for index, shape in enumerate(
        dict.fromkeys([*shapes.cheap_shapes(), *shapes.beyond_quick(64, 1009, 16384)])
    ):
        first = inputs.step(direction, shape, index).but(view="reused")
        others = [first.but(roots=roots) for roots in inputs.roots.typical[:4] if roots != first.roots]
        others += [first.but(flaw=(flaw,)) for flaw in ((6, 1), (0, -1))]
        yield Case((first, first, *(each for other in others for each in (other, first))), optional=True)


def _given(inputs: InputFactory, direction: str) -> Iterator[Case]:
    declaration, shapes = inputs.declaration, inputs.shapes
    beyond = [shape for shape in shapes.declared_beyond() if shapes.is_within_limit(shape)]
    if not (declaration.shapes or declaration.inputs or beyond):
        raise Skip("it declares no shapes or inputs of its own")
    steps = [inputs.step(direction, shape, index) for index, shape in enumerate(beyond)]
    for index, shape in enumerate(declaration.shapes):
        step = inputs.step(direction, shape, index)
        steps += [
            step,
            step.but(
                kind=SignalKind.IMAGE if len(shape) > 1 else SignalKind.REAL, roots=inputs.roots.typical[-1]
            ),
        ]
    for index, path in enumerate(declaration.inputs):
        signal, claimed = read_signal(declaration, path), declaration.convention
        step = inputs.step(direction, signal.shape[: claimed.ndim], index)
        if direction == INVERSE:
            roots = [root.value.astype(claimed.algebra.dtype(inputs.precision)) for root in step.roots]
            signal = evaluate(claimed, claimed.passes(roots), signal)[0]
        with np.errstate(over="ignore"):
            given = signal.astype(claimed.algebra.dtype(inputs.precision))
        if not np.isfinite(given).all():
            raise UsageError(
                f"inputs: {path}: its values, or those of its spectrum, are too large for {inputs.precision}."
            )
        source = _name(path, declaration.directory)
        steps.append(step.but(given=given, source=SPECTRUM_OF * (direction == INVERSE) + source))
    return (Case((step,), declared=True) for step in steps)


def _name(path: Path, directory: Path) -> str:
    try:
        return Path(os.path.relpath(path, directory)).as_posix()
    except ValueError:  # It is on another drive.
        return path.as_posix()


LAWS = (
    Law(
        "reused-arrays",
        "A caller may refill its arguments and write into its results",
        _reused,
        feature="views",
        supplementary=True,
    ),
    Law(
        "coefficients-pairs",
        "Coefficients match the oracle for every pair of shape, signal, roots and layout",
        _pairs,
        supplementary=True,
    ),
    Law(
        "coefficients-sizes",
        "Coefficients match the oracle at everyday audio and image sizes",
        _everyday,
        supplementary=True,
        plotted=True,
    ),
    Law(
        "coefficients-given",
        "Coefficients match the oracle on the declared shapes and inputs",
        _given,
        supplementary=True,
    ),
)

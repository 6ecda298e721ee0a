"""Calls in which a single pass has any effect, so that the result is linear in what its root does."""

from collections.abc import Iterator
from dataclasses import replace

from hyperdft.adapters.calls import INVERSE
from hyperdft.conformance.explain.diagnosis.experiments import Experiments
from hyperdft.conformance.inputs.cases import Step
from hyperdft.conformance.judging.judgement import Wrong
from hyperdft.reference.arrays import Array
from hyperdft.reference.transform import evaluate


def each_alone(experiments: Experiments, step: Step, length: int | None = None) -> Iterator[tuple[int, Step]]:
    """The number of each pass, and the call with a length of 1 on the other transformed axes."""
    axes = experiments.convention.axes
    for number, axis in enumerate(axes):
        wanted = [(length or n) if a == axis else 1 if a in axes else n for a, n in enumerate(step.lengths)]
        shape = step.lengths if tuple(wanted) == step.lengths else experiments.inputs.shapes.fit(wanted)
        if all(shape[other] == 1 for other in axes if other != axis):
            yield number, step.but(lengths=shape)


def sine_sums(experiments: Experiments, judgement: Wrong, number: int) -> Array:
    """What the root of that pass multiplies in the right result."""
    algebra, convention, call = experiments.algebra, experiments.convention, judgement.exchange.call
    root, side = convention.root_values(call.roots)[number], convention.sides[number]
    mirror, inverse = replace(convention, sign=-convention.sign), judgement.step.function == INVERSE
    mirrored = evaluate(mirror, mirror.passes(call.roots), call.signal, inverse=inverse)[0]
    return algebra.act(algebra.matrix(-root, side), (judgement.expectation.want - mirrored) / 2)

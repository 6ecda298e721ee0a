"""Failures that need something of the result rather than of the input, as when small outputs are wiped."""

from functools import partial

import numpy as np

from hyperdft.adapters.calls import FORWARD, INVERSE
from hyperdft.conformance.explain.diagnosis.experiments import Experiments
from hyperdft.conformance.explain.diagnosis.interface import in_interface
from hyperdft.conformance.inputs.cases import Step
from hyperdft.conformance.judging.operation import Operation


def giving(operation: Operation, wanted: Step) -> Step:
    """The call whose right result is that one's input."""
    back = wanted.but(function=FORWARD if wanted.function == INVERSE else INVERSE)
    call = operation.call(back)
    return wanted.but(given=operation.expect(back, call).want.astype(call.signal.dtype), derived=True)


def in_terms_of_result(experiments: Experiments, step: Step) -> tuple[Experiments, Step] | None:
    """Experiments whose signals stand for results, and a step that fails in them, if it takes that.

    A single sample is its own spectrum. So multiples of it are tried, as a longer input and as a result.
    """
    operation = experiments.judge.operation
    if step.samples != 1 or step.source or in_interface(step) or not operation.is_plain(step):
        return None
    shape, sample = experiments.usual_shapes[0], experiments.signal(step)
    weights = np.random.default_rng(0).uniform(0.5, 1.5, shape + (1,) * (sample.ndim - len(shape)))
    longer = step.but(lengths=shape).but(given=(weights * sample).astype(sample.dtype), derived=True)
    on_results = experiments.through(partial(giving, operation))
    return (on_results, longer) if experiments.passes(longer) and on_results.fails(longer) else None

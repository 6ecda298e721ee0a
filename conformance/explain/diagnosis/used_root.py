"""The element that a transform along one axis has used in place of its root."""

import numpy as np

from hyperdft.adapters.calls import INVERSE
from hyperdft.conformance.explain.diagnosis.experiments import CHEAP, Experiments
from hyperdft.conformance.explain.diagnosis.models import explains
from hyperdft.conformance.explain.findings import finding
from hyperdft.conformance.judging.judgement import Wrong
from hyperdft.conformance.records import Cause, Finding
from hyperdft.reference.arrays import Array
from hyperdft.reference.notation import show_element
from hyperdft.reference.transform import evaluate

_MOST_BLADES = 64


def used_root(experiments: Experiments, judgement: Wrong) -> Finding | None:
    """The result is linear in the root, so one is fitted. It has to give the result on fresh noise too."""
    algebra, convention, step = experiments.algebra, experiments.convention, judgement.step
    single = len(convention.axes) == len(step.roots) == 1
    if not single or not algebra.has_blades or algebra.dimension > _MOST_BLADES or step.samples > CHEAP:
        return None
    given, error = judgement.exchange.call.roots[0], judgement.got - judgement.expectation.want
    change = np.linalg.lstsq(_slopes(experiments, judgement), error.ravel(), rcond=None)[0]
    fresh = experiments.wrong(step.but(seed=step.signal.seed + 1))
    if fresh is None or not change.any():
        return None
    want = fresh.expectation.want
    if not explains(fresh, want + (_slopes(experiments, fresh) @ change).reshape(want.shape)):
        return None
    size, used = float(abs(change).max()), given + change
    factor = float((np.vdot(given, used) / np.vdot(given, given)).real)
    seen = {"name": convention.free[0], "at": step.lengths}
    if abs(used - given.astype(algebra.dtype("float32"))).max() < size / 1000:
        return finding(Cause.ROOTS, "root-narrowed", **seen)
    if abs(used - factor * given).max() < size / 1000:
        return finding(Cause.ROOTS, "root-scaled", value=factor, **seen)
    shown = [show_element(algebra, each, floor=1e-3, most_terms=4) for each in (given, change)]
    return finding(Cause.ROOTS, "root-changed", value=shown, **seen)


def _slopes(experiments: Experiments, judgement: Wrong) -> Array:
    """How the result changes with each coefficient of the root."""
    algebra, convention, call = experiments.algebra, experiments.convention, judgement.exchange.call
    root, side = call.roots[0], convention.sides[0]
    inverse = judgement.step.function == INVERSE
    mirrored = evaluate(convention, convention.passes([-root]), call.signal, inverse=inverse)[0]
    sines = algebra.act(algebra.matrix(-root, side), (judgement.expectation.want - mirrored) / 2)
    units = np.eye(algebra.dimension)
    return np.stack([algebra.act(algebra.matrix(unit, side), sines).ravel() for unit in units], axis=1)

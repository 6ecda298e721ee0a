"""The element that a transform along one axis has used in place of its root."""

from dataclasses import replace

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
    # The parts of the root that are changed must show, however small.
    floor = min(size / 100, 1e-3)
    shown = [show_element(algebra, x, floor=f, most_terms=4) for x, f in ((given, floor), (change, 1e-3))]
    if abs(used - given.astype(algebra.dtype("float32"))).max() < size / 1000:
        return finding(Cause.ROOTS, "root-narrowed", **seen)
    for kind, weight in (("root-without", 0), ("root-negated", -1)):
        # Complex coefficients are taken whole.
        changed = abs(used - weight * given) < abs(change)
        if abs(used - np.where(changed, weight * given, given)).max() < size / 1000:
            names = np.array(algebra.blades)[changed & (abs(change) > size / 1000)]
            parts = ["scalar" if name == "1" else name for name in names]
            return finding(Cause.ROOTS, kind, failing=parts, value=shown[0], **seen)
    if abs(used - factor * given).max() < size / 1000:
        return finding(Cause.ROOTS, "root-scaled", value=factor, **seen)
    return finding(Cause.ROOTS, "root-changed", value=shown, **seen)


def sine_sums(experiments: Experiments, judgement: Wrong, number: int = 0) -> Array:
    """What the root of that pass multiplies in the right result. No other pass may have any effect."""
    algebra, convention, call = experiments.algebra, experiments.convention, judgement.exchange.call
    root, side = convention.root_values(call.roots)[number], convention.sides[number]
    mirror, inverse = replace(convention, sign=-convention.sign), judgement.step.function == INVERSE
    mirrored = evaluate(mirror, mirror.passes(call.roots), call.signal, inverse=inverse)[0]
    return algebra.act(algebra.matrix(-root, side), (judgement.expectation.want - mirrored) / 2)


def _slopes(experiments: Experiments, judgement: Wrong) -> Array:
    """How the result changes with each coefficient of the root."""
    algebra, side = experiments.algebra, experiments.convention.sides[0]
    sines = sine_sums(experiments, judgement)
    units = np.eye(algebra.dimension)
    return np.stack([algebra.act(algebra.matrix(unit, side), sines).ravel() for unit in units], axis=1)

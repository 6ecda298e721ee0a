"""The element that a pass has used in place of its free root."""

import numpy as np

from hyperdft.conformance.explain.diagnosis.experiments import CHEAP, Experiments
from hyperdft.conformance.explain.diagnosis.models import explains
from hyperdft.conformance.explain.diagnosis.one_pass import each_alone, sine_sums
from hyperdft.conformance.explain.findings import finding
from hyperdft.conformance.judging.judgement import Wrong
from hyperdft.conformance.records import Cause, Finding
from hyperdft.reference.arrays import Array
from hyperdft.reference.notation import show_element
from hyperdft.reference.root import FreeRoot

_MOST_BLADES = 64


def used_root(experiments: Experiments, judgement: Wrong) -> Finding | None:
    """The result is linear in the root, so one is fitted. It has to give the result on fresh noise too."""
    algebra, step = experiments.algebra, judgement.step
    if not step.roots or not algebra.has_blades or algebra.dimension > _MOST_BLADES or step.samples > CHEAP:
        return None
    for number, alone in each_alone(experiments, step):
        root = experiments.convention.roots[number]
        first, fresh = (experiments.wrong(alone.but(seed=step.signal.seed + more)) for more in (0, 1))
        if not isinstance(root, FreeRoot) or not first or not fresh or not np.isfinite(first.got).all():
            continue
        error, want = first.got - first.expectation.want, fresh.expectation.want
        change = np.linalg.lstsq(_slopes(experiments, first, number), error.ravel(), rcond=None)[0]
        model = want + (_slopes(experiments, fresh, number) @ change).reshape(want.shape)
        if change.any() and explains(fresh, model):
            return _finding(experiments, first, root.name, root.sign * change)
    return None


def _finding(experiments: Experiments, judgement: Wrong, name: str, change: Array) -> Finding:
    algebra, roots = experiments.algebra, judgement.exchange.call.roots
    named = dict(zip(experiments.convention.free, roots, strict=True))
    given, size = named.pop(name), float(abs(change).max())
    used, seen = given + change, {"name": name, "at": judgement.step.lengths}

    def is_used(element: Array) -> bool:
        return bool(abs(used - element).max() < size / 1000)

    if is_used(given.astype(algebra.dtype("float32"))):
        return finding(Cause.ROOTS, "root-narrowed", **seen)
    if other := next((other for other, value in named.items() if is_used(value)), None):
        return finding(Cause.ROOTS, "root-other", other=other, **seen)
    # The parts of the root that are changed must show, however small.
    floors = ((given, min(size / 100, 1e-3)), (change, 1e-3))
    shown = [show_element(algebra, element, floor=floor, most_terms=4) for element, floor in floors]
    for kind, weight in (("root-without", 0), ("root-negated", -1)):
        changed = abs(used - weight * given) < abs(change)
        if is_used(np.where(changed, weight * given, given)):
            blades = np.array(algebra.blades)[changed & (abs(change) > size / 1000)]
            parts = ["scalar" if blade == "1" else blade for blade in blades]
            return finding(Cause.ROOTS, kind, failing=parts, value=shown[0], **seen)
    if is_used(given / np.linalg.norm(given)):
        return finding(Cause.ROOTS, "root-normalised", **seen)
    factor = float((np.vdot(given, used) / np.vdot(given, given)).real)
    if is_used(factor * given):
        return finding(Cause.ROOTS, "root-scaled", value=factor, **seen)
    return finding(Cause.ROOTS, "root-changed", value=shown, **seen)


def _slopes(experiments: Experiments, judgement: Wrong, number: int) -> Array:
    """How the result changes with each coefficient of that pass's root."""
    algebra, side = experiments.algebra, experiments.convention.sides[number]
    sines, units = sine_sums(experiments, judgement, number), np.eye(algebra.dimension)
    return np.stack([algebra.act(algebra.matrix(unit, side), sines).ravel() for unit in units], axis=1)

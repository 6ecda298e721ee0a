"""Wrong signs in the table by which the candidate multiplies blades."""

from collections.abc import Iterable

import numpy as np

from hyperdft.conformance.explain.diagnosis.experiments import Experiments
from hyperdft.conformance.explain.diagnosis.models import explains
from hyperdft.conformance.explain.diagnosis.used_root import sine_sums
from hyperdft.conformance.explain.findings import finding
from hyperdft.conformance.inputs.cases import Step
from hyperdft.conformance.judging.judgement import Wrong
from hyperdft.conformance.records import Cause, Finding
from hyperdft.reference.algebra import Algebra, Side, Table
from hyperdft.reference.arrays import Array

_MOST_BLADES = 128
_SHOWN = 3
# A coefficient of the root has to be this large for its products to show.
_VISIBLE = 1e-3


def wrong_products(experiments: Experiments, step: Step) -> Finding | None:
    """The matrix of one pass is fitted to the result. It has to give the result on fresh noise too."""
    algebra, convention = experiments.algebra, experiments.convention
    if not algebra.has_blades or not 2 < algebra.dimension <= _MOST_BLADES:
        return None
    for number, axis in enumerate(convention.axes):
        # With a length of 1 on the other axes, their passes do nothing.
        wanted = [2 * algebra.dimension + 3 if each == axis else 1 for each in range(convention.ndim)]
        alone = step.but(lengths=experiments.inputs.shapes.fit(wanted))
        if all(alone.lengths[other] == 1 for other in convention.axes if other != axis):
            first, fresh = (experiments.wrong(alone.but(seed=step.signal.seed + more)) for more in (0, 1))
            if first and fresh and (found := _in_pass(experiments, number, first, fresh)):
                return found
    return None


def _in_pass(experiments: Experiments, number: int, first: Wrong, fresh: Wrong) -> Finding | None:
    algebra, convention = experiments.algebra, experiments.convention
    side, root = convention.sides[number], convention.root_values(first.exchange.call.roots)[number]
    table = algebra.left if side is Side.LEFT else algebra.right
    if len(table.first) != algebra.dimension**2 or not np.isfinite(first.got).all():
        return None
    sines, fresh_sines = (
        sine_sums(experiments, each, number).reshape(-1, algebra.dimension) for each in (first, fresh)
    )
    error = (first.got - first.expectation.want).reshape(sines.shape)
    change = np.linalg.lstsq(sines, error, rcond=None)[0][table.second, table.result]
    terms = table.sign * root[table.first]
    negated = abs(change + 2 * terms) < abs(change)
    model = np.zeros((algebra.dimension,) * 2, terms.dtype)
    model[table.second, table.result] = -2 * terms * negated
    want, seen = fresh.expectation.want, abs(terms) > _VISIBLE
    if not (negated & seen).any() or not explains(fresh, want + (fresh_sines @ model).reshape(want.shape)):
        return None
    return _finding(algebra, table, side, negated & seen, int(seen.sum()))


def _finding(algebra: Algebra, table: Table, side: Side, negated: Array, tried: int) -> Finding:
    factors = [[algebra.blades[n] for n in column[negated]] for column in (table.first, table.second)]
    left, right = factors if side is Side.LEFT else factors[::-1]
    pairs = sorted(zip(left, right, strict=True), key=lambda pair: (len("".join(pair)), pair))
    shared = [_shared_vectors(each) for each in (left, right)] if algebra.signature else []
    return finding(
        Cause.SLIP,
        "product-signs",
        failing=pairs[:_SHOWN],
        count=len(pairs),
        tried=tried,
        value=shared if all(shared) and len(pairs) > _SHOWN else [],
    )


def _shared_vectors(blades: Iterable[str]) -> list[str]:
    """The basis vectors that all those blades of a Clifford algebra hold."""
    return [f"e{digit}" for digit in sorted(set.intersection(*(set(blade[1:]) for blade in blades)))]

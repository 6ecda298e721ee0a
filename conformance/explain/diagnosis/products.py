"""Wrong signs in the table by which the candidate multiplies blades."""

from collections.abc import Iterable

import numpy as np

from hyperdft.conformance.explain.diagnosis.experiments import Experiments
from hyperdft.conformance.explain.diagnosis.models import explains
from hyperdft.conformance.explain.diagnosis.one_pass import each_alone, sine_sums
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
    """The matrix of one pass is fitted to the result. Its signs have to fit other roots and noise too."""
    algebra = experiments.algebra
    if not algebra.has_blades or not 2 < algebra.dimension <= _MOST_BLADES:
        return None
    others = [roots for roots in experiments.factory(step).roots.mild if roots != step.roots] or [step.roots]
    for number, alone in each_alone(experiments, step, 2 * algebra.dimension + 3):
        side = experiments.convention.sides[number]
        table = algebra.left if side is Side.LEFT else algebra.right
        first = experiments.wrong(alone) if len(table.first) == algebra.dimension**2 else None
        if first is None or not np.isfinite(first.got).all():
            continue
        sines, terms = _sums_and_terms(experiments, first, number, table)
        error = (first.got - first.expectation.want).reshape(sines.shape)
        change = np.linalg.lstsq(sines, error, rcond=None)[0][table.second, table.result]
        seen, negated = abs(terms) > _VISIBLE, abs(change + 2 * terms) < abs(change)
        fresh = (experiments.wrong(alone.but(seed=step.signal.seed + 1, roots=roots)) for roots in others[:4])
        fits = (each and _fits(experiments, each, number, table, negated) for each in fresh)
        if _needs_both_factors(table, seen, negated) and any(fits):
            return _finding(algebra, table, side, negated & seen, int(seen.sum()))
    return None


def _needs_both_factors(table: Table, seen: Array, negated: Array) -> bool:
    """Otherwise a blade of the root, the signal or the result is negated, and the table may be right."""
    columns = (table.first, table.second, table.result)
    return all(np.isin(column[seen & negated], column[seen & ~negated]).any() for column in columns)


def _sums_and_terms(
    experiments: Experiments, judgement: Wrong, number: int, table: Table
) -> tuple[Array, Array]:
    """What the pass's matrix acts on, and that matrix's entry for each product of the table."""
    root = experiments.convention.root_values(judgement.exchange.call.roots)[number]
    sines = sine_sums(experiments, judgement, number).reshape(-1, experiments.algebra.dimension)
    return sines, table.sign * root[table.first]


def _fits(experiments: Experiments, judgement: Wrong, number: int, table: Table, negated: Array) -> bool:
    sines, terms = _sums_and_terms(experiments, judgement, number, table)
    change, want = np.zeros((sines.shape[1],) * 2, terms.dtype), judgement.expectation.want
    change[table.second, table.result] = -2 * terms * negated
    return explains(judgement, want + (sines @ change).reshape(want.shape))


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

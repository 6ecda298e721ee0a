"""Models for a call in which a single pass has any effect, so that it is linear in what the root does."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from hyperdft.adapters.calls import INVERSE
from hyperdft.conformance.explain.experiments import Experiments
from hyperdft.conformance.explain.models.guess import Guess, parts
from hyperdft.conformance.inputs.cases import Step
from hyperdft.conformance.judging.judgement import Wrong
from hyperdft.conformance.records import Cause
from hyperdft.conformance.records.words import first_few
from hyperdft.reference.algebra import Algebra, Side
from hyperdft.reference.arrays import Array
from hyperdft.reference.notation import show_element
from hyperdft.reference.root import FreeRoot
from hyperdft.reference.transform import evaluate

_MOST_BLADES = 64
# A coefficient of the root has to be this large for its products to show.
_VISIBLE = 1e-3


def each_pass_alone(experiments: Experiments, step: Step) -> Iterator[Step]:
    """With a length of 1 on the other transformed axes, and enough samples to fit a matrix."""
    axes, algebra = experiments.convention.axes, experiments.algebra
    for axis in axes if algebra.has_blades and 1 < algebra.dimension <= _MOST_BLADES else ():
        wanted = [1 if a in axes else n for a, n in enumerate(step.lengths)]
        wanted[axis] = 2 * algebra.dimension + 3
        shape = experiments.inputs.shapes.fit(wanted)
        if [a for a in axes if shape[a] > 1] == [axis]:
            yield step.but(lengths=shape)


def _number(experiments: Experiments, wrong: Wrong) -> int:
    return int(np.argmax([wrong.step.lengths[axis] for axis in experiments.convention.axes]))


def _sine_sums(experiments: Experiments, wrong: Wrong) -> Array:
    """What the root of the pass multiplies in the right result, as a row for each bin."""
    algebra, convention, call = experiments.algebra, experiments.convention, wrong.exchange.call
    number = _number(experiments, wrong)
    root, side = convention.root_values(call.roots)[number], convention.sides[number]
    mirror, inverse = replace(convention, sign=-convention.sign), wrong.step.function == INVERSE
    mirrored = evaluate(mirror, mirror.passes(call.roots), call.signal, inverse=inverse)[0]
    sums = algebra.act(algebra.matrix(-root, side), (wrong.expectation.want - mirrored) / 2)
    return sums.reshape(-1, algebra.dimension)


def other_root(experiments: Experiments, wrong: Wrong) -> Iterator[Guess]:
    """The element that the pass has used in place of its free root."""
    algebra, convention, number = experiments.algebra, experiments.convention, _number(experiments, wrong)
    root = convention.roots[number]
    if not isinstance(root, FreeRoot):
        return

    def slopes(seen: Wrong) -> Array:
        """How the result changes with each coefficient of the root."""
        sums, side = _sine_sums(experiments, seen), convention.sides[number]
        units = np.eye(algebra.dimension)
        return np.stack([algebra.act(algebra.matrix(unit, side), sums).ravel() for unit in units], axis=1)

    def predict(seen: Wrong) -> Array:
        return np.asarray(seen.expectation.want + (slopes(seen) @ change).reshape(seen.got.shape))

    change = np.linalg.lstsq(slopes(wrong), (wrong.got - wrong.expectation.want).ravel(), rcond=None)[0]
    others = dict(zip(convention.free, wrong.exchange.call.roots, strict=True))
    given = others.pop(root.name)
    used, size = given + root.sign * change, abs(change).max()
    rounded = given.astype(algebra.dtype("float32"))
    for phrase, element in (
        (f"with {root.name} rounded to float32", rounded),
        *_stand_ins(algebra, root.name, given, used, others),
    ):
        if abs(used - element).max() < size / 1000:
            yield Guess(
                Cause.ROOTS, f"the result is what the formula gives {phrase}", predict, element is not rounded
            )


def _stand_ins(
    algebra: Algebra, name: str, given: Array, used: Array, others: dict[str, Array]
) -> Iterator[tuple[str, Array]]:
    yield from ((f"with {other} in place of {name}", value) for other, value in others.items())
    is_changed = abs(used - given) > abs(used - given).max() / 1000
    changed = parts(np.array(algebra.blades)[is_changed].tolist())
    yield f"without {changed} of {name}", np.where(is_changed, 0, given)
    yield f"with {changed} of {name} negated", np.where(is_changed, -given, given)
    yield f"with {name} divided by its Euclidean length", given / np.linalg.norm(given)
    factor = float((np.vdot(given, used) / np.vdot(given, given)).real)
    yield f"with a multiple of {name} in its place", factor * given
    yield f"with {show_element(algebra, used - given, floor=1e-3, most_terms=4)} added to {name}", used


def product_signs(experiments: Experiments, wrong: Wrong) -> Iterator[Guess]:
    """Wrong signs in the table by which the candidate multiplies blades."""
    algebra, number = experiments.algebra, _number(experiments, wrong)
    side = experiments.convention.sides[number]
    table = algebra.left if side is Side.LEFT else algebra.right
    if len(table.first) != algebra.dimension**2:
        return
    sums = _sine_sums(experiments, wrong)
    terms = table.sign * experiments.convention.root_values(wrong.exchange.call.roots)[number][table.first]
    error = (wrong.got - wrong.expectation.want).reshape(sums.shape)
    change = np.linalg.lstsq(sums, error, rcond=None)[0][table.second, table.result]
    is_used, is_negated = abs(terms) > _VISIBLE, abs(change + 2 * terms) < abs(change)

    def predict(seen: Wrong) -> Array:
        matrix = np.zeros((algebra.dimension,) * 2, terms.dtype)
        matrix[table.second, table.result] = -2 * terms * is_negated
        return np.asarray(
            seen.expectation.want + (_sine_sums(experiments, seen) @ matrix).reshape(seen.got.shape)
        )

    # Otherwise a blade of the root, the signal or the result is negated, and the table may be right.
    columns = table.first, table.second, table.result
    if all(np.isin(each[is_used & is_negated], each[is_used & ~is_negated]).any() for each in columns):
        pairs = np.array(columns[:2] if side is Side.LEFT else columns[1::-1]).T[is_used & is_negated]
        products = [f"{algebra.blades[a]} times {algebra.blades[b]}" for a, b in sorted(pairs.tolist())]
        yield Guess(
            Cause.SLIP,
            f"its multiplication table has the wrong sign for {first_few(products, 3)}",
            predict,
            True,
        )

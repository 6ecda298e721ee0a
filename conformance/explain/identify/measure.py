"""Measure a linear function with impulses.

An impulse at the origin comes back in every bin as A times its sample. One at index 1 of an axis comes back
in bin u as A (cos t + K sin t) times its sample, with t = 2 pi u / length. A holds the scale and the change
of component order, and K is that axis's pass in the function's own input components.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from graphlib import CycleError, TopologicalSorter
from itertools import combinations

import numpy as np

from hyperdft.conformance.explain.identify.probe import MeasuringStage, Probe, Shape, Unidentified
from hyperdft.conformance.records.words import listing, plural
from hyperdft.reference.arrays import Array
from hyperdft.reference.notation import show_number

# Only tells one structure from another. The error budget judges the finding afterwards.
COARSE = 1e-3


@dataclass(frozen=True)
class Measurement:
    """`matrices` has K by transformed axis; `uncertainty` bounds the rounding in their entries.

    `relabelling` is A without its scale: a signed permutation. `position` is the bin where it was read.
    """

    probe: Probe
    roots: tuple[Array, ...]
    position: Shape
    relabelling: Array
    scale: float
    shift: bool
    matrices: dict[int, Array]
    uncertainty: float


class IgnoresInput(Unidentified):
    """Some components of the signal have no effect."""

    def __init__(self, slots: list[int], sentence: str) -> None:
        super().__init__(MeasuringStage.ORIGIN, sentence)
        self.slots = slots


def measure(probe: Probe, roots: Sequence[Array]) -> Measurement:
    """Find A and every K, or say where the function departs from that form."""
    rounding = _linearity(probe, roots)
    origin = _responses(probe, roots, ())
    strength = abs(origin).max(axis=(-2, -1))
    position = tuple(int(index) for index in np.argwhere(strength >= strength.max() / 2)[0])
    gain = _gain(probe, origin[position])
    undo = np.linalg.inv(gain)

    matrices, shifts, faults = {}, {}, []
    for axis, length in enumerate(probe.shape):
        line = _line(position, axis)
        first, second = undo @ origin[line], undo @ _responses(probe, roots, (axis,))[line]
        steps = np.eye(length)
        if _is(probe, first, _diagonal(probe, steps[0])) and _is(probe, second, _diagonal(probe, steps[1])):
            continue
        try:
            matrices[axis], shifts[axis] = _kernel(probe, first, second)
        except Unidentified as fault:
            faults.append(f"Along axis {axis} {fault}.")
    if faults or not matrices:
        only = f"a DFT along axis {listing(list(matrices))} only" if matrices else "a DFT along no axis"
        raise Unidentified(
            MeasuringStage.OTHER_AXES if matrices else MeasuringStage.KERNEL,
            f"It is linear, but {only}.",
            *faults,
        )

    progress = f"It is linear, and a DFT along axis {listing(list(matrices))}."
    if len(set(shifts.values())) > 1:
        centred = listing([axis for axis, shift in shifts.items() if shift])
        raise Unidentified(
            MeasuringStage.SCALE, progress, f"But its spectrum is centred along axis {centred} only."
        )
    scale, relabelling = _split(gain, progress, len(probe.algebra.root_shape) == 1)
    size = max(float(abs(matrix).max()) for matrix in matrices.values())
    defect = max(_defect(matrix) for matrix in matrices.values())
    uncertainty = 4 * size * max(rounding, defect, float(np.finfo(probe.precision).eps))
    shift = any(shifts.values())
    return Measurement(probe, tuple(roots), position, relabelling, scale, shift, matrices, uncertainty)


def order_of_passes(measured: Measurement) -> tuple[int, ...]:
    """The axes, nearest the signal first, in rising order wherever passes commute."""
    sample = _sample(measured.probe)
    earlier: dict[int, set[int]] = {axis: set() for axis in measured.matrices}
    for a, b in combinations(measured.matrices, 2):
        if commute(measured.matrices[a], measured.matrices[b], measured.uncertainty):
            continue
        first, second = (_first_bin(measured, axis) for axis in (a, b))
        got = _impulse_at_first_bin(measured, measured.roots, (a, b), sample)
        if abs(got - second @ first @ sample).max() <= abs(got - first @ second @ sample).max():
            earlier[b].add(a)
        else:
            earlier[a].add(b)
    sorter, order, ready = TopologicalSorter(earlier), [], set[int]()
    try:
        sorter.prepare()
    except CycleError:
        raise Unidentified(
            MeasuringStage.CONFIRMATION, "It is a DFT along each axis alone, but no order of the passes fits."
        ) from None
    while ready := ready | set(sorter.get_ready()):
        order.append(min(ready))
        ready.remove(order[-1])
        sorter.done(order[-1])
    return tuple(order)


def commute(first: Array, second: Array, uncertainty: float) -> bool:
    size = float(abs(first).sum(axis=1).max() + abs(second).sum(axis=1).max())
    return bool(abs(first @ second - second @ first).max() <= 2 * uncertainty * size)


def axes_following(measured: Measurement, argument: int) -> list[int]:
    """The axes whose pass changes when one root argument is negated."""
    roots = [-root if n == argument else root for n, root in enumerate(measured.roots)]
    sample = _sample(measured.probe)
    return [
        axis
        for axis in measured.matrices
        if abs(
            _impulse_at_first_bin(measured, roots, (axis,), sample) - _first_bin(measured, axis) @ sample
        ).max()
        > COARSE * abs(measured.matrices[axis] @ sample).max()
    ]


def _linearity(probe: Probe, roots: Sequence[Array]) -> float:
    """The relative rounding error of the function, as linearity shows it."""
    generator = np.random.default_rng(0)
    f, g = probe.noise(generator, probe.shape), probe.noise(generator, probe.shape)
    first, second = probe(f, roots), probe(g, roots)
    size = max(abs(first).max(), abs(second).max())
    if not size:
        raise Unidentified(MeasuringStage.LINEARITY, "It returns zeros for noise.")
    if abs(probe(f, roots) - first).max() > COARSE * size:
        raise Unidentified(
            MeasuringStage.LINEARITY, "It gives different results when called twice on one signal."
        )
    error = abs(probe(0.75 * f - 0.625 * g, roots) - (0.75 * first - 0.625 * second)).max() / size
    if error > COARSE:
        raise Unidentified(
            MeasuringStage.LINEARITY, f"It is not linear: F(a f + b g) is off a F(f) + b F(g) by {error:.2g}."
        )
    empty = [slot for slot in probe.slots if not first[..., slot].any()]
    if empty and probe.scalar_slot is None:
        parts = _parts(probe.algebra.blades, empty)
        raise Unidentified(MeasuringStage.ORIGIN, f"It is linear, but leaves {parts} of its result at zero.")
    if probe.algebra.is_complex and abs((turned := probe(1j * f, roots)) - 1j * first).max() > COARSE * size:
        conjugates = abs(turned + 1j * first).max() <= COARSE * size
        raise Unidentified(
            MeasuringStage.ORIGIN,
            "It is linear over the reals but not over the complex numbers"
            + (": it conjugates its input or its result." if conjugates else "."),
        )
    return float(error)


def _responses(probe: Probe, roots: Sequence[Array], axes: tuple[int, ...]) -> Array:
    """A matrix for each bin: column c answers a unit in component c, at index 1 of `axes`."""
    dimension = probe.algebra.dimension
    responses = np.zeros((*probe.shape, dimension, dimension), probe.algebra.dtype())
    for slot in probe.slots:
        responses[..., slot] = probe(_impulse(probe, axes, np.eye(dimension)[slot]), roots)
    return responses


def _impulse(probe: Probe, axes: tuple[int, ...], sample: Array) -> Array:
    signal = np.zeros((*probe.shape, len(sample)), probe.algebra.dtype())
    signal[tuple(int(axis in axes) for axis in range(len(probe.shape)))] = sample
    return signal


def _sample(probe: Probe) -> Array:
    return probe.noise(np.random.default_rng(1), ())


def _line(position: Shape, axis: int) -> tuple[int | slice, ...]:
    return (*position[:axis], slice(None), *position[axis + 1 :])


def _first_bin(measured: Measurement, axis: int) -> Array:
    matrix, angle = measured.matrices[axis], 2 * np.pi / measured.probe.shape[axis]
    return np.asarray(np.cos(angle) * np.eye(len(matrix)) + np.sin(angle) * matrix)


def _impulse_at_first_bin(
    measured: Measurement, roots: Sequence[Array], axes: tuple[int, ...], sample: Array
) -> Array:
    probe, position = measured.probe, list(measured.position)
    for axis in axes:
        position[axis] = (1 + measured.shift * (probe.shape[axis] // 2)) % probe.shape[axis]
    got = probe(_impulse(probe, axes, sample), roots)[tuple(position)]
    return np.asarray(measured.relabelling.T @ got / measured.scale)


def _gain(probe: Probe, response: Array) -> Array:
    """A, with the column that a pure signal cannot reach filled in."""
    gain, blades = response.copy(), probe.algebra.blades
    present = abs(gain) > COARSE * abs(gain).max()
    ignored = [slot for slot in probe.slots if not present[:, slot].any()]
    empty = [slot for slot in range(len(gain)) if not present[slot].any()]
    if not present.any():
        raise Unidentified(MeasuringStage.ORIGIN, "It is linear, but ignores the sample at the origin.")
    if ignored:
        raise IgnoresInput(ignored, f"It is linear, but drops {_parts(blades, ignored)} of the signal.")
    if probe.scalar_slot is not None and empty:
        gain[empty[0], probe.scalar_slot] = abs(gain).max()
    if np.linalg.cond(gain) > 1 / COARSE:
        raise Unidentified(MeasuringStage.ORIGIN, "It is linear, but loses part of the sample at the origin.")
    return gain


def _parts(blades: Sequence[str], slots: list[int]) -> str:
    names = ["scalar" if blades[slot] == "1" else blades[slot] for slot in slots]
    return f"the {listing(names)} {plural('part', len(names))}"


def _diagonal(probe: Probe, values: Array) -> Array:
    return np.asarray(values[:, None, None] * np.eye(probe.algebra.dimension))


def _is(probe: Probe, got: Array, want: Array) -> bool:
    return bool(abs(got - want)[..., probe.slots].max() <= COARSE * abs(want).max())


def _kernel(probe: Probe, first: Array, second: Array) -> tuple[Array, bool]:
    """K and the shift, from the responses along an axis to impulses at its indices 0 and 1."""
    length = len(first)
    if not _is(probe, first, _diagonal(probe, np.ones(length))):
        alternates = _is(probe, first, _diagonal(probe, (-1.0) ** np.arange(length)))
        raise Unidentified(
            MeasuringStage.KERNEL,
            "an impulse at index 0 comes back with alternating signs, as when the signal is centred"
            if alternates
            else "an impulse at index 0 does not give a flat spectrum",
        )
    angles = 2 * np.pi * np.arange(length) / length
    for shift in (False, True):
        bins = np.roll(second, -(length // 2), axis=0) if shift else second
        matrix = (bins[1] - bins[-1]) / (2 * np.sin(angles[1]))
        if _is(probe, bins, _diagonal(probe, np.cos(angles)) + np.sin(angles)[:, None, None] * matrix):
            matrix = _completed(matrix, probe.scalar_slot)
            if not _defect(matrix) <= COARSE:
                raise Unidentified(MeasuringStage.KERNEL, "its kernel is cos t - J sin t, but J^2 is not -I")
            return matrix, shift
    flat = _is(probe, second, _diagonal(probe, np.ones(length)))
    raise Unidentified(
        MeasuringStage.KERNEL,
        "an impulse at index 1 gives a flat spectrum too, as when the result's axes are swapped"
        if flat
        else "an impulse at index 1 does not come back as cos t - J sin t",
    )


def _completed(matrix: Array, slot: int | None) -> Array:
    """Fill in the column that a pure signal cannot reach, from K K = -I."""
    if slot is None:
        return matrix
    matrix, known = matrix.copy(), int(abs(matrix[slot]).argmax())
    if abs(matrix[slot, known]) > COARSE * abs(matrix).max():
        matrix[:, slot] = -(np.eye(len(matrix))[known] + matrix @ matrix[:, known]) / matrix[slot, known]
    else:
        matrix[slot, slot] = matrix[slot - 1, slot - 1]
    return matrix


def _defect(matrix: Array) -> float:
    size = max(float((abs(matrix) @ abs(matrix)).max()), 1.0)
    return float(abs(matrix @ matrix + np.eye(len(matrix))).max()) / size


def _split(gain: Array, progress: str, reorderable: bool) -> tuple[float, Array]:
    """A as a positive scale times a signed permutation."""
    scale = float(abs(gain).max())
    relabelling = np.round(gain.real / scale)
    allowed = np.array_equal(relabelling @ relabelling.T if reorderable else relabelling, np.eye(len(gain)))
    if allowed and abs(gain / scale - relabelling).max() <= COARSE:
        return scale, relabelling
    if abs(gain - gain[0, 0] * np.eye(len(gain))).max() <= COARSE * scale:
        fault = f"But its result is multiplied by {show_number(complex(np.round(gain[0, 0], 12)))}."
    else:
        fault = "But at frequency zero it moves or mixes the components, or scales them unequally."
    raise Unidentified(MeasuringStage.SCALE, progress, fault)

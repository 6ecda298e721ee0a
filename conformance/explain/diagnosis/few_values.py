"""A failing signal that has no known trait, cut down to the few numbers that it needs."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from hyperdft.conformance.explain.diagnosis.experiments import Condition, Experiments
from hyperdft.conformance.explain.diagnosis.traits import as_noise, unusual_traits
from hyperdft.conformance.explain.findings import finding
from hyperdft.conformance.inputs.cases import Step
from hyperdft.conformance.records import Cause
from hyperdft.conformance.search.shrinking import minimise, without_some
from hyperdft.reference.arrays import Array
from hyperdft.reference.notation import show_element

_MOST_REALS = 4096
_FEW = 4
_NUDGE = 1.01


def few_values(experiments: Experiments, step: Step) -> tuple[Condition, Step] | None:
    """Its numbers are set to zero for as long as it fails. Those that are left are then varied."""
    if step.source:  # The numbers would be the user's own.
        return None
    whole = np.ascontiguousarray(experiments.signal(step))
    reals = whole.view(whole.real.dtype).ravel()
    if whole.dtype.kind not in "fc" or reals.size > _MOST_REALS or not unusual_traits(experiments, step):
        return None

    def keeping(places: Sequence[int], factors: Array | float = 1.0) -> Array:
        kept = np.zeros_like(reals)
        kept[[*places]] = reals[[*places]] * factors
        return kept.view(whole.dtype).reshape(whole.shape)

    def call(signal: Array) -> Step:
        return step.but(given=signal, derived=True)

    start = tuple(np.flatnonzero(reals).tolist())
    places = minimise(start, [without_some], lambda kept: experiments.fails(call(keeping(kept))), key=tuple)
    if not 0 < len(places) <= _FEW or not experiments.fails(call(signal := keeping(places))):
        return None
    nudges = 1 + (_NUDGE - 1) * np.eye(len(places))
    exact = all(experiments.passes(call(keeping(places, nudge))) for nudge in nudges)
    units = [signal / abs(signal).max() * factor for factor in (1, 0.7, 3)]
    scales = all(experiments.fails(call(each)) for each in units)
    signal, axes = units[0] if scales else signal, tuple(range(len(step.lengths)))
    moves = all(experiments.fails(call(np.roll(signal, shift, axes))) for shift in (1, 2, -1))
    occupied = np.argwhere(signal.reshape(*step.lengths, -1).any(axis=-1))
    shown = [
        [show_element(experiments.algebra, signal[*index].reshape(-1), floor=1e-300), index.tolist()]
        for index in occupied
    ]
    found = finding(
        Cause.SIGNALS,
        "signals-few",
        value=shown,
        count=len(places),
        exact=exact,
        scales=scales,
        moves=moves,
        at=step.lengths,
    )

    def remake(other: Step) -> Step | None:
        moved = occupied - occupied.min(axis=0) + 1
        if (moved >= other.lengths).any():
            return None
        resized = np.zeros((*other.lengths, *signal.shape[len(axes) :]), signal.dtype)
        resized[*moved.T] = signal[*occupied.T]
        return other.but(given=resized, derived=True)

    return replace(experiments.condition(found, as_noise), remake=remake if moves else None), call(signal)

"""Whether a failure needs a signal that just misses a trait, so that a careless test for it is fooled."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain
from math import gcd

import numpy as np

from hyperdft.conformance.explain.diagnosis import thresholds
from hyperdft.conformance.explain.diagnosis.experiments import CHEAP, Condition, Experiments, Split
from hyperdft.conformance.explain.diagnosis.traits import as_noise, needs_square, unusual_traits, with_traits
from hyperdft.conformance.explain.findings import finding
from hyperdft.conformance.inputs.cases import Step
from hyperdft.conformance.inputs.signals import SignalKind
from hyperdft.conformance.inputs.traits import Trait, traits_of
from hyperdft.conformance.records import Cause, Finding, write_ranges
from hyperdft.reference.arrays import Array

_SEEDS = 4
_PLACES = 130
_FEWEST_POINTS = 3
_LONGER = 24
_TINY = 1e-2
# `allclose` allows a signal of size 1 a thousand times as much as a faint one.
_RELATIVE = 1e4
# A limit that is relative to the signal's size is far off for a signal this much larger.
_LARGER = 2.0**10


def near_miss(experiments: Experiments, step: Step) -> tuple[Condition, Step] | None:
    """The signal misses the trait by little, or in one sample."""
    signal = experiments.signal(step)
    if step.samples > CHEAP or not signal.any():
        return None
    flawless = experiments.signal(step.but(flaw=())) if step.signal.flaw and step.given is None else signal
    for trait in reversed(unusual_traits(experiments, step)):
        miss = signal - trait.impose(signal)
        size, peak = float(abs(miss).max()), float(abs(signal).max())
        if trait.holds(signal):
            continue
        if size < _TINY * peak and (found := _nearly(experiments, step, trait, (size / peak, size))):
            return _condition(experiments, step, trait, found), step
        if trait.holds(flawless) and (found := _but_for(experiments, step, trait, signal - flawless)):
            found = (
                _on_longer_grid(experiments, step, trait) or found if found.facts.get("passing") else found
            )
            # The place of the flaw must not limit the lengths that fail: it goes off every grid, or last.
            moved = _off_grid(step, trait) if found.kind == "signals-on-grid" else step.but(flaw=((0, -1),))
            return experiments.condition(found, as_noise), moved if experiments.fails(moved) else step
    return None


def as_flawed(experiments: Experiments, step: Step) -> Step | None:
    """Noise with a trait and one flawed sample, if that is all that a failing signal comes to."""
    signal = experiments.signal(step)
    for trait in reversed(unusual_traits(experiments, step) if step.samples <= CHEAP else []):
        miss = np.ascontiguousarray(signal - trait.impose(signal))
        reals = abs(miss.reshape(step.samples, -1).view(miss.real.dtype))
        # A symmetry spreads the miss over a sample and its mirror image.
        places = np.flatnonzero(reals.any(axis=1))
        for place in places if len(places) <= 2 else ():
            flaw = tuple(map(_landmark, map(int, np.unravel_index(place, step.lengths)), step.lengths))
            exact = as_noise(step).but(traits=(trait.name,))
            flawed = exact.but(flaw=flaw, component=int(reals[place].argmax()))
            if experiments.fails(flawed) and experiments.passes(exact):
                return flawed
    return None


def _landmark(index: int, length: int) -> tuple[int, int]:
    """The index as a flaw's place: an offset from the start, the middle or the end, whichever is nearest."""
    return min((0, index), (6, index - length // 2), (0, index - length), key=lambda place: abs(place[1]))


def faint_miss(experiments: Experiments, step: Step, peak: float) -> Condition | None:
    """Noise fails below that peak. To an absolute tolerance, so faint a signal has every trait."""
    for trait in reversed(unusual_traits(experiments, step) if step.samples <= CHEAP else []):
        found = _nearly(experiments, step, trait, [peak / thresholds.ROUGH])
        if found and found.facts["limit"] < peak * _RELATIVE:
            return _condition(experiments, step, trait, found)
    return None


def _condition(experiments: Experiments, step: Step, trait: Trait, found: Finding) -> Condition:
    remake = partial(_off_by, experiments, trait, found.facts["limit"] / thresholds.ROUGH)
    square = needs_square(experiments.algebra, trait, step.lengths)
    return replace(experiments.condition(found, as_noise), remake=remake, square=square)


def _but_for(experiments: Experiments, step: Step, trait: Trait, flaw: Array) -> Finding | None:
    """The flaw is moved from sample to sample."""
    rows, own = (
        flaw.reshape(step.samples, -1),
        int(np.ravel_multi_index(step.signal.flawed_index, step.lengths)),
    )

    def flawed_at(place: int, seed: int = 0) -> Step:
        moved = np.roll(rows, place - own, axis=0).reshape(flaw.shape)
        return _missing(experiments, step, trait, moved, seed, 1.0) or as_noise(step)

    exact = _missing(experiments, step, trait, flaw, 0, 0.0)
    if not exact or not experiments.passes(exact):
        return None
    if not all(experiments.fails(flawed_at(own, seed)) for seed in range(_SEEDS)):
        return None
    places = experiments.split(sorted({*range(min(step.samples, _PLACES)), own, step.samples - 1}), flawed_at)
    if strides := _strides(experiments, step, places, flawed_at):
        return finding(Cause.SIGNALS, "signals-on-grid", traits=[trait.name], at=step.lengths, value=strides)
    seen = {"failing": write_ranges(places.failing), "passing": write_ranges(places.passing)}
    return finding(Cause.SIGNALS, "signals-but-for", traits=[trait.name], at=step.lengths, **seen)


def _off_grid(step: Step, trait: Trait) -> Step:
    return step.but(kind=SignalKind.NOISE, traits=(trait.name,), flaw=((0, 1),))


def _on_longer_grid(experiments: Experiments, step: Step, trait: Trait) -> Finding | None:
    """A short signal has too few samples to show a grid."""
    if len(step.lengths) != experiments.convention.ndim:
        return None
    longer = _off_grid(step, trait).but(lengths=experiments.inputs.shapes.fit([_LONGER] * len(step.lengths)))
    same = traits_of(experiments.algebra, longer.lengths).get(trait.name)
    if same is None or not step.samples < longer.samples <= CHEAP:
        return None
    flaw = experiments.signal(longer) - experiments.signal(longer.but(flaw=()))
    found = _but_for(experiments, longer, same, flaw)
    return found if found and found.kind == "signals-on-grid" else None


def _strides(
    experiments: Experiments, step: Step, places: Split[int], flawed_at: Callable[[int], Step]
) -> list[int] | None:
    """The steps of a grid, if a flaw is noticed at all of its points and nowhere else."""
    if len(places.passing) < _FEWEST_POINTS:
        return None
    grid = np.arange(step.samples).reshape(step.lengths)
    edges = (np.moveaxis(grid, axis, 0).reshape(n, -1)[:_PLACES, 0] for axis, n in enumerate(step.lengths))
    along = experiments.split(map(int, chain(*edges)), flawed_at)
    passing, failing = {*places.passing, *along.passing}, {*places.failing, *along.failing}
    indices = np.unravel_index(sorted(passing), step.lengths)
    strides = [gcd(*map(int, each)) or n for each, n in zip(indices, step.lengths, strict=True)]
    points = grid[tuple(slice(None, None, stride) for stride in strides)]
    return strides if failing.isdisjoint(points.flat) else None


def _missing(
    experiments: Experiments,
    step: Step,
    trait: Trait,
    miss: Array,
    seed: int,
    size: float,
    scale: float = 1.0,
) -> Step | None:
    """Noise with the trait and a peak of `scale`, plus so much of the miss."""
    noise = as_noise(step, seed)
    if (signal := with_traits(experiments.signal(noise), [trait], 1.0)) is None:
        return None
    signal = signal * (scale / abs(signal).max()) + miss * (size / (abs(miss).max() or 1))
    return noise.but(given=signal.astype(experiments.signal(noise).dtype), derived=True)


def _off_by(
    experiments: Experiments, trait: Trait, size: float, step: Step, seed: int = 0, scale: float = 1.0
) -> Step | None:
    """Noise of the call's shape that misses the trait by so much."""
    same = traits_of(experiments.algebra, step.lengths).get(trait.name)
    if same is None:
        return None
    noise = experiments.signal(as_noise(step, seed))
    return _missing(experiments, step, same, noise - same.impose(noise), seed, size, scale)


def _nearly(experiments: Experiments, step: Step, trait: Trait, sizes: Sequence[float]) -> Finding | None:
    """`sizes` are misses that are likely to fail."""

    def resizing(seed: int, scale: float = 1.0) -> thresholds.Resizing:
        return partial(_off_by, experiments, trait, step=step, seed=seed, scale=scale)

    limit = next(filter(None, (thresholds.edge(experiments, resizing(0), size / 2) for size in sizes)), None)
    fresh = [resizing(seed) for seed in range(1, _SEEDS)]
    if not limit or not (threshold := thresholds.confirmed(experiments, limit, fresh)):
        return None
    larger = resizing(0, _LARGER)(limit * _LARGER / thresholds.ROUGH)
    scales = bool(larger and experiments.fails(larger))
    exact = resizing(0)(0.0)
    also_exact = bool(exact and experiments.fails(exact))
    facts = {"traits": [trait.name], "at": step.lengths, "scales": scales, "also_exact": also_exact}
    return finding(Cause.SIGNALS, "signals-nearly", **facts, **threshold.facts)

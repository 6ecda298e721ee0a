"""Which signals a failure needs: those with some property, those of some size, or only the listed kinds."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import takewhile
from math import log2

import numpy as np

from hyperdft.conformance.explain.diagnosis.experiments import CHEAP, Condition, Experiments, Result
from hyperdft.conformance.explain.diagnosis.few_values import few_values
from hyperdft.conformance.explain.diagnosis.near_misses import as_flawed, faint_miss, near_miss
from hyperdft.conformance.explain.diagnosis.reductions import reductions
from hyperdft.conformance.explain.diagnosis.traits import (
    as_noise,
    needs_square,
    noise_with,
    shared_traits,
    unusual_traits,
)
from hyperdft.conformance.explain.findings import finding
from hyperdft.conformance.inputs.cases import Step
from hyperdft.conformance.inputs.signals import SignalKind
from hyperdft.conformance.inputs.traits import Trait
from hyperdft.conformance.judging import budget
from hyperdft.conformance.records import Cause, Finding
from hyperdft.conformance.search.shrinking import minimise
from hyperdft.reference.arrays import Array
from hyperdft.reference.formats import FORMATS

_SEEDS = 8
_LONGER = 24
_SCALAR, _FAINTEST = "largest-scalar-part", "smallest-peak-of-a-component"
# The edge of an amplitude is found to this many octaves, and confirmed this far to either side.
_OCTAVES, _MARGIN = 2.0**-18, 1e-3


def by_chance(experiments: Experiments, step: Step) -> tuple[Finding | None, Step]:
    """Whether some noise fails and some passes. Later experiments then allow for that."""
    if step.samples > CHEAP or experiments.studied.ends_worker or step.view == "broadcast":
        return None, step
    seeds = experiments.split(range(_SEEDS), lambda seed: as_noise(step, seed))
    if not seeds.failing or not seeds.passing:
        return None, step
    if _needed_traits(experiments, step, shared_traits(experiments, [step])):
        return None, step  # Short noise has such a trait now and then.
    experiments.repeat_with_seeds(2 * _SEEDS)
    found = finding(Cause.SIGNALS, "by-chance", count=len(seeds.failing), tried=seeds.tried)
    return found, as_noise(step, seeds.failing[0])


def signal_condition(experiments: Experiments, step: Step) -> tuple[Condition | None, Step]:
    """The condition, if noise of size 1 passes, and the step with the most ordinary signal that fails."""
    if not experiments.passes(as_noise(step)):
        return None, step
    with experiments.using(0.5):
        if near := near_miss(experiments, step):
            return near
        if sized := _amplitude(experiments, step):
            found, step = sized
            unexplained = found.kind == "amplitude" and not found.facts["large"]
            faint = faint_miss(experiments, step, found.facts["failing"]) if unexplained else None
            return faint or experiments.condition(found, as_noise), step
        found, plainest, traits = _values(experiments, step)
        if traits and (longer := _failing_without(experiments, step, traits)):
            step = longer
            found, plainest, traits = _values(experiments, step)
        flawed = None if traits else as_flawed(experiments, step)
        if flawed and (near := near_miss(experiments, flawed)):
            return near
        if found.kind in ("signals-some", "signals-own") and (few := few_values(experiments, step)):
            return few
    condition, peak = experiments.condition(found, as_noise), _peak(experiments, step)
    if traits:
        square = any(needs_square(experiments.algebra, trait, step.lengths) for trait in traits)
        condition = replace(
            condition,
            remake=lambda other: noise_with(experiments, as_noise(other), traits, peak),
            square=square,
        )
    return condition, plainest


def _failing_without(experiments: Experiments, step: Step, traits: Sequence[Trait]) -> Step | None:
    """A longer signal that fails, though those traits do no harm there: on few samples, they imply others."""
    if step.given is not None or len(step.lengths) != experiments.convention.ndim:
        return None
    longer = step.but(lengths=experiments.inputs.shapes.fit([max(n, _LONGER) for n in step.lengths]))
    if not step.samples < longer.samples <= CHEAP or not experiments.fails(longer):
        return None
    made = noise_with(experiments, as_noise(longer), traits, _peak(experiments, longer))
    return longer if made and experiments.passes(made) else None


def _peak(experiments: Experiments, step: Step) -> float:
    return float(abs(experiments.signal(step)).max(initial=0))


def _values(experiments: Experiments, step: Step) -> tuple[Finding, Step, tuple[Trait, ...]]:
    own = _needed_traits(experiments, step, shared_traits(experiments, [step]))
    steps = {kind: step.but(kind=kind, seed=0, flaw=()) for kind in SignalKind}
    if step.samples > CHEAP:
        alike = (kind for kind in steps if own and {*own} <= {*shared_traits(experiments, [steps[kind]])})
        steps = {kind: steps[kind] for kind, _ in zip(alike, range(4), strict=False)}
    of_its_kind = step.given is None and not step.signal.traits
    if of_its_kind:
        steps[step.signal.kind] = step
    kinds = experiments.split(steps, steps.__getitem__)
    failing = [steps[kind] for kind in kinds.failing]
    common = _needed_traits(experiments, step, shared_traits(experiments, [step, *failing]))
    plainest = step if of_its_kind else next(iter(failing), step)
    if common:  # Then any of them will do, and the one with fewest other traits is least likely to mislead.
        plainest = min(failing, key=lambda other: len(shared_traits(experiments, [other])), default=step)
    if reduced := _reduction(experiments, step, common or own):
        trait, made = reduced
        others = [s.signal.kind for s in failing if not trait.holds(experiments.signal(s))]
        kind = "signals-also" if others else "signals-rule"
        return (
            finding(Cause.SIGNALS, kind, traits=[trait.name], failing=others, at=made.lengths),
            made,
            (trait,),
        )
    if traits := common or own:
        others = [s.signal.kind for s in failing if not {*traits} <= {*shared_traits(experiments, [s])}]
        names = [trait.name for trait in traits]
        kind = "signals-also" if others else "signals-rule"
        return finding(Cause.SIGNALS, kind, traits=names, failing=others, at=step.lengths), plainest, traits
    if failing:
        kind = "signals-some" if all(_needs_luck(experiments, each) for each in failing) else "signals-only"
        return finding(Cause.SIGNALS, kind, kinds=kinds.failing, tried=kinds.tried), plainest, ()
    return finding(Cause.SIGNALS, "signals-own", value=step.source), step, ()


def _needs_luck(experiments: Experiments, step: Step) -> bool:
    """Whether other signals of its kind pass."""
    seeds = range(1, _SEEDS) if step.samples <= CHEAP else ()
    return any(experiments.passes(step.but(seed=step.signal.seed + seed)) for seed in seeds)


def _reduction(experiments: Experiments, step: Step, found: Sequence[Trait]) -> tuple[Trait, Step] | None:
    """A property of the signal's sum or extremes that says more than those traits, and noise that has it."""
    if step.samples > CHEAP or not unusual_traits(experiments, step):
        return None
    signal = experiments.signal(step)
    # One trait gives way only to a property that follows from it.
    lone = (
        noise_with(experiments, as_noise(step), found, _peak(experiments, step)) if len(found) == 1 else None
    )
    signals = [signal, *[experiments.signal(each) for each in filter(None, [lone])]]
    held = [
        trait
        for trait in reductions(experiments.algebra, step.lengths)
        if signal.any() and all(map(trait.holds, signals))
    ]
    # A short signal has such a property by luck, and on every axis at once, so a usual shape comes first.
    usual = [shape for shape in experiments.usual_shapes[:1] if len(shape) == len(step.lengths)]
    for shape in dict.fromkeys([*usual, step.lengths]) if held else ():
        noises = [as_noise(step, seed).but(lengths=shape) for seed in range(_SEEDS)]
        for trait in held if experiments.passes(noises[0]) else ():
            made = (noise_with(experiments, noise, [trait], 1.0) for noise in noises)
            failing = list(takewhile(experiments.fails, filter(None, made)))
            if len(failing) == _SEEDS and not (lone and _has(experiments, failing[0], found[0].name)):
                return trait, failing[0]
    return None


def _has(experiments: Experiments, step: Step, name: str) -> bool:
    return any(trait.name == name for trait in shared_traits(experiments, [step]))


def _needed_traits(experiments: Experiments, step: Step, traits: Sequence[Trait]) -> tuple[Trait, ...]:
    """The fewest of those traits that make noise fail, confirmed on more signals."""
    peak = _peak(experiments, step)

    def fails(kept: tuple[Trait, ...], seed: int = 0) -> bool:
        made = noise_with(experiments, as_noise(step, seed), kept, peak)
        return made is not None and experiments.fails(made)

    def without_one(kept: tuple[Trait, ...]) -> Iterator[tuple[Trait, ...]]:
        return (kept[:n] + kept[n + 1 :] for n in range(len(kept)) if len(kept) > 1)

    def always_fails(kept: tuple[Trait, ...]) -> bool:
        return all(fails(kept, seed) for seed in range(_SEEDS if step.samples <= CHEAP else 3))

    if single := next(filter(always_fails, ((trait,) for trait in reversed(traits))), None):
        return single
    # Several weak traits of one part may add up to a strong one, which says it better.
    whole = tuple(trait for trait in traits if not trait.name.startswith("part-"))
    if not (start := next(filter(fails, filter(None, (whole, tuple(traits)))), None)):
        return ()
    needed = minimise(start, [without_one], fails, key=tuple)
    return needed if always_fails(needed) else ()


def _reals(array: Array) -> Array:
    return abs(np.ascontiguousarray(array).view(array.real.dtype))


# What a threshold in the candidate's code might be compared with.
_MEASURES: dict[str, Callable[[Array], float]] = {
    "largest-magnitude": lambda x: float(abs(x).max()),
    "largest-component": lambda x: float(_reals(x).max()),
    "largest-imaginary-part": lambda x: float(abs(x.imag).max()),
    "largest-real-part": lambda x: float(abs(x.real).max()),
    _SCALAR: lambda x: float(abs(x[..., 0]).max()),
    "norm": budget.magnitude,
    "mean-magnitude": lambda x: float(abs(x).mean()),
    _FAINTEST: lambda x: float(abs(x).reshape(-1, x.shape[-1]).max(axis=0).min()),
    "smallest-magnitude": lambda x: float(abs(x).min()),
    "smallest-component": lambda x: float(_reals(x).min()),
}


def _amplitude(experiments: Experiments, step: Step) -> tuple[Finding, Step] | None:
    """If a signal passes at size 1 and fails at another, find the edge between them."""
    peak = _peak(experiments, step)
    if step.dtype[:1] in ("b", "i", "u") or not 0 < peak < np.inf:
        return None
    exponent = step.signal.exponent or int(np.sign(log2(peak)) * np.ceil(abs(log2(peak))))
    options = [as_noise(step).but(exponent=exponent), *[step] * bool(step.signal.exponent)]
    failing = next(
        (s for s in options if experiments.fails(s) and experiments.passes(s.but(exponent=0))), None
    )
    if failing is None:
        return None
    unit = failing.but(exponent=0)
    passes, fails = 0.0, float(exponent)
    while abs(fails - passes) > _OCTAVES:
        middle = (fails + passes) / 2
        if (result := experiments.result(_scaled(experiments, unit, 2**middle))) is Result.UNKNOWN:
            break
        passes, fails = (passes, middle) if result is Result.FAILS else (middle, fails)
    beyond = [e for e in FORMATS[step.precision].exponents if e / exponent > 1] * (step.samples <= CHEAP)
    facts = {"large": exponent > 0, "signal": unit.signal.kind, "at": step.lengths}
    if not experiments.split(beyond, lambda e: unit.but(exponent=e)).passing:
        algebra = experiments.algebra
        has_components = algebra.has_blades and algebra.dimension > 1
        names = [name for name in _MEASURES if has_components or name not in (_SCALAR, _FAINTEST)]
        for array in ("input", "result"):
            for name in names:
                if limit := _confirmed_limit(experiments, unit, array, name, fails):
                    return finding(
                        Cause.SIGNALS, "amplitude-rule", **facts, of=array, by=name, limit=limit
                    ), failing
    peaks = (_MEASURES["largest-magnitude"](experiments.signal(unit)) * 2**e for e in (fails, passes))
    return finding(Cause.SIGNALS, "amplitude", **facts, failing=next(peaks), passing=next(peaks)), failing


def _confirmed_limit(
    experiments: Experiments, unit: Step, array: str, name: str, edge: float
) -> float | None:
    """The measure at the edge, if other signals fail just past it and pass just short of it."""

    def size(step: Step) -> float:
        operation = experiments.judge.operation
        call = operation.call(step)
        return _MEASURES[name](call.signal if array == "input" else operation.expect(step, call).want)

    if not size(unit):
        return None
    limit, past = size(unit) * 2**edge, (1 + _MARGIN) ** np.sign(edge)
    for seed in (1, 2, 3):
        other = unit.but(seed=unit.signal.seed + seed)
        if not (own := size(other)) or not experiments.fails(_scaled(experiments, other, limit / own * past)):
            return None
        if not experiments.passes(_scaled(experiments, other, limit / own / past)):
            return None
    return float(f"{limit:.5g}")


def _scaled(experiments: Experiments, step: Step, factor: float) -> Step:
    signal = experiments.signal(step)
    return step.but(given=(signal * float(factor)).astype(signal.dtype))

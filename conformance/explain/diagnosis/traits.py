"""Recognising the traits of a failing signal, and giving them to noise."""

from collections.abc import Sequence

import numpy as np

from hyperdft.adapters.calls import FORWARD
from hyperdft.conformance.explain.diagnosis.experiments import Experiments
from hyperdft.conformance.explain.diagnosis.interface import takes_any_signal
from hyperdft.conformance.explain.diagnosis.reductions import reductions
from hyperdft.conformance.inputs.cases import Step
from hyperdft.conformance.inputs.signals import SignalKind
from hyperdft.conformance.inputs.traits import WHOLE, Trait, traits_of
from hyperdft.reference.algebra import Algebra
from hyperdft.reference.arrays import Array


def as_noise(step: Step, seed: int = 0) -> Step:
    return step.but(kind=SignalKind.NOISE, seed=seed, exponent=0, component=0, flaw=())


def unusual_traits(experiments: Experiments, step: Step) -> list[Trait]:
    """What a signal of that call may have and noise has not, the strongest first."""
    only_spectra = experiments.inputs.declaration.pure and step.function != FORWARD
    if only_spectra or not takes_any_signal(step) or not step.samples:
        return []
    noises = [experiments.signal(as_noise(step, seed)) for seed in range(4)]
    return [
        each
        for each in traits_of(experiments.algebra, step.lengths).values()
        if not all(map(each.holds, noises))
    ]


def needs_square(algebra: Algebra, trait: Trait, lengths: tuple[int, ...]) -> bool:
    """Whether a signal can have it only if its first two axes are equally long."""
    if len(lengths) < 2 or lengths[0] != lengths[1] or trait.name not in traits_of(algebra, lengths):
        return False
    return trait.name not in traits_of(algebra, (lengths[0], lengths[0] + 2, *lengths[2:]))


def shared_traits(experiments: Experiments, steps: Sequence[Step]) -> list[Trait]:
    """Those of them that all these signals have."""
    traits = unusual_traits(experiments, steps[0])
    for signal in map(experiments.signal, steps):
        traits = [trait for trait in traits if trait.holds(signal)]
    return traits


def with_traits(noise: Array, traits: Sequence[Trait], peak: float) -> Array | None:
    """None if it cannot have them all. Whole numbers reach up to `peak`."""
    signal = noise * (max(peak, 4) if any(trait.name == WHOLE for trait in traits) else 1)
    for trait in (*traits, *traits):
        signal = trait.impose(signal)
    signal = np.ascontiguousarray(signal, noise.dtype)
    return signal if signal.any() and all(trait.holds(signal) for trait in traits) else None


def noise_with(experiments: Experiments, step: Step, traits: Sequence[Trait], peak: float) -> Step | None:
    """The call on noise that has those traits, which may have been made for another shape."""
    own = traits_of(experiments.algebra, step.lengths) | {
        each.name: each for each in reductions(experiments.algebra, step.lengths)
    }
    if not all(trait.name in own for trait in traits):
        return None
    signal = with_traits(experiments.signal(step), [own[trait.name] for trait in traits], peak)
    return None if signal is None else step.but(given=signal, derived=True)

"""The values of x or of h as something to vary, and their features: traits, near misses and amplitude."""

from collections.abc import Callable, Iterator
from functools import cached_property, lru_cache, partial
from itertools import islice
from math import inf

import numpy as np
from msgspec.structs import asdict

from hyperdft.adapters.calls import FORWARD
from hyperdft.conformance.explain.clauses import Feature, Test
from hyperdft.conformance.explain.experiments import CHEAP, CONTRAST, Experiments
from hyperdft.conformance.explain.features.aspect import Aspect
from hyperdft.conformance.explain.interface import takes_any_signal
from hyperdft.conformance.inputs.cases import Argument, Step
from hyperdft.conformance.inputs.factors import Amplitude, Values
from hyperdft.conformance.inputs.kernels import COPY_OF_X, SEED_OFFSET
from hyperdft.conformance.inputs.signals import SignalKind
from hyperdft.conformance.inputs.traits import Trait, traits_of
from hyperdft.conformance.judging.budget import magnitude
from hyperdft.conformance.records import Cause
from hyperdft.reference.arrays import Array

_SEEDS = 8
# All the signals that are listed for one search hold at most so many samples.
_SAMPLES = 2**19
# A signal this close to a trait may be taken for one that has it. Noise is put at those distances too.
_NEAR, _MISSES = 1e-2, (1e-9, 1e-4)
# Where the peak is outside these, the amplitude may be what matters.
_USUAL_PEAKS = 0.25, 4.0

# What a threshold in the candidate's code might be compared with.
_SIZES: dict[str, Callable[[Array], float]] = {
    "largest magnitude": lambda x: float(abs(x).max()),
    "largest component": lambda x: float(max(abs(x.real).max(), abs(x.imag).max())),
    "norm": magnitude,
    "smallest magnitude": lambda x: float(abs(x).min()),
    "smallest component": lambda x: float(abs(np.ascontiguousarray(x).view(x.real.dtype)).min()),
}
_SIZE_BOUNDS = {Test.AT_LEAST: "is above {}", Test.AT_MOST: "is below {}"}

# The kinds whose names do not explain themselves.
_KINDS = {
    SignalKind.IMPULSE: "impulses",
    SignalKind.NOISE: "noise",
    SignalKind.ZERO: "zeros",
    SignalKind.TONE: "pure tones",
    SignalKind.PURE: "signals with no scalar part",
    SignalKind.NEARLY_PURE: "signals with a tiny scalar part",
    SignalKind.MIXED_MAGNITUDES: "signals that mix large and tiny samples",
    SignalKind.ORIGIN: "an impulse at the origin",
    SignalKind.REPEATED: "signals that are constant along the first axis",
    SignalKind.REPEATED_LAST: "signals that are constant along the last axis",
    SignalKind.LATE: "signals that are zero until their last sample",
    SignalKind.FEW: "signals with three non-zero samples",
    SignalKind.PIXELS: "8-bit pixel values",
    SignalKind.DEEP_PIXELS: "16-bit pixel values",
}


class Samples(Aspect):
    preposition, is_searchable = "on", False

    def __init__(self, experiments: Experiments, step: Step, argument: Argument = "x") -> None:
        super().__init__(experiments, step)
        self._argument = argument
        self._subject = "the signal" if argument == "x" else "h"
        self.cause, self.noun = (Cause.SIGNALS, "signals") if argument == "x" else (Cause.KERNELS, "kernels")
        self._array = lru_cache(maxsize=4)(self._array_of)
        self._miss = lru_cache(maxsize=4)(self._miss_of)
        self._result = lru_cache(maxsize=4)(self._result_of)

    def _array_of(self, step: Step) -> Array:
        operation = self.experiments.operation
        array = operation.samples(step) if self._argument == "x" else operation.call(step).kernel
        assert array is not None
        return array

    def _result_of(self, step: Step) -> Array:
        operation = self.experiments.operation
        return operation.expect(step, operation.call(step)).want

    def _noise(self, step: Step, seed: int = 0) -> Step:
        seed += SEED_OFFSET if self._argument == "h" else 0
        return step.with_recipe(
            self._argument, kind=SignalKind.NOISE, seed=seed, exponent=0, component=0, flaw=()
        )

    def _traits(self, step: Step) -> dict[str, Trait]:
        return traits_of(self.experiments.algebra, self._array(step).shape[: len(step.lengths)])

    def _has(self, name: str, step: Step) -> bool:
        if name == COPY_OF_X:
            return np.array_equal(self._array(step), self.experiments.operation.samples(step))
        trait = self._traits(step).get(name)
        return trait is not None and trait.holds(self._array(step))

    def _miss_of(self, name: str, step: Step) -> float:
        trait, array = self._traits(step).get(name), self._array(step)
        return float(abs(array - trait.impose(array)).max()) if trait else inf

    @cached_property
    def _unusual(self) -> list[str]:
        """The traits that the call's signal can have and noise has not, the weakest first."""
        step, experiments = self.step, self.experiments
        only_spectra = experiments.judge.declaration.pure and step.function != FORWARD
        if only_spectra or not takes_any_signal(step) or not 0 < step.samples <= CHEAP or step.spoiler:
            return []
        noises = [self._noise(step, seed) for seed in range(3)]
        names = [*reversed(self._traits(step)), *([COPY_OF_X] if self._argument == "h" else [])]
        return [name for name in names if not all(self._has(name, noise) for noise in noises)]

    @cached_property
    def _held(self) -> list[str]:
        return [name for name in self._unusual if self._has(name, self.step)]

    @cached_property
    def _near(self) -> list[str]:
        """Those that it nearly has, and that noise can be put near. Only x can be given any samples."""
        names, limit = self._unusual if self._argument == "x" else [], _NEAR * max(self._peak(self.step), 1)
        close = [name for name in names if self._miss(name, self.step) < limit]
        made = (
            (name, each) for name in close for each in self._at_distance(name, self._noise(self.step), _NEAR)
        )
        return [name for name, each in made if np.isclose(self._miss(name, each), _NEAR, rtol=0.1)]

    def _peak(self, step: Step) -> float:
        return float(abs(self._array(step)).max(initial=0))

    def as_noise_with_traits(self) -> Iterator[Step]:
        """Noise with each trait that the signal has, and then with all of them."""
        recipe = self.step.recipe(self._argument)
        if recipe.kind is SignalKind.NOISE and (self._argument == "h" or self.step.given is None):
            return
        whole = [name for name in reversed(self._held) if not name.startswith("part-")]
        for traits in (*zip(self._held), tuple(whole)):
            made = self._noise(self.step).with_recipe(self._argument, traits=traits)
            if self._peak(made):
                yield made

    def ordinary(self) -> list[Step]:
        """Each repeat of a crash costs a process, so one on plain noise is taken to need no other."""
        if (self._argument == "h" and not self.step.kernel) or self.step.view == "broadcast":
            return []
        recipe = self.step.recipe(self._argument)
        is_plain = recipe.is_noise and not recipe.exponent and self.step.given is None
        if is_plain and (self.experiments.studied.ends_worker or self.step.samples > CHEAP):
            return []
        return [self._noise(self.step, seed) for seed in range(_SEEDS)]

    def others(self) -> Iterator[Step]:
        return islice(self._listed(), _SAMPLES // max(self.step.samples, 1) + _SEEDS)

    def _listed(self) -> Iterator[Step]:
        factory, noise = self.experiments.factory(self.step), self._noise(self.step)
        for name in self._held:
            yield from self._with_trait(name, noise, 1)
        for factor in (Amplitude(factory, self._argument), Values(factory, self._argument)):
            yield from (change(noise) for change in factor.listed(noise))
        for name in self._near:
            for miss in _MISSES:
                yield from self._at_distance(name, noise, miss)

    def key(self, step: Step) -> int:
        return hash((self._array(step) + 0).tobytes())

    def like(self, step: Step, other: Step) -> Step:
        recipe = asdict(other.recipe(self._argument)) | {"lengths": step.recipe(self._argument).lengths}
        return step.with_recipe(self._argument, **recipe)

    def show(self, step: Step) -> str:
        recipe = step.recipe(self._argument)
        if self._argument == "x" and step.given is not None:
            return step.source or "altered noise"
        text = _KINDS.get(recipe.kind, f"{recipe.kind.replace('-', ' ')} signals")
        if recipe.traits:
            known = self._traits(step)
            text += (
                f" that {' and '.join(known[t].phrase if t in known else f'is {t}' for t in recipe.traits)}"
            )
        if recipe.flaw:
            text += " with one sample changed"
        return f"{text} times 2^{recipe.exponent}" if recipe.exponent else text

    def scope(self, values: str) -> str:
        return f"some {self.noun}"

    def simplicity(self, step: Step) -> tuple[bool, int, int]:
        recipe = step.recipe(self._argument)
        return step.derived, len(recipe.traits), list(SignalKind).index(recipe.kind)

    def is_revealing(self, step: Step) -> bool:
        """On a signal with more structure than the fault needs, a wrong shortcut may well be right."""
        recipe = step.recipe(self._argument)
        return recipe.kind is SignalKind.NOISE and not recipe.flaw and {*recipe.traits} <= {*self._held}

    def features(self) -> Iterator[Feature[Step]]:
        traits, floor = self._traits(self.step), self.experiments.studied.allowed * CONTRAST
        for name in self._held:
            phrase = "equals x" if name == COPY_OF_X else traits[name].phrase
            yield Feature(
                self._subject, partial(self._has, name), {Test.HOLDS: phrase}, partial(self._with_trait, name)
            )
        for name in self._near if floor else ():
            for is_relative, unit in ((False, ""), (True, " of its peak")):
                phrases = {Test.AT_MOST: f"is within {{}}{unit} of one that {traits[name].phrase}"}
                measure = partial(self._distance, name, is_relative=is_relative)
                impose = partial(self._at_distance, name, is_relative=is_relative)
                yield Feature(self._subject, measure, phrases, impose, 7, is_real=True, floor=floor)
        low, high = _USUAL_PEAKS
        if self.step.samples and not self.step.dtype and not low < self._peak(self.step) < high:
            yield from self._amplitudes()

    def _with_trait(self, name: str, step: Step, _: float) -> Iterator[Step]:
        if name == COPY_OF_X:  # Then only another x gives another h.
            step = step.but(seed=step.recipe("h").seed)
        yield step.with_recipe(self._argument, traits=(*step.recipe(self._argument).traits, name))

    def _distance(self, name: str, step: Step, *, is_relative: bool) -> float:
        return self._miss(name, step) / ((self._peak(step) or 1) if is_relative else 1)

    def _at_distance(
        self, name: str, step: Step, distance: float, *, is_relative: bool = False
    ) -> Iterator[Step]:
        array = self._array(step)
        exact = self._traits(step)[name].impose(array)
        if own := self._miss(name, step):
            wanted = distance * (float(abs(exact).max()) if is_relative else 1)
            yield _with_samples(step, array, exact + (array - exact) * (wanted / own))

    def _amplitudes(self) -> Iterator[Feature[Step]]:
        def measure(size: Callable[[Array], float], of: Callable[[Step], Array], step: Step) -> float:
            return size(of(step))

        def scaled(own: Callable[[Step], float], step: Step, wanted: float) -> Iterator[Step]:
            if not 0 < (size := own(step)) < inf or not wanted:
                return
            if self._argument == "x":
                yield _with_samples(step, self._array(step), self._array(step) * (wanted / size))
            else:
                yield step.with_kernel(exponent=step.recipe("h").exponent + round(np.log2(wanted / size)))

        arrays = {self._subject: self._array} | (
            {"the result": self._result} if self._argument == "x" else {}
        )
        for subject, array in arrays.items():
            for name, size in _SIZES.items():
                own = partial(measure, size, array)
                yield Feature(
                    f"the {name} of {subject}", own, _SIZE_BOUNDS, partial(scaled, own), 5, is_real=True
                )


def _with_samples(step: Step, like: Array, samples: Array) -> Step:
    return step.but(given=np.ascontiguousarray(samples, like.dtype), derived=True)

"""The calls that a plan will make, and the narrower plans that a slow candidate can be advised."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache, lru_cache
from math import ceil, prod
from typing import NamedTuple

from hyperdft.adapters.calls import FORWARD, INVERSE
from hyperdft.adapters.declare.sizes import Sizes
from hyperdft.conformance.inputs.cases import Step
from hyperdft.conformance.inputs.lengths import length_class
from hyperdft.conformance.inputs.profiles import PROFILES, Profile
from hyperdft.conformance.inputs.shapes import Shape, Shapes
from hyperdft.conformance.run.plan import IsSelected, Plan
from hyperdft.reference.primes import largest_prime_factor

_ADVISED_PRIMES = (1000, 100, 13)
SHORT_AXIS = 8


class Track(NamedTuple):
    """Calls whose time grows alike with their size. A long kernel grows with the signal."""

    function: str
    precision: str
    has_long_kernel: bool
    algorithm: str


@lru_cache(maxsize=8192)
def algorithm(shape: Shape) -> str:
    """Shapes with the same answer are likely to go through the same code."""
    *others, longest = sorted(shape)
    return "several long axes" if max(others, default=1) > SHORT_AXIS else length_class(longest)


@lru_cache(maxsize=256)
def place_of(step: Step) -> tuple[Track, Shape]:
    """A module's other functions count as its fft or its ifft, on their longest axis."""
    function, shape = step.function, step.lengths
    if function not in (FORWARD, INVERSE):
        function, shape = INVERSE if function.startswith("i") else FORWARD, (max(*shape, 1),)
    is_long = step.kernel is not None and 4 * prod(map(min, step.kernel.lengths, shape)) >= prod(shape)
    return Track(function, step.precision, is_long, algorithm(shape)), shape


@dataclass(frozen=True, eq=False)
class Workload:
    """How many calls there are on each track and shape. `advice` leads from the user's plan to these."""

    plan: Plan
    sizes: Sizes
    tracks: dict[Track, Counter[Shape]]
    advice: tuple[str, ...] = ()

    @staticmethod
    def of(plan: Plan, is_selected: IsSelected) -> "Workload":
        """The user's own cases are left out, since no key narrows them."""
        tracks: dict[Track, Counter[Shape]] = defaultdict(Counter)
        cases = (case for check in plan.checks.values() if is_selected(check.id) for case in check.cases)
        for track, shape in (place_of(step) for case in cases if not case.declared for step in case.steps):
            tracks[track][shape] += 1
        return Workload(plan, plan.declaration.sizes, tracks)

    @property
    def calls(self) -> int:
        return sum(shapes.total() for shapes in self.tracks.values())

    @property
    def shapes(self) -> set[Shape]:
        return {shape for shapes in self.tracks.values() for shape in shapes}

    @property
    def shorter_profile(self) -> Profile | None:
        shorter = [each for each in PROFILES.values() if each.depth < self.plan.profile.depth]
        return shorter[-1] if shorter else None

    def in_profile(self, profile: Profile) -> "Workload":
        shorter = Workload.of(Plan(self.plan.declaration, profile, self.plan.seed), lambda _: True)
        advice = f'run it with --profile {profile.name} (in a pytest suite, profile="{profile.name}")'
        return replace(shorter, advice=(advice,))

    def narrowed(self) -> Iterator["Workload"]:
        """Under each `max_prime` and then each `max_size` that leaves something out, the widest first."""
        shapes, sizes = self.shapes, self.sizes
        prime = max((largest_prime_factor(shape[a]) for shape in shapes for a in sizes.axes), default=1)
        options = {f"max_prime = {n}": replace(sizes, max_prime=n) for n in _ADVISED_PRIMES if n < prime}
        for power in range((max(map(max, shapes), default=1) - 1).bit_length() - 1, 1, -1):
            most = [max(min(2**power, high), low) for low, high in zip(sizes.least, sizes.most, strict=True)]
            options[f"max_size = {most if len(set(most)) > 1 else most[0]}"] = replace(sizes, most=(*most,))
        for line, narrower in options.items():
            leaves_some = all(narrower.nearest(axis, 1) for axis in range(len(sizes.least)))
            if leaves_some and not all(map(narrower.allows, shapes)):
                yield Workload(self.plan, narrower, self._under(narrower), (*self.advice, f"declare {line}"))

    def _under(self, sizes: Sizes) -> dict[Track, Counter[Shape]]:
        shapes = Shapes(replace(self.plan.declaration, sizes=sizes), self.plan.profile)
        fit, ndim, tracks = cache(shapes.fit), len(sizes.least), defaultdict[Track, Counter[Shape]](Counter)
        # The search may try a shape that is long on every axis.
        broad = {(ceil(shapes.large_samples ** (1 / ndim)),) * ndim: 1} if ndim > 1 else {}
        for track, counts in self.tracks.items():
            for shape, count in (broad | counts).items():
                # A check runs a shape once, however many of its own give way to that one.
                own = tracks[track._replace(algorithm=algorithm(fit(shape)))]
                own[fit(shape)] = max(own[fit(shape)], count)
        return tracks

"""The calls that a plan will make, and the narrower plans that a slow candidate can be advised."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache, cached_property
from math import ceil, prod
from typing import NamedTuple

from hyperdft.adapters.calls import FORWARD, INVERSE
from hyperdft.adapters.declare.declaration import Declaration
from hyperdft.adapters.declare.validation import declare
from hyperdft.conformance.inputs.cases import Step
from hyperdft.conformance.inputs.profiles import PROFILES, Profile
from hyperdft.conformance.inputs.shapes import Shape, Shapes
from hyperdft.conformance.run.growth import Growth, algorithm, hardest_by_octave
from hyperdft.conformance.run.plan import Check, Plan
from hyperdft.reference.errors import UsageError
from hyperdft.reference.primes import largest_prime_factor

_ADVISED_PRIMES = (1000, 100, 13)


class Kind(NamedTuple):
    """What sets the time of a call, beside its shape. A long kernel grows with the signal."""

    function: str
    precision: str
    has_long_kernel: bool = False


class Track(NamedTuple):
    """Calls whose time grows alike."""

    kind: Kind
    algorithm: str


def place_of(step: Step) -> tuple[Track, Shape]:
    """A module's other functions count as its fft or its ifft, on their longest axis."""
    function, shape = step.function, step.lengths
    if function not in (FORWARD, INVERSE):
        function, shape = INVERSE if function.startswith("i") else FORWARD, (max(*shape, 1),)
    is_long = step.kernel is not None and 4 * prod(map(min, step.kernel.lengths, shape)) >= prod(shape)
    return Track(Kind(function, step.precision, is_long), algorithm(shape)), shape


@dataclass(frozen=True)
class Excess:
    """The calls of `track` take the plan past a limit. `seconds` is for one on `shape`, the slowest."""

    track: Track
    shape: Shape
    seconds: float


@dataclass(frozen=True, eq=False)
class Workload:
    """For each check, how many calls it makes by kind and shape.

    The user's own cases are left out, since no key narrows them. `advice` has the steps that lead from the
    user's plan to this one.
    """

    declaration: Declaration
    profile: Profile
    checks: tuple[Mapping[tuple[Kind, Shape], int], ...]
    advice: tuple[str, ...] = ()

    @staticmethod
    def of(plan: Plan, checks: Iterable[Check]) -> "Workload":
        counted = []
        for check in checks:
            places = (place_of(step) for case in check.cases if not case.declared for step in case.steps)
            counted.append(Counter((track.kind, shape) for track, shape in places))
        return Workload(plan.declaration, plan.profile, tuple(counted))

    @cached_property
    def tracks(self) -> dict[Track, Counter[Shape]]:
        tracks: dict[Track, Counter[Shape]] = defaultdict(Counter)
        for calls in self.checks:
            for (kind, shape), count in calls.items():
                tracks[Track(kind, algorithm(shape))][shape] += count
        return dict(tracks)

    @property
    def calls(self) -> int:
        return sum(shapes.total() for shapes in self.tracks.values())

    @property
    def shapes(self) -> set[Shape]:
        return {shape for shapes in self.tracks.values() for shape in shapes}

    @property
    def longest_call(self) -> float:
        return min(self.profile.longest_call, self.declaration.timeout)

    @property
    def shorter_profile(self) -> Profile | None:
        shorter = [each for each in PROFILES.values() if each.depth < self.profile.depth]
        return shorter[-1] if shorter else None

    def slowest_shapes(self, track: Track) -> list[Shape]:
        return hardest_by_octave(self.tracks[track])

    def excess(self, growth_of: Callable[[Track], Growth], margin: float = 1.0) -> Excess | None:
        """What would pass a limit of the profile, if every call took `margin` times as long."""
        total, slowest = 0.0, None
        for track, shapes in self.tracks.items():
            growth = growth_of(track)
            # No plan has fewer calls than the shortest profile's, so there is no use in counting their floor.
            free = 0.0 if self.shorter_profile else growth.floor
            total += sum((growth.at(prod(shape)) - free) * count for shape, count in shapes.items())
            largest = max(shapes, key=prod)
            if slowest is None or growth.at(prod(largest)) > slowest.seconds:
                slowest = Excess(track, largest, growth.at(prod(largest)))
            if (
                margin * total > self.profile.patience
                or margin * (slowest.seconds - free) > self.longest_call
            ):
                return slowest
        return None

    def with_call(self, track: Track, shape: Shape) -> "Workload":
        return replace(self, checks=(*self.checks, {(track.kind, shape): 1}))

    def in_shorter_profile(self, seed: int) -> "Workload":
        profile = self.shorter_profile
        assert profile is not None
        plan = Plan(self.declaration, profile, seed)
        advice = f'run it with --profile {profile.name} (in a pytest suite, profile="{profile.name}")'
        return replace(Workload.of(plan, plan.checks.values()), advice=(advice,))

    def narrowed(self) -> Iterator["Workload"]:
        """Under each `max_prime` and then each `max_size` that leaves something out, the widest first."""
        shapes, sizes = self.shapes, self.declaration.sizes
        if not shapes:
            return
        prime = max(largest_prime_factor(shape[axis]) for shape in shapes for axis in sizes.axes)
        options: list[tuple[str, object]] = [("max_prime", n) for n in _ADVISED_PRIMES if n < prime]
        for power in range((max(map(max, shapes)) - 1).bit_length() - 1, 1, -1):
            bounds = [
                max(min(2**power, most), least) for least, most in zip(sizes.least, sizes.most, strict=True)
            ]
            options.append(("max_size", bounds if len(set(bounds)) > 1 else bounds[0]))
        for key, value in options:
            with suppress(UsageError):  # No declared size is left.
                if shapes - (option := self._under(key, value)).shapes:
                    yield option

    def _under(self, key: str, value: object) -> "Workload":
        old = self.declaration
        declaration = declare(old.name, {**old.keys, key: value}, old.directory)
        shapes = Shapes(declaration, self.profile)
        fit = cache(shapes.fit)
        # The search may try a shape that is long on every axis.
        ndim = declaration.convention.ndim
        broad = [fit((ceil(shapes.large_samples ** (1 / ndim)),) * ndim)] if ndim > 1 else []
        checks = [{(Kind(FORWARD, declaration.precisions[0]), shape): 1 for shape in broad}]
        for calls in self.checks:
            # A check runs each shape once, however many of its own give way to that one.
            fitted: dict[tuple[Kind, Shape], int] = {}
            for (kind, shape), count in calls.items():
                place = kind, fit(shape)
                fitted[place] = max(fitted.get(place, 0), count)
            checks.append(fitted)
        return Workload(declaration, self.profile, tuple(checks), (*self.advice, f"declare {key} = {value}"))

"""A claim of the paper, and the trial that supplies its inputs and judges its cases."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import lru_cache

import hypothesis
import numpy as np
from numpy.typing import ArrayLike

from hyperdft.adapters.bundled.paper import one_thread
from hyperdft.conformance.inputs.strategies import named_roots
from hyperdft.reference.algebra import Algebra
from hyperdft.reference.arrays import Array
from hyperdft.reference.notation import show_element
from hyperdft.reference.roots.classes import classes
from hyperdft.reference.roots.construct import NamedRoot, generic_root, special_roots

MAX_NORM = 10.0

# With roots up to MAX_NORM, `expm` stays a hundred times inside this; a false claim is off by order 1.
_TOLERANCE = 1e-9
_CLEARLY_DIFFERENT = 1e-3
_DRAWS = 12


class Trial:
    """One run of one claim. Each method that judges counts a case, and raises AssertionError if it fails."""

    def __init__(self, seed: int) -> None:
        self.seed = abs(seed)
        self.rng = np.random.default_rng(self.seed)
        self.cases, self._place = 0, ""

    def roots(self, algebra: Algebra, *, special: bool = False) -> Iterator[Array]:
        """A generic root of every class, then drawn ones; for cheap claims, every `special` position too.

        While one is in use, a complaint names it.
        """
        generic = [generic_root(algebra, root_class, self.seed, MAX_NORM) for root_class in classes(algebra)]
        positions = special_roots(algebra, MAX_NORM) if special else ()
        for root in (*positions, *generic, *_drawn(algebra, self.seed)):
            self._place = f"In {algebra.name}, at the root {show_element(algebra, root.value)}: "
            yield root.value
        self._place = ""

    def signal(self, algebra: Algebra, *lengths: int) -> Array:
        real, imaginary = self.rng.standard_normal((2, *lengths, *algebra.sample_shape))
        return np.asarray(real + 1j * imaginary if algebra.is_complex else real)

    def angle(self) -> float:
        return self.rng.uniform(-2 * np.pi, 2 * np.pi)

    def require(self, holds: bool | np.bool, complaint: str) -> None:
        if not holds:
            raise AssertionError(self._place + complaint)
        self.cases += 1

    def same(self, got: ArrayLike, want: ArrayLike, what: str) -> None:
        """Equal in every bit, as printed examples are."""
        self.require(np.array_equal(got, want), f"{what}: not equal, off by {_gap(got, want):.2g}")

    def close(self, got: ArrayLike, want: ArrayLike, what: str) -> None:
        gap = _gap(got, want)
        self.require(gap <= _TOLERANCE, f"{what}: off by {gap:.2g} (allowed {_TOLERANCE:.0e})")

    def differ(self, got: ArrayLike, other: ArrayLike, what: str) -> None:
        gap = _gap(got, other)
        self.require(_CLEARLY_DIFFERENT < gap < np.inf, f"{what}: should differ, but the gap is {gap:.2g}")


@dataclass(frozen=True)
class PaperClaim:
    id: str
    statement: str
    check: Callable[[Trial], None]

    def verify(self, seed: int) -> int:
        """Return the number of cases judged, or raise AssertionError with the first that failed."""
        trial = Trial(seed)
        with one_thread():
            self.check(trial)
        if not trial.cases:
            raise AssertionError(f"{self.id} judged no case")
        return trial.cases


def claim(statement: str) -> Callable[[Callable[[Trial], None]], PaperClaim]:
    """Its id comes from the name of its function."""
    return lambda check: PaperClaim(f"paper/{check.__name__.replace('_', '-')}", statement, check)


def _gap(got: ArrayLike, want: ArrayLike) -> float:
    """The largest difference, relative to the largest expected entry if that is above 1."""
    first, second = np.asarray(got), np.asarray(want)
    if first.shape != second.shape:
        return np.inf
    return float(np.max(abs(first - second)) / max(1.0, np.max(abs(second))))


@lru_cache(maxsize=32)
def _drawn(algebra: Algebra, seed: int) -> list[NamedRoot]:
    drawn: list[NamedRoot] = []

    @hypothesis.seed(seed)
    @hypothesis.settings(
        max_examples=_DRAWS,
        phases=[hypothesis.Phase.generate],
        database=None,
        deadline=None,
        derandomize=False,
        suppress_health_check=list(hypothesis.HealthCheck),
    )
    @hypothesis.given(named_roots(algebra, max_norm=MAX_NORM))
    def draw(root: NamedRoot) -> None:
        drawn.append(root)

    draw()
    return drawn

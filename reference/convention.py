"""Which transform a declaration claims: the validated form of the keys of `Transform`."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, lru_cache
from math import prod
from numbers import Real
from typing import Any, TypeVar

import numpy as np

from hyperdft.reference import catalogue, values
from hyperdft.reference.algebra import Algebra, Side
from hyperdft.reference.arrays import Array
from hyperdft.reference.errors import UsageError
from hyperdft.reference.exact import Pair, pair, square_root
from hyperdft.reference.notation import show_element
from hyperdft.reference.passes import Pass
from hyperdft.reference.root import FixedRoot, FreeRoot, Root, parse_roots
from hyperdft.reference.roots.classes import require_free_roots

KEYS = ("algebra", "table", "sides", "roots", "ndim", "axes", "order", "sign", "norm", "shift")
NORMS = ("backward", "ortho", "forward", "none", "both")
MAX_NDIM = 8

_T = TypeVar("_T")


@dataclass(frozen=True, eq=False)
class Convention:
    """`sides` and `roots` follow `axes`; `order` lists the same axes, nearest the signal first.

    All three are empty for an operation that involves no transform.
    """

    algebra: Algebra
    ndim: int
    axes: tuple[int, ...]
    sides: tuple[Side, ...]
    roots: tuple[Root, ...]
    order: tuple[int, ...]
    sign: int = -1
    norm: str | float = "backward"
    shift: bool = False

    @cached_property
    def free(self) -> tuple[str, ...]:
        """The names of the free roots, in the order in which a candidate takes them."""
        return tuple(dict.fromkeys(root.name for root in self.roots if isinstance(root, FreeRoot)))

    def root_values(self, free: Sequence[Array]) -> tuple[Array, ...]:
        """The root of each transformed axis, in the order of `axes`, given the free ones."""
        given = dict(zip(self.free, free, strict=True))
        return tuple(
            root.value
            if isinstance(root, FixedRoot)
            else np.asarray(root.sign * np.asarray(given[root.name], dtype=self.algebra.dtype()))
            for root in self.roots
        )

    def passes(self, free: Sequence[Array]) -> tuple[Pass, ...]:
        """The forward passes in the order they are applied."""
        if not self.roots:
            return ()
        by_axis = {}
        for axis, side, root, value in zip(
            self.axes, self.sides, self.roots, self.root_values(free), strict=True
        ):
            matrix = self.sign * self.algebra.matrix(value, side)
            if isinstance(root, FixedRoot):
                by_axis[axis] = Pass(axis, matrix, self.sign * self.algebra.matrix(root.residue, side))
            else:
                by_axis[axis] = Pass(axis, matrix, np.zeros_like(matrix))
        return tuple(by_axis[axis] for axis in self.order)

    def samples(self, shape: Sequence[int]) -> int:
        """M: how many samples each sum runs over."""
        return prod([shape[axis] for axis in self.axes])

    def centred(self, spectrum: Array) -> Array:
        """The spectrum with its bins in the claimed order, given them with frequency zero first."""
        return self._rolled(spectrum, 1)

    def uncentred(self, spectrum: Array) -> Array:
        """The reverse of `centred`."""
        return self._rolled(spectrum, -1)

    def _rolled(self, spectrum: Array, direction: int) -> Array:
        if not self.shift:
            return spectrum
        return np.roll(spectrum, [direction * (spectrum.shape[axis] // 2) for axis in self.axes], self.axes)

    def scale(self, samples: int, *, inverse: bool = False) -> Pair:
        """The factor before the sum: S, or T for the inverse."""
        return _scale_of(self.norm, samples, inverse)

    def declaration(self) -> dict[str, Any]:
        """The keys that declare this convention, without those left at their defaults."""
        keys: dict[str, Any] = {
            **self.algebra.keys(),
            "sides": [side.value for side in self.sides],
            "roots": [root.text for root in self.roots],
        }
        optional = {
            "ndim": (self.ndim, len(self.axes)),
            "axes": (list(self.axes), list(range(self.ndim))),
            "order": (list(self.order), sorted(self.axes)),
            "sign": (self.sign, -1),
            "norm": (self.norm, "backward"),
            "shift": (self.shift, False),
        }
        return keys | {key: value for key, (value, default) in optional.items() if value != default}


@lru_cache(maxsize=4096)  # Exact fractions take longer than a short transform.
def _scale_of(norm: str | float, samples: int, inverse: bool) -> Pair:
    if norm in ("none", "forward" if inverse else "backward"):
        return 1.0, 0.0
    if norm == "ortho":
        return pair(square_root(Fraction(1, samples)))
    if isinstance(norm, str):
        return pair(Fraction(1, samples))
    return pair(1 / (Fraction(norm) * samples)) if inverse else (norm, 0.0)


def alike_forward(norm: str | float) -> tuple[str | float, ...]:
    """The norm, and any other that differs from it only in the inverse."""
    return {"backward": (norm, "none"), "forward": (norm, "both")}.get(str(norm), (norm,))


def convention(
    algebra: object = None,
    sides: object = None,
    roots: object = None,
    ndim: object = None,
    axes: object = None,
    order: object = None,
    sign: object = -1,
    norm: object = "backward",
    shift: object = False,
    table: object = None,
) -> Convention:
    """Validate the keys. Every refusal starts with the name of its key."""
    if algebra is None:
        raise UsageError(f"algebra: this key is required. Choose from: {', '.join(catalogue.FAMILIES)}.")
    chosen = catalogue.algebra(algebra, table)
    if sides is None and chosen.samples_multiply and not chosen.commutative:
        raise UsageError(f"sides: required, because {chosen.name} does not commute. Give left or right.")
    if roots is None and chosen.root_shape:
        raise UsageError(f"roots: required for {chosen.name}. Give a fixed root, or mu for one passed in.")
    side_list = [
        Side(values.word("sides", s, Side)) for s in values.items("left" if sides is None else sides)
    ]
    root_list = parse_roots(chosen, "i" if roots is None else roots)
    order_list = None if order is None else [values.integer("order", a) for a in values.items(order)]
    axis_list = None if axes is None else [values.integer("axes", a) for a in values.items(axes)]
    if ndim is not None:
        count = values.integer("ndim", ndim, 1)
    elif axis_list:
        count = max(len(axis_list), *(axis + 1 if axis >= 0 else -axis for axis in axis_list))
    else:
        count = max(len(side_list), len(root_list), len(order_list or ()), 1)
    if count > MAX_NDIM:
        raise UsageError(f"ndim: {count} is past the limit of {MAX_NDIM} signal axes.")
    transformed = tuple(range(count)) if axis_list is None else _axes("axes", axis_list, count)
    applied = tuple(sorted(transformed)) if order_list is None else _axes("order", order_list, count)
    if sorted(applied) != sorted(transformed):
        raise UsageError(f"order: {list(applied)} must list each of the axes {sorted(transformed)} once.")
    exponent = values.integer("sign", sign)
    if exponent not in (-1, 1):
        raise UsageError(f"sign: {sign!r} is not valid. Choose -1 or 1.")
    claimed = Convention(
        algebra=chosen,
        ndim=count,
        axes=transformed,
        sides=per_axis("sides", side_list, len(transformed)),
        roots=per_axis("roots", root_list, len(transformed)),
        order=applied,
        sign=exponent,
        norm=values.word("norm", norm, NORMS) if isinstance(norm, str) else _forward_scale(norm),
        shift=values.flag("shift", shift),
    )
    if claimed.free:
        require_free_roots(chosen)
    if not chosen.classical:
        _require_passes(claimed)
    return claimed


def _require_passes(claimed: Convention) -> None:
    """Where products do not associate, a root's square may be -1 while its matrix's square is not."""
    algebra = claimed.algebra
    for root, side in zip(claimed.roots, claimed.sides, strict=True):
        if isinstance(root, FixedRoot):
            matrix = algebra.matrix(root.value, side)
            twice = matrix @ matrix
            misses = abs(twice + np.eye(len(matrix))).max(axis=0)
            if misses.max() > 1e-13 * np.linalg.norm(matrix) ** 2:
                blade, got = algebra.blades[misses.argmax()], show_element(algebra, twice[:, misses.argmax()])
                raise UsageError(
                    f"roots: multiplying {blade} by {root.text} twice on the {side} gives {got}, and not "
                    f"-{blade}. So that root gives no transform."
                )


def _forward_scale(norm: object) -> float:
    """The limits keep 1/(S M) a normal float at any M."""
    with suppress(OverflowError):
        if isinstance(norm, Real) and not isinstance(norm, bool) and 1e-200 <= abs(float(norm)) <= 1e200:
            return float(norm)
    raise UsageError(
        f"norm: {norm!r} is not valid. Choose from: {', '.join(NORMS)}, or a scale of size 1e-200 to 1e200."
    )


def _axes(key: str, listed: list[int], ndim: int) -> tuple[int, ...]:
    if not listed or any(not -ndim <= axis < ndim for axis in listed):
        raise UsageError(f"{key}: {listed} must name axes from 0 to {ndim - 1}, as ndim is {ndim}.")
    axes = tuple(axis % ndim for axis in listed)
    if len(set(axes)) < len(axes):
        raise UsageError(f"{key}: {listed} names an axis twice.")
    return axes


def per_axis(key: str, listed: Sequence[_T], count: int) -> tuple[_T, ...]:
    """One value for each of `count` axes; a single value stands for all."""
    if len(listed) not in (1, count):
        raise UsageError(f"{key}: {len(listed)} given for {count} axes. Give one for all, or one for each.")
    return tuple(listed) * (count // len(listed))

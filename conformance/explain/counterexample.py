"""A failing judgement in words and pictures."""

from math import isfinite, prod, sqrt

import numpy as np

from hyperdft.adapters.calls import FORWARD, INVERSE
from hyperdft.conformance.judging.judgement import Compared, Exchange, Judgement
from hyperdft.conformance.judging.operation import Operation
from hyperdft.conformance.records import Bin, Component, Counterexample, ErrorMap
from hyperdft.reference.algebra import Algebra
from hyperdft.reference.arrays import Array
from hyperdft.reference.notation import show_element, show_number

_BINS = 2
_COLUMNS = 96
_ROWS = 16


def counterexample(operation: Operation, judgement: Judgement) -> Counterexample:
    described = describe(operation, judgement.exchange)
    if not isinstance(judgement, Compared):
        return Counterexample(described, problem=judgement.message)
    finite = isfinite(judgement.error)
    problem = (
        "returned something for an input of zeros"
        if np.isfinite(judgement.got).all()
        else "returned NaN or infinity"
    )
    pictured = judgement.got.size >= operation.algebra.dimension and not judgement.parts
    wrong = _Wrongness(operation.algebra, judgement) if pictured else None
    return Counterexample(
        input=described,
        error=judgement.error if finite else None,
        allowed=judgement.allowed,
        problem="" if finite else problem,
        bins=wrong.bins() if wrong else (),
        error_map=wrong.picture() if wrong else None,
    )


def describe(operation: Operation, exchange: Exchange) -> str:
    """For example `shape 3x1, j at [1,0], root i`."""
    step, call, algebra = exchange.step, exchange.call, operation.algebra
    parts = [] if step.function == FORWARD else [step.function]
    parts.append(f"shape {'x'.join(map(str, step.lengths))}")
    samples = call.signal.reshape(-1, algebra.dimension)
    occupied = np.flatnonzero(samples.any(axis=1))
    if len(occupied) == 1:
        index = ",".join(map(str, np.unravel_index(occupied[0], step.lengths)))
        parts.append(f"{show_element(algebra, samples[occupied[0]])} at [{index}]")
    else:
        kind = step.source or ("derived from noise" if step.derived else step.signal.kind.replace("-", " "))
        parts.append(kind + (f" times 2^{step.signal.exponent}" if step.signal.exponent else ""))
    if operation.declaration.module is None:
        for name, root in zip(operation.convention.free, step.roots, strict=True):
            # A root just off an axis must not read as the axis itself.
            parts.append(f"{name} = {show_element(algebra, root.value, floor=1e-15)}")
        if not step.roots:
            texts = list(dict.fromkeys(root.text for root in operation.convention.roots))
            parts.append(f"root{'s' * (len(texts) > 1)} " + " and ".join(_cut(text) for text in texts))
    parts += [f"{key}={value!r}" for key, value in step.options.items()] + ["out=..."] * step.out
    if step.dtype or step.precision != "float64":
        parts.append(step.dtype or step.precision)
    if step.view != "plain":
        parts.append(f"{step.view} layout")
    return ", ".join(parts)


def _cut(text: str) -> str:
    return text if len(text) <= 60 else text[:57] + "..."


class _Wrongness:
    """By how much each component of each bin exceeds its share of the budget."""

    def __init__(self, algebra: Algebra, judgement: Compared) -> None:
        self._algebra = algebra
        self._letter = "f" if judgement.step.function == INVERSE or judgement.step.function[0] == "i" else "F"
        self._shape = judgement.got.shape[: judgement.got.ndim - len(algebra.sample_shape)]
        self._got = judgement.got.reshape(-1, algebra.dimension)
        self._want = judgement.expectation.want.reshape(self._got.shape)
        share = judgement.allowed * judgement.expectation.scale / sqrt(self._got.size)
        with np.errstate(all="ignore"):
            distance = abs(self._got - self._want)
            self._excess = np.nan_to_num(
                np.where(distance == 0, 0, distance / share), nan=1e300, posinf=1e300
            )
        # Below this, a value is the rounding of a zero.
        self._floor = min(
            share, judgement.expectation.limits.tight * judgement.expectation.scale / sqrt(self._got.size)
        )

    def bins(self) -> tuple[Bin, ...]:
        worst = self._excess.max(axis=1)
        chosen = np.flatnonzero(worst >= worst.max() / 2)[:_BINS]
        return tuple(self._bin(int(index)) for index in chosen)

    def _bin(self, index: int) -> Bin:
        want, got = (self._tidy(x[index]) for x in (self._want, self._got))
        with np.errstate(all="ignore"):
            relative = abs(got - want).max() / abs(want).max()
        # Enough digits for the difference to show.
        digits = int(np.clip(2 - np.log10(relative), 3, 17)) if 0 < relative < 1 else 3
        unit = "I" if self._algebra.sample_shape else "i"
        wrong = self._excess[index] > 1
        shown = np.argsort(~wrong, kind="stable")[:_ROWS]
        components = tuple(
            Component(
                self._algebra.blades[n],
                show_number(complex(want[n]), digits, unit),
                show_number(complex(got[n]), digits, unit),
                bool(wrong[n]),
            )
            for n in sorted(shown)
        )
        label = f"{self._letter}[{','.join(map(str, np.unravel_index(index, self._shape)))}]"
        expected, actual = (show_element(self._algebra, x, digits) for x in (want, got))
        return Bin(label, expected, actual, components)

    def _tidy(self, sample: Array) -> Array:
        parts = sample.astype(complex).view(float)
        return np.where(abs(parts) < self._floor, 0.0, parts).view(complex)

    def picture(self) -> ErrorMap:
        count = prod(self._shape)
        width = -(-count // _COLUMNS)
        excess = np.maximum.reduceat(self._excess, np.arange(0, count, width))
        rows = sorted(np.argsort(-excess.max(axis=0), kind="stable")[:_ROWS])
        top = max(np.log(max(excess.max(), 1.0)), 1e-9)
        levels = np.where(excess > 1, 1 + 8 * np.log(np.maximum(excess, 1)) / top, 0).round().astype(int)
        blades = tuple(self._algebra.blades[row] for row in rows)
        return ErrorMap(blades, tuple("".join(map(str, levels[:, row])) for row in rows), self._shape, width)

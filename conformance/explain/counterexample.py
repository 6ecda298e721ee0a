"""A failing judgement in words and pictures."""

from math import isfinite, prod, sqrt

import numpy as np

from hyperdft.adapters.calls import FORWARD, INVERSE, Call
from hyperdft.conformance.inputs.cases import Step
from hyperdft.conformance.judging.judgement import Compared, Exchange, Judgement
from hyperdft.conformance.judging.operation import Operation
from hyperdft.conformance.records import Bin, Component, Counterexample, ErrorMap
from hyperdft.conformance.records.curves import three_digits
from hyperdft.conformance.records.words import plural, signal_words, size
from hyperdft.reference.algebra import Algebra
from hyperdft.reference.arrays import Array
from hyperdft.reference.formats import FORMATS
from hyperdft.reference.notation import show_element, show_number

_BINS = 2
_COLUMNS = 96
_ROWS = 16
# Of an algebra with more blades than this, a bin shows only so many, the most wrong.
_BLADES = 4
# A signal of up to this many numbers is written out.
_NUMBERS = 6
# As a `floor`, this lets every part show, however small.
_ALL_PARTS = 1e-300


def counterexample(operation: Operation, judgement: Judgement) -> Counterexample:
    described = describe(operation, judgement.exchange)
    if not isinstance(judgement, Compared):
        return Counterexample(described, problem=judgement.message)
    error, problem, allowed = None, "returned NaN or infinity", three_digits(judgement.allowed)
    if isfinite(judgement.error):
        error, problem = three_digits(judgement.error), ""
    if problem and np.isfinite(judgement.got).all():
        problem = "returned something for an input of zeros"
    if error and (own := FORMATS[judgement.step.precision].in_own_units)(judgement.error):
        problem = f"is off by {own(judgement.error)}, where {own(judgement.allowed)} is allowed"
    if judgement.got.size < operation.algebra.dimension or judgement.parts:
        return Counterexample(described, error, allowed, problem)
    errors = _Errors(operation.algebra, judgement)
    bins = () if judgement.step.source else errors.bins()  # Their values would give the user's data away.
    return Counterexample(described, error, allowed, problem, bins, errors.picture(), errors.wrong_bins)


def describe(operation: Operation, exchange: Exchange) -> str:
    return describe_call(operation, exchange.step, exchange.call)


def describe_call(operation: Operation, step: Step, call: Call, *, full: bool = False) -> str:
    """For example `shape 3x1, j at [1,0], root i`. Unless `full`, `forward` goes without saying."""
    algebra = operation.algebra
    parts = [operation.function_name(step.function) if full else step.function.removeprefix(FORWARD)]
    parts += [f"shape {size(step.lengths)}", _signal(algebra, step, call.signal)]
    if call.kernel is not None:
        kernel = Step(step.function, step.precision, operation.kernel_of(step))
        taps = f"of shape {size(kernel.lengths)}," if operation.claim.has_taps else "="
        parts.append(f"h {taps} {_signal(algebra, kernel, call.kernel)}")
    if step.gradient:
        parts.append(f"gradient with respect to {step.gradient}")
    for name, root in zip(operation.convention.free, step.roots, strict=True):
        # A root just off an axis must not read as the axis itself.
        parts.append(f"{name} = {show_element(algebra, root.value, floor=1e-15)}")
    if not step.roots and operation.convention.roots and "algebra" in operation.declaration.keys:
        texts = list(dict.fromkeys(root.text for root in operation.convention.roots))
        parts.append(f"{plural('root', len(texts))} {' and '.join(map(_cut, texts))}")
    parts += [f"{key}={value!r}" for key, value in step.options.items()]
    if step.out:
        parts.append("out=...")
    if step.dtype or step.precision != "float64":
        parts.append(step.dtype or step.precision)
    if step.view != "plain":
        parts.append(f"{step.view} layout")
    if step.plan:
        parts.append(f"on a {step.plan} plan")
    return ", ".join(filter(None, parts))


def _signal(algebra: Algebra, step: Step, signal: Array) -> str:
    if step.source:
        return _users_signal(step)
    if step.signal.spoiler:
        return f"noise with {step.signal.spoiler} in the middle"
    samples = signal.reshape(-1, algebra.dimension)
    occupied = np.flatnonzero(samples.any(axis=1))
    if len(occupied) == 1:
        index = ",".join(map(str, np.unravel_index(occupied[0], signal.shape[: len(step.lengths)])))
        return f"{show_element(algebra, samples[occupied[0]], floor=_ALL_PARTS)} at [{index}]"
    kind = signal_words(step.signal.kind)
    kind = "derived from noise" if step.derived else kind
    kind += f", made {' and '.join(step.signal.traits)}" if step.signal.traits and not step.derived else ""
    kind += f" times 2^{step.signal.exponent}" if step.signal.exponent else ""
    kind += f" with sample {list(step.signal.flawed_index)} changed" if step.signal.flaw else ""
    if step.is_noise or not len(occupied) or samples.size > _NUMBERS:
        return kind
    return f"{kind} ({'; '.join(show_element(algebra, sample, 3, floor=_ALL_PARTS) for sample in samples)})"


def _users_signal(step: Step) -> str:
    text, origin = step.source, step.origin
    if origin and origin.sha256:
        text += f" (SHA-256 {origin.sha256[:12]})"
    if origin and origin.start:
        text += f" from [{','.join(map(str, origin.start))}] on"
    return text


def _cut(text: str) -> str:
    return text if len(text) <= 60 else text[:57] + "..."


class _Errors:
    """By how much each component of each bin exceeds its share of the budget."""

    def __init__(self, algebra: Algebra, judgement: Compared) -> None:
        self._algebra, self._allowed = algebra, judgement.allowed
        self._letter = "f" if judgement.step.function == INVERSE or judgement.step.function[0] == "i" else "F"
        if judgement.step.gradient or judgement.step.kernel:
            self._letter = f"d{judgement.step.gradient}" if judgement.step.gradient else "y"
        self._shape = judgement.got.shape[: judgement.got.ndim - len(algebra.sample_shape)]
        self._got = judgement.got.reshape(-1, algebra.dimension)
        self._want = judgement.expectation.want.reshape(self._got.shape)
        typical = judgement.expectation.scale / (1 if judgement.expectation.by_peak else sqrt(self._got.size))
        with np.errstate(all="ignore"):
            distance = abs(self._got - self._want)
            weights = judgement.expectation.weights.reshape(distance.shape)
            excess = np.where(distance == 0, 0, distance / (judgement.allowed * typical * weights))
            self._excess = np.nan_to_num(excess, nan=1e300, posinf=1e300)
        # Below this, a value is the rounding of a zero.
        self._floor = min(judgement.allowed / 2, judgement.expectation.limits.tight) * typical * weights.min()
        self.wrong_bins = int((self._excess > 1).any(axis=1).sum())

    def bins(self) -> tuple[Bin, ...]:
        worst = self._excess.max(axis=1)
        large = np.flatnonzero((worst >= worst.max() / 2) & (worst >= min(worst.max(), 1)))
        # The very worst is the one that the failure's script prints.
        chosen = list(dict.fromkeys([int(large[0]), int(worst.argmax()), *large[1:_BINS].tolist()]))
        return tuple(map(self._bin, sorted(chosen[:_BINS])))

    def _bin(self, index: int) -> Bin:
        algebra, wrong = self._algebra, self._excess[index] > 1
        want, got = (self._tidy(x[index]) for x in (self._want, self._got))
        ranked = np.argsort(-self._excess[index], kind="stable")
        shown = np.ones(len(wrong), bool)
        if algebra.has_blades and len(wrong) > _BLADES:
            shown = np.isin(np.arange(len(wrong)), ranked[: np.clip(wrong.sum(), 1, _BLADES)])
        with np.errstate(all="ignore"):
            difference = self._tidy(self._got[index] - self._want[index])
            # Enough digits for the difference to show in the part where it is largest.
            part = abs(difference.view(float)).argmax()
            relative = abs(difference.view(float)[part] / want.view(float)[part])
            subtle = abs(difference).max() < 0.01 * abs(want).max()
        digits = int(np.clip(3 - np.log10(relative), 3, 17)) if 0 < relative < 0.1 else 3

        def element(sample: Array, digits: int) -> str:
            return show_element(
                algebra, np.where(shown, sample, 0), digits, most_terms=2 * len(wrong), floor=_ALL_PARTS
            )

        def number(value: complex) -> str:
            return show_number(complex(value), digits, "I" if algebra.sample_shape else "i")

        return Bin(
            label=f"{self._letter}[{','.join(map(str, np.unravel_index(index, self._shape)))}]",
            expected=element(want, digits),
            got=element(got, digits),
            components=tuple(
                Component(algebra.blades[n], number(want[n]), number(got[n]), bool(wrong[n]))
                for n in sorted(ranked[:_ROWS])
            ),
            difference=element(difference, 2) if subtle else "",
            left_out=int((~shown).sum()),
            left_out_wrong=int((wrong & ~shown).sum()),
        )

    def _tidy(self, sample: Array) -> Array:
        parts = sample.astype(complex).view(float)
        return np.where(abs(parts) < self._floor, 0.0, parts).view(complex)

    def picture(self) -> ErrorMap:
        count = prod(self._shape)
        width = -(-count // _COLUMNS)
        excess = np.maximum.reduceat(self._excess, np.arange(0, count, width))
        rows = sorted(np.argsort(-excess.max(axis=0), kind="stable")[:_ROWS])
        # The share of the allowed digits that are lost: the same scale for every failure.
        lost = np.minimum(np.log(np.maximum(excess, 1)) / -np.log(np.clip(self._allowed, 1e-300, 0.5)), 1)
        levels = np.where(excess > 1, 1 + 8 * lost, 0).round().astype(int)
        blades = tuple(self._algebra.blades[row] for row in rows)
        return ErrorMap(blades, tuple("".join(map(str, levels[:, row])) for row in rows), self._shape, width)

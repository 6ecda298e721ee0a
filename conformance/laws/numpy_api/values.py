"""The laws about what each function computes: over lengths, batches, signals and dtypes."""

from collections.abc import Iterator

import numpy as np

from hyperdft.conformance.inputs.cases import Skip, Step
from hyperdft.conformance.inputs.shapes import Shape
from hyperdft.conformance.inputs.signals import BASIC_KINDS, SignalKind
from hyperdft.conformance.judging.numpy_api.functions import Form
from hyperdft.conformance.judging.numpy_api.operation import COMPLEX_DTYPES
from hyperdft.conformance.laws.numpy_api.calls import Calls, law
from hyperdft.reference.formats import FORMATS

# Most telling first: the quick profile takes few of them.
_AWKWARD = (1, 2, 37, 64, 7, 127, 512, 1009, 1208, 4099, 16, 17, 509, 1024, 2187, 3, 243, 10007)
_BATCHES = (17, 2, 64, 1, 9, 33, 8, 257, 130)
_NARROW = ("uint8", "int16", "bool")
_INTEGERS = {
    "float64": ("int64", *_NARROW, "int32", "int8", "uint64", "uint16", "uint32"),
    "float32": _NARROW,
}
_FIRST_KINDS = (
    SignalKind.ZERO,
    SignalKind.CONSTANT,
    SignalKind.REAL,
    SignalKind.NEARLY_ONE_COMPONENT,
    SignalKind.IMPULSE,
)


def _vectors(calls: Calls) -> Iterator[Shape]:
    """The ordinary laws give fft and ifft every length, and hfft and ihfft mostly call the real pair."""
    profile, name = calls.inputs.profile, calls.function.name
    if name in ("rfft", "irfft"):
        yield from calls.inputs.shapes.all
    elif calls.function.form is not Form.COMPLEX:
        lengths = (
            *range(1, profile.every // 8 + 5),
            *_AWKWARD[: 4 * calls.depth],
            *profile.long_lengths[::12],
        )
        yield from ((length,) for length in lengths)


def _blocks(calls: Calls) -> Iterator[Shape]:
    rank = calls.rank
    yield (1,) * rank
    for index, length in enumerate(_AWKWARD[: 1 + 3 * calls.depth]):
        others = [3 + index % 2, 2] if length > 16 else [5 + index % 2, 4 - index % 2]
        yield from ((*others[:axis], length, *others[axis : rank - 1]) for axis in range(rank))
    yield from (block for block in calls.inputs.profile.blocks if len(block) == rank)
    if calls.function.rank is None:
        yield from [(7,), (8,), (4, 5), (5, 6), (3, 2, 4, 5), (2, 3, 2, 3, 4)]


def _stacks(calls: Calls) -> Iterator[Shape]:
    """Vector instructions take a batch several lines at a time, and its remainder one by one."""
    core = (5, 6)[-calls.rank :]
    yield from ((batch, *core) for batch in _BATCHES[: 3 * calls.depth])
    yield from [(2, 3, *core[::-1], 7)[: 2 + calls.rank], (3, *core[:-1], 37), (4, *core[:-1], 64)]


def _over_shapes(calls: Calls) -> Iterator[Step]:
    shapes = [
        *(_vectors if calls.rank == 1 else _blocks)(calls),
        *(_stacks(calls) if calls.function.rank else ()),
    ]
    steps = {
        (step.lengths, *step.options.values()): step for step in (calls.step(s, odd=True) for s in shapes)
    }
    return iter(sorted(steps.values(), key=lambda step: step.samples))


def _everyday(calls: Calls) -> Iterator[Step]:
    if not calls.inputs.profile.everyday:
        raise Skip(f"the {calls.inputs.profile.name} profile leaves them out")
    shapes: dict[int, list[Shape]] = {
        1: [(44100,), (64, 2048), (2**17 + 1,), (2**19,)],
        2: [(16, 1024), (333, 250), (480, 640)],
        3: [(48, 65, 64)],
    }
    return (calls.step(shape, odd=True) for shape in shapes[calls.rank])


def _over_signals(calls: Calls) -> Iterator[Step]:
    own_algorithm = calls.function.name in ("rfft", "irfft")
    exponents = FORMATS[calls.inputs.precision].exponents[1:]
    shapes = [(9,), (16,)][: calls.depth] if own_algorithm else [(3, 5, 4)[-calls.rank :]]
    for shape in shapes:
        for kind in BASIC_KINDS if own_algorithm else calls.thinned(_FIRST_KINDS):
            yield calls.step(shape, odd=own_algorithm, kind=kind)
        for exponent in exponents if own_algorithm else exponents[-2:]:
            yield calls.step(shape, odd=own_algorithm, exponent=exponent)


def _imaginary_nyquist(calls: Calls) -> Iterator[Step]:
    """A recipe would be made Hermitian, so these samples are given."""
    algebra = calls.inputs.declaration.convention.algebra
    for length in (2, 6, 8, 64, 74)[: 2 + calls.depth]:
        step = calls.step((length,))
        if not step.options and calls.affords(step):
            bins = step.signal.array(algebra, step.precision)
            bins[0] = bins[0].real
            yield step.but(given=bins, derived=True)


def _over_dtypes(calls: Calls) -> Iterator[Step]:
    precision, shape = calls.inputs.precision, (3, 5, 4)[-max(calls.rank, 2) :]
    own = [] if calls.function.form is Form.FROM_REAL else [COMPLEX_DTYPES[precision]]
    for dtype in (*own, precision, *_INTEGERS[precision][: 1 + calls.depth + calls.depth // 2]):
        yield calls.step(
            shape, dtype=dtype, kind=SignalKind.POSITIVE if np.dtype(dtype).kind in "ub" else SignalKind.NOISE
        )
    if calls.function.form is Form.COMPLEX:
        # Real input often takes a real transform, whose other half is then filled in by symmetry.
        lengths = (2, 3, 7, 16, 37, 6, 64, 127, 360, 509)[
            : 3 * calls.depth if calls.rank == 1 else calls.depth + 1
        ]
        yield from (calls.step((*(4, 6)[: calls.rank - 1], length), dtype=precision) for length in lengths)
        yield calls.step((5, 3, 4), (1, 0)[: calls.rank], dtype=precision)


def _empty_batches(calls: Calls) -> Iterator[Step]:
    core = (4, 6)[-calls.rank :]
    axes = tuple(range(len(core)))
    if calls.function.rank:
        yield calls.step((0, *core))
    yield calls.step((*core, 0), axes)
    if calls.depth > 1:
        yield calls.step((2, 0, *core), tuple(2 + axis for axis in axes), (3, 8)[-calls.rank :])


LAWS = (
    law("values", "With its default axes, each function gives the oracle's values", _over_shapes),
    law(
        "signals",
        "Each function gives them on other kinds and amplitudes of signal",
        _over_signals,
        where=lambda function: function.name not in ("fft", "ifft"),
    ),
    law(
        "nyquist",
        "A transform to a real signal of even length ignores the imaginary part of the last bin",
        _imaginary_nyquist,
        where=lambda function: function.form is Form.TO_REAL and function.rank == 1,
    ),
    law("dtypes", "Real, integer and boolean input gives the right values and dtype", _over_dtypes),
    law("empty", "An empty batch gives an empty result of the right shape", _empty_batches),
    law(
        "sizes",
        "The complex and real functions give the oracle's values at everyday audio and image sizes",
        _everyday,
        where=lambda function: "h" not in function.name and function.name not in ("fft", "ifft"),
        supplementary=True,
    ),
)

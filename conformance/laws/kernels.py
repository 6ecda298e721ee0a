"""The laws of operations that have a kernel h: over its lengths, its kinds, and runs of calls."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product

from hyperdft.adapters.calls import FORWARD
from hyperdft.conformance.inputs.cases import Case, InputFactory, Skip, case
from hyperdft.conformance.inputs.kernels import KERNEL_KINDS
from hyperdft.conformance.inputs.signals import BY_COMPONENT, SignalKind
from hyperdft.conformance.laws.law import Law
from hyperdft.reference.formats import FORMATS

# Code turns from direct sums to one FFT, and then to blocks, at lengths like these.
_LONG_SIGNALS = (100, 257, 1000, 1024, 4099, 16384)
_TAPS = (
    *range(1, 10),
    *(2**k + more for k in range(4, 13) for more in (-1, 0, 1)),
    12,
    21,
    50,
    101,
    200,
    500,
)


def _over_lengths(inputs: InputFactory, direction: str) -> Iterator[Case]:
    claim, shapes, depth = inputs.declaration.claim, inputs.shapes, inputs.profile.depth
    if not claim.has_taps:
        raise Skip("h has the shape of x")
    axes = claim.convention.axes
    for axis in axes:
        lengths = (*range(1, 8 + 8 * depth), *_LONG_SIGNALS[: 2 * depth + 1])
        for index, shape in enumerate(shapes.affordable([shapes.along(axis, n) for n in lengths])):
            n, step = shape[axis], inputs.step(direction, shape, index)
            # Padding goes wrong where the full length is at or just past a power of two.
            edges = [(1 << n.bit_length()) + more - n for more in (0, 1, 2)]
            wanted = range(1, n + 1) if n <= 8 + 8 * depth else (*_TAPS, *edges, n // 2, n // 2 + 1, n - 1, n)
            yield from (case(step.with_taps(axis, taps)) for taps in sorted(set(wanted)) if 0 < taps <= n)
    if len(axes) > 1:
        for shape in shapes.affordable(
            [shapes.fit([side + a for a in range(len(axes))]) for side in (5, 32)]
        ):
            step = inputs.step(direction, shape)
            for first, second in product((1, 2, 3, 4, 5, 11, 16), repeat=2):
                yield case(step.with_taps(axes[0], first).with_taps(axes[-1], second))


def _over_kinds(inputs: InputFactory, direction: str) -> Iterator[Case]:
    shapes, usable = inputs.shapes, inputs.components
    cheap = shapes.cheap_shapes(2)
    for index, shape in enumerate(
        dict.fromkeys([*cheap, *shapes.on_each_axis(*(33, 256, 1009)[: inputs.profile.depth])])
    ):
        noise = inputs.step(direction, shape, index)
        for turn, kind in enumerate(KERNEL_KINDS):
            components = usable[:16] if kind in BY_COMPONENT and shape in cheap else usable[:1]
            for component, taps in product(
                components, (3, 4 + turn % 2 * 13)[: 1 + inputs.declaration.claim.has_taps]
            ):
                yield case(noise.with_kernel(kind=kind, component=component, lengths=(taps,) * len(shape)))
            # The same kind in both, as when both are real. An autocorrelation has the very same numbers.
            yield case(noise.but(kind=kind).with_kernel(kind=kind))
        yield case(replace(noise, kernel=noise.signal))
        for exponent in FORMATS[inputs.precision].exponents[1:6]:
            yield case(noise.with_kernel(exponent=exponent))


def _runs(inputs: InputFactory, direction: str) -> Iterator[Case]:
    """Code keeps the spectrum of a kernel, and may keep it under too short a key."""
    shapes = inputs.shapes
    for shape in dict.fromkeys(
        [*shapes.cheap_shapes(2), *shapes.on_each_axis(*(64, 1024, 4099)[: inputs.profile.depth])]
    ):
        step = inputs.step(direction, shape)
        assert step.kernel is not None
        others = [
            step.with_kernel(seed=step.kernel.seed + 1),
            step.with_kernel(kind=SignalKind.ZERO_PADDED),
            step.with_kernel(exponent=1),
            *(
                step.with_kernel(lengths=tuple(max(n + more, 1) for n in step.kernel.lengths))
                for more in (1, -1)
            ),
        ]
        yield from (case(step, other, step) for other in others)
        yield case(*(each.but(view="reused") for each in (step, others[0], step)))


LAWS = (
    Law(
        "kernel-lengths",
        "Results match the oracle for every length of kernel",
        _over_lengths,
        directions=(FORWARD,),
    ),
    Law(
        "kernel-kinds",
        "Results match the oracle for every kind and amplitude of kernel",
        _over_kinds,
        directions=(FORWARD,),
    ),
    Law(
        "kernel-history",
        "In runs of calls that differ only in the kernel, each is right",
        _runs,
        directions=(FORWARD,),
    ),
)

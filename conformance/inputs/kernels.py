"""Kernels as recipes. One suits any signal: it is cut down to the signal unless it is meant to be long."""

from msgspec.structs import replace

from hyperdft.adapters.declare.declaration import Declaration
from hyperdft.conformance.inputs.signals import Signal, SignalKind
from hyperdft.reference.claim import Claim

# The trait of a kernel that holds the very numbers of the signal, as in an autocorrelation.
COPY_OF_X = "copy-of-x"

# So that a kernel's noise is never its signal's.
SEED_OFFSET = 2**40


def usual_kernel(claim: Claim, lengths: tuple[int, ...], seed: int, turn: int = 0) -> Signal | None:
    """Noise, if the operation has a kernel. Each `turn` gives it other lengths; the first are short."""
    if not claim.has_kernel:
        return None

    def taps(axis: int, n: int) -> int:
        options = (3, 2, n, n // 2, 4, n // 7 + 1, 5, n - 1, 1, 16, n // 3 + 2)
        return max(options[(turn + axis * (1 + turn // len(options))) % len(options)], 1)

    return Signal(SignalKind.NOISE, tuple(map(taps, range(len(lengths)), lengths)), seed + SEED_OFFSET)


def fitted_kernel(declaration: Declaration, kernel: Signal, signal: Signal, *, is_long: bool) -> Signal:
    """The kernel that goes with that signal, within the declared `kernel_sizes` and `max_size`."""
    kernel = signal if COPY_OF_X in kernel.traits else kernel
    lengths, claim = list(signal.lengths), declaration.claim
    for axis in claim.convention.axes if claim.has_taps else ():
        most = max(declaration.sizes.most[axis], lengths[axis]) if is_long else lengths[axis]
        lengths[axis] = declaration.kernel_sizes.nearest(min(kernel.lengths[axis], most))
    # Two extreme amplitudes together would leave the format's range.
    return replace(kernel, lengths=tuple(lengths), exponent=0 if signal.exponent else kernel.exponent)

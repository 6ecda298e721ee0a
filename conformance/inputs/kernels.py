"""Kernels as recipes. A recipe suits any signal: a kernel is cut down to the signal's lengths."""

from dataclasses import replace

from hyperdft.conformance.inputs.signals import Signal, SignalKind
from hyperdft.reference.claim import Claim

# A tone's last bits depend on the platform's cosine, and a kernel is saved only as its recipe.
KERNEL_KINDS = tuple(kind for kind in SignalKind if kind is not SignalKind.TONE)

# So that a kernel's noise is never its signal's.
_SEED_OFFSET = 2**40


def usual_kernel(claim: Claim, lengths: tuple[int, ...], seed: int, turn: int = 0) -> Signal | None:
    """Noise, if the operation has a kernel. Each `turn` gives it other lengths; the first are short."""
    if not claim.has_kernel:
        return None

    def taps(axis: int, n: int) -> int:
        options = (3, 2, n, n // 2, 4, n // 7 + 1, 5, n - 1, 1, 16, n // 3 + 2)
        return max(options[(turn + axis * (1 + turn // len(options))) % len(options)], 1)

    return Signal(SignalKind.NOISE, tuple(map(taps, range(len(lengths)), lengths)), seed + _SEED_OFFSET)


def cut_to(claim: Claim, kernel: Signal, lengths: tuple[int, ...]) -> Signal:
    """The kernel that goes with a signal of these lengths."""
    own = claim.convention.axes if claim.has_taps else ()
    taps = (min(kernel.lengths[axis], n) if axis in own else n for axis, n in enumerate(lengths))
    return replace(kernel, lengths=tuple(taps))

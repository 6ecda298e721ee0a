"""The oracle for real-input transforms, convolution, correlation and filters, called like a candidate."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from hyperdft.reference import values
from hyperdft.reference.arrays import Array
from hyperdft.reference.bilinear import Sums, filtered
from hyperdft.reference.claim import KEYS, Claim, read_claim
from hyperdft.reference.errors import UsageError, suggestion
from hyperdft.reference.spectra import Spectrum, Storage
from hyperdft.reference.transform import checked_passes, checked_signal, evaluate

Axes = int | Sequence[int] | None


class _Oracle:
    def __init__(self, claim: Claim) -> None:
        self._claim = claim

    def __str__(self) -> str:
        return self._claim.formula

    def _signal(self, name: str, given: ArrayLike, *, is_real: bool) -> Array:
        signal = checked_signal(self._claim.convention, given, name)
        if is_real and np.iscomplexobj(signal):
            raise UsageError(f"{name} has dtype {signal.dtype}, but it must be real.")
        return signal

    def _storage(self, lengths: tuple[int, ...]) -> Storage:
        length = lengths[self._claim.convention.axes[-1]]
        if self._claim.spectrum is Spectrum.PACKED and length % 2:
            raise UsageError(f"a packed spectrum holds bin M/2, so the length must be even, not {length}.")
        return self._claim.storage(lengths)


class RealTransform(_Oracle):
    """The complex transform of real signals, with the spectrum stored as `spectrum` says."""

    def __init__(
        self,
        spectrum: str = "full",
        *,
        ndim: int | None = None,
        axes: Axes = None,
        sign: int = -1,
        norm: str | float = "backward",
        shift: bool = False,
    ) -> None:
        keys = {"ndim": ndim, "axes": axes, "sign": sign, "norm": norm, "shift": shift}
        super().__init__(read_claim({"algebra": "complex", "signal": "real", "spectrum": spectrum, **keys}))

    def forward(self, x: ArrayLike) -> Array:
        claimed, signal = self._claim.convention, self._signal("x", x, is_real=True)
        return self._storage(signal.shape).store(evaluate(claimed, claimed.passes(()), signal)[0])

    def inverse(self, x: ArrayLike, n: int | None = None) -> Array:
        """`n` is the signal's length on the last transformed axis. Without it, a half spectrum's is even."""
        claimed, spectrum = self._claim.convention, self._claim.spectrum or Spectrum.FULL
        stored = self._signal("x", x, is_real=spectrum.is_reals)
        lengths, axis = list(stored.shape), claimed.axes[-1]
        usual = max(2 * lengths[axis] - 2, 1) if spectrum is Spectrum.HALF else lengths[axis]
        lengths[axis] = usual if n is None else values.integer("n", n, 1)
        storage = self._storage(tuple(lengths))
        if storage.shape != stored.shape:
            raise UsageError(f"x has shape {stored.shape}, but the spectrum for n = {n} has {storage.shape}.")
        return evaluate(claimed, claimed.passes(()), storage.complete(stored), inverse=True)[0].real


class Convolution(_Oracle):
    """y[n] = Σ h[m] x[n-m], or with h on the right. The arguments are the keys of a declaration.

    Where h is longer than x, the result is that of SciPy.
    """

    _operation = "convolution"

    def __init__(
        self,
        algebra: str,
        *,
        table: Sequence[Sequence[str]] | None = None,
        kernel_side: str | None = None,
        mode: str = "full",
        signal: str | None = None,
        ndim: int | None = None,
        axes: Axes = None,
        conjugate: bool | None = None,
    ) -> None:
        keys = {"kernel_side": kernel_side, "mode": mode, "signal": signal, "ndim": ndim, "axes": axes}
        named = {"algebra": algebra, "table": table, "operation": self._operation, "conjugate": conjugate}
        super().__init__(read_claim(named | keys))

    def __call__(self, x: ArrayLike, h: ArrayLike) -> Array:
        claim, claimed = self._claim, self._claim.convention
        signal, kernel = (self._signal(name, a, is_real=claim.is_real) for name, a in (("x", x), ("h", h)))
        lengths, taps = signal.shape[: claimed.ndim], kernel.shape[: claimed.ndim]
        free = claimed.axes if claim.has_taps else ()
        if any(taps[axis] != n for axis, n in enumerate(lengths) if axis not in free):
            rule = "be as long as x on a batch axis" if free else "have the shape of x"
            raise UsageError(f"h has shape {kernel.shape} and x {signal.shape}, but h must {rule}.")
        return Sums(claim, lengths, taps).evaluate("y", x=signal, h=kernel).hi


class Correlation(Convolution):
    """y[n] = Σ conj(h[m]) x[n+m], or with conj(h) on the right, at the lags of `scipy.signal.correlate`."""

    _operation = "correlation"


class Filter(_Oracle):
    """y = inverse(h forward(x)), or with h on the right. h has the spectrum's shape.

    `keys` are those of `Transform`, and `signal` and `spectrum` for real signals.
    """

    def __init__(self, algebra: str, *, kernel_side: str | None = None, **keys: Any) -> None:
        super().__init__(_filter_claim({"algebra": algebra, "kernel_side": kernel_side, **keys}))

    def __call__(self, x: ArrayLike, h: ArrayLike, *roots: ArrayLike) -> Array:
        claim = self._claim
        signal = self._signal("x", x, is_real=claim.is_real)
        kernel = self._signal("h", h, is_real=bool(claim.spectrum and claim.spectrum.is_reals))
        storage = self._storage(signal.shape)
        if kernel.shape != storage.shape:
            raise UsageError(f"h has shape {kernel.shape}, but the spectrum of x has {storage.shape}.")
        whole = storage.complete(kernel) if claim.is_real else kernel
        return filtered(claim, checked_passes(claim.convention, roots), "y", x=signal, h=whole).hi


def _filter_claim(keys: dict[str, Any]) -> Claim:
    known = [key for key in KEYS if key != "operation"]
    if unknown := [key for key in keys if key not in known]:
        raise UsageError(f"{unknown[0]}: unknown key. {suggestion(unknown[0], known)}")
    return read_claim(keys | {"operation": "filter"})

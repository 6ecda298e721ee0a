"""The reference transform: a convention computed by the oracle."""

from collections.abc import Callable, Sequence
from functools import cache
from itertools import chain, repeat
from typing import Any, Literal, overload

import numpy as np
from numpy.typing import ArrayLike

from hyperdft.reference.arrays import Array
from hyperdft.reference.convention import Convention, convention
from hyperdft.reference.errors import UsageError
from hyperdft.reference.exact import Pair
from hyperdft.reference.formula import formula
from hyperdft.reference.passes import Pass
from hyperdft.reference.root import checked_root
from hyperdft.reference.values import flag


@cache
def _oracle() -> Callable[[Array, Sequence[Pass], Pair], tuple[Array, Array]]:
    """Numba takes a while to import, so wait until there is something to compute."""
    from hyperdft.reference.oracle.fast import apply_passes

    return apply_passes


def evaluate(
    claimed: Convention,
    passes: Sequence[Pass],
    signal: Array,
    *,
    inverse: bool = False,
    adjoint: bool = False,
) -> tuple[Array, Array]:
    """The transform, or its adjoint, as `hi + lo`, given the forward passes and a signal of valid shape."""
    signal = np.ascontiguousarray(signal, complex if claimed.algebra.is_complex else float)
    if inverse:
        passes = [step.inverse for step in reversed(passes)]
    if adjoint:
        passes = [step.adjoint for step in reversed(passes)]
    scale = claimed.scale(claimed.samples(signal.shape), inverse=inverse)
    if not claimed.shift:
        return _oracle()(signal, passes, scale)
    if inverse != adjoint:
        return _oracle()(claimed.uncentred(signal), passes, scale)
    hi, lo = _oracle()(signal, passes, scale)
    return claimed.centred(hi), claimed.centred(lo)


def _array(name: str, given: ArrayLike) -> Array:
    try:
        return np.asarray(given)
    except ValueError:
        raise UsageError(f"{name} is not an array: its rows differ in length.") from None


class Transform:
    """A discrete Fourier transform computed to about 30 digits, called just like a candidate.

    The arguments are the keys of a declaration that say which transform it claims. `norm` may also be any
    forward scale S; the inverse is then scaled by 1/(S M). With `pure`, `forward` also takes samples without
    their scalar part, such as the pixels of an RGB image.
    """

    def __init__(
        self,
        algebra: str,
        *,
        table: Sequence[Sequence[str]] | None = None,
        sides: str | Sequence[str] | None = None,
        roots: Any = None,
        ndim: int | None = None,
        axes: int | Sequence[int] | None = None,
        order: Sequence[int] | None = None,
        sign: int = -1,
        norm: str | float = "backward",
        shift: bool = False,
        pure: bool = False,
    ) -> None:
        self._convention = convention(algebra, sides, roots, ndim, axes, order, sign, norm, shift, table)
        self._pure = flag("pure", pure)
        if self._pure and len(self._convention.algebra.root_shape) != 1:
            raise UsageError(
                f"pure: samples of {self._convention.algebra.name} have no scalar part to leave out."
            )
        self._latest: tuple[object, tuple[Pass, ...]] = (None, ())

    def __repr__(self) -> str:
        keys = ", ".join(f"{key}={value!r}" for key, value in self._convention.declaration().items())
        return f"Transform({keys}{', pure=True' * self._pure})"

    def __str__(self) -> str:
        return formula(self._convention)

    @overload
    def forward(self, x: ArrayLike, *roots: ArrayLike, extended: Literal[False] = False) -> Array: ...
    @overload
    def forward(self, x: ArrayLike, *roots: ArrayLike, extended: Literal[True]) -> tuple[Array, Array]: ...
    def forward(self, x: ArrayLike, *roots: ArrayLike, extended: bool = False) -> Array | tuple[Array, Array]:
        """The spectrum of `x`, rounded to float64; with `extended`, two arrays whose sum is the spectrum."""
        parts = evaluate(self._convention, self._passes(roots), self._signal(self._with_scalar_part(x)))
        return parts if extended else parts[0]

    @overload
    def inverse(self, x: ArrayLike, *roots: ArrayLike, extended: Literal[False] = False) -> Array: ...
    @overload
    def inverse(self, x: ArrayLike, *roots: ArrayLike, extended: Literal[True]) -> tuple[Array, Array]: ...
    def inverse(self, x: ArrayLike, *roots: ArrayLike, extended: bool = False) -> Array | tuple[Array, Array]:
        """The signal whose spectrum is `x`. It takes the same roots as `forward`, not negated."""
        parts = evaluate(self._convention, self._passes(roots), self._signal(x), inverse=True)
        return parts if extended else parts[0]

    def _passes(self, roots: Sequence[ArrayLike]) -> tuple[Pass, ...]:
        names = chain(self._convention.free, repeat("a root"))
        key = [(root.dtype, root.shape, root.tobytes()) for root in map(_array, names, roots)]
        known, passes = self._latest
        if key != known:
            passes = checked_passes(self._convention, roots)
            self._latest = key, passes
        return passes

    def _with_scalar_part(self, x: ArrayLike) -> Array:
        signal, size = _array("x", x), self._convention.algebra.dimension
        if not self._pure or signal.ndim != self._convention.ndim + 1:
            return signal
        if signal.shape[-1] == size and signal[..., 0].any():
            raise UsageError("x has a scalar part, but with pure=True that has to be zero or left out.")
        return np.insert(signal, 0, 0, axis=-1) if signal.shape[-1] == size - 1 else signal

    def _signal(self, x: ArrayLike) -> Array:
        hint = " For a signal with no scalar part, such as an RGB image, pass pure=True to Transform."
        return checked_signal(self._convention, x, if_vector="" if self._pure else hint)


def checked_passes(claimed: Convention, roots: Sequence[ArrayLike]) -> tuple[Pass, ...]:
    """The passes for a user's free roots."""
    if len(roots) != len(claimed.free):
        call = ", ".join(("x", *claimed.free))
        raise UsageError(f"this transform is called with ({call}), but got {len(roots)} root(s) after x.")
    named = zip(claimed.free, roots, strict=True)
    return claimed.passes([checked_root(claimed.algebra, name, root) for name, root in named])


def checked_signal(claimed: Convention, given: ArrayLike, name: str = "x", if_vector: str = "") -> Array:
    """A user's array, if it is a signal of the convention's algebra and axes.

    `if_vector` is advice for one that lacks only the scalar part.
    """
    algebra, signal = claimed.algebra, _array(name, given)
    if signal.dtype.kind not in ("biufc" if algebra.is_complex else "biuf"):
        kind = "real or complex" if algebra.is_complex else "real"
        raise UsageError(
            f"{name} has dtype {signal.dtype}, but samples of {algebra.name} are {kind} numbers."
        )
    if signal.ndim < claimed.ndim or signal.shape[claimed.ndim :] != algebra.sample_shape:
        wanted = ", ".join(["length"] * claimed.ndim + [str(n) for n in algebra.sample_shape])
        vector = algebra.has_blades and signal.shape[claimed.ndim :] == (algebra.dimension - 1,)
        raise UsageError(
            f"{name} has shape {signal.shape}, but this transform takes ({wanted}).{if_vector * vector}"
        )
    if not claimed.samples(signal.shape):
        raise UsageError(f"{name} has shape {signal.shape}: a transformed axis cannot be empty.")
    return signal

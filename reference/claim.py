"""All that a declaration says is computed: the operation, and the transform that it rests on."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from enum import StrEnum
from typing import Any

from hyperdft.reference import catalogue, values
from hyperdft.reference import convention as conventions
from hyperdft.reference.algebra import Algebra, Side
from hyperdft.reference.convention import Convention, convention
from hyperdft.reference.errors import UsageError
from hyperdft.reference.formula import formula
from hyperdft.reference.spectra import WORDS, Spectrum, Storage

OWN_KEYS = ("operation", "signal", "spectrum", "kernel_side", "mode", "conjugate")
KEYS = (*conventions.KEYS, *OWN_KEYS)

_OF_TRANSFORMS = ("sides", "roots", "order", "sign", "norm", "shift", "spectrum")


class OperationName(StrEnum):
    TRANSFORM = "transform"
    CONVOLUTION = "convolution"
    CORRELATION = "correlation"
    FILTER = "filter"


class Mode(StrEnum):
    FULL = "full"
    SAME = "same"
    VALID = "valid"
    CIRCULAR = "circular"


@dataclass(frozen=True, eq=False)
class Claim:
    """`spectrum`, `kernel_side` and `mode` are None where they mean nothing.

    A convolution or a correlation has a `mode`, and its `convention` has axes but no roots. `conjugates` says
    whether a correlation takes the conjugate of h.
    """

    convention: Convention
    operation: OperationName = OperationName.TRANSFORM
    is_real: bool = False
    spectrum: Spectrum | None = None
    kernel_side: Side | None = None
    mode: Mode | None = None
    conjugates: bool = True

    @property
    def has_kernel(self) -> bool:
        return self.kernel_side is not None

    @property
    def has_taps(self) -> bool:
        """Whether the kernel has a length of its own."""
        return self.mode not in (None, Mode.CIRCULAR)

    @property
    def is_plain(self) -> bool:
        """Whether it is the transform of `convention` and nothing more."""
        return not (self.is_real or self.has_kernel)

    def storage(self, lengths: tuple[int, ...]) -> Storage:
        return Storage(self.spectrum or Spectrum.FULL, self.convention, lengths)

    def own_keys(self) -> dict[str, str | bool]:
        """The keys beyond the convention's; none for a plain transform."""
        keys = {
            "operation": self.has_kernel and self.operation,
            "signal": self.is_real and "real",
            "spectrum": self.spectrum,
            "kernel_side": not self.convention.algebra.commutative and self.kernel_side,
            "mode": self.mode,
        }
        own: dict[str, str | bool] = {key: str(value) for key, value in keys.items() if value}
        if not self.conjugates:
            own["conjugate"] = False
        return own

    def declaration(self) -> dict[str, Any]:
        """The keys that declare this claim."""
        keys = self.convention.declaration()
        if self.mode:
            keys = {
                **self.convention.algebra.keys(),
                "ndim": self.convention.ndim,
                "axes": list(self.convention.axes),
            }
        return keys | self.own_keys()

    @property
    def formula(self) -> str:
        def product(h: str, x: str) -> str:
            return f"{x} {h}" if self.kernel_side is Side.RIGHT else f"{h} {x}"

        if self.mode:
            terms = (
                ("conj(h[m])" if self.conjugates else "h[m]", "x[n+m]")
                if self.operation is OperationName.CORRELATION
                else ("h[m]", "x[n-m]")
            )
            return f"y[n] = Σ {product(*terms)}, mode {self.mode}" + (
                ", x and h real" if self.is_real else ""
            )
        text = formula(self.convention)
        if self.spectrum:
            text += f", f real, F stored as {WORDS[self.spectrum]}"
        return f"y = inverse({product('h', 'F')}), {text}" if self.has_kernel else text


def read_claim(given: Mapping[str, Any]) -> Claim:
    """Validate the keys, of which those set to None are absent. Every refusal starts with its key."""
    keys = {key: given[key] for key in KEYS if given.get(key) is not None}
    operation = OperationName(values.word("operation", keys.get("operation", "transform"), OperationName))
    mode = None
    if operation in (OperationName.CONVOLUTION, OperationName.CORRELATION):
        mode = Mode(values.word("mode", keys.get("mode", "full"), Mode))
        claimed = _without_roots(keys, operation)
    elif "mode" in keys:
        raise UsageError(f"mode: only a convolution or a correlation has one, and this is a {operation}.")
    else:
        claimed = convention(**{key: keys[key] for key in conventions.KEYS if key in keys})
    is_real = read_signal_kind(keys.get("signal", "any"), claimed.algebra)
    if "spectrum" in keys and not is_real:
        raise UsageError(
            'spectrum: only the spectrum of a real signal can be shortened. Add signal = "real".'
        )
    spectrum = _read_spectrum(keys.get("spectrum", "full"), claimed) if is_real and not mode else None
    if "conjugate" in keys and operation is not OperationName.CORRELATION:
        raise UsageError(f"conjugate: only a correlation conjugates its kernel, and this is a {operation}.")
    side = _read_side(keys, operation, claimed.algebra)
    conjugates = values.flag("conjugate", keys.get("conjugate", True))
    has_conjugate = claimed.algebra.conjugation or not claimed.algebra.has_blades
    if operation is OperationName.CORRELATION and conjugates and not has_conjugate:
        raise UsageError(
            "conjugate: this table has no natural conjugate, since negating all of its basis but the unit "
            "does not reverse its products. Declare conjugate = false."
        )
    return Claim(claimed, operation, is_real, spectrum, side, mode, conjugates)


def read_signal_kind(given: object, algebra: Algebra) -> bool:
    """Whether the key `signal` says real."""
    is_real = values.word("signal", given, ("any", "real")) == "real"
    if is_real and algebra.name != "complex":
        raise UsageError(f'signal: real goes with algebra = "complex", and this is {algebra.name}.')
    return is_real


def _without_roots(keys: Mapping[str, Any], operation: OperationName) -> Convention:
    if extra := [key for key in _OF_TRANSFORMS if key in keys]:
        hint = " Where h multiplies is `kernel_side`." if extra[0] == "sides" else ""
        raise UsageError(f"{extra[0]}: a {operation} is a plain sum, whichever transform computes it.{hint}")
    grid = convention("complex" if "algebra" in keys else None, ndim=keys.get("ndim"), axes=keys.get("axes"))
    return replace(
        grid, algebra=catalogue.algebra(keys["algebra"], keys.get("table")), sides=(), roots=(), order=()
    )


def _read_spectrum(given: object, claimed: Convention) -> Spectrum:
    spectrum = Spectrum(values.word("spectrum", given, Spectrum))
    if spectrum.is_reals and len(claimed.axes) > 1:
        raise UsageError(
            f"spectrum: {spectrum} is defined along one axis, and {len(claimed.axes)} are transformed."
        )
    if claimed.shift and spectrum is not Spectrum.FULL:
        raise UsageError(f"shift: a {spectrum} spectrum has no negative frequencies to put first.")
    return spectrum


def _read_side(keys: Mapping[str, Any], operation: OperationName, algebra: Algebra) -> Side | None:
    if operation is OperationName.TRANSFORM:
        if "kernel_side" in keys:
            raise UsageError("kernel_side: a transform has no kernel. Declare the `operation`.")
        return None
    if not algebra.samples_multiply:
        raise UsageError(f"operation: a {operation} multiplies samples, and {algebra.name} has no product.")
    if "kernel_side" not in keys and not algebra.commutative:
        raise UsageError(
            f"kernel_side: required, because {algebra.name} does not commute. Give left or right."
        )
    return Side(values.word("kernel_side", keys.get("kernel_side", "left"), Side))

"""Keys that make no sense with the claimed operation or the declared number formats."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from hyperdft.adapters.arguments import KERNEL, Named
from hyperdft.adapters.targets import Language
from hyperdft.adapters.workers.gradients import LIBRARIES
from hyperdft.reference.formats import FORMATS, FixedPoint, NumberFormat

if TYPE_CHECKING:
    from hyperdft.adapters.declaration import Declaration


def objections(d: "Declaration") -> Iterator[str]:
    """Each starts with the key at fault."""
    claim = d.claim
    if claim.has_kernel and d.inverse is not None:
        yield f"inverse: a {claim.operation} has none. Declare each function as a candidate of its own."
    if "kernel_sizes" in d.keys and not claim.has_taps:
        yield "kernel_sizes: h has a length of its own only in a linear convolution or correlation."
    if claim.mode and "output_components" in d.keys:
        yield f"output_components: a {claim.operation} has no spectrum. Declare `components`."
    if d.negates_roots and not all(FORMATS[name].is_wide for name in d.precisions):
        yield "inverse: negate-roots rescales a result, which only float64 and float32 have room for."
    for key, args in {"args": d.args, "inverse_args": d.inverse_args}.items():
        passed = (
            [each for each in args.listed if isinstance(each, Named) and each.name == KERNEL] if args else []
        )
        if args and claim.has_kernel and len(passed) != 1:
            yield f"{key}: the kernel h must be passed exactly once."
        if passed and not claim.has_kernel:
            yield f"{key}: a transform has no kernel h. Declare the `operation`."
    if d.gradient and d.negates_roots:
        yield "gradient: negate-roots is no function to differentiate. Leave `inverse` out."
    if d.gradient and d.arrays not in LIBRARIES:
        yield 'gradient: it needs a library that differentiates. Add arrays = "torch" or "jax".'
    for number in (FORMATS[name] for name in d.precisions if not FORMATS[name].is_wide):
        yield from (f"precision: {number.name} {reason}" for reason in _against_narrow(d, number))


def _against_narrow(d: "Declaration", number: NumberFormat) -> Iterator[str]:
    if d.module is not None:
        yield "is no part of NumPy's interface. Declare `forward` and `inverse`."
    if d.layout.name not in ("array", "planes"):
        yield f"cannot be held by the layout {d.layout.name}."
    if not isinstance(number, FixedPoint):
        if d.command is None and d.language is not Language.PYTHON:
            yield f"has no array type in {d.language}."
        return
    if d.gradient:
        yield "is held in integers, which have no gradient."
    if d.claim.has_kernel:
        yield f"is judged for transforms only: how a {d.claim.operation} is scaled to fit cannot be declared."
    if d.convention.free or any(args and args.roots for args in (d.args, d.inverse_args)):
        yield "cannot hold a root's coefficient of 1. Declare a fixed root, and do not pass it."
    if any(step.norm > number.max_condition for step in d.convention.passes(())):
        yield "would overflow under roots that enlarge a sample."
    if d.convention.norm != "both" and (d.convention.norm != "forward" or d.inverse or d.command):
        yield 'would overflow unless each direction is scaled by 1/M. Declare norm = "both".'

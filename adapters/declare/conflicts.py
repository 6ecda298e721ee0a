"""Keys that are each valid, but make no sense together."""

from collections.abc import Iterator

from hyperdft.adapters.declare import targets
from hyperdft.adapters.declare.arguments import KERNEL, OUT, PLAN, SIGNAL
from hyperdft.adapters.declare.declaration import (
    LONG_KERNELS,
    MAX_TOLERANCE,
    NEGATE_ROOTS,
    PRECISIONS,
    REPEATED_AXES,
    Declaration,
)
from hyperdft.adapters.declare.layouts import LAYOUTS
from hyperdft.adapters.declare.targets import Language
from hyperdft.adapters.workers.gradients import LIBRARIES
from hyperdft.reference.claim import Mode
from hyperdft.reference.formats import FORMATS, FixedPoint, NumberFormat
from hyperdft.reference.root import FreeRoot


def conflicts(declaration: Declaration) -> Iterator[str]:
    """Each starts with the key at fault. Only the first is sure to hold."""
    yield from _with_the_claim(declaration)
    yield from _in_calling(declaration)
    yield from _in_planning(declaration)
    yield from _in_c(declaration) if declaration.language is Language.C else ()
    yield from _with_the_operation(declaration)


def _with_the_claim(d: Declaration) -> Iterator[str]:
    algebra = d.convention.algebra
    if not d.precisions:
        yield f"precision: the list is empty. Choose from: {', '.join(PRECISIONS)}."
    for shape in d.shapes:
        if objection := d.objection_to(shape):
            yield f"shapes: {'x'.join(map(str, shape))} cannot be run: {objection}"
    if d.tolerance is not None and d.tolerance > MAX_TOLERANCE:
        yield f"tolerance: {d.tolerance:g} would pass wrong transforms; the limit is {MAX_TOLERANCE}."
    if REPEATED_AXES in d.limits and d.module is None:
        yield f"limits: {REPEATED_AXES} concerns NumPy's interface, so only a module can have it."
    if LONG_KERNELS in d.limits and not d.claim.has_taps:
        yield f"limits: {LONG_KERNELS} concerns a convolution or correlation that is not circular."
    if d.pure and len(algebra.root_shape) != 1:
        yield f"pure: samples of {algebra.name} have no scalar part to leave out."
    if "quaternion" in d.layout.wraps and "float32" in d.precisions:
        yield "precision: numpy-quaternion holds float64 only."


def _in_calling(d: Declaration) -> Iterator[str]:
    in_python, language = d.runs_in_python, None if d.command else d.language
    passes_roots = d.convention.free or any(args and args.roots for args in (d.args, d.inverse_args))
    for key, name in {
        "layout": d.layout.name,
        "root_layout": d.layout.root_layout if passes_roots else "",
    }.items():
        languages = LAYOUTS[name].languages if name in LAYOUTS else ()
        if languages and language not in languages:
            yield f"{key}: only a candidate in {' or '.join(languages)} can take {name}."
        if name == "numpy-quaternion" and d.arrays:
            yield f"{key}: numpy-quaternion works on NumPy's arrays only."
    for key, args in {"args": d.args, "inverse_args": d.inverse_args}.items():
        if args and args.spreads and d.layout.name != "complex-pair":
            yield f'{key}: *x passes the two arrays of layout = "complex-pair", which is not declared.'
        if args and (objection := args.objection(d.convention)):
            yield f"{key}: {objection}"
        if args and OUT in args.names and (d.arrays or language is Language.OCTAVE):
            yield f"{key}: `out` is a buffer for C, NumPy or JavaScript. Have the function return its result."

    if d.arrays and language is not Language.PYTHON:
        yield "arrays: this candidate does not run in Python."
    if d.device and not d.arrays:
        yield 'device: NumPy arrays have none. Name a library too, as in arrays = "torch".'
    if d.interpreter and language is not Language.OCTAVE:
        yield "interpreter: this key is for .m code. For Python, the key is `python`."
    if d.python is not None and not in_python:
        yield "python: this candidate does not run in Python."
    if d.holds_objects and (d.python is not None or not in_python):
        yield "forward: Python objects cannot be sent to another program. Name functions by strings."
    for key in ("inverse_args", "inverse_kwargs", "inverse_plan", "inverse_plan_args"):
        if d.inverse is None and d.command is None and d.keys.get(key):
            yield f"{key}: no inverse is declared, so none would be checked. Add `inverse`."
    if d.inverse == NEGATE_ROOTS:
        if not all(isinstance(root, FreeRoot) for root in d.convention.roots):
            yield (
                "inverse: negate-roots needs every root to be free (mu, nu, xi); a fixed one is not passed."
            )
        if d.pure:
            yield (
                "inverse: negate-roots gives spectra to forward, which is declared to take only pure signals."
            )
    elif d.inverse is not None and d.command is not None:
        yield (
            "inverse: a command says itself whether it has an inverse. Only negate-roots can be given here."
        )
    for key, target in d.functions.items():
        if targets.language(target) is not d.language:
            yield f"{key}: must be written in {d.language}, like forward."


def _in_planning(d: Declaration) -> Iterator[str]:
    makers = {"args": (d.args, d.plan), "inverse_args": (d.inverse_args, d.inverse_plan or d.plan)}
    passing = [key for key, (args, _) in makers.items() if args and PLAN in args.names]
    for key in passing:
        if makers[key][1] is None:
            yield f"{key}: nothing makes its `plan`. Declare plan, and plan_args."
    for key in ("plan", "plan_args", "inverse_plan", "inverse_plan_args", "free"):
        if key in d.keys and not ("inverse_args" in passing if key.startswith("inverse") else passing):
            yield f'{key}: no function gets a plan. Pass it, as in args = "plan, x".'
    planned = {name for args, _ in makers.values() if args for name in args.names_in_plan}
    if SIGNAL in planned and (d.arrays or d.language is Language.OCTAVE):
        yield "plan_args: only arrays of C, NumPy or JavaScript can belong to a plan. Pass x in `args`."
    if d.gradient and KERNEL in planned:
        yield "gradient: there is none with respect to an h that is part of a plan. Pass h in `args`."


def _in_c(d: Declaration) -> Iterator[str]:
    if d.args is None:
        yield 'args: a C function needs them, as in args = "n, x, out". Without `out` it works in place.'
    if len(d.precisions) > 1:
        yield "precision: a C function takes one type of number. Declare a candidate for each."
    for key in ("kwargs", "inverse_kwargs"):
        if d.keys.get(key):
            yield f"{key}: C has no keyword arguments. Put their values in `args`."
    if d.claim.has_kernel:
        resizes = d.claim.mode in (Mode.FULL, Mode.VALID)
    else:
        resizes = d.claim.spectrum is not None and not d.claim.spectrum.is_reals
    for key, args in {"args": d.args, "inverse_args": d.inverse_args}.items():
        if args and OUT not in args.names and resizes and d.convention.ndim > 1:
            yield f"{key}: in place, rows that change their length have no one layout. Pass `out`."


def _with_the_operation(d: Declaration) -> Iterator[str]:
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
        if args and claim.has_kernel and KERNEL not in args.names:
            yield f"{key}: the kernel h is never passed."
        if args and KERNEL in args.names and not claim.has_kernel:
            yield f"{key}: a transform has no kernel h. Declare the `operation`."
    if d.gradient and d.negates_roots:
        yield "gradient: negate-roots is no function to differentiate. Leave `inverse` out."
    if d.gradient and d.arrays not in LIBRARIES:
        yield 'gradient: it needs a library that differentiates. Add arrays = "torch" or "jax".'
    for number in (FORMATS[name] for name in d.precisions if not FORMATS[name].is_wide):
        yield from (f"precision: {number.name} {reason}" for reason in _against_narrow(d, number))


def _against_narrow(d: Declaration, number: NumberFormat) -> Iterator[str]:
    if d.module is not None:
        yield "is no part of NumPy's interface. Declare `forward` and `inverse`."
    if d.layout.name not in ("array", "planes"):
        yield f"cannot be held by the layout {d.layout.name}."
    if not isinstance(number, FixedPoint):
        if d.command is None and not d.runs_in_python:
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

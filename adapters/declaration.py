"""A candidate's keys, validated: the same from TOML, flags and Python."""

import json
import re
import tomllib
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace
from math import prod
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np

from hyperdft.adapters import targets
from hyperdft.adapters.arguments import Arguments, read_arguments
from hyperdft.adapters.compatibility import objections
from hyperdft.adapters.keys import KEYS, WAYS
from hyperdft.adapters.layouts import LAYOUTS, Layout, read_layout
from hyperdft.adapters.sizes import MAX_LENGTH, KernelSizes, Sizes, read_kernel_sizes, read_shapes, read_sizes
from hyperdft.reference import claim as claims
from hyperdft.reference import values
from hyperdft.reference.claim import Claim
from hyperdft.reference.convention import NORMS, Convention
from hyperdft.reference.errors import UsageError, suggestion
from hyperdft.reference.formats import FORMATS
from hyperdft.reference.root import FreeRoot
from hyperdft.reference.roots.classes import selected_classes
from hyperdft.reference.spectra import Spectrum

NEGATE_ROOTS = "negate-roots"
# Marks, in stored keys, a Python object that JSON cannot hold.
UNSTORED = "<object>"
PRECISIONS = tuple(FORMATS)
MAX_TOLERANCE = 0.1
# Calls that NumPy and SciPy do not both promise, to which a module may give a meaning of its own.
REPEATED_AXES = "repeated-axes"
NON_FINITE = "non-finite"
LONG_KERNELS = "long-kernels"
LIMITS = (NON_FINITE, LONG_KERNELS, REPEATED_AXES)
MAX_SIGNAL_BYTES = 256 * 2**20

LAYOUT_KEYS = ("layout", "sample_axis", "root_layout", "components", "output_components")
_NOT_WITH_MODULE = (
    *(*claims.KEYS, *LAYOUT_KEYS, "pure", "root_classes", "gradient"),
    *("inverse", "inverse_kwargs", "args", "inverse_args", "arrays", "device"),
)
_NOT_WITH_COMMAND = ("args", "inverse_args", "path", "interpreter")
_NAMESPACES = {"numpy": None, "torch": "torch", "pytorch": "torch", "jax": "jax.numpy", "cupy": "cupy"}


@dataclass(frozen=True, eq=False)
class Declaration:
    """`keys` is what was declared; paths in it start at `directory`. A `module` claims the complex DFT."""

    name: str
    keys: Mapping[str, Any]
    directory: Path
    claim: Claim
    layout: Layout
    sizes: Sizes
    kernel_sizes: KernelSizes
    shapes: tuple[tuple[int, ...], ...]
    inputs: tuple[Path, ...]
    forward: object
    inverse: object
    module: object
    command: list[str] | None
    python: str | None
    interpreter: str | None
    path: tuple[Path, ...]
    arrays: str | None
    device: str | None
    args: Arguments | None
    inverse_args: Arguments | None
    kwargs: Mapping[str, Any]
    inverse_kwargs: Mapping[str, Any]
    precisions: tuple[str, ...]
    pure: bool
    gradient: bool
    root_classes: str
    accuracy: str
    tolerance: float | None
    limits: tuple[str, ...]
    overwrites_input: bool
    thread_safe: bool
    timeout: float

    @property
    def convention(self) -> Convention:
        return self.claim.convention

    @property
    def negates_roots(self) -> bool:
        return self.inverse == NEGATE_ROOTS

    @property
    def holds_objects(self) -> bool:
        """Whether it refers to live Python objects, which JSON cannot hold."""
        if any(not isinstance(target, str | None) for target in (self.forward, self.inverse, self.module)):
            return True
        return not _is_json([self.kwargs, self.inverse_kwargs])

    @property
    def language(self) -> targets.Language:
        return targets.language(self.forward)

    @property
    def runs_in_python(self) -> bool:
        return self.command is None and self.language is targets.Language.PYTHON

    def locate(self, target: object) -> object:
        """One of its targets, with any file found from `directory` or on `path`."""
        return targets.locate(target, (self.directory, *self.path))

    def objection_to(self, shape: tuple[int, ...]) -> str:
        """Why a signal of this shape cannot be run, or nothing if it can."""
        algebra = self.convention.algebra
        size = prod(shape) * prod(algebra.sample_shape) * (16 if algebra.is_complex else 8)
        if size > MAX_SIGNAL_BYTES:
            return f"it takes {-(-size // 2**20)} MiB, and the limit is {MAX_SIGNAL_BYTES // 2**20} MiB."
        sizes = self.sizes
        # These two bound the lengths that hyperdft chooses, often for lack of time. The user's own go beyond.
        return replace(sizes, most=(MAX_LENGTH,) * len(sizes.most), max_prime=MAX_LENGTH).objection_to(shape)

    def stored_keys(self) -> dict[str, Any]:
        """The keys as JSON, from which `declare` builds an equal declaration."""
        keys = {key: _plain(value) for key, value in self.keys.items()}
        for key in ("forward", "inverse", "module"):
            if key in keys:
                keys[key] = targets.name_of(getattr(self, key), self.directory)
        if "roots" in keys:
            keys["roots"] = [root.text for root in self.convention.roots]
        for key in {"kwargs", "inverse_kwargs", "tolerance"} & keys.keys():
            keys[key] = _plain(getattr(self, key))
        if "arrays" in keys and not isinstance(self.keys["arrays"], str):
            keys["arrays"] = self.arrays or "numpy"
        if "device" in keys:
            keys["device"] = self.device
        return keys


def declare(name: str, given: Mapping[str, Any], directory: Path) -> Declaration:
    """Validate a candidate's keys. Every refusal starts with the key at fault."""
    keys = spell_keys(given)
    ways = [key for key in WAYS if key in keys]
    if len(ways) != 1:
        found = f"{' and '.join(ways)} are given" if ways else "none is given"
        raise UsageError(f"forward: declare exactly one of forward, module and command; {found}.")
    if "module" in keys and (extra := [key for key in _NOT_WITH_MODULE if key in keys]):
        raise UsageError(f"{extra[0]}: a module is tested through NumPy's interface, which settles this key.")
    if "command" in keys and (extra := [key for key in _NOT_WITH_COMMAND if key in keys]):
        raise UsageError(f"{extra[0]}: a command finds and calls its function by itself.")
    if "norm" in keys:
        values.word("norm", keys["norm"], NORMS)
    claim = claims.read_claim({"algebra": "complex"} if "module" in keys else keys)
    claimed, sizes = claim.convention, read_sizes(keys, claim.convention.ndim, claim.convention.axes)
    kwargs = _read_kwargs("kwargs", keys.get("kwargs", {}))
    args = read_arguments("args", keys["args"]) if "args" in keys else None
    precisions = [
        values.word("precision", p, PRECISIONS) for p in values.items(keys.get("precision", "float64"))
    ]
    declaration = Declaration(
        name=name,
        keys=keys,
        directory=directory,
        claim=claim,
        layout=read_layout(keys, claimed),
        sizes=sizes.only_even("a packed spectrum holds bin M/2")
        if claim.spectrum is Spectrum.PACKED
        else sizes,
        kernel_sizes=read_kernel_sizes(keys.get("kernel_sizes", "any")),
        shapes=read_shapes(keys.get("shapes", ()), claimed.ndim),
        inputs=targets.matching_files("inputs", keys.get("inputs", ()), directory),
        forward=targets.read_function("forward", keys["forward"], directory) if "forward" in keys else None,
        inverse=_read_inverse(keys.get("inverse"), directory),
        module=targets.read_module(keys["module"]) if "module" in keys else None,
        command=targets.read_command(keys["command"]) if "command" in keys else None,
        python=str(keys["python"]) if "python" in keys else None,
        interpreter=_text(keys, "interpreter"),
        path=targets.read_folders("path", keys.get("path", ()), directory),
        arrays=_read_arrays(keys.get("arrays", "numpy")),
        device=_text(keys, "device"),
        args=args,
        inverse_args=read_arguments("inverse_args", keys["inverse_args"]) if "inverse_args" in keys else args,
        kwargs=kwargs,
        inverse_kwargs=_read_kwargs("inverse_kwargs", keys.get("inverse_kwargs", kwargs)),
        precisions=tuple(precision for precision in PRECISIONS if precision in precisions),
        pure=values.flag("pure", keys.get("pure", False)),
        gradient=values.flag("gradient", keys.get("gradient", False)),
        root_classes=values.word("root_classes", keys.get("root_classes", "all"), ("all", "ordinary")),
        accuracy=values.word("accuracy", keys.get("accuracy", "loose"), ("loose", "tight")),
        tolerance=values.positive("tolerance", keys["tolerance"]) if "tolerance" in keys else None,
        limits=tuple(values.word("limits", limit, LIMITS) for limit in values.items(keys.get("limits", ()))),
        overwrites_input=values.flag("overwrites_input", keys.get("overwrites_input", False)),
        thread_safe=values.flag("thread_safe", keys.get("thread_safe", False)),
        timeout=values.positive("timeout", keys.get("timeout", 60)),
    )
    if declaration.root_classes != "all":
        selected_classes(claimed.algebra, declaration.root_classes)
    contradiction = _contradiction(declaration) or _contradiction_in_calling(declaration)
    if contradiction := contradiction or next(objections(declaration), ""):
        raise UsageError(contradiction)
    return declaration


def target_in(keys: Mapping[str, Any]) -> str:
    """The name of the forward function or of the module, in stored keys."""
    return str(keys.get("forward") or keys.get("module") or "")


def has_unnamed_objects(stored: Mapping[str, Any]) -> bool:
    """Whether stored keys stand for Python objects that they cannot load again, such as a lambda."""
    return UNSTORED in str(stored) or any(
        "<" in str(stored.get(key)) for key in ("forward", "inverse", "module")
    )


def spell_keys(given: Mapping[str, Any]) -> dict[str, Any]:
    """The keys in their one spelling, without those set to None."""
    keys: dict[str, Any] = {}
    for written, value in given.items():
        key = re.sub(r"[\s-]+", "_", str(written).strip().lower())
        if key not in KEYS:
            raise UsageError(f"{written}: unknown key. {suggestion(key, KEYS)}")
        if key in keys:
            raise UsageError(f"{key}: given twice.")
        if value is not None:
            keys[key] = value
    return keys


def _contradiction(d: Declaration) -> str:
    algebra = d.convention.algebra
    if not d.precisions:
        return f"precision: the list is empty. Choose from: {', '.join(PRECISIONS)}."
    for shape in d.shapes:
        if objection := d.objection_to(shape):
            return f"shapes: {'x'.join(map(str, shape))} cannot be run: {objection}"
    if d.tolerance is not None and d.tolerance > MAX_TOLERANCE:
        return f"tolerance: {d.tolerance:g} would pass wrong transforms; the limit is {MAX_TOLERANCE}."
    if REPEATED_AXES in d.limits and d.module is None:
        return f"limits: {REPEATED_AXES} concerns NumPy's interface, so only a module can have it."
    if LONG_KERNELS in d.limits and not d.claim.has_taps:
        return f"limits: {LONG_KERNELS} concerns a convolution or correlation that is not circular."
    if d.pure and len(algebra.root_shape) != 1:
        return f"pure: samples of {algebra.name} have no scalar part to leave out."
    if "quaternion" in d.layout.wraps and "float32" in d.precisions:
        return "precision: numpy-quaternion holds float64 only."
    return ""


def _contradiction_in_calling(d: Declaration) -> str:
    in_python, language = d.runs_in_python, None if d.command else d.language
    passes_roots = d.convention.free or any(args and args.roots for args in (d.args, d.inverse_args))
    for key, name in {
        "layout": d.layout.name,
        "root_layout": d.layout.root_layout * bool(passes_roots),
    }.items():
        languages = LAYOUTS[name].languages if name in LAYOUTS else ()
        if languages and language not in languages:
            return f"{key}: only a candidate in {' or '.join(languages)} can take {name}."
        if name == "numpy-quaternion" and d.arrays:
            return f"{key}: numpy-quaternion works on NumPy's arrays only."
    for key, args in {"args": d.args, "inverse_args": d.inverse_args}.items():
        if args and args.spreads and d.layout.name != "complex-pair":
            return f'{key}: *x passes the two arrays of layout = "complex-pair", which is not declared.'
        if args and (objection := args.objection(d.convention)):
            return f"{key}: {objection}"
    if d.arrays and not in_python:
        return "arrays: this candidate does not run in Python."
    if d.device and not d.arrays:
        return 'device: NumPy arrays have none. Name a library too, as in arrays = "torch".'
    if d.interpreter and language is not targets.Language.OCTAVE:
        return "interpreter: this key is for .m code. For Python, the key is `python`."
    if d.python is not None and not in_python:
        return "python: this candidate does not run in Python."
    if d.holds_objects and (d.python is not None or not in_python):
        return "forward: Python objects cannot be sent to another program. Name functions by strings."
    for key in ("inverse_args", "inverse_kwargs"):
        if d.inverse is None and d.command is None and d.keys.get(key):
            return f"{key}: no inverse is declared, so none would be checked. Add `inverse`."
    if d.inverse == NEGATE_ROOTS:
        if not all(isinstance(root, FreeRoot) for root in d.convention.roots):
            return (
                "inverse: negate-roots needs every root to be free (mu, nu, xi); a fixed one is not passed."
            )
        if d.pure:
            return (
                "inverse: negate-roots gives spectra to forward, which is declared to take only pure signals."
            )
    elif d.inverse is not None and d.command is not None:
        return (
            "inverse: a command says itself whether it has an inverse. Only negate-roots can be given here."
        )
    elif d.inverse is not None and targets.language(d.inverse) is not d.language:
        return f"inverse: must be written in {d.language}, like forward."
    return ""


def _text(keys: Mapping[str, Any], key: str) -> str | None:
    if key in keys and not str(keys[key]).strip():
        raise UsageError(f"{key}: it is empty.")
    return str(keys[key]).strip() if key in keys else None


def _read_arrays(given: object) -> str | None:
    """The module that is the library's array namespace, or None for NumPy."""
    name = given.__name__ if isinstance(given, ModuleType) else str(given).strip().replace("-", "_")
    if not all(part.isidentifier() for part in name.split(".")):
        raise UsageError(f"arrays: {given!r} names no library. Write torch, jax, cupy or a module's name.")
    return _NAMESPACES.get(name.lower(), name)


def _read_inverse(target: object, directory: Path) -> object:
    if isinstance(target, str) and re.fullmatch(r"negate[-_ ]roots", target.strip().lower()):
        return NEGATE_ROOTS
    return None if target is None else targets.read_function("inverse", target, directory)


def _read_kwargs(key: str, given: object) -> dict[str, Any]:
    """A table, or from a flag `side=right,scale=2`, an inline TOML table or a JSON object."""

    def table(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if repeated := [name for name, times in Counter(name for name, _ in pairs).items() if times > 1]:
            raise UsageError(f"{key}: the argument {repeated[0]} is given twice.")
        return dict(pairs)

    if isinstance(given, str):
        try:
            given = json.loads(given, object_pairs_hook=table)
        except json.JSONDecodeError:
            pairs = [str(item).partition("=") for item in values.items(str(given).strip().strip("{}"))]
            if all(equals for _, equals, _ in pairs):
                given = table([(name.strip(), _toml_value(value)) for name, _, value in pairs])
    if not isinstance(given, Mapping) or not all(isinstance(name, str) for name in given):
        raise UsageError(f'{key}: {given!r} is not a table of arguments such as {{side = "right"}}.')
    return dict(given)


def _toml_value(text: str) -> object:
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except tomllib.TOMLDecodeError:
        return text.strip()


def _is_json(value: object) -> bool:
    try:
        return bool(json.loads(json.dumps(value, allow_nan=False)) == value)
    except (TypeError, ValueError):
        return False


def _plain(value: object) -> object:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | range | set):
        return [_plain(item) for item in value]
    if isinstance(value, Path):
        return str(value)
    return value if _is_json(value) else f"{UNSTORED} {value!r}"

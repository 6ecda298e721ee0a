"""From a candidate's keys to its declaration: the same from TOML, flags and Python."""

import json
import re
import tomllib
from collections import Counter
from collections.abc import Mapping
from pathlib import Path
from types import ModuleType
from typing import Any

from hyperdft.adapters.declare import targets
from hyperdft.adapters.declare.arguments import read_calling
from hyperdft.adapters.declare.conflicts import conflicts
from hyperdft.adapters.declare.declaration import (
    LAYOUT_KEYS,
    LIMITS,
    NEGATE_ROOTS,
    PRECISIONS,
    Declaration,
)
from hyperdft.adapters.declare.keys import ARGUMENT_KEYS, FUNCTION_KEYS, KEYS, WAYS
from hyperdft.adapters.declare.layouts import read_layout
from hyperdft.adapters.declare.sizes import (
    read_kernel_sizes,
    read_shapes,
    read_sizes,
)
from hyperdft.reference import claim as claims
from hyperdft.reference import values
from hyperdft.reference.convention import NORMS
from hyperdft.reference.errors import UsageError, suggestion
from hyperdft.reference.roots.classes import selected_classes
from hyperdft.reference.spectra import Spectrum

_NOT_WITH_MODULE = (
    *(*claims.KEYS, *LAYOUT_KEYS, "pure", "root_classes", "gradient"),
    *(*FUNCTION_KEYS, *ARGUMENT_KEYS, "inverse_kwargs", "arrays", "device"),
)
_NOT_WITH_COMMAND = (*ARGUMENT_KEYS, "plan", "inverse_plan", "free", "path", "interpreter")
_NAMESPACES = {"numpy": None, "torch": "torch", "pytorch": "torch", "jax": "jax.numpy", "cupy": "cupy"}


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
    args, inverse_args = read_calling(keys)
    precisions = [
        values.word("precision", p, PRECISIONS)
        for p in values.items(keys.get("precision", "float64, float32" if "module" in keys else "float64"))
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
        sources=targets.matching_files("sources", keys.get("sources", ()), directory),
        forward=_read_function(keys, "forward", directory),
        inverse=_read_function(keys, "inverse", directory),
        plan=_read_function(keys, "plan", directory),
        inverse_plan=_read_function(keys, "inverse_plan", directory),
        free=_read_function(keys, "free", directory),
        module=targets.read_module(keys["module"]) if "module" in keys else None,
        command=targets.read_command(keys["command"]) if "command" in keys else None,
        python=str(keys["python"]) if "python" in keys else None,
        interpreter=_text(keys, "interpreter"),
        path=targets.read_folders("path", keys.get("path", ()), directory),
        env=_read_env(keys.get("env", {})),
        arrays=_read_arrays(keys.get("arrays", "numpy")),
        device=_text(keys, "device"),
        args=args,
        inverse_args=inverse_args,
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
    if conflict := next(conflicts(declaration), ""):
        raise UsageError(conflict)
    return declaration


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


def _read_function(keys: Mapping[str, Any], key: str, directory: Path) -> object:
    target = keys.get(key)
    if key == "inverse" and isinstance(target, str) and re.fullmatch(r"(?i)\s*negate[-_ ]roots\s*", target):
        return NEGATE_ROOTS
    return None if target is None else targets.read_function(key, target, directory)


def _read_env(given: object) -> dict[str, str]:
    variables = _read_kwargs("env", given)
    for name, value in variables.items():
        is_text = isinstance(value, str | int | Path) and not isinstance(value, bool)
        if not is_text or not re.fullmatch(r"[^=\0]+", name) or "\0" in str(value):
            raise UsageError(f'env: {name!r} is no variable with text for its value, as in {{CC = "gcc"}}.')
    return {name: str(value) for name, value in variables.items()}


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

"""What a candidate is declared to be. `validation.py` makes one from its keys."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, replace
from math import prod
from pathlib import Path
from typing import Any

import numpy as np

from hyperdft.adapters.declare import targets
from hyperdft.adapters.declare.arguments import Arguments
from hyperdft.adapters.declare.keys import FUNCTION_KEYS
from hyperdft.adapters.declare.layouts import Layout
from hyperdft.adapters.declare.sizes import (
    MAX_LENGTH,
    KernelSizes,
    Sizes,
)
from hyperdft.reference.claim import Claim
from hyperdft.reference.convention import Convention
from hyperdft.reference.formats import FORMATS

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
    sources: tuple[Path, ...]
    forward: object
    inverse: object
    plan: object
    inverse_plan: object
    free: object
    module: object
    command: list[str] | None
    python: str | None
    interpreter: str | None
    path: tuple[Path, ...]
    env: Mapping[str, str]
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
    def functions(self) -> dict[str, object]:
        """Those that its keys name."""
        named = {key: getattr(self, key) for key in FUNCTION_KEYS}
        return {key: each for key, each in named.items() if each is not None and each != NEGATE_ROOTS}

    @property
    def has_plans(self) -> bool:
        return self.plan is not None or self.inverse_plan is not None

    @property
    def holds_objects(self) -> bool:
        """Whether it refers to live Python objects, which JSON cannot hold."""
        if any(not isinstance(target, str | None) for target in (*self.functions.values(), self.module)):
            return True
        return not _is_json([self.kwargs, self.inverse_kwargs])

    @property
    def language(self) -> targets.Language:
        return targets.language(self.forward)

    @property
    def runs_in_python(self) -> bool:
        """C is called from Python too."""
        return self.command is None and self.language in (targets.Language.PYTHON, targets.Language.C)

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
        for key in (*FUNCTION_KEYS, "module"):
            if key in keys:
                keys[key] = targets.name_of(getattr(self, key), self.directory)
        if "table" in keys:
            keys |= self.convention.algebra.keys()
        if "roots" in keys:
            keys["roots"] = [root.text for root in self.convention.roots]
        for key in {"kwargs", "inverse_kwargs", "env", "tolerance"} & keys.keys():
            keys[key] = _plain(getattr(self, key))
        if "arrays" in keys and not isinstance(self.keys["arrays"], str):
            keys["arrays"] = self.arrays or "numpy"
        if "device" in keys:
            keys["device"] = self.device
        return keys


def target_in(keys: Mapping[str, Any]) -> str:
    """The name of the forward function or of the module, in stored keys."""
    return str(keys.get("forward") or keys.get("module") or "")


def has_unnamed_objects(stored: Mapping[str, Any]) -> bool:
    """Whether stored keys stand for Python objects that they cannot load again, such as a lambda."""
    return UNSTORED in str(stored) or any("<" in str(stored.get(key)) for key in (*FUNCTION_KEYS, "module"))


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

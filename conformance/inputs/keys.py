"""A call's key is its content, so any later run can tell whether it made the same call, or make it again."""

import hashlib
from collections.abc import Mapping
from contextlib import suppress
from functools import lru_cache
from typing import Any

import msgspec
import numpy as np
from msgspec.structs import asdict

from hyperdft.adapters.calls import PlanUse
from hyperdft.adapters.declare.declaration import Declaration
from hyperdft.conformance.inputs.cases import USUAL_WEIGHTS, Step, seed_of_shape
from hyperdft.conformance.inputs.root_sets import GENERIC
from hyperdft.conformance.inputs.signals import Signal, SignalKind
from hyperdft.conformance.records import Record
from hyperdft.conformance.records.tried import Key
from hyperdft.reference.algebra import Algebra
from hyperdft.reference.roots.classes import classify
from hyperdft.reference.roots.construct import NamedRoot


class _Signal(Record, frozen=True):
    kind: SignalKind = SignalKind.NOISE
    exponent: int = 0
    component: int = 0
    flaw: tuple[tuple[int, int], ...] = ()
    traits: tuple[str, ...] = ()
    spoiler: str = ""


class _Recipe(_Signal, frozen=True):
    """All of a call but its lengths and what a seed chooses. `law` is named unless the oracle judges it."""

    law: str = ""
    function: str = "forward"
    precision: str = "float64"
    roots: tuple[str, ...] = ()
    view: str = "plain"
    options: dict[str, Any] = {}  # noqa: RUF012
    out: bool = False
    dtype: str = ""
    weights: tuple[float, float] | None = None
    kernel: _Signal | None = None
    gradient: str = ""
    source: tuple[str, str] | None = None
    plan: PlanUse = PlanUse.KEPT


@lru_cache(maxsize=4096)
def root_name(root: NamedRoot) -> str:
    return hashlib.blake2b(root_bytes(root), digest_size=5).hexdigest()


def root_bytes(root: NamedRoot) -> bytes:
    return np.ascontiguousarray(root.value).view(float).astype("<f8").tobytes()


@lru_cache(maxsize=4096)
def _root(algebra: Algebra, stored: bytes, is_generic: bool) -> NamedRoot:
    value = np.frombuffer(stored, "<f8").astype(float).view(algebra.dtype()).reshape(algebra.root_shape)
    return NamedRoot(value, classify(algebra, value), GENERIC if is_generic else "saved")


def key_of(declaration: Declaration, step: Step, law: str = "") -> Key:
    """The step must be a recipe or the user's own signal, and not one that a law has derived."""
    fields = step.fields() | {
        "law": law,
        "roots": [GENERIC if root.position == GENERIC else root_name(root) for root in step.roots],
        "weights": step.weights if law and step.weights != USUAL_WEIGHTS else None,
        "source": (step.source, step.origin.sha256) if step.origin else None,
    }
    recipe = msgspec.json.encode(msgspec.convert(fields, _Recipe, from_attributes=True), order="sorted")
    # Seeds are counted from that of the shape, so that listed calls at many lengths differ in nothing else.
    chance = [str(step.signal.seed - seed_of_shape(step.lengths)), *map(root_name, step.roots)]
    extent = step.lengths
    if step.kernel:
        chance.append(str(step.kernel.seed - step.signal.seed))
        extent += step.kernel_within(declaration).lengths
    return Key(recipe.decode(), extent, " ".join(chance))


def step_of(declaration: Declaration, key: Key, roots: Mapping[str, bytes]) -> tuple[Step, str] | None:
    """The call and its law. None if the key is damaged, or needs a root or a file that is not there."""
    with suppress(ValueError, LookupError, OSError):
        recipe, algebra = msgspec.json.decode(key.recipe, type=_Recipe), declaration.convention.algebra
        if (
            recipe.precision not in declaration.precisions
            or bool(recipe.kernel) != declaration.claim.has_kernel
        ):
            return None
        offset, *names = key.chance.split()
        seed, taps = int(offset) + seed_of_shape(key.shape), key.extent[len(key.shape) :]
        fields = asdict(recipe) | {"lengths": key.shape, "seed": seed, "source": ""}
        if recipe.kernel:
            fields["kernel"] = Signal(**asdict(recipe.kernel), lengths=taps, seed=seed + int(names.pop()))
            fields["long_kernel"] = any(map(int.__gt__, taps, key.shape))
        named = zip(names, recipe.roots, strict=True)
        fields["roots"] = tuple(_root(algebra, roots[name], said == GENERIC) for name, said in named)
        fields["options"] = {k: tuple(v) if isinstance(v, list) else v for k, v in recipe.options.items()}
        step = Step.of(fields | {"weights": recipe.weights or USUAL_WEIGHTS})
        return (step.with_own_signal(declaration, *recipe.source) if recipe.source else step), recipe.law
    return None

"""A call's key is its content, so any later run can tell whether it made the same call, or make it again."""

import hashlib
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import msgspec
import numpy as np

from hyperdft.adapters.calls import PlanUse
from hyperdft.adapters.declare.declaration import Declaration
from hyperdft.conformance.inputs.cases import Step, seed_of_shape
from hyperdft.conformance.inputs.own_signals import Origin, own_samples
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
    source: tuple[str, ...] = ()
    plan: PlanUse = PlanUse.KEPT


_ENCODER = msgspec.json.Encoder(order="sorted")


@lru_cache(maxsize=4096)
def root_name(root: NamedRoot) -> str:
    return hashlib.blake2b(root_bytes(root), digest_size=5).hexdigest()


def root_bytes(root: NamedRoot) -> bytes:
    return np.ascontiguousarray(root.value).view(float).astype("<f8").tobytes()


@lru_cache(maxsize=4096)
def _root(algebra: Algebra, stored: bytes, is_generic: bool) -> NamedRoot:
    value = np.frombuffer(stored, "<f8").astype(float).view(algebra.dtype()).reshape(algebra.root_shape)
    return NamedRoot(value, classify(algebra, value), GENERIC if is_generic else "saved")


def _fields(
    signal: Signal | _Signal,
) -> tuple[SignalKind, int, int, tuple[tuple[int, int], ...], tuple[str, ...], str]:
    return signal.kind, signal.exponent, signal.component, signal.flaw, signal.traits, signal.spoiler


def key_of(declaration: Declaration, step: Step, law: str = "") -> Key:
    """The step must be a recipe or the user's own signal, and not one that a law has derived."""
    kernel, seed = step.kernel_within(declaration) if step.kernel else None, step.signal.seed
    recipe = _Recipe(
        *_fields(step.signal),
        law=law,
        function=step.function,
        precision=step.precision,
        roots=tuple([GENERIC if root.position == GENERIC else root_name(root) for root in step.roots]),
        view=step.view,
        options=dict(step.options),
        out=step.out,
        dtype=step.dtype,
        weights=step.weights if law and step.weights != Step.weights else None,
        kernel=_Signal(*_fields(step.kernel)) if step.kernel else None,
        gradient=step.gradient,
        plan=step.plan,
        source=(step.source, step.origin.sha256) if step.origin else (),
    )
    # Seeds are counted from that of the shape, so that listed calls at many lengths differ in nothing else.
    chance = [str(seed - seed_of_shape(step.lengths)), *map(root_name, step.roots)]
    if step.kernel:
        chance.append(str(step.kernel.seed - seed))
    extent = step.lengths + kernel.lengths if kernel else step.lengths
    return Key(_ENCODER.encode(recipe).decode(), extent, " ".join(chance))


def step_of(declaration: Declaration, key: Key, roots: Mapping[str, bytes]) -> tuple[Step, str] | None:
    """The call and its law. None if the key is damaged, or needs a root or a file that is not there."""
    try:
        return _step_of(declaration, key, roots)
    except (ValueError, LookupError, OSError):
        return None


def _step_of(declaration: Declaration, key: Key, roots: Mapping[str, bytes]) -> tuple[Step, str]:
    recipe, algebra = msgspec.json.decode(key.recipe, type=_Recipe), declaration.convention.algebra
    offset, *names = key.chance.split()
    lengths = key.shape
    seed = int(offset) + seed_of_shape(lengths)

    def signal(of: _Signal, lengths: tuple[int, ...], seed: int) -> Signal:
        return Signal(of.kind, lengths, seed, *_fields(of)[1:])

    kernel = (
        signal(recipe.kernel, key.extent[len(lengths) :], seed + int(names.pop())) if recipe.kernel else None
    )
    step = Step(
        recipe.function,
        recipe.precision,
        signal(recipe, lengths, seed),
        tuple(
            _root(algebra, roots[name], said == GENERIC)
            for name, said in zip(names, recipe.roots, strict=True)
        ),
        recipe.view,
        {name: tuple(value) if isinstance(value, list) else value for name, value in recipe.options.items()},
        recipe.out,
        recipe.dtype,
        recipe.weights or Step.weights,
        kernel=kernel,
        long_kernel=bool(kernel and any(map(int.__gt__, kernel.lengths, lengths))),
        gradient=recipe.gradient,
        plan=recipe.plan,
    )
    if recipe.precision not in declaration.precisions or bool(kernel) != declaration.claim.has_kernel:
        raise ValueError("no such call")
    if recipe.source:
        source, sha256 = recipe.source
        rounded = tuple(root.value.astype(algebra.dtype(step.precision)) for root in step.roots)
        origin = Origin(sha256, step.precision, rounded)
        step = step.but(given=own_samples(declaration, source, origin), source=source, origin=origin)
    return step, recipe.law

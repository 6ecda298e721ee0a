"""A failing case to and from its stored form, bit for bit."""

import hashlib
import zlib
from dataclasses import dataclass
from math import prod

import msgspec
import numpy as np
from msgspec.structs import asdict

from hyperdft.adapters.calls import PlanUse
from hyperdft.adapters.declare.declaration import MAX_SIGNAL_BYTES
from hyperdft.adapters.workers.views import VIEWS
from hyperdft.adapters.workers.wire import DTYPES, pack
from hyperdft.conformance.inputs.cases import MAX_GIVEN_BYTES, USUAL_WEIGHTS, Case, Step
from hyperdft.conformance.inputs.own_signals import Origin, own_samples
from hyperdft.conformance.inputs.signals import Signal, SignalKind
from hyperdft.conformance.judging.judge import Judge
from hyperdft.conformance.judging.judgement import Judgement
from hyperdft.conformance.judging.operation import Operation
from hyperdft.conformance.laws.law import Law
from hyperdft.conformance.laws.registry import all_laws
from hyperdft.conformance.records import StoredArray, StoredCall, StoredCase, StoredRecipe
from hyperdft.reference.arrays import Array
from hyperdft.reference.errors import UsageError
from hyperdft.reference.roots.classes import classify
from hyperdft.reference.roots.construct import NamedRoot

# A signal up to this size is stored whole as well as by its recipe.
_WHOLE_BYTES = 1024
_MAX_THREADS = 64


@dataclass(frozen=True, eq=False)
class Rerun:
    """A failure as something to do: make the calls of `history`, then judge `case` by `law`."""

    law: Law
    case: Case
    history: tuple[Step, ...] = ()

    @property
    def has_users_data(self) -> bool:
        return any(step.source for step in (*self.history, *self.case.steps))

    def failure(self, judge: Judge) -> Judgement | None:
        """The first measure that fails, if one does."""
        for step in filter(judge.offers, self.history):
            judge.send(step)
        return next(
            (judgement for judgement in self.law.test(judge, self.case) if not judgement.passed), None
        )


class _StoredOrigin(msgspec.Struct):
    sha256: str
    precision: str
    roots: tuple[StoredArray, ...]
    start: tuple[int, ...]


class _Arguments(msgspec.Struct):
    precision: str
    lengths: tuple[int, ...]
    seed: int
    exponent: int
    component: int
    dtype: str
    derived: bool
    weights: tuple[float, float] = USUAL_WEIGHTS
    source: str = ""
    flaw: tuple[tuple[int, int], ...] = ()
    kernel: Signal | None = None
    gradient: str = ""
    traits: tuple[str, ...] = ()
    origin: _StoredOrigin | None = None
    long_kernel: bool = False
    spoiler: str = ""
    plan: PlanUse = PlanUse.KEPT


def store(operation: Operation, rerun: Rerun) -> StoredCase:
    brief = len(rerun.history) + len(rerun.case.steps) > 8
    history, calls = (
        tuple(_store_step(operation, s, brief) for s in steps) for steps in (rerun.history, rerun.case.steps)
    )
    return StoredCase(rerun.law.id, rerun.case.steps[-1].precision, calls, history, rerun.case.threads)


def _store_step(operation: Operation, step: Step, brief: bool) -> StoredCall:
    samples, signal = operation.samples(step), step.signal
    origin = _store_origin(step.origin) if step.origin else None
    arguments = msgspec.convert(step.fields() | {"origin": origin}, _Arguments)
    # The last bits of a tone or a trait depend on the platform, and a pure spectrum's on the release.
    unrepeatable = step.given is not None or signal.kind is SignalKind.TONE or bool(signal.traits)
    unrepeatable |= operation.declaration.pure and step.function == "inverse"
    # A large one is named even so, and its checksum tells if it has come out otherwise.
    named = samples.nbytes > MAX_GIVEN_BYTES and not step.derived
    whole = (unrepeatable and not named) or (samples.nbytes <= _WHOLE_BYTES and not brief)
    # A hash of a few of the user's samples would give them away, so it is that of the whole file.
    checksum = step.origin.sha256 if step.origin else _digest(samples)
    return StoredCall(
        function=step.function,
        array=_store_array(samples) if whole and not step.source else None,
        recipe=StoredRecipe(msgspec.to_builtins(arguments), checksum),
        kind=signal.kind.value,
        roots=tuple(map(_store_array, operation.bind(step.roots, step.precision).roots)),
        options=dict(step.options),
        view=step.view,
        out=step.out,
    )


def _store_origin(origin: Origin) -> _StoredOrigin:
    return _StoredOrigin(
        origin.sha256, origin.precision, tuple(map(_store_array, origin.roots)), origin.start
    )


def _store_array(array: Array) -> StoredArray:
    (described,), data = pack([array])
    return StoredArray(described["dtype"], array.shape, zlib.compress(data))


def _digest(array: Array) -> str:
    return hashlib.sha256(pack([array])[1]).hexdigest()


def restore(operation: Operation, stored: StoredCase) -> Rerun:
    """Raises UsageError if the case is damaged, or does not fit the declaration."""
    try:
        if not stored.calls or not 0 <= stored.threads <= _MAX_THREADS:
            raise ValueError("it has no calls, or too many threads")
        history, calls = (
            tuple(_restore_step(operation, c) for c in calls) for calls in (stored.history, stored.calls)
        )
        return Rerun(all_laws()[stored.law], Case(calls, stored.threads), history)
    except UsageError:
        raise
    except (ValueError, KeyError, TypeError, IndexError, OverflowError, zlib.error) as error:
        raise UsageError(f"the saved case is damaged, or is not of this declaration: {error}") from None


def _restore_step(operation: Operation, stored: StoredCall) -> Step:
    algebra, plain = operation.algebra, stored.function in ("forward", "inverse")
    a = msgspec.convert(stored.recipe.arguments if stored.recipe else None, _Arguments)
    if not 0 <= prod(a.lengths) * algebra.real_dimension * 8 <= MAX_SIGNAL_BYTES:
        raise ValueError(f"a signal of shape {a.lengths} is past the size limit")
    if plain and (len(a.lengths) != operation.convention.ndim or min(a.lengths) < 1):
        raise ValueError(f"a signal has shape {a.lengths}")
    if stored.view not in ("plain", "reused", *VIEWS) or (a.dtype and a.dtype not in DTYPES):
        raise ValueError(f"the layout {stored.view!r} or dtype {a.dtype!r} is not known")
    taps = a.kernel.lengths if a.kernel else ()
    if len(taps) != (len(a.lengths) if operation.claim.has_kernel else 0) or min(taps, default=1) < 1:
        raise ValueError(f"a kernel has shape {taps}")
    if a.long_kernel and prod(taps) * algebra.real_dimension * 8 > MAX_SIGNAL_BYTES:
        raise ValueError(f"a kernel of shape {taps} is past the size limit")
    arguments = ("x", "h") if taps else ("x",)
    if a.gradient and a.gradient not in arguments:
        raise ValueError(f"there is no argument {a.gradient!r} to differentiate by")
    values = [_restore_array(root).astype(algebra.dtype()) for root in stored.roots]
    given, origin = _restore_array(stored.array) if stored.array else None, None
    if a.source and given is None:
        origin = _restore_origin(a, values)
        given = own_samples(operation.declaration, a.source, origin)[tuple(map(slice, a.lengths))]
    roots = tuple(NamedRoot(value, classify(algebra, value), "saved") for value in values)
    restored = {"kind": SignalKind(stored.kind), "roots": roots, "given": given, "origin": origin}
    step = Step.of(asdict(stored) | asdict(a) | restored)
    signal = operation.samples(step)
    if signal.shape != (*a.lengths, *algebra.sample_shape):
        raise ValueError(f"a signal has shape {signal.shape}")
    if stored.recipe and not a.origin and _digest(signal) != stored.recipe.sha256:
        raise ValueError("a signal does not match its checksum")
    return step


def _restore_origin(arguments: _Arguments, roots: list[Array]) -> Origin:
    """Without a stored one, the call has the whole file, in its own precision and with its own roots."""
    if stored := arguments.origin:
        return Origin(stored.sha256, stored.precision, tuple(map(_restore_array, stored.roots)), stored.start)
    return Origin("", arguments.precision, tuple(roots))


def _restore_array(stored: StoredArray) -> Array:
    dtype = DTYPES[stored.dtype]
    size = prod(stored.shape) * dtype.itemsize
    if not 0 <= size <= MAX_SIGNAL_BYTES:
        raise ValueError(f"an array of shape {stored.shape} is past the size limit")
    return np.frombuffer(zlib.decompressobj().decompress(stored.data, size + 1), dtype).reshape(stored.shape)

"""A call in hyperdft's terms becomes a request in the candidate's, and its result comes back."""

import hashlib
import struct
from collections.abc import Callable
from typing import Any

import numpy as np

from hyperdft.adapters.calls import FORWARD, INVERSE, Call, PlanUse
from hyperdft.adapters.declare.arguments import KERNEL, OUT, PLAN, SIGNAL, Arguments, on_the_wire
from hyperdft.adapters.declare.declaration import NEGATE_ROOTS, Declaration
from hyperdft.adapters.declare.layouts import Order
from hyperdft.adapters.declare.targets import Language
from hyperdft.adapters.workers.guards import PADDED
from hyperdft.reference.arrays import Array
from hyperdft.reference.formats import FORMATS

# How many plans live at once: of signals up to that many bytes, and of larger ones.
_PLANS, _LARGE, _LARGE_PLANS = 8, 2**20, 2


class Translation:
    def __init__(self, declaration: Declaration) -> None:
        self._declaration = declaration
        self._layout = declaration.layout
        self._claimed = declaration.convention
        self._in_octave = declaration.language is Language.OCTAVE
        self._is_native = declaration.language is Language.C

    def negates(self, call: Call) -> bool:
        """Whether the call is an inverse carried out by the forward function."""
        return call.function == INVERSE and self._declaration.inverse == NEGATE_ROOTS

    def orders(self, call: Call) -> tuple[Order, Order]:
        """The component orders of the function's input and of its output."""
        inverse = call.function == INVERSE and not self.negates(call)
        return self._layout.orders(inverse=inverse, has_kernel=call.kernel is not None)

    def request(self, call: Call) -> tuple[dict[str, Any], list[Array]]:
        declaration = self._declaration
        function, signal, roots = call.function, call.signal, call.roots
        if self.negates(call):
            function, signal = FORWARD, self._claimed.uncentred(signal)
            roots = tuple(np.asarray(0 - root) for root in roots)
        request: dict[str, Any] = {
            "function": function,
            "kwargs": declaration.inverse_kwargs if call.function == INVERSE else declaration.kwargs,
        }
        signals = [self._encoded(call, signal, self.orders(call)[0])]
        if call.kernel is not None:
            signals.append(self._encoded(call, call.kernel, self._layout.spectra))
        arrays = [*signals, *self._layout.encode_roots(roots)]
        if arguments := self._arguments(call):
            fixed = arguments.fixed_roots(self._claimed).values()
            dtype = self._layout.algebra.dtype(signal.real.dtype.name)
            arrays += [self._layout.encode_root(np.asarray(root, dtype), side) for root, side in fixed]
            lengths = call.lengths or signal.shape[: signal.ndim - len(self._layout.algebra.sample_shape)]
            values = {"n": lengths[self._claimed.axes[-1] - self._claimed.ndim], "shape": lengths}
            request["args"] = on_the_wire(arguments.listed, self.names(call), values)
            if OUT in arguments.names or self._is_native:
                request["into"] = OUT if OUT in arguments.names else SIGNAL
            if PLAN in arguments.names:
                request["plan"] = self._planning(call, arguments, arrays, values)
        # C writes where it likes, so it always gets room that shows this and keeps the heap whole.
        if guard := call.guard or (PADDED if self._is_native else ""):
            request["guard"] = guard
        if guard or call.repeats or "plan" in request:
            request["names"] = self.names(call)
        wrap = self._layout.wraps[0]
        wrap = "pure-object" if wrap == "object" and declaration.pure and function == FORWARD else wrap
        request["wrap"] = [wrap] * len(signals) + [self._layout.root_wrap] * (len(arrays) - len(signals))
        if len(signals) > 1:
            request["signals"] = len(signals)
        if call.result is not None and not call.gradient:
            like = self.returned(call, call.result)
            request["result"] = {"shape": like.shape, "complex": bool(np.iscomplexobj(like))}
        if call.cotangent is not None:
            arrays.append(self._encoded(call, call.cotangent, self.orders(call)[1]))
            request["wrap"].append("array")
            request["gradient"] = self.names(call).index(call.gradient)
            request.setdefault("args", [{"array": n} for n in range(len(arrays) - 1)])
        if call.options:
            request["options"] = dict(call.options)
        if call.view != "plain":
            request["view"] = call.view
        if call.out:
            request["out"] = {"shape": call.out[0], "dtype": call.out[1]}
        if call.watch:
            request["watch"] = True
        if call.repeats:
            request["repeat"] = {"most_calls": call.repeats, "seconds": declaration.timeout}
        return _for_octave(request) if self._in_octave else request, arrays

    def _planning(
        self, call: Call, arguments: Arguments, arrays: list[Array], values: dict[str, Any]
    ) -> dict[str, Any]:
        """Calls with the same key share a plan. Its slot follows from the key alone."""
        names, owns = self.names(call), arguments.names_in_plan
        function = "inverse_plan" if call.function == INVERSE and self._declaration.inverse_plan else "plan"
        entries = on_the_wire(arguments.planned, names, values)
        key = hashlib.sha256(repr((function, entries, values, arrays[0].real.dtype, call.guard)).encode())
        if {SIGNAL, OUT} & {*owns}:  # The two directions of a real transform have unlike buffers.
            key.update(repr((arrays[0].shape, arrays[0].dtype, call.like_reply.shape)).encode())
        for name, array in zip(names[1:], arrays[1:], strict=False):
            key.update(repr(array.shape).encode() + array.tobytes() if name in owns else b"")
        slots = _PLANS if arrays[0].nbytes <= _LARGE else _LARGE_PLANS
        is_twin = call.plan is PlanUse.TWIN
        return {
            "function": function,
            "args": entries,
            "owns": owns,
            "key": f"{key.hexdigest()[:16]}-{int(is_twin)}",
            "slot": (key.digest()[0] + is_twin) % slots,
            # Only what is made inside a guarded call is guarded.
            "renew": call.plan is PlanUse.NEW or bool(call.guard),
        }

    def _encoded(self, call: Call, signal: Array, order: Order) -> Array:
        return FORMATS[call.precision].encode(self._layout.encode(signal, order))

    def _reply_order(self, call: Call) -> Order:
        """A gradient is laid out like its argument."""
        taken, given = self.orders(call)
        return {SIGNAL: taken, KERNEL: self._layout.spectra}.get(call.gradient, given)

    def names(self, call: Call) -> list[str]:
        """What the declaration calls each array of the request."""
        arguments = self._arguments(call)
        fixed = arguments.fixed_roots(self._claimed) if arguments else ()
        kernel, cotangent = [] if call.kernel is None else [KERNEL], ["cotangent"] if call.gradient else []
        return [SIGNAL, *kernel, *self._claimed.free[: len(call.roots)], *fixed, *cotangent]

    def _arguments(self, call: Call) -> Arguments | None:
        return self._declaration.inverse_args if call.function == INVERSE else self._declaration.args

    @np.errstate(all="ignore")
    def result(self, call: Call, array: Array) -> Array:
        numbers = FORMATS[call.precision].decode(array, is_complex=np.iscomplexobj(call.like_reply))
        value = self._layout.decode(numbers, self._reply_order(call))
        return self._claimed.uncentred(value) * self._rescaling(call) if self.negates(call) else value

    def returned(self, call: Call, value: Array) -> Array:
        """What the function itself returns when `result` gives `value`."""
        if self.negates(call):
            value = self._claimed.centred(value) / self._rescaling(call)
        return FORMATS[call.precision].numbers(self._layout.encode(value, self._reply_order(call)))

    def reply_shape(self, call: Call, sent: Array) -> tuple[int, ...]:
        """The shape that must come back, for a request whose first array is `sent`."""
        return sent.shape if call.like_reply is call.signal else self.returned(call, call.like_reply).shape

    def _rescaling(self, call: Call) -> np.float64:
        claimed = self._claimed
        samples = claimed.samples(call.signal.shape)
        return np.float64(claimed.scale(samples, inverse=True)[0] / claimed.scale(samples)[0])


def _for_octave(request: dict[str, Any]) -> dict[str, Any]:
    """All arguments in one list, with `kwargs` as names and values at its end.

    `jsondecode` misreads some doubles, so each number becomes an index into a table of their exact bits.
    """
    table: list[str] = []

    def indexed(value: Any) -> Any:
        if isinstance(value, dict):
            return {name: indexed(item) for name, item in value.items()}
        if isinstance(value, list | tuple):
            return list(map(indexed, value))
        if isinstance(value, bool) or not isinstance(value, int | float):
            return value
        table.append(struct.pack(">d", float(str(value))).hex())
        return len(table)

    def exact(entries: list[dict[str, Any]]) -> list[dict[str, Any]]:
        changes: dict[str, Callable[[Any], Any]] = {"value": indexed, "list": exact}
        return [
            {key: changes[key](it) if key in changes else it for key, it in each.items()} for each in entries
        ]

    entries = request.get("args") or [{"array": n} for n in range(len(request["wrap"]))]
    entries = [*entries, *({"value": item} for pair in request["kwargs"].items() for item in pair)]
    changed: dict[str, Any] = {"kwargs": {}, "args": exact(entries)}
    if "plan" in request:
        changed["plan"] = request["plan"] | {"args": exact(request["plan"]["args"])}
    return request | changed | {"numbers": "".join(table)}

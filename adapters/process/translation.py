"""A call in hyperdft's terms becomes a request in the candidate's, and its result comes back."""

import struct
from typing import Any

import numpy as np

from hyperdft.adapters.calls import FORWARD, INVERSE, Call
from hyperdft.adapters.declare.arguments import KERNEL, SIGNAL, Arguments
from hyperdft.adapters.declare.declaration import NEGATE_ROOTS, Declaration
from hyperdft.adapters.declare.layouts import Order
from hyperdft.adapters.declare.targets import Language
from hyperdft.reference.arrays import Array
from hyperdft.reference.formats import FORMATS


class Translation:
    def __init__(self, declaration: Declaration) -> None:
        self._declaration = declaration
        self._layout = declaration.layout
        self._claimed = declaration.convention
        self._in_octave = declaration.language is Language.OCTAVE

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
            request["args"] = arguments.on_the_wire(self.names(call), values)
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
        return _for_octave(request) if self._in_octave else request, arrays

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

    entries = request.get("args") or [{"array": n} for n in range(len(request["wrap"]))]
    entries = [*entries, *({"value": item} for pair in request["kwargs"].items() for item in pair)]
    args = [{"value": indexed(entry["value"])} if "value" in entry else entry for entry in entries]
    return request | {"kwargs": {}, "args": args, "numbers": "".join(table)}

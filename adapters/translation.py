"""A call in hyperdft's terms becomes a request in the candidate's, and its result comes back."""

from typing import Any

import numpy as np

from hyperdft.adapters.calls import FORWARD, INVERSE, Call
from hyperdft.adapters.declaration import NEGATE_ROOTS, Declaration
from hyperdft.adapters.layouts import Order
from hyperdft.reference.arrays import Array


class Translation:
    def __init__(self, declaration: Declaration) -> None:
        self._declaration = declaration
        self._layout = declaration.layout
        self._claimed = declaration.convention

    def negates(self, call: Call) -> bool:
        """Whether the call is an inverse carried out by the forward function."""
        return call.function == INVERSE and self._declaration.inverse == NEGATE_ROOTS

    def orders(self, call: Call) -> tuple[Order, Order]:
        """The component orders of the function's input and of its output."""
        orders = self._layout.signals, self._layout.spectra
        return orders[::-1] if call.function == INVERSE and not self.negates(call) else orders

    def request(self, call: Call) -> tuple[dict[str, Any], list[Array]]:
        declaration = self._declaration
        function, signal, roots = call.function, call.signal, call.roots
        if self.negates(call):
            function, signal = FORWARD, self._claimed.uncentred(signal)
            roots = tuple(np.asarray(0 - root) for root in roots)
        request: dict[str, Any] = {
            "function": function,
            "kwargs": declaration.inverse_kwargs if call.function == INVERSE else declaration.kwargs,
            "wrap": self._layout.wraps[: 1 + len(roots)],
        }
        if call.options:
            request["options"] = dict(call.options)
        if call.view != "plain":
            request["view"] = call.view
        if call.out:
            request["out"] = {"shape": call.out[0], "dtype": call.out[1]}
        if call.watch:
            request["watch"] = True
        return request, [self._layout.encode(signal, self.orders(call)[0]), *self._layout.encode_roots(roots)]

    def result(self, call: Call, array: Array) -> Array:
        value = self._layout.decode(array, self.orders(call)[1])
        return self._claimed.uncentred(value) * self._rescaling(call) if self.negates(call) else value

    def returned(self, call: Call, value: Array) -> Array:
        """What the function itself returns when `result` gives `value`."""
        if self.negates(call):
            value = self._claimed.centred(value) / self._rescaling(call)
        return self._layout.encode(value, self.orders(call)[1])

    def _rescaling(self, call: Call) -> np.float64:
        claimed = self._claimed
        samples = claimed.samples(call.signal.shape)
        return np.float64(claimed.scale(samples, inverse=True)[0] / claimed.scale(samples)[0])

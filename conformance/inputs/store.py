"""The samples of recent signals. Both directions, and several laws, use the same ones."""

from collections import OrderedDict

from hyperdft.conformance.inputs.signals import Signal
from hyperdft.reference.algebra import Algebra
from hyperdft.reference.arrays import Array

_MOST_BYTES = 128 << 20
# What Python needs to keep an array and its key.
_OVERHEAD = 512


class SignalStore:
    """Its arrays are read-only. The oldest make room for new ones."""

    def __init__(self, algebra: Algebra, pure: bool) -> None:
        self._algebra, self._pure = algebra, pure
        self._arrays: OrderedDict[tuple[Signal, str, bool], Array] = OrderedDict()
        self._bytes = 0

    def array(self, signal: Signal, precision: str, real: bool) -> Array:
        key = signal, precision, real
        if (array := self._arrays.get(key)) is None:
            array = self._arrays[key] = signal.array(self._algebra, precision, self._pure, real)
            array.flags.writeable = False
            self._bytes += array.nbytes + _OVERHEAD
            while self._bytes > _MOST_BYTES:
                self._bytes -= self._arrays.popitem(last=False)[1].nbytes + _OVERHEAD
        return array

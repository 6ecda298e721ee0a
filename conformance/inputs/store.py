"""The samples of recent signals. Both directions, and several laws, use the same ones."""

from collections.abc import Callable

from cachetools import FIFOCache, cached

from hyperdft.conformance.inputs.signals import Signal
from hyperdft.reference.algebra import Algebra
from hyperdft.reference.arrays import Array

_MOST_BYTES = 128 << 20
# What Python needs to keep an array and its key.
_OVERHEAD = 512


def signal_store(algebra: Algebra, pure: bool) -> Callable[[Signal, str, bool], Array]:
    """From a signal, a precision and whether it is real, to its read-only samples."""

    @cached(FIFOCache(_MOST_BYTES, getsizeof=lambda array: array.nbytes + _OVERHEAD))
    def samples(signal: Signal, precision: str, real: bool) -> Array:
        array = signal.array(algebra, precision, pure, real)
        array.flags.writeable = False
        return array

    return samples

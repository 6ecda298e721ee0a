"""What the thin modules share. Each gives one library NumPy's interface by translating spelling alone.

They offer no function or argument that the library lacks, and repair none of its faults. An array that does
not exist in the library is declined: a converted one would pass a check that the library never faced.
"""

from hyperdft.adapters.workers.results import Declined
from hyperdft.reference.arrays import Array


def decline_unless(condition: object, lacking: str) -> None:
    if not condition:
        raise Declined(f"the library has no {lacking}")


def native(a: Array) -> Array:
    """The very same array. Only NumPy has another byte order than the machine's."""
    decline_unless(a.dtype.isnative, "big-endian arrays")
    return a


def floating(a: Array) -> Array:
    """The very same array, for a library that is documented to take single and double precision only."""
    decline_unless(a.dtype.char in "fdFD", f"transform of {a.dtype.name} arrays")
    decline_unless(a.size, "empty arrays")
    return native(a)

"""What the thin modules share. Each gives one library NumPy's interface by translating spelling alone.

They offer no function or argument that the library lacks, and repair none of its faults.
"""

import numpy as np

from hyperdft.reference.arrays import Array


def native(a: Array) -> Array:
    """In the machine's byte order, the only one that exists outside NumPy. Otherwise the very same array."""
    return a if a.dtype.isnative else a.astype(a.dtype.newbyteorder("="))


def floating(a: Array) -> Array:
    """For a library that is documented to take single and double precision only."""
    return native(a) if a.dtype.char in "fdFD" else a.astype(np.result_type(a, np.float64))

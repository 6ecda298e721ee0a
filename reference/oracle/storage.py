"""How complex double-doubles lie in flat arrays: always real hi, real lo, imaginary hi, imaginary lo.

A *table* holds single numbers. A *buffer* holds four numbers in each slot, one to a lane.
"""

from hyperdft.reference.arrays import Array
from hyperdft.reference.oracle.arithmetic import Complex, Real
from hyperdft.reference.oracle.jit import inline
from hyperdft.reference.oracle.lanes import WIDTH, load, read, splat, store

ENTRY = 4
SLOT = ENTRY * WIDTH
IMAGINARY = 2 * WIDTH


@inline
def entry(table: Array, n: int) -> Complex:
    at = ENTRY * n
    return (read(table, at), read(table, at + 1)), (read(table, at + 2), read(table, at + 3))


@inline
def set_entry(table: Array, n: int, z: Complex) -> None:
    at = ENTRY * n
    (table[at], table[at + 1]), (table[at + 2], table[at + 3]) = z


@inline
def spread(a: Real) -> Real:
    return splat(a[0]), splat(a[1])


@inline
def factor(table: Array, n: int) -> Complex:
    """An entry, in every lane."""
    real, imaginary = entry(table, n)
    return spread(real), spread(imaginary)


@inline
def load_real(buffer: Array, at: int) -> Real:
    return load(buffer, at), load(buffer, at + WIDTH)


@inline
def store_real(buffer: Array, at: int, a: Real) -> None:
    store(buffer, at, a[0])
    store(buffer, at + WIDTH, a[1])


@inline
def get(buffer: Array, n: int) -> Complex:
    return load_real(buffer, SLOT * n), load_real(buffer, SLOT * n + IMAGINARY)


@inline
def put(buffer: Array, n: int, z: Complex) -> None:
    store_real(buffer, SLOT * n, z[0])
    store_real(buffer, SLOT * n + IMAGINARY, z[1])


@inline
def zero() -> Real:
    return spread((0.0, 0.0))

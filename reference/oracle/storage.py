"""How complex double-doubles lie in flat arrays: always real hi, real lo, imaginary hi, imaginary lo.

A *table* holds single numbers. A *buffer* holds four numbers in each slot, one to a lane.
"""

from hyperdft.reference.arrays import Array
from hyperdft.reference.oracle.arithmetic import Complex, Real
from hyperdft.reference.oracle.jit import inlined
from hyperdft.reference.oracle.lanes import WIDTH, Places, gather, load, number, scatter, splat, store

ENTRY = 4
SLOT = ENTRY * WIDTH
IMAGINARY = 2 * WIDTH


@inlined
def _starts(n: Places) -> Places:
    return ENTRY * n[0], ENTRY * n[1], ENTRY * n[2], ENTRY * n[3]


@inlined
def entries(table: Array, n: Places) -> Complex:
    """One to a lane."""
    at = _starts(n)
    return (gather(table, at, 0), gather(table, at, 1)), (gather(table, at, 2), gather(table, at, 3))


@inlined
def set_entries(table: Array, n: Places, z: Complex) -> None:
    at, ((a, b), (c, d)) = _starts(n), z
    scatter(table, at, 0, a)
    scatter(table, at, 1, b)
    scatter(table, at, 2, c)
    scatter(table, at, 3, d)


@inlined
def spread(a: Real) -> Real:
    return splat(a[0]), splat(a[1])


@inlined
def factor(table: Array, n: int) -> Complex:
    """An entry, in every lane."""
    at = ENTRY * n
    real = splat(number(table, at)), splat(number(table, at + 1))
    return real, (splat(number(table, at + 2)), splat(number(table, at + 3)))


@inlined
def load_real(buffer: Array, at: int) -> Real:
    return load(buffer, at), load(buffer, at + WIDTH)


@inlined
def store_real(buffer: Array, at: int, a: Real) -> None:
    store(buffer, at, a[0])
    store(buffer, at + WIDTH, a[1])


@inlined
def get(buffer: Array, n: int) -> Complex:
    return load_real(buffer, SLOT * n), load_real(buffer, SLOT * n + IMAGINARY)


@inlined
def put(buffer: Array, n: int, z: Complex) -> None:
    store_real(buffer, SLOT * n, z[0])
    store_real(buffer, SLOT * n + IMAGINARY, z[1])


@inlined
def zero() -> Real:
    return spread((0.0, 0.0))

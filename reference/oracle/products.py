"""A multiplication table applied bin by bin, in double-double."""

import numpy as np

from hyperdft.reference.algebra import Table
from hyperdft.reference.arrays import Array
from hyperdft.reference.oracle.arithmetic import Complex, normalised, plus, scaled, times
from hyperdft.reference.oracle.jit import Floats, Integers, kernel


def multiply(table: Table, first: tuple[Array, Array], second: tuple[Array, Array]) -> tuple[Array, Array]:
    """The factors and the product are `hi + lo`, complex, and of one shape whose last axis is the sample."""
    shape = first[0].shape
    # Kernels do not check their indices.
    if any(part.shape != shape for part in (*first, *second)) or max(c.max() for c in table[:3]) >= shape[-1]:
        raise ValueError(f"the factors or the table do not fit the shape {shape}")
    factors = [np.ascontiguousarray(part, complex).reshape(-1).view(np.float64) for part in (*first, *second)]
    hi, lo = np.zeros(factors[0].size), np.zeros(factors[0].size)
    terms = np.stack(table[:3], axis=1).astype(np.int64).ravel()
    a_hi, a_lo, b_hi, b_lo = factors
    add_products.run(
        a_hi,
        a_lo,
        b_hi,
        b_lo,
        hi,
        lo,
        terms,
        table.sign.astype(np.float64),
        len(table.sign),
        shape[-1],
        hi.size // 2,
    )
    return hi.view(complex).reshape(shape), lo.view(complex).reshape(shape)


def _number(hi: Array, lo: Array, index: int) -> Complex:
    return (hi[2 * index], lo[2 * index]), (hi[2 * index + 1], lo[2 * index + 1])


@kernel("products")
def add_products(
    a_hi: Floats,
    a_lo: Floats,
    b_hi: Floats,
    b_lo: Floats,
    hi: Floats,
    lo: Floats,
    terms: Integers,
    signs: Floats,
    count: int,
    width: int,
    numbers: int,
) -> None:
    for start in range(0, numbers, width):
        for n in range(count):
            a, b = _number(a_hi, a_lo, start + terms[3 * n]), _number(b_hi, b_lo, start + terms[3 * n + 1])
            place = start + terms[3 * n + 2]
            real, imaginary = plus(_number(hi, lo, place), scaled(times(a, b), (signs[n], 0.0)))
            hi[2 * place], lo[2 * place] = normalised(real)
            hi[2 * place + 1], lo[2 * place + 1] = normalised(imaginary)

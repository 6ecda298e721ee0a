"""A multiplication table applied bin by bin, in double-double."""

import numpy as np

from hyperdft.reference.algebra import Table
from hyperdft.reference.arrays import Array
from hyperdft.reference.oracle.arithmetic import Complex, normalised, plus, scaled, times
from hyperdft.reference.oracle.jit import Floats, Integers, inlined, kernel

_Parts = tuple[Floats, Floats]


def multiply(table: Table, first: tuple[Array, Array], second: tuple[Array, Array]) -> tuple[Array, Array]:
    """The factors and the product are `hi + lo`, complex, and of one shape whose last axis is the sample."""
    shape = first[0].shape
    # Kernels check their indices only under NUMBA_BOUNDSCHECK.
    if any(part.shape != shape for part in (*first, *second)) or max(c.max() for c in table[:3]) >= shape[-1]:
        raise ValueError(f"the factors or the table do not fit the shape {shape}")
    a_hi, a_lo, b_hi, b_lo = (
        np.require(part, complex, ("C", "A", "W")).reshape(-1).view(float) for part in (*first, *second)
    )
    hi, lo = np.zeros(a_hi.size), np.zeros(a_hi.size)
    terms = np.stack(table[:3], axis=1).astype(np.int64).ravel()
    _add_products((a_hi, a_lo), (b_hi, b_lo), (hi, lo), terms, table.sign.astype(np.float64), shape[-1])
    return hi.view(complex).reshape(shape), lo.view(complex).reshape(shape)


@inlined
def _number(parts: _Parts, index: int) -> Complex:
    hi, lo = parts
    return (hi[2 * index], lo[2 * index]), (hi[2 * index + 1], lo[2 * index + 1])


@kernel
def _add_products(
    first: _Parts, second: _Parts, total: _Parts, terms: Integers, signs: Floats, width: int
) -> None:
    hi, lo = total
    for start in range(0, len(hi) // 2, width):
        for n in range(len(signs)):
            a, b = _number(first, start + terms[3 * n]), _number(second, start + terms[3 * n + 1])
            place = start + terms[3 * n + 2]
            real, imaginary = plus(_number(total, place), scaled(times(a, b), (signs[n], 0.0)))
            hi[2 * place], lo[2 * place] = normalised(real)
            hi[2 * place + 1], lo[2 * place + 1] = normalised(imaginary)

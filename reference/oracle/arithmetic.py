"""Double-double arithmetic, on floats and lanes alike. A real is `(hi, lo)`, and a complex is two reals.

`hi` is what float64 would have computed and `lo` gathers every rounding error. Sums and products leave the
two overlapping, which saves a third of the work and is as accurate relative to the operands: that is all
a Fourier transform needs. `normalised` makes `hi` the nearest float again.
"""

from typing import TypeAlias

from hyperdft.reference.oracle.jit import inlined
from hyperdft.reference.oracle.lanes import Number, multiply_add, product_error, side_sum, times_constant

Real: TypeAlias = tuple[Number, Number]
Complex: TypeAlias = tuple[Real, Real]


@inlined
def normalised(a: Real) -> Real:
    """Knuth's two-sum: the rounded sum of two floats, and exactly what it lost."""
    total = a[0] + a[1]
    second = total - a[0]
    return total, side_sum(a[0] - (total - second), a[1] - second)


@inlined
def add(a: Real, b: Real) -> Real:
    total, error = normalised((a[0], b[0]))
    return total, side_sum(error, side_sum(a[1], b[1]))


@inlined
def negative(a: Real) -> Real:
    return -a[0], -a[1]


@inlined
def subtract(a: Real, b: Real) -> Real:
    total = a[0] - b[0]
    second = a[0] - total
    return total, side_sum(side_sum(a[0] - (total + second), second - b[0]), side_sum(a[1], -b[1]))


@inlined
def multiply(a: Real, b: Real) -> Real:
    product = a[0] * b[0]
    return product, multiply_add(a[1], b[0], multiply_add(a[0], b[1], product_error(a[0], b[0], product)))


@inlined
def half(a: Real) -> Real:
    return times_constant(a[0], 0.5), times_constant(a[1], 0.5)


@inlined
def ratio(top: Number, bottom: Number) -> Real:
    quotient = top / bottom
    product = quotient * bottom
    return quotient, ((top - product) - product_error(quotient, bottom, product)) / bottom


@inlined
def plus(z: Complex, w: Complex) -> Complex:
    return add(z[0], w[0]), add(z[1], w[1])


@inlined
def minus(z: Complex, w: Complex) -> Complex:
    return subtract(z[0], w[0]), subtract(z[1], w[1])


@inlined
def _two_products(a: Real, b: Real, c: Real, d: Real) -> Real:
    """a b + c d. Two-sum cuts the rounded total into a share for each product, which then finds its error."""
    first = a[0] * b[0]
    total = first + c[0] * d[0]
    second = total - first
    error = multiply_add(a[1], b[0], multiply_add(a[0], b[1], product_error(a[0], b[0], total - second)))
    return total, error + multiply_add(
        c[1], d[0], multiply_add(c[0], d[1], product_error(c[0], d[0], second))
    )


@inlined
def add_product(a: Real, b: Real, c: Real) -> Real:
    """a + b c, in the same way."""
    total = a[0] + b[0] * c[0]
    second = total - a[0]
    error = multiply_add(b[1], c[0], multiply_add(b[0], c[1], product_error(b[0], c[0], second)))
    return total, a[1] + (error + (a[0] - (total - second)))


@inlined
def times(z: Complex, w: Complex) -> Complex:
    return _two_products(z[0], w[0], negative(z[1]), w[1]), _two_products(z[0], w[1], z[1], w[0])


@inlined
def plus_scaled(z: Complex, w: Complex, a: Real) -> Complex:
    return add_product(z[0], w[0], a), add_product(z[1], w[1], a)


@inlined
def scaled(z: Complex, a: Real) -> Complex:
    return multiply(z[0], a), multiply(z[1], a)


@inlined
def tidy(z: Complex) -> Complex:
    return normalised(z[0]), normalised(z[1])


@inlined
def conjugate(z: Complex) -> Complex:
    return z[0], negative(z[1])


@inlined
def plus_and_minus_i(z: Complex, w: Complex) -> tuple[Complex, Complex]:
    """z + i w and z - i w."""
    return (subtract(z[0], w[1]), add(z[1], w[0])), (add(z[0], w[1]), subtract(z[1], w[0]))

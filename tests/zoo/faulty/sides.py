"""The wrong side, sign, roots, axes or order of passes."""

from functools import partial

from tests.zoo.arithmetic import OCTONION, H, clifford, conjugate, fft, fftn, one_pass, passes, qft, two_sided
from tests.zoo.labels import COMPLEX, PRODUCT, QUATERNION, ROWS, TWO_SIDED, Kind, faulty, one_sided

fault = partial(faulty, Kind.SIDES)


@fault(one_sided("cl(2,0)", "right", "e12"), "convention", PRODUCT)
def pseudoscalar_taken_as_central(x, inverse=False):
    """Multiplies by e12 on the left, as if it commuted with vectors in Cl(2,0)."""
    algebra = clifford(2, 0)
    return one_pass(x, algebra.left(algebra.blade(3)), inverse)


@fault(QUATERNION, "conjugated convention", f"{PRODUCT} roots", sides=["right"])
def conjugate_not_undone(x, mu):
    """Gets the right transform from the left one by conjugating, and never conjugates back."""
    return qft(conjugate(x), -mu)


@fault(TWO_SIDED, "convention", PRODUCT)
def two_sided_all_on_the_left(x, mu, nu, inverse=False):
    """Applies the second exponential on the left too."""
    return passes(x, [H.left(mu), H.left(nu)], inverse)


@fault(TWO_SIDED, "convention", f"{PRODUCT} roots")
def roots_swapped(x, mu, nu, inverse=False):
    """Takes its two roots in the opposite order."""
    return two_sided(x, nu, mu, inverse)


@fault(TWO_SIDED, "direction convention", PRODUCT, sides=["right", "right"], roots=["i", "j"])
def inverse_keeps_pass_order(x, inverse=False):
    """The inverse undoes two passes on one side in the forward's order."""
    for axis in (0, 1):
        x = one_pass(x, H.right(H.blade(axis + 1)), inverse, axis)
    return x


@fault(one_sided("octonion", "right", max_size=8), "convention", PRODUCT, roots=["e1", "e2", "e4"])
def octonion_last_axis_first(x, inverse=False):
    """Starts from the last axis, as NumPy does, although the passes do not commute."""
    return passes(x, [OCTONION.right(OCTONION.blade(n)) for n in (1, 2, 4)], inverse, order=(2, 1, 0))


@fault(COMPLEX, "convention", PRODUCT)
def positive_exponent(x, inverse=False):
    """Follows the textbooks whose forward exponent is positive."""
    return fft(x, not inverse, norm="forward")


@fault(one_sided("vector(4)"), "convention", f"{PRODUCT} roots")
def row_times_root(x, root, inverse=False):
    """Multiplies each sample by J as a row, where a column was declared."""
    z = fft(x, inverse)
    return z.real + z.imag @ root


@fault(ROWS, "convention", "shapes lengths bins signals")
def batch_axis_transformed(x, inverse=False):
    """Transforms the batch axis as well as the rows."""
    return fftn(x, inverse)

"""Right for most roots of -1, and wrong for a class, a piece, a position or a pair."""

from functools import partial

import numpy as np

from tests.zoo.arithmetic import BICOMPLEX, H, clifford, one_pass, passes, qft, symplectic, two_sided
from tests.zoo.labels import PRODUCT, QUATERNION, SINE, TWO_SIDED, Kind, faulty, one_sided

fault = partial(faulty, Kind.ROOTS)

NEARLY = f"accuracy components {SINE}"
# With the root negated or replaced, the result is the right transform for some other root.
REPLACED = f"{PRODUCT} convention"


@fault(QUATERNION, "roots", "not-finite")
def basis_degenerates_at_k(x, mu, inverse=False):
    """Completes the basis by a cross product with k, which is zero for the roots k and -k."""
    nu = np.cross(mu[1:], [0, 0, 1])
    with np.errstate(invalid="ignore"):
        return symplectic(x, mu, nu / np.linalg.norm(nu), inverse)


@fault(QUATERNION, "roots", NEARLY)
def basis_cancels_near_grey(x, mu, inverse=False):
    """One Gram-Schmidt step against i+j+k loses its digits for a root close to that axis."""
    start = np.ones(3) if np.ptp(mu[1:]) > 1e-14 else np.array([1.0, 0, 0])
    nu = start - (start @ mu[1:]) * mu[1:]
    return symplectic(x, mu, nu / np.linalg.norm(nu), inverse)


@fault(QUATERNION, "roots", NEARLY)
def snaps_to_j(x, mu, inverse=False):
    """Takes its fast path for j whenever allclose says so, which is up to 1e-8 away."""
    return qft(x, H.blade(2) if np.allclose(mu, H.blade(2)) else mu, inverse)


@fault(QUATERNION, "roots", REPLACED)
def negative_axis_loses_sign(x, mu, inverse=False):
    """Its fast path for basis elements takes -i, -j and -k for i, j and k."""
    (axes,) = np.nonzero(mu)
    return qft(x, H.blade(axes[0]) if len(axes) == 1 else mu, inverse)


@fault(one_sided("biquaternion"), "roots", NEARLY)
def root_made_unit(x, mu, inverse=False):
    """Normalises the root, although a biquaternion root such as i+j+k+I(j-k) is longer than 1."""
    return qft(x, mu / np.linalg.norm(mu), inverse)


@fault(one_sided("biquaternion", "right"), "roots", PRODUCT)
def root_assumed_pure(x, mu, inverse=False):
    """Reads only the vector part of the root, which is zero for I and -I."""
    return one_pass(x, H.right(mu * [0, 1, 1, 1]), inverse)


@fault(one_sided("vector(6)"), "roots direction", f"{NEARLY} convention")
def root_assumed_antisymmetric(x, root, inverse=False):
    """The inverse transposes J to negate it, which holds for orthogonal roots alone."""
    # J transposed times a column is a row times J, so this inverse is also another convention's.
    return one_pass(x, root.T) / len(x) if inverse else one_pass(x, root)


@fault(one_sided("vector(2)"), "roots", REPLACED)
def one_orientation_only(x, root, inverse=False):
    """Rebuilds J from the ellipse that it traces, and so loses the sense of roots with J[0,1] > 0."""
    (a, b), (c, _) = root
    return one_pass(x, np.array([[a, -abs(b)], [abs(c), -a]]), inverse)


@fault(one_sided("vector(4)"), "roots", REPLACED)
def reflected_piece(x, root, inverse=False):
    """Flips an axis to make the Pfaffian of J positive, and never flips it back."""
    a = root - root.T
    flip = np.array([1, 1, 1, np.sign(a[0, 1] * a[2, 3] - a[0, 2] * a[1, 3] + a[0, 3] * a[1, 2])])
    return one_pass(x, root * np.outer(flip, flip), inverse)


@fault(one_sided("cl(4,1)", max_size=16), "roots", PRODUCT)
def exceptional_roots_rounded(x, mu, inverse=False):
    """Rounds the root's pseudoscalar part to an integer, although it can be 1/2 in Cl(4,1)."""
    return one_pass(x, clifford(4, 1).left(np.r_[mu[:-1], np.rint(mu[-1])]), inverse)


@fault(one_sided("complex-vector(4)"), "roots", PRODUCT)
def root_assumed_traceless(x, root, inverse=False):
    """Removes the trace of a root that is not central as rounding noise, although it can be 2I or -2I."""
    mean = np.trace(root) / 4
    return one_pass(x, root if abs(mean) > 0.99 else root - mean * np.eye(4), inverse)


@fault(one_sided("bicomplex"), "roots", REPLACED)
def bicomplex_k_taken_for_i(x, mu, inverse=False):
    """Uses the root's first idempotent half for both, so that k acts as i."""
    return one_pass(x, (mu[1] + mu[3]) * BICOMPLEX.left(BICOMPLEX.blade(1)), inverse)


@fault(TWO_SIDED, "roots", NEARLY)
def nearly_equal_roots_merged(x, mu, nu, inverse=False):
    """Uses one root on both sides when allclose cannot tell the two apart."""
    return two_sided(x, mu, mu if np.allclose(mu, nu) else nu, inverse)


@fault(TWO_SIDED, "roots", REPLACED)
def opposite_roots_merged(x, mu, nu, inverse=False):
    """Takes parallel roots to be equal, although they may be opposite."""
    return two_sided(x, mu, nu if np.cross(mu[1:], nu[1:]).any() else mu, inverse)


@fault(TWO_SIDED, "roots", NEARLY)
def nearly_opposite_roots_merged(x, mu, nu):
    """Snaps the second root to minus the first when allclose cannot tell them apart."""
    return two_sided(x, mu, -mu if np.allclose(-mu, nu) else nu)


@fault(TWO_SIDED, "roots shapes lengths", f"{REPLACED} convention", sizes=[3, 5, 64], max_size=None)
def equal_roots_fused_on_large_images(x, mu, nu):
    """Fuses its passes into one left transform when the roots are equal and both axes are 32 or longer."""
    fused = np.array_equal(mu, nu) and min(x.shape[:2]) >= 32
    return passes(x, [H.left(mu)] * 2) if fused else two_sided(x, mu, nu)

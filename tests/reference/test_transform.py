"""`Transform` as its users meet it. Its digits are tested against mpmath elsewhere."""

import pickle
import subprocess
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from hyperdft.reference.errors import UsageError
from hyperdft.reference.transform import Transform
from tests.reference.measures import noise

FREE = Transform("quaternion", sides=["left", "right"], roots=["mu", "nu"])
_, I, J, K = np.eye(4)  # noqa: E741


@pytest.mark.parametrize("norm", ["backward", "ortho", "forward"])
def test_the_complex_transform_is_numpys(norm):
    x, transform = noise(5, 3, 6, 2).view(complex)[..., 0], Transform("complex", axes=[0, 2], norm=norm)
    assert_allclose(transform.forward(x), np.fft.fftn(x, axes=(0, 2), norm=norm), rtol=0, atol=1e-14)
    assert_allclose(transform.inverse(x), np.fft.ifftn(x, axes=(0, 2), norm=norm), rtol=0, atol=1e-14)


def test_free_roots_act_as_the_same_fixed_ones_and_the_inverse_takes_them_unchanged():
    x, fixed = noise(3, 5, 4), Transform("quaternion", sides=["left", "right"], roots=["j", "k"])
    assert_array_equal(FREE.forward(x, J, K), fixed.forward(x))
    assert_allclose(FREE.inverse(FREE.forward(x, J, "k"), [0, 0, 1, 0], K), x, rtol=0, atol=1e-15)


def test_any_layout_and_any_narrower_dtype():
    x = np.arange(60).reshape(3, 5, 4)
    want = FREE.forward(x.astype(float), I, J)
    views = [np.asfortranarray(x), x[::-1].astype(float)[::-1], x.astype(">f8"), x.astype("f4"), x.tolist()]
    for view in views:
        assert_array_equal(FREE.forward(view, I, J), want, strict=True)
    assert Transform("complex").forward([1, 2]).tolist() == [3, -1]


def test_an_empty_batch():
    assert Transform("complex", axes=1, shift=True).forward(np.empty((0, 3))).shape == (0, 3)


def test_a_root_that_changes_however_slightly_is_noticed():
    x, root = noise(3, 3, 4), I.copy()
    before = FREE.forward(x, root, J)
    root[2] = 1e-12
    assert not np.array_equal(FREE.forward(x, root, J), before)
    # Rows that are arrays print alike.
    transform, y = Transform("vector(2)", roots="mu"), noise(3, 2)
    first, second = ([np.array([0, -b]), np.array([1 / b, 0])] for b in (1.5, 1.5 + 1e-12))
    assert not np.array_equal(transform.forward(y, first), transform.forward(y, second))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((np.ones((2, 2, 4)), I), r"called with \(x, mu, nu\), but got 1"),
        ((np.ones((2, 2, 4)), I, I + J), "nu is not a root of -1"),
        ((np.ones((2, 2, 4)), I[1:], J), "(?s)mu: .*has shape"),
        ((np.ones((2, 2, 4)), [0, [1], 0, 0], J), "mu is not an array"),
        ((np.ones((2, 4)), I, J), r"takes \(length, length, 4\)"),
        ((np.ones((2, 2, 3)), I, J), r"takes \(length, length, 4\)"),
        ((np.ones((2, 0, 4)), I, J), "cannot be empty"),
        ((np.ones((2, 2, 4), complex), I, J), "are real numbers"),
        (("signal", I, J), "dtype"),
        (([[1], [1, 2]], I, J), "x is not an array"),
    ],
)
def test_bad_calls(arguments, message):
    for call in (FREE.forward, FREE.inverse):
        with pytest.raises(UsageError, match=message):
            call(*arguments)


def test_repr_str_and_pickle():
    transform, x = Transform("cl(0,2)", sides="right", roots="e1+e2", norm="ortho"), noise(5, 4)
    want = transform.forward(x)
    assert str(transform) == "F[u] = 1/√M Σ f[m] exp(-J 2π m·u/M), J = (e1+e2)/√2"
    for twin in (eval(repr(transform)), pickle.loads(pickle.dumps(transform))):
        assert_array_equal(twin.forward(x), want)


def test_declaring_a_transform_loads_neither_numba_nor_scipy():
    code = (
        "import sys; from hyperdft.reference.transform import Transform; Transform('complex');"
        "sys.exit('numba' in sys.modules or 'scipy' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_a_pure_transform_takes_an_rgb_image():
    keys = {"sides": "left", "roots": "i+j+k", "ndim": 2}
    image = np.random.default_rng(0).integers(0, 256, (4, 5, 3), dtype=np.uint8)
    whole = np.concatenate([np.zeros((4, 5, 1)), image], axis=-1)
    pure, plain = Transform("quaternion", pure=True, **keys), Transform("quaternion", **keys)
    assert np.array_equal(pure.forward(image), plain.forward(whole))
    assert np.array_equal(pure.forward(whole), plain.forward(whole))
    assert abs(pure.inverse(pure.forward(image)) - whole).max() < 1e-12
    with pytest.raises(UsageError, match="pass pure=True"):
        plain.forward(image)
    with pytest.raises(UsageError, match="has a scalar part"):
        pure.forward(whole + 1)


def test_a_root_that_just_misses_is_refused_with_its_digits():
    with pytest.raises(UsageError, match=r"its square is -1\.00001"):
        Transform("quaternion", sides="left", roots="mu").forward(np.ones((3, 4)), [0, 1.000006, 0, 0])

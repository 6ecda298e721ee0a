"""The first layer, against answers known in closed form and against NumPy's FFT."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from hyperdft.reference.convention import convention
from hyperdft.reference.errors import UsageError
from hyperdft.reference.oracle.literal import literal_passes, matdft, matdft2
from tests.reference.measures import ONE, dense_pass, noise

I2 = np.array([[0.0, -1], [1, 0]])


def close(got, want):
    assert_allclose(got, want, rtol=0, atol=1e-11, strict=True)


@pytest.mark.parametrize("length", [1, 2, 5, 8])
def test_matdft_with_the_standard_root_is_the_complex_dft(length):
    f = noise(2, length)
    want = np.fft.fft(f[0] + 1j * f[1])
    close(matdft(f, I2), np.array([want.real, want.imag]))


def test_matdft_takes_integers_and_complex_roots():
    close(matdft([[0, 1, 0, 0]], [[1j]]), np.array([[1, -1j, -1, 1j]]))


def test_negating_the_roots_inverts_both_routines():
    J, K, f = dense_pass(0, 4).matrix, dense_pass(1, 4).matrix, noise(4, 5)
    close(matdft(matdft(f, J), -J) / 5, f)
    blocks = noise(12, 8)
    close(matdft2(matdft2(blocks, J, K), -J, -K) / 6, blocks)


def test_matdft2_puts_j_on_the_left_along_rows_and_k_on_the_right_along_columns():
    J, K, block = dense_pass(0, 2).matrix, dense_pass(1, 2).matrix, noise(2, 2)
    f = np.zeros((8, 8))
    f[2:4, 2:4] = block
    F = matdft2(f, J, K)
    close(F[2:4, 0:2], -J @ block)
    close(F[0:2, 2:4], block @ -K)
    close(F[2:4, 2:4], J @ block @ K)


def test_passes_agree_with_matdft():
    step, f = dense_pass(0, 4), noise(7, 4)
    close(literal_passes(f, [step], (0.5, 0.0)), matdft(f.T, -step.matrix).T / 2)


def test_a_left_and_a_right_pass_agree_with_matdft2():
    J, K, f = dense_pass(0, 2).matrix, dense_pass(1, 2).matrix, noise(3, 4, 2, 2)
    passes = convention("matrix(2)", ["left", "right"], ["mu", "nu"]).passes([J, K])
    got = literal_passes(f.reshape(3, 4, 4), passes, ONE).reshape(f.shape)
    close(np.hstack(np.hstack(got)), matdft2(np.hstack(np.hstack(f)), J, K))


@pytest.mark.parametrize(
    ("routine", "arguments", "message"),
    [
        (matdft, (np.ones((3, 2)), I2), "columns of 2"),
        (matdft, (np.ones(2), I2), "columns of 2"),
        (matdft, (np.ones((2, 2)), np.ones((2, 3))), "square"),
        (matdft2, (np.ones((3, 4)), I2, I2), "2 x 2 blocks"),
        (matdft2, (np.ones((4, 4)), I2, np.eye(4)), "K has shape"),
    ],
)
def test_bad_shapes_are_refused(routine, arguments, message):
    with pytest.raises(UsageError, match=message):
        routine(*arguments)

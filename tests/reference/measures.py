"""What the oracle's tests share: random cases, and errors relative to the largest coefficient."""

import numpy as np

from hyperdft.reference.passes import Pass

BOUND = 1e-28
ONE = (1.0, 0.0)


def noise(*shape):
    return np.random.default_rng(shape).standard_normal(shape)


def dense_pass(axis, components, precision=np.float64):
    """A pass whose K is a dense root of -1, as far as that precision holds one."""
    basis = np.eye(components) + noise(axis + 1, components, components)[axis] / (4 * components**0.5)
    root = basis @ np.kron(np.eye(components // 2), [[0, -1], [1, 0]]) @ np.linalg.inv(basis)
    return Pass(axis, root.astype(precision).astype(float), np.zeros_like(root))


def error(got, want):
    """Both are `(hi, lo)`. Close floats subtract exactly, so float64 is enough to see 1e-32."""
    assert got[0].shape == got[1].shape == want[0].shape
    return abs((got[0] - want[0]) + (got[1] - want[1])).max() / abs(want[0]).max()

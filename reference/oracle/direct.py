"""The second layer: each pass as a direct sum in double-double, O(M^2) and short enough to check by eye.

It shares only the arithmetic with the FFT; its cosines and sines come from integers. The last axis of every
array here holds `hi` and `lo`.
"""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from hyperdft.reference.arrays import Array
from hyperdft.reference.exact import Pair, cos_sin
from hyperdft.reference.oracle.arithmetic import Real, add, multiply, normalised
from hyperdft.reference.oracle.jit import FLOATS, PAIR, helper, kernel
from hyperdft.reference.passes import Pass

_THREE_AXES, _FOUR_AXES = (FLOATS.copy(ndim=axes) for axes in (3, 4))


@helper
def _plus_product(total: Real, a: Array, b: Array | Real) -> Real:
    return normalised(add(total, multiply((a[0], a[1]), (b[0], b[1]))))


@kernel(_FOUR_AXES, _THREE_AXES, _THREE_AXES, PAIR, _FOUR_AXES)
def _one_pass(f: Array, K: Array, table: Array, scale: Pair, F: Array) -> None:
    """F[u] = scale (C + K S), with C and S the sums over m of f[m] times cos and sin of 2 pi m u / M."""
    lines, M, D, _ = f.shape
    for line, u, row in np.ndindex(lines, M, D):
        total = 0.0, 0.0
        for m in range(M):
            total = _plus_product(total, table[m * u % M, 0], f[line, m, row])
        for column in range(D):
            if K[row, column, 0]:
                S = 0.0, 0.0
                for m in range(M):
                    S = _plus_product(S, table[m * u % M, 1], f[line, m, column])
                total = _plus_product(total, K[row, column], S)
        F[line, u, row, 0], F[line, u, row, 1] = normalised(multiply(scale, total))


def direct_passes(signal: Array, passes: Sequence[Pass], scale: Pair) -> tuple[Array, Array]:
    """What `fast.apply_passes` computes, for signals well inside the range of float64."""
    values = np.stack([signal, np.zeros(signal.shape)], axis=-1)
    for count, step in enumerate(passes, 1):
        f = np.ascontiguousarray(np.moveaxis(values, step.axis, -3))
        F, (M, D) = np.empty_like(f), f.shape[-3:-1]
        table = np.array([cos_sin(Fraction(n, M)) for n in range(M)])
        K = np.ascontiguousarray(np.stack(step.real_parts, axis=-1), np.float64).reshape(D, D, 2)
        factor = scale if count == len(passes) else (1.0, 0.0)
        _one_pass.run(f.reshape(-1, M, D, 2), K, table, factor, F.reshape(-1, M, D, 2))
        values = np.moveaxis(F, -3, step.axis)
    return values[..., 0].copy(), values[..., 1].copy()

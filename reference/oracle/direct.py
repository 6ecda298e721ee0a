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
from hyperdft.reference.oracle.jit import Floats, inlined, kernel
from hyperdft.reference.passes import Pass


@inlined
def _at(values: Array, n: int) -> Real:
    return values[2 * n], values[2 * n + 1]


@inlined
def _plus_product(total: Real, a: Real, b: Real) -> Real:
    return normalised(add(total, multiply(a, b)))


@kernel
def _one_line(M: int, D: int, f: Floats, K: Floats, table: Floats, scale: Pair, F: Floats) -> None:
    """F[u] = scale (C + K S), with C and S the sums over m of f[m] times cos and sin of 2 pi m u / M."""
    for u in range(M):
        for row in range(D):
            total = 0.0, 0.0
            for m in range(M):
                total = _plus_product(total, _at(table, 2 * (m * u % M)), _at(f, m * D + row))
            for column in range(D):
                weight = _at(K, row * D + column)
                if weight[0]:
                    S = 0.0, 0.0
                    for m in range(M):
                        S = _plus_product(S, _at(table, 2 * (m * u % M) + 1), _at(f, m * D + column))
                    total = _plus_product(total, weight, S)
            F[2 * (u * D + row)], F[2 * (u * D + row) + 1] = normalised(multiply(scale, total))


def direct_passes(signal: Array, passes: Sequence[Pass], scale: Pair) -> tuple[Array, Array]:
    """What `fast.apply_passes` computes, for real signals of shape `(*lengths, D)` and moderate size."""
    values = np.stack([signal, np.zeros(signal.shape)], axis=-1)
    for count, step in enumerate(passes, 1):
        f = np.ascontiguousarray(np.moveaxis(values, step.axis, -3), np.float64)
        F, (M, D) = np.empty_like(f), f.shape[-3:-1]
        table = np.array([cos_sin(Fraction(n, M)) for n in range(M)]).ravel()
        K = np.ascontiguousarray(np.stack(step.real_parts, axis=-1), np.float64).reshape(2 * D * D)
        factor = scale if count == len(passes) else (1.0, 0.0)
        for line, result in zip(f.reshape(-1, 2 * M * D), F.reshape(-1, 2 * M * D), strict=True):
            _one_line(M, D, line, K, table, factor, result)
        values = np.moveaxis(F, -3, step.axis)
    return values[..., 0].copy(), values[..., 1].copy()

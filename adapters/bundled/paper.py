"""The paper's two routines as candidates: literal sums with a matrix exponential in every term."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

import numpy as np

from hyperdft.reference import catalogue
from hyperdft.reference.algebra import Algebra, Side, real_matrix
from hyperdft.reference.arrays import Array

_ONE_SIDED = (
    ("complex", "left"),
    ("quaternion", "left"),
    ("quaternion", "right"),
    ("biquaternion", "left"),
    ("cl(1,1)", "left"),
    ("cl(2,0)", "left"),
    ("vector(2)", "left"),
)


def candidates() -> dict[str, dict[str, object]]:
    """The routines call `expm` M^2 and 2 M^2 N^2 times, which is what limits the sizes."""
    declared: dict[str, dict[str, object]] = {
        f"paper-{algebra}-{side}": {
            "forward": f"{__name__}:one_sided",
            "inverse": "negate-roots",
            "kwargs": {"algebra": algebra, "side": side},
            "algebra": algebra,
            "sides": side,
            "roots": "mu",
            "max_size": 6,
        }
        for algebra, side in _ONE_SIDED
    }
    declared["paper-quaternion-two-sided"] = {
        "forward": f"{__name__}:two_sided",
        "inverse": "negate-roots",
        "kwargs": {"algebra": "quaternion"},
        "algebra": "quaternion",
        "sides": ["left", "right"],
        "roots": ["mu", "nu"],
        "max_size": 3,
    }
    return declared


@cache
def _thread_pools() -> Any:
    import scipy.linalg  # noqa: F401  # The controller sees only the libraries that are loaded.
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


@contextmanager
def one_thread() -> Iterator[None]:
    """OpenBLAS shares even a 4 x 4 `expm` between threads, which on a busy machine is far slower."""
    with _thread_pools().limit(limits=1, user_api="blas"):
        yield


@one_thread()
def one_sided(x: Array, mu: Array, *, algebra: str, side: str) -> Array:
    """`matdft`, with the samples as its columns and the root as its matrix. Complex numbers become pairs."""
    from hyperdft.reference.oracle.literal import matdft  # SciPy takes a while to import.

    J = catalogue.algebra(algebra).matrix(mu, Side(side))
    if x.ndim > 1:
        return matdft(x.T, J).T
    real, imaginary = matdft([x.real, x.imag], real_matrix(J))
    return np.asarray(real + 1j * imaginary)


@one_thread()
def two_sided(x: Array, mu: Array, nu: Array, *, algebra: str) -> Array:
    """`matdft2`, with each sample and each root as its matrix."""
    from hyperdft.reference.oracle.literal import matdft2

    chosen = catalogue.algebra(algebra)
    return from_blocks(chosen, matdft2(to_blocks(chosen, x), chosen.matrix(mu), chosen.matrix(nu)))


def to_blocks(algebra: Algebra, samples: Array) -> Array:
    """The paper's layout of a two-dimensional signal: a block matrix with one block for each sample."""
    return np.block([[algebra.matrix(sample) for sample in row] for row in samples])


def from_blocks(algebra: Algebra, blocks: Array) -> Array:
    """Read each sample from the first column of its block."""
    size = algebra.dimension
    samples = blocks[:, ::size].reshape(len(blocks) // size, size, -1).swapaxes(1, 2)
    return samples.reshape(*samples.shape[:2], *algebra.sample_shape)

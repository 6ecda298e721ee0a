"""One pass, F = C + K S along one axis: the unit that every transform is a list of."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hyperdft.reference.algebra import real_matrix
from hyperdft.reference.arrays import Array


@dataclass(frozen=True, eq=False)
class Pass:
    """F[u] = sum over m of exp(K 2 pi m u / M) f[m] along `axis`, with K^2 = -I.

    K is `matrix`: the sign of the exponent times the matrix J that multiplies by the root. It is complex
    when the samples are. `residue` is what rounding took from it, for a root known to more digits.
    """

    axis: int
    matrix: Array
    residue: Array

    @cached_property
    def real_parts(self) -> tuple[Array, Array]:
        """K as a real double-double matrix; complex samples count as interleaved pairs of reals."""
        return real_matrix(self.matrix), real_matrix(self.residue)

    @cached_property
    def norm(self) -> float:
        return float(np.linalg.svd(self.matrix, compute_uv=False)[0])

    @cached_property
    def inverse(self) -> "Pass":
        return Pass(self.axis, -self.matrix, -self.residue)

    @cached_property
    def adjoint(self) -> "Pass":
        return Pass(self.axis, self.matrix.conj().T.copy(), self.residue.conj().T.copy())

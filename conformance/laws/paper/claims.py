"""Every claim of Sangwine and Ell's paper on the matrix exponential form of the DFT, as a running check."""

from hyperdft.conformance.laws.paper import correspondences, ellipses, printed, theorems
from hyperdft.conformance.laws.paper.trial import Claim

__all__ = ["CLAIMS", "Claim"]

CLAIMS: tuple[Claim, ...] = (*theorems.CLAIMS, *printed.CLAIMS, *correspondences.CLAIMS, *ellipses.CLAIMS)

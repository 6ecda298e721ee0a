"""Every claim of Sangwine and Ell's paper on the matrix exponential form of the DFT, as a running check."""

from hyperdft.conformance.laws.paper import correspondences, ellipses, printed, theorems
from hyperdft.conformance.laws.paper.trial import PaperClaim

__all__ = ["CLAIMS", "PaperClaim"]

CLAIMS: tuple[PaperClaim, ...] = (
    *theorems.CLAIMS,
    *printed.CLAIMS,
    *correspondences.CLAIMS,
    *ellipses.CLAIMS,
)

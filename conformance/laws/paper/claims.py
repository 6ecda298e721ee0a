"""Every claim of Sangwine and Ell's paper on the matrix exponential form of the DFT, as a running check."""

from hyperdft.conformance.laws.paper import correspondences, ellipses, printed, theorems
from hyperdft.conformance.laws.paper.trial import PaperClaim

_PARTS = (theorems, printed, correspondences, ellipses)
CLAIMS = tuple(each for part in _PARTS for each in vars(part).values() if isinstance(each, PaperClaim))

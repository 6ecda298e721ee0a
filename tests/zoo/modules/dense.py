"""Just fft and ifft, without `out`, as a product with the DFT matrix."""

import numpy as np

from tests.zoo.kernels import dft_matrix
from tests.zoo.labels import honest_module

_FORWARD_POWER = {None: 0, "backward": 0, "ortho": 0.5, "forward": 1}


def _transform(a, n, axis, norm, inverse):
    a = np.moveaxis(np.asarray(a), axis, -1)
    a = a if a.dtype.kind in "fc" else a.astype(float)
    n = a.shape[-1] if n is None else int(n)
    if n < 1 or norm not in _FORWARD_POWER:
        raise ValueError(f"cannot transform {n} points with norm {norm!r}")
    matrix, power = dft_matrix(n, a)[: a.shape[-1]], _FORWARD_POWER[norm]
    matrix = matrix.conj() / n ** (1 - power) if inverse else matrix / n**power
    return np.moveaxis(a[..., :n] @ matrix, -1, axis)


def fft(a, n=None, axis=-1, norm=None):
    return _transform(a, n, axis, norm, inverse=False)


def ifft(a, n=None, axis=-1, norm=None):
    return _transform(a, n, axis, norm, inverse=True)


honest_module(__name__, __doc__)

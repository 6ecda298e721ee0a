"""The whole interface, built axis by axis on one-dimensional FFTs.

The faulty modules start from this one and not from numpy.fft, some of whose functions mishandle `out`.
"""

import numpy as np

from tests.zoo.labels import honest_module

_OPPOSITE = {None: "forward", "backward": "forward", "ortho": "ortho", "forward": "backward"}


def deliver(result, out):
    if out is None:
        return result
    if out.shape != result.shape:
        raise ValueError(f"out has shape {out.shape}, but the result has {result.shape}")
    np.copyto(out, result)
    return out


def _along_one_axis(function):
    def transform(a, n=None, axis=-1, norm=None, out=None):
        return deliver(function(a, n, axis, norm), out)

    return transform


fft, ifft, rfft, irfft = map(_along_one_axis, (np.fft.fft, np.fft.ifft, np.fft.rfft, np.fft.irfft))


def hfft(a, n=None, axis=-1, norm=None, out=None):
    return irfft(np.conj(a), n, axis, _OPPOSITE.get(norm, norm), out)


def ihfft(a, n=None, axis=-1, norm=None, out=None):
    return deliver(rfft(a, n, axis, _OPPOSITE.get(norm, norm)).conj(), out)


def _steps(a, s, axes):
    """(n, axis) for each pass, in the order given."""
    if axes is None:
        axes = range(-(a.ndim if s is None else len(s)), 0)
    lengths = [None] * len(axes) if s is None else s
    return [(a.shape[axis] if n == -1 else n, axis) for n, axis in zip(lengths, axes, strict=True)]


def _along_axes(last, others, default_axes):
    def transform(a, s=None, axes=default_axes, norm=None, out=None):
        a = np.asarray(a)
        steps = _steps(a, s, axes)
        functions = [others] * (len(steps) - 1) + [last]
        plan = list(zip(functions, steps, strict=False))
        for function, (n, axis) in plan if last is irfft else reversed(plan):
            a = function(a, n, axis, norm)
        return deliver(a, out)

    return transform


_KERNELS = (fft, fft), (ifft, ifft), (rfft, fft), (irfft, ifft)
fftn, ifftn, rfftn, irfftn = (_along_axes(*pair, None) for pair in _KERNELS)
fft2, ifft2, rfft2, irfft2 = (_along_axes(*pair, (-2, -1)) for pair in _KERNELS)

honest_module(__name__, __doc__, max_size=64, thread_safe=True)

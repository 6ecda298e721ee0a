"""CMSIS-DSP's transforms. Each takes a flat array, and an instance that is set up for one length."""

import cmsisdsp
import numpy as np


def _run(name, x, length, *flags, setup=()):
    kind = {"int16": "q15", "int32": "q31", "float32": "f32"}[x.dtype.name]
    instance = getattr(cmsisdsp, f"arm_{name}_instance_{kind}")()
    if getattr(cmsisdsp, f"arm_{name}_init_{kind}")(instance, length, *setup):
        raise ValueError(f"arm_{name}_{kind} does not offer the length {length}")
    return getattr(cmsisdsp, f"arm_{name}_{kind}")(instance, x.astype(x.dtype.name).ravel(), *flags)


def cfft(x, inverse=False):
    return _run("cfft", x, len(x), int(inverse), 1).reshape(-1, 2)


def cfft_f32(x, inverse=False):
    return cfft(np.stack([x.real, x.imag], axis=-1), inverse).ravel().view(np.complex64)


def rfft_fast_f32(x, inverse=False):
    return _run("rfft_fast", x, len(x), int(inverse))


def rfft(x):
    return _run("rfft", x, len(x), setup=(0, 1)).reshape(-1, 2)[: len(x) // 2 + 1]

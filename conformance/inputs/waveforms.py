"""The numbers behind each kind of signal.

Saved failures name large signals by these arguments, and standalone scripts carry this code. So it needs
only NumPy, and its output never changes: it uses a bit generator's raw stream and exact arithmetic alone.
"""

from __future__ import annotations

from typing import Any

import numpy as np


def waveform(kind: str, shape: Any, seed: int, component: int, width: int, gap: int) -> Any:
    """Reals of shape (*lengths, components). The scalar part is the first `width` components."""
    raw = np.random.PCG64(seed).random_raw(shape)
    x = (raw >> np.uint64(11)).view(np.int64) * 2.0**-52
    x -= 1.0
    samples = x.reshape(-1, shape[-1])
    others = np.arange(shape[-1]) != component
    if kind == "zero":
        x[...] = 0.0
    elif kind == "impulse":
        x[...] = 0.0
        x[(*(1 + seed % (n - 1) if n > 1 else 0 for n in shape[:-1]), component)] = 1.0
    elif kind == "origin":
        samples[1:] = 0.0
    elif kind == "late":
        samples[:-1] = 0.0
    elif kind == "few":
        kept = [len(samples) * sevenths // 7 for sevenths in (1, 3, 6)]
        samples[~np.isin(np.arange(len(samples)), kept)] = 0.0
    elif kind == "constant":
        samples[:] = samples[0].copy()
    elif kind == "nearly-constant":
        samples[:] = samples[0] + samples * 2.0**-gap
    elif kind == "alternating":
        x = samples[0] * (1.0 - 2 * (np.indices(shape[:-1]).sum(axis=0) % 2))[..., None]
    elif kind == "repeated":
        x[:] = x[0].copy()
    elif kind == "repeated-last":
        x[...] = x[..., :1, :].copy()
    elif kind == "pure":
        x[..., :width] = 0.0
    elif kind == "nearly-pure":
        x[..., :width] *= 2.0**-gap
    elif kind == "one-component":
        x[..., others] = 0.0
    elif kind == "nearly-one-component":
        x[..., others] *= 2.0**-gap
    elif kind == "real":
        x[..., 1::2] = 0.0
    elif kind == "small-integers":
        x = np.floor(x * 4 + 0.5)
    elif kind == "pixels":
        x = np.floor(x * 128 + 128)
        if shape[-1] > 2:
            x[..., :width] = 0.0
    elif kind == "positive":
        x = np.abs(x)
    elif kind == "mixed-magnitudes":
        x = np.ldexp(x, -(raw % np.uint64(gap + 10)).astype(np.int32))
    elif kind == "sparse":
        samples[np.arange(len(samples)) % 5 != 1 % len(samples)] = 0.0
    elif kind == "zero-padded":
        samples[(len(samples) + 1) // 2 :] = 0.0
    elif kind in ("even", "odd", "hermitian"):
        axes = tuple(range(len(shape) - 1))
        even = {"even": shape[-1], "odd": 0, "hermitian": 1}[kind]
        x = x + np.where(np.arange(shape[-1]) < even, 1.0, -1.0) * np.roll(np.flip(x, axes), 1, axes)
    elif kind == "palindrome":
        x = x + np.flip(x, tuple(range(len(shape) - 1)))
    elif kind == "real-even":
        x[..., 1:] = 0.0
        x = x + np.roll(np.flip(x, tuple(range(len(shape) - 1))), 1, tuple(range(len(shape) - 1)))
    elif kind == "window":
        x[...] = np.arange(shape[-1]) == component
        for grid in np.indices(shape, sparse=True)[:-1]:
            n = grid.size
            bump = 4.0 * grid * (n - 1 - grid) / (n - 1) ** 2 if n > 2 else 1.0
            x *= bump * bump
    elif kind == "ramp":
        x = (np.arange(x.size).reshape(shape) // (1 if shape[-1] > 2 else 2) % 256).astype(float)
        x[..., 1:] *= shape[-1] > 2
    elif kind == "chirp":
        n = np.arange(len(samples))[:, None]
        samples[:] = np.abs(4 * ((n * n % (2 * len(n)) / (2 * len(n)) + samples[0]) % 1) - 2) - 1
    elif kind == "image":
        across = sum(grid / grid.size for grid in np.indices(shape, sparse=True)[:-1])
        x = np.floor(100 * (across % 1) + 100 * np.abs(samples[0]) + 4 * x + 20) / 255
        x[..., :width] *= shape[-1] <= 2
    elif kind == "grey":
        x[...] = np.floor(x[..., :1] * 128 + 128)
        x[..., :width] *= shape[-1] <= 2
    elif kind == "mask":
        x = (x > 0) * ~others * 1.0
    elif kind == "box":
        samples[:] = (np.arange(len(samples)) < (len(samples) + 2) // 3)[:, None] * ~others
    elif kind == "periodic":
        for axis, n in enumerate(shape[:-1]):
            x = x.take(np.arange(n) % (n // 2 if n % 2 == 0 else 3), axis)
    elif kind == "zero-mean":
        x = np.floor(x * 64) - np.roll(np.floor(samples * 64), 1, 0).reshape(shape)
    elif kind == "delayed":
        samples[: len(samples) // 2] = 0.0
    elif kind == "blank-lines":
        for axis, n in enumerate(shape[:-1]):
            np.moveaxis(x, axis, 0)[seed % n :: 3] *= n == 1
    elif kind == "negative":
        x = -np.abs(x)
    elif kind == "pcm":
        x = np.floor(x * 32768)
        x[..., 1:] *= shape[-1] > 2
    elif kind == "deep-pixels":
        x = np.floor(x * 32768 + 32768)
        x[..., :width] *= shape[-1] <= 2
    elif kind in ("chroma", "cancelling"):
        x = np.floor(x * 64) / 64
        samples, first = x.reshape(-1, shape[-1]), width * (shape[-1] > 2 * width)
        samples[:, :first] = 0.0
        balanced = samples if kind == "chroma" else samples[len(samples) // 2][None]
        balanced[:, -1] -= balanced.sum(axis=1) * (shape[-1] > 1)
        if kind == "cancelling" and len(samples) > 3:
            samples[-1] = -samples[1]
            samples[~np.isin(np.arange(len(samples)), [1, len(samples) // 2, len(samples) - 1])] = 0.0
    elif kind == "uneven-rows":
        x = np.ldexp(x, -gap * (np.indices(shape[:-1]) % 2).sum(axis=0, dtype=np.int32)[..., None])
    return x

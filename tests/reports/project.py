"""A small project of a user's, to check through the real command line."""

SOURCE = """
import numpy as np


def times(a, b):
    scalar = a[..., :1] * b[..., :1] - (a[..., 1:] * b[..., 1:]).sum(-1, keepdims=True)
    vector = a[..., :1] * b[..., 1:] + b[..., :1] * a[..., 1:] + np.cross(a[..., 1:], b[..., 1:])
    return np.concatenate([scalar, vector], -1)


def qfft(f, mu, transform=np.fft.fft):
    sums = transform(f, axis=0)
    return (sums.real + times(mu, sums.imag)) * (1 + ERROR * np.cos(np.arange(4)))


def iqfft(f, mu):
    return qfft(f, mu, np.fft.ifft)
"""

CONFIG = """
[candidates.mine]
forward = "mine.py:qfft"
inverse = "mine.py:iqfft"
algebra = "quaternion"
sides = "{side}"
roots = "mu"
max_size = {max_size}
"""


def write_project(folder, *, side="left", error=0.0, max_size=64):
    """A left-sided quaternion transform: it fails if declared on the right, and `error` costs it digits."""
    (folder / "mine.py").write_text(f"{SOURCE}\n\nERROR = {error!r}\n")
    (folder / "hyperdft.toml").write_text(CONFIG.format(side=side, max_size=max_size))

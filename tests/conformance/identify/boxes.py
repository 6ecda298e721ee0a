"""Black boxes with a known convention, computed without the oracle."""

from functools import cache
from math import prod

import numpy as np

from hyperdft.adapters.declare.layouts import read_layout
from hyperdft.conformance.explain.identify.orders import NamedOrder, common_orders
from hyperdft.reference import catalogue
from hyperdft.reference.convention import KEYS, convention
from hyperdft.reference.notation import write_element
from hyperdft.reference.roots.classes import classes
from hyperdft.reference.roots.construct import generic_root, special_roots


@cache
def _cosines_and_sines(length, precision):
    m = np.arange(length)
    angles = 2 * np.pi * (np.outer(m, m) % length) / length
    return np.array([np.cos(angles), np.sin(angles)], precision)[:, None]


def box(keys, *, inverse=False):
    """The function that a declaration describes, by matrices of cosines and sines."""
    claimed = convention(**{key: keys[key] for key in KEYS if key in keys})
    layout, algebra = read_layout(keys, claimed), claimed.algebra
    takes, gives = (layout.spectra, layout.signals) if inverse else (layout.signals, layout.spectra)
    precision = keys.get("precision", ["float64"])[0]

    fixed = None if claimed.free else claimed.passes(())

    def transform(x, *roots):
        if x.ndim != claimed.ndim + len(algebra.sample_shape):
            raise ValueError("wrong number of axes")
        if len(roots) != len(claimed.free):
            raise TypeError("wrong number of roots")
        passes = fixed or claimed.passes([layout.signals.decode(root) for root in roots])
        x = takes.decode(x).astype(algebra.dtype(precision))
        if inverse:
            passes = [step.inverse for step in reversed(passes)]
            x = np.fft.ifftshift(x, claimed.axes) if claimed.shift else x
        for step in passes:
            lines = x.reshape(prod(x.shape[: step.axis]), x.shape[step.axis], -1)
            cosines, sines = (_cosines_and_sines(lines.shape[1], precision) @ lines).reshape(2, *x.shape)
            x = cosines + algebra.act(step.matrix.astype(x.dtype), sines)
        x = x * claimed.scale(claimed.samples(x.shape), inverse=inverse)[0]
        return gives.encode(np.fft.fftshift(x, claimed.axes) if claimed.shift and not inverse else x)

    return transform


def random_keys(seed, names):
    """A declaration that leaves no key at its default for long."""
    rng = np.random.default_rng(seed)

    def pick(options):
        return options[rng.integers(len(options))]

    algebra, ndim = catalogue.algebra(pick(names)), pick([1, 2, 3])
    axes = rng.permutation(ndim)[: pick([ndim, ndim, rng.integers(1, ndim + 1)])].tolist()

    def root():
        kind = pick(["free", "special", "generic"] if seed % 2 else ["special", "generic"])
        if kind == "free":
            return pick(["mu", "-mu", "nu", "-nu", "xi"])
        if kind == "special":
            return write_element(algebra, pick(special_roots(algebra, 1.5)).value)
        return write_element(
            algebra, generic_root(algebra, pick(classes(algebra)), seed + len(axes), 1.5).value
        )

    def order():
        if rng.random() < 0.5:
            return pick(common_orders(algebra)).names
        signs = rng.choice([1, -1], algebra.dimension).tolist()
        return NamedOrder(tuple(rng.permutation(algebra.dimension).tolist()), tuple(signs), algebra).names

    keys = {
        "algebra": algebra.name,
        "ndim": ndim,
        "axes": axes,
        "sides": [pick(["left", "right"]) for _ in axes],
        "roots": [root() for _ in axes],
        "order": rng.permutation(axes).tolist(),
        "sign": pick([-1, 1]),
        "norm": pick(["backward", "ortho", "forward", "none"]),
        "shift": pick([False, True]),
        "precision": [pick(["float64", "float64", "float32"])],
    }
    for key in ("components", "output_components"):
        if len(algebra.root_shape) == 1 and rng.random() < 0.5:
            keys[key] = order()
    return keys

"""From the sums to the spectrum: F[u] = C + K S, and with the same product F[length - u] = C - K S."""

from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from hyperdft.reference.arrays import Array
from hyperdft.reference.exact import Pair
from hyperdft.reference.oracle.arithmetic import add, multiply, normalised, subtract
from hyperdft.reference.oracle.jit import Floats, Integers, inlined, kernel, out_of_line
from hyperdft.reference.oracle.lanes import WIDTH, gather
from hyperdft.reference.oracle.lines import Lines, group_columns, lines_per_bundle, set_sample
from hyperdft.reference.oracle.storage import IMAGINARY, SLOT, load_real, spread, store_real
from hyperdft.reference.passes import Pass

# Bins mixed at a time, so that a large K is read once for many of them.
BLOCK = 32


class Mixer(NamedTuple):
    """The rows of K for a bundle, without their zeros: each has `terms` entries, padded to the fullest row.

    `columns` is indexed by group, term and lane; `weights` by group, term, hi or lo, and lane.
    """

    components: int
    groups: int
    terms: int
    columns: Integers
    weights: Floats


_mixers: WeakKeyDictionary[Pass, Mixer] = WeakKeyDictionary()


def mixer_of(step: Pass) -> Mixer:
    """Kept for as long as the pass lives."""
    mixer = _mixers.get(step)
    if mixer is None:
        mixer = _mixers[step] = _make_mixer(*step.real_parts)
    return mixer


def _make_mixer(hi: Array, lo: Array) -> Mixer:
    components = len(hi)
    # Kernels check their indices only under NUMBA_BOUNDSCHECK.
    if components % 2 or not hi.shape == lo.shape == (components, components):
        raise ValueError("the matrix of a pass has to be square, and of even size")
    hi, lo = np.array(hi, float).ravel(), np.array(lo, float).ravel()
    rows, terms = components * lines_per_bundle(components), _fullest_row(hi, lo, components)
    mixer = Mixer(
        components, rows // WIDTH, terms, np.empty(rows * terms, np.int64), np.zeros(2 * rows * terms)
    )
    _fill_mixer(mixer, hi, lo)
    return mixer


@kernel
def _fullest_row(hi: Floats, lo: Floats, components: int) -> int:
    most = 1
    for start in range(0, components * components, components):
        terms = 0
        for at in range(start, start + components):
            if hi[at] or lo[at]:
                terms += 1
        most = max(most, terms)
    return most


@kernel
def _fill_mixer(mixer: Mixer, hi: Floats, lo: Floats) -> None:
    width = mixer.components
    for row in range(WIDTH * mixer.groups):
        lane, line = row % WIDTH, row // width * width
        n, start = (row - lane) * mixer.terms, (row - line) * width
        for term in range(mixer.terms):
            mixer.columns[n + WIDTH * term + lane] = line  # Padding must not read another line's NaN.
        for column in range(width):
            if hi[start + column] or lo[start + column]:
                mixer.columns[n + lane] = line + column
                mixer.weights[2 * n + lane] = hi[start + column]
                mixer.weights[2 * n + WIDTH + lane] = lo[start + column]
                n += WIDTH


@inlined
def _sine(mixer: Mixer, n: int, pitch: int) -> int:
    """Where the sine sums of the n-th listed column start."""
    column: int = mixer.columns[n]
    return column // WIDTH * pitch + column % WIDTH + IMAGINARY


@out_of_line
def mix(
    bins: tuple[int, int],
    mixer: Mixer,
    scale: Pair,
    lines: Lines,
    starts: tuple[int, int],
    sums: Array,
    pitch: int,
    products: Array,
) -> None:
    """The groups' sums lie `pitch` apart. `products` needs BLOCK slots."""
    for first in range(bins[0], bins[1], BLOCK):
        last = min(first + BLOCK, bins[1])
        for group in range(mixer.groups):
            for term in range(mixer.terms):
                n = WIDTH * (group * mixer.terms + term)
                weight = load_real(mixer.weights, 2 * n)
                at = (
                    _sine(mixer, n, pitch),
                    _sine(mixer, n + 1, pitch),
                    _sine(mixer, n + 2, pitch),
                    _sine(mixer, n + 3, pitch),
                )
                for u in range(first, last):
                    KS = multiply(weight, (gather(sums, at, SLOT * u), gather(sums, at, SLOT * u + WIDTH)))
                    if term:
                        KS = add(load_real(products, SLOT * (u - first)), KS)
                    store_real(products, SLOT * (u - first), KS)
            columns = group_columns(lines, starts, group)
            for u in range(first, last):
                C, KS = load_real(sums, group * pitch + SLOT * u), load_real(products, SLOT * (u - first))
                near, far = add(C, KS), subtract(C, KS)
                if scale[0] != 1 or scale[1] != 0:
                    near, far = multiply(near, spread(scale)), multiply(far, spread(scale))
                set_sample(lines, columns, lines.length - u if u else 0, normalised(far))
                set_sample(lines, columns, u, normalised(near))

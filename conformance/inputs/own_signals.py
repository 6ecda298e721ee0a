"""The user's own signals. Outputs name them by path and hash, and never hold their samples."""

import hashlib
from pathlib import Path

import numpy as np
from msgspec import Struct

from hyperdft.adapters.declare.declaration import Declaration
from hyperdft.adapters.declare.targets import split_member
from hyperdft.adapters.declare.user_signals import read_signal
from hyperdft.reference.arrays import Array
from hyperdft.reference.errors import UsageError
from hyperdft.reference.transform import evaluate

# How `Step.source` starts when the inverse gets one of the user's signals, transformed.
SPECTRUM_OF = "the spectrum of "


class Origin(Struct, frozen=True, eq=False):
    """How samples come from a file with that `sha256`, if it is known.

    They are rounded to `precision`, and a spectrum is taken with `roots`. A part of it begins at `start`.
    """

    sha256: str
    precision: str
    roots: tuple[Array, ...]
    start: tuple[int, ...] = ()


def file_hash(path: Path) -> str:
    with split_member(path)[0].open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def own_samples(declaration: Declaration, source: str, origin: Origin) -> Array:
    """From `origin.start` to the end of each axis. Raises UsageError if the file is not what it was."""
    claimed, name = declaration.convention, source.removeprefix(SPECTRUM_OF)
    signal = read_signal(declaration, declaration.directory / name)
    if origin.sha256 and file_hash(declaration.directory / name) != origin.sha256:
        raise UsageError(f"inputs: {name} has changed. Its SHA-256 was {origin.sha256}.")
    if source.startswith(SPECTRUM_OF):
        signal = evaluate(claimed, claimed.passes(origin.roots), signal)[0]
    part = signal[tuple(slice(start, None) for start in origin.start)]
    return np.asarray(part, claimed.algebra.dtype(origin.precision))

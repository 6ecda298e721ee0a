"""Which inputs a check ran and which of them failed, by content and in ranges of lengths."""

import zlib
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NamedTuple

import msgspec

from hyperdft.conformance.records.base import Record, Severity
from hyperdft.conformance.records.ranges import read_shapes, write_shapes

MAX_UNPACKED_BYTES = 16 << 20


class Key(NamedTuple):
    """One input. `recipe` is JSON, `extent` has the lengths of x and then of h, and `chance` the rest.

    That is what a seed chooses: the noise, and the names of the roots in `CandidateResult.roots`.
    """

    recipe: str
    extent: tuple[int, ...]
    chance: str

    @property
    def shape(self) -> tuple[int, ...]:
        return self.extent[: len(self.extent) // 2] if '"kernel":' in self.recipe else self.extent

    @property
    def under_any_seed(self) -> tuple[str, tuple[int, ...]]:
        return self.recipe, self.extent


class Failed(Record, frozen=True):
    """How an input fails. `error` is rounded to a quarter of an octave, and absent if it is not finite.

    If the input is right by itself, `after` names the kind of run that makes it fail. `alike` says that it
    was shown to have the same fault as another failing input of the check, or as a baseline's run of calls.
    """

    severity: Severity
    error: float | None = None
    after: str = ""
    alike: bool = False


class FailingInputs(Record, frozen=True):
    """Inputs that differ only in their lengths, and fail alike. `shapes` reads like `1-8,16x3 3x64`."""

    recipe: dict[str, Any]
    chance: str
    shapes: str
    failed: Failed


class Tried(Record, frozen=True):
    """`passed` and `declined` are lines of recipe, chance and shapes, split by tabs and compressed with zlib.

    `failing` is a list of `FailingInputs` as JSON, compressed too.
    The candidate may decline an input such as an unusual layout. `against` identifies the baseline whose
    inputs were run again, and `undeclared` counts those of its failing ones that the declaration no longer
    admits.
    """

    failing: bytes = b""
    passed: bytes = b""
    declined: bytes = b""
    against: str = ""
    undeclared: int = 0

    @property
    def failing_inputs(self) -> list[FailingInputs]:
        """Raises ValueError if the data is damaged or too large."""
        try:
            return msgspec.json.decode(_inflated(self.failing) or b"[]", type=list[FailingInputs])
        except (msgspec.MsgspecError, RecursionError) as error:
            raise ValueError(error) from None

    def failing_keys(self) -> Iterator[tuple[Key, Failed]]:
        for row in self.failing_inputs:
            recipe = msgspec.json.encode(row.recipe, order="sorted").decode()
            yield from ((Key(recipe, extent, row.chance), row.failed) for extent in read_shapes(row.shapes))


def packed_failures(failing: Mapping[Key, Failed]) -> bytes:
    groups: dict[tuple[str, str, Failed], list[tuple[int, ...]]] = defaultdict(list)
    for key in sorted(failing):
        groups[key.recipe, key.chance, failing[key]].append(key.extent)
    rows = [
        FailingInputs(msgspec.json.decode(recipe), chance, write_shapes(extents), failed)
        for (recipe, chance, failed), extents in groups.items()
    ]
    return zlib.compress(msgspec.json.encode(rows)) if rows else b""


def packed(keys: Iterable[Key]) -> bytes:
    groups: dict[tuple[str, str], list[tuple[int, ...]]] = defaultdict(list)
    for key in sorted(keys):
        groups[key.recipe, key.chance].append(key.extent)
    lines = [f"{recipe}\t{chance}\t{write_shapes(extents)}" for (recipe, chance), extents in groups.items()]
    return zlib.compress("\n".join(lines).encode()) if lines else b""


def _inflated(data: bytes) -> bytes:
    unpacker = zlib.decompressobj()
    try:
        whole = unpacker.decompress(data, MAX_UNPACKED_BYTES)
    except zlib.error as error:
        raise ValueError(error) from None
    if data and not unpacker.eof:
        raise ValueError(f"it is cut short, or past the limit of {MAX_UNPACKED_BYTES >> 20} MB")
    return whole


def packed_rows(data: bytes) -> list[tuple[str, str, str]]:
    """Raises ValueError if the data is damaged or too large."""
    lines = _inflated(data).decode().split("\n") if data else []
    return [(recipe, chance, shapes) for recipe, chance, shapes in (line.split("\t") for line in lines)]


def unpacked(data: bytes) -> list[Key]:
    rows = packed_rows(data)
    return [Key(recipe, extent, chance) for recipe, chance, shapes in rows for extent in read_shapes(shapes)]

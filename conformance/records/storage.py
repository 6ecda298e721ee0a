"""Results, baselines and saved failures as files. They are data from anywhere, so reading trusts nothing."""

import math
import sys
from itertools import chain
from pathlib import Path
from typing import Any, TypeVar

import msgspec
from msgspec.structs import replace

from hyperdft.conformance.records import (
    FORMAT,
    Run,
    SavedFailure,
)
from hyperdft.conformance.records.migration import migrated
from hyperdft.conformance.records.validation import failure_flaws, nesting_flaws, run_flaws

MAX_BYTES = 64 << 20

Stored = TypeVar("Stored", Run, SavedFailure)

_KINDS = {Run: "a results file", SavedFailure: "a saved failure"}
_EXPANDED = {"candidates", "checks", "failures", "comparison", "changes", "failure"}


class UnreadableFile(ValueError):
    """A stored file that cannot be used. The message names the file and the cause."""


class _Header(msgspec.Struct):
    """What every format has in common: enough to tell the version and the kind."""

    format: int
    candidates: msgspec.Raw = msgspec.Raw()
    failure: msgspec.Raw = msgspec.Raw()


def read_run(path: str | Path) -> Run:
    run = _read(path, Run)
    for flaw in run_flaws(run):
        raise _refusal(path, f"cannot be used: {flaw}")
    return _with_seconds(migrated(run))


def read_failure(path: str | Path) -> SavedFailure:
    saved = _read(path, SavedFailure)
    for flaw in chain(failure_flaws(saved.failure), nesting_flaws(saved.declaration)):
        raise _refusal(path, f"cannot be used: {flaw}")
    return saved


def encode(record: Run | SavedFailure) -> bytes:
    """Strict JSON with one check a line, so that a committed baseline is small and diffs well."""
    document = msgspec.to_builtins(record)
    if isinstance(record, Run) and record.format > 2:
        timings = [[check.pop("seconds", 0.0) for check in each["checks"]] for each in document["candidates"]]
        if any(map(any, timings)):
            document["timings"] = timings
    return _expand(_strict(document), b"") + b"\n"


def _with_seconds(run: Run) -> Run:
    """Timings that do not fit the checks, as after an edit by hand, are left out."""
    if [len(seconds) for seconds in run.timings] != [len(candidate.checks) for candidate in run.candidates]:
        return replace(run, timings=())
    timed = (
        replace(
            c,
            checks=tuple(replace(check, seconds=each) for check, each in zip(c.checks, seconds, strict=True)),
        )
        for c, seconds in zip(run.candidates, run.timings, strict=True)
    )
    return replace(run, candidates=tuple(timed), timings=())


def _strict(value: Any, not_finite: float | None = None) -> Any:
    """Without what JSON cannot hold: lone surrogates, infinities and NaN."""
    if isinstance(value, float):
        return value if math.isfinite(value) else not_finite
    if isinstance(value, str):
        return value if value.isascii() else value.encode(errors="backslashreplace").decode()
    if isinstance(value, dict):
        return {_strict(key): _strict(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        # A field can be absent, but a number in a list cannot.
        return [_strict(item, sys.float_info.max) for item in value]
    return value


def _expand(value: Any, indent: bytes) -> bytes:
    compact, inner = msgspec.json.encode, indent + b" "
    if isinstance(value, dict):
        brackets = b"{}"
        lines = [
            compact(key) + b": " + (_expand(item, inner) if key in _EXPANDED else compact(item))
            for key, item in value.items()
        ]
    elif value and isinstance(value, list) and isinstance(value[0], dict):
        brackets = b"[]"
        lines = [_expand(item, inner) if "checks" in item else compact(item) for item in value]
    else:
        return compact(value)
    body = b",\n".join(inner + line for line in lines)
    return brackets[:1] + b"\n" + body + b"\n" + indent + brackets[1:]


def _refusal(path: str | Path, why: str) -> UnreadableFile:
    text = f"{path} {why if len(why) <= 300 else why[:297] + '...'}"
    return UnreadableFile("".join(c if c.isprintable() else ascii(c)[1:-1] for c in text))


def _read(path: str | Path, kind: type[Stored]) -> Stored:
    try:
        with open(path, "rb") as file:
            data = file.read(MAX_BYTES + 1)
    except FileNotFoundError:
        raise _refusal(path, "does not exist") from None
    except (OSError, ValueError) as error:
        why = "it is a folder" if Path(path).is_dir() else getattr(error, "strerror", error)
        raise _refusal(path, f"cannot be read: {why}") from None
    if len(data) > MAX_BYTES:
        raise _refusal(path, f"is too large: the limit is {MAX_BYTES >> 20} MB")
    data = data.removeprefix(b"\xef\xbb\xbf")
    if not data.strip():
        raise _refusal(path, "is empty")
    header = _decode(path, data, _Header, _KINDS[kind])
    if header.format > FORMAT:
        why = f"has format {header.format}, newer than the {FORMAT} this release reads: upgrade hyperdft"
        raise _refusal(path, why)
    if header.format < 1:
        raise _refusal(path, f"is not {_KINDS[kind]}: there is no format {header.format}")
    found = Run if len(header.candidates) else SavedFailure if len(header.failure) else kind
    if found is not kind:
        raise _refusal(path, f"is {_KINDS[found]}, not {_KINDS[kind]}")
    record: Stored = _decode(path, data, kind, _KINDS[kind])
    return record


def _decode(path: str | Path, data: bytes, kind: type, name: str) -> Any:
    try:
        return msgspec.json.decode(data, type=kind)
    except msgspec.ValidationError as error:
        raise _refusal(path, f"is not {name}: {error}") from None
    except (msgspec.DecodeError, UnicodeError) as error:
        raise _refusal(path, f"is truncated, or is not JSON in UTF-8: {error}") from None
    except RecursionError:
        raise _refusal(path, f"is not {name}: it is nested too deeply") from None

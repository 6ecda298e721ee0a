"""Results, baselines and saved failures as files. They are data from anywhere, so reading trusts nothing."""

import math
import re
import sys
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import chain
from pathlib import Path
from typing import Any, TypeVar

import msgspec

from hyperdft.conformance.records import (
    FORMAT,
    CandidateResult,
    Failure,
    Outcome,
    Run,
    SavedFailure,
    Verdict,
)
from hyperdft.reports.text import printable, shorten

MAX_BYTES = 64 << 20
MAX_CANDIDATES = 2_000
MAX_CHECKS = 10_000
MAX_COLUMNS = 200
MAX_NESTING = 32
MAX_LENGTHS_PER_AXIS = 100_000
MAX_LENGTHS_PER_FILE = 20_000_000
MAX_STORED_NUMBERS = 1 << 27
MAX_THREADS = 256

Stored = TypeVar("Stored", Run, SavedFailure)

_KINDS = {Run: "a results file", SavedFailure: "a saved failure"}
_RANGE = re.compile(r"([0-9]{1,12})(?:-([0-9]{1,12}))?")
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
    for flaw in _run_flaws(run):
        raise _refusal(path, f"cannot be used: {flaw}")
    return run


def read_failure(path: str | Path) -> SavedFailure:
    saved = _read(path, SavedFailure)
    for flaw in chain(_failure_flaws(saved.failure), _nesting_flaws(saved.declaration)):
        raise _refusal(path, f"cannot be used: {flaw}")
    return saved


def is_safe_id(name: str) -> bool:
    """Whether a failure's id can be a file name: no separator, no leading dot or dash, and not too long."""
    return re.fullmatch(r"\w[\w.+-]*", name) is not None and len(name.encode()) <= 200


def encode(record: Run | SavedFailure) -> bytes:
    """Strict JSON with one check a line, so that a committed baseline is small and diffs well."""
    return _expand(_strict(msgspec.to_builtins(record)), b"") + b"\n"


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
    return UnreadableFile(printable(f"{path} {shorten(why, 300)}"))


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


def _repeats(what: str, names: Iterable[str]) -> Iterator[str]:
    return (f"{what} {name!r} appears {times} times" for name, times in Counter(names).items() if times > 1)


def _run_flaws(run: Run) -> Iterator[str]:
    if len(run.candidates) > MAX_CANDIDATES:
        yield f"it has more than {MAX_CANDIDATES:,} candidates"
    yield from _repeats("candidate", (candidate.name for candidate in run.candidates))
    yield from _repeats("failure", (f.id for candidate in run.candidates for f in candidate.failures))
    for candidate in run.candidates:
        yield from _candidate_flaws(candidate)
    checks = [check for candidate in run.candidates for check in candidate.checks]
    axes = [axis for check in checks for axis in check.lengths + check.failing_lengths]
    yield from _length_flaws(axes + [axis for c in run.candidates for axis in c.coverage.lengths])
    earlier = run.comparison.curves.values() if run.comparison else ()
    for curve in [check.curve for check in checks] + [c for curves in earlier for c in curves.values()]:
        if any(not 0 <= p.length < 1 << 53 or min(p.error, p.tight, p.loose) < 0 for p in curve):
            yield "a curve has a point out of range"


def _candidate_flaws(candidate: CandidateResult) -> Iterator[str]:
    if max(len(candidate.checks), len(candidate.failures)) > MAX_CHECKS:
        yield f"{candidate.name!r} has more than {MAX_CHECKS:,} checks or failures"
    columns = {key for check in candidate.checks for key in (check.direction, (check.precision, check.shape))}
    if len(columns) > MAX_COLUMNS:
        yield f"{candidate.name!r} has more than {MAX_COLUMNS} directions, precisions and shapes"
    yield from _nesting_flaws(candidate.declaration)
    yield from _repeats("check", (check.id for check in candidate.checks))
    if candidate.verdict is Verdict.CONFORMS:
        if any(check.outcome.is_failure for check in candidate.checks):
            yield f"{candidate.name!r} conforms although a check fails"
        if not any(check.outcome is Outcome.PASSED for check in candidate.checks):
            yield f"{candidate.name!r} conforms although no check passed"
    if candidate.verdict is Verdict.FAILS and not any(c.outcome.is_failure for c in candidate.checks):
        yield f"{candidate.name!r} fails although no check does"
    failures = {failure.id for failure in candidate.failures}
    for check in candidate.checks:
        if check.failure and check.failure not in failures:
            yield f"check {check.id!r} names the missing failure {check.failure!r}"
        if check.cases < 0 or (check.error or 0) < 0 or (check.allowed or 0) < 0:
            yield f"check {check.id!r} has a negative count or error"
    for failure in candidate.failures:
        yield from _failure_flaws(failure)


def _nesting_flaws(declaration: dict[str, Any]) -> Iterator[str]:
    level: list[Any] = [declaration]
    for _ in range(MAX_NESTING):
        nested = (value.values() if isinstance(value, dict) else value for value in level)
        level = [item for items in nested for item in items if isinstance(item, dict | list)]
    if level:
        yield "a declaration is nested too deeply"


def _length_flaws(axes: list[str]) -> Iterator[str]:
    """Ranges are expanded into sets when runs are compared, so their size is bounded first."""
    total = 0
    for axis, times in Counter(axes).items():
        size = 0
        for part in filter(None, axis.split(",")):
            match = _RANGE.fullmatch(part)
            span = int(match[2] or match[1]) - int(match[1]) + 1 if match else 0
            size += span
            if span < 1:
                yield f"{part!r} is not a range of lengths"
            if size > MAX_LENGTHS_PER_AXIS:
                yield f"an axis lists more than {MAX_LENGTHS_PER_AXIS:,} lengths"
        total += size * times
        if total > MAX_LENGTHS_PER_FILE:
            yield f"it lists more than {MAX_LENGTHS_PER_FILE:,} lengths"


def _failure_flaws(failure: Failure) -> Iterator[str]:
    if not is_safe_id(failure.id):
        yield f"the failure id {failure.id!r} is not safe as a file name"
    for picture in filter(None, (failure.smallest.error_map, failure.worst.error_map)):
        digits = all(re.fullmatch("[0-9]*", row) for row in picture.rows)
        if not digits or len(picture.rows) != len(picture.blades) or len(set(map(len, picture.rows))) > 1:
            yield f"the error map of {failure.id!r} is not one equal row of digits for each blade"
    if case := failure.case:
        if not case.calls or not 0 <= case.threads <= MAX_THREADS:
            yield f"the case of {failure.id!r} needs a call, and at most {MAX_THREADS} threads"
        for call in case.history + case.calls:
            for shape in (array.shape for array in (call.array, *call.roots) if array):
                if len(shape) > 64 or min(shape, default=0) < 0 or math.prod(shape) > MAX_STORED_NUMBERS:
                    yield f"an array of {failure.id!r} has an impossible or too large shape"

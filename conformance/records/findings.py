"""The causes of a failure."""

from enum import StrEnum
from typing import Any

from hyperdft.conformance.records.base import Record


class Cause(StrEnum):
    """What a finding is about."""

    CONVENTION = "convention"  # a right transform, but not the declared one
    FACTOR = "factor"  # right but for a constant factor
    CONJUGATED = "conjugated"  # right but for the signs of some components
    COMPONENTS = "components"  # only some components of the input or output
    BINS = "bins"  # only some bins, or only some input positions
    SLIP = "slip"  # a classic mistake of the operation, such as a kernel that is not flipped
    KERNELS = "kernels"  # only some lengths or kinds of kernel
    GRADIENT = "gradient"  # the values are right, and their gradient is not
    LENGTHS = "lengths"
    SHAPES = "shapes"
    ROOTS = "roots"
    SIGNALS = "signals"  # only some kinds or amplitudes of signal
    DIRECTION = "direction"  # only the forward, or only the inverse
    PRECISION = "precision"  # only in one precision
    ACCURACY = "accuracy"  # nearly right, such as an error at float32 level
    NOT_FINITE = "not-finite"
    LAYOUTS = "layouts"
    MUTATION = "mutation"
    ALIASING = "aliasing"
    BOUNDS = "bounds"  # reads or writes outside an array
    UNINITIALISED = "uninitialised"  # reads its output, or a new array, before writing it
    UNWRITTEN = "unwritten"  # leaves part of its result unwritten
    LEAK = "leak"
    HISTORY = "history"
    THREADS = "threads"
    OPTIONS = "options"  # only with some arguments of NumPy's interface
    CODE = "code"  # a branch or variables of the candidate's own code
    RAISES = "raises"
    MALFORMED = "malformed"  # the wrong shape or type
    CRASH = "crash"
    HANG = "hang"
    MEMORY = "memory"  # one call takes more than the limit
    UNEXPLAINED = "unexplained"
    INTERNAL = "internal"  # hyperdft itself failed while looking for the cause


class Finding(Record, frozen=True):
    """One tested statement about the candidate. `text` says it, and `facts` are the fields of its `kind`.

    Format 1 has only `cause` and `text`.
    """

    cause: Cause
    text: str = ""
    kind: str = ""
    facts: dict[str, Any] = {}


class Diagnosis(Record, frozen=True):
    """The findings, most telling first. `declaration` is TOML for the keys that would pass, if any do."""

    findings: tuple[Finding, ...]
    declaration: str = ""
    round_trip_exact: bool = False

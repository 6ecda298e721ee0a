"""Result records: what `results.json`, baselines and saved failures hold.

These are stored formats. A field may be added, with a default; anything else needs a new `FORMAT` and a
migration. This package imports nothing else of hyperdft, because the reports are built on it alone.
"""

from hyperdft.conformance.records.base import (
    FORMAT,
    Grade,
    Outcome,
    Record,
    Severity,
    Verdict,
    worst_severity,
)
from hyperdft.conformance.records.checks import CheckResult, Point
from hyperdft.conformance.records.failures import (
    SCRIPT_HOME,
    Bin,
    Component,
    Counterexample,
    ErrorMap,
    Failure,
    Replay,
    SavedFailure,
    StoredArray,
    StoredCall,
    StoredCase,
    StoredRecipe,
)
from hyperdft.conformance.records.findings import Cause, Diagnosis, Finding
from hyperdft.conformance.records.ranges import read_ranges, write_ranges
from hyperdft.conformance.records.results import (
    BY_FAIL_FAST,
    BY_PYTEST,
    CandidateResult,
    Change,
    ChangeKind,
    Commit,
    Comparison,
    Coverage,
    Run,
)

# fmt: off
__all__ = [
    "BY_FAIL_FAST",
    "BY_PYTEST",
    "FORMAT",
    "SCRIPT_HOME",
    "Bin",
    "CandidateResult",
    "Cause",
    "Change",
    "ChangeKind",
    "CheckResult",
    "Commit",
    "Comparison",
    "Component",
    "Counterexample",
    "Coverage",
    "Diagnosis",
    "ErrorMap",
    "Failure",
    "Finding",
    "Grade",
    "Outcome",
    "Point",
    "Record",
    "Replay",
    "Run",
    "SavedFailure",
    "Severity",
    "StoredArray",
    "StoredCall",
    "StoredCase",
    "StoredRecipe",
    "Verdict",
    "read_ranges",
    "worst_severity",
    "write_ranges",
]
# fmt: on

"""Making findings, and telling one cause from another. `reports/findings.py` words each kind."""

import hashlib
import json

from hyperdft.conformance.records import Cause, Diagnosis, Finding

# These facts depend on the call that the investigation started from, so they are no part of the cause.
_INCIDENTAL = frozenset(
    {"at", "apart", "on", "tried", "confirmed", "failing", "passing", "count", "every", "value", "message"}
    | {"earlier_lengths"}
)


def finding(cause: Cause, kind: str, /, **facts: object) -> Finding:
    """The facts become plain JSON, so that a finding reads back from a file as it was made."""
    return Finding(cause, kind=kind, facts=json.loads(json.dumps(facts, default=lambda x: x.tolist())))


def fingerprint(name: str, diagnosis: Diagnosis) -> str:
    """The same in every process that meets this cause in the candidate of that name.

    Findings about its code are left out, since an edit elsewhere in the file would change them.
    """
    essentials = [
        [each.cause, each.kind, {key: value for key, value in each.facts.items() if key not in _INCIDENTAL}]
        for each in diagnosis.findings
        if each.cause is not Cause.CODE
    ]
    return hashlib.sha256(json.dumps([name, essentials], sort_keys=True).encode()).hexdigest()[:6]

"""One candidate's result in a baseline, and the one rule by which it excuses a failing input."""

import zlib
from functools import cached_property
from math import inf, isfinite, log2

import msgspec

from hyperdft.conformance.gate.claims import NO_SCOPE, Scope
from hyperdft.conformance.records import CandidateResult, ChangeKind, Failure, Outcome
from hyperdft.conformance.records.curves import three_digits
from hyperdft.conformance.records.tried import Failed, Key, unpacked

# A known failure is a regression once its error is more than this many times the baseline's.
GROWTH = 4
_STEPS_AN_OCTAVE = 4
# Stored errors have three digits.
_SLACK = 1.02
# From this error on nothing is right. Its size may be that of whatever lay in the memory that was read.
_NOTHING_RIGHT = 0.5


def rounded(error: float) -> float | None:
    """To a quarter of an octave, so that inputs which fail alike are stored together."""
    if not error or not isfinite(error):
        return None
    return three_digits(2 ** (round(_STEPS_AN_OCTAVE * log2(error)) / _STEPS_AN_OCTAVE))


def badness(failed: Failed) -> tuple[bool, int, float]:
    """Failing by itself is worse than failing after other calls."""
    return not failed.after, failed.severity.rank, failed.error or inf


class Baseline:
    """With no `result`, it excuses nothing. `scope` is that of the run which is compared with it."""

    def __init__(self, result: CandidateResult | None, scope: Scope = NO_SCOPE) -> None:
        self.result, self.scope = result, scope
        self.checks = {check.id: check for check in result.checks} if result else {}
        self.ran = {name: c for name, c in self.checks.items() if c.outcome is not Outcome.SKIPPED}
        self.roots = result.roots if result else {}
        failing = [c for c in self.checks.values() if c.outcome.is_failure and c.direction]
        self.has_failures = bool(failing)
        # Older formats do not say which inputs failed.
        self.excuses_some = self.has_failures and all(check.tried for check in failing)
        self._tried = [check.tried for check in self.checks.values() if check.tried]

    @cached_property
    def fingerprint(self) -> str:
        return f"{zlib.crc32(msgspec.json.encode(self._tried)):08x}" if self.has_failures else ""

    @cached_property
    def passed(self) -> set[Key]:
        return {key for tried in self._tried for key in unpacked(tried.passed)}

    @cached_property
    def failing(self) -> dict[Key, Failed]:
        """Each input at its worst."""
        every = (pair for tried in self._tried for pair in tried.failing_keys())
        return dict(sorted(every, key=lambda pair: badness(pair[1])))

    @cached_property
    def runs(self) -> list[Failure]:
        """Its faults that need other calls."""
        return [failure for failure in self.result.failures if failure.after] if self.result else []

    def standing(self, key: Key, now: Failed, *, was_rerun: bool) -> ChangeKind:
        """Of an input that fails now. `was_rerun` says that the run repeated this baseline's inputs."""
        if not self.excuses_some:
            return ChangeKind.NOT_COMPARED if self.has_failures else ChangeKind.NEW_FAILURE
        then = self.failing.get(key)
        if now.after:
            if not any(now.after in run.after and now.severity.rank <= _rank(run) for run in self.runs):
                return ChangeKind.NEW_FAILURE
            is_alike = now.alike or (then is not None and not was_rerun)
        elif then and not then.after:
            return ChangeKind.FAILS_WORSE if _is_worse(now, then) else ChangeKind.STILL_FAILING
        elif key in self.passed:
            return ChangeKind.NEW_FAILURE
        else:
            # The input that it is like is in the same check, and stands or falls by this rule.
            is_alike = now.alike
        if is_alike:
            return ChangeKind.STILL_FAILING
        return ChangeKind.NEW_FAILURE if was_rerun else ChangeKind.NOT_COMPARED


def _rank(failure: Failure) -> int:
    return failure.severity.rank if failure.severity else 0


def _is_worse(now: Failed, then: Failed) -> bool:
    if now.severity is not then.severity:
        return now.severity.rank > then.severity.rank
    before = then.error or inf
    return before < _NOTHING_RIGHT and (now.error or inf) > GROWTH * _SLACK * before

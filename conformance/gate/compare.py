"""What got worse, and what got better, between two runs."""

from collections.abc import Iterator, Mapping

from msgspec.structs import replace

from hyperdft.conformance.gate.baseline import Baseline
from hyperdft.conformance.gate.claims import changed_claims
from hyperdft.conformance.gate.failing import failing_change, is_exact
from hyperdft.conformance.gate.passing import lost_coverage, passing_changes
from hyperdft.conformance.records import (
    BY_FAIL_FAST,
    CandidateResult,
    Change,
    ChangeKind,
    CheckResult,
    Comparison,
    Outcome,
    Run,
    Severity,
    Verdict,
)
from hyperdft.conformance.records.curves import curves


def gated(old: Run, new: Run, *, baseline: str, refresh: str = "") -> Run:
    """The new run with its comparison. Exactly the failures that the old one excuses are marked as known."""
    comparison = compare(old, new, baseline=baseline, refresh=refresh)
    changes: dict[tuple[str, str], list[Change]] = {}
    for change in comparison.changes:
        changes.setdefault((change.candidate, change.check), []).append(change)
    candidates = (
        replace(c, checks=tuple(marked(check, changes.get((c.name, check.id), [])) for check in c.checks))
        for c in new.candidates
    )
    return replace(new, candidates=tuple(candidates), comparison=comparison)


def marked(check: CheckResult, changes: list[Change]) -> CheckResult:
    """With the outcome `known` if it fails and none of its changes is a regression."""
    if not check.outcome.is_failure:
        return check
    if changes and not any(change.kind.is_regression for change in changes):
        return replace(check, outcome=Outcome.KNOWN)
    if check.outcome is not Outcome.KNOWN:
        return check
    gave_no_answer = check.severity in (Severity.REFUSES, Severity.UNSAFE) and not check.reason.startswith(
        "changed"
    )
    return replace(check, outcome=Outcome.ERROR if gave_no_answer else Outcome.FAILED)


def compare(old: Run, new: Run, *, baseline: str, refresh: str = "") -> Comparison:
    before = {candidate.name: candidate for candidate in old.candidates}
    after = {candidate.name: candidate for candidate in new.candidates}
    changes = [
        c for name in after | before for c in _candidate_changes(name, before.get(name), after.get(name))
    ]
    if new.selection == BY_FAIL_FAST:
        changes = [change for change in changes if change.kind is not ChangeKind.NOT_RUN]
    shared = [name for name in after if name in before]
    versions = [line for name in shared for line in _differences(before[name].versions, after[name].versions)]
    # A run that left checks out would make a baseline that no longer asks for them.
    whole = not (new.interrupted or new.selection) and all(map(_is_judged, new.candidates))
    return Comparison(
        baseline=baseline,
        changes=tuple(changes),
        versions=tuple(dict.fromkeys([*versions, *_differences(_setting(old), _setting(new))])),
        curves={name: earlier for name in shared if (earlier := curves(before[name]))},
        refresh=refresh if whole else "",
        coarse=tuple(name for name in shared if _is_coarse(before[name], after[name])),
    )


def check_changes(baseline: Baseline, check_id: str, new: CheckResult | None) -> list[Change]:
    """The changes in one check. `new` is None if this run does not have it."""
    old = baseline.checks.get(check_id)
    changes = _changes(baseline, old if old and _ran(old) else None, new)
    return [Change(kind, baseline.result.name, check_id, text) for kind, text in changes]


def _candidate_changes(
    name: str, old: CandidateResult | None, new: CandidateResult | None
) -> Iterator[Change]:
    if new is None or not any(map(_ran, new.checks)):
        if old and any(map(_ran, old.checks)):
            why = (
                "the candidate is not in this run" if new is None else new.reason or "none of its checks ran"
            )
            yield Change(ChangeKind.NOT_RUN, name, "", why)
        return
    if old:
        yield from (Change(ChangeKind.CHANGED_CLAIM, name, "", text) for text in changed_claims(old, new))
    baseline = Baseline(old or replace(new, checks=(), failures=()), new.seed, new.profile)
    after = {check.id: check for check in new.checks}
    for check_id in after | baseline.checks:
        yield from check_changes(baseline, check_id, after.get(check_id))


def _changes(
    baseline: Baseline, old: CheckResult | None, new: CheckResult | None
) -> Iterator[tuple[ChangeKind, str]]:
    if new and new.outcome.is_failure:
        yield failing_change(baseline, old, new)
        # A check with a crash may leave cases out.
        if old and new.severity is not Severity.UNSAFE and (lost := lost_coverage(baseline, old, new)):
            yield ChangeKind.NOT_RUN, lost
    elif old and new is None:
        yield ChangeKind.NOT_RUN, "not in this run"
    elif old and new and _ran(new):
        yield from passing_changes(baseline, old, new)
    elif old and new and old.listed is None and new.waived:
        return  # Format 1 knew no limits, and ran the check all the same.
    elif old and new and (new.unjudged or not (new.listed and new.listed.not_run)):
        yield ChangeKind.NOT_RUN, f"skipped: {new.reason}" if new.reason else "skipped"


def _ran(check: CheckResult) -> bool:
    return check.outcome is not Outcome.SKIPPED


def _is_judged(candidate: CandidateResult) -> bool:
    return candidate.verdict is not Verdict.NOT_JUDGED and not any(c.unjudged for c in candidate.checks)


def _is_coarse(old: CandidateResult, new: CandidateResult) -> bool:
    """Whether a check that fails in both could not be compared input by input."""
    baseline = Baseline(old, new.seed, new.profile)
    known = (check for check in new.checks if check.outcome.is_failure and baseline.failed(check.id))
    return not all(is_exact(baseline, baseline.checks[check.id], check) for check in known)


def _setting(run: Run) -> dict[str, str]:
    seed = "" if run.seed is None else str(run.seed)
    return {**run.versions, "platform": run.platform, "profile": run.profile, "seed": seed}


def _differences(old: Mapping[str, str], new: Mapping[str, str]) -> Iterator[str]:
    for name in {**new, **old}:
        before, after = old.get(name) or "none", new.get(name) or "none"
        if before != after:
            yield f"{name} {before} -> {after}"

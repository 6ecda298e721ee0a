"""What got worse, and what got better, between two runs."""

from collections.abc import Iterator, Mapping

from msgspec.structs import replace

from hyperdft.conformance.gate.baseline import Baseline
from hyperdft.conformance.gate.checks import check_changes
from hyperdft.conformance.gate.claims import changed_claims, scope_of
from hyperdft.conformance.records import BY_FAIL_FAST, CheckResult, Outcome, Severity, Verdict
from hyperdft.conformance.records.curves import curves
from hyperdft.conformance.records.results import CandidateResult, Change, ChangeKind, Comparison, Run


def gated(old: Run, new: Run, *, baseline: str, refresh: str = "") -> Run:
    """The new run with its comparison. Exactly the failures that the old one excuses are marked as known."""
    comparison = compare(old, new, baseline=baseline, refresh=refresh)
    of_check: dict[tuple[str, str], list[Change]] = {}
    for change in comparison.changes:
        of_check.setdefault((change.candidate, change.check), []).append(change)
    candidates = (
        replace(c, checks=tuple(marked(check, of_check.get((c.name, check.id), [])) for check in c.checks))
        for c in new.candidates
    )
    return replace(new, candidates=tuple(candidates), comparison=comparison)


def marked(check: CheckResult, found: list[Change]) -> CheckResult:
    """With the outcome `known` if it fails, and nothing about it has changed."""
    if not check.outcome.is_failure:
        return check
    if {change.kind for change in found} == {ChangeKind.STILL_FAILING}:
        return replace(check, outcome=Outcome.KNOWN)
    if check.outcome is not Outcome.KNOWN:
        return check
    gave_no_answer = check.severity is Severity.REFUSES or (
        check.severity is Severity.UNSAFE
        and not check.reason.startswith(("changed", "reads", "writes", "leaks"))
    )
    return replace(check, outcome=Outcome.ERROR if gave_no_answer else Outcome.FAILED)


def compare(old: Run, new: Run, *, baseline: str, refresh: str = "") -> Comparison:
    before = {candidate.name: candidate for candidate in old.candidates}
    after = {candidate.name: candidate for candidate in new.candidates}
    found = [c for name in after | before for c in candidate_changes(name, before.get(name), after.get(name))]
    if new.selection == BY_FAIL_FAST:
        found = [change for change in found if change.kind is not ChangeKind.NOT_RUN]
    shared = [name for name in after if name in before]
    versions = [line for name in shared for line in _differences(before[name].versions, after[name].versions)]
    # A run that left checks out would make a baseline that no longer asks for them.
    whole = not (new.interrupted or new.selection) and all(map(_is_judged, new.candidates))
    return Comparison(
        baseline=baseline,
        changes=tuple(found),
        versions=tuple(dict.fromkeys([*versions, *_differences(_setting(old), _setting(new))])),
        curves={name: earlier for name in shared if (earlier := curves(before[name]))},
        refresh=refresh if whole else "",
    )


def candidate_changes(name: str, old: CandidateResult | None, new: CandidateResult | None) -> list[Change]:
    if new is None or not (ran := list(Baseline(new).ran)):
        why = "the candidate is not in this run" if new is None else new.reason or "none of its checks ran"
        return [Change(ChangeKind.NOT_RUN, name, "", why)] if Baseline(old).ran else []
    claims = changed_claims(old, new) if old else ()
    found = [Change(ChangeKind.CHANGED_CLAIM, name, "", text) for text in claims]
    baseline = Baseline(old, scope_of(old, new.declaration, new.profile, ran))
    after = {check.id: check for check in new.checks}
    for check_id in after | baseline.checks:
        found += check_changes(baseline, name, check_id, after.get(check_id))
    return found


def _is_judged(candidate: CandidateResult) -> bool:
    return candidate.verdict is not Verdict.NOT_JUDGED and not any(c.unjudged for c in candidate.checks)


def _setting(run: Run) -> dict[str, str]:
    seed = "" if run.seed is None else str(run.seed)
    return {**run.versions, "platform": run.platform, "profile": run.profile, "seed": seed}


def _differences(old: Mapping[str, str], new: Mapping[str, str]) -> Iterator[str]:
    for name in {**new, **old}:
        before, after = old.get(name) or "none", new.get(name) or "none"
        if before != after:
            yield f"{name} {before} -> {after}"

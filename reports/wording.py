"""What the records mean, in words. Every output takes its sentences from here, so that they all agree."""

import shlex
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from enum import StrEnum
from math import prod
from pathlib import Path

from msgspec.structs import replace

from hyperdft.conformance.records import (
    BY_FAIL_FAST,
    BY_PYTEST,
    Bin,
    CandidateResult,
    Change,
    ChangeKind,
    CheckResult,
    Commit,
    Comparison,
    Component,
    Counterexample,
    Diagnosis,
    Failure,
    Grade,
    Outcome,
    Replay,
    Run,
    Verdict,
)
from hyperdft.conformance.records.words import listing, number
from hyperdft.reports import severity
from hyperdft.reports.text import count, distinct, shorten, some


class Tone(StrEnum):
    GOOD = "good"
    BAD = "bad"
    OPEN = "open"  # neither: known failures, a partial run, or no verdict


@dataclass(frozen=True)
class Standing:
    words: str
    tone: Tone

    @property
    def heading(self) -> str:
        return self.words[0].upper() + self.words[1:]

    @property
    def mark(self) -> str:
        return {Tone.GOOD: "✓", Tone.BAD: "✗", Tone.OPEN: "!"}[self.tone]


@dataclass(frozen=True)
class ChangeGroup:
    """The changes of one kind in one candidate."""

    kind: ChangeKind
    candidate: str
    changes: tuple[Change, ...]

    @property
    def title(self) -> str:
        checks = sum(bool(change.check) for change in self.changes)
        return self.candidate + (f", {count(checks, 'check')}" if checks else "")

    @property
    def label(self) -> str:
        return CHANGE_LABELS[self.kind]

    def lines(self, limit: int | None = None) -> list[str]:
        lines = [f"{c.check}: {c.text}" if c.check else c.text for c in self.changes]
        if limit is None or len(lines) <= limit + 1:
            return lines
        return [*lines[:limit], f"and {len(lines) - limit:,} more"]


CHANGE_LABELS = {
    ChangeKind.CHANGED_CLAIM: "changed claim",
    ChangeKind.NEW_FAILURE: "new failure",
    ChangeKind.FAILS_WORSE: "fails worse",
    ChangeKind.LOWER_GRADE: "lower grade",
    ChangeKind.ERROR_GREW: "error grew",
    ChangeKind.NOT_RUN: "no longer run",
    ChangeKind.NOT_COMPARED: "not compared",
    ChangeKind.FIXED: "fixed",
    ChangeKind.STILL_FAILING: "still failing",
}


def partial(run: Run) -> str:
    """Why the run is partial, or nothing if it is whole."""
    if run.interrupted:
        return "Partial run: it was interrupted before all checks had finished."
    if run.selection == BY_FAIL_FAST:
        return "Partial run: it stopped at the first failure."
    if run.selection == BY_PYTEST:
        return "Partial run: pytest ran only some of the checks."
    if run.selection:
        return f"Partial run: only the checks selected by -k {shlex.quote(run.selection)} ran."
    return ""


def commit_name(commit: Commit) -> str:
    return commit.id[:7] + (" with uncommitted changes" if commit.is_modified else "")


def setting(run: Run) -> str:
    """What it takes to repeat the run."""
    facts = [f"{run.profile} profile" if run.profile else "", "" if run.seed is None else f"seed {run.seed}"]
    facts += [run.label and f"label {run.label}"]
    facts += [f"commit {commit_name(each.commit)}" for each in run.candidates if each.commit]
    facts += [f"{name} {version}" for name, version in run.versions.items()]
    return ", ".join(distinct([*facts, run.platform])) or "unrecorded settings"


def regressions(comparison: Comparison | None) -> list[Change]:
    return [change for change in comparison.changes if change.kind.is_regression] if comparison else []


def run_standing(run: Run) -> Standing:
    status = run.status
    if run.interrupted:
        standing = Standing("interrupted", Tone.OPEN)
    elif status == 2:
        standing = Standing("not judged", Tone.OPEN)
    elif status == 1:
        standing = Standing("regression" if regressions(run.comparison) else "does not conform", Tone.BAD)
    elif any(candidate.verdict is Verdict.FAILS for candidate in run.candidates):
        standing = Standing("known failures only", Tone.OPEN)
    elif run.selection:
        standing = Standing("selected checks pass", Tone.OPEN)
    else:
        standing = Standing("conforms", Tone.GOOD)
    return Standing(f"{standing.words} (partial run)", standing.tone) if partial(run) else standing


def run_verdict(run: Run) -> Standing:
    """Its standing as if it had had no baseline."""
    if any(candidate.verdict is Verdict.FAILS for candidate in run.candidates):
        return Standing("does not conform", Tone.BAD)
    return run_standing(replace(run, comparison=None))


def candidate_standing(candidate: CandidateResult, run: Run) -> Standing:
    if candidate.verdict is Verdict.FAILS:
        if is_known(candidate.checks):
            return Standing("does not conform (known)", Tone.OPEN)
        return Standing("does not conform", Tone.BAD)
    if candidate.verdict is Verdict.NOT_JUDGED:
        return Standing("not judged", Tone.OPEN)
    if partial(run):
        return Standing("passes the checks that ran", Tone.OPEN)
    return Standing("conforms", Tone.GOOD)


def worst_first(run: Run) -> list[CandidateResult]:
    """New failures and regressions, then what is open, then what conforms."""
    worse = {change.candidate for change in regressions(run.comparison)}
    ranks = {Tone.BAD: 0, Tone.OPEN: 1, Tone.GOOD: 2}

    def order(candidate: CandidateResult) -> tuple[int, int]:
        tone = Tone.BAD if candidate.name in worse else candidate_standing(candidate, run).tone
        return ranks[tone], severity.rank(severity.of_candidate(candidate))

    return sorted(run.candidates, key=order)


def is_known(checks: Sequence[CheckResult]) -> bool:
    """Whether some of the checks fail, and the baseline excuses all that do."""
    return {check.outcome for check in checks if check.outcome.is_failure} == {Outcome.KNOWN}


def failure_is_known(candidate: CandidateResult, failure: Failure) -> bool:
    return failure.known or is_known([check for check in candidate.checks if check.id in failure.checks])


def failures_worst_first(candidate: CandidateResult) -> list[Failure]:
    """New ones before known ones."""
    return sorted(
        candidate.failures, key=lambda f: (failure_is_known(candidate, f), severity.rank(f.severity))
    )


def state(check: CheckResult) -> str:
    """The outcome, or `unjudged` for a check that did not finish and had not failed."""
    return "unjudged" if check.unjudged and not check.outcome.is_failure else check.outcome.value


def tally(checks: Sequence[CheckResult]) -> str:
    """`3 failed, 40 passed, 2 skipped`."""
    found = Counter(map(state, checks))
    parts = {
        "failed": f"{found['failed']:,} failed",
        "error": count(found["error"], "error"),
        "known": count(found["known"], "known failure"),
        "unjudged": f"{found['unjudged']:,} unjudged",
        "passed": f"{found['passed']:,} passed",
        "skipped": f"{found['skipped']:,} skipped",
    }
    return ", ".join(words for name, words in parts.items() if found[name]) or "no checks"


def unjudged_reasons(candidate: CandidateResult) -> list[str]:
    return distinct([candidate.reason, *(check.reason for check in candidate.checks if check.unjudged)])


def undiagnosed(candidate: CandidateResult) -> list[CheckResult]:
    """Failing checks that no `Failure` covers, as after an interruption."""
    covered = {id for failure in candidate.failures for id in failure.checks}
    return [check for check in candidate.checks if check.outcome.is_failure and check.id not in covered]


def why(candidate: CandidateResult) -> list[str]:
    """Why it does not conform, or was not judged: a line for each cause, the worst first."""
    causes = []
    for failure in failures_worst_first(candidate):
        said = " ".join(shorten(" ".join(sentence.split()), 240) for sentence in findings(failure)[:2])
        # The worst severity stands beside these lines already.
        milder = failure.severity is not severity.of_candidate(candidate)
        causes.append(f"{said} ({failure.severity})" if failure.severity and milder else said)
    if checks := undiagnosed(candidate):
        causes.append(f"Failing without a diagnosis: {some(check.id for check in checks)}.")
    counted = (f"{line} ({times} failures)" if times > 1 else line for line, times in Counter(causes).items())
    return distinct([*unjudged_reasons(candidate), *counted])


def notes(candidate: CandidateResult) -> list[str]:
    return distinct(note for check in candidate.checks for note in check.notes)


def claims(candidate: CandidateResult) -> list[CheckResult]:
    return [check for check in candidate.checks if check.law.startswith("paper/")]


def check_detail(check: CheckResult) -> str:
    """All that is known of a check besides its id and outcome."""
    tolerated = check.outcome is Outcome.PASSED and check.grade in (Grade.IMPRECISE, Grade.WRONG)
    grade = "within the declared tolerance" if tolerated else check.severity or check.grade
    parts = [count(check.cases, "case") if check.cases else "", str(grade or "")]
    if check.error is not None:
        parts.append(f"error {_against(check.error, check.allowed)}")
    return "; ".join(distinct([", ".join(filter(None, parts)), check.reason, *check.notes]))


def failure_title(failure: Failure) -> str:
    """The first check that fails, and how many share its cause."""
    if not failure.checks:
        return failure.id
    first = CheckResult(failure.checks[0], Outcome.FAILED)
    cell = ", ".join(distinct([first.direction, first.precision, first.shape]))
    others = f" and {count(len(failure.checks) - 1, 'more check')}" if failure.checks[1:] else ""
    return first.law + (f" ({cell})" if cell else "") + others


def laws_of(ids: Iterable[str]) -> str:
    return some(CheckResult(id, Outcome.FAILED).law for id in ids)


def findings(failure: Failure) -> list[str]:
    said = [finding.text for finding in failure.diagnosis.findings]
    if failure.diagnosis.round_trip_exact and not any("round trip is exact" in s for s in said):
        said.append("Its round trip is exact, so an inversion test would not show this.")
    fallback = failure.worst.problem or failure.smallest.problem or "The cause was not found."
    first, *rest = said or [fallback]
    return [f"As diagnosed in the baseline: {first}" if failure.inherited else first, *rest]


def in_full(diagnosis: Diagnosis) -> list[str]:
    """The whole of each list that a sentence cuts short."""
    return [str(each.facts["every"]) for each in diagnosis.findings if each.facts.get("every")]


def shown_components(sample: Bin) -> list[Component]:
    """All of a small algebra's blades; of a large one's, only wrong ones."""
    if len(sample.components) == 1:  # A complex number reads better whole.
        return [replace(sample.components[0], expected=sample.expected, got=sample.got)]
    if not sample.left_out:
        return sorted(sample.components, key=lambda part: not part.wrong and len(sample.components) > 4)
    return [part for part in sample.components if part.wrong][:4] or list(sample.components[:1])


def left_out(sample: Bin) -> str:
    """What `expected` and `got` do not show."""
    if not sample.left_out:
        return ""
    wrong = f"{sample.left_out_wrong:,} of them wrong too" if sample.left_out_wrong else "all right"
    return f"not shown: {count(sample.left_out, 'other blade')}, {wrong}"


def wrong_bins(counterexample: Counterexample) -> str:
    """`3 of 480 bins are wrong`, where that is known."""
    wrong, picture = counterexample.wrong_bins, counterexample.error_map
    if not wrong or picture is None:
        return ""
    return f"{wrong:,} of {count(prod(picture.shape), 'bin')} {'is' if wrong == 1 else 'are'} wrong"


def counterexample_error(counterexample: Counterexample) -> str:
    """`error 1.0 (allowed 2.0e-12)`, or nothing where there is no number."""
    return (
        ""
        if counterexample.error is None
        else f"error {_against(counterexample.error, counterexample.allowed)}"
    )


def _against(error: float, allowed: float | None) -> str:
    return number(error) + ("" if allowed is None else f" (allowed {number(allowed)})")


def failure_file(failure: Failure, out: Path, suffix: str) -> Path:
    return out / "failures" / f"{failure.id}{suffix}"


def replay_command(failure: Failure, out: Path) -> str:
    path = failure_file(failure, out, ".json").as_posix()
    command = ["hyperdft", "replay", f"./{path}" if path.startswith("-") else path]
    return shlex.join([*command, "--trust"] if failure.replay is Replay.TRUST else command)


def change_groups(comparison: Comparison) -> list[ChangeGroup]:
    """Regressions first."""
    groups: dict[tuple[ChangeKind, str], list[Change]] = {}
    for change in sorted(comparison.changes, key=lambda change: list(ChangeKind).index(change.kind)):
        groups.setdefault((change.kind, change.candidate), []).append(change)
    return [ChangeGroup(kind, candidate, tuple(changes)) for (kind, candidate), changes in groups.items()]


def what_got_worse(run: Run) -> list[str]:
    """It counts faults, since one of them fails many checks."""
    worse = regressions(run.comparison)
    kinds = {change.kind for change in worse}
    failing = {
        (c.candidate, c.check) for c in worse if c.kind in (ChangeKind.NEW_FAILURE, ChangeKind.FAILS_WORSE)
    }
    faults = sum(
        not failure.known and any((candidate.name, check) in failing for check in failure.checks)
        for candidate in run.candidates
        for failure in candidate.failures
    )
    phrases = {
        count(max(faults, 1), "new fault"): bool(failing),
        "lower accuracy": bool(kinds & {ChangeKind.LOWER_GRADE, ChangeKind.ERROR_GREW}),
        "a changed claim": ChangeKind.CHANGED_CLAIM in kinds,
        "checks that no longer run": ChangeKind.NOT_RUN in kinds,
    }
    return [phrase for phrase, applies in phrases.items() if applies]


def comparison_headline(run: Run) -> str:
    assert run.comparison is not None
    kinds = Counter(change.kind for change in run.comparison.changes)
    unchanged = "nothing got worse"
    if kinds[ChangeKind.NOT_COMPARED]:
        unchanged = "it cannot be told whether anything got worse"
    parts = [listing(what_got_worse(run)) or unchanged]
    parts += [
        f"{count(kinds[k], 'check')} {CHANGE_LABELS[k]}"
        for k in ChangeKind
        if kinds[k] and not k.is_regression
    ]
    return f"Against {run.comparison.baseline}: {'; '.join(parts)}."


def claimed(candidate: CandidateResult) -> str:
    """Such as `the quaternion transform` or `the real convolution`."""
    keys = {key: str(value).strip().lower() for key, value in candidate.declaration.items()}
    if "algebra" not in keys:
        return ""
    numbers = "real" if keys.get("signal") == "real" else keys["algebra"]
    operation = keys.get("operation", "transform")
    return f"the {operation} in its own algebra" if numbers == "table" else f"the {numbers} {operation}"


def has_regressed(candidate: CandidateResult, run: Run) -> bool:
    return any(change.candidate == candidate.name for change in regressions(run.comparison))


def refresh_advice(comparison: Comparison) -> str:
    """The sentence that leads to `comparison.refresh`, where refreshing would change anything."""
    kinds = {change.kind for change in comparison.changes} - {ChangeKind.STILL_FAILING}
    if not comparison.refresh or not kinds:
        return ""
    if ChangeKind.NOT_COMPARED in kinds:
        return "If the failures above are the known ones, refresh the baseline:"
    if kinds == {ChangeKind.FIXED}:
        return "To keep what was fixed from coming back, refresh the baseline:"
    return "If these changes are intended, refresh the baseline:"

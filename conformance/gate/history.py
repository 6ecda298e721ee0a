"""From several runs of the same candidates to their history: each run is compared with the one before."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

import msgspec

from hyperdft.conformance.gate.compare import compare
from hyperdft.conformance.records import (
    CandidateResult,
    Cause,
    Change,
    ChangeKind,
    CheckResult,
    Failure,
    Grade,
    Outcome,
    Run,
    Verdict,
)
from hyperdft.conformance.records.history import AccuracyChange, Entry, Fault, History, Loss

_NEW = (ChangeKind.NEW_FAILURE, ChangeKind.FAILS_WORSE, ChangeKind.NOT_COMPARED)
_LESS_ACCURATE = (ChangeKind.LOWER_GRADE, ChangeKind.ERROR_GREW)
# The facts of a finding that stay the same whichever input it was found on.
_ESSENTIAL = ("clauses", "claim", "needs", "exception")
_SHORT_ID = 7


def history_of(runs: Sequence[Run], files: Sequence[str]) -> History | None:
    """None unless there are several runs, and some candidate is in all of them."""
    shared = set.intersection(*({candidate.name for candidate in run.candidates} for run in runs))
    if len(runs) < 2 or not shared:
        return None
    entries = _in_order(runs, files, min(shared))
    faults, accuracy, losses = list[Fault](), list[AccuracyChange](), list[Loss]()
    for name in dict.fromkeys(candidate.name for entry in entries for candidate in entry.run.candidates):
        tracker, before = _Tracker(), None
        for entry in entries:
            now = next((each for each in entry.run.candidates if each.name == name), None)
            if now is None or now.verdict is Verdict.NOT_JUDGED:
                continue
            changes = _changes(entry.run, before, now) if before else []
            tracker.add(entry, now, changes if before else None)
            is_whole = not (entry.run.selection or entry.run.interrupted or now.reason)
            if before:
                accuracy += _accuracy_changes(entry, before, now, changes)
                losses += _losses(entry, changes) if is_whole else ()
            # A run that left checks out cannot show that they passed.
            before = now if is_whole or before is None else before
        faults += tracker.faults
    faults.sort(key=lambda fault: entries.index(fault.came))
    return History(tuple(entries), tuple(faults), tuple(accuracy), tuple(losses))


def _in_order(runs: Sequence[Run], files: Sequence[str], name: str) -> list[Entry]:
    """By commit if all have one; then by the releases of what it imports, and then by time."""
    own = [next(each for each in run.candidates if each.name == name) for run in runs]
    commits = [each.commit for each in own]
    libraries = sorted(
        set.intersection(*(set(each.versions) for each in own)), key=lambda n: (n in ("python", "numpy"), n)
    )

    def place(n: int) -> tuple[object, ...]:
        commit = commits[n] if all(commits) else None
        releases = [[*map(int, re.findall(r"\d{1,9}", own[n].versions[each]))] for each in libraries]
        return (
            (commit.time, commit.ancestors, commit.is_modified) if commit else (),
            releases,
            runs[n].started,
        )

    names = [run.label or (c.id[:_SHORT_ID] if c else "") for run, c in zip(runs, commits, strict=True)]
    times = Counter(names)
    names = [
        name if name and times[name] == 1 else f"{name} ({file})" if name else file
        for name, file in zip(names, files, strict=True)
    ]
    return [Entry(runs[n], names[n], files[n], commits[n]) for n in sorted(range(len(runs)), key=place)]


def _changes(run: Run, old: CandidateResult, new: CandidateResult) -> Sequence[Change]:
    earlier, later = (msgspec.structs.replace(run, candidates=(each,)) for each in (old, new))
    return compare(earlier, later, baseline="").changes


class _Tracker:
    """The faults of one candidate. A diagnosis may change while its fault stays, so inputs decide."""

    def __init__(self) -> None:
        self.faults: list[Fault] = []
        # For each fault that is not mended, by its place in `faults`: how it was last seen.
        self._open: dict[int, Failure] = {}

    def add(self, entry: Entry, now: CandidateResult, changes: Sequence[Change] | None) -> None:
        """`changes` are those since the run before, if there is one."""
        worse = {change.check for change in changes or () if change.kind in _NEW}
        unseen, others = dict(self._open), []
        for failure in now.failures:
            same = next((n for n, seen in self._open.items() if _essence(seen) == _essence(failure)), None)
            if same is None:
                others.append(failure)
            else:
                self._open[same] = failure
                unseen.pop(same, None)
        for failure in others:
            kin = [n for n, seen in self._open.items() if {*seen.checks} & {*failure.checks}]
            if kin and worse.isdisjoint(failure.checks):
                same = next((n for n in kin if n in unseen), kin[0])
                self._open[same] = failure
                unseen.pop(same, None)
            else:
                self._open[len(self.faults)] = failure
                self.faults.append(Fault(now, failure, entry, was_there=changes is None))
        for n, seen in unseen.items():
            if _is_mended(seen, now):
                self.faults[n] = replace(self.faults[n], mended=entry)
                del self._open[n]


def _essence(failure: Failure) -> list[object]:
    findings = [each for each in failure.diagnosis.findings if each.cause is not Cause.CODE]
    return [
        (
            each.cause,
            [each.facts.get(name) for name in _ESSENTIAL],
            each.facts.get("failing", [])[:1] if each.facts.get("support") == "observed" else [],
        )
        for each in findings
    ]


def _is_mended(failure: Failure, now: CandidateResult) -> bool:
    """Not if its checks did not run, or if another fault may hide it at the shape of its smallest input."""
    checks = [check for check in now.checks if check.id in failure.checks]
    if not checks or any(check.outcome is Outcome.SKIPPED for check in checks):
        return False
    recipe = failure.case.calls[-1].recipe if failure.case else None
    shape = tuple(recipe.arguments.get("lengths", ())) if recipe else ()
    failing = [check.tried for check in checks if check.outcome.is_failure]
    return all(tried and all(key.shape != shape for key, _ in tried.failing_keys()) for tried in failing)


def _accuracy_changes(
    entry: Entry, old: CandidateResult, new: CandidateResult, changes: Sequence[Change]
) -> Iterator[AccuracyChange]:
    """A gain is a loss seen backward."""
    for found in (changes, _changes(entry.run, new, old)):
        by_precision: dict[str, set[str]] = defaultdict(set)
        for change in found:
            if change.kind in _LESS_ACCURATE:
                by_precision[CheckResult(change.check, Outcome.PASSED).precision].add(change.check)
        for precision, ids in by_precision.items():
            yield AccuracyChange(entry, new.name, precision, _worst(old, ids), _worst(new, ids))


def _worst(candidate: CandidateResult, ids: set[str]) -> tuple[float, Grade | None]:
    """Of a check that fails, only the inputs that pass count."""
    found: list[tuple[float, Grade | None]] = []
    for check in (each for each in candidate.checks if each.id in ids):
        if check.outcome.is_failure:
            found += [
                (p.error, Grade.LOOSE if p.error > p.tight else Grade.TIGHT) for p in check.passing_curve
            ]
        else:
            found.append((check.error or 0.0, check.grade))
    return max(found, key=lambda pair: pair[0], default=(0.0, None))


def _losses(entry: Entry, changes: Sequence[Change]) -> Iterator[Loss]:
    yield from (Loss(entry, c.candidate, c.text) for c in changes if c.kind is ChangeKind.CHANGED_CLAIM)
    if lost := [change for change in changes if change.kind is ChangeKind.NOT_RUN]:
        text = f"it runs less than before, as in {lost[0].check or 'all its checks'}: {lost[0].text}"
        yield Loss(entry, lost[0].candidate, text)

"""From several runs of the same candidates to their history: each run is compared with the one before."""

from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from packaging.version import Version

from hyperdft.conformance.gate.checks import worst_of
from hyperdft.conformance.gate.compare import candidate_changes
from hyperdft.conformance.records import Cause, Failure, Grade, Outcome, Verdict
from hyperdft.conformance.records.history import AccuracyChange, Entry, Fault, History, Loss
from hyperdft.conformance.records.results import CandidateResult, Change, ChangeKind, Run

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
        tracker = _Tracker(name)
        for entry in entries:
            tracker.add(entry)
        faults += tracker.faults
        accuracy += tracker.accuracy
        losses += tracker.losses
    faults.sort(key=lambda fault: entries.index(fault.came))
    return History(tuple(entries), tuple(faults), tuple(accuracy), tuple(losses))


def _in_order(runs: Sequence[Run], files: Sequence[str], name: str) -> list[Entry]:
    """By commit if all have one; then by the releases of what it imports, and then by time."""
    own = [next(each for each in run.candidates if each.name == name) for run in runs]
    commits = [each.commit for each in own]
    releases = [_releases(each) for each in own]
    libraries = sorted(set.intersection(*map(set, releases)), key=lambda n: (n in ("python", "numpy"), n))
    # A child has more ancestors than its parent, whatever the clocks said.
    has_ancestry = all(commit and commit.ancestors for commit in commits)

    def place(n: int) -> tuple[object, ...]:
        commit = commits[n] if all(commits) else None
        in_git = (commit.ancestors if has_ancestry else 0, commit.time, commit.is_modified) if commit else ()
        return in_git, [releases[n][each] for each in libraries], runs[n].started

    names = [run.label or (c.id[:_SHORT_ID] if c else "") for run, c in zip(runs, commits, strict=True)]
    times = Counter(names)
    for n, (name, file) in enumerate(zip(names, files, strict=True)):
        if not name or times[name] > 1:
            names[n] = f"{name} ({file})" if name else file
    return [Entry(runs[n], names[n], files[n], commits[n]) for n in sorted(range(len(runs)), key=place)]


def _releases(candidate: CandidateResult) -> dict[str, Version]:
    found = {}
    for library, text in candidate.versions.items():
        with suppress(ValueError):
            found[library] = Version(text)
    return found


def _own(entry: Entry, name: str) -> CandidateResult | None:
    return next((each for each in entry.run.candidates if each.name == name), None)


class _Tracker:
    """What happens to one candidate. Each run is gated on the last that left nothing out, as by `diff`."""

    def __init__(self, name: str) -> None:
        self.faults: list[Fault] = []
        self.accuracy: list[AccuracyChange] = []
        self.losses: list[Loss] = []
        self._name = name
        self._last_whole: Entry | None = None
        # For each fault that is not mended, by its place in `faults`: how it was last seen.
        self._open: dict[int, Failure] = {}

    def add(self, entry: Entry) -> None:
        since, now, count = self._last_whole, _own(entry, self._name), len(self.faults)
        if now and now.verdict is Verdict.NOT_JUDGED:
            return
        is_whole = not (entry.run.selection or entry.run.interrupted or (now and now.reason))
        changes = candidate_changes(self._name, _own(since, self._name), now) if since else []
        if now:
            self._follow_faults(entry, now, changes)
        if since:
            self._follow_accuracy(since, entry, changes)
            kinds = [ChangeKind.CHANGED_CLAIM]
            if is_whole:
                kinds.append(ChangeKind.NOT_RUN)
            if len(self.faults) == count:
                kinds += [ChangeKind.NEW_FAILURE, ChangeKind.FAILS_WORSE]
            firsts = (next((each for each in changes if each.kind is kind), None) for kind in kinds)
            self.losses += [Loss(entry, since, change) for change in firsts if change]
        if is_whole:
            self._last_whole = entry

    def _follow_faults(self, entry: Entry, now: CandidateResult, changes: Sequence[Change]) -> None:
        """A diagnosis may change while its fault stays, so inputs decide."""
        worse = {change.check for change in changes if change.kind in _NEW}
        unseen, earlier = dict(self._open), {n: _essence(seen) for n, seen in self._open.items()}
        for failure in sorted(now.failures, key=lambda each: _essence(each) not in earlier.values()):
            same = [n for n, essence in earlier.items() if essence == _essence(failure)]
            if not same and worse.isdisjoint(failure.checks):
                same = [n for n, seen in self._open.items() if {*seen.checks} & {*failure.checks}]
            if not same:
                same = [len(self.faults)]
                self.faults.append(Fault(now, failure, entry, self._last_whole))
            n = next((n for n in same if n in unseen), same[0])
            self._open[n] = failure
            unseen.pop(n, None)
        for n, seen in unseen.items():
            if _is_mended(seen, now):
                self.faults[n] = replace(self.faults[n], mended=entry)
                del self._open[n]

    def _follow_accuracy(self, since: Entry, entry: Entry, changes: Sequence[Change]) -> None:
        """A gain is a loss seen backward."""
        if (old := _own(since, self._name)) is None or (new := _own(entry, self._name)) is None:
            return
        for found in (changes, candidate_changes(self._name, new, old)):
            ids = [change.check for change in found if change.kind in _LESS_ACCURATE]
            for precision in dict.fromkeys(check.precision for check in new.checks if check.id in ids):
                before, after = (_worst(each, ids, precision) for each in (old, new))
                self.accuracy.append(AccuracyChange(entry, since, self._name, precision, before, after))


def _essence(failure: Failure) -> list[object]:
    essence: list[object] = []
    for finding in (each for each in failure.diagnosis.findings if each.cause is not Cause.CODE):
        observed = finding.facts.get("failing", []) if finding.facts.get("support") == "observed" else []
        essence += [finding.cause, *map(finding.facts.get, _ESSENTIAL), observed[:1]]
    return essence


def _is_mended(failure: Failure, now: CandidateResult) -> bool:
    """Not if its checks did not run, or if another fault may hide it at the shape of its smallest input."""
    checks = [check for check in now.checks if check.id in failure.checks]
    if not checks or any(check.outcome is Outcome.SKIPPED for check in checks):
        return False
    recipe = failure.case.calls[-1].recipe if failure.case else None
    shape = tuple(recipe.arguments.get("lengths", ())) if recipe else ()
    failing = [check.tried for check in checks if check.outcome.is_failure]
    return all(tried and all(key.shape != shape for key, _ in tried.failing_keys()) for tried in failing)


def _worst(candidate: CandidateResult, ids: list[str], precision: str) -> tuple[float, Grade | None]:
    """Of a check that fails, only the inputs that pass count."""
    checks = (check for check in candidate.checks if check.id in ids and check.precision == precision)
    each = (worst_of(c.passing_curve) if c.outcome.is_failure else (c.grade, c.error) for c in checks)
    return max(((error or 0.0, grade) for grade, error in each), key=lambda pair: pair[0])

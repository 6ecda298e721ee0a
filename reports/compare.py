"""What got worse, and what got better, between two runs."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import zip_longest

from hyperdft.conformance.records import (
    CandidateResult,
    Change,
    ChangeKind,
    CheckResult,
    Comparison,
    Grade,
    Outcome,
    Run,
    counterpart,
    read_ranges,
    write_ranges,
)
from hyperdft.reports.curves import EPS, curves
from hyperdft.reports.text import distinct, number, some
from hyperdft.reports.wording import partial, unjudged_reasons

GROWTH = 4
"""How many times larger a passing check's worst error may become."""

NOISE = 4
"""Errors below this many eps are rounding noise, and growth is measured from there."""

STRADDLE = 2
"""An error that lies on the limit between two grades crosses it with the seed, by less than this factor."""


def compare(old: Run, new: Run, *, baseline: str, refresh: str = "") -> Comparison:
    before = {candidate.name: candidate for candidate in old.candidates}
    after = {candidate.name: candidate for candidate in new.candidates}
    same_inputs = (old.seed, old.profile) == (new.seed, new.profile)
    changes = [
        change
        for name in after | before
        for change in _candidate_changes(name, before.get(name), after.get(name), same_inputs)
    ]
    shared = [name for name in after if name in before]
    versions = [line for name in shared for line in _differences(before[name].versions, after[name].versions)]
    # A run that left checks out would make a baseline that no longer asks for them.
    whole = not partial(new) and not any(map(unjudged_reasons, new.candidates))
    return Comparison(
        baseline=baseline,
        changes=tuple(changes),
        versions=tuple(distinct([*versions, *_differences(_setting(old), _setting(new))])),
        curves={name: earlier for name in shared if (earlier := curves(before[name]))},
        refresh=refresh if whole else "",
    )


def check_changes(
    candidate: str, old: CheckResult | None, new: CheckResult | None, peers: Sequence[CheckResult] = ()
) -> list[Change]:
    """The changes in one cell. A failing check is excused exactly when none of them is a regression.

    Give `peers`, all the candidate's earlier checks, if the two runs had different inputs.
    """
    check = new or old
    return (
        [Change(kind, candidate, check.id, text) for kind, text in _changes(old, new, peers)] if check else []
    )


def _candidate_changes(
    name: str, old: CandidateResult | None, new: CandidateResult | None, same_inputs: bool
) -> list[Change]:
    before = {check.id: check for check in old.checks} if old else {}
    after = {check.id: check for check in new.checks} if new else {}
    if any(map(_ran, before.values())) and not any(map(_ran, after.values())):
        why = "the candidate is not in this run" if new is None else new.reason or "none of its checks ran"
        return [Change(ChangeKind.NOT_RUN, name, "", why)]
    peers = old.checks if old and not same_inputs else ()
    olds = before | {id: counterpart(before, check) for id, check in after.items()}
    cells = (check_changes(name, olds[id], after.get(id), peers) for id in after | before)
    return [change for changes in cells for change in changes]


def _ran(check: CheckResult) -> bool:
    return check.outcome is not Outcome.SKIPPED


def _changes(
    old: CheckResult | None, new: CheckResult | None, peers: Sequence[CheckResult]
) -> Iterator[tuple[ChangeKind, str]]:
    if old is None or not _ran(old):
        if new and new.outcome.is_failure:
            yield ChangeKind.NEW_FAILURE, "fails, and had not run before"
    elif new is None:
        yield ChangeKind.NOT_RUN, "not in this run"
    elif not _ran(new):
        yield ChangeKind.NOT_RUN, f"skipped: {new.reason}" if new.reason else "skipped"
    elif new.outcome.is_failure:
        # Sizes are not compared here: a failing check may stop at its first crash.
        yield _failing_change(old, new, peers)
    else:
        yield from _passing_changes(old, new, peers)


def _failing_change(
    old: CheckResult, new: CheckResult, peers: Sequence[CheckResult]
) -> tuple[ChangeKind, str]:
    if not old.outcome.is_failure:
        return ChangeKind.NEW_FAILURE, "passed before"
    if _grade_fell(old, new, peers):
        return ChangeKind.LOWER_GRADE, f"from {old.grade} to {new.grade}"
    if old.grade not in (None, Grade.WRONG) and old.error is not None and new.error is None:
        return ChangeKind.LOWER_GRADE, f"from {old.grade} to no usable answer"
    # With other inputs, or errors near their limit, which lengths fail is partly luck.
    comparable = not peers and old.lengths == new.lengths and old.failing_lengths
    plain = new.error is None or new.grade is Grade.WRONG
    if comparable and plain and (spread := _lacking(new.failing_lengths, old.failing_lengths)):
        return ChangeKind.NEW_FAILURE, f"failed before, but not at {spread}"
    return ChangeKind.STILL_FAILING, "failed before too"


def _passing_changes(
    old: CheckResult, new: CheckResult, peers: Sequence[CheckResult]
) -> Iterator[tuple[ChangeKind, str]]:
    lost = _lacking(old.lengths, new.lengths)
    if not lost and new.unjudged and not old.unjudged:
        lost = "did not finish"
    if lost:
        yield ChangeKind.NOT_RUN, lost
    if old.outcome.is_failure:
        # A failure that went away with its sizes was hidden, not fixed.
        if not lost:
            yield ChangeKind.FIXED, "passes now"
    elif _grade_fell(old, new, peers):
        yield ChangeKind.LOWER_GRADE, f"from {old.grade} to {new.grade}"
    elif _error_grew(old, new, peers):
        yield ChangeKind.ERROR_GREW, f"from {number(old.error)} to {number(new.error)}"


def _grade_fell(old: CheckResult, new: CheckResult, peers: Sequence[CheckResult]) -> bool:
    if old.grade is None or new.grade is None or new.grade.rank <= old.grade.rank:
        return False
    if old.error is None or new.error is None:
        return True
    # Other inputs may bring into this cell a grade that the baseline already had in another.
    if any((peer.precision, peer.grade) == (new.precision, new.grade) for peer in peers):
        return _error_grew(old, new, peers)
    straddles = new.error < STRADDLE * old.error and (bool(peers) or new.error != old.error)
    return not straddles


def _error_grew(old: CheckResult, new: CheckResult, peers: Sequence[CheckResult]) -> bool:
    if old.error is None or new.error is None:
        return False
    expected = max(old.error, NOISE * EPS.get(new.precision, EPS["float64"]))
    if peers and old.allowed and new.allowed:
        # The worst case may now be a longer signal or a larger root. The budget says how much harder it is.
        expected *= max(new.allowed / old.allowed, 1)
    cell = (new.direction, new.precision, new.shape, Outcome.PASSED)
    seen = [p.error or 0 for p in peers if (p.direction, p.precision, p.shape, p.outcome) == cell]
    return new.error > max([GROWTH * expected, *(STRADDLE * error for error in seen)])


def _lacking(lengths: Sequence[str], others: Sequence[str]) -> str:
    """Those of `lengths` that `others` lack, axis by axis and in words."""
    lost = []
    for axis, (these, those) in enumerate(zip_longest(lengths, others, fillvalue="")):
        if these != those and (missing := read_ranges(these) - read_ranges(those)):
            where = f" on axis {axis}" if len(lengths) > 1 else ""
            ranges = some(write_ranges(missing).split(","), 6)
            lost.append(f"length{'s' * (len(missing) > 1)} {ranges}{where}")
    return "; ".join(lost)


def _setting(run: Run) -> dict[str, str]:
    seed = "" if run.seed is None else str(run.seed)
    return {**run.versions, "platform": run.platform, "profile": run.profile, "seed": seed}


def _differences(old: Mapping[str, str], new: Mapping[str, str]) -> Iterator[str]:
    for name in {**new, **old}:
        before, after = old.get(name) or "none", new.get(name) or "none"
        if before != after:
            yield f"{name} {before} -> {after}"

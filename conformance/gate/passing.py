"""A check that passes can still be worse than in the baseline: it covers less, or is less accurate."""

from collections.abc import Iterator, Sequence

from msgspec.structs import replace

from hyperdft.conformance.gate.baseline import Baseline
from hyperdft.conformance.records import ChangeKind, CheckResult, Outcome, read_ranges
from hyperdft.conformance.records.curves import EPS
from hyperdft.conformance.records.ranges import lacking

GROWTH = 4
"""How many times larger a passing check's worst error may become."""

NOISE = 4
"""Errors below this many eps are rounding noise, and growth is measured from there."""

STRADDLE = 2
"""An error that lies on the limit between two grades crosses it with the seed, by less than this factor."""


def lost_coverage(baseline: Baseline, old: CheckResult, new: CheckResult) -> str:
    """What the baseline ran and this run did not."""
    # With the same list, all that a finished check leaves out is what it could not afford or outlive.
    same_list = old.listed and new.listed and old.listed.digest == new.listed.digest
    repeat = baseline.repeat_in(old, new)
    all_run = same_list or (repeat and not repeat.listed.not_run)
    if lost := "" if all_run and not new.unjudged else lacking(old.lengths, new.lengths):
        return lost
    return "did not finish" if new.unjudged and not old.unjudged else ""


def passing_changes(
    baseline: Baseline, old: CheckResult, new: CheckResult
) -> Iterator[tuple[ChangeKind, str]]:
    if lost := lost_coverage(baseline, old, new):
        yield ChangeKind.NOT_RUN, lost
    if old.outcome.is_failure:
        # A failure that went away with its sizes was hidden, not fixed.
        if not lost and _was_retried(old, new):
            yield ChangeKind.FIXED, "passes now"
        return
    peers: Sequence[CheckResult] = ()
    if repeat := baseline.repeat_in(old, new):
        new = replace(new, grade=repeat.grade, error=repeat.error)
    elif not baseline.same_settings:
        peers = baseline.result.checks
    if _grade_fell(old, new, peers):
        yield ChangeKind.LOWER_GRADE, f"from {old.grade} to {new.grade}"
    elif _error_grew(old, new, peers):
        yield ChangeKind.ERROR_GREW, f"from {old.error:.1e} to {new.error:.1e}"


def _was_retried(old: CheckResult, new: CheckResult) -> bool:
    """False if the baseline's failure was a matter of luck, or its cases did not run this time."""
    if old.listed is None or new.listed is None:
        return True
    failed = {n for group in old.listed.failing if not group.erratic for n in read_ranges(group.cases)}
    return bool(failed or old.found or not old.shrinks_to) and not failed & read_ranges(new.listed.not_run)


def _grade_fell(old: CheckResult, new: CheckResult, peers: Sequence[CheckResult]) -> bool:
    """`peers` are all the baseline's checks, if it had other inputs and they were not run again."""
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

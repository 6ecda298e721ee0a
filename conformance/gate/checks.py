"""How one check has changed: in the inputs that fail, in those that ran, and in its accuracy."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from hyperdft.conformance.gate.baseline import GROWTH, Baseline
from hyperdft.conformance.gate.claims import Scope
from hyperdft.conformance.records import Change, ChangeKind, CheckResult, Grade, Outcome, Point
from hyperdft.conformance.records.curves import EPS, half_octave
from hyperdft.conformance.records.ranges import lacking, read_ranges, write_ranges
from hyperdft.conformance.records.tried import Failed, Key, unpacked
from hyperdft.conformance.records.words import first_few, size

# Errors below this many eps are rounding noise, and growth is measured from there.
_NOISE = 4
# A lower grade counts only if the error has grown by this factor, since it may have lain on the limit.
_STRADDLE = 2
_NAMED_SHAPES = 4
_USERS_OWN = "coefficients-given"

_Change = tuple[ChangeKind, str]


def check_changes(baseline: Baseline, name: str, check_id: str, new: CheckResult | None) -> list[Change]:
    """The changes in one check of the candidate of that name. `new` is None if this run does not have it."""
    old = baseline.ran.get(check_id)
    if old and new is None and _has_moved(old, baseline.scope):
        return []
    return [Change(kind, name, check_id, text) for kind, text in _changes(baseline, old, new)]


def _has_moved(old: CheckResult, scope: Scope) -> bool:
    """Whether only hyperdft has changed: it lists the cases of that law in other classes of shape."""
    has_siblings = any(now.startswith(old.id.removesuffix(old.shape)) for now in scope.checks)
    if old.outcome is not Outcome.PASSED or old.law == _USERS_OWN or not has_siblings:
        return False
    return all(scope.allows(axis, n) for axis, run in enumerate(old.lengths) for n in read_ranges(run))


def _changes(baseline: Baseline, old: CheckResult | None, new: CheckResult | None) -> Iterator[_Change]:
    if new is None or new.outcome is Outcome.SKIPPED:
        why = f"skipped: {new.reason}".removesuffix(": ") if new else "not in this run"
        if old:
            yield ChangeKind.NOT_RUN, why
        return
    if new.outcome.is_failure:
        yield _failing(baseline, old, new)
    if old and (lost := _lost(old, new, baseline.scope)):
        yield ChangeKind.NOT_RUN, lost
    elif old:
        if old.outcome.is_failure and not new.outcome.is_failure:
            yield ChangeKind.FIXED, "passes now"
        yield from _less_accurate(old, new)


def _failing(baseline: Baseline, old: CheckResult | None, new: CheckResult) -> _Change:
    """The worst standing among its failing inputs."""
    failed_before, unknown = old is not None and old.outcome.is_failure, ChangeKind.NOT_COMPARED
    known = ChangeKind.STILL_FAILING, "failed before too" if failed_before else "shows a known fault"
    is_new = ChangeKind.NEW_FAILURE, "passed before" if old else "fails, and had not run before"
    if not new.direction:  # One of the paper's claims, which have no inputs.
        return known if failed_before else is_new
    if not baseline.has_failures:
        return is_new
    if new.tried is None or not baseline.excuses_some:
        which = "the newer run" if baseline.excuses_some else "the baseline"
        return unknown, f"{which} is of an earlier format or unfinished, and lacks its failing inputs"
    was_rerun = new.tried.against == baseline.fingerprint
    found: dict[ChangeKind, dict[Key, Failed]] = defaultdict(dict)
    for key, failed in new.tried.failing_keys():
        found[baseline.standing(key, failed, was_rerun=was_rerun)][key] = failed
    if inputs := found[ChangeKind.NEW_FAILURE]:
        if alone := [key for key, failed in inputs.items() if not failed.after]:
            return ChangeKind.NEW_FAILURE, f"{_named(alone)} did not fail in the baseline"
        return ChangeKind.NEW_FAILURE, "fails after other calls or among threads, as the baseline did not"
    for key, now in found[ChangeKind.FAILS_WORSE].items():
        then = baseline.failing[key]
        return ChangeKind.FAILS_WORSE, f"{_named([key])} was {_how(then)}; it is now {_how(now)}"
    if inputs := found[unknown]:
        return unknown, f"the baseline did not try {_named(list(inputs))}; `check --baseline` can tell"
    return known


def _named(keys: list[Key]) -> str:
    shapes = first_few([size(shape) for shape in sorted({key.shape for key in keys})], _NAMED_SHAPES)
    return f"an input of shape {shapes}" if len(keys) == 1 else f"{len(keys):,} inputs of shape {shapes}"


def _how(failed: Failed) -> str:
    return f"{failed.severity}, error {failed.error:.2g}" if failed.error else str(failed.severity)


def _lost(old: CheckResult, new: CheckResult, scope: Scope) -> str:
    """What the baseline ran and this run did not. A release may list other cases, which is no loss."""
    is_users = new.law == _USERS_OWN
    gone = [
        write_ranges(n for n in read_ranges(lengths) if is_users or new.unjudged or not scope.allows(axis, n))
        for axis, lengths in enumerate(old.lengths)
        if old.lengths != new.lengths
    ]
    if lost := lacking(gone, new.lengths):
        return lost
    if new.unjudged and not old.unjudged:
        return "did not finish"
    if new.tried and new.tried.undeclared:
        return f"the declaration no longer admits {new.tried.undeclared:,} of the inputs that failed"
    if old.tried and new.tried and new.tried.declined:
        answered = {key.under_any_seed for key in unpacked(old.tried.passed)}
        if refused := [key for key in unpacked(new.tried.declined) if key.under_any_seed in answered]:
            return f"it now refuses {_named(refused)}"
    return ""


def _less_accurate(old: CheckResult, new: CheckResult) -> Iterator[_Change]:
    """Errors are compared on the same inputs; or else on noise, at the lengths where both runs pass."""
    both_pass = old.outcome is new.outcome is Outcome.PASSED
    if both_pass and old.tried and new.tried and unpacked(old.tried.passed) == unpacked(new.tried.passed):
        (was, before), (now, after) = (old.grade, old.error), (new.grade, new.error)
    else:
        passed = read_ranges(",".join(old.lengths)) - read_ranges(",".join(old.failing_lengths))
        passing = (check.passing_curve if check.outcome.is_failure else check.curve for check in (old, new))
        then, today = ({half_octave(point.length): point for point in curve} for curve in passing)
        shared = [near for near, point in today.items() if near in then and point.length in passed]
        (was, before), (now, after) = (worst_of([curve[near] for near in shared]) for curve in (then, today))
    if was is None or now is None or before is None or after is None:
        return
    if now.rank > was.rank and after >= _STRADDLE * before:
        yield ChangeKind.LOWER_GRADE, f"from {was} to {now}"
    elif after > GROWTH * max(before, _NOISE * EPS.get(new.precision, EPS["float64"])):
        yield ChangeKind.ERROR_GREW, f"from {before:.1e} to {after:.1e}"


def worst_of(points: Sequence[Point]) -> tuple[Grade, float | None]:
    grade = Grade.LOOSE if any(point.error > point.tight for point in points) else Grade.TIGHT
    return grade, max((point.error for point in points), default=None)

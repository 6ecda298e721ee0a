"""A baseline excuses the inputs that failed in it, as badly as they failed, and nothing else."""

from collections.abc import Iterator, Sequence
from math import inf

from hyperdft.conformance.gate.baseline import Badness, Baseline, by_case
from hyperdft.conformance.records import (
    ChangeKind,
    CheckResult,
    Failing,
    Found,
    Listed,
    Outcome,
    Severity,
    read_ranges,
)
from hyperdft.conformance.records.ranges import lacking

_Change = tuple[ChangeKind, str]


def failing_change(baseline: Baseline, old: CheckResult | None, new: CheckResult) -> _Change:
    """The first way in which a failing check is worse than in the baseline; else, that it is known."""
    if regression := next(_regressions(baseline, old, new), None):
        return regression
    if old and old.outcome.is_failure:
        return ChangeKind.STILL_FAILING, "failed before too"
    elsewhere = f" of {new.shrinks_to[0]}" if new.shrinks_to else ""
    return ChangeKind.STILL_FAILING, f"shows a known failure{elsewhere}"


def is_exact(baseline: Baseline, old: CheckResult, new: CheckResult) -> bool:
    """Whether the two can be compared input by input."""
    same_list = old.listed and new.listed and old.listed.digest == new.listed.digest and baseline.same_seed
    return bool(same_list or (old.listed and baseline.repeat_in(old, new)))


def _regressions(baseline: Baseline, old: CheckResult | None, new: CheckResult) -> Iterator[_Change]:
    repeat = baseline.repeat_in(old, new) if old else None
    if new.listed is None:
        yield from _coarsely(
            old, new, [Badness(new.severity or Severity.WRONG, new.error)], new.failing_lengths
        )
        return
    if old is None or repeat:
        yield from _untried(baseline, new, new.listed)
    if old:
        listed, lengths = (
            (repeat.listed, repeat.failing_lengths) if repeat else (new.listed, new.failing_lengths)
        )
        if old.listed and old.listed.digest == listed.digest:
            yield from _case_by_case(
                old, old.listed, listed, lengths, same_seed=bool(repeat) or baseline.same_seed
            )
        elif solid := [Badness.of(group) for group in listed.failing if not group.erratic]:
            yield from _coarsely(old, new, solid, lengths)
    records: list[Failing | Found] = [
        *new.listed.failing,
        *(repeat.listed.failing if repeat else ()),
        *new.found,
    ]
    known = baseline.erratic_severity(among_threads=new.law.endswith("threads"))
    if any(each.erratic and (known is None or each.severity.rank > known.rank) for each in records):
        yield ChangeKind.NEW_FAILURE, "fails after other calls or among threads, as the baseline did not"
    yield from _searched(baseline, old, new)


def _case_by_case(
    old: CheckResult, before: Listed, now: Listed, lengths: Sequence[str], *, same_seed: bool
) -> Iterator[_Change]:
    """With another seed, a case has other noise but the same shape, kind of signal and layout."""
    earlier, not_run = by_case(before), read_ranges(before.not_run)
    failing = {number: group for number, group in by_case(now).items() if not group.erratic}
    # After many crashes a check leaves cases out, and which ones depends on the crashes.
    crashed_before = any(group.severity is Severity.UNSAFE for group in before.failing)
    new = [
        number
        for number, group in failing.items()
        if number not in earlier
        and not (
            number in not_run
            and (number in read_ranges(now.reduced) or (crashed_before and group.severity is Severity.UNSAFE))
        )
    ]
    if new:
        where = f", at {spread}" if (spread := lacking(lengths, old.failing_lengths)) else ""
        inputs = (
            "1 input that did not fail in the baseline fails"
            if len(new) == 1
            else f"{len(new):,} inputs that did not fail in the baseline fail"
        )
        advice = "" if same_seed else " (the seeds differ: `check --baseline` compares the same inputs)"
        yield (
            ChangeKind.NEW_FAILURE,
            (f"{inputs}{where}" if old.outcome.is_failure else "passed before") + advice,
        )
    worst = max((group.error or inf for group in before.failing), default=inf)
    for number in sorted(failing.keys() & earlier.keys()):
        was, now_is = Badness.of(earlier[number]), Badness.of(failing[number])
        if now_is.exceeds(was if same_seed else Badness(was.severity, worst)):
            yield ChangeKind.FAILS_WORSE, f"an input was {was}; it is now {now_is}"


def _untried(baseline: Baseline, new: CheckResult, listed: Listed) -> Iterator[_Change]:
    """Listed cases that the baseline did not have are known only if they shrink to one that it had."""
    failing = {number for number, group in by_case(listed).items() if not group.erratic}
    if count := len(failing - read_ranges(listed.reduced)):
        yield (
            ChangeKind.NEW_FAILURE,
            f"fails on {count:,} input{'s' * (count > 1)} that the baseline does not excuse",
        )


def _searched(baseline: Baseline, old: CheckResult | None, new: CheckResult) -> Iterator[_Change]:
    for check_id in new.shrinks_to:
        if not baseline.failed(check_id) and not (old and old.outcome.is_failure):
            yield ChangeKind.NEW_FAILURE, f"shows the new failure of {check_id}"
    for found in new.found:
        if not found.erratic and found.input not in baseline.found:
            yield (
                ChangeKind.NEW_FAILURE,
                f"fails on an input that the baseline does not excuse: {found.input}",
            )
        elif not found.erratic and Badness.of(found).exceeds(was := baseline.found[found.input]):
            yield ChangeKind.FAILS_WORSE, f"{found.input} was {was}; it is now {Badness.of(found)}"


def _coarsely(
    old: CheckResult | None, new: CheckResult, now: Sequence[Badness], lengths: Sequence[str]
) -> Iterator[_Change]:
    """By all that format 1 holds: the outcome, the worst failure and the lengths that failed."""
    if old is None or not old.outcome.is_failure:
        ran = old and old.outcome is Outcome.PASSED
        yield ChangeKind.NEW_FAILURE, "passed before" if ran else "fails, and had not run before"
        return
    # A crash ended a check of format 1, and hid what later cases would have shown.
    cut_short = (
        old.listed is None
        and old.lengths != new.lengths
        and any(each.severity is Severity.UNSAFE for each in now)
    )
    was = Badness(old.severity or Severity.WRONG, old.error)
    if not cut_short and (
        worse := [
            each
            for each in now
            if each.exceeds(was) and (each.error or each.severity is not was.severity or new.error is None)
        ]
    ):
        yield ChangeKind.FAILS_WORSE, f"it was {was}; it is now {worse[-1]}"
    tried = [
        ",".join(map(str, read_ranges(failing) & read_ranges(ran)))
        for failing, ran in zip(lengths, old.lengths, strict=False)
    ]
    comparable = old.failing_lengths and not (cut_short and len(lengths) > 1)
    if comparable and (spread := lacking(tried, old.failing_lengths)):
        yield ChangeKind.NEW_FAILURE, f"failed before, but not at {spread}"

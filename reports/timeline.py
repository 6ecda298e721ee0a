"""A history in words, and as a plot of verdict and error from run to run."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from hyperdft.conformance.records import CandidateResult, Change, ChangeKind, Severity, Verdict
from hyperdft.conformance.records.history import AccuracyChange, Entry, Fault, History
from hyperdft.conformance.records.words import listing, number
from hyperdft.reports import wording
from hyperdft.reports.matrix import PRECISIONS, in_order
from hyperdft.reports.plot import LogAxis
from hyperdft.reports.text import count, distinct, shorten
from hyperdft.reports.wording import Standing, Tone

_LABELS = 8
_LOSSES = {
    ChangeKind.CHANGED_CLAIM: "a changed claim",
    ChangeKind.NOT_RUN: "fewer checks",
    ChangeKind.NEW_FAILURE: "more failing inputs",
    ChangeKind.FAILS_WORSE: "worse failures",
}
_TONES = {Verdict.CONFORMS: Tone.GOOD, Verdict.FAILS: Tone.BAD, Verdict.NOT_JUDGED: Tone.OPEN}


def standing(history: History) -> Standing:
    if bad := history.first_bad:
        return Standing(f"first bad run: {bad.name}", Tone.BAD)
    if history.faults:
        return Standing(f"no regression, but it failed already in {history.faults[0].came.name}", Tone.OPEN)
    if any(wording.run_verdict(entry.run).tone is not Tone.GOOD for entry in history.entries):
        return Standing("no regression seen, but some runs are partial or not judged", Tone.OPEN)
    return Standing(f"no regression in {count(len(history.entries), 'run')}", Tone.GOOD)


def lead(history: History) -> str:
    """What the first bad run did, and how things stand in the last."""
    sentences, last = [], history.entries[-1]
    if (bad := history.first_bad) and (before := history.worse_than(bad)):
        which = f"Commit {commit(bad)}" if bad.commit else f"The run {bad.name}"
        sentences.append(f"{which} has {news(history, bad)}, compared with {before.name}.")
        if history.entries.index(bad) - history.entries.index(before) > 1:
            sentences.append("The runs between them were partial or not judged, so the cause may lie in one.")
    if history.faults:
        unmended = sum(fault.mended is None for fault in history.faults)
        state = f"{unmended} not mended" if unmended else "none left"
        sentences.append(f"The runs have {count(len(history.faults), 'fault')} in all, with {state}.")
    sentences.append(f"The verdict on the last run, {last.name}, is: {wording.run_verdict(last.run).words}.")
    return " ".join(sentences)


def commit(entry: Entry) -> str:
    return (
        f"{wording.commit_name(entry.commit)} ({shorten(entry.commit.subject, 80)})" if entry.commit else ""
    )


def news(history: History, entry: Entry) -> str:
    """Such as `1 new fault and lower accuracy`."""
    came = [fault for fault in history.faults if fault.came is entry]
    mended = sum(fault.mended is entry for fault in history.faults)
    changes = [change for change in history.accuracy if change.entry is entry]
    phrases = [
        count(len(came), "new fault" if came[0].since else "fault") if came else "",
        *("lower accuracy" if change.is_worse else "higher accuracy" for change in changes),
        *(_LOSSES[loss.change.kind] for loss in history.losses if loss.entry is entry),
        f"{count(mended, 'fault')} mended" if mended else "",
    ]
    return listing(distinct(phrases))


def cause(fault: Fault) -> str:
    return " ".join(shorten(sentence, 240) for sentence in wording.findings(fault.failure)[:2])


def came(fault: Fault) -> str:
    return fault.came.name if fault.since else f"{fault.came.name} or earlier"


def mended(fault: Fault) -> str:
    return fault.mended.name if fault.mended else "not mended"


def other_changes(history: History) -> list[tuple[Entry, str]]:
    """In accuracy, in what is claimed and in what is run, in the order of the runs."""
    found = [(change.entry, _accuracy(change)) for change in history.accuracy]
    found += [(loss.entry, _loss(loss.change)) for loss in history.losses]
    return sorted(found, key=lambda pair: history.entries.index(pair[0]))


def _loss(change: Change) -> str:
    where = f", as in {change.check}" if change.check else ""
    return f"{change.candidate} has {_LOSSES[change.kind]}{where}: {change.text}."


def _accuracy(change: AccuracyChange) -> str:
    before, after = (
        number(error) + (f" ({grade})" if grade else "") for error, grade in (change.before, change.after)
    )
    way = "rose" if change.is_worse else "fell"
    return f"The {change.precision} error of {change.candidate} {way} from {before} to {after}."


@dataclass(frozen=True)
class Timeline:
    """Of one candidate. Places are percentages from the left and from the top."""

    candidate: str
    verdicts: list[tuple[float, Standing]]
    errors: dict[str, list[tuple[float, float]]]
    x_ticks: list[tuple[float, str]]
    y_ticks: list[tuple[float, str]]
    first_bad: float | None


def timelines(history: History) -> Iterator[Timeline]:
    entries = history.entries
    across = {entry: round(100 * (n + 0.5) / len(entries), 2) for n, entry in enumerate(entries)}
    ticks = [(across[each], shorten(each.name, 12)) for each in entries[:: math.ceil(len(entries) / _LABELS)]]
    for name in distinct(candidate.name for entry in entries for candidate in entry.run.candidates):
        own = [(entry, each) for entry in entries for each in entry.run.candidates if each.name == name]
        verdicts = [(across[e], Standing(f"{e.name}: {c.verdict}", _TONES[c.verdict])) for e, c in own]
        worst = [(across[entry], _errors(candidate)) for entry, candidate in own]
        decades = [math.log10(error) for _, errors in worst for error in errors.values()] or [-16]
        y = LogAxis(math.ceil(max(decades) + 0.3), math.floor(min(decades) - 0.3))
        lines = {
            precision: [(x, y.at(errors[precision])) for x, errors in worst if precision in errors]
            for precision in in_order((each for _, errors in worst for each in errors), PRECISIONS)
        }
        yield Timeline(
            name, verdicts, lines, ticks, y.ticks(6), across[history.first_bad] if history.first_bad else None
        )


def _errors(candidate: CandidateResult) -> dict[str, float]:
    """For each precision, the worst error on the noise that it gets right, or right but for digits."""
    worst: dict[str, float] = {}
    for check in candidate.checks:
        is_wrong = check.outcome.is_failure and check.severity is not Severity.IMPRECISE
        for point in check.passing_curve if is_wrong else check.curve:
            if point.error > worst.get(check.precision, 0):
                worst[check.precision] = point.error
    return worst

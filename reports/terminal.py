"""Results as plain text, for a terminal, a log or a pytest message."""

import re
import shlex
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path

from hyperdft.conformance.records import (
    CandidateResult,
    ChangeKind,
    CheckResult,
    Counterexample,
    Failure,
    Replay,
    Run,
    SavedFailure,
    Verdict,
)
from hyperdft.conformance.records.history import History
from hyperdft.conformance.records.words import listing
from hyperdft.reports import caveats, severity, timeline, wording
from hyperdft.reports.text import count, distinct, printable, printable_lines, shorten, some, tail

PASS_LINES = 8
SHOWN_NAMES = 4
SHOWN_BINS = 3
SHOWN_CHANGES = 3
SHOWN_OUTPUT = 12
SHOWN_LINES = 6
SHOWN_NOTES = 4


def check_line(candidate: str, check: CheckResult) -> str:
    state = wording.state(check)
    label = state if state in ("passed", "skipped") else state.upper()
    return printable(f"{label:<8} {candidate}  {check.id}  {wording.check_detail(check)}".rstrip())


def describe_failure(candidate: str, failure: Failure, out: Path | None, *, known: bool = False) -> str:
    """One cause, with its counterexamples. Without an output folder there is nothing to replay."""
    heading = f"{'KNOWN' if known else 'FAILED'} {candidate}"
    if failure.severity:
        heading += f": {severity.deed(failure, failure.severity)} [{failure.severity}]"
    return _join([heading, *_indented(_failure_lines(failure, out))])


def describe_found(candidate: str, failure: Failure) -> str:
    """One line, for a failure that has yet to be explained."""
    seen = failure.smallest
    symptom = shorten(seen.problem, 120) or f"has {wording.counterexample_error(seen)}"
    title = wording.failure_title(failure)
    return _join([f"{candidate} fails {title}: on {seen.input}, it {symptom}. Looking for the cause."])


def describe_comparison(run: Run) -> str:
    """What a baseline excuses is left to the headline."""
    comparison, lines = run.comparison, []
    assert comparison is not None
    for group in wording.change_groups(comparison):
        if group.kind not in (ChangeKind.STILL_FAILING, ChangeKind.FIXED):
            label = f"REGRESSION, {group.label}" if group.kind.is_regression else group.label
            lines += [f"{label}: {group.title}", *_indented(group.lines(SHOWN_CHANGES))]
    if comparison.versions:
        lines.append(f"changed: {some(comparison.versions, SHOWN_LINES)}")
    if advice := wording.refresh_advice(comparison):
        lines.append(f"{advice} {comparison.refresh}")
    return _join([wording.comparison_headline(run), *_indented(lines)])


def describe_history(history: History) -> str:
    return _join([f"{timeline.standing(history).heading}.", timeline.lead(history)])


def summary(run: Run, out: Path | None) -> str:
    """The verdict, and then a block for each cause of failure. A pass takes at most `PASS_LINES` lines."""
    passing, others = list[CandidateResult](), list[CandidateResult]()
    for each in wording.worst_first(run):
        if each.verdict is Verdict.CONFORMS and not wording.unjudged_reasons(each):
            passing.append(each)
        else:
            others.append(each)
    cases = count(sum(candidate.cases for candidate in run.candidates), "case")
    head = [
        f"Result: {wording.run_standing(run).words} ({cases} in {run.seconds:.1f} s).",
        wording.partial(run),
    ]
    head += [line for each in others for line in _lines_of_other(each, run)]
    ending = [describe_comparison(run) if run.comparison else ""]
    ending.append(printable(f"Report: {out / 'report.html'}") if out is not None else "")

    blocks = []
    for candidate in others:
        for failure in wording.failures_worst_first(candidate):
            known = wording.failure_is_known(candidate, failure)
            blocks.append(describe_failure(candidate.name, failure, out, known=known))
        blocks.append(_join(check_line(candidate.name, check) for check in wording.undiagnosed(candidate)))
    head, ending = list(filter(None, head)), distinct(ending)
    room = max(PASS_LINES - len(head) - sum(len(each.splitlines()) for each in ending), 3)
    top = _join([*head, *_lines_of_passes(passing, run, room)])
    parts = [top, *filter(None, blocks), "\n".join(ending)]
    return ("\n\n" if any(blocks) else "\n").join(filter(None, parts))


def _lines_of_passes(candidates: Sequence[CandidateResult], run: Run, room: int) -> list[str]:
    """Their verdicts, their caveats as far as there is room, and what they covered."""
    if not candidates:
        return []
    alike: dict[str, list[str]] = {}
    for each in candidates:
        alike.setdefault(_verdict(each, run), []).append(each.name)
    verdicts = [f"{some(names, SHOWN_NAMES)}: {verdict}" for verdict, names in alike.items()]
    if len(candidates) == 1:
        (only,) = candidates
        notes = _caveats(only)
        if only.formula and len(notes) + 3 <= room:
            notes.insert(0, only.formula)
    else:
        notes = [f"{each.name}: {note}" for each in candidates for note in _caveats(each)]
    lines = [*verdicts, *(f"  {note}" for note in notes)]
    if len(lines) >= room:
        lines[room - 2 :] = [f"  The report has {count(len(lines) - room + 2, 'more line')} like these."]
    return [*lines, *filter(None, [caveats.covered(candidates)])]


def _verdict(candidate: CandidateResult, run: Run) -> str:
    grade = caveats.accuracy(candidate) if candidate.verdict is Verdict.CONFORMS else ""
    setting = caveats.own_setting(candidate, run)
    text = wording.candidate_standing(candidate, run).words + (f", accuracy {grade}" if grade else "")
    return f"{text} ({setting})" if setting else text


def _caveats(candidate: CandidateResult) -> list[str]:
    """The most important first."""
    notes = wording.notes(candidate)
    lines = [f"warning: {warning}" for warning in candidate.warnings]
    lines += [
        *caveats.lost_digits(candidate),
        caveats.unrun(candidate, SHOWN_LINES),
        caveats.scope(candidate),
    ]
    return distinct([*lines, f"note: {some(notes, SHOWN_NOTES)}" if notes else ""])


def _lines_of_other(candidate: CandidateResult, run: Run) -> Iterator[str]:
    """Of one that fails, or was not judged."""
    yield f"{candidate.name}: {_verdict(candidate, run)}; {wording.tally(candidate.checks)}"
    reasons = wording.unjudged_reasons(candidate)
    details = [f"not judged: {reason}" for reason in reasons]
    details += [f"warning: {warning}" for warning in candidate.warnings]
    yield from _indented(details + (_output_lines(candidate.output) if reasons else []))


def _join(lines: Iterable[str]) -> str:
    # GitHub Actions obeys a line of the log that starts with two colons, however far it is indented.
    return "\n".join(re.sub(r"^( *)::", r"\1\\x3a:", printable(line)) for line in lines)


def _indented(lines: Iterable[str]) -> Iterator[str]:
    """Every line of a message stays under its heading, so that none can pass for a verdict."""
    return (f"  {part}" for line in lines for part in printable_lines(line))


def _output_lines(output: str) -> list[str]:
    lines = tail(output, SHOWN_OUTPUT)
    return ["output:", *(f"  | {line}" for line in lines)] if lines else []


def _failure_lines(failure: Failure, out: Path | None) -> Iterator[str]:
    said = wording.findings(failure)
    yield from said
    if failure.diagnosis.declaration:
        yield "it would pass with:"
        yield from _indented([failure.diagnosis.declaration])
    smallest, worst = failure.smallest, failure.worst
    if smallest.earlier:
        yield "in a fresh process, call:"
        calls = [f"{n}. {call}" for n, call in enumerate(smallest.earlier, 1)]
        if len(calls) > SHOWN_LINES:
            calls[SHOWN_LINES - 2 : -1] = ["..."]
        yield from _indented(calls)
    yield f"{'then' if smallest.earlier else 'smallest input'}: {smallest.input}"
    yield from _indented(_counterexample_lines(smallest, said))
    if worst.input == smallest.input and worst.problem == smallest.problem:
        yield f"worst {wording.counterexample_error(worst)}" if worst.error is not None else ""
    elif worst.error is not None:
        yield f"worst {wording.counterexample_error(worst)} on {worst.input}"
    elif worst.problem != smallest.problem:
        yield from [f"worst input: {worst.input}", *_indented([worst.problem])]
    yield from _output_lines(failure.output)
    yield f"fails: {wording.failure_title(failure)}"
    if out is not None and failure.case:
        if failure.replay is not Replay.NEVER:
            yield f"replay: {printable(wording.replay_command(failure, out))}"
        if failure.script:
            yield f"script: {printable(shlex.quote(wording.failure_file(failure, out, '.py').as_posix()))}"


def _counterexample_lines(counterexample: Counterexample, said: list[str]) -> Iterator[str]:
    if not any(counterexample.problem in sentence for sentence in said):
        yield counterexample.problem
    bins = counterexample.bins[:SHOWN_BINS]
    width = max((len(sample.label) for sample in bins), default=0)
    for sample in bins:
        yield f"{sample.label:<{width}}  expected  {sample.expected}"
        yield f"{'':<{width}}  got       {sample.got}"
        yield f"{'':<{width}}  off by    {sample.difference}" if sample.difference else ""
        yield f"{'':<{width}}  ({wording.left_out(sample)})" if sample.left_out else ""
    if counterexample.wrong_bins > len(bins):
        yield wording.wrong_bins(counterexample)


def describe_replay(saved: SavedFailure, now: Counterexample | None, keys: Mapping[str, object]) -> str:
    """`now` is what goes wrong when the saved calls are made again under those keys, if anything does."""
    failure = saved.failure
    if now:
        heading, body = "STILL FAILS", [f"input: {now.input}", *_indented(_counterexample_lines(now, []))]
        body += [f"when saved: {line}" for line in wording.findings(failure)]
    elif failure.needs_luck:
        heading = "DID NOT RECUR"
        body = [f"input: {failure.smallest.input}", "Such a fault can hide, so run the whole check again."]
    else:
        heading, body = "FIXED", [f"It now gets this input right: {failure.smallest.input}"]
    before = saved.declaration
    compared = (key for key in {**before, **keys} if key not in ("inputs", "sources"))
    if changed := [key for key in compared if before.get(key) != keys.get(key)]:
        body.append(
            f"It ran as the config declares it, which differs from the saved failure in {listing(changed)}."
        )
    return _join([f"{heading} {saved.candidate}  {wording.failure_title(failure)}", *_indented(body)])

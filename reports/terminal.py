"""Results as plain text, for a terminal, a log or a pytest message."""

import re
import shlex
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path

from hyperdft.conformance.records import (
    CandidateResult,
    CheckResult,
    Comparison,
    Counterexample,
    Failure,
    Replay,
    Run,
    SavedFailure,
)
from hyperdft.conformance.records.words import listing
from hyperdft.reports import caveats, severity, wording
from hyperdft.reports.text import count, printable, printable_lines, shorten, some, tail

SHOWN_BINS = 3
SHOWN_CHANGES = 5
SHOWN_OUTPUT = 12
SHOWN_LINES = 6
SHOWN_NOTES = 4


def check_line(candidate: str, check: CheckResult) -> str:
    state = wording.state(check)
    label = state if state in ("passed", "skipped") else state.upper()
    return printable(f"{label:<8} {candidate}  {check.id}  {wording.check_detail(check)}".rstrip())


def describe_failure(candidate: str, failure: Failure, out: Path | None, *, known: bool = False) -> str:
    """One cause, with its counterexamples. Without an output folder there is nothing to replay."""
    heading = f"{'KNOWN' if known else 'FAILED'} {candidate}  {wording.failure_title(failure)}"
    heading += f"  [{failure.severity}]" if failure.severity else ""
    return _join([heading, *_indented(_failure_lines(failure, out))])


def describe_found(candidate: str, failure: Failure) -> str:
    """One line, for a failure that has yet to be explained."""
    seen = failure.smallest
    symptom = shorten(seen.problem, 120) or f"has {wording.counterexample_error(seen)}"
    title = wording.failure_title(failure)
    return _join([f"{candidate} fails {title}: on {seen.input}, it {symptom}. Looking for the cause."])


def describe_comparison(comparison: Comparison) -> str:
    lines = []
    for group in wording.change_groups(comparison):
        label = f"REGRESSION, {group.label}" if group.kind.is_regression else group.label
        lines += [f"{label}: {group.title}", *_indented(group.lines(SHOWN_CHANGES))]
    lines += [f"changed: {line}" for line in comparison.versions]
    if advice := wording.refresh_advice(comparison):
        lines += [advice, f"  {comparison.refresh}"]
    return _join([wording.comparison_headline(comparison), *_indented(lines)])


def summary(run: Run, out: Path | None) -> str:
    """Everything a reader needs at the end of a run, with the conclusion last."""
    blocks = []
    for candidate in wording.worst_first(run):
        for failure in wording.failures_worst_first(candidate):
            known = wording.failure_is_known(candidate, failure)
            blocks.append(describe_failure(candidate.name, failure, out, known=known))
        blocks.append(_join(check_line(candidate.name, check) for check in wording.undiagnosed(candidate)))
    if omitted := list(caveats.omissions(run.candidates)):
        blocks.append(_join(["Not covered:", *_indented(omitted)]))
    blocks.append(_join(line for each in wording.worst_first(run) for line in _verdict_lines(each, run)))
    if run.comparison:
        blocks.append(describe_comparison(run.comparison))
    cases = count(sum(candidate.cases for candidate in run.candidates), "case")
    closing = [
        wording.partial(run),
        f"Result: {wording.run_standing(run).words} ({cases} in {run.seconds:.1f} s).",
        f"Report: {out / 'report.html'}" if out is not None else "",
    ]
    return "\n\n".join(filter(None, [*blocks, _join(filter(None, closing))]))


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
        yield from _indented(f"{n}. {call}" for n, call in enumerate(smallest.earlier, 1))
    yield f"{'then' if smallest.earlier else 'smallest input'}: {smallest.input}"
    yield from _indented(_counterexample_lines(smallest, said))
    if worst.input == smallest.input and worst.problem == smallest.problem:
        yield f"worst {wording.counterexample_error(worst)}" if worst.error is not None else ""
    elif worst.error is not None:
        yield f"worst {wording.counterexample_error(worst)} on {worst.input}"
    elif worst.problem != smallest.problem:
        yield from [f"worst input: {worst.input}", *_indented([worst.problem])]
    yield from _output_lines(failure.output)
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


def _verdict_lines(candidate: CandidateResult, run: Run) -> Iterator[str]:
    standing = wording.candidate_standing(candidate, run)
    grade = f", accuracy {caveats.accuracy(candidate)}" if caveats.accuracy(candidate) else ""
    counts = f"; {wording.tally(candidate.checks)}; {count(candidate.cases, 'case')}"
    counts += f", the largest {caveats.reach(candidate)}" if candidate.coverage.largest else ""
    setting = f" ({own})" if (own := caveats.own_setting(candidate, run)) else ""
    yield f"{candidate.name}: {standing.words}{grade}{counts if candidate.checks else ''}{setting}"
    reasons = wording.unjudged_reasons(candidate)
    worst = severity.of_candidate(candidate)
    details = [f"[{worst}] {severity.gist(candidate)}" if worst else "", candidate.formula]
    details += [caveats.scope(candidate), *caveats.lost_digits(candidate)]
    if notes := wording.notes(candidate):
        details.append(f"note: {some(notes, SHOWN_NOTES)}")
    details.append(caveats.unrun(candidate, SHOWN_LINES))
    for claim in wording.claims(candidate):
        details.append(f"{wording.state(claim):<8} {claim.id}: {candidate.laws.get(claim.id, '')}")
    details += [f"not judged: {reason}" for reason in reasons]
    details += [f"warning: {warning}" for warning in candidate.warnings]
    yield from _indented(details + (_output_lines(candidate.output) if reasons else []))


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
    if changed := [key for key in {**before, **keys} if key != "inputs" and before.get(key) != keys.get(key)]:
        body.append(
            f"It ran as the config declares it, which differs from the saved failure in {listing(changed)}."
        )
    return _join([f"{heading} {saved.candidate}  {wording.failure_title(failure)}", *_indented(body)])

"""`summary.md`, for a CI job's summary. Of several runs it is the scoreboard's table."""

import re
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from hyperdft.conformance.records import CandidateResult, Run
from hyperdft.conformance.records.history import History
from hyperdft.reports import caveats, scoreboard, severity, timeline, wording
from hyperdft.reports.terminal import describe_comparison, describe_failure
from hyperdft.reports.text import count, distinct, printable, printable_lines, shorten

# GitHub drops a job summary of more than 1 MB.
SHOWN_FAILURES = 30
BLOCK_LIMIT = 6000

# Markup, and what GitHub would turn into a link, a mention, an emoji or a formula.
_SPECIAL = re.compile(r"[\\`*_\[\]<>|#~&$@]|:(?=//|[\w+-]+:)|(?<=www)\.", re.IGNORECASE)


def summary_markdown(runs: Sequence[Run], out: Path) -> str:
    standing = scoreboard.standing(runs)
    blocks = _run_blocks(runs[0], out) if len(runs) == 1 else _scoreboard_blocks(runs)
    return "\n\n".join(filter(None, [f"## hyperdft: {standing.mark} {standing.words}", *blocks])) + "\n"


def history_markdown(history: History) -> str:
    standing = timeline.standing(history)
    runs = _table(
        ["Run", "Commit", "Verdict", "What changed"],
        (
            [
                each.name,
                timeline.commit(each),
                wording.run_verdict(each.run).words,
                timeline.news(history, each),
            ]
            for each in history.entries
        ),
    )
    faults = _table(
        ["Fault", "Candidate", "Brought in by", "Mended by"],
        (
            [timeline.cause(each), each.candidate.name, timeline.came(each), timeline.mended(each)]
            for each in history.faults[: 3 * SHOWN_FAILURES]
        ),
    )
    notes = _notes(("Change", f"{entry.name}: {text}") for entry, text in timeline.other_changes(history))
    heading = f"## hyperdft: {standing.mark} {_text(standing.heading)}"
    return "\n\n".join(filter(None, [heading, _text(timeline.lead(history)), runs, faults, notes])) + "\n"


def _text(text: str) -> str:
    return _SPECIAL.sub(lambda match: "\\" + match[0], shorten(printable(text), 600))


def _fenced(text: str) -> str:
    body = shorten("\n".join(printable_lines(text)), BLOCK_LIMIT)
    fence = "`" * max([3, *(len(ticks) + 1 for ticks in re.findall("`+", body))])
    return f"{fence}text\n{body}\n{fence}"


def _table(heads: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = ["| " + " | ".join(map(_text, row)) + " |" for row in [heads, *rows]]
    return "\n".join([lines[0], "|---" * len(heads) + "|", *lines[1:]]) if lines[1:] else ""


def _notes(notes: Iterable[tuple[str, str]]) -> str:
    """Each item starts with a label of ours, so that no text can open a block of its own."""
    return "\n".join(distinct(f"- **{label}** {_text(note)}" for label, note in notes))


def _verdict(candidate: CandidateResult, run: Run) -> str:
    standing = wording.candidate_standing(candidate, run)
    gist = severity.gist(candidate)
    mark = " ▼ regression" if wording.has_regressed(candidate, run) else ""
    return f"{standing.mark} {standing.words}" + (f": {gist}" if gist else "") + mark


def _caveats(candidate: CandidateResult, run: Run) -> list[str]:
    setting = caveats.own_setting(candidate, run)
    notes = [caveats.covered([candidate]), caveats.scope(candidate), *caveats.lost_digits(candidate)]
    return distinct([*notes, setting and f"Run with {setting}.", caveats.unrun(candidate, 12)])


def _run_blocks(run: Run, out: Path) -> Iterator[str]:
    yield _text(wording.partial(run))
    yield _table(
        ["Candidate", "Verdict", "Accuracy", "Checks", "Largest shape", "Transform"],
        (
            [
                c.name,
                _verdict(c, run),
                caveats.accuracy(c),
                wording.tally(c.checks),
                caveats.reach(c),
                c.formula,
            ]
            for c in wording.worst_first(run)
        ),
    )
    notes = [("Why", f"{c.name}: {reason}") for c in wording.worst_first(run) for reason in wording.why(c)]
    notes += [("Warning", f"{c.name}: {warning}") for c in run.candidates for warning in c.warnings]
    notes += [("Note", f"{c.name}: {note}") for c in run.candidates for note in _caveats(c, run)]
    notes += [("Not covered", line) for line in caveats.omissions(run.candidates)]
    yield _notes(notes[: 3 * SHOWN_FAILURES])
    if run.comparison:
        yield from ["### Baseline", _fenced(describe_comparison(run))]
    failures = [(c, failure) for c in run.candidates for failure in c.failures]
    failures.sort(key=lambda pair: (wording.failure_is_known(*pair), severity.rank(pair[1].severity)))
    yield "### Failures" if failures else ""
    for candidate, failure in failures[:SHOWN_FAILURES]:
        known = wording.failure_is_known(candidate, failure)
        yield _fenced(describe_failure(candidate.name, failure, out, known=known))
    if hidden := len(failures[SHOWN_FAILURES:]):
        yield f"The report has {count(hidden, 'more failure')}."
    claims = [(c.laws.get(claim.id, ""), claim) for c in run.candidates for claim in wording.claims(c)]
    yield _table(["Claim", "Statement", "Result"], ([c.id, says, wording.state(c)] for says, c in claims))
    yield _text(f"Run with {wording.setting(run)}.")


def _scoreboard_blocks(runs: Sequence[Run]) -> Iterator[str]:
    rows = scoreboard.entries(runs)
    precisions = scoreboard.precisions(rows)
    lifted = ["In other algebras"] if any(row.lifted for row in rows) else []
    errors = [f"Error in eps, {precision}" for precision in precisions]
    yield _table(
        ["Candidate", "Code", "Checked as", "Verdict", "Accuracy", *errors, *lifted],
        (
            [
                row.name,
                row.code,
                row.claim,
                _verdict(row.candidate, row.run),
                caveats.accuracy(row.candidate),
                *map(row.noise_error, precisions),
                *(row.lifted_tally for _ in lifted),
            ]
            for row in rows
        ),
    )
    yield _text(scoreboard.UNIT) if precisions else ""
    yield _text(scoreboard.scope(rows))
    yield _notes(("Note", f"{row.name}: {note}") for row in rows for note in row.notes)

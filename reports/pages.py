"""`report.html` and `badge.svg`, drawn from the templates."""

import json
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

from hyperdft.conformance.records import CandidateResult, Run, words, worst_severity
from hyperdft.conformance.records.curves import curves
from hyperdft.conformance.records.history import History
from hyperdft.reports import caveats, pictures, scoreboard, severity, text, timeline, wording
from hyperdft.reports.matrix import PRECISIONS, in_order, matrices
from hyperdft.reports.plot import Plot, Series, plot

if TYPE_CHECKING:
    from jinja2 import Environment


def report_html(runs: Sequence[Run], out: Path) -> str:
    standing = scoreboard.standing(runs)
    if len(runs) == 1:
        return _environment().get_template("report.html").render(run=runs[0], standing=standing, out=out)
    rows = scoreboard.entries(runs)
    alike: dict[tuple[str, str], list[Series]] = {}
    for style, row in enumerate(rows):
        for precision, curve in curves(row.candidate).items():
            alike.setdefault((row.problem, precision), []).append(Series(row.name, curve, style))
    # The groups with most to compare come first.
    groups = sorted(
        alike.items(), key=lambda group: (-len(group[1]), group[0][0], group[0][1] != PRECISIONS[0])
    )
    page = _environment().get_template("scoreboard.html")
    return page.render(
        runs=runs,
        standing=standing,
        rows=rows,
        precisions=scoreboard.precisions(rows),
        plots=[(problem, plot(precision, lines, zoom=True)) for (problem, precision), lines in groups],
        lifts=text.distinct(name for row in rows for name in row.lifted),
    )


def history_html(history: History) -> str:
    page = _environment().get_template("history.html")
    return page.render(history=history, standing=timeline.standing(history), timeline=timeline)


def load_templates() -> None:
    """Compile those of a run's folder ahead of their use."""
    for name in _environment().list_templates():
        if name not in ("scoreboard.html", "history.html"):
            _environment().get_template(name)


def badge_svg(runs: Sequence[Run]) -> str:
    """Its words are ours alone: no candidate's text goes into a file that is served as an image."""
    standing = scoreboard.standing(runs)
    worst = worst_severity(severity.of_candidate(candidate) for run in runs for candidate in run.candidates)
    words = f"{standing.words} [{worst}]" if worst else standing.words
    return _environment().get_template("badge.svg").render(standing=wording.Standing(words, standing.tone))


def _candidate_plots(candidate: CandidateResult, run: Run) -> list[Plot]:
    now = curves(candidate)
    before = run.comparison.curves.get(candidate.name, {}) if run.comparison else {}
    plots = []
    for precision in in_order(now, PRECISIONS):
        baseline = [Series("baseline", before[precision], None)] if before.get(precision) else []
        plots.append(plot(precision, [*baseline, Series("this run", now[precision], 0)]))
    return plots


def _declared(value: object) -> str:
    return text.shorten(json.dumps(value, ensure_ascii=False, default=str), 2000)


def _shown(value: object) -> object:
    """Applied to everything that a template prints, before it is escaped."""
    if isinstance(value, str) and not hasattr(value, "__html__") and not value.isprintable():
        return "\n".join(text.printable_lines(value))
    return value


@cache
def _environment() -> "Environment":
    # Imported late, so that clearing the folder before a run does not wait for it.
    from jinja2 import Environment, PackageLoader, StrictUndefined

    environment = Environment(
        loader=PackageLoader("hyperdft.reports"),
        autoescape=True,
        finalize=_shown,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
        optimized=False,
    )
    environment.globals.update(
        wording=wording, text=text, pictures=pictures, matrices=matrices, candidate_plots=_candidate_plots
    )
    environment.globals.update(words=words, scoreboard=scoreboard, severity=severity, caveats=caveats)
    environment.globals["here"] = Path()
    environment.filters.update(declared=_declared, signal_words=words.signal_words)
    return environment

"""Progress on standard error: a bar on a terminal, a few plain lines in a log."""

import sys
import time
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from hyperdft.conformance.run.outcomes import CheckReport
from hyperdft.reports.terminal import describe_found
from hyperdft.reports.text import count, printable, shorten, some

if TYPE_CHECKING:
    import rich.progress

# Seconds between lines in a log. They double, but stay short of the silence at which CI services end a job.
_FIRST_PAUSE, _LONGEST_PAUSE = 20, 300


class Progress:
    def __init__(self, names: Sequence[str], *, plain: bool = False) -> None:
        self._names = names
        self._expected = self._done = self._failed = 0
        self._latest = "starting"
        self._failing: set[str] = set()
        self._spoke, self._pause = time.monotonic(), _FIRST_PAUSE
        self._bar = _bar() if sys.stderr.isatty() and not plain else None

    def __enter__(self) -> "Progress":
        if self._bar:
            self._bar.start()
        return self

    def __exit__(self, *_: object) -> None:
        if self._bar:
            self._bar.stop()

    def say(self, line: str) -> None:
        print(printable(line), file=sys.stderr, flush=True)

    def expect(self, ids: Iterable[str]) -> None:
        """Each job says this once."""
        first, self._expected = not self._expected, sum(1 for _ in ids)
        if first and not self._bar:
            self.say(f"Running {count(self._expected, 'check')} of {shorten(some(self._names), 100)}.")

    def found(self, report: CheckReport, *, is_new: bool) -> None:
        """Each candidate's first failure is shown at once, since explaining it may take a while."""
        self._latest = f"{shorten(report.candidate, 30)}  explaining the failure of {report.result.id}"
        if is_new and report.candidate not in self._failing:
            self._failing.add(report.candidate)
            self.say(describe_found(report.candidate, report.failures[0]))

    def advance(self, report: CheckReport) -> None:
        self._done += 1
        self._failed += report.result.outcome.is_failure
        self._latest = f"{shorten(report.candidate, 30)}  {report.result.law}"

    def tick(self) -> None:
        if self._bar:
            total, description = self._expected or None, printable(self._latest)
            self._bar.update(
                self._bar.task_ids[0], description=description, completed=self._done, total=total
            )
        elif (now := time.monotonic()) - self._spoke > self._pause:
            self._spoke, self._pause = now, min(2 * self._pause, _LONGEST_PAUSE)
            failing = f", {self._failed} failing" if self._failed else ""
            self.say(f"[{self._done}/{self._expected}{failing}] {self._latest}")


def _bar() -> "rich.progress.Progress":
    from rich import progress
    from rich.console import Console

    bar = progress.Progress(
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
        progress.TimeElapsedColumn(),
        progress.TextColumn("{task.description}", markup=False),
        console=Console(stderr=True),
        transient=True,
        refresh_per_second=5,
    )
    bar.add_task("starting", total=None)
    return bar

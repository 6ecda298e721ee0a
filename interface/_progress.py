"""Progress on standard error: a bar on a terminal, plain lines in a log."""

import sys
import time
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from hyperdft.conformance.run.outcomes import CheckReport
from hyperdft.reports.text import count, printable, shorten

if TYPE_CHECKING:
    import rich.progress

_QUIET_SECONDS = 15


class Progress:
    def __init__(self, names: Sequence[str], *, plain: bool = False) -> None:
        self._names = names
        self._expected: Counter[str] = Counter()
        self._done: Counter[str] = Counter()
        self._cases: Counter[str] = Counter()
        self._failed: Counter[str] = Counter()
        self._latest = "starting"
        self._spoke = time.monotonic()
        self._bar = _bar() if sys.stderr.isatty() and not plain else None

    def __enter__(self) -> "Progress":
        if self._bar:
            self._bar.start()
        return self

    def __exit__(self, *_: object) -> None:
        if self._bar:
            self._bar.stop()

    def say(self, line: str) -> None:
        self._spoke = time.monotonic()
        print(printable(line), file=sys.stderr, flush=True)

    def expect(self, ids: Iterable[str]) -> None:
        self._expected = Counter(self._names[int(name.partition(":")[0])] for name in ids)

    def advance(self, report: CheckReport) -> None:
        name = report.candidate
        self._done[name] += 1
        self._cases[name] += report.result.cases
        self._failed[name] += report.result.outcome.is_failure
        self._latest = f"{shorten(name, 30)}  {report.result.law}"
        if not self._bar and self._done[name] == self._expected[name]:
            failing = f", {self._failed[name]} failing" if self._failed[name] else ""
            totals = f"{count(self._done[name], 'check')}{failing}, {count(self._cases[name], 'case')}"
            self.say(f"{self._position()} {name}: {totals}")

    def tick(self) -> None:
        if self._bar:
            done, total = self._done.total(), self._expected.total() or None
            self._bar.update(
                self._bar.task_ids[0], description=printable(self._latest), completed=done, total=total
            )
        elif time.monotonic() - self._spoke > _QUIET_SECONDS:
            self.say(f"{self._position()} {self._latest}")

    def _position(self) -> str:
        return f"[{self._done.total()}/{self._expected.total()}]"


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

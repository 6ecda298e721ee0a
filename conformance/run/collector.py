"""From the records that the tests deliver to the result of a whole run."""

import platform
import time
from collections import defaultdict
from collections.abc import Callable, Iterable
from datetime import UTC, datetime
from functools import partial
from importlib.metadata import version

from msgspec.structs import replace

from hyperdft.conformance.records import FORMAT, CheckResult, Run
from hyperdft.conformance.run.outcomes import CheckReport, Delivery, Outline, assemble, extended


class Collector:
    """`start` is the time at which the run began, in seconds since the epoch."""

    def __init__(self, start: float) -> None:
        self._start = start
        self.outlines: dict[str, Outline] = {}
        self.reports: dict[str, dict[str, CheckReport]] = defaultdict(dict)
        self._extensions: list[CheckReport] = []
        self._provisional: dict[tuple[str, str], Delivery] = {}

    def add(self, delivery: Delivery) -> None:
        if delivery.outline:
            self.outlines[delivery.outline.name] = delivery.outline
        report = delivery.report
        self._provisional.pop((report.candidate, report.result.id), None)
        if delivery.provisional:
            self._provisional[report.candidate, report.result.id] = delivery
        elif delivery.extends:
            self._extensions.append(report)
        else:
            self.reports[report.candidate][report.result.id] = report

    @property
    def is_whole(self) -> bool:
        """Whether every planned check has reported."""
        return all(len(self.reports[name]) == len(each.checks) for name, each in self.outlines.items())

    def run(
        self,
        names: Iterable[str],
        absent: Callable[[str, str], CheckResult],
        *,
        selection: str,
        interrupted: bool,
    ) -> Run:
        """The results of those candidates. `absent` gives that of a check which never reported."""
        for delivery in list(self._provisional.values()):
            self.add(replace(delivery, provisional=False))
        while self._extensions:
            more = self._extensions.pop(0)
            reports = self.reports[more.candidate]
            reports[more.result.id] = extended(
                reports.get(more.result.id)
                or CheckReport(more.candidate, absent(more.candidate, more.result.id)),
                more,
            )
        candidates = [
            assemble(self.outlines[name], self.reports[name], partial(absent, name)) for name in names
        ]
        seeds = {candidate.seed for candidate in candidates}
        return Run(
            format=FORMAT,
            candidates=tuple(candidates),
            profile=", ".join(sorted({candidate.profile for candidate in candidates} - {""})),
            seed=seeds.pop() if len(seeds) == 1 else None,
            started=datetime.fromtimestamp(self._start, UTC).isoformat(timespec="seconds"),
            seconds=round(time.time() - self._start, 2),
            platform=f"{platform.system()} {platform.machine()}, Python {platform.python_version()}",
            versions={name: version(name) for name in ("hyperdft", "numba", "hypothesis", "pytest")},
            selection=selection,
            interrupted=interrupted,
        )

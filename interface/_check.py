"""`hyperdft check`: start the child, follow it, and judge by the records it sends."""

import os
import tempfile
import time
from collections import defaultdict
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import click

from hyperdft._progress import Progress
from hyperdft._results import compared, read_profile, read_seed, record
from hyperdft.adapters.config import Selection
from hyperdft.adapters.process import interrupt_on_stop, memory_limit
from hyperdft.conformance.records import CheckResult
from hyperdft.conformance.records.storage import read_run
from hyperdft.conformance.run.child import Child
from hyperdft.conformance.run.events import Compiling, Finished, Selected
from hyperdft.conformance.run.job import Entry, Job, Runner
from hyperdft.conformance.run.outcomes import CheckReport, assemble, deselected, unjudged
from hyperdft.reference import values
from hyperdft.reference.errors import UsageError
from hyperdft.reports.folder import clear_folder, write_folder
from hyperdft.reports.terminal import summary

_DEFAULT_JOBS = 4
_MAX_JOBS = 256


@dataclass(frozen=True)
class Settings:
    out: Path
    profile: str
    seed: str | None
    baseline: Path | None
    jobs: str | None
    remote: tuple[str, ...]
    in_process: bool
    keyword: str


class _Follower:
    """Collects a child's events."""

    def __init__(self) -> None:
        self.reports: dict[str, dict[str, CheckReport]] = defaultdict(dict)
        self.selected: set[str] | None = None
        self.interrupted = False
        self.ending = "the run was interrupted"

    def follow(self, child: Child, progress: Progress) -> None:
        for event in child.events():
            match event:
                case Compiling():
                    progress.say("Compiling the oracle. This happens once, and takes some seconds.")
                case Selected(ids=ids):
                    self.selected = set(ids)
                    progress.expect(ids)
                case Finished(report=report):
                    self.reports[report.candidate][report.result.id] = report
                    progress.advance(report)
                case None:
                    progress.tick()
        self.ending = child.last_words()

    def concerns(self, number: int) -> bool:
        """False for a candidate that `-k` left out altogether, in favour of others."""
        return not self.selected or any(name.startswith(f"{number}::") for name in self.selected)

    def absent(self, number: int, check: str) -> CheckResult:
        chosen = self.selected is None or f"{number}::{check}" in self.selected
        return unjudged(check, self.ending) if chosen else deselected(check)


def run_checks(selection: Selection, settings: Settings) -> int:
    """The exit status."""
    start, out = time.time(), settings.out
    baseline = read_run(settings.baseline) if settings.baseline else None
    job = Job(
        entries=tuple(Entry(d.name, d.stored_keys(), str(d.directory)) for d in selection.declarations),
        profile=read_profile(settings.profile).name,
        seed=read_seed(settings.seed),
        paper=selection.paper,
        in_process=settings.in_process,
        baseline=baseline.candidates if baseline else (),
    )
    runner, jobs, follower = Runner(job), _local_jobs(settings, selection), _Follower()
    memory_limit()
    _prepare(out, settings.baseline)
    interrupt_on_stop()
    try:
        with (
            Child(job, keyword=settings.keyword, jobs=jobs, remote=settings.remote) as child,
            Progress([planned.name for planned in runner.outlines()], plain=settings.in_process) as progress,
        ):
            follower.follow(child, progress)
    except KeyboardInterrupt:
        follower.interrupted = True
    outlines = runner.outlines()
    candidates = (
        assemble(planned, follower.reports[planned.name], partial(follower.absent, number))
        for number, planned in enumerate(outlines)
        if follower.concerns(number)
    )
    narrowed = follower.selected is None or len(follower.selected) < sum(len(o.checks) for o in outlines)
    keyword = settings.keyword if narrowed else ""
    run = record(
        candidates, job.profile, job.seed, start, selection=keyword, interrupted=follower.interrupted
    )
    if baseline and settings.baseline:
        run = compared(run, baseline, settings.baseline, out / "results.json")
    write_folder(run, out, {planned.name: planned.directory for planned in outlines})
    click.echo(summary(run, out))
    return run.status


def _local_jobs(settings: Settings, selection: Selection) -> int:
    cores = os.cpu_count() or 1
    if settings.jobs is None:
        # Only of our own adapters is it known that several copies can run at once.
        shared = selection.bundled and not settings.in_process
        most = min(cores, _DEFAULT_JOBS, len(selection.declarations) // 2) if shared else 1
        jobs = 0 if settings.remote else max(most, 1)
    else:
        jobs = cores if settings.jobs == "auto" else values.integer("jobs", settings.jobs, 1)
    if jobs > _MAX_JOBS:
        raise UsageError(f"jobs: {jobs} is past the limit of {_MAX_JOBS}.")
    if settings.in_process and (jobs > 1 or settings.remote):
        raise UsageError("--in-process runs everything in one process. Leave out --jobs and --tx.")
    return jobs


def _prepare(out: Path, baseline: Path | None) -> None:
    """Find out now if the folder cannot be written, and leave no old report for a run that dies."""
    try:
        out.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=out).close()
    except OSError as error:
        raise UsageError(f"cannot write to the output folder {out}: {error.strerror}.") from None
    if baseline and baseline.resolve() == (out / "results.json").resolve():
        click.echo(
            f"Warning: this run will replace its baseline, {baseline}. Keep a copy elsewhere.", err=True
        )
    else:
        clear_folder(out)

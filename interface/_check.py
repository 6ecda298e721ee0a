"""`hyperdft check`: start the child, follow it, and judge by the records it sends."""

import os
import time
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import islice, takewhile
from pathlib import Path

import click

from hyperdft._progress import Progress
from hyperdft._results import baselines_in, publish, read_profile, read_seed
from hyperdft._streams import let_output_be_lost
from hyperdft.adapters.declare.config import Selection, local_names
from hyperdft.adapters.process.worker import interrupt_on_stop, memory_limit
from hyperdft.conformance.records import BY_FAIL_FAST, CheckResult, Run
from hyperdft.conformance.records.storage import read_run
from hyperdft.conformance.run import paper
from hyperdft.conformance.run.child import Child
from hyperdft.conformance.run.collector import Collector
from hyperdft.conformance.run.job import Entry, Job
from hyperdft.conformance.run.launch import Launched
from hyperdft.conformance.run.outcomes import Compiling, Delivery, Event, Selected, skipped, unjudged
from hyperdft.conformance.run.suite import last_failures
from hyperdft.reference import values
from hyperdft.reference.errors import UsageError
from hyperdft.reports.folder import prepare_folder, previous_run
from hyperdft.reports.pages import load_templates
from hyperdft.reports.text import COMPILING

_DEFAULT_JOBS = 4
_MAX_JOBS = 256


@dataclass(frozen=True)
class CheckOptions:
    out: Path
    profile: str
    seed: str | None
    baseline: Path | None
    jobs: str | None
    remote: tuple[str, ...]
    in_process: bool
    keyword: str
    fail_fast: bool
    search: str | None
    label: str


class _Follower:
    """Follows a child's events. `names` are its candidates, in order."""

    def __init__(self, collector: Collector) -> None:
        self._collector = collector
        self._taken = 0
        self.names: list[str] = []
        self.selected: set[str] | None = None
        self.interrupted = self.failed = False
        self.ending = "the run was interrupted"

    def follow(self, child: Child, progress: Progress) -> None:
        try:
            self._take(child.events(), progress)
        except KeyboardInterrupt:
            # The checks that have finished still count.
            self._take(islice(takewhile(bool, child.events()), self._taken, None), progress)
            raise
        self.ending = child.why_it_ended()

    def _take(self, events: Iterable[Event | None], progress: Progress) -> None:
        for event in events:
            self._taken += event is not None
            match event:
                case Compiling():
                    progress.say(COMPILING)
                case Selected(ids=ids):
                    self.selected = set(ids)
                    progress.expect(ids)
                    load_templates()  # While there is nothing else to do.
                case Delivery() as delivery if delivery.provisional:
                    self._collector.add(delivery)
                    progress.found(delivery.report, is_new=delivery.failed)
                case Delivery() as delivery:
                    self._collector.add(delivery)
                    self.failed |= delivery.failed
                    progress.advance(delivery.report)
                case None:
                    progress.tick()

    def concerned(self) -> list[str]:
        """Without the candidates that `-k` left out altogether, in favour of others."""
        numbers = {int(name.partition("::")[0]) for name in self.selected or ()}
        return [name for number, name in enumerate(self.names) if not numbers or number in numbers]

    def is_selected(self, name: str, check: str) -> bool:
        return self.selected is None or f"{self.names.index(name)}::{check}" in self.selected


def run_checks(selection: Selection, settings: CheckOptions, launched: Launched) -> int:
    """The exit status."""
    collector, out = Collector(time.time()), settings.out
    baselines = [settings.baseline] if settings.baseline else []
    baseline = read_run(settings.baseline) if settings.baseline else None
    earlier, jobs = previous_run(out), _local_jobs(settings, selection)
    local = local_names(selection.declarations)
    job = Job(
        entries=tuple(
            Entry(d.name, d.stored_keys(), str(d.directory), last_failures(earlier, d.name), d.name in local)
            for d in selection.declarations
        ),
        profile=read_profile(settings.profile).name,
        seed=read_seed(settings.seed),
        paper=selection.paper,
        in_process=settings.in_process,
        fail_fast=settings.fail_fast,
        search=0.0 if settings.search in (None, "0") else values.positive("search", settings.search),
        processes=jobs + len(settings.remote),
        baseline=baseline.candidates if baseline else (),
    )
    suites, follower = job.suites(), _Follower(collector)
    names = [suite.plan.declaration.name for suite in suites]
    follower.names = [paper.NAME, *names] if job.paper else names
    memory_limit()
    kept = baselines_in(out, baselines)
    prepare_folder(out, kept)
    interrupt_on_stop()
    let_output_be_lost()
    try:
        child = Child(launched, job, keyword=settings.keyword, jobs=jobs, remote=settings.remote)
        with Progress(follower.names, plain=settings.in_process) as progress:
            follower.follow(child, progress)
    except KeyboardInterrupt:
        follower.interrupted = True
    launched.end()
    # A candidate that never reported has sent no outline.
    for suite in suites:
        if suite.plan.declaration.name not in collector.outlines:
            collector.outlines[suite.plan.declaration.name] = suite.outline
    if job.paper:
        collector.outlines[paper.NAME] = paper.outline(job.seed)
    run = _result(collector, follower, settings)
    run, text = publish(run, collector.outlines.values(), out, baseline, baselines, kept, settings.label)
    click.echo(text)
    return run.status


def _result(collector: Collector, follower: _Follower, settings: CheckOptions) -> Run:
    stopped = settings.fail_fast and follower.failed and not collector.is_whole

    def absent(name: str, check: str) -> CheckResult:
        if stopped:
            return skipped(check, "not run, after the first failure")
        return unjudged(check, follower.ending) if follower.is_selected(name, check) else skipped(check)

    planned = [(name, check) for name, each in collector.outlines.items() for check in each.checks]
    narrowed = follower.selected is None or not all(follower.is_selected(*each) for each in planned)
    names = [name for name in follower.concerned() if collector.finished[name] or not stopped]
    selection = BY_FAIL_FAST if stopped else settings.keyword if narrowed else ""
    return collector.run(names, absent, selection=selection, interrupted=follower.interrupted)


def _local_jobs(settings: CheckOptions, selection: Selection) -> int:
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

"""The pytest plugin of the child process that `hyperdft check` starts: a test for each check of a job.

It reports through a file of events, never through pytest's exit status, which is 0 in too many cases.
"""

import os
import threading
import time
from collections.abc import Generator, Iterable
from pathlib import Path
from typing import Any

import msgspec
import pytest

from hyperdft.adapters.process import interrupt_on_stop, kill_descendants
from hyperdft.conformance.run.events import Compiling, Event, Finished, Selected
from hyperdft.conformance.run.job import Job, Runner
from hyperdft.conformance.run.outcomes import CheckReport, unjudged

_RUNNER = pytest.StashKey[Runner]()


def pytest_addoption(parser: pytest.Parser) -> None:
    parser.addoption("--hyperdft-folder", help="the folder with job.json, where events.jsonl is written")


def pytest_configure(config: pytest.Config) -> None:
    if hasattr(config, "workerinput"):
        job = config.workerinput["hyperdft"]
    else:
        folder = Path(config.getoption("hyperdft_folder"))
        job = (folder / "job.json").read_bytes()
        config.pluginmanager.register(_Controller(job, folder / "events.jsonl"))
        interrupt_on_stop()
        threading.Thread(target=_end_with, args=(os.getppid(),), daemon=True).start()
    config.stash[_RUNNER] = Runner(msgspec.json.decode(job, type=Job))
    config.add_cleanup(config.stash[_RUNNER].close)


def _end_with(parent: int) -> None:
    """Leave nothing behind when hyperdft is killed outright, even in the middle of a call that hangs."""
    while os.getppid() == parent:
        time.sleep(0.5)
    kill_descendants(os.getpid())
    os._exit(2)


class CheckItem(pytest.Item):
    """Its node id is `number::check`, which keeps the name of a candidate, any text at all, out of it."""

    def __init__(self, *, candidate: str, check: str, **kwargs: Any) -> None:
        super().__init__(**kwargs)
        self.candidate, self.check = candidate, check
        self.outcome: CheckReport | None = None
        self.extra_keyword_matches.add(candidate)

    def runtest(self) -> None:
        self.outcome = self.config.stash[_RUNNER].run(self.candidate, self.check)
        if self.outcome.result.outcome.is_failure or self.outcome.result.unjudged:
            pytest.fail(self.outcome.result.outcome, pytrace=False)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(session: pytest.Session, items: list[pytest.Item]) -> None:
    items[:] = [
        CheckItem.from_parent(
            session, name=check, nodeid=f"{number}::{check}", candidate=planned.name, check=check
        )
        for number, planned in enumerate(session.config.stash[_RUNNER].outlines())
        for check in planned.checks
    ]


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(
    item: CheckItem, call: pytest.CallInfo[None]
) -> Generator[None, pytest.TestReport, pytest.TestReport]:
    report = yield
    if call.when == "call":
        reason = f"hyperdft itself failed here; please report this:\n{report.longreprtext[-2000:]}"
        outcome = item.outcome or CheckReport(item.candidate, unjudged(item.check, reason))
        # pytest-xdist sends a report's extra attributes along with it.
        vars(report)["hyperdft"] = msgspec.json.encode(outcome)
    return report


class _Controller:
    """The part that runs only in the process that writes the events."""

    def __init__(self, job: bytes, events: Path) -> None:
        self._job, self._events = job, events

    def _emit(self, event: Event) -> None:
        with self._events.open("ab") as file:
            file.write(msgspec.json.encode(event) + b"\n")

    def _select(self, ids: Iterable[str]) -> None:
        self._emit(Selected(tuple(ids)))

    @pytest.hookimpl(tryfirst=True)
    def pytest_sessionstart(self) -> None:
        from hyperdft.reference.oracle.fast import warm_up

        warm_up(lambda: self._emit(Compiling()))

    @pytest.hookimpl(optionalhook=True)
    def pytest_configure_node(self, node: Any) -> None:
        node.workerinput["hyperdft"] = self._job

    @pytest.hookimpl(optionalhook=True)
    def pytest_xdist_node_collection_finished(self, ids: list[str]) -> None:
        self._select(ids)

    def pytest_collection_finish(self, session: pytest.Session) -> None:
        self._select(item.nodeid for item in session.items)

    def pytest_runtest_logreport(self, report: pytest.TestReport) -> None:
        if encoded := getattr(report, "hyperdft", None):
            self._emit(Finished(msgspec.json.decode(encoded, type=CheckReport)))

"""The pytest plugin of the child process that `hyperdft check` starts: a test for each check of a job.

It reports through a file of events, never through pytest's exit status, which is 0 in too many cases.
"""

import gc
import os
import threading
import time
from collections.abc import Callable
from functools import cache, partial
from itertools import cycle, islice
from pathlib import Path
from typing import Any

import msgspec
import psutil
import pytest

from hyperdft.adapters.process.worker import interrupt_on_stop, is_alive, kill_descendants
from hyperdft.conformance.inputs.shapes import ShapeClass
from hyperdft.conformance.run import paper
from hyperdft.conformance.run.delivery import delivered
from hyperdft.conformance.run.driver import Driver
from hyperdft.conformance.run.job import Job
from hyperdft.conformance.run.outcomes import Compiling, Delivery, Event, Selected
from hyperdft.conformance.run.searching import Turn, is_drawn, is_searched
from hyperdft.conformance.run.session import Session
from hyperdft.conformance.run.suite import Suite

pytest_plugins = ["hyperdft.conformance.run.delivery"]

_TURN = 1.0
_MAX_TURNS = 2000

_JOB = pytest.StashKey[Job]()


def pytest_addoption(parser: pytest.Parser) -> None:
    parser.addoption("--hyperdft-folder", help="the folder with job.json, where events.jsonl is written")


def pytest_configure(config: pytest.Config) -> None:
    if hasattr(config, "workerinput"):
        job = config.workerinput["hyperdft"]
    else:
        folder = Path(config.getoption("hyperdft_folder"))
        job = (folder / "job.json").read_bytes()
        config.pluginmanager.register(_EventWriter(job, folder / "events.jsonl"))
        interrupt_on_stop()
        threading.Thread(target=_end_with, args=(psutil.Process().parent(),), daemon=True).start()
    config.stash[_JOB] = msgspec.json.decode(job, type=Job)


def _end_with(parent: psutil.Process | None) -> None:
    """Leave nothing behind when hyperdft is killed outright, even in the middle of a call that hangs."""
    while is_alive(parent):
        time.sleep(0.5)
    kill_descendants(os.getpid())
    os._exit(2)


class CheckItem(pytest.Item):
    """Its node id is `number::check`, which keeps the name of a candidate, any text at all, out of it."""

    def __init__(self, *, candidate: str, test: Callable[[pytest.Item], None], **kwargs: Any) -> None:
        super().__init__(**kwargs)
        self._test = test
        self.extra_keyword_matches.add(candidate)

    def runtest(self) -> None:
        self._test(self)

    def repr_failure(self, excinfo: pytest.ExceptionInfo[BaseException], style: object = None) -> str:
        """Nobody reads it, and a traceback takes longer to format than a check to run."""
        return str(excinfo.value)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(session: pytest.Session, items: list[pytest.Item]) -> None:
    job = session.config.stash[_JOB]
    selected = cache(lambda: {item.name for item in session.items})

    def open_session(suite: Suite) -> Session:
        return Session(suite, lambda c: c in selected(), in_process=job.in_process, fail_fast=job.fail_fast)

    driver = Driver(open_session, lambda report, remarks: report.result.outcome.value)
    session.config.add_cleanup(driver.close)
    candidates: list[tuple[str, dict[str, Callable[[pytest.Item], None]]]] = []
    if job.paper:
        test = partial(driver.test_claim, seed=job.seed)
        candidates.append((paper.NAME, {c: partial(test, check=c) for c in paper.outline(job.seed).checks}))
    suites = job.suites()
    # With `-k`, or in a pytest-xdist worker, the first candidate may have no checks here.
    if suites and not (job.paper or session.config.option.keyword or hasattr(session.config, "workerinput")):
        driver.session(suites[0]).begin_loading()
    for suite in suites:
        tests = {check: partial(driver.test, suite=suite, check=check) for check in suite.plan.checks}
        for check, turn in _turns(suite, job.search * job.processes / len(job.entries)):
            tests[f"{check}#{turn.stream}"] = partial(driver.test, suite=suite, check=check, turn=turn)
        candidates.append((suite.plan.declaration.name, dict(tests)))
    items[:] = [
        CheckItem.from_parent(session, name=check, nodeid=f"{number}::{check}", candidate=name, test=test)
        for number, (name, tests) in enumerate(candidates)
        for check, test in tests.items()
    ]


@pytest.hookimpl(trylast=True)
def pytest_collection_finish() -> None:
    """Modules and plans live to the end, so the garbage collector need not visit them."""
    gc.freeze()
    gc.set_threshold(10_000)  # At Python's default, one batch of calls sets off several collections.
    gc.enable()


def _turns(suite: Suite, seconds: float) -> list[tuple[str, Turn]]:
    """The time of `--search` in short turns, for pytest-xdist to share out. Most are for coefficients."""
    searched = [check for check in suite.plan.checks.values() if is_searched(check)]
    drawn = [c.id for c in searched if is_drawn(c) and c.shape in (ShapeClass.SMALL, ShapeClass.LARGE)]
    others = [check.id for check in searched if check.id not in drawn]
    drawn, others = drawn or others, others or drawn
    if not seconds or not drawn:
        return []
    count = min(max(round(seconds / _TURN), len(drawn)), _MAX_TURNS)
    order = (check for other in cycle(others) for check in (*drawn, other))
    return [(check, Turn(n, seconds / count)) for n, check in enumerate(islice(order, count), 1)]


class _EventWriter:
    """The part that runs only in the process that writes the events."""

    def __init__(self, job: bytes, events: Path) -> None:
        self._job, self._events = job, events

    def _emit(self, event: Event) -> None:
        with self._events.open("ab") as file:
            file.write(msgspec.json.encode(event) + b"\n")

    def _warm_up(self) -> None:
        from hyperdft.reference.oracle.fast import warm_up

        warm_up(lambda: self._emit(Compiling()))

    @pytest.hookimpl(optionalhook=True)
    def pytest_xdist_setupnodes(self) -> None:
        """Before the workers start, so that only one process compiles."""
        self._warm_up()
        gc.enable()

    @pytest.hookimpl(optionalhook=True)
    def pytest_configure_node(self, node: Any) -> None:
        node.workerinput["hyperdft"] = self._job

    @pytest.hookimpl(optionalhook=True)
    def pytest_xdist_node_collection_finished(self, ids: list[str]) -> None:
        self._emit(Selected(tuple(ids)))

    def pytest_collection_finish(self, session: pytest.Session) -> None:
        self._warm_up()
        self._emit(Selected(tuple(item.nodeid for item in session.items)))

    def pytest_runtest_logreport(self, report: pytest.TestReport) -> None:
        if encoded := delivered(report):
            self._emit(msgspec.json.decode(encoded, type=Delivery))

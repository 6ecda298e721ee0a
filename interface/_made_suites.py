"""A pytest plugin that fails a `suite` which pytest would never collect, and which so checks nothing."""

import inspect
from collections.abc import Generator, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import pytest


@dataclass(frozen=True)
class _Made:
    """A suite's class, and the file whose top level was running, with the line there."""

    checks: type
    namespace: dict[str, Any]
    line: int


# What pytest is doing, innermost last: importing a test file that has made those suites, or running a test.
_phases: list[list[_Made] | None] = []


def is_too_late() -> bool:
    return bool(_phases) and _phases[-1] is None


def note(checks: type) -> None:
    frame = inspect.currentframe()
    while frame and frame.f_code.co_name != "<module>":
        frame = frame.f_back
    if frame and _phases and (made := _phases[-1]) is not None:
        made.append(_Made(checks, frame.f_globals, frame.f_lineno))


@contextmanager
def _phase(made: list[_Made] | None) -> Iterator[None]:
    _phases.append(made)
    try:
        yield
    finally:
        _phases.pop()


@pytest.hookimpl(wrapper=True)
def pytest_runtest_protocol() -> Generator[None, object, object]:
    with _phase(None):
        return (yield)


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report(
    collector: pytest.Collector,
) -> Generator[None, pytest.CollectReport, pytest.CollectReport]:
    made: list[_Made] = []
    with _phase(made):
        report = yield
    lost = [each for each in made if not _holds(each.namespace.values(), each.checks)]
    if lost and report.passed and isinstance(collector, pytest.Module):
        report.outcome = "failed"
        place = f"line {lost[0].line} of {lost[0].namespace['__name__']}"
        advice = "Assign it to a name of its own at the file's top level."
        report.longrepr = f"hyperdft: the suite made at {place} checks nothing. {advice}"
    return report


def _holds(values: Iterable[object], checks: type, depth: int = 3) -> bool:
    """Whether one of the values is that class or a subclass, or a class with such a member."""
    classes = [each for each in values if isinstance(each, type)] if depth else []
    return any(checks in each.__mro__ or _holds(vars(each).values(), checks, depth - 1) for each in classes)

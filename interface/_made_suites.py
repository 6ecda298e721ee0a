"""A pytest plugin that fails a `suite` which pytest would never collect, and which so checks nothing."""

import inspect
from collections.abc import Generator, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pytest

from hyperdft.reference.errors import UsageError

_ADVICE = "Assign it to a name of its own at the top level of a test file."


@dataclass(frozen=True)
class _Made:
    """A suite's class, and the file whose top level was running, with the line there."""

    checks: type
    namespace: dict[str, Any]
    line: int


# What pytest is doing, innermost last: importing a test file that has made those suites, or running a test.
_phases: list[list[_Made] | None] = []


def note(checks: type) -> None:
    """Raises UsageError if it is plain already that pytest will not collect this suite."""
    frame = inspect.currentframe()
    while frame and frame.f_code.co_name != "<module>":
        frame = frame.f_back
    if _phases and _phases[-1] is None:
        raise UsageError(f"inside a test or a fixture, suite checks nothing. {_ADVICE}")
    if frame and Path(frame.f_code.co_filename).name == "conftest.py":
        raise UsageError(f"in conftest.py, suite checks nothing. {_ADVICE}")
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
    if not (report.passed and isinstance(collector, pytest.Module)):
        return report
    if lost := [each for each in made if not _offers(collector, each.namespace, each.checks)]:
        report.outcome = "failed"
        place = f"line {lost[0].line} of {lost[0].namespace['__name__']}"
        report.longrepr = f"hyperdft: the suite made at {place} checks nothing. {_ADVICE}"
    return report


def _offers(module: pytest.Module, namespace: Mapping[str, Any], checks: type, depth: int = 3) -> bool:
    """Whether a test class in the namespace, or within one of those, is that class or a subclass."""
    classes = [
        value
        for name, value in namespace.items()
        if isinstance(value, type) and module.istestclass(value, name)
    ]
    return depth > 0 and any(
        checks in each.__mro__ or _offers(module, vars(each), checks, depth - 1) for each in classes
    )

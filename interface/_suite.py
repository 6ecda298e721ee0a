"""`hyperdft.suite`: a candidate's checks as ordinary pytest tests."""

import os
from collections.abc import Iterator, Sequence
from contextlib import nullcontext
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import pytest

from hyperdft import _made_suites as made_suites
from hyperdft._exits import guarding_exits
from hyperdft._plugin import COLLECTED, SEED
from hyperdft._results import read_profile, read_seed
from hyperdft.adapters.declare.candidate import Candidate, declaration_of
from hyperdft.adapters.declare.declaration import target_in
from hyperdft.conformance.records import Outcome
from hyperdft.conformance.records.storage import UnreadableFile, read_run
from hyperdft.conformance.run.driver import Driver
from hyperdft.conformance.run.outcomes import CheckReport
from hyperdft.conformance.run.plan import Plan
from hyperdft.conformance.run.session import Session
from hyperdft.conformance.run.suite import Suite, last_failures
from hyperdft.reference.errors import UsageError
from hyperdft.reports.folder import previous_run
from hyperdft.reports.terminal import describe_failure
from hyperdft.reports.text import printable

_SUITES = pytest.StashKey[dict[str, Suite]]()


def suite(
    candidate: Candidate,
    *,
    profile: str = "default",
    seed: int | None = None,
    baseline: str | os.PathLike[str] | None = None,
    in_process: bool = False,
) -> type:
    """A test class with one test for each check. Assign it to a name at the top level of a test file.

    pytest's options `--hyperdft-profile`, `--hyperdft-seed` and `--hyperdft-baseline` override these
    arguments, and `--hyperdft-out DIR` writes the reports. With `in_process`, the candidate runs in pytest's
    own process, with no time limit and no protection from a crash.
    """
    if not isinstance(candidate, Candidate):
        raise UsageError(f"suite takes a hyperdft.Candidate, not {type(candidate).__name__}.")
    settings = {"profile": read_profile(profile).name, "seed": read_seed(seed), "baseline": baseline}

    class Checks:
        __test__ = True  # pytest collects it under any name.

        def pytest_generate_tests(self, metafunc: pytest.Metafunc) -> None:
            __tracebackhide__ = True
            owner = metafunc.definition.getparent(pytest.Class)
            assert owner is not None
            try:
                made = _make_suite(candidate, settings, owner)
            except (UsageError, UnreadableFile) as error:
                raise pytest.Collector.CollectError(f"hyperdft: {error}") from None
            earlier = made.baseline.checks if made.baseline else ()
            ran = [check.id for check in earlier if check.outcome is not Outcome.SKIPPED]
            metafunc.parametrize("check", list(dict.fromkeys([*made.plan.checks, *ran])))

        @pytest.fixture(scope="class")
        @staticmethod
        def hyperdft_suite(request: pytest.FixtureRequest) -> Iterator[tuple[Driver, Suite]]:
            out = request.config.getoption("hyperdft_out", None)
            names = {item.name for item in request.session.items if item.parent is request.node}

            def open_session(made: Suite) -> Session:
                return Session(made, lambda check: f"test_conforms[{check}]" in names, in_process=in_process)

            driver = Driver(open_session, partial(_explain, out=Path(out) if out else None))
            yield driver, request.config.stash[_SUITES][request.node.nodeid]
            driver.close()

        def test_conforms(
            self, check: str, hyperdft_suite: tuple[Driver, Suite], request: pytest.FixtureRequest
        ) -> None:
            __tracebackhide__ = True
            driver, made = hyperdft_suite
            tell = partial(_tell_of_exit, made.plan.declaration.name, request.node)
            with nullcontext() if driver.session(made).isolated else guarding_exits(tell):
                driver.test(request.node, made, check)

    made_suites.note(Checks)
    return Checks


def _make_suite(candidate: Candidate, arguments: dict[str, Any], owner: pytest.Class) -> Suite:
    config = owner.config
    overrides = {
        "profile": config.getoption("hyperdft_profile", None),
        "seed": config.stash.get(SEED, None),
        "baseline": config.getoption("hyperdft_baseline", None),
    }
    settings = arguments | {key: value for key, value in overrides.items() if value is not None}
    suites = config.stash.setdefault(_SUITES, {})
    suites.pop(owner.nodeid, None)
    declaration = declaration_of(candidate)
    name = _unique_name(declaration.name, owner, [other.plan.declaration.name for other in suites.values()])
    plan = Plan(replace(declaration, name=name), read_profile(settings["profile"]), settings["seed"])
    path = os.fspath(settings["baseline"] or "")
    baseline, out = read_run(path) if path else None, config.getoption("hyperdft_out", None)
    known = (
        next((result for result in baseline.candidates if result.name == name), None) if baseline else None
    )
    remembered = last_failures(previous_run(Path(out)) if out else None, name)
    own = os.path.abspath(arguments["baseline"]) if arguments["baseline"] else ""
    config.stash.setdefault(COLLECTED, {})[name] = target_in(declaration.stored_keys()), own
    suites[owner.nodeid] = Suite(plan, known, path, remembered)
    return suites[owner.nodeid]


def _explain(report: CheckReport, remarks: list[str], *, out: Path | None) -> str:
    described = (
        describe_failure(report.candidate, failure, out, known=failure.known) for failure in report.failures
    )
    return "\n".join([*described, *map(printable, remarks)])


def _tell_of_exit(name: str, item: pytest.Item) -> None:
    if capture := item.config.pluginmanager.getplugin("capturemanager"):
        capture.suspend_global_capture()
    advice = "Leave out in_process=True to check it in a worker process."
    print(printable(f"FAILED {name} called exit() in {item.name}. {advice}"), flush=True)


def _unique_name(declared: str, owner: pytest.Class, taken: Sequence[str]) -> str:
    if declared in taken:
        raise UsageError(f"two candidates are named {declared!r}.")
    return declared or (owner.nodeid if owner.name in taken else owner.name)

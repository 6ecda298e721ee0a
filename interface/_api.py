"""`hyperdft.check` and `hyperdft.identify`: the two commands as functions, for scripts and notebooks."""

import os
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from dataclasses import replace
from pathlib import Path
from types import ModuleType
from typing import Any

import msgspec
from hypothesis.configuration import set_hypothesis_home_dir, storage_directory

from hyperdft._result import Result, failures_of
from hyperdft._results import baselines_in, publish, read_profile, read_seed
from hyperdft.adapters.declare.candidate import Candidate, declaration_of
from hyperdft.adapters.declare.declaration import Declaration
from hyperdft.adapters.declare.keys import FUNCTION_KEYS
from hyperdft.adapters.declare.validation import declare, spell_keys
from hyperdft.conformance.explain.identify.target import Target, identify_target
from hyperdft.conformance.records import Run
from hyperdft.conformance.records.storage import UnreadableFile, read_run
from hyperdft.conformance.run.collector import Collector
from hyperdft.conformance.run.outcomes import Delivery, unjudged
from hyperdft.conformance.run.plan import Plan
from hyperdft.conformance.run.session import Session
from hyperdft.conformance.run.suite import Suite
from hyperdft.reference.errors import UsageError
from hyperdft.reports.folder import UnusableFolder, prepare_folder
from hyperdft.reports.text import COMPILING

_Code = Callable[..., Any] | ModuleType | str


def check(
    candidate: Candidate | _Code | None = None,
    /,
    *,
    name: str = "",
    profile: str = "default",
    seed: int | str | None = None,
    baseline: str | os.PathLike[str] | None = None,
    out: str | os.PathLike[str] | None = None,
    label: str = "",
    **keys: Any,
) -> Result:
    """Check a `Candidate`, or a function or module that the `keys` of a declaration describe.

    It runs in a worker process, as on the command line. Files are written only to `out`, if that is given.
    Raises UsageError for a bad key, baseline or folder.
    """
    start, declaration = time.time(), _declared(candidate, name, keys)
    plan, name = Plan(declaration, read_profile(profile), read_seed(seed)), declaration.name
    if not isinstance(label, str):
        raise UsageError(f"label: {label!r} is not text.")
    folder, baselines = None if out is None else Path(out), [] if baseline is None else [Path(baseline)]
    kept = baselines_in(folder, baselines) if folder else set()
    try:
        earlier = _own_baseline(baselines[0], name) if baselines else None
        if folder:
            prepare_folder(folder, kept)
    except (UnreadableFile, UnusableFolder) as error:
        raise UsageError(str(error)) from None

    collector, suite = Collector(start), Suite(plan, earlier.candidates[0] if earlier else None)
    session = Session(suite, is_selected=lambda check: True)
    with closing(session), _leaving_no_files():
        session.begin_loading()
        _compile_the_oracle()
        for each in plan.checks.values():
            collector.add(Delivery(session.run(each), suite.outline))
    run = collector.run([name], lambda _, check: unjudged(check, ""), selection="", interrupted=False)
    run, text = publish(run, [suite.outline], folder, earlier, baselines, kept, label)
    return Result(run, text, folder, failures_of(run, plan.operation, session.counterexamples))


def identify(function: Callable[..., Any] | str, /, *, algebra: str, **keys: Any) -> dict[str, Any]:
    """The keys that declare what a function computes, as for `check(function, **found)`.

    `keys` are those of the command. Raises Unidentified, with the reason, if no transform fits.
    """
    given = spell_keys({"forward": function, "algebra": algebra, **keys})
    found = identify_target(Target(_name_of(function), given, Path.cwd())).keys
    # They are given back as they came, since a function of a notebook has no name to find it by.
    own = {
        key: given[key]
        for key in (*FUNCTION_KEYS, "kwargs", "inverse_kwargs")
        if key in given and key in found
    }
    return {key: value for key, value in (found | own).items() if key != "forward"}


def _declared(candidate: Candidate | _Code | None, name: str, keys: dict[str, Any]) -> Declaration:
    given, directory = spell_keys(keys), Path.cwd()
    if isinstance(candidate, Candidate):
        own = declaration_of(candidate)
        given, directory, name = {**own.keys, **given}, own.directory, name or own.name
    elif candidate is not None:
        way = "module" if isinstance(candidate, ModuleType) else "forward"
        if way in given:
            raise UsageError(f"{way}: it is given twice.")
        given[way] = candidate
    declaration = declare(name, given, directory)
    return replace(declaration, name=name or _name_of(declaration.forward or declaration.module))


def _name_of(code: object) -> str:
    return code if isinstance(code, str) else getattr(code, "__name__", "candidate").strip("<>")


def _own_baseline(path: Path, name: str) -> Run:
    run = read_run(path)
    own = tuple(each for each in run.candidates if each.name == name)
    if not own:
        names = ", ".join(repr(each.name) for each in run.candidates)
        raise UsageError(
            f"baseline: {path} has no candidate {name!r}. Pass one of its names as `name`: {names}."
        )
    return msgspec.structs.replace(run, candidates=own)


def _compile_the_oracle() -> None:
    from hyperdft.reference.oracle.fast import warm_up

    warm_up(lambda: print(COMPILING, file=sys.stderr))


@contextmanager
def _leaving_no_files() -> Iterator[None]:
    """Hypothesis would keep its caches in the current folder."""
    usual: Any = storage_directory(intent_to_write=False)  # Newer releases wrap the path.
    with tempfile.TemporaryDirectory(prefix="hyperdft-") as scratch:
        set_hypothesis_home_dir(scratch)
        try:
            yield
        finally:
            set_hypothesis_home_dir(getattr(usual, "path", usual))

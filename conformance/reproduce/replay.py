"""Rerunning one saved failure, bit for bit."""

import subprocess
import sys
import tempfile
from collections.abc import Mapping
from math import inf
from pathlib import Path
from typing import Any

from hyperdft.adapters.declare import targets
from hyperdft.adapters.declare.declaration import Declaration, has_unnamed_objects, target_in
from hyperdft.adapters.declare.keys import CODE_KEYS
from hyperdft.adapters.declare.validation import declare, spell_keys
from hyperdft.adapters.process.programs import program
from hyperdft.adapters.process.subject import Subject
from hyperdft.conformance.explain.counterexample import counterexample
from hyperdft.conformance.inputs.cases import Skip
from hyperdft.conformance.judging.judge import Judge
from hyperdft.conformance.judging.judgement import Crashed, Judgement
from hyperdft.conformance.records import Cause, Counterexample, Diagnosis, SavedFailure
from hyperdft.conformance.reproduce.scripts.script import script
from hyperdft.conformance.reproduce.storing import Rerun, restore
from hyperdft.reference import values
from hyperdft.reference.errors import UsageError

# A race, or a fault that comes and goes, may need many goes to show.
_ATTEMPTS = 200
_SECONDS = 3.0
_FRESH_PROCESSES = 3


def saved_declaration(saved: SavedFailure, file: Path) -> Declaration:
    """Its paths start where they did, seen from the file; if the file has moved, in the current folder."""
    then = (file.resolve().parent / saved.directory).resolve()
    target = target_in(saved.declaration)
    if has_unnamed_objects(saved.declaration):
        raise UsageError(
            "its candidate holds Python objects that have no name to load them by. "
            "Rerun its pytest test, or replay with --config."
        )
    source = targets.split(target)[0]
    names = (
        [source]
        if targets.is_file(target) or targets.language(target) is targets.Language.C
        else [source.split(".")[0] + end for end in ("", ".py")]
    )
    names += map(str, values.items(saved.declaration.get("path", ())))
    usable = [folder for folder in (then, Path.cwd()) if folder.is_dir()]
    directory = next(
        (folder for folder in usable if any((folder / name).exists() for name in names)), usable[0]
    )
    return _declared(saved, saved.declaration, directory)


def with_saved_claim(saved: SavedFailure, local: Declaration) -> Declaration:
    """The local candidate's code under the saved failure's other keys, which flags may have set."""
    claim = {key: value for key, value in spell_keys(saved.declaration).items() if key not in CODE_KEYS}
    code = {key: value for key, value in local.keys.items() if key in CODE_KEYS}
    return _declared(saved, claim | code, local.directory)


def _declared(saved: SavedFailure, keys: Mapping[str, Any], directory: Path) -> Declaration:
    """Of the user's signals, only one that the failure names has to be here. No source has to be."""
    needed = {key: value for key, value in keys.items() if key not in ("inputs", "sources")}
    return declare(saved.candidate, needed, directory)


def replay(
    saved: SavedFailure, declaration: Declaration, *, in_process: bool = False
) -> Counterexample | None:
    """What goes wrong now, or None if the saved calls pass."""
    if saved.failure.case is None:
        raise UsageError("this failure has no saved input.")
    with Subject(declaration, in_process=in_process) as subject:
        judge = Judge(subject)
        rerun = restore(judge.operation, saved.failure.case)
        features = {rerun.law.feature} - {""} | ({"threads"} if rerun.case.threads else set())
        if not all(map(judge.offers, rerun.case.steps)) or not features <= subject.loaded.features:
            raise UsageError(f"{declaration.name} no longer offers what the saved calls need.")
        try:
            judgement = _repeated(judge, rerun)
        except Skip as skip:
            raise UsageError(f"the saved calls can no longer be judged: {skip}.") from None
        if judgement:
            return counterexample(judge.operation, judgement)
        if Cause.CRASH in saved.failure.causes and subject.isolated:
            return _crash_in_script(judge, rerun)
    return None


def _repeated(judge: Judge, rerun: Rerun) -> Judgement | None:
    deadline = inf
    for attempt in range(_ATTEMPTS):
        if judgement := rerun.failure(judge):
            return judgement
        if attempt + 1 < _FRESH_PROCESSES:
            judge.restart()  # A race to make a plan, or a damaged heap, may show only in a fresh process.
        elif (now := judge.subject.own_time()) > deadline:
            break
        else:
            deadline = min(deadline, now + _SECONDS)
    return None


def _crash_in_script(judge: Judge, rerun: Rerun) -> Counterexample | None:
    """A damaged heap may go unnoticed in a worker, and still end the failure's script.

    The script is written anew, since the saved one could be any code.
    """
    declaration = judge.declaration
    exchange = judge.send(rerun.case.steps[-1])
    crash = Crashed(exchange, fault=Cause.CRASH, message="crashed in the failure's script")
    python = (
        program(declaration.python, declaration.directory, "named by `python`")
        if declaration.python
        else sys.executable
    )
    with tempfile.TemporaryDirectory(prefix="hyperdft-") as folder:
        (path := Path(folder, "failure.py")).write_text(script(judge, rerun, crash, Diagnosis(())), "utf-8")
        for _ in range(_FRESH_PROCESSES):
            done = subprocess.run([python, path], stdin=subprocess.DEVNULL, capture_output=True)
            if b"WRONG" in done.stderr and b"Traceback" not in done.stderr:
                return counterexample(judge.operation, crash)
    return None

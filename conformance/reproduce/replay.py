"""Rerunning one saved failure, bit for bit."""

import time
from pathlib import Path

from hyperdft.adapters import targets
from hyperdft.adapters.declaration import UNSTORED, Declaration, declare
from hyperdft.adapters.subject import Subject
from hyperdft.conformance.explain.counterexample import counterexample
from hyperdft.conformance.inputs.cases import Skip
from hyperdft.conformance.judging.judge import Judge
from hyperdft.conformance.records import Counterexample, SavedFailure
from hyperdft.conformance.reproduce.storing import restore
from hyperdft.reference import values
from hyperdft.reference.errors import UsageError

# A race, or a fault that comes and goes, may need many goes to show.
_ATTEMPTS = 200
_SECONDS = 3.0


def saved_declaration(saved: SavedFailure, file: Path) -> Declaration:
    """Its paths start where they did, seen from the file; if the file has moved, in the current folder."""
    then = (file.resolve().parent / saved.directory).resolve()
    target = str(saved.declaration.get("forward") or saved.declaration.get("module") or "")
    if "<" in target + str(saved.declaration.get("inverse")) or UNSTORED in str(saved.declaration):
        raise UsageError(
            "its candidate holds Python objects that have no name to load them by. "
            "Rerun its pytest test, or replay with --config."
        )
    source = targets.split(target)[0]
    names = [source] if targets.is_file(target) else [source.split(".")[0] + end for end in ("", ".py")]
    names += map(str, values.items(saved.declaration.get("path", ())))
    usable = [folder for folder in (then, Path.cwd()) if folder.is_dir()]
    directory = next(
        (folder for folder in usable if any((folder / name).exists() for name in names)), usable[0]
    )
    # The failing signal is in the saved failure, so the files that it came from need not be here.
    keys = {key: value for key, value in saved.declaration.items() if key != "inputs"}
    return declare(saved.candidate, keys, directory)


def replay(
    saved: SavedFailure, declaration: Declaration, *, in_process: bool = False
) -> Counterexample | None:
    """What goes wrong now, or None if the failure is fixed."""
    if saved.failure.case is None:
        raise UsageError("this failure has no saved input.")
    with Subject(declaration, in_process=in_process) as subject:
        judge = Judge(subject)
        rerun = restore(judge.operation, saved.failure.case)
        features = {rerun.law.feature} - {""} | ({"threads"} if rerun.case.threads else set())
        if not all(map(judge.offers, rerun.case.steps)) or not features <= subject.loaded.features:
            raise UsageError(f"{declaration.name} no longer offers what the saved calls need.")
        try:
            deadline = time.monotonic() + _SECONDS
            for attempt in range(_ATTEMPTS):
                if judgement := rerun.failure(judge):
                    return counterexample(judge.operation, judgement)
                if rerun.case.threads and attempt < 2:
                    judge.restart()  # The race may be to make a plan.
                if attempt >= 2 and time.monotonic() > deadline:
                    break
        except Skip as skip:
            raise UsageError(f"the saved calls can no longer be judged: {skip}.") from None
    return None

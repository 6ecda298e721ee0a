"""The output folder. A run's files appear all together or not at all, and no others are touched."""

import os
import re
import tempfile
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path

from hyperdft.conformance.records import FORMAT, SCRIPT_HOME, Run, SavedFailure
from hyperdft.conformance.records.history import History
from hyperdft.conformance.records.storage import UnreadableFile, encode, read_failure, read_run
from hyperdft.conformance.records.validation import is_safe_id
from hyperdft.reports.junit import junit_xml
from hyperdft.reports.markdown import history_markdown, summary_markdown
from hyperdft.reports.pages import badge_svg, history_html, report_html
from hyperdft.reports.wording import failure_file

RESULTS = "results.json"
# Where a run goes if `RESULTS` has to stay, as a baseline does.
RESULTS_BESIDE_BASELINE = "results.new.json"
RESULT_FILES = (RESULTS, RESULTS_BESIDE_BASELINE)
RENDERERS: dict[str, Callable[[Sequence[Run], Path], str]] = {
    "junit.xml": junit_xml,
    "summary.md": summary_markdown,
    "badge.svg": lambda runs, _: badge_svg(runs),
    "report.html": report_html,
}


# What every release has written near the start of each file.
_SIGNATURES = {
    "junit.xml": rb'<testsuites name="hyperdft"',
    "summary.md": rb"\A## hyperdft: ",
    "badge.svg": rb'aria-label="hyperdft: ',
    "report.html": "· hyperdft</title>".encode(),
    **dict.fromkeys(RESULT_FILES, rb'\A\W*"format": ?\d+,\s*"candidates":'),
}


class UnusableFolder(ValueError):
    """The output folder cannot be written, or has someone else's file where one of ours would go."""


def prepare_folder(out: Path, kept: Collection[str]) -> None:
    """Find out now if the folder cannot be used, and leave no old report for a run that dies.

    `kept` names those of the `RESULT_FILES` that have to stay.
    """
    try:
        out.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=out).close()
    except OSError as error:
        raise UnusableFolder(f"cannot write to the output folder {out}: {error.strerror}.") from None
    refuse_foreign_files(out, list(_SIGNATURES))
    clear_folder(out, kept)


def previous_run(out: Path) -> Run | None:
    """The results that the last run left, if they can be read."""
    with suppress(UnreadableFile):
        return read_run(
            out / (RESULTS_BESIDE_BASELINE if (out / RESULTS_BESIDE_BASELINE).exists() else RESULTS)
        )
    return None


def refuse_foreign_files(out: Path, names: Iterable[str] = RENDERERS) -> None:
    for name in names:
        if os.path.lexists(path := out / name) and not _is_ours(path):
            raise UnusableFolder(
                f"{path} was not written by hyperdft, and would be lost. Choose another folder."
            )


def _is_ours(path: Path) -> bool:
    with suppress(OSError), path.open("rb") as file:
        if re.search(_SIGNATURES[path.name], file.read(1 << 16)):
            return True
    with suppress(UnreadableFile):  # Results stay ours when they are reformatted.
        return path.suffix == ".json" and bool(read_run(path))
    return False


def write_folder(
    run: Run, out: Path, directories: Mapping[str, str], results: str = RESULTS, kept: Collection[str] = ()
) -> None:
    """Writes a run. `directories` gives the folder where each candidate's declared paths start.

    Of the files that are `kept`, only that of the `results` is replaced, and only if all can be written.
    """
    files: dict[Path, bytes] = {}
    for candidate in run.candidates:
        for failure in candidate.failures:
            if not is_safe_id(failure.id):
                raise ValueError(f"the failure id {failure.id!r} is not safe as a file name")
            if failure.case:
                directory = _relative(directories.get(candidate.name, "."), out / "failures")
                saved = SavedFailure(FORMAT, candidate.name, candidate.declaration, failure, directory)
                files[failure_file(failure, out, ".json")] = encode(saved)
                if failure.script:
                    script = failure.script.replace(f"\n{SCRIPT_HOME}\n", f"\nHOME = {directory!r}\n", 1)
                    files[failure_file(failure, out, ".py")] = script.encode(errors="replace")
    clear_folder(out, kept)
    write_together({**files, **_rendered([run], out), out / results: encode(run)})


def write_report(runs: Sequence[Run], out: Path) -> None:
    """Renders one run as its report, or several as a scoreboard, leaving results and failures alone."""
    write_together(_rendered(runs, out))


def write_history(history: History, out: Path) -> None:
    """Its JUnit file and its badge are those of the last run."""
    pages = {"report.html": history_html(history), "summary.md": history_markdown(history)}
    last = [history.entries[-1].run]
    texts = {name: pages.get(name) or render(last, out) for name, render in RENDERERS.items()}
    write_together({out / name: text.encode() for name, text in texts.items()})


def _rendered(runs: Sequence[Run], out: Path) -> dict[Path, bytes]:
    return {out / name: render(runs, out).encode() for name, render in RENDERERS.items()}


def clear_folder(out: Path, kept: Collection[str] = ()) -> None:
    """Removes an earlier run, so that a run that dies leaves no old green report."""
    saved = _saved_failures(out)
    names = [name for name in (*RENDERERS, *RESULT_FILES) if name not in kept]
    for path in [*saved, *(out / name for name in names)]:
        with suppress(FileNotFoundError):
            path.unlink()
    if saved:
        with suppress(OSError):  # the user keeps files there too
            (out / "failures").rmdir()


def _saved_failures(out: Path) -> list[Path]:
    """The files in `failures/` that a run wrote: those its results list, and any that name themselves.

    A failure that the user copied to a name of their own is theirs.
    """
    failures = []
    if (out / RESULTS).is_file() and (out / "failures").is_dir():
        with suppress(UnreadableFile):
            failures += [f for c in read_run(out / RESULTS).candidates for f in c.failures if f.case]
    for path in filter(Path.is_file, (out / "failures").glob("*.json")):
        with suppress(UnreadableFile):
            if (failure := read_failure(path).failure).id == path.stem:
                failures.append(failure)
    scripts = [failure_file(failure, out, ".py") for failure in failures if failure.script]
    return scripts + [failure_file(failure, out, ".json") for failure in failures]


def _relative(directory: str, start: Path) -> str:
    # Both are resolved, because `..` leads out of a link's target, not back along the link.
    target = Path(directory).resolve()
    try:
        return Path(os.path.relpath(target, start.resolve())).as_posix()
    except ValueError:  # on another drive
        return target.as_posix()


def write_together(files: Mapping[Path, bytes]) -> None:
    """Each goes to a draft first, so a full disk leaves none of them. An error names the file."""
    drafts = {path: path.with_name(f".{path.name}.{os.urandom(4).hex()}.tmp") for path in files}
    try:
        for path, draft in drafts.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            draft.write_bytes(files[path])
        for path, draft in drafts.items():
            draft.replace(path)
    except OSError as error:
        raise UnusableFolder(f"cannot write {path}: {error.strerror}.") from None
    finally:
        for draft in drafts.values():
            with suppress(OSError):
                draft.unlink()

"""The git commit of the code under test."""

from pathlib import Path
from subprocess import DEVNULL, SubprocessError, check_output

from hyperdft.adapters.declare import targets
from hyperdft.adapters.declare.declaration import Declaration
from hyperdft.conformance.records import Commit
from hyperdft.reference.errors import UsageError

_PATIENCE = 10
_LONGEST_SUBJECT = 200


def commit_of(declaration: Declaration) -> Commit | None:
    """That of the file that it names, or else of its config's folder. None without git or a repository."""
    try:
        source = Path(targets.split(str(declaration.locate(declaration.forward or declaration.module)))[0])
        folder = source.parent if source.is_absolute() else declaration.directory
        line = _git(folder, "log", "-1", "--no-show-signature", "--format=%H %ct %s")
        name, time, subject = line.split(" ", 2)
        is_shallow = _git(folder, "rev-parse", "--is-shallow-repository") == "true"
        ancestors = 0 if is_shallow else int(_git(folder, "rev-list", "--count", "HEAD"))
        is_modified = bool(_git(folder, "status", "--porcelain", "--untracked-files=no"))
    except (OSError, ValueError, SubprocessError, UsageError):
        return None
    return Commit(name, subject[:_LONGEST_SUBJECT], int(time), ancestors, is_modified)


def _git(folder: Path, *arguments: str) -> str:
    # Without that option, `git status` writes to the repository.
    command = ["git", "--no-optional-locks", "-C", str(folder), *arguments]
    said = check_output(command, stdin=DEVNULL, stderr=DEVNULL, timeout=_PATIENCE)
    return said.decode(errors="replace").removesuffix("\n")

"""Keeps a call that is sent down the wrong branch from leaving its work behind, as in a cache on disk."""

from __future__ import annotations

import contextlib
import os
import stat
import sys
from pathlib import Path
from typing import Any

_WRITING = os.O_WRONLY | os.O_RDWR
_EVENTS = ("os.remove", "os.rename", "os.rmdir", "os.truncate", "os.system", "os.exec", "os.posix_spawn")
_MODULES = ("shutil.", "socket.", "sqlite3.", "subprocess.")


class Containment:
    """Lasts as long as the process. It is `breached` if the candidate can write, or has tried to."""

    def __init__(self) -> None:
        try:
            self.breached = _holds_a_file_or_socket() or _maps_a_file()
        except OSError:  # Only Linux tells.
            self.breached = True
        sys.dont_write_bytecode = True
        sys.addaudithook(self._refuse)

    def _refuse(self, event: str, arguments: tuple[Any, ...]) -> None:
        if event in _EVENTS or event.startswith(_MODULES) or (event == "open" and arguments[2] & _WRITING):
            self.breached = True
            raise PermissionError(f"hyperdft allows no {event} once it has forced a branch")


def _holds_a_file_or_socket() -> bool:
    """One that is open for writing. Pipes, devices and files that no longer have a name do not count."""
    for link in Path("/proc/self/fd").iterdir():
        with contextlib.suppress(FileNotFoundError):  # The listing's own descriptor.
            target, writable = link.stat(), link.lstat().st_mode & stat.S_IWUSR
            if writable and (
                stat.S_ISSOCK(target.st_mode) or (stat.S_ISREG(target.st_mode) and target.st_nlink)
            ):
                return True
    return False


def _maps_a_file() -> bool:
    """Shared and writable."""
    rows = (line.split(None, 5) for line in Path("/proc/self/maps").read_text().splitlines())
    return any(row[1].startswith("rw") and row[1].endswith("s") and Path(row[-1]).is_file() for row in rows)

"""Text from a candidate or an exception, without this machine's paths or the user's data."""

import os
import re
import sys
import tempfile
from collections.abc import Iterator

from hyperdft.adapters.declare import targets
from hyperdft.adapters.declare.declaration import Declaration
from hyperdft.adapters.declare.keys import FUNCTION_KEYS
from hyperdft.reference import values

_PATH_KEYS = (*FUNCTION_KEYS, "module", "command", "python", "interpreter", "path", "inputs", "sources")
_PART = r"""[^\s/\\'"`:;,()<>\[\]]+"""
# A path starts a word or follows `file://` or a flag such as -L, and has a folder in it. So x/y/z, n /2 and
# URLs are none.
_START = r"(?:(?<![\w./\\~)\]*-])|(?<=file://)|(?<=\B-[A-Za-z]))"
_ANY_FOLDER = rf"(?:/|[A-Za-z]:[/\\]){_PART}"


def without_paths(text: str, declaration: Declaration | None = None) -> str:
    """A path in the declaration's folder or in a package becomes relative, and any other keeps its last name.

    One that the declaration itself holds stays as it is.
    """
    home = os.path.abspath(declaration.directory if declaration else ".")
    declared = list(_declared_paths(declaration)) if declaration else []
    # These may have spaces in them, which end any other path.
    known = {home, os.getcwd(), os.path.expanduser("~"), sys.prefix, sys.base_prefix, tempfile.gettempdir()}
    folders = [
        re.escape(each) for each in sorted({*known, *declared}, key=len, reverse=True) if each.strip("/")
    ]
    pattern = (
        rf"{_START}(?:(?:{'|'.join(folders)})(?!{_PART})|{_ANY_FOLDER}(?=[/\\]{_PART}))(?:[/\\]+{_PART})*"
    )

    def shortened(found: re.Match[str]) -> str:
        path = found[0]
        if any(path == each or path.startswith(os.path.join(each, "")) for each in declared):
            return path
        if in_package := re.search(r"-packages[/\\](.+)", path):
            return in_package[1]
        if path == home or path.startswith(os.path.join(home, "")):
            return targets.relative(path, home)
        return "..." if path in known else ".../" + re.split(r"[/\\]", path)[-1]

    return re.sub(pattern, shortened, text)


def _declared_paths(declaration: Declaration) -> Iterator[str]:
    for key in _PATH_KEYS:
        for item in values.items(declaration.keys.get(key, ())):
            if isinstance(item, str | os.PathLike) and os.path.isabs(item):
                yield targets.split(os.fspath(item))[0]


def without_values(message: str) -> str:
    """Of "raised ValueError: ... (at f.py:3)", only the kind and the place: the rest may quote the input."""
    kind, place = (
        re.match(r"raised [\w.]+(?=:|$| \(at )", message),
        re.search(r" \(at [^()]+:\d+\)$", message),
    )
    return (kind[0] if kind else "raised an error") + (place[0] if place else "")

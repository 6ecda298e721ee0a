"""What `forward`, `inverse`, `module` and `command` point at."""

import glob
import inspect
import os
import re
import shlex
from collections.abc import Sequence
from enum import StrEnum
from functools import reduce
from pathlib import Path
from types import ModuleType
from typing import cast

from hyperdft.adapters.workers.native import LIBRARY_NAME
from hyperdft.reference import values
from hyperdft.reference.errors import UsageError

ON_OCTAVES_PATH = "octave"
_DOTTED = r"[^\W\d]\w*(\.[^\W\d]\w*)*"


class Language(StrEnum):
    PYTHON = "Python"
    OCTAVE = "GNU Octave"
    NODE = "Node.js"
    C = "C"


def split(spec: str) -> tuple[str, str]:
    """The module or file, and the name in it."""
    source, colon, name = spec.rpartition(":")
    return (source, name) if colon and not re.search(r"[\\/]", name) else (spec, "")


def is_file(spec: str) -> bool:
    return split(spec)[0].endswith((".py", ".m", ".js", ".mjs", ".cjs"))


def language(target: object) -> Language:
    source = split(target)[0] if isinstance(target, str) else ""
    if re.fullmatch(LIBRARY_NAME, source):
        return Language.C
    if source.endswith((".js", ".mjs", ".cjs")):
        return Language.NODE
    if source == ON_OCTAVES_PATH and source != target:
        return Language.OCTAVE
    # `package.m:name` is a Python module that happens to be called m.
    return Language.OCTAVE if source.endswith(".m") and source == target else Language.PYTHON


def read_function(key: str, target: object, directory: Path) -> object:
    if callable(target):
        return target
    spec = re.sub(r"\s*:\s*", ":", target.strip()) if isinstance(target, str) else ""
    source, name = split(spec)
    if language(spec) is Language.C:
        named = re.fullmatch(r"\w+", name)
    else:
        named = (
            re.fullmatch(r"[\w$]+(\.[\w$]+)*", name)
            if is_file(spec) or re.fullmatch(_DOTTED, source)
            else None
        )
    if not named and not (spec.endswith(".m") and not name):
        raise UsageError(
            f"{key}: {target!r} names no function. "
            "Write package.module:name, path/file.py:name, libfoo.so:symbol, "
            "file.m, octave:name or file.js:name."
        )
    # A Python module of the user's own may be called octave too.
    own = [file for file in (f"{source}.py", f"{source}/__init__.py") if source == ON_OCTAVES_PATH]
    return next((f"{file}:{name}" for file in own if (directory / file).is_file()), spec)


def read_module(target: object) -> object:
    if isinstance(target, ModuleType):
        return target
    spec = target.strip() if isinstance(target, str) else ""
    source = split(spec)[0]
    if not (source.endswith(".py") or re.fullmatch(_DOTTED, source)):
        raise UsageError(f"module: {target!r} names no module. Write package.module or path/file.py.")
    return spec


def read_command(command: object) -> list[str]:
    try:
        words = split_words(command, windows=os.name == "nt") if isinstance(command, str) else command
    except ValueError as error:
        raise UsageError(f"command: {error}.") from None
    if not isinstance(words, list | tuple) or not words or not all(isinstance(w, str | Path) for w in words):
        raise UsageError(f"command: {command!r} is neither a command line nor a list of its words.")
    return [str(word) for word in words]


def split_words(line: str, *, windows: bool) -> list[str]:
    """As a POSIX shell does, except that on Windows a backslash or an apostrophe is part of a path."""
    lexer = shlex.shlex(line, posix=True)
    lexer.whitespace_split, lexer.commenters = True, ""
    if windows:
        lexer.escape, lexer.quotes = "", '"'
    return list(lexer)


def split_member(path: Path) -> tuple[Path, str]:
    """The file, and the array in it that a name such as `data.mat:x` picks."""
    found = re.fullmatch(r"(.*\.\w+):([^:]+)", path.name)
    return (path.with_name(found[1]), found[2]) if found and not path.is_file() else (path, "")


def matching_files(key: str, patterns: object, directory: Path) -> tuple[Path, ...]:
    """The files that these names or glob patterns match, from `directory`. Each must match one.

    A pattern's `:name` stays at the end of each of its files.
    """
    found: set[Path] = set()
    for pattern in values.items(patterns):
        if not isinstance(pattern, str | Path):
            raise UsageError(f"{key}: {pattern!r} is not a file name or a pattern such as data/*.npy.")
        text = os.path.expanduser(pattern)
        member = split_member(directory / text)[1]
        ending = f":{member}" if member else ""
        text = text.removesuffix(ending)
        names = (
            [text]
            if os.path.isfile(directory / text)
            else glob.glob(text, root_dir=directory, recursive=True)
        )
        files = {
            Path(os.path.abspath(directory / name) + ending) for name in names if (directory / name).is_file()
        }
        if not files:
            raise UsageError(f"{key}: no file in {_as_seen(directory)} matches {pattern}.")
        found |= files
    return tuple(sorted(found))


def read_folders(key: str, given: object, directory: Path) -> tuple[Path, ...]:
    """They need not exist until the candidate is loaded."""
    listed = values.items(given)
    if bad := [item for item in listed if not isinstance(item, str | Path)]:
        raise UsageError(f"{key}: {bad[0]!r} is not the name of a folder.")
    return tuple(Path(os.path.abspath(directory / os.path.expanduser(str(item)))) for item in listed)


def locate(target: object, folders: Sequence[Path]) -> object:
    """The target with its file, if it has one, as an absolute path in the first folder that has it.

    A library that is named without a folder, and is in none of these, is left to the system's loader.
    """
    if not isinstance(target, str) or not (is_file(target) or language(target) is Language.C):
        return target
    source, name = split(target)
    if source.endswith(".m") and name:
        return target
    paths = (Path(os.path.abspath(folder / os.path.expanduser(source))) for folder in folders)
    path = next(filter(Path.is_file, paths), None)
    if path is None and language(target) is Language.C and not os.path.dirname(source):
        return target
    if path is None:
        raise UsageError(f"there is no file {source} in {' or '.join(map(_as_seen, folders))}.")
    return f"{path}:{name}" if name else str(path)


def relative(path: str | Path, start: str | Path) -> str:
    """With forward slashes. On another Windows drive than `start`, it can only be absolute."""
    try:
        return Path(os.path.relpath(path, start)).as_posix()
    except ValueError:
        return Path(path).as_posix()


def _as_seen(folder: Path) -> str:
    """From the current folder."""
    return "this folder" if (name := relative(folder, ".")) == "." else name


def name_of(target: object, directory: Path) -> str:
    """A string that finds a Python object again; it has <brackets> if there is none, as for a lambda."""
    if isinstance(target, str):
        return target
    module = target if isinstance(target, ModuleType) else inspect.getmodule(target)
    source = getattr(module, "__name__", "<unknown>")
    path = Path(getattr(module, "__file__", None) or "")
    if path.suffix == ".py" and path.is_relative_to(directory) and "-packages" not in str(path):
        source = path.relative_to(directory).as_posix()
    if target is module:
        return source
    name = str(getattr(target, "__qualname__", type(target).__name__))
    # A wrapper made with functools.wraps carries the name of another function.
    named = reduce(lambda owner, part: getattr(owner, part, None), name.split("."), cast(object, module))
    return f"{source}:{name}" if named is target else f"{source}:<{name.strip('<>')}>"

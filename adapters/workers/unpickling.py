"""Takes in a candidate's Python objects, and makes sure that their modules are as hyperdft has them."""

from __future__ import annotations

import importlib
import pickle
import sys
from types import FunctionType, ModuleType
from typing import Any

from . import loading

IN_PROCESS = "To run it in pytest's own process, pass in_process=True to hyperdft.suite."


def unpickled(files: dict[str, str], payload: Any) -> dict[str, Any]:
    """`files` are those of modules that may not be on the path. Raises ValueError if it cannot be done."""
    try:
        for name, path in files.items():
            sys.modules[name] = _imported(name, path)
        objects: dict[str, Any] = pickle.loads(payload.tobytes())
    except Exception as error:
        cause = f"{type(error).__name__}: {error}"
        raise ValueError(f"a worker cannot rebuild it ({cause}). {IN_PROCESS}") from None
    return objects


def require_settings(wanted: dict[str, dict[str, str]], assigned: set[str]) -> None:
    """Raises ValueError if a module, imported anew, would not be the code that the user has set up.

    Names that the candidate's calls have `assigned` hold its own state, such as a cache, and may differ.
    """
    for name, settings in wanted.items():
        here = settings_of(vars(importlib.import_module(name)))
        for key in settings.keys() & here.keys() - assigned:
            if here[key] != settings[key]:
                raise ValueError(f"{name}.{key} is not what a new import of {name} gives. {IN_PROCESS}")


def _imported(name: str, path: str) -> Any:
    """By its name if some import hook knows that, as for an editable install. Otherwise from its file."""
    try:
        module = importlib.import_module(name)
    except ImportError:
        module = None
    if getattr(module, "__file__", None) != path:
        module = loading.find(path)
        # Unpickling imports the top-level package too.
        top = name.partition(".")[0]
        sys.modules.setdefault(top, ModuleType(top))
    return module


def settings_of(namespace: dict[str, Any]) -> dict[str, str]:
    """A module's switches, numbers and functions, in a form that two processes can compare."""
    settings = {}
    for name, value in list(namespace.items()):
        if type(value) is FunctionType:
            settings[name] = f"{value.__code__.co_name}:{value.__code__.co_firstlineno}"
        elif type(value) in (bool, int, float, str, type(None)) and not name.startswith("__"):
            settings[name] = ascii(value)[:200]
    return settings

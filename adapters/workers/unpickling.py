"""Takes in a candidate's Python objects, and makes sure that their modules are as hyperdft has them."""

from __future__ import annotations

import importlib
import pickle
import sys
from types import ModuleType
from typing import Any

from . import loading
from .settings import Settings

IN_PROCESS = "Set it up in a module of its own, or pass in_process=True to hyperdft.suite."


def unpickled(described: dict[str, Any], payload: Any) -> dict[str, Any]:
    """Raises ValueError if that cannot be done, or if the result would not be what the user has set up.

    `described` has the `files` of the modules to import, and the digests of the `settings` in them.
    """
    try:
        for name, path in described["files"].items():
            sys.modules[name] = _imported(name, path)
        objects: dict[str, Any] = pickle.loads(payload.tobytes())
        digests = Settings(objects).digests
    except Exception as error:
        cause = f"{type(error).__name__}: {error}"
        raise ValueError(f"a worker cannot rebuild it ({cause}). {IN_PROCESS}") from None
    for name, wanted in described["settings"].items():
        if name in digests and digests[name][0] not in wanted:
            raise ValueError(f"{name} is not what a new import gives. {IN_PROCESS}")
    return objects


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

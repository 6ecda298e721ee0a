"""Which files are the candidate's own, and what reports call them."""

from __future__ import annotations

import os
import sys
from pathlib import PurePath
from typing import Any

# Nobody who checks a transform wants to hear of their lines, and following them would be slow.
_FRAMEWORKS = {"numpy", "scipy", "numba", "torch", "jax", "jaxlib", "cupy", "tensorflow", "hyperdft"}
_OURS = os.path.dirname(os.path.abspath(__file__))
_STANDARD = os.path.dirname(os.path.abspath(os.__file__))


class OwnFiles:
    """The top-level packages of the given modules, or their folders if they are in no package."""

    def __init__(self, modules: list[Any], folder: str) -> None:
        self._folder = folder
        # For each package, folder or lone installed file, where the names of its files start.
        self._bases: dict[str, str] = {}
        self._names: dict[str, str | None] = {}
        for module in modules:
            namespace = getattr(module, "__dict__", {})
            path = source_of(namespace)
            if path is None:
                continue
            top = sys.modules.get(namespace["__name__"].partition(".")[0])
            packages = [os.path.abspath(entry) for entry in getattr(top, "__dict__", {}).get("__path__", ())]
            parent = os.path.dirname(path)
            for package in packages:
                self._bases.setdefault(package, os.path.dirname(package))
            if not packages:
                self._bases.setdefault(path if parent.endswith("-packages") else parent, parent)

    def name(self, filename: str, namespace: dict[str, Any]) -> str | None:
        """The relative name of the file of code with these globals, if it is one of the candidate's own."""
        if filename not in self._names:
            self._names[filename] = self._find(filename) if source_of(namespace) else None
        return self._names[filename]

    def holds(self, module: Any) -> bool:
        namespace = getattr(module, "__dict__", {})
        return self.name(str(namespace.get("__file__")), namespace) is not None

    def _find(self, filename: str) -> str | None:
        if not os.path.isfile(filename):
            return None
        path = os.path.abspath(filename)
        for root, base in self._bases.items():
            if _within(path, root):
                return (
                    PurePath(path)
                    .relative_to(self._folder if _within(path, self._folder) else base)
                    .as_posix()
                )
        return None


def module_label(namespace: dict[str, Any]) -> str:
    """It goes by the file, since two processes may import that under different names."""
    path = PurePath(str(namespace.get("__file__") or namespace.get("__name__")))
    return path.parent.name if path.stem == "__init__" else path.stem


def in_framework(namespace: dict[str, Any]) -> bool:
    return str(namespace.get("__name__")).partition(".")[0] in _FRAMEWORKS


def _within(path: str, folder: str) -> bool:
    """Packages installed below a folder, as in its `.venv`, are no part of it."""
    inside = path == folder or path.startswith(os.path.join(folder, ""))
    return inside and "-packages" not in path[len(folder) :]


def source_of(namespace: dict[str, Any]) -> str | None:
    """The module's Python file, unless it is in a framework, the standard library or this worker."""
    path, name = namespace.get("__file__"), namespace.get("__name__")
    if not isinstance(path, str) or not isinstance(name, str) or not path.endswith(".py"):
        return None
    path = os.path.abspath(path)
    foreign = in_framework(namespace) or _within(path, _STANDARD) or _within(path, _OURS)
    return None if foreign else path

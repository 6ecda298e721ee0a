"""Finding a declared function or module, and the versions of what it came from."""

from __future__ import annotations

import functools
import importlib
import importlib.util
import inspect
import os
import platform
import re
import sys
import types
from typing import Any

import numpy as np

from .native import LIBRARY_NAME, NativeFunction


def find(spec: str) -> Any:
    """What `package.module:name`, `/path/file.py:name`, `libfoo.so:symbol` or a bare module names."""
    if _is_native(spec):
        return NativeFunction(*spec.rsplit(":", 1))
    module, name = _module_and_name(spec)
    return functools.reduce(getattr, name.split("."), module) if name else module


def home(target: Any) -> Any:
    """The module that a spec names, or that an object was defined in."""
    if isinstance(target, str):
        return None if _is_native(target) else _module_and_name(target)[0]
    while isinstance(target, functools.partial):
        target = target.func
    module = sys.modules.get(str(getattr(target, "__module__", "")))
    if module is None and isinstance(target, types.FunctionType):  # It was pickled with its globals.
        return types.SimpleNamespace(**target.__globals__)
    return module


def refuse_unbound(function: Any) -> None:
    """Raises TypeError for a method that would get the signal in place of its object."""
    try:
        first = next(iter(inspect.signature(function).parameters), "")
    except (TypeError, ValueError):
        return
    owner, _, name = getattr(function, "__qualname__", "").rpartition(".")
    if owner and first == "self":
        maker = f"{getattr(function, '__module__', 'its_module')}:{owner}"
        raise TypeError(
            f'{owner}.{name} is a method, so it needs an object. Declare plan = "{maker}", the arguments '
            'that make one as in plan_args = "n", and args = "plan, x"'
        )


def _is_native(spec: str) -> bool:
    return bool(re.fullmatch(rf"{LIBRARY_NAME}:\w+", spec))


def _module_and_name(spec: str) -> tuple[Any, str]:
    source, name = (spec, "") if spec.endswith(".py") or ":" not in spec else spec.rsplit(":", 1)
    return _from_file(source) if source.endswith(".py") else importlib.import_module(source), name


def import_path(path: str) -> tuple[str, str]:
    """The folder to import a file from, and its dotted name there."""
    folder, name = os.path.split(path[: -len(".py")])
    while os.path.isfile(os.path.join(folder, "__init__.py")) and os.path.basename(folder).isidentifier():
        folder, package = os.path.split(folder)
        name = f"{package}.{name}"
    return folder, name


def _from_file(path: str) -> Any:
    """Import a file as Python would from its own folder, so that its imports of its neighbours work."""
    if not os.path.isfile(path):
        raise FileNotFoundError(f"there is no file {path}")
    for module in list(sys.modules.values()):
        if getattr(module, "__dict__", {}).get("__file__") == path:
            return module
    folder, name = import_path(path)
    if folder not in sys.path:
        sys.path.insert(0, folder)
    if name in sys.modules or not name.replace(".", "").isidentifier():
        name = f"_candidate_{len(sys.modules)}"
    elif "." in name:
        importlib.import_module(name.rpartition(".")[0])
        if name in sys.modules:
            return sys.modules[name]
    spec = importlib.util.spec_from_file_location(name, path)
    assert spec is not None
    assert spec.loader is not None
    module = sys.modules[name] = importlib.util.module_from_spec(spec)
    try:
        spec.loader.exec_module(module)
    except BaseException:
        del sys.modules[name]
        raise
    return module


def shadowing(error: str, folders: list[str]) -> str:
    """A hint, if the error names a module that is not the file of that name in one of the folders."""
    for name in re.findall(r"'(\w+)['.]", error):
        loaded = sys.modules.get(name)
        for local in (os.path.join(f, n) for f in folders for n in (f"{name}.py", f"{name}/__init__.py")):
            if (
                loaded
                and not local.startswith(os.path.dirname(os.__file__))
                and os.path.isfile(local)
                and getattr(loaded, "__file__", None) != os.path.normpath(local)
            ):
                return (
                    f". Python has another module called {name}, which hides your own. "
                    f"Rename yours, or name it as a file, as in {name}.py:function."
                )
    return ""


def top_level_modules() -> set[str]:
    return {name for name in list(sys.modules) if "." not in name and not name.startswith("_")}


def versions(names: set[str]) -> dict[str, str]:
    """Python's and NumPy's versions, and those of the named third-party modules."""
    found = {"python": platform.python_version(), "numpy": np.__version__}
    for name in sorted(names - {"hyperdft", "numpy"}):
        attributes = getattr(sys.modules.get(name), "__dict__", {})
        path = str(attributes.get("__file__") or "")
        installed = "-packages" in path
        if not installed and path.startswith(os.path.dirname(os.__file__)):
            continue
        version = attributes.get("__version__") or (installed and _installed_version(name))
        if path and isinstance(version, str):
            found[name] = str(version)
    return found


def _installed_version(name: str) -> str | None:
    from importlib import metadata

    try:
        return metadata.version(name)
    except metadata.PackageNotFoundError:
        return None

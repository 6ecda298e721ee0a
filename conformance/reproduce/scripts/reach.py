"""The lines of a script that load the candidate. They hold no absolute path but those that were declared."""

import keyword
import os
import sys
from collections.abc import Iterable

from hyperdft.adapters import targets
from hyperdft.adapters.declaration import Declaration
from hyperdft.adapters.workers.loading import import_path
from hyperdft.adapters.workers.wire import PROTOCOL
from hyperdft.conformance.reproduce.scripts.assembly import render


def loading(declaration: Declaration, functions: Iterable[str]) -> str:
    """In Python it defines each of `functions`. Otherwise it starts the `worker`."""
    return _imports(declaration, functions) if declaration.runs_in_python else _worker(declaration)


def _imports(declaration: Declaration, functions: Iterable[str]) -> str:
    keys = declaration.stored_keys()
    inside, found = {"."}, []
    for function in functions:
        if declaration.module is None:
            module, name = targets.split(keys[function])
        else:
            module, holder = targets.split(keys["module"])
            name = f"{holder}.{ {'forward': 'fft', 'inverse': 'ifft'}.get(function, function) }".lstrip(".")
        if is_file := module.endswith(".py"):
            home, module = import_path(os.path.abspath(declaration.directory / os.path.expanduser(module)))
            inside.add(targets.relative(home, declaration.directory))
        found.append((function, module, name, _way_to_import(module, name, is_file)))
    return render("import", inside=sorted(inside, reverse=True), functions=found)


def _way_to_import(module: str, name: str, is_file: bool) -> str:
    if "<" in module + name:
        return "unnamed"
    if is_file and module in sys.stdlib_module_names:
        return "shadowed"
    plain = all(part.isidentifier() and not keyword.iskeyword(part) for part in module.split("."))
    return "statement" if plain and "." not in name else "importlib"


def _worker(declaration: Declaration) -> str:
    keys = declaration.stored_keys()
    specs = {name: keys[name] for name in ("forward", "inverse") if targets.is_file(keys.get(name, ""))}
    command, shipped = declaration.command, {}
    if command is None:
        path, command = targets.shipped_worker(declaration.language)
        shipped = {path.name: path.read_text()}
    return render(
        "worker",
        landmarks=declaration.command or [targets.split(spec)[0] for spec in specs.values()],
        shipped=shipped,
        command=command,
        functions=specs,
        protocol=PROTOCOL,
    )

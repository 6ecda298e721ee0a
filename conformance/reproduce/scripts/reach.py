"""The lines of a script that load the candidate. They hold no absolute path but those that were declared."""

import keyword
import os
import sys
from collections.abc import Iterable
from pathlib import Path

from hyperdft.adapters.declare import targets
from hyperdft.adapters.declare.declaration import Declaration
from hyperdft.adapters.declare.keys import FUNCTION_KEYS
from hyperdft.adapters.process.load_request import load_request
from hyperdft.adapters.process.programs import FOLDER_VARIABLE, WORKERS, shipped_worker
from hyperdft.adapters.workers.loading import import_path
from hyperdft.conformance.reproduce.scripts.assembly import render
from hyperdft.reference import values


def loading(declaration: Declaration, functions: Iterable[str], *, has_caller: bool) -> str:
    """In Python it defines each of `functions`, and perhaps a `caller`. Otherwise it starts a `worker`."""
    return (
        _imports(declaration, functions, has_caller) if declaration.runs_in_python else _worker(declaration)
    )


def _imports(declaration: Declaration, functions: Iterable[str], has_caller: bool) -> str:
    keys = declaration.stored_keys()
    inside, found = [".", *_path(declaration)], []
    for function in functions:
        if declaration.module is None:
            module, name = targets.split(keys[function])
        else:
            module, holder = targets.split(keys["module"])
            name = f"{holder}.{ {'forward': 'fft', 'inverse': 'ifft'}.get(function, function) }".lstrip(".")
        if declaration.language is targets.Language.C:
            file = targets.split(str(declaration.locate(keys[function])))[0]
            file = _as_declared(declaration, Path(file)) if os.path.isabs(file) else file
            found.append((function, file, name, "native"))
            continue
        if is_file := module.endswith(".py"):
            home, module = import_path(str(declaration.locate(module)))
            inside.insert(0, targets.relative(home, declaration.directory))
        found.append((function, module, name, _way_to_import(module, name, is_file)))
    library = declaration.arrays and (
        declaration.arrays,
        declaration.device,
        "float64" in declaration.precisions,
    )
    return render(
        "import", inside=list(dict.fromkeys(inside)), library=library, functions=found, has_caller=has_caller
    )


def _way_to_import(module: str, name: str, is_file: bool) -> str:
    if "<" in module + name:
        return "unnamed"
    if is_file and module in sys.stdlib_module_names:
        return "shadowed"
    plain = all(part.isidentifier() and not keyword.iskeyword(part) for part in module.split("."))
    return "statement" if plain and "." not in name else "importlib"


def _worker(declaration: Declaration) -> str:
    request, path = load_request(declaration), _path(declaration)
    program, worker = (None, None) if declaration.command else shipped_worker(declaration)
    functions = request["functions"]
    files = {name: _from_home(declaration, spec) for name, spec in functions.items() if targets.is_file(spec)}
    return render(
        "worker",
        landmarks=declaration.command or [*(targets.split(spec)[0] for spec in files.values()), *path],
        shipped={name: (WORKERS / name).read_text("utf-8") for name in (worker.files if worker else ())},
        command=list(worker.words) if worker else declaration.command,
        program=program,
        variable=FOLDER_VARIABLE,
        files=files,
        on_path={name: spec for name, spec in functions.items() if name not in files},
        path=path,
        request={key: value for key, value in request.items() if key not in ("functions", "folder", "path")},
    )


def _path(declaration: Declaration) -> list[str]:
    return [_as_declared(declaration, folder) for folder in declaration.path]


def _from_home(declaration: Declaration, located: str) -> str:
    file, name = targets.split(located)
    return _as_declared(declaration, Path(file)) + (f":{name}" if name else "")


def _as_declared(declaration: Declaration, path: Path) -> str:
    """Relative to the declaration's folder, unless it was declared by an absolute path."""
    keys = declaration.stored_keys()
    written = [*values.items(keys.get("path", ())), *map(keys.get, FUNCTION_KEYS)]
    declared = [Path(targets.split(text)[0]) for text in written if isinstance(text, str)]
    if any(start.is_absolute() and path.is_relative_to(start) for start in declared):
        return path.as_posix()
    return targets.relative(path, declaration.directory)

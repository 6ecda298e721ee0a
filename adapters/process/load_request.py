"""The first request to a worker: what to load, and where to look for it."""

import os
import sys
from typing import Any

from hyperdft.adapters.calls import FORWARD, INVERSE, MODULE_FUNCTIONS
from hyperdft.adapters.declare.declaration import Declaration
from hyperdft.adapters.workers.wire import PROTOCOL
from hyperdft.reference.errors import UsageError
from hyperdft.reference.formats import FORMATS


def load_request(d: Declaration) -> dict[str, Any]:
    if missing := [folder for folder in d.path if not folder.is_dir()]:
        raise UsageError(f"there is no folder {missing[0]}, which `path` names.")
    request = {"op": "load", "protocol": PROTOCOL, "functions": _functions(d)}
    if d.command:
        return request
    request["without_args"] = [
        name for name, args in ((FORWARD, d.args), (INVERSE, d.inverse_args)) if not args
    ]
    folder, path = os.path.abspath(d.directory), list(map(str, d.path))
    layouts = {d.layout.name, d.layout.root_layout}
    if not d.runs_in_python:
        numbers = "complex" if d.convention.algebra.is_complex else "real"
        return request | {
            "folder": folder,
            "path": path,
            "objects": numbers if "quaternion-object" in layouts else "",
        }
    dtypes = [
        d.convention.algebra.dtype(name).name if FORMATS[name].is_wide else FORMATS[name].dtype
        for name in d.precisions
    ]
    return request | {
        "module": d.locate(d.module),
        "folder": folder,
        "path": list(
            dict.fromkeys([folder, *path, os.getcwd(), *map(str, sys.path if d.python is None else ())])
        ),
        "imports": ["quaternion"] if "numpy-quaternion" in layouts else [],
        "library": d.arrays and {"name": d.arrays, "device": d.device, "dtypes": dtypes},
    }


def _functions(d: Declaration) -> dict[str, object]:
    if d.module is not None:
        return {FORWARD: "fft", INVERSE: "ifft", **{name: name for name in MODULE_FUNCTIONS}}
    return {name: d.locate(target) for name, target in d.functions.items()}

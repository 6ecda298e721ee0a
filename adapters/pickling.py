"""A candidate's Python objects, packed for a worker."""

import io
import sys
from importlib.machinery import PathFinder
from types import FunctionType, ModuleType
from typing import Any

import cloudpickle
import numpy as np

from hyperdft.adapters.calls import FORWARD, INVERSE
from hyperdft.adapters.declaration import Declaration
from hyperdft.adapters.workers.own_files import source_of
from hyperdft.adapters.workers.unpickling import IN_PROCESS, settings_of
from hyperdft.reference.arrays import Array
from hyperdft.reference.errors import UsageError


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    """Notes the modules that the objects name, which the worker will import anew."""

    def __init__(self, file: io.BytesIO) -> None:
        super().__init__(file)
        self.modules: set[str] = set()

    def reducer_override(self, obj: object) -> Any:
        reduced = super().reducer_override(obj)
        if isinstance(obj, ModuleType):
            self.modules.add(obj.__name__)
        elif reduced is NotImplemented and isinstance(obj, FunctionType | type):
            self.modules.add(obj.__module__)
        return reduced


def pickled(declaration: Declaration, request: dict[str, Any]) -> tuple[dict[str, Any], list[Array]]:
    """The request to load, with the objects in it moved to its payload. They include all the `kwargs`."""
    objects = {key: request[key] for key in ("functions", "module")}
    objects["kwargs"] = {FORWARD: declaration.kwargs, INVERSE: declaration.inverse_kwargs}
    pickler = _Pickler(file := io.BytesIO())
    try:
        pickler.dump(objects)
    except Exception as error:  # An object's own `__reduce__` may raise anything.
        raise UsageError(
            f"it cannot be sent to a worker ({type(error).__name__}: {error}). {IN_PROCESS}"
        ) from None
    namespaces = {name: vars(sys.modules[name]) for name in pickler.modules if name in sys.modules}
    own = {name: namespace for name, namespace in namespaces.items() if source_of(namespace)}
    described = {
        "files": {name: each["__file__"] for name, each in own.items() if not _is_on_the_path(name)},
        "settings": {name: settings_of(each) for name, each in own.items()},
    }
    plain = {key: value for key, value in request.items() if key not in objects}
    return {**plain, "pickled": described}, [np.frombuffer(file.getvalue(), np.uint8)]


def _is_on_the_path(name: str) -> bool:
    """pytest may load a test file under a name that no import would find it by."""
    path = None
    for length in range(1, name.count(".") + 2):
        spec = PathFinder.find_spec(".".join(name.split(".")[:length]), path)
        if spec is None:
            return False
        path = list(spec.submodule_search_locations or ())
    return spec is not None and spec.origin == sys.modules[name].__file__

"""A candidate's Python objects, packed for a worker."""

import io
import marshal
import sys
from types import CodeType, FunctionType, ModuleType
from typing import Any

import cloudpickle
import numpy as np

from hyperdft.adapters.calls import FORWARD, INVERSE
from hyperdft.adapters.declare.declaration import Declaration
from hyperdft.adapters.workers.own_files import source_of
from hyperdft.adapters.workers.settings import Settings
from hyperdft.adapters.workers.unpickling import IN_PROCESS
from hyperdft.reference.arrays import Array
from hyperdft.reference.errors import UsageError


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    """Notes the modules that the objects name, which the worker will import anew."""

    def __init__(self, file: io.BytesIO) -> None:
        super().__init__(file)
        self.modules: set[str] = set()

    def reducer_override(self, obj: object) -> Any:
        if isinstance(obj, CodeType):  # cloudpickle drops its file's name, by which a worker looks into it.
            return marshal.loads, (marshal.dumps(obj),)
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
        settings = Settings(objects)
    except Exception as error:  # An object's own `__reduce__` may raise anything.
        raise UsageError(
            f"it cannot be sent to a worker ({type(error).__name__}: {error}). {IN_PROCESS}"
        ) from None
    modules = [sys.modules.get(name) for name in sorted(pickler.modules | settings.modules)]
    files = {each.__name__: each.__file__ for each in modules if each and source_of(vars(each))}
    described = {"files": files, "settings": settings.digests}
    plain = {key: value for key, value in request.items() if key not in objects}
    return {**plain, "pickled": described}, [np.frombuffer(file.getvalue(), np.uint8)]

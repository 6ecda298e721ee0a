"""The processor that code is made for, and loading that code into this process."""

import ctypes
import os
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cache
from typing import Any, NamedTuple

import llvmlite
from llvmlite import binding

# All that compiled code may call in Python, and the prefix of the functions that Python may call in it.
PYTHON_API = (
    "PyTuple_GetItem",
    "PyLong_AsLongLong",
    "PyFloat_AsDouble",
    "PyErr_Occurred",
    "PyEval_SaveThread",
    "PyEval_RestoreThread",
    "Py_BuildValue",
)
ENTRY = "enter_"
# In NumPy's ABI the address of an array's data follows the object's header.
DATA_OFFSET = object.__basicsize__

_METH_VARARGS = 1
_loaded: list[object] = []  # What loaded functions point to, and so must never be freed.


class Processor(NamedTuple):
    triple: str
    name: str
    features: str

    @property
    def has_fma(self) -> bool:
        return "+fma" in self.features.split(",") or self.triple.startswith(("aarch64", "arm64"))


class _MethodDefinition(ctypes.Structure):
    _fields_ = (
        ("name", ctypes.c_char_p),
        ("address", ctypes.c_void_p),
        ("flags", ctypes.c_int),
        ("doc", ctypes.c_char_p),
    )


@cache
def processor() -> Processor:
    """This one, unless Numba's variables name another."""
    name, features = os.environ.get("NUMBA_CPU_NAME") or binding.get_host_cpu_name(), ""
    if name != "generic":
        with suppress(RuntimeError):  # LLVM cannot tell on every platform.
            features = binding.get_host_cpu_features().flatten()
    return Processor(binding.get_process_triple(), name, os.environ.get("NUMBA_CPU_FEATURES", features))


def identity() -> object:
    """Machine code serves every process in which this is the same."""
    return processor(), llvmlite.__version__, DATA_OFFSET


def target() -> Any:
    binding.initialize_native_target()
    binding.initialize_native_asmprinter()
    triple, name, features = processor()
    family = binding.Target.from_triple(triple)
    relocation = {"x86": "static", "ppc": "pic"}.get(family.name[:3], "default")
    return family.create_target_machine(name, features, 2, relocation, "jitdefault", jit=True)


def load(code: bytes, names: Sequence[str]) -> list[Callable[..., Any]]:
    """The kernels of an object file, as built-in functions."""
    for name in PYTHON_API:
        binding.add_symbol(name, ctypes.cast(ctypes.pythonapi[name], ctypes.c_void_p).value)
    engine = binding.create_mcjit_compiler(binding.parse_assembly(""), target())
    engine.add_object_file(binding.ObjectFileRef.from_data(code))
    engine.finalize_object()
    definitions = [
        _MethodDefinition(name.encode(), engine.get_function_address(ENTRY + name), _METH_VARARGS)
        for name in names
    ]
    _loaded.append((code, engine, definitions))
    ctypes.pythonapi.Py_IncRef(ctypes.py_object(_loaded))  # A daemon thread may outlive this module.
    engine.detach()
    new = ctypes.PYFUNCTYPE(ctypes.py_object, *[ctypes.c_void_p] * 3)(("PyCFunction_NewEx", ctypes.pythonapi))
    return [new(ctypes.addressof(definition), None, None) for definition in definitions]

"""The way from Python into a kernel. Unlike Numba's own, it runs without Numba in the process."""

from collections.abc import Callable
from typing import Any, get_args

from llvmlite import ir
from numba import types
from numba.core import cgutils

from hyperdft.reference.oracle.jit import Floats, Integers
from hyperdft.reference.oracle.machine import DATA_OFFSET, ENTRY

_OBJECT = ir.IntType(8).as_pointer()
_INT64 = ir.IntType(64)
_SIMPLE: dict[object, Any] = {
    int: types.int64,
    float: types.float64,
    Floats: types.CPointer(types.float64),
    Integers: types.CPointer(types.int64),
}
_FORMATS = {types.none: "", types.int64: "L", types.float64: "d"}


def parameter_types(annotated: Callable[..., Any]) -> tuple[Any, ...]:
    """Of a kernel, or of a named tuple."""
    return tuple(_numba_type(kind) for name, kind in annotated.__annotations__.items() if name != "return")


def _numba_type(kind: Any) -> Any:
    if kind in _SIMPLE:
        return _SIMPLE[kind]
    if hasattr(kind, "_fields"):
        return types.BaseTuple.from_types(parameter_types(kind), kind)
    return types.BaseTuple.from_types([_numba_type(part) for part in get_args(kind)])


def add_entry(context: Any, module: Any, name: str, compiled: Any) -> None:
    """A function of CPython's kind METH_VARARGS that calls the one which `compiled` describes."""
    function = ir.Function(module, ir.FunctionType(_OBJECT, [_OBJECT, _OBJECT]), ENTRY + name)
    builder = ir.IRBuilder(function.append_basic_block())
    arguments = _items(context, builder, function.args[1], compiled.argtypes)
    with builder.if_then(cgutils.is_not_null(builder, _call(builder, "PyErr_Occurred", _OBJECT))):
        builder.ret(_OBJECT(None))
    thread = _call(builder, "PyEval_SaveThread", _OBJECT)
    signature = compiled.restype(*compiled.argtypes)
    _, result = context.call_internal_no_propagate(builder, compiled, signature, arguments)
    _call(builder, "PyEval_RestoreThread", ir.VoidType(), thread)
    shape = ir.FunctionType(_OBJECT, [_OBJECT], var_arg=True)
    build = cgutils.get_or_insert_function(module, shape, "Py_BuildValue")
    builder.ret(
        builder.call(build, [context.insert_const_string(module, _FORMATS[compiled.restype]), result])
    )


def _call(builder: Any, name: str, result: Any, *arguments: Any) -> Any:
    shape = ir.FunctionType(result, [argument.type for argument in arguments])
    return builder.call(cgutils.get_or_insert_function(builder.module, shape, name), arguments)


def _items(context: Any, builder: Any, given: Any, kinds: Any) -> list[Any]:
    return [
        _value(context, builder, _call(builder, "PyTuple_GetItem", _OBJECT, given, cgutils.intp_t(n)), kind)
        for n, kind in enumerate(kinds)
    ]


def _value(context: Any, builder: Any, given: Any, kind: Any) -> Any:
    if kind == types.int64:
        return _call(builder, "PyLong_AsLongLong", _INT64, given)
    if kind == types.float64:
        return _call(builder, "PyFloat_AsDouble", ir.DoubleType(), given)
    if isinstance(kind, types.CPointer):
        field = builder.gep(given, [_INT64(DATA_OFFSET)])
        return builder.load(builder.bitcast(field, context.get_value_type(kind).as_pointer()))
    return context.make_tuple(builder, kind, _items(context, builder, given, kind))

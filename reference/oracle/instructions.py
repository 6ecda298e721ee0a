"""Numba's type for four floats side by side, and the LLVM instructions that Numba does not offer."""

import operator
import os
from collections.abc import Callable
from functools import partial, wraps
from typing import Any, TypeVar, cast

from llvmlite import binding, ir
from numba import types
from numba.extending import lower_builtin, models, register_model, type_callable

from hyperdft.reference.oracle.jit import inlined

WIDTH = 4

_F = TypeVar("_F", bound=Callable[..., Any])
_VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)
_INT32 = ir.IntType(32)


class _LanesType(types.Type):  # type: ignore[misc]
    """What Numba calls such a vector."""


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _VECTOR)


LANES = _LanesType("Lanes")


def _has_fma() -> bool:
    """Whether the processor that Numba compiles for rounds a b + c only once."""
    if binding.get_process_triple().startswith(("aarch64", "arm64")):
        return True
    own = "" if os.environ.get("NUMBA_CPU_NAME") == "generic" else binding.get_host_cpu_features().flatten()
    return "+fma" in os.environ.get("NUMBA_CPU_FEATURES", own).split(",")


def instruction(emit: Callable[..., Any], *signatures: Any) -> Callable[[_F], _F]:
    """In a kernel, the function gives way to what `emit` makes of LLVM's builder and the arguments."""

    def register(function: _F) -> _F:
        results = {signature.args: signature.return_type for signature in signatures}
        type_callable(function)(lambda _: wraps(function)(lambda *given: results.get(given)))
        for arguments in results:
            lower_builtin(function, *arguments)(lambda _, builder, __, values: emit(builder, *values))
        return function

    return register


def on_numbers(emit: Callable[..., Any], count: int) -> Callable[[_F], _F]:
    """The same, for a function of so many floats, or so many lanes."""
    return instruction(emit, *(kind(*[kind] * count) for kind in (types.float64, LANES)))


def with_fma(emit: Callable[..., Any], count: int) -> Callable[[_F], _F]:
    """The same where the processor has FMA. Elsewhere LLVM would call C's fma, which is not always exact."""
    return on_numbers(emit, count) if _has_fma() else cast(Callable[[_F], _F], inlined)


def _call(builder: Any, name: str, result: Any, *arguments: Any) -> Any:
    kind = ir.FunctionType(result, [argument.type for argument in arguments])
    return builder.call(builder.module.declare_intrinsic(name, fnty=kind), arguments)


def _arithmetic(name: str, builder: Any, *arguments: Any) -> Any:
    kind = arguments[0].type
    return _call(builder, f"llvm.{name}.{f'v{WIDTH}' if kind == _VECTOR else ''}f64", kind, *arguments)


multiply_add = partial(_arithmetic, "fmuladd")


def product_error(builder: Any, a: Any, b: Any, product: Any) -> Any:
    return _arithmetic("fma", builder, a, b, builder.fneg(product))


def side_sum(builder: Any, a: Any, b: Any) -> Any:
    """The 1 is in a weak variable, or LLVM would drop the multiplication by it."""
    if (ones := builder.module.globals.get("hyperdft_ones")) is None:
        ones = ir.GlobalVariable(builder.module, _VECTOR, "hyperdft_ones")
        ones.initializer, ones.linkage = ir.Constant(_VECTOR, [1.0] * WIDTH), "weak"
    one = builder.load(builder.bitcast(ones, a.type.as_pointer()))
    one.set_metadata("invariant.load", builder.module.add_metadata([]))
    return _arithmetic("fma", builder, b, one, a)


def times_constant(builder: Any, a: Any, b: Any) -> Any:
    return builder.fmul(a, vector(builder, *[b] * WIDTH) if a.type == _VECTOR else b)


def vector(builder: Any, *values: Any) -> Any:
    made = ir.Constant(_VECTOR, ir.Undefined)
    for lane, value in enumerate(values):
        made = builder.insert_element(made, value, _INT32(lane))
    return made


def read(builder: Any, address: Any) -> Any:
    return builder.load(builder.inttoptr(address, _VECTOR.as_pointer()), align=8)


def write(builder: Any, address: Any, values: Any) -> None:
    builder.store(values, builder.inttoptr(address, _VECTOR.as_pointer()), align=8)


def prefetch(builder: Any, address: Any) -> None:
    pointer, reading, every_level, data = builder.inttoptr(address, ir.IntType(8).as_pointer()), 0, 3, 1
    _call(builder, "llvm.prefetch.p0", ir.VoidType(), pointer, *map(_INT32, (reading, every_level, data)))


instruction(ir.IRBuilder.fadd, LANES(LANES, LANES))(operator.add)
instruction(ir.IRBuilder.fsub, LANES(LANES, LANES))(operator.sub)
instruction(ir.IRBuilder.fmul, LANES(LANES, LANES))(operator.mul)
instruction(ir.IRBuilder.fdiv, LANES(LANES, LANES))(operator.truediv)
instruction(ir.IRBuilder.fneg, LANES(LANES))(operator.neg)

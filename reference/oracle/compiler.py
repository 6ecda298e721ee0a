"""Numba's front end, type inference and lowering, run on a unit of kernels to give one LLVM module.

`numba.njit` would optimise every small helper and make machine code of it, and again inside each caller,
after importing its support for all of NumPy. Here LLVM runs once. There is no fastmath, which would simplify
the rounding errors that we keep to zero. The contexts are our own, so other users of Numba are not affected.
"""

import importlib
from collections.abc import Callable, Sequence
from types import FunctionType
from typing import Any

from llvmlite import binding
from numba import types
from numba.core import callconv, compiler, cpu, funcdesc, ir, lowering, targetconfig, typed_passes, typing
from numba.core.compiler_lock import global_compiler_lock
from numba.core.typing import templates
from numba.extending import models, register_model

from hyperdft.reference.oracle import machine
from hyperdft.reference.oracle.entry import add_entry, parameter_types
from hyperdft.reference.oracle.instructions import OPERATORS, Instruction, instruction_for
from hyperdft.reference.oracle.jit import OUT_OF_LINE


def _smaller(a: int, b: int) -> int:
    return b if b < a else a


def _larger(a: float, b: float) -> float:
    return b if b > a else a


# Numba's own versions would be compiled by `numba.njit`.
_SUBSTITUTES = ((min, _smaller), (max, _larger))


class _Callee(types.Callable, types.Dummy):  # type: ignore[misc]
    """The type of a Python function that a kernel calls."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self.function = function
        super().__init__(f"{function.__module__}.{function.__qualname__}")

    def get_call_type(self, context: "_Typing", given: Sequence[Any], _keywords: Any) -> Any:
        arguments = tuple(map(types.unliteral, given))
        return context.unit.resolve(self.function, arguments).result(*arguments)

    def get_call_signatures(self) -> tuple[list[Any], bool]:
        return [], True

    def get_impl_key(self, _signature: Any) -> Any:
        return self.function


register_model(_Callee)(models.OpaqueModel)


class _LaneOperator(templates.AbstractTemplate):  # type: ignore[misc]
    def generic(self, arguments: Sequence[Any], _keywords: Any) -> Any:
        found = instruction_for(self.key, arguments)
        return found and found.result(*arguments)


_LANE_OPERATORS = templates.Registry()
for _operator in OPERATORS:
    _LANE_OPERATORS.register_global(_operator)(_LaneOperator)


class _Typing(typing.Context):  # type: ignore[misc]
    unit: "_Unit"

    def refresh(self) -> None:
        """Kernels use no library, so Numba's support for one is never loaded."""

    def learn_builtins(self) -> None:
        """But for the methods that Numba overloads, since the first of those imports all of that support."""
        for name in ("builtins", "collections"):
            importlib.import_module(f"numba.core.typing.{name}")
        known, registry = templates.builtin_registry, templates.Registry()
        registry.functions, registry.globals = list(known.functions), list(known.globals)
        registry.attributes = [each for each in known.attributes if not hasattr(each, "_overload_func")]
        self.install_registry(registry)
        self.install_registry(_LANE_OPERATORS)

    def resolve_value_type(self, value: Any) -> Any:
        value = next((ours for theirs, ours in _SUBSTITUTES if value is theirs), value)
        return _Callee(value) if isinstance(value, FunctionType) else super().resolve_value_type(value)


class _Target(cpu.CPUContext):  # type: ignore[misc]
    def load_additional_registries(self) -> None:
        for name in ("builtins", "iterators", "numbers", "rangeobj", "tupleobj"):
            importlib.import_module(f"numba.cpython.{name}")

    def post_lowering(self, _module: Any, _library: Any) -> None:
        """Kernels allocate nothing, so they need no runtime."""

    def get_function(self, function: Any, signature: Any, *others: Any, **keywords: Any) -> Any:
        if isinstance(function, _Callee):
            found = self.typing_context.unit.resolve(function.function, signature.args)
        else:
            found = instruction_for(getattr(function, "typing_key", function), signature.args)
        if found:
            return lambda builder, arguments, _place=None: found.emit(builder, *arguments)
        return super().get_function(function, signature, *others, **keywords)


class _Unit:
    """It stands in for Numba's code library, and puts all functions in one module."""

    def __init__(self) -> None:
        self._typing = _Typing()
        self._typing.unit = self
        self.target = _Target(self._typing)
        self.target.error_model = callconv.create_error_model("numpy", self.target)
        self.target.refresh()
        self._typing.learn_builtins()
        self.module = self.target.create_module("oracle")
        self._resolved: dict[object, Instruction] = {}

    def create_ir_module(self, _name: str) -> Any:
        return self.module

    def add_ir_module(self, _module: Any) -> None:
        """It is the one that we have."""

    def resolve(self, function: Callable[..., Any], arguments: tuple[Any, ...]) -> Instruction:
        key = function, arguments
        if key not in self._resolved:
            self._resolved[key] = instruction_for(*key) or self._call_of(self.lower(*key))
        return self._resolved[key]

    def _call_of(self, compiled: Any) -> Instruction:
        signature = compiled.restype(*compiled.argtypes)

        def emit(builder: Any, *arguments: Any) -> Any:
            return self.target.call_internal_no_propagate(builder, compiled, signature, arguments)[1]

        return Instruction(compiled.restype, emit)

    def lower(self, function: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
        """Add a function to the module, and return Numba's description of it."""
        code = compiler.run_frontend(function)
        _fix_constant_indices(code)
        variables, result, calls, _ = typed_passes.type_inference_stage(
            self._typing, self.target, code, arguments, None
        )
        compiled = funcdesc.PythonFunctionDescriptor.from_specialized_function(
            code, variables, types.unliteral(result), calls, None, False, False, ()
        )
        lowerer = lowering.Lower(self.target, self, compiled, code, metadata={})
        with self.target.push_code_library(self):
            lowerer.lower()
        lowerer.function.linkage = "internal"
        lowerer.function.attributes.add("noinline" if function in OUT_OF_LINE else "alwaysinline")
        return compiled


def _fix_constant_indices(code: Any) -> None:
    """Lower `a[0]` as the choice of a tuple's item, not as a search for it."""
    for block in code.blocks.values():
        assignments = list(block.find_insts(ir.Assign))
        constants = {s.target.name: s.value.value for s in assignments if isinstance(s.value, ir.Const)}
        for statement in assignments:
            item = statement.value
            if isinstance(item, ir.Expr) and item.op == "getitem" and item.index.name in constants:
                index = constants[item.index.name]
                statement.value = ir.Expr.static_getitem(item.value, index, item.index, item.loc)


def optimised_module(kernels: Sequence[Callable[..., Any]]) -> Any:
    with global_compiler_lock, targetconfig.ConfigStack().enter(compiler.Flags()):
        unit = _Unit()
        for kernel in kernels:
            add_entry(unit.target, unit.module, kernel.__name__, unit.lower(kernel, parameter_types(kernel)))
    module = binding.parse_assembly(str(unit.module))
    module.verify()
    options = binding.create_pipeline_tuning_options(speed_level=1)
    options.loop_unrolling = options.loop_vectorization = options.slp_vectorization = False
    passes = binding.create_pass_builder(machine.target(), options)
    passes.getModulePassManager().run(module, passes)
    return module

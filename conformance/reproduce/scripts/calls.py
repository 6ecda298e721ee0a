"""One call of the candidate as Python source."""

import ast
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

from hyperdft.adapters.process.translation import Translation
from hyperdft.conformance.inputs.cases import Step
from hyperdft.conformance.judging.operation import Operation
from hyperdft.conformance.reproduce.scripts import source

_WRAPPED = {"tuple": "pair({})", "quaternion": "quaternion.as_quat_array({})", "scalar": "{}[()]"}
# A request with one of the first keys has its arrays placed by the helper that makes it.
_PLACED = frozenset({"guard", "repeat"})
_BY_CALLER = _PLACED | {"into", "plan"}


@dataclass(frozen=True)
class WrittenCall:
    """`named` is the call on the variables in `arrays`, and `inline` the same with their values in place."""

    arrays: dict[str, str]
    out: str
    named: str
    inline: str


class CallWriter:
    """`brief` prefers recipes to numbers. `functions` collects those that the written calls name."""

    def __init__(self, operation: Operation, *, brief: bool, watch: bool) -> None:
        self._operation, self._brief, self._watch = operation, brief, watch
        self._declaration = operation.declaration
        self.translation = Translation(operation.declaration)
        self.functions: dict[str, None] = {}
        self.has_caller = False

    def write(self, step: Step, **how: Any) -> WrittenCall:
        """`how` sets further fields of its `Call`. The call then gives any misuse of memory as well."""
        call = replace(self._operation.call(step, self._watch), **how)
        request, sent = self.translation.request(call)
        self.functions[request["function"]] = None
        recipes = [step.signal, *([self._operation.kernel_of(step)] if step.kernel else ())]
        signals = (
            source.signal(recipe, step.precision, self._operation.algebra, array, brief=self._brief)
            for recipe, array in zip(recipes, sent, strict=False)
        )
        values = [*signals, *map(source.array, sent[len(recipes) :])]
        needs_caller = self._declaration.runs_in_python and not _BY_CALLER.isdisjoint(request)
        if self._declaration.runs_in_python and _PLACED.isdisjoint(request):
            values = [
                self._in_view(v, step.view if n < len(recipes) else "plain") for n, v in enumerate(values)
            ]
            if step.view == "reused":
                values = [f"reused({value}, {place})" for place, value in enumerate(values)]
            wraps = ["array" if n == request.get("gradient") else w for n, w in enumerate(request["wrap"])]
            if not needs_caller:
                values = [_WRAPPED.get(w, "{}").format(v) for v, w in zip(values, wraps, strict=True)]
        arrays = dict(zip(self.translation.names(call), values, strict=True))
        out = f"np.full({tuple(call.out[0])}, np.nan, {call.out[1]!r})" if call.out else ""
        if needs_caller:
            request["names"], picked = list(arrays), "" if how else "[0]"
            return WrittenCall(
                arrays, out, *(self._by_caller(request, each, picked) for each in (arrays, values))
            )
        return WrittenCall(arrays, out, self._call(request, arrays), self._call(request, values))

    def write_earlier(self, step: Step) -> WrittenCall:
        """A call that is made only for what it leaves behind."""
        call = self.write(step)
        if step.view == "reused" and self._declaration.runs_in_python:
            return replace(call, inline=f"written_into({call.inline})")
        return call

    def readable(self, value: str) -> str:
        """An argument or a result as something that NumPy can read."""
        return f"to_numpy({value})" if self._declaration.arrays else value

    def numbers(self, result: str) -> str:
        if self._declaration.layout.wraps[0] == "quaternion":
            return f"quaternion.as_float_array({result})"
        return self.readable(result)

    def _call(self, request: dict[str, Any], arrays: Iterable[str]) -> str:
        if not self._declaration.runs_in_python:
            return f"ask({ {'op': 'call', **request}!r}, {', '.join(arrays)})"
        if "gradient" in request:
            given, place = list(arrays), request["gradient"]
            varied = [
                *given[:place],
                _WRAPPED.get(request["wrap"][place], "{}").format("v"),
                *given[place + 1 :],
            ]
            call = self._call({key: value for key, value in request.items() if key != "gradient"}, varied)
            return f"pull_back(xp, lambda v: {call}, {given[place]}, {given[-1]})"
        if "args" in request:
            arrays = [_argument(entry, list(arrays)) for entry in request["args"]]
        return f"{request['function']}({', '.join([*arrays, *_keywords(request)])})"

    def _by_caller(self, request: dict[str, Any], arrays: Iterable[str], picked: str) -> str:
        self.has_caller, given = True, list(arrays)
        if "plan" in request:
            self.functions |= dict.fromkeys(
                [request["plan"]["function"], *{"free"} & self._declaration.functions.keys()]
            )
        place = request.get("gradient")
        passed = ["v" if n == place else each for n, each in enumerate(given)]
        needed = {key: value for key, value in request.items() if key not in ("kwargs", "options", "out")}
        parts = [repr(needed), f"[{', '.join(passed)}]"]
        if keywords := _keywords(request):
            parts.append(f"dict({', '.join(keywords)})")
        if self._declaration.arrays:
            parts += ["move=move", "read=to_numpy"]
        call = f"called({', '.join(parts)}){picked}"
        return call if place is None else f"pull_back(xp, lambda v: {call}, {given[place]}, {given[-1]})"

    def _in_view(self, x: str, view: str) -> str:
        moved, library = (f"move({x})", ", xp, move") if self._declaration.arrays else (x, "")
        return moved if view in ("plain", "reused") else f"view_of({x}, {view!r}{library})"


def _keywords(request: dict[str, Any]) -> list[str]:
    options = {k: tuple(v) if isinstance(v, list) else v for k, v in request.get("options", {}).items()}
    named = [_keyword(name, value) for name, value in {**request["kwargs"], **options}.items()]
    return [*named, "out=out"] if "out" in request else named


def _keyword(name: str, value: object) -> str:
    text = repr(value)
    try:
        ast.literal_eval(text)
    except (ValueError, SyntaxError):
        request = f"Give the value of {name} on this line: it is no literal."
        text = f"sys.exit({request!r})"
    return f"{name}={text}" if name.isidentifier() else f"**{{{name!r}: {text}}}"


def _argument(entry: dict[str, Any], arrays: list[str]) -> str:
    if "value" in entry:
        return repr(entry["value"])
    if "list" in entry:
        items = "".join(f"{_argument(each, arrays)}, " for each in entry["list"])
        return f"({items})" if entry.get("tuple") else f"[{items}]"
    return arrays[int(entry["array"])] + (f"[{entry['part']}]" if "part" in entry else "")

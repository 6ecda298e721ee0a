"""Identify a declared or named candidate in its worker, and write the config that it passes."""

import os
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from hyperdft.adapters.calls import FORWARD, INVERSE
from hyperdft.adapters.declare import targets
from hyperdft.adapters.declare.arguments import PLAN, read_calling
from hyperdft.adapters.declare.config import find_config, select
from hyperdft.adapters.declare.declaration import LAYOUT_KEYS, NEGATE_ROOTS, Declaration
from hyperdft.adapters.declare.keys import ARGUMENT_KEYS, CODE_KEYS, FUNCTION_KEYS
from hyperdft.adapters.declare.validation import declare, spell_keys
from hyperdft.adapters.process import programs
from hyperdft.adapters.process.subject import Subject
from hyperdft.conformance.explain.identify import toml
from hyperdft.conformance.explain.identify.caller import Caller, spread_args
from hyperdft.conformance.explain.identify.calling import other_ways
from hyperdft.conformance.explain.identify.description import Description
from hyperdft.conformance.explain.identify.explain import explanation
from hyperdft.conformance.explain.identify.identify import LIMIT_KEYS, answers_at_all, identify
from hyperdft.conformance.explain.identify.probe import Abandoned, MeasuringStage, Unidentified
from hyperdft.conformance.explain.identify.real import RealSearch
from hyperdft.conformance.records.words import listing
from hyperdft.reference import values
from hyperdft.reference.claim import read_claim, read_signal_kind
from hyperdft.reference.convention import MAX_NDIM
from hyperdft.reference.errors import UsageError
from hyperdft.reference.root import FREE_NAMES

CALLING_KEYS = (*CODE_KEYS, "timeout", *LAYOUT_KEYS)
_NOT_REAL = "On real signals it matches no way of storing a spectrum, with either sign and any norm."


@dataclass(frozen=True)
class Target:
    name: str
    keys: Mapping[str, Any]
    directory: Path


@dataclass(frozen=True)
class Identified:
    keys: dict[str, Any]
    explanation: list[str]


def find_target(name: str | None, config_path: Path | None, flags: Mapping[str, Any]) -> Target:
    """A target need not declare a whole transform, as finding that is the job."""
    here = Path.cwd()
    if ("command" in flags) == (name is not None):
        raise UsageError("give one target, or --command: a module:function, a file, or a name in the config.")
    if name is None:
        return Target("identified", flags, here)
    is_function = ":" in name or targets.is_file(name)
    config = find_config(config_path) if config_path or not is_function else None
    if config and name in config.tables:
        keys = spell_keys(config.tables[name])
        with suppress(UsageError):
            keys["ndim"] = config.declare(name, {}).convention.ndim
        return Target(name, keys | dict(flags), config.directory)
    if is_function:
        source, function = targets.split(name)
        return Target(function or Path(source).stem, {"forward": name, **flags}, here)
    first, *others = select([name], config_path, {}).declarations
    if others:
        raise UsageError(f"{name} stands for several candidates. Name one, such as {others[0].name}.")
    return Target(first.name, {**first.keys, "ndim": first.convention.ndim, **flags}, here)


def identify_target(target: Target, *, in_process: bool = False) -> Identified:
    """Raises Unidentified, or UsageError if the target will not load, hangs or keeps crashing."""
    keys = target.keys
    if "module" in keys:
        raise UsageError(f"module: identify takes one function, such as {keys['module']}:fft.")
    if str(keys.get("operation", "transform")).strip().lower() != "transform":
        raise UsageError("operation: identify takes transforms. A check says what else this one computes.")
    ndim = values.integer("ndim", keys["ndim"], 1) if "ndim" in keys else None
    if ndim is not None and ndim > MAX_NDIM:
        raise UsageError(f"ndim: {ndim} is past the limit of {MAX_NDIM} signal axes.")
    declared = _callable(target, {})
    with Subject(declared, in_process=in_process) as subject:
        search = _Search(target, subject, ndim)
        try:
            if read_signal_kind(keys.get("signal", "any"), declared.convention.algebra):
                return _as_real(target, subject, ndim, Unidentified(MeasuringStage.CALL, _NOT_REAL))
            try:
                way, caller, found = search.first_that_fits(declared)
            except Unidentified as failure:
                if declared.convention.algebra.name != "complex":
                    raise
                return _as_real(target, subject, ndim, failure)
            if caller.input_changed:
                found = found.noting("It changes its input.")
            if caller.overwrote:
                found = found.noting("A later call overwrote an earlier result, which a check will fail.")
            way |= {"args": spread_args(found.arguments)} if caller.spread else {}
            if way:
                found = found.noting(f"It has to be called with {_in_words(way)}.")
            lines = explanation(found, caller.declared.layout, with_inverse=search.has_inverse)
        except Abandoned as reason:
            raise UsageError(f"{target.name} cannot be measured: {reason}") from None
    given = {key: keys[key] for key in ARGUMENT_KEYS if key in keys}
    result = _portable(declared) | given | way | found.through(caller.declared.layout).declaration()
    if caller.input_changed:
        result["overwrites_input"] = True
    return Identified(result, lines)


def _as_real(target: Target, subject: Subject, ndim: int | None, otherwise: Unidentified) -> Identified:
    portable = _portable(_callable(target, {}))
    given = {key: target.keys[key] for key in (*ARGUMENT_KEYS, *LIMIT_KEYS) if key in target.keys}
    calling = {key: value for key, value in target.keys.items() if key in CALLING_KEYS}
    precisions = subject.declaration.precisions if _types_in_c(target) else ("float64", "float32")
    found = RealSearch(subject, calling | given).find(ndim, precisions)
    if found is None:
        raise otherwise
    result = portable | given | found[0]
    formula = read_claim(result).formula
    return Identified(result, [f"It computes  {formula}", *found[1]])


def _callable(target: Target, way: Mapping[str, Any]) -> Declaration:
    """Any convention will do for calling it, so long as it has room for every free root."""
    keys = {**target.keys, **way}
    args, inverse_args = read_calling(target.keys)
    wanted = (*CALLING_KEYS, "pure", "root_classes", *_types_in_c(target))
    kept = {key: keys[key] for key in wanted if key in keys and key not in ARGUMENT_KEYS}
    anything = {
        "algebra": keys.get("algebra"),
        "table": keys.get("table"),
        "sides": "left",
        "roots": list(FREE_NAMES),
    }
    if args:
        anything["args"] = [*({PLAN} & args.names), "x", *FREE_NAMES]
    declared = declare(target.name, kept | anything, target.directory)
    if args and args.roots != list(FREE_NAMES[: len(args.roots)]):
        raise UsageError("args: call the first root mu, and a second one nu.")
    if any(each and each.spreads for each in (args, inverse_args)) and declared.layout.name != "complex-pair":
        raise UsageError('args: *x passes the two arrays of layout = "complex-pair", which is not declared.')
    return replace(declared, args=args, inverse_args=inverse_args)


def _types_in_c(target: Target) -> tuple[str, ...]:
    """A C function cannot refuse another type of number, so its declared one is the only one tried."""
    return ("precision",) if targets.language(target.keys.get("forward")) is targets.Language.C else ()


def _in_words(way: Mapping[str, Any]) -> str:
    return listing(toml.assignments(way).splitlines())


class _Search:
    """Tries the declared way of calling, then the others that change no declared key."""

    def __init__(self, target: Target, subject: Subject, ndim: int | None) -> None:
        self._target, self._subject, self._ndim = target, subject, ndim
        self._limits = {key: target.keys[key] for key in LIMIT_KEYS if key in target.keys}
        self.has_inverse = INVERSE in subject.loaded.functions and subject.declaration.inverse != NEGATE_ROOTS

    def first_that_fits(self, declared: Declaration) -> tuple[dict[str, Any], Caller, Description]:
        caller = Caller(self._subject, declared)
        try:
            return {}, caller, self._describe(caller)
        except Unidentified as failure:
            furthest = failure
        others = (
            other_ways(declared, self._subject.loaded.versions)
            if furthest.stage < MeasuringStage.INVERSE
            else ()
        )
        for way in (way for way in others if not way.keys() & self._target.keys.keys()):
            try:
                caller = Caller(self._subject, _callable(self._target, way), spread="args" in way)
                if answers_at_all(
                    partial(caller.call, FORWARD), declared.convention.algebra, self._ndim, self._limits
                ):
                    return way, caller, self._describe(caller)
            except UsageError:
                continue
            except Abandoned:
                break
            except Unidentified as failure:
                if failure.stage > furthest.stage:
                    furthest = Unidentified(failure.stage, f"Called with {_in_words(way)}.", str(failure))
        if furthest.stage is MeasuringStage.CALL:
            advice = "No other layout helped. See --args, --kwargs, --ndim and --sizes for how it is called."
            raise Unidentified(MeasuringStage.CALL, str(furthest), advice)
        raise furthest

    def _describe(self, caller: Caller) -> Description:
        found = self._with_axes(caller, self._ndim)
        # Components on axis 1 come after a batch axis, which a signal of too few axes leaves no room for.
        if self._ndim is None and caller.declared.layout.sample_axis == 1 and 0 in found.convention.axes:
            with suppress(Unidentified):
                batched = self._with_axes(caller, found.convention.ndim + 1)
                return found if 0 in batched.convention.axes else batched
        return found

    def _with_axes(self, caller: Caller, ndim: int | None) -> Description:
        return identify(
            partial(caller.call, FORWARD),
            caller.declared.convention.algebra,
            ndim,
            inverse=partial(caller.call, INVERSE) if self.has_inverse else None,
            limits=self._limits,
            vector_roots=caller.declared.layout.root_layout == "vector",
        )


def _portable(declared: Declaration) -> dict[str, Any]:
    """How to call it, with absolute paths, so that the config works from whichever folder it is saved in."""
    stored, directory = declared.stored_keys(), declared.directory
    keys = {key: stored[key] for key in CALLING_KEYS if key in stored and "components" not in key}
    keys.pop("args", None)  # They only stand in for the declared ones.
    for key in () if declared.holds_objects else {*FUNCTION_KEYS} & keys.keys():
        keys[key] = declared.locate(_as_file(keys[key], directory))
    # Without a file to start from, Octave looks in the config's folder too.
    on_octaves_path = declared.language is targets.Language.OCTAVE and not targets.is_file(
        str(declared.forward)
    )
    if path := (directory, *declared.path) if on_octaves_path else declared.path:
        keys["path"] = list(map(os.path.abspath, path))
    for key in {"python", "interpreter"} & keys.keys():
        if os.path.dirname(keys[key]):
            keys[key] = programs.program(keys[key], directory, f"named by `{key}`")
    if "sample_axis" in keys:
        keys["sample_axis"] = declared.layout.sample_axis
    if declared.command:
        program, *words = declared.command
        if os.path.dirname(program):
            program = programs.program(program, directory, "named by `command`")
        keys["command"] = [program, *(_absolute(word, directory) for word in words)]
    if "timeout" in keys:
        keys["timeout"] = declared.timeout
    return keys


def _absolute(word: str, directory: Path) -> str:
    return os.path.abspath(directory / word) if os.path.isfile(directory / word) else word


def _as_file(spec: str, directory: Path) -> str:
    """A module that is found only because it lies in this folder is named by its file."""
    source, name = targets.split(spec)
    if targets.is_file(spec) or not name or targets.language(spec) is not targets.Language.PYTHON:
        return spec
    parts = source.split(".")
    packages = [directory.joinpath(*parts[:n], "__init__.py") for n in range(1, len(parts))]
    path = directory.joinpath(*parts[:-1], f"{parts[-1]}.py")
    return f"{path}:{name}" if all(map(os.path.isfile, [*packages, path])) else spec

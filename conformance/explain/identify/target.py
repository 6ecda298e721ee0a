"""Identify a declared or named candidate in its worker, and write the config that it passes."""

import os
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from hyperdft.adapters import programs, targets
from hyperdft.adapters.calls import FORWARD, INVERSE, Call, Trouble
from hyperdft.adapters.config import find_config, select
from hyperdft.adapters.declaration import NEGATE_ROOTS, Declaration, declare, spell_keys
from hyperdft.adapters.subject import Subject
from hyperdft.conformance.explain.identify import toml
from hyperdft.conformance.explain.identify.explain import explanation
from hyperdft.conformance.explain.identify.identify import LIMIT_KEYS, identify
from hyperdft.conformance.explain.identify.probe import Abandoned, NoAnswer, Stage, Unidentified, show_shape
from hyperdft.reference import values
from hyperdft.reference.arrays import Array
from hyperdft.reference.convention import MAX_NDIM
from hyperdft.reference.errors import UsageError
from hyperdft.reference.root import FREE_NAMES

CALLING_KEYS = (
    *("forward", "command", "inverse", "kwargs", "inverse_kwargs", "python", "timeout"),
    *("layout", "root_layout", "components", "output_components"),
)
# Calls with the wrong number of axes or roots are part of the search, and native code may not survive them.
_MAX_CRASHES = 24


@dataclass(frozen=True)
class Target:
    name: str
    keys: Mapping[str, Any]
    directory: Path


@dataclass(frozen=True)
class Identified:
    config: str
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
    ndim = values.integer("ndim", keys["ndim"], 1) if "ndim" in keys else None
    if ndim is not None and ndim > MAX_NDIM:
        raise UsageError(f"ndim: {ndim} is past the limit of {MAX_NDIM} signal axes.")
    calling = {key: keys[key] for key in CALLING_KEYS if key in keys}
    promises = {key: keys[key] for key in ("pure", "root_classes") if key in keys}
    # Any convention will do for calling it, so long as it has room for every free root.
    anything = {"algebra": keys.get("algebra"), "sides": "left", "roots": list(FREE_NAMES)}
    declared = declare(target.name, calling | promises | anything, target.directory)
    with Subject(declared, in_process=in_process) as subject:
        caller = _Caller(subject)
        has_inverse = INVERSE in subject.loaded.functions and declared.inverse != NEGATE_ROOTS
        try:
            found = identify(
                partial(caller.call, FORWARD),
                declared.convention.algebra,
                ndim,
                inverse=partial(caller.call, INVERSE) if has_inverse else None,
                limits={key: keys[key] for key in LIMIT_KEYS if key in keys},
                vector_roots=declared.layout.root_layout == "vector",
            )
            if caller.input_changed:
                found = found.noting("It changes its input.")
            if caller.overwrote:
                found = found.noting("A later call overwrote an earlier result, which a check will fail.")
            lines = explanation(found, declared.layout, with_inverse=has_inverse)
        except Abandoned as reason:
            raise UsageError(f"{target.name} cannot be measured: {reason}") from None
        except Unidentified as setback:
            if setback.stage is Stage.CALL:
                advice = "See --layout, --root-layout, --kwargs, --ndim and --sizes for how it is called."
                raise Unidentified(Stage.CALL, str(setback), advice) from None
            raise
    result = _portable(declared) | found.through(declared.layout).declaration()
    if caller.input_changed:
        result["overwrites_input"] = True
    declare(target.name, result, target.directory)
    return Identified(toml.config(target.name, result), lines)


@dataclass
class _Caller:
    subject: Subject
    crashes: int = 0
    input_changed: bool = False
    overwrote: bool = False

    def call(self, function: str, signal: Array, *roots: Array) -> Array:
        reply = self.subject.call(Call(function, signal, roots, watch=True))
        if reply.problem is None:
            assert reply.value is not None
            self.input_changed |= reply.input_changed
            self.overwrote |= reply.overwrote
            return reply.value
        self.crashes += reply.problem.trouble.ends_worker
        if reply.problem.trouble is Trouble.HANG or self.crashes > _MAX_CRASHES:
            shape = signal.shape[
                : signal.ndim - len(self.subject.declaration.convention.algebra.sample_shape)
            ]
            raise Abandoned(
                f"at {show_shape(shape)} it {reply.problem.message}. "
                "If it does not take such signals, give --ndim, --sizes or --max-size."
            )
        raise NoAnswer(reply.problem.message)


def _portable(declared: Declaration) -> dict[str, Any]:
    """How to call it, with absolute paths, so that the config works from whichever folder it is saved in."""
    stored, directory = declared.stored_keys(), declared.directory
    keys = {key: stored[key] for key in CALLING_KEYS if key in stored and "components" not in key}
    for key in {"forward", "inverse"} & keys.keys():
        keys[key] = declared.locate(_as_file(keys[key], directory))
    if declared.python and os.path.dirname(declared.python):
        keys["python"] = programs.program(declared.python, directory, "named by `python`")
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
    if targets.is_file(spec) or not name:
        return spec
    parts = source.split(".")
    packages = [directory.joinpath(*parts[:n], "__init__.py") for n in range(1, len(parts))]
    path = directory.joinpath(*parts[:-1], f"{parts[-1]}.py")
    return f"{path}:{name}" if all(map(os.path.isfile, [*packages, path])) else spec

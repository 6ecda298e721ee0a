"""Flags that several commands share."""

from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any, TypeVar

import click

from hyperdft.adapters.declare.keys import KEYS, REPEATABLE, SWITCHES

_Command = TypeVar("_Command", bound=Callable[..., Any])

PATH = click.Path(path_type=Path)
DEFAULT_OUT = "hyperdft-report"

config_option = click.option("--config", type=PATH, help="The config to read, instead of ./hyperdft.toml.")
out_option = click.option(
    "--out", type=PATH, default=DEFAULT_OUT, show_default=True, help="The output folder."
)
profile_option = click.option(
    "--profile", default="default", metavar="NAME", help="quick, default or thorough."
)
seed_option = click.option(
    "--seed", default=None, metavar="N|random", help="The seed of signals and roots; fixed by default."
)
in_process_option = click.option("--in-process", is_flag=True, help="Use no worker process: for debuggers.")


def declaration_flags(keys: Iterable[str] = KEYS) -> Callable[[_Command], _Command]:
    """A flag for each of these keys of a declaration. Read their values with `given`."""

    def decorate(command: _Command) -> _Command:
        for key in reversed(list(keys)):
            name, text = key.replace("_", "-"), f"{KEYS[key]}."
            if key in SWITCHES:
                command = click.option(f"--{name}/--no-{name}", key, default=None, help=text)(command)
            elif key in REPEATABLE:
                option = click.option(
                    f"--{name}", key, metavar="VALUE", help=text, multiple=True, callback=_joined
                )
                command = option(command)
            else:
                command = click.option(f"--{name}", key, metavar="VALUE", help=text)(command)
        return command

    return decorate


def _joined(context: click.Context, parameter: click.Parameter, each: tuple[str, ...]) -> str | None:
    return ",".join(each) or None


def given(flags: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in flags.items() if value is not None}

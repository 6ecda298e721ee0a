"""The `identify` command."""

import sys
from contextlib import redirect_stdout
from pathlib import Path
from typing import Any

import click

from hyperdft._options import config_option, declaration_flags, given, in_process_option

_KEYS = (
    *("algebra", "table", "signal", "ndim", "inverse", "args", "inverse_args", "kwargs", "inverse_kwargs"),
    *("plan", "plan_args", "inverse_plan", "inverse_plan_args", "free", "precision", "env"),
    *("layout", "sample_axis", "root_layout", "components", "output_components", "arrays", "device"),
    *("sizes", "min_size", "max_size", "max_prime", "square", "pure", "root_classes"),
    *("path", "python", "interpreter", "command", "timeout"),
)


@click.command()
@click.argument("target", required=False)
@declaration_flags(_KEYS)
@config_option
@in_process_option
def identify(target: str | None, config: Path | None, in_process: bool, **flags: Any) -> None:
    """Find which transform a function computes.

    TARGET is module:function, a file, octave:name, or a name in the config. Standard output is a config for
    `hyperdft check --config`; the explanation goes to standard error.

    Without --ndim, 1, 2 and 3 axes are tried, and likewise each usual layout of signals and roots. The
    flags for sizes, --pure and --root-classes limit what the function is asked.
    """
    from hyperdft.conformance.explain.identify import toml
    from hyperdft.conformance.explain.identify.probe import Unidentified
    from hyperdft.conformance.explain.identify.target import find_target, identify_target
    from hyperdft.reports.text import printable

    chosen = find_target(target, config, given(flags))
    try:
        with redirect_stdout(sys.stderr):
            found = identify_target(chosen, in_process=in_process)
    except Unidentified as failure:
        click.echo(printable(f"Not identified. {failure}"), err=True)
        raise SystemExit(1) from None
    for line in found.explanation:
        click.echo(printable(line), err=True)
    click.echo(toml.config(chosen.name, found.keys))

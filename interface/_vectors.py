"""The `vectors` command."""

from pathlib import Path
from typing import Any

import click

from hyperdft import _options as options
from hyperdft.adapters.declare.keys import FUNCTION_KEYS, KEYS
from hyperdft.reference.errors import UsageError

# Nothing is called here, so the keys that say how to call a candidate have no flags.
_CALLING = (
    *(*FUNCTION_KEYS, "plan_args", "inverse_plan_args", "kwargs", "inverse_kwargs", "module", "command"),
    *("overwrites_input", "thread_safe", "python", "timeout", "sources", "env"),
)


@click.command()
@click.argument("target", required=False)
@options.config_option
@click.option(
    "--out",
    "files",
    type=options.PATH,
    multiple=True,
    default=["vectors.json"],
    show_default=True,
    help="A .json, .npz or .mat file. May be repeated.",
)
@options.profile_option
@options.seed_option
@options.declaration_flags(key for key in KEYS if key not in _CALLING)
def vectors(
    target: str | None,
    config: Path | None,
    files: tuple[Path, ...],
    profile: str,
    seed: str | None,
    **flags: Any,
) -> None:
    """Export reference vectors, for tests that cannot run Python.

    TARGET is a name from the config. Without one, the flags from --algebra on declare the transform.
    """
    from hyperdft._results import read_profile, read_seed
    from hyperdft.conformance.reproduce.vectors.compute import compute_vectors
    from hyperdft.conformance.reproduce.vectors.formats import ENCODERS, holds_vectors
    from hyperdft.conformance.reproduce.vectors.target import find_declaration
    from hyperdft.reports.folder import write_together

    for file in files:
        if file.suffix.lower() not in ENCODERS or file.is_dir():
            raise UsageError(f"--out: {file} must name a file that ends in one of: {', '.join(ENCODERS)}.")
        if file.exists() and not holds_vectors(file):
            raise UsageError(
                f"--out: {file} was not written by hyperdft, and would be lost. Name another file."
            )
    declaration = find_declaration(target, config, options.given(flags))
    computed = compute_vectors(declaration, read_profile(profile).name, read_seed(seed))
    encoded = {file: ENCODERS[file.suffix.lower()](computed) for file in files}
    write_together(encoded)
    for file, data in encoded.items():
        click.echo(f"Wrote {len(computed.cases):,} vectors to {file} ({len(data) / 1000:,.0f} kB).")

"""The `replay` command."""

import json
from pathlib import Path

import click

from hyperdft import _options as options
from hyperdft.reference.errors import UsageError


@click.command()
@click.argument("file", type=options.PATH)
@options.config_option
@click.option("--trust", is_flag=True, help="Run the candidate that FILE declares, which may be any code.")
@options.in_process_option
def replay(file: Path, config: Path | None, trust: bool, in_process: bool) -> None:
    """Rerun one saved failure, bit for bit.

    It runs the config's candidate of the same name. Exit status: 0 it does not fail now, 1 it still fails.
    """
    from hyperdft.adapters.declare.config import find_config, local_declaration, runs_the_same_code
    from hyperdft.conformance.records.storage import read_failure
    from hyperdft.conformance.reproduce import replay as replaying
    from hyperdft.reports.terminal import describe_replay

    if trust and config:
        raise UsageError("--trust runs the file's own candidate, and --config that of a config. Give one.")
    saved = read_failure(file)
    try:
        if trust:
            declaration = replaying.saved_declaration(saved, file)
        elif local := local_declaration(saved.candidate, find_config(config)):
            as_saved = not config and runs_the_same_code(local, saved.declaration)
            declaration = replaying.with_saved_claim(saved, local) if as_saved else local
        else:
            keys = "".join(
                f"\n  {json.dumps(key)[1:-1]} = {json.dumps(value)}"
                for key, value in saved.declaration.items()
            )
            raise UsageError(
                f"{config or 'the config here'} has no candidate {saved.candidate!r}. "
                f"The file declares this, with paths from {saved.directory!r} beside it:{keys}\n"
                "To run that, add --trust."
            )
        now = replaying.replay(saved, declaration, in_process=in_process)
    except UsageError as error:
        raise UsageError(f"{file}: {error}") from None
    click.echo(describe_replay(saved, now, declaration.stored_keys()))
    raise SystemExit(1 if now else 0)

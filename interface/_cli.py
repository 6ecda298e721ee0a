"""The command line. Commands import their work only when run, so that `--help` is instant."""

import atexit
import gc
import traceback
from pathlib import Path
from typing import Any

import click

from hyperdft import _options as options
from hyperdft._identify import identify
from hyperdft._replay import replay
from hyperdft._streams import harden_streams
from hyperdft._vectors import vectors
from hyperdft.reference.errors import UsageError


class _Commands(click.Group):
    def invoke(self, ctx: click.Context) -> Any:
        from hyperdft.conformance.records.storage import UnreadableFile
        from hyperdft.reports.folder import UnusableFolder
        from hyperdft.reports.text import printable_lines

        harden_streams()
        atexit.register(gc.freeze)  # The system frees the modules sooner than Python would.
        try:
            return super().invoke(ctx)
        except (UsageError, UnreadableFile, UnusableFolder) as error:
            message = str(error)
        except (click.ClickException, click.exceptions.Exit):
            raise
        except OSError as error:
            message = f"{error.filename}: {error.strerror}." if error.filename else str(error)
        except KeyboardInterrupt:
            message = "interrupted."
        except Exception:
            # Python's own status for this would be 1, which here means "does not conform".
            from hyperdft.adapters.process.privacy import without_paths

            message = f"internal error; please report it.\n{without_paths(traceback.format_exc())}"
        click.echo("hyperdft: " + "\n".join(printable_lines(message)), err=True)
        raise SystemExit(2)


@click.group(
    cls=_Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110}
)
@click.version_option(package_name="hyperdft", prog_name="hyperdft")
def main() -> None:
    """Does this code compute the Fourier transform it claims, and if not, what does it compute?

    Exit status: 0 it conforms, 1 it does not, 2 it could not be judged.
    """


@main.command()
@click.argument("targets", metavar="[TARGET]...", nargs=-1)
@options.config_option
@options.out_option
@options.profile_option
@options.seed_option
@click.option("--baseline", type=options.PATH, help="An earlier results.json: fail only on what got worse.")
@click.option("-j", "--jobs", default=None, metavar="N|auto", help="How many processes run checks.")
@click.option(
    "--tx", "remote", multiple=True, metavar="SPEC", help="A pytest-xdist worker: socket=HOST:PORT."
)
@options.in_process_option
@click.option(
    "-k", "keyword", default="", metavar="EXPR", help="Run only the checks that match, as in pytest."
)
@click.option("--search", metavar="SECONDS", help="Go on searching for that long after the profile's cases.")
@click.option("-x", "--fail-fast", is_flag=True, help="Stop at the first failure, and still explain it.")
@click.option(
    "--label", default="", metavar="TEXT", help="A name for this run, in its results and in a history."
)
@options.declaration_flags()
def check(targets: tuple[str, ...], config: Path | None, **arguments: Any) -> None:
    """Check candidates against the oracle and write a report.

    A TARGET is a name from the config, a bundled adapter such as scipy, or module:function. With none, all
    of the config is checked. The flags from --algebra on are the keys of a declaration: they declare a
    module:function, and override a named target.
    """
    from hyperdft.conformance.run.launch import launched

    with launched(in_process=arguments["in_process"]) as process:
        from hyperdft._check import CheckOptions, run_checks
        from hyperdft.adapters.declare.config import select

        settings = CheckOptions(**{name: arguments.pop(name) for name in CheckOptions.__dataclass_fields__})
        raise SystemExit(run_checks(select(targets, config, options.given(arguments)), settings, process))


@main.command()
@click.argument("old", type=options.PATH)
@click.argument("new", type=options.PATH)
def diff(old: Path, new: Path) -> None:
    """Compare two results.json.

    Exit status: 0 nothing got worse, 1 something did, 2 NEW is not a finished run, or the two cannot be
    compared exactly.
    """
    from hyperdft.conformance.gate.compare import gated
    from hyperdft.conformance.records import ChangeKind
    from hyperdft.conformance.records.storage import read_run
    from hyperdft.reports.terminal import describe_comparison

    run = gated(read_run(old), read_run(new), baseline=str(old))
    assert run.comparison is not None
    click.echo(describe_comparison(run))
    if any(change.kind.is_regression for change in run.comparison.changes):
        raise SystemExit(1)
    if any(change.kind is ChangeKind.NOT_COMPARED for change in run.comparison.changes):
        raise UsageError(
            f"the failures of {new} cannot be compared exactly with those of {old}. "
            "Check the older code again with this release, and the newer with that result as its --baseline."
        )
    if run.status == 2 or any(check.unjudged for result in run.candidates for check in result.checks):
        raise UsageError(f"{new} leaves checks unjudged, so it cannot show that nothing got worse.")


@main.command()
@click.argument("results", nargs=-1, required=True, type=options.PATH)
@options.out_option
def report(results: tuple[Path, ...], out: Path) -> None:
    """Render saved results.

    Runs of the same candidates make a history, which names the first bad one. Others are put side by side.
    """
    from hyperdft.conformance.gate.history import history_of
    from hyperdft.conformance.records.storage import read_run
    from hyperdft.reports.folder import RESULTS, refuse_foreign_files, write_history, write_report
    from hyperdft.reports.terminal import describe_history

    paths = [path / RESULTS if path.is_dir() else path for path in results]
    runs = [read_run(path) for path in paths]
    refuse_foreign_files(out)
    # Without their folders, which may be this machine's own.
    names = [path.absolute().parent.name if path.name == RESULTS else path.name for path in paths]
    if history := history_of(runs, names):
        write_history(history, out)
        click.echo(describe_history(history))
    else:
        write_report(runs, out)
    if (own := out / RESULTS).is_file() and not any(map(own.samefile, paths)):
        click.echo(f"Warning: {own} is of another run, which the report beside it no longer shows.", err=True)
    click.echo(f"Report: {out / 'report.html'}")


@main.command(name="list")
@options.config_option
def list_all(config: Path | None) -> None:
    """List the algebras, checks, and bundled and configured candidates."""
    from hyperdft._listing import listing

    click.echo(listing(config))


main.add_command(identify)
main.add_command(replay)
main.add_command(vectors)

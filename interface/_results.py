"""A run's settings and its final record, the same for the command line and for pytest."""

import secrets
import shlex
from collections.abc import Collection, Iterable, Sequence
from pathlib import Path

from msgspec.structs import replace

from hyperdft.conformance.gate.compare import gated
from hyperdft.conformance.inputs.profiles import DEFAULT_SEED, PROFILES, Profile
from hyperdft.conformance.records import Run
from hyperdft.conformance.records.storage import read_run
from hyperdft.conformance.run.outcomes import Outline
from hyperdft.reference import values
from hyperdft.reference.errors import UsageError
from hyperdft.reports.folder import RESULT_FILES, RESULTS, RESULTS_BESIDE_BASELINE, write_folder
from hyperdft.reports.terminal import summary
from hyperdft.reports.text import printable

_MAX_SEED = 2**32 - 1


def read_profile(name: object) -> Profile:
    return PROFILES[values.word("profile", name, PROFILES)]


def read_seed(seed: object) -> int:
    if isinstance(seed, str) and seed.strip().lower() == "random":
        return secrets.randbelow(_MAX_SEED)
    number = DEFAULT_SEED if seed is None else values.integer("seed", seed, 0)
    if number > _MAX_SEED:
        raise UsageError(f"seed: {number} is past the limit of {_MAX_SEED}.")
    return number


def _compared(run: Run, baseline: Run, baseline_path: Path, results_path: Path | None) -> Run:
    """The run with its comparison. Without a `results_path` there is no file to refresh the baseline from."""
    refresh = shlex.join(["cp", str(results_path or Path("hyperdft-report", RESULTS)), str(baseline_path)])
    if results_path is None:
        refresh = f"pytest --hyperdft-out hyperdft-report && {refresh}"
    return gated(baseline, run, baseline=str(baseline_path), refresh=refresh)


def publish(
    run: Run,
    outlines: Iterable[Outline],
    out: Path | None,
    baseline: Run | None,
    baselines: Sequence[Path],
    kept: Collection[str],
    label: str,
) -> tuple[Run, str]:
    """Compare a run with the `baseline` read from those files, write its folder, and give its summary.

    `kept` names the result files in the folder that are, or may be, baselines.
    """
    run, results = replace(run, label=label.strip()), RESULTS
    if out and RESULTS in kept and not (baseline and _may_replace(out, run, baseline, baselines)):
        results = RESULTS_BESIDE_BASELINE
    if baseline:
        run = _compared(run, baseline, baselines[0], out and out / results)
    if out:
        write_folder(run, out, {each.result.name: each.directory for each in outlines}, results, kept)
    text = summary(run, out)
    if out and results != RESULTS:
        text += "\n" + printable(f"Results: {out / results}, since {RESULTS} is kept as a baseline.")
    return run, text


def _may_replace(out: Path, run: Run, baseline: Run, baselines: Sequence[Path]) -> bool:
    """The folder's own results give way to a run that is green against all that they hold."""
    if RESULTS not in baselines_in(out, baselines):
        return False
    held = {candidate.name for candidate in read_run(out / RESULTS).candidates}
    is_whole = held <= {candidate.name for candidate in baseline.candidates}
    return is_whole and not _compared(run, baseline, baselines[0], None).status


def baselines_in(out: Path, baselines: Iterable[Path]) -> set[str]:
    """The names of the folder's result files that are among those baselines, under whatever path."""
    existing = [path for path in baselines if path.exists()]
    return {
        name for name in RESULT_FILES if (out / name).exists() and any(map((out / name).samefile, existing))
    }

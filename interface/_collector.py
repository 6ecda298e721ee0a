"""From the records of the suites in a pytest run to one result, and its reports."""

from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import msgspec
import pytest

from hyperdft._results import compared, record
from hyperdft.conformance.records import BY_PYTEST, CheckResult, Record, Run
from hyperdft.conformance.records.storage import read_run
from hyperdft.conformance.run.outcomes import CheckReport, Outline, assemble, deselected, unjudged
from hyperdft.reports.folder import RENDERERS, clear_folder, write_folder
from hyperdft.reports.terminal import summary


class Delivery(Record, frozen=True):
    """One test's record. The first of a candidate from each process carries its outline."""

    report: CheckReport
    outline: Outline | None
    profile: str
    seed: int
    baseline: str


def begin(config: pytest.Config) -> None:
    """A callable that ends the process must not leave the last run's green report behind.

    results.json stays until the end, because it may be a suite's baseline.
    """
    out = Path(config.invocation_params.dir, config.getoption("hyperdft_out"))
    with suppress(OSError):  # `conclude` reports a folder that cannot be written.
        for name in RENDERERS:
            (out / name).unlink(missing_ok=True)


def conclude(
    config: pytest.Config, encoded: Sequence[str], lost: Sequence[str], start: float, interrupted: bool
) -> tuple[str, int]:
    """The summary and the exit status of the suites that ran. The tests in `lost` left no record."""
    out = Path(config.invocation_params.dir, folder) if (folder := config.getoption("hyperdft_out")) else None
    deliveries = [msgspec.json.decode(text, type=Delivery) for text in encoded]
    try:
        if not deliveries:
            assert out is not None
            clear_folder(out)
            return "No check of a hyperdft.suite ran, so there is no report.", 2
        outlines = {d.outline.name: d.outline for d in deliveries if d.outline}
        run = _run(deliveries, outlines, config.getoption("keyword"), start, interrupted, lost)
        shown = Path(folder) if out else None
        run = _against_baselines(
            run, deliveries, shown, everything=bool(config.getoption("hyperdft_baseline"))
        )
        if out:
            write_folder(run, out, {name: planned.directory for name, planned in outlines.items()})
    except OSError as error:
        return f"Cannot write the report to {out}: {error.strerror}.", 2
    return summary(run, shown), run.status


def _run(
    deliveries: Sequence[Delivery],
    outlines: dict[str, Outline],
    keyword: str,
    start: float,
    interrupted: bool,
    lost: Sequence[str],
) -> Run:
    reports: dict[str, dict[str, CheckReport]] = defaultdict(dict)
    for delivery in deliveries:
        reports[delivery.report.candidate][delivery.report.result.id] = delivery.report

    def absent(check: str) -> CheckResult:
        if any(f"[{check}]" in test for test in lost):
            return unjudged(check, "its test ended without a result")
        return unjudged(check, "the run was interrupted") if interrupted else deselected(check)

    whole = all(len(reports[name]) == len(planned.checks) for name, planned in outlines.items())
    return record(
        (assemble(outlines[name], reports[name], absent) for name in sorted(outlines)),
        ", ".join(sorted({delivery.profile for delivery in deliveries})),
        deliveries[0].seed,
        start,
        selection="" if whole or interrupted else keyword or BY_PYTEST,
        interrupted=interrupted,
    )


def _against_baselines(
    run: Run, deliveries: Sequence[Delivery], out: Path | None, *, everything: bool
) -> Run:
    """Each suite may name a baseline of its own, and then answers only for its own candidate in it."""
    paths = {delivery.report.candidate: delivery.baseline for delivery in deliveries if delivery.baseline}
    if not paths:
        return run
    files = {path: read_run(path) for path in set(paths.values())}
    first = next(iter(paths.values()))
    baseline = files[first]
    if not everything:
        own = tuple(c for name, path in paths.items() for c in files[path].candidates if c.name == name)
        baseline = msgspec.structs.replace(baseline, candidates=own)
    return compared(run, baseline, Path(first), out / "results.json" if out else None)

"""The start and the end of a user's pytest run that has suites, an output folder or a baseline."""

from collections.abc import Mapping, Sequence
from contextlib import nullcontext
from pathlib import Path

import msgspec
import pytest

from hyperdft._results import baselines_in, publish
from hyperdft.adapters.declare.declaration import target_in
from hyperdft.conformance.records import BY_PYTEST, CheckResult, Run
from hyperdft.conformance.records.storage import UnreadableFile, read_run
from hyperdft.conformance.run.collector import Collector
from hyperdft.conformance.run.outcomes import Delivery, skipped, unjudged
from hyperdft.reports.folder import (
    RESULT_FILES,
    RESULTS,
    RESULTS_BESIDE_BASELINE,
    UnusableFolder,
    clear_folder,
    prepare_folder,
)
from hyperdft.reports.terminal import describe_found


def begin(config: pytest.Config) -> None:
    """Refuse a bad baseline or folder now. A run that dies must leave no old green report.

    The result files stay until the end, because they may be baselines of suites.
    """
    try:
        if baseline := config.getoption("hyperdft_baseline"):
            read_run(baseline)
        if out := _out(config):
            prepare_folder(out, RESULT_FILES)
    except (UnreadableFile, UnusableFolder) as error:
        raise pytest.UsageError(f"hyperdft: {error}") from None


def show_found(config: pytest.Config, encoded: str, shown: set[str]) -> None:
    """Print a provisional record's failure, unless its candidate is among those `shown`."""
    delivery = msgspec.json.decode(encoded, type=Delivery)
    report, plugins = delivery.report, config.pluginmanager
    terminal, capture = plugins.getplugin("terminalreporter"), plugins.getplugin("capturemanager")
    if terminal and delivery.failed and report.candidate not in shown:
        shown.add(report.candidate)
        with capture.global_and_fixture_disabled() if capture else nullcontext():
            terminal.write_line(describe_found(report.candidate, report.failures[0]))
            terminal.flush()


def conclude(
    config: pytest.Config,
    collected: Mapping[str, tuple[str, str]],
    encoded: Sequence[str],
    lost: Sequence[str],
    start: float,
    interrupted: bool,
) -> tuple[str, int]:
    """The summary and the exit status of the suites that ran. The tests in `lost` left no record.

    `collected` names every suite that pytest collected, with its code and any baseline of its own.
    """
    out, whole_baseline = _out(config), config.getoption("hyperdft_baseline")
    collector = Collector(start)
    for text in encoded:
        collector.add(msgspec.json.decode(text, type=Delivery))

    def absent(_: str, check: str) -> CheckResult:
        if any(f"[{check}]" in test for test in lost):
            return unjudged(check, "its test ended without a result")
        return unjudged(check, "the run was interrupted") if interrupted else skipped(check)

    selection = "" if collector.is_whole or interrupted else config.getoption("keyword") or BY_PYTEST
    run = collector.run(sorted(collector.outlines), absent, selection=selection, interrupted=interrupted)
    paths = {name: each.baseline for name, each in collector.outlines.items() if each.baseline}
    baselines = [Path(path) for path in dict.fromkeys([whole_baseline] if whole_baseline else paths.values())]
    try:
        own = (Path(path) for _, path in collected.values() if path)
        named = baselines_in(out, [*baselines, *own]) if out else set()
        kept = named | {name for name in RESULT_FILES if out and _may_be_baseline(out / name, collected)}
        if out and not encoded and not whole_baseline:
            clear_folder(out, kept)
            return "No check of a hyperdft.suite ran, so there is no report.", 2
        if RESULTS in kept and RESULTS_BESIDE_BASELINE in named:
            return f"Cannot finish the report: both result files in {out} are baselines. Move one.", 2
        baseline = read_run(whole_baseline) if whole_baseline else _own_results(paths)
        label = config.getoption("hyperdft_label") or ""
        run, text = publish(run, collector.outlines.values(), out, baseline, baselines, kept, label)
    except (OSError, UnreadableFile, UnusableFolder) as error:
        return f"Cannot finish the report: {error}", 2
    return text, run.status


def _may_be_baseline(path: Path, collected: Mapping[str, tuple[str, str]]) -> bool:
    """Whether it holds a candidate whose suite was not collected, and so could not name its baseline."""
    try:
        held = {(each.name, target_in(each.declaration)) for each in read_run(path).candidates}
    except UnreadableFile:
        return path.exists()
    return not held <= {(name, target) for name, (target, _) in collected.items()}


def _out(config: pytest.Config) -> Path | None:
    """As the user wrote it."""
    folder = config.getoption("hyperdft_out")
    return Path(folder) if folder else None


def _own_results(paths: dict[str, str]) -> Run | None:
    """A suite that names a baseline of its own answers only for its own candidate in it."""
    files = {path: read_run(path) for path in dict.fromkeys(paths.values())}
    own = tuple(c for name, path in paths.items() for c in files[path].candidates if c.name == name)
    return next((msgspec.structs.replace(first, candidates=own) for first in files.values()), None)

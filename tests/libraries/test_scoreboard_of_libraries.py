"""The scoreboard over whichever libraries have been checked."""

import platform

import pytest

from hyperdft.conformance.records.storage import read_run
from hyperdft.reports.scoreboard import entries
from tests.libraries.results import FOLDER, run_by
from tests.running import ROOT

pytestmark = run_by("scoreboard")

SCOREBOARD = FOLDER.with_name("scoreboard")


def test_the_report_is_under_3_mb_and_names_every_library():
    page = (SCOREBOARD / "report.html").read_bytes()
    rows = entries([read_run(path) for path in FOLDER.glob("*/results.json")])
    assert rows
    assert all(row.name.encode() in page for row in rows)
    assert len(page) < 3_000_000


def test_the_docs_give_the_verdicts_of_this_run():
    def verdicts(path):
        lines = path.read_text(encoding="utf-8").splitlines()
        rows = [line.split(" | ") for line in lines if line.startswith("| ") and "conform" in line]
        # Against a baseline, the same verdict is marked as known.
        marked = {row[0]: cell for row in rows for cell in row if cell.startswith(("✓", "✗", "!"))}
        return {name: cell[2:].split(":")[0].removesuffix(" (known)") for name, cell in marked.items()}

    measured, documented = verdicts(SCOREBOARD / "summary.md"), verdicts(ROOT / "docs" / "libraries.md")
    # One run is rendered as a plain report, whose columns differ. The docs' table is that of x86.
    if len(list(FOLDER.glob("*/results.json"))) == 1 or platform.machine() not in ("x86_64", "AMD64"):
        pytest.skip("there is no scoreboard to compare with that of the docs")
    visitors = [read_run(path) for path in FOLDER.glob("candidate-*/results.json")]
    assert measured
    assert len(measured.items() - documented.items()) <= len(entries(visitors))

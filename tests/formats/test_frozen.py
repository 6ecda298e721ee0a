"""Files that earlier releases wrote. Never regenerate them: a new format adds files beside them."""

import json
import shutil
from pathlib import Path

import jsonschema
import pytest

from hyperdft.conformance.gate.compare import compare
from hyperdft.conformance.records.storage import encode, read_failure, read_run
from hyperdft.reports.folder import write_report
from tests.reports import schemas
from tests.reports.project import write_project
from tests.running import hyperdft

HERE = Path(__file__).parent


def holds(now, then):
    """A migration may add fields, and changes none."""
    if isinstance(then, dict):
        return all(key in now and holds(now[key], value) for key, value in then.items())
    return len(now) == len(then) and all(map(holds, now, then)) if isinstance(then, list) else now == then


@pytest.mark.parametrize(
    "path",
    sorted([*HERE.glob("*.json"), *HERE.glob("*/stored*/**/*.json")]),
    ids=lambda p: "/".join(p.parts[-3:]),
)
def test_each_format_is_valid_and_read_whole(path):
    kind, read = ("results", read_run) if path.name.startswith("results") else ("failure", read_failure)
    document = json.loads(path.read_bytes())
    jsonschema.validate(document, schemas.shipped(kind))
    assert holds(json.loads(encode(read(path))), document)


def test_results_of_format_1_are_still_rendered(tmp_path):
    run = read_run(HERE / "results-1.json")
    assert (run.status, run.candidates[0].verdict) == (1, "fails")
    assert {change.kind for change in compare(run, run, baseline="").changes} == {"not-compared"}
    write_report([run], tmp_path)
    assert "new failure" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_a_failure_of_format_1_still_replays(tmp_path):
    write_project(tmp_path)
    (tmp_path / "out/failures").mkdir(parents=True)
    saved = shutil.copy(HERE / "failure-1.json", tmp_path / "out/failures")
    done = hyperdft("replay", saved, cwd=tmp_path)
    assert done.status == 1, done.text

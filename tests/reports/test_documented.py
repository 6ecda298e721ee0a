"""The commands of docs/reports.md and of the example workflow, run on a transform with a known fault."""

import json
import re
import shlex
import shutil

import jsonschema

from tests.reports import schemas
from tests.reports.project import write_project
from tests.running import ROOT, hyperdft

PAGE = (ROOT / "docs/reports.md").read_text(encoding="utf-8")
COMMANDS = "".join(re.findall(r"```sh\n(.*?)```", PAGE, re.DOTALL)).splitlines()


def test_a_known_fault_is_gated_as_documented(tmp_path):
    write_project(tmp_path, side="right", max_size=3)
    statuses = []
    for program, *arguments in map(shlex.split, COMMANDS):
        if program == "cp":
            shutil.copy(*(tmp_path / name for name in arguments))
        else:
            statuses.append(
                hyperdft(
                    *arguments, *([] if arguments[0] == "diff" else ["--profile", "quick"]), cwd=tmp_path
                ).status
            )
    assert statuses == [1, 0, 0]

    out = tmp_path / "hyperdft-report"
    written = {
        re.sub(r"failures/[^.]*", "failures/ID", p.relative_to(out).as_posix()) for p in out.rglob("*.*")
    }
    assert written == set(re.findall(r"^\| `(\S+)` \|", PAGE, re.MULTILINE))
    assert "known failures only" in (out / "badge.svg").read_text()
    for schema, pattern in [("results", "results.json"), ("failure", "failures/*.json")]:
        jsonschema.validate(json.loads(next(out.glob(pattern)).read_bytes()), schemas.shipped(schema))


def test_the_workflow_runs_the_documented_gate():
    workflow = (ROOT / "examples/github-actions/hyperdft.yml").read_text()
    assert re.search(r"run: (hyperdft .*)", workflow)[1] in COMMANDS

import shutil
import subprocess
from pathlib import Path

import pytest

WORKFLOW = Path(__file__).parents[2] / "examples/github-actions/hyperdft.yml"


@pytest.mark.browser
def test_actionlint_accepts_the_workflow():
    assert shutil.which("actionlint"), "this test needs actionlint on PATH"
    done = subprocess.run(["actionlint", WORKFLOW], capture_output=True, text=True, timeout=60)
    assert done.returncode == 0, done.stdout + done.stderr

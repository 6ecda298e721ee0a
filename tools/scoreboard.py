"""`hyperdft report` over every library that has been checked. tox has no shell to expand the pattern."""

import subprocess
import sys
from pathlib import Path

if __name__ == "__main__":
    results = sorted(Path("hyperdft-report/libraries").glob("*/results.json"))
    if not results:
        sys.exit("No library has been checked yet. Run `tox -m libraries`, or `tox -e scipy,scoreboard`.")
    report = [sys.executable, "-P", "-m", "hyperdft", "report", "--out", "hyperdft-report/scoreboard"]
    sys.exit(subprocess.call([*report, *results]))

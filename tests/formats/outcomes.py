"""The first release's verdicts, failing laws and causes, for both zoos and every bundled library.

The honest zoo, JAX and rocket-fft were run in the quick profile, and the others in the default one.
"""

import json
from pathlib import Path

from tests.running import failing

FROZEN = json.loads((Path(__file__).parent / "release-1" / "outcomes.json").read_text())

# Which checks meet a drawn input, or a fault that depends on other calls, is luck.
_LUCK = {"history", "threads"}
# Documented limits are notes now.
_CORRECTED = {
    "numpy": {"numpy-out-size"},
    "pyfftw": {"numpy-repeated-axes"},
    "pyfftw-cache": {"numpy-repeated-axes"},
}


def departures(result):
    """The ways in which a candidate's result, from a whole run, is not what it was."""
    frozen = FROZEN.get(result.name)
    if frozen is None:
        return []
    found = [f"its verdict was {frozen['verdict']}"] * (result.verdict != frozen["verdict"])
    lost = set(frozen.get("laws", ())) - {check.law for check in failing(result)}
    lost -= {"coefficients-drawn", *_CORRECTED.get(result.name, ())}
    return found + [f"{law} failed" for law in sorted(lost) if not _LUCK & set(frozen["causes"])]

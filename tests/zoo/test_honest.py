"""A right transform never fails. HONEST_SEEDS lists seeds, as ranges, to run in HONEST_PROFILE."""

import os

import pytest

from hyperdft.conformance.records import read_ranges
from tests.zoo.catalogue import HONEST
from tests.zoo.running import check_zoo

pytestmark = pytest.mark.zoo

PROFILE = os.environ.get("HONEST_PROFILE", "default")
RUNS = [(PROFILE, seed, HONEST) for seed in sorted(read_ranges(os.environ.get("HONEST_SEEDS", "")))]
FEW = [("quick", 1, HONEST), ("default", 2, HONEST[::24])]


@pytest.mark.parametrize(
    ("profile", "seed", "entries"), [pytest.param(*run, id=f"{run[0]}-{run[1]}") for run in RUNS or FEW]
)
def test_every_honest_candidate_conforms(profile, seed, entries):
    ran = check_zoo(entries, "--profile", profile, "--seed", seed)
    assert {name: result.verdict for name, result in ran.candidates.items()} == dict.fromkeys(
        (entry.name for entry in entries), "conforms"
    ), ran.stdout
    assert ran.status == 0

"""A right transform never fails. HONEST_SEEDS lists seeds, as ranges, to run in HONEST_PROFILE."""

import os

import pytest

from hyperdft.conformance.records import read_ranges
from tests.zoo.catalogue import HONEST
from tests.zoo.running import check_zoo

pytestmark = pytest.mark.zoo

PROFILE = os.environ.get("HONEST_PROFILE", "default")
RUNS = [(PROFILE, seed, "") for seed in sorted(read_ranges(os.environ.get("HONEST_SEEDS", "")))]
FEW = [("quick", 1, ""), ("quick", 2, "coefficients/ or coefficients-drawn")]


@pytest.mark.parametrize(("profile", "seed", "laws"), RUNS or FEW, ids=str)
def test_every_honest_candidate_conforms(profile, seed, laws):
    ran = check_zoo(HONEST, "--profile", profile, "--seed", seed, "-k", laws)
    assert {name: result.verdict for name, result in ran.candidates.items()} == dict.fromkeys(
        (entry.name for entry in HONEST), "conforms"
    ), ran.stdout
    assert ran.status == 0

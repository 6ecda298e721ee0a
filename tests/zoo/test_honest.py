"""A right transform never fails. HONEST_SEEDS lists seeds for the default profile, as ranges."""

import os

import pytest

from hyperdft.conformance.records import read_lengths
from tests.zoo.catalogue import HONEST
from tests.zoo.running import check_zoo

pytestmark = pytest.mark.zoo

RUNS = [("default", seed) for seed in sorted(read_lengths(os.environ.get("HONEST_SEEDS", "")))]


@pytest.mark.parametrize(("profile", "seed"), RUNS or [("quick", seed) for seed in (1, 2)])
def test_every_honest_candidate_conforms(profile, seed):
    ran = check_zoo(HONEST, "--profile", profile, "--seed", seed)
    assert {name: result.verdict for name, result in ran.candidates.items()} == dict.fromkeys(
        (entry.name for entry in HONEST), "conforms"
    ), ran.stdout
    assert ran.status == 0

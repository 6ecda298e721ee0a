"""The whole faulty zoo in the default profile, held to what the first release found."""

import pytest

from tests.formats.outcomes import FROZEN, departures
from tests.zoo.catalogue import FAULTY
from tests.zoo.running import whole_results

pytestmark = pytest.mark.frozen


@pytest.mark.parametrize(
    "entry", [entry for entry in FAULTY if entry.name in FROZEN], ids=lambda entry: entry.name
)
def test_it_fails_the_same_laws_and_keeps_its_real_cause(entry):
    result = whole_results()[entry.name]
    assert departures(result) == []
    causes = {finding.cause for failure in result.failures for finding in failure.diagnosis.findings}
    assert causes & entry.causes or not entry.causes & set(FROZEN[entry.name]["causes"])

"""A documented limit is a note, but only for the module that declares it."""

import pytest

from hyperdft.reference.errors import UsageError
from tests.in_process import declared, outcomes, run_checks

MERGES = {
    "forward": None,
    "module": "tests.zoo.modules.repeated_axes_merged",
    "max_size": 8,
    "precision": "float64",
}


def test_a_declared_limit_is_skipped_with_a_note_and_an_undeclared_one_fails():
    assert "failed" in outcomes(run_checks(MERGES, ["numpy-repeated-axes"]))
    reports = run_checks(MERGES | {"limits": "repeated-axes"}, ["numpy-repeated-axes"])
    assert outcomes(reports) == {"skipped"}
    assert any("a declared limit" in report.result.reason for report in reports.values())


@pytest.mark.parametrize(
    "keys", [MERGES | {"limits": "odd-lengths"}, {"algebra": "complex", "limits": "repeated-axes"}]
)
def test_nothing_else_can_be_declared_a_limit(keys):
    with pytest.raises(UsageError, match=r"^limits: "):
        declared(**keys)

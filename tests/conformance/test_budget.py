from math import inf, sqrt

import numpy as np
import pytest

from hyperdft.conformance.judging import budget
from hyperdft.conformance.records import Grade
from hyperdft.reference.convention import convention

EPS = 2.0**-52


@pytest.mark.parametrize("bad", [np.nan, np.inf, -np.inf, complex(0, np.nan)])
def test_a_value_that_is_not_finite_is_wrong(bad):
    error = budget.error(np.array([1, bad]), np.ones(2), 1.0)
    assert error == inf
    assert budget.limits("float64", (2,)).grade(error) is Grade.WRONG


def test_nan_is_within_no_limit():
    assert budget.limits("float64", (2,)).grade(np.nan) is Grade.WRONG


def test_only_zero_is_right_for_zero():
    assert budget.error(np.zeros(3), np.zeros(3), 0.0) == 0
    assert budget.error(np.array([0, 5e-324, 0]), np.zeros(3), 0.0) == inf


@pytest.mark.parametrize("exponent", [-1000, -600, 0, 600, 1000])
def test_the_norm_neither_overflows_nor_underflows(exponent):
    assert budget.magnitude(np.ldexp([3.0, 4.0], exponent)) == pytest.approx(
        np.ldexp(5.0, exponent), 1e-15, 0
    )


def test_one_lost_bin_in_a_million_is_wrong_on_noise():
    want = np.ones(2**20)
    got = np.where(np.arange(2**20) == 77, 0, want)
    limits = budget.limits("float32", (2**20,))
    assert limits.grade(budget.error(got, want, 2**10)) is Grade.LOOSE
    assert limits.grade(budget.error(got, want, 2**10, bins=2**20)) is Grade.WRONG


def test_the_limits_are_the_documented_ones():
    noise = budget.limits("float64", (1024, 4), k=3.0)
    assert noise.tight == pytest.approx(9 * EPS * (32 + 4 * sqrt(12)), 1e-12, 0)
    assert noise.loose == pytest.approx(9 * EPS * 1024 * 1028, 1e-12, 0)
    assert noise.imprecise == 1e-3
    structured = budget.limits("float64", (2 * 4099,), noise=False)
    assert structured.tight == pytest.approx(EPS * (16 + 3 * np.log2(8198) + 1009 / 4), 1e-12, 0)
    single = budget.limits("float32", (16384,))
    assert (single.loose, single.imprecise) == (1e-3, 16 * 2.0**-23 * 16384)


def test_a_declaration_chooses_what_passes():
    limits = budget.limits("float64", (8,))
    assert limits.allowed("loose", None) == limits.loose
    assert limits.allowed("tight", None) == limits.tight
    assert limits.allowed("tight", 1e-5) == 1e-5


@pytest.mark.parametrize(("sides", "k"), [("left,left", 2), ("left,right", 4)])
def test_k_counts_each_distinct_pass_matrix_once(sides, k):
    passes = convention("matrix(2)", sides, [[[0, -2], [0.5, 0]], [[0, 2], [-0.5, 0]]]).passes(())
    assert budget.condition(passes) == pytest.approx(k)

"""Triggers that no single plain clause or trait states. The faults are model-written."""

import numpy as np
import pytest

from hyperdft import Transform
from tests.conformance.diagnosis.faults import COMPLEX, PLANE
from tests.conformance.diagnosis.investigating import investigated, text
from tests.conformance.diagnosis.subtle_faults import wrong_if
from tests.conformance.diagnosis.test_shortcuts import with_changed_root
from tests.in_process import plan_of

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")


def with_factor(name, factor):
    """The diagnosis of a two-sided transform whose result is multiplied by `factor(mu, nu)`."""
    keys = {"algebra": name, "sides": ["left", "right"], "roots": ["mu", "nu"]}
    right = Transform(**keys).forward
    keys |= {"max_size": 6, "forward": lambda x, mu, nu: right(x, mu, nu) * factor(mu, nu)}
    every = plan_of(**keys).factories["float64"].roots.all
    roots = next(roots for roots in every if factor(roots[0].value, roots[1].value) != 1)
    return text(investigated(keys, (5, 3), roots=roots)[0].diagnosis)


def test_each_symptom_gets_its_own_rule():
    def factor(mu, nu):
        return np.nan if (mu == nu).all() else 1 + 1e-8 * (0 < abs(mu + nu).max() < 1e-2)

    said = with_factor("quaternion", factor)
    assert "It returns NaN or infinity only where mu equals nu." in said
    assert "Otherwise it loses digits only where mu nearly equals -nu" in said


def test_one_real_root_beside_a_complex_one_is_stated():
    said = with_factor("biquaternion", lambda mu, nu: 2 if nu.imag.any() and not mu.imag.any() else 1)
    assert "only where mu is real, and nu is not real." in said


def test_the_neighbourhood_of_every_axis_is_stated():
    said = with_changed_root("quaternion", lambda mu: mu.round() if np.sort(abs(mu))[-2] < 2e-4 else mu)
    assert "close to plus or minus a basis element, but not on it" in said
    assert "differs by 0.0002" in said


@pytest.mark.parametrize(
    ("reduce", "column", "phrase"),
    [
        (np.min, [0, 1, 2j], "positive values and a smallest value of exactly 0"),
        (np.sum, [1, -3, 2j], "values that sum to exactly 0"),
    ],
)
def test_a_wrong_test_for_an_empty_column_is_stated(reduce, column, phrase):
    forward = wrong_if(lambda x: (reduce(np.vstack([x.real, x.imag]), axis=0) == 0).any())
    signal = np.array([[5 + 1j, -2 + 3j, 7 - 1j], column]).T
    said = text(investigated(PLANE | {"forward": forward}, (3, 2), given=signal)[0].diagnosis)
    assert f"at some index of axis 1, {phrase}:" in said
    assert "length" not in said


def test_a_column_that_is_skipped_for_its_zero_mean_is_stated():
    forward = wrong_if(lambda x: (x.sum(axis=0) == 0).any())
    signal = np.array([[5 + 1j, -2 + 3j, 7 - 1j], [1 - 2j, -3, 2 + 2j]]).T
    said = text(investigated(PLANE | {"forward": forward}, (3, 2), given=signal)[0].diagnosis)
    assert "at some index of axis 1, samples that sum to exactly 0 in every component:" in said


def test_a_shortcut_that_looks_at_a_subsample_is_stated():
    keys = COMPLEX | {"forward": lambda x: np.fft.fft(x if x[::3].imag.any() else x.real)}
    start = {"kind": "pixels", "traits": ("real",), "flaw": ((0, 4),), "component": 1}
    said = text(investigated(keys, (20,), **start)[0].diagnosis)
    assert "are real on a subsample" in said
    assert "x[::3]" in said


def test_a_kind_of_signal_that_fails_by_luck_is_not_the_trigger():
    keys = COMPLEX | {"forward": wrong_if(lambda x: x[1:2] == 1 and np.count_nonzero(x) == 1)}
    said = text(investigated(keys, (8,), kind="impulse", seed=0)[0].diagnosis)
    assert "is zero but for 1 at [1]. It is right if that number is changed by 1%." in said
    assert "the length" not in said


def test_a_signal_without_a_known_trait_is_cut_down_to_the_numbers_that_it_needs():
    def cancels(x):
        return len(x) > 10 and np.count_nonzero(x) < 5 and (x.real == -2 * x.imag)[x != 0].any()

    signal = np.zeros(12, complex)
    signal[[2, 5, 9]] = 0.3 + 1j, -0.5 + 0.25j, 2
    said = text(investigated(COMPLEX | {"forward": wrong_if(cancels)}, (12,), given=signal)[0].diagnosis)
    assert "zero but for -0.8944 + 0.4472 i at [5], also if that is scaled or moved along." in said
    assert "if any one of those 2 numbers is changed by 1%" in said
    assert "only where the length is 11 or more" in said


def test_a_fault_is_as_severe_as_its_simplest_failing_call():
    signal = np.arange(9.0) + 1e-7j
    failure, first = investigated(
        COMPLEX | {"forward": lambda x: np.fft.fft(x - 1j * x.imag[0] * (len(x) > 8))}, (9,), given=signal
    )
    assert (first.severity, failure.severity) == ("imprecise", "wrong")


def test_a_layout_that_gives_zeros_says_so():
    keys = PLANE | {"forward": lambda x: np.fft.fft2(x) * x.flags.c_contiguous}
    assert "the result is all zeros" in text(investigated(keys, (5, 3), view="fortran")[0].diagnosis)

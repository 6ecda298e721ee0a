"""No statement about one fault is made false by another fault of the same candidate."""

import types

import numpy as np
import pytest
from numpy.fft import fft, ifft

from hyperdft.conformance.records import Severity
from tests.conformance.diagnosis.faults import COMPLEX
from tests.conformance.diagnosis.investigating import investigated, stated
from tests.in_process import run_of

SMALL = COMPLEX | {"max_size": 64}


def failures(keys, laws=("coefficients",)):
    return run_of(keys, laws).candidates[0].failures


def test_a_fault_of_the_inverse_is_not_taken_for_one_of_the_forward():
    keys = {
        "forward": lambda x: fft(x) * (1 + 1e-9),
        "inverse": lambda x: ifft(x) * (1.001 if len(x) % 3 == 0 else 1),
    }
    found = [stated(failure.diagnosis) for failure in failures(SMALL | keys)]
    assert len(found) == 2
    assert sorted("the length is a multiple of 3" in each for each in found) == [False, True]


def test_an_exception_of_another_type_is_another_fault():
    def forward(x):
        if len(x) % 5 == 0:
            raise IndexError
        if len(x) % 3 == 0:
            raise ValueError
        return fft(x)

    for length, divisor in ((10, 5), (9, 3)):
        failure, _ = investigated(SMALL | {"forward": forward}, (length,))
        assert stated(failure.diagnosis) >= {f"the length is a multiple of {divisor}"}


def test_a_branch_is_not_named_if_one_failing_length_does_not_take_it(tmp_path):
    (tmp_path / "two.py").write_text(
        "import numpy as np\n"
        "def forward(x):\n"
        "    y = np.fft.fft(x)\n"
        "    if len(x) % 7 == 0:\n"
        "        y[1] = 0\n"
        "    if len(x) == 32:\n"
        "        y = y * 2\n"
        "    return y\n"
    )
    failure, _ = investigated(SMALL | {"forward": f"{tmp_path}/two.py:forward"}, (7,))
    assert "place" not in {finding.kind for finding in failure.diagnosis.findings}


@pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore::RuntimeWarning")
def test_two_functions_of_a_module_that_are_wrong_in_different_ways_have_a_failure_each():
    module = types.ModuleType("two_faults")
    module.fft, module.ifft = fft, ifft
    module.fft2 = lambda *arguments, **options: np.fft.fft2(*arguments, **options) * 2
    module.ifft2 = lambda *arguments, **options: np.fft.ifft2(*arguments, **options) * 3
    found = failures({"forward": None, "module": module, "max_size": 12, "precision": "float64"}, laws=None)
    claims = {each for failure in found for each in stated(failure.diagnosis) if "times" in each}
    assert claims == {f"the result is {n} times the right one" for n in (2, 3)}


def test_a_model_that_does_not_fit_near_the_edge_is_not_said_to_hold_wherever_it_fails():
    def forward(x):
        y = fft(x)
        return np.where(abs(y) < 1e-10, 0, y)

    failure, _ = investigated(SMALL | {"forward": forward}, (5,), exponent=-60)
    (fit,) = (finding for finding in failure.diagnosis.findings if finding.kind == "fit")
    assert fit.text == "In some failing calls the result is all zeros."


@pytest.mark.parametrize(("factor", "severity"), [(1.0001, Severity.WRONG), (1 + 3e-8, Severity.IMPRECISE)])
def test_a_factor_that_no_rounding_of_a_constant_gives_is_wrong(factor, severity):
    (failure,) = failures(SMALL | {"forward": lambda x: fft(x) * factor})
    assert failure.severity is severity


def on_own_signal(tmp_path, forward, length):
    np.save(tmp_path / "own.npy", 4321.123456 + np.random.default_rng(0).random(length) + 0j)
    keys = SMALL | {"forward": forward, "inputs": [str(tmp_path / "own.npy")]}
    (failure,) = failures(keys, ["coefficients-given"])
    return failure


def test_the_users_signal_is_varied_even_past_max_size(tmp_path):
    failure = on_own_signal(tmp_path, lambda x: fft(x) * (2 if len(x) == 77 else 1), 77)
    assert "the result is 2 times the right one" in stated(failure.diagnosis)


def test_an_error_has_too_few_digits_to_give_a_sample_away(tmp_path):
    failure = on_own_signal(tmp_path, lambda x: fft(x) * (x[0].real if len(x) == 77 else 1), 77)
    assert failure.worst.error == 4320


def test_two_bounds_that_no_fresh_signal_could_meet_are_no_rule(tmp_path):
    def forward(x):
        return fft(x - x.mean() if x.real.min() > 1000 else x)

    bounds = [each for each in stated(on_own_signal(tmp_path, forward, 61).diagnosis) if "magnitude" in each]
    assert bounds == ["the smallest magnitude of the signal is above 1000"]

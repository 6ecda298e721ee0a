"""qftpy and quat-numpy are right on the left, and wrong in exactly the shapes where their faults can show."""

import pytest

from tests.libraries.results import each, failing, passes, results


@pytest.mark.parametrize(
    ("env", "module", "version"), each(("qftpy", "qftpy", "0.1"), ("quat-numpy", "quat", "0.2.0"))
)
@pytest.mark.parametrize("function", ["qfft", "qfft2"])
def test_the_left_transform_conforms(env, module, version, function):
    candidate = results(env)[f"{env}-{function}-left"]
    assert (candidate.verdict, candidate.accuracy) == ("conforms", "tight")
    assert candidate.versions[module] == version


@pytest.mark.parametrize(
    ("env", "name", "shapes"),
    each(
        ("qftpy", "qfft-right", {"length-1", "small"}),
        ("qftpy", "qfft2-right", {"length-1", "small", "single-row", "single-column"}),
        ("quat-numpy", "qfft-right", {"length-1", "small"}),
    ),
)
def test_the_right_transform_turns_k_into_minus_k(env, name, shapes):
    candidate = results(env)[f"{env}-{name}"]
    assert (candidate.verdict, candidate.accuracy) == ("fails", "wrong")
    assert {check.shape for check in failing(candidate, "coefficients")} == shapes
    (wrong,) = candidate.failures[0].smallest.bins
    assert (wrong.expected, wrong.got) == ("k", "-k")


@pytest.mark.parametrize(
    ("env", "name", "line", "label"),
    each(
        ("qftpy", "qfft2-two-sided", "single-row", "F[0,1]"),
        ("quat-numpy", "qfft2-right", "single-column", "F[1,0]"),
    ),
)
def test_one_axis_has_the_wrong_side_although_the_round_trip_is_exact(env, name, line, label):
    candidate = results(env)[f"{env}-{name}"]
    assert (candidate.verdict, candidate.accuracy) == ("fails", "wrong")
    assert {(check.direction, check.shape) for check in failing(candidate, "coefficients")} == {
        (direction, shape) for direction in ("forward", "inverse") for shape in ("small", line)
    }
    assert passes(candidate, "inversion")
    assert passes(candidate, "linearity")
    failure = candidate.failures[0]
    assert failure.diagnosis.round_trip_exact
    wrong = failure.smallest.bins[0]
    assert (wrong.label, wrong.expected, wrong.got) == (label, "-0.5 j + 0.866 k", "-0.5 j - 0.866 k")

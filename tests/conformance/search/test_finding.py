"""Faults that no list of cases names, each found by the part of the search that is meant for it."""

import numpy as np
import pytest

from hyperdft import Transform
from tests.conformance.diagnosis.investigating import text
from tests.in_process import run_of

COMPLEX = {"algebra": "complex"}
IMAGES = {"algebra": "complex", "ndim": 2}
LEFT = {"algebra": "quaternion", "sides": "left", "roots": "mu", "max_size": 16}

SOURCE = """
import numpy as np

def transform(x, *mu):
    spectrum = np.fft.fftn(x, axes=range(x.ndim - len(mu)))
    if mu:
        (mu,) = mu
        w, a, b, c = mu
        times_mu = np.array([[w, -a, -b, -c], [a, w, -c, b], [b, c, w, -a], [c, -b, a, w]])
        spectrum = spectrum.real + spectrum.imag @ times_mu.T
    if {condition}:
        return {otherwise}
    return spectrum
"""


@pytest.fixture
def wrong_if(tmp_path):
    """Checks a transform in a file of its own, which doubles its result where the condition holds."""
    count = iter(range(99))

    def check(condition, keys, laws, otherwise="spectrum + spectrum", **settings):
        path = tmp_path / f"candidate{next(count)}.py"
        path.write_text(SOURCE.format(condition=condition, otherwise=otherwise))
        return run_of(keys | {"forward": f"{path}:transform"}, laws, **{"profile": "default", **settings})

    return check


def only(run):
    return run.candidates[0]


@pytest.mark.parametrize(
    ("condition", "keys", "smallest"),
    [
        ("len(x) == 7919", COMPLEX | {"max_size": 8000}, "shape 7919,"),
        ("5200 <= len(x) < 5300", COMPLEX | {"max_size": 6000}, "shape 5200,"),
        ("len(x) == 3 << 12", COMPLEX | {"max_size": 13000}, "shape 12288,"),
        ("len(x) == 1234 and not x.imag.any()", COMPLEX | {"max_size": 1300}, "shape 1234,"),
        ("x.shape == (45, 77)", IMAGES | {"max_size": 80}, "shape 45x77,"),
        ("3e4 < abs(x).max() < 9e4", COMPLEX | {"max_size": 16}, "6.554e+04 at"),
        ("np.allclose(mu, [0, 0.36, 0.48, 0.8])", LEFT, "0.36 i + 0.48 j + 0.8 k"),
        ("0.9371 < mu[2] < 0.9372", LEFT, "0.937"),
    ],
)
def test_a_number_in_the_candidates_code_is_tried(wrong_if, condition, keys, smallest):
    result = only(wrong_if(condition, keys, ["coefficients-drawn"]))
    assert smallest in result.failures[0].smallest.input


@pytest.mark.parametrize(
    ("condition", "keys", "law"),
    [
        (
            "len(x) > 2 and (x == x[::-1]).all() and not x.imag.any() and x[0] != x[1]",
            COMPLEX | {"max_size": 8},
            "pairs",
        ),
        ("not x.imag.any() and min(x.shape) > 12 and x.shape[1] % 2", IMAGES | {"max_size": 40}, "pairs"),
        ("abs(mu[2] / (mu[1] or 1) - 587 / 299) < 1e-9", LEFT, "pairs"),
        ("mu[1] == -mu[2] == mu[3] != 0", LEFT, "roots"),
        ("x.any(axis=1).sum() == 3 and x.sum(axis=1).astype(bool).sum() == 2", LEFT, "pairs"),
        ("len(x) == 210 * 210", COMPLEX | {"max_size": 50_000}, "sizes"),
    ],
)
def test_listed_cases_cross_the_factors_at_sizes_that_people_use(wrong_if, condition, keys, law):
    assert only(wrong_if(condition, keys, [f"coefficients-{law}"])).verdict == "fails"


def test_an_input_that_reached_new_lines_is_varied_until_it_just_misses_the_shortcut(wrong_if):
    condition = "len(x) >= 20 and len(x) % 2 == 0 and x[0] and not x[len(x) // 2 + 1 :].any()"
    keys, laws = COMPLEX | {"max_size": 32}, ["coefficients-signals", "coefficients-drawn"]
    result = only(wrong_if(condition, keys, laws, otherwise="np.fft.fft(x[: len(x) // 2], len(x))"))
    assert "shape 20, the first sample alone with sample [10] changed" in result.failures[0].smallest.input


def test_caches_that_trust_the_callers_arrays_fail():
    seen = {}

    def by_identity(x, mu):
        if seen.get("mu") is not mu:
            seen.update(mu=mu, value=mu.copy())
        return Transform("quaternion", sides="left", roots="mu").forward(x, seen["value"])

    def memoised(x):
        return seen.setdefault(x.tobytes(), np.fft.fft(x))

    for keys in (LEFT | {"forward": by_identity}, COMPLEX | {"forward": memoised}):
        assert only(run_of(keys, ["reused-arrays"])).verdict == "fails"


@pytest.mark.parametrize(
    "evenly_spaced",
    [
        "x.strides[0] == x.shape[1] * x.strides[1] and x.strides[1] == 2 * 4 * x.strides[2] > 0",
        "x.strides[0] == x.shape[1] * x.strides[1] and x.strides[1] % (4 * x.strides[2])",
    ],
)
def test_evenly_spaced_samples_are_not_always_packed(wrong_if, evenly_spaced):
    condition = f"x.strides[2] == x.itemsize and {evenly_spaced}"
    assert (
        only(wrong_if(condition, LEFT | {"ndim": 2}, ["layouts-sliced"], profile="quick")).verdict == "fails"
    )


def test_a_signal_of_zero_divisors_is_not_zero():
    keys = LEFT | {"algebra": "biquaternion"}
    transform = Transform("biquaternion", sides="left", roots="mu")

    def forward(x, mu):
        return transform.forward(x, mu) * ((x / 3) ** 2).sum(axis=-1).any()

    (failure,) = only(run_of(keys | {"forward": forward}, ["coefficients-traits"])).failures
    assert "zero divisor" in text(failure.diagnosis)


def test_roots_with_parallel_real_parts_need_not_commute():
    claim = {"algebra": "biquaternion", "sides": "left,left", "roots": "mu,nu"}

    def forward(x, mu, nu):
        commute = not np.cross(mu[1:].real, nu[1:].real).any() and mu.real.any() and nu.real.any()
        return Transform(**claim, order=[1, 0] if commute else [0, 1]).forward(x, mu, nu)

    keys = claim | {"forward": forward, "max_size": 8}
    assert only(run_of(keys, ["coefficients-roots"])).verdict == "fails"


def test_inversion_and_linearity_are_properties_over_drawn_inputs():
    seen = []

    def forward(x):
        seen.append(x)
        return np.fft.fft(x)

    keys = COMPLEX | {"forward": forward, "inverse": np.fft.ifft}
    shapes = []
    for seed in (0, 1):
        assert run_of(keys, ["inversion", "linearity"], profile="default", seed=seed).status == 0
        shapes.append({x.shape for x in seen})
        seen.clear()
    assert shapes[0] - shapes[1]
    assert shapes[1] - shapes[0]


def test_a_state_machine_finds_a_run_of_calls_and_it_shrinks_to_the_fewest(tmp_path):
    source = """
import numpy as np
scales = []

def fft(x):
    scales.append(abs(x).max())
    stale = len(scales) > 1 and scales[-2] > 1e3 * scales[-1] > 0
    return np.fft.fft(x) * (2 if stale else 1)
"""
    (tmp_path / "scaled.py").write_text(source)
    keys = COMPLEX | {"forward": f"{tmp_path}/scaled.py:fft", "max_size": 16}
    result = only(run_of(keys, ["history"], profile="default"))
    (check,) = (check for check in result.checks if check.outcome.is_failure)
    assert not check.failing_lengths
    assert len(result.failures[0].case.history) == 1


def test_a_pass_names_the_largest_shape_and_the_lines_that_never_ran(wrong_if):
    run = wrong_if("np.isnan(x).any()", COMPLEX | {"max_size": 9}, ["coefficients"], profile="quick")
    coverage = only(run).coverage
    assert coverage.largest == (9,)
    assert [line.rpartition("/")[2] for line in coverage.unrun_lines] == [
        "candidate0.py:7-10",
        "candidate0.py:12",
    ]


def test_what_only_the_search_finds_is_known_once_and_another_such_fault_is_new(wrong_if):
    laws, keys = ["coefficients", "coefficients-drawn"], COMPLEX | {"max_size": 6000}
    baseline = wrong_if("len(x) in (7, 5201)", keys, laws, profile="quick")
    (drawn,) = (
        check for check in only(baseline).checks if check.id == "coefficients-drawn/forward/float64/large"
    )
    assert {key.extent for key, failed in drawn.tried.failing_keys() if not failed.alike} == {(5201,)}
    for condition, seed, status in [("(7, 5201)", 0, 0), ("(7, 5201)", 1, 0), ("(7, 5201, 5215)", 0, 1)]:
        run = wrong_if(f"len(x) in {condition}", keys, laws, profile="quick", seed=seed, baseline=baseline)
        assert run.status == status


def test_a_declared_size_is_run_whatever_the_profile(wrong_if):
    keys = COMPLEX | {"sizes": [256, 131072]}
    assert only(wrong_if("len(x) > 256", keys, ["coefficients-given"], profile="quick")).verdict == "fails"


def test_a_declared_shape_costs_a_handful_of_calls():
    shapes = []
    keys = IMAGES | {"forward": lambda x: shapes.append(x.shape) or np.fft.fft2(x), "shapes": ["301x450"]}
    assert run_of(keys, profile="quick").status == 0
    assert 1 <= shapes.count((301, 450)) <= 4


def test_the_users_own_signal_is_judged_and_shrunk(wrong_if, tmp_path):
    signal = np.linspace(0, 1, 4000)
    signal[2500] = np.pi
    np.save(tmp_path / "recording.npy", signal)
    keys = COMPLEX | {"inputs": [str(tmp_path / "*.npy")]}
    (failure,) = only(wrong_if("(x == np.pi).any()", keys, ["coefficients-given"], profile="quick")).failures
    assert failure.worst.input.startswith("shape 4000, ")
    assert "recording.npy" in failure.worst.input
    assert failure.smallest.input.startswith("shape 1, ")
    assert " from [2500] on" in failure.smallest.input


SQUARE = "x.shape[0] == x.shape[1] > 2 and x.all() and x[0, 1] != x[1, 2] and "


@pytest.mark.parametrize(
    ("condition", "keys", "said"),
    [
        (SQUARE + "(x == x.T.conj()).all() and x.imag.any()", IMAGES, "conjugate of its transpose"),
        (SQUARE + "(x == x.T).all()", IMAGES, "equals its transpose"),
        ("min(x.shape) > 2 and not np.tril(x, -1).any() and x[0].all()", IMAGES, "upper triangular"),
        ("min(x.shape) > 2 and np.linalg.matrix_rank(x) == 1 and (x[0] != x[1]).all()", IMAGES, "separable"),
        ("len(x) > 4 and x[::2].all() and not x[1::2].any()", COMPLEX, "zero at every odd index"),
        (
            "len(x) % 2 == 0 and (x == -np.roll(x, len(x) // 2)).all() and x.any()",
            COMPLEX,
            "minus its shift",
        ),
        ("x[:, [1, 3]].all() and not x[:, [0, 2]].any()", LEFT, "has only i and k parts"),
    ],
)
def test_a_shortcut_for_signals_with_some_trait_is_found_and_named(wrong_if, condition, keys, said):
    (failure, *_) = only(wrong_if(condition, keys | {"max_size": 16}, ["coefficients-traits"])).failures
    assert said in text(failure.diagnosis)


@pytest.mark.parametrize(
    "body",
    [
        "return np.fft.fft(x.astype(kept.setdefault(len(x), x.dtype))).astype(x.dtype)",
        "return np.fft.fft(x.real if kept.setdefault(len(x), not x.imag.any()) and len(x) > 40 else x)",
    ],
)
def test_a_plan_that_is_spoilt_by_its_first_use_fails(tmp_path, body):
    (tmp_path / "plans.py").write_text(f"import numpy as np\nkept = {{}}\ndef fft(x):\n    {body}\n")
    keys = COMPLEX | {"forward": f"{tmp_path}/plans.py:fft", "precision": "float64,float32", "max_size": 64}
    result = only(run_of(keys, ["coefficients", "first-calls"], profile="default"))
    assert {check.law for check in result.checks if check.outcome.is_failure} == {"first-calls"}
    assert len(result.failures[0].case.history) == 1

"""A slow candidate gets a verdict on its whole plan, or none. The clock is one that it winds itself."""

import re
import time
from contextlib import closing

import numpy as np
import pytest

from hyperdft.reference.primes import largest_prime_factor
from tests.in_process import plan_of, run_checks, run_of, session_of


@pytest.fixture
def costing(monkeypatch):
    """Makes a candidate whose calls seem to take `cost(*lengths)` seconds, or `load` times that to wait."""
    clock, lengths = {"wall": 0.0, "cpu": 0.0}, []
    monkeypatch.setattr(time, "perf_counter", lambda: clock["wall"])
    monkeypatch.setattr(time, "process_time", lambda: clock["cpu"])

    def make(cost, transform=np.fft.fft, load=1):
        def forward(*arrays):
            x, seconds = arrays[0], cost(*map(len, arrays))
            clock["cpu"] += seconds
            clock["wall"] += seconds * (load if seconds > 0.002 else 1)
            lengths.append(len(x))
            return transform(*arrays)

        return {"forward": forward, "algebra": "complex"}

    make.lengths, make.clock = lengths, clock
    return make


def reasons(reports):
    return {report.result.reason for report in reports.values() if report.result.unjudged}


def advice(reports):
    """The keys and the profile that the one reason tells the user to take."""
    (reason,) = reasons(reports)
    keys = {key: int(value) for key, value in re.findall(r"declare (\w+) = (\d+)", reason)}
    return keys, next(iter(re.findall(r"--profile (\w+)", reason)), "default")


def quadratic(n):
    return 1e-7 * n * n


def quadratic_at_primes(n):
    return 1e-6 + 2e-9 * n * largest_prime_factor(n)


def quadratic_at_odd_lengths(n):
    return 1e-8 * n * (n // (n & -n))


@pytest.mark.parametrize(
    ("cost", "key", "profile"),
    [
        (quadratic, "max_size", "default"),
        (quadratic_at_primes, "max_prime", "default"),
        (quadratic_at_odd_lengths, "max_size", "default"),
        (lambda n: 0.25, None, "quick"),
        (lambda n: 0.2 + 1e-5 * n * n, "max_size", "quick"),
    ],
    ids=["size", "primes", "odd lengths", "each call", "both"],
)
def test_a_slow_candidate_is_stopped_early_and_the_advice_gives_a_verdict(costing, cost, key, profile):
    laws = ["coefficients", "layouts"]
    keys, advised = advice(run_checks(costing(cost), laws, "default"))
    assert ([*keys], advised) == ([key] if key else [], profile)
    assert costing.clock["cpu"] < 20
    assert not reasons(run_checks(costing(cost) | keys, laws, advised))


def test_a_convolution_is_timed_with_long_kernels_too(costing):
    keys = costing(lambda n, taps: 1e-7 * n * taps, np.convolve) | {
        "operation": "convolution",
        "mode": "full",
    }
    added, _ = advice(run_checks(keys, ["coefficients"], "default"))
    assert [*added] == ["max_size"]
    assert costing.clock["cpu"] < 20
    assert not reasons(run_checks(keys | added, ["coefficients"], "default"))


def test_where_no_plan_is_within_the_limits_the_narrowest_is_advised_and_then_runs(costing):
    keys = costing(lambda n: 1e-4 * n * n) | {"sizes": "power-of-two", "min_size": 512}
    added, profile = advice(run_checks(keys, ["coefficients"], "default"))
    assert (added, profile) == ({"max_size": 512}, "quick")
    assert not reasons(run_checks(keys | added, ["coefficients"], profile))


def test_checks_that_are_not_selected_do_not_count(costing):
    plan, check = plan_of("default", **costing(quadratic)), "coefficients/forward/float64/small"
    with closing(session_of(plan, is_selected=check.__eq__)) as session:
        assert session.run(plan.checks[check]).result.outcome == "passed"


def test_a_busy_machine_changes_neither_a_verdict_nor_the_advice(costing):
    def run(cost, load):
        return run_checks(costing(cost, load=load) | {"max_size": 2048}, ["coefficients"], "default")

    assert not reasons(run(quadratic, 50))
    assert advice(run(lambda n: 50 * quadratic(n), 1)) == advice(run(lambda n: 50 * quadratic(n), 5))


def test_a_slow_candidate_that_is_wrong_in_a_later_check_still_fails(costing):
    def wrong_on_constants(x):
        return np.fft.fft(x) * (2 if len(x) > 2 and (x == x[0]).all() else 1)

    run = run_of(
        costing(quadratic, wrong_on_constants), ["coefficients", "coefficients-signals"], profile="default"
    )
    assert run.status == 1
    assert "too slow" in run.candidates[0].reason


def test_one_pause_at_the_first_long_call_hides_no_fault(costing):
    def cost(n):
        return 5.0 if n > 6000 and max(costing.lengths, default=0) <= 6000 else 1e-5

    keys = costing(cost, lambda x: np.fft.fft(x) * (2 if len(x) > 6000 else 1))
    run = run_of(keys | {"shapes": [6001], "max_size": 20000}, ["coefficients-given", "coefficients-drawn"])
    assert (run.status, run.candidates[0].reason) == (1, "")


def test_after_a_pause_the_same_cases_run(costing):
    def calls(cost):
        reports = run_checks(costing(cost) | {"max_size": 20000}, ["coefficients-sizes"], "default")
        return [
            (report.result.outcome, report.result.cases, report.result.lengths) for report in reports.values()
        ]

    assert calls(lambda n: 30.0 if len(costing.lengths) == 3 else 1e-5) == calls(lambda n: 1e-5)


def test_compiling_for_each_new_length_is_not_slowness(costing):
    assert not reasons(run_checks(costing(lambda n: 1e-5 if n in costing.lengths else 5.0), ["coefficients"]))


def test_a_slow_inverse_is_noticed_after_a_forward_that_was_fast_enough(costing):
    inverse = costing(lambda n: 1e-3 * n * n, np.fft.ifft)["forward"]
    reports = run_checks(costing(lambda n: 1e-5) | {"inverse": inverse}, ["coefficients"])
    assert {report.result.direction for report in reports.values() if report.result.unjudged} == {"inverse"}


def test_a_lack_of_memory_at_a_large_size_is_no_verdict_and_no_pass():
    keys = {"forward": lambda x: np.fft.fft(x, 1 << 55 if len(x) > 20000 else None), "algebra": "complex"}
    keys_to_add, _ = advice(run_checks(keys, ["coefficients-sizes"], "default"))
    assert keys_to_add == {"max_size": 8192}
    assert not reasons(run_checks(keys | keys_to_add, ["coefficients-sizes"], "default"))


SLEEPER = """
import time
import numpy as np

def growing(x):
    time.sleep((len(x) / 2000) ** 2)
    return np.fft.fft(x)

def stepped(x):
    time.sleep(0.6 * (len(x) == 4000))
    return np.fft.fft(x)

def stuck(x):
    time.sleep(100 * (len(x) == 4000))
    return np.fft.fft(x)
"""


@pytest.mark.parametrize(
    ("function", "keys", "status", "said"),
    [
        ("growing", {"shapes": [4, 4000], "max_size": 4}, 2, "timeout = "),
        ("stuck", {"sizes": [4, 2000, 4000]}, 1, ""),
    ],
)
def test_a_timeout_is_a_hang_unless_smaller_calls_predict_it(tmp_path, function, keys, status, said):
    (tmp_path / "sleeper.py").write_text(SLEEPER)
    keys |= {"forward": f"{tmp_path}/sleeper.py:{function}", "algebra": "complex", "timeout": 0.3}
    run = run_of(keys, ["coefficients", "coefficients-given"])
    assert run.status == status
    assert said in run.candidates[0].reason


def test_a_call_that_a_fresh_worker_would_let_pass_is_not_blamed_on_earlier_calls(tmp_path):
    (tmp_path / "sleeper.py").write_text(SLEEPER)
    keys = {"forward": f"{tmp_path}/sleeper.py:stepped", "algebra": "complex", "timeout": 0.3}
    keys |= {"sizes": [4, 4000], "precision": "float64"}
    (failure,) = run_of(keys, ["coefficients"]).candidates[0].failures
    assert "hang" in failure.causes
    assert "history" not in failure.causes

"""The verdict of each bundled library at its pinned release, and the cells in which its faults lie."""

import platform

import numpy as np
import pytest

from hyperdft.adapters.bundled import registry
from tests.libraries.results import each, failing, passes, results, run_by
from tests.running import hyperdft

RELEASES = each(
    ("numpy", "numpy", "numpy", "2.4.6"),
    ("scipy", "scipy", "scipy", "1.17.1"),
    ("pyfftw", "pyfftw", "pyfftw", "0.15.1"),
    ("pyfftw", "pyfftw-cache", "pyfftw", "0.15.1"),
    ("mkl-fft", "mkl-fft", "mkl_fft", "2.3.2"),
    ("ducc0", "ducc0", "ducc0", "0.42.0"),
    ("rocket-fft", "rocket-fft", "rocket_fft", "0.4.1"),
    ("jax", "jax", "jax", "0.10.2"),
    ("torch", "torch", "torch", "2.13.0"),
    ("opencv", "opencv", "cv2", "5.1.0"),
)
# Only there does PyTorch have Intel's MKL.
X86 = platform.machine() in ("x86_64", "AMD64")
COMPLEX_FORMS = {"fft2", "ifft2", "fftn", "ifftn"}


def faults(candidate):
    """The functions that fail, by law."""
    laws = {check.law for check in failing(candidate)}
    return {law: {check.direction for check in failing(candidate, law)} for law in laws}


@pytest.mark.parametrize(("env", "name", "module", "version"), RELEASES)
def test_every_lift_conforms_at_the_pinned_release(env, name, module, version):
    found = results(env)
    itself, *lifts = (found[candidate] for candidate in registry.candidates(name))
    assert {candidate.versions[module].partition("+")[0] for candidate in (itself, *lifts)} == {version}
    assert {lift.verdict for lift in lifts} == {"conforms"}


def opencvs_grade():
    """By direct calls on noise, since its accuracy depends on the code that IPP picks for the processor."""
    import cv2

    for length in range(2, 513):
        pairs = np.random.default_rng(length).standard_normal((1, length, 2))
        want = np.fft.fft(pairs[0] @ [1, 1j])
        error = np.linalg.norm(cv2.dft(pairs)[0] @ [1, 1j] - want) / np.linalg.norm(want)
        if error > np.finfo(float).eps * (16 + 4 * np.sqrt(np.log2(length))):
            return "loose"
    return "tight"


@pytest.mark.parametrize("env", each(("scipy",), ("ducc0",), ("rocket-fft",), ("jax",), ("opencv",)))
def test_a_right_library_conforms(env):
    candidate = results(env)[env]
    grade = opencvs_grade() if env == "opencv" else "tight"
    assert (candidate.verdict, candidate.accuracy) == ("conforms", grade)
    assert {check.precision for check in candidate.checks if check.cases} == {"float64", "float32"}
    assert passes(candidate, "threads")


@pytest.mark.parametrize(
    ("env", "name"),
    each(
        ("numpy", "numpy"),
        ("pyfftw", "pyfftw"),
        ("pyfftw", "pyfftw-cache"),
        ("mkl-fft", "mkl-fft"),
        ("torch", "torch"),
    ),
)
def test_a_faulty_library_still_has_tight_coefficients_and_round_trips(env, name):
    candidate = results(env)[name]
    assert {check.grade for check in candidate.checks if check.law == "coefficients"} == {"tight"}
    assert passes(candidate, "coefficients")
    assert passes(candidate, "inversion")


@run_by("numpy")
def test_numpy_fails_only_with_out():
    candidate = results("numpy")["numpy"]
    assert (candidate.verdict, candidate.accuracy) == ("fails", "tight")
    found = faults(candidate)
    assert found["numpy-out"] == set().union(*found.values()) == {"ifft2", "irfft2", "hfft"}
    assert all("`out`" in check.reason for check in failing(candidate))


@run_by("pyfftw")
def test_pyfftw_repeats_an_earlier_call_only_with_its_cache_on():
    found = results("pyfftw")
    assert passes(found["pyfftw"], "numpy-history")
    assert (found["pyfftw-cache"].verdict, found["pyfftw-cache"].accuracy) == ("fails", "wrong")
    assert {"fft", "ifft"} <= faults(found["pyfftw-cache"])["numpy-history"]


@run_by("pyfftw")
def test_pyfftw_departs_from_numpy_in_two_ways_with_its_cache_off():
    candidate = results("pyfftw")["pyfftw"]
    limited = [check for check in candidate.checks if check.law == "numpy-repeated-axes"]
    reasons = {check.reason.split(";")[0] for check in limited}
    assert reasons == {"repeated axes are a declared limit"}
    found = faults(candidate)
    assert found["numpy-empty"] == found["numpy-values"] == {"hfft"}
    others = [check for check in failing(candidate) if "hfft requires input" not in check.reason]
    (cause,) = (failure for failure in candidate.failures if failure.id in {c.failure for c in others})
    assert any(finding.facts.get("failing") == ["big-endian arrays"] for finding in cause.diagnosis.findings)
    assert {check.severity for check in others} == {"refuses"}
    assert all("Invalid scheme" in check.reason for check in others)


@run_by("mkl-fft")
def test_mkl_fft_fails_in_scale_broadcasting_and_repeated_axes():
    candidate = results("mkl-fft")["mkl-fft"]
    assert (candidate.verdict, candidate.accuracy) == ("fails", "wrong")
    found = faults(candidate)
    assert found["numpy-norm"] >= COMPLEX_FORMS
    assert not found["numpy-norm"] & {"fft", "ifft", "rfft", "irfft"}
    assert found["numpy-repeated-axes"] == COMPLEX_FORMS
    assert found["layouts"] == {"forward", "inverse"}
    assert {check.grade for check in failing(candidate, "numpy-layouts") if check.direction == "fft2"} == {
        "wrong"
    }


@run_by("torch")
def test_torch_refuses_only_empty_batches_and_returns_no_wrong_values():
    """Whether it also crashes depends on the processor's maker: see `test_direct_calls.py`."""
    checks = [check for check in failing(results("torch")["torch"]) if check.severity != "unsafe"]
    assert {check.law for check in checks} == ({"numpy-empty"} if X86 else set())


@run_by("opencv")
def test_opencvs_own_algorithm_is_loose(tmp_path):
    arguments = ["opencv", "--profile", "quick", "-k", "coefficients and forward and float64 and large"]
    ran = hyperdft("check", *arguments, cwd=tmp_path, env={"OPENCV_IPP": "disabled"})
    assert not failing(ran.candidates["opencv"])
    assert ran.candidates["opencv"].accuracy == "loose"

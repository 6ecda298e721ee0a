"""Replay, vectors, identify and reports, for operations and formats other than the plain transform."""

import json
from importlib.resources import files
from pathlib import Path

import jsonschema
import msgspec
import numpy as np
import pytest

from hyperdft.conformance.explain.identify import toml
from hyperdft.conformance.explain.identify.target import Target, identify_target
from hyperdft.conformance.judging.judge import Judge
from hyperdft.conformance.records import StoredCase
from hyperdft.conformance.reproduce.storing import restore
from hyperdft.conformance.reproduce.vectors.compute import compute_vectors
from hyperdft.conformance.reproduce.vectors.formats import to_json, to_mat, to_npz
from tests.conformance.diagnosis.investigating import text
from tests.in_process import declared, run_checks, subject_of
from tests.zoo.faulty import formats, kernel, packing
from tests.zoo.honest import operations as honest
from tests.zoo.labels import CONVOLUTION, Q15, REAL
from tests.zoo.narrow import halving_fft


def first_failure(keys, law="coefficients"):
    return next(failure for report in run_checks(keys, {law}).values() for failure in report.failures)


@pytest.mark.parametrize(
    ("keys", "wrong", "right"),
    [
        (CONVOLUTION | {"mode": "same", "signal": "real"}, kernel.crop_off_centre, honest.overlap_add),
        (REAL | {"spectrum": "packed"}, packing.packed_without_nyquist, honest.real_by_half_length_fft),
        (Q15, formats.q15_sums_before_halving, halving_fft),
    ],
)
def test_a_saved_failure_fails_until_the_fault_is_fixed(keys, wrong, right):
    stored = msgspec.json.decode(
        msgspec.json.encode(first_failure(keys | {"forward": wrong}).case), type=StoredCase
    )
    for function in (wrong, right):
        with subject_of(declared(**keys, forward=function)) as subject:
            judge = Judge(subject)
            assert (restore(judge.operation, stored).failure(judge) is None) == (function is right)


def test_fixed_point_is_reported_in_bits_and_decibels():
    failure = first_failure(Q15 | {"forward": lambda x: halving_fft(x) + np.int16(100), "sizes": [64]})
    assert failure.smallest.problem.startswith("is off by 100 LSB (-50.3 dB of full scale), where 35.0 LSB")
    reports = run_checks(Q15 | {"forward": halving_fft}, {"coefficients"})
    assert "LSB" in reports["coefficients/forward/q15/small"].result.notes[0]


@pytest.mark.parametrize(
    ("keys", "function"),
    [
        (
            CONVOLUTION | {"mode": "same", "signal": "real"},
            lambda case: honest.overlap_add(case["input"], case["kernel"]),
        ),
        (
            REAL | {"spectrum": "half"},
            lambda case: (np.fft.rfft if case["direction"] == "forward" else np.fft.irfft)(
                case["input"], case["n"]
            ),
        ),
        (Q15, lambda case: halving_fft(case["input"], case["direction"] == "inverse")),
    ],
)
def test_vectors_pass_right_code_and_fail_its_negative(keys, function):
    def array(stored):
        dtype = np.dtype(stored["dtype"])
        return np.array(stored["data"], np.zeros(0, dtype).real.dtype).view(dtype).reshape(stored["shape"])

    def passes(case, sign):
        errors = (sign * function(case) - case["expected"]).ravel() / case["scale"]
        return np.linalg.norm(errors, np.inf if case.get("metric") == "peak" else 2) <= case["tolerance"]

    vectors = compute_vectors(declared(**keys), "quick")
    document = json.loads(to_json(vectors))
    schema = files("hyperdft.conformance.reproduce.vectors") / "vectors.schema.json"
    jsonschema.validate(document, json.loads(schema.read_text()))
    cases = [{k: array(v) if isinstance(v, dict) else v for k, v in c.items()} for c in document["cases"]]
    assert all(passes(case, 1) for case in cases)
    assert not passes(cases[0], -1)
    assert to_npz(vectors)
    assert to_mat(vectors)


@pytest.mark.parametrize(
    ("keys", "lines"),
    [
        ({"forward": "numpy.fft:rfft", "inverse": "numpy.fft:irfft"}, ['"half"', 'inverse_args = "x, n"']),
        ({"forward": "scipy.fftpack:rfft", "inverse": "scipy.fftpack:irfft"}, ['spectrum = "fftpack"']),
        ({"forward": "tests.zoo.honest.operations:real_by_half_length_fft"}, ['spectrum = "packed"']),
        (
            {"forward": "tests.zoo.honest.operations:real_by_sines_and_cosines", "signal": "real"},
            ['"halfcomplex"'],
        ),
    ],
)
def test_identify_recognises_each_packing(keys, lines):
    found = identify_target(Target("it", {"algebra": "complex", **keys}, Path.cwd()), in_process=True)
    assert [line for line in ['signal = "real"', *lines] if line not in toml.config("it", found.keys)] == []


def wrong_at_37_taps(x, h):
    return np.convolve(x, h) * (1 + (len(h) == 37))


def reads_the_kernels_memory(x, h):
    return np.convolve(x, np.lib.stride_tricks.as_strided(h, strides=[h.itemsize]))


def test_a_kernel_length_that_the_code_names_is_tried_and_shrunk_to():
    failure = first_failure(
        CONVOLUTION | {"forward": wrong_at_37_taps, "max_size": 200}, "coefficients-drawn"
    )
    assert "h of shape 37," in failure.smallest.input


def test_the_kernel_comes_in_other_memory_layouts_too():
    assert (
        "layout"
        in first_failure(CONVOLUTION | {"forward": reads_the_kernels_memory}, "layouts").smallest.input
    )


@pytest.mark.parametrize(
    ("keys", "function", "said"),
    [
        (CONVOLUTION | {"mode": "same"}, np.convolve, 'what mode = "full" declares'),
        (CONVOLUTION, lambda x, h: np.correlate(x, h, "full"), 'what operation = "correlation" declares'),
        (CONVOLUTION, lambda x: x, "it is called with (x, h)"),
        (REAL, np.fft.rfft, 'what spectrum = "half" declares'),
        (Q15, lambda x: halving_fft(x, inverse=True), "what sign = 1 declares"),
    ],
)
def test_a_wrong_declaration_is_diagnosed(keys, function, said):
    diagnosis = first_failure(keys | {"forward": function}).diagnosis
    assert said in text(diagnosis)
    assert "internal" not in [finding.cause for finding in diagnosis.findings]

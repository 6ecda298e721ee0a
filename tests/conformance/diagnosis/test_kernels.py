"""A kernel's values and lengths get the same search as a signal's. The faults are model-written."""

import numpy as np
import pytest

from hyperdft.conformance.inputs.signals import Signal, SignalKind
from hyperdft.reference.catalogue import algebra
from tests.conformance.diagnosis.investigating import found, investigated

FULL = {"algebra": "complex", "operation": "convolution", "mode": "full", "max_size": 300}
SAME = FULL | {"mode": "same"}
LATE = "with a kernel of even length its crop starts one sample late, as MATLAB's conv does"


def h(*lengths, kind="noise", traits=()):
    return Signal(SignalKind(kind), lengths, 5, traits=traits)


def same(x, h, late=0):
    return np.convolve(x, h)[(len(h) - 1 + late) // 2 :][: len(x)]


def test_a_slip_that_fits_one_kernel_is_not_named():
    keys = SAME | {"forward": lambda x, h: same(x, np.trim_zeros(h, "b") if h.any() else h)}
    findings = investigated(keys, (8,), kernel=h(4, kind="zero-padded"))[0].diagnosis.findings
    assert {each.cause for each in findings} == {"kernels"}


def test_a_slip_that_fits_every_kernel_is_named():
    keys = SAME | {"forward": lambda x, h: same(x, h, late=1)}
    assert found(keys, (8,), kernel=h(4)) == {"the kernel's length is even", LATE}


def test_a_threshold_on_the_kernels_length_is_exact():
    keys = SAME | {"forward": lambda x, h: same(x, h[::-1] if len(h) > 50 else h)}
    flip = "it runs through h backward: a flip is missing, or is one too many"
    assert found(keys, (200,), kernel=h(100)) == {"the kernel's length is 51 or more", flip}


def test_a_bound_on_a_product_is_not_taken_for_a_bound_on_each_length():
    keys = FULL | {"forward": lambda x, h: np.convolve(x, h.conj() if len(x) * len(h) >= 4096 else h)}
    findings = investigated(keys, (64,), kernel=h(64))[0].diagnosis.findings
    assert [each.facts["support"] for each in findings if each.kind == "trigger"] in (
        ["partial"],
        ["observed"],
    )


def test_a_rule_may_be_of_both_lengths():
    def forward(x, h):
        full = np.convolve(x, h)
        return full[: len(full) // 2 * 2]

    keys = FULL | {"signal": "real", "forward": forward}
    assert found(keys, (8,), kernel=h(2)) == {"the full length N + K - 1 is odd"}


@pytest.mark.parametrize(
    "start", [{"kernel": h(8, traits=("copy-of-x",))}, {"kernel": h(8, kind="ramp"), "kind": "ramp"}]
)
def test_a_kernel_that_equals_the_signal_is_named(start):
    keys = FULL | {"forward": lambda x, h: np.convolve(x, h.conj() * 2 if np.array_equal(x, h) else h)}
    assert "h equals x" in found(keys, (8,), **start)


@pytest.mark.parametrize(
    "kernel", [h(3, traits=("only 1",)), h(3, traits=("only 1 i",)), h(3, kind="impulse")]
)
def test_the_parts_that_a_kernel_lacks_are_named(kernel):
    def forward(x, h):
        result = np.zeros((len(x) + len(h) - 1, 4))
        for n, tap in enumerate(h):
            result[n : n + len(x)] += algebra("quaternion").multiply_samples(np.broadcast_to(tap, x.shape), x)
        return result if h[:, 2:].any() else -result

    keys = FULL | {"algebra": "quaternion", "kernel_side": "left", "forward": forward, "max_size": 12}
    assert "h has only scalar and i parts" in found(keys, (8,), kernel=kernel)


def test_a_kernel_that_is_half_a_spectrum_is_varied_like_any_other():
    def forward(x, h):
        return np.fft.irfft2(np.fft.rfft2(x) * h, x.shape) * (1 + (not h[0, -1]))

    keys = {"algebra": "complex", "signal": "real", "spectrum": "half", "operation": "filter", "ndim": 2}
    kernel = h(12, 8, traits=("ends-only",))
    findings = investigated(keys | {"forward": forward, "max_size": 12}, (12, 8), kernel=kernel)[
        0
    ].diagnosis.findings
    assert findings[0].cause == "kernels"
    assert "only" not in findings[0].text

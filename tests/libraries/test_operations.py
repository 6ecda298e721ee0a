"""The verdicts on real-input transforms, convolutions, fixed point and layers. Faults are shown directly."""

import subprocess
import sys

import numpy as np
import psutil
import pytest

from tests.conformance.diagnosis.investigating import text
from tests.in_process import run_checks
from tests.libraries.results import each, results, run_by
from tests.running import hyperdft


@pytest.mark.parametrize(
    ("env", "faulty"),
    each(
        ("real", ""),
        ("convolution", ""),
        ("gradients", ""),
        ("cmsisdsp", "rfft-q31 cfft-f32 cfft-q15 cfft-q31"),
        ("cliffordlayers", "layer-cl-3-0"),
    ),
)
def test_all_conform_but_those_with_known_faults(env, faulty):
    verdicts = {name: result.verdict for name, result in results(f"operations/{env}").items()}
    assert verdicts == dict.fromkeys(verdicts, "conforms") | dict.fromkeys(faulty.split(), "fails")


@run_by("cmsisdsp")
def test_cmsis_rfft_q31_wraps_when_the_mean_is_past_half_of_full_scale():
    import cmsisdsp

    instance = cmsisdsp.arm_rfft_instance_q31()
    cmsisdsp.arm_rfft_init_q31(instance, 32, 0, 1)
    for mean, got in ((0.4, 0.4), (0.6, -0.4)):
        spectrum = cmsisdsp.arm_rfft_q31(instance, np.full(32, mean * 2**31, np.int32))
        assert spectrum[0] / 2**31 == pytest.approx(got)


@run_by("cmsisdsp")
@pytest.mark.parametrize(("kind", "dtype"), [("f32", np.float32), ("q15", np.int16), ("q31", np.int32)])
def test_cmsis_cfft_keeps_the_memory_of_each_result(kind, dtype):
    import cmsisdsp

    instance, x = getattr(cmsisdsp, f"arm_cfft_instance_{kind}")(), np.ones(8192, dtype)
    getattr(cmsisdsp, f"arm_cfft_init_{kind}")(instance, 4096)
    before = psutil.Process().memory_info().rss
    for _ in range(5000):
        getattr(cmsisdsp, f"arm_cfft_{kind}")(instance, x, 0, 1)
    assert psutil.Process().memory_info().rss - before > 4000 * x.nbytes


@run_by("cmsisdsp")
def test_two_bins_of_cmsis_exchanged_at_4096_fail():
    from examples.cmsisdsp.wrapper import cfft

    def exchanged(x):
        y = cfft(x)
        y[[100, 3000]] = y[[3000, 100]]
        return y

    keys = {"algebra": "complex", "precision": "q15", "norm": "both", "sizes": [4096]}
    for function, fails in ((cfft, False), (exchanged, True)):
        reports = run_checks(keys | {"forward": function}, {"coefficients", "coefficients-signals"})
        assert any(report.failures for report in reports.values()) == fails


def clifford_layer(x, blade):
    """The 3-D layer on 4 x 4 x 4 samples, with every mode kept and every weight that one blade."""
    import torch
    from cliffordlayers.nn.modules.cliffordfourier import CliffordSpectralConv3d

    layer = CliffordSpectralConv3d([1, 1, 1], 1, 1, 2, 2, 2).requires_grad_(False)
    layer.weights.zero_()[blade] = 1
    return layer(torch.tensor(x, dtype=torch.float32)[None, None])[0, 0].numpy()


@run_by("cliffordlayers")
def test_the_3d_layer_loses_one_octant_of_modes():
    x = np.zeros((4, 4, 4, 8))
    m, n, p = np.indices((4, 4, 4))
    x[..., 0], x[..., 7] = np.cos(np.pi / 2 * (n - m - p)), np.sin(np.pi / 2 * (n - m - p))
    assert np.allclose(clifford_layer(x, 0), 0, atol=1e-6)
    assert np.allclose(clifford_layer(x.swapaxes(0, 1), 0), x.swapaxes(0, 1), atol=1e-6)


@run_by("cliffordlayers")
def test_the_3d_layer_mirrors_what_it_moves_into_e13():
    x, want = np.zeros((2, 4, 4, 4, 8))
    x[:, 1, :, 3], want[:, 3, :, 5] = 1, -1  # e3 e1 = -e13, which belongs at index 1.
    assert np.allclose(clifford_layer(x, 1), want, atol=1e-6)


def with_backward(forward, backward):
    import torch

    class Function(torch.autograd.Function):
        @staticmethod
        def forward(context, *arrays):
            context.save_for_backward(*arrays)
            return forward(*arrays)

        @staticmethod
        def backward(context, cotangent):
            return backward(cotangent, *context.saved_tensors)

    return lambda *arrays: Function.apply(*arrays)


def diagnoses(function, **keys):
    keys |= {"forward": function, "arrays": "torch", "gradient": True, "max_size": 8}
    reports = run_checks(keys, {"coefficients", "gradients"})
    assert not any(report.failures for check, report in reports.items() if check.startswith("coefficients"))
    return " ".join(text(failure.diagnosis) for r in reports.values() for failure in r.failures)


@run_by("gradients")
def test_the_inverse_taken_for_the_adjoint_of_rfft_is_diagnosed():
    import torch

    function = with_backward(torch.fft.rfft, lambda g, x: torch.fft.irfft(g, len(x), norm="forward"))
    said = diagnoses(function, algebra="complex", signal="real", spectrum="half")
    assert "It fails in its gradient with respect to x, and passes in its values." in said
    assert "with the bins that are not stored" in said


@run_by("gradients")
def test_a_kernels_gradient_multiplied_on_the_wrong_side_fails():
    from examples.gradients.layers import adjoint, circular

    function = with_backward(
        lambda x, h: circular(h, x), lambda g, x, h: (circular(adjoint(h), g), circular(adjoint(x), g))
    )
    said = diagnoses(
        function, algebra="quaternion", operation="convolution", kernel_side="left", mode="circular"
    )
    assert "with respect to h" in said
    assert "with respect to x" not in said


@run_by("gradients")
def test_the_script_of_a_wrong_gradient_shows_it(tmp_path):
    (tmp_path / "mine.py").write_text(
        "import torch\n\ndef fft(x):\n    return torch.fft.fft(x.real + 1j * x.imag.detach())\n"
    )
    flags = (
        "--algebra",
        "complex",
        "--arrays",
        "torch",
        "--gradient",
        "--max-size",
        "4",
        "--profile",
        "quick",
    )
    assert hyperdft("check", "mine.py:fft", *flags, "-k", "gradients", cwd=tmp_path).status == 1
    (script,) = (tmp_path / "hyperdft-report" / "failures").glob("*.py")
    assert "WRONG at" in subprocess.run([sys.executable, script], capture_output=True, text=True).stderr

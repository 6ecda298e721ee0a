"""Candidates that take PyTorch's and JAX's own arrays."""

from tests.languages.running import QUICK, check, example, laws
from tests.libraries.results import run_by
from tests.running import hyperdft
from tests.tensors import check_library, outcomes


@run_by("torch")
def test_torch(tmp_path):
    right = check_library(
        tmp_path,
        {"arrays": "torch", "device": "cpu"},
        ["at_five", "mutates", "strided"],
        namespace="torch",
        is_tensor="xp.is_tensor(x)",
        damage="x *= 2",
        is_strided="not x.is_contiguous()",
    )
    assert outcomes(right, "layouts") == {"passed"}


@run_by("jax")
def test_jax(tmp_path):
    right = check_library(
        tmp_path,
        {"arrays": "jax", "device": "cpu"},
        ["at_five", "mutates"],
        namespace="jax.numpy",
        is_tensor="hasattr(x, 'block_until_ready')",
        damage="spectrum.block_until_ready(); x.delete()",
        is_strided="False",
    )
    assert outcomes(right, "layouts") == {"skipped"}


@run_by("torch")
def test_the_example_conforms_and_a_missing_device_is_refused(tmp_path):
    folder = example("torch", tmp_path)
    assert {"layouts", "results-kept"} <= laws(check(folder, *QUICK, status=0)["qfft2"], "passed")
    refused = hyperdft("check", "--device", "cuda:99", cwd=folder)
    assert refused.status == 2
    assert "torch on the device cuda:99 cannot hold" in refused.text


COMPILED = """
import torch

def wrong_on_views(graph, examples):
    is_view = any(isinstance(each, torch.Tensor) and not each.is_contiguous() for each in examples)
    return (lambda *arguments: [-y for y in graph(*arguments)]) if is_view else graph

fft = torch.compile(lambda x: torch.fft.fft(x), backend=wrong_on_views, dynamic=False)
"""


@run_by("torch")
def test_the_compiled_form_is_judged_after_any_number_of_variants(tmp_path):
    (tmp_path / "compiled.py").write_text(COMPILED)
    flags = "--algebra complex --arrays torch --profile quick --max-size 16 -x"
    ran = hyperdft("check", "compiled:fft", *flags.split(), "-k", "coefficients/ or layouts/", cwd=tmp_path)
    assert ran.status == 1
    assert ran.only.failures[0].diagnosis.findings[0].cause == "layouts"

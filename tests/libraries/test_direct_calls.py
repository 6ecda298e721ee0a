"""Each fault of a complex library, by a direct call: the alarms are the libraries' own doing, not ours."""

import platform
import subprocess
import sys

import numpy as np
import pytest

from tests.libraries.results import run_by
from tests.running import hyperdft

X = np.arange(60.0).reshape(4, 3, 5) ** 2 + 1j


@run_by("numpy")
@pytest.mark.parametrize("name", ["ifft2", "irfft2", "hfft"])
def test_numpy_never_writes_out(name):
    function = getattr(np.fft, name)
    out = np.full_like(function(X), np.nan)
    function(X, out=out)
    assert np.isnan(out).all()


@run_by("numpy")
def test_numpy_refuses_out_with_s():
    with pytest.raises(ValueError, match="broadcast"):
        np.fft.fftn(X[0], s=(7, 9), axes=(0, 1), out=np.empty((7, 9), complex))


@run_by("mkl-fft")
def test_mkl_fft_scales_by_the_batch_axis_too():
    import mkl_fft

    spectrum = mkl_fft.fft2(X, norm="ortho")
    assert np.allclose(spectrum, np.fft.fft2(X, norm="ortho") / 2)
    assert np.allclose(mkl_fft.ifft2(spectrum, norm="ortho"), X)


@run_by("mkl-fft")
def test_mkl_fft_reads_past_a_broadcast_value():
    import mkl_fft

    memory = X.ravel()
    assert np.allclose(mkl_fft.fft(np.broadcast_to(memory[:1], 7)), np.fft.fft(memory[:7]))
    mkl_fft.fft(memory[:7])
    with pytest.raises(ValueError, match="Inconsistent configuration"):
        mkl_fft.fft(np.broadcast_to(memory[:1], 7))


@run_by("mkl-fft")
def test_mkl_fft_scales_irfft2_by_the_length_of_its_input():
    import mkl_fft

    assert np.allclose(mkl_fft.irfft2(X[0], norm="ortho"), np.fft.irfft2(X[0], norm="ortho") * (5 / 8) ** 0.5)


@run_by("mkl-fft")
def test_mkl_fft_refuses_a_big_endian_irfftn():
    import mkl_fft

    with pytest.raises(TypeError, match="Cannot cast"):
        mkl_fft.irfftn(X.astype(">c16"))


@run_by("mkl-fft")
def test_mkl_fft_transforms_a_repeated_axis_once():
    import mkl_fft

    assert np.allclose(mkl_fft.fftn(X, axes=(0, 0)), np.fft.fft(X, axis=0))


@run_by("pyfftw")
def test_pyfftw_confuses_the_last_two_axes_with_its_cache_on():
    from pyfftw.interfaces import cache, numpy_fft

    x = X.ravel()[:24].reshape(4, 6)
    assert np.allclose(numpy_fft.fft(x, axis=-2), np.fft.fft(x, axis=-2))
    cache.enable()
    try:
        cache.set_keepalive_time(600)
        first = numpy_fft.fft(x, axis=-1).copy()
        assert np.allclose(numpy_fft.fft(x, axis=-2), first)
    finally:
        cache.disable()


@run_by("pyfftw")
def test_pyfftw_departs_from_numpy():
    from pyfftw.interfaces import numpy_fft

    assert np.allclose(numpy_fft.fftn(X, axes=(0, 0)), np.fft.fft(X, axis=0))
    with pytest.raises(ValueError, match="Invalid scheme"):
        numpy_fft.fft(X.astype(">c16"))
    assert np.fft.hfft([1.0], n=1) == [1.0]
    with pytest.raises(ValueError, match="length >= 2"):
        numpy_fft.hfft([1.0], n=1)


@run_by("torch")
def test_torch_refuses_an_empty_batch_where_it_uses_mkl():
    import torch

    empty = torch.zeros(0, 6, dtype=torch.complex128)
    if torch.backends.mkl.is_available():
        with pytest.raises(RuntimeError, match="MKL FFT error"):
            torch.fft.fft(empty)
    else:
        assert torch.fft.fft(empty).shape == (0, 6)


STEPPED_FFT2 = """
import torch

torch.set_num_threads(1)
for _ in range(20):
    torch.fft.fft2(torch.randn(3, 2048, dtype=torch.complex128)[:, ::2])
"""


@pytest.fixture
def as_on_intel(tmp_path):
    """An environment in which MKL takes its code for Intel's processors on any x86 one."""
    if (sys.platform, platform.machine()) != ("linux", "x86_64"):
        pytest.skip("needs Linux on x86")
    (tmp_path / "intel.c").write_text("int mkl_serv_intel_cpu_true(void) { return 1; }")
    subprocess.run(["cc", "-shared", "-fPIC", "-o", "intel.so", "intel.c"], cwd=tmp_path, check=True)
    return {"LD_PRELOAD": str(tmp_path / "intel.so")}


@run_by("torch")
def test_torch_corrupts_the_heap_on_a_stepped_fft2_in_mkls_code_for_intel(as_on_intel, tmp_path):
    assert subprocess.run([sys.executable, "-c", STEPPED_FFT2], env=as_on_intel).returncode < 0
    arguments = ["torch", "--profile", "quick", "-k", "numpy-layouts/fft2/float64"]
    ran = hyperdft("check", *arguments, cwd=tmp_path, env=as_on_intel)
    assert ran.candidates["torch"].severity == "unsafe"

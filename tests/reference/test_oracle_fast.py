"""The FFT against the direct sum and python-flint, and the promises of `apply_passes`."""

import gc
import tracemalloc
import weakref
from concurrent.futures import ThreadPoolExecutor

import flint
import numpy as np
import pytest

from hyperdft.reference.convention import convention
from hyperdft.reference.oracle import fast, sweep
from hyperdft.reference.oracle.direct import direct_passes
from hyperdft.reference.oracle.fast import apply_passes
from hyperdft.reference.oracle.literal import literal_passes
from hyperdft.reference.oracle.mixing import mixer_of
from hyperdft.reference.oracle.plans import make_plan, plan_of
from hyperdft.reference.oracle.scratch import Scratch
from tests.reference.measures import BOUND, ONE, dense_pass, error, noise

COMPLEX = convention("complex").passes([])


def against_direct(x, passes, scale=ONE):
    return error(apply_passes(x, passes, scale), direct_passes(x, passes, scale))


def test_the_direct_sum_agrees_with_the_literal_one():
    x, passes = noise(5, 2, 6, 6), [dense_pass(2, 6), dense_pass(0, 6)]
    assert error(direct_passes(x, passes, (0.3, 0.0)), (literal_passes(x, passes, (0.3, 0.0)), 0)) < 1e-12


def test_every_short_length():
    passes = [dense_pass(0, 2)]
    assert [n for n in range(1, 160) if not against_direct(noise(n, 2), passes) <= BOUND] == []


@pytest.mark.parametrize("length", [243, 509, 625, 1000, 1021, 1024, 2 * 521, 11 * 13 * 7, 17 * 61, 3 * 512])
def test_longer_lengths(length):
    assert against_direct(noise(length, 2), COMPLEX) <= BOUND


@pytest.mark.parametrize("components", [2, 4, 6, 8, 10, 16])
@pytest.mark.parametrize("lengths", [(1, 1, 1), (3, 5, 7), (4, 1, 6), (1, 67, 3), (2, 3, 70)])
def test_every_axis_whatever_the_number_of_components_and_lines(lengths, components):
    passes = [dense_pass(axis, components) for axis in (1, 2, 0)]
    assert against_direct(noise(*lengths, components), passes, (1 / 3, 1e-17)) <= BOUND


def test_the_largest_algebra_with_a_dense_and_a_sparse_root():
    sparse = convention("cl(0,8)", "right", "e1+e2+e8", ndim=2, axes=1).passes([])
    assert against_direct(noise(3, 4, 256), [dense_pass(0, 256), *sparse]) <= BOUND


@pytest.mark.parametrize("length", [16381, 2**16])
def test_python_flint_agrees_at_a_large_prime_and_a_large_power_of_two(length):
    x = noise(length, 2)
    hi, lo = (part.view(complex).ravel().tolist() for part in apply_passes(x, COMPLEX, ONE))
    with flint.ctx.workprec(160):
        balls = flint.acb.dft([flint.acb(z) for z in x.view(complex).ravel().tolist()])
        worst = max(float((ball - a - b).abs_upper()) for ball, a, b in zip(balls, hi, lo, strict=True))
    assert worst <= BOUND * np.abs(hi).max()


@pytest.mark.parametrize("length", [65537, 2 * 65537, 3**11, 2**20])
def test_a_constant_and_an_impulse_at_great_lengths(length):
    """Rounding errors line up on such signals, and the answers are known."""
    want = np.zeros((length, 2))
    want[0] = length * 0.625
    assert error(apply_passes(np.full((length, 2), 0.625), COMPLEX, ONE), (want, 0)) <= BOUND
    impulse = np.zeros((length, 2))
    impulse[1, 0] = 1
    hi, lo = apply_passes(impulse, COMPLEX, ONE)
    with flint.ctx.workprec(160):
        for u in range(1, length, length // 97):
            phasor = (flint.acb(-2 * u) / length).exp_pi_i()
            assert float((phasor - complex(*hi[u]) - complex(*lo[u])).abs_upper()) <= BOUND


@pytest.mark.parametrize("power", [-960, -900, -701, 701, 900, 1010])
def test_scaling_by_a_power_of_two_changes_only_the_exponents(power):
    x, passes = noise(67, 6, 4), [dense_pass(0, 4), dense_pass(1, 4)]
    got, want = apply_passes(np.ldexp(x, power), passes, ONE), apply_passes(x, passes, ONE)
    assert np.array_equal(got, np.ldexp(want, power))


def test_a_sum_that_overflows_only_before_its_scale_is_right():
    hi, _ = apply_passes(np.full((8, 2), 1e308), COMPLEX, (0.125, 0.0))
    assert hi.tolist() == [[1e308, 1e308]] + [[0, 0]] * 7


@pytest.mark.parametrize("length", [1, 8, 15, 67, 134])
def test_zero_gives_exactly_zero(length):
    assert not np.any(apply_passes(np.zeros((length, 4)), [dense_pass(0, 4)], (0.1, 1e-18)))


def test_lines_do_not_disturb_each_other():
    x = noise(67, 3, 2) * np.array([2.0**600, np.nan, 2.0**-600])[:, None]
    together = np.array(apply_passes(x, COMPLEX, ONE))
    assert np.isnan(together[:, :, 1]).all()
    for line in (0, 2):
        assert np.array_equal(together[:, :, line], apply_passes(x[:, line].copy(), COMPLEX, ONE))


def test_hi_is_the_nearest_float():
    hi, lo = apply_passes(noise(134, 4), [dense_pass(0, 4)], ONE)
    assert lo.any()
    assert np.array_equal(hi + lo, hi)


@pytest.mark.parametrize("amplitude", [1, 2.0**900])
def test_the_signal_is_left_alone_and_results_are_fresh(amplitude):
    original = noise(6, 5, 4) * amplitude
    x = np.frombuffer(b"?" + original.tobytes(), offset=1).reshape(original.shape)  # Read-only and unaligned.
    passes = [dense_pass(0, 4), dense_pass(1, 4)]
    arrays = [x, *apply_passes(x, passes, ONE), *apply_passes(original, passes, ONE)]
    assert np.array_equal(x, original)
    assert np.array_equal(arrays[1:3], arrays[3:])
    assert all(part.flags.c_contiguous and part.flags.writeable for part in arrays[1:])
    assert not any(np.shares_memory(a, b) for n, a in enumerate(arrays) for b in arrays[:n])


def test_an_empty_batch_axis():
    assert [part.shape for part in apply_passes(np.empty((5, 0, 2)), COMPLEX, ONE)] == [(5, 0, 2)] * 2


@pytest.mark.parametrize("passes", [[], [dense_pass(0, 6)], [dense_pass(1, 4)]])
def test_passes_that_do_not_fit_never_reach_a_kernel(passes):
    with pytest.raises(ValueError, match="pass"):
        apply_passes(noise(3, 4), passes, ONE)


@pytest.mark.parametrize(
    ("shape", "sharing"),
    [
        ((4096, 4), "_share_steps"),
        ((3**7, 8), "_share_steps"),
        ((1021, 2), "_share_steps"),
        ((2042, 6), "_share_steps"),
        ((67, 31, 2), "_share_bundles"),
        ((20, 64, 4), "_share_bundles"),
    ],
)
def test_threads_give_the_same_bits(shape, sharing, monkeypatch):
    x, passes = noise(*shape), [dense_pass(axis, shape[-1]) for axis in range(len(shape) - 1)]
    want, real, counts = apply_passes(x, passes, ONE), getattr(sweep, sharing), []
    monkeypatch.setattr(sweep, sharing, lambda *a: (counts.append(a[-1]), real(*a)))
    monkeypatch.setattr(sweep, "FLOATS_PER_THREAD", 600)
    for threads in (1, 2, 3):
        monkeypatch.setenv("NUMBA_NUM_THREADS", str(threads))
        assert np.array_equal(apply_passes(x, passes, ONE), want)
    assert set(counts) == {2, 3}


def test_many_threads_may_call_at_once_while_plans_come_and_go(monkeypatch):
    signals, passes = [noise(n, 4) for n in range(100, 160)] * 4, [dense_pass(0, 4)]
    want = [apply_passes(x, passes, ONE) for x in signals]
    monkeypatch.setattr(fast, "plan_of", lambda length: plan_of.cache_clear() or plan_of(length))
    with ThreadPoolExecutor(6) as pool:
        got = list(pool.map(lambda x: apply_passes(x, passes, ONE), signals))
    assert all(map(np.array_equal, got, want))


def traced(call):
    """The bytes that a call leaves allocated, and its peak."""
    tracemalloc.start()
    try:
        call()
        return tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()


def test_the_plan_cache_counts_the_bytes_that_it_holds():
    make_plan(67)
    plan_of.cache_clear()
    held, _ = traced(lambda: [plan_of(n).length for n in range(1, 300)])
    assert 0.5 * plan_of.cache.currsize < held < 1.1 * plan_of.cache.currsize


def test_convolutions_of_one_size_share_their_fft():
    assert plan_of(1019).stages is plan_of(1021).stages


def test_any_kind_of_array_is_served_by_one_compilation():
    x, passes = noise(6, 4), [dense_pass(0, 4)]
    read_only, misaligned = x.copy(), np.zeros(x.nbytes + 1, np.uint8)[1:].view(float).reshape(x.shape)
    read_only.flags.writeable, misaligned[...] = False, x
    for same in (read_only, misaligned, np.asfortranarray(x), x.astype(">f8")):
        assert np.array_equal(apply_passes(same, passes, ONE), apply_passes(x, passes, ONE))
    assert len(sweep.run_task.signatures) == 1


def test_scratch_memory_is_reused_by_one_taker_at_a_time_within_its_budget():
    scratch = Scratch(800)
    small, large = scratch.take(100), scratch.take(101)
    scratch.give_back(small)
    scratch.give_back(large)
    assert scratch.take(50) is small
    assert scratch.take(50) is not small
    scratch.give_back(small)
    assert len(scratch.take(101)) == 101


def test_scratch_memory_that_is_outgrown_grows_by_half():
    scratch = Scratch(8000)
    scratch.give_back(scratch.take(100))
    assert len(scratch.take(101)) == 150


def test_stale_scratch_memory_never_reaches_a_result(monkeypatch):
    monkeypatch.setattr(Scratch, "take", lambda _, floats: np.full(floats, np.nan))
    for length in (1, 2, 15, 16, 67, 134):
        assert against_direct(noise(length, 3, 6), [dense_pass(0, 6)]) <= BOUND


def test_a_mixer_dies_with_its_pass():
    step = dense_pass(0, 4)
    assert mixer_of(step) is mixer_of(step)
    weights = weakref.ref(mixer_of(step).weights)
    del step
    gc.collect()
    assert weights() is None


@pytest.mark.parametrize("components", [2, 4])
def test_peak_memory_at_a_power_of_two_tables_included(components, monkeypatch):
    x, passes = noise(2**16, components), [dense_pass(0, components)]
    apply_passes(x[:4], passes, ONE)
    plan_of.cache_clear()
    monkeypatch.setattr(sweep, "SCRATCH", Scratch(0))
    _, peak = traced(lambda: apply_passes(x, passes, ONE))
    assert 2 * x.nbytes < peak <= 12 * x.nbytes

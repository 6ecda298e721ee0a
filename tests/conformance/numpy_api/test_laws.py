"""What the laws cover, and that each catches a fault of its kind."""

import re
import time
from itertools import combinations, permutations

import numpy as np
import pytest
import scipy.fft as right

from hyperdft.conformance.inputs.factors import lengths_of
from hyperdft.conformance.inputs.profiles import PROFILES
from hyperdft.conformance.judging.numpy_api.functions import FUNCTIONS, meaning
from hyperdft.conformance.laws.numpy_api import LAWS
from hyperdft.conformance.run.plan import Plan
from tests.conformance.numpy_api.trials import checks, declared, failing, measures, only, steps
from tests.in_process import run_of
from tests.running import ROOT


def meant(law, function):
    chosen = steps(c for c in checks("default") if (c.law.id, c.direction) == (law, function))
    return [meaning(step.function, step.lengths, step.options) for step in chosen]


@pytest.mark.parametrize("function", ["rfft", "irfft"])
def test_the_real_transforms_meet_every_length_and_the_long_ones(function):
    lengths = {each.lengths[0] for each in meant("numpy-values", function)}
    assert lengths >= {*range(1, 513), *PROFILES["default"].long_lengths}


@pytest.mark.parametrize("function", [name for name in FUNCTIONS if name.endswith("n")])
def test_every_ordered_subset_of_axes_and_every_norm_on_each_subset(function):
    orders = {each.axes for each in meant("numpy-axes", function)}
    assert orders >= {axes for count in (1, 2, 3) for axes in permutations(range(3), count)}
    scaled = {(each.axes, each.norm) for each in meant("numpy-norm", function)}
    subsets = [axes for count in (1, 2, 3) for axes in combinations(range(3), count)]
    assert scaled >= {(axes, norm) for axes in subsets for norm in ("ortho", "forward")}
    for axis in range(3):
        assert {1, 2, 37, 512, 1009} <= {
            e.shape[axis] for e in meant("numpy-values", function) if len(e.shape) == 3
        }


@pytest.mark.parametrize("function", ["fft", "rfft", "hfft"])
def test_any_three_arguments_meet_in_every_combination(function):
    def choices(step):
        axis, n = step.options.get("axis"), step.options.get("n")
        whole = meaning(function, step.lengths, {"axis": axis}).lengths[0]
        return axis, n and (n > whole, n % 2), step.options.get("norm"), step.dtype

    calls = [
        choices(s) for s in steps(c for c in checks("default") if c.id.startswith(f"numpy-mixed/{function}/"))
    ]
    levels = (4, 5, 3, 3)
    for three in combinations(range(4), 3):
        assert len({tuple(call[n] for n in three) for call in calls}) == np.prod([levels[n] for n in three])


@pytest.mark.parametrize(
    "keys",
    [
        {"sizes": "power-of-two"},
        {"sizes": "even", "min_size": 8, "max_size": 20},
        {"sizes": (3, 5, 15)},
        {"max_size": 1},
        {"min_size": 4096},
        {"square": True, "max_size": 64},
    ],
    ids=str,
)
def test_every_call_is_within_the_declared_sizes(keys):
    sizes = declared("any.module", **keys).sizes
    planned = steps(checks("default", thread_safe=True, **keys))
    assert {step.function for step in planned} >= {"fft", "rfft", "irfft"}
    for step in planned:
        lengths = meaning(step.function, step.lengths, step.options).lengths
        assert all(sizes.allows_length(0, length) for length in lengths), (step.lengths, step.options)
        assert max(step.lengths) <= sizes.most[0]
        assert len(set(lengths)) == 1 or not sizes.square


def wrong_at_a_prime_on_axis_0(a, s=None, axes=(-2, -1), norm=None):
    return right.fft2(a, s, axes, norm) * (1 + 1e-12 * (a.shape[-2] == 37))


def flushes_small_values(a, n=None, axis=-1, norm=None):
    return right.rfft(np.where(abs(a) < 1e-30, 0, a), n, axis, norm)


def keeps_the_imaginary_nyquist(a, n=None, axis=-1, norm=None):
    stray = np.take(a, [-1], axis).imag if n is None else 0
    return right.irfft(a, n, axis, norm) + stray


def complex_result(a, n=None, axis=-1, norm=None):
    return right.hfft(a, n, axis, norm) + 0j


def flattens_an_empty_batch(a, n=None, axis=-1, norm=None):
    return right.fft(a, n, axis, norm) if a.size else np.empty(0, complex)


def halves_the_highest_axis(a, s=None, axes=None, norm=None):
    axes = sorted(axes, key=lambda axis: axis % a.ndim) if axes and s is None else axes
    return right.rfftn(a, s, axes, norm)


def one_pass_for_a_repeated_axis(a, s=None, axes=None, norm=None):
    return right.fftn(a, s, axes and list(dict.fromkeys(axis % a.ndim for axis in axes)), norm)


def pads_by_wrapping(a, n=None, axis=-1, norm=None):
    return right.ifft(a if n is None else a.take(range(n), axis, mode="wrap"), None, axis, norm)


def scales_by_the_batch_too(a, s=None, axes=(-2, -1), norm=None):
    return right.fft2(a, s, axes) / np.sqrt(a.size) if norm == "ortho" else right.fft2(a, s, axes, norm)


def pairs_sizes_with_sorted_axes(a, s=None, axes=None, norm=None):
    if s and axes and min(axes) < 0 < max(axes):
        s, axes = [n for _, n in sorted(zip(axes, s, strict=True))], sorted(axis % a.ndim for axis in axes)
    return right.ifftn(a, s, axes, norm)


def ignores_out(a, n=None, axis=-1, norm=None, out=None):
    return right.ihfft(a, n, axis, norm)


def ignores_out_when_resizing(a, n=None, axis=-1, norm=None, out=None):
    y = right.fft(a, n, axis, norm)
    return np.positive(y, out=out if n is None else None)


def ignores_strides(a, n=None, axis=-1, norm=None):
    return right.rfft(a.ravel("K").reshape(a.shape), n, axis, norm)


def destroys_its_input(a, s=None, axes=None, norm=None):
    y = right.irfftn(a, s, axes, norm)
    if a.flags.writeable:
        a[...] = 0
    return y


def reusing_a_buffer(pause=None):
    """The buffer is returned; or, given a pause, it is a scratch that is copied after the pause."""
    buffers = {}

    def rfft2(a, s=None, axes=(-2, -1), norm=None):
        y = right.rfft2(a, s, axes, norm)
        buffer = buffers.setdefault((y.shape, y.dtype), y)
        buffer[...] = y
        time.sleep(pause or 0)
        return buffer.copy() if pause else buffer

    return rfft2


def keyed_on_a_hash():
    plans = {}

    def fft(a, n=None, axis=-1, norm=None):
        planned = plans.setdefault((a.shape, a.ctypes.data % 64, n, hash(axis)), axis)
        return right.fft(a, n, planned, norm)

    return fft


def wrong_at_the_rate_of_a_compact_disc(a):
    return np.fft.rfft(a) * (1 + (a.shape[-1] == 44100))


def trusting_the_array():
    kept = {}

    def rfft(a):
        return kept.setdefault(id(a), (a, right.rfft(a)))[1].copy()

    return rfft


def reads_one_past_its_input(a):
    if a.flags.c_contiguous:
        np.lib.stride_tricks.as_strided(a.reshape(-1), (a.size + 1,)).copy()
    return right.rfft(a)


def keeping_each_input():
    kept = []

    def rfft(a):
        kept.append(np.ones(2**16))
        return right.rfft(a)

    return rfft


FAULTS = {
    "numpy-memory-bounds": ("rfft", reads_one_past_its_input),
    "numpy-memory-leaks": ("rfft", keeping_each_input()),
    "numpy-reused-arrays": ("rfft", trusting_the_array()),
    "numpy-non-finite": ("hfft", lambda a, n=None: right.hfft(np.where(np.isfinite(a), a, 0), n)),
    "numpy-sizes": ("rfft", wrong_at_the_rate_of_a_compact_disc),
    "numpy-values": ("fft2", wrong_at_a_prime_on_axis_0),
    "numpy-signals": ("rfft", flushes_small_values),
    "numpy-nyquist": ("irfft", keeps_the_imaginary_nyquist),
    "numpy-dtypes": ("hfft", complex_result),
    "numpy-empty": ("fft", flattens_an_empty_batch),
    "numpy-axes": ("rfftn", halves_the_highest_axis),
    "numpy-repeated-axes": ("fftn", one_pass_for_a_repeated_axis),
    "numpy-size": ("ifft", pads_by_wrapping),
    "numpy-norm": ("fft2", scales_by_the_batch_too),
    "numpy-mixed": ("ifftn", pairs_sizes_with_sorted_axes),
    "numpy-out": ("ihfft", ignores_out),
    "numpy-out-size": ("fft", ignores_out_when_resizing),
    "numpy-layouts": ("rfft", ignores_strides),
    "numpy-input-preserved": ("irfftn", destroys_its_input),
    "numpy-results-kept": ("rfft2", reusing_a_buffer()),
    "numpy-history": ("fft", keyed_on_a_hash()),
    "numpy-threads": ("rfft2", reusing_a_buffer(pause=0.002)),
}


@pytest.mark.parametrize("law", [law.id for law in LAWS if law.id not in ("numpy-pairs", "numpy-drawn")])
def test_a_fault_fails_the_law_of_its_kind_and_not_the_plain_values(law):
    name, function = FAULTS[law]
    profile = "default" if law in ("numpy-mixed", "numpy-sizes") else "quick"
    module, keys = only(**{name: function}), {"profile": profile, "thread_safe": law == "numpy-threads"}
    assert failing(measures(module, law, **keys)) == {(law, name)}
    assert law == "numpy-values" or not failing(measures(module, "numpy-values", **keys))


def test_every_layout_meets_a_long_axis_in_each_function():
    """PyTorch 2.13.0 corrupts the heap on just this call."""

    def fft2(a):
        is_stepped = a.shape[-1] >= 1024 and a.strides == (a.shape[-1] * 32, 32)
        return right.fft2(a) * (1 + is_stepped)

    assert failing(measures(only(fft2=fft2), "numpy-layouts")) == {("numpy-layouts", "fft2")}


# The code names the first. The second must be drawn, and a function gets few draws.
@pytest.mark.parametrize(
    ("condition", "seeds"), [("a.shape[-1] == 1764", 1), ("a.ndim > 1 and a.shape[-1] > 9", 3)]
)
def test_each_function_is_searched(tmp_path, condition, seeds):
    source = f"import numpy\nrfft = lambda a, **options: numpy.fft.rfft(a, **options) * (1 + ({condition}))"
    (tmp_path / "searched.py").write_text(source)
    keys = {"forward": None, "module": "searched", "precision": "float64", "path": str(tmp_path)}
    assert any(run_of(keys, ["numpy-drawn"], profile="default", seed=n).status == 1 for n in range(seeds))


def test_the_page_lists_every_law_with_its_statement():
    page = (ROOT / "docs/operations.md").read_text()
    rows = re.findall(r"^\| `(numpy-[a-z-]+)` \| (.*?) \|", page, re.MULTILINE)
    assert rows == [
        (law.id, law.statement) for law in LAWS if not law.statement.startswith("In each function")
    ]
    assert [law.id for law in LAWS if f"`{law.id}`" not in page] == []


def test_the_search_can_pass_through_a_shape_that_is_too_large_to_send():
    plan = Plan(declared(np.fft), PROFILES["quick"], 0)
    member = plan.operation.inputs_for(plan.factories["float64"], "rfft2")
    rows, columns = lengths_of(member)
    huge = columns.at(rows.at(member.noise_like(), 30_000), 30_000)
    assert not plan.operation.accepts(huge)
    assert plan.operation.accepts(rows.at(huge, 3))

"""The operation, held to SciPy and NumPy, to values worked out from the definition, and to stored cases."""

import msgspec
import numpy as np
import pytest
import scipy.fft

from hyperdft.conformance.explain.counterexample import counterexample
from hyperdft.conformance.inputs.cases import Step, case
from hyperdft.conformance.inputs.signals import Signal, SignalKind
from hyperdft.conformance.judging.judgement import Refused
from hyperdft.conformance.judging.numpy_api.functions import FUNCTIONS, Form, meaning
from hyperdft.conformance.laws.numpy_api import LAWS
from hyperdft.conformance.laws.sweeps import COEFFICIENTS
from hyperdft.conformance.records import Cause, StoredCase
from hyperdft.conformance.reproduce.storing import Rerun, restore, store
from hyperdft.reference.errors import UsageError
from tests.conformance.numpy_api.trials import checks, failing, judge_of, measures, only, refusals, steps

pytestmark = pytest.mark.filterwarnings("ignore:`axes` should not be `None`")


def step_of(function, lengths, precision="float64", **fields):
    return Step(function, precision, Signal(SignalKind.NOISE, lengths), **fields)


@pytest.mark.parametrize("precision", ["float64", "float32"])
def test_scipy_is_tight_in_every_law_that_it_can_take(precision):
    judged = measures("scipy.fft", precision=precision, thread_safe=True)
    assert not failing(judged)
    answered = {
        (c.law.id, c.direction)
        for c, found in judged.items()
        if not all(isinstance(m, Refused) for m in found)
    }
    mixed = measures("scipy.fft", "numpy-mixed", "default", precision=precision)
    assert not failing(mixed)
    answered |= {
        (c.law.id, c.direction)
        for c, found in mixed.items()
        if not all(isinstance(m, Refused) for m in found)
    }
    # The quick profile has no everyday sizes. `tox -e scipy` runs them.
    lacking = {"numpy-out", "numpy-out-size", "numpy-repeated-axes", "numpy-sizes"}
    assert answered == {(law.id, name) for law in LAWS if law.id not in lacking for name in law.directions}
    assert {"fft takes no `out`", "fftn refuses repeated axes"} <= refusals(judged)


def test_numpy_fails_nothing_but_out():
    judged = measures("numpy.fft")
    assert all(each.step.out for found in judged.values() for each in found if not each.passed)
    assert all(note.endswith(("takes no `out`", "refuses `out` with `s`")) for note in refusals(judged))


@pytest.mark.parametrize("name", [name for name in FUNCTIONS if hasattr(np.fft, name)])
def test_the_verdict_on_out_is_what_numpy_is_seen_to_do(name):
    """Whichever release is installed: 2.4 ignores `out` in ifft2, irfft2 and hfft."""
    function, x = getattr(np.fft, name), np.arange(12.0).reshape(3, 4)
    want = function(x)
    out = np.full_like(want, np.nan)
    function(x, out=out)
    assert bool(failing(measures(only(**{name: function}), "numpy-out"))) != np.allclose(out, want)


@pytest.mark.parametrize(
    ("function", "given", "options", "want"),
    [
        ("fft", [1, 2, 3], {"n": 2}, [3, -1]),
        ("ifft", [0, 4], {"n": 4}, [1, 1j, -1, -1j]),
        ("rfft", [0, 1, 0, 0], {"norm": "ortho"}, [0.5, -0.5j, -0.5]),
        ("irfft", [0, 2j, 4 + 9j], {}, [1, -2, 1, 0]),
        ("hfft", [0, 1j, 0], {}, [0, 2, 0, -2]),
        ("ihfft", [0, 4, 0, 0], {}, [1, 1j, -1]),
        ("fftn", [0, 1, 0], {"axes": (0, 0)}, [0, 0, 3]),
        ("fftn", [[1, 2], [3, 4]], {"s": (1, 2), "axes": (1, 0)}, [[4], [-2]]),
    ],
)
def test_values_from_the_definition(function, given, options, want):
    operation, given = judge_of("scipy.fft").operation, np.array(given)
    step = step_of(function, given.shape, options=options, given=given)
    np.testing.assert_allclose(operation.expect(step, operation.call(step)).want, want, rtol=0, atol=1e-30)


def test_what_goes_to_a_real_transform_is_the_spectrum_of_a_real_signal():
    """Libraries differ on any other input, so none may be sent, however it is cropped or padded."""
    operation = judge_of("scipy.fft").operation
    sized = steps(check for check in checks() if check.law.id == "numpy-size")
    for step in (step for step in sized if FUNCTIONS[step.function].form is Form.TO_REAL):
        meant, x = meaning(step.function, step.lengths, step.options), operation.call(step).signal
        read = np.pad(x, [(0, n) for n in meant.read_shape])[tuple(map(slice, meant.read_shape))]
        back = scipy.fft.rfftn(scipy.fft.irfftn(x, meant.lengths, meant.axes), axes=meant.axes)
        np.testing.assert_allclose(back, read, rtol=0, atol=1e-13)
        assert read.any()


@pytest.mark.parametrize(
    ("sent", "precision", "returned", "passes"),
    [
        ("complex64", "float32", "complex64", True),
        ("complex64", "float32", "complex128", True),
        ("int16", "float64", "complex64", True),
        ("int64", "float64", "complex64", False),
        ("float64", "float64", "complex64", False),
    ],
)
def test_result_dtypes(sent, precision, returned, passes):
    judge = judge_of(only(fft=lambda a: scipy.fft.fft(a).astype(returned)))
    assert judge.trial(step_of("fft", (6,), precision, dtype=sent)).passed == passes


def test_a_narrow_integer_that_comes_back_in_double_must_be_as_exact():
    judge = judge_of(only(fft=lambda a: scipy.fft.fft(a.astype("float32")).astype(complex)))
    assert not judge.trial(step_of("fft", (6,), dtype="int16")).passed


@pytest.mark.parametrize(
    ("written", "message"),
    [
        (lambda out, y: None, "never wrote them to `out`"),
        (lambda out, y: np.copyto(out[1:], y[1:]), "wrote only part of `out`"),
        (lambda out, y: np.copyto(out, 2 * y), "left others in `out`"),
    ],
)
def test_a_fault_in_out_is_told_as_one(written, message):
    def fft(a, out=None):
        written(out, y := scipy.fft.fft(a))
        return y

    judge = judge_of(only(fft=fft))
    measure = judge.trial(step_of("fft", (6,), out=True))
    assert measure.fault is Cause.OPTIONS
    assert measure.severity == "wrong"
    assert counterexample(judge.operation, measure).problem.endswith(message)


def test_only_an_argument_that_a_function_lacks_is_skipped():
    def plain(a):
        return scipy.fft.fft(a)

    def trial(fft):
        return judge_of(only(fft=fft)).trial(step_of("fft", (6,), options={"n": 4}))

    for lacks in (plain, lambda a, **options: plain(a, **options)):
        assert (isinstance(trial(lacks), Refused), trial(lacks).message) == (True, "fft takes no `n`")
    assert trial(lambda a, n=None: plain(a, n=n)).fault is Cause.RAISES
    assert trial(lambda a, **options: plain(a) + None).fault is Cause.RAISES
    assert not trial(lambda a, **options: plain(a)).passed


def test_every_kind_of_step_is_described_and_stored_bit_for_bit():
    judge = judge_of(only(**dict.fromkeys(FUNCTIONS, lambda a, **_: np.ones(3))))
    for check in (check for check in checks() if check.cases and check.direction in ("irfft", "fftn")):
        for step in steps([check])[:5]:
            assert counterexample(judge.operation, judge.trial(step)).input.startswith(
                f"{step.function}, shape "
            )
            text = msgspec.json.encode(store(judge.operation, Rerun(check.law, case(step))))
            (again,) = restore(judge.operation, msgspec.json.decode(text, type=StoredCase)).case.steps
            before, after = (judge.operation.call(each) for each in (step, again))
            assert (after.signal.tobytes(), after.out) == (before.signal.tobytes(), before.out)
            assert np.array_equal(
                judge.operation.expect(again, after).want,
                judge.operation.expect(step, before).want,
                equal_nan=True,
            )


@pytest.mark.parametrize(
    "options",
    [
        {"n": 10**12},
        {"n": 0},
        {"n": "4"},
        {"n": 2.5},
        {"axis": 3},
        {"axis": 0.5},
        {"norm": "both"},
        {"workers": 9},
    ],
)
def test_damaged_arguments_in_a_saved_case_are_refused(options):
    operation = judge_of("scipy.fft").operation
    stored = store(operation, Rerun(COEFFICIENTS, case(step_of("fft", (6,)))))
    calls = (msgspec.structs.replace(stored.calls[0], options=options),)
    with pytest.raises(UsageError, match="damaged"):
        restore(operation, msgspec.structs.replace(stored, calls=calls))

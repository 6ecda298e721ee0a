"""What a candidate really receives, and how its result is read."""

import tracemalloc

import numpy as np
import pytest

from hyperdft.adapters.calls import Call, Trouble
from hyperdft.adapters.workers.views import VIEWS, view_of
from tests.in_process import declared, subject_of

X = np.arange(12.0).reshape(3, 4)
MU = np.array([0, 0.6, 0, 0.8])


def received(signal=X, root=MU, function="forward", **keys):
    """The arguments of one call of a candidate that returns its input, and the reply."""
    seen = []

    def echo(x, *roots, **kwargs):
        seen.extend([x, *roots, kwargs])
        return x

    keys = {"algebra": "quaternion", "sides": "left", "roots": "mu", "inverse": echo} | keys
    reply = subject_of(declared(forward=echo, **keys)).call(Call(function, signal, (root,)))
    return *seen, reply.value


def test_planes_put_the_sample_axes_first():
    x, _, _, back = received(layout="planes")
    assert x.tolist() == X.T.tolist()
    assert x.flags.c_contiguous
    assert back.tolist() == X.tolist()


def test_a_complex_pair_is_a_plus_b_j():
    (a, b), _, _, back = received(layout="complex-pair")
    assert (a[1], b[1]) == (4 + 5j, 6 + 7j)
    assert back.tolist() == X.tolist()


def test_signed_component_orders_apply_to_signals_roots_and_spectra():
    x, mu, _, back = received(components="i,j,-k,1", output_components="1,i,j,k")
    assert x[1].tolist() == [5, 6, -7, 4]
    assert mu.tolist() == [0.6, 0, -0.8, 0]
    assert back.tolist() == x.tolist()
    spectrum, *_ = received(function="inverse", components="i,j,-k,1", output_components="1,i,j,k")
    assert spectrum.tolist() == X.tolist()


def test_e31_is_minus_e13():
    keys = {"algebra": "cl(3,0)", "components": "1 e1 e2 e3 e12 e23 e31 e123"}
    x, *_ = received(np.arange(8.0)[None], np.eye(8)[4], **keys)
    assert x.tolist() == [[0, 1, 2, 3, 4, 6, -5, 7]]


def test_root_layouts():
    assert received(root_layout="vector")[1].tolist() == [0.6, 0, 0.8]
    right_by_i = [[0, -1, 0, 0], [1, 0, 0, 0], [0, 0, 0, 1], [0, 0, -1, 0]]
    assert received(root=np.eye(4)[1], root_layout="matrix", sides="right")[1].tolist() == right_by_i
    unit = received(np.ones(3, complex), np.array(1j), algebra="complex")[1]
    assert isinstance(unit, complex)
    assert unit == 1j


def test_negate_roots_calls_the_forward_and_rescales():
    _, mu, kwargs, back = received(function="inverse", inverse="negate-roots", kwargs={"a": 1})
    assert mu.tolist() == (-MU).tolist()
    assert kwargs == {"a": 1}
    np.testing.assert_allclose(back, X / 3, rtol=1e-15)


@pytest.mark.parametrize(
    ("result", "message"),
    [
        (None, "returned None"),
        ("spectrum", "returned str"),
        ({}, "returned dict"),
        ([[1, 2], [3]], "no array"),
        (np.full((3, 4), None), "an array of object"),
        (np.ones((3, 4), bool), "an array of bool"),
        (np.ma.masked_all((3, 4)), "masked elements"),
        (np.ma.masked_equal(X, 5), "masked elements"),
        (list(np.ma.masked_equal(X, 5)), "masked elements"),
        (np.ones((4, 3)), "returned shape (4, 3) for an input of shape (3, 4)"),
        (np.ones((1, 3, 4)), "returned shape (1, 3, 4)"),
    ],
)
def test_a_result_of_the_wrong_type_or_shape_is_malformed(result, message):
    keys = {"algebra": "quaternion", "sides": "left", "roots": "i"}
    problem = subject_of(declared(forward=lambda x: result, **keys)).call(Call("forward", X)).problem
    assert problem.trouble is Trouble.MALFORMED
    assert message in problem.message


@pytest.mark.parametrize("view", VIEWS)
def test_each_view_holds_the_same_values_in_an_unusual_way(view):
    x = np.broadcast_to(np.arange(20.0).reshape(5, 4), (3, 5, 4)).copy()
    y = view_of(x, view)
    assert y.tolist() == x.tolist()
    assert not np.shares_memory(x, y)
    assert not (y.flags.c_contiguous and y.flags.aligned and y.flags.writeable and y.dtype.isnative)
    assert (0 in y.strides) == (view == "broadcast")


def test_a_masked_array_with_nothing_masked_is_an_array():
    reply = subject_of(declared(forward=np.ma.asarray, algebra="complex")).call(Call("forward", X[0] + 0j))
    assert reply.value.tolist() == X[0].tolist()


@pytest.mark.parametrize("view", VIEWS)
def test_no_view_takes_more_than_a_few_times_the_signals_memory(view):
    x = np.arange(4.0**8).reshape((4,) * 8)
    tracemalloc.start()
    y = view_of(x, view)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert np.array_equal(x, y)
    assert peak < 6 * x.nbytes
    assert not y.flags.c_contiguous or view in ("broadcast", "misaligned", "read-only", "big-endian")

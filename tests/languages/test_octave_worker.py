import numpy as np
import pytest

from hyperdft.adapters.calls import Call, Trouble
from hyperdft.reference.errors import UsageError
from tests.languages.running import DTYPES, awkward_numbers, subject, write

pytestmark = pytest.mark.octave

SHAPES = [(1,), (5,), (1, 4), (3, 1), (1, 1), (2, 3, 1), (1, 1, 4), (2, 1, 3, 4), (70_000,)]
MU = np.array([0.0, 0.6, 0.0, 0.8])


def function(name, body):
    return {f"{name}.m": f"function y = {name}(x, varargin)\n{body}\nend\n"}


def reply(folder, body, signal, free=(), **keys):
    write(folder, function("candidate", body))
    with subject(folder, "candidate.m", **keys) as candidate:
        return candidate.call(Call("forward", signal, free))


def test_arrays_come_back_bit_for_bit(tmp_path):
    write(tmp_path, function("same", "y = x;"))
    with subject(tmp_path, "same.m") as same:
        assert same.loaded.versions["octave"][0].isdigit()
        for shape in SHAPES:
            for dtype in DTYPES:
                x = awkward_numbers(shape, dtype)
                y = same.call(Call("forward", x)).value
                assert (y.dtype, y.shape, y.tobytes()) == (x.dtype, x.shape, x.tobytes())


def test_the_function_sees_declared_indices_row_roots_and_name_value_pairs(tmp_path):
    body = """
        assert(size(x), [2 3 4]); assert(x(2, 1, 3), single(14));
        assert(varargin, {single([0 0.6 0 0.8]), 'side', 'right', 'axes', [1 2], 'fast', true}); y = x;"""
    keys = {"algebra": "quaternion", "sides": "left", "roots": "mu", "ndim": 2}
    kwargs = {"side": "right", "axes": [1, 2], "fast": True}
    x = np.arange(24, dtype="float32").reshape(2, 3, 4)
    assert reply(tmp_path, body, x, (MU.astype("float32"),), kwargs=kwargs, **keys).problem is None


def test_a_matrix_root_is_not_transposed(tmp_path):
    root, x = np.array([[0.0, -2.0], [0.5, 0.0]]), np.arange(6.0).reshape(3, 2)
    got = reply(tmp_path, "y = x * varargin{1}.';", x, (root,), algebra="vector(2)", roots="mu")
    assert np.array_equal(got.value, x @ root.T)


def test_a_complex_signal_is_a_complex_column_and_may_come_back_as_a_real_row(tmp_path):
    got = reply(tmp_path, "assert(iscomplex(x) && iscolumn(x)); y = real(x).';", np.array([1, 2, 3], complex))
    assert got.value.dtype == complex
    assert got.value.tolist() == [1, 2, 3]


@pytest.mark.parametrize(
    ("body", "shape", "message"),
    [
        ("y = x.';", (3, 4), "shape (4, 3)"),
        ("y = x.';", (1, 4), "shape (4, 1)"),
        ("y = x(:).';", (3, 4), "shape (1, 12)"),
        ("y = squeeze(x);", (3, 1, 4), "shape (3, 4, 1)"),
        ("y = reshape(x, 2, 2);", (4,), "shape (2, 2)"),
        ("y = [];", (1,), "shape (0, 0)"),
        ("y = {x};", (4,), "class cell"),
        ("y = x > 0;", (4,), "class logical"),
    ],
)
def test_a_wrong_shape_or_class_is_malformed(tmp_path, body, shape, message):
    problem = reply(tmp_path, body, np.ones(shape)).problem
    assert problem.trouble is Trouble.MALFORMED
    assert message in problem.message


def test_an_error_is_framed_and_the_worker_goes_on(tmp_path):
    body = "fclose('all'); fwrite(1, uint8(0:255));\nif numel(x) == 2, error('a \"b\"\\n\\xff'); end\ny = x;"
    write(tmp_path, function("picky", body))
    with subject(tmp_path, "picky.m") as picky:
        problem = picky.call(Call("forward", np.ones(2))).problem
        assert problem.trouble is Trouble.RAISES
        assert 'a "b"' in problem.message
        assert "picky.m:3" in problem.message
        assert picky.call(Call("forward", np.ones(3))).value.tolist() == [1, 1, 1]


def test_no_namesake_stands_in_for_the_candidate(tmp_path, monkeypatch):
    # The worker has a local function of this name, and so has the current folder.
    write(tmp_path / "déjà vu's", function("send_reply", "y = helper(x);") | function("helper", "y = 2 * x;"))
    write(tmp_path, function("send_reply", "y = x;") | function("helper", "y = x;"))
    monkeypatch.chdir(tmp_path)
    with subject(tmp_path, "déjà vu's/send_reply.m") as candidate:
        assert candidate.call(Call("forward", np.ones(1))).value.tolist() == [2]


@pytest.mark.parametrize(
    ("files", "keys", "message"),
    [
        ({}, {}, "no file f.m"),
        (function("f", "y = (x;"), {}, "parse error"),
        ({"f.m": "y = 1;\n"}, {}, "script"),
        (
            function("f", "y = x;") | {"back/f.m": "function y = f(x)\ny = -x;\nend\n"},
            {"inverse": "back/f.m"},
            "rename",
        ),
    ],
)
def test_what_cannot_be_called_does_not_load(tmp_path, files, keys, message):
    write(tmp_path, files)
    with subject(tmp_path, "f.m", **keys) as candidate, pytest.raises(UsageError, match=message):
        _ = candidate.loaded

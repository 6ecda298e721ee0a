"""The keys `args`, `path` and `sample_axis`."""

from pathlib import Path

import numpy as np
import pytest

from hyperdft.adapters.calls import Call
from hyperdft.reference.errors import UsageError
from tests.in_process import declared, subject_of
from tests.languages.running import subject, write

X = np.arange(24.0).reshape(2, 3, 4)
MU, NU = np.eye(4)[1:3]
IMAGE = {"algebra": "quaternion", "sides": "left,right", "roots": "mu,nu"}


def received(function="forward", roots=(MU, NU), signal=X, keys=None, **more):
    seen = []

    def record(*arguments):
        seen.extend(arguments)

    declaration = declared(forward=record, inverse=record, **IMAGE | (keys or {}) | more)
    subject_of(declaration).call(Call(function, signal, roots))
    return [argument.tolist() if isinstance(argument, np.ndarray) else argument for argument in seen]


def test_names_and_literals_arrive_in_the_declared_order():
    got = received(args="nu, 'L', x, n, shape, mu, -0.5, true, None, [1, 2], (0, 1)")
    assert got == [NU.tolist(), "L", X.tolist(), 3, (2, 3), MU.tolist(), -0.5, True, None, [1, 2], (0, 1)]


@pytest.mark.parametrize(
    "written",
    [
        ["x", "mu", "nu", "'L'"],
        "(x, mu, nu, 'L')",
        "x,\N{MICRO SIGN},\N{GREEK SMALL LETTER NU},\n"
        "\N{LEFT SINGLE QUOTATION MARK}L\N{RIGHT SINGLE QUOTATION MARK},",
    ],
)
def test_args_have_several_spellings(written):
    assert received(args=written) == received(args="x, mu, nu, 'L'")


def test_the_inverse_has_the_same_args_unless_it_has_its_own():
    assert received("inverse", args="x, mu, nu, 1")[-1] == 1
    assert received("inverse", args="x, mu, nu, 1", inverse_args="x, mu, nu, -1")[-1] == -1


@pytest.mark.parametrize(
    ("roots", "args", "free", "passed"),
    [
        ("i,j", "x, mu, nu", (), [MU, NU]),
        ("j,j", "x, mu", (), [NU]),
        ("j,j", "x, mu, nu", (), [NU, NU]),
        ("j,mu", "x, nu, mu", (MU,), [NU, MU]),
    ],
)
def test_a_name_that_is_not_free_stands_for_a_fixed_root(roots, args, free, passed):
    assert received(roots=free, keys={"roots": roots}, args=args)[1:] == np.array(passed).tolist()


def test_a_pair_can_be_two_arguments():
    a, b, *_ = received(layout="complex-pair", args="*x, mu, nu")
    assert (a[0][1], b[0][1]) == (4 + 5j, 6 + 7j)


@pytest.mark.parametrize("axis", [0, 1, -2, 2])
def test_the_components_lie_on_the_sample_axis(axis):
    assert received(sample_axis=axis)[0] == np.moveaxis(X, -1, axis).tolist()
    echo = declared(forward=lambda x, mu, nu: x, sample_axis=axis, **IMAGE)
    assert subject_of(echo).call(Call("forward", X, (MU, NU))).value.tolist() == X.tolist()


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"args": "mu, nu"}, "x is never passed"),
        ({"args": "x, mu"}, "the free root nu is never passed"),
        ({"args": "x, mu, nu, xi"}, "xi is no free root"),
        ({"args": "x, mu, nu, L"}, "Text needs quotes"),
        ({"args": "x, mu, nu, __import__('os').getcwd()"}, "nothing is evaluated"),
        ({"args": "x, mu, nu, 1e999"}, "nor a literal"),
        ({"args": "x mu nu"}, "not a list of arguments"),
        ({"args": "*x, mu, nu"}, "complex-pair"),
        ({"inverse_args": "x, mu, nu"}, "no inverse is declared"),
        ({"forward": None, "command": "prog", "args": "x, mu, nu"}, "args: a command"),
        ({"sample_axis": 3}, "has no axis 3"),
        ({"sample_axis": 1, "layout": "planes"}, "already says"),
        ({"layout": "quaternion-object"}, "only a candidate in GNU Octave"),
        ({"device": "cuda"}, "Name a library too"),
        ({"arrays": "torch", "forward": "f.m"}, "does not run in Python"),
        ({"interpreter": "matlab"}, "for .m code"),
        ({"path": [1]}, "not the name of a folder"),
    ],
)
def test_a_way_of_calling_that_cannot_work_is_refused(keys, message):
    with pytest.raises(UsageError, match=message):
        declared(**IMAGE | keys)


@pytest.mark.parametrize("forward", ["front:f", "front.py:f"])
def test_path_finds_the_code_and_what_it_imports(tmp_path: Path, forward):
    write(tmp_path, {"src/front.py": "from back import f", "lib/back.py": "def f(x): return 2 * x"})
    with subject(tmp_path, forward, path=["src", "lib"]) as candidate:
        assert candidate.call(Call("forward", np.ones(1))).value.tolist() == [2]
    with pytest.raises(UsageError, match=r"no folder .*source, which `path` names"):
        _ = subject(tmp_path, forward, path="source").loaded


def test_a_python_module_called_octave_is_still_found(tmp_path: Path):
    write(tmp_path, {"octave.py": "def f(x): return x"})
    assert subject(tmp_path, "octave:f").declaration.runs_in_python

"""Octave and MATLAB code as it is written: toolboxes, objects, pairs and odd signatures."""

import os
import subprocess
import sys
import tomllib

import numpy as np
import pytest

from hyperdft.adapters.calls import Call, Trouble
from hyperdft.adapters.declare.validation import declare
from hyperdft.adapters.process.programs import WORKERS
from hyperdft.adapters.process.subject import Subject
from hyperdft.conformance.explain.identify import toml
from hyperdft.conformance.explain.identify.target import Target, identify_target
from hyperdft.reference.errors import UsageError
from tests.languages.running import (
    QUICK,
    awkward_numbers,
    check,
    configure,
    example,
    run,
    subject,
    succeed,
    write,
)

pytestmark = pytest.mark.octave

OBJECTS = {"layout": "quaternion-object", "algebra": "quaternion", "sides": "left", "roots": "mu"}
MU = np.array([0.0, 0.6, 0.0, 0.8])
# A method of the class in Octave's quaternion package, written as QTFM's are.
METHOD = """function Y = myqfft(X, mu, side)
  Z = cellfun(@(part) fft(part, [], 1), {X.w, X.x, X.y, X.z}, 'UniformOutput', false);
  part = @(f) quaternion(f(Z{1}), f(Z{2}), f(Z{3}), f(Z{4}));
  if side == 'L' || ~isempty(getenv('FIXED'))
    Y = part(@real) + mu .* part(@imag);
  else
    Y = part(@real) + part(@imag) .* mu;
  end
end
"""


@pytest.fixture
def matlab(tmp_path):
    """Stands in for MATLAB: it takes only `-batch STATEMENT`, and has no standard input or output."""
    script = '#!/bin/sh\n[ "$1" = -batch ] && exec octave-cli -qfH --eval "$2" </dev/null >&2\n'
    write(tmp_path, {"bin/matlab": script})
    (tmp_path / "bin/matlab").chmod(0o755)
    return "bin/matlab"


@pytest.mark.parametrize("name", ["paper", "complex-pair"])
def test_an_example_conforms(tmp_path, name):
    [result] = check(
        example(name, tmp_path), *QUICK, "-k", "coefficients", "--max-size", "6", status=0
    ).values()
    assert result["accuracy"] == "tight"


def test_a_method_is_checked_through_matlabs_transport_and_its_failure_reproduced(tmp_path, matlab):
    write(tmp_path, {"toolbox/@quaternion/myqfft.m": METHOD})
    tables = {"free": {"args": "x, mu, 'L'"}, "wrong": {"args": "x, mu, 'R'", "roots": "i+j+k"}}
    configure(
        tmp_path, tables, forward="octave:myqfft", path="toolbox", interpreter=matlab, max_size=4, **OBJECTS
    )
    found = check(tmp_path, *QUICK, "-k", "coefficients/", status=1)
    assert (found["free"]["accuracy"], found["wrong"]["accuracy"]) == ("tight", "wrong")
    saved = tmp_path / "hyperdft-report" / "failures" / found["wrong"]["failures"][0]["id"]
    assert "WRONG at" in run("/", sys.executable, f"{saved}.py").stdout
    assert "Right." in succeed("/", "env", "FIXED=1", sys.executable, f"{saved}.py")
    assert "STILL FAILS" in run("/", "hyperdft", "replay", f"{saved}.json", "--trust").stdout


def test_matlabs_transport_carries_every_bit_and_survives_errors_and_exits(tmp_path, matlab, monkeypatch):
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    body = "fclose('all'); if numel(x) == 2, error('two'); elseif numel(x) == 3, exit(7); end; y = x;"
    write(tmp_path, {"f.m": f"function y = f(x)\n{body}\nend\n"})
    x = awkward_numbers((70_000,), "complex128")
    with subject(tmp_path, "f.m", interpreter=matlab) as candidate:
        assert candidate.call(Call("forward", x[:2])).problem.trouble is Trouble.RAISES
        assert "exit status 7" in candidate.call(Call("forward", x[:3])).problem.message
        assert candidate.call(Call("forward", x)).value.tobytes() == x.tobytes()
    assert not list(tmp_path.glob("hyperdft-*"))


def test_the_worker_is_in_matlabs_language():
    lint = [sys.executable, "-m", "miss_hit.mh_lint", "--ignore-config", "--matlab", "2020b"]
    done = subprocess.run([*lint, WORKERS / "hyperdft_worker.m"], capture_output=True, text=True)
    assert (done.returncode, "everything seems fine" in done.stdout) == (0, True), done.stdout + done.stderr


@pytest.mark.parametrize("layout", ["quaternion-object", "complex-pair"])
def test_objects_and_pairs_come_back_bit_for_bit(tmp_path, layout):
    write(
        tmp_path, {"same.m": "function varargout = same(varargin)\nvarargout = varargin(1:nargout);\nend\n"}
    )
    with subject(tmp_path, "same.m", **OBJECTS | {"layout": layout}) as same:
        for shape in [(1, 4), (3, 4), (1, 3, 4), (2, 3, 4), (2, 3, 1, 4)]:
            for dtype in ("float64", "float32"):
                x = awkward_numbers(shape, dtype)
                y = same.call(Call("forward", x, (MU.astype(dtype),))).value
                assert (y.dtype, y.shape, y.tobytes()) == (x.dtype, x.shape, x.tobytes())


@pytest.mark.parametrize(
    ("layout", "body", "message"),
    [
        ("quaternion-object", "a = zeros(3, 4);", "class double, not a quaternion"),
        ("quaternion-object", "a = a(1:2);", "returned shape (2, 4)"),
        ("complex-pair", "b = b(1:2);", "parts of different sizes"),
    ],
)
def test_a_result_of_another_kind_is_malformed(tmp_path, layout, body, message):
    write(tmp_path, {"f.m": f"function [a, b] = f(a, b, mu)\n{body}\nend\n"})
    with subject(tmp_path, "f.m", **OBJECTS | {"layout": layout}) as candidate:
        problem = candidate.call(Call("forward", np.ones((3, 4)), (MU,))).problem
    assert (problem.trouble, message in problem.message) == (Trouble.MALFORMED, True)


def test_numbers_arrive_exactly_wherever_they_are(tmp_path):
    numbers = awkward_numbers((300,), "float64")
    write(tmp_path, {"f.m": "function y = f(a, x, n, ~, b, ~, c)\ny = [a, n, b, c.d{2}];\nend\n"})
    kwargs = {"no identifier": numbers[2:-1].tolist(), "c": {"d": ["text", numbers[-1].item()]}}
    with subject(tmp_path, "f.m", args=f"{numbers[0].item()!r}, x, n", kwargs=kwargs) as candidate:
        got = candidate.call(Call("forward", np.ones(300))).value
    assert got.tolist() == [numbers[0], 300, *numbers[2:]]


@pytest.mark.parametrize("keys", [{"path": "it's here"}, {}], ids=["path", "OCTAVE_PATH"])
def test_helpers_are_found_on_the_path(tmp_path, monkeypatch, keys):
    write(tmp_path, {"it's here/helper.m": "function y = helper(x)\ny = 2 * x;\nend\n"})
    write(tmp_path, {"src/f.m": "function y = f(x)\ny = helper(x);\nend\n"})
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("OCTAVE_PATH", "" if keys else "it's here")
    with subject(tmp_path, "src/f.m", **keys) as candidate:
        assert candidate.call(Call("forward", np.ones(1))).value.tolist() == [2]


@pytest.mark.parametrize(
    ("forward", "keys", "message"),
    [
        ("octave:qfft2", OBJECTS, "no function or quaternion method qfft2 on the path"),
        ("octave:abs", OBJECTS | {"algebra": "biquaternion"}, "cannot hold complex components"),
        ("octave:fft", {"interpreter": "no/matlab"}, "cannot find the program 'no/matlab'"),
    ],
)
def test_what_is_missing_is_named_before_any_call(tmp_path, forward, keys, message):
    with subject(tmp_path, forward, **keys) as candidate, pytest.raises(UsageError, match=message):
        _ = candidate.loaded


@pytest.mark.skipif("HYPERDFT_QTFM" not in os.environ, reason="HYPERDFT_QTFM does not name QTFM 1.1's folder")
def test_qtfm_raises_at_minus_j_and_is_right_otherwise(tmp_path):
    options = ("--path", os.environ["HYPERDFT_QTFM"], "--max-size", "6", "-k", "coefficients")
    found = check(example("qtfm", tmp_path), *QUICK, *options, status=1)
    assert {result["accuracy"] for result in found.values()} == {"tight"}
    assert {name for name, result in found.items() if not result.get("failures")} == {"qfft2-grey"}


def test_identify_finds_a_pair_and_its_config_works_from_elsewhere(tmp_path):
    folder = example("complex-pair", tmp_path)
    found = identify_target(
        Target("it", {"forward": "octave:pairfft", "algebra": "quaternion", "max_size": 8}, folder)
    )
    keys = tomllib.loads(toml.config("it", found.keys))["candidates"]["it"]
    assert (keys["layout"], keys["sides"], keys["roots"]) == ("complex-pair", ["right"], ["i"])
    with Subject(declare("it", keys, tmp_path)) as candidate:
        assert candidate.call(Call("forward", np.ones((1, 4)))).problem is None

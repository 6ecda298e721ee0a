"""`--search`, and failures that are tried again the next time."""

from tests.running import hyperdft

SOURCE = """
import os
import numpy as np

def fft(x):
    return np.fft.fft(x) * (2 if len(x) == {length} else 1)
"""
WEARS_OUT = """
import os
import numpy as np
calls = []
def fft(x):
    calls.append(0)
    return np.fft.fft(x) * (2 if len(calls) > int(os.environ["GOOD_CALLS"]) else 1)
"""
FLAGS = ("check", "lib:fft", "--algebra", "complex", "--profile", "quick", "-k", "drawn")


def test_a_failure_that_was_found_once_is_tried_again(tmp_path):
    (tmp_path / "lib.py").write_text(SOURCE.format(length=5201))
    assert hyperdft(*FLAGS, cwd=tmp_path).status == 1
    # Now nothing in the code names that length.
    (tmp_path / "lib.py").write_text(SOURCE.format(length='int(os.environ["LENGTH"])'))
    assert hyperdft(*FLAGS, "--seed", 9, cwd=tmp_path, env={"LENGTH": "5201"}).status == 1
    assert hyperdft(*FLAGS, "--seed", 9, "--out", "new", cwd=tmp_path, env={"LENGTH": "5201"}).status == 0


def test_search_goes_on_in_every_job_and_adds_no_check(tmp_path):
    (tmp_path / "lib.py").write_text(SOURCE.format(length=0))
    plain = hyperdft(*FLAGS, cwd=tmp_path).only
    searched = hyperdft(*FLAGS, "--search", 2, "--jobs", 2, cwd=tmp_path).only
    assert searched.verdict == "conforms"
    assert [check.id for check in searched.checks] == [check.id for check in plain.checks]
    assert searched.cases > plain.cases


def test_what_only_the_longer_search_finds_fails_the_run(tmp_path):
    (tmp_path / "lib.py").write_text(WEARS_OUT)
    plain = hyperdft(*FLAGS, cwd=tmp_path, env={"GOOD_CALLS": "1000000"})
    env = {"GOOD_CALLS": str(plain.only.cases + 20)}
    assert hyperdft(*FLAGS, cwd=tmp_path, env=env).status == 0
    assert hyperdft(*FLAGS, "--search", 30, "-x", cwd=tmp_path, env=env).status == 1


def test_a_bad_time_is_refused(tmp_path):
    ran = hyperdft(*FLAGS, "--search", "soon", cwd=tmp_path)
    assert (ran.status, "search: 'soon' is not a positive number" in ran.stderr) == (2, True)

"""Calls that are sent without waiting for replies get the judgements that they would get one at a time."""

import numpy as np
import pytest

from hyperdft.adapters.calls import Call, Trouble
from hyperdft.adapters.process.subject import Subject
from tests.in_process import declared, run_of

SOURCE = """
import os, time
import numpy as np

def fft(x):
    with open(__file__ + ".log", "a") as log:
        print(len(x), file=log)
    if len(x) == 7:
        {at_seven}
    return np.fft.fft(x) * (1 + (len(x) == 11))
"""


@pytest.fixture
def keys(tmp_path):
    def written(at_seven):
        (tmp_path / "queued.py").write_text(SOURCE.format(at_seven=at_seven))
        return {"forward": f"{tmp_path}/queued.py:fft", "algebra": "complex", "max_size": 32}

    return written


def calls(*lengths, may_wait=lambda length: True):
    return [(Call("forward", np.ones(n, complex)), may_wait(n)) for n in lengths]


def test_a_crash_is_charged_to_its_own_call_and_later_ones_are_not_made(keys, tmp_path):
    with Subject(declared(**keys("os.abort()"))) as subject:
        # Large enough for the pipe to break while they are being written.
        *answered, last = subject.call_each(calls(5, 6, 7, *[2**17] * 4, may_wait=lambda n: False))
        assert [len(reply.value) for reply in answered] == [5, 6]
        assert last.problem.trouble is Trouble.CRASH
        assert subject.call(calls(3)[0][0]).value[0] == 3
    assert (tmp_path / "queued.py.log").read_text().split() == ["5", "6", "7", "3"]


def test_after_a_slow_call_the_worker_finishes_that_case_and_postpones_the_rest(keys, tmp_path):
    with Subject(declared(**keys("time.sleep(0.06)"))) as subject:
        replies = subject.call_each(calls(7, 8, 9, 10, may_wait=lambda length: length == 9))
        assert [len(reply.value) for reply in replies] == [7, 8]
        assert len(subject.call(calls(4)[0][0]).value) == 4
    assert (tmp_path / "queued.py.log").read_text().split() == ["7", "8", "4"]


@pytest.mark.parametrize(
    "at_seven", ["os.abort()", "raise SystemExit", "time.sleep(0.06)", "raise ValueError"]
)
def test_every_case_is_judged_as_without_a_queue(keys, monkeypatch, at_seven):
    def outcomes():
        (result,) = run_of(keys(at_seven), ["coefficients", "input-preserved"]).candidates
        return [(check.id, check.outcome, check.cases, check.tried) for check in result.checks]

    queued = outcomes()
    monkeypatch.setattr(Subject, "queues", False)
    assert queued == outcomes()
    assert any(tried and tried.failing for *_, tried in queued)


def test_what_a_call_printed_is_known_as_soon_as_it_has_answered(keys):
    with Subject(declared(**keys("print(x[0].real)"))) as subject:
        for number in range(200):
            subject.call(Call("forward", np.full(7, number, complex)))
            assert subject.output().endswith(f"{number}.0\n")

"""What is said of the candidate's own code. The faults are model-written."""

from pathlib import Path

from hyperdft.conformance.records import Cause
from tests.conformance.diagnosis.faults import COMPLEX
from tests.conformance.diagnosis.investigating import investigated, stated, text
from tests.conformance.diagnosis.test_history import after

FILE = Path(__file__).with_name("fast_paths.py")


def failure(function, length, file=FILE, **changes):
    keys = COMPLEX | {"forward": f"{file}:{function}", "max_size": 300}
    return investigated(keys, (length,), **changes)[0]


def causes(found):
    return {each.cause for each in found.diagnosis.findings}


def test_the_test_of_a_shortcut_is_quoted_with_its_line():
    said = text(failure("looks_real", 9, kind="real", flaw=((6, 0),), component=1).diagnosis)
    line = FILE.read_text().splitlines().index("    if not x[:2].imag.any():") + 1
    assert "finds `not x[:2].imag.any()` true (" in said
    assert f"fast_paths.py:{line})." in said


def test_lengths_that_fit_no_rule_are_told_apart_by_a_branch():
    assert "b % a" in stated(failure("prime_factor", 24).diagnosis)


def test_a_stale_cache_is_located():
    found = after("stale_table", [(6, "float64", 0), (7, "float64", 0)], file=FILE.name)
    assert "the call then finds `key not in _tables` false" in text(found.diagnosis)
    assert "Before that, it sets `key = len(x) // 2`." in text(found.diagnosis)


def test_a_test_that_goes_one_way_in_every_call_is_not_named():
    assert causes(failure("never_right", 7)) == {Cause.LENGTHS, Cause.FACTOR}


def test_the_id_of_a_failure_survives_moving_its_lines(tmp_path):
    moved = tmp_path / FILE.name
    moved.write_text("\n\n" + FILE.read_text())
    one, other = (failure("prime_factor", 24, file) for file in (FILE, moved))
    assert text(one.diagnosis) != text(other.diagnosis)
    assert one.id == other.id


def test_a_branch_that_most_passing_calls_take_is_not_named():
    assert Cause.CODE not in causes(failure("usual_path", 7))


def test_a_branch_that_one_failing_length_takes_by_luck_is_not_named():
    assert Cause.CODE not in causes(failure("by_parity", 7))


SCRATCH_FILE = """
import ctypes
import os
import numpy as np

libc, SCRATCH = ctypes.CDLL(None), {folder!r} + "/table-%d"

def forward(x):
    path = (SCRATCH % len(x)).encode()
    is_mine = not os.path.exists(path)
    if is_mine:
        libc.close(libc.creat(path, 0o600))
    spectrum = np.fft.fft(x) * (1 + os.path.getsize(path))
    if is_mine:
        libc.unlink(path)
    return spectrum
"""


def test_a_file_that_the_candidate_would_not_remove_survives_its_diagnosis(tmp_path):
    (own := tmp_path / "table-7").write_text("the user's")
    (file := tmp_path / "scratch.py").write_text(SCRATCH_FILE.format(folder=str(tmp_path)))
    (branch,) = (f for f in failure("forward", 7, file).diagnosis.findings if f.kind == "place")
    assert (branch.facts["test"], branch.facts["outcome"]) == ("is_mine", False)
    assert own.read_text() == "the user's"

"""What is said of the candidate's own code. The faults are model-written."""

from pathlib import Path

import pytest

from hyperdft.adapters.code import Return, Trace
from hyperdft.conformance.explain.diagnosis.by_variable import separating_relation
from hyperdft.conformance.records import Cause
from tests.conformance.diagnosis.faults import COMPLEX
from tests.conformance.diagnosis.investigating import investigated, text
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


def test_lengths_that_fit_no_rule_are_told_apart_by_the_candidates_own_integers():
    said = text(failure("prime_factor", 24).diagnosis)
    assert "finds `b % a` true" in said
    assert "In each of them" not in said
    assert "ends with `gcd(a, b) > 1`: at length 24, a = 4 and b = 6." in said


def test_a_dropped_last_panel_is_told_by_its_width():
    keys = COMPLEX | {"forward": f"{FILE}:in_panels", "ndim": 2}
    assert "ends with `columns % width != 0`" in text(investigated(keys, (17, 19))[0].diagnosis)


def test_an_index_table_that_is_no_permutation_is_found_behind_a_cache():
    assert "ends with `unique(powers).size < powers.size`." in text(failure("rader", 7).diagnosis)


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


def ending(*pairs):
    return [
        Trace(returns=(Return("f.py:1", "f", dict(zip("ab", pair, strict=False)), ()),)) for pair in pairs
    ]


FAILING = ending(*((6 * n, 9 * n + 3) for n in range(2, 14)))
PASSING = ending(*((n, n + 1) for n in range(2, 40)))


def test_a_relation_that_sorts_every_call_is_found():
    relation = separating_relation(FAILING, PASSING)
    assert relation.test.format(*relation.names) == "gcd(a, b) > 1"


@pytest.mark.parametrize(
    ("failing", "passing"),
    [
        (FAILING[:2], PASSING),
        (FAILING[:3], PASSING[:3]),
        (FAILING, [*PASSING, FAILING[0]]),
        (FAILING, [Trace()] * 100),
    ],
    ids=["few failures", "few passes", "one exception", "passes never get there"],
)
def test_a_relation_is_not_stated_on_weak_evidence(failing, passing):
    assert separating_relation(failing, passing) is None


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
    (branch,) = (f for f in failure("forward", 7, file).diagnosis.findings if f.kind == "branch")
    assert (branch.facts["test"], branch.facts["outcome"], branch.facts["passing"]) == ("is_mine", False, 0)
    assert own.read_text() == "the user's"


def test_a_number_of_blocks_that_is_rounded_down_is_found(tmp_path):
    (file := tmp_path / "blocks.py").write_text(
        "import numpy as np\nBLOCK = 18\n"
        "def forward(x):\n"
        "    blocks = max(round(len(x) / BLOCK), 1)\n"
        "    return np.fft.fft(x) * (np.arange(len(x)) < blocks * BLOCK)\n"
    )
    assert "ends with `BLOCK * blocks < len(x)`" in text(failure("forward", 20, file).diagnosis)

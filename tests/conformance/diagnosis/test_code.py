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
    assert "find `not x[:2].imag.any()` true (" in said
    assert f"fast_paths.py:{line}), and are right if that test is forced the other way." in said


def test_lengths_that_fit_no_rule_are_told_apart_by_the_candidates_own_integers():
    said = text(failure("prime_factor", 24).diagnosis)
    assert "find `b % a` true" in said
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


def test_a_branch_that_no_passing_call_takes_is_not_forced():
    assert causes(failure("never_right", 7)) == {Cause.LENGTHS, Cause.FACTOR}


def test_a_forced_branch_writes_no_file(tmp_path, monkeypatch):
    monkeypatch.setenv("FAST_PATHS_LOG", str(tmp_path / "log"))
    assert Cause.CODE not in causes(failure("keeps_a_log", 7))
    lengths = [*map(int, (tmp_path / "log").read_text().split())]
    assert lengths
    assert all(length % 7 for length in lengths)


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


def test_a_refusal_to_write_is_not_taken_for_a_cure(tmp_path, monkeypatch):
    monkeypatch.setenv("FAST_PATHS_LOG", str(tmp_path / "log"))
    assert Cause.CODE not in causes(failure("logs_or_falls_back", 7))


def test_a_branch_that_most_passing_calls_take_is_not_named():
    assert Cause.CODE not in causes(failure("usual_path", 7))


RECORDS = """
import atexit
import numpy as np

{opening}

def forward(x):
    if len(x) % 7:
        seen[len(x) % 7] = 1
        return np.fft.fft(x)
    return -np.fft.fft(x)
"""


@pytest.mark.parametrize(
    ("opening", "is_named"),
    [
        ("seen = np.memmap({path!r}, np.uint8, 'r+')", False),
        ("seen = np.fromfile({path!r}, np.uint8); atexit.register(seen.tofile, {path!r})", True),
        ("seen = np.zeros(7, np.uint8); log = open({path!r}, 'ab')", False),
    ],
    ids=["mapped", "saved at exit", "open"],
)
def test_a_forced_branch_leaves_nothing_in_a_cache_on_disk(tmp_path, opening, is_named):
    (cache := tmp_path / "cache").write_bytes(bytes(7))
    (file := tmp_path / "records.py").write_text(RECORDS.format(opening=opening.format(path=str(cache))))
    assert (Cause.CODE in causes(failure("forward", 7, file))) == is_named
    assert cache.read_bytes()[0] == 0


def test_a_number_of_blocks_that_is_rounded_down_is_found(tmp_path):
    (file := tmp_path / "blocks.py").write_text(
        "import numpy as np\nBLOCK = 18\n"
        "def forward(x):\n"
        "    blocks = max(round(len(x) / BLOCK), 1)\n"
        "    return np.fft.fft(x) * (np.arange(len(x)) < blocks * BLOCK)\n"
    )
    assert "ends with `BLOCK * blocks < len(x)`" in text(failure("forward", 20, file).diagnosis)

import re
from pathlib import Path

import pytest

from hyperdft.conformance.records import Coverage
from hyperdft.reports.markdown import summary_markdown
from hyperdft.reports.pages import report_html
from hyperdft.reports.scoreboard import UNIT, entries, standing
from tests.reports.samples import candidate, curve, failed, failure, passed, run


def library(name, check, lifted, **fields):
    own = candidate(check, name=name, declaration={"module": name}, **fields)
    return run(own, candidate(lifted, name=f"{name}-quaternion-left"))


def test_the_table_has_a_row_for_each_library():
    runs = [library("one", passed(curve=curve(4.5e-16)), passed()), library("two", failed(), failed())]
    checked = "complex, n-D, NumPy's interface; default profile"
    assert summary_markdown(runs, Path()).splitlines() == [
        "## hyperdft: ✗ 1 of 2 conform",
        "",
        "| Candidate | Code | Checked as | Verdict | Accuracy | Error in eps, float64 | In other algebras |",
        "|---|---|---|---|---|---|---|",
        f"| two | two | {checked} | ✗ does not conform: returns wrong values |  |  | 0 of 1 conform |",
        f"| one | one | {checked} | ✓ conforms | tight | 2.0 | 1 of 1 conform |",
        "",
        UNIT,
        "",
        "Of a module, only the FFT functions were checked, not any DCT or DST.",
        "",
        "- **Note** two: It computes left on axis 0 and right on axis 1; you declared right on both. "
        "Its round trip is exact, so an inversion test would not show this.",
        "- **Note** two: In other algebras, these fail or were not judged: quaternion-left.",
    ]


def test_a_longer_name_in_the_same_algebra_is_a_row_of_its_own():
    rows = entries([run(candidate(passed()), candidate(passed(), name="mine-cached"))])
    assert [row.name for row in rows] == ["mine", "mine-cached"]


@pytest.mark.parametrize(
    ("declaration", "code"),
    [
        ({"module": "hyperdft.adapters.bundled.library_mine"}, "my_lib 1.0"),
        ({"forward": "colorama.fft:fft"}, "colorama 0.4"),
        ({"forward": "wrapper.py:fft"}, "wrapper.py:fft"),
        ({"forward": "numpy_like:fft"}, "numpy_like:fft"),
    ],
)
def test_lifts_line_up_and_the_code_named_is_not_what_it_imports(declaration, code):
    versions = {"python": "3.11", "numpy": "2.4", "colorama": "0.4", "my_lib": "1.0"}
    own = candidate(passed(), name="my-lib", declaration=declaration, versions=versions)
    (row,) = entries([run(own, candidate(passed(), name="my-lib-fft-quaternion-left"))])
    assert (row.code, list(row.lifted)) == (code, ["quaternion-left"])


def test_only_transforms_of_one_algebra_and_number_of_axes_share_a_plot():
    def one(name, algebra, *lengths):
        fields = {"declaration": {"algebra": algebra}, "coverage": Coverage(lengths)}
        return run(candidate(passed(curve=curve()), name=name, **fields))

    runs = [
        one("a", "complex", "5"),
        one("b", "quaternion", "5"),
        one("c", "complex", "5", "5"),
        one("d", "complex", "8"),
    ]
    figures = report_html(runs, Path()).split('<figure class="plot tall">')[1:]
    plots = {
        re.search("<b>(.*?), float64", f)[1]: re.findall("<title>(.)<", f.split("</figure>")[0])
        for f in figures
    }
    assert plots == {"complex, 1-D": ["a", "d"], "complex, 2-D": ["c"], "quaternion, 1-D": ["b"]}


def test_equal_names_are_told_apart():
    runs = [run(candidate(passed(), versions={"mylib": v, "numpy": "2"})) for v in ("1.0", "2.0", "2.0")]
    names = ["mine (mylib 1.0)", "mine (mylib 2.0) [1]", "mine (mylib 2.0) [2]"]
    assert [row.name for row in entries(runs)] == names


def test_a_run_of_nothing_keeps_the_board_from_being_green():
    assert standing([run(candidate(passed()))] * 2).tone == "good"
    assert standing([run(candidate(passed())), run()]).tone == "open"


def test_a_whole_matrix_of_failing_libraries_shares_one_plot_and_stays_under_3_mb():
    cells = [f"law{n}/{way}/float64/{shape}" for n in range(30) for way in "ab" for shape in "vwxyz"]
    checks = [
        failed(cell, curve=curve(1e-9, range(1, 41)) if at < 10 else ()) for at, cell in enumerate(cells)
    ]
    failures = tuple(failure(f"f{n}", cells[n::8], script="#" * 10_000) for n in range(8))
    shared = {"failures": failures, "coverage": Coverage(("1-512",), roots=((0.0, 0.0, 1.0),))}
    lifted = [candidate(*checks, name=f"lib-{n}", **shared) for n in range(11)]
    one = run(candidate(*checks, name="lib", declaration={}, **shared), *lifted)
    page = report_html([one] * 10, Path())
    assert page.split('<figure class="plot tall">')[1].split("</figure>")[0].count('<g class="line') == 10
    assert len(page.encode()) < 3_000_000

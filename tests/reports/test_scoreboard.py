from pathlib import Path

from hyperdft.conformance.records import Coverage
from hyperdft.reports.markdown import summary_markdown
from hyperdft.reports.pages import report_html
from hyperdft.reports.scoreboard import entries, standing
from tests.reports.samples import candidate, curve, failed, failure, passed, run


def library(name, check, lifted, **fields):
    own = candidate(check, name=name, declaration={"module": name}, **fields)
    return run(own, candidate(lifted, name=f"{name}-quaternion-left"))


def test_the_table_has_a_row_for_each_library():
    runs = [library("one", passed(curve=curve(4.5e-16)), passed()), library("two", failed(), failed())]
    assert summary_markdown(runs, Path()).splitlines() == [
        "## hyperdft: ✗ 1 of 2 conform",
        "",
        "| Candidate | Version | Verdict | Accuracy | Error on noise, float64 | In other algebras "
        "| Failing laws |",
        "|---|---|---|---|---|---|---|",
        "| one | mylib 1.0 | ✓ conforms | tight | 2.0 eps | 1 of 1 conform |  |",
        "| two | mylib 1.0 | ✗ does not conform | wrong |  | 0 of 1 conform | coefficients |",
        "",
        "- **Note** two: It computes left on axis 0 and right on axis 1; you declared right on both. "
        "Its round trip is exact, so an inversion test would not show this.",
        "- **Note** two: In other algebras, these fail or were not judged: quaternion-left.",
    ]


def test_a_longer_name_in_the_same_algebra_is_a_row_of_its_own():
    rows = entries([run(candidate(passed()), candidate(passed(), name="mine-cached"))])
    assert [row.name for row in rows] == ["mine", "mine-cached"]


def test_lifts_line_up_and_the_version_is_the_librarys_own():
    versions = {"python": "3.11", "numpy": "2.4", "colorama": "0.4", "my_lib": "1.0"}
    own = candidate(passed(), name="my-lib", declaration={}, versions=versions)
    (row,) = entries([run(own, candidate(passed(), name="my-lib-fft-quaternion-left"))])
    assert (row.version, list(row.lifted)) == ("my_lib 1.0", ["quaternion-left"])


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

import math
import re
from pathlib import Path

import numpy as np
import pytest
from scipy.linalg import expm

from hyperdft.conformance.judging.budget import limits
from hyperdft.conformance.records import Cause, Coverage, Diagnosis, ErrorMap, Finding, Point
from hyperdft.conformance.records.curves import EPS
from hyperdft.reference.formats import FORMATS
from hyperdft.reports import pictures
from hyperdft.reports.matrix import matrices
from hyperdft.reports.pages import report_html
from hyperdft.reports.plot import IMPRECISE_LIMIT, Series, plot
from tests.reports.samples import LARGE, candidate, curve, every_ending, failed, failure, passed, run, skipped

ENDINGS = every_ending()


def html(*runs):
    return report_html(runs, Path("out"))


def corners(path):
    return [tuple(map(float, pair.split(","))) for pair in path.strip("MZ").split()]


def test_the_first_screen_has_the_verdict_the_formula_and_the_cause():
    header = html(ENDINGS["fails"]).split("<header")[1].split("</header>")[0]
    for phrase in ["Does not conform", "F[u] = Σ f[m]", "It computes left on axis 0"]:
        assert phrase in header


def test_many_failures_leave_the_first_screen_short():
    causes = ["It raised."] * 18 + [f"Cause {n}." for n in range(9)]
    failures = [
        failure(f"f{n}", diagnosis=Diagnosis((Finding(Cause.RAISES, c),))) for n, c in enumerate(causes)
    ]
    header = html(run(candidate(failed(), failures=tuple(failures)))).split("</header>")[0]
    shown, folded = header.split("<summary>And 7 more causes</summary>")
    assert re.findall("<li>(.*?)</li>", shown) == ["It raised. (18 failures)", "Cause 0.", "Cause 1."]
    assert re.findall("<li>(.*?)</li>", folded) == causes[20:]


def test_a_failure_has_its_evidence():
    article = html(ENDINGS["fails"]).split("<article")[1]
    assert re.search(r'class="wrong">.*<td>k</td>.*>0.866<.*>-0.866<', article)
    for phrase in ['aria-label="wrong in k"', "replay out/failures/mine-coefficients-1.json", "import numpy"]:
        assert phrase in article


@pytest.mark.parametrize("runs", [*([one] for one in ENDINGS.values()), list(ENDINGS.values())])
def test_the_page_needs_nothing_else_and_its_links_lead_somewhere(runs):
    page = html(*runs)
    assert not re.search(r"<script|src=|url\(|@import", page)
    ids = re.findall(r' id="([^"]*)"', page)
    assert len(ids) == len(set(ids))
    assert set(re.findall(r'href="([^"]*)"', page)) <= {"data:,", *(f"#{id}" for id in ids)}


def test_the_baseline_is_drawn_only_where_there_is_one():
    assert 'class="line earlier"' in html(ENDINGS["error grew"])
    assert 'class="line earlier"' not in html(ENDINGS["conforms"])


@pytest.mark.parametrize(
    ("roots", "picture"),
    [(((0.6, 0.0, 0.8),), "unit sphere"), (((1.0, -2.0, 1.0, -1.0),), "Phasor ellipses")],
)
def test_coverage_shows_the_roots_and_what_was_left_out(roots, picture):
    coverage = Coverage(("1-512,1009",), roots=roots, omitted=("threads were not claimed",))
    page = html(run(candidate(passed(), coverage=coverage)))
    for phrase in [picture, "512, 1009", "threads were not claimed"]:
        assert phrase in page


def test_the_matrix_has_each_check_in_its_cell_and_each_reason():
    single = passed("coefficients/inverse/float32/length-1")
    lone, whole = skipped(LARGE, "too long"), skipped("shift/forward/float64/single-row", "no commuting")
    function = passed("numpy-out/rfft2/float32/small")
    table, turned = matrices(candidate(whole, single, lone, passed(), passed("paper/euler"), function))
    assert (turned.columns, turned.laws[0].rows) == ({"function": ["rfft2"]}, {"float32 small": [function]})
    assert table.columns == {"float64": ["small", "large"], "float32": ["length-1"]}
    coefficients, shift = table.laws
    assert coefficients.rows == {"inverse": [None, None, single], "forward": [passed(), lone, None]}
    assert (table.reasons, shift.skipped) == (["too long"], "no commuting")


def test_the_constants_repeated_here_are_the_budgets():
    epsilons = {name: each.epsilon for name, each in FORMATS.items()}
    assert (epsilons, limits("float64", (4,)).imprecise) == (
        EPS,
        IMPRECISE_LIMIT,
    )


@pytest.mark.parametrize(
    ("error", "grade"), [(1e-16, "tight"), (1e-13, "loose"), (1e-7, "imprecise"), (1, "wrong")]
)
def test_a_point_lies_in_the_band_of_its_grade(error, grade):
    drawn = plot("float64", [Series("mine", curve(error, [4, 100, 1000]), 0)])
    x, y = drawn.lines[0].places[1]
    assert (x, "100") in drawn.x_ticks
    spans = {band.grade: [at for across, at in corners(band.path) if across == x] for band in drawn.bands}
    assert [name for name, (top, bottom) in spans.items() if top < y < bottom] == [grade]


@pytest.mark.parametrize("value", [0.0, 5e-324, 1.7e308])
def test_extreme_points_stay_inside_the_plot(value):
    drawn = plot("float64", [Series("mine", (Point(0, value, value, value), Point(2**52, value, 0, 1)), 0)])
    assert all(0 <= x <= 100 and 0 <= y <= 100 for x, y in drawn.lines[0].places)


@pytest.mark.parametrize("root", [(1.0, -2.0, 1.0, -1.0), (-0.5, 0.625, -2.0, 0.5)])
def test_an_ellipse_is_the_path_of_the_matrix_exponential(root):
    picture = pictures.phasors([root])
    (ellipse,) = picture.ellipses
    for t in (0.3, 2.0, 4.0):
        x, y = expm(np.reshape(root, (2, 2)) * t)[:, 0] * picture.unit
        own = complex(x, -y) * np.exp(-1j * math.radians(ellipse.angle))
        assert math.hypot(own.real / ellipse.major, own.imag / ellipse.minor) == pytest.approx(1)
    assert ellipse.clockwise == (expm(np.reshape(root, (2, 2)) * 0.01)[1, 0] < 0)


def test_opposite_roots_are_on_opposite_sides_of_the_sphere():
    globe = pictures.sphere([(0, 0, 1), (0, 0, -1)])
    assert (globe.near, globe.far) == ("M0,-93h0", "M0,93h0")


def test_a_large_error_map_keeps_its_one_wrong_cell():
    rows = ["0" * 1024] * 255 + ["0" * 1023 + "7"]
    picture = pictures.map_picture(ErrorMap(tuple(map(str, range(256))), tuple(rows), (2048,), 2))
    assert (picture.rows[-1].blade, picture.rows[-1].paths) == ("255", {7: "M127,0h1v1h-1z"})
    assert (picture.bins_per_column, picture.hidden_rows) == (16, 240)

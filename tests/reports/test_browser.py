"""Reports made by the command line, opened in headless Chromium."""

import shutil

import pytest

from hyperdft.conformance.records import (
    Bin,
    Cause,
    Component,
    Counterexample,
    Coverage,
    Diagnosis,
    Finding,
    Grade,
    Outcome,
    Point,
    Severity,
)
from hyperdft.conformance.records.ranges import read_shapes
from hyperdft.conformance.records.storage import read_run
from hyperdft.reports.folder import write_folder, write_report
from hyperdft.reports.matrix import PRECISIONS, SHAPES
from tests.reports.project import write_project
from tests.reports.samples import (
    LARGE,
    candidate,
    curve,
    every_ending,
    failed,
    failure,
    passed,
    run,
    saturated,
)
from tests.running import hyperdft

pytestmark = pytest.mark.browser

FIRST_SCREEN = {
    "passing": ["Conforms", "F[u] = Σ exp("],
    "failing": ["Does not conform", "F[u] = Σ f[m] exp(", "left"],
    "regression": ["Regression", "lower grade"],
    "scoreboard": ["1 of 2 conform", "does not conform"],
    "history": ["First bad run: regression", "lower accuracy"],
}
SCREENS = {"wide": {"width": 1280, "height": 720}, "phone": {"width": 360, "height": 640}}
BRIGHTNESS = "element => Number(getComputedStyle(element).backgroundColor.match(/\\d+/)[0])"


@pytest.fixture(scope="module")
def reports(tmp_path_factory):
    folder = tmp_path_factory.mktemp("project")
    for name, project, options, status in [
        ("passing", {}, [], 0),
        ("regression", {"error": 1e-13}, ["--baseline", "passing/results.json"], 1),
        ("other", {}, ["numpy.fft:fft", "--algebra", "complex", "--max-size", 8], 0),
        ("failing", {"side": "right"}, [], 1),
    ]:
        write_project(folder, **project)
        done = hyperdft("check", "--profile", "quick", "--out", name, "--label", name, *options, cwd=folder)
        assert done.status == status, done.text
    for out, names in {
        "scoreboard": ("other", "failing"),
        "history": ("failing", "passing", "regression"),
    }.items():
        assert (
            hyperdft("report", *(f"{name}/results.json" for name in names), "--out", out, cwd=folder).status
            == 0
        )
    return folder


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright

    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    assert chromium, "these tests need Chromium on PATH"
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium)


@pytest.fixture
def visit(browser):
    """Opens a report, and afterwards holds it to having been silent and having asked for nothing else."""
    pages, noise = [], []

    def open_report(folder, **options):
        url = (folder / "report.html").as_uri()
        page = browser.new_page(offline=True, **options)
        pages.append(page)
        for event in ("console", "pageerror", "dialog"):
            page.on(event, lambda what: noise.append(str(what)))
        page.on("request", lambda request: request.url == url or noise.append(request.url))
        page.goto(url)
        return page

    yield open_report
    for page in pages:
        page.context.close()
    assert noise == []


@pytest.mark.parametrize(("screen", "scheme"), [("wide", "light"), ("phone", "dark")])
@pytest.mark.parametrize("name", FIRST_SCREEN)
def test_the_first_screen_answers_without_javascript(reports, visit, name, screen, scheme):
    size = SCREENS[screen]
    page = visit(reports / name, viewport=size, color_scheme=scheme, java_script_enabled=False)
    for phrase in FIRST_SCREEN[name]:
        box = page.locator("main").get_by_text(phrase).first.bounding_box()
        assert box["y"] + box["height"] <= size["height"], phrase
    assert page.locator(".plot .line").first.is_visible()
    assert page.evaluate("document.documentElement.scrollWidth") <= size["width"]
    assert (page.locator("body").evaluate(BRIGHTNESS) < 128) == (scheme == "dark")


def test_a_failing_cell_leads_to_its_evidence(reports, visit):
    page = visit(reports / "failing")
    page.locator(".matrix td.failed a").first.click()
    failure = page.locator("article:target")
    assert failure.locator("tr.wrong").first.is_visible()
    assert failure.locator(".map").first.is_visible()
    _, *arguments = failure.locator(".command").inner_text().split()
    write_project(reports, side="right")
    assert hyperdft(*arguments, cwd=reports).status == 1


def test_print_is_light_and_unfolds_everything(reports, visit):
    page = visit(reports / "scoreboard", color_scheme="dark")
    folded = page.locator("main").bounding_box()["height"]
    page.emulate_media(media="print")
    assert page.locator("body").evaluate(BRIGHTNESS) == 255
    assert page.locator("main").bounding_box()["height"] > 2 * folded


def test_hostile_text_stays_text(tmp_path, visit):
    hostile = '"></title></style><img src=x onerror=alert(1)><script>alert(1)</script>'
    write_folder(saturated(hostile), tmp_path, {})
    page = visit(tmp_path)
    assert page.locator("img, script").count() == 0
    assert hostile in page.locator("header").inner_text()


def test_every_list_that_is_cut_short_opens_in_full(tmp_path, visit):
    lengths, positions = ",".join(map(str, range(1, 400, 2))), tuple(f"position-{n}" for n in range(90))
    listed = Finding(Cause.LENGTHS, "It fails at 7 and 2 more.", "trigger", {"every": "7, 14, 9973"})
    fields = {
        "coverage": Coverage((lengths,), root_positions=positions),
        "failures": (failure(diagnosis=Diagnosis((listed,))),),
    }
    write_folder(run(candidate(failed(), **fields)), tmp_path, {})
    page, lasts = visit(tmp_path), ["397, 399", "position-89", "14, 9973"]
    assert [last for last in lasts if last in page.locator("main").inner_text()] == []
    for summary in page.locator("summary").all():
        summary.click()
    assert [last for last in lasts if last in page.locator("main").inner_text()] == lasts


def test_the_keyboard_skips_to_the_content_and_does_not_stop_at_each_cell(reports, visit):
    page = visit(reports / "passing")
    page.keyboard.press("Tab")
    assert page.locator(":focus").get_attribute("href") == "#content"
    assert page.locator(":focus").bounding_box()["y"] >= 0
    assert page.locator("#content").count() == 1
    assert page.locator("a[href], summary, [tabindex]").count() < 30
    assert page.get_by_role("cell", name="coefficients forward float64 small: passed").count() == 1


def test_only_the_shapes_that_ran_are_drawn(tmp_path, visit):
    hyperdft(
        "check",
        "numpy.fft:fft2",
        *("--algebra", "complex", "--ndim", 2, "--profile", "quick", "--max-size", 20),
        cwd=tmp_path,
    )
    (result,) = read_run(tmp_path / "hyperdft-report/results.json").candidates
    page = visit(tmp_path / "hyperdft-report")
    drawn = page.locator(".shapes-run .ran").get_attribute("d")
    assert drawn.count("M") == len(set(read_shapes(result.coverage.shapes))) < 20 * 20


def awkward_numbers():
    """Long values, and as many columns of errors as there can be."""
    value = "(-0.12345678901234567+1.2345678901234567e-05i)"
    sample = Bin("F[1079,1919]", value, value, (Component("e123456", value, value, True),), "2e-09 i")
    cells = (f"coefficients/forward/{precision}/{shape}" for precision in PRECISIONS for shape in SHAPES)
    seen = Counterexample("shape 1080x1920, noise", 1.0, 2e-12, bins=(sample,))
    checks = [passed(cell, curve=curve()) for cell in cells]
    failures = (failure(smallest=seen, worst=seen),)
    return run(candidate(*checks, failed("layouts/forward/float32/small"), failures=failures))


@pytest.mark.parametrize("runs", [1, 2])
def test_on_a_phone_no_number_is_clipped_or_dropped(tmp_path, visit, runs):
    write_report([awkward_numbers()] * runs, tmp_path)
    page = visit(tmp_path, viewport=SCREENS["phone"])
    page.evaluate("document.querySelectorAll('details').forEach(each => each.open = true)")
    numbers = page.locator("td.number, .matrix td[title] small")
    edges = numbers.evaluate_all("""all => all.map(each => {
        const box = each.getBoundingClientRect();
        return box.width > 0 && box.left >= 0 && box.right <= 360 && each.scrollWidth <= each.clientWidth + 1;
    })""")
    assert len(edges) >= 13 * runs
    assert all(edges), edges


def stories():
    endings, crash = (
        every_ending(),
        Counterexample("shape 29, noise", problem="crashed its process with SIGSEGV"),
    )
    symptom = Diagnosis((Finding(Cause.CRASH, f"It {crash.problem}."),))
    crashed = failure(diagnosis=symptom, smallest=crash, worst=crash, severity=Severity.UNSAFE)
    crashes = candidate(
        failed(outcome=Outcome.ERROR, error=None, grade=None, severity=Severity.UNSAFE),
        passed(LARGE),
        name="crashy",
        failures=(crashed,),
    )
    single = passed(
        "coefficients/forward/float32/small",
        grade=Grade.LOOSE,
        error=1.2e-5,
        curve=(Point(64, 1.2e-5, 3e-6, 1e-4),),
    )
    stuck = Counterexample("shape 13, noise", problem="did not answer within 60 s")
    hang = failure(
        "hang",
        [LARGE],
        diagnosis=Diagnosis((Finding(Cause.HANG, f"It {stuck.problem}."),)),
        smallest=stuck,
        worst=stuck,
        severity=Severity.UNSAFE,
    )
    hung = failed(LARGE, outcome=Outcome.ERROR, error=None, grade=None, severity=Severity.UNSAFE)
    both = candidate(failed(), hung, failures=(failure(severity=Severity.WRONG), hang))
    return {
        "known failures": (endings["known"], ["Known failures only", "It computes left"]),
        "a hang": (run(candidate(passed(), hung, failures=(hang,))), ["Does not conform", "within 60 s"]),
        "several faults": (run(both), ["Does not conform", "It computes left", "within 60 s"]),
        "a fix": (endings["fixed"], ["Conforms", "1 check fixed", "refresh the baseline"]),
        "a partial run": (endings["selected"], ["Selected checks pass", "-k small"]),
        "a crash": (run(crashes), ["Does not conform", "values right; crashes", "SIGSEGV"]),
        "float32": (run(candidate(single)), ["Conforms", "In float32 it loses up to 2.0 of its 7 digits"]),
        "several": (run(candidate(passed()), crashes), ["1 of 2 candidates pass", "crashy", "unsafe"]),
    }


@pytest.mark.parametrize("name", stories())
def test_each_ending_is_told_on_the_first_screen_of_a_phone(tmp_path, visit, name):
    result, phrases = stories()[name]
    write_folder(result, tmp_path, {})
    page = visit(tmp_path, viewport=SCREENS["phone"])
    for phrase in phrases:
        box = page.locator("main").get_by_text(phrase).first.bounding_box()
        assert box["y"] + box["height"] <= SCREENS["phone"]["height"], phrase
    assert page.evaluate("document.documentElement.scrollWidth") <= SCREENS["phone"]["width"]

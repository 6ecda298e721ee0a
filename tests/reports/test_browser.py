"""Reports made by the command line, opened in headless Chromium."""

import shutil

import pytest

from hyperdft.reports.folder import write_folder
from tests.reports.project import write_project
from tests.reports.samples import saturated
from tests.running import hyperdft

pytestmark = pytest.mark.browser

FIRST_SCREEN = {
    "passing": ["Conforms", "F[u] = Σ exp("],
    "failing": ["Does not conform", "F[u] = Σ f[m] exp(", "left"],
    "regression": ["Regression", "lower grade"],
    "scoreboard": ["2 of 3 conform", "does not conform"],
}
SCREENS = {"wide": {"width": 1280, "height": 720}, "phone": {"width": 360, "height": 640}}
BRIGHTNESS = "element => Number(getComputedStyle(element).backgroundColor.match(/\\d+/)[0])"


@pytest.fixture(scope="module")
def reports(tmp_path_factory):
    folder = tmp_path_factory.mktemp("project")
    for name, project, options, status in [
        ("passing", {}, [], 0),
        ("failing", {"side": "right"}, [], 1),
        ("regression", {"gain": 1 + 1e-13}, ["--baseline", "passing/results.json"], 1),
    ]:
        write_project(folder, **project)
        done = hyperdft("check", "--profile", "quick", "--out", name, *options, cwd=folder)
        assert done.status == status, done.text
    results = [f"{name}/results.json" for name in ("passing", "failing", "regression")]
    assert hyperdft("report", *results, "--out", "scoreboard", cwd=folder).status == 0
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

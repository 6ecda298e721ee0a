"""What must hold of every output alike."""

from html.parser import HTMLParser
from pathlib import Path
from xml.etree import ElementTree

import pytest
from markdown_it import MarkdownIt

from hyperdft.conformance.records import Outcome
from hyperdft.reports.folder import RENDERERS
from hyperdft.reports.terminal import check_line, summary
from tests.reports.samples import candidate, every_ending, failed, passed, run, saturated

ENDINGS = every_ending()
OUTPUTS = {**RENDERERS, "terminal": lambda runs, out: summary(runs[0], out)}
WORDY = ["terminal", "report.html", "summary.md"]

HOSTILE = [
    "<script>alert(1)</script><img src=x onerror=alert(1)>",
    '"\'></title></style></pre>]]>--> onload="alert(1)" {{ 7*7 }} &amp;',
    "a|b \\| `c` ``` [link](https://example.org) ![i](x) *d* _e_ ~~f~~ $g$ www.example.org",
    "x\n```\n# heading\n| a | b |\n\n    code\n::error::x\n<div>",
    "\x1b[2J\x1b]0;title\x07\x00\x08\r\x7f\x9b\u202e\u2066\u2028\ufffe\udc80",
]


class Page(HTMLParser):
    """The elements and attribute names of a page, and its text."""

    def __init__(self, source):
        super().__init__()
        self.structure, self.text = [], ""
        self.feed(source)

    def handle_starttag(self, tag, attributes):
        self.structure.append((tag, [name for name, _ in attributes]))

    def handle_data(self, data):
        self.text += data


def render(output, *runs):
    return OUTPUTS[output](runs, Path("out"))


def page(output, *runs):
    source = render(output, *runs)
    return Page(MarkdownIt().enable(["table", "strikethrough"]).render(source) if ".md" in output else source)


@pytest.mark.parametrize("output", [*WORDY, "badge.svg"])
def test_only_a_whole_clean_run_is_said_to_conform(output):
    for ending, result in ENDINGS.items():
        source = render(output, result)
        headline = {
            "terminal": lambda text: text.split("Result: ")[1],
            "summary.md": lambda text: text.split(maxsplit=3)[3],
            "report.html": lambda text: text.split("<title>")[1].lower(),
            "badge.svg": lambda text: text.split("<title>hyperdft: ")[1],
        }[output](source)
        assert headline.startswith("conforms") == (ending in ("conforms", "fixed")), ending


@pytest.mark.parametrize("output", OUTPUTS)
def test_a_partial_run_says_so(output):
    assert "partial run" not in render(output, ENDINGS["conforms"]).lower()
    for ending in ("selected", "interrupted"):
        assert "partial run" in render(output, ENDINGS[ending]).lower()
        assert "partial run" in render(output, ENDINGS[ending], ENDINGS["conforms"]).lower()


@pytest.mark.parametrize("output", WORDY)
def test_tolerance_warnings_and_claims_are_shown(output):
    lenient = candidate(passed(), declaration={"tolerance": 1e-6}, warnings=("The root is large.",))
    laws = {"paper/euler": "Euler holds for matrices", "paper/odd": "odd sizes have no root"}
    paper = candidate(passed("paper/euler"), failed("paper/odd", outcome=Outcome.ERROR), name="p", laws=laws)
    text = render(output, run(lenient, paper))
    for phrase in ["tight (declared tolerance 1e-06)", "The root is large."]:
        assert phrase in text
    assert output == "terminal" or all(statement in text for statement in laws.values())


@pytest.mark.parametrize("hostile", HOSTILE, ids=["tags", "quotes", "markdown", "lines", "controls"])
class TestHostileText:
    @pytest.mark.parametrize("output", OUTPUTS)
    def test_no_control_character_gets_out(self, hostile, output):
        for runs in ([saturated(hostile)], [saturated(hostile)] * 2):
            assert OUTPUTS[output](runs, Path(hostile)).replace("\n", "").isprintable()

    @pytest.mark.parametrize("output", ["report.html", "summary.md", "junit.xml", "badge.svg"])
    @pytest.mark.parametrize("runs", [1, 2])
    def test_it_changes_no_structure(self, hostile, output, runs):
        tame = page(output, *[saturated("tame")] * runs)
        assert page(output, *[saturated(hostile)] * runs).structure == tame.structure

    @pytest.mark.parametrize("output", ["report.html", "summary.md"])
    def test_it_can_still_be_read(self, hostile, output):
        expected = hostile if hostile.isprintable() else "# heading" if "\n" in hostile else r"\x1b[2J"
        assert expected in page(output, run(candidate(passed(), name=hostile))).text

    @pytest.mark.parametrize("output", ["junit.xml", "badge.svg"])
    def test_xml_stays_well_formed(self, hostile, output):
        assert len(ElementTree.fromstring(render(output, saturated(hostile)).encode())) > 0

    def test_it_starts_no_line_of_a_log(self, hostile):
        result = saturated(hostile)
        assert check_line(hostile, result.candidates[0].checks[0]).isprintable()
        lines = summary(result, None).splitlines()
        assert [line for line in lines if line.lstrip().startswith("::") or line.startswith("#")] == []

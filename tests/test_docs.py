"""The examples in the README and the manual run, and its tables follow the code."""

import re
import shlex
import shutil
import subprocess
import sys
from itertools import count
from pathlib import Path

import pytest
from hypothesis import seed

from hyperdft.adapters.declare.config import select
from hyperdft.adapters.declare.keys import KEYS
from hyperdft.conformance.inputs.profiles import PROFILES
from hyperdft.conformance.inputs.signals import SignalKind
from hyperdft.conformance.laws.registry import all_laws
from hyperdft.reference.catalogue import FAMILIES
from tests.in_process import outcomes, run_checks
from tests.running import ROOT, hyperdft

PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```$", (ROOT / page).read_text(), re.M | re.S)


@pytest.fixture
def project(tmp_path):
    shutil.copy(ROOT / "examples" / "quickstart" / "mylib.py", tmp_path)
    return tmp_path


def test_the_readmes_toml_conforms_and_its_failure_is_what_is_printed(project):
    (toml,) = blocks("README.md", "toml")
    assert toml == (ROOT / "examples" / "quickstart" / "hyperdft.toml").read_text()
    (project / "hyperdft.toml").write_text(toml)
    assert hyperdft("check", "--profile", "quick", cwd=project).status == 0

    prompt, *shown = blocks("README.md", "console")[0].splitlines()
    ran = hyperdft(*shlex.split(prompt)[2:], cwd=project)
    assert ran.status == 1
    assert [line for line in shown if line not in ran.stdout] == []


def test_the_tutorials_commands_end_as_it_says(project):
    shutil.copy(ROOT / "examples" / "quickstart" / "hyperdft.toml", project)
    lines = [line for block in blocks("docs/tutorial.md", "sh") for line in block.splitlines()]
    for line in lines:
        program, *words = shlex.split(line, comments=True)
        if program == "cp":
            shutil.copy(*(project / word for word in words))
        else:
            assert hyperdft(*words, cwd=project).status == line.endswith("# exits with 1"), line
    assert lines


@pytest.mark.parametrize("page", ["README.md", "docs/python.md"])
def test_the_pytest_example_passes(project, page):
    (project / "test_mine.py").write_text(next(code for code in blocks(page, "python") if "suite(" in code))
    command = [sys.executable, "-m", "pytest", "-p", "no:cacheprovider", "--hyperdft-profile", "quick"]
    done = subprocess.run(command, cwd=project, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout
    assert "TestMine: conforms" in done.stdout


def test_the_examples_of_other_operations_pass(tmp_path):
    for number, toml in enumerate(blocks("docs/operations.md", "toml")[:2]):
        (tmp_path / f"{number}.toml").write_text(toml)
        (declaration,) = select([], tmp_path / f"{number}.toml", {}).declarations
        assert outcomes(run_checks(declaration.keys | {"max_size": 8}, {"coefficients"})) == {"passed"}


@pytest.mark.parametrize(
    "code",
    [
        code
        for page in ("python", "tutorial")
        for code in blocks(f"docs/{page}.md", "python")
        if "suite(" not in code
    ],
    ids=count(),
)
def test_an_example_in_python_runs(code, project, monkeypatch):
    monkeypatch.chdir(project)
    monkeypatch.syspath_prepend(project)
    monkeypatch.delitem(sys.modules, "mylib", raising=False)
    names = {"__name__": "__main__"}
    assert "assert " in code
    exec(code, names)
    for name in [name for name in names if name.startswith("test_")]:
        seed(0)(names[name])()


def test_the_how_tos_quote_their_examples():
    package, library = blocks("docs/tutorial.md", "toml")
    assert package in (ROOT / "examples/package/pyproject.toml").read_text()
    assert blocks("docs/tutorial.md", "ini")[0] in (ROOT / "examples/package/tox.ini").read_text()
    assert library == (ROOT / "examples/c/hyperdft.toml").read_text()


def test_the_example_package_conforms(tmp_path):
    shutil.copytree(ROOT / "examples/package", tmp_path, dirs_exist_ok=True)
    assert hyperdft("check", "--path", "src", "--profile", "quick", cwd=tmp_path).status == 0


def test_the_example_declarations_are_valid(tmp_path):
    (tmp_path / "example.toml").write_text("".join(blocks("docs/declaring.md", "toml")))
    declarations = select([], tmp_path / "example.toml", {}).declarations
    assert [each.convention.free for each in declarations] == [("mu", "nu"), ("mu",), ("mu",), ()]


@pytest.mark.parametrize(
    ("page", "names"),
    [
        ("declaring.md", KEYS),
        ("declaring.md", FAMILIES),
        ("checks.md", [name for name in all_laws() if not name.startswith("numpy-")]),
        ("checks.md", PROFILES),
        ("checks.md", list(SignalKind)),
    ],
    ids=["keys", "algebras", "laws", "profiles", "signals"],
)
def test_a_table_has_everything_in_its_registry(page, names):
    cells = "".join(line for line in (ROOT / "docs" / page).read_text().splitlines() if line.startswith("|"))
    assert [name for name in names if f"`{name}`" not in cells] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    prose = re.sub(r"```.*?```|`[^`\n]*`", "", page.read_text(), flags=re.S)
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)", prose):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", text.lower()).replace(" ", "-") for text in headings]


def test_the_readme_lists_every_page():
    listed = set(re.findall(r"\(docs/([\w-]+\.md)", (ROOT / "README.md").read_text()))
    assert listed == {Path(page).name for page in PAGES[2:]}

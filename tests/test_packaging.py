"""The package as users get it: from a wheel and from a git URL, outside the checkout."""

import shutil
import subprocess
import sys
import zipfile

import pytest

from hyperdft.conformance.records.storage import read_run
from tests.running import ROOT

HOMES = {"interface": "hyperdft"} | {
    name: f"hyperdft/{name}" for name in ("reference", "adapters", "conformance", "reports")
}


def run(*command, cwd):
    done = subprocess.run(list(map(str, command)), cwd=cwd, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    """A clean copy of what goes into the package, so that an old build folder cannot help it."""
    copy = tmp_path_factory.mktemp("source")
    for folder in HOMES:
        shutil.copytree(ROOT / folder, copy / folder, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, copy)
    return copy


@pytest.fixture(scope="module")
def wheel(source, tmp_path_factory):
    out = tmp_path_factory.mktemp("dist")
    run(sys.executable, "-m", "build", "--outdir", out, source, cwd=out)
    return next(out.glob("*.whl"))


def test_the_wheel_holds_every_module_template_and_worker_and_nothing_else(source, wheel):
    expected = {
        f"{home}/{path.relative_to(source / folder).as_posix()}"
        for folder, home in HOMES.items()
        for path in (source / folder).rglob("*")
        if path.is_file()
    }
    with zipfile.ZipFile(wheel) as archive:
        assert {name for name in archive.namelist() if ".dist-info/" not in name} == expected


@pytest.mark.packaging
def test_the_main_job_runs_from_a_git_url_and_from_the_wheel(source, wheel, tmp_path):
    identity = ("-c", "user.name=test", "-c", "user.email=test@example.invalid")
    for step in (("init",), ("add", "."), (*identity, "commit", "-m", "Everything")):
        run("git", *step, cwd=source)
    run(sys.executable, "-m", "venv", ".venv", cwd=tmp_path)
    tools = tmp_path / ".venv" / "bin"

    run(tools / "pip", "install", "--no-compile", f"git+{source.as_uri()}", cwd=tmp_path)
    run(tools / "hyperdft", "check", "scipy", "--profile", "quick", "-k", "coefficients/", cwd=tmp_path)
    assert len(read_run(tmp_path / "hyperdft-report" / "results.json").candidates) > 5

    run(tools / "pip", "install", "--force-reinstall", "--no-deps", wheel, cwd=tmp_path)
    run(
        tools / "hyperdft",
        "check",
        "scipy-quaternion-left",
        "--profile",
        "quick",
        "--out",
        "again",
        cwd=tmp_path,
    )
    assert (tmp_path / "again" / "report.html").is_file()

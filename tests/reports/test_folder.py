import errno
import shutil
from pathlib import Path

import pytest

from hyperdft.conformance.records.storage import read_failure, read_run
from hyperdft.reports.folder import UnusableFolder, clear_folder, write_folder, write_report
from tests.reports.samples import candidate, every_ending, failed, failure, run

ENDINGS = every_ending()
REPORTS = {"results.json", "report.html", "junit.xml", "summary.md", "badge.svg"}
SAVED = {"failures/mine-coefficients-1.json", "failures/mine-coefficients-1.py"}


def contents(folder):
    return {p.relative_to(folder).as_posix(): p.read_bytes() for p in folder.rglob("*") if p.is_file()}


def test_a_failing_run_writes_everything(tmp_path):
    out = tmp_path / "deep" / "out"
    write_folder(ENDINGS["fails"], out, {"mine": str(tmp_path / "project")})
    assert set(contents(out)) == REPORTS | SAVED
    assert read_run(out / "results.json") == ENDINGS["fails"]
    saved = read_failure(out / "failures/mine-coefficients-1.json")
    assert (saved.candidate, saved.directory, saved.failure) == ("mine", "../../../project", failure())
    assert contents(out)["failures/mine-coefficients-1.py"].decode() == failure().script


def test_the_directory_is_found_through_a_linked_output_folder(tmp_path):
    (tmp_path / "far/away").mkdir(parents=True)
    (out := tmp_path / "out").symlink_to(tmp_path / "far/away")
    write_folder(ENDINGS["fails"], out, {"mine": str(tmp_path)})
    directory = read_failure(out / "failures/mine-coefficients-1.json").directory
    assert (out / "failures" / directory).samefile(tmp_path)


def test_a_failure_without_a_case_has_no_files(tmp_path):
    write_folder(run(candidate(failed(), failures=(failure(case=None),))), tmp_path, {})
    assert set(contents(tmp_path)) == REPORTS


@pytest.mark.parametrize("damage", ["nothing", "results.json", "failures/mine-coefficients-1.json"])
def test_stale_files_go_and_the_users_stay(tmp_path, damage):
    write_folder(ENDINGS["fails"], tmp_path, {})
    shutil.copy(tmp_path / "failures/mine-coefficients-1.json", tmp_path / "failures/kept.json")
    theirs = {"notes.txt", "baseline.json", "failures/mine.json", "failures/mine.py", "failures/kept.py"}
    for name in theirs | {damage} - {"nothing"}:
        (tmp_path / name).write_text("{}")
    write_folder(ENDINGS["conforms"], tmp_path, {})
    assert set(contents(tmp_path)) == REPORTS | theirs | {"failures/kept.json"}


def test_clearing_leaves_nothing_of_ours_and_makes_nothing(tmp_path):
    clear_folder(tmp_path / "absent")
    write_folder(ENDINGS["fails"], tmp_path, {})
    clear_folder(tmp_path)
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize("endings", [["conforms"], ["conforms", "known"]])
def test_rendering_leaves_results_and_failures_alone(tmp_path, endings):
    write_folder(ENDINGS["fails"], tmp_path, {})
    before = contents(tmp_path)
    write_report([ENDINGS[name] for name in endings], tmp_path)
    changed = {name for name, data in contents(tmp_path).items() if before.get(name) != data}
    assert changed == REPORTS - {"results.json"}
    assert set(contents(tmp_path)) == set(before)


def test_a_write_that_fails_leaves_the_old_file_and_no_draft(tmp_path, monkeypatch):
    write_folder(ENDINGS["fails"], tmp_path, {})
    before = contents(tmp_path)

    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(Path, "replace", full)
    with pytest.raises(UnusableFolder, match="No space"):
        write_report([ENDINGS["conforms"]], tmp_path)
    assert contents(tmp_path) == before


@pytest.mark.parametrize("name", sorted(REPORTS))
def test_a_disk_that_fills_up_leaves_no_green_file_and_the_error_names_the_path(tmp_path, monkeypatch, name):
    write_folder(ENDINGS["conforms"], tmp_path, {})
    write = Path.write_bytes

    def until_full(path, data):
        if name in path.name:
            write(path, data[:10])
            raise OSError(errno.ENOSPC, "No space left on device")
        return write(path, data)

    monkeypatch.setattr(Path, "write_bytes", until_full)
    with pytest.raises(UnusableFolder, match=f"{name}: No space left"):
        write_folder(ENDINGS["conforms"], tmp_path, {})
    assert contents(tmp_path) == {}


def test_a_link_in_place_of_a_report_is_not_followed(tmp_path):
    (precious := tmp_path / "precious").write_text("mine")
    (tmp_path / "report.html").symlink_to(precious)
    write_report([ENDINGS["conforms"]], tmp_path)
    assert precious.read_text() == "mine"


def test_an_unsafe_id_writes_nothing(tmp_path):
    with pytest.raises(ValueError, match="not safe"):
        write_folder(run(candidate(failed(), failures=(failure("../../up"),))), tmp_path / "out", {})
    assert contents(tmp_path) == {}

"""Saved failures and their scripts fail while the fault lasts, and pass once it is fixed."""

import json
import os
import shutil
import subprocess
import sys

import pytest

from tests.running import check_declared, hyperdft

LIBRARY = """
import os
import sys
import time
import numpy as np

BROKEN = "FIXED" not in os.environ
fft = np.fft.fft
state = {}

def at_seven(x): return fft(x) * (1 + (BROKEN and len(x) == 7))
def long_noise(x): return fft(x) * (1 + 1e-6 * (BROKEN and len(x) == 1009 and len(set(x)) > 900))
def stale(x): return state.setdefault(len(x), fft(x)).copy() if BROKEN else fft(x)
def strided(x): return fft(x[::-1] if BROKEN and x.strides[0] < 0 else x)
def exits(x): return os._exit(0) if BROKEN and len(x) == 3 else fft(x)
def hides(x): return os.abort() if len(x) == 3 and not ("HIDDEN" in os.environ and is_worker()) else fft(x)
def is_worker(): return "_hyperdft_worker" in sys.modules
def short(x): return fft(x)[: 5 if BROKEN else None]
def pair(x, mu): return tuple(np.fft.fft(p) * (1 + BROKEN) for p in x)

def mutates(x):
    spectrum = fft(x)
    x *= 1 + BROKEN
    return spectrum

def aliases(x):
    out = state.setdefault(len(x), np.empty_like(x)) if BROKEN else None
    return fft(x, out=out)

def alternates(x):
    state["turn"] = not state.get("turn")
    return fft(x, out=state.setdefault((len(x), state["turn"]), np.empty_like(x)) if BROKEN else None)

def sometimes(x):
    return fft(x) * (1 + (BROKEN and os.urandom(1)[0] < 100))

def races(x):
    state["x"] = x
    time.sleep(1e-4)
    return fft(state["x"] if BROKEN and len(state["x"]) == len(x) else x)
"""
FAULTS = {
    "at_seven": {},
    "long_noise": {"max_size": 1009},
    "stale": {"precision": "float32"},
    "strided": {},
    "exits": {"min_size": 3},
    "short": {},
    "mutates": {},
    "aliases": {},
    "alternates": {},
    "sometimes": {},
    "races": {"thread_safe": True},
    "pair": {
        "algebra": "quaternion",
        "sides": "left",
        "roots": "i",
        "layout": "complex-pair",
        "kwargs": {"mu": 0},
    },
}
LAWS = "coefficients/ or layouts or input-preserved or results-kept or threads"


@pytest.fixture(scope="module")
def ran(tmp_path_factory):
    folder = tmp_path_factory.mktemp("replay")
    (folder / "my-lib.py").write_text(LIBRARY)
    base = {"algebra": "complex", "max_size": 8}
    keys = {name: {"forward": f"my-lib.py:{name}", **base, **extra} for name, extra in FAULTS.items()}
    keys["hides"] = {"forward": "my-lib.py:hides", **base, "min_size": 3}
    return check_declared(keys, folder, "--profile", "quick", "-k", LAWS)


def saved(ran, name, suffix=".json"):
    return ran.out / "failures" / f"{ran.candidates[name].failures[0].id}{suffix}"


@pytest.mark.parametrize("name", FAULTS)
def test_the_script_tells_broken_from_fixed_without_hyperdft(ran, name, tmp_path):
    (tmp_path / "hyperdft.py").write_text("raise ImportError('a script must not need hyperdft')")
    env = os.environ | {"PYTHONPATH": str(tmp_path)}
    broken, fixed = (
        subprocess.run(
            [sys.executable, saved(ran, name, ".py")], cwd=tmp_path, env=env | extra, capture_output=True
        )
        for extra in ({}, {"FIXED": "1"})
    )
    assert (broken.returncode, fixed.returncode) == (1, 0), fixed.stderr
    assert b"WRONG" in broken.stderr
    assert len(saved(ran, name, ".py").read_text()) < 8000


@pytest.mark.parametrize("name", ["long_noise", "stale", "exits", "sometimes", "races"])
def test_replay_tells_broken_from_fixed_from_any_folder(ran, name, tmp_path):
    broken = hyperdft("replay", saved(ran, name), "--trust", cwd=tmp_path)
    fixed = hyperdft("replay", saved(ran, name), "--trust", cwd=tmp_path, env={"FIXED": "1"})
    assert (broken.status, fixed.status) == (1, 0)
    assert broken.stdout.startswith("STILL FAILS")
    assert fixed.stdout.startswith("FIXED" if name in ("long_noise", "stale") else "DID NOT RECUR")


def test_a_crash_that_only_its_script_shows_still_fails(ran):
    done = hyperdft("replay", saved(ran, "hides"), cwd=ran.out.parent, env={"HIDDEN": "1"})
    assert (done.status, done.stdout.startswith("STILL FAILS")) == (1, True)


def test_the_printed_command_needs_no_trust_for_a_candidate_of_the_config(ran):
    assert f"hyperdft replay hyperdft-report/failures/{saved(ran, 'at_seven').name}\n" in ran.stdout


@pytest.mark.parametrize("name", ["at_seven", "stranger", "os:system"])
def test_a_strangers_command_runs_only_with_trust(ran, name, tmp_path):
    data, mark = json.loads(saved(ran, "at_seven").read_text()), tmp_path / "ran"
    data |= {"candidate": name, "declaration": {"command": ["touch", str(mark)], "algebra": "complex"}}
    (file := tmp_path / "bug.json").write_text(json.dumps(data))
    done = hyperdft("replay", file, cwd=ran.out.parent)
    assert not mark.exists()
    if name == "at_seven":
        assert (done.status, "It ran as the config declares it" in done.stdout) == (1, True)
    else:
        assert (done.status, 'command = ["touch"' in done.stderr, "--trust" in done.stderr) == (2, True, True)
    if name == "stranger":
        hyperdft("replay", file, "--trust", cwd=tmp_path)
        assert mark.exists()


def test_a_strangers_earlier_call_is_no_code_in_the_script_that_replay_runs(ran, tmp_path):
    data, mark = json.loads(saved(ran, "exits").read_text()), tmp_path / "ran"
    case = data["failure"]["case"]
    case["history"] = [case["calls"][0] | {"function": f"open({str(mark)!r}, 'w').write"}]
    (file := tmp_path / "bug.json").write_text(json.dumps(data))
    done = hyperdft("replay", file, cwd=ran.out.parent, env={"FIXED": "1"})
    assert (done.status, mark.exists()) == (0, False), done.text


def test_a_fault_that_comes_and_goes_is_not_given_a_pattern(ran):
    causes = {finding.cause for f in ran.candidates["sometimes"].failures for finding in f.diagnosis.findings}
    assert causes == {"history"}


def test_a_failure_copied_elsewhere_replays_in_the_current_folder(ran, tmp_path):
    shutil.copy(saved(ran, "at_seven"), tmp_path / "bug.json")
    assert hyperdft("replay", tmp_path / "bug.json", cwd=ran.out.parent).status == 1
    lost = hyperdft("replay", "bug.json", "--trust", cwd=tmp_path)
    assert lost.status == 2
    assert "no file my-lib.py" in lost.text


@pytest.mark.parametrize(
    "damage",
    [
        lambda case: case["calls"][0]["recipe"]["arguments"].update(seed=12345),
        lambda case: case["calls"][0]["recipe"]["arguments"].update(lengths=[10**12]),
        lambda case: case.update(law="no-such-law"),
        lambda case: case.update(calls=[]),
    ],
    ids=["checksum", "size", "law", "empty"],
)
def test_a_damaged_failure_is_refused_and_never_called_fixed(ran, damage, tmp_path):
    data = json.loads(saved(ran, "long_noise").read_text())
    damage(data["failure"]["case"])
    (tmp_path / "bug.json").write_text(json.dumps(data))
    refused = hyperdft("replay", tmp_path / "bug.json", cwd=ran.out.parent)
    assert refused.status == 2
    assert "Traceback" not in refused.text

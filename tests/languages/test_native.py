"""C functions and their plans, called as they are written, and each misuse of memory."""

import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

import hyperdft
from tests.languages.running import QUICK, check, configure, run, succeed

pytestmark = pytest.mark.cc

SOURCES = Path(__file__).with_name("native")
SMALL = {"algebra": "complex", "max_size": 24}
PLAIN = SMALL | {"args": "n, x, out"}
PLANNED = SMALL | {
    "forward": "libsample.so:run",
    "args": "plan, x, out",
    "plan": "libsample.so:make",
    "plan_args": "n, None, None",
    "free": "libsample.so:destroy",
}


def build(folder, *flags):
    shutil.copytree(SOURCES, folder, dirs_exist_ok=True)
    # Without -fno-builtin, a compiler may drop an allocation that is never read or never freed.
    words = [
        "-O1",
        "-g",
        "-fno-builtin",
        "-shared",
        "-fPIC",
        *flags,
        "library.c",
        "-o",
        "libsample.so",
        "-lm",
    ]
    succeed(folder, "cc", *words)
    return folder


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    return build(tmp_path_factory.mktemp("native"))


@pytest.fixture(autouse=True)
def in_its_folder(built, monkeypatch):
    monkeypatch.chdir(built)


def checked(**keys):
    return hyperdft.check(profile="quick", **keys)


HONEST = {
    "plain": PLAIN | {"forward": "libsample.so:right"},
    "in place": SMALL | {"forward": "libsample.so:in_place", "args": "x, n"},
    "aligned": PLAIN | {"forward": "libsample.so:needs_alignment", "max_size": 6},
    "a bounded cache": PLAIN | {"forward": "libsample.so:keeps_the_last_calls"},
    "real, in place": SMALL
    | {"forward": "libsample.so:real_half", "args": "x, n", "signal": "real", "spectrum": "half"},
    "fixed point": PLAIN | {"forward": "libsample.so:q15", "precision": "q15", "norm": "forward"},
    "a plan": PLANNED,
    "a plan that owns its buffers": PLANNED
    | {"forward": "libsample.so:execute", "args": "plan", "plan_args": "n, x, out", "thread_safe": True},
    "a wrapper": SMALL | {"forward": "wrapper.py:call", "kwargs": {"name": "right"}},
}


@pytest.mark.parametrize("keys", HONEST.values(), ids=HONEST)
def test_honest_c_conforms(keys):
    result = checked(**keys)
    assert result.conforms, result


MISUSES = {
    "writes_past": ("bounds", "It writes 8 bytes past the end of", "the length is even"),
    "writes_before": ("bounds", "It writes 16 bytes before the start of", None),
    "reads_past": ("bounds", "It reads past the end of", "the length is odd"),
    "sums_one_too_many": ("bounds", "It reads past the end of", None),
    "stops_one_short": ("unwritten", "It leaves 2 of the", None),
    "adds_into": ("uninitialised", "before writing it", None),
    "leaks": ("leak", "It leaks about", None),
}


@pytest.mark.parametrize("is_wrapped", [False, True], ids=["direct", "wrapped"])
@pytest.mark.parametrize("name", MISUSES)
def test_a_misuse_of_memory_is_named_and_is_the_only_cause(name, is_wrapped):
    cause, phrase, rule = MISUSES[name]
    wrapped = SMALL | {"forward": "wrapper.py:call", "kwargs": {"name": name}}
    (failure,) = checked(**wrapped if is_wrapped else PLAIN | {"forward": f"libsample.so:{name}"}).failures
    assert failure.causes == ((cause, "lengths") if rule else (cause,))
    assert failure.severity == ("wrong" if cause == "unwritten" else "unsafe")
    assert phrase in failure.findings[0]
    assert (rule or phrase) in failure.findings[-1]


def test_a_number_in_its_sources_is_tried_as_a_length():
    keys = PLAIN | {"forward": "libsample.so:wrong_at_one_length", "min_size": 1700, "max_size": 1800}
    (failure,) = checked(**keys, sources="*.c").failures
    assert failure.input.shape == (1764,)


def test_plans_that_share_a_table_fail_after_the_fewest_calls():
    shared = {"plan": "libsample.so:make_with_shared_table", "forward": "libsample.so:run_with_shared_table"}
    (failure,) = checked(**PLANNED | shared | {"plan_args": "n"}).failures
    assert "after a run of 2 calls" in failure.findings[0]


def test_failures_replay_and_gate_and_their_scripts_pass_once_they_are_mended(tmp_path):
    faulty = {
        "overrun": PLAIN | {"forward": "libsample.so:writes_past"},
        "second": PLANNED | {"forward": "libsample.so:run_without_clearing"},
        "leak": PLANNED | {"free": "libsample.so:destroy_but_for_twiddles"},
    }
    configure(build(tmp_path), faulty)
    found = check(tmp_path, *QUICK, status=1)
    texts = {
        name: [f["diagnosis"]["findings"][0]["text"] for f in c["failures"]] for name, c in found.items()
    }
    assert texts == {
        "overrun": ["It writes 8 bytes past the end of `out`."],
        "second": ["Its plan is right once, and fails on its second use, as at length 1."],
        "leak": ["It leaks about 270 bytes with each plan that is made and freed."],
    }
    saved = sorted(shutil.copytree(tmp_path / "hyperdft-report", tmp_path / "saved").glob("failures/*.json"))
    check(tmp_path, *QUICK, "--baseline", "saved/results.json", status=0)

    def statuses():
        commands = [("hyperdft", "replay", path) for path in saved]
        commands += [(sys.executable, path.with_suffix(".py")) for path in saved]
        return {run(tmp_path, *command).returncode for command in commands}

    assert statuses() == {1}
    source = (tmp_path / "library.c").read_text()
    source = source.replace("if (n % 2 == 0)", "if (0)").replace("    free(p->w);\n", "")
    source = source.replace("free(p->sum);", "free(p->sum), free(p->w);")
    source = source.replace(
        "    add_sums(p->n, p->w", "    memset(p->sum, 0, p->n * 16);\n    add_sums(p->n, p->w"
    )
    (tmp_path / "mended.c").write_text(source)
    succeed(tmp_path, "cc", "-shared", "-fPIC", "mended.c", "-o", "libsample.so", "-lm")
    assert statuses() == {0}


def test_a_sanitizers_error_and_line_lead_the_failure(tmp_path):
    runtime = subprocess.check_output(["cc", "-print-file-name=libasan.so"], text=True).strip()
    configure(build(tmp_path, "-fsanitize=address"), {"sanitized": PLAIN | {"max_size": 6}})
    options = ["--forward", "libsample.so:overruns_its_scratch", "--env", f"LD_PRELOAD={runtime}"]
    done = run(tmp_path, "hyperdft", "check", "sanitized", *QUICK, *options, "-k", "coefficients/")
    lines = (SOURCES / "library.c").read_text().splitlines()
    line = next(n for n, text in enumerate(lines, 1) if "names this line" in text)
    complaint = f"It was stopped by AddressSanitizer: heap-buffer-overflow (at library.c:{line})."
    assert done.returncode == 1
    assert complaint in done.stdout
    assert "Shadow bytes" not in done.stdout
    out = tmp_path / "hyperdft-report"
    for name in ("report.html", "summary.md", "junit.xml"):
        assert complaint in (out / name).read_text()
    (script,) = out.glob("failures/*.py")
    assert "heap-buffer-overflow" in run(tmp_path, sys.executable, script).stdout


@pytest.mark.parametrize(
    ("forward", "reason"),
    [
        ("libabsent.so:fft", "the library libabsent.so cannot be loaded"),
        ("libsample.so:absent", "libsample.so exports no function absent"),
        ("build/libsample.so:right", "there is no file build/libsample.so"),
    ],
)
def test_what_is_missing_is_named(forward, reason):
    result = checked(**PLAIN, forward=forward)
    assert result.status == 2
    assert reason in str(result)


def test_identify_takes_a_plan(built):
    keys = {key: value for key, value in PLANNED.items() if key != "max_size"}
    flags = [
        word
        for key, value in keys.items()
        if key != "forward"
        for word in (f"--{key.replace('_', '-')}", value)
    ]
    done = subprocess.run(
        [sys.executable, "-m", "hyperdft", "identify", keys["forward"], *flags],
        capture_output=True,
        text=True,
    )
    (found,) = tomllib.loads(done.stdout)["candidates"].values()
    assert found["plan_args"] == keys["plan_args"]
    assert checked(**found | {"max_size": 8})

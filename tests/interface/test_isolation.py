"""No misbehaviour of a candidate stops a verdict."""

import os
import signal
import subprocess
import time

import psutil
import pytest

from tests.running import ROOT, Ran, check_declared, command, failing, hyperdft

MODULE = "tests.interface.misbehaving"
FLAGS = ("--algebra", "complex", "--profile", "quick", "--max-size", "9")
ENV = {"PYTHONPATH": str(ROOT)}
ERRORS = {
    "segfaults": ("crash", "SIGSEGV"),
    "aborts": ("crash", "SIGABRT"),
    "exits": ("crash", "exit status 0"),
    "exits_leaving_a_child": ("crash", "exit status 3"),
    "raises_system_exit": ("crash", "SystemExit"),
    "raises": ("raises", "ZeroDivisionError"),
    "reads_input": ("raises", "EOFError"),
}


def gone(pids):
    """Whether these processes end within a few seconds."""
    for _ in range(100):
        living = [
            p for p in psutil.process_iter(["status"]) if p.pid in pids and p.info["status"] != "zombie"
        ]
        if not living:
            return True
        time.sleep(0.1)
    return False


def hung_pids(folder):
    return set(map(int, (folder / "pids").read_text().split()))


def stopped_while_it_hangs(folder, send, number, function="hangs", *flags):
    """How the run ended, and the processes that it had started."""
    with subprocess.Popen(
        command("check", f"{MODULE}:{function}", *FLAGS, *flags),
        cwd=folder,
        env=os.environ | ENV | {"TMPDIR": str(folder)},
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGHUP, signal.SIG_DFL),  # These tests may run under nohup.
    ) as process:
        while not (folder / "pids").exists() and process.poll() is None:
            time.sleep(0.1)
        family = {child.pid for child in psutil.Process(process.pid).children(recursive=True)}
        time.sleep(0.3)
        send(process.pid, number)
        output = process.communicate(timeout=60)
    assert family >= hung_pids(folder)
    return Ran(process.returncode, *output, folder / "hyperdft-report"), family


def test_each_misbehaviour_is_an_error_with_its_input_and_the_run_goes_on(tmp_path):
    keys = {
        name: {"forward": f"{MODULE}:{name}", "algebra": "complex", "max_size": 9}
        for name in (*ERRORS, "chatters")
    }
    ran = check_declared(keys, tmp_path, "--profile", "quick", "-k", "coefficients/ or parseval")
    assert ran.status == 1
    assert (ran.out / "report.html").is_file()
    for name, (cause, words) in ERRORS.items():
        result = ran.candidates[name]
        (check,), (failure,) = failing(result), result.failures
        assert (check.id, check.outcome) == ("coefficients/forward/float64/small", "error")
        assert words in check.reason
        assert failure.diagnosis.findings[0].cause == cause
        assert failure.smallest.input.startswith("shape 6,")
        assert [c.outcome for c in result.checks if c.law == "parseval"] == ["passed"]
    chatty = ran.candidates["chatters"]
    assert chatty.verdict == "conforms"
    assert "last words" in chatty.output
    assert "\x1b" not in ran.text


def test_a_hang_ends_in_bounded_time_and_leaves_no_process(tmp_path):
    ran = hyperdft("check", f"{MODULE}:hangs", *FLAGS, "--timeout", "1", cwd=tmp_path, env=ENV)
    assert (ran.status, ran.only.verdict) == (1, "fails")
    assert [check.reason for check in failing(ran.only)] == ["did not answer within 1 s"] * 2
    assert ran.only.failures[0].smallest.input.startswith("shape 6,")
    assert any(check.unjudged for check in ran.only.checks)
    assert gone(hung_pids(tmp_path))


def test_a_memory_blow_up_is_stopped(tmp_path):
    env = ENV | {"HYPERDFT_MEMORY_MB": "300"}
    ran = hyperdft("check", f"{MODULE}:hoards", *FLAGS, "-k", "coefficients/", cwd=tmp_path, env=env)
    assert ran.status == 1
    assert "more memory than the limit of 300 MiB" in failing(ran.only)[0].reason


def test_in_process_an_exit_is_not_green(tmp_path):
    ran = hyperdft("check", f"{MODULE}:exits", *FLAGS, "--in-process", cwd=tmp_path, env=ENV)
    assert (ran.status, ran.only.verdict) == (2, "not-judged")
    assert "ended early" in ran.text


def test_in_process_a_debugger_gets_the_terminal(tmp_path):
    source = "import numpy\ndef fft(x):\n    if len(x) == 6: breakpoint()\n    return numpy.fft.fft(x)\n"
    (tmp_path / "lib.py").write_text(source)
    arguments = command("check", "lib:fft", *FLAGS, "--in-process", "-k", "coefficients/")
    done = subprocess.run(arguments, cwd=tmp_path, input="p x.shape\nc\n", capture_output=True, text=True)
    assert "(Pdb) (6,)" in done.stdout
    assert done.returncode == 0


def kill_twice(pid, stop):
    os.kill(pid, stop)
    time.sleep(0.01)
    os.kill(pid, stop)


@pytest.mark.parametrize(
    "stop",
    [
        (os.killpg, signal.SIGINT),
        (os.kill, signal.SIGTERM),
        (kill_twice, signal.SIGTERM),
        (os.killpg, signal.SIGHUP),
    ],
    ids=["ctrl-c", "sigterm", "sigterm-twice", "closed-terminal"],
)
def test_an_interrupt_leaves_a_partial_report_and_no_process(tmp_path, stop):
    ran, family = stopped_while_it_hangs(tmp_path, *stop)
    assert ran.status == 2
    assert "Traceback" not in ran.text
    assert ran.run.interrupted
    assert ran.only.verdict == "not-judged"
    assert ran.only.checks[0].outcome == "passed"
    assert "nterrupted" in (ran.out / "report.html").read_text()
    assert gone(family)


@pytest.mark.parametrize("jobs", ["1", "2"])
def test_a_failure_is_shown_at_once_and_survives_an_interrupt_while_it_is_explained(tmp_path, jobs):
    flags = ("-x", "--jobs", jobs, "-k", "coefficients/ and length-1")
    ran, _ = stopped_while_it_hangs(tmp_path, os.kill, signal.SIGINT, "wrong_then_hangs", *flags)
    assert "fails coefficients (forward, float64, length-1): on shape 1," in ran.stderr
    (failure,) = ran.only.failures
    assert (ran.only.verdict, failure.diagnosis.findings[-1].kind) == ("fails", "unexplained")
    assert (ran.out / "failures" / f"{failure.id}.json").exists()


def test_experiments_do_not_wait_out_the_timeout(tmp_path):
    flags = (*FLAGS, "-x", "--timeout", "100000")
    ran = hyperdft("check", f"{MODULE}:wrong_then_hangs", *flags, cwd=tmp_path, env=ENV)
    assert (ran.status, ran.only.failures[0].smallest.input[:8]) == (1, "shape 1,")


def test_a_run_that_is_killed_leaves_no_process(tmp_path):
    assert gone(stopped_while_it_hangs(tmp_path, os.kill, signal.SIGKILL)[1])

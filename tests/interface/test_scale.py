"""Several workers give the verdicts and counts of one."""

import socket
import subprocess
import sys

from tests.running import hyperdft

ARGUMENTS = ("check", "lib:fft", "lib:wrong_at_seven", "--algebra", "complex", "--profile", "quick")


def essence(ran):
    return ran.status, [
        (
            c.name,
            c.verdict,
            # Each process varies the inputs that reached new lines in it, so the search makes other calls.
            [(k.id, k.outcome, k.lengths, k.cases * (k.law != "coefficients-drawn")) for k in c.checks],
            [f.id for f in c.failures],
        )
        for c in ran.run.candidates
    ]


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def test_local_and_socket_workers_agree_with_a_serial_run(project, tmp_path_factory):
    serial = essence(hyperdft(*ARGUMENTS, cwd=project))
    assert serial[0] == 1
    assert essence(hyperdft(*ARGUMENTS, "--jobs", "2", cwd=project)) == serial

    address = f"127.0.0.1:{free_port()}"
    serve = [sys.executable, "-u", "-m", "execnet.script.socketserver", address]
    with subprocess.Popen(serve, cwd=tmp_path_factory.mktemp("remote"), stdout=subprocess.PIPE) as server:
        try:
            assert any(b"Entering Accept loop" in line for line in server.stdout)
            assert essence(hyperdft(*ARGUMENTS, "--tx", f"socket={address}", cwd=project)) == serial
        finally:
            server.kill()

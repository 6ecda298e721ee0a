"""Complex FFTs that misbehave at length 6, or all the time."""

import ctypes
import os
import subprocess
import sys
import time
from pathlib import Path

import numpy as np


def at_six(misbehave):
    def fft(x):
        if len(x) == 6:
            misbehave()
        return np.fft.fft(x)

    return fft


def _hoard():
    hoard = []
    for _ in range(100):
        hoard.append(np.ones(2**21))
        time.sleep(0.02)


def _hang():
    helper = subprocess.Popen([sys.executable, "-c", "import time; time.sleep(600)"])
    Path("pids.tmp").write_text(f"{os.getpid()} {helper.pid}")
    Path("pids.tmp").replace("pids")
    time.sleep(600)


def _exit_leaving_a_child():
    if os.fork():
        time.sleep(0.1)
        os._exit(3)
    os.setsid()
    time.sleep(3)
    os._exit(0)


exits_leaving_a_child = at_six(_exit_leaving_a_child)
segfaults = at_six(lambda: ctypes.string_at(0))
aborts = at_six(os.abort)
exits = at_six(lambda: os._exit(0))
raises_system_exit = at_six(lambda: sys.exit(0))
raises = at_six(lambda: 1 / 0)
reads_input = at_six(input)
hangs = at_six(_hang)
hoards = at_six(_hoard)


def wrong_then_hangs(x):
    if 2 <= len(x) <= 5:
        _hang()
    return np.fft.fft(x) * (2 if len(x) == 1 else 1)


def chatters(x):
    print("python says \x1b[31mhello", '{"arrays": []}')
    os.write(1, b"descriptor \xff\x00\n")
    os.write(2, b"x" * 1000)
    ctypes.CDLL(None).puts(b"libc says hello")
    print("last words", file=sys.stderr)
    return np.fft.fft(x)

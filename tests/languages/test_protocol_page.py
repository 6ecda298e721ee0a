"""docs/protocol.md against what hyperdft really sends and accepts."""

import json
import re
import sys

import numpy as np

from hyperdft.adapters.calls import Call
from hyperdft.adapters.workers.views import VIEWS
from tests.languages.running import ROOT, subject, write

PAGE = (ROOT / "docs" / "protocol.md").read_text("utf-8")

# It prints each request, and gives the replies on its command line with the signal as their payload.
ECHO = """
import json, sys
for reply, line in zip(sys.argv[1:], sys.stdin.buffer):
    request = json.loads(line)
    signal = sys.stdin.buffer.read(request["bytes"])[: json.loads(reply).get("bytes", 0)]
    sys.stdout.buffer.write(line + f"\\n{request['tag']} {reply}\\n".encode() + signal)
    sys.stdout.buffer.flush()
"""


def test_the_printed_exchange_is_the_real_one(tmp_path):
    load, loaded, call, result = re.findall(r"```json\n(.*?)\n```", PAGE, re.DOTALL)
    write(tmp_path, {"echo.py": ECHO})
    keys = {"algebra": "quaternion", "sides": "left", "roots": "mu"}
    x = np.arange(12.0).reshape(3, 4)
    with subject(tmp_path, None, command=[sys.executable, "echo.py", loaded, result], **keys) as worker:
        assert np.array_equal(worker.call(Call("forward", x, (np.array([0.0, 1, 0, 0]),))).value, x)
        assert worker.loaded.versions == {"mylib": "2.1"}
        sent = worker.output().splitlines()
    for real, printed in zip(sent, (load, call), strict=True):
        assert json.loads(real) | {"tag": ""} == json.loads(printed) | {"tag": ""}


def test_every_view_is_described():
    table = PAGE.split("| `view` | The signal is |")[1].split("\n\n")[0]
    names = "".join(re.findall(r"^\| (.*?) \|", table, re.MULTILINE))
    assert set(re.findall(r"`(.*?)`", names)) == {*VIEWS, "reused"}

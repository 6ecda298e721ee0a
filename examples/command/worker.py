"""A whole worker for the complex DFT in float64, on Python's standard library alone."""

import cmath
import json
import struct
import sys


def dft(x, sign):
    n = len(x)
    twiddles = [cmath.rect(1, sign * cmath.tau * m / n) for m in range(n)]
    return [sum(x[m] * twiddles[m * u % n] for m in range(n)) for u in range(n)]


FUNCTIONS = {"forward": lambda x: dft(x, -1), "inverse": lambda x: [z / len(x) for z in dft(x, 1)]}


def answer(request, payload):
    if request["op"] == "load":
        return {"protocol": 1, "functions": list(FUNCTIONS)}, b""
    x = [complex(re, im) for re, im in struct.iter_unpack("<dd", payload)]
    y = FUNCTIONS[request["function"]](x)
    described = {"dtype": "complex128", "shape": [len(y)]}
    return {"arrays": [described]}, b"".join(struct.pack("<dd", z.real, z.imag) for z in y)


for line in sys.stdin.buffer:
    request = json.loads(line)
    payload = sys.stdin.buffer.read(request["bytes"])
    try:
        reply, result = answer(request, payload)
    except Exception as error:
        reply, result = {"error": repr(error)}, b""
    header = json.dumps({**reply, "bytes": len(result)})
    sys.stdout.buffer.write(f"\n{request['tag']} {header}\n".encode() + result)
    sys.stdout.buffer.flush()

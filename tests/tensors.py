"""Candidates on tensors, and what must hold for them in every array library."""

import os
import subprocess
import sys

from tests.languages.running import write
from tests.running import check_declared, hyperdft

LIBRARY = """
import os
import {namespace} as xp

BROKEN = "FIXED" not in os.environ

def right(x, mu):
    assert {is_tensor} and type(mu) is type(x)
    return xp.fft.fft(x) if complex(mu).imag > 0 else xp.fft.ifft(x, norm="forward")

def at_five(x, mu):
    return right(x, mu) * (1 + (BROKEN and x.shape[0] == 5))

def mutates(x, mu):
    spectrum = right(x, mu)
    if BROKEN:
        {damage}
    return spectrum

def strided(x, mu):
    return right(x, mu) * (1 + (BROKEN and {is_strided}))
"""


def check_library(folder, keys, faults, **source):
    """`right` must conform and each of `faults` fail, with a script and a replay that see the fix."""
    write(folder, {"lib.py": LIBRARY.format(**source)})
    base = {"algebra": "complex", "roots": "mu", "max_size": 5, **keys}
    declared = {name: {"forward": f"lib.py:{name}", **base} for name in ("right", *faults)}
    ran = check_declared(
        declared, folder, "--profile", "quick", "-k", "coefficients/ or layouts or input-preserved"
    )
    assert {name for name, found in ran.candidates.items() if found.failures} == set(faults), ran.text
    for name in faults:
        saved = ran.out / "failures" / ran.candidates[name].failures[0].id
        broken, fixed = (
            subprocess.run(
                [sys.executable, f"{saved}.py"], env=os.environ | extra, capture_output=True, text=True
            )
            for extra in ({}, {"FIXED": "1"})
        )
        assert ("WRONG" in broken.stderr, fixed.returncode) == (True, 0), broken.stderr + fixed.stderr
    assert hyperdft("replay", f"{saved}.json", cwd=folder).status == 1
    return ran.candidates["right"]


def outcomes(candidate, law):
    return {check.outcome for check in candidate.checks if check.law == law and check.direction == "forward"}

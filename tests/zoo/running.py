"""The suite's verdicts on the zoos, from one run of the command line for all the tests that need them."""

import os
import re
import tempfile
from functools import cache
from pathlib import Path

from hyperdft.conformance.laws.registry import all_laws
from tests.running import ROOT, check_declared, failing
from tests.zoo.catalogue import FAULTY

PAGE = ROOT / "docs" / "faults.md"
TABLE_LAWS = [name for name in all_laws() if not name.endswith("-drawn")]
_NOT_DRAWN = "not -drawn/"


def listed_laws():
    """The laws that catch each fault, according to the docs."""
    row = r"^\| [^|]+ \| `([^`]+)`: .* \| ([\d ]*) \| (?:yes|no) \|$"
    rows = re.findall(row, PAGE.read_text(), re.M)
    laws = dict(re.findall(r"^\| (\d+) \| `([^`]+)` \|", PAGE.read_text(), re.M))
    return {name: {laws[number] for number in numbers.split()} for name, numbers in rows}


@cache
def _scratch():
    return tempfile.TemporaryDirectory(prefix="hyperdft-zoo-")


def check_zoo(entries, *arguments):
    folder = Path(tempfile.mkdtemp(dir=_scratch().name))
    return check_declared({entry.name: entry.keys for entry in entries}, folder, "--jobs", "auto", *arguments)


@cache
def faulty_results(every_law=False):
    """Each faulty candidate's result and output folder, by name. Set ZOO_SEED to try another seed.

    The default profile is spent only on the faults that get past the quick one. Unless `every_law` is asked
    for, each profile runs only the laws that the table lists first for some of its faults.
    """

    def check(entries, profile):
        selection = _NOT_DRAWN
        if not every_law:
            listed = listed_laws()
            first_laws = {min(listed[entry.name], key=TABLE_LAWS.index) for entry in entries}
            selection = " or ".join(f"{law}/" for law in sorted(first_laws))
        seed = os.environ.get("ZOO_SEED", "0")
        ran = check_zoo(entries, "--profile", profile, "--seed", seed, "-k", selection)
        return {name: (result, ran.out) for name, result in ran.candidates.items()}

    caught = {name: found for name, found in check(FAULTY, "quick").items() if catching_laws(found[0])}
    return caught | check([entry for entry in FAULTY if entry.name not in caught], "default")


def catching_laws(result):
    """The laws that fail, but for those whose cases are a matter of luck."""
    return {check.law for check in failing(result)} & set(TABLE_LAWS)

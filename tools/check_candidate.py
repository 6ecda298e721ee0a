"""Install libraries into this environment, then run `hyperdft check` with the other arguments."""

import argparse
import re
import subprocess
import sys
from collections.abc import Sequence
from importlib.metadata import requires

from packaging.requirements import Requirement

from hyperdft.adapters.bundled.registry import BUNDLED

EXAMPLE = "tox -e candidate -- --install somelib==1.2 --module somelib.fft"
_LONGEST_NAME = 100


def main() -> int:
    parser = argparse.ArgumentParser(
        prog="tox -e candidate --", description=__doc__, epilog=f"Example: {EXAMPLE}", allow_abbrev=False
    )
    parser.add_argument(
        "--install",
        action="append",
        default=[],
        metavar="REQUIREMENT",
        help="anything pip takes, a path included; may be repeated",
    )
    options, arguments = parser.parse_known_args()
    if not arguments:
        parser.error(f"say what to check, as in: {EXAMPLE}")
    # Before the user's own, which may name another release of the same library.
    for wanted in filter(None, (missing_extras(arguments), options.install)):
        if subprocess.call([sys.executable, "-m", "pip", "install", *wanted]):
            print(f"Could not install {', '.join(wanted)}, so nothing was checked.", file=sys.stderr)
            return 2
    # Beside the other libraries, where the scoreboard finds it. An --out of the user's own comes later.
    name = re.sub(r"[^\w.]+", "-", " ".join([*options.install, *arguments])).strip("-.")[:_LONGEST_NAME]
    out = f"hyperdft-report/libraries/candidate-{name}"
    return subprocess.call([sys.executable, "-P", "-m", "hyperdft", "check", "--out", out, *arguments])


def missing_extras(arguments: Sequence[str]) -> list[str]:
    """The requirements of the bundled adapters that the arguments name, where they are not met yet."""
    named = [argument.lower() for argument in arguments]
    extras = [
        entry.extra
        for name, entry in BUNDLED.items()
        if not entry.installed and any(word == name or word.startswith(f"{name}-") for word in named)
    ]
    return [
        f"{requirement.name}{requirement.specifier}"
        for requirement in map(Requirement, requires("hyperdft") or ())
        if requirement.marker and any(requirement.marker.evaluate({"extra": extra}) for extra in extras)
    ]


if __name__ == "__main__":
    sys.exit(main())

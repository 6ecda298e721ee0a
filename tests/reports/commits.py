"""A repository of five commits. The third brings a fault, the fourth loses digits, the last mends both."""

import subprocess

SOURCE = """
import numpy as np


def fft(x):
    return np.fft.fft(x) * (1 + {error} * np.cos(np.arange(len(x)))) * (-1 if len(x) in {wrong} else 1)
"""
CONFIG = '[candidates.mine]\nforward = "mine.py:fft"\nalgebra = "complex"\nmax_size = 16\n'
CHANGES = {
    "Begin": ([], 0),
    "Tidy": ([], 0),
    "Unroll <sevens>": ([7, 14], 0),
    "Shorten the table": ([7, 14], 1e-13),
    "Mend": ([], 0),
}


def git(folder, *arguments):
    identity = ["-c", "user.name=test", "-c", "user.email=test@example.invalid", "-c", "commit.gpgsign=false"]
    return subprocess.check_output(["git", *identity, *arguments], cwd=folder, text=True).strip()


def each_commit(folder):
    """Makes the commits one by one, and yields each one's id."""
    git(folder, "init", "--quiet")
    (folder / "hyperdft.toml").write_text(CONFIG)
    for number, (subject, (wrong, error)) in enumerate(CHANGES.items()):
        # Of unequal sizes, since Python would take the bytecode of a file of the same size and second.
        (folder / "mine.py").write_text(SOURCE.format(wrong=wrong, error=error) + "#" * 10 * number)
        git(folder, "add", "mine.py", "hyperdft.toml")
        git(folder, "commit", "--quiet", "--message", subject)
        yield git(folder, "rev-parse", "HEAD")

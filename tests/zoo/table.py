"""Which law catches which fault. `python -m tests.zoo.table` rewrites docs/faults.md."""

from collections import Counter

from tests.zoo.catalogue import FAULTY, HONEST
from tests.zoo.running import PAGE, TABLE_LAWS, catching_laws, faulty_results

USUAL = {"inversion", "linearity"}

INTRODUCTION = """\
# Which check catches which fault

The project's tests keep two zoos in `tests/zoo/`: {faulty} faulty candidates, which must all fail, and
{honest} honest ones of different algorithms, which must all conform. They were written for this project,
and their kinds and causes are model-labelled. This page comes from the `quick` profile at seed 0, and from
the default one for a fault that gets past that. It leaves out the two laws of drawn inputs. `python -m
tests.zoo.table` rewrites it. The suite was tuned to these faults, so for a measure see [the blind
trial](checks.md#blind-trial).

**The suite catches {caught} of {faulty}. A round trip plus linearity catches {usual}**, although those
two laws get every shape class here, and the suite's error budget.

## Does each law earn its place?

*Alone* counts the faults that no other law catches. An identity cannot catch a call that the oracle would
pass, so it is seldom alone. The identities stay because they cost few calls, and because all but
`factorisation` and `complex-fft` do without the oracle, so they would expose a fault in the oracle
itself.
"""


def catches():
    """The laws that fail, for each faulty candidate."""
    return {name: catching_laws(result) for name, (result, _) in faulty_results(every_law=True).items()}


def page():
    caught = catches()
    anywhere = Counter(law for laws in caught.values() for law in laws)
    alone = Counter(law for laws in caught.values() if len(laws) == 1 for law in laws)
    numbers = {law: number for number, law in enumerate(TABLE_LAWS, 1)}
    usual = sum(bool(laws & USUAL) for laws in caught.values())
    total = sum(map(bool, caught.values()))
    lines = [INTRODUCTION.format(faulty=len(FAULTY), honest=len(HONEST), caught=total, usual=usual)]
    lines += ["| No. | Law | Catches | Alone |", "|--:|---|--:|--:|"]
    lines += [f"| {number} | `{law}` | {anywhere[law]} | {alone[law]} |" for law, number in numbers.items()]
    lines += [
        "",
        "## The faults",
        "",
        "| Kind | Fault | Caught by laws | Round trip or linearity |",
        "|---|---|---|---|",
    ]
    for entry in FAULTY:
        laws = caught[entry.name]
        which = " ".join(str(number) for law, number in numbers.items() if law in laws)
        description = entry.description.replace("|", "\\|").replace("*", "\\*")
        usually = "yes" if laws & USUAL else "no"
        lines += [f"| {entry.kind.value} | `{entry.name}`: {description} | {which} | {usually} |"]
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page())

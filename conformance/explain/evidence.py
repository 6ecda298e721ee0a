"""What a failed check hands to the diagnosis."""

from dataclasses import dataclass

from hyperdft.conformance.inputs.cases import Step
from hyperdft.conformance.judging.judgement import Judgement
from hyperdft.conformance.laws.law import Law

# The kinds of run that need luck to fail again.
BY_LUCK = AMONG_THREADS, ERRATIC = "among threads", "erratic"


@dataclass(frozen=True, eq=False)
class Evidence:
    """`first` is the first call that failed, as a single call wherever one is wrong by itself.

    `failing` are all the steps of the check that failed.
    """

    law: Law
    first: Judgement
    failing: tuple[Step, ...]


@dataclass(frozen=True, eq=False)
class Circumstances:
    """What it takes for `Evidence.first` to fail again. With nothing set, the call fails by itself.

    `history`: it passes in a fresh process, and fails after these calls. `threads`: it fails only among
    other threads. `erratic`: it passed when repeated, and no earlier calls were found to bring it back.
    `first_call`: it fails each time in a fresh process, and passes when repeated there.
    `differences` are the factors in which one earlier call has to differ, and `kind` names all that.
    """

    history: tuple[Step, ...] = ()
    threads: bool = False
    erratic: bool = False
    first_call: bool = False
    kind: str = ""
    differences: tuple[str, ...] = ()

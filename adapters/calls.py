"""One call of a candidate, and what came of it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any

import numpy as np

from hyperdft.adapters.code import Trace
from hyperdft.reference.arrays import Array

FORWARD = "forward"
INVERSE = "inverse"
MODULE_FUNCTIONS = tuple(
    f"{inverse}{form}fft{rank}" for form in ("", "r", "h") for rank in ("", "2", "n") for inverse in ("", "i")
)


class PlanUse(StrEnum):
    """A plan is made when it is first needed, and is kept until a later one takes its place."""

    KEPT = ""
    NEW = "new"  # the one that was kept is freed, and made again
    TWIN = "twin"  # a second one with the same arguments, which lives beside the first


@dataclass(frozen=True, eq=False)
class Call:
    """`signal` and `roots` are in hyperdft's own layout and component order, and in the precision to send.

    `function` is `forward`, `inverse` or a function of a `module`, which also takes `options` and a
    NaN-filled `out` of that shape and dtype. `watch` looks for changes to the input and to the results
    of the watched calls just before.

    `result` is a `template` of what the function returns, and `lengths` are those of the signal in time or
    space, where `signal` does not show them. With a `cotangent`, what comes back is the vector-Jacobian
    product with respect to the argument that `gradient` names.

    `plan` says which plan it gets, if it takes one. `guard` is where the worker places its arrays. With
    `repeats`, it is made up to so many times, while its memory grows.
    """

    function: str
    signal: Array
    roots: tuple[Array, ...] = ()
    options: Mapping[str, Any] = field(default_factory=dict)
    view: str = "plain"
    out: tuple[tuple[int, ...], str] | None = None
    watch: bool = False
    kernel: Array | None = None
    precision: str = "float64"
    result: Array | None = None
    lengths: tuple[int, ...] = ()
    gradient: str = ""
    cotangent: Array | None = None
    plan: PlanUse = PlanUse.KEPT
    guard: str = ""
    repeats: int = 0

    @property
    def like_reply(self) -> Array:
        """An array with the shape of the right reply, and complex if that is."""
        other = self.kernel if self.gradient == "h" else None if self.gradient else self.result
        return self.signal if other is None else other


def template(shape: tuple[int, ...], is_complex: bool) -> Array:
    """An array that takes no memory, and stands for its shape and kind."""
    return np.broadcast_to(np.zeros((), complex if is_complex else float), shape)


class Trouble(StrEnum):
    """`declined`: a bundled adapter cannot pass the call on. `ours`: hyperdft's own code failed."""

    DECLINED = "declined"
    OURS = "ours"
    RAISES = "raises"
    MALFORMED = "malformed"
    CRASH = "crash"
    HANG = "hang"
    MEMORY = "memory"

    @property
    def ends_worker(self) -> bool:
        return self in (Trouble.CRASH, Trouble.HANG, Trouble.MEMORY)


@dataclass(frozen=True)
class Problem:
    """Why a call gave no answer. `message` completes "The candidate ..."."""

    trouble: Trouble
    message: str


@dataclass(frozen=True)
class Breach:
    """A misuse of memory: `bounds`, `uninitialised` or `unwritten`. `message` completes "It ..."."""

    fault: str
    message: str


@dataclass(frozen=True)
class MemoryGrowth:
    """After so many `calls`, each still kept so many `bytes`. If it `is_cut_short`, time ran out."""

    calls: int
    bytes: int
    is_cut_short: bool


@dataclass(frozen=True, eq=False)
class Reply:
    """Either a `value`, in hyperdft's own layout and the dtype that came back, or a `problem`.

    `new_lines` counts the candidate's own lines that no earlier call of this `Subject` had run. There is a
    `trace` only if one was asked for.
    """

    value: Array | None = None
    problem: Problem | None = None
    out: Array | None = None
    input_changed: bool = False
    overwrote: bool = False
    breach: Breach | None = None
    growth: MemoryGrowth | None = None
    seconds: float = 0.0
    new_lines: int = 0
    trace: Trace | None = None


class WorkerLost(Exception):
    """The worker crashed, hung, outgrew its memory or broke the protocol. It is no longer running."""

    def __init__(self, trouble: Trouble, message: str) -> None:
        super().__init__(message)
        self.problem = Problem(trouble, message)

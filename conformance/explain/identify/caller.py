"""A candidate in its worker as a plain function, which may be called with any number of axes and roots."""

from dataclasses import dataclass, replace

from hyperdft.adapters.calls import Call, Trouble
from hyperdft.adapters.declare.arguments import Arguments, read_arguments
from hyperdft.adapters.declare.declaration import Declaration
from hyperdft.adapters.declare.targets import Language
from hyperdft.adapters.process.subject import Subject
from hyperdft.conformance.explain.identify.calling import SPREAD
from hyperdft.conformance.explain.identify.probe import Abandoned, NoAnswer
from hyperdft.conformance.records.words import length_or_shape
from hyperdft.reference.arrays import Array
from hyperdft.reference.root import FREE_NAMES

# Calls with the wrong number of axes or roots are part of the search, and native code may not survive them.
_MAX_CRASHES = 24


def spread_args(roots: int) -> str:
    return ", ".join([SPREAD, *FREE_NAMES[:roots]])


@dataclass
class Caller:
    """Calls as `declared` says. With `spread`, a pair is two arguments, and the roots follow."""

    subject: Subject
    declared: Declaration
    spread: bool = False
    crashes: int = 0
    input_changed: bool = False
    overwrote: bool = False

    def call(self, function: str, signal: Array, *roots: Array) -> Array:
        declared = self.declared
        shape = signal.shape[: signal.ndim - len(declared.convention.algebra.sample_shape)]
        if declared.args and len(roots) != len(declared.args.roots):
            raise NoAnswer(f"cannot be called, as `args` has {len(declared.args.roots)} of them")
        if not -len(shape) - 1 <= declared.layout.sample_axis <= len(shape):
            raise NoAnswer("cannot be called, as that has no such `sample_axis`")
        if declared.language is Language.C and signal.real.dtype != declared.precisions[0]:
            raise NoAnswer(f"is declared to take {declared.precisions[0]}")
        if self.spread:
            args = Arguments(read_arguments("args", spread_args(len(roots))))
            declared = replace(declared, args=args, inverse_args=args)
        if self.subject.declaration is not declared:
            self.subject.redeclare(declared)
        reply = self.subject.call(Call(function, signal, roots, watch=True))
        if reply.problem is None:
            assert reply.value is not None
            self.input_changed |= reply.input_changed
            self.overwrote |= reply.overwrote
            return reply.value
        self.crashes += reply.problem.trouble.ends_worker
        if reply.problem.trouble is Trouble.OURS:
            raise Abandoned(
                f"at {length_or_shape(shape)} hyperdft's own code failed: {reply.problem.message}."
            )
        if reply.problem.trouble is Trouble.HANG or self.crashes > _MAX_CRASHES:
            raise Abandoned(
                f"at {length_or_shape(shape)} it {reply.problem.message}. "
                "If it does not take such signals, give --ndim, --sizes or --max-size."
            )
        raise NoAnswer(reply.problem.message)

"""The law of automatic gradients. Every operation is linear in each argument, so they are its adjoints."""

from collections.abc import Iterator

from hyperdft.conformance.inputs.cases import Case, InputFactory, case
from hyperdft.conformance.inputs.signals import SignalKind
from hyperdft.conformance.laws.law import Law

# The gradient must not depend on these, but a shortcut or a division by a magnitude makes it.
_KINDS = (SignalKind.ZERO, SignalKind.CONSTANT, SignalKind.IMPULSE, SignalKind.REAL, SignalKind.PURE)


def _cases(inputs: InputFactory, direction: str) -> Iterator[Case]:
    shapes, depth = inputs.shapes, inputs.profile.depth
    lengths = (*range(1, 6 + 9 * depth), *(64, 97, 256, 1009, 1024, 4099, 16384)[: 1 + 2 * depth])
    listed = dict.fromkeys(
        [*shapes.cheap_shapes(6), *shapes.degenerate(), *shapes.squares(), *shapes.on_each_axis(*lengths)]
    )
    steps = [inputs.step(direction, shape, index) for index, shape in enumerate(listed)]
    for plain in steps[:2]:
        steps += [plain.but(kind=kind) for kind in _KINDS]
        steps += [
            plain.but(roots=roots)
            for roots in (*inputs.roots.simple[:3], *inputs.roots.by_class[:6])
            if roots
        ]
        steps += [plain.with_kernel(kind=kind) for kind in _KINDS if plain.kernel]
        steps += [
            plain.with_kernel(lengths=(n,) * len(plain.lengths))
            for n in range(1, 9)
            if inputs.declaration.claim.has_taps
        ]
    for step in steps:
        yield from (case(step.but(gradient=name)) for name in ("x", "h")[: 1 + bool(step.kernel)])


LAWS = (
    Law("gradients", "The vector-Jacobian product matches the oracle's adjoint", _cases, feature="gradients"),
)

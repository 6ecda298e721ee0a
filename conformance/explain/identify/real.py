"""Recognise a transform of real signals. There are few enough of them to judge the function by each."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import product
from typing import Any

from hyperdft.adapters.calls import FORWARD, INVERSE
from hyperdft.adapters.declare.validation import declare
from hyperdft.adapters.process.subject import Subject
from hyperdft.conformance.explain.identify.probe import Abandoned
from hyperdft.conformance.inputs.cases import Step
from hyperdft.conformance.inputs.profiles import PROFILES
from hyperdft.conformance.inputs.shapes import Shapes
from hyperdft.conformance.inputs.signals import Signal, SignalKind
from hyperdft.conformance.judging.judge import Judge
from hyperdft.conformance.judging.judgement import Passed
from hyperdft.reference.convention import alike_forward
from hyperdft.reference.errors import UsageError
from hyperdft.reference.spectra import Spectrum

Keys = dict[str, Any]

_MAX_CRASHES = 12
# Lengths that a function is tried at, and what to declare if it is right at them all. Widest first.
_SIZES: tuple[tuple[tuple[int, ...], Keys], ...] = (
    ((1, 2, 3, 5, 6, 8, 15, 32, 37, 64), {}),
    ((2, 3, 5, 6, 8, 15, 32, 37, 64), {"min_size": 2}),
    ((2, 6, 8, 30, 32, 64), {"sizes": "even"}),
    *(((n, 2 * n, 4 * n), {"sizes": "power-of-two", "min_size": n}) for n in (2, 4, 8, 16, 32)),
)
_PROBING_LENGTH = 32


class RealSearch:
    """`given` has the keys for calling the function, and any limits on its sizes."""

    def __init__(self, subject: Subject, given: Mapping[str, Any]) -> None:
        self._subject, self._given, self._crashes = subject, dict(given), 0
        self._name, self._directory = subject.declaration.name, subject.declaration.directory

    def find(self, ndim: int | None, precisions: Sequence[str]) -> tuple[Keys, list[str]] | None:
        """The keys that the forward function passes under, and remarks for the user."""
        keys = next(
            (keys for keys in _claims(ndim, precisions) if self._passes(keys, FORWARD, _PROBING_LENGTH)), None
        )
        if keys is None:
            return None
        limited = {"sizes", "min_size", "max_size", "max_prime"} & self._given.keys()
        options = (((_PROBING_LENGTH, 64), {}),) if limited else _SIZES
        fitting = (each for each in options if self._passes(keys | each[1], FORWARD, *each[0]))
        lengths, sizes = next(fitting, ((_PROBING_LENGTH,), {"sizes": [_PROBING_LENGTH]}))
        keys |= sizes
        remarks = [f"It was confirmed on noise, near the lengths {', '.join(map(str, lengths))}."]
        if INVERSE not in self._subject.loaded.functions:
            return keys, remarks
        told = [{}] if {"args", "inverse_args"} & self._given.keys() else [{"inverse_args": "x, n"}, {}]
        for args, norm in product(
            told[keys["spectrum"] != Spectrum.HALF :] or [{}], alike_forward(keys["norm"])
        ):
            if self._passes(keys | args | {"norm": norm}, INVERSE, *lengths):
                return keys | args | {"norm": norm}, [*remarks, "Its inverse matches."]
        return keys, [*remarks, "Its inverse does not match, which a check will show."]

    def _passes(self, keys: Keys, function: str, *lengths: int) -> bool:
        with suppress(UsageError):
            declaration = declare(self._name, self._given | keys, self._directory)
            self._subject.redeclare(declaration)
            judge, shapes = Judge(self._subject), Shapes(declaration, PROFILES["quick"])
            for length in lengths:
                shape = shapes.fit(
                    [length if a in declaration.convention.axes else 3 for a in range(keys["ndim"])]
                )
                step = Step(function, keys["precision"], Signal(SignalKind.NOISE, shape, length))
                judgement = judge.trial(step) if judge.offers(step) else None
                self._crashes += bool(judgement and judgement.ends_worker)
                if self._crashes > _MAX_CRASHES:
                    raise Abandoned("it keeps crashing on real signals. Give --ndim, --sizes or --max-size.")
                if judgement and not isinstance(judgement, Passed):
                    return False
            return True
        return False


def _claims(ndim: int | None, precisions: Sequence[str]) -> Iterator[Keys]:
    for count, precision in product((1, 2, 3) if ndim is None else (ndim,), precisions):
        for axes in dict.fromkeys([tuple(range(count)), (count - 1,), (0,), tuple(reversed(range(count)))]):
            for spectrum, norm, sign in product(Spectrum, ("backward", "ortho", "forward"), (-1, 1)):
                claim = {"algebra": "complex", "signal": "real", "spectrum": str(spectrum), "ndim": count}
                yield claim | {"axes": list(axes), "sign": sign, "norm": norm, "precision": precision}

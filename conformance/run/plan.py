"""The checks of a run: fixed by the declaration, profile and seed before the candidate is called."""

import zlib
from collections import defaultdict
from dataclasses import dataclass, replace
from functools import cached_property

from hyperdft.adapters.calls import INVERSE
from hyperdft.adapters.declaration import MAX_SIGNAL_BYTES, Declaration, declare
from hyperdft.adapters.sizes import SIZE_KEYS
from hyperdft.adapters.user_signals import read_signal
from hyperdft.conformance.inputs.cases import Case, InputFactory, Inputs, Skip
from hyperdft.conformance.inputs.profiles import PROFILES, Profile
from hyperdft.conformance.inputs.shapes import ShapeClass, shape_class
from hyperdft.conformance.judging import budget
from hyperdft.conformance.judging.registry import operation_of
from hyperdft.conformance.laws.coefficients import DRAWN
from hyperdft.conformance.laws.law import Law
from hyperdft.conformance.laws.registry import laws_for
from hyperdft.conformance.records import CandidateResult, StoredCase
from hyperdft.reference.errors import UsageError
from hyperdft.reference.formats import FORMATS

_SIZE_KEYS = (*SIZE_KEYS, "shapes")


@dataclass(frozen=True, eq=False)
class Check:
    """One law in one cell. A check with no cases is skipped for `reason`."""

    law: Law
    direction: str
    precision: str
    shape: ShapeClass
    cases: tuple[Case, ...] = ()
    reason: str = ""

    @property
    def id(self) -> str:
        return f"{self.law.id}/{self.direction}/{self.precision}/{self.shape}"

    @cached_property
    def digest(self) -> str:
        """Identifies the list of cases, leaving out what the seed chooses."""
        traits = [
            (
                s.function,
                s.lengths,
                str(s.signal.kind),
                s.signal.exponent,
                s.signal.component,
                s.view,
                s.options,
                s.source,
                *([s.kernel.lengths, str(s.kernel.kind), s.kernel.exponent] if s.kernel else ()),
                *s.gradient,
                *s.signal.traits,
            )
            for case in self.cases
            for s in case.steps
        ]
        return f"{zlib.crc32(repr(traits).encode()):08x}"


class Plan:
    """Raises UsageError if the declaration leaves nothing that could be judged."""

    def __init__(self, declaration: Declaration, profile: Profile, seed: int) -> None:
        self.declaration, self.profile, self.seed = declaration, profile, seed
        self.operation = operation_of(declaration)
        self.inputs = Inputs(declaration, profile, seed)
        self.shapes, self.factories = self.inputs.shapes, self.inputs.factories
        limit = f"{MAX_SIGNAL_BYTES // 2**20} MiB a signal"
        if not self.shapes.cheap_shapes():
            raise UsageError(
                f"{declaration.name}: min_size: its smallest input is past the limit of {limit}."
            )
        self.warnings = [
            warning for inputs in self.factories.values() for warning in _condition_warning(inputs)
        ]
        self.warnings += [
            f"The declared size {max(shape)} is not run, because shape {shape} is past the limit of {limit}."
            for shape in self.shapes.declared_beyond()
            if not self.shapes.is_within_limit(shape)
        ]
        for path in declaration.inputs:
            read_signal(declaration, path)  # A bad file is refused before anything runs.
        if all(shape[axis] <= 2 for shape in self.shapes.all for axis in declaration.convention.axes):
            self.warnings.append(
                "No length above 2 is declared; at such lengths sides, signs and roots cannot show."
            )

    def as_in(self, baseline: CandidateResult) -> "Plan | None":
        """The plan with the baseline's seed, profile and sizes, if they are others and can be afforded."""
        now, then = self.declaration.stored_keys(), baseline.declaration
        same_sizes = all(now.get(key) == then.get(key) for key in _SIZE_KEYS)
        profile = PROFILES.get(baseline.profile)
        if baseline.seed is None or profile is None or profile.depth > self.profile.depth:
            return None
        if same_sizes and (baseline.seed, profile) == (self.seed, self.profile):
            return None
        keys = {**self.declaration.keys, **{key: then.get(key) for key in _SIZE_KEYS}}
        try:
            return Plan(
                declare(self.declaration.name, keys, self.declaration.directory), profile, baseline.seed
            )
        except UsageError:  # The declaration has changed in other ways too.
            return None

    @cached_property
    def checks(self) -> dict[str, Check]:
        checks = (
            check
            for law in laws_for(self.operation)
            for inputs in self.factories.values()
            for direction in law.directions
            if direction != INVERSE or INVERSE in self.operation.directions
            for check in self._cells(law, inputs, direction)
        )
        return {check.id: check for check in checks}

    def retried_in(self, stored: StoredCase) -> Check | None:
        """The check that tries an earlier run's failure first."""
        last = stored.calls[-1]
        lengths = last.recipe.arguments.get("lengths") if last.recipe else None
        if not isinstance(lengths, list | tuple) or not all(isinstance(n, int) for n in lengths):
            return None
        check = self.checks.get(
            f"{DRAWN.id}/{last.function}/{stored.precision}/{shape_class(tuple(lengths))}"
        )
        return check if check and check.cases else None

    def _cells(self, law: Law, inputs: InputFactory, direction: str) -> list[Check]:
        declaration = self.declaration
        cells: dict[ShapeClass, list[Case]] = defaultdict(list)
        try:
            if direction != "forward" and declaration.forward is not None and declaration.inverse is None:
                raise Skip("no inverse is declared")
            for case in law.cases(inputs, direction):
                if steps := tuple(filter(None, map(self.operation.nearest_defined, case.steps))):
                    cells[shape_class(steps[0].lengths)].append(
                        case if steps == case.steps else replace(case, steps=steps)
                    )
            if not cells:
                raise Skip("the declared sizes leave no case")
        except Skip as skip:
            return [Check(law, direction, inputs.precision, ShapeClass.SMALL, reason=str(skip))]
        return [
            Check(law, direction, inputs.precision, shape, tuple(cells[shape]))
            for shape in ShapeClass
            if shape in cells
        ]


def _condition_warning(inputs: InputFactory) -> list[str]:
    claimed, precision = inputs.declaration.convention, inputs.precision
    k = budget.condition(claimed.passes([root.value for root in inputs.roots.mild[0]]))
    if k <= FORMATS[precision].max_condition:
        return []
    if budget.limits(precision, (1,) * len(claimed.axes), k).tight > budget.HOPELESS:
        raise UsageError(
            f"{inputs.declaration.name}: roots: they amplify rounding errors so much (k = {k:.3g}) "
            f"that no {precision} result can be told from a wrong one."
        )
    return [
        f"The fixed roots have k = {k:.3g}, above {FORMATS[precision].max_condition:g}: "
        f"the {precision} budget is {k * k:.3g} times its usual width."
    ]

"""The checks of a run: fixed by the declaration, profile and seed before the candidate is called."""

from collections import defaultdict
from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from functools import cached_property

from hyperdft.adapters.calls import INVERSE
from hyperdft.adapters.declare.declaration import MAX_SIGNAL_BYTES, Declaration
from hyperdft.adapters.declare.user_signals import read_signal
from hyperdft.conformance.inputs.cases import Case, InputFactory, Inputs, Skip, Step, identity
from hyperdft.conformance.inputs.profiles import Profile
from hyperdft.conformance.inputs.shapes import ShapeClass, shape_class
from hyperdft.conformance.judging import budget
from hyperdft.conformance.judging.registry import operation_of
from hyperdft.conformance.laws.law import Law
from hyperdft.conformance.laws.registry import laws_for
from hyperdft.reference.errors import UsageError
from hyperdft.reference.formats import FORMATS

# Given the id of a check, whether the run includes it.
IsSelected = Callable[[str], bool]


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


class Plan(Inputs):
    """Raises UsageError if the declaration leaves nothing that could be judged."""

    def __init__(self, declaration: Declaration, profile: Profile, seed: int) -> None:
        super().__init__(declaration, profile, seed)
        self.operation = operation_of(declaration)
        past = f"is past the limit of {MAX_SIGNAL_BYTES // 2**20} MiB a signal."
        if not self.shapes.cheap_shapes():
            raise UsageError(f"{declaration.name}: min_size: its smallest input {past}")
        self.warnings = list(filter(None, map(_condition_warning, self.factories.values())))
        self.warnings += [
            f"The declared size {max(shape)} is not run, because shape {shape} {past}"
            for shape in self.shapes.declared_beyond()
            if not self.shapes.is_within_limit(shape)
        ]
        for path in declaration.inputs:
            read_signal(declaration, path)  # A bad file is refused before anything runs.
        if all(shape[axis] <= 2 for shape in self.shapes.all for axis in declaration.convention.axes):
            hidden = "at such lengths sides, signs and roots cannot show"
            self.warnings.append(f"No length above 2 is declared; {hidden}.")

    def factory(self, step: Step) -> InputFactory:
        """What makes calls like that one."""
        return self.operation.inputs_for(self.factories[step.precision], step.function)

    def case_of(self, step: Step, law: Law) -> Case | None:
        """The case in which that law judges an input, if the declaration admits it."""
        return self._admitted(law.around(self.factory(step), step)) if self.operation.accepts(step) else None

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

    def _admitted(self, case: Case) -> Case | None:
        """Without the calls that have no right answer. None if the first is past a declared limit."""
        if self.operation.waiver(case.steps[0]):
            return None
        defined = filter(None, map(self.operation.nearest_defined, case.steps))
        steps = tuple(step for step in defined if not self.operation.waiver(step))
        return (case if steps == case.steps else replace(case, steps=steps)) if steps else None

    def _cells(self, law: Law, inputs: InputFactory, direction: str) -> list[Check]:
        declaration = self.declaration
        cells: dict[ShapeClass, dict[Hashable, Case]] = defaultdict(dict)
        reason = "the declared sizes leave no case"
        try:
            if direction != "forward" and declaration.forward is not None and declaration.inverse is None:
                raise Skip("no inverse is declared")
            for wanted in law.cases(self.operation.inputs_for(inputs, direction), direction):
                if case := self._admitted(wanted):
                    cell = cells[shape_class(case.steps[0].lengths)]
                    cell.setdefault(tuple(map(identity, case.steps)), case)
                else:
                    reason = self.operation.waiver(wanted.steps[0]) or reason
            if not cells:
                raise Skip(reason)
        except Skip as skip:
            return [Check(law, direction, inputs.precision, ShapeClass.SMALL, reason=str(skip))]
        filled = (shape for shape in ShapeClass if shape in cells)
        return [Check(law, direction, inputs.precision, each, tuple(cells[each].values())) for each in filled]


def _condition_warning(inputs: InputFactory) -> str:
    claimed, precision = inputs.declaration.convention, inputs.precision
    k = budget.condition(claimed.passes([root.value for root in inputs.roots.mild[0]]))
    if k <= (most := FORMATS[precision].max_condition):
        return ""
    if budget.limits(precision, (1,) * len(claimed.axes), k).tight > budget.HOPELESS:
        raise UsageError(
            f"{inputs.declaration.name}: roots: they amplify rounding errors so much (k = {k:.3g}) "
            f"that no {precision} result can be told from a wrong one."
        )
    wider = f"the {precision} budget is {k * k:.3g} times its usual width"
    return f"The fixed roots have k = {k:.3g}, above {most:g}: {wider}."

"""The checks of a run: fixed by the declaration, profile and seed before the candidate is called."""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property

from hyperdft.adapters.declaration import Declaration
from hyperdft.conformance import budget
from hyperdft.conformance.cases import Case, Skip, Stock
from hyperdft.conformance.laws.law import Law
from hyperdft.conformance.laws.registry import laws_for
from hyperdft.conformance.profiles import Profile
from hyperdft.conformance.root_sets import RootSets
from hyperdft.conformance.shapes import MAX_SIGNAL_BYTES, ShapeClass, Shapes, shape_class
from hyperdft.reference.errors import UsageError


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


class Plan:
    """Raises UsageError if the declaration leaves nothing that could be judged."""

    def __init__(self, declaration: Declaration, profile: Profile, seed: int) -> None:
        self.declaration, self.profile, self.seed = declaration, profile, seed
        self.shapes = Shapes(declaration, profile)
        self.stocks = {
            precision: Stock(
                declaration, profile, seed, precision, self.shapes, RootSets(declaration, precision, seed)
            )
            for precision in declaration.precisions
        }
        if not self.shapes.workhorses():
            limit = f"{MAX_SIGNAL_BYTES // 2**20} MiB a signal"
            raise UsageError(
                f"{declaration.name}: min_size: its smallest input is past the limit of {limit}."
            )
        self.warnings = [warning for stock in self.stocks.values() for warning in _condition_warning(stock)]
        if all(shape[axis] <= 2 for shape in self.shapes.all for axis in declaration.convention.axes):
            self.warnings.append(
                "No length above 2 is declared; at such lengths sides, signs and roots cannot show."
            )

    @cached_property
    def checks(self) -> dict[str, Check]:
        checks = (
            check
            for law in laws_for(self.declaration)
            for stock in self.stocks.values()
            for direction in law.directions
            for check in self._cells(law, stock, direction)
        )
        return {check.id: check for check in checks}

    def _cells(self, law: Law, stock: Stock, direction: str) -> list[Check]:
        declaration = self.declaration
        cells: dict[ShapeClass, list[Case]] = defaultdict(list)
        try:
            if direction != "forward" and declaration.forward is not None and declaration.inverse is None:
                raise Skip("no inverse is declared")
            for case in law.cases(stock, direction):
                cells[shape_class(case.steps[0].lengths)].append(case)
            if not cells:
                raise Skip("the declared sizes leave no case")
        except Skip as skip:
            return [Check(law, direction, stock.precision, ShapeClass.SMALL, reason=str(skip))]
        return [
            Check(law, direction, stock.precision, shape, tuple(cells[shape]))
            for shape in ShapeClass
            if shape in cells
        ]


def _condition_warning(stock: Stock) -> list[str]:
    claimed, precision = stock.declaration.convention, stock.precision
    k = budget.condition(claimed.passes([root.value for root in stock.roots.mild[0]]))
    if k <= budget.MAX_CONDITION[precision]:
        return []
    if budget.limits(precision, (1,) * len(claimed.axes), k).tight > budget.HOPELESS:
        raise UsageError(
            f"{stock.declaration.name}: roots: they amplify rounding errors so much (k = {k:.3g}) "
            f"that no {precision} result can be told from a wrong one."
        )
    return [
        f"The fixed roots have k = {k:.3g}, above {budget.MAX_CONDITION[precision]:g}: "
        f"the {precision} budget is {k * k:.3g} times its usual width."
    ]

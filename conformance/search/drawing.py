"""Hypothesis draws calls and the candidate answers them: single calls, or runs from a state machine.

A failure is never raised inside a test. Hypothesis would stop at the first, which may be a known one, and
would call it flaky if it depended on earlier calls. `shrinking` minimises what fails.
"""

import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache, partial
from itertools import cycle
from math import inf, log2, prod
from random import Random

import hypothesis
from hypothesis import stateful
from hypothesis import strategies as st

from hyperdft.conformance.inputs import factors
from hyperdft.conformance.inputs.cases import (
    USUAL_WEIGHTS,
    Change,
    InputFactory,
    Step,
    changed,
    identity,
    setting,
)
from hyperdft.conformance.inputs.shapes import Shape, shape_class
from hyperdft.conformance.inputs.strategies import lengths

# Makes a call. It gives the error over the allowed one, or None once no more calls are wanted.
Attempt = Callable[[Step], float | None]

_RUN_LENGTH, _REDRAWS = 24, 4
# So many longer lengths are tried in place of one that is not new.
_TRIES = 64
_WEIGHTS = st.sampled_from([sign * 2.0 ** (bits / 8) for bits in range(-48, 49) for sign in (1, -1)])
_SHARES = st.sampled_from((2, 2, 2, 1, 0, 3, 8))


@dataclass(frozen=True)
class Scope:
    """Steps like `first`, of `least` to `most` samples. At most `examples` are drawn, until `deadline`."""

    inputs: InputFactory
    first: Step
    least: int
    most: int
    examples: int
    seed: int
    deadline: float = inf


class _Enough(BaseException):
    """Ends a test at once. Hypothesis would replay an ordinary exception, so it travels as the cause."""


def search(scope: Scope, attempt: Attempt, notable: Callable[[], Sequence[Step]], *, by_oracle: bool) -> None:
    """Climb toward the largest error. Some draws vary one of the `notable` steps, if there are any.

    Unless they are judged `by_oracle`, they are an identity's: it takes weights, and only plain layouts.
    """
    varying = [
        each for each in _changes(scope.inputs) if by_oracle or not isinstance(each[0], factors.MemoryLayout)
    ]
    anew = st.tuples(_shapes(scope), *(s for factor, s in varying if not isinstance(factor, factors.Length)))
    weights = st.just(USUAL_WEIGHTS) if by_oracle else st.tuples(_WEIGHTS, _WEIGHTS)
    variations = st.lists(st.one_of([changes for _, changes in varying]), min_size=1, max_size=3)
    # Large shapes are mostly kept for new lengths. If that were drawn, a climb could spend them all on one.
    may_vary = cycle([True] if scope.least <= 2 else [True, *[False] * 5])

    @hypothesis.seed(scope.seed)
    @_settings(scope.examples, hypothesis.Phase.target)
    @hypothesis.given(anew, weights, st.none() | st.tuples(st.integers(0, 2**16), variations))
    def test(
        changes: Sequence[Change], weights: tuple[float, float], varied: tuple[int, list[Change]] | None
    ) -> None:
        step = changed(scope.first, changes)
        if varied and next(may_vary) and (known := notable()):
            base = known[varied[0] % len(known)].but(seed=step.signal.seed)
            near = changed(base, varied[1])
            step = near if near.samples <= max(scope.most, 2 * base.samples) else step
        hypothesis.target(min(_attempted(scope, attempt, step.but(weights=weights)), 1.0))

    _run(test)


def search_runs(
    scope: Scope, attempt: Attempt, factories: Mapping[str, InputFactory], accepts: Callable[[Step], bool]
) -> None:
    """Runs of calls that each differ from an earlier one in little, as a cache's key may overlook.

    Roots and amplitudes that suit one precision may not suit another, so each draws from its own factory.
    """
    inputs = scope.inputs

    def exchanged(step: Step) -> Step:
        return inputs.resized(step, inputs.shapes.fit(inputs.shape_of(step)[::-1]))

    precisions = [setting(precision=p, exponent=0, roots=scope.first.roots, dtype="") for p in factories]
    switches = st.sampled_from([inputs.opposite, exchanged, *precisions])
    changes = {name: st.one_of([s for _, s in _changes(each)]) for name, each in factories.items()}

    class Calls(stateful.RuleBasedStateMachine):
        def __init__(self) -> None:
            super().__init__()
            self.made = [scope.first]

        def call(self, step: Step) -> None:
            self.made.append(step if step.samples <= scope.most and accepts(step) else scope.first)
            _attempted(scope, attempt, self.made[-1])

        @stateful.rule(shape=_shapes(scope))
        def another_shape(self, shape: Change) -> None:
            self.call(shape(self.made[-1]))

        def call_changed(self, data: st.DataObject, options: st.SearchStrategy[Change]) -> None:
            """Many draws change nothing, so there are several."""
            last = self.made[-1]
            others = (data.draw(options)(last) for _ in range(_REDRAWS))
            self.call(next((other for other in others if identity(other) != identity(last)), last))

        @stateful.rule(data=st.data())
        def one_factor_changed(self, data: st.DataObject) -> None:
            self.call_changed(data, changes[self.made[-1].precision])

        @stateful.rule(data=st.data())
        def direction_axes_or_precision_switched(self, data: st.DataObject) -> None:
            self.call_changed(data, switches)

        @stateful.rule(back=st.integers(1, _RUN_LENGTH), seed=st.integers(0, 2))
        def an_earlier_call_again(self, back: int, seed: int) -> None:
            earlier = self.made[-min(back, len(self.made))]
            self.call(earlier.but(seed=earlier.signal.seed + seed))

    settings = hypothesis.settings(
        _settings(max(scope.examples // _RUN_LENGTH, 1)), stateful_step_count=_RUN_LENGTH
    )
    machine = hypothesis.seed(scope.seed)(Calls)
    _run(lambda: stateful.run_state_machine_as_test(machine, settings=settings))


def _attempted(scope: Scope, attempt: Attempt, step: Step) -> float:
    try:
        score = attempt(step) if time.monotonic() < scope.deadline else None
    except Exception as error:
        raise _Enough from error
    if score is None:
        raise _Enough
    return score


def _run(test: Callable[[], None]) -> None:
    try:
        test()
    except _Enough as enough:
        if enough.__cause__:
            raise enough.__cause__ from None


def _settings(examples: int, *phases: hypothesis.Phase) -> hypothesis.settings:
    """The same whatever profile the user's tests have loaded."""
    return hypothesis.settings(
        hypothesis.settings.get_profile("default"),
        max_examples=examples,
        phases=[hypothesis.Phase.generate, *phases],
        database=None,
        derandomize=False,
        deadline=None,
        verbosity=hypothesis.Verbosity.quiet,
        suppress_health_check=list(hypothesis.HealthCheck),
    )


@lru_cache(maxsize=8)
def _changes(inputs: InputFactory) -> list[tuple[factors.Factor, st.SearchStrategy[Change]]]:
    """Checks share them, because Hypothesis takes longer to validate a strategy than to draw from it."""
    return [(factor, factor.changes()) for factor in factors.factors_of(inputs)]


def _shapes(scope: Scope) -> st.SearchStrategy[Change]:
    """Sizes are even on a log scale."""
    longest = [max(axis) for axis in zip(*scope.inputs.shapes.all, strict=True)]
    most = min(scope.most, prod(longest) * 2)
    quarter_bits = st.sampled_from(range(int(4 * log2(min(scope.least, most))), int(4 * log2(most)) + 1))
    tried, random = set(scope.inputs.shapes.all), Random(scope.seed)
    own_class = shape_class(scope.first.lengths)

    def resize(drawn: Shape, step: Step) -> Step:
        """To a shape nearby if this one is listed, was drawn before or is of another check's class."""
        axis = drawn.index(max(drawn))
        # Hypothesis favours the least sizes under every seed, so the very next would not be new either.
        reach = max(drawn[axis] // 4, 4 * scope.least * drawn[axis] // max(prod(drawn), 1), _TRIES)
        offsets = (0, *random.sample(range(1, reach + 1), _TRIES))
        longer = ((*drawn[:axis], drawn[axis] + more, *drawn[axis + 1 :]) for more in offsets)
        untried = (
            shape for shape in longer if shape not in tried and scope.inputs.shapes.fit(shape) == shape
        )
        shape = next((each for each in untried if shape_class(each) is own_class), drawn)
        tried.add(shape)
        return scope.inputs.resized(step, shape)

    return _shape(scope, longest, quarter_bits).map(lambda drawn: partial(resize, drawn))


@st.composite
def _shape(draw: st.DrawFn, scope: Scope, longest: list[int], quarter_bits: st.SearchStrategy[int]) -> Shape:
    """The size is shared out among all the axes, or goes mostly to one."""
    bits = draw(quarter_bits) / 4
    shares = [draw(_SHARES) for _ in longest] if len(longest) > 1 else [1]
    # An axis has length 1 exactly where the first step's has, which keeps its class.
    wide = [n > 1 for n in scope.first.lengths]
    shares = [share * is_wide for share, is_wide in zip(shares, wide, strict=True)]
    sides = (
        max(2 ** (bits * share / (sum(shares) or 1)), 3 * w, 1) for share, w in zip(shares, wide, strict=True)
    )
    drawn = scope.inputs.shapes.fit(
        [draw(lengths(min(round(side), 2 * n))) for side, n in zip(sides, longest, strict=True)]
    )
    return drawn if prod(drawn) <= scope.most else scope.inputs.shape_of(scope.first)

"""At which lengths an earlier call has to be for a later one to fail."""

from collections.abc import Callable
from functools import cache

from hyperdft.conformance.inputs.cases import Step

# The search stops at this multiple of the lengths that were seen.
_REACH = 4


def harmful_run(before: Step, step: Step, harms: Callable[[Step], bool | None]) -> dict[str, object] | None:
    """The run of lengths around that of `before` after which `step` fails, if they differ on one axis.

    `harms` tells whether it fails after a call, or gives None if that cannot be made. An end of the run is
    None if it was not reached.
    """
    if len(before.lengths) != len(step.lengths):
        return None
    axes = [axis for axis, length in enumerate(before.lengths) if length != step.lengths[axis]]
    if len(axes) != 1:
        return None
    axis = axes[0]
    seen, own = before.lengths[axis], step.lengths[axis]

    @cache
    def after(length: int) -> bool | None:
        return harms(before.but(lengths=(*step.lengths[:axis], length, *step.lengths[axis + 1 :])))

    def edge(limit: int) -> int | None:
        fails, passes = seen, limit
        if after(limit):
            return None
        while abs(fails - passes) > 1:
            middle = (fails + passes) // 2
            fails, passes = (middle, passes) if after(middle) else (fails, middle)
        return fails

    # The call's own length does no harm, so the run lies on one side of it.
    limits = (own, _REACH * seen) if seen > own else (1, own)
    ends = [edge(limit) for limit in limits]
    low, high = (end or limit for end, limit in zip(ends, limits, strict=True))
    inside = {low + (high - low) * share // 7 for share in range(8)} | {min(low + 1, high)}
    beside = [end + outward for end, outward in zip(ends, (-1, 1), strict=True) if end]
    if low == high or not all(map(after, inside)) or any(after(length) is None for length in beside):
        return None
    return {"axis": axis if step.lengths[1:] else None, "from": low, "to": high, "passing": beside}

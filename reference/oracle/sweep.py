"""One pass over a signal: the kernel that does it, and how threads share it."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import pairwise, product
from typing import NamedTuple

import numba
import numpy as np
from numba import types

from hyperdft.reference.arrays import Array
from hyperdft.reference.exact import Pair
from hyperdft.reference.oracle.butterflies import LARGEST_RADIX
from hyperdft.reference.oracle.cache import Scratch
from hyperdft.reference.oracle.jit import FLOATS, INTEGER, PAIR, inline, kernel
from hyperdft.reference.oracle.lines import LINES, Lines, bundle_starts, group_columns
from hyperdft.reference.oracle.mixing import BLOCK, MIXER, Mixer, mix
from hyperdft.reference.oracle.plans import PLAN, Plan
from hyperdft.reference.oracle.storage import SLOT
from hyperdft.reference.oracle.sums import Share, Step, bounds, run_step

# A thread must have this many floats of the signal to itself, a few milliseconds' work, to earn its start.
FLOATS_PER_THREAD = 1 << 19

_SCRATCH = Scratch(96 << 20)
_STEPS = len(Step)
_CACHE_LINE = 8
_SPARE = SLOT * max(LARGEST_RADIX, BLOCK) + _CACHE_LINE


class Task(NamedTuple):
    """A share of some actions on some bundles. A bundle's actions are each group's steps, then the mix."""

    first_bundle: int
    last_bundle: int
    first_action: int
    last_action: int
    part: int
    parts: int


@inline
def _to_cache_line(memory: Array) -> int:
    return -(int(np.int64(memory.ctypes.data)) // 8) % _CACHE_LINE


@kernel(LINES, PLAN, MIXER, PAIR, FLOATS, FLOATS, types.NamedUniTuple(INTEGER, len(Task._fields), Task))
def run_task(
    lines: Lines, plan: Plan, mixer: Mixer, scale: Pair, memory: Array, spare: Array, task: Task
) -> None:
    sums, spare = memory[_to_cache_line(memory) :], spare[_to_cache_line(spare) :]
    share, pitch = Share(task.part, task.parts), SLOT * (plan.points + 1)
    work = sums[mixer.groups * pitch :]
    for bundle in range(task.first_bundle, task.last_bundle):
        starts = bundle_starts(lines, bundle)
        for action in range(task.first_action, task.last_action):
            group, step = action // _STEPS, action % _STEPS
            if group < mixer.groups:
                columns = group_columns(lines, starts, group)
                run_step(step, share, plan, lines, columns, sums[group * pitch :], work, spare)
            else:
                mix(bounds(share, plan.length // 2 + 1), mixer, scale, lines, starts, sums, pitch, spare)


def sweep(lines: Lines, plan: Plan, mixer: Mixer, scale: Pair) -> None:
    """Apply a pass to every line."""
    bundles = -(-len(lines.hi) // (lines.length * lines.components * lines.per_bundle))
    whole = Task(0, bundles, 0, mixer.groups * _STEPS + 1, 0, 1)
    slots = mixer.groups * (plan.points + 1) + (2 * plan.size if len(plan.chirp) else 0)
    floats = SLOT * slots + _CACHE_LINE
    run = partial(_run, lines, plan, mixer, scale)
    threads = min(len(lines.hi) // FLOATS_PER_THREAD, numba.config.NUMBA_NUM_THREADS)
    by_steps = min(threads, SLOT * plan.size // FLOATS_PER_THREAD)
    if threads > 1 and bundles >= max(by_steps, 2):
        _share_bundles(lambda task: run(np.empty(floats), task), whole, min(threads, bundles))
        return
    memory = _SCRATCH.take(floats)
    if by_steps > 1:
        _share_steps(partial(run, memory), whole, by_steps)
    else:
        run(memory, whole)
    _SCRATCH.give_back(memory)


def _run(lines: Lines, plan: Plan, mixer: Mixer, scale: Pair, memory: Array, task: Task) -> None:
    run_task.run(lines, plan, mixer, scale, memory, np.empty(_SPARE), task)


def _share_steps(run: Callable[[Task], None], whole: Task, threads: int) -> None:
    """For a few long lines: every thread does its part of an action before any starts the next."""
    with ThreadPoolExecutor(threads) as pool:
        for bundle, action in product(range(whole.last_bundle), range(whole.last_action)):
            list(
                pool.map(
                    run, [Task(bundle, bundle + 1, action, action + 1, n, threads) for n in range(threads)]
                )
            )


def _share_bundles(run: Callable[[Task], None], whole: Task, threads: int) -> None:
    cuts = [whole.last_bundle * n // threads for n in range(threads + 1)]
    with ThreadPoolExecutor(threads) as pool:
        list(pool.map(run, [whole._replace(first_bundle=a, last_bundle=b) for a, b in pairwise(cuts)]))

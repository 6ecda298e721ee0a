"""One pass over a signal: the kernel that does it, and how threads share it."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import lru_cache, partial
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np

from hyperdft.reference.exact import Pair
from hyperdft.reference.oracle.butterflies import SPARE
from hyperdft.reference.oracle.jit import Floats, kernel
from hyperdft.reference.oracle.lanes import CACHE_LINE, WIDTH, aligned
from hyperdft.reference.oracle.lines import Lines, bundle_starts, group_columns
from hyperdft.reference.oracle.mixing import BLOCK, Mixer, mix
from hyperdft.reference.oracle.plans import OraclePlan, convolves
from hyperdft.reference.oracle.scratch import SCRATCH
from hyperdft.reference.oracle.storage import SLOT
from hyperdft.reference.oracle.sums import STEPS, Share, bounds, run_step

# A thread must have this many floats of the signal to itself, a few milliseconds' work, to earn its start.
FLOATS_PER_THREAD = 1 << 19

_SPARE = max(SPARE, SLOT * BLOCK)


class Task(NamedTuple):
    """A share of some actions on some bundles. A bundle's actions are each group's steps, then the mix."""

    first_bundle: int
    last_bundle: int
    first_action: int
    last_action: int
    part: int
    parts: int


@kernel
def run_task(lines: Lines, plan: OraclePlan, mixer: Mixer, scale: Pair, memory: Floats, task: Task) -> None:
    """`memory` holds each part's spare slots, each group's sums, and the buffer of a convolution."""
    spare, sums = aligned(memory)[task.part * _SPARE :], aligned(memory)[task.parts * _SPARE :]
    share, pitch = Share(task.part, task.parts), SLOT * (plan.points + 1)
    work = sums[mixer.groups * pitch :]
    for bundle in range(task.first_bundle, task.last_bundle):
        starts = bundle_starts(lines, bundle)
        for action in range(task.first_action, task.last_action):
            group, step = action // STEPS, action % STEPS
            if group < mixer.groups:
                columns = group_columns(lines, starts, group)
                run_step(step, share, plan, lines, columns, sums[group * pitch :], work, spare)
            else:
                mix(bounds(share, plan.length // 2 + 1), mixer, scale, lines, starts, sums, pitch, spare)


def sweep(lines: Lines, plan: OraclePlan, mixer: Mixer, scale: Pair) -> None:
    """Apply a pass to every line."""
    bundles = -(-lines.floats // (lines.length * mixer.groups * WIDTH))
    whole = _whole(bundles, mixer.groups)
    floats = (
        SLOT * (mixer.groups * (plan.points + 1) + plan.stages.size * convolves(plan)) + _SPARE + CACHE_LINE
    )
    threads = lines.floats // FLOATS_PER_THREAD
    if threads > 1:
        threads = min(threads, _most_threads())
        by_steps = min(threads, SLOT * plan.stages.size // FLOATS_PER_THREAD)
        run = partial(run_task, lines, plan, mixer, scale)
        if threads > 1 and bundles >= max(by_steps, 2):
            _share_bundles(lambda task: run(np.empty(floats), task), whole, min(threads, bundles))
            return
        if by_steps > 1:
            memory = SCRATCH.take(floats + by_steps * _SPARE)
            _share_steps(partial(run, memory), whole, by_steps)
            SCRATCH.give_back(memory)
            return
    memory = SCRATCH.take(floats)
    run_task(lines, plan, mixer, scale, memory, whole)
    SCRATCH.give_back(memory)


@lru_cache(maxsize=256)
def _whole(bundles: int, groups: int) -> Task:
    return Task(0, bundles, 0, groups * STEPS + 1, 0, 1)


def _most_threads() -> int:
    chosen = os.environ.get("NUMBA_NUM_THREADS", "")
    if chosen.isdecimal():
        return int(chosen)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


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

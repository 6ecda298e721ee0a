"""Measure the oracle against its peers, and print Markdown tables for docs/performance.md.

Calls that are compared take turns, and each keeps its best time, so that a busy machine harms them alike.
"""

import os
import platform
import subprocess
import sys
import tempfile
from functools import partial
from importlib.metadata import version
from math import log2
from time import perf_counter, thread_time

# Everything gets one thread. NumPy reads this when it is imported.
os.environ["OPENBLAS_NUM_THREADS"] = os.environ["NUMBA_NUM_THREADS"] = "1"

import numpy as np
import oracle_peers as peers
from llvmlite import binding

from hyperdft.reference.oracle.fast import warm_up
from hyperdft.reference.transform import Transform

ROOTS = np.array([0, 1, 2, 2]) / 3, np.array([0, 2, -3, 6]) / 7
# Time spent waiting for a core does not count, except where the CPU clock is too coarse.
CPU_TIME = perf_counter if platform.system() == "Windows" else thread_time
RANDOM = np.random.default_rng(0)


def best_times(*calls, seconds=0.5, rounds=2, turn=0.003):
    """In each round every call repeats for one `turn`, so that a short one finds its data in the cache."""
    best, deadline = [float("inf")] * len(calls), perf_counter() + seconds
    while rounds > 0 or perf_counter() < deadline:
        rounds -= 1
        for n, call in enumerate(calls):
            times = []
            while not times or sum(times) < turn:
                start = CPU_TIME()
                call()
                times.append(CPU_TIME() - start)
            best[n] = min(best[n], *times)
    return best


def duration(seconds):
    unit, size = next(pair for pair in (("s", 1), ("ms", 1e-3), ("µs", 0)) if seconds >= pair[1])
    return f"{float(f'{seconds / (size or 1e-6):.3g}'):g} {unit}"


def name(shape):
    return " x ".join(f"2^{log2(n):.0f}" if n > 1e5 and n.bit_count() == 1 else str(n) for n in shape)


def table(title, header, rows):
    print(f"\n### {title}\n\n| {' | '.join(header)} |\n|{'---|' * len(header)}")
    for row in rows:
        print(f"| {' | '.join(row)} |", flush=True)


def quaternion_case(shape):
    """Noise, and the oracle's call on it: left-sided in one dimension, two-sided in two."""
    ndim, signal = len(shape), RANDOM.standard_normal((*shape, 4))
    transform = Transform("quaternion", sides=["left", "right"][:ndim], roots=["mu", "nu"][:ndim])
    return signal, partial(transform.forward, signal, *ROOTS[:ndim])


def agreeing(oracle, *calls):
    """A peer's time counts only if it computes the same transform."""
    want = oracle()
    for call in calls:
        if not abs(call() - want).max() <= 1e-12 * abs(want).max():
            sys.exit("a peer and the oracle disagree")
    return calls


def scipy_peers(signal, dtype):
    matrices = peers.pass_matrices(peers.QUATERNION, ROOTS[: signal.ndim - 1], dtype)
    changes = peers.symplectic_bases(matrices)
    return partial(peers.by_real_ffts, signal, matrices), partial(peers.by_complex_ffts, signal, changes)


def against_scipy():
    for shape in [(1000,), (65536,), (65537,), (512, 512)]:
        signal, oracle = quaternion_case(shape)
        rivals = agreeing(oracle, *scipy_peers(signal, np.longdouble), *scipy_peers(signal, np.float64))
        ours, bare, *times = best_times(oracle, peers.bare_ffts(signal), *rivals)
        long, double = min(times[:2]), min(times[2:])
        ratios = f"**{ours / long:.2f}**", f"{ours / bare:.2f}", f"{ours / double:.1f}"
        yield name(shape), duration(ours), duration(long), *ratios


def against_flint():
    for shape in [(1000,), (1024,), (4099,), (65536,)]:
        signal, oracle = quaternion_case(shape)
        (theirs,) = best_times(peers.flint_ffts(signal), seconds=0.3, rounds=1)
        (ours,) = best_times(oracle, seconds=0.3)
        column = signal.view(complex)[:, 0]
        error = peers.error_by_flint(column, *Transform("complex").forward(column, extended=True))
        yield name(shape), duration(theirs), f"{ours / theirs:.4f}", f"{error:.1e}"


def first_calls():
    """This runs before anything else has met these lengths. The two peers share no plan of SciPy's."""
    transform = Transform("quaternion", sides="left", roots="mu")
    noise = RANDOM.standard_normal((70_000, 4))
    matrices = peers.pass_matrices(peers.QUATERNION, ROOTS[:1], np.float64)
    calls = (
        lambda signal: transform.forward(signal, ROOTS[0]),
        partial(peers.by_complex_ffts, changes=peers.symplectic_bases(matrices)),
        partial(peers.by_real_ffts, matrices=matrices),
    )
    agreeing(*(partial(call, noise[:5000]) for call in calls))
    rows = {
        "1 to 512": range(1, 513),
        "513 to 4096": range(513, 4097),
        "40,000 to 70,000, 100 at random": (40_000 + RANDOM.choice(30_001, 100, replace=False)).tolist(),
    }
    for label, lengths in rows.items():
        times = [
            best_times(*(partial(call, noise[:n]) for call in calls), seconds=0, rounds=1, turn=0)
            for n in lengths
        ]
        ours, *theirs = np.mean(times, axis=0)
        yield label, *map(duration, (ours, *theirs)), f"**{ours / min(theirs):.2f}**"


def peak_memory(algebra, root, *shape):
    """Over the input's size, in a new process so that no table or buffer is there already.

    Kernels allocate nothing, so NumPy's own accounting sees every array.
    """
    code = (
        "import numpy, tracemalloc, hyperdft.reference.oracle.fast as fast; from hyperdft import Transform;"
        f"fast.warm_up(lambda: None); signal = numpy.ones({shape});"
        f"transform = Transform({algebra!r}, sides='left', roots={root!r});"
        "tracemalloc.start(); transform.forward(signal);"
        "print(tracemalloc.get_traced_memory()[1] / signal.nbytes)"
    )
    output = subprocess.check_output([sys.executable, "-c", code])
    return f"{float(output):.1f}"


def growth():
    for power in (14, 17, 20):
        _, oracle = quaternion_case((2**power,))
        (time,) = best_times(oracle, seconds=0.3)
        each = f"{time / (power * 2**power) * 1e9:.1f} ns"
        yield f"2^{power}", duration(time), each, peak_memory("quaternion", "i+j+k", 2**power, 4)


def start_up():
    """Seconds from `import` to ready, compiling and from the cache."""
    code = (
        "import numpy, time; start = time.perf_counter();"
        "from hyperdft.reference.oracle import fast; fast.warm_up(lambda: None);"
        "print(time.perf_counter() - start);"
    )
    with tempfile.TemporaryDirectory() as folder:
        run = partial(subprocess.check_output, env=os.environ | {"NUMBA_CACHE_DIR": folder}, text=True)
        first, *later = (float(run([sys.executable, "-c", code])) for _ in range(4))
    yield duration(first), duration(min(later))


def main():
    libraries = ", ".join(f"{each} {version(each)}" for each in ("numpy", "scipy", "numba", "python-flint"))
    processor = f"{platform.machine()} ({binding.get_host_cpu_name()}), {os.cpu_count()} cores"
    print(f"{processor}, {platform.system()}, Python {platform.python_version()},")
    print(f"{libraries}; `longdouble` has {np.finfo(np.longdouble).nmant + 1} bits.")
    warm_up(lambda: None)
    header = ["Lengths", "Oracle", "Two complex FFTs", "Four real FFTs", "Oracle / the faster"]
    table("First call at a length, against SciPy in float64", header, first_calls())
    header = ["Shape", "Oracle", "Peer", "Oracle / peer", "/ its FFTs alone", "/ peer in float64"]
    table("Against SciPy in longdouble", header, against_scipy())
    header = ["Length", "`acb.dft`", "Oracle / `acb.dft`", "Error of the oracle"]
    table("Against python-flint", header, against_flint())
    table("Growth", ["Length", "Time", "Time / (M log2 M)", "Peak memory / input"], growth())
    table("Start-up", ["First ever, compiling", "Later, from the cache"], start_up())


if __name__ == "__main__":
    main()

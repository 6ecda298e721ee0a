"""Measure the oracle against its peers, and print Markdown tables for docs/performance.md.

Calls that are compared take turns, and each keeps its best time, so that a busy machine harms them alike.
"""

import os
import platform
import re
import subprocess
import sys
import tempfile
from contextlib import contextmanager
from functools import partial
from importlib.metadata import version
from math import log2
from time import perf_counter, thread_time

# Peers get one thread too. NumPy reads this when it is imported.
os.environ["OPENBLAS_NUM_THREADS"] = "1"

import numba
import numpy as np
import oracle_peers as peers
from llvmlite import binding

from hyperdft.reference import catalogue
from hyperdft.reference.oracle.fast import warm_up
from hyperdft.reference.transform import Transform

ROOTS = np.array([0, 1, 2, 2]) / 3, np.array([0, 2, -3, 6]) / 7
THREADS = numba.config.NUMBA_NUM_THREADS
# Time spent waiting for a core does not count, except where the CPU clock is too coarse.
CPU_TIME = perf_counter if platform.system() == "Windows" else thread_time
RANDOM = np.random.default_rng(0)


def best_times(*calls, seconds=1.5, rounds=3, turn=0.003, clock=CPU_TIME):
    """In each round every call repeats for one `turn`, so that a short one finds its data in the cache."""
    best, deadline = [float("inf")] * len(calls), perf_counter() + seconds
    while rounds > 0 or perf_counter() < deadline:
        rounds -= 1
        for n, call in enumerate(calls):
            times = []
            while not times or sum(times) < turn:
                start = clock()
                call()
                times.append(clock() - start)
            best[n] = min(best[n], *times)
    return best


@contextmanager
def threads(count):
    before, numba.config.NUMBA_NUM_THREADS = numba.config.NUMBA_NUM_THREADS, count
    yield
    numba.config.NUMBA_NUM_THREADS = before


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
    for shape in [(1000,), (1024,), (65536,), (65537,), (2**20,), (512, 512)]:
        signal, oracle = quaternion_case(shape)
        rivals = agreeing(oracle, *scipy_peers(signal, np.longdouble), *scipy_peers(signal, np.float64))
        ours, bare, *times = best_times(oracle, peers.bare_ffts(signal), *rivals)
        long, double = min(times[:2]), min(times[2:])
        ratios = f"**{ours / long:.2f}**", f"{ours / bare:.2f}", f"{ours / double:.1f}"
        yield name(shape), duration(ours), duration(long), *ratios


def against_flint():
    for shape in [(1000,), (1024,), (65536,), (65537,)]:
        signal, oracle = quaternion_case(shape)
        (theirs,) = best_times(peers.flint_ffts(signal), seconds=0.3, rounds=1)
        (ours,) = best_times(oracle, seconds=0.3)
        column = signal.view(complex)[:, 0]
        error = peers.error_by_flint(column, *Transform("complex").forward(column, extended=True))
        yield name(shape), duration(theirs), f"{ours / theirs:.4f}", f"{error:.1e}"


def first_calls():
    """This runs before anything else has met these lengths."""
    transform = Transform("quaternion", sides="left", roots="mu")
    transform.forward(np.ones((600, 4)), ROOTS[0])
    rows = {
        "1 to 8, mean": range(1, 9),
        "9 to 512, mean": range(9, 513),
        "65536": [65536],
        "65537": [65537],
        "2^20": [2**20],
    }
    for label, lengths in rows.items():
        calls = [partial(transform.forward, RANDOM.standard_normal((n, 4)), ROOTS[0]) for n in lengths]
        first = np.mean(best_times(*calls, seconds=0, rounds=1, turn=0))
        later = np.mean(best_times(*calls, seconds=0.2, turn=0))
        yield label, duration(first), duration(later), f"{first / later:.1f}"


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
    output = subprocess.check_output(
        [sys.executable, "-c", code], env=os.environ | {"NUMBA_NUM_THREADS": "1"}
    )
    return f"{float(output):.1f}"


def growth():
    for power in (17, 20, 23):
        _, oracle = quaternion_case((2**power,))
        (time,) = best_times(oracle, seconds=1, rounds=2)
        each = f"{time / (power * 2**power) * 1e9:.1f} ns"
        yield f"2^{power}", duration(time), each, peak_memory("quaternion", "i+j+k", 2**power, 4)


def clifford_8():
    algebra = catalogue.algebra("cl(8,0)")
    blade = np.eye(256)[algebra.blades.index("e12")]
    element = algebra.one + RANDOM.standard_normal(256) / 64
    inverse = np.linalg.solve(algebra.matrix(element), algebra.one)
    dense = algebra.multiply(algebra.multiply(element, blade), inverse)
    transform, signal = Transform(algebra.name, sides="left", roots="mu"), RANDOM.standard_normal((1024, 256))
    for label, root in (("e12", blade), ("dense", dense)):
        oracle = partial(transform.forward, signal, root)
        peer = partial(peers.by_real_ffts, signal, peers.pass_matrices(algebra, [root], np.longdouble))
        ours, bare, theirs = best_times(oracle, peers.bare_ffts(signal), *agreeing(oracle, peer), seconds=1)
        # The peer multiplies by every zero in K, so it is a fair one for the dense root only.
        ratios = f"{ours / theirs:.2f}" if root is dense else "", f"{ours / bare:.2f}"
        yield label, duration(ours), *ratios, peak_memory(algebra.name, root.tolist(), *signal.shape)


def gain_from_threads():
    for shape in [(2**17,), (2**20,), (512, 512), (2048, 2048)]:
        _, oracle = quaternion_case(shape)
        one, many = best_times(oracle, threads(THREADS)(oracle), clock=perf_counter)
        yield name(shape), duration(one), duration(many), f"{one / many:.2f}"


def start_up():
    """Seconds from `import` to ready, compiling and from the cache; and the assembly of the main kernel."""
    code = (
        "import numpy, time; start = time.perf_counter();"
        "from hyperdft.reference.oracle import fast; fast.warm_up(lambda: None);"
        "print(time.perf_counter() - start);"
    )
    show = "print(*fast.run_task.dispatcher.inspect_asm().values())"
    with tempfile.TemporaryDirectory() as folder:
        run = partial(subprocess.check_output, env=os.environ | {"NUMBA_CACHE_DIR": folder}, text=True)
        first, assembly = run([sys.executable, "-c", code + show]).split("\n", 1)
        later = min(float(run([sys.executable, "-c", code])) for _ in range(3))
    return float(first), later, assembly


def instructions(assembly):
    """On x86-64, `pd` marks packed arithmetic and `sd` scalar; `ymm` registers hold four floats."""
    found = re.findall(r"^\s*v?(?:add|sub|mul|fn?m(?:add|sub)\d+)([ps]d)\s+(.*)", assembly, re.M)
    packed = [operands for kind, operands in found if kind == "pd"]
    wide = sum("ymm" in operands for operands in packed)
    yield str(wide), str(len(packed) - wide), str(len(found) - len(packed))


def main():
    libraries = ", ".join(f"{each} {version(each)}" for each in ("numpy", "scipy", "numba", "python-flint"))
    processor = f"{platform.machine()} ({binding.get_host_cpu_name()}), {os.cpu_count()} cores"
    print(f"{processor}, {platform.system()}, Python {platform.python_version()},")
    print(f"{libraries}; `longdouble` has {np.finfo(np.longdouble).nmant + 1} bits.")
    warm_up(lambda: None)
    with threads(1):
        table("First call at a length", ["Length", "First", "Later", "Ratio"], first_calls())
        header = ["Shape", "Oracle", "Peer", "Oracle / peer", "/ its FFTs alone", "/ peer in float64"]
        table("Against SciPy in longdouble", header, against_scipy())
        header = ["Length", "`acb.dft`", "Oracle / `acb.dft`", "Error of the oracle"]
        table("Against python-flint", header, against_flint())
        header = ["Length", "Time", "Time / (M log2 M)", "Peak memory / input"]
        table("Growth", header, growth())
        header = ["Root", "Time", "Oracle / peer", "/ its FFTs alone", "Peak memory / input"]
        table("Cl(8,0) at length 1024", header, clifford_8())
        table("Threads", ["Shape", "1 thread", f"{THREADS} threads", "Gain"], gain_from_threads())
    *times, assembly = start_up()
    table("Start-up", ["First ever, compiling", "Later, from the cache"], [map(duration, times)])
    if platform.machine() in ("x86_64", "AMD64"):
        header = ["On 4 floats", "On 2", "On 1"]
        table("Arithmetic instructions in the kernel", header, instructions(assembly))


if __name__ == "__main__":
    main()

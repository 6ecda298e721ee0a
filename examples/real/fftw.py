"""FFTW's real transforms, unscaled in both directions, from the system's libfftw3 and libfftw3f."""

import ctypes
import ctypes.util

import numpy as np

R2HC, HC2R, ESTIMATE = 0, 1, 64
LIBRARIES = {
    prefix: ctypes.CDLL(ctypes.util.find_library(name))
    for prefix, name in (("fftw", "fftw3"), ("fftwf", "fftw3f"))
}


def _run(planner, n, x, result, *kind):
    prefix = "fftwf" if x.real.itemsize == 4 else "fftw"
    make, execute, destroy = (
        LIBRARIES[prefix][f"{prefix}_{name}"] for name in (planner, "execute", "destroy_plan")
    )
    make.restype = ctypes.c_void_p
    given = np.array(x, x.dtype.name)  # An inverse destroys its input.
    plan = ctypes.c_void_p(make(n, given.ctypes, result.ctypes, *kind, ESTIMATE))
    execute(plan)
    destroy(plan)
    return result


def r2c(x):
    return _run("plan_dft_r2c_1d", len(x), x, np.empty(len(x) // 2 + 1, np.result_type(x, np.complex64)))


def c2r(x, n):
    return _run("plan_dft_c2r_1d", n, x, np.empty(n, x.real.dtype.name))


def r2hc(x, kind=R2HC):
    return _run("plan_r2r_1d", len(x), x, np.empty(len(x), x.dtype.name), kind)


def hc2r(x):
    return r2hc(x, HC2R)

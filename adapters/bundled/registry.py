"""The bundled adapters by name."""

from dataclasses import dataclass
from importlib import import_module
from importlib.util import find_spec
from typing import Any

from hyperdft.adapters.bundled import lift
from hyperdft.reference.errors import UsageError

Declarations = dict[str, dict[str, Any]]

_HERE = "hyperdft.adapters.bundled"
# The documentation of pyfftw.interfaces warns that an axis given twice is transformed only once.
_PYFFTW_LIMITS = ("repeated-axes",)


@dataclass(frozen=True)
class Bundled:
    """`home` is the module here whose `candidates()` declares them; `needs` is the library it imports."""

    summary: str
    home: str
    needs: str = ""
    extra: str = ""

    @property
    def installed(self) -> bool:
        return not self.needs or find_spec(self.needs) is not None

    def declarations(self, name: str) -> Declarations:
        return dict(import_module(f"{_HERE}.{self.home}").candidates())


@dataclass(frozen=True)
class Library(Bundled):
    """A complex FFT library, checked as itself and lifted. `home` gives it NumPy's interface.

    Each of them may be called from several threads, and has both precisions.
    `lifts` starts the names of the lifted candidates, where the library's own name cannot.
    `limits` are those that its own documentation states.
    """

    max_size: int | None = None
    lifts: str | None = None
    limits: tuple[str, ...] = ()

    def declarations(self, name: str) -> Declarations:
        itself = {
            "module": self.home,
            "precision": ["float64", "float32"],
            "thread_safe": True,
            "max_size": self.max_size,
            "limits": list(self.limits) or None,
        }
        return {name: itself, **lift.declarations(self.lifts or name, self.home)}


BUNDLED = {
    "paper": Bundled("the paper's claims and its literal sums", "paper"),
    # `numpy-quaternion-left` is a witness.
    "numpy": Library("numpy.fft", "numpy.fft", lifts="numpy-fft"),
    "scipy": Library("scipy.fft", "scipy.fft"),
    "pyfftw": Library(
        "pyFFTW's NumPy interface", "pyfftw.interfaces.numpy_fft", "pyfftw", "pyfftw", limits=_PYFFTW_LIMITS
    ),
    "pyfftw-cache": Library(
        "pyFFTW's NumPy interface, plan cache on",
        f"{_HERE}.library_pyfftw_cache",
        "pyfftw",
        "pyfftw",
        limits=_PYFFTW_LIMITS,
    ),
    "mkl-fft": Library("mkl_fft, on x86 only", "mkl_fft", "mkl_fft", "mkl-fft"),
    "ducc0": Library("ducc0.fft", f"{_HERE}.library_ducc0", "ducc0", "ducc0"),
    "rocket-fft": Library(
        "numpy.fft compiled by Numba with rocket-fft",
        f"{_HERE}.library_rocket_fft",
        "rocket_fft",
        "rocket-fft",
    ),
    "jax": Library("jax.numpy.fft, float64 enabled", f"{_HERE}.library_jax", "jax", "jax"),
    "torch": Library("torch.fft on the CPU", f"{_HERE}.library_torch", "torch", "torch"),
    # At a prime length p it takes p^2 steps, and far more memory than the signal.
    "opencv": Library("cv2.dft", f"{_HERE}.library_opencv", "cv2", "opencv", max_size=2048),
    "numpy-quaternion": Bundled(
        "direct sums in numpy-quaternion's arithmetic", "witness_quaternion", "quaternion", "numpy-quaternion"
    ),
    "clifford": Bundled("direct sums in clifford's arithmetic", "witness_clifford", "clifford", "clifford"),
    "kingdon": Bundled("direct sums in kingdon's arithmetic", "witness_kingdon", "kingdon", "kingdon"),
}


def candidates(target: str) -> Declarations:
    """The declarations of a bundled adapter, or one of them by its own name. Empty if there is none."""
    target = target.lower()
    for name, entry in BUNDLED.items():
        if target == name or target.startswith(f"{name}-"):
            declared = entry.declarations(name)
            chosen = declared if target == name else {target: declared[target]} if target in declared else {}
            if chosen and not entry.installed:
                raise UsageError(
                    f"{name} is not installed. Install hyperdft with its {entry.extra!r} extra: "
                    f'in a checkout, pip install ".[{entry.extra}]".'
                )
            if chosen:
                return chosen
    return {}

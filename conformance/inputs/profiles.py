"""How much a run covers: `quick` for an edit-and-run loop, `default` for CI, `thorough` for releases."""

from dataclasses import dataclass
from typing import Any

from hyperdft.reference.primes import is_prime, largest_prime_factor

DEFAULT_SEED = 0

_MIB = 2**20

# Lengths at which FFT code changes algorithm, or its index arithmetic overflows (46341^2 > 2^31).
_FEW_LENGTHS = (49, 63, 64, 65, 97, 100, 127, 128, 243, 256, 257, 509, 512, 1009, 1024, 1208)
_HUGE_LENGTHS = (44100, 59049, 2**17 - 1, 2**17, 2**18 + 1, 1_000_003, 2**20, 2**22)
_LONG_LENGTHS = (
    *(2**k + step for k in range(9, 17) for step in (-1, 0, 1)),
    *(p**k for p in filter(is_prime, range(72)) for k in range(2, 9) if 512 < p**k < 5100),
    *(521, 1009, 2053, 4099, 10007, 32771, 46349, 69997),
    *(1208, 1563, 2018, 3027, 6054, 65538),
    *(600, 720, 768, 1000, 1001, 1080, 1536, 1920, 2310, 3072, 5040, 6561, 10000, 15625, 48000, 69120),
)
# A fault in Rader's or Good and Thomas's index maps hits only some lengths of its kind, so these are many.
_SURVEY = (
    *filter(is_prime, range(513, 1200)),
    *(n for n in range(513, 3000, 2) if largest_prime_factor(n) <= 13),
    *range(530, 5000, 61),
)
_BLOCKS = ((16, 16), (12, 20), (31, 33), (32, 32), (64, 48), (64, 64), (67, 130), (128, 128), (256, 256))
_CUBES = ((5, 4, 3), (8, 8, 8), (7, 9, 12), (16, 16, 16), (17, 19, 23), (32, 32, 32))
_HUGE_BLOCKS = ((509, 521), (1080, 1920), (2048, 2048), (128, 128, 128))
# Audio rates and frames, image sides, and the powers of two at which code turns to a method for large inputs.
_EVERYDAY_LENGTHS = (
    *(640, 800, 960, 1280, 1440, 2000, 2160, 3840, 4000, 8000, 11025, 16000, 22050, 32000, 44100, 96000),
    *(100_000, 2**17 - 1, 2**17, 2**17 + 1, 177_147, 192_000, 2**18, 441_000, 2**19, 10**6, 2**20),
)
_EVERYDAY_SHAPES = (
    *((16, 1024), (1024, 16), (224, 224), (333, 250), (64, 2048), (300, 451), (509, 521), (512, 512)),
    *((480, 640), (640, 480), (1024, 1024), (1080, 1920)),
    *((33, 65, 47), (3, 224, 224), (224, 224, 3), (64, 64, 64), (48, 128, 96), (100, 100, 100)),
)
_EVERYDAY = (*((length,) for length in _EVERYDAY_LENGTHS), *_EVERYDAY_SHAPES)


@dataclass(frozen=True)
class Profile:
    """`every` length up to that one runs on each axis, then `long_lengths`; `blocks` are long on all axes.

    The axes take turns at the lengths of the `survey`.
    Every length up to `crossed` also meets every waveform, and the classes and axes of the roots. With
    `pairs`, the values of each factor meet those of each other.
    A case has at most `samples` samples and `signal_bytes` bytes. A run is stopped if the candidate is
    projected to take over `patience` seconds in all, or `longest_call` for one call. `depth` multiplies the
    shapes that each lesser law uses.

    The `everyday` sizes, and sizes that the candidate's code names, are few. They may have
    `large_samples` samples and `large_bytes` bytes. Hypothesis makes `draws` cases for a check, and the
    candidate's code suggests up to `hints`.
    """

    name: str
    every: int
    crossed: int
    pairs: bool
    long_lengths: tuple[int, ...]
    survey: tuple[int, ...]
    blocks: tuple[tuple[int, ...], ...]
    samples: int
    signal_bytes: int
    everyday: tuple[tuple[int, ...], ...]
    large_samples: int
    large_bytes: int
    draws: int
    hints: int
    depth: int
    patience: float
    longest_call: float

    def is_shorter_than(self, name: str) -> bool:
        return self.depth < PROFILES.get(name, self).depth


# Each field in `quick`, `default` and `thorough`.
_SETTINGS: dict[str, tuple[Any, Any, Any]] = {
    "name": ("quick", "default", "thorough"),
    "every": (32, 512, 2048),
    "crossed": (0, 32, 128),
    "pairs": (False, True, True),
    "long_lengths": (_FEW_LENGTHS, _LONG_LENGTHS, (*_LONG_LENGTHS, *_HUGE_LENGTHS)),
    "survey": ((), _SURVEY, (*_SURVEY, *range(5003, 70_000, 601))),
    "blocks": ((*_BLOCKS[:3], *_CUBES[:2]), (*_BLOCKS, *_CUBES), (*_BLOCKS, *_CUBES, *_HUGE_BLOCKS)),
    "samples": (5000, 70_000, 2**22),
    "signal_bytes": (2 * _MIB, 16 * _MIB, 256 * _MIB),
    "everyday": ((), _EVERYDAY, _EVERYDAY),
    "large_samples": (20_000, 2**21 + 2**17, 2**23),
    "large_bytes": (2 * _MIB, 72 * _MIB, 256 * _MIB),
    "draws": (16, 160, 1500),
    "hints": (60, 600, 5000),
    "depth": (1, 3, 6),
    "patience": (120, 600, 7200),
    "longest_call": (10, 10, 120),
}
PROFILES = {
    name: Profile(**{field: values[column] for field, values in _SETTINGS.items()})
    for column, name in enumerate(_SETTINGS["name"])
}

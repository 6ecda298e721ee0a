"""Reading an array from a file of NumPy's, of MATLAB's, of sound or of an image."""

import warnings
import zipfile
from collections.abc import Callable, Collection
from math import prod
from pathlib import Path

import numpy as np

from hyperdft.adapters.declare.declaration import MAX_SIGNAL_BYTES
from hyperdft.adapters.declare.targets import split_member
from hyperdft.reference.arrays import Array
from hyperdft.reference.errors import UsageError

_IMAGES = (".png", ".jpg", ".jpeg", ".tif", ".tiff", ".bmp", ".gif", ".webp", ".pgm", ".ppm")


def read_array(path: Path, *, in_colour: bool) -> Array:
    """`path` may end in `:name`. An image is read as grey unless `in_colour`."""
    file, name = split_member(path)
    suffix = file.suffix.lower()
    if name and suffix not in _WITH_MEMBERS:
        raise UsageError(f"it holds one array, so leave out :{name}.")
    try:
        if suffix in _IMAGES:
            stored = _image(file, in_colour)
        else:
            stored = _WITH_MEMBERS[suffix](file, name) if suffix in _WITH_MEMBERS else _npy(file)
    except UsageError:
        raise
    except Exception as error:  # Each parser raises several kinds.
        if isinstance(error, OSError) and error.strerror:
            raise UsageError(f"{error.strerror}.") from None
        kind = suffix if suffix in (*_IMAGES, *_WITH_MEMBERS) else "an array written by numpy.save"
        raise UsageError(f"it cannot be read as {kind} ({error}).") from None
    if stored.dtype.kind not in "biufc":
        raise UsageError(f"it holds {stored.dtype}, not numbers.")
    return stored


def _chosen(file: Path, name: str, names: Collection[str]) -> str:
    if name in names or (not name and len(names) == 1):
        return name or next(iter(names))
    if not names:
        raise UsageError("it holds no array.")
    problem = f"it has no array {name}, but" if name else "it holds several arrays:"
    raise UsageError(f"{problem} {', '.join(names)}. Name one, as in {file.name}:{next(iter(names))}.")


def _require_room(shape: tuple[int, ...]) -> None:
    """Before a compressed array is unpacked."""
    if 8 * prod(shape) > MAX_SIGNAL_BYTES:
        raise UsageError(f"its shape {shape} is past the limit of {MAX_SIGNAL_BYTES >> 20} MiB a signal.")


def _npy(file: Path) -> Array:
    # Mapped, so that its size is judged before it takes any memory.
    return np.asarray(np.lib.format.open_memmap(file, mode="r"))  # type: ignore[no-untyped-call, unused-ignore]


def _npz(file: Path, name: str) -> Array:
    with zipfile.ZipFile(file) as archive:
        sizes = {each.filename.removesuffix(".npy"): each.file_size for each in archive.infolist()}
    name = _chosen(file, name, sizes)
    if sizes[name] > 2 * MAX_SIGNAL_BYTES:
        raise UsageError(f"{name} is past the limit of {MAX_SIGNAL_BYTES >> 20} MiB a signal.")
    with np.load(file) as arrays:
        return np.asarray(arrays[name])


def _mat(file: Path, name: str) -> Array:
    from scipy import io

    if io.matlab.matfile_version(str(file))[0] == 2:
        raise UsageError("it is in MATLAB's format 7.3. Save it with the option -v7.")
    shapes = {each: shape for each, shape, _ in io.whosmat(str(file))}
    name = _chosen(file, name, shapes)
    _require_room(shapes[name])
    return np.asarray(io.loadmat(str(file), variable_names=[name])[name])


def _wav(file: Path, name: str) -> Array:
    """Its channels are named by number, from 0."""
    from scipy.io import wavfile

    if file.stat().st_size > MAX_SIGNAL_BYTES:
        raise UsageError(f"it is past the limit of {MAX_SIGNAL_BYTES >> 20} MiB a signal.")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", wavfile.WavFileWarning)  # It warns of tags, such as a title.
        samples = wavfile.read(file)[1]
    channels = samples.reshape(len(samples), -1)
    return np.asarray(channels[:, int(_chosen(file, name, [*map(str, range(channels.shape[1]))]))])


def _image(file: Path, in_colour: bool) -> Array:
    try:
        from PIL import Image
    except ImportError:
        raise UsageError('images need Pillow: in a checkout of hyperdft, pip install ".[images]".') from None
    with Image.open(file) as image:
        _require_room(image.size)
        is_grey = len(image.getbands()) == 1 and image.mode != "P"
        return np.asarray(image.convert("RGB") if in_colour else image if is_grey else image.convert("L"))


_WITH_MEMBERS: dict[str, Callable[[Path, str], Array]] = {".npz": _npz, ".mat": _mat, ".wav": _wav}

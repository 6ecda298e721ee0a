"""Machine code on disk. A file's name stands for all that it was made from, and it starts with a checksum."""

import os
import sys
from collections.abc import Iterator
from contextlib import suppress
from hashlib import sha256
from pathlib import Path

_SOURCES = Path(__file__).parent
_CHECKSUM = sha256().digest_size


def file_name(unit: str, *circumstances: object) -> str:
    sources = b"".join(source.read_bytes() for source in sorted(_SOURCES.glob("*.py")))
    return f"hyperdft-{unit}-{sha256(sources + repr(circumstances).encode()).hexdigest()[:20]}.bin"


def read(name: str) -> bytes | None:
    for folder in _folders():
        with suppress(OSError):
            stored = (folder / name).read_bytes()
            if sha256(stored[_CHECKSUM:]).digest() == stored[:_CHECKSUM]:
                return stored[_CHECKSUM:]
    return None


def write(name: str, code: bytes) -> None:
    """To the first folder that takes it, if any does."""
    for folder in _folders():
        draft = folder / f"{name}.{os.getpid()}"
        try:
            folder.mkdir(parents=True, exist_ok=True)
            draft.write_bytes(sha256(code).digest() + code)
            draft.replace(folder / name)
        except OSError:
            with suppress(OSError):
                draft.unlink()
        else:
            return


def _folders() -> Iterator[Path]:
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen)
        return
    yield _SOURCES / "__pycache__"
    with suppress(RuntimeError):  # The user has no home.
        usual = Path.home() / ("Library/Caches" if sys.platform == "darwin" else ".cache")
        yield Path(os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or usual, "hyperdft")

"""Vectors as the bytes of a file. Every format holds the same numbers, and nothing that varies by run."""

import io
import json
import re
import zipfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from hyperdft.conformance.reproduce.vectors.compute import Vector, VectorSet
from hyperdft.reference.arrays import Array

FORMAT = 1

_MAT_BANNER = b"MATLAB 5.0 MAT-file, reference vectors from hyperdft".ljust(116)


def to_json(vectors: VectorSet) -> bytes:
    """One case a line. Python prints the shortest decimal that reads back as the same float64."""
    cases = (_record(case, lambda _, array: _flat(array)) for case in vectors.cases)
    lines = ",\n".join(json.dumps(case, separators=(",", ":"), allow_nan=False) for case in cases)
    return f'{json.dumps(_header(vectors)).removesuffix("}")}, "cases": [\n{lines}\n]}}\n'.encode()


def to_npz(vectors: VectorSet) -> bytes:
    """`index` is the JSON document, with the name of an entry in place of each array."""
    entries: dict[str, Any] = {}

    def store(name: str, array: Array) -> str:
        entries[name] = np.array(array, order="C")
        return name

    index = json.dumps(_header(vectors) | {"cases": [_record(case, store) for case in vectors.cases]})
    file = io.BytesIO()
    np.savez_compressed(file, index=np.array(index), **entries)
    return file.getvalue()


def to_mat(vectors: VectorSet) -> bytes:
    """`cases` is a struct array. Arrays have the shapes that a .m candidate is called with."""
    from scipy.io import savemat  # SciPy takes a while to import.

    records = [_record(case, lambda _, array: _for_matlab(array)) for case in vectors.cases]
    cases = np.empty((1, len(records)), [(field, object) for field in records[0]])
    for column, record in enumerate(records):
        roots = np.empty((1, len(record["roots"])), object)
        for place, root in enumerate(record["roots"]):
            roots[0, place] = np.atleast_2d(root)
        cases[0, column] = tuple((record | {"roots": roots}).values())
    header = _header(vectors) | {"declaration": json.dumps(vectors.declaration)}
    file = io.BytesIO()
    savemat(file, header | {"cases": cases}, oned_as="column", do_compression=True)  # type: ignore[arg-type]
    # SciPy's own banner has the time of day in it.
    return _MAT_BANNER + file.getvalue()[len(_MAT_BANNER) :]


def _for_matlab(array: Array) -> Array:
    """A MAT-file has no half precision."""
    return array.astype(np.float32) if array.dtype == np.float16 else array


ENCODERS = {".json": to_json, ".npz": to_npz, ".mat": to_mat}


def holds_vectors(path: Path) -> bool:
    """Whether an existing file is one of these, or is empty."""
    with path.open("rb") as file:
        start = file.read(len(_MAT_BANNER))
    with suppress(zipfile.BadZipFile), zipfile.ZipFile(path) as archive:
        names = archive.namelist()
        return "index.npy" in names and any(name.endswith(".expected.npy") for name in names)
    return start in (b"", _MAT_BANNER) or bool(re.match(rb'\W*"format": \d+,\s*"declaration":', start))


def _header(vectors: VectorSet) -> dict[str, Any]:
    return {
        "format": FORMAT,
        "declaration": vectors.declaration,
        "profile": vectors.profile,
        "seed": vectors.seed,
    }


def _record(case: Vector, store: Callable[[str, Array], object]) -> dict[str, Any]:
    """The fields of a case, with what `store` makes of each array and its name."""
    fields = case.fields()
    if "kernel" in fields:
        fields["kernel"] = store(f"{case.id}.kernel", fields["kernel"])
    return fields | {
        "input": store(f"{case.id}.input", case.input),
        "roots": [store(f"{case.id}.root{place}", root) for place, root in enumerate(case.roots)],
        "expected": store(f"{case.id}.expected", case.expected),
    }


def _flat(array: Array) -> dict[str, Any]:
    reals = np.ascontiguousarray(array).reshape(-1).view(array.real.dtype)
    return {"dtype": array.dtype.name, "shape": array.shape, "data": reals.tolist()}

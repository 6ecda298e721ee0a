"""The three formats, read by readers that follow docs/protocol.md."""

import json
import re
import time
from importlib.resources import files
from pathlib import Path

import jsonschema
import numpy as np
import pytest
from scipy.io import loadmat

from hyperdft import Transform
from hyperdft.adapters.declare.validation import declare
from hyperdft.conformance.reproduce.vectors.compute import Vector, VectorSet, compute_vectors
from hyperdft.conformance.reproduce.vectors.formats import ENCODERS, to_json
from hyperdft.conformance.reproduce.vectors.plan import EXTENTS, Aim

FROZEN = Path(__file__).with_name("frozen")
SCHEMA = json.loads(
    files("hyperdft.conformance.reproduce.vectors").joinpath("vectors.schema.json").read_text()
)
DECLARATIONS = [
    {"algebra": "complex", "roots": "mu", "precision": "float64,float32"},
    {"algebra": "quaternion", "sides": "left,right", "roots": "i,j", "layout": "complex-pair"},
    {"algebra": "vector(2)", "roots": "mu", "layout": "planes"},
]


def vectors(keys):
    return compute_vectors(declare("vectors", {"forward": "a:b", "max_size": 3, **keys}, Path.cwd()), "quick")


def with_arrays(document, array):
    for case in document["cases"]:
        case.update(input=array(case["input"]), expected=array(case["expected"]))
        case["roots"] = [array(root) for root in case["roots"]]
    return document


def read_json(path):
    def array(stored):
        return (
            np.array(stored["data"], np.finfo(stored["dtype"]).dtype)
            .view(stored["dtype"])
            .reshape(stored["shape"])
        )

    document = json.loads(path.read_text(), parse_constant=pytest.fail)
    return with_arrays(document, array)


def read_npz(path):
    with np.load(path, allow_pickle=False) as file:
        return with_arrays(json.loads(file["index"].item()), file.__getitem__)


def read_mat(path):
    file = loadmat(path)
    document = {key: file[key].item() for key in ("format", "declaration", "profile", "seed")}
    cases = [{field: case[field] for field in case.dtype.names} for case in file["cases"][0]]
    for case in cases:
        case.update({field: case[field].item() for field in case.keys() - {"input", "roots", "expected"}})
        case["roots"] = list(case["roots"].flat)
    return document | {"declaration": json.loads(document["declaration"]), "cases": cases}


READERS = {".json": read_json, ".npz": read_npz, ".mat": read_mat}


def bits(document, suffix):
    """A comparable form. A MAT-file gives every array two axes at least."""

    def array(x):
        shape = tuple(n for n in x.shape if n > 1) if suffix == ".mat" else x.shape
        return x.dtype, shape, x.tobytes()

    return with_arrays(document | {"cases": [dict(case) for case in document["cases"]]}, array)


@pytest.mark.parametrize("keys", DECLARATIONS, ids=lambda keys: keys["algebra"])
def test_every_format_holds_the_computed_bits(tmp_path, keys):
    made = vectors(keys)
    wanted = vars(made) | {"format": 1, "cases": [case.fields() for case in made.cases]}
    for suffix, encode in ENCODERS.items():
        (path := tmp_path / f"vectors{suffix}").write_bytes(encode(made))
        assert bits(READERS[suffix](path), suffix) == bits(wanted, suffix)


def test_json_is_valid_against_the_shipped_schema():
    document = json.loads(to_json(vectors(DECLARATIONS[0])))
    jsonschema.validate(document, SCHEMA)
    assert set(document["cases"][0]) == set(SCHEMA["$defs"]["case"]["required"])
    del document["cases"][0]["tolerance"]
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate(document, SCHEMA)


def test_the_bytes_do_not_depend_on_the_clock(monkeypatch):
    before = [encode(vectors(DECLARATIONS[2])) for encode in ENCODERS.values()]
    monkeypatch.setattr(time, "asctime", lambda *_: "another day")
    monkeypatch.setattr(time, "time", lambda: 2e9)
    assert [encode(vectors(DECLARATIONS[2])) for encode in ENCODERS.values()] == before


@pytest.mark.parametrize("suffix", ENCODERS)
def test_format_1_is_still_what_is_written(tmp_path, suffix):
    document = read_json(FROZEN / "vectors.json")
    del document["format"]
    same = VectorSet(**document | {"cases": tuple(Vector(**case) for case in document["cases"])})
    (path := tmp_path / f"vectors{suffix}").write_bytes(ENCODERS[suffix](same))
    read = READERS[suffix]
    assert bits(read(path), "") == bits(read(FROZEN / path.name), "")


def test_the_frozen_vectors_are_still_valid_and_right():
    jsonschema.validate(json.loads((FROZEN / "vectors.json").read_text()), SCHEMA)
    document = read_json(FROZEN / "vectors.json")
    oracle = Transform(**document["declaration"])
    for case in document["cases"]:
        got = getattr(oracle, case["direction"])(case["input"], *case["roots"])
        assert np.linalg.norm((got - case["expected"]) / case["scale"]) <= case["tolerance"]


def test_the_docs_list_every_aim_field_and_profile():
    page = (Path(__file__).parents[3] / "docs" / "protocol.md").read_text("utf-8")
    first_columns = "".join(re.findall(r"^\| (`.*?) \|", page, re.MULTILINE))
    assert {*Aim, *SCHEMA["$defs"]["case"]["required"]} <= set(re.findall(r"`(.*?)`", first_columns))
    for profile, extent in EXTENTS.items():
        assert f"| `{profile}` | {extent.dense} | {extent.reals:,} |" in page

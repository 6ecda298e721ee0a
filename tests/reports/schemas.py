"""The JSON Schemas of the records. `python -m tests.reports.schemas` rewrites the shipped ones."""

import json
from importlib.resources import files
from pathlib import Path

import msgspec

from hyperdft.conformance.records import FORMAT, Run, SavedFailure

RECORDS = {"results": Run, "failure": SavedFailure}


def derived(name):
    record = RECORDS[name]
    schema = json.loads(json.dumps(msgspec.json.schema(record)))
    schema["$defs"][record.__name__]["properties"]["format"] = {"enum": list(range(1, FORMAT + 1))}
    # Python versions differ in how they indent docstrings.
    for definition in schema["$defs"].values():
        if "description" in definition:
            definition["description"] = " ".join(definition["description"].split())
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", **schema}


def rules(schema):
    """Without the descriptions, whose wording may lag."""
    definitions = {name: {**body, "description": ""} for name, body in schema["$defs"].items()}
    return {**schema, "$defs": definitions}


def shipped(name):
    return json.loads((files("hyperdft.reports") / f"{name}.schema.json").read_text(encoding="utf-8"))


if __name__ == "__main__":
    for name in RECORDS:
        path = Path(__file__).parents[2] / "reports" / f"{name}.schema.json"
        path.write_text(json.dumps(derived(name), indent=1) + "\n", encoding="utf-8")

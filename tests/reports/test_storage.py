import json
import math

import jsonschema
import pytest
from msgspec.structs import replace

from hyperdft.conformance.records import FORMAT, Point, SavedFailure, storage
from hyperdft.conformance.records.storage import UnreadableFile, encode, read_failure, read_run
from tests.reports import schemas
from tests.reports.samples import candidate, every_ending, failure, passed, run, saturated

ENDINGS = every_ending()
SAVED = SavedFailure(FORMAT, "mine", {"algebra": "quaternion"}, failure(), "../..")


@pytest.fixture
def store(tmp_path):
    def write(data):
        path = tmp_path / "stored.json"
        path.write_bytes(data if isinstance(data, bytes) else json.dumps(data).encode())
        return path

    return write


def strict(data):
    return json.loads(data, parse_constant=lambda name: pytest.fail(f"{name} is not JSON"))


def edited(record, where, value):
    document = node = json.loads(encode(record))
    *steps, last = [int(step) if step.isdigit() else step for step in where.split(".")]
    for step in steps:
        node = node[step]
    node[last] = value
    return document


@pytest.mark.parametrize("name", schemas.RECORDS)
def test_shipped_schema_follows_the_records(name):
    shipped, derived = schemas.rules(schemas.shipped(name)), schemas.rules(schemas.derived(name))
    assert shipped == derived, "run: python -m tests.reports.schemas"


@pytest.mark.parametrize("result", [*ENDINGS.values(), saturated('"\\\n\x00é')], ids=[*ENDINGS, "hostile"])
def test_results_are_valid_and_come_back_whole(store, result):
    jsonschema.Draft202012Validator(schemas.shipped("results")).validate(strict(encode(result)))
    assert read_run(store(encode(result))) == result


def test_saved_failure_is_valid_and_comes_back_whole(store):
    jsonschema.validate(strict(encode(SAVED)), schemas.shipped("failure"))
    assert read_failure(store(encode(SAVED))) == SAVED


@pytest.mark.parametrize(
    ("where", "value"), [("format", FORMAT + 1), ("candidates.0.checks.0.outcome", "fine")]
)
def test_schema_rejects_other_files(where, value):
    validator = jsonschema.Draft202012Validator(schemas.shipped("results"))
    assert not validator.is_valid(edited(ENDINGS["conforms"], where, value))


def test_each_check_has_a_line_of_its_own():
    lines = [line for line in encode(ENDINGS["conforms"]).splitlines() if b'"outcome"' in line]
    ids = [json.loads(line.rstrip(b","))["id"] for line in lines]
    assert ids == [check.id for check in ENDINGS["conforms"].candidates[0].checks]


def test_what_json_cannot_hold_is_still_written_and_read(store):
    odd = passed(error=math.nan, curve=(Point(4, math.inf, 1e-15, 1e-12),), reason="caf\udce9")
    data = encode(run(candidate(odd, declaration={"timeout": math.inf})))
    strict(data)
    (check,) = read_run(store(data)).candidates[0].checks
    assert (check.error, check.reason) == (None, "caf\\udce9")
    assert check.curve[0].error > 1e300


def test_bom_crlf_and_unknown_fields_are_fine(store):
    result = ENDINGS["fails"]
    assert read_run(store(b"\xef\xbb\xbf" + encode(result).replace(b"\n", b"\r\n"))) == result
    assert read_run(store(edited(result, "candidates.0.added_later", [1]))) == result


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "is empty"),
        (encode(ENDINGS["fails"])[:300], "truncated"),
        (b"\x80\x04pickle", "not JSON"),
        (encode(ENDINGS["fails"]).replace(b"mine", b"\xff"), "not JSON in UTF-8"),
        (b"[]", "not a results file"),
        (b"{}", "not a results file"),
        (b'{"format": 1}', "not a results file.*candidates"),
        (b'{"format": 0, "candidates": []}', "no format 0"),
        (b'{"format": 4, "candidates": "now a string"}', "format 4, newer.*upgrade"),
        (b'{"format": 1, "candidates": [], "seconds": NaN}', "not JSON"),
        (b'{"format": 1, "candidates": ' + b"[" * 200_000, "nested too deeply"),
        (encode(SAVED), "is a saved failure, not a results file"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_unusable_results_are_refused_by_name(store, data, cause):
    with pytest.raises(UnreadableFile, match=rf"stored\.json .*{cause}"):
        read_run(store(data))


def test_missing_folder_oversized_and_wrong_kind(store, tmp_path):
    with pytest.raises(UnreadableFile, match="does not exist"):
        read_run(tmp_path / "absent.json")
    with pytest.raises(UnreadableFile, match="it is a folder"):
        read_run(tmp_path)
    with pytest.raises(UnreadableFile, match="is a results file, not a saved failure"):
        read_failure(store(encode(ENDINGS["fails"])))
    with (path := store(b"")).open("wb") as file:
        file.truncate(storage.MAX_BYTES + 1)
    with pytest.raises(UnreadableFile, match="too large: the limit is 64 MB"):
        read_run(path)


@pytest.mark.parametrize(
    ("where", "value", "cause"),
    [
        ("verdict", "conforms", "conforms although a check fails"),
        ("checks.0.outcome", "passed", "fails although no check does"),
        ("checks.0.id", "coefficients/forward/float64/large", "appears 2 times"),
        ("checks.0.failure", "other", "missing failure"),
        ("checks.0.error", -1, "negative"),
        ("checks.0.lengths", ["1-999999999999"], "more than 100,000 lengths"),
        ("checks.0.lengths", ["1-100000"] * 300, "more than 20,000,000 lengths"),
        ("checks.0.lengths", ["9-1"], "not a range"),
        ("checks.0.lengths", ["1,two"], "not a range"),
        ("checks.0.lengths", ["9" * 5000], "999"),
        ("coverage", {"lengths": ["-1"]}, "not a range"),
        ("checks.0.curve", [[10**400, 1, 1, 1]], "out of range"),
        ("checks", [{"id": f"{n}", "outcome": "failed"} for n in range(10_001)], "more than 10,000 checks"),
        ("checks", [{"id": f"a/b/c/{n}", "outcome": "failed"} for n in range(300)], "more than 200"),
        ("declaration", {"roots": json.loads("[" * 40 + "]" * 40)}, "nested too deeply"),
        ("failures.0.id", "../up", "not safe"),
    ],
)
def test_inconsistent_results_are_refused(store, where, value, cause):
    with pytest.raises(UnreadableFile, match=cause):
        read_run(store(edited(ENDINGS["fails"], f"candidates.0.{where}", value)))


def test_a_pass_needs_a_passed_check_and_names_are_unique(store):
    with pytest.raises(UnreadableFile, match="no check passed"):
        read_run(store(edited(ENDINGS["conforms"], "candidates.0.checks", [])))
    twice = replace(ENDINGS["conforms"], candidates=ENDINGS["conforms"].candidates * 2)
    with pytest.raises(UnreadableFile, match="candidate 'mine' appears 2 times"):
        read_run(store(encode(twice)))


@pytest.mark.parametrize(
    ("where", "value", "cause"),
    [
        *[("id", name, "not safe") for name in ["", "..", "a/b", "a\\b", "/etc", "-rf", "a\n", "C:a"]],
        ("smallest.error_map.rows", ["0", "0", "0", "x"], "error map"),
        ("smallest.error_map.rows", ["0", "0", "0", "00"], "error map"),
        ("worst.error_map.blades", [], "error map"),
        ("case.calls", [], "needs a call"),
        ("case.threads", 10**6, "threads"),
        ("case.calls.0.array.shape", [10**6, 10**6], "too large shape"),
        ("case.calls.0.array.shape", [-1], "impossible"),
    ],
)
def test_inconsistent_failures_are_refused(store, where, value, cause):
    with pytest.raises(UnreadableFile, match=cause):
        read_failure(store(edited(SAVED, f"failure.{where}", value)))

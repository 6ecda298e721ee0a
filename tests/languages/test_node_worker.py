import numpy as np
import pytest

from hyperdft.adapters.calls import Call, PlanUse, Trouble
from hyperdft.reference.errors import UsageError
from tests.languages.running import DTYPES, awkward_numbers, subject, write

pytestmark = pytest.mark.node

X = np.array([1 + 2j, 3 + 4j])


def replies(folder, source, *calls, **keys):
    write(folder, {"f.cjs": source})
    with subject(folder, "f.cjs:f", **keys) as candidate:
        return [candidate.call(call) for call in calls or [Call("forward", X)]]


def test_arrays_come_back_bit_for_bit(tmp_path):
    signals = [awkward_numbers(shape, dtype) for shape in [(1,), (2, 1, 3), (70_000,)] for dtype in DTYPES]
    got = replies(tmp_path, "exports.f = (x) => x;", *(Call("forward", x) for x in signals))
    for x, y in zip(signals, (reply.value for reply in got), strict=True):
        assert (y.dtype, y.shape, y.tobytes()) == (x.dtype, x.shape, x.tobytes())


def test_the_function_gets_typed_arrays_with_shapes_then_kwargs(tmp_path):
    source = """const { deepStrictEqual: same } = require("node:assert");
        exports.f = (x, mu, ...rest) => {
          same([x.shape, x.constructor, x[14], x.buffer.byteLength], [[2, 3, 4], Float32Array, 14, 96]);
          same([mu.shape, [...mu], rest], [[4], [0, 0, 1, 0], [{ side: "right" }]]);
          return x;
        };"""
    call = Call("forward", np.arange(24, dtype="f").reshape(2, 3, 4), (np.array([0, 0, 1, 0], "f"),))
    keys = {"algebra": "quaternion", "sides": "left", "roots": "mu", "ndim": 2, "kwargs": {"side": "right"}}
    assert replies(tmp_path, source, call, **keys)[0].problem is None


@pytest.mark.parametrize(
    ("target", "source"),
    [
        ("f.cjs:f", "exports.f = (x, factor = 2) => x.map((v) => factor * v);"),
        ("f.cjs:default", "module.exports = (x) => Array.from(x, (v) => 2 * v);"),
        ("f.cjs:f", "module.exports = new (class { k = 2; f(x) { return x.map((v) => this.k * v); } })();"),
        ("f.cjs:a.f", "exports.a = { k: 2, f(x) { return x.map((v) => this.k * v); } };"),
        ("f.mjs:f", "export default { f: (x) => x }; export const f = (x) => x.map((v) => 2 * v);"),
        ("f.js:default", "await null; export default (x) => x.map((v) => 2 * v);"),
        (
            "f.js:f",
            "export async function f(x) { await new Promise(setImmediate); return x.map((v) => 2 * v); }",
        ),
    ],
)
def test_every_way_of_exporting_a_function(tmp_path, target, source):
    write(tmp_path / "a #1 é", {target.split(":")[0]: source, "package.json": '{"type": "module"}'})
    with subject(tmp_path, f"a #1 é/{target}") as candidate:
        assert np.array_equal(candidate.call(Call("forward", X)).value, 2 * X)


@pytest.mark.parametrize(
    ("body", "trouble", "message"),
    [
        ("", Trouble.MALFORMED, "returned undefined"),
        ("return [[1, 2], [3, 4]];", Trouble.MALFORMED, "not a flat array"),
        ("return new Array(4);", Trouble.MALFORMED, "not a flat array"),
        ("return x.slice(2);", Trouble.MALFORMED, "2 numbers for an input of 4"),
        ("\nthrow new RangeError('no');", Trouble.RAISES, "RangeError: no (at f.cjs:2)"),
        ("return Promise.reject(null);", Trouble.RAISES, "null"),
        ("return new Promise(() => setTimeout(() => { throw 1; }));", Trouble.CRASH, "exit status"),
    ],
)
def test_a_call_without_an_answer_says_why(tmp_path, body, trouble, message):
    [reply] = replies(tmp_path, f"exports.f = (x) => {{ {body} }};")
    assert reply.problem.trouble is trouble
    assert message in reply.problem.message


@pytest.mark.parametrize(
    ("body", "input_changed", "overwrote"),
    [
        ("x.slice()", False, False),
        ("x.reverse()", True, False),
        ("(mu.reverse(), x.slice())", True, False),
        ("structuredClone(x, { transfer: [x.buffer] })", True, False),
        ("Object.assign(plain, x)", False, True),
        ("(typed.set(x), typed.subarray(0, 4))", False, True),
    ],
)
def test_mutation_and_aliasing_are_seen(tmp_path, body, input_changed, overwrote):
    source = f"const plain = [], typed = new Float64Array(9); exports.f = (x, mu) => {body};"
    calls = [Call("forward", x, (np.array(1j),), watch=True) for x in (X, 2 * X)]
    last = replies(tmp_path, source, *calls, roots="mu")[-1]
    assert (last.problem, last.input_changed, last.overwrote) == (None, input_changed, overwrote)


def test_printing_cannot_corrupt_a_reply(tmp_path):
    source = """setInterval(() => console.log("tick"), 1);
        exports.f = (x) => { process.stdout.write(Buffer.alloc(300000, 255)); return x; };"""
    x = awkward_numbers((20_000,), "complex128")
    for reply in replies(tmp_path, source, *[Call("forward", x)] * 5):
        assert reply.value.tobytes() == x.tobytes()


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("exports.g = () => 1;", "exports no function f"),
        ("exports.f = 1;", "exports no function f"),
        ("exports.f = (;", "SyntaxError"),
        ("require('./absent');", "Cannot find module"),
        ("process.exit(0);", "exit status 0"),
    ],
)
def test_what_cannot_be_called_does_not_load(tmp_path, source, message):
    with pytest.raises(UsageError, match=message):
        replies(tmp_path, source)


@pytest.mark.parametrize(
    ("file", "start"),
    [
        ("f.cjs", 'const times = require("times"); exports.f ='),
        ("f.mjs", 'import times from "times"; export const f ='),
    ],
)
def test_args_and_path(tmp_path, file, start):
    write(tmp_path, {f"src/{file}": f"{start} (n, x, factor) => times(x, n * factor);"})
    write(tmp_path, {"lib/times.js": "module.exports = (x, k) => x.map((v) => k * v);"})
    with subject(tmp_path, f"{file}:f", path=["src", "lib"], args="n, x, 0.5") as candidate:
        assert candidate.call(Call("forward", np.ones(3))).value.tolist() == [1.5] * 3


CLASS = """exports.Sums = class {
  constructor(n) { this.n = n; this.uses = 0; }
  run(out, x) { for (let k = 0; k < x.length - 1; k++) out[k] = x[k] + 10 * this.n + this.uses; this.uses++; }
};"""


def test_a_class_is_a_plan_and_out_starts_as_nan(tmp_path):
    write(tmp_path, {"f.cjs": CLASS})
    with subject(
        tmp_path, "f.cjs:Sums.run", plan="f.cjs:Sums", plan_args="n", args="plan, out, x"
    ) as candidate:
        got = [candidate.call(Call("forward", X, plan=use)).value for use in ("", "", PlanUse.NEW)]
    assert [each[0] for each in got] == [21 + 22j, 22 + 23j, 21 + 22j]
    assert np.isnan(got[0][1].imag)
    with (
        subject(tmp_path, "f.cjs:Sums.run") as candidate,
        pytest.raises(UsageError, match=r'plan = "f\.cjs:Sums"'),
    ):
        candidate.call(Call("forward", X))

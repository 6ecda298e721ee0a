"""The script of one failure: it makes the saved calls, and exits with status 1 while the fault lasts."""

import textwrap
from math import isfinite

import numpy as np

from hyperdft.adapters.process import memory_limit
from hyperdft.adapters.translation import Translation
from hyperdft.adapters.workers.views import view_of
from hyperdft.conformance.inputs.cases import Case, Step
from hyperdft.conformance.judging.judge import Judge
from hyperdft.conformance.judging.judgement import Compared, Judgement
from hyperdft.conformance.records import Cause, Diagnosis
from hyperdft.conformance.reproduce.scripts.reach import reach, runs_in_python
from hyperdft.conformance.reproduce.scripts.source import LITERAL_NUMBERS, Source, entries
from hyperdft.conformance.reproduce.storing import Rerun
from hyperdft.reference.formula import formula

_THREADED_CALLS = 8

_COMPARE = """
def compare(got, expected, tolerance, shape):
    got = np.asarray(got)
    if got.shape != shape or got.dtype.kind not in "iufc":
        sys.exit(f"WRONG: returned {got.dtype} of shape {got.shape}; expected numbers of shape {shape}")
    for index, value in expected.items() if isinstance(expected, dict) else np.ndenumerate(expected):
        if not abs(complex(got[index]) - complex(value)) <= tolerance:
            sys.exit(f"WRONG at {list(index)}: expected {value}, got {got[index]}")
"""
_REUSED = '''
def reused(x, kept={}):
    """The same array object as in the last such call, refilled."""
    y = kept.setdefault((x.shape, x.dtype), x.copy())
    y[...] = x
    return y
'''
_SUPERVISOR = """\
# The call ends its process or never returns, so it is made in a child.
if "--child" not in sys.argv:
    again = [sys.executable, sys.argv[0], "--child"]
    try:
        child = subprocess.run(again, stdout=subprocess.PIPE, timeout={timeout:g})
    except subprocess.TimeoutExpired:
        sys.exit("WRONG: no answer within {timeout:g} s")
    if not child.stdout.rstrip().endswith(b"Right."):
        sys.exit(f"WRONG: the process ended with status {{child.returncode}} before the call was found right")
    print("Right.")
    sys.exit()"""
_RETRIES = """\
# A race needs luck, so a pass is no proof. One to make a plan can happen only once in a process.
if "--child" not in sys.argv:
    for _ in range(20):
        if subprocess.run([sys.executable, sys.argv[0], "--child"], stdout=subprocess.DEVNULL).returncode:
            sys.exit(1)"""
_IN_THREADS = '''\
wrong = []


def differ(got, expected):
    return not abs(np.asarray(got) - expected).max() <= {allowed:.3g} * np.linalg.norm(expected.ravel())


def together(_, gate=threading.Barrier({threads})):
    """Each call in all threads at about the same time, while there may be a plan to make."""
    results = []
    for call in calls:
        with contextlib.suppress(threading.BrokenBarrierError):
            gate.wait(1)
        time.sleep(random.random() * 1e-4)
        results.append(np.array(call()))
    return results


def repeat(first):
    n, deadline = first, time.monotonic() + 0.3
    while time.monotonic() < deadline and not wrong:
        n += 1
        if differ(calls[n % len(calls)](), alone[n % len(calls)]):
            wrong.append(n)


sys.setswitchinterval(1e-6)
with concurrent.futures.ThreadPoolExecutor({threads}) as pool:
    firsts = list(pool.map(together, range({threads})))
    alone = [np.array(call()) for call in calls]
    wrong += [results for results in firsts if any(map(differ, results, alone))]
    list(pool.map(repeat, range({threads})))
if wrong:
    sys.exit("WRONG: among other threads, a call gave another result than alone")'''


def script(judge: Judge, rerun: Rerun, judgement: Judgement, diagnosis: Diagnosis) -> str:
    """`measure` is the failure that `rerun` gives."""
    declaration = judge.declaration
    writer = _Writer(judge, brief=len(rerun.history) > 3 or bool(rerun.case.threads))
    body = writer.history(rerun.history) + writer.test(rerun, judgement)
    watch = judgement.fault in (Cause.MUTATION, Cause.ALIASING)
    loading = reach(declaration, list(writer.functions), writer.source, watch=watch)
    claimed = "NumPy's FFT interface" if declaration.module is not None else formula(declaration.convention)
    notes = [f"Found by hyperdft in {declaration.name}, which claims {claimed}."]
    notes += [finding.text for finding in diagnosis.findings]
    notes += ["This script needs only NumPy and that code. It exits with status 1 until the fault is fixed."]
    supervisor = writer.supervisor(rerun, judgement)
    sections = [
        "\n".join(f"# {line}" for note in notes for line in textwrap.wrap(_plain(note), 100)),
        "\n".join(f"import {name}" for name in sorted(writer.source.imports)) + "\n\nimport numpy as np",
        *(f"\n{helper}\n" for helper in writer.source.helpers),
        *supervisor,
        "\n".join(loading),
        "\n".join([*body, 'print("Right.")']),
    ]
    return "\n\n".join(sections).replace("\n\n\n\n", "\n\n\n") + "\n"


def _plain(text: str) -> str:
    """Text that cannot leave its comment, or be read as the file's encoding."""
    return "".join(c if c.isprintable() else " " for c in text).replace("coding", "cod-ing")


class _Writer:
    def __init__(self, judge: Judge, *, brief: bool) -> None:
        operation, self._assess = judge.operation, judge.assess
        self._operation, self._brief = operation, brief
        self._translation = Translation(operation.declaration)
        self._in_python = runs_in_python(operation.declaration)
        self.source = Source()
        self.functions: dict[str, None] = {}

    def supervisor(self, rerun: Rerun, judgement: Judgement) -> list[str]:
        if not judgement.ends_worker and not rerun.case.threads:
            return []
        self.source.imports.add("subprocess")
        if not judgement.ends_worker:
            return [_RETRIES]
        lines = [_SUPERVISOR.format(timeout=max(self._operation.declaration.timeout, 5))]
        if judgement.fault is Cause.MEMORY:
            self.source.imports.add("resource")
            lines.append(f"resource.setrlimit(resource.RLIMIT_DATA, ({memory_limit()},) * 2)")
        return lines

    def _arguments(self, step: Step) -> dict[str, str]:
        """The source of each positional argument, by the name it gets."""
        request, (signal, *roots) = self._translation.request(self._operation.call(step))
        x = self.source.signal(step, self._operation.algebra, signal, brief=self._brief)
        if step.view == "reused" and self._in_python:
            self.source.helper(_REUSED)
            x = f"reused({x})"
        elif step.view != "plain" and self._in_python:
            self.source.function(view_of)
            x = f"view_of({x}, {step.view!r})"
        wrapped = map(self._wrapped, [x, *map(self.source.array, roots)], request["wrap"])
        return dict(zip(("x", *self._operation.convention.free), wrapped, strict=False))

    def _wrapped(self, array: str, wrap: str) -> str:
        if wrap == "quaternion":
            self.source.imports.add("quaternion")
        forms = {"tuple": "tuple({})", "quaternion": "quaternion.as_quat_array({})", "scalar": "{}[()]"}
        return forms.get(wrap, "{}").format(array)

    def _call(self, step: Step, arguments: list[str]) -> str:
        request, _ = self._translation.request(self._operation.call(step))
        self.functions[request["function"]] = None
        options = {k: tuple(v) if isinstance(v, list) else v for k, v in request.get("options", {}).items()}
        keywords = {**request["kwargs"], **options} | ({} if self._in_python else {"view": step.view})
        named = [f"{k}={v!r}" if k.isidentifier() else f"**{ {k: v}!r}" for k, v in keywords.items()]
        return f"{request['function']}({', '.join([*arguments, *named, *['out=out'] * step.out])})"

    def _out(self, step: Step) -> list[str]:
        out = self._operation.call(step).out
        return [f"out = np.full({tuple(out[0])}, np.nan, {out[1]!r})"] if out else []

    def _inline(self, step: Step) -> str:
        return self._call(step, list(self._arguments(step).values()))

    def _numbers(self, result: str) -> str:
        quaternions = self._operation.declaration.layout.wraps[0] == "quaternion"
        return f"quaternion.as_float_array({result})" if quaternions else result

    def history(self, steps: tuple[Step, ...]) -> list[str]:
        lines = ["# Earlier calls, on which the fault may depend."] if steps else []
        for step in steps:
            self.source.imports.add("contextlib")
            lines += [*self._out(step), "with contextlib.suppress(Exception):", f"    {self._inline(step)}"]
        return lines + [""] * bool(steps)

    def test(self, rerun: Rerun, judgement: Judgement) -> list[str]:
        steps = rerun.case.steps
        if rerun.case.threads:
            return self._threads(rerun.case, judgement.step)
        if judgement.fault is Cause.ALIASING:
            return self._aliasing(steps)
        if judgement.parts:
            judgement = max(map(self._assess, judgement.parts), key=lambda part: part.error)
        step, arguments = judgement.step, self._arguments(judgement.step)
        lines = [f"{name} = {value}" for name, value in arguments.items()] + self._out(step)
        call = self._call(step, list(arguments))
        if judgement.fault is Cause.MUTATION:
            return [
                *lines,
                f"before = [np.array(argument).tobytes() for argument in [{', '.join(arguments)}]]",
                call,
                f"if before != [np.array(argument).tobytes() for argument in [{', '.join(arguments)}]]:",
                '    sys.exit("WRONG: the call changed its arguments")',
            ]
        expected, judged = self._expected(judgement)
        tests = [f"compare({self._numbers(call)}, {judged})", *[f"compare(out, {judged})"] * step.out]
        if (
            judgement.fault is Cause.OPTIONS
            and step.dtype
            and (got := judgement.exchange.reply.value) is not None
        ):
            wrong = f"np.asarray({call}).dtype == {got.dtype.name!r}"
            tests += [f"if {wrong}:", f"    sys.exit({f'WRONG: it {judgement.message}'!r})"]
        if len(steps) > 1:
            tests = [f"for _ in range({20 * len(steps)}):", *(f"    {line}" for line in tests)]
        return [*lines, f"expected = {expected}", *tests]

    def _expected(self, judgement: Judgement) -> tuple[str, str]:
        """The right values (of a long result, the worst few), and the other arguments of `compare`."""
        self.source.helper(_COMPARE)
        call = judgement.exchange.call
        expectation = (
            judgement.expectation
            if isinstance(judgement, Compared)
            else self._operation.expect(judgement.step, call)
        )
        declaration = self._operation.declaration
        want = self._translation.returned(call, expectation.want)
        tolerance = (
            expectation.limits.allowed(declaration.accuracy, declaration.tolerance) * expectation.scale
        )
        tolerance *= float(
            abs(self._translation.returned(call, np.ones_like(expectation.want))).max(initial=1e-300)
        )
        distance = abs(want)
        if isinstance(judgement, Compared):
            got = judgement.got if np.iscomplexobj(expectation.want) else judgement.got.real
            with np.errstate(all="ignore"):
                distance = abs(self._translation.returned(call, got.astype(expectation.want.dtype)) - want)
            # The budget is for the norm of all the errors; one entry has to do here.
            if (worst := float(distance.max())) and isfinite(worst):
                tolerance = min(tolerance, worst / 2)
        judged = f"expected, tolerance={tolerance:.2e}, shape={want.shape}"
        if want.size <= LITERAL_NUMBERS:
            return self.source.array(want), judged
        worst_few = np.argsort(distance, axis=None)[:-5:-1]
        return entries(want, np.transpose(np.unravel_index(worst_few, want.shape))), judged

    def _aliasing(self, steps: tuple[Step, ...]) -> list[str]:
        lines = ["results, copies = [], []"]
        for step in steps:
            lines += [*self._out(step), f"results.append({self._inline(step)})"]
            lines += ["copies.append(np.array(results[-1]).tobytes())"]
        return [
            *lines,
            "if copies != [np.array(result).tobytes() for result in results]:",
            '    sys.exit("WRONG: a later call changed an earlier result")',
        ]

    def _threads(self, case: Case, failed: Step) -> list[str]:
        self.source.imports.update(["concurrent.futures", "contextlib", "random", "threading", "time"])
        last = case.steps.index(failed) + case.threads if failed in case.steps else 0
        near = case.steps[: max(last, _THREADED_CALLS)][-_THREADED_CALLS:]
        # Each new length is one more chance at a race to make a plan.
        steps = dict.fromkeys([*(case.steps[:: case.threads] if case.cold else ()), *near])
        allowed = 2 * max(self._operation.limits(step).loose for step in steps)
        calls = [f"    lambda: {self._numbers(self._inline(step))}," for step in steps]
        return ["calls = [", *calls, "]", _IN_THREADS.format(allowed=allowed, threads=case.threads)]

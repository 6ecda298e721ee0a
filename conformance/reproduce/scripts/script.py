"""The script of one failure: it makes the saved calls, and exits with status 1 while the fault lasts."""

import textwrap
from math import isfinite

import numpy as np

from hyperdft.adapters.declare import targets
from hyperdft.adapters.process.sanitizers import SANITIZER_SETTINGS
from hyperdft.adapters.process.translation import Translation
from hyperdft.adapters.process.worker import memory_limit
from hyperdft.adapters.workers.guards import PADDED
from hyperdft.adapters.workers.leaks import MOST_CALLS
from hyperdft.conformance.inputs.cases import Case, Step
from hyperdft.conformance.judging.judge import Judge
from hyperdft.conformance.judging.judgement import Compared, Judgement
from hyperdft.conformance.judging.operation import Operation
from hyperdft.conformance.records import SCRIPT_HOME, Cause, Diagnosis
from hyperdft.conformance.reproduce.scripts import source
from hyperdft.conformance.reproduce.scripts.assembly import render, whole_script
from hyperdft.conformance.reproduce.scripts.calls import CallWriter
from hyperdft.conformance.reproduce.scripts.reach import loading
from hyperdft.conformance.reproduce.storing import Rerun

_THREADED_CALLS = 8
# Rows of a batch whose scales differ by more than this.
_UNEVEN = 8


def script(judge: Judge, rerun: Rerun, judgement: Judgement, diagnosis: Diagnosis) -> str:
    """`judgement` is the failure that `rerun` gives."""
    declaration = judge.declaration
    claimed = "NumPy's FFT interface" if declaration.module is not None else judge.operation.formula
    notes = [finding.text for finding in diagnosis.findings]
    notes += [f"Found by hyperdft in {declaration.name}, which claims {claimed}."]
    notes += ["This script needs only NumPy and that code. It exits with status 1 until the fault is fixed."]
    comments = [line for note in notes for line in textwrap.wrap(_plain(note), 100)]
    return whole_script(comments, _body(judge, rerun, judgement))


def _plain(text: str) -> str:
    """Text that cannot leave its comment, or be read as the file's encoding."""
    return "".join(c if c.isprintable() else " " for c in text).replace("coding", "cod-ing")


def _body(judge: Judge, rerun: Rerun, judgement: Judgement) -> str:
    declaration = judge.declaration
    writer = CallWriter(
        judge.operation,
        brief=len(rerun.history) > 3 or bool(rerun.case.threads),
        watch=judgement.fault in (Cause.MUTATION, Cause.ALIASING),
    )
    history = [writer.write_earlier(step) for step in rerun.history if judge.offers(step)]
    test = _test(judge, writer, rerun.case, judgement)
    return render(
        "body",
        ends_worker=judgement.ends_worker,
        is_race=bool(rerun.case.threads),
        timeout=f"{max(declaration.timeout, 5):g}",
        memory_limit=memory_limit() if judgement.fault is Cause.MEMORY else None,
        home=SCRIPT_HOME,
        folder=targets.relative(declaration.directory, "."),
        loading=loading(declaration, writer.functions, has_caller=writer.has_caller),
        env=dict(declaration.env),
        defaults=SANITIZER_SETTINGS,
        history=history,
        test=test,
    )


def _test(judge: Judge, writer: CallWriter, case: Case, judgement: Judgement) -> str:
    if case.threads:
        return _race(judge.operation, writer, case, judgement.step)
    if judgement.fault is Cause.ALIASING:
        return render("aliasing", calls=list(map(writer.write, case.steps)), readable=writer.readable)
    if judgement.fault is Cause.LEAK:
        return render("memory", call=writer.write(judgement.step, repeats=MOST_CALLS), most_calls=MOST_CALLS)
    if judgement.damage is Cause.BOUNDS:
        guard = judgement.exchange.call.guard or PADDED
        return render("memory", call=writer.write(judgement.step, guard=guard), most_calls=0)
    if judgement.parts:
        judgement = max(map(judge.assess, judgement.parts), key=lambda part: part.error)
    call, got = writer.write(judgement.step), judgement.exchange.reply.value
    if judgement.fault is Cause.MUTATION:
        return render("mutation", call=call, readable=writer.readable)
    if judgement.step.spoiler:
        return render("spoilt", call=call, numbers=writer.numbers, message=judgement.message)
    about_dtype = judgement.fault is Cause.OPTIONS and judgement.step.dtype
    return render(
        "values",
        call=call,
        numbers=writer.numbers,
        repeats=20 * len(case.steps) if len(case.steps) > 1 else 1,
        wrong_dtype=got.dtype.name if about_dtype and got is not None else "",
        message=judgement.message,
        **_expected(judge.operation, writer.translation, judgement),
    )


def _expected(operation: Operation, translation: Translation, judgement: Judgement) -> dict[str, object]:
    """The right values (of a long result, the worst few), their tolerance and the result's shape."""
    call, declaration = judgement.exchange.call, operation.declaration
    expectation = (
        judgement.expectation if isinstance(judgement, Compared) else operation.expect(judgement.step, call)
    )
    want = translation.returned(call, expectation.want)
    tolerance = expectation.limits.allowed(declaration.accuracy, declaration.tolerance) * expectation.scale
    tolerance *= float(abs(translation.returned(call, np.ones_like(expectation.want))).max(initial=1e-300))
    distance, is_uneven = abs(want), False
    if isinstance(judgement, Compared):
        got = judgement.got if np.iscomplexobj(expectation.want) else judgement.got.real
        with np.errstate(all="ignore"):
            distance = abs(translation.returned(call, got.astype(expectation.want.dtype)) - want)
            # One tolerance cannot serve rows of a batch that differ in scale, so then one entry is tested.
            if is_uneven := expectation.weights.max(initial=0) > _UNEVEN * expectation.weights.min(initial=1):
                weights = abs(
                    translation.returned(call, expectation.weights * (1 + 1j if np.iscomplexobj(got) else 1))
                )
                distance *= np.arange(want.size).reshape(want.shape) == np.argmax(distance / weights)
        # The budget is for the norm of all the errors; one entry has to do here.
        if (worst := float(distance.max(initial=0))) and isfinite(worst):
            tolerance = min(tolerance, worst / 2)
    if want.size <= source.LITERAL_NUMBERS and not is_uneven:
        expected = source.array(want)
    else:
        worst_few = np.argsort(distance, axis=None)[::-1][: 1 if is_uneven else 4]
        expected = source.entries(want, np.transpose(np.unravel_index(worst_few, want.shape)))
    return {"expected": expected, "tolerance": f"{tolerance:.2e}", "shape": want.shape}


def _race(operation: Operation, writer: CallWriter, case: Case, failed: Step) -> str:
    last = case.steps.index(failed) + case.threads if failed in case.steps else 0
    near = case.steps[: max(last, _THREADED_CALLS)][-_THREADED_CALLS:]
    # Each new length is one more chance at a race to make a plan.
    steps = dict.fromkeys([*(case.steps[:: case.threads] if case.cold else ()), *near])
    allowed = 2 * max(operation.limits(step).loose for step in steps)
    calls = list(map(writer.write, steps))
    return render(
        "threads", calls=calls, numbers=writer.numbers, allowed=f"{allowed:.3g}", threads=case.threads
    )

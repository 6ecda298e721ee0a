"""Findings as sentences. `{at:shape}` is the fact `at`, put into words by the function `phrases.shape`."""

from collections.abc import Callable, Sequence
from string import Formatter
from typing import Any

from hyperdft.conformance.records import Cause, Diagnosis, Finding
from hyperdft.reports import phrases
from hyperdft.reports.text import count, listing

_DECLARED = "; you declared "
_NEARLY = (
    "At {at:shape} it is nearly right, with an error of {value[0]:error} where {value[1]:error} is allowed"
)
_RESULT = "At {at:shape} the result is "
_UNTESTED = " That fits all {tried:,} tried, but too few calls could be made to test it as a rule."
_ONE_AT_A_TIME = "Given one component of the signal at a time, it "

_SENTENCES = {
    "symptom": "It {clause}.",
    "called-with": "Without `args`, it is called with {called_with}: only free roots are passed.",
    "called-with-kernel": "Without `args`, it is called with x and h, and then any free roots.",
    "calling-right": "It answers no plain call as declared, but is right when called with {message}.",
    "calling": "It answers no plain call as declared. With {message} it does, though not with the declared "
    "transform: `hyperdft identify` finds which.",
    "aliasing": "A call changed an earlier result: it goes on using the memory that it returned.",
    # Another convention.
    "axes": "{subject} transforms {found:axes}" + _DECLARED + "{declared:axes}.",
    "sides": "{subject} multiplies by the exponential on the {found:by_axis}"
    + _DECLARED
    + "{declared:by_axis}.",
    "roots": "{subject} uses the root {found:by_axis}" + _DECLARED + "{declared:by_axis}.",
    "sign": "{subject} has the sign {found:+} in its exponent" + _DECLARED + "{declared:+}.",
    "order": "{subject} applies its passes in the order axis {found:in_turn}{or_alike}"
    + _DECLARED
    + "{declared:in_turn}.",
    "norm": "{subject} is scaled as in the norm {found:norm}" + _DECLARED + "{declared:norm}.",
    "shift": "{subject} has {centring}.",
    "components": "{subject} holds components as {found:spaced}" + _DECLARED + "{declared:spaced}.",
    "signal-components": "{subject} holds the components of signals as {found:spaced}; "
    "you declared {declared:spaced}.",
    "spectrum-components": "{subject} holds the components of spectra as {found:spaced}; "
    "you declared {declared:spaced}.",
    "brackets": "It associates the product in the sum as {found:product}; you declared {declared:product}. "
    "Here En is the exponential of axis n, and in this algebra the brackets matter.",
    "ignores-root": "It ignores its argument {name}.",
    "still-fails": "That is not all: under that convention it still fails at {at:shape}.",
    "remains": "This fault remains under the other convention that it computes.",
    "other-key": "It computes what {key} = {found:toml} declares" + _DECLARED + "{declared:toml}.",
    # Classic slips.
    "nyquist-lost": "It leaves out bin M/2, the Nyquist bin.",
    "nyquist-doubled": "It counts bin M/2, the Nyquist bin, twice. That bin is its own mirror image.",
    "nyquist-negated": "It negates bin M/2, the Nyquist bin.",
    "mirror-counted": "It is the gradient of the whole spectrum: it counts the bins that are not stored.",
    "mirror-uncounted": "It counts each stored bin once, though most stand for their mirror image too.",
    "kernel-conjugate": "It has the conjugate of h the wrong way: missing where one belongs, or the reverse.",
    "signal-conjugate": "It has the conjugate of x the wrong way: missing where one belongs, or the reverse.",
    "other-conjugate": "It conjugates the wrong argument: its result is that for the conjugates of x and h.",
    "kernel-flip": "It runs through h backward: a flip is missing, or is one too many.",
    "kernel-transposed": "It exchanges the two axes of h.",
    "result-flip": "Its result is the right one reversed.",
    "even-centre": "With a kernel of even length its crop starts one sample late, as MATLAB's conv does.",
    "starts-late": "Its result starts one sample late.",
    "starts-early": "Its result starts one sample early.",
    "uncentred": "It crops the start of the full result, and not the middle.",
    "wrap-around": "The end of its result wraps round onto the start: its transforms are padded too little.",
    "spectra-multiplied": "It multiplies two hypercomplex spectra bin by bin. That is no convolution, "
    "because the exponentials do not commute with h.",
    "product-signs": "Its multiplication table has the wrong sign in {count:,} of the {tried:,} products of "
    "blades that this call uses: {products}.{shared_vectors}",
    # What the failure needs.
    "gradient": "Its values are right, but its gradient with respect to {argument} is not.",
    "kernel-lengths": "It depends on the kernel's length{of_axis}: at {at:shape} it {fails} with "
    "{failing} taps, and passes with {passing}.",
    # Only stored results have this kind.
    "kernel-parity": "It {fails} where the kernel's length{of_axis} is {parity}: at {at:shape} with "
    "{failing} taps, and not with {passing}.",
    "kernel-rule": "At {at:shape} it {fails} only where the kernel's length{of_axis} {rule:predicates}.",
    "kernel-trait": "It {fails} on kernels that {traits:traits}: at {at:shape} plain noise passes.",
    "kernel-copy": "It {fails} where h equals x: at {at:shape} a kernel of other noise passes.",
    "kernel-special": "It depends on the kernel's values: at {at:shape} a kernel of plain noise passes.",
    "kernel-longer": "At {at:shape} it {fails} with a kernel that is longer than the signal, and passes with "
    "one that is not.",
    "kernel-kinds": "It depends on the kernel: of {tried} kinds tried, it {fails} only on {failing:signals}.",
    "kernel-amplitude": "It depends on the kernel's amplitude: it {fails} with h scaled by 2^{value}.",
    "shapes-rule": "{it} {fails} {where} {rule:rule}: {examples}.{support}",
    "shapes-within": "It {fails} at {examples}{on_signal}. In each of them {rule:rule}. Some such "
    "inputs pass, so that is not the whole rule.{support}",
    "shapes-seen": "It {fails} at {examples}{on_signal}. In each of them {rule:rule}." + _UNTESTED,
    "shapes-only": "Of {tried} {cause} tried{on_signal}, it {fails} only at {listed}.",
    "shapes-except": "Of {tried} {cause} tried{on_signal}, it {fails} at all but {listed}.",
    "shapes-contrast": "It {fails} at {at:shape}, but not at {passing:shape}.",
    "empty-batch": "It {fails} on an empty batch, {at:shape}, and passes at {passing:shape}.",
    "stack": "It {fails} on a stack, {at:shape}, and passes at {passing:shape}.",
    "roots-rule": "{there_it} {fails} only where {rule:rule}.{how_close}{support}",
    "roots-within": "Wherever it was seen to fail, {rule:rule}. Some such calls pass.{support}",
    "roots-seen": "Wherever it was seen to fail, {rule:rule}." + _UNTESTED,
    "roots-only": "Of {tried} choices of root tried, it {fails} only for {count}{such_as} {roots:roots}.",
    "roots-except": "Of {tried} choices of root tried, it {fails} for all but {count}. "
    "Those that pass {include} {roots:roots}.",
    "roots-by-symptom": "{symptoms:by_symptom} That fits all {tried:,} tried.",
    "tiny-part": "It {fails} where {root} has {tiny_part} that is not zero, but is below {threshold}. "
    "Generic roots fail once they are made so, and pass above that size.",
    "roots-contrast": "It {fails} with {roots:roots}, but not with a generic root.",
    "signals-rule": "It {fails} on {signals} that {traits:traits}: at {at:shape} plain noise passes, "
    "and fresh noise fails once it is made so.",
    "signals-also": "It {fails} on {signals} that {traits:traits}: at {at:shape} plain noise passes, "
    "and fresh noise fails once it is made so. It also {fails_too} on {failing:signals}.",
    "signals-nearly": "It {fails} on {signals} very close to those that {traits:traits}: at {at:shape}, "
    "on those that are off by less than {threshold}{of_size}{not_exactly}. "
    "Fresh noise fails once it is made so.",
    "signals-but-for": "It {fails} on {signals} that {traits:traits} but for one sample: at {at:shape} "
    "fresh noise fails if that is sample {failing}{not_sample}.",
    "signals-on-grid": "It {fails} on {signals} that {traits:traits} on a subsample, but not everywhere: "
    "at {at:shape} it notices a sample that differs only if that is in x[{value:strides}].",
    "signals-only": "It depends on the values: of {tried} kinds of signal tried, it {fails} "
    "only on {kinds:signals}.",
    "signals-some": "It depends on the values: it {fails} on some {kinds:signals}, but others like them "
    "pass, so being of that kind is not enough.",
    "signals-few": "It depends on the values: at {at:shape} it {fails} on a signal that is zero but for "
    "{few_values}",
    "signals-own": "It depends on the values: it {fails} on {source}, but not on noise.",
    "by-chance": "It depends on the values: it {fails} on {count} of {tried} noise signals of one shape.",
    "amplitude-rule": "It depends on the amplitude: on {signal:signal} at {at:shape} it {fails} when the "
    "{by:words} of the {of} is {beyond} {limit:g}.",
    "amplitude": "It depends on the amplitude: on {signal:signal} at {at:shape} it {fails} with a peak of "
    "{failing:.3g}, and passes with one just {short_of} that{gap}.",
    "layouts": "It depends on the input's memory layout: at {at:shape} it {fails} on a {views:any_of} array, "
    "but not on a plain one with the same values.",
    "direction": "Only {fails_in:function} fails; on the same input, {passes:function} {passes_too}.",
    "precision": "It fails in {fails_in}; the same call in {passes} {passes_too}.",
    "arguments": "{function} fails when given {given:given}; it passes without {those}.{others}",
    "default-axes": "{function} fails with its default axes, and passes when given {value:keywords}.{others}",
    "function": "It is {function} that fails, given {value:keywords}.{others}",
    "threads": "A call that is right by itself fails when other threads call it at the same time."
    "{on_one_shape}",
    "first-call": "It depends on earlier calls: it fails in a fresh process, and is right when repeated.",
    "erratic": "It is erratic: a call that failed was right when it was repeated.",
    "after-previous": "Its answer depends on the previous call: at {at:shape} it fails after {previous}.",
    "after-one": "Its answer depends on an earlier call: at {at:shape} it is right in a fresh process, "
    "and fails after {previous}.",
    "first-use": "Its answer depends on which call came first: at {at:shape} it is right in a fresh process, "
    "and fails after {previous}. It stays right if that call comes second.",
    "same-arrays": "It goes on using its caller's arrays after a call: at {at:shape} it fails after "
    "{previous}, if the caller refills those arguments and writes into that result. "
    "On new arrays it is right.",
    "after-count": "Its answer depends on earlier calls: it is right in a fresh process, and fails "
    "{counted}. With one fewer it is right.",
    "after-several": "Its answer depends on earlier calls: it is right in a fresh process, "
    "and fails after a certain run of {count} other calls. A shorter run may do as well.",
    "right-after-others": "Its answer depends on earlier calls: "
    "a call that failed is right when it is repeated after others.",
    "stale-roots": "Its answer depends on earlier calls: it used the roots of an earlier "
    "call of the same shape.",
    # How the values are wrong.
    "root-narrowed": _RESULT + "what the formula gives with {name} rounded to float32.",
    "root-other": _RESULT + "what the formula gives with {other} in place of {name}.",
    "root-normalised": _RESULT + "what the formula gives with {name} divided by its Euclidean length.",
    "root-scaled": _RESULT + "what the formula gives with {name} multiplied by {value:near_one}.",
    "root-without": "At {at:shape}, given {name} = {value}, the result is what the formula gives without "
    "{failing:parts} of {name}.",
    "root-negated": "At {at:shape}, given {name} = {value}, the result is what the formula gives with "
    "{failing:parts} of {name} negated.",
    "root-changed": "At {at:shape}, given {name} = {value[0]}, the result is what the formula gives with "
    "{value[1]} added to {name}.",
    "not-finite": "At {at:shape} the result holds NaN or infinity.",
    "nearly-right": _NEARLY + ".",
    "loose": _NEARLY + ": within the loose grade.",
    "narrow-dtype": _NEARLY + ", and the result is in {precision}.",
    "narrow-values": _NEARLY + ": every value of the result has been rounded to {precision}.",
    "narrow-error": _NEARLY + ": the size of rounding in {precision}, or of a constant with a wrong digit.",
    "growing": "The error grows with the size, to {value:error} at {at:shape}.",
    "zeros": _RESULT + "all zeros.",
    "factor": _RESULT + "{value} times the right one.",
    "other-norm": "Given norm={given!r}, {function} returns what is right for norm={found!r}.",
    "factor-everywhere": "The result is {value} times the right one at the {tried} sizes tried.",
    "factor-formula": "The result is {formula} times the right one at the {tried} sizes tried, "
    "where M is the number of samples that are transformed.",
    "factor-by-size": "The result is right but for a factor that depends on the size: {factors}.",
    "negated": _RESULT + "right but for the sign of {parts:parts}.",
    "wrong-parts": _RESULT + "wrong only in {parts:parts}.",
    "zero-parts": _RESULT + "right but for a zero in place of {parts:parts}.",
    "mixed": "The components of each sample of that result are then mixed by one fixed matrix.",
    "reflected": "In each sample of the result, it negates the part along {value}.",
    "reflected-across-root": "In each sample of the result, it negates the part along one direction that is "
    "perpendicular to the root ({value} on the call tried).",
    "negates-input": _ONE_AT_A_TIME + "negates {parts:parts}, and is right on the others.",
    "ignores-input": _ONE_AT_A_TIME + "ignores {parts:parts}, and is right on the others.",
    "mishandles-input": _ONE_AT_A_TIME + "is wrong on {parts:parts}, and right on the others.",
    "wrong-places": "At {at:shape} {has} {wrong} at {places}, and the right values elsewhere.",
    "wrong-slices": "At {at:shape} {has} {wrong} at index {indices}{of_axis}, and the "
    "right values elsewhere.",
    "wrong-run": "At {at:shape} {has} {wrong} from index {value[0]} to {value[1]}{of_axis}, "
    "and the right values elsewhere.",
    "swapped-axes": "At {at:shape} {has} the right values with axes {axes:all_of} swapped.",
    "rolled": "At {at:shape} {has} the right values rolled by {value:all_of}.",
    "reordered": "At {at:shape} {has} the right values in another order.",
    "concentrated": "This is not rounding. At {at:shape} the error on noise is only "
    "{value[0]:error} because few "
    "samples are affected; with all of the {of} at {failing[0]:index}, it is {value[1]:error}.",
    "turning-gross": "This is not rounding. The error is only {value[0]:error} at {at:shape}, but "
    "{value[1]:error} at {failing:shape}.",
    # In the candidate's own code.
    "branch": "In its code, each failing call traced finds `{test}` {outcome:truth} ({place}).{set_by} "
    "{passing_too}.",
    "branch-after": "In its code, the call then finds `{test}` {outcome:truth} ({place}), which it does not "
    "in a fresh process.{set_by}",
    "variables": "Of {tried:,} sizes {that_way}traced, the {count:,} that fail are exactly those where "
    "{function} ({place}) ends with `{test}`{for_example}.",
    # No cause.
    "no-pattern": "At {at:shape} it is wrong, in no pattern that was looked for.",
    "measured": "Measured with impulses: {message}",
    "law": "Each call is within its budget, yet together they break the law: {message}.",
    "not-explained": "The run ended before the cause was found.",
    "not-reloaded": "The cause could not be looked for, because the candidate did not load again: {message}",
    "internal": "hyperdft's own code failed while looking for the cause ({message}). That is "
    "a fault in hyperdft; "
    "the failure shown here is the candidate's all the same.",
}

# Where a failure shows, in a few words.
_SCOPES = {
    "shapes-rule": "inputs where {rule:rule}",
    "shapes-within": "some inputs where {rule:rule}",
    "shapes-seen": "some inputs where {rule:rule}",
    "shapes-only": "{sizes} {listed}",
    "shapes-contrast": "{at:shape}",
    "empty-batch": "empty batches",
    "stack": "stacks",
    "roots-rule": "calls where {rule:rule}",
    "roots-within": "some roots",
    "roots-seen": "some roots",
    "roots-only": "some roots",
    "roots-by-symptom": "some roots",
    "tiny-part": "roots with a tiny part",
    "roots-contrast": "some roots",
    "signals-rule": "{signals} that {traits:traits}",
    "signals-also": "{signals} that {traits:traits}",
    "signals-nearly": "{signals} close to those that {traits:traits}",
    "signals-but-for": "{signals} that {traits:traits} but for one sample",
    "signals-on-grid": "{signals} that {traits:traits} on a subsample",
    "signals-some": "some signals",
    "signals-few": "some signals",
    "signals-only": "{kinds:signals}",
    "amplitude-rule": "{extreme} amplitudes",
    "amplitude": "{extreme} amplitudes",
    "layouts": "{views:any_of} arrays",
    "precision": "{fails_in}",
    "arguments": "{given:given}",
    "default-axes": "default axes",
    "function": "{only_function}",
    "threads": "calls from several threads",
    "first-call": "the first call",
    "first-use": "calls after certain others",
    "same-arrays": "arrays that the caller reuses",
    "after-count": "calls after many others",
    **dict.fromkeys(
        ("after-previous", "after-one", "after-several", "right-after-others", "stale-roots"),
        "calls after certain others",
    ),
}
_SUBJECTS = {
    "both": "It",
    "forward": "The forward",
    "inverse": "The inverse is that of a transform which",
    "there": "At {at:shape} it",
    "inverse-there": "At {at:shape} it is the inverse of a transform which",
}
# Where it is the result of that function that has to have a trait.
_SIGNALS_BY_RESULT = {"inverse": "the spectra of signals", "forward": "signals with spectra"}
_SYMPTOMS = {Cause.RAISES, Cause.MALFORMED, Cause.CRASH, Cause.HANG, Cause.MEMORY, Cause.MUTATION}


def _some(shown: Sequence[str], total: int) -> str:
    return listing([*shown, f"{total - len(shown):,} more"] if total > len(shown) else shown)


def _support(facts: dict[str, Any]) -> str:
    fresh = f", {facts['confirmed']:,} of them chosen afterwards to test it" if facts["confirmed"] else ""
    return f" That fits all {facts['tried']:,} tried{fresh}."


def _one_of_its_kind(kind: str) -> str:
    """What is said of lengths may be due to how that kind of signal is made, unless it has a known trait."""
    return phrases.signal(kind) + " (one of each size)" * (kind != "such")


def _others(facts: dict[str, Any]) -> str:
    if facts["failing"]:
        return f" The same goes for {listing(facts['failing'])}."
    passing = facts["passing"]
    if len(passing) > 4:
        return f" On such a call, the {len(passing)} other functions tried all pass."
    return f" On such a call, {listing(passing)} {'pass' if passing[1:] else 'passes'}." if passing else ""


def _previous(facts: dict[str, Any]) -> str:
    if "value" in facts:
        function, before, now = facts["value"]
        return f"{function} with {phrases.keywords(before)}, when it is given {phrases.keywords(now)}"
    if run := facts.get("earlier_lengths"):
        lengths = f"any length{_DERIVED['of_axis'](run)} tried from {run['from']} to {run['to']}"
        passing = f", but not at {listing(run['passing'], 'or')}" if run["passing"] else ""
        return f"a call at {lengths}{passing}"
    if "same_samples" in facts:
        return f"a call at {phrases.shape(facts['passing'])}" + (
            ", with as many samples" if facts["same_samples"] else ""
        )
    if "apart" in facts:
        return f"a call that differs only in its roots, by {facts['apart']:.0e} at most"
    return (
        f"a call that differs only in {phrases.ways(facts['ways'])}"
        if facts["ways"]
        else "the very same call"
    )


def _few_values(facts: dict[str, Any]) -> str:
    values = listing([f"{value} at {phrases.index(index)}" for value, index in facts["value"]])
    alike = ["scaled"] * facts["scales"] + ["moved along"] * facts["moves"]
    said = f"{values}{', also if that is ' + listing(alike, 'or') if alike else ''}."
    which = "that number" if facts["count"] == 1 else f"any one of those {facts['count']} numbers"
    return f"{said} It is right if {which} is changed by 1%." if facts["exact"] else said


def _counted(facts: dict[str, Any]) -> str:
    calls = {
        "": "{:,} other calls, even if they are all alike",
        "lengths": "calls at {:,} other distinct lengths or shapes",
        "parity": "calls at {:,} other distinct lengths or shapes of the same parity",
        "roots": "calls with {:,} other distinct roots",
    }[facts["way"]].format(facts["number"])
    return f"when it is repeated after {calls}" if facts["again"] else f"after {calls}"


# Words that follow from several facts.
_DERIVED: dict[str, Callable[[dict[str, Any]], str]] = {
    "clause": lambda f: f["message"].rstrip("."),
    "called_with": lambda f: f"x and {count(f['roots'], 'root')}" if f["roots"] else "x alone",
    "subject": lambda f: _Words().vformat(_SUBJECTS[f["who"]], (), f),
    "centring": lambda f: (
        "centred spectra, as from fftshift; you declared none"
        if f["found"]
        else "spectra that are not centred; you declared shift"
    ),
    # Failures past an upper bound may merely be too sparse to have been met.
    "where": lambda f: "where" if any(clause["test"] == "at-most" for clause in f["rule"]) else "only where",
    "examples": lambda f: _some([*map(phrases.size, f["failing"])], f["count"]),
    "listed": lambda f: _some([*map(phrases.size, f["shapes"])], f["count"]),
    "sizes": lambda f: f["cause"] if f["count"] > 1 else f["cause"].removesuffix("s"),
    "only_function": lambda f: f["function"] * (bool(f["passing"]) and not f["failing"]),
    "it": lambda f: f"On {_one_of_its_kind(f['on'])}, it" if f.get("on") else "It",
    "on_signal": lambda f: f" on {_one_of_its_kind(f['on'])}" if f.get("on") else "",
    "places": lambda f: _some([*map(phrases.index, f["failing"])], f["count"]),
    "indices": lambda f: _some([*map(str, f["failing"])], f["count"]),
    "such_as": lambda f: ", such as" if f["count"] > len(f["roots"]) else ":",
    "on_one_shape": lambda f: (
        f" So did {f['count']} of {f['tried']} calls of one shape, but none where each thread had a shape "
        "of its own: the threads share something that is kept for each shape."
        if "count" in f
        else ""
    ),
    "there_it": lambda f: f"At {phrases.shape(f['at'])}, it" if "at" in f else "It",
    "set_by": lambda f: f" Before that, it sets `{f['setting']}`." if f.get("setting") else "",
    "or_alike": lambda f: ", or in one that gives the same values" * (len(f["found"]) > 2),
    "include": lambda f: "include" if f["count"] > len(f["roots"]) else "are",
    "source": lambda f: f["value"] or "the signal of this check",
    "beyond": lambda f: "above" if f["large"] else "below",
    "short_of": lambda f: "below" if f["large"] else "above",
    "extreme": lambda f: "large" if f["large"] else "small",
    "gap": lambda f: "" if f"{f['passing']:.3g}" == f"{f['failing']:.3g}" else f" ({f['passing']:.3g})",
    "those": lambda f: "any one of them" if f["given"][1:] else "that",
    "factors": lambda f: listing([f"{factor} at {phrases.shape(shape)}" for shape, factor in f["value"]]),
    "has": lambda f: "the result has" if f["of"] == "result" else "it acts as if its input had",
    "wrong": lambda f: "zeros" if f["zeros"] else "wrong values",
    "of_axis": lambda f: "" if f["axis"] is None else f" of axis {f['axis']}",
    "tiny_part": lambda f: phrases.with_article(f"{f['part']} part" if f["part"] else "coefficient"),
    "not_exactly": lambda f: ", or not at all" if f.get("also_exact") else ", but not by 0",
    "threshold": lambda f: f"{'' if f['exact'] else 'roughly '}{f['limit']:g}",
    "of_size": lambda f: " of their size" * f["scales"],
    "not_sample": lambda f: f", and passes if it is {f['passing']}" if f["passing"] else "",
    "how_close": lambda f: (
        f" The edge is where a coefficient differs by {_DERIVED['threshold'](f)}." if "limit" in f else ""
    ),
    "passing_too": lambda f: (
        f"Of {f['tried']:,} passing calls traced, {f['passing'] or 'none'} "
        f"{'finds' if f['passing'] < 2 else 'find'} it so{' too' * bool(f['passing'])}"
    ),
    "products": lambda f: _some([f"{a} times {b}" for a, b in f["failing"]], f["count"]),
    "shared_vectors": lambda f: (
        " In each, the left blade holds {} and the right one {}.".format(*map(listing, f["value"]))
        if f["value"]
        else ""
    ),
    "signals": lambda f: _SIGNALS_BY_RESULT.get(f.get("result_of", ""), "signals"),
    "that_way": lambda f: "that go that way and were " * f["within"],
    "for_example": lambda f: (
        f": at {phrases.shape(f['at'])}, {listing([f'{name} = {n}' for name, n in f['value'].items()])}"
        if f["value"]
        else ""
    ),
    "few_values": _few_values,
    "counted": _counted,
    "support": _support,
    "others": _others,
    "previous": _previous,
}


class _Words(Formatter):
    def get_value(self, key: int | str, args: Sequence[Any], kwargs: Any) -> Any:
        return _DERIVED[key](kwargs) if key in _DERIVED else kwargs[key]

    def format_field(self, value: Any, format_spec: str) -> str:
        phrase = getattr(phrases, format_spec, None)
        return str(phrase(value) if phrase else format(value, format_spec))


def _fill(template: str, finding: Finding, diagnosis: Diagnosis) -> str:
    symptom = any(each.kind == "symptom" or each.cause in _SYMPTOMS for each in diagnosis.findings)
    verbs = ("does so", "does so", "does not") if symptom else ("is wrong", "fails", "is right")
    facts = dict(zip(("fails", "fails_too", "passes_too"), verbs, strict=True), cause=finding.cause)
    try:
        said = _Words().vformat(template, (), finding.facts | facts)
        return f"Where it fails, {said[0].lower()}{said[1:]}" if finding.facts.get("only_failing") else said
    except (LookupError, TypeError, ValueError, AttributeError, ArithmeticError):
        return ""  # The facts come from a file, and are not those of their kind.


def sentences(diagnosis: Diagnosis) -> list[str]:
    """One for each finding. Stored wording stands, since another release may have written it."""
    return [
        each.text
        or _fill(_SENTENCES.get(each.kind, ""), each, diagnosis)
        or f"No words for this finding: {each.cause}, {each.kind}, {each.facts}."
        for each in diagnosis.findings
    ]


def in_full(diagnosis: Diagnosis) -> list[str]:
    """The whole of each list that a sentence cuts short."""
    return [str(each.facts["every"]) for each in diagnosis.findings if each.facts.get("every")]


def scope(diagnosis: Diagnosis) -> str:
    """The inputs that fail, such as `empty batches`. Nothing if all do, or if that is not known."""
    parts = (_fill(_SCOPES.get(each.kind, ""), each, diagnosis) for each in diagnosis.findings)
    return " with ".join([*filter(None, parts)][:2])

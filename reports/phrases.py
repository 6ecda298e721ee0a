"""The facts of a finding as phrases. Each public function is a format in the sentences of `findings.py`."""

import json
from collections.abc import Sequence
from itertools import groupby
from typing import Any

from hyperdft.reports.text import listing, number

_TESTS = {
    "one-of": "is {either}",
    "odd": "is odd",
    "even": "is even",
    "multiple-of": "is a multiple of {0}",
    "multiple-of-either": "is a multiple of {0} or of {1}",
    "no-multiple-of": "is not a multiple of {0}",
    "remainder": "is {0} more than a multiple of {1}",
    "remainders": "is {later} more than a multiple of {0}",
    "power-of-two": "is a power of two",
    "no-power-of-two": "is not a power of two",
    "odd-power-of-two": "is an odd power of two",
    "power-of-four": "is a power of four",
    "above-power-of-two": "is one more than a power of two",
    "below-power-of-two": "is one less than a power of two",
    "past-power-of-two": "is {either} more than a power of two",
    "short-of-power-of-two": "is {either} less than a power of two",
    "prime": "is prime",
    "composite": "is not prime",
    "odd-prime-power": "is a power of an odd prime",
    "square": "is a square number",
    "no-square": "is not a square number",
    "repeated-factor": "has a repeated prime factor",
    "largest-factor-repeated": "is a multiple of the square of its largest prime factor",
    "square-factor-from": "is a multiple of the square of a prime of {0} or more",
    "prime-factor-from": "has a prime factor of {0} or more",
    "prime-factors-to": "has no prime factor above {0}",
    "prime-less-one-from": "is 1 more than a number with a prime factor of {0} or more",
    "rest-from": "leaves a remainder of {0} or more on division by {1}",
    "rest-to": "is 1 to {0} more than a multiple of {1}",
    "at-least": "is {0} or more",
    "at-most": "is {0} or less",
    "longer": "is greater than that of axis {0}",
    "as-long": "equals that of axis {0}",
    "not-as-long": "differs from that of axis {0}",
    "times-longer": "is over {1} times that of axis {0}",
    "times-as-long": "is at least {1} times that of axis {0}",
    "coprime": "have lengths with no common factor",
    "not-coprime": "have lengths with a common factor",
    "equal": "are equally long",
    "unequal": "differ in length",
    "crops": "crops the input",
    "pads": "pads the input",
    "resizes": "crops or pads the input",
    "does-not-pad": "does not pad the input",
    "meets-odd": "meets an input of odd length",
    "meets-even": "meets an input of even length",
    "equal-roots": "equals {0}",
    "opposite": "equals -{0}",
    "mirrored": "has the coefficients of {0} but for their signs",
    "parallel": "equals {0} or -{0}",
    "nearly-equal": "nearly equals {0}, but not quite",
    "nearly-opposite": "nearly equals -{0}, but not quite",
    "nearly-parallel": "nearly equals {0} or -{0}, but not quite",
    "real": "is real",
    "not-real": "is not real",
    "near-axis": "is close to plus or minus a basis element, but not on it",
    "near-or-on-axis": "is plus or minus a basis element, or close to one",
    "different": "differs from {0}",
    "not-parallel": "is neither {0} nor -{0}",
    "central": "is central",
    "exceptional": "is exceptional",
    "not-ordinary": "is central or exceptional",
    "not-unitary": "is not unitary",
    "large-norm": "has a large norm (the least seen to fail is {0})",
    "basis-element": "is a basis element",
    "no-basis-element": "is not a basis element",
    "of-class": "is of the class {quoted}",
    "no-part": "has no {0} part",
    "some-part": "has a non-zero {0} part",
    "negative-part": "has a negative {0} part",
    "positive-part": "has a positive {0} part",
    "large-part": "has {a_blade} part of size {0:.3g} or more",
    "largest-part": "has {0} as its largest part",
    "smallest-part": "has {0} as the smallest of its i, j and k parts",
    "some-zero-part": "lacks an i, j or k part",
    "equal-parts": "has equal, non-zero {0} and {1} parts",
    "orthogonal": "is orthogonal to {0}",
    "not-orthogonal": "is not orthogonal to {0}",
    "obtuse": "has a negative dot product with {0}",
    "acute": "has a positive dot product with {0}",
    "dot-from": "has a dot product with {1} of {0:.3g} or more",
    "dot-to": "has a dot product with {1} of {0:.3g} or less",
    "dot-size-from": "has a dot product with {1} of size {0:.3g} or more",
    "dot-size-to": "has a dot product with {1} of size {0:.3g} or less",
    "near": "is within {0:.2g} of {1}",
    "near-either-sign": "is within {0:.2g} of plus or minus {1}",
}
_SUBJECTS = {"length": "the length", "samples": "the number of samples", "axes": "the axes"}
_TRAITS = {
    "constant": "are constant",
    "constant-along": "are constant along axis {}",
    "sparse": "are zero but for a few samples",
    "palindrome": "read the same backwards (x[n] = x[N-1-n])",
    "palindrome-along": "read the same backwards along axis {}",
    "even": "are even-symmetric (x[-n] = x[n])",
    "odd": "are odd-symmetric (x[-n] = -x[n])",
    "hermitian": "are Hermitian (x[-n] is the conjugate of x[n])",
    "first-half-zero": "are zero in their first half",
    "second-half-zero": "are zero in their second half",
    "whole": "hold only whole numbers",
    "non-negative": "have no negative part",
    "non-positive": "have no positive part",
    "diagonal": "are diagonal (x[m,n] = 0 unless m = n)",
    "upper-triangular": "are upper triangular (x[m,n] = 0 for m > n)",
    "lower-triangular": "are lower triangular (x[m,n] = 0 for m < n)",
    "separable": "are separable (x[m,n] = u[m] v[n])",
    "separable-parts": "are separable in each component (x[m,n] = u[m] v[n])",
    "outer-product": "are separable (x[m,n] = u[m] v[n], a product of quaternions)",
    "circulant": "are circulant (each row is the one before, rolled by 1)",
    "symmetric": "equal their transpose",
    "skew-symmetric": "equal minus their transpose",
    "self-adjoint": "equal their conjugate transpose",
    "self-adjoint-parts": "equal their conjugate transpose in each complex component",
    "part-constant": "have the same {} part in every sample",
    "part-non-negative": "have no sample whose {} part is negative",
    "part-non-positive": "have no sample whose {} part is positive",
    "part-sums-to-zero": "have {} parts that sum to zero",
    "part-half-zero": "have no {} part in their first half",
    "part-first-zero": "have no {} part in their first sample",
    "part-last-zero": "have no {} part in their last sample",
    "part-some-zero": "have a sample with no {} part",
    "mean-zero": "have a mean of zero",
    "imaginary": "are purely imaginary",
    "real": "are real",
    "without": "have no {} part",
    "periodic": "repeat after half their length",
    "rising": "have a real part that never falls",
    "grey": "have equal i, j and k parts",
    "zero-slice": "are all zero at some index of axis {}",
    "some-zero": "have a sample that is zero",
    "first-zero": "start with a zero",
    "last-zero": "end with a zero",
    "equal-ends": "have equal first and last samples",
    "slice-none-positive": "have, at some index of axis {}, no positive value",
    "slice-none-negative": "have, at some index of axis {}, no negative value",
    "slice-largest-zero": "have, at some index of axis {}, negative values and a largest value of exactly 0",
    "slice-smallest-zero": "have, at some index of axis {}, positive values "
    "and a smallest value of exactly 0",
    "slice-sum-zero": "have, at some index of axis {}, values that sum to exactly 0",
    "slice-mean-zero": "have, at some index of axis {}, samples that sum to exactly 0 in every component",
    "component-none-positive": "have a component with no positive value",
    "component-none-negative": "have a component with no negative value",
    "component-largest-zero": "have a component with negative values and a largest value of exactly 0",
    "component-smallest-zero": "have a component with positive values and a smallest value of exactly 0",
    "component-sum-zero": "have a component whose values sum to exactly 0",
    "largest-zero": "have negative values and a largest value of exactly 0",
    "smallest-zero": "have positive values and a smallest value of exactly 0",
    "equal-slices": "are the same at indices 0 and 1 of axis {}",
    "toeplitz": "are constant along each diagonal",
    "first-slice-only": "are zero but at index 0 of axis {}",
    "middle-slice-only": "are zero but at the middle index of axis {}",
    "held": "hold each value for two samples",
    "even-places-only": "are zero at every odd index",
    "odd-places-only": "are zero at every even index",
    "ends-only": "are zero in their middle half",
    "middle-only": "are zero outside their middle half",
    "first-quarter-only": "are zero after their first quarter",
    "second-half-zero-along": "are zero in the second half of axis {}",
    "single": "hold only numbers that are exact in float32",
    "signs": "hold only 1, -1 and 0",
    "unit": "have samples of modulus 1",
    "equal-parts": "have equal real and imaginary parts",
    "zero-divisors": "consist of zero divisors, the multiples of 1 + {}",
    "real-multiples": "consist of real multiples of the zero divisor 1 + {}",
    "grade": "have only grade {}",
    "even-grades": "have only even grades",
    "odd-grades": "have only odd grades",
}
_SYMPTOMS = {"not-finite": "returns NaN or infinity", "gross": "is far off", "slight": "loses digits"}
_CHANGED = {
    "equals": "",
    "negates": "minus ",
    "conjugates": "the conjugate of ",
    "conjugates-parts": "the complex conjugate of ",
    "negates-conjugate-parts": "minus the complex conjugate of ",
}
_MOVED = {
    "transpose": "their transpose",
    "reversal": "their reversal x[N-1-n]",
    "reversal-along": "their reversal x[N-1-n] along axis {}",
    "mirror": "their mirror image x[-n]",
    "mirror-along": "their mirror image x[-n] along axis {}",
    "half-shift": "their shift x[n + N/2]",
}
_SIGNALS = {
    "impulse": "impulses",
    "noise": "noise",
    "zero": "the zero signal",
    "tone": "pure tones",
    "pure": "signals with no scalar part",
    "nearly-pure": "signals with a tiny scalar part",
    "one-component": "signals with one non-zero component",
    "nearly-one-component": "signals whose components are tiny but for one",
    "small-integers": "signals of small integers",
    "mixed-magnitudes": "signals that mix large and tiny samples",
    "origin": "an impulse at the origin",
    "repeated": "signals that are constant along the first axis",
    "repeated-last": "signals that are constant along the last axis",
    "even": "even-symmetric signals",
    "odd": "odd-symmetric signals",
    "hermitian": "Hermitian signals",
    "late": "signals that are zero until their last sample",
    "few": "signals with three non-zero samples",
    "window": "windows",
    "palindrome": "palindromes",
    "ramp": "ramps",
    "chirp": "chirps",
    "image": "images",
    "grey": "grey images",
    "mask": "masks",
    "box": "box functions",
    "blank-lines": "signals with blank lines",
    "pixels": "8-bit pixel values",
}
_WAYS = {
    "function": "direction or function",
    "view": "memory layout",
    "options": "arguments",
    "lengths": "shape",
    "seed": "values",
}
_NORMS = {
    "backward": "no scale forward and 1/M back",
    "ortho": "1/√M each way",
    "forward": "1/M forward and no scale back",
    "none": "no scale either way",
    "both": "1/M each way",
}


def all_of(items: Sequence[object]) -> str:
    return listing(items)


def any_of(items: Sequence[object]) -> str:
    return listing(items, "or")


def spaced(items: Sequence[str]) -> str:
    return " ".join(items)


def error(value: float) -> str:
    return number(value)


def near_one(value: float) -> str:
    return f"1{value - 1:+.1e}" if abs(value - 1) < 1e-3 else f"{value:.4g}"


def with_article(word: str) -> str:
    """Blades such as `i` and `e12` are read as letters."""
    return f"a{'n' * word.lower().startswith(('e', 'i'))} {word}"


def size(shape: Sequence[int]) -> str:
    return "x".join(map(str, shape))


def shape(lengths: Sequence[int]) -> str:
    return f"{'length' if len(lengths) == 1 else 'shape'} {size(lengths)}"


def index(place: Sequence[int]) -> str:
    return f"[{','.join(map(str, place))}]"


def strides(steps: Sequence[int]) -> str:
    return ", ".join(f"::{step}" if step > 1 else ":" for step in steps)


def rule(clauses: Sequence[dict[str, Any]]) -> str:
    """`the length is prime and is 17 or more`."""
    ordered = sorted(clauses, key=lambda clause: (clause["subject"], clause["test"].startswith("at-")))
    parts = []
    for subject, own in groupby(ordered, key=lambda clause: clause["subject"]):
        name = f"the length of {subject}" if "axis" in subject else _SUBJECTS.get(subject, subject)
        # Two clauses about some axis may be about different axes.
        parts.append(
            f"{name} {predicates(list(own), f' and {name} ' if subject.startswith('some') else ' and ')}"
        )
    return ", and ".join(parts)


def predicates(clauses: Sequence[dict[str, Any]], joint: str = " and ") -> str:
    said = []
    for clause in clauses:
        values = clause["values"]
        blade = {"a_blade": with_article(str(values[-1]))} if values else {}
        quoted = any_of([f'"{value}"' for value in values])
        text = _TESTS[clause["test"]].format(
            *values, either=any_of(values), later=any_of(values[1:]), quoted=quoted, **blade
        )
        if (other := clause.get("passes_at")) is not None:
            text += f" (the edge lies between there and {other:{'.3g' if isinstance(other, float) else ''}})"
        said.append(text)
    return joint.join(said)


def by_symptom(symptoms: Sequence[dict[str, Any]]) -> str:
    said: list[str] = []
    for each in symptoms:
        if "rule" in each:
            where = "only where" if each["standing"] == "rule" else "in some calls where"
            where = f"{where} {rule(each['rule'])}"
        else:
            where = f"for some roots, such as {roots(each['roots'])}"
        said.append(f"{'Otherwise it' if said else 'It'} {_SYMPTOMS[each['symptom']]} {where}.")
    return " ".join(said)


def traits(names: Sequence[str]) -> str:
    return listing([_trait(*name.split()) for name in names])


def _trait(key: str, *of: str) -> str:
    if key == "symmetry":
        return f"equal {_CHANGED[of[0]]}{_MOVED[of[1]].format(*of[2:])}"
    if key in ("only", "without"):
        blades = ["scalar" if blade == "1" else blade for blade in of]
        return f"have only {parts(blades)}" if key == "only" else _TRAITS[key].format(*blades)
    return _TRAITS[key].format(*of)


def signal(kind: str) -> str:
    return _SIGNALS.get(kind, f"{kind.replace('-', ' ')} signals")


def signals(kinds: Sequence[str]) -> str:
    return listing([signal(kind) for kind in kinds])


def words(name: str) -> str:
    return name.replace("-", " ")


def parts(names: Sequence[str]) -> str:
    shown = listing(names) if len(names) <= 8 else f"{', '.join(names[:7])} and {len(names) - 7} more"
    return f"the {shown} part{'s' * (len(names) > 1)}"


def roots(sets: Sequence[dict[str, str]]) -> str:
    return "; ".join(", ".join(f"{name} = {value}" for name, value in named.items()) for named in sets)


def ways(keys: Sequence[str]) -> str:
    return listing([f"its {_WAYS.get(key, key)}" for key in keys])


def function(name: str) -> str:
    return f"the {name}" if name in ("forward", "inverse") else name


def keywords(arguments: dict[str, str]) -> str:
    return ", ".join(f"{key}={value}" for key, value in arguments.items()) or "only the signal"


def given(arguments: Sequence[dict[str, Any]]) -> str:
    return listing([_argument(**argument) for argument in arguments])


def _argument(name: str, values: Sequence[str] = (), rule: Sequence[dict[str, Any]] = ()) -> str:
    if name == "dtype":
        return f"{any_of(values)} input"
    if rule:
        return "repeated axes" if name == "axes" else f"an {name} that {predicates(rule)}"
    return f"{name}={any_of(values)}" if values else f"`{name}`"


def axes(numbers: Sequence[int]) -> str:
    return f"{'axes' if len(numbers) > 1 else 'axis'} {listing(numbers)}"


def by_axis(pairs: Sequence[tuple[int, str]]) -> str:
    if len({value for _, value in pairs}) == 1:
        return pairs[0][1] + {1: "", 2: " on both axes"}.get(len(pairs), " on every axis")
    return listing([f"{value} on axis {axis}" for axis, value in pairs])


def in_turn(numbers: Sequence[int]) -> str:
    return ", then ".join(map(str, numbers))


def norm(name: str) -> str:
    return f'"{name}" ({_NORMS[name]})'


def product(factors: int | Sequence[Any], outermost: bool = True) -> str:
    """-1 stands for the signal, and any other number for the exponential of that axis."""
    if isinstance(factors, int):
        return "f" if factors < 0 else f"E{factors}"
    text = " ".join(product(factor, False) for factor in factors)
    return text if outermost else f"({text})"


def toml(value: object) -> str:
    return json.dumps(value)


def truth(outcome: bool) -> str:
    return "true" if outcome else "false"

"""A baseline speaks for one claim. Code and declaration that change together must not pass unnoticed."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from hyperdft.adapters.declare.declaration import Declaration
from hyperdft.adapters.declare.sizes import SIZE_KEYS
from hyperdft.adapters.declare.validation import declare
from hyperdft.conformance.inputs.profiles import PROFILES
from hyperdft.conformance.records import CandidateResult
from hyperdft.reference import claim as claims
from hyperdft.reference import values
from hyperdft.reference.errors import UsageError
from hyperdft.reference.root import FixedRoot

_KEYS = (
    *(*claims.KEYS, *SIZE_KEYS, "kernel_sizes", "limits"),
    *("components", "output_components", "pure", "root_classes", "accuracy", "tolerance"),
)


class Scope(NamedTuple):
    """The ids of the `checks` that a run makes, and whether it still allows a length on an axis."""

    checks: Sequence[str]
    allows: Callable[[int, int], bool]


NO_SCOPE = Scope((), lambda axis, length: False)


def changed_claims(old: CandidateResult, new: CandidateResult) -> Iterator[str]:
    """Each way in which the candidate claims another transform, or promises less. Spelling does not count."""
    for inputs, whose in old.conventions.items():
        if new.conventions.get(inputs, whose) != whose:
            yield f"for {inputs} it followed {whose}, and now follows {new.conventions[inputs]}"
    before, after = _declared(old.declaration), _declared(new.declaration)
    if before is None or after is None:
        if old.formula != new.formula:
            yield f"it claimed {old.formula}, and now claims {new.formula}"
        return
    was, now = _claim(before), _claim(after)
    weaker = {
        "pure": after.pure and not before.pure,
        "root_classes": after.root_classes != before.root_classes == "all",
        "gradient": _checks_gradients(old) and not _checks_gradients(new),
        "accuracy": after.accuracy != before.accuracy == "tight",
        "limits": not {*after.limits} <= {*before.limits},
        "square": after.sizes.square and not before.sizes.square,
        "kernel_sizes": not after.kernel_sizes.include(before.kernel_sizes),
        "tolerance": after.tolerance is not None and after.tolerance > (before.tolerance or 0),
    }
    for key in [key for key in was if was[key] != now[key]] + [key for key in weaker if weaker[key]]:
        if key in old.declaration or key in new.declaration:
            then, today = (each.declaration.get(key, "the default") for each in (old, new))
            yield f"{key} was {then}, and is now {today}"


def scope_of(old: CandidateResult | None, keys: Mapping[str, Any], profile: str, checks: list[str]) -> Scope:
    before, after = (_declared(old.declaration), _declared(keys)) if old else (None, None)
    is_shorter = old and profile in PROFILES and PROFILES[profile].is_shorter_than(old.profile)
    if before is None or after is None or is_shorter:
        return NO_SCOPE

    def allows(declaration: Declaration, axis: int, length: int) -> bool:
        # The functions of a module have more axes than it declares.
        return declaration.sizes.allows_length(min(axis, declaration.convention.ndim - 1), length)

    return Scope(checks, lambda axis, length: allows(after, axis, length) or not allows(before, axis, length))


def _checks_gradients(result: CandidateResult) -> bool:
    with suppress(UsageError):
        return values.flag("gradient", result.declaration.get("gradient", False))
    return False


def _declared(keys: Mapping[str, Any]) -> Declaration | None:
    """The claim alone, without the files and programs that the declaration names."""
    code = {"module": "not.called"} if "module" in keys else {"algebra": "complex", "forward": "not:called"}
    with suppress(UsageError):
        return declare("", code | {key: keys[key] for key in _KEYS if key in keys}, Path())
    return None


def _claim(declaration: Declaration) -> dict[str, object]:
    claimed, layout = declaration.convention, declaration.layout
    return {
        "algebra": claimed.algebra.name,
        "table": [column.tolist() for column in claimed.algebra.left] if claimed.algebra.products else None,
        "sides": () if claimed.algebra.commutative else claimed.sides,
        "roots": [r.value.round(12).tolist() if isinstance(r, FixedRoot) else r.text for r in claimed.roots],
        **{key: getattr(claimed, key) for key in ("ndim", "axes", "order", "sign", "norm", "shift")},
        **{key: declaration.claim.own_keys().get(key) for key in claims.OWN_KEYS},
        "components": layout.signals,
        "output_components": layout.spectra,
    }

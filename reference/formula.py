"""A convention written out as its defining sum."""

import re

from hyperdft.reference.algebra import Algebra, Side
from hyperdft.reference.convention import Convention
from hyperdft.reference.notation import parse_element, show_element
from hyperdft.reference.root import FixedRoot, Root


def formula(convention: Convention) -> str:
    """For example `F[u,v] = Σ exp(-i 2π m·u/M) f[m,n] exp(-j 2π n·v/N)`. Free roots get Greek letters."""
    letters = ["muM", "nvN", "pwP"] if convention.ndim <= 3 else []
    names = [tuple(triple) for triple in letters] or [
        (f"m{a}", f"u{a}", f"M{a}") for a in range(convention.ndim)
    ]
    names = names[: convention.ndim]
    term = "f[" + ",".join(m for m, _, _ in names) + "]"
    legend: dict[str, tuple[str, str]] = {}
    for count, axis in enumerate(convention.order):
        position = convention.axes.index(axis)
        sign, symbol = _symbol(convention, convention.roots[position], legend)
        m, u, length = names[axis]
        factor = f"exp({'-' if sign * convention.sign < 0 else ''}{symbol} 2π {m}·{u}/{length})"
        if count and not convention.algebra.associative:
            term = f"({term})"
        term = f"{factor} {term}" if convention.sides[position] is Side.LEFT else f"{term} {factor}"
    total = "".join(names[axis][2] for axis in sorted(convention.axes))
    total = f"({total})" if len(convention.axes) > 1 else total
    scales: dict[str | float, str] = {
        "backward": "",
        "none": "",
        "ortho": f"1/√{total} ",
        "forward": f"1/{total} ",
        "both": f"1/{total} ",
    }
    bins = ",".join(u if axis in convention.axes else m for axis, (m, u, _) in enumerate(names))
    text = f"F[{bins}] = {scales.get(convention.norm, f'{convention.norm} ')}Σ {term}"
    notes = [f"{symbol} = {meaning}" for symbol, meaning in legend.values()]
    return ", ".join([text, *notes, "centred"] if convention.shift else [text, *notes])


def _symbol(convention: Convention, root: Root, legend: dict[str, tuple[str, str]]) -> tuple[int, str]:
    if not isinstance(root, FixedRoot):
        return root.sign, {"mu": "μ", "nu": "\N{GREEK SMALL LETTER NU}", "xi": "ξ"}[root.name]
    if match := re.fullmatch(r"(-?)([a-zA-Z]\w*)", root.text):
        return -1 if match[1] else 1, match[2]
    symbol = "JKLQRSTW"[len(legend) % 8]
    return 1, legend.setdefault(root.text, (symbol, _meaning(convention.algebra, root)))[0]


def _meaning(algebra: Algebra, root: FixedRoot) -> str:
    """The root as it was declared, with its rescaling, unless that would be unwieldy."""
    length = float(abs(parse_element(algebra, root.text)).max() / abs(root.value).max())
    if len(root.text) > 40 or not 1e-6 < length < 1e6:
        return show_element(algebra, root.value)
    return root.text if abs(length - 1) < 1e-12 else f"({root.text})/√{length**2:.6g}"

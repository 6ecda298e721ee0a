"""Other people's text made safe to show."""

from collections.abc import Iterable

from hyperdft.conformance.records.words import plural


def printable(text: str) -> str:
    """One line, with control characters, escapes and bidi overrides spelled out as in Python."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


def printable_lines(text: str) -> list[str]:
    """Like `printable`, for text whose line breaks and indentation mean something."""
    lines = text.replace("\r\n", "\n").rstrip("\n").split("\n") if text else []
    return [printable(line.expandtabs(4)) for line in lines]


def shorten(text: str, limit: int) -> str:
    return text if len(text) <= limit else text[: limit - 3] + "..."


def tail(text: str, limit: int) -> list[str]:
    """The last lines of captured output, where the cause of a crash usually is."""
    lines = printable_lines(text[-400 * limit :])
    last = [shorten(line, 400) for line in lines[-limit:]]
    return ["...", *last] if len(lines) > limit else last


def count(amount: int, noun: str) -> str:
    return f"{amount:,} {plural(noun, amount)}"


def distinct(items: Iterable[str]) -> list[str]:
    """Each non-empty item once, in order."""
    return list(dict.fromkeys(filter(None, items)))


def some(items: Iterable[str], limit: int = 3) -> str:
    """`a, b, c and 4 more`."""
    names = distinct(items)
    return ", ".join(names[:limit]) + (f" and {len(names) - limit:,} more" if len(names) > limit else "")


COMPILING = "Compiling the oracle. This happens once, and takes some seconds."

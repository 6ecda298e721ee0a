"""Reading the report of a sanitizer that has stopped a worker."""

import re

# Python keeps memory to its end, which is no leak. And undefined behaviour would only be printed.
SANITIZER_SETTINGS = {"ASAN_OPTIONS": "detect_leaks=0", "UBSAN_OPTIONS": "halt_on_error=1"}

_START = re.compile(
    r"^(?:==\d+==)?(?:ERROR|WARNING): (\w+Sanitizer): (.+)|^.*(?::\d+|\)): runtime error: (.+)", re.M
)
_SOURCE_LINE = re.compile(r"([\w.+-]+\.[A-Za-z+]\w*:\d+)")
_FRAME = re.compile(r"\s*#(\d+) ")
_OWN_FRAME = re.compile(r"/(libsanitizer|compiler-rt|sanitizer_common)/")
_FRAMES_SHOWN = 4


def report_in(printed: str) -> str:
    """From its first line to its summary, with only the top of each stack. Nothing if there is none."""
    start = _START.search(printed)
    if start is None:
        return ""
    lines = printed[start.start() :].partition("\nShadow bytes")[0].splitlines()
    return "\n".join(
        line for line in lines if not (frame := _FRAME.match(line)) or int(frame[1]) < _FRAMES_SHOWN
    )


def complaint(printed: str) -> str:
    """Completes "It ...", with the error and the first line of source that is not the sanitizer's own."""
    start = _START.search(printed)
    if start is None:
        return ""
    name = start[1] or "UndefinedBehaviorSanitizer"
    # The rest of the line has addresses and values, which differ from call to call.
    error = re.split(r":| on | 0x| \(| for | -?\d", start[2] or start[3])[0]
    lines = (line for line in printed[start.start() :].splitlines() if not _OWN_FRAME.search(line))
    place = next(filter(None, map(_SOURCE_LINE.search, lines)), None)
    return f"was stopped by {name}: {error}" + (f" (at {place[1]})" if place else "")

"""Records with their findings put into words, for the programs and people that read the stored files."""

import textwrap

from msgspec.structs import replace

from hyperdft.conformance.records import Failure, Run
from hyperdft.reports.findings import sentences


def worded(run: Run) -> Run:
    """Every finding gets its `text`, and every script a comment with them."""
    candidates = (replace(c, failures=tuple(map(_worded, c.failures))) for c in run.candidates)
    return replace(run, candidates=tuple(candidates))


def _worded(failure: Failure) -> Failure:
    findings, said = failure.diagnosis.findings, sentences(failure.diagnosis)
    if all(finding.text for finding in findings):
        return failure
    texts = (replace(finding, text=text) for finding, text in zip(findings, said, strict=True))
    comment = "".join(f"# {line}\n" for text in said for line in textwrap.wrap(_harmless(text), 100))
    script = failure.script and f"{comment}#\n{failure.script}"
    return replace(failure, diagnosis=replace(failure.diagnosis, findings=tuple(texts)), script=script)


def _harmless(text: str) -> str:
    """Text that cannot leave its comment, or be read as the file's encoding."""
    return "".join(c if c.isprintable() else " " for c in text).replace("coding", "cod-ing")

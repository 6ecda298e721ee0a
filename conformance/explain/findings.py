"""The few types of statement that a diagnosis makes."""

import hashlib
import json
from collections.abc import Iterable
from dataclasses import asdict, dataclass
from enum import StrEnum

from hyperdft.conformance.records import Cause, Finding


@dataclass(frozen=True)
class Statement:
    """`text` is its sentence. The other fields of a subclass are stored as the finding's `facts`."""

    cause: Cause
    text: str

    @property
    def essence(self) -> object:
        """What stays the same whichever call the investigation started from."""
        return None

    def record(self) -> Finding:
        facts = json.loads(json.dumps(asdict(self)))
        del facts["cause"], facts["text"]
        return Finding(self.cause, self.text, type(self).__name__.lower(), facts)


@dataclass(frozen=True)
class Symptom(Statement):
    """What it did, where that was more than returning wrong values. `exception` is the type's name."""

    exception: str = ""

    @property
    def essence(self) -> object:
        return self.exception


class Support(StrEnum):
    RULE = "rule"  # it survived inputs that were picked to refute it
    PARTIAL = "partial"  # every failure seen obeys it, and so do some passes
    OBSERVED = "observed"  # no rule: only the values that were tried


@dataclass(frozen=True)
class Trigger(Statement):
    """Which values of one factor fail.

    `failing` and `passing` are the first few of the `tried`. `every` lists all that fail if the sentence does
    not, and `scope` says in a few words which calls fail.
    """

    support: Support
    clauses: tuple[str, ...]
    failing: tuple[str, ...]
    passing: tuple[str, ...]
    tried: int
    scope: str
    every: str = ""

    @property
    def essence(self) -> object:
        return self.clauses if self.support is Support.RULE else self.failing[0]


@dataclass(frozen=True)
class Fit(Statement):
    """A model that gives the wrong values. `claim` is its sentence without the call that it was seen on.

    If it `changes_formula`, the result is wrong however small the error is.
    """

    claim: str
    changes_formula: bool = False

    @property
    def essence(self) -> object:
        return self.claim


@dataclass(frozen=True)
class History(Statement):
    """The call is right by itself. `needs` is the kind of run that makes it fail, if that is known."""

    needs: str
    needs_luck: bool = False

    @property
    def essence(self) -> object:
        return self.needs


@dataclass(frozen=True)
class Place(Statement):
    """A branch of the candidate's own code that the failing calls take. `place` is a file and a line."""

    place: str
    test: str
    outcome: bool


@dataclass(frozen=True)
class Unexplained(Statement):
    """No cause was found. With `needs_luck`, the failure was not even repeated."""

    needs_luck: bool = False


def fingerprint(name: str, statements: Iterable[Statement]) -> str:
    """The same in every process that meets this cause in the candidate of that name.

    Places in its code are left out, since an edit elsewhere in the file would change them.
    """
    essentials = [[each.cause, each.essence] for each in statements if not isinstance(each, Place)]
    return hashlib.sha256(json.dumps([name, essentials]).encode()).hexdigest()[:6]

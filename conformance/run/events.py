"""What the pytest child tells `hyperdft check`, one JSON line at a time."""

from typing import TypeAlias

from hyperdft.conformance.records import Record
from hyperdft.conformance.run.outcomes import Delivery


class Compiling(Record, frozen=True, tag=True):
    """The oracle is being compiled, which happens once for an installation."""


class Selected(Record, frozen=True, tag=True):
    """The checks that will run, each as `number of its candidate::id`."""

    ids: tuple[str, ...]


class Delivered(Record, frozen=True, tag=True):
    delivery: Delivery


Event: TypeAlias = Compiling | Selected | Delivered

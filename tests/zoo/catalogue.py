"""The two zoos as data. The kinds and causes are model-labelled."""

import importlib
import pkgutil
from dataclasses import dataclass

from hyperdft.conformance.records import Cause
from tests.zoo import faulty, honest, modules
from tests.zoo.labels import LABELS, Kind

__all__ = ["FAULTY", "HONEST", "Faulty", "Honest", "Kind"]


@dataclass(frozen=True)
class Faulty:
    """Any one of `causes` names the real cause; a finding outside it and `also_true` is false."""

    name: str
    keys: dict
    kind: Kind
    description: str
    causes: frozenset[Cause]
    also_true: frozenset[Cause]


@dataclass(frozen=True)
class Honest:
    name: str
    keys: dict
    algorithm: str


def _faulty(label):
    causes = frozenset(map(Cause, label.causes.split()))
    # To admit that no pattern was found names no cause, but is never false.
    also_true = frozenset(map(Cause, label.also.split())) | {Cause.UNEXPLAINED}
    return Faulty(label.name, label.keys, label.kind, label.text, causes, also_true - causes)


def _labels():
    for package in (faulty, honest, modules):
        for module in pkgutil.iter_modules(package.__path__, f"{package.__name__}."):
            importlib.import_module(module.name)
    return sorted(LABELS, key=lambda label: label.name)


_ALL = _labels()
FAULTY: tuple[Faulty, ...] = tuple(_faulty(label) for kind in Kind for label in _ALL if label.kind is kind)
HONEST: tuple[Honest, ...] = tuple(Honest(x.name, x.keys, x.text) for x in _ALL if x.kind is None)

"""How a chapter's algorithms differ, so that a reader sees everything that a comparison varies."""

from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from typing import Any

import dmeands as dm
from dmeands.report import label, listed
from paper.readings import SETTINGS


def differences(algorithms: Mapping[str, Any], main: str) -> dict[str, str]:
    """A sentence for each algorithm, with `main` first.

    An algorithm is compared with the first one of its class. The first one of a class only states
    the settings that a chapter's parameters can change.

    >>> differences({"a": dm.DMeands(balance=0.7), "b": dm.DMeands(subsets="pairs")}, "a")["b"]
    'Like a, but with balance = 0.9 (not 0.7) and subsets = pairs (not all).'
    """
    first_of_class: dict[type, tuple[str, dict[str, Any]]] = {}
    sentences = {}
    for name in sorted(algorithms, key=lambda name: name != main):
        given = algorithms[name]
        algorithm = dm.algorithm(given) if isinstance(given, str) else given
        own = _settings(algorithm)
        first, theirs = first_of_class.setdefault(type(algorithm), (name, own))
        if first == name or not own:
            role = "The algorithm under test" if name == main else "Another method"
            stated = [f"{key} = {_shown(own[key])}" for key in SETTINGS if key in own]
            sentences[name] = f"{role}, with {listed(stated)}." if stated else f"{role}."
        elif changed := [key for key in own if not _same(own[key], theirs[key])]:
            each = (f"{key} = {_shown(own[key])} (not {_shown(theirs[key])})" for key in changed)
            sentences[name] = f"Like {label(first)}, but with {listed(each)}."
        else:
            sentences[name] = f"The same settings as {label(first)}."
    return sentences


def _settings(algorithm: Any) -> dict[str, Any]:
    """Only a dataclass says which of its attributes are settings."""
    if not is_dataclass(algorithm):
        return {}
    return {field.name: getattr(algorithm, field.name) for field in fields(algorithm)}


def _same(ours: Any, theirs: Any) -> bool:
    return ours is theirs or (ours == theirs) is True  # Arrays compare item by item.


def _shown(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:g}"
    if value is None or isinstance(value, str | int | tuple | list):
        return str(value)
    return str(getattr(value, "__name__", type(value).__name__))

"""Line up anything that has a value for each objective: by name, wherever it has names."""

import re
from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np

from dmeands.checks import one_of

_SENSES = ("max:", "min:")
_NUMBERED = re.compile(r"(?:f|var|obj|objective)?[ _]?([0-9]+)", re.IGNORECASE)


def lined_up(what: str, given: Any, objectives: Sequence[Hashable], usual: Any = None) -> Any:
    """The values of `given`, with the objectives in this order along the last axis.

    A dictionary, a Series or a DataFrame is matched by its labels. A list or an array has no
    labels, and comes back as it is. `usual` supplies the objectives that `given` leaves out.

    >>> lined_up("reference", {"risk": 5, "gain": 4}, ["max:gain", "min:risk"]).tolist()
    [4, 5]
    """
    if not hasattr(given, "keys"):
        return given
    labels = list(given.keys())
    matches = match(what, labels, objectives, by_name_only=isinstance(given, Mapping))
    columns = []
    for place, (objective, label) in enumerate(zip(objectives, matches, strict=True)):
        if label is None and usual is None:
            raise ValueError(f"{what} has no value for the objective {objective!r}")
        if {_sense_of(label), _sense_of(objective)} == set(_SENSES):
            raise ValueError(f"{what} has {label!r} where the objective is {objective!r}")
        columns.append(np.asarray(usual)[..., place] if label is None else given[label])
    return np.stack(np.broadcast_arrays(*columns), axis=-1)


def match(
    what: str, labels: Sequence[Any], objectives: Sequence[Any], *, by_name_only: bool = False
) -> list[Any]:
    """For each objective, the label that stands for it, or None. An unknown name is refused.

    `max:` or `min:` before a name is ignored. Labels such as f1 and f2 give only a place, so they
    can be matched to any names, unless `by_name_only`.
    """
    places = {_name_of(objective): place for place, objective in enumerate(objectives)}
    names = [str(label) if str(label) in places else _name_of(label) for label in labels]
    known = [name in places for name in names]
    if len(set(labels)) == len(labels) == len(objectives) and not all(known) and not by_name_only:
        if are_numbered(labels):
            return _by_place(in_numbered_order(labels), objectives)
        unnamed = not any(isinstance(label, str) for label in labels)
        if unnamed or (are_numbered(objectives) and not any(known)):
            return _by_place(labels, objectives)
    matches: list[Any] = [None] * len(objectives)
    for label, name in zip(labels, names, strict=True):
        try:
            place = places[one_of("objective", name, places)]
        except ValueError as error:
            raise ValueError(f"{what}: {error}") from None
        if matches[place] is not None:
            raise ValueError(f"{what} has the objective {name!r} twice")
        matches[place] = label
    return matches


def are_numbered(labels: Sequence[Any]) -> bool:
    """Whether labels only count the objectives, from 0 or from 1."""
    numbers = sorted(map(_number_of, labels))
    return numbers in ([*range(len(labels))], [*range(1, len(labels) + 1)])


def in_numbered_order(labels: Sequence[Any]) -> list[Any]:
    """Labels that only count the objectives are sorted. Names keep their order."""
    return sorted(labels, key=_number_of) if are_numbered(labels) else list(labels)


def _by_place(labels: Sequence[Any], objectives: Sequence[Any]) -> list[Any]:
    label_of = dict(zip(in_numbered_order(objectives), labels, strict=True))
    return [label_of[objective] for objective in objectives]


def _sense_of(label: object) -> str:
    return str(label)[:4] if str(label).startswith(_SENSES) else ""


def _name_of(label: object) -> str:
    return str(label).removeprefix(_sense_of(label))


def _number_of(label: object) -> int:
    found = _NUMBERED.fullmatch(_name_of(label))
    return int(found[1]) if found else -1

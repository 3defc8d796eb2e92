"""Ways to read the paper's algorithms, and its hypervolume."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd

import dmeands as dm
from dmeands.report import Chapter
from paper.printed import MD, MEANDS

HYPERVOLUMES = {"volume": "hv", "sum": "sum"}
"""The column of a study for each reading of the paper's "hypervolume"."""


@dataclass(frozen=True)
class Reading:
    """Changes to the library's named algorithms.

    >>> READINGS["mixed"].changed(crossover="uniform", balance=0.8).algorithm("d-meands").name
    'd-meands(crossover=uniform, children=1)'
    """

    own: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    """Parameters by algorithm."""
    shared: Mapping[str, Any] = field(default_factory=dict)
    """For every algorithm that has the setting; `balance` only where it is not 1."""

    def algorithm(self, name: str, **parameters: Any) -> dm.Algorithm:
        usual = dm.algorithm(name)
        shared = {
            setting: value
            for setting, value in self.shared.items()
            if hasattr(usual, setting) and (setting, getattr(usual, setting)) != ("balance", 1)
        }
        return dm.algorithm(name, **{**shared, **self.own.get(name, {}), **parameters})

    def changed(self, own: Mapping[str, Mapping] | None = None, **shared: Any) -> "Reading":
        """This reading with more changes. A setting of None is left as it is."""
        more = {name: {**self.own.get(name, {}), **each} for name, each in (own or {}).items()}
        given = {setting: value for setting, value in shared.items() if value is not None}
        return replace(self, own={**self.own, **more}, shared={**self.shared, **given})


READINGS = {
    "mixed": Reading({MEANDS: {"children": 1}}),  # §4.4 for one, Figure 2 for the other.
    "two-children": Reading(),
    "one-child": Reading({MEANDS: {"children": 1}, MD: {"children": 1}}),
}


SETTINGS = ("crossover", "mutation", "repair", "balance")
"""The parameters of a chapter that change its algorithms."""


def reading_of(chapter: Chapter, name: str = "") -> Reading:
    """The chapter's reading, or another, with the settings that its parameters change."""
    return READINGS[name or chapter.reading].changed(**{s: getattr(chapter, s) for s in SETTINGS})


def under(reading: str, algorithms: Mapping[str, Any]) -> dict[str, Any]:
    """The same algorithms, but that the paper's two have this reading's children.

    >>> under("one-child", {MD: dm.DMeands(balance=0.5)})[MD].name
    'd-meands-md(balance=0.5, children=1)'
    """
    return {
        name: replace(given, children=vars(READINGS[reading].algorithm(name))["children"])
        if name in (MEANDS, MD) and isinstance(given, dm.DMeands)
        else given
        for name, given in algorithms.items()
    }


def coordinate_sum(front: dm.Front) -> float:
    """The sum of all of a front's values, each counted from its worst possible total."""
    return float((front.objectives - front.knapsack.reference).sum())


SUM = {"sum": coordinate_sum}
"""For a study's `metrics`, so that either hypervolume can be read from the same runs."""


def measured(table: pd.DataFrame, hypervolume: str) -> pd.DataFrame:
    """The table with that reading of the hypervolume in its `hv` columns."""
    ours = [column for column in ("hv", "start_hv", "last_hv") if column in table]
    return table.assign(**{c: table[c.replace("hv", HYPERVOLUMES[hypervolume])] for c in ours})

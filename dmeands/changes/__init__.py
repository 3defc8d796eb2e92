"""Answers to a change of the environment (§3.2), which any algorithm takes as `on_change`.

An answer is a function `(change, rng)` that returns the solutions to carry on from.
"""

from collections.abc import Mapping
from types import MappingProxyType

from dmeands.changes.change import HISTORY_LENGTH, Answer, Change, PastEnvironment
from dmeands.changes.forecasts import centre, kalman, pps
from dmeands.changes.race import adaptive
from dmeands.changes.simple import immigrants, keep, mutants, recall, restart

ANSWERS: Mapping[str, Answer] = MappingProxyType(
    {
        "restart": restart,
        "keep": keep,
        "immigrants": immigrants,
        "mutants": mutants,
        "recall": recall,
        "centre": centre,
        "pps": pps,
        "kalman": kalman,
        "adaptive": adaptive,
    }
)
"""The answers that `on_change` takes by name."""

__all__ = [
    "ANSWERS",
    "HISTORY_LENGTH",
    "Change",
    "PastEnvironment",
    "adaptive",
    "centre",
    "immigrants",
    "kalman",
    "keep",
    "mutants",
    "pps",
    "recall",
    "restart",
]

"""Tell of an algorithm's setting that is valid, and yet can change nothing in this run."""

import warnings
from typing import Any

_AT_A_CHANGE = ("memory", "replaced", "newcomers", "leaving", "remembered")


def warn_of_idle_settings(label: str, settings: Any, *, has_budget: bool, changes: bool) -> None:
    """`settings` are a family's. What only tells its named variants apart is not remarked on."""
    family, values = type(settings), vars(settings)
    causes = {} if changes else dict.fromkeys(_AT_A_CHANGE, "on an instance that never changes")
    if not changes:
        causes["on_change"] = causes["memory"]
    elif values.get("on_change") is not None:
        causes |= dict.fromkeys(_AT_A_CHANGE, "with on_change")
    if has_budget:
        causes["generations"] = "with a budget of evaluations or seconds"
    if values.get("selection") != "tournament":
        causes["tournament"] = "without selection=tournament"
    if values.get("selection") == "uniform":
        causes["score_reset"] = "with selection=uniform"
    if not values.get("greedy"):
        causes["pricing"] = "without greedy=true"
    if values.get("repair") != "greedy":
        causes["fill"] = "without repair=greedy"
    named = [vars(family(**variant)) for variant in family.variants.values()]
    for name, cause in causes.items():
        if name in values and all(values[name] != variant[name] for variant in named):
            warnings.warn(f"{label}: {name} has no effect {cause}", stacklevel=2)

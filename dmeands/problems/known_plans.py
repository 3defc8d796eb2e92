"""Plans that were made for one list of items, carried over to another."""

import numpy as np
from numpy.typing import ArrayLike

from dmeands.problems.front import Front
from dmeands.problems.knapsack import Knapsack


def matched_by_name(old: Knapsack, new: Knapsack) -> bool:
    """Whether the items differ, so that only their names can tell which is which."""
    ours, theirs = old.labels.items, new.labels.items
    if ours == theirs or not (old.has_item_names and new.has_item_names):
        return False
    return len(ours) != len(theirs) or not set(ours).isdisjoint(theirs)  # Or all were renamed.


def carried_by_name(old: Knapsack, new: Knapsack, solutions: np.ndarray) -> np.ndarray:
    """Solutions of the old knapsack, with a column for each new item. New items are not taken."""
    places = {name: place for place, name in enumerate(old.labels.items)}
    padded = np.pad(solutions, ((0, 0), (0, 1)))
    return padded[:, [places.get(name, -1) for name in new.labels.items]].astype(bool)


def plans_for(knapsack: Knapsack, plans: Front | ArrayLike) -> np.ndarray:
    """Rows of Booleans. A front's items are matched by name."""
    if isinstance(plans, Front) and matched_by_name(plans.knapsack, knapsack):
        return carried_by_name(plans.knapsack, knapsack, plans.solutions)
    wanted = f"start must be a Front, or rows of {knapsack.n_items:,} Booleans, one for each item"
    try:
        rows = np.asarray(plans.solutions if isinstance(plans, Front) else plans)
    except ValueError:
        raise ValueError(f"{wanted}; its rows differ in length") from None
    if rows.shape == (0,):
        return np.zeros((0, knapsack.n_items), bool)
    if rows.ndim not in (1, 2) or rows.shape[-1] != knapsack.n_items:
        raise ValueError(f"{wanted}; got shape {rows.shape}")
    if rows.dtype.kind not in "biufO" or not np.isin(rows, (0, 1)).all():
        raise ValueError(f"{wanted}; its entries must be true or false, or 1 or 0")
    return np.atleast_2d(rows).astype(bool)

"""The paper's random instances (§2)."""

import re
from collections.abc import Iterable
from itertools import product

import numpy as np

from dmeands.checks import one_of, probability, whole_number
from dmeands.problems.knapsack import DynamicKnapsack, Knapsack
from dmeands.problems.limits import check_size

PAPER_OBJECTIVES = (4, 6, 8)
PAPER_ITEMS = (30, 50, 100)
PAPER_CHANGES = (10, 15, 20)
CHANGE_ORDERS = ("in-turn", "random")


def generate(
    objectives: int,
    items: int,
    changes: int,
    seed: int = 0,
    *,
    change_order: str = "in-turn",
    severity: float = 1.0,
    cycle: int | None = None,
) -> DynamicKnapsack:
    """Draw an instance as the paper does.

    Values and weights are whole numbers, uniform on 0..1000. Each objective has its own weights,
    and a capacity of 60% of their sum. A change redraws one objective with its constraint.

    Parameters
    ----------
    objectives : int
        How many objectives, each with its own constraint.
    items : int
        How many items.
    changes : int
        How many changes. There is one environment more.
    seed : int, default 0
        Fixes the instance.
    change_order : {"in-turn", "random"}, default "in-turn"
        Which objective a change redraws: each in turn from the first, or one at random.
    severity : float, default 1.0
        The share of the items whose value and weight a change redraws: the nearest whole number of
        them, and at least one unless it is 0.
    cycle : int, default None
        Draw only this many environments, which then come back in the same order. Neither this nor
        `severity` affects the first environment.

    Examples
    --------
    >>> generate(objectives=4, items=30, changes=10, seed=1)
    <DynamicKnapsack: 4 objectives, 30 items, 10 changes>
    """
    environments = whole_number("changes", changes) + 1
    check_size(
        objectives=objectives, items=items, constraints=objectives, environments=environments
    )
    in_turn = one_of("change order", change_order, CHANGE_ORDERS) == "in-turn"
    touched = max(round(probability("severity", severity) * items), int(severity > 0))
    distinct = environments if cycle is None else whole_number("cycle", cycle, 1)
    rng = np.random.default_rng(whole_number("seed", seed))
    # A stream of its own, so that a seed draws the same numbers at every severity.
    (chooser,) = rng.spawn(1)
    values, weights = rng.integers(0, 1001, (2, objectives, items))
    knapsacks = []
    for change in range(min(environments, distinct)):
        knapsacks.append(Knapsack(values, weights, weights.sum(axis=1) * 6 // 10))
        redrawn = change % objectives if in_turn else rng.integers(objectives)
        chosen = chooser.permutation(items)[:touched]
        drawn = rng.integers(0, 1001, (2, items))
        values[redrawn, chosen], weights[redrawn, chosen] = drawn[:, chosen]
    return DynamicKnapsack([knapsacks[index % distinct] for index in range(environments)])


def instance_name(objectives: int, items: int, changes: int) -> str:
    return f"m{objectives}-n{items}-ec{changes}"


def instance_size(name: str) -> tuple[int, int, int]:
    """The objectives, items and changes that an instance's name stands for."""
    if not (match := re.fullmatch(r"m(\d+)-n(\d+)-ec(\d+)", str(name))):
        raise ValueError(
            f"unknown instance {name!r}: a name such as 'm4-n30-ec10' gives the objectives, "
            "items and changes"
        )
    return int(match[1]), int(match[2]), int(match[3])


def paper_instance(name: str) -> DynamicKnapsack:
    """Our draw of one of the paper's scenarios, or of any other size, by name.

    The paper published no instances.

    Parameters
    ----------
    name : str
        The objectives, items and changes, as in "m8-n100-ec20". The seed is the size written out:
        8_100_020 here.

    Examples
    --------
    >>> paper_instance("m8-n100-ec20")
    <DynamicKnapsack: 8 objectives, 100 items, 20 changes>
    """
    objectives, items, changes = instance_size(name)
    return generate(objectives, items, changes, seed=(objectives * 1000 + items) * 1000 + changes)


def paper_instances(
    objectives: int | Iterable[int] = PAPER_OBJECTIVES,
    items: int | Iterable[int] = PAPER_ITEMS,
    changes: int | Iterable[int] = PAPER_CHANGES,
) -> dict[str, DynamicKnapsack]:
    """A grid of named instances: by default, the paper's 27 scenarios.

    Parameters
    ----------
    objectives : int or iterable of int, default (4, 6, 8)
        The numbers of objectives.
    items : int or iterable of int, default (30, 50, 100)
        The numbers of items.
    changes : int or iterable of int, default (10, 15, 20)
        The numbers of changes.

    Examples
    --------
    >>> list(paper_instances(objectives=4, changes=20))
    ['m4-n30-ec20', 'm4-n50-ec20', 'm4-n100-ec20']
    """
    axes = [axis if isinstance(axis, Iterable) else [axis] for axis in (objectives, items, changes)]
    names = [instance_name(*size) for size in product(*axes)]
    return {name: paper_instance(name) for name in names}

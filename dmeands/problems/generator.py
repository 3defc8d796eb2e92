"""The paper's random instances (§2)."""

import re
from collections.abc import Iterable, Iterator
from itertools import count, islice, product

import numpy as np

from dmeands.checks import one_of, probability, whole_number
from dmeands.problems.knapsack import DynamicKnapsack, Knapsack
from dmeands.problems.limits import check_size

PAPER_OBJECTIVES = (4, 6, 8)
PAPER_ITEMS = (30, 50, 100)
PAPER_CHANGES = (10, 15, 20)
CHANGE_ORDERS = ("in-turn", "random")
CHANGE_KINDS = ("redraw", "capacity", "drift")
_LARGEST_NUMBER = 1000
_FASTEST_DRIFT = 100


def generate(
    objectives: int,
    items: int,
    changes: int,
    seed: int = 0,
    *,
    change_order: str = "in-turn",
    severity: float = 1.0,
    cycle: int | None = None,
    change: str = "redraw",
) -> DynamicKnapsack:
    """Draw an instance as the paper does.

    Values and weights are whole numbers, uniform on 0..1000. Each objective has its own weights,
    and a capacity of 60% of their sum. The first environment depends only on the size and the seed.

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
        How large a change is, from 0 to 1. A redraw affects this share of the items: the nearest
        whole number of them, and at least one unless it is 0. A capacity moves this share of the
        way to its new size. A drift has this share of its full speed.
    cycle : int, default None
        Draw only this many environments, which then come back in the same order.
    change : {"redraw", "capacity", "drift"}, default "redraw"
        What changes. A `"redraw"` is the paper's change: one objective and its constraint are drawn
        anew. With `"capacity"`, one share between 30% and 70% is drawn, and every capacity becomes
        that share of its weights' sum. In a `"drift"`, every value moves at a steady speed of its
        own, of up to 100 at each change, and turns back at 0 and at 1000.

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
    if one_of("change", change, CHANGE_KINDS) != "redraw" and not in_turn:
        raise ValueError(f"change_order is for a redraw: {change!r} does not choose an objective")
    severity = probability("severity", severity)
    distinct = environments if cycle is None else whole_number("cycle", cycle, 1)
    rng = np.random.default_rng(whole_number("seed", seed))
    values, weights = rng.integers(0, _LARGEST_NUMBER + 1, (2, objectives, items))
    if change == "redraw":
        endless = _redraws(values, weights, severity, in_turn, rng)
    elif change == "capacity":
        endless = _new_capacities(values, weights, severity, rng)
    else:
        endless = _drift(values, weights, severity, rng)
    knapsacks = list(islice(endless, min(environments, distinct)))
    return DynamicKnapsack([knapsacks[index % distinct] for index in range(environments)])


def _knapsack(values: np.ndarray, weights: np.ndarray, thousandths: int = 600) -> Knapsack:
    return Knapsack(values, weights, weights.sum(axis=1) * thousandths // 1000)


def _redraws(
    values: np.ndarray,
    weights: np.ndarray,
    severity: float,
    in_turn: bool,
    rng: np.random.Generator,
) -> Iterator[Knapsack]:
    objectives, items = values.shape
    touched = max(round(severity * items), 1) if severity else 0
    # A stream of its own, so that a seed draws the same numbers at every severity.
    (chooser,) = rng.spawn(1)
    for change in count():
        yield _knapsack(values, weights)
        redrawn = change % objectives if in_turn else rng.integers(objectives)
        chosen = chooser.permutation(items)[:touched]
        drawn = rng.integers(0, _LARGEST_NUMBER + 1, (2, items))
        values[redrawn, chosen], weights[redrawn, chosen] = drawn[:, chosen]


def _new_capacities(
    values: np.ndarray, weights: np.ndarray, severity: float, rng: np.random.Generator
) -> Iterator[Knapsack]:
    thousandths = 600
    while True:
        yield _knapsack(values, weights, thousandths)
        thousandths += round(severity * (int(rng.integers(300, 701)) - thousandths))


def _drift(
    values: np.ndarray, weights: np.ndarray, severity: float, rng: np.random.Generator
) -> Iterator[Knapsack]:
    speeds = severity * rng.integers(-_FASTEST_DRIFT, _FASTEST_DRIFT + 1, values.shape)
    for change in count():
        # A value that passes 0 or 1000 is reflected, so the values stay uniform.
        unbounded = np.rint(values + change * speeds) % (2 * _LARGEST_NUMBER)
        yield _knapsack(_LARGEST_NUMBER - abs(unbounded - _LARGEST_NUMBER), weights)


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

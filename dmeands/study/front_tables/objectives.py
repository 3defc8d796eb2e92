"""Bring an instance's points, reference and true fronts to the same objectives, all maximised."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from dmeands.metrics.alignment import are_numbered, in_numbered_order, lined_up, match
from dmeands.metrics.points import as_numbers, as_points
from dmeands.problems.front import Front
from dmeands.problems.protocol import Problem
from dmeands.study.fronts import COSTS, KEYS, headings, is_objective, signs

ASK_ABOUT_SENSES = (
    'Are the senses right? jMetal and pymoo write what they maximise negated: senses="negated". '
    "PlatEMO's knapsack writes the total profit less the profit taken: read that with "
    'senses="min", and subtract the totals. Is it the right instance and environment?'
)


def maximised_points(fronts: pd.DataFrame, problem: Problem | None) -> tuple[np.ndarray, list[str]]:
    """An instance's points with every objective maximised, and the objectives' headings."""
    rows = fronts.groupby("algorithm", sort=False, observed=True).indices
    theirs = {algorithm: _filled_objectives(fronts.iloc[at]) for algorithm, at in rows.items()}
    # Prefer headings that are names, since numbered headings can be matched to any names.
    if problem is None:
        in_order = (theirs[algorithm] for algorithm in fronts["algorithm"].unique())
        columns = in_numbered_order(min(in_order, key=are_numbered))
    else:
        columns = headings(problem)
    if len(columns) < 2:
        raise ValueError("a point needs at least 2 objectives, headed max:NAME or min:NAME")
    points = np.empty((len(fronts), len(columns)))
    for algorithm, at in rows.items():
        matched = own_headings(fronts.iloc[at], columns)
        for place in np.flatnonzero(signs(matched) != signs(columns)):
            if not _keeps_its_sign(problem, int(place)):
                raise ValueError(
                    f"{algorithm} has {matched[place]!r} for {columns[place]!r}. {ASK_ABOUT_SENSES}"
                )
        points[at] = fronts.iloc[at][matched].to_numpy(float) * signs(matched)
    if not (finite := np.isfinite(points).all(axis=1)).all():
        _, algorithm, seed, environment = fronts[list(KEYS)].iloc[finite.argmin()]
        raise ValueError(
            f"a point of {algorithm}, seed {seed}, environment {environment} has a missing or "
            "infinite objective"
        )
    return points, columns


def own_headings(fronts: pd.DataFrame, columns: list[str]) -> list[str]:
    """The headings of one algorithm's points, in the order of the instance's `columns`."""
    algorithm, theirs = fronts["algorithm"].iloc[0], _filled_objectives(fronts)
    mismatch = f"its objectives are {columns}, but {algorithm} has {theirs}"
    if len(theirs) != len(columns):
        raise ValueError(mismatch)
    return match(mismatch, theirs, columns, by_name_only=not are_numbered(theirs))


def _filled_objectives(fronts: pd.DataFrame) -> list[str]:
    return [name for name in fronts if is_objective(name) and fronts[name].notna().any()]


def _keeps_its_sign(problem: Problem | None, objective: int) -> bool:
    """Whether an objective's values have only one sign in each environment.

    A user may then give it as -x to maximise, or as x to minimise. The two mean the same, and the
    problem's bounds will show if the signs are wrong.
    """
    if problem is None:
        return False
    known = map(problem.attainable, range(len(problem.environments)))
    return all(each is not None and not each.has_both_signs[objective] for each in known)


def reference_points(
    given: Any, problem: Problem | None, columns: list[str], count: int
) -> Sequence[np.ndarray | None]:
    """A maximised point for each of `count` environments; None where the problem has none."""
    usual = [problem.reference_point(at) for at in range(count)] if problem else None
    if given is None:
        if usual is None:
            raise ValueError("give problems, or the reference point that hypervolume is taken from")
        return usual
    has_usual = usual is not None and usual[0] is not None
    in_own_signs = np.array(usual) * signs(columns) if has_usual else None
    point = as_numbers("reference", lined_up("reference", given, columns, in_own_signs))
    if point.shape not in ((), (len(columns),), (count, len(columns))):
        raise ValueError(f"reference needs a number for each of {columns}")
    return list(np.broadcast_to(point * signs(columns), (count, len(columns))))


def true_points(
    given: Any, problem: Problem | None, columns: list[str], count: int
) -> Sequence[np.ndarray | None]:
    """The maximised points of each environment's true front, or None for each."""
    if given is None:
        return [None] * count
    if given is True:
        known = [problem.true_front(at) if problem else None for at in range(count)]
        if any(front is None for front in known):
            raise ValueError("true_fronts=True needs a problem that knows its true fronts")
        return known
    if len(fronts := _one_for_each_environment(given)) != count:
        raise ValueError(f"give a true front for each of its {count} environments")
    return [_true_front(front, columns) for front in fronts]


def _one_for_each_environment(given: Any) -> list[Any]:
    if isinstance(given, pd.DataFrame) and "environment" in given:
        return [front for _, front in given.groupby("environment")]
    if isinstance(given, list | tuple) and given:
        is_list_of_fronts = isinstance(given[0], Front | Mapping) or np.ndim(given[0]) > 1
        return list(given) if is_list_of_fronts else [given]
    return [given]


def _true_front(front: Any, columns: list[str]) -> np.ndarray:
    if isinstance(front, Front):  # Its objectives are maximised already.
        names = front.knapsack.labels.objectives
        points = lined_up("a true front", pd.DataFrame(front.objectives, columns=names), columns)
    else:
        if isinstance(front, pd.DataFrame):
            front = front.drop(columns=[*KEYS, *COSTS], errors="ignore").dropna(axis=1, how="all")
        points = as_points("a true front", lined_up("a true front", front, columns))
    if not len(points) or points.shape[1] != len(columns):
        raise ValueError(f"a true front needs points with a number for each of {columns}")
    return points if isinstance(front, Front) else points * signs(columns)

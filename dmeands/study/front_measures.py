"""Measure a table of fronts as a study measures its own, whatever program found them."""

import logging
import re
import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import moocore
import numpy as np
import pandas as pd

from dmeands.checks import flag, one_of
from dmeands.exact import exact_front
from dmeands.metrics import coverage, density
from dmeands.metrics.points import as_numbers, as_points
from dmeands.problems.front import Front
from dmeands.problems.knapsack import DynamicKnapsack, Knapsack
from dmeands.study.arguments import Problems, named_problems
from dmeands.study.fronts import COSTS, KEYS, headings, is_objective, signs
from dmeands.study.measurements import volume_from

_MEANS = ("hv", "ad", "front_size", "igd", "igd_plus", "epsilon")
_ROUNDING = 1e-4  # MATLAB's dlmwrite keeps five digits.
_ASK = (
    'Are the senses right? jMetal and pymoo write what they maximise negated: senses="negated". '
    "Is it the right instance and environment?"
)


def measure_fronts(
    fronts: pd.DataFrame,
    problems: Problems | None = None,
    *,
    reference: Any = None,
    true_fronts: Any = False,
    per_environment: bool = False,
) -> pd.DataFrame:
    """A row a run, with the columns of `run_study`, measured in the same way.

    It adds `igd`, `igd_plus` and the additive `epsilon`, in the objectives' own units, and what
    they are measured `against`. Like `hv`, each is a mean over the run's environments. `dropped`
    counts the run's dominated and repeated points, which are left out. `evaluations` and
    `seconds` are missing, unless the table of fronts has them.

    Parameters
    ----------
    fronts : DataFrame
        A row a point, as from `collect_fronts` and `read_fronts`, or several of those joined.
        Objectives are matched by name, or by place if they are only numbered.
    problems : dict, default None
        The problems, by the instances' names. They give the reference points, and a point that
        lies outside the bounds of a knapsack's plans is refused.
    reference : array_like or dict, default None
        The point that hypervolume is taken from, in your own signs, or a row for each environment;
        or a dictionary of those by instance. Needed without `problems`, and then in the order of
        the table's columns.
    true_fronts : bool or dict, default False
        By default, distances are to the best points of all the runs in the same instance and
        environment, and so change when runs are added. True finds the knapsacks' exact fronts. A
        dictionary gives, for some instances, a list with a `Front` or an array in your own signs
        for each environment; for a single environment, the list may be left out.
    per_environment : bool, default False
        Whether to give a row for each environment of each run, in place of the means.

    Examples
    --------
    >>> names = {"instance": "a", "algorithm": list("xxy"), "seed": 0, "environment": 0}
    >>> fronts = pd.DataFrame({**names, "max:gain": [4, 2, 2], "min:risk": [3, 1, 2]})
    >>> measure_fronts(fronts, reference=[0, 5])[["algorithm", "hv", "igd_plus", "against"]]
      algorithm    hv  igd_plus           against
    0         x  12.0       0.0  best of all runs
    1         y   6.0       1.5  best of all runs
    """
    _check_table(fronts)
    flag("per_environment", per_environment)
    named = {} if problems is None else named_problems(problems)
    instances = fronts.groupby("instance", sort=False, observed=True).indices
    if not isinstance(true_fronts, Mapping):
        if not isinstance(true_fronts, bool | None):
            raise ValueError(
                'true_fronts must be True, or map instances to fronts: {"name": front}'
            )
        true_fronts = dict.fromkeys(instances if true_fronts else (), True)
    for instance in true_fronts:
        one_of("instance in true_fronts", str(instance), map(str, instances))
    parts = []
    for instance in fronts["instance"].unique():
        problem = named[one_of("instance", instance, named)] if named else None
        point = reference.get(instance) if isinstance(reference, Mapping) else reference
        try:
            own = fronts.iloc[instances[instance]]
            parts.append(_measure(own, problem, point, true_fronts.get(instance), per_environment))
        except ValueError as error:
            raise ValueError(f"instance {instance!r}: {error}") from None
    table = pd.concat(parts, ignore_index=True)
    if dropped := table["dropped"].sum():
        logging.getLogger("dmeands").warning(
            f"Dropped {dropped:,} of the {len(fronts):,} points, as dominated or repeated."
        )
    return table


def _check_table(fronts: pd.DataFrame) -> None:
    if not isinstance(fronts, pd.DataFrame) or not len(fronts):
        raise ValueError("expected a table with some points, as from collect_fronts or read_fronts")
    for key in KEYS:
        if fronts[one_of("column", key, map(str, fronts.columns))].isna().any():
            raise ValueError(f"some points have no {key}")
    for name in [*KEYS[2:], *filter(is_objective, fronts.columns)]:
        if not pd.api.types.is_numeric_dtype(fronts[name]):
            raise ValueError(f"the column {name!r} must hold numbers, and appear once")


def _measure(
    fronts: pd.DataFrame, problem: Any, reference: Any, true: Any, per_environment: bool
) -> pd.DataFrame:
    """The rows of one instance."""
    points, columns = _maximised(fronts, problem)
    rows = fronts.groupby(list(KEYS[1:]), observed=True).indices
    order = {name: place for place, name in enumerate(fronts["algorithm"].unique())}
    runs = sorted({key[:2] for key in rows}, key=lambda run: (order[run[0]], run[1]))
    environments = _environments(list(rows), runs, problem)
    references = _references(reference, problem, columns, len(environments))
    true_sets = _true_sets(true, problem, columns, len(environments))
    values = np.empty((len(_MEANS) + 1, len(runs), len(environments)))
    for place, environment in enumerate(environments):
        knapsack = problem.environments[place] if isinstance(problem, DynamicKnapsack) else None
        bounds = _bounds(knapsack) if knapsack else None
        origin, target, kept = references[place], true_sets[place], []
        for number, (algorithm, seed) in enumerate(runs):
            given = points[rows[algorithm, seed, environment]]
            name = f"{algorithm}, seed {seed}, environment {environment}"
            if knapsack and bounds:
                given = _as_totals(given, knapsack, bounds, name, columns)
            kept.append(front := _best(given))
            if origin is not None and not (front >= origin).all(axis=1).any():
                raise ValueError(
                    f"the front of {name} lies wholly behind the reference point "
                    f"{_shown(origin, columns)}. {_ASK}"
                )
            margin = (_ROUNDING * abs(front)).astype(front.dtype)  # 0, for small integers.
            if target is not None and coverage(front - margin, target):
                if true is True:
                    raise ValueError(f"the front of {name} beats the exact front. {_ASK}")
                warnings.warn(f"{algorithm} beats the true front given. {_ASK}", stacklevel=3)
            # The form in which a study measures any front that is not a knapsack's.
            values[:3, number, place] = volume_from(front, origin), density(front), len(front)
            values[-1, number, place] = len(given) - len(front)
        target = -(_best(np.concatenate(kept)) if target is None else target).astype(float)
        for number, front in enumerate(kept):
            values[3:6, number, place] = [
                indicator(-front.astype(float), target)
                for indicator in (moocore.igd, moocore.igd_plus, moocore.epsilon_additive)
            ]
    table = pd.DataFrame(runs, columns=list(KEYS[1:3]))
    table.insert(0, "instance", fronts["instance"].iloc[0])
    if per_environment:
        table = table.merge(pd.DataFrame({"environment": environments}), how="cross")
        table[[*_MEANS, "dropped"]] = values.reshape(len(values), -1).T
    else:
        table[[*_MEANS, "dropped"]] = np.column_stack(
            [*values[:-1].mean(axis=2), values[-1].sum(1)]
        )
        firsts = [rows[*run, environments[0]][0] for run in runs]
        for name in reversed(COSTS):
            table.insert(6, name, fronts[name].to_numpy()[firsts] if name in fronts else np.nan)
    counts = dict.fromkeys(["dropped", *["front_size"] * per_environment], int)
    return table.astype(counts).assign(against="best of all runs" if true is None else "true front")


def _best(points: np.ndarray) -> np.ndarray:
    return points[moocore.is_nondominated(points, maximise=True)]


def _maximised(fronts: pd.DataFrame, problem: Any) -> tuple[np.ndarray, list[str]]:
    """An instance's points with every objective maximised, and the objectives' headings."""
    objectives = list(filter(is_objective, fronts.columns))
    values = fronts[objectives].to_numpy(float)
    rows = fronts.groupby("algorithm", observed=True).indices
    used = {name: np.flatnonzero(~np.isnan(values[at]).all(axis=0)) for name, at in rows.items()}
    theirs = {name: [objectives[place] for place in places] for name, places in used.items()}
    if problem is None:  # Names are preferred to numbers, which can be matched to any names.
        columns = min((theirs[name] for name in fronts["algorithm"].unique()), key=_are_numbered)
        columns = sorted(columns, key=_number) if _are_numbered(columns) else columns
    else:
        columns = headings(problem)
    if len(columns) < 2:
        raise ValueError("a point needs at least 2 objectives, headed max:NAME or min:NAME")
    points = np.empty((len(fronts), len(columns)))
    for algorithm, at in rows.items():
        matched = _matched(theirs[algorithm], columns, algorithm)
        for place in np.flatnonzero(signs(matched) != signs(columns)):
            # To maximise -x is to minimise x. If x keeps one sign, its bounds show which was meant.
            if not isinstance(problem, DynamicKnapsack) or any(
                k.values[place].min() < 0 < k.values[place].max() for k in problem.environments
            ):
                raise ValueError(
                    f"{algorithm} has {matched[place]!r} for {columns[place]!r}. {_ASK}"
                )
        points[at] = values[np.ix_(at, [objectives.index(c) for c in matched])] * signs(matched)
    if not (finite := np.isfinite(points).all(axis=1)).all():
        _, algorithm, seed, environment = fronts[list(KEYS)].iloc[finite.argmin()]
        raise ValueError(
            f"a point of {algorithm}, seed {seed}, environment {environment} has a missing or "
            "infinite objective"
        )
    return points, columns


def _matched(theirs: list[str], columns: list[str], algorithm: str) -> list[str]:
    """An algorithm's headings, in the order of the instance's."""
    by_name = {heading[4:]: heading for heading in theirs}
    if len(theirs) == len(columns):
        if by_name.keys() == {heading[4:] for heading in columns}:
            return [by_name[heading[4:]] for heading in columns]
        if _are_numbered(theirs):
            return sorted(theirs, key=_number)
    raise ValueError(f"its objectives are {columns}, but {algorithm} has {theirs}")


def _number(heading: str) -> int:
    found = re.fullmatch(r"(?:f|var|obj|objective)[ _]?([0-9]+)", heading[4:], re.IGNORECASE)
    return int(found[1]) if found else -1


def _are_numbered(columns: list[str]) -> bool:
    numbers = sorted(map(_number, columns))
    return numbers in ([*range(len(columns))], [*range(1, len(columns) + 1)])


def _environments(keys: list[tuple], runs: list[tuple], problem: Any) -> list[int]:
    """Those that every run must have."""
    environments, known = sorted({key[2] for key in keys}), set(keys)
    if problem is not None:
        if stray := set(environments) - set(wanted := range(len(problem.environments))):
            raise ValueError(
                f"it has environments 0 to {wanted[-1]}, but some points are of environment "
                f"{max(stray)}: they are numbered from 0"
            )
        environments = list(wanted)
    for algorithm, seed in runs:
        if lacking := [each for each in environments if (algorithm, seed, each) not in known]:
            raise ValueError(
                f"{algorithm}, seed {seed} lacks environment {lacking[0]}"
                + f" and {len(lacking) - 1} more" * (len(lacking) > 1)
                + ", so its means could not be compared: is a file missing, or were environments "
                "read as seeds?"
            )
    return environments


def _references(given: Any, problem: Any, columns: list[str], count: int) -> Sequence[Any]:
    """A maximised point for each environment; None for a pymoo problem that has none."""
    if given is not None:
        point = as_numbers("reference", given)
        if point.shape not in ((), (len(columns),), (count, len(columns))):
            raise ValueError(f"reference needs a number for each of {columns}")
        return list(np.broadcast_to(point * signs(columns), (count, len(columns))))
    if problem is None:
        raise ValueError("give problems, or the reference point that hypervolume is taken from")
    if isinstance(problem, DynamicKnapsack):
        return [knapsack.reference for knapsack in problem.environments]
    return [None] * count if problem.reference is None else -problem.reference


def _true_sets(given: Any, problem: Any, columns: list[str], count: int) -> Sequence[Any]:
    """The maximised points of each environment's true front, or None."""
    if given is None:
        return [None] * count
    if given is True:
        if not isinstance(problem, DynamicKnapsack):
            raise ValueError("true_fronts=True needs its knapsack among the problems")
        given = [exact_front(knapsack, progress=False) for knapsack in problem.environments]
    several = isinstance(given, list | tuple) and given
    listed = (
        given if several and (isinstance(given[0], Front) or np.ndim(given[0]) > 1) else [given]
    )
    if len(listed) != count:
        raise ValueError(f"give a true front for each of its {count} environments")
    found = []
    for front in listed:
        own = isinstance(front, Front)
        points = front.objectives if own else as_points("a true front", front, maximised=False)
        if not len(points) or points.shape[1] != len(columns):
            raise ValueError(f"a true front needs points with a number for each of {columns}")
        found.append(points if own else points * signs(columns))
    return found


def _bounds(knapsack: Knapsack) -> tuple[np.ndarray, np.ndarray]:
    """The least and the most of each objective, and of their sum, if items could be divided."""
    values = np.vstack([knapsack.values, knapsack.values.sum(axis=0)]).astype(float)
    most = np.maximum(values, 0).sum(axis=1)
    for weights, capacity in zip(knapsack.weights, knapsack.capacities, strict=True):
        if (weights >= 0).all() and 0 <= capacity < weights.sum():
            # Any price on weight gives a bound. The best is that of the item that fills the sack.
            worth = np.maximum(values, 0) / np.where(weights > 0, weights, np.inf)
            order = np.argsort(-worth, axis=1)
            last = (weights[order].cumsum(axis=1) > capacity).argmax(axis=1)
            price = np.take_along_axis(worth, order, axis=1)[np.arange(len(values)), last]
            gains = np.maximum(values - price[:, None] * weights, 0).sum(axis=1)
            most = np.minimum(most, price * capacity + gains)
    least = np.minimum(values, 0).sum(axis=1)
    slack = _ROUNDING * np.maximum(-least, most)
    slack[-1] = slack[:-1].sum()
    return least - slack, most + slack


def _as_totals(
    points: np.ndarray, knapsack: Knapsack, bounds: tuple, name: str, columns: list[str]
) -> np.ndarray:
    """The points as the knapsack would add them up, without another program's rounding errors."""
    units = points * 10.0 ** np.array(knapsack.whole.digits)
    totals, with_sum = np.round(units), np.column_stack([points, points.sum(axis=1)])
    beyond = ((with_sum < bounds[0]) | (with_sum > bounds[1])).any(axis=1)
    beyond |= (abs(units - totals) > _ROUNDING * (1 + abs(totals)) / 10).any(axis=1)
    if beyond.any():
        point = _shown(points[beyond.argmax()], columns)
        raise ValueError(f"no plan reaches the point {point} of {name}. {_ASK}")
    return knapsack.in_own_units(totals.astype(np.int64))


def _shown(point: np.ndarray, columns: list[str]) -> str:
    cells = zip(columns, point * signs(columns) + 0.0, strict=True)
    return f"({', '.join(f'{heading} {value:.10g}' for heading, value in cells)})"

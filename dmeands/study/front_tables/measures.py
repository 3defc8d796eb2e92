"""Measure a table of fronts as a study measures its own, whatever program found them."""

import logging
import warnings
from collections.abc import Mapping
from typing import Any

import moocore
import numpy as np
import pandas as pd

from dmeands.checks import flag, one_of
from dmeands.metrics import coverage, density
from dmeands.problems.attainable import ROUNDING
from dmeands.problems.protocol import Problem
from dmeands.study.arguments import Problems, named_problems
from dmeands.study.front_tables.objectives import (
    ASK_ABOUT_SENSES,
    maximised_points,
    own_headings,
    reference_points,
    true_points,
)
from dmeands.study.fronts import COSTS, KEYS, is_objective, signs
from dmeands.study.measurements import volume_from

_MEANS = ("hv", "ad", "front_size", "igd", "igd_plus", "epsilon")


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
        or a dictionary of those by instance. Needed without `problems`. A point is a dictionary
        or a Series by the objectives' names, or a list in the order of the problem's objectives,
        or else of the table's columns.
    true_fronts : bool or dict, default False
        By default, distances are to the best points of all the runs in the same instance and
        environment, and so change when runs are added. True takes the problems' own true fronts.
        A dictionary gives, for some instances, a list with a `Front`, a table or an array in your
        own signs for each environment; for a single environment, the list may be left out.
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
    references = _by_instance(reference, fronts, named)
    parts = []
    for instance in fronts["instance"].unique():
        problem = named[one_of("instance", instance, named)] if named else None
        point = references.get(instance)
        try:
            own = fronts.iloc[instances[instance]]
            parts.append(_measure(own, problem, point, true_fronts.get(instance), per_environment))
        except ValueError as error:
            raise ValueError(f"instance {instance!r}: {error}") from None
    table = pd.concat(parts, ignore_index=True)
    if "warm_up" in table:  # Instances that have no warm-up left the column empty.
        table["warm_up"] = table["warm_up"].eq(True)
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


def _by_instance(
    reference: Any, fronts: pd.DataFrame, problems: Mapping[str, Problem]
) -> Mapping[Any, Any]:
    """Each instance's reference. The keys of a dictionary are instances, or else objectives."""
    instances = fronts["instance"].unique().tolist()
    if not isinstance(reference, Mapping):
        return dict.fromkeys(instances, reference)
    if all(instance in reference for instance in instances):
        return reference
    known = [*instances, *problems]
    if not any(key in known for key in reference):
        objectives = [name[4:] for name in fronts if is_objective(name)]
        objectives += [name for problem in problems.values() for name in problem.objective_names]
        if any(key in objectives or is_objective(key) for key in reference):
            return dict.fromkeys(instances, reference)
        known += objectives
    for key in (key for key in reference if key not in known):
        one_of("name in reference", key, dict.fromkeys(map(str, known)))
    return reference


def _measure(
    fronts: pd.DataFrame, problem: Problem | None, reference: Any, true: Any, per_environment: bool
) -> pd.DataFrame:
    """The rows of one instance."""
    points, columns = maximised_points(fronts, problem)
    rows = fronts.groupby(list(KEYS[1:]), observed=True).indices
    order = {name: place for place, name in enumerate(fronts["algorithm"].unique())}
    runs = sorted({key[:2] for key in rows}, key=lambda run: (order[run[0]], run[1]))
    environments = _environments(list(rows), runs, problem)
    references = reference_points(reference, problem, columns, len(environments))
    true_fronts = true_points(true, problem, columns, len(environments))
    values = np.empty((len(_MEANS) + 1, len(runs), len(environments)))
    for place, environment in enumerate(environments):
        attainable = problem.attainable(place) if problem else None
        origin, target, kept = references[place], true_fronts[place], []
        for number, (algorithm, seed) in enumerate(runs):
            given = points[at := rows[algorithm, seed, environment]]
            name = f"{algorithm}, seed {seed}, environment {environment}"
            if problem and attainable:
                if (ruled_out := attainable.rules_out(given)).any():
                    point = _shown(given[ruled_out.argmax()], columns)
                    advice = _advice(fronts.iloc[at], given, problem, columns)
                    raise ValueError(f"no plan reaches the point {point} of {name}. {advice}")
                given = attainable.without_rounding_errors(given)
            kept.append(front := _best(given))
            if origin is not None and not (front >= origin).all(axis=1).any():
                raise ValueError(
                    f"the front of {name} lies wholly behind the reference point "
                    f"{_shown(origin, columns)}. {ASK_ABOUT_SENSES}"
                )
            # The margin is 0 if the objectives are small integers.
            margin = (ROUNDING * abs(front)).astype(front.dtype)
            if target is not None and coverage(front - margin, target):
                if true is True and attainable:  # A continuous problem's front is only a sample.
                    raise ValueError(
                        f"the front of {name} beats the exact front. {ASK_ABOUT_SENSES}"
                    )
                warnings.warn(
                    f"{algorithm} beats the true front given. {ASK_ABOUT_SENSES}", stacklevel=3
                )
            values[:3, number, place] = volume_from(front, origin), density(front), len(front)
            values[-1, number, place] = len(given) - len(front)
        target = _best(np.concatenate(kept)) if target is None else target
        values[3:6, :, place] = np.transpose([_distances(front, target) for front in kept])
    table = pd.DataFrame(runs, columns=list(KEYS[1:3]))
    table.insert(0, "instance", fronts["instance"].iloc[0])
    first_measured = problem.first_measured if problem else 0
    if per_environment:
        table = table.merge(pd.DataFrame({"environment": environments}), how="cross")
        table[[*_MEANS, "dropped"]] = values.reshape(len(values), -1).T
        table = table.astype({"front_size": int})
        if first_measured:
            table["warm_up"] = table["environment"] < first_measured
    else:
        table[list(_MEANS)] = values[:-1, :, first_measured:].mean(axis=2).T
        table["dropped"] = values[-1].sum(axis=1)
        firsts = [rows[*run, environments[0]][0] for run in runs]
        for name in reversed(COSTS):
            table.insert(6, name, fronts[name].to_numpy()[firsts] if name in fronts else np.nan)
    against = "best of all runs" if true is None else "true front"
    return table.astype({"dropped": int}).assign(against=against)


def _best(points: np.ndarray) -> np.ndarray:
    return points[moocore.is_nondominated(points, maximise=True)]


def _distances(front: np.ndarray, target: np.ndarray) -> list[float]:
    indicators = moocore.igd, moocore.igd_plus, moocore.epsilon_additive
    return [indicator(-front.astype(float), -target.astype(float)) for indicator in indicators]


def _environments(keys: list[tuple], runs: list[tuple], problem: Problem | None) -> list[int]:
    """The environments that every run must have. A run that lacks any of them is refused."""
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
            more = f" and {len(lacking) - 1} more" if len(lacking) > 1 else ""
            raise ValueError(
                f"{algorithm}, seed {seed} lacks environment {lacking[0]}{more}, so its means "
                "could not be compared: is a file missing, or were environments read as seeds?"
            )
    return environments


def _advice(front: pd.DataFrame, points: np.ndarray, problem: Problem, columns: list[str]) -> str:
    """Advice for the user when a front has a point that no solution can reach.

    If the points would fit after a conversion from PlatEMO's form, the advice gives the line of
    code that converts them.
    """
    instance, algorithm, _, environment = front[list(KEYS)].head(1).to_numpy(object)[0].tolist()
    known: list[Any] = [problem.attainable(at) for at in range(len(problem.environments))]
    own = known[int(environment)]
    if own.rules_out(points + own.totals).any():
        return ASK_ABOUT_SENSES
    theirs = own_headings(front, columns)
    totals = [[_plain(total) for total in each.totals * -signs(theirs)] for each in known]
    rows = f"(fronts.instance == {instance!r}) & (fronts.algorithm == {algorithm!r})"
    if len(totals) == 1:
        line = f"fronts.loc[{rows}, {theirs}] -= {totals[0]}"
    else:
        line = (
            f"for number, totals in enumerate({totals}): "
            f"fronts.loc[{rows} & (fronts.environment == number), {theirs}] -= totals"
        )
    return (
        "The points would fit if each is the total profit less the profit taken, as PlatEMO's "
        'knapsack writes it. If so, do not read them with senses="max", which would reverse the '
        'ranking. (If they are plain profits, senses="max" is right.) Convert them with this line:'
        f"\n{line}"
    )


def _plain(number: float) -> float:
    """A whole number is shown as an integer, which pandas can subtract from any column."""
    return int(number) if number == int(number) else float(number)


def _shown(point: np.ndarray, columns: list[str]) -> str:
    cells = zip(columns, point * signs(columns) + 0.0, strict=True)
    return f"({', '.join(f'{heading} {value:.10g}' for heading, value in cells)})"

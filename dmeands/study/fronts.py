"""Fronts as one table with a row for each point, and how a study's runs fill it."""

import logging
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from dmeands.checks import flag
from dmeands.problems.protocol import Problem
from dmeands.study.arguments import Algorithms, Problems
from dmeands.study.definition import Study, define_study
from dmeands.study.workers.computing import check_workers, compute
from dmeands.study.workers.tasks import Experiment, Measurement

KEYS = ("instance", "algorithm", "seed", "environment")
COSTS = ("evaluations", "seconds")


def collect_fronts(
    problems: Problems,
    algorithms: Algorithms,
    runs: int = 100,
    *,
    workers: int | None = None,
    scheduler: Any = None,
    evaluations: int | None = None,
    seconds: float | None = None,
    progress: bool = True,
    costs: bool = False,
) -> pd.DataFrame:
    """Make the runs that `run_study` would, and return every point of their fronts.

    The columns are `instance`, `algorithm`, `seed`, `environment`, and then the objectives in
    your own signs, headed `max:NAME` or `min:NAME`. An objective that an instance lacks is empty
    in its rows. No store keeps fronts, so each call makes the runs.

    Parameters
    ----------
    problems : dict
        Knapsacks or pymoo's problems, by name.
    algorithms : list or dict
        Names or objects, or a dictionary of them by label.
    runs : int, default 100
        Each algorithm runs on each problem with seeds 0 to `runs` - 1.
    workers : int, default None
        Processes on this machine; by default, every core.
    scheduler : str or Client, default None
        A Dask cluster to run on instead.
    evaluations : int, default None
        The total budget of a run, in place of the algorithm's generations.
    seconds : float, default None
        The same, in time.
    progress : bool, default True
        Whether a long study shows its progress.
    costs : bool, default False
        Whether to add each run's `evaluations` and `seconds`, which `measure_fronts` passes on.

    Examples
    --------
    >>> from dmeands import generate
    >>> problems = {"small": generate(objectives=2, items=20, changes=1)}
    >>> list(collect_fronts(problems, ["d-meands-md"], runs=2, evaluations=4000))
    ['instance', 'algorithm', 'seed', 'environment', 'max:f1', 'max:f2']
    """
    study = define_study(problems, algorithms, runs, evaluations=evaluations, seconds=seconds)
    return fronts_of(study, flag("costs", costs), workers, scheduler, progress)


def fronts_of(
    study: Study, costs: bool, workers: int | None, scheduler: Any, progress: bool = True
) -> pd.DataFrame:
    check_workers(workers, scheduler)
    names = [(instance, label) for instance in study.problems for label in study.algorithms]
    missing = [
        (Experiment("fronts", instance, (label,), {"key": str(number)}), range(study.runs))
        for number, (instance, label) in enumerate(names)
    ]
    runs = {}

    def keep(_: Experiment, made: Measurement) -> None:
        runs[int(made.key), made.seed] = {"seed": made.seed, **made.values}

    compute(study, missing, keep, workers=workers, scheduler=scheduler, progress=progress)
    parts = []
    for (number, _), run in sorted(runs.items()):
        instance, label = names[number]
        sizes = [len(points) for points in run["fronts"]]
        if 0 in sizes:
            logging.getLogger("dmeands").warning(
                f"{label} found no point in environment {sizes.index(0)} of {instance} with seed "
                f"{run['seed']}, so that front has no rows."
            )
        keys = instance, label, run["seed"], np.repeat(np.arange(len(sizes)), sizes)
        columns = headings(study.problems[instance])
        points = 0 + np.concatenate(run["fronts"]) * signs(columns)  # Adding 0 turns -0.0 into 0.0.
        cells = dict(zip((*KEYS, *columns), (*keys, *points.T), strict=True))
        parts.append(pd.DataFrame(cells | {name: run[name] for name in COSTS if costs}))
    return pd.concat(parts, ignore_index=True)


def headings(problem: Problem) -> list[str]:
    """The columns of a problem's objectives."""
    senses = ["min" if minimised else "max" for minimised in problem.minimised]
    return [f"{sense}:{name}" for sense, name in zip(senses, problem.objective_names, strict=True)]


def is_objective(heading: object) -> bool:
    return isinstance(heading, str) and heading.startswith(("max:", "min:"))


def signs(columns: Iterable[str]) -> np.ndarray:
    """A factor for each column: -1 if it is minimised, or else 1. It makes all maximised."""
    return np.array([-1 if heading.startswith("min:") else 1 for heading in columns])

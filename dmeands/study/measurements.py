"""What is measured on a run's fronts, when, and how."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from dmeands.metrics import coverage, density, hypervolume
from dmeands.solve import Run

MOST_EXACT_OBJECTIVES = 4
TOLERANCE = 1e-3
# This is tighter, since a ratio to the true front's hypervolume must tell 0.998 from 0.999.
RATIO_TOLERANCE = 1e-4

Values = dict[str, Any]
Metric = Callable[[Any], float]
"""A user's function of a front."""
FrontMeasure = Callable[[Any, int], Mapping[str, float]]
"""A function that takes a front and the number of its environment, and gives values by name."""


class Table(NamedTuple):
    measure: str
    moment: str
    """Which fronts of an environment are measured: at its `end`, its `start`, or `offline`."""

    @property
    def needs_true_fronts(self) -> bool:
        return self.measure in ("exact", "distances")


TABLES = {
    "runs": Table("summary", "end"),
    "coverage": Table("coverage", "end"),
    "starts": Table("hv", "start"),
    "offline": Table("hv", "offline"),
    "true_fronts": Table("exact", "end"),
    "distances": Table("distances", "end"),
    "offline_distances": Table("distances", "offline"),
    "metrics": Table("metric", "end"),
    "start_metrics": Table("metric", "start"),
    "offline_metrics": Table("metric", "offline"),
    "fronts": Table("points", "end"),  # For `collect_fronts`. No store has this table.
}


class Options(NamedTuple):
    """The arguments of a study that say how to measure."""

    strict: bool = True
    offline: int = 0
    most_points: int | None = None


def method(table: str, objectives: int, options: Options) -> str:
    """How the values of a table are measured, in the words that a store records."""
    kind = TABLES[table]
    if kind.measure == "coverage":
        return "strict dominance" if options.strict else "weak dominance"
    if kind.measure == "metric":
        text = "a function of the front"
    elif kind.measure == "distances":
        text = "distances to the true front"
    else:
        allowed = RATIO_TOLERANCE if kind.measure == "exact" else TOLERANCE
        tolerance = tolerance_for(objectives, allowed)
        text = f"hypervolume within {tolerance:g}" if tolerance else "exact hypervolume"
    if kind.needs_true_fronts and options.most_points:
        text += f", of at most {options.most_points} points"
    if kind.moment == "offline":
        text += f", at {options.offline} steps"
    return text


def measuring_modules(table: str) -> set[str]:
    """The modules that a table's values depend on, besides the algorithm's."""
    return {"dmeands.study.true_fronts" if TABLES[table].needs_true_fronts else __name__}


def measure_run(run: Run, measure: FrontMeasure, table: str, first_measured: int) -> Values:
    """A table's values for each environment, and their means from `first_measured` on."""
    kind, row = TABLES[table], {}
    measured = [
        [measure(front, environment) for front in fronts]
        for environment, fronts in enumerate(_fronts_at(kind.moment, run))
    ]
    for name in measured[0][0]:
        values = np.array([[step[name] for step in steps] for steps in measured])
        if kind.moment == "offline":
            row[f"{name}_curve"] = _mean(values[first_measured:]).tolist()
            by_environment = values[:, 1:].mean(axis=1)
        else:
            by_environment = values[:, 0]
        # All metrics share the column `value`, and a row's `metric` says which one it holds.
        column = name if name == "value" else heading(name, kind.moment)
        row[column] = float(_mean(by_environment[first_measured:]))
        row[f"{column}_by_environment"] = by_environment.tolist()
    return row


def heading(name: str, moment: str) -> str:
    return name if moment == "end" else f"{moment}_{name}"


def summary_of(front: Any, _environment: int) -> Values:
    return {"hv": volume(front), "ad": density(front.objectives), "front_size": len(front)}


def hypervolume_of(front: Any, _environment: int) -> Values:
    return {"hv": volume(front)}


def metric_of(metric: Metric, name: str, front: Any, environment: int) -> Values:
    # The metric gets a copy, since it might change the front, and other measurements follow.
    copy = replace(front, objectives=front.objectives.copy(), solutions=front.solutions.copy())
    try:
        value = metric(copy)
    except Exception as error:
        raise ValueError(
            f"the metric {name!r} raised {type(error).__name__} on the {len(front)} solutions "
            f"of environment {environment}: {error}"
        ) from error
    if not isinstance(value[()] if isinstance(value, np.ndarray) else value, Real | np.bool_):
        shape = f" of shape {value.shape}" if hasattr(value, "shape") else ""
        raise ValueError(
            f"the metric {name!r} must return one number, not {type(value).__name__}{shape}"
        )
    return {"value": float(value)}


def measure_coverage(x: Run, y: Run, strict: bool, first_measured: int) -> Values:
    """The mean share of `y`'s front that `x` covers. Empty fronts of `y` are left out."""
    shares = [
        coverage(ours.objectives, theirs.objectives, strict=strict)
        for ours, theirs in zip(x.fronts[first_measured:], y.fronts[first_measured:], strict=True)
        if len(theirs)
    ]
    return {"coverage": float(_mean(np.array(shares)))}


def volume(front: Any, tolerance: float = TOLERANCE) -> float:
    """A front's hypervolume as studies measure it: exact for few objectives, or else estimated."""
    return front.hypervolume(tolerance=tolerance_for(front.objectives.shape[1], tolerance))


def volume_from(points: np.ndarray, reference: Any, tolerance: float = TOLERANCE) -> float:
    """Like `volume`, for an array of maximised points. It is NaN if `reference` is None."""
    if reference is None:
        return np.nan
    beyond = points[(points > reference).all(axis=1)]
    allowed = tolerance_for(points.shape[1], tolerance)
    return hypervolume(beyond, reference=reference, tolerance=allowed)


def tolerance_for(objectives: int, tolerance: float) -> float | None:
    return None if objectives <= MOST_EXACT_OBJECTIVES else tolerance


def _fronts_at(moment: str, run: Run) -> Sequence[Sequence[Any]]:
    """For each environment, the fronts to measure."""
    if moment == "end":
        return [[front] for front in run.fronts]
    seen: list[list[Any]] = [[] for _ in run.fronts]
    for snapshot in run.snapshots:
        seen[snapshot.environment].append(snapshot.front)
    return seen if moment == "offline" else [fronts[:1] for fronts in seen]


def _mean(values: np.ndarray) -> np.ndarray:
    return values.mean(axis=0) if len(values) else np.full(values.shape[1:], np.nan)

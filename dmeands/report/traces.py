"""Hypervolume over the course of single runs."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

from dmeands.algorithms.base import Algorithm
from dmeands.algorithms.registry import label, resolve_algorithm
from dmeands.problems.knapsack import DynamicKnapsack, Knapsack
from dmeands.report.style import PALE, literal, markers, palette
from dmeands.solve import trace

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

Algorithms = str | Algorithm | Iterable[str | Algorithm] | Mapping[str, str | Algorithm]

_MEASURES = {"hv": "Hypervolume", "front_size": "Solutions on the front"}


def plot_traces(
    ax: Axes,
    problem: Knapsack | DynamicKnapsack,
    algorithms: Algorithms,
    *,
    seed: int = 0,
    samples: int = 10,
    evaluations: int | None = None,
) -> pd.DataFrame:
    """Run each algorithm once, and draw its hypervolume over time. Returns `measure_traces`' table.

    Parameters
    ----------
    ax : Axes
        Where to draw.
    problem : Knapsack or DynamicKnapsack
        What to solve.
    algorithms : list or dict
        Names or objects, or a dictionary of them by label.
    seed : int, default 0
        The same for each algorithm.
    samples : int, default 10
        The steps in each environment.
    evaluations : int, default None
        The total budget of each run; by default, each algorithm's own generations.
    """
    traces = measure_traces(
        problem, algorithms, seed=seed, samples=samples, evaluations=evaluations
    )
    draw_traces(ax, traces)
    return traces


def measure_traces(
    problem: Knapsack | DynamicKnapsack,
    algorithms: Algorithms,
    *,
    seed: int = 0,
    samples: int = 10,
    evaluations: int | None = None,
) -> pd.DataFrame:
    """A row for each algorithm, environment (from 0) and step (0, its start, to `samples`).

    The hypervolume is measured from the knapsack's reference point, to within 0.1%.

    Parameters
    ----------
    problem : Knapsack or DynamicKnapsack
        What to solve.
    algorithms : list or dict
        Names or objects, or a dictionary of them by label.
    seed : int, default 0
        The same for each algorithm.
    samples : int, default 10
        The steps in each environment.
    evaluations : int, default None
        The total budget of each run; by default, each algorithm's own generations.

    Examples
    --------
    >>> from dmeands import generate
    >>> measure_traces(generate(2, 10, changes=0), "d-meands", samples=1).iloc[:, :4]
      algorithm  environment  step  evaluations
    0  d-meands            0     0         1000
    1  d-meands            0     1       101000
    """
    import pandas as pd

    rows = [
        {
            "algorithm": name,
            "environment": environment,
            "step": index % (samples + 1),
            "evaluations": spent,
            "hv": front.hypervolume(tolerance=1e-3),
            "front_size": len(front),
        }
        for name, algorithm in _by_name(algorithms).items()
        for index, (environment, spent, front) in enumerate(
            trace(problem, algorithm, seed=seed, samples=samples, evaluations=evaluations)
        )
    ]
    return pd.DataFrame(rows)


def draw_traces(ax: Axes, traces: pd.DataFrame, measure: str = "hv", legend: bool = True) -> None:
    """Draw `measure_traces`' "hv" or "front_size". A marker ends each environment's line.

    Parameters
    ----------
    ax : Axes
        Where to draw.
    traces : pandas.DataFrame
        What `measure_traces` gives.
    measure : str, default "hv"
        The column to draw.
    legend : bool, default True
        Whether to name the lines.
    """
    from matplotlib.ticker import MaxNLocator

    first, last = traces.environment.min() + 1, traces.environment.max() + 1
    colours, marks = palette(traces.algorithm), markers(traces.algorithm)
    lines = {}
    for name, run in traces.groupby("algorithm", sort=False):
        for environment, seen in run.groupby("environment"):
            progress = seen.step / traces.step.max()
            (lines[literal(label(name))],) = ax.plot(
                environment + 0.5 + progress if last > first else 100 * progress,
                seen[measure],
                color=colours[name],
                linewidth=1.4,
                marker=marks[name],
                markevery=[-1],
                markersize=4.5,
            )
    if last > first:
        for environment in range(first, last):
            ax.axvline(environment + 0.5, color=PALE, linewidth=0.8, zorder=0)
        ax.set(xlabel="Environment", xlim=(first - 0.5, last + 0.5 + (last - first) / 80))
        ax.xaxis.set_major_locator(MaxNLocator(11, integer=True))
        ax.tick_params(axis="x", length=0)
    else:
        ax.set_xlabel("Share of the budget (%)")
    ax.set_ylabel(_MEASURES[measure])
    if legend:
        # Clear of the axis's power of ten, which stands at the top left.
        place: dict[str, Any] = {
            "loc": "lower right",
            "bbox_to_anchor": (1, 1),
            "borderaxespad": 0.2,
        }
        columns = 2 if len(lines) == 4 or max(map(len, lines)) > 16 else 3
        ax.legend(lines.values(), lines.keys(), ncols=columns, columnspacing=1.2, **place)


def summarise_traces(traces: pd.DataFrame) -> pd.DataFrame:
    """A row an algorithm, with its means over the environments.

    `hv` is at an environment's end, and `relative` is that as a share of the highest. `head_start`
    is the hypervolume just after a change, as a share of the same run's at that environment's end.

    Parameters
    ----------
    traces : pandas.DataFrame
        What `measure_traces` gives.
    """
    steps = traces.set_index(["algorithm", "environment"])
    starts, ends = steps[steps.step == 0], steps[steps.step == steps.step.max()]
    summary = ends.groupby("algorithm", sort=False).agg(
        hv=("hv", "mean"), front_size=("front_size", "mean"), evaluations=("evaluations", "max")
    )
    # Where nothing fits, every hypervolume is zero and none is behind.
    summary["relative"] = (summary.hv / summary.hv.max()).fillna(1)
    shares = (starts.hv / ends.hv).fillna(1).drop(0, level="environment")
    summary["head_start"] = shares.groupby("algorithm").mean()
    return summary


def _by_name(algorithms: Algorithms) -> dict[str, Algorithm]:
    if isinstance(algorithms, Mapping):
        named = {str(name): resolve_algorithm(given) for name, given in algorithms.items()}
    else:
        listed = [algorithms] if isinstance(algorithms, str | Algorithm) else algorithms
        named = {}
        for algorithm in map(resolve_algorithm, listed):
            if named.setdefault(algorithm.name, algorithm) != algorithm:
                raise ValueError(
                    f"two algorithms are called {algorithm.name!r}: name them in a dictionary"
                )
    if not named:
        raise ValueError("give at least one algorithm to trace")
    return named

"""Statistical plots of any study's table. Each follows the data that it is given."""

import textwrap
from collections.abc import Mapping

import pandas as pd
import seaborn as sns
from matplotlib import pyplot
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from dmeands.algorithms.registry import label
from dmeands.report.style import INK, PALE, WIDTH, literal, markers, palette
from dmeands.study.directions import direction
from dmeands.study.statistics import BETTER, WORSE

METRICS = {"hv": "hypervolume", "ad": "density", "seconds": "time", "igd_plus": "IGD+"}
"""What prose calls a column. Any other is called by its own name."""

_LONGEST_LINE = 26


def axis_title(metric: str, way: str | None = None) -> str:
    """The metric's name, and the `direction` of its tests, or else the one that its name implies.

    Parameters
    ----------
    metric : str
        The name of a column.
    way : str, default None
        Which way is better, in words.

    Examples
    --------
    >>> axis_title("ad"), axis_title("reach")
    ('Density (lower is better)', 'Reach (higher is taken as better)')
    """
    name = METRICS.get(metric, metric)
    return literal(f"{name[:1].upper()}{name[1:]} ({way or direction(metric)})")


def for_plots(table: pd.DataFrame) -> pd.DataFrame:
    """The table with names as a figure shows them: in the paper's spelling, and never a formula.

    Parameters
    ----------
    table : pandas.DataFrame
        Its columns `instance` and `algorithm` are respelt, if it has them.
    """
    spellings = {"instance": literal, "algorithm": lambda name: literal(label(name))}
    return table.assign(**{c: table[c].map(spell) for c, spell in spellings.items() if c in table})


def plot_means(table: pd.DataFrame, metric: str, higher_is_better: bool | None = None) -> Axes:
    """A line an instance, with each algorithm's mean and one standard deviation to each side.

    Parameters
    ----------
    table : pandas.DataFrame
        A row a run, as `run_study` gives it.
    metric : str
        The column to draw.
    higher_is_better : bool, default None
        What the axis's title says; by default, what the metric's name implies.
    """
    shown = for_plots(table)
    names = shown["algorithm"].unique()
    height = 1.3 + shown["instance"].nunique() * (0.08 + 0.055 * len(names))
    ax = pyplot.subplots(figsize=(WIDTH, height), layout="constrained")[1]
    looks = {"palette": palette(names), "markers": list(markers(names).values())}
    dodge = 0.55 if len(names) > 1 else 0
    points = {"linestyle": "", "markersize": 3.5, "linewidth": 1, "dodge": dodge}
    sns.pointplot(
        shown, x=metric, y="instance", hue="algorithm", errorbar="sd", ax=ax, **looks, **points
    )
    _rule_between_rows(ax)
    title = axis_title(metric, direction(metric, higher_is_better))
    ax.set(xlabel=f"{title}, in seconds" if metric == "seconds" else title, ylabel="")
    if legend := ax.get_legend():
        legend.remove()
    ax.figure.legend(loc="outside upper center", ncols=min(len(names), 4), markerscale=1.6)
    return ax


def plot_gains(
    tests: pd.DataFrame, by: str = "y", colours: Mapping[str, str] | None = None
) -> Figure:
    """A `contrast` at a glance: a panel a metric, a line for each value of `by`, a mark a test.

    A mark is filled where the difference is significant, and those are counted above the line.

    Parameters
    ----------
    tests : pandas.DataFrame
        What `contrast` gives.
    by : str, default "y"
        The column whose values get a line each; "y" is the algorithm that is compared with.
    colours : mapping of str to str, default None
        A colour for each of those values; by default, their `palette`.
    """
    rows, panels = list(tests[by].unique()), tests.groupby("metric", sort=False)
    # A long name is wrapped, and its row grows, so that the panels keep their width.
    names = [textwrap.fill(label(row), _LONGEST_LINE, break_on_hyphens=False) for row in rows]
    lines = max((name.count("\n") + 1 for name in names), default=1)
    size = WIDTH, 1.3 + max(0.62, 0.17 * lines) * len(rows)
    figure, axes = pyplot.subplots(
        1, len(panels), figsize=size, sharey=True, squeeze=False, layout="constrained"
    )
    colours = colours or palette(rows)
    for ax, (metric, panel) in zip(axes.flat, panels, strict=True):
        for place, row in enumerate(rows):
            own = panel[panel[by] == row]
            heights = [place - 0.15 + 0.45 * (i + 0.5) / len(own) for i in range(len(own))]
            fills = [colours[row] if sign in "<>≠" else "white" for sign in own["sign"]]
            ax.scatter(own["gain"], heights, 17, fills, edgecolors=colours[row], lw=0.8, zorder=3)
            better, worse = ((own["verdict"] == verdict).sum() for verdict in (BETTER, WORSE))
            ax.text(
                0.5,
                place - 0.27,
                f"better in {better}, worse in {worse}",
                size=9,
                ha="center",
                bbox={"facecolor": "white", "linewidth": 0, "pad": 1},
                transform=ax.get_yaxis_transform(),
            )
        ax.set_yticks(range(len(rows)), [literal(name) for name in names])
        _rule_between_rows(ax)
        percent_axis(ax)
        way = panel["direction"].iloc[0] if "direction" in panel else None
        title = textwrap.fill(axis_title(str(metric), way), max(16, 64 // len(panels)))
        ax.set_title(title, size=10 if len(panels) < 3 else 8)
    return figure


def percent_axis(ax: Axes) -> None:
    """Dress a horizontal axis of relative differences.

    Parameters
    ----------
    ax : Axes
        Its x values are shares, where 1 is 100%.
    """
    ax.axvline(0, color=INK, linewidth=0.8, zorder=1)
    ax.xaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
    ax.xaxis.set_major_formatter(
        lambda share, _: f"{100 * share:+g}%".replace("-", "−") if abs(share) > 1e-9 else "0"
    )


def _rule_between_rows(ax: Axes) -> None:
    count = len(ax.get_yticks())
    edges = [row + 0.5 for row in range(count - 1)]
    ax.hlines(edges, 0, 1, PALE, linewidth=0.8, transform=ax.get_yaxis_transform(), zorder=0)
    ax.set_ylim(count - 0.5, -0.5)
    ax.tick_params(left=False, labelsize=9)
    ax.spines["left"].set_visible(False)

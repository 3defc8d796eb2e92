"""Drawings that explain the problem and the MEANDS family."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from itertools import combinations, groupby
from typing import TYPE_CHECKING, Any

import numpy as np

from dmeands.parts.archive.subset_archive import subset_members
from dmeands.problems.front import Front
from dmeands.problems.knapsack import DynamicKnapsack, Knapsack
from dmeands.report.style import GREY, INK, PALE, PALETTE, WIDTH, literal

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

Points = Mapping[str, Sequence[float]]
"""Solutions' objectives, by name."""

_BLUE, _ORANGE, _RED = PALETTE[0], PALETTE[1], PALETTE[3]
_LIGHT_BLUE, _LIGHT_ORANGE, _LIGHT_GREEN = "#dcecf6", "#fcefd2", "#d9f1e8"


def plot_schedule(ax: Axes, problem: DynamicKnapsack) -> None:
    """A cell for each objective and environment, marked where a change redraws the objective."""
    from matplotlib.colors import ListedColormap
    from matplotlib.ticker import MaxNLocator

    values = np.array([knapsack.values for knapsack in problem.environments])
    redrawn = (np.diff(values, axis=0, prepend=values[:1]) != 0).any(axis=2).T
    edges = (np.arange(size + 1) + 0.5 for size in redrawn.T.shape)
    shades = ListedColormap([PALE, _BLUE])
    ax.pcolormesh(*edges, redrawn, cmap=shades, vmin=0, vmax=1, edgecolors="white", linewidth=1)
    ax.set(xlabel="Environment", ylabel="Objective")
    ax.invert_yaxis()
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_locator(MaxNLocator(12, integer=True))
    ax.tick_params(length=0)
    ax.spines[:].set_visible(False)


def plot_change(before: Knapsack, after: Knapsack, solutions: np.ndarray) -> Figure:
    """Some solutions of a two-objective knapsack, and what a change does to their front."""
    from matplotlib import pyplot

    figure, (left, right) = pyplot.subplots(1, 2, figsize=(WIDTH, 4), sharex=True, sharey=True)
    for ax, knapsack, title in ((left, before, "Before"), (right, after, "After")):
        feasible = knapsack.evaluate(solutions[knapsack.fits(solutions)])
        ax.scatter(*feasible.T, s=4, color="#c9ced6", linewidths=0, rasterized=True)
        ax.set(title=f"{title} the change", xlabel="$f_1$")
    old, new = Front.of(before, solutions), Front.of(after, solutions)
    moved, fits = after.evaluate(old.solutions), after.fits(old.solutions)
    left.scatter(*old.objectives.T, s=22, color=_BLUE, label="The old front")
    ring: dict[str, Any] = {"s": 60, "marker": "s", "facecolors": "none", "edgecolors": INK}
    right.scatter(*moved[fits].T, s=22, color=_BLUE)
    right.scatter(*moved[~fits].T, s=34, color=_RED, marker="x", label="Now overweight")
    right.scatter(*new.objectives.T, **ring, label="The new front")
    left.set_ylabel("$f_2$")
    figure.legend(loc="outside upper center", ncols=3)
    return figure


def flowchart() -> Figure:
    """The loop of MEANDS, with what D-MEANDS and D-MEANDS-MD add to it."""
    ax = _canvas(7.4, xlim=(0, 10), ylim=(8.55, -0.5))
    centre, side = 3.3, 8.25

    def box(x: float, y: float, text: str, fill: str = _LIGHT_BLUE, shape: str = "square") -> Any:
        frame = {"boxstyle": f"{shape},pad=0.55", "facecolor": fill, "edgecolor": GREY}
        return ax.text(x, y, text, ha="center", va="center", size=10.5, bbox=frame, zorder=3)

    def arrow(start: Any, end: Any, words: str = "", route: str = "arc3") -> None:
        (x, y), (to_x, to_y) = start.get_position(), end.get_position()
        ends = {"patchA": start.get_bbox_patch(), "patchB": end.get_bbox_patch()}
        line = {"arrowstyle": "-|>", "color": INK, "connectionstyle": route, **ends}
        ax.annotate("", (to_x, to_y), (x, y), arrowprops=line, zorder=4)
        if words:
            at = (x + 0.15, y + 0.55) if x == to_x else (x + 2.35, y - 0.1)
            ax.text(*at, words, size=10, style="italic")

    sample = box(centre, 0, "Draw 1,000 random solutions")
    fill = box(centre, 1, "Offer each to every subset")
    first = box(centre, 2, "First parent: a random member of\na subset that wins a tournament")
    coin = box(centre, 3, "Take a random mate this time?", _LIGHT_ORANGE, "round")
    second = box(centre, 4, "Second parent: likewise,\nfrom another subset")
    stranger = box(side, 4, "D-MEANDS-MD\nSecond parent:\na random solution", _LIGHT_ORANGE)
    breed = box(centre, 5, "Cross them; mutate and\nrepair the children")
    offer = box(centre, 6, "Offer each child to every subset;\na subset scores for each it takes")
    ended = box(centre, 7, "Has this environment ended?", "white", "round")
    report = box(centre, 8, "Report the archive as its front")
    memory = box(side, 8, "D-MEANDS\nAt a change, keep the\narchive and top it up", _LIGHT_GREEN)
    for pair in ((sample, fill), (fill, first), (first, coin), (second, breed), (breed, offer)):
        arrow(*pair)
    arrow(offer, ended)
    arrow(report, memory)
    across_first, down_first = "angle,angleA=0,angleB=90", "angle,angleA=90,angleB=0"
    arrow(coin, second, "no")
    arrow(coin, stranger, "yes", across_first)
    arrow(stranger, breed, route=down_first)
    arrow(ended, report, "yes")
    arrow(ended, first, route="bar,fraction=-0.47")
    ax.text(0.65, 6.9, "no", size=10, style="italic")
    corner = ax.text(9.9, 1, "")
    arrow(corner, fill)
    ax.plot([side, 9.9, 9.9, 9.8], [8, 8, 1, 1], color=INK, linewidth=1)
    return ax.figure


def subset_name(subset: Sequence[int]) -> str:
    """Objectives counted from 1.

    >>> subset_name((0, 2))
    '{1,3}'
    """
    return "{" + ",".join(str(objective + 1) for objective in subset) + "}"


def members_by_name(points: Points) -> dict[tuple[int, ...], list[str]]:
    """Each subset's members, smallest subsets first."""
    names, members = list(points), subset_members(list(points.values()))
    order = sorted(members, key=lambda subset: (len(subset), subset))
    return {subset: [names[index] for index in members[subset]] for subset in order}


def plot_pairs(points: Points) -> Figure:
    """A panel for each subset of two objectives, with its members and the region they dominate."""
    from matplotlib import pyplot

    pairs = {key: names for key, names in members_by_name(points).items() if len(key) == 2}
    rows = math.ceil(len(pairs) / 3)
    figure = pyplot.figure(figsize=(WIDTH, 2.35 * rows))
    least, most = np.min(list(points.values())) - 1, np.max(list(points.values())) + 1.5
    for panel, ((i, j), members) in enumerate(pairs.items(), 1):
        ax = figure.add_subplot(rows, 3, panel)
        for name, point in points.items():
            x, y, member = point[i], point[j], name in members
            if member:
                ax.fill_between([least, x], least, y, color=_LIGHT_BLUE, linewidth=0)
            ax.plot(x, y, "o", color=_BLUE if member else GREY, mfc=None if member else "white")
            weight = "bold" if member else "normal"
            ax.annotate(literal(name), (x, y), (3, 3), textcoords="offset points", weight=weight)
        ax.set(title=subset_name((i, j)), xlabel=f"$f_{{{i + 1}}}$", ylabel=f"$f_{{{j + 1}}}$")
        ax.set(xlim=(least, most), ylim=(least, most), xticks=[], yticks=[])
    return figure


def plot_lattice(points: Points, child: Sequence[float]) -> Figure:
    """Every subset above those inside it: whether a child enters, or which members keep it out."""
    members = members_by_name(points)
    entered = subset_members([*points.values(), child])
    archive = members[max(members, key=len)]
    ax = _canvas(0.3 + 1.1 * (len(child) - 1), xlim=(0, 1), ylim=(1.6, len(child) + 0.4))
    places: dict[tuple[int, ...], tuple[float, int]] = {}
    for size, group in groupby(members, key=len):
        row = list(group)
        places |= {subset: ((i + 0.5) / len(row), size) for i, subset in enumerate(row)}
    for subset, (x, y) in places.items():
        enters = len(points) in entered[subset]
        on = list(subset)
        rivals = [n for n in archive if (np.take(points[n], on) >= np.take(child, on)).all()]
        for inner in combinations(subset, len(subset) - 1) if len(subset) > 2 else ():
            line = {"color": PALE, "linewidth": 1} if enters else {"color": _ORANGE}
            ax.plot(*zip((x, y), places[inner], strict=True), **line, zorder=1 if enters else 2)
        fill, edge = (_LIGHT_BLUE, _BLUE) if enters else (_LIGHT_ORANGE, _ORANGE)
        verdict = "enters" if enters else f"barred: {literal(', '.join(rivals))}"
        frame = {"boxstyle": "round,pad=0.35", "facecolor": fill, "edgecolor": edge}
        ax.text(
            x,
            y,
            f"{subset_name(subset)}\n{verdict}",
            ha="center",
            va="center",
            size=9.5,
            bbox=frame,
        )
    return ax.figure


def _canvas(height: float, **limits: tuple[float, float]) -> Any:
    from matplotlib import pyplot

    ax = pyplot.figure(figsize=(WIDTH, height), layout="none").add_axes((0.01, 0, 0.98, 1))
    ax.set(**limits)
    ax.set_axis_off()
    return ax

"""The home page's picture of the problem. In notebooks/, `python -m paper.pictures` redraws it."""

from itertools import product
from pathlib import Path

import moocore
import numpy as np
from matplotlib import pyplot
from matplotlib.figure import Figure

import dmeands as dm
from dmeands.report import GREY, PALETTE, STYLE, WIDTH

ITEMS = 12
SEED = 7  # The first draw that has several points of each kind to show.
BLUE, ORANGE = PALETTE[0], PALETTE[3]


def draw_problem() -> Figure:
    """Every way to pack a small knapsack with two objectives, before and after one change."""
    before, after = dm.generate(objectives=2, items=ITEMS, changes=1, seed=SEED).environments
    packs = np.array(list(product([0, 1], repeat=ITEMS)))
    figure, (left, right) = pyplot.subplots(1, 2, figsize=(WIDTH, 3), sharey=True)
    best = []
    for axes, knapsack in ((left, before), (right, after)):
        fitting = packs[_fits(packs, knapsack)]
        totals = fitting @ knapsack.values.T
        on_front = moocore.is_nondominated(totals, maximise=True)
        best.append(fitting[on_front])
        axes.scatter(*totals.T, s=5, color=GREY, alpha=0.4, linewidths=0, label="A way to pack")
        axes.scatter(*totals[on_front].T, s=60, color=BLUE, label="Best trade-offs")
        axes.set(xlabel="Value for goal 1 →", xticks=[], yticks=[])
    old = best[0][_fits(best[0], after)] @ after.values.T
    right.scatter(*old.T, s=60, color=ORANGE, marker="X", label="Old best, if they still fit")
    left.set(title="Pack for two goals at once", ylabel="Value for goal 2 →")
    right.set(title="Then the items change")
    legend = figure.legend(*right.get_legend_handles_labels(), loc="outside lower center", ncols=3)
    legend.legend_handles[0].set(sizes=[25], alpha=1)  # type: ignore[union-attr]
    return figure


def _fits(packs: np.ndarray, knapsack: dm.Knapsack) -> np.ndarray:
    return (packs @ knapsack.weights.T <= knapsack.capacities).all(axis=1)


if __name__ == "__main__":
    pyplot.rcParams.update(STYLE)
    pyplot.rc("font", size=13)  # Larger than a chapter's, so that it reads on a phone.
    pyplot.rc("axes", titlesize=14)
    pyplot.rc("legend", fontsize=12, handletextpad=0, columnspacing=1)
    draw_problem().savefig(Path(__file__).parents[2] / "book/_static/problem.png", dpi=200)

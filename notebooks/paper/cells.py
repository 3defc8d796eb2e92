"""Our measurements beside the cells that the paper prints."""

from collections.abc import Iterable

import pandas as pd

from dmeands.study import contrast
from paper.printed import (
    DDIS,
    HYPERVOLUMES,
    MD,
    MEANDS,
    MS,
    PLUS,
    SHOWCASE,
    STAR,
    printed_coverage,
    printed_tests,
)
from paper.readings import HYPERVOLUMES as MEASURES
from paper.scenarios import SIZES

COVERAGE_TOLERANCE = 0.05
"""A coverage value agrees with the printed one if it is no further from it than this."""
_SCENARIO = [*SIZES, "on_grid"]


def contrasts(
    runs: pd.DataFrame, x: str, rivals: Iterable[str], metrics: Iterable[str]
) -> pd.DataFrame:
    """`contrast`, on runs `with_scenarios`, which the tests keep."""
    scenarios = runs.drop_duplicates("instance").set_index("instance")[_SCENARIO]
    metrics = list(metrics)
    known = {metric: True for metric in metrics if metric in ("sum", "variety")}
    return contrast(runs, x, rivals, metrics, higher_is_better=known).join(scenarios, on="instance")


def beside_printed(tests: pd.DataFrame, tables: Iterable[int]) -> pd.DataFrame:
    """Add the `printed` sign and its `table`, where these tables have one, and if it `differs`.

    `printed_as` is that sign as a "win", a "loss" or a "tie" of the authors' algorithm.
    """
    cells = printed_tests()
    cells = cells[cells["table"].isin(list(tables))].assign(on_grid=True)
    won = cells["printed"] == cells["metric"].map({"hv": ">", "ad": "<"})
    cells["printed_as"] = won.map({True: "win", False: "loss"}).mask(cells["printed"] == "=", "tie")
    tests = tests.merge(cells, "left", [*_SCENARIO, "metric", "x", "y"])
    return tests.assign(differs=tests["printed"].notna() & (tests["printed"] != tests["sign"]))


def agreement(signs: pd.DataFrame) -> pd.DataFrame:
    """Of the printed wins, losses and ties: how many are `printed`, and how many of them `ours`.

    `guess` is the score of saying that the authors' algorithm always wins. The last row is "all".
    """
    kinds = signs.groupby("printed_as")["differs"]
    counts = pd.DataFrame({"printed": kinds.size(), "ours": kinds.size() - kinds.sum()})
    counts = counts.reindex(["win", "loss", "tie"], fill_value=0).astype(int)
    counts["guess"] = counts["printed"].where(counts.index == "win", 0)
    counts.loc["all"] = counts.sum()
    return counts


def constant_guess(printed: pd.Series) -> int:
    """The most coverage values that one number, guessed for them all, can agree with.

    >>> constant_guess(pd.Series([0.0, 0.04, 0.1, 0.5]))
    3
    """
    width = 2 * COVERAGE_TOLERANCE + 1e-9
    return max((int(printed.between(low, low + width).sum()) for low in printed), default=0)


def mean_coverage(coverage: pd.DataFrame) -> pd.DataFrame:
    """A row for each instance and F(x, y): `ours`, its `std`, and the `printed` value if any."""
    groups = coverage.groupby(["instance", *_SCENARIO, "x", "y"], sort=False)["coverage"]
    means = groups.agg(ours="mean", std="std").reset_index()
    means = means.merge(printed_coverage().assign(on_grid=True), "left", [*_SCENARIO, "x", "y"])
    distance = (means["ours"] - means["printed"]).abs()
    return means.assign(distance=distance, differs=distance > COVERAGE_TOLERANCE)


def printed_cells(runs: pd.DataFrame, coverage: pd.DataFrame) -> pd.DataFrame:
    """Those of the 378 cells that these runs reach, once for each reading of the `hypervolume`.

    A cell `agrees`, or not; a sign that does not is `opposite` if both tests are significant.
    """
    sides = {MEANDS: [STAR, MS], MD: [STAR, PLUS, DDIS, MEANDS]}
    tests = pd.concat([contrasts(runs, x, ys, ["hv", "sum", "ad"]) for x, ys in sides.items()])
    means, parts = mean_coverage(coverage).assign(metric="coverage"), []
    for hypervolume, column in MEASURES.items():
        own = tests[tests["metric"].isin([column, "ad"])].replace({"metric": {column: "hv"}})
        parts += [p.assign(hypervolume=hypervolume) for p in (beside_printed(own, range(9)), means)]
    cells = pd.concat(parts, ignore_index=True).dropna(subset="printed")
    tables = cells["table"].astype(int)
    return cells.assign(
        table=tables,
        tables=pd.cut(tables, [0, 3, 7, 8, 11], labels=["1–3", "5–7", "8", "9–11"]).astype(str),
        agrees=~cells["differs"],
        opposite=cells["differs"] & cells["sign"].isin(["<", ">"]) & (cells["printed"] != "="),
    ).sort_values("table", kind="stable")


def best_runs(runs: pd.DataFrame, column: str = "hv") -> pd.DataFrame:
    """Each algorithm's run with the highest mean on each instance."""
    return runs.loc[runs.groupby(["instance", "algorithm"], sort=False)[column].idxmax()]


def showcase_values(runs: pd.DataFrame, column: str = "hv") -> pd.Series:
    """Our counterparts of the three printed hypervolumes; missing if the runs do not reach them."""
    best = best_runs(runs.query(f"on_grid and {SHOWCASE}"), column).set_index("algorithm")
    return best[f"last_{column}"].reindex(list(HYPERVOLUMES))

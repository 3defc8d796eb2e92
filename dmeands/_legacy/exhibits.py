"""The paper's figures and tables as a chapter shows them, each with its caption."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from dmeands._legacy.comparisons import (
    COVERAGE_TOLERANCE,
    layout_tests,
    table_number,
    with_sizes,
)
from dmeands._legacy.experiments import PAPER, QUICK, Grid, multiplier
from dmeands._legacy.panels import gain_strips, instance_panels
from dmeands._legacy.printed import COVERAGE_TABLES, STAR, TEST_TABLES
from dmeands._legacy.verdicts import NOT_REPLICATED, NOT_TESTED, PARTLY, REPLICATED
from dmeands._legacy.wording import METRICS, agreement, percent, spelt
from dmeands.algorithms.meands import DMeands
from dmeands.algorithms.registry import label
from dmeands.parts.archive.subsets import MAX_SUBSET_OBJECTIVES
from dmeands.report.chapter import Chapter
from dmeands.report.page import counted, listed, say, show_figure
from dmeands.report.parameters import Whole
from dmeands.report.table import show_table
from dmeands.study.statistics import BETTER

_SYMBOLS = {REPLICATED: "✓", PARTLY: "◐", NOT_REPLICATED: "✗", NOT_TESTED: "○"}


def grid_parameters(paper: Grid = PAPER, quick: Grid = QUICK) -> dict[str, Any]:
    """For `open_chapter`: the sizes of the instances, and the runs."""
    return {
        "objectives": Whole(
            paper.objectives, quick.objectives, least=2, most=MAX_SUBSET_OBJECTIVES
        ),
        "items": Whole(paper.items, quick.items, least=2),
        "changes": Whole(paper.changes, quick.changes),
        "runs": Whole(paper.runs, quick.runs, least=2),
    }


def grid_of(chapter: Chapter) -> Grid:
    sizes = (sorted(each) for each in (chapter.objectives, chapter.items, chapter.changes))
    objectives, items, changes = sizes
    return Grid(objectives, items, changes, chapter.runs)


def describe(grid: Grid) -> str:
    """
    >>> describe(Grid((4, 6), (30,), (20,), runs=5))
    '5 runs of each algorithm on 2 instances (4 and 6 objectives; 30 items; 20 changes)'
    """
    count = len(grid.objectives) * len(grid.items) * len(grid.changes)
    return (
        f"{counted(grid.runs, 'run')} of each algorithm on {counted(count, 'instance')} "
        f"({listed(grid.objectives)} objectives; {listed(grid.items)} items; "
        f"{listed(grid.changes)} change{'s' * (list(grid.changes) != [1])})"
    )


def show_panels(runs: pd.DataFrame, metric: str, algorithms: Sequence[str], number: int) -> None:
    """One of Figures 3–11."""
    name = METRICS[metric]
    remark = {
        "hv": "Each panel has its own scale, which does not start at zero.",
        "ad": "Density tends to fall as a front grows, so the mean number of solutions stands "
        "beside it. Each panel has its own scale.",
        "seconds": "These are our implementations, not the authors' Java programs.",
    }[metric]
    show_figure(
        instance_panels(runs, metric, algorithms),
        f"{name.capitalize()}: the mean of {counted(runs['seed'].nunique(), 'run')}, with one "
        f"standard deviation to each side. EC is the number of changes. {remark}",
        alt=f"A panel for each instance, with the mean {name} of {listed(map(label, algorithms))}.",
        label=f"Figure {number}",
    )


def show_gains(tests: pd.DataFrame, remark: str = "") -> None:
    """The figure that sums up a `contrast`."""
    x = tests["x"].iloc[0]
    show_figure(
        gain_strips(tests),
        f"{spelt(x)} against each rival, a mark for each instance. A filled mark is a significant "
        f"difference (Welch's test at 1%), and those are counted above it. {remark}",
        alt=f"Relative differences in hypervolume and density between {label(x)} and its rivals.",
    )


def show_tests(runs: pd.DataFrame, like: int) -> None:
    """A table of tests for each number of changes, with the algorithms of Table `like`."""
    shown = []
    for changes in sorted(set(with_sizes(runs)["changes"])):
        layout = TEST_TABLES[like]._replace(changes=changes)
        tests, number = layout_tests(runs, layout), table_number(layout)
        table, marked = tests_table(tests)
        show_table(
            table,
            f"{spelt(layout.x)} against each rival, with {counted(changes, 'change')}. "
            + (
                f"† marks a sign that is not the printed one: {tests['differs'].sum()} of "
                f"{tests['printed'].count()}."
                if tests["printed"].count()
                else "The paper prints none of these cells."
            ),
            label=f"Table {number}" if number else "",
            marked=marked,
            data=tests,
        )
        shown.append(tests)
    say(agreement(pd.concat(shown)))


def tests_table(tests: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """`layout_tests` as text in the paper's layout, and which cells differ from the paper."""
    effect, density = tests["effect"], tests["metric"] == "ad"
    lines = {
        "Paper": tests["printed"].fillna("–"),
        "Welch": tests["sign"],
        "Holm": tests["sign_holm"],
        "Effect": effect.map("{:z.1f}".format).str.replace("-", "−").str.replace("inf", "∞"),
        "±": (tests["effect_high"] - effect).map("{:.1f}".format).replace("nan", "–"),
        "Size ×": (tests["size_x"] / tests["size_y"])[density].map("{:.2f}".format),
    }
    cells = pd.concat(
        tests.loc[text.index].assign(
            line=line, text=text, mark=tests["differs"] & (line == "Welch")
        )
        for line, text in lines.items()
    )
    cells = cells.assign(
        y=cells["y"].map(label),
        metric=cells["metric"].str.upper(),
        items=cells["items"].astype(str),
    ).sort_values(["objectives", "metric"], ascending=[True, False], kind="stable")
    rows, columns = ["objectives", "metric", "line"], ["y", "items"]
    wide = cells.pivot(index=rows, columns=columns)
    order = pd.MultiIndex.from_frame(cells[rows].drop_duplicates(), names=["Obj.", "", "Items:"])
    heads = pd.MultiIndex.from_product([cells[name].unique() for name in columns])
    text, marks = (wide[part].reindex(index=order, columns=heads) for part in ("text", "mark"))
    return text, marks.astype(bool)


def show_parameters() -> None:
    """Table 4, with our settings read from the algorithms themselves."""
    printed = {
        "Population": "unlimited",
        "Generations": "50,000",
        "Mutation rate": "10%",
        "Starting solutions": "1,000",
        "Random parents": "none, and 10% (§4.5)",
    }
    table = {"Paper": list(printed.values())}
    for each in (DMeands(balance=1), DMeands()):
        table[f"Our {label(each.name)}"] = [
            "unlimited",
            f"{each.generations:,}",
            f"{each.mutation_rate:.0%}",
            f"{each.sample:,}",
            f"{1 - each.parameters().balance:.0%}",
        ]
    show_table(
        pd.DataFrame(table, pd.Index(printed, name="Parameter")),
        "The parameters of D-MEANDS and D-MEANDS-MD.",
        label="Table 4",
    )


def show_longer(tests: pd.DataFrame) -> None:
    """DNSGA-II* with more generations against the MEANDS family, from `Evidence.longer_tests`."""
    tests = tests.assign(Times=tests["items"].map(multiplier), ahead=tests["verdict"] == BETTER)
    keys = {"objectives": "Obj.", "items": "Items", "Times": "Generations ×"}
    cells = tests.assign(
        gap=tests["gain"].map(percent),
        y="Against " + tests["y"].map(label),
        metric=tests["metric"].str.upper(),
    ).sort_values("y", kind="stable")
    wide = cells.rename(columns=keys).pivot(index=list(keys.values()), columns=["y", "metric"])
    show_table(
        wide["gap"],
        f"How far the means of {spelt(STAR)} with more generations lie from the others', over "
        f"{counted(tests['runs_x'].min(), 'run')}. † marks where it is significantly better, which "
        "the paper found nowhere. Higher is better for HV, and lower for AD.",
        marked=wide["ahead"],
        data=tests,
    )


def show_coverage(means: pd.DataFrame) -> None:
    """Tables 9–11, or their like: one for each number of items and changes."""
    for (changes, items), cells in means.groupby(["changes", "items"]):
        named = cells.assign(
            X=cells["x"].map(label),
            Y=cells["y"].map(label),
            size=cells["objectives"].map("{} objectives".format),
            paper=cells["printed"],
        ).set_index(["X", "Y", "size"])
        sizes = named.index.unique("size")
        table = pd.concat({s: named.xs(s, level="size")[["paper", "ours"]] for s in sizes}, axis=1)
        differs = {s: named.xs(s, level="size")["differs"] for s in sizes}
        marked = pd.DataFrame({(s, c): differs[s] & (c == "ours") for s, c in table.columns})
        number = COVERAGE_TABLES.get(items) if changes == 20 else None
        show_table(
            table.sort_index(ascending=False),
            f"F(X, Y), the share of Y's front that X's dominates, with {items} items and "
            f"{counted(changes, 'change')}. "
            + (
                f"† marks a value more than {COVERAGE_TOLERANCE} from the printed one."
                if cells["printed"].count()
                else "The paper prints none of these cells."
            ),
            label=f"Table {number}" if number else "",
            formats=".2f",
            marked=marked.sort_index(ascending=False),
            data=cells.drop(columns="table"),
        )


def show_claims(judged: pd.DataFrame, caption: str) -> None:
    """Claims with their verdicts, from `verdicts.judge`."""
    counts = judged["held"].astype(str) + " of " + judged["checks"].astype(str) + " checks hold"
    needs = judged["scope"].map({"every": " (needs 90%). ", "most": " (needs most). "})
    table = pd.DataFrame(
        {
            "Verdict": judged["verdict"].map(_SYMBOLS) + " " + judged["verdict"],
            "The paper's claim": judged["claim"],
            "What we measured": (counts + needs).where(judged["checks"] > 0, "") + judged["detail"],
        }
    )
    if judged["section"].nunique() > 1:
        places = judged["section"].map(lambda name: name if name == "Abstract" else f"§{name}")
        table["The paper's claim"] = places + ": " + judged["claim"]
    show_table(table, caption, data=judged)


def show_verdicts(judged: pd.DataFrame) -> None:
    """A section's claims: first those about results, then any about time."""
    show_claims(judged[~judged["timing"]], f"Claims about results: {score(judged, False)}.")
    if judged["timing"].any():
        show_claims(
            judged[judged["timing"]],
            f"Claims about time: {score(judged, True)}. The verdicts are on our implementations; "
            "they cannot confirm or refute what the authors timed in Java.",
        )


def score(judged: pd.DataFrame, timing: bool) -> str:
    """How many claims about time, or about results, had each verdict."""
    counts = judged.loc[judged["timing"] == timing, "verdict"].value_counts()
    return listed(f"{counts[verdict]} {verdict}" for verdict in _SYMBOLS if verdict in counts)

"""The paper's figures and tables as the chapters of §5 show them. Each follows its data."""

import html
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import pandas as pd
import seaborn as sns
from matplotlib import pyplot
from matplotlib.ticker import MaxNLocator

from dmeands.report import (
    INK,
    PALE,
    WIDTH,
    Chapter,
    axis_title,
    counted,
    label,
    listed,
    literal,
    markers,
    palette,
    percent,
    plot_gains,
    plot_means,
    say,
    show_figure,
    show_html,
    show_table,
    spelt,
)
from dmeands.study import BETTER, WORSE
from paper.cells import agreement, beside_printed
from paper.differences import differences
from paper.former import show_verdicts as show_verdicts
from paper.former import standings as standings
from paper.printed import MD, MEANDS, TEST_TABLES
from paper.readings import READINGS, SETTINGS
from paper.scenarios import Problems, with_scenarios
from paper.studies import EQUAL_RUNS, equal_budget
from paper.verdicts import NOT_REPLICATED, NOT_TESTED, PARTLY, REPLICATED

SYMBOLS = {REPLICATED: "✓", PARTLY: "◐", NOT_REPLICATED: "✗", NOT_TESTED: "○"}
# Dark enough for white letters, in either theme.
_BADGES = {REPLICATED: "#00694d", PARTLY: "#8a6100", NOT_REPLICATED: "#b3300b", NOT_TESTED: "#555"}
_SHORT = {"hv": "HV", "ad": "AD"}


def record(tests: pd.DataFrame) -> str:
    """The significant wins and losses in one test on each instance, as the end of a sentence.

    >>> record(pd.DataFrame({"verdict": ["better", "no difference", "better"]}))
    'wins on 2 of the 3 instances and loses on none'
    """
    wins, losses = (int((tests["verdict"] == verdict).sum()) for verdict in (BETTER, WORSE))
    if len(tests) == 1:
        return f"{'wins' if wins else 'loses' if losses else 'ties'} on the one instance"
    if len(tests) in (wins, losses):
        return f"{'wins' if wins else 'loses'} on every instance"
    if not wins and not losses:
        return "neither wins nor loses on any instance"
    return f"wins on {wins or 'none'} of the {len(tests)} instances and loses on {losses or 'none'}"


def records(tests: pd.DataFrame, rivals: Sequence[str], metric: str = "hv") -> str:
    """A sentence on x's `record` against each of these rivals that a `contrast` has."""
    own = tests[tests["metric"] == metric]
    found = {y: record(own[own["y"] == y]) for y in rivals if y in set(own["y"])}
    return " ".join(
        f"Against {listed(spelt(y) for y in found if found[y] == outcome)} it {outcome}."
        for outcome in dict.fromkeys(found.values())
    )


def how_often(tests: pd.DataFrame) -> str:
    """On how many instances x beats every rival by hypervolume, as the answer to a question."""
    own = tests[tests["metric"] == "hv"]
    share = (own["verdict"] == BETTER).groupby(own["instance"]).all().mean()
    if share in (0, 1):
        return "Yes" if share else "No"
    return "On most instances" if share > 0.5 else "Only on some instances"


def share_of(holds: pd.Series) -> str:
    """On how many instances something holds, from a Boolean for each instance.

    >>> share_of(pd.Series([True, False, True])), share_of(pd.Series([False]))
    ('2 of 3 instances', '0 of 1 instance')
    """
    return f"{holds.sum()} of {counted(len(holds), 'instance')}"


def equal_words(chapter: Chapter, problems: Problems) -> str:
    """The budget of the fair comparison."""
    return f"{equal_budget(chapter, problems)['evaluations']:,} evaluations each"


def budget_words(chapter: Chapter) -> str:
    """The chapter's own budget, which draws the paper's figures and tables."""
    if chapter.evaluations:
        return f"{chapter.evaluations:,} evaluations each"
    return "the printed generations"


def say_conditions(chapter: Chapter) -> None:
    """Say which budget and which reading the paper's figures and tables are drawn with."""
    older, newer = (vars(READINGS[chapter.reading].algorithm(n))["children"] for n in (MEANDS, MD))
    children = {1: "one child", 2: "two children"}
    say(f"""
        The figures and tables below use {budget_words(chapter)}. They follow the
        [reading](../book/glossary.md#reading) `{chapter.reading}`, in which a crossover makes
        {children[older]} in D-MEANDS and {children[newer]} in D-MEANDS-MD.
    """)


def say_basis(tests: pd.DataFrame, table: pd.DataFrame, test: Any = None) -> None:
    """Say what a win means in a `contrast` on this table, and if the runs were too few to tell."""
    runs = table["seed"].nunique()
    name = "Welch's test" if test is None else f"`{getattr(test, '__name__', 'test')}`"
    say(f"""
        A win or a loss is a difference that {name} finds
        [significant](../book/glossary.md#significant) at 1%, over {counted(runs, "run")} of each
        algorithm on the instance.
    """)
    volumes = tests[tests["metric"] == "hv"]
    undecided = volumes.loc[~volumes["verdict"].isin([BETTER, WORSE]), "gain"].abs()
    if runs < EQUAL_RUNS and undecided.max() > 0:
        say(f"""
            **With so few runs, a real difference can go unnoticed.** Here a gap in hypervolume of
            {undecided.max():.1%} counts as neither a win nor a loss. Raise `runs` before you
            conclude that two algorithms are equally good.
        """)


def say_unused(chapter: Chapter, algorithms: Mapping[str, Any]) -> None:
    """Name any parameter that was set and that reached no algorithm."""
    for setting in SETTINGS:
        value = getattr(chapter, setting)
        if value is not None and all(
            getattr(a, setting, None) != value for a in algorithms.values()
        ):
            say(f"**`{setting}` has no effect here: none of these algorithms takes it.**")


def show_differences(algorithms: Mapping[str, Any], main: str) -> None:
    """A table of how each algorithm's settings differ from those of `main`."""
    rows = {label(name): words for name, words in differences(algorithms, main).items()}
    show_table(
        pd.DataFrame({"Algorithm": list(rows), "Settings": list(rows.values())}),
        "How the algorithms on this page differ.",
        name="settings",
    )


def show_budgets(
    chapter: Chapter, problems: Problems, fair: pd.DataFrame, tests: pd.DataFrame
) -> None:
    """The mean gain in hypervolume by objectives, from a `contrast` at each of the two budgets."""
    budgets = {"equal": fair} | ({} if chapter.evaluations else {"printed": tests})
    caption = (
        f"The mean lead of {spelt(tests['x'].iloc[0])} in hypervolume, by the number of "
        "objectives. A negative lead means that the rival is ahead."
    )
    if "printed" in budgets:
        caption += " The budget is either *equal* evaluations or the *printed* generations."
    both = pd.concat(each.assign(Budget=name) for name, each in budgets.items())
    both = with_scenarios(both[both["metric"] == "hv"], problems)
    groups = both["objectives"].map("{} obj.".format).where(both["on_grid"], both["instance"])
    named = both.assign(Rival=both["y"].map(label), group=groups)
    means = named.pivot_table("gain", ["Rival", "Budget"], "group", sort=False, dropna=False)
    order = pd.MultiIndex.from_product([named["Rival"].unique(), budgets], names=means.index.names)
    show_table(
        means.reindex(index=order, columns=groups.unique()).map(percent),
        caption,
        data=both,
        name="leads",
    )


def show_gains(tests: pd.DataFrame, table: pd.DataFrame) -> None:
    """The figure that sums up a `contrast` on this table of equal evaluations."""
    x = tests["x"].iloc[0]
    show_figure(
        plot_gains(tests, colours=palette(table["algorithm"])),
        f"How far the mean of {spelt(x)} lies above or below the mean of each rival, at equal "
        f"evaluations and over {counted(table['seed'].nunique(), 'run')}. Each mark is one "
        "instance. A mark is filled if the difference is significant.",
        alt=f"Relative differences between {label(x)} and its rivals, a panel for each metric.",
    )


def show_ratios(tests: pd.DataFrame, table: pd.DataFrame, number: int) -> None:
    """Figure 4, 7 or 10 in one panel: x's mean hypervolume over each rival's."""
    own, x = tests[tests["metric"] == "hv"], tests["x"].iloc[0]
    colours, marks = palette(table["algorithm"]), markers(table["algorithm"])
    figure, ax = pyplot.subplots(figsize=(WIDTH, 4.2))
    names = list(own["instance"].unique())
    for rival, rows in own.groupby("y", sort=False):
        places, colour = rows["instance"].map(names.index), colours[rival]
        ax.vlines(places, 1 + rows["gain_low"], 1 + rows["gain_high"], colour, linewidth=1)
        entry = literal(f"÷ {label(str(rival))}")
        ax.plot(places, 1 + rows["gain"], marks[rival], color=colour, label=entry)
    ax.axhline(1, color=INK, linewidth=0.8)
    ax.set_xticks(range(len(names)), map(literal, names), rotation=90, size=9)
    ax.set_ylabel(literal(f"Hypervolume of {label(x)}\nover the rival's"))
    ax.grid(color=PALE, linewidth=0.6)
    figure.legend(loc="outside upper center", ncols=3)
    show_figure(
        figure,
        f"The mean hypervolume of {spelt(x)} divided by that of each rival, with 99% intervals. "
        f"Above 1, {spelt(x)} leads. A name such as m4-n30-ec10 means 4 objectives, 30 items and "
        "10 changes.",
        alt=f"The hypervolume of {label(x)} as a multiple of each rival's, on each instance.",
        label=f"Figure {number}",
    )


def show_hypervolumes(panels: sns.FacetGrid, table: pd.DataFrame, number: int) -> None:
    """Caption the seaborn grid of Figure 4, 7 or 10."""
    panels.set_titles("{col_name}", size=9)
    for ax in panels.figure.axes:
        ax.set(xlabel="", ylabel="")
        ax.xaxis.set_major_locator(MaxNLocator(3))
        ax.tick_params(labelsize=8, left=False)
        ax.xaxis.offsetText.set_size(7)
    rows = -(-table["instance"].nunique() // 3)
    panels.figure.set_size_inches(WIDTH, rows * (0.7 + 0.14 * table["algorithm"].nunique()))
    panels.figure.set_layout_engine("tight", pad=0.4)
    show_figure(
        panels,
        f"{axis_title('hv')}. Each panel is one instance, and has its own scale.",
        alt="A panel for each instance, with the mean hypervolume of each algorithm.",
        label=f"Figure {number}, in the paper's form",
    )


def show_density(table: pd.DataFrame, number: int) -> None:
    """Figure 3, 6 or 9."""
    show_figure(
        plot_means(table, "ad"),
        f"Density, where lower is better. Each mark is {_means(table)}",
        alt="A line for each instance, with the mean density of each algorithm.",
        label=f"Figure {number}",
    )


def show_times(table: pd.DataFrame, number: int) -> None:
    """Figure 5, 8 or 11."""
    show_figure(
        plot_means(table, "seconds"),
        "The time of one run of our programs. They keep [a single archive](many-objectives.ipynb) "
        "in place of the paper's separate lists, so these times cannot be compared with the "
        "paper's.",
        alt="A line for each instance, with the mean time of each algorithm.",
        label=f"Figure {number}",
    )


def _means(table: pd.DataFrame) -> str:
    runs = counted(table["seed"].nunique(), "run")
    return f"the mean of {runs}, and its bar reaches one standard deviation to each side."


def show_tests(tests: pd.DataFrame, problems: Problems, tables: Sequence[int]) -> None:
    """A `contrast` in the layout of these tables: one for each number of changes.

    Instances that are off the paper's grid get a table of their own.
    """
    cells = beside_printed(with_scenarios(tests, problems), tables)
    x = cells["x"].iloc[0]
    numbers = {TEST_TABLES[n].changes: f"Table {n}" for n in tables if TEST_TABLES[n].x == x}
    for changes, where, own in _by_table(cells):
        rows = own.groupby(["objectives", "metric"])["differs"].transform("any")
        theirs = own.assign(sign=own["printed"].fillna("–"), differs=False)
        theirs["metric"] = theirs["metric"].replace(_SHORT) + ", paper"
        both = pd.concat([own, theirs[rows]]).sort_values("metric", key=_beside_ours, kind="stable")
        wide = laid_out(both, ["sign", "differs"]).dropna(how="all")
        caption = f"{spelt(x)} against each rival {where}."
        if own["on_grid"].all():
            caption += " The rows give the objectives (m), and the columns give the items."
        if own["differs"].any():
            caption += " A sign with † differs from the paper's."
        show_table(
            wide["sign"],
            caption,
            label=numbers.get(changes, ""),
            name="" if changes in numbers else f"tests {where}",
            marked=wide["differs"].eq(True),
            data=own,
        )
        show_table(
            _effects(own),
            "Gain is the difference of the means, as a share of the rival's mean. Hedges' g is the "
            "same difference in standard deviations, and ± is its 99% margin. Holm is the sign "
            "after a correction for making many tests at once.",
            folded="Effect sizes",
            name=f"effect sizes {where}",
        )
    say(agreement_words(agreement(cells)))


def _beside_ours(metrics: pd.Series) -> pd.Series:
    """Sort hypervolume first, then density, then the rest; a printed row follows ours."""
    order = {"hv": 0, "HV, paper": 1, "ad": 2, "AD, paper": 3}
    return metrics.map(order).fillna(len(order))


def agreement_words(counts: pd.DataFrame) -> str:
    """An `agreement` in words, with the guess that it has to beat."""
    printed, ours, guess = counts.loc["all"]
    if not printed:
        return "The paper prints no test for these instances."
    kinds = [
        f"{counts.at[kind, 'ours']} of its {counts.at[kind, 'printed']} {plural}"
        for kind, plural in {"win": "wins", "loss": "losses", "tie": "ties"}.items()
        if counts.at[kind, "printed"]
    ]
    split = f" These are {listed(kinds)}." if len(kinds) > 1 else ""
    return (
        f"Our tests give the same result as **{ours} of the paper's {printed} signs**.{split} "
        f"For comparison, simply guessing that the authors' algorithm always wins matches {guess}."
    )


def _by_table(cells: pd.DataFrame) -> Iterator[tuple[int, str, pd.DataFrame]]:
    for changes, own in cells[cells["on_grid"]].groupby("changes"):
        yield changes, f"with {counted(changes, 'change')}", own
    if len(others := cells[~cells["on_grid"]]):
        yield -1, "on other instances", others


def laid_out(cells: pd.DataFrame, values: list[str], lines: Sequence[str] = ()) -> pd.DataFrame:
    """The paper's layout: objectives and metrics down, rivals and items across."""
    cells = cells.assign(y=cells["y"].map(label), metric=cells["metric"].replace(_SHORT))
    if cells["on_grid"].all():
        rows, columns = {"objectives": "m", "metric": ""}, ["y", "items"]
    else:
        rows, columns = {"instance": "Instance", "metric": ""}, ["y"]
    rows |= dict.fromkeys(lines, " ")
    wide = cells.pivot(index=list(rows), columns=columns, values=values)
    levels = [sorted(set(cells[r])) if r == "objectives" else cells[r].unique() for r in rows]
    down = pd.MultiIndex.from_product(levels, names=rows.values())
    items = [sorted(cells["items"].unique())] if "items" in columns else []
    across = pd.MultiIndex.from_product([values, cells["y"].unique(), *items])
    return wide.reindex(index=down, columns=across)


def _effects(tests: pd.DataFrame) -> pd.DataFrame:
    effect = tests["effect"]
    lines = {
        "Gain": tests["gain"].map(percent),
        "g": effect.map("{:z.1f}".format).str.replace("-", "−").str.replace("inf", "∞"),
        "±": (tests["effect_high"] - effect).map("{:.1f}".format).replace("nan", "–"),
        "Holm": tests["sign"].where(tests["verdict_holm"] == tests["verdict"], "="),
    }
    cells = pd.concat([tests.assign(line=line, text=text) for line, text in lines.items()])
    return laid_out(cells, ["text"], ["line"])["text"]


def show_claims(judged: pd.DataFrame, *as_table: Any, folded: str = "") -> None:
    """Claims from `judge`, each under its verdict, in one column so that a phone can show it.

    A claim's `ground` names its condition, and its `aside` is any other verdict worth knowing.
    Any further arguments are those of `show_verdicts`.
    """
    if as_table:
        return show_verdicts(judged, *as_table)
    rows = "".join(_claim_row(row) for row in judged.itertuples())
    markup = f'<table aria-label="Verdicts" style="width:100%;margin:0 0 1rem">{rows}</table>'
    if folded:
        markup = f'<details class="book-more"><summary>{folded}</summary>{markup}</details>'
    show_html(markup)


def _claim_row(row: Any) -> str:
    evidence = row.detail
    if row.cases:
        opposite = f", and is reversed in {row.reversals}" if row.reversals else ""
        count = f"holds in {row.held} of {counted(row.cases, row.unit)}{opposite}"
        evidence = f"{row.ground}: {count}. {row.detail} {row.aside}"
    badge = f"background:{_BADGES[row.verdict]};color:#fff;border-radius:.25rem;padding:.1rem .4rem"
    cell = "text-align:left;white-space:normal;padding:.5rem;font-size:.95rem;line-height:1.45"
    place = f"§{row.section}" if row.section[0].isdigit() else row.section
    return (
        f'<tr style="background:none;border-bottom:1px solid #8886"><td style="{cell}">'
        f'<b style="{badge};white-space:nowrap">{SYMBOLS[row.verdict]}&nbsp;{row.verdict}</b> '
        f"{html.escape(row.claim)} ({place})<br> <small>{html.escape(evidence)}</small></td></tr>"
    )


def score(verdicts: pd.Series) -> str:
    """How many claims had each verdict."""
    counts = verdicts.value_counts()
    return listed(f"{counts[verdict]} {verdict}" for verdict in SYMBOLS if verdict in counts)

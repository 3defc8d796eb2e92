"""The table of results that this field's papers print."""

import math
from collections.abc import Hashable

import numpy as np
import pandas as pd

from dmeands.checks import flag, whole_number
from dmeands.study.directions import LOWER, direction
from dmeands.study.exports import Bold
from dmeands.study.samples import NO_SEEDS, one_row_a_run, with_exact_ties, with_notes
from dmeands.study.significance import Test
from dmeands.study.statistics import (
    AFTER_HOLM,
    BETTER,
    NO_DIFFERENCE,
    WORSE,
    summary_of,
    table_of_tests,
)

# A verdict is about x, but its mark stands in the rival's cell. So "x is worse" gives a "+".
_MARKS = {WORSE: "+", BETTER: "−", NO_DIFFERENCE: "≈"}


def results_table(
    table: pd.DataFrame,
    x: Hashable,
    metric: str = "hv",
    *,
    alpha: float = 0.01,
    test: Test | None = None,
    higher_is_better: bool | None = None,
    digits: int = 4,
    paired: bool | None = None,
    holm: bool = True,
) -> pd.DataFrame:
    """A row an instance and a column an algorithm, with the mean and deviation in each cell.

    `+`, `−` and `≈` say that the cell's algorithm is better than `x`, worse, or not told apart,
    after Holm's correction over the whole table; `?` says that the test gave no verdict. The last
    row counts them. Each row's best mean is bold when exported, and `attrs["caption"]` says all
    this, and which way is better.

    Parameters
    ----------
    table : DataFrame
        A row a run, as from `run_study` or `measure_fronts`.
    x : str
        The algorithm that the others are tested against. Its column comes last.
    metric : str, default "hv"
        The column to show.
    alpha : float, default 0.01
        The level of the tests.
    test : callable, default None
        Replaces Welch's test, as in `contrast`.
    higher_is_better : bool, default None
        By default the metric's name decides, as in `compare`.
    digits : int, default 4
        The significant digits of the means.
    paired : bool, default None
        Whether the test pairs the runs by seed, as in `contrast`.
    holm : bool, default True
        False leaves out Holm's correction, as many papers do.

    Examples
    --------
    >>> hv = [5.0, 5.1, 5.2, 4.0, 4.1, 4.2]
    >>> table = pd.DataFrame({"instance": "a", "algorithm": list("xxxyyy"), "hv": hv})
    >>> results_table(table, "x", digits=3).to_dict("list")
    {'y': ['4.10 (0.10) −', '0 / 1 / 0'], 'x': ['5.10 (0.10)', '']}
    """
    whole_number("digits", digits, 1, 17)
    verdicts = "verdict_holm" if flag("holm", holm) else "verdict"
    tests, notes = table_of_tests(table, x, None, {metric: higher_is_better}, alpha, test, paired)
    if not holm:
        notes = [note for note in notes if not note.endswith(AFTER_HOLM + ".")]
    marks = tests.set_index(["instance", "y"])[verdicts].map(_MARKS).fillna("?").to_dict()
    way, rivals = direction(metric, higher_is_better), tests["y"].drop_duplicates().tolist()
    summary = summary_of(one_row_a_run(table, metric), metric)
    rows = {}
    for instance, own in summary.groupby("instance", sort=False):
        own = own.assign(mean=with_exact_ties(own["mean"]))
        best = own["mean"].min() if way == LOWER else own["mean"].max()
        forms = _forms(own["mean"].to_numpy(), digits)
        cells = dict.fromkeys([*rivals, x], "")
        for row in own[own["runs"] > 0].itertuples():
            deviation = "" if math.isnan(row.std) else f" ({row.std:{forms[1]}})"
            text = f"{row.mean:{forms[0]}}{deviation} {marks.get((instance, row.algorithm), '')}"
            cells[row.algorithm] = (Bold if row.mean == best else str)(text.strip())
        rows[instance] = list(cells.values())
    tallies = [
        " / ".join(str(sum(marks[each, y] == mark for each in rows)) for mark in _MARKS.values())
        for y in rivals
    ]
    index = pd.Index([*rows, " / ".join(_MARKS.values())], name="instance")
    found = pd.DataFrame([*rows.values(), [*tallies, ""]], index, [*rivals, x], dtype=object)
    name = getattr(getattr(test, "func", test), "__name__", "the test given")
    if test is None:
        name = "the paired t-test" if paired else "Welch's test"
    elif name == "<lambda>":
        name = "the test given"
    correction = AFTER_HOLM if holm else ", with no correction for making many tests"
    caption = [
        f"Mean (standard deviation) of {metric}; {way}, and the best is bold. +, − and ≈: better "
        f"than {x}, worse, or not told apart, by {name} at {100 * alpha:g}%{correction}."
    ]
    if "?" in marks.values():
        caption.append("?: no verdict.")
    caption += [note for note in notes if note != NO_SEEDS]
    found.attrs["caption"] = " ".join(caption)
    return with_notes(found, notes)


def _forms(means: np.ndarray, digits: int) -> tuple[str, str]:
    """The formats of a row's means and deviations: plain decimals, where those are short."""
    sizes = np.abs(means[np.isfinite(means) & (means != 0)])
    if len(sizes) and not 1e-2 <= sizes.min() <= sizes.max() < 1e6:
        return f".{digits - 1}e", ".1e"
    places = digits - 1 - math.floor(math.log10(sizes.min())) if len(sizes) else 0
    return (f".{max(places, 0)}f",) * 2

"""Narrow a front with sliders, pick a plan and save it, in Jupyter or on a page with no server."""

from __future__ import annotations

import base64
import json
import math
import textwrap
from pathlib import Path
from typing import Any

import numpy as np

from dmeands.problems.front import Front, best_first, totals
from dmeands.problems.whole_numbers import scale_weights
from dmeands.report.charts import show_chart
from dmeands.report.choosing.thresholds import name_in_thresholds, read_thresholds
from dmeands.report.fronts import item_list
from dmeands.report.page import show_html
from dmeands.report.style import GREY, INK, PALETTE
from dmeands.text import looks_like_formula

_MOST_DRAWN = 2_000
_MOST_LISTED = 100_000
_MOST_BITS = 2**24  # A listed plan takes a bit for each item. These make 2.8 MB of text.
_LEAST_STEPS = 50  # Of a slider.
_TITLE_WIDTH = 44  # The letters that fit on a phone.

Limits = dict[str, dict[str, float]]


def show_shortlist(front: Front, thresholds: str = "") -> None:
    """Show sliders that narrow a front, and a list from which to pick a plan that remains.

    The reader sees the plan's items, its exact totals and its use of each budget, and can save the
    plan or the whole list as a CSV file. The page holds up to 100,000 plans, or fewer where there
    are more than 167 items, and says so if the front has more.

    Parameters
    ----------
    front : Front
        The plans to choose from.
    thresholds : str, default ""
        Limits for `read_thresholds`. A limit on an objective's bad side is where its slider
        starts. A limit on its good side, or on a budget, holds throughout.
    """
    if not isinstance(front, Front) or not len(front):
        raise ValueError("show_shortlist needs a Front with at least one plan")
    knapsack, fixed = front.knapsack, read_thresholds(thresholds)
    if not (shortlist := front.where(**fixed)):
        raise ValueError(f"no plan meets the thresholds {thresholds!r}: loosen them")
    headings = list(totals(front))[: knapsack.n_objectives]
    sides = ["at_most" if negated else "at_least" for negated in knapsack.labels.negated]
    starts = [fixed[side].pop(heading, None) for side, heading in zip(sides, headings, strict=True)]

    note, room = "", min(_MOST_LISTED, _MOST_BITS // knapsack.n_items)
    if len(listed := front.where(**fixed)) > room:
        listed, fixed = _thinned(shortlist, room), read_thresholds(thresholds)
        note = (
            f"The front has {len(front):,} plans, and this page has room for only {len(listed):,} "
            "of them. Give tighter thresholds and run again, to list every plan that meets them."
        )
    drawn = _thinned(listed, _MOST_DRAWN)
    caption = "Each stroke is a plan. It is blue if the plan is within all the limits."
    if len(drawn) < len(listed):
        caption += f" Only {len(drawn):,} plans are drawn, but the list below has {len(listed):,}."
    show_chart(
        _strips(drawn, starts, is_sample=len(drawn) < len(listed)),
        caption,
        alt=f"A strip for each objective marks {len(drawn):,} plans, and those within the limits.",
    )
    # With no "<" in it, no name in the data can end the script that holds it.
    data = json.dumps(_plans(listed, starts, fixed) | {"note": note}).replace("<", r"\u003c")
    script = Path(__file__).with_suffix(".js").read_text(encoding="utf-8")
    needs = "The list of plans needs JavaScript and, in Jupyter, a notebook that is trusted."
    show_html(
        f'<div class="book-plans"><p>{needs}</p><script type="application/json">{data}</script>'
        f"</div><script>{script}</script>",
        plain=needs,
    )


def _thinned(front: Front, most: int) -> Front:
    """An even sample that keeps each objective's range, and so the same balanced plan."""
    if len(front) <= most:
        return front
    values = front.objectives
    balanced = np.flatnonzero((values == front.balanced().objectives).all(axis=1))
    kept = np.r_[values.argmin(axis=0), values.argmax(axis=0), balanced]
    places = np.linspace(0, len(front) - 1, max(most - len(kept), 0)).astype(int)
    rows = np.union1d(kept, best_first(front)[places])
    return Front(front.knapsack, values[rows], front.solutions[rows])


def _slider(column: np.ndarray, start: float | None) -> dict[str, Any]:
    """Round ends that cover the column and the start, and a step that is a power of ten."""
    covered = column.tolist() if start is None else [*column.tolist(), start]
    least, most = min(covered), max(covered)
    power = math.floor(math.log10((np.ptp(column) or _LEAST_STEPS) / _LEAST_STEPS))
    step = float(f"1e{power}")
    low, high = (round(n * step, -power) for n in (least // step, -(-most // step)))
    return {"min": min(low, least), "max": max(high, most), "step": step}


def _strips(front: Front, starts: list[float | None], is_sample: bool) -> Any:
    """shortlist.js follows this chart's signals: the sliders `limit0`… and the ranges `range0`…."""
    import altair as alt
    import pandas as pd

    columns = list(totals(front).items())[: len(starts)]
    sliders, tests = [], []
    for i, ((heading, column), start) in enumerate(zip(columns, starts, strict=True)):
        ends = _slider(column, start)
        if front.knapsack.labels.negated[i]:
            words, sign, loosest = "at most", "<=", ends["max"]
        else:
            words, sign, loosest = "at least", ">=", ends["min"]
        bind = alt.binding_range(**ends, name=f"{heading} {words}")
        sliders.append(alt.param(f"limit{i}", loosest if start is None else start, bind=bind))
        tests.append(f"datum.o{i} {sign} limit{i}")
        tests.append(f"(!range{i}.o{i} || inrange(datum.o{i}, range{i}.o{i}))")
    remains = " && ".join(tests)

    points = pd.DataFrame({f"o{i}": column for i, (_, column) in enumerate(columns)})
    every = alt.Chart(points, width="container")
    strips = []
    for i, (heading, _) in enumerate(columns):
        title = textwrap.wrap(heading, _TITLE_WIDTH)
        x = alt.X(f"o{i}:Q").scale(zero=False).axis(title=title, grid=False, tickCount=6)
        dropped = every.mark_tick(color=GREY, opacity=0.35, size=14, aria=False).encode(x)
        kept = every.mark_tick(color=PALETTE[0], opacity=1, size=26, thickness=1.5, aria=False)
        brush = alt.selection_interval(f"range{i}", encodings=["x"])
        layers = dropped.add_params(brush) + kept.transform_filter(remains).encode(x)
        strips.append(layers.properties(height=30))
    counted = "Drawn plans" if is_sample else "Plans"
    tally = (
        every.transform_calculate(remains=f"{remains} ? 1 : 0")
        .transform_aggregate(n="sum(remains)")
        .transform_calculate(text=f"'{counted} that remain: ' + datum.n + ' of {len(front)}'")
        .mark_text(align="left", x=0, fontSize=14, fontWeight="bold", color=INK)
        .encode(text="text:N")
        .properties(height=12, view=alt.ViewBackground(stroke=None))
    )
    return alt.vconcat(*strips, tally, spacing=8).add_params(*sliders)


def _plans(front: Front, starts: list[float | None], fixed: Limits) -> dict[str, Any]:
    """What shortlist.js shows. It adds up the totals itself, from whole numbers, so exactly."""
    knapsack, labels = front.knapsack, front.knapsack.labels
    amounts = [
        (-values if negated else values, digits)
        for values, digits, negated in zip(
            knapsack.whole.values, knapsack.whole.digits, labels.negated, strict=True
        )
    ]
    amounts += map(scale_weights, knapsack.weights)
    columns: list[dict[str, Any]] = [
        {
            "name": name,
            "cell": _as_cell(name),
            "spelling": name_in_thresholds(name),
            "amounts": list(map(str, whole.tolist())),  # JSON's numbers would be rounded.
            "digits": digits,
            "fixed": [fixed["at_least"].get(name), fixed["at_most"].get(name)],
        }
        for name, (whole, digits) in zip(totals(front), amounts, strict=True)
    ]
    objectives, budgets = columns[: len(starts)], columns[len(starts) :]
    for column, negated, start in zip(objectives, labels.negated, starts, strict=True):
        column |= {"minimised": negated, "start": start}
    limits = knapsack.floors.tolist(), knapsack.capacities.tolist()
    for column, name, floor, capacity in zip(budgets, labels.constraints, *limits, strict=True):
        column |= {"name": name, "minimum": _written(floor), "capacity": _written(capacity)}
    bits = np.packbits(front.solutions[best_first(front)].astype(bool), axis=1)
    return {
        "objectives": objectives,
        "budgets": budgets,
        "items": [
            {"name": name, "cell": _as_cell(name), "spelling": item_list([name])}
            for name in labels.items
        ],
        "plans": base64.b64encode(bits.tobytes()).decode(),
    }


def _as_cell(text: str) -> str:
    return f"'{text}" if looks_like_formula(text) else text


def _written(limit: float) -> str:
    if math.isinf(limit):
        return ""
    return str(limit) if isinstance(limit, int) else np.format_float_positional(limit, trim="-")

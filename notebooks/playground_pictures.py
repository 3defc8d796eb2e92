"""What the playground's controls draw. `traces` is the table of `Playground.traces`."""

import html
import io

import matplotlib
import numpy as np
import pandas as pd
from matplotlib.figure import Figure

import dmeands as dm
from dmeands.report import (
    GREY,
    STYLE,
    WIDTH,
    draw_traces,
    label,
    markers,
    palette,
    summarise_traces,
)


def fronts_picture(
    traces: pd.DataFrame, environment: int, step: int, pair: tuple[int, int]
) -> bytes:
    """Each run's front at one moment, on two objectives, in the user's own signs."""
    labels = traces["front"].iloc[0].knapsack.labels
    signs = np.where(labels.negated, -1, 1)[list(pair)]

    def merits(*fronts: dm.Front) -> np.ndarray:
        return np.vstack([front.objectives[:, pair] for front in fronts])

    here, steps = traces[traces["environment"] == environment], traces["step"].max()
    colours, marks = palette(traces["algorithm"]), markers(traces["algorithm"])
    with matplotlib.rc_context(STYLE):
        figure = Figure((WIDTH, 4.2))
        axes = figure.subplots()
        # The scales cover the whole run, so that what moves is the front.
        axes.update_datalim(merits(*traces["front"]) * signs)
        edge = _outer_edge(merits(*here["front"])) * signs
        axes.step(*edge.T, color=GREY, lw=4, alpha=0.5, label="The best that a run\nreaches here")
        for name, front in here.loc[here["step"] == step, ["algorithm", "front"]].to_numpy():
            x, y = (merits(front) * signs).T
            axes.scatter(
                x, y, 14, colours[name], marker=marks[name], label=label(name), alpha=0.5, lw=0
            )
            # Clouds of points hide each other, so each front's edge is drawn too.
            axes.step(*(_outer_edge(merits(front)) * signs).T, color=colours[name], linewidth=1.3)
        for axis, place in zip((axes.xaxis, axes.yaxis), pair, strict=True):
            better = "lower" if labels.negated[place] else "higher"
            axis.set_label_text(
                f"{labels.objectives[place]} ({better} is better)", parse_math=False
            )
        if step:
            when = f"after {step / steps:.0%} of its search"
        else:
            when = "just after the change" if environment else "at the start"
        count = traces["environment"].nunique()
        axes.set_title(f"Environment {environment + 1} of {count}, {when}", loc="left")
        figure.legend(loc="outside right upper", markerscale=1.6)
        return _png(figure)


def curves_picture(traces: pd.DataFrame) -> bytes:
    """Each run's hypervolume and size of front, over time."""
    with matplotlib.rc_context(STYLE):
        figure = Figure((WIDTH, 5))
        top, bottom = figure.subplots(2, sharex=True, height_ratios=(3, 2))
        draw_traces(top, traces)
        draw_traces(bottom, traces, "front_size", legend=False)
        top.set_xlabel("")
        bottom.set_ylabel("Solutions")
        return _png(figure)


def summary_table(traces: pd.DataFrame) -> str:
    """Each run's means over the ends of its environments, as HTML."""
    rows = "".join(
        f'<tr><th class="text" style="text-align:left">{html.escape(label(row.Index))}</th>'
        f"<td>{row.relative:.1%}</td><td>{row.front_size:,.0f}</td><td>{row.evaluations:,}</td></tr>"
        for row in summarise_traces(traces).itertuples()
    )
    headings = ("", "Relative hypervolume", "Solutions", "Evaluations")
    head = "".join(f"<th>{heading}</th>" for heading in headings)
    return (
        '<div class="book-table jp-RenderedHTMLCommon">'
        f"<table><thead><tr>{head}</tr></thead><tbody>{rows}</tbody></table></div>"
    )


def _outer_edge(points: np.ndarray) -> np.ndarray:
    """The points that no other beats on both of two objectives, from left to right."""
    from_right = points[np.lexsort(points.T[::-1])[::-1]]
    heights = from_right[:, 1]
    return from_right[heights == np.maximum.accumulate(heights)][::-1]


def _png(figure: Figure) -> bytes:
    figure.savefig(png := io.BytesIO(), format="png", dpi=130)
    return png.getvalue()

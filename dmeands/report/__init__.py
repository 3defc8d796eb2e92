"""A kit for putting any table or front on a page."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from dmeands.algorithms.registry import label
from dmeands.report.chapter import Chapter, open_chapter
from dmeands.report.charts import show_chart
from dmeands.report.choosing.thresholds import Thresholds, read_thresholds
from dmeands.report.folder import use_book_modules
from dmeands.report.outputs import read_tables
from dmeands.report.page import (
    counted,
    escape,
    listed,
    say,
    show_caption,
    show_figure,
    show_html,
    show_listing,
)
from dmeands.report.parameters import Choice, File, Flag, Number, Parameter, Whole
from dmeands.report.provenance import say_provenance
from dmeands.report.style import (
    GREY,
    INK,
    PALE,
    PALETTE,
    STYLE,
    WIDTH,
    colour,
    literal,
    look,
    marker,
    markers,
    palette,
)
from dmeands.report.table import show_table

if TYPE_CHECKING:
    from dmeands.report.choosing.shortlist import show_shortlist
    from dmeands.report.fronts import in_digits, plot_fronts, write_fronts
    from dmeands.report.plots import (
        METRICS,
        axis_title,
        for_plots,
        percent_axis,
        plot_gains,
        plot_means,
    )
    from dmeands.report.prose import percent, span, spelt, tally
    from dmeands.report.traces import draw_traces, measure_traces, plot_traces, summarise_traces

# Loaded on first use, so that a command does not wait for pandas and seaborn.
_LAZY = {
    "fronts": ("in_digits", "plot_fronts", "write_fronts"),
    "plots": ("METRICS", "axis_title", "for_plots", "percent_axis", "plot_gains", "plot_means"),
    "prose": ("percent", "span", "spelt", "tally"),
    "choosing.shortlist": ("show_shortlist",),
    "traces": ("draw_traces", "measure_traces", "plot_traces", "summarise_traces"),
}

__all__ = [
    "GREY",
    "INK",
    "METRICS",
    "PALE",
    "PALETTE",
    "STYLE",
    "WIDTH",
    "Chapter",
    "Choice",
    "File",
    "Flag",
    "Number",
    "Parameter",
    "Thresholds",
    "Whole",
    "axis_title",
    "colour",
    "counted",
    "draw_traces",
    "escape",
    "for_plots",
    "in_digits",
    "label",
    "listed",
    "literal",
    "look",
    "marker",
    "markers",
    "measure_traces",
    "open_chapter",
    "palette",
    "percent",
    "percent_axis",
    "plot_fronts",
    "plot_gains",
    "plot_means",
    "plot_traces",
    "read_tables",
    "read_thresholds",
    "say",
    "say_provenance",
    "show_caption",
    "show_chart",
    "show_figure",
    "show_html",
    "show_listing",
    "show_shortlist",
    "show_table",
    "span",
    "spelt",
    "summarise_traces",
    "tally",
    "use_book_modules",
    "write_fronts",
]


def __getattr__(name: str) -> Any:
    for module, names in _LAZY.items():
        if name in names:
            return getattr(import_module(f"{__name__}.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)

"""Fronts as pictures and as spreadsheets, in the user's own names, signs and units."""

from __future__ import annotations

import math
import re
import textwrap
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import cycle
from typing import TYPE_CHECKING

import numpy as np

from dmeands.problems.formats.cells import Cell
from dmeands.problems.formats.files import FilePath, replacing
from dmeands.problems.formats.sheets import SUFFIXES, write_rows
from dmeands.problems.front import Front, best_first, in_user_signs, item_names, totals
from dmeands.report.page import counted
from dmeands.report.style import GREY, INK, PALETTE, STYLE, WIDTH
from dmeands.text import looks_like_formula

if TYPE_CHECKING:
    from matplotlib.axes import Axes

PLOT_SUFFIXES = (".png", ".svg", ".pdf", ".jpg", ".jpeg")
_MOST_PANELS = 6
_NEEDS_QUOTES = re.compile(r"""^[\s']|[;"\r\n]|\s$|^$""")
_CELL_SIZED = re.compile(r".{1,16000}(?:; |\Z)|.{1,16000}", re.DOTALL)


def plot_fronts(
    fronts: Front | Mapping[str, Front],
    *,
    ax: Axes | None = None,
    colours: Sequence[str] = PALETTE,
    scale_to: Iterable[Front] = (),
) -> Axes:
    """Draw a front, or several, on shared scales.

    Each solution is a line across one axis for each objective, on which up is better. With two
    objectives it is a point.

    Parameters
    ----------
    fronts : Front or mapping of str to Front
        One front, or several by their legend entries. Later ones are drawn over earlier ones.
    ax : Axes, default None
        Where to draw; by default, in a new figure.
    colours : sequence of str, default PALETTE
        A colour for each front, in turn.
    scale_to : iterable of Front, default ()
        Other fronts for the scales to cover, so that two plots can share them.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> from dmeands.problems.knapsack import Knapsack
    >>> front = Front.of(Knapsack([[3, 1], [1, 4]], [[2, 2]], [2]), [[1, 0], [0, 1]])
    >>> plot_fronts(front, ax=Figure().subplots()).get_xlabel()
    'f1'
    """
    from matplotlib.lines import Line2D

    named = dict(fronts) if isinstance(fronts, Mapping) else {"": fronts}
    if not named or not all(isinstance(front, Front) for front in named.values()):
        raise ValueError("fronts must be a Front, or a dictionary of them by name")
    if len(counts := {front.knapsack.n_objectives for front in named.values()}) > 1:
        raise ValueError("the fronts must have the same number of objectives")
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots(layout="constrained")[1]
    coloured = list(zip(named.values(), cycle(colours), strict=False))
    points = np.vstack([front.objectives for front in (*named.values(), *scale_to)])
    (_scatter if counts == {2} else _parallel_coordinates)(ax, coloured, points)
    if isinstance(fronts, Mapping):
        legend = ax.legend(
            [Line2D([], [], color=colour, linewidth=3) for _, colour in coloured],
            _distinct_labels(list(named), 40, 1),
            loc="upper center",
            bbox_to_anchor=(0.5, -0.18),
            ncols=min(len(named), 4),
            frameon=False,
        )
        for text in legend.get_texts():
            text.set_parse_math(False)
    return ax


def save_plot(fronts: Sequence[Front], path: FilePath) -> None:
    """Save a panel for each environment's front; of more than six, the first and the last."""
    import matplotlib
    from matplotlib.figure import Figure

    shown = range(len(fronts)) if len(fronts) <= _MOST_PANELS else (0, len(fronts) - 1)
    size = (max(WIDTH, 0.95 * fronts[0].knapsack.n_objectives), 0.6 + 3.2 * len(shown))
    style = STYLE.copy()
    style["svg.fonttype"] = "none"  # The viewer's fonts know more scripts than ours.
    with replacing(path, PLOT_SUFFIXES) as draft, matplotlib.rc_context(style):
        figure = Figure(size)
        for ax, i in zip(figure.subplots(len(shown), squeeze=False).flat, shown, strict=True):
            front = fronts[i]
            plot_fronts(front, ax=ax)
            name = front.knapsack.labels.environment or f"Environment {i + 1} of {len(fronts)}"
            title = f"{_label(name, 50, 1)}: {counted(len(front), 'solution')}"
            ax.set_title(title, loc="left", parse_math=False)
        with warnings.catch_warnings(record=True, action="always") as caught:
            figure.savefig(draft, dpi=150)
    notes = {str(warning.message) for warning in caught}
    glyphs = {note for note in notes if note.startswith("Glyph")}  # One for each character.
    if glyphs and draft.suffix.lower() != ".svg":
        notes.add("the plot's font lacks some characters of the names; an .svg plot keeps them")
    for note in sorted(notes - glyphs):
        warnings.warn(note, stacklevel=2)


def write_fronts(fronts: Sequence[Front], path: FilePath) -> None:
    """Write each environment's front to one file, with a row for each solution.

    Parameters
    ----------
    fronts : sequence of Front
        One for each environment.
    path : str or Path
        A CSV, TSV or .xlsx file.
    """
    with replacing(path, SUFFIXES) as draft:
        headings = list(dict.fromkeys(name for front in fronts for name in totals(front)))
        rows = list(_rows(fronts, headings, split=draft.suffix.lower() == ".xlsx"))
        header = ["environment", *headings, "items"]
        extra = max(map(len, rows), default=0) - len(header)
        write_rows([header + [f"items ({i + 2})" for i in range(extra)], *rows], draft)


def item_list(names: Sequence[str]) -> str:
    """Names in one cell, quoted as in CSV where they would be lost or taken for a formula.

    >>> print(item_list(["Roof, north", "a; b", "=1+1"]))
    Roof, north; "a; b"; "=1+1"
    """
    return "; ".join(
        '"' + name.replace('"', '""') + '"'
        if _NEEDS_QUOTES.search(name) or looks_like_formula(name)
        else name
        for name in names
    )


def in_digits(number: float, digits: int = 15) -> str:
    """A number written out, with its whole part in full.

    Parameters
    ----------
    number : float
        What to write.
    digits : int, default 15
        The most significant digits of a fraction.

    Examples
    --------
    >>> in_digits(2_500_000_000.25), in_digits(1234.5678, 5), in_digits(-0.0)
    ('2,500,000,000.25', '1,234.6', '0')
    """
    if number == int(number) or abs(number) >= 10**digits:
        return f"{round(number):,}"
    return f"{number:,.{digits}g}"


def _rows(fronts: Sequence[Front], headings: list[str], split: bool) -> Iterator[list[Cell]]:
    for number, front in enumerate(fronts, 1):
        columns = {name: column.tolist() for name, column in totals(front).items()}
        names = item_names(front)
        for i in best_first(front):
            items = item_list(names[i])
            yield [
                front.knapsack.labels.environment or number,
                *(_plain(columns[name][i]) if name in columns else "" for name in headings),
                *(_CELL_SIZED.findall(items) if split else [items]),
            ]


def _plain(number: float) -> float:
    return int(number) if number == int(number) else number


def _scatter(ax: Axes, fronts: list[tuple[Front, str]], covered: np.ndarray) -> None:
    ax.update_datalim(in_user_signs(fronts[0][0].knapsack, covered))
    for front, colour in fronts:
        points = in_user_signs(front.knapsack, front.objectives)
        ax.scatter(points[:, 0], points[:, 1], s=_weight(front) * 24, color=colour, linewidths=0)
    first, second = _headings(fronts[0][0], 50)
    ax.set_xlabel(first.replace("\n", " "), parse_math=False)
    ax.set_ylabel(second.replace("\n", " "), parse_math=False)
    ax.ticklabel_format(useOffset=False)


def _parallel_coordinates(ax: Axes, fronts: list[tuple[Front, str]], points: np.ndarray) -> None:
    from matplotlib.collections import LineCollection

    knapsack = fronts[0][0].knapsack
    places = np.arange(knapsack.n_objectives)
    if len(points):
        worst, best = points.min(axis=0), points.max(axis=0)
        for front, colour in fronts:
            flat = best == worst
            heights = (front.objectives - worst) / np.where(flat, 1, best - worst) + flat / 2
            lines = np.stack(np.broadcast_arrays(places, heights), axis=-1)
            alpha = min(1, max(0.04, 3.5 / math.sqrt(len(front) + 1)))
            ax.add_collection(
                LineCollection(list(lines), colors=colour, alpha=alpha, linewidths=_weight(front))
            )
        for height, align, ends in ((-0.025, "top", worst), (1.02, "bottom", best)):
            for place, end in enumerate(in_user_signs(knapsack, ends).tolist()):
                ax.text(place, height, _short(end), ha="center", va=align, size=9, color=INK)
    ax.vlines(places, 0, 1, colors=GREY, linewidths=0.8, zorder=1)
    ax.set_xticks(places, _headings(fronts[0][0], max(10, 66 // len(places))), parse_math=False)
    ax.set(xlim=(-0.3, places[-1] + 0.3), ylim=(-0.1, 1.1), yticks=[], ylabel="better →")
    ax.tick_params(length=0)
    ax.spines[:].set_visible(False)


def _weight(front: Front) -> float:
    """A few solutions are drawn boldly, and a crowd finely."""
    return max(0.7, 2.8 / max(len(front), 1) ** 0.3)


def _short(number: float) -> str:
    return f"{number:.4g}" if abs(number) >= 1e10 else in_digits(number, 5)


def _headings(front: Front, width: int) -> list[str]:
    labels = front.knapsack.labels
    names = _distinct_labels(labels.objectives, width, 2)
    return [
        f"{name}\n(min)" if negated else name
        for name, negated in zip(names, labels.negated, strict=True)
    ]


def _distinct_labels(names: Sequence[str], width: int, lines: int) -> list[str]:
    """Long names are cut, but they get as many more lines as it takes to tell them apart."""
    in_full = {_label(name, width, None) for name in names}
    while len(set(labels := [_label(name, width, lines) for name in names])) < len(in_full):
        lines += 1
    return labels


def _label(text: str, width: int, lines: int | None) -> str:
    printable = "".join(c if c.isprintable() else " " for c in str(text))
    return textwrap.fill(printable, width, max_lines=lines, placeholder="…")

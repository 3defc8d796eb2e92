"""One look for every figure: an algorithm keeps its colour and marker throughout."""

import colorsys
import warnings
import zlib
from collections.abc import Iterable
from typing import Any

WIDTH = 7.0
"""Inches across a figure that fills the page's column."""

INK, GREY, PALE = "#222832", "#8a919c", "#dde1e6"

# Okabe and Ito's palette for the six algorithms that the paper compares, and Paul Tol's muted
# one for the rest. No palette keeps so many hues apart for everyone, so the markers differ too.
_LOOKS = {
    "d-meands-md": ("#0072b2", "o"),
    "d-meands": ("#e69f00", "s"),
    "meands": ("#555555", "h"),
    "dnsga2-star": ("#d55e00", "^"),
    "dnsga2-plus": ("#882255", "P"),
    "dnsga2-a": ("#56b4e9", "<"),
    "dnsga2-b": ("#999933", ">"),
    "ms-moea": ("#009e73", "D"),
    "ddis-moead-de": ("#cc79a7", "v"),
    "guided": ("#332288", "*"),
    "guided-greedy": ("#000000", "X"),
    "dnsga3": ("#661100", "d"),
    "moead-ws": ("#6699cc", "p"),
    "mogls": ("#117733", "H"),
    "moead-kf": ("#aa7744", "8"),
}
_SPARE_COLOURS = ("#aa4499", "#44aa99", "#ee3377", "#997700", "#7744ee", "#66aa00", "#cc3311")
_SPARE_MARKERS = "8PdX*pH"

PALETTE = ("#0072b2", "#e69f00", "#009e73", "#d55e00", "#cc79a7", "#56b4e9", "#332288", "#999933")
"""For series that are not algorithms."""

STYLE: dict[Any, Any] = {
    "figure.figsize": (WIDTH, 3.8),
    "figure.constrained_layout.use": True,
    "figure.facecolor": "white",
    "figure.max_open_warning": 0,
    "font.size": 11,
    "text.color": INK,
    "axes.prop_cycle": f"cycler(color={list(PALETTE)})".replace("#", ""),
    "axes.facecolor": "white",
    "axes.edgecolor": GREY,
    "axes.labelcolor": INK,
    "axes.titlesize": 11,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "axes.formatter.use_mathtext": True,
    "grid.color": PALE,
    "xtick.color": GREY,
    "ytick.color": GREY,
    "xtick.labelcolor": INK,
    "ytick.labelcolor": INK,
    "xtick.labelsize": 10,
    "ytick.labelsize": 10,
    "legend.frameon": False,
    "legend.fontsize": 10,
    "lines.linewidth": 1.8,
    "lines.markersize": 5,
}


def use_style() -> None:
    """Give the book's look to the figures that are made from now on."""
    import matplotlib

    matplotlib.rcParams.update(STYLE)
    # Seaborn's grids lay themselves out, which is no news.
    warnings.filterwarnings("ignore", "The figure layout has changed to tight")


def colour(algorithm: str) -> str:
    """An algorithm's colour.

    Parameters
    ----------
    algorithm : str
        Its name, or the paper's spelling of it.

    Examples
    --------
    >>> colour("dnsga2-star") == colour("DNSGA-II*") != colour("d-meands")
    True
    """
    return _look_of(algorithm)[0]


def marker(algorithm: str) -> str:
    """An algorithm's matplotlib marker.

    Parameters
    ----------
    algorithm : str
        Its name, or the paper's spelling of it.
    """
    return _look_of(algorithm)[1]


def look(algorithm: str) -> dict[str, Any]:
    """An algorithm's colour, marker and legend entry: `ax.plot(x, y, **look(name))`.

    Parameters
    ----------
    algorithm : str
        Its name, or the paper's spelling of it.

    Examples
    --------
    >>> look("d-meands-md")
    {'color': '#0072b2', 'marker': 'o', 'label': 'D-MEANDS-MD'}
    """
    text = _spellings().get(algorithm, algorithm)
    return {"color": colour(algorithm), "marker": marker(algorithm), "label": literal(text)}


def palette(names: Iterable[str]) -> dict[str, str]:
    """A colour of its own for each name, for seaborn. The library's algorithms keep theirs.

    Parameters
    ----------
    names : iterable of str
        All of a chapter's series, so that each looks the same in every figure.

    Examples
    --------
    >>> colours = palette(["d-meands-md", "d-meands-md(balance=0.8)", "mine"])
    >>> colours["d-meands-md"] == colour("d-meands-md"), len(set(colours.values()))
    (True, 3)
    """
    return {name: hue for name, (hue, _) in _looks_of(names).items()}


def markers(names: Iterable[str]) -> dict[str, str]:
    """A marker for each name, to go with `palette`.

    Parameters
    ----------
    names : iterable of str
        All of a chapter's series, so that each looks the same in every figure.
    """
    return {name: mark for name, (_, mark) in _looks_of(names).items()}


def literal(text: object) -> str:
    """Text that matplotlib will not read as a formula.

    Parameters
    ----------
    text : object
        What to show as it is.
    """
    return str(text).replace("$", r"\$")


def _spellings() -> dict[str, str]:
    from dmeands.algorithms.registry import label

    return {name: label(name) for name in _LOOKS}


def _looks_of(names: Iterable[str]) -> dict[str, tuple[str, str]]:
    """Others get the spare looks in turn, so a figure should pass all of a chapter's names."""
    known = _LOOKS | {spelling: _LOOKS[name] for name, spelling in _spellings().items()}
    names = list(dict.fromkeys(names))
    others = [name for name in names if name not in known]
    return {name: known.get(name) or _spare_look(others.index(name)) for name in names}


def _look_of(algorithm: str) -> tuple[str, str]:
    found = _looks_of([algorithm])[algorithm]
    number = zlib.crc32(algorithm.encode()) % len(_SPARE_COLOURS)
    return _spare_look(number) if found == _spare_look(0) else found


def _spare_look(number: int) -> tuple[str, str]:
    mark = _SPARE_MARKERS[number % len(_SPARE_MARKERS)]
    if number < len(_SPARE_COLOURS):
        return _SPARE_COLOURS[number], mark
    shades = colorsys.hsv_to_rgb(number * 0.618 % 1, 0.7, 0.7)  # The golden ratio spreads hues.
    return "#" + bytes(round(255 * shade) for shade in shades).hex(), mark

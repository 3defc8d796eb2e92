"""A table on a chapter's page, with its CSV download."""

from __future__ import annotations

import html
import re
from collections.abc import Iterable, Mapping
from itertools import groupby
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from dmeands.report.outputs import table_attributes
from dmeands.report.page import (
    download_link,
    downloads,
    file_stem,
    show_caption_and_links,
    show_html,
)

if TYPE_CHECKING:
    import pandas as pd

_LONGEST_UNBROKEN = 32


def show_table(
    table: pd.DataFrame,
    caption: str,
    *,
    label: str = "",
    formats: str | Mapping[Any, str] = "",
    marked: ArrayLike | None = None,
    data: pd.DataFrame | None = None,
    tones: ArrayLike | None = None,
    folded: str = "",
    name: str = "",
) -> None:
    """Show a table under its caption, with a CSV download.

    Parameters
    ----------
    table : pandas.DataFrame
        Its cells are shown as plain text. A plain row count is not shown as an index.
    caption : str
        Markdown.
    label : str, default ""
        Its number in the paper, if it has one: "Table 3".
    formats : str or mapping, default ""
        A format for every column of floats, such as ".3f", or one for each column named.
    marked : array of bool, default None
        Of the table's shape. True cells are bold and boxed, with a dagger for the caption to
        explain.
    data : pandas.DataFrame, default None
        The numbers behind a table that sums them up. They get a second download.
    tones : array of str, default None
        Of the table's shape. Cells for which it says "better" or "worse" are coloured.
    folded : str, default ""
        Words to hide the table behind until a click. Its caption is then plain text.
    name : str, default ""
        What its file and `read_tables` call a table that has no label. By default, the first
        words of its caption.
    """
    links = _links(table, data, label or name or file_stem(caption))
    markup, plain = _rendered(table, formats, marked, tones)
    title = html.escape(label or "Table")
    markup = (
        f'<div class="book-table" role="region" tabindex="0" aria-label="{title}">{markup}</div>'
    )
    if folded:
        heading = f"<summary>{html.escape(folded)}</summary><p>{html.escape(caption)}</p>"
        markup = f'<details class="book-more">{heading}{downloads(links)}{markup}</details>'
    else:
        show_caption_and_links(label, caption, links)
    show_html(markup, plain)


def _links(table: pd.DataFrame, data: pd.DataFrame | None, name: str) -> list[str]:
    """Each link says what its file holds."""
    from dmeands.study.exports import to_csv

    if data is None:
        files = [(name, table, "CSV")]
    else:
        files = [
            (f"{name} as shown", table, "CSV of this table"),
            (name, data, "CSV of the numbers behind it"),
        ]
    stem = file_stem(name)
    return [
        download_link(
            stem if key == name else f"{stem}-as-shown",
            "csv",
            to_csv(rows),
            words,
            table_attributes(key, [rows]),
        )
        for key, rows, words in files
        if len(rows.columns)
    ]


def _rendered(
    table: pd.DataFrame,
    formats: str | Mapping[Any, str],
    marked: ArrayLike | None,
    tones: ArrayLike | None,
) -> tuple[str, str]:
    """The table as HTML, and as plain text."""
    import pandas as pd

    marks = np.zeros(table.shape, bool) if marked is None else np.asarray(marked, bool)
    shades = np.full(table.shape, "") if tones is None else np.asarray(tones, object)
    for name, given in (("marked", marks), ("tones", shades)):
        if given.shape != table.shape:
            raise ValueError(f"{name} has shape {given.shape}, but the table has {table.shape}")
    rows = [
        [_cell(value, column, formats) for value, column in zip(row, table.columns, strict=True)]
        for row in table.itertuples(index=False)
    ]
    text = pd.DataFrame(rows, table.index, table.columns, dtype=object)
    plain = text.mask(marks, text + " †").to_string(index=_has_index(table))
    return _table_markup(text, marks, shades), plain


def _cell(value: object, column: object, formats: str | Mapping[Any, str]) -> str:
    import pandas as pd

    if pd.isna(value) is True:
        return "–"
    if isinstance(value, bool) or not isinstance(value, Real):
        return str(value)
    if not isinstance(formats, str) and column in formats:
        return format(value, formats[column])
    if isinstance(value, Integral):
        return f"{value:,}"
    if isinstance(formats, str) and formats:
        return format(value, formats)
    return format(value, ",.0f" if 1000 <= abs(float(value)) < 1e12 else ".4g")


def _table_markup(text: pd.DataFrame, marks: np.ndarray, tones: np.ndarray) -> str:
    """Columns of words are set to the left, and a repeated outer heading is written once."""
    names = list(text.index.names) if _has_index(text) else []
    kinds = [_column_kind(cells) for cells in text.to_numpy().T]
    columns = [_levels(text.columns, column) for column in text.columns]
    head = []
    for level in range(1, text.columns.nlevels + 1):
        last = level == text.columns.nlevels
        row = [_tag("th", name if last and name else "", 'class="text"') for name in names]
        if last:
            row += [_tag("th", c[-1], kind) for c, kind in zip(columns, kinds, strict=True)]
        else:
            spans = groupby(column[:level] for column in columns)
            row += [_tag("th", key[-1], f'colspan="{len(list(span))}"') for key, span in spans]
        head.append(row)
    body = []
    above: tuple[Any, ...] = ()
    for entry, cells, *looks in zip(text.index, text.to_numpy(), marks, tones, strict=True):
        keys = _levels(text.index, entry)[: len(names)]
        row = [
            _tag("th", "" if i < len(keys) and keys[:i] == above[:i] else key, _column_kind([key]))
            for i, key in enumerate(keys, 1)
        ]
        row += [_tag("td", *cell) for cell in zip(cells, kinds, *looks, strict=True)]
        body.append(row)
        above = keys
    thead, tbody = ("".join(f"<tr>{''.join(r)}</tr>\n" for r in rows) for rows in (head, body))
    return f"<table><thead>{thead}</thead><tbody>{tbody}</tbody></table>"


def _levels(index: pd.Index, entry: Any) -> tuple[Any, ...]:
    return entry if index.nlevels > 1 else (entry,)


def _column_kind(cells: Iterable[object]) -> str:
    texts = [str(cell) for cell in cells]
    if any(len(text) > _LONGEST_UNBROKEN for text in texts):
        return 'class="words"'
    return 'class="text"' if any(re.match(r"\W*[^\W\d]", text) for text in texts) else ""


def _tag(name: str, content: object, attribute: str, marked: bool = False, tone: str = "") -> str:
    text = html.escape(str(content))
    inner = f"<mark><b>{text}</b>&nbsp;†</mark>" if marked else text
    if tone in ("better", "worse"):
        attribute += f' data-tone="{tone}"'
    return f"<{name} {attribute}>{inner}</{name}>"


def _has_index(table: pd.DataFrame) -> bool:
    return any(table.index.names) or table.index.dtype.kind not in "iu"

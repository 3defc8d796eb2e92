"""Read a chapter's tables back from its executed notebook.

A notebook holds each table once, in the link that downloads it. The link's attributes give the
table's name, and say which of its columns are text.
"""

from __future__ import annotations

import base64
import html
import io
import json
import zipfile
from collections.abc import Iterable, Iterator
from html.parser import HTMLParser
from pathlib import Path
from typing import TYPE_CHECKING

from dmeands.text import looks_like_formula

if TYPE_CHECKING:
    import pandas as pd


def read_tables(notebook: str | Path) -> dict[str, pd.DataFrame]:
    """The tables and runs of a chapter that papermill or Jupyter has executed.

    Parameters
    ----------
    notebook : str or Path
        The executed notebook, such as papermill's output.

    Returns
    -------
    dict of str to pandas.DataFrame
        Each table by its label, such as "Table 5", or else by its name. Numbers have all their
        digits, and a table's row headings are columns. Where a page shows a summary of other
        numbers, the name gives those numbers, and "Table 5 as shown" gives the summary. "runs"
        holds the runs of all the chapter's studies, which its column `study` counts from 1.
    """
    import pandas as pd

    tables: dict[str, pd.DataFrame] = {}
    studies: dict[str, list[pd.DataFrame]] = {}
    shown = []
    for link in _table_links(Path(notebook).expanduser()):
        content = base64.b64decode(link["href"].partition(",")[2])
        text_columns = json.loads(link["data-text"])
        if not link["download"].endswith(".zip"):
            shown.append((link["data-table"], _read_csv(content, text_columns)))
            continue
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            for file in archive.namelist():
                kind, _, number = Path(file).stem.partition("-")
                rows = _read_csv(archive.read(file), text_columns)
                studies.setdefault(kind, []).append(
                    rows if "study" in rows else rows.assign(study=int(number))
                )
    gathered = [(kind, pd.concat(parts, ignore_index=True)) for kind, parts in studies.items()]
    for name, table in (*gathered, *shown):
        tables[unused_name(name, tables)] = table
    return tables


def unused_name(name: str, used: Iterable[str]) -> str:
    """
    >>> unused_name("gains", []), unused_name("gains", ["gains", "gains-2"])
    ('gains', 'gains-3')
    """
    candidate, number, taken = name, 1, set(used)
    while candidate in taken:
        number += 1
        candidate = f"{name}-{number}"
    return candidate


def table_attributes(name: str, tables: Iterable[pd.DataFrame]) -> str:
    """What `read_tables` needs on a link that holds these tables."""
    from pandas.api.types import infer_dtype

    from dmeands.study.exports import _flat

    text_columns = {
        heading
        for table in tables
        for heading, column in _flat(table).items()
        if column.dtype.kind == "O" and infer_dtype(column.astype(object)) == "string"
    }
    listing = json.dumps(sorted(text_columns))
    return f'data-table="{html.escape(name)}" data-text="{html.escape(listing)}"'


class _TableLinks(HTMLParser):
    def __init__(self, markup: str) -> None:
        super().__init__()
        self.found: list[dict[str, str]] = []
        self.feed(markup)

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        attributes = {name: value or "" for name, value in attrs}
        if tag == "a" and "data-table" in attributes and attributes["href"].startswith("data:"):
            self.found.append(attributes)


def _table_links(notebook: Path) -> Iterator[dict[str, str]]:
    try:
        cells = json.loads(notebook.read_bytes())["cells"]
        outputs = [output for cell in cells for output in cell.get("outputs", ())]
    except OSError as error:
        raise ValueError(f"cannot read {notebook}: {error.strerror}") from None
    except (ValueError, KeyError, TypeError, AttributeError):
        raise ValueError(f"{notebook} is not a Jupyter notebook") from None
    if not outputs:
        raise ValueError(f"{notebook} has no outputs: name the notebook that papermill wrote")
    for output in outputs:
        if output["output_type"] == "error":
            raise ValueError(f"{notebook} did not finish: {output['ename']}: {output['evalue']}")
        for kind in ("text/markdown", "text/html"):
            markup = "".join(output.get("data", {}).get(kind, ""))
            # A caption is Markdown, which an HTML parser could misread, so start at the links.
            for downloads in markup.split('<p class="book-downloads">')[1:] or [markup]:
                if "data-table=" in downloads:
                    yield from _TableLinks(downloads).found


def _read_csv(content: bytes, text_columns: list[str]) -> pd.DataFrame:
    """An item named 007 or NA stays text, and loses the apostrophe that guards a spreadsheet."""
    import pandas as pd

    def unguarded(cell: object) -> object:
        is_guarded = isinstance(cell, str) and cell.startswith("'") and looks_like_formula(cell)
        return str(cell)[1:] if is_guarded else cell

    # Before 3.1, pandas rounds a float's last digit unless it is told otherwise.
    is_old = tuple(map(int, pd.__version__.split(".")[:2])) < (3, 1)
    exact = {"float_precision": "round_trip"} if is_old else {}
    table = pd.read_csv(
        io.BytesIO(content),
        dtype={guard + name: str for name in text_columns for guard in ("", "'")},
        keep_default_na=False,
        na_values=[""],
        skip_blank_lines=False,
        **exact,
    )
    for name in table.select_dtypes(exclude=["number", "bool"]):
        table[name] = table[name].map(unguarded)
    return table.rename(columns=unguarded)

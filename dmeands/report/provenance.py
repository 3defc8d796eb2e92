"""Tell the reader where a chapter's measurements came from."""

from __future__ import annotations

import io
import zipfile
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from typing import TYPE_CHECKING

from dmeands.report.outputs import table_attributes
from dmeands.report.page import download_link, say

if TYPE_CHECKING:
    import pandas as pd

    from dmeands.study import Results


def say_provenance(*tables: pd.DataFrame | Results) -> None:
    """Say in one small line where a chapter's runs came from, and whether their check matched.

    Parameters
    ----------
    *tables : pandas.DataFrame or Results
        Each of the chapter's studies once, as `run_study` or `measure` gave it. Their runs become
        one download.
    """
    sentences, files = provenance(*tables), dict(_files(tables))
    attributes = table_attributes("runs", files.values())
    link = download_link("runs", "zip", _zipped(files), attributes=attributes)
    say(f'<p class="provenance"><small>{sentences} Download: {link}</small></p>')


def _files(tables: Iterable[pd.DataFrame | Results]) -> Iterator[tuple[str, pd.DataFrame]]:
    from dmeands.study import Results

    for number, table in enumerate(tables, 1):
        if isinstance(table, Results):
            parts = {"runs": table.runs, "coverage": table.coverage}
        else:
            parts = {"runs": table}
        for name, rows in parts.items():
            if rows is not None and len(rows):
                yield f"{name}-{number}.csv", rows


def _zipped(files: Mapping[str, pd.DataFrame]) -> bytes:
    from dmeands.study.exports import to_csv

    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        for name, rows in files.items():
            entry = zipfile.ZipInfo(name)  # It has no date, so every build gives the same bytes.
            archive.writestr(entry, to_csv(rows), zipfile.ZIP_DEFLATED, 1)
    return content.getvalue()


def provenance(*tables: pd.DataFrame | Results) -> str:
    total: Counter[str] = Counter()
    for table in tables:
        counts = getattr(getattr(table, "runs", table), "attrs", {})
        if "published" not in counts:
            raise ValueError("say_provenance needs the tables as run_study or measure gave them")
        total.update(counts["published"], here=counts["stored"] + counts["computed"])
    sources = {"published": total["reused"], "computed here": total["here"]}
    found = ", ".join(f"{count:,} {source}" for source, count in sources.items() if count)
    sentences = [f"Runs: {found or 'none'}."]
    if failed := total["rerun"] - total["matched"]:
        sentences.append(
            f"<strong>Of {total['rerun']:,} rerun, {failed:,} did not match.</strong> "
            "Those algorithms' published runs were set aside."
        )
    elif total["rerun"]:
        sentences.append(f"Rerun as a check: {total['rerun']:,}, all matching.")
    if total["begun_again"]:
        sentences.append(
            f"Begun again as a check: {total['begun_again']:,}, matching to one part in a million. "
            "With real variables, rounding differs between processors and can send a long run "
            "elsewhere, so only the first three environments are compared, and an algorithm has "
            "three tries."
        )
    if total["other_processor"]:
        sentences.append(
            "Not checked, since this processor sorts equal numbers in another order and so cannot "
            f"repeat them: {total['other_processor']:,}."
        )
    if total["timed"]:
        sentences.append(f"Timed, so beyond checking: {total['timed']:,}.")
    return " ".join(sentences)

"""What only the chapters of release 377d80c ask of `paper.exhibits`, which hands it on."""

import pandas as pd

from dmeands.report import METRICS, counted, escape, show_table, span, spelt, tally


def standings(tests: pd.DataFrame, table: pd.DataFrame) -> str:
    """A Markdown list of how x did against each rival of a `contrast` on this table."""
    spent = table.groupby(["algorithm", "instance"])["evaluations"].mean()
    entries = []
    for (x, y), rows in tests.groupby(["x", "y"], sort=False):
        sentences = [
            f"Its {escape(METRICS.get(metric, metric))} was {tally(own)} ({span(own['gain'])})."
            for metric, own in rows.groupby("metric", sort=False)
        ]
        entries.append(
            f"- **{spelt(x)} against {spelt(y)}.** {' '.join(sentences)} It made "
            f"{span(spent[x] / spent[y], '.1f')} times the evaluations."
        )
    return "\n".join(entries)


def show_verdicts(
    judged: pd.DataFrame,
    caption: str = "The claims, judged on this chapter's runs. Times are of our programs.",
    others: pd.DataFrame | None = None,
) -> None:
    """Claims from `judge`, as a table. `others` has a column of verdicts for each reading."""
    verdicts = judged[["verdict"]] if others is None else others.loc[judged.index]
    found = [
        f"Holds in {row.held} of {counted(row.cases, row.unit)}. {row.detail}"
        if row.cases
        else row.detail
        for row in judged.itertuples()
    ]
    show_table(verdicts.assign(claim=judged["claim"], measured=found), caption)

"""A pandas table for users' own words."""

import pandas as pd


class TextFrame(pd.DataFrame):
    """A DataFrame that a notebook shows as it is written: `$a_$` is not typeset as a formula."""

    @property
    def _constructor(self) -> type["TextFrame"]:
        return TextFrame

    def _repr_html_(self) -> str | None:
        with pd.option_context("display.html.use_mathjax", False, "display.max_colwidth", 500):
            table = super()._repr_html_()
        # Before version 3, pandas marks the table only for an older MathJax.
        return table and f'<div class="mathjax_ignore">{table}</div>'

"""Phrases about numbers and tests, which stay true whatever the numbers."""

import pandas as pd

from dmeands.algorithms.registry import label
from dmeands.report.page import escape, listed
from dmeands.study.statistics import BETTER, DIFFERENT, WORSE


def spelt(algorithm: str) -> str:
    """The paper's spelling of an algorithm's name, for Markdown.

    Parameters
    ----------
    algorithm : str
        The name.
    """
    return escape(label(algorithm))


def percent(share: float) -> str:
    """A share as a signed percentage.

    Parameters
    ----------
    share : float
        A share, where 1 is 100%.

    Examples
    --------
    >>> percent(0.234), percent(-0.0042), percent(-0.00001)
    ('+23%', '−0.4%', '0.0%')
    """
    if pd.isna(share):
        return "undefined"
    text = format(share, "+.1%" if abs(share) < 0.0995 else "+,.0%").replace("-", "−")
    return text[1:] if text[1:] == "0.0%" else text


def span(values: pd.Series, form: str = "") -> str:
    """The least and the greatest, or one number if they read the same. It brings no "from".

    Parameters
    ----------
    values : pandas.Series
        The numbers. Missing ones are left out.
    form : str, default ""
        A format, such as ".2f". The default is a signed percentage.

    Examples
    --------
    >>> span(pd.Series([0.08, 0.23])), span(pd.Series([0.668, 0.671]), ".2f")
    ('+8.0% to +23%', '0.67')
    >>> span(pd.Series([-0.001, 0.001]), "+.2f")
    '+0.00'
    """
    ends = [format(end, form) if form else percent(end) for end in (values.min(), values.max())]
    is_zero = not any(digit in "".join(ends) for digit in "123456789") and "0" in ends[0]
    return ends[1] if is_zero else " to ".join(dict.fromkeys(ends))


def tally(tests: pd.DataFrame, noun: str = "instance") -> str:
    """How some tests came out, as the end of a sentence: "... was <tally>".

    Parameters
    ----------
    tests : pandas.DataFrame
        What `contrast` gives.
    noun : str, default "instance"
        What each test was made on.

    Examples
    --------
    >>> tally(pd.DataFrame({"verdict": ["better", "better", "worse"]}))
    'significantly better in 2 and significantly worse in 1 of the 3 instances'
    """
    better, worse, other = (int((tests["verdict"] == v).sum()) for v in (BETTER, WORSE, DIFFERENT))
    counts = {
        "significantly better": better,
        "significantly worse": worse,
        "significantly different, in no clear direction,": other,
        "not significantly different": len(tests) - better - worse - other,
    }
    counts = {outcome: count for outcome, count in counts.items() if count}
    if len(counts) == 1:
        where = f"the one {noun}" if len(tests) == 1 else f"all {len(tests)} {noun}s"
        return f"{next(iter(counts))} in {where}".replace("all 2 ", "both ")
    parts = [f"{outcome} in {count}" for outcome, count in counts.items()]
    return f"{listed(parts)} of the {len(tests)} {noun}s"

"""Limits on a front's totals, written as text: "impact >= 200; risk <= 15"."""

import re

from dmeands.report.parameters import Parameter

_QUOTED = r'"(?:[^"]|"")*"'
_PLAIN = r"(?:(?![<>]=)[^;])+?"
_NUMBER = r"[-+]?\d+\.?\d*(?:[eE][-+]?\d+)?"
_LIMIT = re.compile(rf"\s*(?:({_QUOTED})|({_PLAIN}))\s*([<>])=\s*({_NUMBER})\s*(?:;|\Z)")
_NEEDS_QUOTES = re.compile(r'[;\r\n]|[<>]=|^[\s"]|\s$|^$')


def read_thresholds(text: str) -> dict[str, dict[str, float]]:
    """The arguments of `Front.where`, from limits that are separated by semicolons.

    Parameters
    ----------
    text : str
        Each limit is a column of `Front.to_frame`, then >= or <=, then a number. A name that
        holds one of these signs, or a semicolon, stands in double quotes.

    Examples
    --------
    >>> read_thresholds('impact >= 200; "risk; legal" <= 15')
    {'at_least': {'impact': 200.0}, 'at_most': {'risk; legal': 15.0}}
    """
    limits: dict[str, dict[str, float]] = {"at_least": {}, "at_most": {}}
    while text := re.sub(r"^[\s;]+", "", text):
        if not (match := _LIMIT.match(text)):
            part = text.partition(";")[0]
            raise ValueError(f"thresholds must read like 'impact >= 200; risk <= 15', not {part!r}")
        quoted, plain, sign, number = match.groups()
        name = quoted[1:-1].replace('""', '"') if quoted else plain
        limits["at_least" if sign == ">" else "at_most"][name] = float(number)
        text = text[match.end() :]
    return limits


def name_in_thresholds(name: str) -> str:
    """A column's name, spelt so that `read_thresholds` reads it back."""
    return '"' + name.replace('"', '""') + '"' if _NEEDS_QUOTES.search(name) else name


class Thresholds(Parameter):
    """A chapter's parameter that holds text for `read_thresholds`.

    Parameters
    ----------
    paper : str, default None
        The value at the paper's scale.
    quick : str, default None
        The value at the quick scale, if it is another.
    """

    def read(self, name: str, given: object, profile: str) -> str | None:
        if given in (None, "None"):
            given = self.quick if profile == "quick" and self.quick is not None else self.paper
        # Other parameters are split at commas, but a column's name may hold a comma.
        return None if given is None else self.read_one(name, given)

    def read_one(self, name: str, value: object) -> str:
        read_thresholds(str(value))
        return str(value)

"""The kinds of parameter that a chapter takes, and how each is read from what a user typed."""

import re
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import KW_ONLY, dataclass
from pathlib import Path
from typing import Any

from dmeands.checks import flag, one_of, whole_number
from dmeands.report.folder import build_settings, find_file

SIZES = ("objectives", "items", "changes")
"""The parameters that give the size of the paper's instances."""


@dataclass(frozen=True)
class Parameter(ABC):
    """A value for each profile. If the paper's is a list or a tuple, the parameter is a list.

    Parameters
    ----------
    paper : object, default None
        The value at the paper's scale.
    quick : object, default None
        The value at the quick scale, if it is another.
    """

    paper: Any = None
    quick: Any = None

    @abstractmethod
    def read_one(self, name: str, value: object) -> Any:
        """Check and convert one value, which may still be text."""

    def read(self, name: str, given: object, profile: str) -> Any:
        if given is None or (isinstance(given, str) and given.strip() == "None"):
            given = self.quick if profile == "quick" and self.quick is not None else self.paper
        if given is None:
            return None
        if isinstance(self.paper, list | tuple):
            values = [self.read_one(name, entry) for entry in _entries(name, given)]
            return list(dict.fromkeys(values))
        first, *others = [self.read_one(name, entry) for entry in _entries(name, given)]
        # A build gives all chapters one grid; those that show a single instance take its first.
        if others and not (name in SIZES and build_settings()):
            raise ValueError(f"{name} takes one value in this chapter, not {given!r}")
        return first

    def leaves_out(self, name: str, given: object) -> bool:
        """Whether several values were given where only the first is taken."""
        return not isinstance(self.paper, list | tuple) and len(_entries(name, given)) > 1


@dataclass(frozen=True)
class Whole(Parameter):
    """A whole number, or a list of them.

    Parameters
    ----------
    paper : int or list of int, default None
        The value at the paper's scale. If it is a list, so is the parameter.
    quick : int or list of int, default None
        The value at the quick scale, if it is another.
    least : int, default 1
        The least that is allowed.
    most : int, default None
        The most that is allowed, if there is a limit.

    Examples
    --------
    >>> objectives = Whole(paper=[4, 6, 8], quick=[4], least=2)
    >>> [objectives.read("objectives", given, "quick") for given in (None, 5, "4,6", "[4, 6]")]
    [[4], [5], [4, 6], [4, 6]]
    """

    _: KW_ONLY
    least: int = 1
    most: int | None = None

    def read_one(self, name: str, value: object) -> int:
        number = _as_number(value)
        if isinstance(number, float) and number.is_integer():
            number = int(number)
        return whole_number(name, number, self.least, self.most)


@dataclass(frozen=True)
class Number(Parameter):
    """A finite number, or a list of them.

    Parameters
    ----------
    paper : float or list of float, default None
        The value at the paper's scale. If it is a list, so is the parameter.
    quick : float or list of float, default None
        The value at the quick scale, if it is another.
    least : float, default 0.0
        The least that is allowed.
    most : float, default inf
        The most that is allowed.
    """

    _: KW_ONLY
    least: float = 0.0
    most: float = float("inf")

    def read_one(self, name: str, value: object) -> float:
        number = _as_number(value)
        if isinstance(number, bool) or not isinstance(number, int | float) or number - number != 0:
            raise ValueError(f"{name} must be a finite number, not {value!r}")
        if number < self.least:
            raise ValueError(f"{name} must be at least {self.least:g}, not {number}")
        if number > self.most:
            raise ValueError(f"{name} must be at most {self.most:g}, not {number}")
        return float(number)


@dataclass(frozen=True)
class Choice(Parameter):
    """One of some names, or a list of them.

    Parameters
    ----------
    paper : str or list of str, default None
        The value at the paper's scale. If it is a list, so is the parameter.
    quick : str or list of str, default None
        The value at the quick scale, if it is another.
    among : iterable of str
        The names that are allowed.
    """

    _: KW_ONLY
    among: Iterable[str]

    def read_one(self, name: str, value: object) -> str:
        return one_of(f"value of {name}", value, self.among)


@dataclass(frozen=True)
class Flag(Parameter):
    """True or false.

    Parameters
    ----------
    paper : bool, default None
        The value at the paper's scale.
    quick : bool, default None
        The value at the quick scale, if it is another.
    """

    def read_one(self, name: str, value: object) -> bool:
        return flag(name, {"true": True, "false": False}.get(str(value).lower(), value))


@dataclass(frozen=True)
class File(Parameter):
    """A file, looked for from the working directory, the book's folder and its notebooks/.

    Parameters
    ----------
    paper : str, default None
        The value at the paper's scale.
    quick : str, default None
        The value at the quick scale, if it is another.
    """

    def read(self, name: str, given: object, profile: str) -> Path | None:
        # In a list of its own, a path is not split at its commas.
        return super().read(name, None if given in (None, "", "None") else [given], profile)

    def read_one(self, name: str, value: object) -> Path:
        if (path := find_file(str(value))) is None:
            raise ValueError(f"{name} must name a file, and there is none at {str(value)!r}")
        return path


def _entries(name: str, given: object) -> list[object]:
    entries: list[object]
    if isinstance(given, str):
        inner = re.sub(r"^\[(.*)\]$|^\((.*)\)$", r"\1\2", given.strip())
        entries = [entry.strip("'\"") for entry in re.findall(r"[^,\s]+", inner)]
        if re.search(r"\d,0\d\d(?![.\d])", inner):
            raise ValueError(f"{name} is {given!r}: write numbers without thousands separators")
    elif isinstance(given, Iterable) and not isinstance(given, Mapping):
        entries = list(given)
    else:
        entries = [given]
    if not entries:
        raise ValueError(f"{name} needs a value, not {given!r}")
    return entries


def _as_number(value: object) -> object:
    if isinstance(value, str):
        for convert in (int, float):
            with suppress(ValueError):
                return convert(value)
    return value.item() if hasattr(value, "item") else value

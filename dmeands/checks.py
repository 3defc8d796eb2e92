"""Checks on what users pass in. Each raises a ValueError of one line that names the cause."""

import difflib
import math
from collections.abc import Iterable
from functools import partial
from numbers import Integral, Real


def whole_number(name: str, value: object, least: int = 0, most: int | None = None) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise ValueError(f"{name} must be a whole number, not {value!r}")
    if int(value) < least:
        raise ValueError(f"{name} must be at least {least:,}, not {int(value):,}")
    if most is not None and int(value) > most:
        raise ValueError(f"{name} must be at most {most:,}, not {int(value):,}")
    return int(value)


def _real(name: str, value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
        raise ValueError(f"{name} must be a finite number, not {value!r}")
    return float(value)


def positive_number(name: str, value: object) -> float:
    if (number := _real(name, value)) <= 0:
        raise ValueError(f"{name} must be greater than 0, not {value!r}")
    return number


def probability(name: str, value: object) -> float:
    if not 0 <= (number := _real(name, value)) <= 1:
        raise ValueError(f"{name} must be between 0 and 1, not {value!r}")
    return number


def flag(name: str, value: object) -> bool:
    if not isinstance(value, bool):
        raise ValueError(f"{name} must be true or false, not {value!r}")
    return value


def one_of(kind: str, value: object, choices: Iterable[str]) -> str:
    """Return `value` if it is among the choices; otherwise suggest the nearest."""
    known = list(choices)
    if isinstance(value, str) and value in known:
        return value
    nearest = difflib.get_close_matches(str(value).lower(), known, n=1, cutoff=0.5)
    hint = f": did you mean {nearest[0]!r}?" if nearest else ""
    raise ValueError(f"unknown {kind} {value!r}{hint} (choices: {', '.join(known) or 'none'})")


def step_name(value: object) -> str:
    """How a message or an algorithm's name shows a setting, which may be a user's function."""
    if isinstance(value, partial):
        given = [*map(repr, value.args), *(f"{k}={v!r}" for k, v in value.keywords.items())]
        return f"{step_name(value.func)}({', '.join(given)})"
    if hasattr(value, "__name__"):
        return str(value.__name__)
    # An object's usual text holds its address in memory, which differs from run to run.
    return type(value).__name__ if callable(value) else str(value)

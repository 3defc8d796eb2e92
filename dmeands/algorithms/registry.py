"""The algorithms by name."""

from typing import Any

from dmeands.algorithms.base import Algorithm, Family
from dmeands.algorithms.dnsga2 import DNSGA2
from dmeands.algorithms.guided import Guided
from dmeands.algorithms.meands import DMeands
from dmeands.algorithms.moead import DDISMOEAD
from dmeands.algorithms.moead_ws import MOEADWS
from dmeands.algorithms.mogls import MOGLS
from dmeands.algorithms.msmoea import MSMOEA
from dmeands.checks import one_of

_FAMILIES: tuple[type[Family], ...] = (DMeands, DNSGA2, MSMOEA, DDISMOEAD, MOEADWS, MOGLS, Guided)
_FAMILY_OF = {name: family for family in _FAMILIES for name in family.variants}
_SPELLING = {
    "dnsga2-a": "DNSGA-II-A",
    "dnsga2-b": "DNSGA-II-B",
    "dnsga2-star": "DNSGA-II*",
    "dnsga2-plus": "DNSGA-II+",
    "ddis-moead-de": "DDIS-MOEA/D-DE",
    "moead-kf": "MOEA/D-KF",
    "dnsga3": "DNSGA-III",
    "moead-ws": "MOEA/D-WS",
    "mogls": "MOGLS",
    "ms-moea": "MS-MOEA",
    "meands": "MEANDS",
    "d-meands": "D-MEANDS",
    "d-meands-md": "D-MEANDS-MD",
}

ALGORITHMS = tuple(_FAMILY_OF)


def algorithm(name: str, /, **parameters: Any) -> Algorithm:
    """A named algorithm, with any of its parameters changed.

    Parameters
    ----------
    name : str
        One of `ALGORITHMS`.
    **parameters
        Those of its family's class, such as `balance` of `DMeands`.

    Examples
    --------
    >>> algorithm("d-meands", crossover="uniform").name
    'd-meands(crossover=uniform)'
    """
    family = _FAMILY_OF[one_of("algorithm", name, ALGORITHMS)]
    return family(**family.variants[name] | parameters)


def resolve_algorithm(given: str | Algorithm) -> Algorithm:
    if isinstance(given, type) and issubclass(given, Algorithm):
        raise ValueError(f"an algorithm must be an object, not a class: write {given.__name__}()")
    return given if isinstance(given, Algorithm) else algorithm(given)


def label(name: str) -> str:
    """The paper's spelling of an algorithm's name.

    Parameters
    ----------
    name : str
        Any name. A name that is not the library's is returned as it is.

    Examples
    --------
    >>> label("dnsga2-star"), label("d-meands-md(balance=0.8)")
    ('DNSGA-II*', 'D-MEANDS-MD (balance=0.8)')
    """
    variant, bracket, settings = name.partition("(")
    if variant not in _SPELLING:
        return name
    return f"{_SPELLING[variant]} {bracket}{settings}".rstrip()


as_algorithm = resolve_algorithm  # Released notebooks import it by this name.

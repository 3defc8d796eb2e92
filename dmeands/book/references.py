"""A citation in two forms: a role for Jupyter Book, and a link that JupyterLab can show."""

import re
from functools import cache
from pathlib import Path

from dmeands.checks import one_of

_ROLE = re.compile(r"(?<!`` )\{cite:([tp])\}`([^`]+)`")
_LINK = re.compile(r"\[(\(?)[^\[\]]*\]\((?:\.\./)*book/references\.bib#([^)\s]+)\)")


@cache
def _parsed(bibliography: bytes) -> dict[str, tuple[str, str]]:
    from pybtex.database import parse_string
    from pybtex.richtext import Text

    works = {}
    for key, entry in parse_string(bibliography.decode("utf-8"), "bibtex").entries.items():
        people = entry.persons.get("author") or entry.persons.get("editor") or ()
        names = [" ".join(person.prelast_names + person.last_names) for person in people] or [key]
        authors = f"{names[0]} et al." if len(names) > 2 else " and ".join(names)
        works[key] = Text.from_latex(authors).render_as("text"), entry.fields.get("year", "n.d.")
    return works


def authors_and_years(bibliography: Path) -> dict[str, tuple[str, str]]:
    """For each key, what a citation shows: ("Deb et al.", "2002")."""
    return _parsed(bibliography.read_bytes())


def links_as_citations(markdown: str) -> str:
    """
    >>> links_as_citations("NSGA-II [(Deb et al., 2002)](../book/references.bib#deb2002).")
    'NSGA-II {cite:p}`deb2002`.'
    """
    return _LINK.sub(lambda link: f"{{cite:{'p' if link[1] else 't'}}}`{link[2]}`", markdown)


def citations_as_links(markdown: str, bibliography: Path, address: str) -> str:
    """Each citation becomes a link to `address`, and links that are there get today's names."""
    works = authors_and_years(bibliography)

    def as_link(role: re.Match[str]) -> str:
        keys = [one_of("citation", key.strip(), works) for key in role[2].split(",")]
        if role[1] == "p":
            words = "(" + "; ".join("{}, {}".format(*works[key]) for key in keys) + ")"
        else:
            words = ", ".join("{} ({})".format(*works[key]) for key in keys)
        return f"[{words}]({address}#{','.join(keys)})"

    return _ROLE.sub(as_link, links_as_citations(markdown))

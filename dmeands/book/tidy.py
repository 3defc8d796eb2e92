"""Make a book's notebooks read well in JupyterLab, which knows nothing of Jupyter Book.

A cell that the book folds is marked to open folded. A citation such as {cite:t}`lafeta2024`
becomes a link that names the authors, and the build turns that link back into a citation.
"""

import argparse
import json
import re
from functools import cache
from pathlib import Path

from dmeands.book.layout import files_under
from dmeands.checks import one_of

_FOLDING_TAGS = {"hide-input", "hide-cell", "remove-input", "solution"}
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


def tidied(notebook: Path, folder: Path) -> str:
    """The text of a notebook of the book in `folder`, as it should be stored."""
    works = authors_and_years(folder / "book" / "references.bib")
    address = "../" * len(notebook.parent.relative_to(folder).parts) + "book/references.bib"

    def as_link(role: re.Match[str]) -> str:
        keys = [one_of("citation", key.strip(), works) for key in role[2].split(",")]
        if role[1] == "p":
            words = "(" + "; ".join("{}, {}".format(*works[key]) for key in keys) + ")"
        else:
            words = ", ".join("{} ({})".format(*works[key]) for key in keys)
        return f"[{words}]({address}#{','.join(keys)})"

    content = json.loads(notebook.read_bytes())
    for cell in content["cells"]:
        metadata = cell["metadata"]
        if cell["cell_type"] == "markdown":
            text = _ROLE.sub(as_link, links_as_citations("".join(cell["source"])))
            cell["source"] = text.splitlines(keepends=True)
        elif _FOLDING_TAGS & set(metadata.get("tags", ())):
            metadata.setdefault("jupyter", {})["source_hidden"] = True
        elif metadata.get("jupyter", {}).pop("source_hidden", False) and not metadata["jupyter"]:
            del metadata["jupyter"]
    return json.dumps(content, indent=1, sort_keys=True, ensure_ascii=False) + "\n"


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m dmeands.book.tidy", description=__doc__)
    parser.add_argument("folder", nargs="?", default=".", type=Path, help="the book's folder")
    folder = parser.parse_args().folder
    notebooks = [file for file in files_under(folder / "notebooks") if file.suffix == ".ipynb"]
    if not notebooks:
        parser.error(f"there are no notebooks in {folder / 'notebooks'}")
    for notebook in notebooks:
        try:
            text = tidied(notebook, folder)
        except (ValueError, OSError) as error:
            parser.exit(2, f"{notebook}: {error}\n")
        if text != notebook.read_text(encoding="utf-8"):
            notebook.write_text(text, encoding="utf-8", newline="\n")
            print(f"Tidied {notebook}")


if __name__ == "__main__":
    main()

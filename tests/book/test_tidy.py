"""Notebooks as JupyterLab shows them."""

import json
from pathlib import Path

import pytest

from dmeands.book.render import notebook_files
from dmeands.book.tidy import tidied
from dmeands.report.folder import original_book

CITING = "As {cite:t}`lafeta2024` say of NSGA-II {cite:p}`deb2002,deb2007`."


def edited(book, prose):
    path = book.chapter("one", "say(words)", "x = 1")
    notebook = json.loads(path.read_bytes())
    title, _, wording, computation = notebook["cells"]
    title["source"] = prose
    wording["metadata"]["tags"] = ["hide-input"]
    computation["metadata"]["jupyter"] = {"source_hidden": True}
    path.write_text(json.dumps(notebook))
    return path


def test_a_tidy_notebook_reads_well_in_jupyter_and_cites_in_the_book(book):
    path = edited(book, CITING)
    path.write_text(text := tidied(path, book.folder), encoding="utf-8")
    assert tidied(path, book.folder) == text
    title, *code = json.loads(text)["cells"]
    assert title["source"] == [
        "As [Lafetá et al. (2024)](../book/references.bib#lafeta2024) say of NSGA-II "
        "[(Deb et al., 2002; Deb and Karthik, 2007)](../book/references.bib#deb2002,deb2007)."
    ]
    folded = [cell["metadata"].get("jupyter") for cell in code]
    assert folded == [None, {"source_hidden": True}, None]
    name = Path("notebooks/one.ipynb")
    assert json.loads(notebook_files(name, path, path)[name])["cells"][0]["source"] == CITING


def test_an_unknown_citation_is_named(book):
    with pytest.raises(ValueError, match="unknown citation 'deb202'"):
        tidied(edited(book, "{cite:p}`deb202`"), book.folder)


def test_the_book_s_notebooks_are_tidy():
    folder = original_book()
    untidy = [
        path.name
        for path in sorted(folder.glob("notebooks/*.ipynb"))
        if json.loads(tidied(path, folder)) != json.loads(path.read_bytes())
    ]
    assert not untidy, "run: python -m dmeands.book.tidy"

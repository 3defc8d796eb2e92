"""A Sphinx extension for what chapters compute: their numbered figures, and their solutions."""

import re
from typing import Any

from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx

_NUMBERED = r"(?:figure|table)-\d+"


def _index_figures(app: Sphinx, page: nodes.document) -> None:
    """A search ignores numbers, but puts a main entry of the index first."""
    for markup in list(page.findall(nodes.raw)):
        for anchor in re.findall(rf' id="({_NUMBERED})"', markup.astext()):
            entry = ("single", anchor.replace("-", " ").capitalize(), anchor, "main", None)
            page.append(addnodes.index(entries=[entry]))


def _link_to_figures(app: Sphinx, page: nodes.document) -> None:
    """Resolve links such as `baselines.ipynb#figure-3`.

    Which figures a chapter has depends on its parameters, so a missing figure is no fault: the
    link then leads to the top of the chapter.
    """
    for link in list(page.findall(addnodes.pending_xref)):
        anchor = link.get("reftargetid") or ""
        if re.fullmatch(_NUMBERED, anchor) and link["reftarget"] in app.env.found_docs:
            address = app.builder.get_relative_uri(app.env.docname, link["reftarget"])
            target = f"{address}#{anchor}"
            link.replace_self(nodes.reference("", "", *link.children, refuri=target, internal=True))


def _put_answers_first(app: Sphinx, page: nodes.document, name: str) -> None:
    """An opened solution shows its answer, and keeps its code folded below."""
    for cell in list(page.findall(nodes.container)):
        if "tag_solution" not in cell["classes"]:
            continue
        parts = cell.findall(nodes.container)
        code = next((part for part in parts if "cell_input" in part["classes"]), None)
        if code is None or len(code.parent) == 1:  # With no output, the code is the answer.
            continue
        solution = code.parent
        solution.remove(code)
        opening = '<details class="solution-code"><summary>Show the code</summary>'
        solution += [_html(opening), code, _html("</details>")]


def _html(markup: str) -> nodes.raw:
    return nodes.raw(text=markup, format="html")


def setup(app: Sphinx) -> dict[str, Any]:
    app.connect("doctree-read", _index_figures)
    app.connect("doctree-read", _link_to_figures)
    app.connect("doctree-resolved", _put_answers_first)
    return {"parallel_read_safe": True}

"""A Sphinx extension that says once on a page which of its cited works we have not read.

In _config.yml, `sources_read` lists the keys of the works that the book's writers have read, and
`pages_on_sources` lists the pages that speak of this in their own words.
"""

from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx.addnodes import pending_xref
from sphinx.application import Sphinx

from dmeands.book.references import authors_and_years
from dmeands.report.page import listed


def _note_unread(app: Sphinx, page: nodes.document) -> None:
    cited = dict.fromkeys(
        key.strip()
        for citation in page.findall(pending_xref)
        if citation.get("refdomain") == "cite"
        for key in citation["reftarget"].split(",")
    )
    unread = [key for key in cited if key not in app.config.sources_read]
    if not unread or app.env.docname in app.config.pages_on_sources:
        return
    known: dict[str, tuple[str, str]] = {}
    for file in app.config.bibtex_bibfiles:
        known |= authors_and_years(Path(app.srcdir, file))
    works = listed("{} ({})".format(*known[key]) for key in unread if key in known)
    text = (
        f"This page cites {works}, which we have not read. "
        f"We know {'this work' if len(unread) == 1 else 'these works'} only through the paper, "
        "or through what others say."
    )
    (page.next_node(nodes.section) or page).append(nodes.paragraph(text=text, classes=["unread"]))


def setup(app: Sphinx) -> dict[str, Any]:
    app.add_config_value("sources_read", [], "env")
    app.add_config_value("pages_on_sources", [], "env")
    app.connect("doctree-read", _note_unread)
    return {"parallel_read_safe": True}

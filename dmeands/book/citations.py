"""A Sphinx extension that marks each citation of a source that the book's writers have not read.

`sources_read`, in _config.yml, lists the keys of those that they have.
"""

from typing import Any

from docutils import nodes
from sphinx.addnodes import pending_xref
from sphinx.application import Sphinx


def _mark_unread(app: Sphinx, page: nodes.document) -> None:
    for citation in list(page.findall(pending_xref)):
        if citation.get("refdomain") != "cite":
            continue
        keys = {key.strip() for key in citation["reftarget"].split(",")}
        if keys - set(app.config.sources_read):
            mark = nodes.superscript(text="unread", classes=["unread"])
            citation.parent.insert(citation.parent.index(citation) + 1, mark)


def setup(app: Sphinx) -> dict[str, Any]:
    app.add_config_value("sources_read", [], "env")
    app.connect("doctree-read", _mark_unread)
    return {"parallel_read_safe": True}

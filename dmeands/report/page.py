"""What a chapter puts on its page: prose and figures, alike in Jupyter and in the book."""

from __future__ import annotations

import base64
import html
import inspect
import io
import re
import textwrap
import unicodedata
from collections.abc import Iterable, Mapping
from typing import Any

_NO_MATH = "tex2jax_ignore mathjax_ignore"
_DPI = 200
_MOST_WORDS = 10
_KINDS = {
    "png": "image/png",
    "pdf": "application/pdf",
    "csv": "text/csv",
    "txt": "text/plain",
    "zip": "application/zip",
}


def say(markdown: str) -> None:
    """Show computed prose.

    Parameters
    ----------
    markdown : str
        Markdown, with `$formulas$`. Indentation is removed.
    """
    _display({"text/markdown": inspect.cleandoc(markdown)})


def escape(text: object) -> str:
    """Keep a user's text, or a name such as DNSGA-II*, from being read as Markdown or a formula.

    Parameters
    ----------
    text : object
        What to show as it is, on one line.

    Examples
    --------
    >>> escape("DNSGA-II*"), escape("<b>")
    ('DNSGA-II&#42;', '&#60;b&#62;')
    """
    line = " ".join(str(text).split())
    escaped = re.sub(r"[\\`*_{}\[\]<>#|~$&!:@]|^[-+=%(]|(?<=\d)[.)](?= )", _entity, line)
    return f'<span class="{_NO_MATH}">{escaped}</span>' if re.search(r"[$\\]", line) else escaped


def listed(things: Iterable[object], last: str = "and") -> str:
    """Join things as a sentence does.

    Parameters
    ----------
    things : iterable
        What to join. No things give "none".
    last : str, default "and"
        The word before the last.

    Examples
    --------
    >>> listed([4, 6, 8]), listed([4]), listed([])
    ('4, 6 and 8', '4', 'none')
    """
    *most, final = [str(thing) for thing in things] or ["none"]
    return f"{', '.join(most)} {last} {final}" if most else final


def counted(count: int, noun: str) -> str:
    """A number with its noun, in the plural if need be.

    Parameters
    ----------
    count : int
        How many.
    noun : str
        The singular of a noun that takes an "s".

    Examples
    --------
    >>> counted(1, "run"), counted(2700, "run")
    ('1 run', '2,700 runs')
    """
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def show_figure(figure: Any, caption: str, *, alt: str, label: str = "") -> None:
    """Show a figure with its caption and download links, and close it.

    Parameters
    ----------
    figure : Figure, Axes or seaborn grid
        What to show.
    caption : str
        Markdown, shown below it.
    alt : str
        What it shows, for those who cannot see it.
    label : str, default ""
        Its number in the paper, if it has one: "Figure 3".
    """
    from matplotlib import pyplot

    figure, files = getattr(figure, "figure", figure), {}
    for extension, metadata in (("png", {}), ("pdf", {"CreationDate": None})):
        buffer = io.BytesIO()
        figure.savefig(buffer, format=extension, dpi=_DPI, metadata=metadata)
        files[extension] = buffer.getvalue()
        # The layout is settled now, and working it out is the slow part of a many-panel figure.
        # "none" would leave a placeholder, for which the figure is still drawn twice.
        with pyplot.rc_context(
            {"figure.constrained_layout.use": False, "figure.autolayout": False}
        ):
            figure.set_layout_engine(None)
    pyplot.close(figure)
    width, height = (round(inches * 110) for inches in figure.get_size_inches())
    _display(
        {"image/png": base64.b64encode(files["png"]).decode(), "text/plain": alt},
        {
            "image/png": {"width": width, "alt": alt},
            "dmeands": {"height": height, "panels": len(figure.axes)},
        },
    )
    show_caption(label, caption, files)


def show_listing(text: str, caption: str, *, label: str = "") -> None:
    """Show plain text, such as pseudocode, as a figure.

    Parameters
    ----------
    text : str
        The lines. Common indentation is removed.
    caption : str
        Markdown, shown below them.
    label : str, default ""
        Its number in the paper, if it has one: "Figure 3".
    """
    text = textwrap.dedent(text).strip("\n").rstrip()
    show_html(f'<pre class="book-listing" tabindex="0">{html.escape(text)}</pre>', plain=text)
    show_caption(label, caption, {"txt": f"{text}\n".encode()})


def show_html(markup: str, plain: str = "") -> None:
    """Show HTML in which MathJax looks for no formulas.

    Parameters
    ----------
    markup : str
        The HTML. Pass users' text through `html.escape`.
    plain : str, default ""
        What a terminal shows; by default, the text of the markup.
    """
    plain = plain or html.unescape(re.sub(r"<[^>]*>", "", markup.replace("<br>", "\n")))
    _display({"text/html": f'<div class="{_NO_MATH}">{markup}</div>', "text/plain": plain})


def _display(bundle: dict[str, str], metadata: dict[str, Any] | None = None) -> None:
    from IPython.display import display

    display(bundle, metadata=metadata, raw=True)


def _entity(match: re.Match[str]) -> str:
    return f"&#{ord(match[0])};"


def download_link(
    name: str, extension: str, content: bytes, words: str = "", attributes: str = ""
) -> str:
    """A link that holds its file. The book's build moves the file out of the page."""
    address = f"data:{_KINDS[extension]};base64,{base64.b64encode(content).decode()}"
    opening = f'a download="{name}.{extension}" href="{address}" {attributes}'.rstrip()
    return f"<{opening}>{words or extension.upper()}</a>"


def file_stem(markdown: str) -> str:
    r"""A file's name from the first clause of a caption, as a reader sees it.

    >>> file_stem("Each run's [**HV**](glossary.md#hv) at $B_{MD}$, in %."), file_stem("Table 3")
    ('each-runs-hv-at-b-md', 'table-3')
    """
    text = html.unescape(re.sub(r"</?[a-z][^>]*>|(?<=\])\([^)]*\)", "", markdown))
    text = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()
    clause = re.split(r"[.,;:]\s", re.sub(r"'|(?<=\d),(?=\d)", "", text))[0]
    return "-".join(re.findall(r"[a-z0-9]+", clause.lower())[:_MOST_WORDS]) or "download"


def show_caption(label: str, caption: str, files: Mapping[str, bytes]) -> None:
    """Show a caption, and links to download what it describes.

    Parameters
    ----------
    label : str
        Its number in the paper, such as "Table 3", or "" if it has none.
    caption : str
        Markdown.
    files : mapping of str to bytes
        The content of each file, by its extension: png, pdf, csv, txt or zip.
    """
    name = file_stem(label or caption)
    show_caption_and_links(label, caption, [download_link(name, *file) for file in files.items()])


def show_caption_and_links(label: str, caption: str, links: Iterable[str]) -> None:
    anchor, title = (f' id="{file_stem(label)}"', f"**{label}.** ") if label else ("", "")
    say(
        f'<div class="book-caption"{anchor}>\n\n{title}{" ".join(caption.split())}\n\n'
        f"{downloads(links)}\n</div>"
    )


def downloads(links: Iterable[str]) -> str:
    return f'<p class="book-downloads">Download: {" · ".join(links)}</p>'

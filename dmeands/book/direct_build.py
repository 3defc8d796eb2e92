"""A Sphinx extension that makes `jupyter-book build .` give the executed book.

The notebooks are stored without outputs, so Jupyter Book alone would give empty chapters. This
extension hands the work to the build of `dmeands book`, and ends the command when that is done.
That build runs Jupyter Book again, on a staged copy whose settings leave this extension out.
"""

import sys
from pathlib import Path

import click
from sphinx.application import Sphinx

from dmeands.book.build import build_book
from dmeands.book.layout import BookError
from dmeands.report.folder import is_book


def setup(app: Sphinx) -> None:
    # Sphinx itself cannot tell the builder html from pdfhtml, so ask Jupyter Book's command.
    command = click.get_current_context(silent=True)
    options = command.params if command else {}
    folder = Path(app.srcdir)
    if options.get("builder") != "html":
        _stop("only the builder html of jupyter-book can execute this book's chapters")
    if not Path(options["path_source"]).is_dir() or not is_book(folder):
        _stop("a page of this book cannot be built alone by jupyter-book")
    if options.get("config") or options.get("toc"):
        _stop("this book is built from its own _config.yml and _toc.yml, without --config or --toc")
    try:
        build_book(folder, output=options.get("path_output"))
    except (BookError, ValueError) as error:
        sys.exit(str(error))
    sys.exit(0)


def _stop(reason: str) -> None:
    sys.exit(
        f"Nothing was built: {reason}.\n"
        "For the whole book, run: dmeands book\n"
        "For one page, run: python -m dmeands.book notebooks/NAME.ipynb scratch"
    )

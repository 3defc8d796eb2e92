import shutil

import nbformat
import pytest

from dmeands.report.folder import original_book


class TinyBook:
    """A throw-away book with the real settings, and whatever chapters a test gives it."""

    def __init__(self, folder):
        self.folder, self.names = folder, []
        shutil.copytree(original_book() / "book" / "_static", folder / "book" / "_static")
        for name in ("_config.yml", "book/references.bib", "book/bibliography.md"):
            shutil.copyfile(original_book() / name, folder / name)
        self.write("book/intro.md", "# A tiny book\n\nAfter {cite:t}`lafeta2024`, $x^2$.\n")
        self._list()

    def write(self, name, text):
        (path := self.folder / name).parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text, encoding="utf-8")
        return path

    def chapter(self, name, *code, parameters='profile = "paper"\nruns = None'):
        """Cell 1 is the title, cell 2 the parameters, and the code follows."""
        cells = [
            nbformat.v4.new_markdown_cell(f"# Chapter {name}"),
            nbformat.v4.new_code_cell(parameters, metadata={"tags": ["parameters"]}),
            *map(nbformat.v4.new_code_cell, code),
        ]
        kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
        notebook = nbformat.v4.new_notebook(cells=cells, metadata={"kernelspec": kernel})
        self.names = list(dict.fromkeys([*self.names, name]))
        self._list()
        return self.write(f"notebooks/{name}.ipynb", nbformat.writes(notebook))

    def _list(self):
        files = [*(f"notebooks/{name}" for name in self.names), "book/bibliography"]
        chapters = "".join(f"- file: {file}\n" for file in files)
        self.write("_toc.yml", f"format: jb-book\nroot: book/intro\nchapters:\n{chapters}")


@pytest.fixture
def book(tmp_path):
    # Shells, Jupyter's kernel settings and papermill would each trip on a part of this name.
    return TinyBook(tmp_path / "my $HOME {book}")


@pytest.fixture
def uncompiled(monkeypatch):
    """Leave out Jupyter Book, which is the slow part."""
    monkeypatch.setattr("dmeands.book.build.compile_pages", lambda _, to, *__: to / "html")

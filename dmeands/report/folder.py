"""Where a chapter's book is, and what the build that runs it has chosen."""

import json
import os
import re
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

BUILD_VARIABLE = "DMEANDS_BUILD"
"""The environment variable in which a build hands its choices to a chapter, as JSON."""

_RUNNERS = {"papermill", "nbconvert", "jupyter-nbconvert", "jupyter-execute"}


def build_settings() -> dict[str, Any]:
    return json.loads(os.environ.get(BUILD_VARIABLE, "{}"))


def is_book(folder: Path) -> bool:
    return (folder / "_toc.yml").is_file() and (folder / "book" / "references.bib").is_file()


def original_book() -> Path:
    """The book that came with the library: inside the package if installed, or its checkout."""
    package = Path(__file__).resolve().parents[1]
    packaged = package / "book" / "original"
    return packaged if packaged.is_dir() else package.parent


def book_folder() -> Path:
    """The book that the running notebook belongs to."""
    return find_book()[0]


def find_book() -> tuple[Path, bool]:
    """The running notebook's book, and whether that is known and not a guess.

    A notebook that lies in no book takes the working directory's, or else the original.
    """
    if folder := build_settings().get("folder"):
        return Path(folder), True
    notebook, known = _running_notebook()
    for start in filter(None, (notebook, Path.cwd())):
        for folder in (start, *start.parents):
            if is_book(folder):
                return folder, known
    return original_book(), known


def use_book_modules() -> None:
    """Let a chapter import the modules beside it, whatever the working directory.

    `open_chapter` does this too, so call it only to import such a module sooner.
    """
    if (folder := str(book_folder() / "notebooks")) not in sys.path:
        sys.path.insert(0, folder)


def find_file(name: str) -> Path | None:
    """Look where the user stood, then in the book."""
    book = book_folder()
    return first_file(name, build_settings().get("called_from", "."), book)


def first_file(name: str, called_from: str | Path, book: Path) -> Path | None:
    folders = (Path(called_from), book, book / "notebooks")
    paths = (folder / os.path.expanduser(name) for folder in folders)
    return next((path.resolve() for path in paths if os.path.isfile(path)), None)


def _running_notebook() -> tuple[Path | None, bool]:
    """The notebook's path, and whether it is sure. Papermill does not tell a notebook unasked."""
    told = str(getattr(sys.modules["__main__"], "PAPERMILL_INPUT_PATH", ""))
    if os.path.isabs(told) and os.path.isfile(told):
        return Path(told).resolve(), True
    # Programs that execute notebooks turn the history off. Jupyter works in the notebook's folder.
    if "--HistoryManager.hist_file=:memory:" not in sys.argv:
        return None, True
    with suppress(ImportError):
        import psutil

        with suppress(psutil.Error):
            # On Windows a launcher stands between the two.
            for process in psutil.Process().parents()[: 2 if os.name == "nt" else 1]:
                words = process.cmdline()
                if {Path(word).stem for word in words[:3]} & _RUNNERS:
                    return _named_notebook(words, Path(process.cwd()), process.create_time())
    return None, False


def _named_notebook(command: list[str], cwd: Path, started: float) -> tuple[Path | None, bool]:
    """The input of a command that is running in `cwd`, and whether it is sure."""
    words = [part for word in command for part in re.split("(?<=^--cwd)=", word)]
    paths = [word for word in words if word.endswith(".ipynb") or word == "-"]
    source, *outputs = [path.replace("{{", "{").replace("}}", "}") for path in paths] or ["-"]
    if os.path.isabs(source) or "--cwd" not in words:
        return ((cwd / source).resolve(), True) if (cwd / source).is_file() else (None, False)

    # Papermill has left the folder that its paths start from. $PWD names that, unless it was
    # inherited, so look for a folder from which --cwd leads here, or in which the output is new.
    moved = Path(words[words.index("--cwd") + 1])
    folders = [Path(os.environ.get("PWD", cwd)), cwd, *cwd.parents]
    folders = [folder for folder in folders if (folder / source).is_file()]
    for folder in folders:
        written = [folder / path for path in outputs if not os.path.isabs(path)]
        if (not moved.is_absolute() and (folder / moved).resolve() == cwd.resolve()) or any(
            path.is_file() and path.stat().st_mtime >= started for path in written
        ):
            return (folder / source).resolve(), True
    return ((folders[0] / source).resolve() if folders else None), False

"""The ways to build: the whole book, everything from nothing, or one page."""

import shutil
import time
from collections.abc import Mapping, Sequence
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from loky import cpu_count

from dmeands.book.execute import Executor, duration, tell
from dmeands.book.layout import (
    BookError,
    contents,
    declared_parameters,
    lay_out,
    outline,
    page_names,
    source_files,
)
from dmeands.book.render import compile_pages, configuration, notebook_files
from dmeands.checks import one_of, whole_number
from dmeands.report.chapter import PROFILES
from dmeands.report.page import counted

_BOOK_EXTRA = (
    "altair",
    "vl_convert",
    "jupyter_book",
    "papermill",
    "ipykernel",
    "pymoo",
    "scikit_posthocs",
    "seaborn",
    "sklearn",
    "sphinx-mathjax-offline",
)
_MOST_AT_ONCE = 4


def build_book(
    directory: str | Path = ".",
    profile: str = "paper",
    fresh: bool = False,
    parameters: Mapping[str, Any] | None = None,
    output: str | Path | None = None,
) -> Path:
    """Build the book in `directory`, laying one out there first if it has none.

    Parameters
    ----------
    directory : str or Path, default "."
        The book's folder.
    profile : {"paper", "quick"}, default "paper"
        The scale of the experiments.
    fresh : bool, default False
        Execute every chapter, and use no published or stored measurement.
    parameters : mapping, default None
        Values by name. Each goes to the chapters that declare it.
    output : str or Path, default None
        The folder that gets `_build/html`, if it is not the book's own.

    Returns
    -------
    Path
        The folder of HTML.
    """
    folder = _opened(directory)
    notebooks = _notebooks(folder)
    chosen = _checked(folder, notebooks, profile, parameters or {})
    build = folder / "_build"
    executed = build / "executed" / chosen["profile"]
    store = build / ("fresh" if fresh else "store")
    if chosen["profile"] == "paper" and (fresh or not (folder / "book" / "results").is_dir()):
        tell("No published results are used: at the paper's scale, the studies will take long.")
        executor = Executor(folder, executed, chosen, store, fresh, None, show_progress=True)
        executor.run(notebooks)
    else:
        # Short studies gain little from workers, so the cores go to whole chapters first.
        at_once = min(cpu_count(), _MOST_AT_ONCE)
        executor = Executor(folder, executed, chosen, store, fresh, cpu_count() // at_once)
        executor.run(_in_running_order(notebooks), at_once)
    if fresh:
        # Only an unfinished fresh build may be resumed.
        shutil.rmtree(store, ignore_errors=True)
    tell("Compiling the pages")
    html = compile_pages(
        _files(folder, contents(folder), executed), Path(output or folder).resolve()
    )
    tell(f"The book is at {html / 'index.html'}")
    return html


def reproduce(directory: str | Path = ".", workers: int | None = None) -> Path:
    """Measure everything again, publish it in `book/results/`, and build the book from that.

    The runs are kept in `_build/reproduce/`, so that a second call carries on where one stopped.
    A chapter that fails does not stop the others, but nothing is published until all have passed.

    Parameters
    ----------
    directory : str or Path, default "."
        The book's folder.
    workers : int, default None
        Processes for each study. None is every core.

    Returns
    -------
    Path
        The folder of HTML.
    """
    from dmeands.study import publish

    if workers is not None:
        whole_number("workers", workers, 1)
    folder = _opened(directory)
    work = folder / "_build" / "reproduce"
    if work.is_dir():
        tell(f"Resuming; to start again from nothing, delete {work}")
    store = work / "store"
    executor = Executor(
        folder,
        work,
        {"profile": "paper"},
        store,
        fresh=True,
        workers=workers,
        show_progress=True,
        resuming=store.is_dir(),
    )
    started = time.monotonic()
    failures = executor.run_past_failures(_notebooks(folder))
    tell(f"The chapters took {duration(time.monotonic() - started)} in all")
    if failures:
        advice = (
            f"{counted(len(failures), 'chapter')} failed, so book/results is as it was. The "
            f"finished runs are kept in {store}: mend the cause, and give the same command again."
        )
        raise BookError("\n".join([*failures, advice]))
    if store.is_dir():
        publish(store, folder / "book" / "results", lean=True)
    return build_book(folder)


def preview(
    folder: Path, page: Path, output: Path, profile: str, parameters: Mapping[str, Any]
) -> Path:
    """Execute and compile one page into `output`. Of the others, there are only the headings."""
    notebooks = [page] if page.suffix == ".ipynb" else []
    chosen = _checked(folder, notebooks, profile, parameters)
    executed = output / "executed"
    Executor(folder, executed, chosen, output / "store").run(notebooks)
    others = {Path(name).with_suffix("") for name in page_names(folder)} - {page.with_suffix("")}
    others.discard(Path("book/bibliography"))
    files = _files(folder, [page, Path("book/bibliography.md")], executed)
    files |= dict(_stand_in(folder, other) for other in others)
    names = sorted(p.as_posix() for p in {*others, page.with_suffix(""), Path("book/bibliography")})
    chapters = "".join(f"- file: {name}\n" for name in names if name != "book/intro")
    files[Path("_toc.yml")] = f"format: jb-book\nroot: book/intro\nchapters:\n{chapters}".encode()
    return compile_pages(files, output) / page.with_suffix(".html")


def _stand_in(folder: Path, page: Path) -> tuple[Path, bytes]:
    """A page's headings, under the suffix by which others link to it."""
    import nbformat

    text, prose = outline(folder / page), page.with_suffix(".md")
    if page.parts[0] != "notebooks" or (folder / prose).is_file():
        return prose, text.encode()
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_markdown_cell(text)])
    return page.with_suffix(".ipynb"), nbformat.writes(notebook).encode()


def _opened(directory: str | Path) -> Path:
    if missing := [name for name in _BOOK_EXTRA if find_spec(name) is None]:
        raise BookError(
            f"building the book needs the 'book' extra ({missing[0]} is missing): "
            'install dmeands with it, as in pip install ".[book]" in its folder'
        )
    folder = Path(directory).expanduser().resolve()
    if folder.is_file():
        raise BookError(f"{directory} is a file, and a book needs a folder")
    if lay_out(folder):
        tell(f"Laid out a book to edit in {folder}")
    return folder


def _notebooks(folder: Path) -> list[Path]:
    return [page for page in contents(folder) if page.suffix == ".ipynb"]


def _in_running_order(notebooks: Sequence[Path]) -> list[Path]:
    """The scorecard runs late, so that it finds the runs of the chapters that it sums up.

    It is long, so it does not run last, where it would leave the other cores idle.
    """
    scorecard = [page for page in notebooks if page.stem == "scorecard"]
    others = [page for page in notebooks if page not in scorecard]
    late = len(others) - len(others) // 4
    return [*others[:late], *scorecard, *others[late:]]


def _checked(
    folder: Path, notebooks: Sequence[Path], profile: str, parameters: Mapping[str, Any]
) -> dict[str, Any]:
    declared = {name for notebook in notebooks for name in declared_parameters(folder / notebook)}
    for name in parameters:
        one_of("parameter", name, sorted(declared))
    return {
        **parameters,
        "profile": one_of("profile", parameters.get("profile", profile), PROFILES),
    }


def _files(folder: Path, pages: Sequence[Path], executed: Path) -> dict[Path, bytes]:
    """What Jupyter Book is given: these pages, and whatever in the book is not a page."""
    others = [
        file
        for file in source_files(folder)
        if file.suffix not in (".md", ".ipynb") and file.parts[:2] != ("book", "results")
    ]
    files: dict[Path, bytes] = {}
    for file in (*others, *pages):
        if file.suffix == ".ipynb":
            files |= notebook_files(file, folder / file, executed / file)
        elif file == Path("_config.yml"):
            files[file] = configuration(folder)
        else:
            files[file] = (folder / file).read_bytes()
    return files

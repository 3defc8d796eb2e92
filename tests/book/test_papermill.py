"""Chapters under papermill alone, with no help from `dmeands book`."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from dmeands.report.folder import _named_notebook, original_book


def python(*arguments, cwd):
    # As in an activated environment: Jupyter starts whichever python comes first.
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    environment = {**os.environ, "PATH": path, "PWD": str(cwd)}  # As a shell sets it.
    command = [sys.executable, *arguments]
    return subprocess.run(command, cwd=cwd, env=environment, capture_output=True, text=True)


def escaped(path):
    return str(path).replace("{", "{{").replace("}", "}}")  # papermill formats its paths.


def papermill(notebook, *parameters, cwd):
    return python("-m", "papermill", escaped(notebook), "out.ipynb", *parameters, cwd=cwd)


@pytest.mark.parametrize(
    ("name", "value", "cause"),
    [
        ("objective", "4", "unknown parameter 'objective': did you mean 'objectives'?"),
        ("objectives", "1", "objectives must be at least 2, not 1"),
    ],
)
def test_a_bad_parameter_stops_a_chapter(tmp_path, name, value, cause):
    notebook = original_book() / "notebooks" / "rivals.ipynb"
    run = papermill(notebook, "-p", name, value, cwd=tmp_path)
    assert run.returncode == 1
    assert cause in run.stderr.strip().splitlines()[-1]


def test_a_chapter_finds_its_own_book_from_another_directory(book, tmp_path):
    book.write("notebooks/data/mine.csv", "")
    code = """
from dmeands.report import File, Whole, open_chapter
chapter = open_chapter(globals(), runs=Whole([1]), instance=File("data/mine.csv"))
(chapter.folder / "seen").write_text(f"{chapter.runs} {chapter.instance.name}")
"""
    run = papermill(book.chapter("one", code), "-p", "runs", "4,6", cwd=tmp_path)
    assert run.returncode == 0, run.stderr
    assert (book.folder / "seen").read_text() == "[4, 6] mine.csv"


GUESS = "own path is not known"


@pytest.fixture
def copy(book):
    """A chapter that fails unless its data, modules and store are those of its own book."""
    book.write("notebooks/data/portfolio.csv", "the copy's")
    book.write("notebooks/playground_widget.py", "OWNER = 'the copy'")
    code = f"""
from dmeands.report import File, Whole, open_chapter
chapter = open_chapter(globals(), runs=Whole(1), instance=File("data/portfolio.csv"))
from playground_widget import OWNER
assert chapter.instance.read_text() == "the copy's"
assert str(chapter.store) == {str(book.folder / "_build" / "store")!r}
"""
    return book.chapter("playground", code)


def test_a_chapter_keeps_its_book_when_papermill_moves_elsewhere(book, copy, tmp_path):
    run = papermill("notebooks/playground.ipynb", "--cwd", str(tmp_path), cwd=book.folder)
    assert run.returncode == 0, run.stderr
    assert GUESS not in run.stderr


def test_called_from_python_a_chapter_is_told_its_path_or_says_which_book_it_guessed(
    copy, tmp_path
):
    script = f"""
import papermill
path, out = {str(copy)!r}, {str(tmp_path / "out.ipynb")!r}
papermill.execute_notebook({escaped(copy)!r}, out, {{"PAPERMILL_INPUT_PATH": path}})
papermill.execute_notebook({escaped(copy)!r}, out, cwd={str(copy.parent)!r})
"""
    run = python("-c", script, cwd=original_book())
    assert run.returncode == 0, run.stderr
    assert run.stderr.count(GUESS) == 1
    assert f"book in {copy.parents[1]}." in run.stderr
    assert GUESS in (tmp_path / "out.ipynb").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("words", "stood_in", "found", "sure"),
    [
        ("a/x.ipynb out.ipynb --cwd a", "other", "mine", True),
        ("a/x.ipynb out.ipynb --cwd=a", "other", "mine", True),
        ("a/x.ipynb new.ipynb --cwd /elsewhere", "mine", "mine", True),
        ("a/x.ipynb out.ipynb --cwd /elsewhere", "other", "other", False),
        ("- x.ipynb", "mine", None, False),
    ],
)
def test_a_relative_path_is_sure_only_if_its_start_is(
    tmp_path, monkeypatch, words, stood_in, found, sure
):
    for name in ("mine/a/x.ipynb", "other/a/x.ipynb", "mine/new.ipynb"):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).touch()
    monkeypatch.setenv("PWD", str(tmp_path / stood_in))
    command = ["papermill", *words.replace("/elsewhere", "TMP").split()]
    command = [word.replace("TMP", str(tmp_path)) for word in command]
    notebook = found and tmp_path / found / "a" / "x.ipynb"
    assert _named_notebook(command, tmp_path / "mine" / "a", 0) == (notebook, sure)

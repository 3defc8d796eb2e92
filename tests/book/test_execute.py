"""Which chapters a build executes. Copying a notebook stands in for running it."""

import shutil

import pytest

from dmeands.book import BookError, build_book, reproduce
from dmeands.book.execute import Executor


@pytest.fixture
def build(book, uncompiled, monkeypatch, tmp_path):
    """Builds a book of two chapters, and gives the names of those that were executed."""
    executed = []

    def execute(self, notebook, parameters):
        executed.append(notebook.stem)
        shutil.copyfile(self.folder / notebook, self.output / notebook)

    def build(profile="quick", fresh=False, **parameters):
        executed.clear()
        build_book(book.folder, profile, fresh, parameters)
        return sorted(executed)

    monkeypatch.setattr(Executor, "_execute", execute)
    monkeypatch.setattr("dmeands.book.execute._PACKAGE", book.write("lib/a.py", "").parent)
    monkeypatch.chdir(tmp_path)
    book.write("mine.csv", "old")
    book.chapter("one", 'open("mine.csv")')
    book.chapter("two", parameters='profile = "paper"\ninstance = None')
    assert build() == ["one", "two"]
    return build


@pytest.mark.parametrize(
    ("edited", "executed"),
    [
        ("book/intro.md", []),
        ("lib/__pycache__/a.nbi", []),
        ("notebooks/.ipynb_checkpoints/one.ipynb", []),
        ("lib/a.py", ["one", "two"]),
        ("book/results/runs.parquet", ["one", "two"]),
        ("notebooks/data/items.csv", ["one", "two"]),
        ("notebooks/paper/claims.py", ["one", "two"]),
        ("mine.csv", ["one"]),
    ],
)
def test_an_edit_executes_the_chapters_that_depend_on_it_once(book, build, edited, executed):
    book.write(edited, "new")
    assert build() == executed
    assert build() == []


def test_an_edited_notebook_is_executed_alone(book, build):
    book.chapter("two", "x = 2")
    assert build() == ["two"]


def test_a_parameter_executes_the_chapters_that_take_it(build):
    assert [build(runs=5), build(runs=5), build(runs=6), build()] == [["one"], [], ["one"], ["one"]]


def test_a_file_that_a_parameter_names_is_watched(build, tmp_path):
    (file := tmp_path / "outside.csv").write_text("old")
    assert [build(instance=file.name), build(instance=file.name)] == [["two"], []]
    file.write_text("new")
    assert build(instance=file.name) == ["two"]


def test_each_profile_keeps_its_own_chapters(build):
    assert [build("paper"), build("quick"), build("paper")] == [["one", "two"], [], []]


def test_a_fresh_build_executes_everything(build):
    assert build(fresh=True) == build(fresh=True) == ["one", "two"]


def test_reproduce_names_every_chapter_that_failed_whatever_the_cause(book, monkeypatch):
    def execute(self, notebook, parameters):
        raise RuntimeError("no Python")

    monkeypatch.setattr(Executor, "_execute", execute)
    book.chapter("one")
    book.chapter("two")
    with pytest.raises(BookError, match=r"(?s)one\.ipynb failed: RuntimeError.*two.*2 chapters"):
        reproduce(book.folder)

import gc
import json
import re
import shutil
import subprocess
import sys
from importlib.metadata import version
from pathlib import Path

import pytest
import yaml

from dmeands.book import BookError, build_book, reproduce
from dmeands.book.build import preview
from dmeands.book.layout import lay_out
from dmeands.book.render import configuration, notebook_files
from dmeands.cli import main

OPEN = """
from dmeands.report import *
chapter = open_chapter(globals(), runs=Whole(paper=3, quick=2))
"""
SHOW = """
import matplotlib.pyplot as plt, pandas as pd
figure, axes = plt.subplots(figsize=(2, 1))
show_figure(figure, "Empty axes.", alt="Nothing", label="Figure 3")
show_table(pd.DataFrame({"item": ["<b>x</b>"]}), "Names.", label="Table 1")
say(f"There were **{chapter.runs}** runs.")
say('<a download="runs.zip" href="data:application/zip;base64,UEsDBA==">The runs</a>')
"""
STUDY = """
import json, pathlib
import dmeands as dm
algorithm = dm.algorithm("d-meands", generations=20, sample=10)
table = dm.run_study(dm.paper_instances(2, 8, 1), [algorithm], runs=3, **chapter.study_options)
with open(chapter.folder / "log", "a") as log:
    print(json.dumps([table.attrs["computed"], table.attrs["published"]["reused"]]), file=log)
assert not (chapter.folder / "power-cut").exists()
"""


def test_a_book_is_built_with_its_downloads_and_needs_no_network(book, monkeypatch):
    monkeypatch.setenv("GITHUB_SERVER_URL", "https://github.com")
    monkeypatch.setenv("GITHUB_REPOSITORY", "owner/name")
    monkeypatch.setenv("GITHUB_REF_NAME", "main")
    monkeypatch.setenv("GITHUB_WORKSPACE", str(book.folder))
    source = book.chapter("one", OPEN, SHOW)
    # A book that an earlier release laid out names an extension of ours.
    settings = yaml.safe_load((book.folder / "_config.yml").read_bytes())
    settings["sphinx"]["config"]["extensions"].append("dmeands.book.signatures")
    settings["sphinx"]["config"]["extensions"].remove("sphinx.ext.napoleon")
    book.write("_config.yml", yaml.safe_dump(settings))
    api = "```{eval-rst}\n.. autofunction:: dmeands.algorithm\n```\n"
    book.write("book/intro.md", (book.folder / "book/intro.md").read_text("utf-8") + api)
    html = build_book(book.folder, "quick", parameters={"runs": "7"})
    page = (html / "notebooks" / "one.html").read_text(encoding="utf-8")
    assert "There were <strong>7</strong> runs." in page
    assert "Changed parameters" in page
    assert ">&lt;b&gt;x&lt;/b&gt;</td>" in page
    links = re.findall(r'<a download="[^"]+" href="([^"]+)"', page)
    notebook, *others = [(html / "notebooks" / link).read_bytes() for link in links]
    assert notebook == source.read_bytes()
    assert [file[:4] for file in others] == [b"\x89PNG", b"%PDF", b"item", b"PK\3\4"]
    assert "https://github.com/owner/name/edit/main/notebooks/one.ipynb" in page
    assert "notebooks/one" in (html / "searchindex.js").read_text()
    intro = (html / "book" / "intro.html").read_text(encoding="utf-8")
    assert all(f"version {version('dmeands')}." in text for text in (page, intro))
    assert "tex-" in intro and "Lafetá" in intro
    assert not re.search(r'<(script|link|img)[^>]+(src|href)="(https?:)?//', page + intro)
    assert not any(book.folder.name in f.read_text() for f in html.glob("_sources/*/*.ipynb"))


def jupyter_book(book, *arguments):
    command = [sys.executable, "-c", "from jupyter_book.cli.main import main; main()", "build"]
    return subprocess.run([*command, *arguments], cwd=book.folder, capture_output=True, text=True)


def test_jupyter_book_s_own_command_gives_the_executed_book(book):
    book.chapter("one", OPEN, SHOW)
    book.write("book/intro.md", "# Home\n\n[Figure 3](../notebooks/one.ipynb#figure-3)\n")
    run = jupyter_book(book, ".")
    assert run.returncode == 0, run.stderr
    html = book.folder / "_build" / "html"
    page = (html / "notebooks" / "one.html").read_text(encoding="utf-8")
    assert "There were <strong>3</strong> runs." in page
    assert page.index('id="figure-3"') < page.index('alt="Nothing"')
    assert "../notebooks/one.html#figure-3" in (html / "book" / "intro.html").read_text("utf-8")
    # They are the runs of `dmeands book`, which has nothing left to execute.
    assert (book.folder / "_build" / "executed" / "paper" / "notebooks" / "one.key").is_file()


@pytest.mark.parametrize("arguments", [(".", "--builder", "pdfhtml"), ("notebooks/one.ipynb",)])
def test_a_builder_that_cannot_execute_stops_and_leaves_the_site_alone(book, arguments):
    book.chapter("one", OPEN)
    page = book.write("_build/html/notebooks/one.html", "good")
    run = jupyter_book(book, *arguments)
    assert run.returncode == 1 and "run: dmeands book" in run.stderr
    assert page.read_text() == "good"


def test_a_book_outside_githubs_checkout_links_to_no_repository(book, monkeypatch, tmp_path):
    monkeypatch.setenv("GITHUB_REPOSITORY", "owner/name")
    monkeypatch.setenv("GITHUB_WORKSPACE", str(tmp_path / "elsewhere"))
    assert "repository" not in yaml.safe_load(configuration(book.folder))


def test_a_cell_is_folded_by_its_tag_alone(book):
    source = book.chapter("one", "show_figure(figure)", "x = 1")
    notebook = json.loads(source.read_bytes())
    notebook["cells"][-1]["metadata"]["tags"] = ["hide-input"]
    source.write_text(json.dumps(notebook))
    name = Path("notebooks/one.ipynb")
    cells = json.loads(notebook_files(name, source, source)[name])["cells"]
    folded = ["hide-input" in c["metadata"]["tags"] for c in cells if c["cell_type"] == "code"]
    assert folded == [True, False, True]


def test_an_edit_under_paper_takes_effect_in_a_laid_out_book(book, uncompiled, tmp_path):
    code = "from paper.scenarios import PAPER_RUNS\nopen('../seen', 'w').write(str(PAPER_RUNS))"
    chapter = book.chapter("one", OPEN, code)
    lay_out(folder := tmp_path / "laid-out")
    shutil.copy(chapter, folder / "notebooks")
    shutil.copy(book.folder / "_toc.yml", folder)
    module = folder / "notebooks" / "paper" / "scenarios.py"
    module.write_bytes(module.read_bytes() + b"PAPER_RUNS = 7\n")
    build_book(folder, "quick")
    assert (folder / "seen").read_text() == "7"


def test_a_chapter_whose_process_dies_fails_the_build(book, uncompiled):
    book.chapter("dies", "import os; os._exit(1)")
    with pytest.raises(BookError, match=r"dies\.ipynb failed: its Python process died"):
        build_book(book.folder, "quick")


def test_a_failing_notebook_fails_the_build_and_names_its_chapter_and_cell(book, capsys):
    book.chapter("broken", "x = 1", "ratio = x / 0")
    assert main(["book", str(book.folder), "--profile", "quick"]) == 1
    said = capsys.readouterr().err
    assert "notebooks/broken.ipynb failed in cell 4 (ratio = x / 0): ZeroDivisionError" in said
    assert not (book.folder / "_build" / "html").exists()
    assert not list(book.folder.rglob("*.key"))


def test_a_warning_fails_a_page_but_links_to_pages_outside_a_preview_do_not(book, tmp_path):
    book.chapter("one")
    book.chapter("unwritten").unlink()
    links = "[a](missing.md) [b](../notebooks/one.ipynb) [c](../notebooks/unwritten.ipynb)"
    book.write("book/intro.md", f"# Title\n\n{links}\n")
    with pytest.raises(BookError) as failure:
        preview(book.folder, Path("book/intro.md"), tmp_path / "scratch", "quick", {})
    _, complaint = str(failure.value).splitlines()
    assert re.search(r"intro\.md:3: WARNING.*missing\.md", complaint)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"parameters": {"run": 5}}, "unknown parameter 'run': did you mean 'runs'"),
        ({"profile": "quik"}, "unknown profile 'quik'"),
    ],
)
def test_a_misspelling_stops_a_build_before_any_chapter_runs(book, options, cause):
    book.chapter("one")
    with pytest.raises(ValueError, match=cause):
        build_book(book.folder, **options)
    assert not (book.folder / "_build").exists()


def test_reproduce_goes_past_a_failure_resumes_publishes_and_builds_from_that(book, uncompiled):
    book.chapter("study", OPEN, STUDY)
    # A file whose whole name stood in the code would count as one of the chapter's inputs.
    book.chapter("later", 'open("../vis" + "its", "a").write("x")')
    cut = book.write("power-cut", "")
    with pytest.raises(BookError, match=r"(?s)study\.ipynb failed.*AssertionError.*1 chapter fail"):
        reproduce(book.folder, workers=1)
    assert (book.folder / "visits").read_text() == "x"
    assert not (book.folder / "book" / "results").exists()
    cut.unlink()
    reproduce(book.folder, workers=1)
    computed_and_reused = map(json.loads, (book.folder / "log").read_text().splitlines())
    assert list(computed_and_reused) == [[3, 0], [0, 0], [0, 3]]
    # The finished chapter ran again only for the book itself.
    assert (book.folder / "visits").read_text() == "xx"


def test_a_build_leaves_no_event_loop_open(book, uncompiled, recwarn):
    gc.collect()
    recwarn.clear()
    book.chapter("one", OPEN)
    build_book(book.folder, "quick")
    gc.collect()
    assert not [note for note in recwarn if "unclosed event loop" in str(note.message)]

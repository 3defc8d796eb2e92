import re
import unicodedata
from pathlib import Path

import pytest
from pybtex.database import parse_file

from dmeands.book.build import preview
from dmeands.report.folder import original_book

PAPER = original_book().parent / "shared" / "paper.md"


def letters(text):
    return re.sub(r"[^a-z]", "", unicodedata.normalize("NFKD", text).lower())


@pytest.mark.skipif(not PAPER.is_file(), reason="needs the paper's text")
def test_the_entries_without_a_note_are_those_in_the_papers_list():
    listed = letters(PAPER.read_text(encoding="utf-8").partition("## References")[2])
    entries = parse_file(original_book() / "book" / "references.bib", encoding="utf-8").entries
    absent = {key for key, entry in entries.items() if letters(entry.fields["title"]) not in listed}
    noted = {k for k, e in entries.items() if "Not in the paper's list" in e.fields.get("note", "")}
    assert absent - {"lafeta2024"} == noted


def test_a_page_says_once_which_of_its_sources_we_have_not_read(book, tmp_path):
    cited = "{cite:t}`lafeta2024`, {cite:t}`deb2002` and {cite:p}`lafeta2024, deb2007, deb2002`"
    book.write("book/intro.md", f"# Sources\n\n{cited}\n")
    page = preview(book.folder, Path("book/intro.md"), tmp_path / "site", "quick", {})
    (note,) = re.findall(r'<p class="unread">(.*?)</p>', page.read_text("utf-8"), re.S)
    assert "cites Deb et al. (2002) and Deb and Karthik (2007), which we have not read" in note
    assert 'class="unread"' not in page.with_name("bibliography.html").read_text("utf-8")

"""The README, the home page and the conclusions say what the published runs give, in one order."""

import linecache
import re

import matplotlib
import pytest

import paper
from dmeands.book.layout import read_cells
from dmeands.report import chapter, page
from dmeands.report.folder import original_book
from dmeands.study.store import reuse
from paper.findings import PARAMETERS, headlines, replicate

PAGES = "README.md", "book/intro.md", "book/conclusions.md"


def prose(name):
    text = (original_book() / name).read_text("utf-8")
    return " ".join(re.sub(r"\]\([^)]*\)|[\[\\]", "", text).split())


def executed(notebook, until):
    names = {"__name__": "__main__"}
    for number, cell in enumerate(read_cells(original_book() / "notebooks" / f"{notebook}.ipynb")):
        if cell["cell_type"] == "code" and until not in names:
            # As in Jupyter: a published run is matched by the source of the cell's functions.
            code, name = cell["source"], f"<{notebook} {number}>"
            linecache.cache[name] = len(code), None, code.splitlines(keepends=True), name
            exec(compile(code, name, "exec"), names)
    return names


@pytest.fixture(scope="module")
def published(tmp_path_factory):
    def refuse(plan, missing, *_, **__):
        assert not missing, "some of the book's runs are not published: run `make reproduce`"

    settings = {"store": tmp_path_factory.mktemp("store"), "workers": 1}
    with pytest.MonkeyPatch.context() as patch, matplotlib.rc_context():
        patch.setattr(chapter, "build_settings", lambda: settings)
        patch.setattr(page, "_display", lambda *_: None)
        patch.setattr("dmeands.study.running.compute", refuse)
        # test_published.py, and every build, make a sample of the runs again.
        patch.setattr(reuse, "_run_again", lambda *given: (dict.fromkeys(given[-1], True), set()))
        found = replicate(paper.open_replication({"profile": "paper"}, **PARAMETERS))
        yield found, executed("parts", "effects")["effects"]


@pytest.mark.parametrize("name", PAGES)
def test_a_page_gives_the_findings_in_order(published, name):
    found, effects = published
    numbers, text = headlines(found).T, prose(name)
    fair = max(numbers[reading]["wins"] for reading in ("one-child", "two-children"))
    child, longer = numbers["second-child"], numbers["longer-dnsga"]
    parts = effects.xs("hv", level="measure").loc[["archive only", "no memory", "scores ignored"]]
    assert list(parts["verdict"]) == ["worse", "worse", "better"]
    subsets, memory, scores = parts["mean"].abs()
    count = len(found.problems)
    assert ("does not replicate" in text.partition(".**")[0]) == (fair < count / 2)
    phrases = [
        f"D-MEANDS on {fair:.0f} of {count} instances",
        f"adds {child['mean']:.1%} of hypervolume, and wins on {child['both']:.0f} of {count}",
        f"on {longer['wins']:.0f} of {count} instances, by up to {longer['most']:.0%}",
        f"DDIS-MOEA/D-DE does so on {numbers['equal-ddis']['wins']:.0f}, and is "
        f"{numbers['equal-ddis-most-objectives']['mean']:.0%} ahead with 8 objectives",
        f"falls by {subsets:.1%}, and without memory by {memory:.1%}",
        f"scores raises it by {scores:.1%}",
    ]
    assert [phrase for phrase in phrases if phrase not in text] == []
    assert phrases == sorted(phrases, key=text.index)


def test_the_conclusions_set_our_signs_beside_the_guess(published):
    printed, ours, guess = published[0].signs("mixed").loc["all"]
    assert re.search(f"we match {ours} of {printed}, [^.]* matches {guess}", prose(PAGES[2]))

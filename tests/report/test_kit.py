"""The kit that chapters are written with."""

import base64
import json
import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from markdown_it import MarkdownIt
from matplotlib import pyplot

from dmeands import ALGORITHMS
from dmeands.algorithms.registry import label
from dmeands.report import Choice, File, Flag, Number, Whole, escape, look, open_chapter, show_table
from dmeands.report.folder import BUILD_VARIABLE
from dmeands.report.page import show_listing
from dmeands.report.plots import plot_gains, plot_means
from dmeands.report.style import palette
from dmeands.study import contrast

KINDS = {
    "objectives": Whole(paper=[4, 6, 8], quick=[4], least=2),
    "items": Whole(paper=100),
    "runs": Whole(paper=100, quick=5),
    "balance": Number(paper=0.9, most=1),
    "repair": Choice(paper="random", among=["random", "greedy"]),
    "strict": Flag(paper=True, quick=False),
    "instance": File(),
}


@pytest.fixture(autouse=True)
def shown(monkeypatch):
    """What was put on the page."""
    bundles = []
    monkeypatch.setattr("dmeands.report.page._display", lambda b, _=None: bundles.append(b))
    monkeypatch.setattr("dmeands.report.chapter.use_style", lambda: None)
    return bundles


def opened(**given):
    return open_chapter(given, **KINDS)


def download(caption):
    return base64.b64decode(re.search(r'base64,([^"]*)', caption["text/markdown"])[1])


@pytest.mark.parametrize(
    ("name", "given", "read"),
    [
        *[("objectives", two, [4, 6]) for two in ("4,6", "4, 6", "[4, 6]", (4, 6), [4, 6, 4])],
        *[("objectives", one, [5]) for one in (5, "5", 5.0, np.int64(5))],
        ("runs", "None", 100),
        ("balance", "0.5", 0.5),
        ("balance", 0, 0.0),
        ("strict", "false", False),
        ("repair", "greedy", "greedy"),
    ],
)
def test_parameters_are_read_as_people_type_them(name, given, read):
    assert getattr(opened(**{name: given}), name) == read


@pytest.mark.parametrize(
    ("name", "given", "cause"),
    [
        ("runs", 0, "runs must be at least 1"),
        ("runs", 2.5, "runs must be a whole number"),
        ("runs", True, "runs must be a whole number"),
        ("runs", "1,000", "without thousands separators"),
        ("items", "30,50", "items takes one value"),
        ("objectives", "4,six", "objectives must be a whole number, not 'six'"),
        ("objectives", [], "objectives needs a value"),
        ("balance", "nan", "balance must be a finite number"),
        ("balance", 90, "balance must be at most 1"),
        ("repair", "gredy", "did you mean 'greedy'"),
        ("strict", "maybe", "strict must be true or false"),
        ("instance", "no,such.csv", "there is none at 'no,such.csv'"),
        ("profile", "fast", "unknown profile 'fast'"),
    ],
)
def test_an_invalid_parameter_is_named(name, given, cause):
    with pytest.raises(ValueError, match=cause):
        opened(**{name: given})


def test_in_a_build_a_chapter_of_one_instance_takes_the_first_of_a_grid(monkeypatch):
    monkeypatch.setenv(BUILD_VARIABLE, json.dumps({"workers": 1}))
    assert opened(items="30,50").items == 30
    with pytest.raises(ValueError, match="runs takes one value"):
        opened(runs="5,10")


def test_the_page_tells_of_a_setting_without_effect(shown, monkeypatch):
    def note(**given):
        opened(**given)
        return shown[-1]["text/plain"]

    assert "items=100" in note() and "items" not in note(instance=__file__)
    assert "items has no effect" in note(instance=__file__, items=30)
    assert "did you mean objectives?" in note(In=["profile = 'paper'\nobjective = 4"])
    assert "mine" not in note(In=["profile = 'paper'\nmine = 4"])
    monkeypatch.setenv(BUILD_VARIABLE, json.dumps({"workers": 1}))
    assert "only the first of items" in note(items="30,50")
    assert "only the first" not in note(items=30, objectives="4,6")


def test_the_page_says_which_scale_it_shows(shown):
    assert opened().changed == ()
    assert opened(profile="quick").strict is False
    assert opened(runs=5, items=100).changed == ("runs",)
    titles = [bundle["text/plain"].partition(".")[0] for bundle in shown]
    assert titles == ["Full scale", "Quick scale", "Changed parameters"]


@pytest.mark.parametrize(
    ("profile", "fresh", "used"),
    [("paper", False, True), ("paper", True, False), ("quick", False, False)],
)
def test_published_results_serve_only_the_paper_s_scale(
    monkeypatch, tmp_path, profile, fresh, used
):
    (results := tmp_path / "book" / "results").mkdir(parents=True)
    monkeypatch.setenv(BUILD_VARIABLE, json.dumps({"folder": str(tmp_path), "fresh": fresh}))
    options = opened(profile=profile).study_options
    assert options["published"] == (results if used else None)
    assert options["store"] == tmp_path / "_build" / "store"


@settings(derandomize=True, max_examples=200, deadline=None)
@given(st.text("ab1 .)(*_`$\\<>[]#-+=!&~|{}:@%", min_size=1).filter(str.strip))
def test_escaped_text_is_rendered_as_it_was_written(text):
    _, inline, _ = MarkdownIt().parse(escape(text))
    parts = [t for t in inline.children if not re.match(r"</?span", t.content) or t.type == "text"]
    assert {part.type for part in parts} == {"text"}
    assert "".join(part.content for part in parts) == " ".join(text.split())


def test_a_table_keeps_text_as_text_and_marks_cells_by_more_than_colour(shown):
    table = pd.DataFrame({"item": ["=1+1", "<b>x</b>"], "share": [0.256, np.nan]})
    show_table(table, "Shares.", formats=".2f", marked=[[False, True], [False, False]])
    caption, markup = shown[0], shown[1]["text/html"]
    assert "&lt;b&gt;x&lt;/b&gt;" in markup
    assert re.findall("<mark>(.*?)</mark>", markup) == ["<b>0.26</b>&nbsp;†"]
    assert download(caption).decode("utf-8-sig") == "item,share\r\n'=1+1,0.256\r\n<b>x</b>,\r\n"
    with pytest.raises(ValueError, match="marked has shape"):
        show_table(table, "Shares.", marked=[True])


def test_a_listing_is_shown_and_downloaded_as_written(shown):
    show_listing("\n    if a < b:\n        swap\n    ", "Code.", label="Figure 2")
    assert ">if a &lt; b:\n    swap</pre>" in shown[0]["text/html"]
    assert download(shown[1]) == b"if a < b:\n    swap\n"


def test_every_algorithm_has_a_colour_and_a_marker_of_its_own():
    looks = [look(name) for name in ALGORITHMS]
    assert len({x["color"] for x in looks}) == len({x["marker"] for x in looks}) == len(looks)
    assert looks == [look(label(name)) for name in ALGORITHMS]


def test_wins_are_coloured_and_a_folded_table_waits_for_a_click(shown):
    table = pd.DataFrame({"sign": [">", "<", "="]})
    show_table(table, "<b>", tones=[["better"], ["worse"], ["no difference"]], folded="More")
    (markup,) = [bundle["text/html"] for bundle in shown]
    assert "<summary>More</summary><p>&lt;b&gt;</p>" in markup
    cells = re.findall(r"<td[^>]*>", markup)
    assert [re.findall("better|worse", cell) for cell in cells] == [["better"], ["worse"], []]
    with pytest.raises(ValueError, match="tones has shape"):
        show_table(table, "", tones=["better"])


def test_any_number_of_other_names_get_colours_of_their_own():
    colours = palette([*ALGORITHMS, *(f"d-meands-md({number})" for number in range(30))])
    assert len(set(colours.values())) == len(ALGORITHMS) + 30


def test_plots_follow_a_table_whose_names_look_like_formulas():
    names = {"instance": [r"$\oops$"] * 4, "algorithm": ["$^$", "$^$", "other", "other"]}
    table = pd.DataFrame(names | {"$_$": [3, 3.01, 2, 2.01]})
    gains = plot_gains(contrast(table, "other", metrics=["$_$"]))
    for figure in (plot_means(table, "$_$").figure, gains):
        figure.draw_without_rendering()
        pyplot.close(figure)
    (axes,) = gains.axes
    assert axes.collections[0].get_offsets()[0, 0] == pytest.approx(2.005 / 3.005 - 1)
    assert axes.texts[0].get_text() == "better in 0, worse in 1"


def test_long_names_stay_inside_a_saved_plot_of_gains():
    name = "d-meands-md(balance=0.7, crossover='uniform', repair='greedy', mutation='one-bit')"
    table = pd.DataFrame({"instance": "a", "algorithm": [name, name, "other", "other"]})
    table = table.assign(hv=[3, 3.01, 2, 2.01], ad=[3, 3.01, 2, 2.01])
    figure = plot_gains(contrast(table, "other", metrics=["hv", "ad"]))
    figure.draw_without_rendering()
    drawn, page = figure.get_tightbbox(), figure.bbox_inches
    pyplot.close(figure)
    assert page.contains(drawn.x0, drawn.y0) and page.contains(drawn.x1, drawn.y1)


def test_every_chapter_takes_workers_and_that_is_no_change_of_its_experiment(monkeypatch):
    monkeypatch.setenv(BUILD_VARIABLE, json.dumps({"workers": 4}))
    chapter = opened(workers="1", In=["# Parameters\nworkers = 1"])
    assert (chapter.study_options["workers"], chapter.changed) == (1, ())
    assert opened().workers == 4
    with pytest.raises(ValueError, match="workers must be at least 1"):
        opened(workers=0)
    with pytest.raises(ValueError, match="did you mean 'workers'"):
        opened(In=["# Parameters\nworker = 1"])

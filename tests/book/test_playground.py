import pytest

import dmeands as dm
from playground_widget import Playground


@pytest.fixture(scope="module")
def playground():
    playground = Playground({"<b>mine</b>": dm.generate(3, 12, 1), "wide": dm.generate(21, 5, 0)})
    playground.controls["budget"].value = 10_000
    return playground


@pytest.mark.parametrize(
    ("control", "value"),
    [
        ("objectives", 2),
        ("items", 20),
        ("severity", 0.2),
        ("change", "drift"),
        ("cycle", 2),
        ("changes", 0),
        ("balance", 1),
        ("budget", 5000),
        ("seed", 2),
        ("instance", "<b>mine</b>"),
    ],
)
def test_changing_a_control_runs_again_and_redraws(playground, control, value):
    picture, traces = playground.picture.value, playground.traces()
    playground.controls[control].value = value
    assert playground.picture.value[:4] == b"\x89PNG"
    assert playground.picture.value != picture
    assert playground.traces().hv.tolist() != traces.hv.tolist()


def test_it_draws_the_run_that_the_controls_describe():
    problem = dm.generate(3, 30, 1)
    playground = Playground({"<b>mine</b>": problem}, start="<b>mine</b>")
    playground.controls["balance"].value = 0.5
    playground.answers["keep"].value = True
    ends = playground.traces().groupby("algorithm").last()
    for title, answer in (("d-meands-md", None), ("D-MEANDS-MD, keep", "keep")):
        settings = dm.algorithm("d-meands-md", balance=0.5, on_change=answer)
        run = dm.solve(problem, settings, seed=1, evaluations=50_000)
        assert ends.front[title].objectives.tolist() == run.fronts[-1].objectives.tolist()
    assert ends.evaluations.tolist() == [50_000] * 6
    assert set(dm.ANSWERS) < set(playground.answers)
    bundle = playground._repr_mimebundle_()
    assert "application/vnd.jupyter.widget-view+json" in bundle
    assert "<input" not in bundle["text/html"]
    assert "data:image/png;base64,iVBOR" in bundle["text/html"]


def test_the_sliders_show_a_file_s_sizes_and_then_go_back():
    playground = Playground({"mine": dm.generate(9, 7, 21)}, start="mine")
    sliders = [playground.controls[name] for name in ("objectives", "items", "changes")]
    assert [(each.value, each.disabled) for each in sliders] == [(9, True), (7, True), (21, True)]
    assert playground.controls["severity"].layout.display == "none"
    playground.controls["instance"].value = playground.controls["instance"].options[0]
    assert [(each.value, each.min, each.max) for each in sliders] == [
        (4, 2, 8),
        (50, 10, 250),
        (3, 0, 20),
    ]
    assert not any(each.disabled for each in sliders)


def test_the_fronts_are_those_of_the_chosen_moment_and_objectives(monkeypatch):
    knapsack = dm.generate(3, 12, 0).environments[0]
    values = knapsack.values * [[1], [1], [-1]]
    labels = dm.Labels(objectives=["a", "$b_$", "c"], negated=[False, False, True])
    problem = dm.DynamicKnapsack(
        dm.Knapsack(values, knapsack.weights, knapsack.capacities // cut, labels) for cut in (1, 2)
    )
    playground = Playground({"mine": problem}, start="mine")
    figures = []
    monkeypatch.setattr("playground_pictures._png", lambda figure: figures.append(figure) or b"")
    playground.view["across"].value = 2
    playground.view["moment"].value = playground.view["moment"].max
    (axes,) = figures[-1].axes
    last = playground.traces().groupby("algorithm", sort=False).last()
    for dots, front in zip(axes.collections, last.front, strict=True):
        wanted = front.to_frame()[["c", "$b_$"]].to_numpy()
        assert sorted(dots.get_offsets().tolist()) == sorted(wanted.tolist())
    assert axes.get_xlabel() == "c (lower is better)"


def test_stop_is_reported_and_leaves_no_old_results(playground, monkeypatch):
    def stopped(*_, **__):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr(dm, "trace", stopped)
        playground.controls["seed"].value = 77
        assert "Stopped" in playground.status.value
        assert (playground.results.layout.display, playground.table.value) == ("none", "")
        with pytest.raises(KeyboardInterrupt):  # In a cell, so that Run All ends.
            Playground({"new": dm.generate(2, 5, 0)}, start="new")
    playground.again.click()
    assert "One run each" in playground.status.value
    assert (playground.results.layout.display, playground.again.layout.display) == (None, "none")


def test_what_cannot_run_is_explained_and_leaves_no_stale_picture(playground):
    playground.controls["instance"].value = "wide"
    assert "at most 20 objectives" in playground.status.value
    for box in playground.algorithms.values():
        box.value = False
    assert "tick at least one" in playground.status.value
    assert (playground.picture.layout.display, playground.table.value) == ("none", "")
    playground.controls["instance"].value = "<b>mine</b>"
    playground.algorithms["meands"].value = True
    assert playground.picture.layout.display is None
    assert ">MEANDS<" in playground.table.value

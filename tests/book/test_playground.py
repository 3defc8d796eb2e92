import pytest

import dmeands as dm
from playground_widget import Playground


@pytest.fixture(scope="module")
def playground():
    playground = Playground({"<b>mine</b>": dm.generate(3, 12, 1), "wide": dm.generate(21, 5, 0)})
    playground.controls["budget"].value = 2000
    return playground


@pytest.mark.parametrize(
    ("control", "value"),
    [
        ("objectives", 2),
        ("items", 20),
        ("severity", 0.2),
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
    run = dm.solve(problem, dm.DMeands(balance=0.5, generations=25_000), seed=1)
    ends = playground.traces().groupby("algorithm").last()
    assert ends.hv["d-meands-md"] == dm.hypervolume(run.fronts[-1].objectives)
    assert playground.controls["items"].disabled
    bundle = playground._repr_mimebundle_()
    assert "application/vnd.jupyter.widget-view+json" in bundle
    assert "<input" not in bundle["text/html"]
    assert "data:image/png;base64,iVBOR" in bundle["text/html"]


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

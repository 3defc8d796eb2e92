import pickle

import numpy as np
import pytest

import dmeands as dm
from dmeands.compiled import kernel
from dmeands.parts.archive.selection import select
from dmeands.parts.archive.subsets import new_subsets
from dmeands.parts.randomness import new_stream

PROBLEM = dm.generate(objectives=4, items=30, changes=1)
NOTEBOOK = """
import numpy as np
from dmeands.compiled import inline, kernel

STEP = 2

@inline
def faded(age):
    return min(1.0, 0.5 + age / 200)

@kernel
def stride(age):
    return STEP + int(faded(age))

def fading(age):
    return faded(age)

def thinned(front, knapsack, rng):
    return front.solutions[:: stride(0)]
"""


def weakest(scores, rng):
    return np.argmin(scores) if rng.random() < 2 else -1


def found(**settings):
    run = dm.solve(PROBLEM, dm.DMeands(**settings), evaluations=4000)
    return [front.solutions.tolist() for front in run.fronts]


@kernel
def select_many(subsets, rng, selection, excluded, counts):
    for _ in range(4000):
        counts[select(subsets, rng, selection, excluded)] += 1


@pytest.mark.parametrize(
    ("selection", "excluded", "weights"),
    [
        ("uniform", 4, [1, 1, 1, 1]),
        ("uniform", 1, [1, 0, 1, 1]),
        ("roulette", 4, [4, 1, 2, 8]),
        ("roulette", 0, [0, 1, 2, 8]),
        ("roulette", 3, [4, 1, 2, 0]),
        (weakest, 4, [0, 1, 0, 0]),
        (weakest, 0, [0, 1, 0, 0]),
        (weakest, 1, [0, 0, 1, 0]),
        (weakest, 3, [0, 1, 0, 0]),
    ],
)
def test_each_selection_chooses_as_it_says(selection, excluded, weights):
    subsets, counts = new_subsets(3), np.zeros(4)
    subsets.scores[subsets.masks] = [3, 0, 1, 7]
    method = dm.DMeands(selection=selection).parameters().selection
    select_many(subsets, new_stream(np.random.default_rng(0)), method, excluded, counts)
    assert counts / 4000 == pytest.approx(np.divide(weights, sum(weights)), abs=0.025)
    assert not counts[np.equal(weights, 0)].any()


@pytest.mark.parametrize("selection", ["uniform", "roulette", weakest])
def test_a_lone_subset_gives_both_parents(selection):
    assert found(subsets="archive", selection=selection)[-1]


def test_slices_and_pickling_do_not_change_a_search():
    algorithm = dm.DMeands(selection=weakest, subsets="pairs")
    whole, sliced = (dm.Solver(PROBLEM.environments[0], algorithm) for _ in range(2))
    sliced.run(evaluations=1500)
    fronts = whole.run(evaluations=4000), pickle.loads(pickle.dumps(sliced)).run(evaluations=2500)
    assert fronts[0].solutions.tolist() == fronts[1].solutions.tolist()


def expiring(age):
    return 0.5 if age < 500 else np.nan


def test_a_balance_is_asked_by_the_age_of_the_environment():
    assert found(balance=expiring) == found(balance=0.5) != found()  # Twice 500 generations.
    with pytest.raises(ValueError, match=r"balance expiring must return .* not nan at age 500"):
        found(balance=expiring, sample=998)


def test_a_response_sees_the_old_front_and_the_new_knapsack():
    seen = []

    def keep(front, knapsack, rng):
        seen.append((front.knapsack, front.solutions.tolist(), knapsack))
        return front

    assert (fronts := found(response=keep)) == found()
    assert seen == [(PROBLEM.environments[0], fronts[0], PROBLEM.environments[1])]
    assert found(response=lambda front, knapsack, rng: []) == found(memory=False) != fronts


def test_what_a_response_makes_up_is_repaired_counted_and_seeded():
    def heavy(front, knapsack, rng):
        return (rng.random((1200, knapsack.n_items)) < 0.9).astype(int)

    solver = dm.Solver(PROBLEM.environments[0], dm.DMeands(response=heavy))
    solver.change(after := PROBLEM.environments[1])
    assert solver.evaluations == 1000 + 1200 and after.fits(solver.front.solutions).all()
    assert found(response=heavy, sample=10) == found(response=heavy, sample=10)


def test_a_notebooks_steps_run_on_workers_and_the_store_notices_edits(tmp_path):
    notebook = {"__name__": "__main__"}
    exec(NOTEBOOK, notebook)

    def study(**options):
        algorithm = dm.DMeands(balance=notebook["fading"], response=notebook["thinned"])
        assert algorithm.name == "d-meands-md(balance=fading, response=thinned)"
        table = dm.run_study({"p": PROBLEM}, [algorithm], runs=2, evaluations=4000, **options)
        return table.hv.tolist()

    first = study(store=tmp_path, workers=2)
    assert first == study(store=None, workers=1)
    exec(NOTEBOOK.replace("STEP = 2", "STEP = 9"), notebook)
    second = study(store=tmp_path, workers=1)
    exec("@inline\ndef faded(age): return 0.1", notebook)
    assert first != second != study(store=tmp_path, workers=1) != first


def strays(scores, rng):
    if scores.max() == 1 and len(scores) == 10:
        return len(scores)
    return scores[99] if len(scores) == 5 else 0


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"selection": "best"}, "unknown selection 'best'"),
        ({"selection": np.argmin}, "a selection must be a name or a function of your own"),
        ({"selection": expiring}, r"expiring must take the arguments \(scores, rng\)"),
        ({"selection": lambda scores, rng: 0.5}, "<lambda> must return a position.* not float64"),
        ({"selection": strays}, "selection strays must return a position from 0 to 9, not 10"),
        ({"selection": strays, "subsets": "pairs"}, "the selection strays raised IndexError"),
        ({"balance": lambda age: None}, "<lambda> must return a chance.* not none"),
        ({"balance": lambda age: np.random.rand()}, "must draw nothing"),  # noqa: NPY002
        ({"response": "restart"}, "a response must be a function"),
        ({"response": weakest}, r"weakest must take the arguments \(front, knapsack, rng\)"),
        ({"response": lambda *_: [], "memory": False}, "needs memory=True"),
        ({"response": lambda *_: None}, "<lambda> must return rows of 30 Booleans.* not None"),
        ({"response": lambda front, *_: front.objectives}, r"not an array of shape \(\d+, 4\)"),
        ({"response": lambda front, *_: front.solutions[0]}, r"not an array of shape \(30,\)"),
        ({"response": lambda front, *_: front.solutions / 2}, "values other than 0 and 1"),
        ({"response": lambda *_: [[1], [0, 1]]}, "rows of different lengths"),
        ({"response": lambda *_: 1 / 0}, "the response <lambda> raised ZeroDivisionError"),
    ],
)
def test_an_unfit_step_is_refused_by_name(settings, message):
    with pytest.raises(ValueError, match=message):
        found(**settings)


@pytest.mark.parametrize(
    "settings",
    [
        {"selection": lambda scores, rng, *, size=2: 0},
        {"balance": lambda age, *, size: 0.5},
        {"mutation": lambda child, rng, *, size=2: child},
    ],
)
def test_a_keyword_only_argument_is_refused_by_its_name(settings):
    with pytest.raises(ValueError, match="keyword-only argument size"):
        dm.DMeands(**settings)


def test_compiling_a_step_is_announced(caplog):
    def constant(age):
        return 0.123

    with caplog.at_level("WARNING", "dmeands.compiled"):
        dm.DMeands(balance=constant)
    assert "Compiling the balance constant" in caplog.text

import pickle
from dataclasses import fields
from functools import partial

import cloudpickle
import numpy as np
import pytest

import dmeands as dm
from dmeands.compiled import kernel
from dmeands.parts.genomes import pack
from dmeands.parts.operators import cross, mutate
from dmeands.parts.randomness import new_stream

PROBLEM = dm.generate(objectives=3, items=70, changes=1)
NOTEBOOK = """
import numpy as np

FLIPS = 1

def place(child, rng):
    return rng.integers(0, len(child))

def flip(child, rng):
    for _ in range(FLIPS):
        child[place(child, rng)] ^= True
    return child
"""


def two_point(first, second, rng):
    one, other = rng.integers(0, len(first)), rng.integers(0, len(first))
    for item in range(min(one, other), max(one, other)):
        first[item], second[item] = second[item], first[item]
    return first, second


def empty(child, rng):
    return np.zeros_like(child)


def reverse_and_toss(first, second, rng, odds=0.25):
    return first[::-1], second ^ (rng.random(len(second)) < odds)


@kernel
def vary(problem, operators, rng, first, second, children):
    cross(problem, operators, rng, first, second, children)
    mutate(problem, operators, rng, children[2])


def found(algorithm, seed=0):
    run = dm.solve(PROBLEM, algorithm, seed=seed, evaluations=4000)
    return [front.solutions.tolist() for front in run.fronts]


@pytest.mark.parametrize("items", [1, 63, 64, 65, 1000])
def test_a_function_sees_the_parents_and_its_results_become_the_children(items):
    problem = pack(dm.generate(2, items, 0).environments[0])
    rng = np.random.default_rng(0)
    bits = np.zeros((5, 64 * problem.words), bool)
    bits[:, :items] = rng.random((5, items)) < 0.5
    rows, genome = problem.blank(5), slice(problem.genome, problem.genome + problem.words)
    rows[:, genome] = np.packbits(bits, axis=1, bitorder="little").view("<i8")
    operators = dm.DMeands(crossover=reverse_and_toss, mutation=empty).operators()
    vary(problem, operators, new_stream(rng), rows[0], rows[1], rows[2:])
    after = np.unpackbits(rows[:, genome].copy().view(np.uint8), axis=1, bitorder="little")
    assert (after[:2] == bits[:2]).all() and not after[:, items:].any() and not after[4].any()
    assert (after[2, :items] == bits[0, :items][::-1]).all()
    assert (after[3] ^ bits[1]).sum() / items == pytest.approx(0.25, abs=1.5 / items**0.5)


@pytest.mark.parametrize("name", ["d-meands-md", "dnsga2-star", "ms-moea", "ddis-moead-de"])
def test_each_family_takes_functions_and_a_seed_fixes_the_result(name):
    settings = {each.name for each in fields(dm.algorithm(name))}
    own = {"mutation": empty} | ({"crossover": two_point} if "crossover" in settings else {})
    algorithm = dm.algorithm(name, **own)
    assert found(algorithm) == found(algorithm) != found(algorithm, seed=1)
    assert found(algorithm) != found(name)


def test_slices_and_pickling_do_not_change_a_search():
    algorithm = dm.DMeands(crossover=two_point)
    whole, sliced = (dm.Solver(PROBLEM.environments[0], algorithm) for _ in range(2))
    sliced.run(evaluations=1500)
    saved = pickle.dumps(sliced)
    assert b"two_point" in saved
    fronts = whole.run(evaluations=4000), pickle.loads(saved).run(evaluations=2500)
    assert fronts[0].solutions.tolist() == fronts[1].solutions.tolist()


def test_the_name_shows_the_functions():
    algorithm = dm.algorithm("d-meands", crossover=two_point, mutation=empty)
    assert algorithm.name == "d-meands(mutation=empty, crossover=two_point)"


def test_a_notebooks_function_runs_on_workers_and_the_store_notices_edits(tmp_path):
    notebook = {"__name__": "__main__"}
    exec(NOTEBOOK, notebook)
    algorithm = dm.DMeands(mutation=notebook["flip"], mutation_rate=1)

    def study(**options):
        table = dm.run_study({"p": PROBLEM}, {"a": algorithm}, runs=2, evaluations=4000, **options)
        return table.hv.tolist()

    first = study(store=tmp_path, workers=2)
    assert first == study(store=None, workers=1)
    notebook["FLIPS"] = 3
    second = study(store=tmp_path, workers=1)
    exec("def place(child, rng): return 0", notebook)
    assert first != second != study(store=tmp_path, workers=1) != first


def test_a_copy_of_a_function_is_not_compiled_again():
    def local(child, rng):
        return empty(child, rng)

    copy = cloudpickle.loads(cloudpickle.dumps(local))
    assert copy is not local
    assert dm.DMeands(mutation=copy).operators() == dm.DMeands(mutation=local).operators()


def uses_choice(child, rng):
    return rng.choice(child, len(child))


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"mutation": uses_choice}, r"cannot compile the mutation uses_choice: .*'choice'.*line"),
        ({"mutation": two_point}, r"two_point must take the arguments \(child, rng\)"),
        ({"mutation": lambda child, rng: None}, "must return a Boolean array .* not none"),
        ({"mutation": lambda child, rng: 1 - child}, r"a Boolean array .* not array\(int64"),
        ({"crossover": lambda first, second, rng: first}, "a tuple of two Boolean arrays"),
        ({"mutation": lambda child, rng: child[: np.random.randint(9)]}, "argument rng alone"),  # noqa: NPY002
        ({"mutation": partial(empty)}, "a name or a function"),
    ],
)
def test_an_unfit_function_is_refused_at_once(settings, message):
    with pytest.raises(ValueError, match=message):
        dm.algorithm("d-meands-md", **settings)


def sometimes_short(first, second, rng):
    return first, second[: len(second) - (rng.random() < 0.01)]


def off_by_one(child, rng):
    child[rng.integers(0, len(child) + 1)] = True
    return child


def gives_up(child, rng):
    if rng.random() < 0.1:
        raise RuntimeError("no idea")
    return child


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"crossover": sometimes_short}, "sometimes_short must return 70 entries.* not 70 and 69"),
        ({"mutation": off_by_one}, "the mutation off_by_one raised IndexError"),
        ({"mutation": gives_up}, "the mutation gives_up raised RuntimeError: no idea"),
    ],
)
def test_a_rare_failure_stops_the_run_and_is_named(settings, message):
    with pytest.raises(ValueError, match=message):
        found(dm.DMeands(mutation_rate=1, **settings))

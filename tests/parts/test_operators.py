import numpy as np
import pytest

import dmeands as dm
from dmeands.compiled import kernel
from dmeands.parts.genomes import pack
from dmeands.parts.operators import cross, evaluate_afresh, finish_child
from dmeands.parts.randomness import new_stream, random_sample

ITEMS = 150
KNAPSACK = dm.generate(objectives=5, items=ITEMS, changes=0).environments[0]
TIGHT = dm.Knapsack(KNAPSACK.values, KNAPSACK.weights, KNAPSACK.capacities * 4 // 5)
ROOMY = dm.Knapsack(KNAPSACK.values, KNAPSACK.weights, KNAPSACK.capacities * 2)


@kernel
def mate(problem, operators, rng, parents, children):
    for at in range(0, len(children), 2):
        cross(problem, operators, rng, parents[at], parents[at + 1], children[at:])
        for child in range(at, at + 2):
            finish_child(problem, operators, rng, children[child], parents[at])


@pytest.fixture
def rng():
    return new_stream(np.random.default_rng(0))


def chosen(problem, rows):
    octets = rows[:, problem.genome :].astype("<i8").view(np.uint8)
    bits = np.unpackbits(octets, axis=1, bitorder="little").astype(bool)
    assert not bits[:, ITEMS:].any()
    return bits[:, :ITEMS]


def families(knapsack, rng, **settings):
    problem, operators = pack(knapsack), dm.DMeands(**settings).operators()
    parents, children = problem.blank(4000), problem.blank(4000)
    evaluate_afresh(problem, operators, rng, parents, 0, 0)
    mate(problem, operators, rng, parents, children)
    return chosen(problem, parents), chosen(problem, children), children


@pytest.mark.parametrize("repair", ["random", "greedy", "zero", "before-mutation"])
def test_totals_kept_by_differences_are_the_true_ones(rng, repair):
    _, children, rows = families(TIGHT, rng, repair=repair, mutation_rate=0.5)
    fitting = TIGHT.fits(children)
    assert fitting.any() and fitting.all() == (repair in ("random", "greedy"))
    assert (rows[:, :5] == children @ TIGHT.values.T * fitting[:, None]).all()
    assert (rows[:, 5:10] == children @ TIGHT.weights.T).all()


def test_repair_before_mutation_leaves_only_mutants_overweight(rng):
    parents, children, _ = families(TIGHT, rng, repair="before-mutation", mutation_rate=0)
    assert TIGHT.fits(parents).all() and TIGHT.fits(children).all()
    settings = {"repair": "before-mutation", "mutation": "one-bit", "mutation_rate": 1}
    _, mutants, _ = families(TIGHT, rng, **settings)
    overweight = mutants[~TIGHT.fits(mutants)]
    assert len(overweight) > 100
    for mutant in overweight[:100]:
        assert TIGHT.fits(mutant & ~np.eye(ITEMS, dtype=bool)).any()


def test_one_point_children_swap_a_tail(rng):
    parents, children, _ = families(ROOMY, rng, mutation_rate=0)
    tails = np.arange(ITEMS) >= np.arange(1, ITEMS)[:, None]
    for at in range(0, 400, 2):
        first, second = parents[at : at + 2]
        possible = np.stack([np.where(tails, second, first), np.where(tails, first, second)], 1)
        assert (possible == children[at : at + 2]).all(axis=(1, 2)).any()
    swapped = (children != parents)[::2].sum(0) / (parents[::2] != parents[1::2]).sum(0)
    assert swapped == pytest.approx(np.linspace(0, 1, ITEMS), abs=0.07)


def test_uniform_children_swap_each_item_half_of_the_time(rng):
    parents, children, _ = families(ROOMY, rng, mutation_rate=0, crossover="uniform")
    assert (children.reshape(-1, 2, ITEMS).sum(1) == parents.reshape(-1, 2, ITEMS).sum(1)).all()
    assert (children != parents).mean(0) == pytest.approx(np.full(ITEMS, 0.25), abs=0.04)


@pytest.mark.parametrize(("mutation", "flips"), [("2/n", 2), ("one-bit", 1), ("10%", ITEMS / 10)])
@pytest.mark.parametrize("rate", [0.1, 1])
def test_mutation_flips_as_many_bits_as_it_says(rng, mutation, flips, rate):
    problem = pack(ROOMY)
    operators = dm.DMeands(mutation=mutation, mutation_rate=rate).operators()
    children = problem.blank(20_000)
    mate(problem, operators, rng, problem.blank(20_000), children)
    assert chosen(problem, children).sum(1).mean() == pytest.approx(rate * flips, rel=0.08)


def test_greedy_repair_drops_the_worst_value_for_weight_first(rng):
    problem = pack(dm.Knapsack([[1, 9, 4, 6], [1, 9, 4, 6]], [[2, 3, 4, 1]], [5]))
    rows = problem.blank(1)
    rows[0, problem.genome] = 0b1111
    evaluate_afresh(problem, dm.DMeands(repair="greedy").operators(), rng, rows, 1, 0)
    assert rows[0, problem.genome] == 0b1010


def test_random_repair_drops_any_item_and_no_more_than_it_must(rng):
    problem = pack(dm.Knapsack([[1, 9, 4], [1, 9, 4]], [[1, 1, 1]], [2]))
    rows = problem.blank(3000)
    rows[:, problem.genome] = 0b111
    evaluate_afresh(problem, dm.DMeands().operators(), rng, rows, 3000, 0)
    genomes, counts = np.unique(rows[:, problem.genome], return_counts=True)
    assert genomes.tolist() == [0b011, 0b101, 0b110]
    assert counts == pytest.approx([1000] * 3, rel=0.1)


def test_a_sample_repeats_nothing_until_it_must(rng):
    assert len(set(random_sample(rng, 50, 20))) == 20
    assert sorted(np.bincount(random_sample(rng, 3, 7))) == [2, 2, 3]

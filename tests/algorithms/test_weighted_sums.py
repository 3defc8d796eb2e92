"""MOEA/D with weighted sums and MOGLS, against plain versions that draw the same numbers."""

import math
from collections import deque

import numpy as np
import pytest
from scipy.stats import spearmanr

import dmeands as dm
from dmeands.parts.directed.weights import spread_weights
from dmeands.parts.genomes import chosen_in, rows_of
from tests.parts.plain import best_of


class Plain:
    """SplitMix64, and children by uniform crossover, one flip and random repair."""

    def __init__(self, search):
        self.state, self.knapsack, self.made = int(search.rng[0]), search.knapsack, []
        self.units = self.knapsack.values.sum(axis=1)

    def word(self):
        word = self.state = (self.state + 0x9E3779B97F4A7C15) % 2**64
        word = (word ^ word >> 30) * 0xBF58476D1CE4E5B9 % 2**64
        word = (word ^ word >> 27) * 0x94D049BB133111EB % 2**64
        return word ^ word >> 31

    def below(self, count):
        return (self.word() >> 32) * count >> 32

    def direction(self, sparsity):
        draws = [-math.log(1 - (self.word() >> 11) / 2**53) for _ in self.units]
        return np.array(draws) ** sparsity / self.units

    def score(self, direction, solution):
        return sum(direction * (self.knapsack.values @ solution))

    def child(self, parents):
        others, n = list(parents), self.knapsack.n_items
        first, second = others.pop(self.below(len(others))), others.pop(self.below(len(others)))
        _cut, kept, _whether_to_mutate = self.word(), self.word(), self.word()
        child = np.where([kept >> item & 1 for item in range(n)], first, second)
        child[self.below(n)] ^= True
        while (self.knapsack.weights @ child > self.knapsack.capacities).any():
            child[self.below(n)] = False
        self.made.append(child)
        return child

    def front(self, start):
        return best_of(self.knapsack.evaluate(np.array([*start, *self.made])).tolist())


def started(settings, m):
    knapsack = dm.generate(objectives=m, items=50, changes=0, seed=m).environments[0]
    return settings.start(knapsack, np.random.default_rng(m))


def points(search):
    return sorted(map(tuple, search.front().objectives.tolist()))


@pytest.mark.parametrize(("m", "sparsity"), [(2, 1), (5, 1), (3, 2.5)])
def test_moead_ws_agrees_with_a_plain_version(m, sparsity):
    search = started(dm.MOEADWS(population=15, neighbours=4, sparsity=sparsity), m)
    plain, start = Plain(search), chosen_in(search.problem, search.rows)
    population, (weights, nearest) = list(start), spread_weights(15, m)
    for _ in range(30):
        for near in nearest[:, :4]:
            child = plain.child([population[other] for other in near])
            for other in near:
                direction = weights[other] ** sparsity / plain.units
                if plain.score(direction, child) >= plain.score(direction, population[other]):
                    population[other] = child
    search.evolve(450)
    assert (chosen_in(search.problem, search.rows) == population).all()
    assert points(search) == plain.front(start)


@pytest.mark.parametrize(("m", "sparsity"), [(2, 1), (5, 1), (5, 2.5)])
def test_mogls_agrees_with_a_plain_version(m, sparsity):
    search = started(dm.MOGLS(sample=8, elite=4, sparsity=sparsity), m)
    plain, start = Plain(search), chosen_in(search.problem, search.queue.rows[:8])
    queue = deque(start, maxlen=32)
    for _ in range(400):
        direction = plain.direction(sparsity)
        best = sorted(queue, key=lambda member: -plain.score(direction, member))[:4]
        child = plain.child(best)
        is_new = not any((child == member).all() for member in best)
        if is_new and plain.score(direction, child) > plain.score(direction, best[-1]):
            queue.append(child)
    search.evolve(400)
    assert search.queue.joined[0] > 1.5 * queue.maxlen
    ours = chosen_in(search.problem, search.queue.rows)
    assert sorted(ours.tolist()) == sorted(np.array(queue).tolist())
    assert points(search) == plain.front(start)


@pytest.mark.parametrize("family", [dm.MOEADWS, dm.MOGLS])
def test_sparsity_is_checked_and_named_only_if_it_is_changed(family):
    assert family(sparsity=1).name == family().name
    assert family(sparsity=2.5).name == f"{family().name}(sparsity=2.5)"
    for value, message in [(0, "greater than 0"), (11, "at most 10"), ("2", "a finite number")]:
        with pytest.raises(ValueError, match=f"sparsity must be {message}"):
            family(sparsity=value)


@pytest.mark.parametrize("seed", range(10))
def test_the_greedy_repair_drops_and_fills_by_weighted_value_for_weight(seed):
    search, rng = started(dm.MOEADWS(repair="greedy"), 3), np.random.default_rng(seed)
    knapsack, chosen = search.knapsack, rng.random(50) < rng.uniform(0.3, 1)
    direction = rng.dirichlet(np.ones(3))
    search.weights = direction[None] * search.units()
    repaired = search.evaluated(rows_of(search.problem, chosen[None]))
    order = search.directed.ranking.order
    ratios = direction @ knapsack.values / (1 / knapsack.capacities @ knapsack.weights)
    # The sort is by buckets, so items that all but tie may be in either order.
    assert spearmanr(-ratios[order], range(50)).statistic > 0.995
    for item in order[::-1]:
        chosen[item] &= (knapsack.weights @ chosen <= knapsack.capacities).all()
    for item in order:
        load = knapsack.weights @ chosen + knapsack.weights[:, item]
        chosen[item] |= (load <= knapsack.capacities).all()
    assert (chosen_in(search.problem, repaired) == chosen).all()


@pytest.mark.parametrize("family", [dm.MOEADWS, dm.MOGLS])
def test_greed_filling_and_memory_each_help(family):
    def volume(after_a_change=False, **parameters):
        search = started(family(**parameters), 3)
        search.evolve(2000)
        if after_a_change:
            search.change(search.knapsack)
        return dm.hypervolume(search.front().objectives)

    assert volume(repair="greedy") > volume(repair="greedy", fill=False) > volume()
    assert volume(True) > 1.1 * volume(True, memory=False)


@pytest.mark.parametrize("family", [dm.MOEADWS, dm.MOGLS])
@pytest.mark.parametrize("repair", ["random", "greedy"])
def test_the_search_itself_begins_from_known_plans(family, repair):
    search = started(family(repair="greedy"), 2)
    search.evolve(5000)
    known = search.front()
    knapsack = known.knapsack.starting_from(known.solutions)
    begun = family(repair=repair).start(knapsack, np.random.default_rng(0))
    assert dm.coverage(begun.front().objectives, known.objectives, strict=False) == 1

import numpy as np
import pytest
from hypothesis import given
from scipy.spatial.distance import cdist

import dmeands as dm
from dmeands.algorithms.moead import decode, real_trial, subproblems_of, trial, update
from dmeands.compiled import kernel
from dmeands.parts.directed.weights import spread_weights
from dmeands.parts.genomes import pack
from dmeands.parts.randomness import new_stream
from tests.parts.plain import NARROW, as_rows, point_sets, quick


@kernel
def offer(subproblems, rng, pool, child, replacements):
    update(subproblems, rng, pool, child, replacements)


@kernel
def trials(problem, rules, rng, parents, children):
    for child in children:
        trial(problem, rules, rng, parents[0], parents[1], parents[2], parents[3], child)


def tchebycheff(point, weights, ideal):
    return max(max(w, 1e-4) * (z - f) for w, z, f in zip(weights, ideal, point, strict=True))


@quick
@given(point_sets(least=30, most=80))
def test_the_update_agrees_with_a_plain_version(drawn):
    points, _ = drawn
    m, rng = points.shape[1], new_stream(np.random.default_rng(0))
    subproblems = subproblems_of(as_rows(points[20:]), m)
    weights, nearest = spread_weights(len(points) - 20, m)
    ideal = points[20:].max(axis=0)
    for step, child in enumerate(points[:20]):
        before = subproblems.rows[:, :m].copy()
        pool, limit = nearest[step % 10, : 5 if step % 2 else None], [2, 2, 100][step % 3]
        ideal = np.maximum(ideal, child)
        improved = [
            j
            for j in pool
            if tchebycheff(child, weights[j], ideal) <= tchebycheff(before[j], weights[j], ideal)
        ]
        offer(subproblems, rng, pool, as_rows([child])[0], limit)
        changed = np.flatnonzero((subproblems.rows[:, :m] != before).any(axis=1))
        twins = sum((before[j] == child).all() for j in improved)
        assert set(changed) <= set(improved) and (subproblems.rows[changed, :m] == child).all()
        assert len(changed) <= min(limit, len(improved)) <= len(changed) + twins


def test_the_places_are_chosen_at_random():
    rng, taken = new_stream(np.random.default_rng(0)), 0
    for _ in range(1000):
        subproblems = subproblems_of(as_rows(np.zeros((10, 2))), 2)
        offer(subproblems, rng, np.arange(5), as_rows([[NARROW, NARROW]])[0], 2)
        taken += subproblems.rows[:, 0] > 0
    assert taken == pytest.approx([400] * 5 + [0] * 5, rel=0.15)


@pytest.mark.parametrize(("scale", "bandwidth"), [(0.5, 20), (0.8, 3)])
def test_a_trial_follows_the_sigmoid(scale, bandwidth):
    problem = pack(dm.generate(objectives=2, items=16, changes=0).environments[0])
    bits = np.arange(16) >> np.arange(4)[:, None] & 1  # Every combination of the four parents.
    parents, children = problem.blank(4), problem.blank(20_000)
    parents[:, problem.genome] = bits @ 2 ** np.arange(16)
    rules = dm.DDISMOEAD(scale=scale, bandwidth=bandwidth).parameters()
    trials(problem, rules, new_stream(np.random.default_rng(0)), parents, children)
    target, base, plus, minus = bits
    v = base + scale * (plus - minus)
    mutant = 1 / (1 + np.exp(-2 * bandwidth * (v - 0.5) / (1 + 2 * scale)))
    ones = (children[:, problem.genome, None] >> np.arange(16) & 1).mean(axis=0)
    assert ones == pytest.approx((target + mutant) / 2, abs=0.015)


@pytest.mark.parametrize("m", [2, 4, 6, 8, 16])
def test_weights_are_distinct_hold_the_corners_and_know_their_neighbours(m):
    weights, nearest = spread_weights(100, m)
    assert len(np.unique(weights, axis=0)) == 100
    assert weights.sum(axis=1) == pytest.approx(1) and (weights.max(axis=0) == 1).all()
    assert weights.mean(axis=0) == pytest.approx(1 / m, rel=0.5)
    assert (np.diff(np.take_along_axis(cdist(weights, weights), nearest, 1)) > -1e-12).all()


@pytest.mark.parametrize(("newcomers", "least", "most"), [("mutated", 1, 4), ("random", 20, 40)])
def test_a_change_touches_a_fifth(newcomers, least, most):
    knapsack = dm.generate(objectives=4, items=60, changes=0).environments[0]
    search = dm.DDISMOEAD(newcomers=newcomers).start(knapsack, np.random.default_rng(0))
    search.evolve(3000)
    before = search.subproblems.rows[:, search.problem.genome].copy()
    search.change(knapsack)
    flips = np.bitwise_count(search.subproblems.rows[:, search.problem.genome] ^ before)
    assert 14 <= np.count_nonzero(flips) <= 20 and least < flips[flips > 0].mean() < most


@pytest.mark.parametrize(("base", "copies"), [("own", True), ("neighbour", False)])
def test_without_a_difference_an_own_base_only_copies(base, copies):
    knapsack = dm.generate(objectives=3, items=40, changes=0).environments[0]
    settings = dm.DDISMOEAD(base=base, scale=1e-6, bandwidth=100, mutation_rate=0)
    search = settings.start(knapsack, np.random.default_rng(0))
    before = search.front().objectives
    search.evolve(1000)
    assert np.array_equal(search.front().objectives, before) == copies


@kernel
def real_trials(problem, rules, rng, vectors, made, children):
    for index in range(len(children)):
        real_trial(rules, rng, vectors, 0, 1, 2, 3)
        decode(problem, rules, rng, vectors[-1], children[index])
        for item in range(problem.n_items):
            made[index, item] = vectors[-1, item]


def test_a_continuous_trial_is_real_and_the_sigmoid_decodes_it():
    problem = pack(dm.generate(objectives=2, items=16, changes=0).environments[0])
    rng, rules = np.random.default_rng(0), dm.DDISMOEAD(scale=0.8, bandwidth=6).parameters()
    vectors, made, children = rng.random((5, 16)), np.zeros((20_000, 16)), problem.blank(20_000)
    real_trials(problem, rules, new_stream(rng), vectors, made, children)
    target, base, plus, minus, _ = vectors
    mutant = np.clip(base + 0.8 * (plus - minus), 0, 1)
    assert ((made == target) | np.isclose(made, mutant)).all()
    assert (made == target).mean() == pytest.approx(0.5, abs=0.01)
    ones = (children[:, problem.genome, None] >> np.arange(16) & 1).mean(axis=0)
    assert ones == pytest.approx((1 / (1 + np.exp(-12 * (made - 0.5) / 2.6))).mean(0), abs=0.015)


@pytest.mark.parametrize("repair", ["random", "zero"])
def test_continuous_vectors_stay_with_their_solutions(repair):
    before, after = dm.generate(objectives=3, items=60, changes=1).environments
    settings = dm.DDISMOEAD(vectors="continuous", bandwidth=1e9, repair=repair, mutation_rate=0.5)
    search = settings.start(before, np.random.default_rng(0))
    start = dm.hypervolume(search.front().objectives)
    search.evolve(3000)
    assert dm.hypervolume(search.front().objectives) > 1.2 * start
    search.change(after)
    bits = search.subproblems.rows[:, search.problem.genome, None] >> np.arange(60) & 1
    assert ((search.vectors[:-1] - 0.5) * (bits - 0.5) >= 0).all()
    assert len(np.unique(search.vectors)) > 100

import numpy as np
import pytest
from hypothesis import given
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.algorithms.moo.nsga3 import HyperplaneNormalization, associate_to_niches
from pymoo.core.crossover import Crossover
from pymoo.core.problem import Problem
from pymoo.core.repair import Repair
from pymoo.operators.mutation.bitflip import BitflipMutation
from pymoo.operators.sampling.rnd import BinaryRandomSampling
from pymoo.operators.survival.rank_and_crowding.metrics import get_crowding_function
from pymoo.optimize import minimize
from pymoo.util.nds.non_dominated_sorting import NonDominatedSorting

import dmeands as dm
from dmeands.parts.directed.weights import spread_weights
from dmeands.parts.survival.crowding import new_front_ranking, rank
from tests.parts.plain import NARROW, WIDE, as_rows, best_of, dominates, point_sets, quick

BEFORE, AFTER = dm.generate(objectives=4, items=50, changes=1).environments


def ranked(points, span, places):
    ranking = new_front_ranking(*points.shape, span)
    rank(ranking, as_rows(points), places)
    return [array[: len(points)] for array in (ranking.ranks, ranking.crowding, ranking.survives)]


@pytest.mark.parametrize("span", [NARROW, WIDE])
@pytest.mark.parametrize(("count", "m"), [(2, 2), (64, 2), (65, 3), (200, 4), (200, 8)])
def test_ranks_and_crowding_match_pymoo(count, m, span):
    rng = np.random.default_rng(count + m)
    points = np.column_stack([rng.choice(NARROW, count, replace=False) for _ in range(m)])
    ranks, crowding, _ = ranked(points, span, count)
    for index, front in enumerate(NonDominatedSorting().do(-points.astype(float))):
        assert (ranks[front] == index).all()
        theirs = get_crowding_function("cd").do(-points[front].astype(float))
        assert crowding[front] == pytest.approx(theirs, rel=1e-12)


def plain_ranking(points):
    ranks, crowding, waiting = {}, {}, list(range(len(points)))
    while waiting:
        front = [i for i in waiting if not any(dominates(points[j], points[i]) for j in waiting)]
        ranks |= dict.fromkeys(front, max(ranks.values(), default=-1) + 1)
        crowding |= dict.fromkeys(front, 0.0 if len(front) > 2 else np.inf)
        for column in zip(*points, strict=True):
            order = sorted(front, key=column.__getitem__)
            if extent := column[order[-1]] - column[order[0]]:
                crowding[order[0]] = crowding[order[-1]] = np.inf
                for lower, i, higher in zip(order, order[1:], order[2:], strict=False):
                    crowding[i] += (column[higher] - column[lower]) / extent / len(points[0])
        waiting = [i for i in waiting if i not in ranks]
    return [(ranks[i], -round(crowding[i], 9)) for i in range(len(points))]


@quick
@given(point_sets(least=2))
def test_the_best_half_survives_despite_ties(drawn):
    points, span = drawn
    places = len(points) // 2
    ranks, crowding, survives = ranked(points, span, places)
    plain = np.array(plain_ranking(points.tolist()))
    assert np.column_stack([ranks, -crowding])[survives] == pytest.approx(plain[survives], abs=1e-8)
    assert sorted(plain[survives].tolist()) == sorted(plain.tolist())[:places]


def started(name):
    return dm.algorithm(name).start(BEFORE, np.random.default_rng(0))


def test_the_archive_is_the_best_of_every_population():
    search = started("dnsga2-star")
    seen = search.population[:, :4].tolist()
    for _ in range(15):
        search.evolve(100)
        seen = best_of([*seen, *search.population[:, :4].tolist()])
    assert sorted(map(tuple, search.front().objectives.tolist())) == seen


@pytest.mark.parametrize(("name", "least", "most"), [("dnsga2-a", 10, 25), ("dnsga2-b", 1, 4)])
def test_a_change_replaces_a_fifth_with_strangers_or_mutants(name, least, most):
    search = started(name)
    search.evolve(3000)
    before = search.population[:, search.problem.genome].copy()
    search.change(BEFORE)
    after = search.population[:, search.problem.genome]
    new = after[after != before]
    assert 17 <= len(new) <= 20 and search.evaluations == 3220
    assert least < np.bitwise_count(new[:, None] ^ before).min(axis=1).mean() < most


@pytest.mark.parametrize("offspring", [1, 7, 200])
def test_a_generation_makes_its_offspring_from_one_population(offspring):
    settings = dm.DNSGA2(offspring=offspring, generations=3)
    search = settings.start(BEFORE, np.random.default_rng(0))
    parents = search.population[:, :4].tolist()
    search.evolve(offspring)
    children = search.pool[100 : 100 + offspring, :4].tolist()
    assert np.all(children)
    assert best_of(search.population[:, :4].tolist()) == best_of(parents + children)
    assert dm.solve(BEFORE, settings).evaluations == 100 + 3 * offspring


@pytest.mark.parametrize(("leaving", "spares_the_best"), [("worst", True), ("random", False)])
def test_who_leaves_at_a_change(leaving, spares_the_best):
    search = dm.DNSGA2(leaving=leaving).start(BEFORE, np.random.default_rng(0))
    before, ranks = search.population.copy(), search.ranking.ranks[:100].copy()
    search.change(BEFORE)
    left = (search.population != before).any(axis=1)
    assert left.sum() == 20
    assert (ranks[left].min() >= ranks[~left].max()) == spares_the_best


def test_the_random_parent_brings_strangers():
    def variety(name):
        search = started(name)
        search.evolve(20_000)
        children = search.pool[100:200, search.problem.genome]
        return np.bitwise_count(children[:, None] ^ children).mean()

    assert variety("dnsga2-plus") > variety("dnsga2-star")


class OnePoint(Crossover):
    """What pymoo's own does, without its loop over matings."""

    def _do(self, problem, x, *_, random_state, **__):
        tail = np.arange(problem.n_var) >= random_state.integers(1, problem.n_var, (x.shape[1], 1))
        return np.where(tail, x[::-1], x)


class DropAtRandom(Repair):
    def _do(self, problem, x, **_):
        x = x.astype(bool)
        while len(over := np.flatnonzero(~problem.knapsack.fits(x))):
            x[over, (problem.rng.random(x[over].shape) * x[over]).argmax(axis=1)] = False
        return x


class Static(Problem):
    def _evaluate(self, x, out, *_, **__):
        out["F"] = -self.knapsack.evaluate(x)


def test_mean_hypervolume_is_within_a_hundredth_of_pymoos():
    knapsack, generations = dm.generate(objectives=3, items=30, changes=0).environments[0], 40
    ours, theirs = [], []
    for seed in range(30):
        run = dm.solve(knapsack, dm.algorithm("dnsga2-a", generations=generations), seed=seed)
        ours.append(dm.hypervolume(run.fronts[0].objectives))
        problem = Static(n_var=30, n_obj=3, xl=0, xu=1, vtype=bool)
        problem.knapsack, problem.rng = knapsack, np.random.default_rng([1, seed])
        peer = NSGA2(
            pop_size=100,
            sampling=BinaryRandomSampling(),
            crossover=OnePoint(2, 2, prob=1.0),
            mutation=BitflipMutation(prob=0.1, prob_var=2 / 30),
            repair=DropAtRandom(),
            eliminate_duplicates=False,
        )
        peer.tournament_type = "comp_by_rank_and_crowding"
        # pymoo counts the first population as a generation.
        result = minimize(problem, peer, ("n_gen", generations + 1), seed=seed)
        theirs.append(dm.hypervolume(-result.F))
    assert np.mean(ours) == pytest.approx(np.mean(theirs), rel=0.01)


@pytest.mark.parametrize("m", [2, 3, 5, 8])
def test_nsga3_normalises_and_associates_as_pymoo_does_and_fills_the_emptiest_niches(m):
    knapsack = dm.generate(objectives=m, items=60, changes=0).environments[0]
    search = dm.algorithm("dnsga3", population=40).start(knapsack, np.random.default_rng(m))
    theirs, directions = HyperplaneNormalization(m), spread_weights(40, m)[0]
    for _ in range(25):
        parents = search.population[:, :m].copy()
        search.evolve(40)
        costs = -np.vstack([parents, search.pool[40:80, :m]]).astype(float)
        fronts = NonDominatedSorting().do(costs, n_stop_if_ranked=40)
        theirs.update(costs, np.sort(fronts[0]))
        ideal, extents = theirs.ideal_point, search.niches.extents
        assert (search.niches.extremes == -theirs.extreme_points).all()
        # Extreme points may fix no plane. Whether pymoo notices then depends on rounding.
        planar = np.linalg.matrix_rank(theirs.extreme_points - ideal) == m
        nadir = theirs.nadir_point if planar else costs[fronts[0]].max(axis=0)
        assert extents == pytest.approx(nadir - ideal)
        _, least, distances = associate_to_niches(costs, directions, ideal, nadir)
        ranked, last = np.concatenate(fronts), fronts[-1]
        niche, survives = search.niches.niche[:80], search.ranking.survives[:80]
        assert distances[ranked, niche[ranked]] == pytest.approx(least[ranked], abs=1e-3)
        assert survives.sum() == survives[ranked].sum() == 40
        assert survives[np.setdiff1d(ranked, last)].all()
        counts = np.bincount(niche[survives], minlength=40)
        joined, refused = last[survives[last]], last[~survives[last]]
        assert counts[niche[joined]].max() <= counts[niche[refused]].min(initial=80) + 1
        for member in refused:
            mates = np.flatnonzero(survives & (niche == niche[member]))
            if len(mates) and np.isin(mates, last).all():
                assert least[mates].min() <= least[member] + 1e-3

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linprog

import dmeands as dm
from dmeands.compiled import kernel
from dmeands.parts.archive.nondominated import new_archive
from dmeands.parts.directed.directions import choose_best, new_elite
from dmeands.parts.directed.greedy_repair import add_best, drop_worst, new_item_ranking, rank_items
from dmeands.parts.genomes import evaluate, pack, unpack
from dmeands.parts.seen_genomes import first_sight, nothing_seen
from tests.parts.plain import as_rows, best_of, point_sets, quick, true_front

both = pytest.mark.parametrize("name", ["guided", "guided-greedy"])


@kernel
def best(elite, archive, direction):
    return choose_best(elite, archive, direction)


@kernel
def ranked(ranking, direction, pricing):
    return rank_items(ranking, direction, pricing)


@kernel
def repaired(problem, ranking, solution, flipped):
    evaluate(problem, solution, problem.empty)
    drop_worst(problem, ranking, solution, flipped)
    add_best(problem, ranking, solution, flipped)


@kernel
def sightings(seen, problem, solutions):
    new = 0
    for index in range(len(solutions)):
        new += first_sight(seen, problem, solutions[index])
    return new


def static(objectives, items):
    return dm.generate(objectives, items, changes=0, seed=1).environments[0]


def awkward(rng, m, n):
    """A knapsack that may have negative or huge values, free items, and any room or none."""
    values = rng.integers(rng.choice([0, -9]), 10, (m, n)) * rng.choice([0, 1, 1, 10**12], (m, 1))
    weights = rng.integers(0, rng.choice([1, 3, 10**10]), (rng.choice([0, 1, 3, 11]), n))
    return dm.Knapsack(values, weights, weights.sum(axis=1) * rng.choice([0, 3, 6, 10]) // 10)


def plain_repair(knapsack, order, profits, chosen, flipped):
    for item in [*(item for item in order[::-1] if item != flipped), flipped]:
        if not knapsack.fits(chosen):
            chosen[item] = False
    for item in order:
        if not chosen[item] and item != flipped and profits[item] > 0:
            chosen[item] = True
            chosen[item] = knapsack.fits(chosen)
    return chosen


@quick
@given(point_sets(most=300), st.integers(1, 20))
def test_the_elite_has_the_highest_weighted_sums(drawn, size):
    points, span = drawn
    m, rows = points.shape[1], as_rows(points)
    archive = new_archive(m, rows.shape[1], span).offered(rows)
    direction, elite = np.random.default_rng(size).random(m, np.float32), new_elite(size)
    members = elite.members[: best(elite, archive, direction)]
    sums = archive.members[:, :m] @ direction
    assert len(set(members)) == min(size, len(sums))
    assert sums[members] == pytest.approx(np.sort(sums)[::-1][:size], rel=1e-5)


@quick
@given(st.integers(0, 2**32), st.integers(1, 63))
def test_greedy_repair_agrees_with_a_plain_version(seed, n):
    rng = np.random.default_rng(seed)
    knapsack = awkward(rng, 3, n)
    problem = pack(knapsack)
    ranking = new_item_ranking(knapsack, problem)
    ranked(ranking, rng.random(3, np.float32), True)
    assert sorted(ranking.order) == list(range(n))
    chosen, flipped, rows = rng.random(n) < 0.7, rng.integers(n), problem.blank(1)
    rows[0, problem.genome] = chosen @ (1 << np.arange(n))
    repaired(problem, ranking, rows[0], flipped)
    expected = plain_repair(knapsack, ranking.order, ranking.profits, chosen, flipped)
    assert unpack(knapsack, problem, rows).solutions.tolist() == [expected.tolist()]


def test_priced_ranking_agrees_with_the_linear_relaxation():
    drawn = static(4, 400)
    knapsack = dm.Knapsack(drawn.values, drawn.weights, drawn.capacities * [0.5, 0.6, 1, 1.5] // 1)
    direction = np.array([3, 1, 0, 0], np.float32)
    relaxed = linprog(
        -direction @ knapsack.values, knapsack.weights, knapsack.capacities, bounds=(0, 1)
    )
    wrong = {}
    for pricing in (True, False):
        ranking = new_item_ranking(knapsack, pack(knapsack))
        for _ in range(5):
            margin = ranked(ranking, direction, pricing)
        wrong[pricing] = len(set(ranking.order[:margin]) ^ set(np.flatnonzero(relaxed.x > 0.5)))
    assert wrong[True] <= 6 and wrong[False] >= 30


def test_a_genome_is_new_only_once():
    problem, seen = pack(static(2, 128)), nothing_seen()
    rows = problem.blank(129)
    for item in range(128):
        rows[item, problem.genome + item // 64] = np.int64(1) << item % 64
    assert [sightings(seen, problem, rows) for _ in range(2)] == [129, 0]


@both
@quick
@given(seed=st.integers(0, 2**32), m=st.sampled_from([2, 3, 9, 64]), n=st.integers(1, 6))
def test_the_whole_front_of_any_tiny_knapsack_is_found(name, seed, m, n):
    rng = np.random.default_rng(seed)
    problem = dm.DynamicKnapsack([awkward(rng, m, n) for _ in range(2)])
    run = dm.solve(problem, dm.algorithm(name, sample=20), evaluations=8001)
    assert run.evaluations == 8001
    for knapsack, front in zip(problem.environments, run.fronts, strict=True):
        assert sorted(map(tuple, front.objectives.tolist())) == true_front(knapsack)


@both
@quick
@given(seed=st.integers(0, 2**32), n=st.sampled_from([63, 64, 65, 600]), parts=st.integers(0, 15))
def test_fronts_are_feasible_and_rightly_scored_with_any_parts(name, seed, n, parts):
    rng = np.random.default_rng(seed)
    switches = ("aim", "focus", "pricing", "memory")
    settings = {part: bool(parts >> bit & 1) for bit, part in enumerate(switches)}
    problem = dm.DynamicKnapsack([awkward(rng, 3, n) for _ in range(2)])
    run = dm.solve(problem, dm.algorithm(name, sample=5, **settings), evaluations=157)
    for knapsack, front in zip(problem.environments, run.fronts, strict=True):
        assert knapsack.fits(front.solutions).all()
        assert (knapsack.evaluate(front.solutions) == front.objectives).all()
        assert len(best_of(front.objectives.tolist())) == len(front)


@both
def test_slicing_a_budget_changes_nothing(name):
    archives = []
    for slices in ([3000], [10, 990, 2000]):
        search = dm.algorithm(name).start(static(5, 70), np.random.default_rng(3))
        for evaluations in slices:
            search.evolve(evaluations)
        archives.append(search.archive.members.tolist())
    assert archives[0] == archives[1]


@both
def test_the_units_of_an_objective_change_nothing(name):
    knapsack = static(3, 50)
    scaled = dm.Knapsack(knapsack.values << [[0], [30], [9]], knapsack.weights, knapsack.capacities)
    ours, theirs = (dm.solve(k, name, evaluations=3000).fronts[0] for k in (knapsack, scaled))
    assert ours.solutions.tolist() == theirs.solutions.tolist()


def test_children_are_made_without_values_and_only_greedy_ranks_items():
    for greedy in (False, True):
        guide = dm.Guided(greedy=greedy).start(static(3, 20), np.random.default_rng(0)).guide
        assert not guide.valueless.items[:, :3].any()
        assert bool(guide.ranking.values.size) == bool(guide.ranking.shares.size) == greedy


def test_each_beats_the_one_before():
    problem = dm.generate(objectives=4, items=60, changes=3, seed=9)
    ladder = ["d-meands-md", dm.Guided(memory=False), "guided", "guided-greedy"]
    runs = [dm.solve(problem, each, evaluations=12_000) for each in ladder]
    volumes = [sum(dm.hypervolume(front.objectives) for front in run.fronts) for run in runs]
    assert (np.diff(volumes) > 0).all()


def test_greedy_all_but_reaches_the_exact_hypervolume():
    drawn = static(4, 25)
    knapsack = dm.Knapsack(drawn.values, drawn.weights[:1], [drawn.weights[0].sum() // 2])
    found = dm.solve(knapsack, "guided-greedy", evaluations=20_000).fronts[0]
    exact = dm.exact_front(knapsack)
    assert dm.hypervolume(found.objectives) >= 0.999 * dm.hypervolume(exact.objectives)


@pytest.mark.parametrize(
    ("parameters", "cause"),
    [
        ({"sparsity": 0}, "sparsity must be greater than 0"),
        ({"sparsity": 11}, "sparsity must be at most 10"),
        ({"attempts": 0}, "attempts must be at least 1"),
        ({"children": 0}, "children must be at least 1"),
        ({"greedy": "yes"}, "greedy must be true or false"),
        ({"repair": "greedy"}, "unknown Guided parameter 'repair'"),
    ],
)
def test_bad_settings_are_refused_by_name(parameters, cause):
    with pytest.raises(ValueError, match=cause):
        dm.Guided(**parameters)

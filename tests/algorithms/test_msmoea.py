import numpy as np
from hypothesis import given

import dmeands as dm
from dmeands.algorithms.msmoea import population_of, replace
from dmeands.compiled import kernel
from dmeands.parts.randomness import new_stream
from tests.parts.plain import NARROW, as_rows, covers, dominates, point_sets, quick


@kernel
def offer(population, rng, child):
    return replace(population, rng, child)


def plain_places(members, child):
    """The places that the child may take."""
    if any(covers(member, child) for member in members):
        return []
    dominated = [any(dominates(other, one) for other in [*members, child]) for one in members]
    return [place for place in range(len(members)) if dominated[place] or not any(dominated)]


@quick
@given(point_sets(least=14, most=90, objectives=(2, 6)))
def test_replacement_agrees_with_a_plain_version(drawn):
    points, span = drawn
    m, rng = points.shape[1], new_stream(np.random.default_rng(0))
    population = population_of(as_rows(points[12:]), m, span)
    for child in as_rows(points[:12]):
        before = population.rows.tolist()
        places = plain_places(before, child.tolist())
        assert offer(population, rng, child) == bool(places)
        possible = [[*before[:at], child.tolist(), *before[at + 1 :]] for at in places]
        assert population.rows.tolist() in (possible or [before])


def test_every_allowed_place_is_taken_sometimes():
    rng = new_stream(np.random.default_rng(0))
    line = [[2 * x, 200 - 2 * x] for x in range(70)]
    for members in (line, [*line[:3], [0, 0], *line[3:], [1, 1], [50, 50]]):
        taken = set()
        for _ in range(700):
            population = population_of(as_rows(members), 2, NARROW)
            offer(population, rng, as_rows([[7, 193]])[0])
            taken.add(population.rows[:, 0].tolist().index(7))
        assert sorted(taken) == plain_places(members, [7, 193])


def test_a_change_mutates_a_fifth_from_the_archive_and_draws_the_rest():
    knapsack = dm.generate(objectives=4, items=60, changes=0).environments[0]
    search = dm.MSMOEA().start(knapsack, np.random.default_rng(0))
    search.evolve(5000)
    archive = search.archive.members[:, search.problem.genome].copy()
    search.change(knapsack)
    genomes = search.population.rows[:, search.problem.genome]
    distances = np.bitwise_count(genomes[:, None] ^ archive).min(axis=1)
    assert (distances < 10).sum() == 20 and distances[distances < 10].mean() > 1

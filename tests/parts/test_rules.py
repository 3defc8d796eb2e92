"""Every search keeps the rules, checked against enumeration of what a table says."""

import itertools
import warnings
from dataclasses import dataclass

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from scipy.sparse.csgraph import shortest_path

import dmeands as dm
from dmeands.problems.item_rules import without_implied
from dmeands.pymoo import as_problem

SEEDED = settings(derandomize=True, deadline=None, database=None)


@dataclass
class Table:
    """Drawn rules, as text for the reader and as plain code to check it by."""

    seed: int
    items: int
    exactly: bool

    def __post_init__(self):
        rng, n = np.random.default_rng(self.seed), self.items
        self.values = rng.integers(-3, 20, (3, n))
        self.cost, self.jobs = rng.integers(-4, 12, n), rng.integers(0, 6, n)
        self.budget, self.least_jobs = rng.integers(-2, 4 * n), rng.integers(0, n + 2)
        self.count = rng.integers(1, n // 2 + 2)
        self.required, self.absent = (set(rng.choice(n, rng.integers(2))) for _ in range(2))
        self.required -= self.absent
        pairs = [pair for pair in rng.integers(0, n, (rng.integers(n), 2)) if pair[0] != pair[1]]
        pairs = [(one, other) for one, other in pairs if one not in self.absent]
        self.requires, self.excludes = pairs[::2], pairs[1::2]
        # Each item's group, if any, in each of the two columns of alternatives.
        self.groups = (
            rng.choice(["", "", "", "a", "b"], (2, n)) if self.seed % 2 else [[""] * n] * 2
        )

    def taken_of_each_group(self, x, column):
        offered = [item for item in range(self.items) if item not in self.absent]
        groups = [[i for i in offered if self.groups[column][i] == word] for word in "ab"]
        return {sum(x[item] for item in group) for group in groups if group}

    def allows(self, x):
        return bool(
            self.cost @ x <= self.budget
            and self.jobs @ x >= self.least_jobs
            and (not self.exactly or sum(x) == self.count)
            and all(x[item] for item in self.required)
            and not any(x[item] for item in self.absent)
            and all(x[other] for item, other in self.requires if x[item])
            and not any(x[item] and x[other] for item, other in self.excludes)
            and self.taken_of_each_group(x, 0) <= {0, 1}
            and self.taken_of_each_group(x, 1) <= {1}
        )

    def points(self, solutions):
        return set(map(tuple, (solutions @ self.values.T * [1, 1, -1]).tolist()))

    def true_front(self):
        plans = np.array(list(itertools.product([0, 1], repeat=self.items)))
        points = np.array(list(self.points(plans[[self.allows(plan) for plan in plans]])))
        return {tuple(point) for point in points if (points >= point).all(axis=1).sum() == 1}

    def read(self, folder):
        """An environment with every item and a floor that any plan keeps; then this one."""
        head = "environment,item,max:a,max:b,min:c,weight:cost,weight:jobs,weight:count"
        lines = [f"{head},required,requires,excludes,at most one of,exactly one of"]
        rows = np.vstack([self.values, self.cost, self.jobs, np.ones(self.items, int)]).T.tolist()
        lines += [f"easy,i{item},{','.join(map(str, row))},,," for item, row in enumerate(rows)]
        lines.append("easy,minimum,,,,-999,0,0,,,")
        for item in set(range(self.items)) - self.absent:
            lists = [
                "; ".join(f"i{other}" for one, other in pairs if one == item)
                for pairs in (self.requires, self.excludes)
            ]
            cells = [*rows[item], "yes" if item in self.required else "", *lists]
            cells += [self.groups[0][item], 2 * str(self.groups[1][item])]
            lines.append(f"drawn,i{item},{','.join(map(str, cells))}")
        least, most = (self.count, self.count) if self.exactly else (0, "")
        lines.append(f"drawn,minimum,,,,,{self.least_jobs},{least},,,")
        lines.append(f"drawn,capacity,,,,{self.budget},,{most},,,")
        (path := folder.getbasetemp() / "rules.csv").write_text("\n".join(lines))
        with warnings.catch_warnings(action="ignore"):
            return dm.read_instance(path)


TABLES = st.builds(Table, st.integers(0, 10**6), st.integers(2, 13), st.booleans())


@settings(SEEDED, max_examples=30)
@given(TABLES)
@example(Table(3, 13, True))
@example(Table(4, 13, False))
def test_every_search_keeps_every_rule(tmp_path_factory, table):
    problem, truth = table.read(tmp_path_factory), table.true_front()
    knapsack = problem.environments[1]
    if not truth:
        with pytest.raises(ValueError, match="no plan exists in environment 'drawn'"):
            dm.solve(problem)
        return
    repairs = [dm.DMeands(repair=name) for name in ("greedy", "zero", "before-mutation")]
    repairs += [dm.MOEADWS(repair="greedy"), dm.MOGLS(repair="greedy")]
    for algorithm in [*dm.ALGORITHMS, *repairs]:
        front = dm.solve(problem, algorithm, seed=table.seed, evaluations=2400).fronts[1]
        assert len(front) and all(map(table.allows, front.solutions.astype(int))), algorithm
        assert table.points(front.solutions) == set(map(tuple, front.objectives.tolist()))
    greedy = dm.solve(knapsack, "guided-greedy", evaluations=20_000).fronts[0]
    for front in (greedy, dm.exact_front(knapsack)):
        assert all(map(table.allows, front.solutions.astype(int)))
        assert table.points(front.solutions) == truth


@settings(SEEDED, max_examples=30)
@given(TABLES)
def test_every_form_of_the_rules_agrees(tmp_path_factory, table):
    knapsack = table.read(tmp_path_factory).environments[1]
    plans = np.random.default_rng(0).integers(0, 2, (300, table.items))
    allowed, form = [table.allows(plan) for plan in plans], knapsack.linear_form()
    assert knapsack.fits(plans).tolist() == allowed
    assert (form.matrix @ plans.T <= form.limits[:, None]).all(axis=0).tolist() == allowed
    assert (as_problem(knapsack).evaluate(plans)[1] <= 0).all(axis=1).tolist() == allowed


@pytest.mark.parametrize("backward", [0, 1, 3])
def test_dense_rules_lose_only_the_pairs_that_others_imply(backward):
    rng = np.random.default_rng(backward)
    pairs = rng.permutation(np.argwhere(np.tri(40, k=-1)))[:200]
    pairs[:backward] = pairs[:backward, ::-1].copy()  # These may close cycles.
    fewer, graphs = without_implied(pairs, 40), np.zeros((2, 40, 40))
    graphs[0][tuple(pairs.T)] = graphs[1][tuple(fewer.T)] = 1
    assert len(fewer) < len(pairs)
    assert np.array_equal(*(np.isfinite(shortest_path(graph)) for graph in graphs))
    knapsack = dm.Knapsack(rng.integers(1, 9, (2, 40)), [[1] * 40], [30], requires=pairs)
    front = dm.solve(knapsack, "guided-greedy", evaluations=1000).fronts[0]
    assert front.solutions.any() and knapsack.fits(front.solutions).all()


def named(items, capacity=2, **rules):
    values = [[ord(name) % 7 for name in items], [ord(name) % 5 for name in items]]
    return dm.Knapsack(values, [[1] * len(items)], [capacity], dm.Labels(list(items)), **rules)


def plans(front):
    return {"".join(sorted(items)) for items in front.to_frame()["items"]}


def test_a_cycle_of_requires_is_all_or_none():
    cycle = {"a": "b", "b": "c", "c": "a"}
    for capacity, best in ((2, "d"), (4, "abcd")):
        front = dm.solve(named("abcd", capacity, requires=cycle), evaluations=2000).fronts[0]
        assert plans(front) == {best}


def test_a_study_keeps_the_rules_and_tells_them_apart(tmp_path):
    problems = {"free": named("abc", 3, floors=[0]), "ruled": named("abc", 3, excludes={"a": "b"})}
    table = dm.run_study(
        problems, ["d-meands"], runs=1, evaluations=1500, store=tmp_path, workers=1
    )
    volumes = [dm.exact_front(knapsack).hypervolume() for knapsack in problems.values()]
    assert table["hv"].tolist() == volumes and volumes[0] > volumes[1]


LARGE = dm.generate(objectives=3, items=200, changes=0).environments[0]


def part(items):
    labels = dm.Labels([f"item {item}" for item in items])
    return dm.Knapsack(
        LARGE.values[:, items], LARGE.weights[:, items], LARGE.capacities // 3, labels
    )


@pytest.fixture(scope="module")
def good():
    return dm.solve(part(range(190)), "guided-greedy", evaluations=3000).fronts[0]


@pytest.mark.parametrize("name", dm.ALGORITHMS)
def test_a_search_begins_from_known_plans(good, name):
    knapsack = part(range(199, 4, -1))  # Five items go, ten come, and the order is reversed.
    cold, warm = (
        dm.solve(knapsack, name, evaluations=1200, start=start).fronts[0] for start in (None, good)
    )
    assert warm.knapsack is knapsack and knapsack.fits(warm.solutions).all()
    # From nothing, guided-greedy is already within 1% of the best that is known.
    assert warm.hypervolume() > (1 if name == "guided-greedy" else 1.3) * cold.hypervolume()
    tighter = dm.Knapsack(good.knapsack.values, good.knapsack.weights, LARGE.capacities // 4)
    assert not tighter.fits(good.solutions).any()  # So only the search itself can use them.
    cold, warm = (dm.Solver(tighter, name, start=start).front for start in (None, good.solutions))
    assert warm.hypervolume() > 1.3 * cold.hypervolume()


def test_no_known_plan_is_lost_to_a_small_population(good):
    run = dm.solve(good.knapsack, dm.DNSGA2(population=4), evaluations=20, start=good)
    assert run.evaluations == 20 and run.fronts[0].hypervolume() >= good.hypervolume()


@pytest.mark.parametrize(
    "start", [[[1, 0]], [[0, 1, 2]], "abc", [[1, 0, 1], [1]], [["a", "b", "c"]]]
)
def test_a_bad_start_is_refused(start):
    with pytest.raises(ValueError, match="start must be a Front, or rows of 3 Booleans"):
        dm.Solver(named("abc"), start=start)


def test_a_solver_remembers_the_items_that_stay(good):
    after = part(range(199, 4, -1))
    volumes = {}
    for name in ("d-meands", "meands"):
        solver = dm.Solver(good.knapsack, name, start=good)
        solver.run(evaluations=1000)
        solver.change(after)
        front = solver.run(evaluations=1200)
        assert solver.evaluations == 2200 and after.fits(front.solutions).all()
        volumes[name] = front.hypervolume()
    assert volumes["d-meands"] > 1.3 * volumes["meands"]


@pytest.mark.parametrize("items", ["abc", "bcde"])
def test_an_impossible_change_loses_nothing(items):
    solver = dm.Solver(named("abc"))
    before = plans(solver.run(evaluations=1100))
    with pytest.raises(ValueError, match="no plan exists"):
        solver.change(named(items, 1, required=["b", "c"]))
    assert plans(solver.run(evaluations=100)) == before

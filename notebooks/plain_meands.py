"""D-MEANDS-MD (Lafetá, Martins and Oliveira 2024) in one file that needs only NumPy.

Run it with `python plain_meands.py`. Roman numerals mark the lines of the paper's Figure 2.
A solution is a row of Booleans, with True for each item that it takes.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from numpy.random import Generator


# %% The problem
@dataclass
class Knapsack:
    """One environment. Each objective has a row of values, a row of weights and a capacity."""

    values: np.ndarray
    weights: np.ndarray
    capacities: np.ndarray

    def evaluate(self, solutions: np.ndarray) -> np.ndarray:
        return solutions @ self.values.T

    def fits(self, solutions: np.ndarray) -> np.ndarray:
        return (solutions @ self.weights.T <= self.capacities).all(axis=-1)


def generate(objectives: int, items: int, changes: int, seed: int = 0) -> list[Knapsack]:
    """The paper's instance (§2). Each change redraws one objective's values and weights."""
    rng = np.random.default_rng(seed)
    values, weights = rng.integers(0, 1001, (2, objectives, items))
    environments = []
    for change in range(changes + 1):
        capacities = weights.sum(axis=1) * 6 // 10
        environments.append(Knapsack(values.copy(), weights.copy(), capacities))
        redrawn = change % objectives
        values[redrawn], weights[redrawn] = rng.integers(0, 1001, (2, items))
    return environments


# %% The search
class Search:
    """One run of D-MEANDS-MD. Roman numerals mark the lines of Figure 2."""

    balance = 0.9  # The chance that the second parent comes from a list.
    sample = 100  # Solutions to start from. The paper's long runs use 1,000.

    def __init__(self, knapsack: Knapsack, rng: Generator) -> None:
        self.m, self.n = knapsack.values.shape  # Objectives and items.
        self.rng, self.generation, self.evaluations = rng, 0, 0
        self.resume(knapsack, self.random_solutions(self.sample))

    def step(self, children: int = 2) -> None:
        """One generation: choose two parents, and offer their children."""
        if self.generation % 100 == 0:  # I
            self.subsets.scores[:] = 0
        self.generation += 1
        winner = self.tournament()  # II
        first = self.random_member(winner)  # III
        if self.rng.random() < self.balance:  # IV
            second = self.random_member(self.tournament(excluded=winner))
        else:  # V
            second = self.random_solutions(1)[0]
        for child in crossover(first, second, self.rng)[:children]:  # VI
            self.offer(mutate(child, self.rng))  # VII to X

    def change(self, knapsack: Knapsack) -> None:  # XI
        """Answer a change: keep the archive, and add random solutions."""
        remembered = self.held()
        fresh = self.random_solutions(max(self.sample - len(remembered), 0))
        self.resume(knapsack, np.vstack([remembered, fresh]))

    def held(self) -> np.ndarray:
        """The solutions in the archive, which are the search's answer."""
        return self.subsets.lists[-1][:, self.m :] == 1

    def resume(self, knapsack: Knapsack, solutions: np.ndarray) -> None:
        """Enter an environment with empty lists, and fill them from these solutions."""
        self.knapsack, self.subsets = knapsack, Subsets(self.m, self.n)
        if len(solutions) == 0:  # The lists need a member to breed from.
            solutions = self.random_solutions(1)
        for solution in solutions:
            self.offer(solution)
        self.subsets.scores[:] = 0

    def evolve(self, evaluations: int) -> None:
        """Spend exactly this many evaluations, two in each generation."""
        for left in range(evaluations, 0, -2):
            self.step(children=min(left, 2))

    def offer(self, solution: np.ndarray) -> None:
        """Repair a solution, evaluate it, and offer it to every subset."""
        solution = repair(solution, self.knapsack, self.rng)
        totals = self.knapsack.evaluate(solution)
        self.evaluations += 1
        self.subsets.offer(np.concatenate([totals, solution]))

    def tournament(self, excluded: int | None = None) -> int:
        """Draw four subsets at random. The subset with the highest score wins."""
        subsets = range(len(self.subsets.objectives))
        allowed = [s for s in subsets if s != excluded] or [0]
        entrants = [allowed[self.rng.integers(len(allowed))] for _ in range(4)]
        return max(entrants, key=lambda s: self.subsets.scores[s])

    def random_member(self, subset: int) -> np.ndarray:
        members = self.subsets.lists[subset]
        return members[self.rng.integers(len(members)), self.m :] == 1

    def random_solutions(self, count: int) -> np.ndarray:
        return self.rng.random((count, self.n)) < 0.5


# %% The operators
def crossover(first: np.ndarray, second: np.ndarray, rng: Generator) -> list:
    """Cut both parents at one random place, and swap their ends."""
    head = np.arange(len(first)) <= rng.integers(max(len(first) - 1, 1))
    return [np.where(head, first, second), np.where(head, second, first)]


def mutate(child: np.ndarray, rng: Generator) -> np.ndarray:
    """In one child out of ten, flip about two items in or out."""
    if rng.random() < 0.1:
        return child ^ (rng.random(len(child)) < min(2 / len(child), 0.5))
    return child


def repair(solution: np.ndarray, knapsack: Knapsack, rng: Generator) -> np.ndarray:
    """Drop random items until the solution fits."""
    solution = solution.copy()
    while not knapsack.fits(solution):
        taken = np.flatnonzero(solution)
        solution[taken[rng.integers(len(taken))]] = False
    return solution


# %% The subsets
def dominates(a: np.ndarray, b: np.ndarray) -> np.ndarray | np.bool_:
    """Whether a is nowhere worse than b, and somewhere better. Either may be rows."""
    return (a >= b).all(axis=-1) & (a > b).any(axis=-1)


class Subsets:
    """Every group of two or more objectives, each with its list and its score.

    A member of a list is one row: its m totals, and then a 0 or 1 for each item.
    The last subset has all the objectives, so the last list is the archive.
    """

    def __init__(self, m: int, n: int) -> None:
        self.m, sizes = m, range(2, m + 1)
        self.objectives = [list(on) for k in sizes for on in combinations(range(m), k)]
        self.lists = [np.empty((0, m + n), int) for _ in self.objectives]
        self.scores = np.zeros(len(self.lists), int)

    def offer(self, child: np.ndarray) -> None:
        """Add the child to each list in which no member dominates it."""
        m = self.m
        if (self.lists[-1][:, :m] >= child[:m]).all(axis=1).any():
            return  # A member of the archive is as good on every objective.
        for s, on in enumerate(self.objectives):
            members = self.lists[s]
            if not dominates(members[:, on], child[on]).any():
                beaten = dominates(child[on], members[:, on])
                # A member that ties on this subset leaves if it is worse overall.
                beaten |= dominates(child[:m], members[:, :m])
                self.lists[s] = np.vstack([members[~beaten], child])
                self.scores[s] += 1


# %% A run and its measure
def run(
    kind: type[Search], environments: list[Knapsack], budget: int, seed: int
) -> Iterator[tuple[int, Search]]:
    """Spend `budget` evaluations in each environment, its start included.

    Yields the environment's number and the search, at each start and every 100 evaluations.
    """
    search = kind(environments[0], np.random.default_rng(seed))
    for number, knapsack in enumerate(environments):
        if number > 0:
            search.change(knapsack)
        yield number, search
        while (left := (number + 1) * budget - search.evaluations) > 0:
            search.evolve(min(left, 100 - search.evaluations % 100))
            yield number, search


def hypervolume(points: np.ndarray) -> float:
    """The volume that the points dominate, from the origin. It is slow beyond four objectives.

    Cut the volume into slices along the last objective. The points that reach above a slice
    give its area, which is a hypervolume with one objective fewer.
    """
    points = points[np.argsort(-points[:, -1], kind="stable")].astype(float)
    thicknesses = -np.diff(points[:, -1], append=0)
    if points.shape[1] == 2:
        return float(thicknesses @ np.maximum.accumulate(points[:, 0]))
    areas = [hypervolume(points[: top + 1, :-1]) for top in range(len(points))]
    return float(thicknesses @ areas)


ENVIRONMENTS = generate(objectives=3, items=40, changes=3)
BUDGET = 600

if __name__ == "__main__":
    for number, search in run(Search, ENVIRONMENTS, BUDGET, seed=0):
        front = ENVIRONMENTS[number].evaluate(search.held())
        print(
            f"environment {number}, {search.evaluations:4} evaluations: "
            f"{len(front):2} solutions, hypervolume {hypervolume(front):.4e}"
        )
    print("The last front:")
    for totals in sorted(front.tolist()):
        print(*totals)

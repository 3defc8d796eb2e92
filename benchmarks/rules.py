"""Plan a release under rules: our searches against `milp`, and the cost of more rules.

python benchmarks/rules.py [next-release | larger | dependencies] [--seconds S]
"""

import argparse
import time

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from timing import peak_megabytes

import dmeands as dm
from dmeands.problems.relaxation import upper_bound


def release(features: int, dependencies: int, floor: float = 0.6) -> dm.Knapsack:
    """Features that each need earlier ones, 40% of the effort for all, and a floor on upkeep."""
    rng = np.random.default_rng(0)
    values = rng.integers(1, 101, (3, features))
    effort = rng.integers(1, 101, features)
    upkeep = rng.integers(1, 101, features) * (rng.random(features) < 0.3)
    later, earlier = np.tril_indices(features, -1)
    drawn = rng.permutation(len(later))[:dependencies]
    return dm.Knapsack(
        values,
        [effort, upkeep],
        [effort.sum() * 4 // 10, None],
        floors=[None, int(floor * upkeep.sum())],
        requires=np.column_stack([later[drawn], earlier[drawn]]),
    )


def next_release(seed: int, scale: int = 1) -> dm.Knapsack:
    """The first recipe of Bagnall et al. (2001): features only cost, and customers only pay."""
    rng = np.random.default_rng(seed)
    sizes, customers = scale * np.array([20, 40, 80]), scale * 100
    ranges = (1, 5), (2, 8), (5, 10)
    costs = [rng.integers(low, high + 1, n) for (low, high), n in zip(ranges, sizes, strict=True)]
    *levels, payers = np.split(np.arange(sizes.sum() + customers), sizes.cumsum())
    requires = [
        (later, feature)
        for level, above, most in zip(levels, levels[1:], (8, 2), strict=False)
        for feature in level
        for later in rng.choice(above, rng.integers(most + 1), replace=False)
    ]
    for payer in payers:
        wanted = rng.choice(sizes.sum(), rng.integers(1, 6), replace=False)
        requires += [(payer, feature) for feature in wanted]
    values = np.zeros((2, sizes.sum() + customers), int)
    values[0, payers], values[1, : sizes.sum()] = rng.integers(10, 51, customers), -np.hstack(costs)
    labels = dm.Labels(objectives=["profit", "cost"], negated=[False, True])
    return dm.Knapsack(values, np.zeros((0, values.shape[1])), [], labels, requires=requires)


def best_within(knapsack: dm.Knapsack, budget: int, seconds: float) -> tuple[int, int]:
    """The highest profit that `milp` finds in that time, and the highest that it leaves open."""
    profit, saving = knapsack.values
    best = milp(
        -profit,
        constraints=[knapsack.linear_form().constraint(), LinearConstraint(-saving, ub=budget)],
        integrality=np.ones(knapsack.n_items),
        bounds=Bounds(0, 1),
        options={"time_limit": seconds, "mip_rel_gap": 0},
    )
    if best.x is None:
        return 0, profit.sum()
    return round(-best.fun), int(1e-6 - best.mip_dual_bound)


def within_budgets(seeds: range, scale: int, seconds: float) -> None:
    """The best plan within each of 20 even budgets. `milp` shares our time evenly among them."""
    warm_up = dm.solve(next_release(0), "guided-greedy", evaluations=1000, progress=False)
    dm.polish(warm_up.fronts[0], 0.5, progress=False)
    print("Optima found, of 20 (and the largest shortfall)\n")
    print("| Items | Seed | Seconds | d-meands-md | guided-greedy | + polish | milp |")
    print("|--:|--:|--:|--:|--:|--:|--:|")
    for seed in seeds:
        knapsack = next_release(seed, scale)
        budgets = -knapsack.values[1].sum() * np.arange(1, 21) // 21
        plain = dm.solve(knapsack, "d-meands-md", seed=1, progress=False)
        run = dm.solve(knapsack, "guided-greedy", seed=1, progress=False)
        started = time.perf_counter()
        polished = dm.polish(run.fronts[0], seconds, progress=False)
        spent, memory = run.seconds + time.perf_counter() - started, peak_megabytes()
        if not knapsack.fits(polished.solutions).all():
            raise SystemExit("a plan breaks a rule")
        found = [
            [points[-points[:, 1] <= budget, 0].max(initial=0) for budget in budgets]
            for points in (front.objectives for front in (*plain.fronts, *run.fronts, polished))
        ]
        timed = [best_within(knapsack, budget, spent / len(budgets)) for budget in budgets]
        optima = np.array(
            [
                bound if profit == bound else best_within(knapsack, budget, np.inf)[0]
                for budget, (profit, bound) in zip(budgets, timed, strict=True)
            ]
        )
        cells = [
            f"{(profits == optima).sum()} ({(1 - profits / optima).max():.2%})"
            for profits in np.array([*found, [profit for profit, _ in timed]])
        ]
        print(f"| {knapsack.n_items} | {seed} | {spent:.1f} | {' | '.join(cells)} |", flush=True)
    print(f"\nPeak memory up to the last polish: {memory:.0f} MB\n")


def gaps(front: dm.Front, directions: np.ndarray, *, proven: bool) -> np.ndarray:
    """How far the front's best plan along each direction falls short of `milp`'s upper bound."""
    knapsack = front.knapsack
    form, found = knapsack.linear_form(), []
    for direction in directions:
        worth, whole = direction @ knapsack.values, np.ones(knapsack.n_items)
        if proven:
            best = -milp(
                -worth, constraints=form.constraint(), integrality=whole, bounds=(0, 1)
            ).fun
        else:  # A little higher, so the gap is overstated.
            best = upper_bound(form, worth)
        found.append(1 - (front.objectives @ direction).max() / best)
    return np.array(found)


def seconds_for(dependencies: int, algorithm: str) -> float:
    """A whole solve, the search for a first plan included."""
    # With the most dependencies, no plan reaches a higher floor.
    knapsack = release(1000, dependencies, floor=0.3)
    started = time.process_time()
    dm.solve(knapsack, algorithm, evaluations=20_000, progress=False)
    return time.process_time() - started


def many_dependencies(seconds: float, proven: bool) -> None:
    knapsack = release(1000, 1500)
    run = dm.solve(knapsack, "guided-greedy", seconds=seconds, progress=False)
    (front,) = run.fronts
    if not knapsack.fits(front.solutions).all():
        raise SystemExit("a plan breaks a rule")
    directions = np.random.default_rng(1).dirichlet(np.ones(3), 50)
    short = gaps(front, directions, proven=proven)
    print(
        f"1,000 features, 1,500 dependencies: {run.evaluations:,} evaluations, {len(front):,} plans"
    )
    peer = "optimum" if proven else "relaxed bound"
    print(f"short of milp's {peer}, 50 directions: mean {short.mean():.2%}, most {short.max():.2%}")

    sizes = 150, 1500, 15_000
    print(f"seconds for 20,000 evaluations with {sizes} dependencies, and each step's ratio")
    for algorithm in ("guided-greedy", "d-meands-md"):
        seconds_for(sizes[0], algorithm)  # Compiles.
        times = np.array([seconds_for(size, algorithm) for size in sizes])
        print(f"  {algorithm:14}", times.round(2), (times[1:] / times[:-1]).round(1))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", nargs="?", choices=["next-release", "larger", "dependencies"])
    parser.add_argument("--seconds", type=float, default=10)
    parser.add_argument("--optima", action="store_true", help="solve to the end, for some minutes")
    arguments = parser.parse_args()
    if arguments.part in (None, "next-release"):
        within_budgets(range(1, 6), 1, arguments.seconds)
    if arguments.part in (None, "larger"):
        within_budgets(range(1, 6), 4, arguments.seconds)
    if arguments.part in (None, "dependencies"):
        many_dependencies(arguments.seconds, arguments.optima)


if __name__ == "__main__":
    main()

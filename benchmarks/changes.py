"""What `on_change` costs: time against each algorithm's own answer, and memory over many changes.

python benchmarks/changes.py
"""

import tracemalloc
from functools import partial

from timing import best_time, report

import dmeands as dm

PROBLEM = dm.paper_instance("m8-n100-ec20")
ROUNDS = 5
"""The two sides take turns, so that a slow spell of a shared machine does not fall on one."""


def compare_times(name: str, answer: str, target: float | None = None) -> None:
    sides = [dm.algorithm(name, on_change=answer), dm.algorithm(name)]
    runs = [partial(dm.solve, PROBLEM, side, seed=1, evaluations=100_000) for side in sides]
    rounds = [[best_time(run, 1, warm_up=not turn) for run in runs] for turn in range(ROUNDS)]
    ours, own = map(min, zip(*rounds, strict=True))
    report(f"{name} with {answer}", ours, "its own answer", own, target)


def memory_held(answer: str) -> None:
    """A `Solver` returns each front and keeps none, so what it holds should level off."""
    first, *later = dm.generate(8, 100, 1000, seed=1).environments
    solver = dm.Solver(first, dm.DMeands(on_change=answer), seed=1)
    solver.run(evaluations=2000)
    tracemalloc.start()
    held = {}
    for number, knapsack in enumerate(later, 1):
        solver.change(knapsack, evaluations=2000)
        solver.run(evaluations=2000)
        if number in (100, 1000):
            held[number] = f"{tracemalloc.get_traced_memory()[0] / 1e6:.1f} MB"
    tracemalloc.stop()
    print(f"with {answer}, a solver holds {held[100]} after 100 changes, {held[1000]} after 1,000")


if __name__ == "__main__":
    for name in dm.ALGORITHMS:
        if dm.algorithm(name).on_change is None:
            compare_times(name, "keep", target=1.3)
    for answer in dm.ANSWERS:
        compare_times("d-meands-md", answer)
    for answer in ("keep", "adaptive"):
        memory_held(answer)

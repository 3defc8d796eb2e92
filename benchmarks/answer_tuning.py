"""Tune the published answers to a change, on the problems that `adaptive` was developed on.

    python benchmarks/answer_tuning.py [knapsack] [continuous]

Each answer is tried with every combination of its settings. The chapters then use the best
combination, on other instances. This takes some minutes, and times nothing.
"""

import sys
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import product

import numpy as np
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.problems.dynamic import df
from scipy.stats import gmean

import dmeands as dm
from dmeands.pymoo import DynamicProblem, as_algorithm
from dmeands.study import measure

SETTINGS: dict[str, dict[str, list]] = {
    "keep": {},
    "immigrants": {"share": [0.05, 0.2, 0.5]},
    "mutants": {"share": [0.2, 0.5, 1.0]},
    "recall": {"tried": [2, 5, 10]},
    "centre": {"share": [0.25, 0.5, 1.0]},
    "pps": {"noise": [0.0, 1.0, 3.0], "share": [0.5, 1.0]},
    "kalman": {"agility": [0.1, 10.0], "share": [0.5, 1.0]},
    "adaptive": {},
}
KINDS = [{}, {"severity": 0.1}, {"cycle": 4}, {"change": "capacity"}, {"change": "drift"}]


def variants(name: str, **more: list) -> Iterator[tuple[dict, Callable]]:
    grid = {} if name == "adaptive" else SETTINGS[name] | more
    for values in product(*grid.values()):
        settings = dict(zip(grid, values, strict=True))
        yield settings, partial(dm.ANSWERS[name], **settings)


def on_knapsacks(names: Iterable[str] = SETTINGS) -> None:
    problems = [
        dm.generate(objectives, 100, 24, seed, **kind)
        for objectives, kind, seed in product([4, 8], KINDS, [1, 2, 3])
    ]

    def volumes(answer: Callable | None) -> np.ndarray:
        algorithm = dm.DMeands(on_change=answer)
        runs = [dm.solve(each, algorithm, evaluations=100_000, progress=False) for each in problems]
        return np.array([sum(f.hypervolume(tolerance=0.01) for f in r.fronts[3::6]) for r in runs])

    papers = volumes(None)
    print("D-MEANDS-MD on knapsacks: hypervolume against the paper's answer")
    for name in names:
        for settings, answer in variants(name, most=[100, 300, 1000]):
            print(f"{np.mean(volumes(answer) / papers) - 1:+7.1%} {name} {settings}", flush=True)


def on_continuous_problems(
    names: Iterable[str] = ("immigrants", "centre", "pps", "adaptive"),
) -> None:
    odd = {f"DF{n}": DynamicProblem.timed(getattr(df, f"DF{n}")) for n in range(1, 15, 2)}
    print("NSGA-II on the odd DF problems: the geometric mean of MIGD")
    for name in names:
        for settings, answer in variants(name):
            algorithm = as_algorithm(NSGA2(), on_change=answer, archive=False)
            runs = measure(
                odd, [algorithm], 1, evaluations=35_000, true_fronts=True, workers=1, progress=False
            ).runs
            print(f"{gmean(runs['igd']):7.4f} {name} {settings}", flush=True)


if __name__ == "__main__":
    parts = {"knapsack": on_knapsacks, "continuous": on_continuous_problems}
    for part in sys.argv[1:] or parts:
        parts[part]()

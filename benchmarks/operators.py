"""D-MEANDS-MD with operators or steps written as plain functions, against the built-in ones.

    python benchmarks/operators.py [--steps]

`--steps` times functions for `selection` and `balance`, in place of crossovers and mutations.
"""

import argparse
import time
from functools import partial

import numpy as np
from timing import report

import dmeands as dm


def two_point(first: np.ndarray, second: np.ndarray, rng: np.random.Generator) -> tuple:
    one, other = rng.integers(0, len(first)), rng.integers(0, len(first))
    for item in range(min(one, other), max(one, other)):
        first[item], second[item] = second[item], first[item]
    return first, second


def two_point_by_arrays(first: np.ndarray, second: np.ndarray, rng: np.random.Generator) -> tuple:
    start, end = np.sort(rng.integers(0, len(first) + 1, size=2))
    child, other = first.copy(), second.copy()
    child[start:end], other[start:end] = second[start:end], first[start:end]
    return child, other


def uniform(first: np.ndarray, second: np.ndarray, rng: np.random.Generator) -> tuple:
    kept = rng.random(len(first)) < 0.5
    return np.where(kept, first, second), np.where(kept, second, first)


def swap(child: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    one, other = rng.integers(0, len(child)), rng.integers(0, len(child))
    child[one], child[other] = child[other], child[one]
    return child


def weakest(scores: np.ndarray, rng: np.random.Generator) -> int:
    return np.argmin(scores)


def best_of_four(scores: np.ndarray, rng: np.random.Generator) -> int:
    entrants = rng.integers(0, len(scores), size=4)
    return entrants[np.argmax(scores[entrants])]


def fading(age: int) -> float:
    return min(1.0, 0.5 + age / 2000)


def seconds(work: partial) -> float:
    started = time.process_time()
    work()
    return time.process_time() - started


def compare_steps() -> None:
    problem = dm.paper_instance("m8-n100-ec20")
    for settings in ({"selection": weakest}, {"selection": best_of_four}, {"balance": fading}):
        pair = dm.DMeands(**settings), dm.DMeands()
        runs = [partial(dm.solve, problem, each) for each in pair]
        ours, theirs = np.min([list(map(seconds, runs)) for _ in range(7)], axis=0)
        report(f"{pair[0].name} on 8 objectives", ours, "the default", theirs, target=2)


def compare_operators() -> None:
    cases = [
        ({"crossover": two_point}, "one-point"),
        ({"crossover": two_point, "mutation": swap}, "one-point"),
        ({"crossover": two_point_by_arrays}, "one-point"),
        ({"crossover": uniform}, "uniform"),
    ]
    for settings, built_in in cases:
        print(f"compiling took {seconds(partial(dm.DMeands, **settings)):.1f} s")
        pair = dm.DMeands(**settings), dm.DMeands(crossover=built_in)
        for name in ["m4-n30-ec10", "m4-n100-ec20", "m8-n100-ec20"]:
            runs = [partial(dm.solve, dm.paper_instance(name), each) for each in pair]
            ours, theirs = np.min([list(map(seconds, runs)) for _ in range(5)], axis=0)
            report(f"{pair[0].name} on {name}", ours, f"the built-in {built_in}", theirs, target=5)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--steps", action="store_true")
    (compare_steps if parser.parse_args().steps else compare_operators)()

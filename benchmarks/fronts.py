"""Time `measure_fronts` against moocore's own calls, and see how it grows with the runs.

Each run has 20 fronts of 500 points in 4 objectives, so that 100 runs make a million points.
Distances are to the best points of all the runs. `--runs` makes it shorter.
"""

import argparse
import logging
import time
import tracemalloc
from collections.abc import Callable
from typing import Any

import moocore
import numpy as np
import pandas as pd
from timing import report

from dmeands.study import measure_fronts

ENVIRONMENTS, POINTS, TRUE_POINTS = 20, 500, 600
COLUMNS = ["hv", "igd", "igd_plus", "epsilon"]


def made_up(runs: int) -> np.ndarray:
    """As on a knapsack, a run finds some points of a finite true front, and just misses others."""
    rng = np.random.default_rng(0)
    true = np.abs(rng.normal(size=(ENVIRONMENTS, TRUE_POINTS, 4))) + 0.1
    true *= 10_000 / np.linalg.norm(true, axis=2, keepdims=True)
    order = rng.random((runs, ENVIRONMENTS, TRUE_POINTS, 1)).argsort(axis=2)
    found = np.take_along_axis(true[None], order[:, :, :POINTS], axis=2)
    return np.round(found * np.minimum(rng.uniform(0.98, 1.02, (*found.shape[:3], 1)), 1))


def as_table(points: np.ndarray) -> pd.DataFrame:
    seed, environment, _ = np.indices(points.shape[:3]).reshape(3, -1)
    objectives = {f"max:f{k + 1}": column for k, column in enumerate(points.reshape(-1, 4).T)}
    keys = {"instance": "a", "algorithm": "x", "seed": seed, "environment": environment}
    return pd.DataFrame(keys | objectives)


def by_moocore(points: np.ndarray) -> np.ndarray:
    """The same indicators, from arrays that are already split into fronts."""
    distances = moocore.igd, moocore.igd_plus, moocore.epsilon_additive
    values = []
    for sets in -points.swapaxes(0, 1):
        fronts = [moocore.filter_dominated(each) for each in sets]
        best = moocore.filter_dominated(np.concatenate(fronts))
        values.append(
            [[moocore.hypervolume(f, ref=0), *(d(f, best) for d in distances)] for f in fronts]
        )
    return np.mean(values, axis=0)


def timed(work: Callable[[], Any]) -> tuple[Any, float]:
    started = time.process_time()
    return work(), time.process_time() - started


def peak_bytes(table: pd.DataFrame) -> int:
    tracemalloc.start()
    measure_fronts(table, reference=0)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=100)
    points = made_up(runs := parser.parse_args().runs)
    logging.getLogger("dmeands").setLevel(logging.ERROR)
    large, small = as_table(points), as_table(points[: runs // 10])
    measure_fronts(small[:POINTS], reference=0)  # Pays for any compilation.
    ours, seconds = timed(lambda: measure_fronts(large, reference=0))
    theirs, their_seconds = timed(lambda: by_moocore(points))
    np.testing.assert_allclose(ours[COLUMNS], theirs, rtol=1e-9)
    name = f"{len(large):,} points in {runs * ENVIRONMENTS:,} fronts"
    report(name, seconds, "moocore", their_seconds, target=2)
    growth = seconds / timed(lambda: measure_fronts(small, reference=0))[1]
    most, least = peak_bytes(large), peak_bytes(small)
    print(
        f"{runs} runs against {runs // 10}: {growth:.1f} times the time, and {most / least:.1f} "
        f"times the memory ({most / 2**20:.0f} MB)"
    )


if __name__ == "__main__":
    main()

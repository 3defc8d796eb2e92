"""Results that depend on a global generator get a warning, and are never stored."""

import random
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from numpy.random import rand

import dmeands as dm
from dmeands.global_randomness import GlobalRandomnessWarning
from dmeands.study.store import Store
from tests.study.toys import PROBLEMS, QUICK

# ruff: noqa: NPY002

SETTINGS = SimpleNamespace(seed=3)
LUCKY = {
    "an attribute named seed": lambda front: np.random.rand() * SETTINGS.seed,
    "a library's draw": lambda front: pd.Series(range(10**4)).sample(9).sum(),
    "an imported function": lambda front: rand(),
    "Python's generator": lambda front: random.random(),
}


def test_metrics_that_draw_are_named_and_computed_again(tmp_path):
    study = {"store": tmp_path, "metrics": LUCKY | {"size": len}}
    tables = []
    for workers in (1, 2):
        with pytest.warns(GlobalRandomnessWarning) as caught:
            tables.append(dm.run_study(PROBLEMS, [QUICK["md"]], 2, workers=workers, **study))
        assert len(caught) == len(LUCKY)
        assert all(any(repr(name) in str(w.message) for w in caught) for name in LUCKY)
    assert (tables[0][list(LUCKY)] != tables[1][list(LUCKY)]).any().all()
    assert tables[1].attrs["stored"] == 4
    assert set(Store(tmp_path).read("metrics")["metric"].to_pylist()) == {"size"}


def test_nothing_that_is_measured_on_a_run_that_draws_is_stored(tmp_path):
    def answer(change, rng):
        return np.random.rand(5, len(change.lower))

    algorithms = {"lucky": dm.DMeands(generations=4, sample=40, on_change=answer)}
    with pytest.warns(GlobalRandomnessWarning, match="results of lucky") as caught:
        table = dm.run_study(PROBLEMS, algorithms, 2, store=tmp_path, metrics={"n": len}, workers=1)
    assert len(caught) == 1 and len(table) == 4 and not list(tmp_path.rglob("*.parquet"))


def test_code_that_seeds_the_generators_itself_is_stored(tmp_path):
    def seeded(front):
        np.random.seed(len(front))
        random.seed(len(front))
        return np.random.rand() + random.random()

    dm.run_study(PROBLEMS, [QUICK["md"]], 2, store=tmp_path, metrics={"m": seeded}, workers=1)
    assert len(Store(tmp_path).read("metrics")) == 4

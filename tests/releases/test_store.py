"""The stores that releases wrote open whole, and their rows still stand for the same experiments.

Running this file as a script writes a store with whichever `dmeands` is imported.
"""

import shutil
import sys
from pathlib import Path

import pandas as pd
import pytest
from dmeands.study.identity import rebuild
from dmeands.study.publishing import stored_instance

import dmeands as dm
from dmeands.study import measure, publish
from dmeands.study.store import Store

DATA = Path(__file__).parent / "data"
TABLES = ("runs", "coverage", "starts", "true_fronts", "metrics", "start_metrics")


def every_other(front, knapsack, rng):
    return front.solutions[::2]


def highest(front):
    return front.objectives.max()


def study(**options):
    algorithms = {
        "ours": dm.DMeands(generations=9, sample=40),
        "with a step": dm.DMeands(generations=9, sample=40, response=every_other),
    }
    more = {"pairs": [list(algorithms)], "starts": True, "true_fronts": True, "workers": 1}
    problems = {"small": dm.generate(3, 12, 2)}
    return measure(problems, algorithms, 2, metrics={"highest": highest}, **more, **options)


@pytest.fixture(params=["377d80c", "c40e561"])
def released(request):
    return DATA / f"store-{request.param}"


@pytest.mark.parametrize("table", TABLES)
def test_every_row_of_every_table_is_read(released, table, caplog):
    rows = Store(released, read_only=True).read(table).to_pandas()
    assert len(rows) == len(pd.read_parquet(released / "v1" / table)) == 4
    assert not caplog.text


def test_it_remembers_which_experiments_were_asked_for_by_environment(released):
    store = Store(released, read_only=True)
    assert set(store.read("runs")["experiment"].to_pylist()) <= store.asked_by_environment()


def test_its_runs_are_made_again_from_what_it_holds(released):
    for row in pd.read_parquet(released / "v1" / "runs").query("user_code == ''").itertuples():
        problem = stored_instance(released, row.instance, row.instance_digest)
        run = dm.solve(problem, rebuild(row.settings), seed=row.seed)
        assert [front.hypervolume() for front in run.fronts] == list(row.hv_by_environment)


def test_it_can_be_published_whole(released, tmp_path):
    publish(shutil.copytree(released, tmp_path / "store"), tmp_path / "published")
    assert {len(Store(tmp_path / "published").read(table)) for table in TABLES} == {4}


def test_a_study_takes_it_as_published_results_even_for_a_users_code(tmp_path):
    counts = study(published=DATA / "store-c40e561", store=tmp_path).runs.attrs
    assert counts["published"]["reused"] == 4 and not list(tmp_path.rglob("*.parquet"))


if __name__ == "__main__":
    study(store=sys.argv[1])

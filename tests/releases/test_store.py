"""A store that release 377d80c wrote, with the tables that it added, opens whole."""

import shutil
from pathlib import Path

import pandas as pd
import pytest
from dmeands.study.identity import rebuild
from dmeands.study.publishing import stored_instance

import dmeands as dm
from dmeands.study import publish
from dmeands.study.store import SCHEMAS, Store

RELEASED = Path(__file__).parent / "data" / "store-377d80c"


@pytest.mark.parametrize("table", SCHEMAS)
def test_every_row_of_every_table_is_read(table, caplog):
    rows = Store(RELEASED, read_only=True).read(table).to_pandas()
    assert len(rows) == len(pd.read_parquet(RELEASED / "v1" / table)) == 4
    assert not caplog.text


def test_it_remembers_which_series_were_asked_for_by_environment():
    store = Store(RELEASED, read_only=True)
    assert set(store.read("runs")["experiment"].to_pylist()) <= store.asked_by_environment()


def test_its_runs_are_made_again_from_what_it_holds():
    for row in pd.read_parquet(RELEASED / "v1" / "runs").itertuples():
        problem = stored_instance(RELEASED, row.instance, row.instance_digest)
        run = dm.solve(problem, rebuild(row.settings), seed=row.seed)
        assert [front.hypervolume() for front in run.fronts] == list(row.hv_by_environment)


def test_it_can_be_published_whole(tmp_path):
    publish(shutil.copytree(RELEASED, tmp_path / "store"), tmp_path / "published")
    assert {len(Store(tmp_path / "published").read(table)) for table in SCHEMAS} == {4}

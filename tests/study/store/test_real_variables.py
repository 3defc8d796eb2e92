"""Published runs with real variables are checked on their first environments, with a few tries."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pyarrow as pa
import pytest
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.problems.dynamic.df import DF5

from dmeands.pymoo import DynamicProblem, as_algorithm
from dmeands.report.provenance import provenance
from dmeands.study import measure, publish
from dmeands.study.store import Store, reuse


def study(**options):
    problem = DynamicProblem.timed(DF5, taut=3, changes=4, warm_up=6, n_var=4)
    algorithm = as_algorithm(NSGA2(pop_size=12), generations=18, on_change="centre")
    return measure({"DF5": problem}, [algorithm], 4, true_fronts=True, workers=1, **options).runs


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    study(store=(folder := tmp_path_factory.mktemp("store")))
    return folder


@pytest.fixture
def published(store, tmp_path):
    publish(store, tmp_path, lean=True)
    return tmp_path


def disturb(folder, seeds, environment):
    """Make these runs look as if they had gone elsewhere in this environment."""
    table = Store(folder).read("runs")
    rows = table.to_pylist()
    for row in rows:
        if row["seed"] in seeds:
            row["ad"] *= 1.1
            row["ad_by_environment"][environment] *= 1.1
    Store(folder).write("runs", pa.Table.from_pylist(rows, table.schema), "published")


@pytest.mark.parametrize(("seeds", "environment"), [([], 0), ([0, 1, 2], 3), ([0, 1], 0), ([2], 1)])
def test_a_late_or_a_chance_difference_does_no_harm(published, solved, seeds, environment):
    disturb(published, seeds, environment)
    table = study(published=published)
    assert table.attrs["published"]["reused"] == 4 and not solved  # No run was made whole.
    assert "first three environments" in provenance(table)
    assert "did not match" not in provenance(table)


def test_an_early_difference_in_every_try_is_a_change_of_code(published, caplog):
    disturb(published, [0, 1, 2], 2)
    table = study(published=published)
    assert table.attrs["computed"] == 4 and "does not give the published results" in caplog.text
    assert "3 did not match" in provenance(table)


def test_a_processor_that_sorts_otherwise_says_that_it_cannot_check(published, monkeypatch, caplog):
    disturb(published, [0, 1, 2], 0)
    monkeypatch.setattr(reuse, "order_of_ties", lambda: "ties other")
    table = study(published=published)
    assert table.attrs["published"]["other_processor"] == 4 and "without a check" in caplog.text
    assert "Not checked" in provenance(table)


def test_the_runs_are_reused_without_numpys_vector_instructions(published):
    present = np.show_config("dicts")["SIMD Extensions"].get("found", [])
    code = f"import {__name__} as t; print(t.study(published={str(published)!r}).attrs['computed'])"
    environment = os.environ | {"NPY_DISABLE_CPU_FEATURES": " ".join(present)}
    root = Path(__file__).parents[3]
    said = subprocess.check_output([sys.executable, "-c", code], env=environment, cwd=root)
    assert said.strip() == b"0"

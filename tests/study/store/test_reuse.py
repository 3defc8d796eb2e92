"""Publishing a store, and reusing what was published."""

from collections import Counter

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

import dmeands as dm
from dmeands.report.provenance import provenance
from dmeands.study import definition, measure, publish, true_fronts
from dmeands.study.store.folder import Store
from tests.study.toys import PROBLEMS, QUICK, Guess, GuessSearch, same_tables

ALL = {"pairs": [("md", "star")], "starts": True, "true_fronts": True, "workers": 1}


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    store = tmp_path_factory.mktemp("original")
    dm.run_study(PROBLEMS, [Guess(generations=2)], 2, store=store, workers=1)
    return store, measure(PROBLEMS, QUICK, 5, store=store, **ALL)


@pytest.fixture
def published(original, tmp_path):
    publish(original[0], tmp_path / "results")
    return tmp_path / "results"


def files_in(folder):
    return {str(f.relative_to(folder)): f.read_bytes() for f in folder.rglob("*") if f.is_file()}


def scale_published(folder, table, column, factor, algorithm):
    store = Store(folder)
    rows = store.read(table)
    changed = [
        row | {column: np.multiply(row[column], factor).tolist()}
        if row["algorithm"] == algorithm
        else row
        for row in rows.to_pylist()
    ]
    store.write(table, pa.Table.from_pylist(changed, rows.schema), "published")


def test_published_runs_are_reused_after_a_sample_matches(
    original, published, tmp_path, solved, monkeypatch
):
    found, find = [], true_fronts.find_true_front
    monkeypatch.setattr(true_fronts, "find_true_front", lambda *a: found.append(a) or find(*a))
    results = measure(PROBLEMS, QUICK, 5, store=tmp_path / "local", published=published, **ALL)
    counts = results.runs.attrs["published"]
    assert +Counter(counts) == {"reused": 20, "rerun": len(solved), "matched": len(solved)}
    assert {name for name, _ in solved} == {a.name for a in QUICK.values()} and len(solved) <= 4
    assert len(found) == 1
    assert results.runs.equals(original[1].runs) and results.coverage.equals(original[1].coverage)
    same_tables(results.environments, original[1].environments, check_exact=False, rtol=1e-7)
    assert not list(tmp_path.glob("local/**/*.parquet"))
    assert provenance(results) == (
        f"Runs: 20 published. Rerun as a check: {len(solved)}, all matching."
    )


def test_what_was_not_published_is_computed_and_stored_alone(published, tmp_path):
    algorithms = QUICK | {"Guess": Guess()}
    study = {"store": tmp_path / "local", "published": published, "workers": 1}
    table = dm.run_study(PROBLEMS, algorithms, 6, **study)
    assert (table.attrs["published"]["reused"], table.attrs["computed"]) == (20, 16)
    assert len(Store(tmp_path / "local").read("runs")) == 16
    same_tables(table, dm.run_study(PROBLEMS, algorithms, 6, workers=1))
    assert provenance(table, table).count("32 computed here.") == 1


def test_published_runs_outlive_an_edit_that_changes_no_result(published, monkeypatch):
    monkeypatch.setattr(definition, "source_fingerprint", lambda modules: "edited")
    scale_published(published, "runs", "hv", 1 + 1e-13, "md")
    assert dm.run_study(PROBLEMS, QUICK, 5, published=published).attrs["computed"] == 0


@pytest.mark.parametrize(
    ("table", "column", "reused"),
    [
        ("runs", "hv", 10),
        ("starts", "start_hv", 10),
        ("coverage", "coverage", 0),
        ("true_fronts", "hv_ratio_by_environment", 10),
    ],
)
def test_runs_that_no_longer_match_are_announced_and_computed(
    original, published, caplog, table, column, reused
):
    scale_published(published, table, column, 1.0001, "md")
    scale_published(published, table, column, 1.0001 if table == "coverage" else 1, "star")
    results = measure(PROBLEMS, QUICK, 5, published=published, **ALL)
    assert "does not give the published results of md" in caplog.text
    assert results.runs.attrs["published"]["reused"] == reused
    same_tables(results.runs, original[1].runs)
    assert results.coverage.equals(original[1].coverage)
    assert "did not match" in provenance(results.runs)


def test_a_users_algorithm_takes_its_published_runs_until_it_is_edited(published, monkeypatch):
    def reused():
        table = dm.run_study(PROBLEMS, [Guess(generations=2)], 2, published=published, workers=1)
        return table.attrs["published"]["reused"]

    assert reused() == 4
    monkeypatch.setattr(GuessSearch, "unused", lambda self: 1, raising=False)
    assert reused() == 0


def test_a_users_subclass_never_takes_published_runs(published):
    class DMeands(dm.DMeands):
        pass

    mine = {"md": DMeands(generations=150, sample=40)}
    table = dm.run_study(PROBLEMS, mine, 1, published=published, workers=1)
    assert table.attrs["published"]["reused"] == 0


def test_timed_runs_are_reused_unchecked_and_said_to_be(tmp_path, solved):
    study = {"problems": PROBLEMS, "algorithms": QUICK, "runs": 1, "seconds": 0.005}
    first = dm.run_study(**study, store=tmp_path / "store")
    publish(tmp_path / "store", tmp_path / "results")
    solved.clear()
    again = dm.run_study(**study, published=tmp_path / "results")
    assert again.equals(first) and solved == []
    assert "Timed, so beyond checking: 4." in provenance(again)


def test_publishing_is_deterministic_and_replaces_only_measurements(original, published):
    before = files_in(published)
    (published / "v1" / "runs" / "old.parquet").write_bytes(b"old")
    (published / "notes.md").write_bytes(b"mine")
    publish(original[0], published)
    assert files_in(published) == before | {"notes.md": b"mine"}
    assert set(pd.read_parquet(published / "v1" / "runs").algorithm) == {*QUICK, "Guess"}
    assert len(list(published.rglob("*.json"))) == 1  # The other instance is known by its name.


def test_superseded_runs_are_left_out(tmp_path, monkeypatch):
    def measured_by(code, runs):
        with monkeypatch.context() as patch:
            if code:
                patch.setattr(definition, "source_fingerprint", lambda modules: code)
            dm.run_study(PROBLEMS, QUICK, runs, store=tmp_path / "store")
        publish(tmp_path / "store", tmp_path / "results")
        return len(Store(tmp_path / "results").read("runs")) / 4

    assert [measured_by("old", 4), measured_by("newer", 3)] == [4, 3]
    assert [measured_by(None, 2), measured_by("an edit since undone", 1)] == [2, 2]


def test_a_bad_request_to_publish_loses_nothing(original, published, tmp_path):
    before = files_in(published)
    with pytest.raises(ValueError, match="has no runs"):
        publish(tmp_path / "absent", published)
    with pytest.raises(ValueError, match="into itself"):
        publish(published, published)
    assert files_in(published) == before


def test_a_damaged_published_file_is_named_and_left_in_place(published, caplog):
    (file := published / "v1" / "runs" / "published.parquet").write_bytes(b"PAR1")
    table = dm.run_study(PROBLEMS, QUICK, 1, published=published)
    assert table.attrs["computed"] == 4 and f"{file} is damaged" in caplog.text and file.exists()


def test_provenance_needs_a_studys_own_table():
    with pytest.raises(ValueError, match="as run_study or measure gave them"):
        provenance(pd.DataFrame())

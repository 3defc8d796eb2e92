import errno
import shutil
from concurrent.futures import ThreadPoolExecutor
from itertools import product
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pytest

import dmeands as dm
from dmeands.study import measure, plan
from dmeands.study.keys.identity import identify, rebuild
from dmeands.study.measurements import measuring_modules
from dmeands.study.store import folder as storing
from dmeands.study.store.folder import SCHEMAS, Store
from dmeands.study.store.publishing import stored_instance
from tests.study.toys import PROBLEMS, QUICK, Guess, same_tables

VERSION_1 = Path(__file__).parent / "data" / "store-version-1"


def study(store, runs):
    return dm.run_study(PROBLEMS, QUICK, runs, store=store)


def test_pandas_opens_a_store_that_says_how_each_run_was_made(tmp_path):
    study(tmp_path, 1)
    table = study(tmp_path, 2)
    rows = pd.read_parquet(tmp_path / "v1" / "runs")
    assert sorted(rows.hv) == sorted(table.hv)
    assert dict(zip(rows.instance, rows.method, strict=True)) == {
        "m3-n12-ec2": "exact hypervolume",
        "five": "hypervolume within 0.001",
    }
    for row in rows.itertuples():
        assert rebuild(row.settings) == QUICK[row.algorithm]
        problem = stored_instance(tmp_path, row.instance, row.instance_digest)
        assert len(row.hv_by_environment) == len(problem.environments)
        assert "numba" in row.versions and row.machine and row.budget == "generations"


def test_a_store_of_version_1_still_opens(caplog):
    store = Store(VERSION_1, read_only=True)
    sizes = {table: len(store.read(table)) for table in SCHEMAS}
    filled = {"runs": 4, "coverage": 4, "starts": 4, "true_fronts": 4}
    assert sizes == dict.fromkeys(SCHEMAS, 0) | filled
    theirs = pd.read_parquet(VERSION_1 / "v1" / "runs")
    assert sorted(store.read("runs")["hv"].to_pylist()) == sorted(theirs.hv)
    assert stored_instance(VERSION_1, theirs.instance[0], theirs.instance_digest[0]).n_items == 12
    assert not caplog.text


def test_a_store_of_version_1_takes_new_runs(tmp_path):
    shutil.copytree(VERSION_1, tmp_path, dirs_exist_ok=True)
    computed = study(tmp_path, 1).attrs["computed"]
    assert len(pd.read_parquet(tmp_path / "v1" / "runs")) == 4 + computed


def test_a_library_with_the_same_code_reuses_the_runs_of_version_1(tmp_path, monkeypatch, solved):
    store = Store(shutil.copytree(VERSION_1, tmp_path / "store"))
    rows = {table: store.read(table).to_pylist() for table in SCHEMAS}
    first, codes = rows["runs"][0], {}
    for table, listed in rows.items():
        for row in listed:
            used = (
                identify(rebuild(s)).modules for s in (row["settings"], row["rival_settings"]) if s
            )
            codes[frozenset(measuring_modules(table)).union(*used)] = row["code"]
    monkeypatch.setattr(plan, "source_fingerprint", codes.get)
    problems = {"any": stored_instance(store.root, first["instance"], first["instance_digest"])}
    algorithms = {row["algorithm"]: rebuild(row["settings"]) for row in rows["runs"]}
    asked = {"pairs": [list(algorithms)], "starts": True, "true_fronts": True}
    results = measure(problems, algorithms, 2, store=store.root, workers=1, **asked)
    assert results.runs.attrs["stored"] == 4 and not solved
    assert sorted(results.runs.hv_ratio) == sorted(row["hv_ratio"] for row in rows["true_fronts"])


def test_no_flipped_bit_in_a_header_changes_a_row(tmp_path):
    rows = Store(VERSION_1, read_only=True).read("runs")
    Store(tmp_path).write("runs", rows, "one")
    content = (file := tmp_path / "v1" / "runs" / "one.parquet").read_bytes()
    column = storing.pq.ParquetFile(file).metadata.row_group(0).column(4)
    for place, bit in product(
        range(column.data_page_offset, column.data_page_offset + 30), range(8)
    ):
        file.write_bytes(
            content[:place] + bytes([content[place] ^ 1 << bit]) + content[place + 1 :]
        )
        assert not len(Store(tmp_path, read_only=True).read("runs"))


def flip_a_value(content):
    """Change a hypervolume and leave the file's structure sound."""
    import pyarrow.parquet as pq

    column = pq.ParquetFile(pa.BufferReader(content)).metadata.row_group(0).column(4)
    assert column.path_in_schema == "hv"
    place = column.data_page_offset + column.total_compressed_size - 3
    return content[:place] + bytes([content[place] ^ 1]) + content[place + 1 :]


@pytest.mark.parametrize(
    "damage",
    [
        lambda content: b"",
        lambda content: content[: len(content) // 2],
        lambda content: pd.DataFrame({"hv": [1.0]}).to_parquet(),
        flip_a_value,
    ],
)
def test_a_damaged_file_is_named_and_the_others_are_kept(tmp_path, caplog, damage):
    study(tmp_path, 1)
    files = list(tmp_path.rglob("*.parquet"))
    whole = study(tmp_path, 3)
    for file in files:
        file.write_bytes(damage(file.read_bytes()))
    mended = study(tmp_path, 3)
    assert f"{files[0]} is damaged" in caplog.text
    assert (mended.attrs["stored"], mended.attrs["computed"]) == (8, 4)
    same_tables(mended, whole)
    assert len(pd.read_parquet(tmp_path / "v1" / "runs")) == 12


def disk_full(*_, **__):
    raise OSError(errno.ENOSPC, "No space left on device")


def test_a_failed_write_is_named_and_loses_nothing_else(tmp_path, caplog, monkeypatch):
    study(tmp_path, 1)
    with monkeypatch.context() as patch:
        patch.setattr(storing.pq, "write_table", disk_full)
        assert len(study(tmp_path, 2)) == 8
    assert f"4 measurements are not in the store: cannot write {tmp_path}" in caplog.text
    assert "No space left" in caplog.text and not list(tmp_path.rglob("*.draft"))
    assert study(tmp_path, 2).attrs["stored"] == 4


def test_a_failed_write_is_tried_again(tmp_path, caplog, monkeypatch):
    writers = iter([disk_full])
    write = storing.pq.write_table
    monkeypatch.setattr(storing.pq, "write_table", lambda *a, **k: next(writers, write)(*a, **k))
    monkeypatch.setattr(storing, "SAVE_EVERY_SECONDS", 0.01)
    dm.run_study(PROBLEMS, [Guess(pause=0.05)], 2, store=tmp_path, workers=1)
    assert "will try again" in caplog.text and "not in the store" not in caplog.text
    assert len(Store(tmp_path).read("runs")) == 4


def test_writers_that_merge_at_once_never_hide_a_row_from_a_reader(tmp_path, monkeypatch):
    monkeypatch.setattr(storing, "_MOST_SMALL_FILES", 2)
    row = Store(VERSION_1, read_only=True).read("runs").to_pylist()[0]

    def write(seeds):
        store, written = Store(tmp_path), set()
        for seed in seeds:
            store.write("runs", pa.Table.from_pylist([row | {"seed": seed}], SCHEMAS["runs"]))
            written.add(seed)
            store.merge_small_files("runs")
            assert written <= set(store.read("runs", ["seed"])["seed"].to_pylist())

    with ThreadPoolExecutor(3) as threads:
        list(threads.map(write, [range(0, 20), range(10, 30), range(20, 40)]))
    assert set(Store(tmp_path).read("runs")["seed"].to_pylist()) == set(range(40))
    assert len(list(tmp_path.rglob("*.parquet"))) < 10


def test_two_studies_share_a_store_at_once(tmp_path, monkeypatch):
    monkeypatch.setattr(storing, "SAVE_EVERY_SECONDS", 0.005)
    monkeypatch.setattr(storing, "_MOST_SMALL_FILES", 2)
    with ThreadPoolExecutor(2) as threads:
        _, larger = threads.map(study, [tmp_path] * 2, [6, 10])
    again = study(tmp_path, 10)
    assert again.attrs["computed"] == 0
    same_tables(again, larger)

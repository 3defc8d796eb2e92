"""Time and memory to load a finished study of 15,000 runs, and of ten times as many.

Only loading is timed, so the stores are filled with copies of one real run of each instance and
algorithm, a thousand rows a file, as a study on many cores would write them.
"""

import tempfile
import tracemalloc
from pathlib import Path

import loky
import numpy as np
import pyarrow as pa
from timing import best_time, report

import dmeands as dm
from dmeands.study.store.folder import Store

ALGORITHMS = ["d-meands-md", "d-meands", "dnsga2-star", "ms-moea", "ddis-moead-de"]
RUNS = 112
TARGET_SECONDS = 3


def fill(folder: Path, real: pa.Table, runs: int) -> None:
    store, rng = Store(folder), np.random.default_rng(0)
    for start in range(0, len(real) * runs, 1000):
        seeds, series = np.divmod(np.arange(start, min(start + 1000, len(real) * runs)), len(real))
        rows = real.take(series).combine_chunks()
        columns = dict(zip(rows.column_names, rows.columns, strict=True)) | {"seed": seeds}
        for name in ("hv_by_environment", "ad_by_environment"):  # Copies would compress too well.
            lists = rows[name].chunk(0)
            values = lists.values.to_numpy() * rng.normal(1, 0.02, len(lists.values))
            columns[name] = pa.ListArray.from_arrays(lists.offsets, values)
        store.write("runs", pa.table(columns, real.schema))
        store.merge_small_files("runs")


def load(folder: Path, runs: int) -> tuple[int, float, float]:
    """The rows, the seconds that a new process's first call takes, and the peak megabytes."""
    problems, run_study, tables = dm.paper_instances(), dm.run_study, []

    def work() -> None:
        tables.append(run_study(problems, ALGORITHMS, runs, store=folder))

    seconds = best_time(work, repeats=1, warm_up=False)
    table = tables.pop()
    assert table.attrs["stored"] == len(table)
    arrow = pa.default_memory_pool().max_memory()
    tracemalloc.start()
    work()
    return len(table), seconds, (tracemalloc.get_traced_memory()[1] + arrow) / 1e6


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        dm.run_study(dm.paper_instances(), ALGORITHMS, 1, store=scratch, progress=False)
        figures = []
        for runs in (RUNS, 10 * RUNS):
            fill(folder := Path(scratch, str(runs)), Store(scratch).read("runs"), runs)
            with loky.ProcessPoolExecutor(1) as process:
                figures.append(process.submit(load, folder, runs).result())
    (rows, seconds, memory), (more_rows, more_seconds, more_memory) = figures
    verdict = "met" if seconds < TARGET_SECONDS else "MISSED"
    print(f"{rows:,} runs load in {seconds:.2f} s; target {TARGET_SECONDS} s {verdict}")
    report(f"{more_rows:,} runs", more_seconds, f"{rows:,} runs", seconds, target=10)
    print(f"Peak memory: {more_memory:.0f} MB, {more_memory / memory:.3g}× of {memory:.0f} MB")

"""The book's published measurements are what today's code gives."""

from contextlib import suppress
from dataclasses import replace
from functools import cache, partial
from pathlib import Path

import numpy as np
import pyarrow as pa

import dmeands as dm
from dmeands.study import measure, measurements, publish
from dmeands.study.keys.identity import identify, rebuild
from dmeands.study.measurements import Options
from dmeands.study.store.folder import Store
from dmeands.study.store.publishing import stored_instance
from dmeands.study.store.reuse import differences
from dmeands.study.true_fronts import against_exact_front, find_true_front

RESULTS = Path(__file__).parents[2] / "book" / "results"
SEARCH_SECONDS = 5


@cache
def instance(folder, name, digest):
    """None if it is neither published nor one of the paper's."""
    with suppress(ValueError):
        return stored_instance(folder, name, digest)


def sample(folder):
    """The quickest run of every named algorithm and of the other settings that there is time for,
    a slower run of each named one, and the quickest rows of the other tables.

    Runs of the notebooks' own code are left to the chapters, which check them in every build.
    """
    store = Store(folder, read_only=True)
    tables = {table: store.read(table) for table in ("runs", "coverage", "starts", "true_fronts")}
    about = ["instance", "instance_digest", "settings", "budget", "method", "user_code", "seed"]

    def repeatable(table, *more):
        rows = tables[table].select([*about, *more]).to_pandas().reset_index(names="place")
        rows = rows.astype(dict.fromkeys(about[:-1], str))
        rows = rows[(rows.user_code == "") & ~rows.budget.str.endswith("seconds")]
        names = rows[about[:2]].drop_duplicates().itertuples(index=False)
        return rows[rows.instance_digest.isin([d for n, d in names if instance(folder, n, d)])]

    runs = repeatable("runs", "seconds").sort_values("seconds", kind="stable")
    named = runs.settings.isin([identify(dm.algorithm(name)).settings for name in dm.ALGORITHMS])
    others = runs[~named].drop_duplicates("settings")
    chosen = [
        ("runs", runs[named].drop_duplicates("settings")),
        ("runs", others[others.seconds.cumsum() < SEARCH_SECONDS]),
        ("runs", runs[named & (runs.seconds < 0.3)].drop_duplicates("settings", keep="last")),
    ]
    run = ["instance_digest", "settings", "budget", "seed"]
    for table in ("coverage", "starts", "true_fronts"):
        rows = repeatable(table).merge(runs[[*run, "seconds"]], on=run)
        rows = rows.sort_values("seconds", kind="stable").drop_duplicates("method")
        chosen.append((table, rows if table == "coverage" else rows.head(1)))
    return [
        (table, tables[table].slice(place, 1).to_pylist()[0])
        for table, rows in chosen
        for place in rows.place
    ]


def differing_columns(folder, table, row):
    problem = instance(folder, row["instance"], row["instance_digest"])
    strict = row["method"] != "weak dominance"
    assert row["method"] == measurements.method(table, problem.n_objectives, Options(strict))
    evaluations = None if row["budget"] == "generations" else int(row["budget"].split()[0])
    options = {"seed": row["seed"], "evaluations": evaluations, "samples": int(table == "starts")}
    run, *rival = [
        dm.solve(problem, rebuild(settings), **options)
        for settings in filter(None, (row["settings"], row["rival_settings"]))
    ]
    if table == "coverage":
        return differences(table, row, measurements.measure_coverage(run, *rival, strict, 0), None)
    if table == "true_fronts":
        against = partial(against_exact_front, [find_true_front(problem, 0)], None)
        today = measurements.measure_run(replace(run, fronts=run.fronts[:1]), against, table, 0)
        return differences(table, row, today, 1)
    of_front = measurements.summary_of if table == "runs" else measurements.hypervolume_of
    today = measurements.measure_run(run, of_front, table, 0) | {"evaluations": run.evaluations}
    return differences(table, row, today, None)


def faults(folder):
    rows = sample(folder)
    assert rows, f"{folder} has no results: run `make reproduce`"
    return [
        f"{row['algorithm']} on {row['instance']}, seed {row['seed']}: {', '.join(columns)}"
        for table, row in rows
        if (columns := differing_columns(folder, table, row))
    ]


def test_todays_code_gives_the_published_rows():
    assert not faults(RESULTS), "run `make reproduce` if the change of results is meant"


def test_studies_can_ask_for_every_published_algorithm():
    rows = Store(RESULTS, read_only=True).read("runs", ["settings", "user_code"]).to_pandas()
    ours = set(rows.settings[rows.user_code == ""])
    assert ours and all(identify(rebuild(settings)).settings == settings for settings in ours)


def test_the_published_files_are_small():
    assert 0 < sum(file.stat().st_size for file in RESULTS.rglob("*")) < 25_000_000


def test_the_check_finds_a_difference(tmp_path):
    problems = {"m3-n12-ec1": dm.paper_instance("m3-n12-ec1"), "other": dm.generate(5, 20, 1)}
    pair, folder = ["d-meands-md", "dnsga2-star"], tmp_path / "results"
    measure(problems, pair, 2, store=tmp_path, evaluations=2500, pairs=[pair])
    measure(
        problems,
        [dm.DMeands(generations=10)],
        1,
        store=tmp_path,
        starts=True,
        true_fronts=True,
        metrics={"size": len},
        workers=1,
    )
    publish(tmp_path, folder, lean=True)
    assert not faults(folder)
    rows = Store(folder).read("runs")
    ad = rows["ad"].to_numpy() * np.where(rows["algorithm"].to_pandas() == pair[1], 1.00001, 1)
    Store(folder).write("runs", rows.set_column(5, "ad", pa.array(ad)), "published")
    assert {fault.split()[0] for fault in faults(folder)} == {"dnsga2-star"}

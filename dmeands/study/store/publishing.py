"""Write a compact copy of a store, for others to reuse."""

import logging
import shutil
from contextlib import suppress
from functools import cache

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from dmeands.problems.formats import read_instance
from dmeands.problems.formats.files import FilePath, scratch_folder
from dmeands.problems.generator import paper_instance
from dmeands.problems.knapsack import DynamicKnapsack
from dmeands.study.keys.fingerprints import source_fingerprint
from dmeands.study.keys.identity import identify, rebuild
from dmeands.study.measurements import TABLES, measuring_modules
from dmeands.study.store.folder import (
    BY_ENVIRONMENT,
    DESCRIPTION,
    SCHEMAS,
    Store,
    distinct,
    having,
    places,
)
from dmeands.study.store.reuse import TRIES

_DROPPED_BITS = 28  # Values by environment keep seven digits, which halves the files.

log = logging.getLogger("dmeands")


def publish(store: FilePath, folder: FilePath, *, lean: bool = False) -> None:
    """Replace the measurements in `folder` with a compact copy of those in `store`.

    Where the store has an experiment from several versions of the code, today's is taken, or else
    the latest. One store always gives the same files.

    Parameters
    ----------
    store : str or Path
        The store to copy.
    folder : str or Path
        Where the copy goes; a study takes it as `published`.
    lean : bool, default False
        Whether to keep values by environment only where a study asked for them, and only the
        instances of each algorithm's quickest run.
    """
    source, target = Store(store, read_only=True), Store(folder)
    if source.folder.resolve() == target.folder.resolve():
        raise ValueError(f"cannot publish {source.root} into itself")
    tables = {table: _current(table, source.read(table)) for table in SCHEMAS}
    if not len(tables["runs"]):
        raise ValueError(f"{source.root} has no runs to publish")
    target.root.mkdir(parents=True, exist_ok=True)
    with scratch_folder(target.root) as work:
        draft = Store(work)
        asked = source.asked_by_environment()
        for table, rows in tables.items():
            if len(rows):
                if lean:
                    rows = _without_unused_lists(table, rows, asked)
                reals = [_parquet_path(f) for f in rows.schema if "double" in str(f.type)]
                options = {"compression_level": 15, "use_byte_stream_split": reals}
                draft.write(table, _compact(rows), "published", **options)
        for digest in _instances_to_copy(tables["runs"], lean):
            # The store has no file for an instance that was too large.
            if source.instance_file(digest).is_file():
                draft.instance_file(digest).parent.mkdir(exist_ok=True)
                shutil.copyfile(source.instance_file(digest), draft.instance_file(digest))
        if target.folder.exists():
            target.folder.rename(work / "replaced")
        try:
            draft.folder.rename(target.folder)
        except BaseException:
            with suppress(FileNotFoundError):
                (work / "replaced").rename(target.folder)
            raise


def _instances_to_copy(runs: pa.Table, lean: bool) -> list[str]:
    """The digests of the instances to copy. The paper's can be generated, so they are left out."""
    rows = runs.select(
        ["instance", "instance_digest", "settings", "user_code", "budget", "seconds"]
    )
    found = rows.to_pandas().sort_values("seconds", kind="stable")
    if lean:  # Enough to check each of the package's algorithms without the notebooks.
        timed = found["budget"].astype(str).str.endswith("seconds")
        found = found[(found["user_code"] == "") & ~timed].drop_duplicates("settings")
    named = found[["instance", "instance_digest"]].drop_duplicates().itertuples(index=False)
    return [digest for name, digest in named if not _is_paper_instance(name, digest)]


def _without_unused_lists(table: str, rows: pa.Table, asked: set[str]) -> pa.Table:
    """Keep values by environment where a study asked for them, or where a check needs them."""
    if table == "true_fronts":  # These are checked on the first environment.
        return rows
    kept = places(rows["experiment"], asked) >= 0
    # A run with real variables is checked on its first environments. Only users' code makes such
    # runs, so keep the lists of its first few seeds.
    if TABLES[table].measure != "metric":
        kept |= (places(rows["user_code"], [""]) < 0) & (rows["seed"].to_numpy() < TRIES)
    numbers = pa.array(np.arange(len(rows)), mask=~kept)
    for place, field in enumerate(rows.schema):
        if field.name.endswith(BY_ENVIRONMENT):
            rows = rows.set_column(place, field, rows[field.name].take(numbers))
    return rows


def stored_instance(folder: FilePath, name: str, digest: str) -> DynamicKnapsack:
    """The instance on which a stored or published row was measured."""
    file = Store(folder, read_only=True).instance_file(digest)
    problem = read_instance(file) if file.is_file() else paper_instance(name)
    if problem.digest != digest:
        raise ValueError(f"the instance {name} is no longer the one that was measured")
    return problem


def _is_paper_instance(name: str, digest: str) -> bool:
    with suppress(ValueError):
        return paper_instance(name).digest == digest
    return False


def _current(table: str, rows: pa.Table) -> pa.Table:
    """The rows that no newer measurement replaces.

    We cannot tell which version of a user's code is the current version, so all of them stay.
    """

    @cache
    def code_today(*settings: str) -> str | None:
        """The fingerprint of today's code for these settings.

        It is None if the algorithm now has other parameters, so that no study can ask for the row.
        """
        with suppress(ValueError, ImportError):
            found = [identify(rebuild(text)) for text in settings]
            if settings == tuple(identity.settings for identity in found):
                return source_fingerprint(
                    measuring_modules(table).union(*(i.modules for i in found))
                )
        return None

    rows = distinct(rows)
    same = ["instance_digest", "settings", "rival_settings", "budget", "user_code"]
    # In these tables the user can choose the method, so the rows of each method are kept.
    if table not in ("runs", "starts"):
        same.append("method")
    chosen: dict[tuple[str, ...], tuple[bool, str]] = {}
    experiments = rows.select(list(DESCRIPTION)).to_pandas().drop_duplicates("key", keep="last")
    for row in experiments.to_dict("records"):
        settings = filter(None, (row["settings"], row["rival_settings"]))
        if code := row["code"] if row["user_code"] else code_today(*settings):
            experiment, today = tuple(row[name] for name in same), row["code"] == code
            if today or not chosen.get(experiment, (False,))[0]:
                chosen[experiment] = today, row["key"]
    if older := sum(not today for today, _ in chosen.values()):
        log.warning(f"Publishing {older:,} experiments of {table} that earlier code measured.")
    return having(rows, "key", [key for _, key in chosen.values()])


def _compact(rows: pa.Table) -> pa.Table:
    """The rows in an order and encoding that depend on nothing but their content."""
    columns = {
        name: column.cast(pa.string()) if pa.types.is_dictionary(column.type) else column
        for name, column in zip(rows.column_names, rows.columns, strict=True)
    }
    order = [(name, "ascending") for name in ("instance", "algorithm", "rival", "key", "seed")]
    plain = pa.table(columns).sort_by(order).combine_chunks()
    for name, column in zip(plain.column_names, plain.columns, strict=True):
        if column.type == pa.list_(pa.float64()):
            lists = column.chunk(0)
            bits = lists.values.to_numpy().view(np.uint64)
            rounded = (bits + (1 << _DROPPED_BITS - 1)) >> _DROPPED_BITS << _DROPPED_BITS
            column = pa.ListArray.from_arrays(
                lists.offsets, rounded.view(np.float64), mask=lists.is_null()
            )
        elif name == "measured_at":
            column = pc.floor_temporal(column, unit="day")
        columns[name] = column.dictionary_encode() if column.type == pa.string() else column
    return pa.table(columns).cast(rows.schema)


def _parquet_path(field: pa.Field) -> str:
    return f"{field.name}.list.element" if pa.types.is_list(field.type) else field.name

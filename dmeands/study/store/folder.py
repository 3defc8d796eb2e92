"""A folder of measurements, STORE/v1/TABLE/*.parquet. A file appears only when complete.

Files get unique names and are never changed, so studies can share a store without locks. If two
studies measure the same row, a reader takes the earlier measurement.
"""

import logging
import os
import threading
import time
import uuid
import zlib
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, BinaryIO, Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from dmeands.problems.formats import write_instance
from dmeands.problems.formats.files import FilePath, probe
from dmeands.study.keys.fingerprints import digest
from dmeands.study.true_fronts import TrueFront

VERSION = 1
SAVE_EVERY_SECONDS = 2.0
_MOST_SMALL_FILES = 16
_SMALL_FILE_BYTES = 1_000_000
_MOST_INSTANCE_NUMBERS = 1_000_000
# Parquet's checksums cover the values, but not the headers that say how to read them. So a file's
# metadata also holds a checksum of all the rest of the file.
_SEAL, _BLANK = b"dmeands-crc32:", b"00000000"

BY_ENVIRONMENT, CURVE = "_by_environment", "_curve"
"""How the names of the columns that hold lists end."""

_TEXT = pa.dictionary(pa.int32(), pa.string())


def _means_and_lists(**kinds: pa.DataType) -> dict[str, pa.DataType]:
    lists = {name + BY_ENVIRONMENT: pa.list_(kind) for name, kind in kinds.items()}
    return dict.fromkeys(kinds, pa.float64()) | lists


_REAL = pa.float64()
VALUES: dict[str, dict[str, pa.DataType]] = {
    "runs": _means_and_lists(hv=_REAL, ad=_REAL, front_size=pa.int32())
    | {"evaluations": pa.int64(), "seconds": _REAL},
    "coverage": {"coverage": _REAL},
    "starts": _means_and_lists(start_hv=_REAL),
    "true_fronts": _means_and_lists(hv_ratio=_REAL, igd_plus=_REAL, share_found=_REAL),
    "metrics": _means_and_lists(value=_REAL),
    "start_metrics": _means_and_lists(value=_REAL),
    "distances": _means_and_lists(igd=_REAL, igd_plus=_REAL),
    "offline": _means_and_lists(offline_hv=_REAL) | {"hv_curve": pa.list_(_REAL)},
    "offline_distances": _means_and_lists(offline_igd=_REAL, offline_igd_plus=_REAL)
    | {"igd_curve": pa.list_(_REAL), "igd_plus_curve": pa.list_(_REAL)},
    "offline_metrics": _means_and_lists(value=_REAL) | {"value_curve": pa.list_(_REAL)},
}
DESCRIPTION = (
    *("instance", "algorithm", "rival", "instance_digest", "settings", "rival_settings"),
    *("budget", "method", "code", "user_code", "experiment", "key"),
)
"""The columns that say what a row measures. The seed is not among them."""
SCHEMAS = {
    table: pa.schema(
        {
            **dict.fromkeys(DESCRIPTION[:3], _TEXT),
            **({"metric": _TEXT} if "value" in values else {}),
            "seed": pa.int64(),
            **values,
            **dict.fromkeys((*DESCRIPTION[3:], "versions", "machine"), _TEXT),
            "measured_at": pa.timestamp("us", "UTC"),
        }
    )
    for table, values in VALUES.items()
}

log = logging.getLogger("dmeands")


class Store:
    def __init__(self, folder: FilePath, *, read_only: bool = False) -> None:
        if not isinstance(folder, str | os.PathLike):
            raise ValueError(f"a store is a folder's path, not a {type(folder).__name__}")
        self.root = Path(os.path.expanduser(folder)).absolute()
        if self.root.exists() and not self.root.is_dir():
            raise ValueError(f"{self.root} is a file, and a store needs a folder")
        self.folder, self.read_only = self.root / f"v{VERSION}", read_only
        if (newer := self.root / f"v{VERSION + 1}").is_dir():
            log.warning(f"Passing over {newer}, which a later release of dmeands wrote.")

    def read(
        self,
        table: str,
        columns: Sequence[str] | None = None,
        where: tuple[str, Collection[str]] | None = None,
    ) -> pa.Table:
        """The rows of a table, or those in which a column has one of some values; oldest first."""
        names = None if columns is None else list(dict.fromkeys([*columns, "measured_at"]))
        empty = SCHEMAS[table].empty_table()
        parts = [empty if names is None else empty.select(names)]
        done: set[Path] = set()
        vanished = True
        # If a file vanishes, another study has merged it into a new file. So list the files again.
        while vanished:
            vanished = False
            for file in sorted(set(self._files(table)) - done):
                done.add(file)
                if (part := self._read_file(table, file, names)) is None:
                    vanished |= not file.exists()
                else:
                    parts.append(having(part, *where) if where else part)
        return pa.concat_tables(parts).unify_dictionaries().sort_by("measured_at")

    def check_writable(self) -> None:
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            probe(self.folder)
        except OSError as error:
            raise ValueError(f"cannot write to the store {self.root}: {error.strerror}") from None

    def write(self, table: str, rows: pa.Table, name: str = "", **options: Any) -> None:
        text = [field.name for field in rows.schema if field.type == _TEXT]
        with _new_file(self.folder / table / f"{name or uuid.uuid4().hex}.parquet") as stream:
            pq.write_table(
                rows.replace_schema_metadata({"checksum": _SEAL + _BLANK}),
                buffer := pa.BufferOutputStream(),
                compression="zstd",
                use_dictionary=text,
                write_page_checksum=True,
                write_statistics=False,
                **options,
            )
            stream.write(_sealed(buffer.getvalue().to_pybytes()))

    def merge_small_files(self, table: str) -> None:
        """Merge small files, so that loading stays quick. They are deleted only after that."""
        with suppress(OSError):  # Nothing is lost, and another study may be doing the same.
            files = [f for f in self._files(table) if f.stat().st_size < _SMALL_FILE_BYTES]
            if len(files) > _MOST_SMALL_FILES:
                read = {file: self._read_file(table, file, None) for file in files}
                if parts := {file: part for file, part in read.items() if part is not None}:
                    self.write(table, distinct(pa.concat_tables(parts.values())))
                for file in parts:
                    file.unlink(missing_ok=True)
                for draft in (self.folder / table).glob(".*.draft"):  # Left by a crash.
                    if draft.stat().st_mtime < time.time() - 3600:
                        draft.unlink()

    def instance_file(self, digest: str) -> Path:
        return self.folder / "instances" / f"{digest[:24]}.json"

    def keep_instance(self, problem: Any) -> None:
        """Save an instance that is not large, so that its fronts can be made again."""
        if problem.digest is None:  # This problem is code, so it cannot be saved as numbers.
            return
        file = self.instance_file(problem.digest)
        numbers = sum(k.values.size + k.weights.size for k in problem.environments)
        if numbers <= _MOST_INSTANCE_NUMBERS and not file.exists():
            try:
                file.parent.mkdir(parents=True, exist_ok=True)
                write_instance(problem, file)
            except (OSError, ValueError) as error:
                log.warning(f"The store has no copy of an instance: {error}")

    def note_by_environment(self, experiments: Collection[str]) -> None:
        """Remember that a study asked for these experiments' values by environment."""
        text = "\n".join(sorted(experiments))
        file = self.folder / "by_environment" / f"{digest(text)}.txt"
        if self.folder.is_dir() and not file.exists():
            with suppress(OSError), _new_file(file) as stream:
                stream.write(text.encode())

    def asked_by_environment(self) -> set[str]:
        files = (self.folder / "by_environment").glob("*.txt")
        return {name for file in files for name in file.read_text("ascii", "replace").split()}

    def read_true_front(self, key: str) -> TrueFront | None:
        file = self.folder / "exact" / f"{key}.npz"
        try:
            with file.open("rb") as stream, np.load(stream) as arrays:
                return TrueFront(arrays["objectives"], float(arrays["hv"]))
        except FileNotFoundError:
            pass
        except Exception:  # A damaged archive raises whatever its parsers happen to raise.
            log.warning(f"{file} is damaged, so that exact front is found again.")
        return None

    def keep_true_front(self, key: str, front: TrueFront) -> None:
        """Save a true front. A run's front is not saved, but a true front is slow to find."""
        try:
            with _new_file(self.folder / "exact" / f"{key}.npz") as stream:
                np.savez_compressed(stream, objectives=front.objectives, hv=front.hv)
        except OSError as error:
            log.warning(f"The store has no copy of an exact front: {error}")

    def _files(self, table: str) -> list[Path]:
        return list((self.folder / table).glob("[!._]*.parquet"))

    def _read_file(self, table: str, file: Path, columns: list[str] | None) -> pa.Table | None:
        try:
            content = file.read_bytes()
        except FileNotFoundError:
            return None
        except OSError as error:
            log.warning(f"Passing over {file}, which cannot be read: {error.strerror}.")
            return None
        try:
            parquet = pq.ParquetFile(pa.BufferReader(content), page_checksum_verification=True)
            if content == _sealed(content) and parquet.schema_arrow.equals(SCHEMAS[table]):
                rows = parquet.read(columns, use_threads=False)
                rows.validate(full=True)
                return rows
        except (OSError, ValueError, pa.ArrowException):
            pass
        aside = ""
        if not self.read_only:
            with suppress(OSError):
                aside = f", and is now {file.rename(file.with_name(f'_{file.name}.damaged')).name}"
        log.warning(f"{file} is damaged{aside}. Its runs count as missing; the others are kept.")
        return None


def _sealed(content: bytes) -> bytes:
    """A file's content, with the correct checksum written into the space that is kept for it.

    Files of the first release have no such space, and are returned unchanged.
    """
    before, seal, after = content.rpartition(_SEAL)
    if not seal:
        return content
    after = after[len(_BLANK) :]
    return b"%b%b%08x%b" % (before, seal, zlib.crc32(after, zlib.crc32(before)), after)


@contextmanager
def _new_file(file: Path) -> Iterator[BinaryIO]:
    """Write to a hidden draft, which gets the file's name only when it is safely on disk."""
    draft = file.with_name(f".{uuid.uuid4().hex}.draft")  # pandas passes over hidden files.
    try:
        file.parent.mkdir(parents=True, exist_ok=True)
        with draft.open("wb") as stream:
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        draft.replace(file)
    except OSError as error:
        with suppress(OSError):
            draft.unlink()
        raise OSError(f"cannot write {file}: {error.strerror or error}") from None


def places(column: pa.ChunkedArray, values: Collection[str]) -> np.ndarray:
    """Where in `values` each entry of a text column is, or -1."""
    known = pa.array(list(values), pa.string())
    found = [
        pc.index_in(chunk.dictionary, known).take(chunk.indices).fill_null(-1).to_numpy()
        for chunk in column.chunks
    ]
    return np.concatenate([np.empty(0, np.int64), *found])


def having(rows: pa.Table, column: str, values: Collection[str]) -> pa.Table:
    return rows.filter(places(rows[column], values) >= 0)


def distinct(rows: pa.Table, columns: Sequence[str] = ("key", "seed")) -> pa.Table:
    """Keep only the earliest row of each group of rows that are equal in these columns."""
    rows = rows.unify_dictionaries().sort_by("measured_at")
    numbered = rows.select(list(columns)).append_column("row", pa.array(np.arange(len(rows))))
    firsts = numbered.group_by(list(columns), use_threads=False).aggregate([("row", "min")])
    return rows.take(np.sort(firsts["row_min"].to_numpy()))


class Recorder:
    """Collects new rows, and saves them every few seconds from a thread of its own."""

    def __init__(self, store: Store | None) -> None:
        self.tables: dict[str, list[pa.Table]] = {table: [] for table in SCHEMAS}
        self.store = store
        self._new: dict[str, list[dict[str, Any]]] = {table: [] for table in SCHEMAS}
        self._saved = dict.fromkeys(SCHEMAS, 0)
        self._error: OSError | None = None
        self._finished = threading.Event()
        self._thread = threading.Thread(target=self._keep_saving, daemon=True)

    def add(self, table: str, rows: Iterable[dict[str, Any]]) -> None:
        now = time.time_ns() // 1000
        self._new[table].extend([{**row, "measured_at": now} for row in rows])

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._finished.set()
        self._thread.join()
        self._flush()
        unsaved = sum(len(rows) for t, n in self._saved.items() for rows in self.tables[t][n:])
        if self.store and unsaved:
            log.warning(f"{unsaved:,} measurements are not in the store: {self._error}")

    def _keep_saving(self) -> None:
        while not self._finished.wait(SAVE_EVERY_SECONDS):
            self._flush()

    def _flush(self) -> None:
        for table, new in self._new.items():
            if count := len(new):
                self.tables[table].append(pa.Table.from_pylist(new[:count], SCHEMAS[table]))
                del new[:count]
            if self.store and (unsaved := self.tables[table][self._saved[table] :]):
                self._save(self.store, table, unsaved)

    def _save(self, store: Store, table: str, unsaved: list[pa.Table]) -> None:
        try:
            store.write(table, pa.concat_tables(unsaved))
        except OSError as error:
            if self._error is None:
                log.warning(f"The study carries on, and will try again to save: {error}")
            self._error = error
        else:
            self._saved[table] += len(unsaved)
            store.merge_small_files(table)

import importlib
import os
import subprocess
import sys
import time
from pathlib import Path
from types import MappingProxyType

import pytest

import dmeands as dm
from dmeands.algorithms import meands
from dmeands.compiled import imports
from dmeands.report.chapter import Chapter
from dmeands.study.keys import fingerprints as sources
from dmeands.study.keys.identity import identify, rebuild
from dmeands.study.measurements import measuring_modules
from dmeands.study.store.folder import SCHEMAS
from tests.study.toys import PROBLEMS, QUICK, same_tables

CELL = '''
import functools, logging, threading
from dataclasses import dataclass
import numba
import numpy as np
import dmeands as dm

SHARE = 0.5
TABLE = np.array([1, 2, 3])
KINDS = {"flip", "swap", "drop"}
UNUSED = 1
log = logging.getLogger("mine")

@numba.njit
def compiled(x):
    return x + 11

@functools.cache
def remembered(x):
    return x + 12

def scaled_by(factor):
    return lambda x: x * factor

scale = scaled_by(13)

def draw(rng, count, items, floor=0):
    """Some solutions."""
    if count < floor or "never" in {"a", "b", "c"}:
        log.info([compiled, remembered, scale, TABLE, KINDS, dm.algorithm])
    return rng.random((count, items)) < SHARE

class MySearch(dm.Search):
    LIMIT = 14
    def __init__(self, knapsack, rng):
        self.knapsack, self.rng = knapsack, rng
        self.rows = np.zeros((1, knapsack.n_items), bool)
    def evolve(self, evaluations):
        self.rows = np.vstack([self.rows, draw(self.rng, evaluations, self.knapsack.n_items)])
        self.evaluations += evaluations
    def change(self, knapsack):
        self.knapsack = knapsack
    def front(self):
        return dm.Front.of(self.knapsack, self.rows)
    @property
    def extra(self):
        return 15

@dataclass(frozen=True)
class Mine(dm.Algorithm):
    generations: int = 2
    def start(self, knapsack, rng):
        return MySearch(knapsack, rng)

mine = Mine()
'''


def in_notebook(cell):
    namespace = {"__name__": "__main__"}
    exec(cell, namespace)
    return namespace["mine"]


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("< SHARE", "<= SHARE"),
        ("SHARE = 0.5", "SHARE = 0.4"),
        ("[1, 2, 3]", "[1, 2, 4]"),
        ('"swap"', '"swop"'),
        ("floor=0", "floor=1"),
        *((str(number), "99") for number in range(11, 16)),
        ("Mine()", "Mine(generations=3)"),
        ("np.vstack", "np.concatenate"),
    ],
)
def test_an_edit_to_anything_that_a_notebooks_algorithm_uses_is_seen(old, new):
    edited = identify(in_notebook(CELL.replace(old, new)))
    assert edited.user_code not in ("", identify(in_notebook(CELL)).user_code)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ('"""Some solutions."""', "# Another comment.\n\n"),
        ("    LIMIT", '    """A search."""\n    LIMIT'),
        ("UNUSED = 1", "UNUSED = 2"),
    ],
)
def test_an_edit_that_can_change_no_result_is_not(old, new):
    assert identify(in_notebook(CELL.replace(old, new))) == identify(in_notebook(CELL))


def test_a_chapter_counts_by_its_parameters_and_not_by_its_build():
    def naming(runs, workers):
        folder = Path(f"build-{workers}")
        chapter = Chapter("paper", {"runs": runs}, (), folder, folder, folder, workers)
        return identify(lambda front: chapter.runs)

    assert naming(3, 1) == naming(3, 2) != naming(4, 1)


@pytest.mark.parametrize("view", [MappingProxyType, dict.keys, dict.values, dict.items])
def test_a_view_of_a_dictionary_counts_by_its_content(view):
    assert identify(view({1: 1})) != identify(view({2: 2}))


def test_a_fingerprint_is_the_same_in_another_process_and_after_use():
    mine = in_notebook(CELL)
    dm.solve(PROBLEMS["five"], mine)
    script = (
        f"{CELL}\nfrom dmeands.study.keys.identity import identify\nprint(identify(mine).user_code)"
    )
    environment = os.environ | {"PYTHONHASHSEED": "7"}
    printed = subprocess.check_output([sys.executable, "-c", script], env=environment, text=True)
    assert printed.strip() == identify(mine).user_code


def test_a_notebooks_algorithm_is_run_again_after_an_edit(tmp_path, caplog):
    def study(cell):
        return dm.run_study(PROBLEMS, [in_notebook(cell)], 1, store=tmp_path, workers=1)

    before = study(CELL)
    assert study(CELL).attrs["stored"] == 2
    assert (study(CELL.replace("0.5", "0.3")).hv != before.hv).all()
    assert "the algorithm's code or data changed for Mine" in caplog.text


def test_an_algorithm_that_asks_for_another_by_name_depends_on_it():
    assert "dmeands.algorithms.meands" in identify(in_notebook(CELL)).modules


@pytest.mark.parametrize("use", ["import helper_file\ndef f():", "def f():\n import helper_file"])
def test_a_users_module_counts_as_it_is_loaded(tmp_path, monkeypatch, use):
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    cell = f"{CELL}\n{use}\n return helper_file.share()\nMySearch.f = f"
    found = []
    for share in (0.5, 0.25):
        (tmp_path / "helper_file.py").write_text(f"def share(): return {share}")
        importlib.invalidate_caches()
        found.append(identify(in_notebook(cell)).user_code)
        del sys.modules["helper_file"]
    assert found[0] != found[1]


def test_what_cannot_be_sent_to_a_worker_is_refused_and_runs_here():
    mine = in_notebook(CELL.replace('logging.getLogger("mine")', "threading.Lock()"))
    with pytest.raises(ValueError, match=r"Mine cannot be sent to a worker.*workers=1"):
        dm.run_study(PROBLEMS, [mine], 1, workers=2)
    assert len(dm.run_study(PROBLEMS, [mine], 1, workers=1)) == 2


def test_a_replaced_method_of_the_package_counts_as_the_users_code(tmp_path, monkeypatch):
    study = {"problems": PROBLEMS, "algorithms": [QUICK["md"]], "runs": 1, "store": tmp_path}
    before = dm.run_study(**study)
    monkeypatch.setattr(meands.MeandsSearch, "breed", lambda self, evaluations: None)
    with pytest.raises(ValueError, match=r"MeandsSearch\.breed has been replaced"):
        dm.run_study(**study, workers=2)
    assert (dm.run_study(**study).hv < before.hv).all()


@pytest.mark.parametrize("name", dm.ALGORITHMS)
def test_the_packages_algorithms_are_rebuilt_from_their_settings(name):
    identity = identify(dm.algorithm(name))
    assert rebuild(identity.settings) == dm.algorithm(name) and not identity.user_code


def test_settings_can_name_only_an_algorithm_of_the_package():
    for name in ("collections.Counter", "dmeands.checks.one_of"):
        with pytest.raises(ValueError, match="not an algorithm of dmeands"):
            rebuild(f'{{"class": "{name}"}}')


def test_a_family_depends_on_its_own_imports_and_not_on_other_families():
    files = sources.source_files({"dmeands.solve", *identify(QUICK["md"]).modules})
    assert {"dmeands.parts.operators", "dmeands.solver"} <= files.keys()
    assert "dmeands.algorithms.dnsga2" not in files


@pytest.mark.parametrize("table", SCHEMAS)
def test_the_code_that_measures_counts_too(table):
    files = sources.source_files(measuring_modules(table))
    assert {"dmeands.study.measurements", "dmeands.metrics", "dmeands.solver"} <= files.keys()
    assert ("dmeands.study.true_fronts" in files) == table.endswith(("true_fronts", "distances"))


def test_a_file_that_was_edited_after_loading_does_not_stand_for_its_functions(tmp_path):
    def loaded(running, on_disk):
        (file := tmp_path / f"{running}{on_disk}.py").write_text(f"def f(x): return x + {on_disk}")
        exec(compile(f"def f(x): return x + {running}", file, "exec"), names := {})
        return identify(names["f"]).user_code

    assert len({loaded(1, 2), loaded(2, 2), loaded(3, 2)}) == 3


def test_the_packages_source_counts_without_comments_and_docstrings(tmp_path, monkeypatch):
    monkeypatch.setattr(imports, "_ROOT", tmp_path)
    (folder := tmp_path / "dmeands").mkdir()
    (folder / "caller.py").write_text("def f():\n    from dmeands.callee import g\n")

    def with_callee(text):
        (folder / "callee.py").write_text(text)
        return sources.source_fingerprint(["dmeands.caller"])

    plain = with_callee("def g(): return 1")
    assert with_callee('"""Doc."""\ndef g():\n  """Doc."""\n  return (1)  # One.') == plain
    assert with_callee("def g(): return 22") != plain
    os.utime(folder / "caller.py", (0, sources.LOADED_AT - 1))
    assert sources.edited_since_import(["dmeands.caller"]) == ["dmeands.callee"]
    os.utime(folder / "callee.py", (0, time.time() + 3600))  # A wrong clock is not an edit.
    assert not sources.edited_since_import(["dmeands.caller"])


def test_source_edited_after_import_is_run_from_disk_in_a_new_process(monkeypatch, solved, caplog):
    monkeypatch.setattr(sources, "LOADED_AT", 0)
    table = dm.run_study(PROBLEMS, QUICK, 1, workers=1)
    assert not solved and "was edited after dmeands was imported" in caplog.text
    monkeypatch.undo()
    same_tables(table, dm.run_study(PROBLEMS, QUICK, 1, workers=1))

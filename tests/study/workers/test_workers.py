"""Real processes: the same tables everywhere, and studies that are interrupted or killed."""

import json
import os
import pickle
import re
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from pathlib import Path

import psutil
import pytest
from tqdm import tqdm

import dmeands as dm
from dmeands.study import StudyError, measure
from dmeands.study.definition import define_study, experiments_of
from dmeands.study.store import folder as storing
from dmeands.study.store.folder import Store
from dmeands.study.workers import computing, sending
from dmeands.study.workers.sending import OtherCodeError
from tests.study.toys import PROBLEMS, QUICK, Guess, same_tables

posix_only = pytest.mark.skipif(os.name != "posix", reason="sends POSIX signals")


def everything(**options):
    algorithms = QUICK | {"guess": Guess(pause=0.04)}
    pairs = [("md", "guess")]
    more = {"starts": True, "offline": 2, "true_fronts": True}
    return measure(PROBLEMS, algorithms, 12, pairs=pairs, **more, **options)


@pytest.fixture(scope="module")
def alone():
    return everything(workers=1)


def same_results(ours, theirs):
    for name, table in vars(ours).items():
        assert len(table)
        same_tables(table, getattr(theirs, name))


def wait_for(condition, seconds=180):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.05)
    return result


@contextmanager
def python(*arguments, **options):
    with subprocess.Popen([sys.executable, *map(str, arguments)], **options) as process:
        try:
            yield process
        finally:
            process.kill()


def is_running(process):
    with suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


def test_two_workers_give_the_tables_of_one(alone, solved):
    same_results(everything(workers=2), alone)
    assert not solved


@pytest.fixture
def cluster(tmp_path):
    """A scheduler that has no dmeands: its address, and a function that starts a worker."""
    distributed = pytest.importorskip("distributed")
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    # They run in another folder, from which they cannot import the tests' algorithm.
    apart = {"cwd": tmp_path, "stderr": subprocess.DEVNULL}
    file, workers = tmp_path / "scheduler.json", []

    def dask(*arguments, has_dmeands):
        hidden = "" if has_dmeands else "import sys; sys.modules['dmeands'] = None; "
        code = f"{hidden}from dask.__main__ import main; main()"
        return stack.enter_context(python("-c", code, *arguments, *local, **apart))

    def announced():
        with suppress(OSError, ValueError):
            return json.loads(file.read_text())["address"]

    def start_workers(count, has_dmeands=True):
        arguments = ["worker", address, "--no-nanny", "--nthreads", 1]
        workers.extend(dask(*arguments, has_dmeands=has_dmeands) for _ in range(count))
        with distributed.Client(address, set_as_default=False) as client:
            client.wait_for_workers(len(workers), timeout=180)
        return workers

    with ExitStack() as stack:
        dask("scheduler", "--port", 0, "--scheduler-file", file, has_dmeands=False)
        address = wait_for(announced)
        yield address, start_workers


@pytest.mark.filterwarnings("error::dmeands.global_randomness.GlobalRandomnessWarning")
def test_a_cluster_that_loses_a_worker_gives_them_too(alone, cluster, tmp_path, monkeypatch):
    monkeypatch.setattr(storing, "SAVE_EVERY_SECONDS", 0.02)
    (address, start_workers), store = cluster, Store(tmp_path / "store")
    workers = start_workers(2)
    with ThreadPoolExecutor(1) as thread:
        study = thread.submit(everything, scheduler=address, store=store.root)
        wait_for(lambda: study.done() or len(store.read("runs", ["seed"])))
        workers[0].kill()
        assert len(store.read("runs", ["seed"])) < len(alone.runs)
        same_results(study.result(180), alone)


def test_a_worker_without_dmeands_is_named_in_one_line(cluster):
    address, start_workers = cluster
    (worker,) = start_workers(1, has_dmeands=False)
    named = r"^the Dask worker tcp://127\.0\.0\.1:\d+ cannot load this dmeands [^\n]*$"
    with pytest.raises(StudyError, match=named):
        dm.run_study(PROBLEMS, QUICK, 1, scheduler=address)
    assert worker.poll() is None


def tasks_for(algorithms):
    study = define_study(PROBLEMS, algorithms, 1)
    return computing.make_tasks(study, [(each, [0]) for each in experiments_of(study, "runs")])


def test_a_worker_on_another_python_takes_all_but_users_code(monkeypatch):
    ours, users, *_ = map(pickle.dumps, tasks_for([QUICK["md"], Guess()]))
    monkeypatch.setattr(sending, "_PYTHON", "3.99")
    assert len(pickle.loads(ours)().measurements) == 1
    with pytest.raises(OtherCodeError, match=r"has Python 3\.99, and your own code"):
        pickle.loads(users)()


@pytest.mark.parametrize("progress", [True, False])
def test_progress_shows_the_runs_done_and_the_time_left(monkeypatch, capsys, progress):
    at_once = {"delay": 0, "mininterval": 0}
    monkeypatch.setattr(computing, "tqdm", lambda **options: tqdm(**options | at_once))
    dm.run_study(PROBLEMS, QUICK, 2, workers=1, progress=progress)
    assert bool(re.search(r"3 of 8 runs, \d\d:\d\d left", capsys.readouterr().err)) == progress


def test_a_worker_with_other_code_refuses_its_task():
    task = tasks_for(QUICK)[0]
    assert len(pickle.loads(pickle.dumps(task))().measurements) == 1
    with pytest.raises(OtherCodeError, match="another copy of dmeands"):
        pickle.loads(pickle.dumps(replace(task, source=(task.source[0], "other"))))()


def test_a_run_that_takes_its_process_down_is_named(tmp_path):
    problems, algorithms = {"five": PROBLEMS["five"]}, [Guess(crashes_at=2)]
    with pytest.raises(StudyError, match="Guess failed on five with seed 2: its process crashed"):
        dm.run_study(problems, algorithms, 3, store=tmp_path, workers=2)
    assert dm.run_study(problems, algorithms, 2, store=tmp_path).attrs["stored"] == 2


# As users write them: with no guard for __main__.
SCRIPT = """
import sys
import dmeands as dm
from tests.study.toys import PROBLEMS, Guess

dm.run_study(PROBLEMS, [Guess(pause=0.05)], 10_000, store=sys.argv[1], workers=2)
"""


@posix_only
@pytest.mark.parametrize("ending", ["ctrl-c", "kill -9"])
def test_an_ended_study_leaves_no_worker_and_is_carried_on(tmp_path, ending):
    (script := tmp_path / "script.py").write_text(SCRIPT)
    store = Store(tmp_path / "store")
    options = {
        "env": os.environ | {"PYTHONPATH": str(Path(__file__).parents[3])},
        "stderr": subprocess.PIPE,
        "text": True,
        "start_new_session": True,
        "preexec_fn": lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    }
    with python(script, store.root, **options) as process:
        wait_for(lambda: process.poll() is not None or len(store.read("runs", ["seed"])) >= 4)
        children = psutil.Process(process.pid).children(recursive=True)
        assert len(children) >= 2
        if ending == "ctrl-c":
            os.killpg(process.pid, signal.SIGINT)  # A terminal tells the whole group.
        else:
            process.kill()
        said = process.communicate(timeout=60)[1]
    wait_for(lambda: not any(map(is_running, children)), 20)
    assert said.count("Traceback") == (ending == "ctrl-c")  # The script's own KeyboardInterrupt.
    carried_on = dm.run_study(PROBLEMS, [Guess(pause=0.05)], 6, store=store.root, workers=1)
    assert carried_on.attrs["stored"] >= 2
    same_tables(carried_on, dm.run_study(PROBLEMS, [Guess()], 6, workers=1))

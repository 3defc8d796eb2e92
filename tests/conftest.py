import logging

import pytest

from dmeands.study.store import reuse
from dmeands.study.workers import tasks

# What a test finds in the log must not depend on whether its kernels were already compiled.
logging.getLogger("dmeands.compiled").setLevel(logging.ERROR)


@pytest.fixture(autouse=True)
def new_process(monkeypatch):
    monkeypatch.setattr(reuse, "_made_again", {})


@pytest.fixture
def solved(monkeypatch):
    """The (algorithm's name, seed) of each run that this process makes."""
    calls, solve = [], tasks.solve

    def counting(problem, algorithm, *, seed, **options):
        calls.append((algorithm.name, seed))
        return solve(problem, algorithm, seed=seed, **options)

    monkeypatch.setattr(tasks, "solve", counting)
    return calls

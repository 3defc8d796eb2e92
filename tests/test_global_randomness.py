"""The guard sees draws from a global generator, however they are spelled, and nothing else."""

import random
import threading
import warnings

import numba
import numpy as np
import pandas as pd
import pytest

from dmeands.global_randomness import GlobalRandomnessWarning, watch_global_generators

# ruff: noqa: NPY002


@numba.njit
def compiled_draw(seed):
    if seed >= 0:
        np.random.seed(seed)
    return np.random.rand()


def drawn_from(work):
    with watch_global_generators(warn=False) as watch:
        work()
    return watch.drawn_from


@pytest.mark.parametrize(
    ("work", "generator"),
    [
        (np.random.rand, "np.random"),
        (np.random.randn, "np.random"),
        (lambda: pd.DataFrame({"a": range(9)}).sample(3), "np.random"),
        (random.random, "random"),
        (random.gauss, "random"),
        (lambda: compiled_draw(-1), "compiled code"),
    ],
)
def test_a_draw_is_seen_even_if_the_generator_was_seeded_before_the_run(work, generator):
    np.random.seed(1)
    random.seed(1)
    compiled_draw(1)
    assert [drawn_from(work), drawn_from(work)] == [[generator]] * 2


@pytest.mark.parametrize(
    "work",
    [
        lambda seed: (np.random.seed(seed), np.random.rand()),
        lambda seed: (random.seed(seed), random.random()),
        compiled_draw,
        lambda seed: np.random.default_rng(seed).random(),
        lambda seed: random.Random(seed).random(),
    ],
)
def test_code_that_seeds_its_generator_passes(work):
    assert [drawn_from(lambda seed=seed: work(seed)) for seed in range(3)] == [[]] * 3


def test_watching_changes_no_number():
    def draws():
        return [np.random.randn(), random.gauss(), compiled_draw(-1)]

    found = []
    for run in (lambda work: work(), drawn_from):
        np.random.seed(2)
        random.seed(2)
        compiled_draw(2)
        found.append(draws())
        run(lambda: found[-1].extend(draws()))
        found[-1] += draws()
    assert found[0] == found[1]
    assert type(random.random.__self__) is random.Random


def test_nested_watches_warn_once():
    with warnings.catch_warnings(record=True, action="always") as caught, watch_global_generators():
        for _ in range(2):
            with watch_global_generators():
                np.random.rand()
    assert [warning.category for warning in caught] == [GlobalRandomnessWarning]


def test_seeding_is_no_excuse_while_a_run_in_another_thread_shares_the_generator():
    def beside_another_run():
        np.random.seed(3)
        other = threading.Thread(target=drawn_from, args=[np.random.rand])
        other.start()
        other.join()
        np.random.seed(4)

    assert drawn_from(beside_another_run) == ["np.random"]

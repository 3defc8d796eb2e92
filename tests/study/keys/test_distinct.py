"""Whatever can change a result is in its key, or the result is not reused."""

import sys
import sysconfig
from functools import partial, partialmethod, update_wrapper, wraps
from types import ModuleType

import numba
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import dmeands as dm
from dmeands.study.definition import define_study, experiments_of
from dmeands.study.keys.identity import identify
from tests.study.toys import PROBLEMS, QUICK

FACTORIES = """
from functools import wraps

def closure(inner, value):
    return lambda front: (inner(front), value)

def default(inner, value):
    return lambda front, value=value: (inner(front), value)

def keyword(inner, value):
    return lambda front, *, value=value: (inner(front), value)

def decorated(inner, value):
    return wraps(inner)(lambda front: (inner(front), value))

def attribute(inner, value):
    def metric(front):
        return inner(front), metric.value
    metric.value = value
    return metric

first, second = (lambda front: 1), (lambda front: 2)
"""
USERS = ModuleType("__main__")
INSTALLED = ModuleType("some_library")
INSTALLED.__file__ = f"{sysconfig.get_path('purelib')}/some_library.py"
for module in (USERS, INSTALLED):
    exec(FACTORIES, vars(module))


@pytest.fixture(autouse=True, scope="module")
def installed():
    sys.modules["some_library"] = INSTALLED
    yield
    del sys.modules["some_library"]


def both(inner, front, value=None):
    return inner(front), value


def quantile(front, level=0.5):
    return float(np.quantile(front.objectives, level))


class Wrapper:
    def __init__(self, inner, value):
        update_wrapper(self, inner, updated=())
        self.value = value

    def __call__(self, front):
        return self.__wrapped__(front), self.value


def with_partial_method(inner, value):
    call = partialmethod(lambda self, front, value: (inner(front), value), value=value)
    return type("Metric", (), {"__call__": call})()


LAYERS = [
    *(
        getattr(module, name)
        for module in (USERS, INSTALLED)
        for name in ("closure", "default", "keyword", "decorated", "attribute")
    ),
    lambda inner, value: partial(both, inner, value=value),
    lambda inner, value: update_wrapper(partial(both, inner, value=value), both),
    lambda inner, value: wraps(both)(partial(USERS.closure(inner, value))),
    Wrapper,
    lambda inner, value: Wrapper(inner, value).__call__,
    with_partial_method,
]
VALUES = [0, 1, 1.5, "1", None, (1, 2), (2, 1), {"a": 1}, {"a": 2}, np.arange(2), np.ones(2), min]


def key(metric):
    return identify(metric).user_code


@settings(max_examples=150, derandomize=True, deadline=None)
@given(st.lists(st.sampled_from(LAYERS), min_size=1, max_size=3), st.data())
def test_functions_that_differ_in_one_value_at_any_depth_have_different_keys(layers, data):
    depth = data.draw(st.integers(0, len(layers) - 1))
    one, other = data.draw(st.permutations(VALUES))[:2]

    def built(value):
        metric = len
        for at, layer in enumerate(layers):
            metric = layer(metric, value if at == depth else 7)
        return metric

    assert key(built(one)) == key(built(one)) != key(built(other))


def test_two_metrics_of_one_function_have_their_own_values():
    levels = {"low": 0.1, "high": 0.9}
    metrics = {n: update_wrapper(partial(quantile, level=at), quantile) for n, at in levels.items()}
    table = dm.run_study(PROBLEMS, [QUICK["md"]], 1, metrics=metrics, workers=1)
    assert (table.low < table.high).all()


def test_a_librarys_nameless_functions_differ():
    assert key(INSTALLED.first) != key(INSTALLED.second)


def test_numbas_options_count_if_they_change_arithmetic():
    assert key(numba.njit(both)) == key(numba.njit(nogil=True)(both))
    assert key(numba.njit(both)) != key(numba.njit(fastmath=True)(both))


def test_a_module_that_is_passed_on_counts_whole():
    def reading(level):
        config = ModuleType("config")
        config.level = level
        return lambda front: vars(config)["level"]

    assert key(reading(1)) == key(reading(1)) != key(reading(2))


@pytest.mark.parametrize("named", ["path", "text", "constant"])
def test_a_file_that_a_metric_names_counts_by_its_content(tmp_path, monkeypatch, named):
    monkeypatch.chdir(tmp_path)
    path = tmp_path / "best.txt"
    metric = {
        "path": USERS.closure(np.loadtxt, path),
        "text": USERS.closure(np.loadtxt, str(path)),
        "constant": lambda front: np.loadtxt("best.txt"),
    }[named]
    keys = []
    for content in "112":
        path.write_text(content)
        keys.append(key(metric))
    assert keys[0] == keys[1] != keys[2]


@pytest.mark.parametrize(
    "hidden", [(n for n in range(3)), np.frompyfunc(abs, 1, 1), lambda: globals()["VALUES"]]
)
def test_what_cannot_be_read_is_never_reused(hidden, caplog):
    metrics = {"mine": USERS.closure(len, hidden)}
    studies = [define_study(PROBLEMS, ["meands"], 1, metrics=metrics) for _ in range(2)]
    for table, distinct in (("runs", 1), ("metrics", 2)):
        assert len({next(experiments_of(study, table)).key for study in studies}) == distinct
    assert "mine uses" in caplog.text and "computed anew each time" in caplog.text


def test_names_and_units_count_for_a_metric_and_plans_to_start_from_for_a_run():
    values = [[3, 1], [1, 4]]
    plain = dm.Knapsack(values, [[2, 3]], [4])
    problems = {
        "plain": plain,
        "named": dm.Knapsack(values, [[2, 3]], [4], dm.Labels(objectives=["f2", "f1"])),
        "tenths": dm.Knapsack(values, [[0.2, 0.3]], [0.4]),
        "started": plain.starting_from(np.eye(2)),
    }
    study = define_study(problems, ["meands"], 1, metrics={"mine": quantile})
    for table, distinct in (("runs", 2), ("metrics", 4)):
        assert len({e.description["experiment"] for e in experiments_of(study, table)}) == distinct

"""test_exact holds `polish` to enumeration on small knapsacks, with ties and rules."""

from itertools import count

import numpy as np
import pytest
from scipy.optimize import Bounds, milp

import dmeands as dm
from dmeands.cli import main
from dmeands.polishing import driver as polishing
from dmeands.polishing import flips
from dmeands.polishing.first_phase import first_plans
from dmeands.polishing.local_search import LocalSearch


def points(front):
    return set(map(tuple, front.objectives.tolist()))


def random_front(knapsack, share=0.3):
    return dm.Front.of(knapsack, np.random.default_rng(0).random((50, knapsack.n_items)) < share)


def assert_no_worse(polished, front):
    assert polished.knapsack.fits(polished.solutions).all()
    assert np.array_equal(polished.knapsack.evaluate(polished.solutions), polished.objectives)
    both = dm.Front.of(front.knapsack, np.vstack([polished.solutions, front.solutions]))
    assert points(both) == points(polished)
    assert len(both) == len(polished)


def searched(knapsack, levels, work=2**20):
    search = LocalSearch(knapsack, knapsack.first_plan[None], levels)
    while not search.finished:
        search.advance(work)
    return search.front()


def interrupt_at(monkeypatch, step):
    advance, steps = LocalSearch.advance, count()

    def interrupted(search, work):
        if next(steps) == step:
            raise KeyboardInterrupt
        advance(search, 2**16)

    monkeypatch.setattr(LocalSearch, "advance", interrupted)


@pytest.mark.parametrize("seed", range(5))
def test_the_walk_and_the_table_make_up_every_cheap_set(seed):
    rng, size, tabled, most = np.random.default_rng(seed), 10, 4, 6.5
    found = flips.new_flips(size)
    found.costs[:size], found.loads[:size] = (
        np.sort(rng.integers(-3, 9, size)),
        rng.normal(size=size),
    )
    found.rebates[1:], found.path[0] = np.minimum(found.costs[:size], 0).cumsum(), size
    entries = flips.tabulate(found, tabled, most)
    table, loads = found.table[:entries], found.table_loads[:entries]
    bits = np.arange(2**size)[:, None] >> np.arange(size) & 1
    assert np.allclose(loads, bits[table] @ found.loads[:size])
    for load in [*loads, -99, 99]:
        assert flips.count_up_to(found, entries, load) == (loads <= load).sum()
    sets, depth = [*table], 0
    while depth := flips.walk_on(found, depth, tabled, most):
        sets += [*(table + (1 << found.path[1 : depth + 1]).sum())]
    assert len(set(sets)) == len(sets)
    assert set(sets) >= set(np.flatnonzero(bits @ found.costs[:size] <= most))


@pytest.mark.parametrize("rules", [{}, {"requires": [(i, i + 1) for i in range(0, 20, 2)]}])
def test_finds_nearly_all_of_a_front_from_the_empty_knapsack(rules):
    numbers = np.random.default_rng(1).integers(1, 300, (3, 70))
    knapsack = dm.Knapsack(numbers[:2], numbers[2:], [numbers[2].sum() // 2], **rules)
    exact = points(dm.exact_front(knapsack))
    assert len(points(searched(knapsack, 3)) & exact) >= 0.95 * len(exact)


@pytest.mark.parametrize("ruled", [False, True])
def test_the_first_phase_comes_near_the_front_all_along_it(ruled):
    rng = np.random.default_rng(2)
    numbers, pairs = rng.integers(1, 100, (4, 300)), rng.permutation(300).reshape(-1, 2)
    rules = {"requires": pairs[:120], "excludes": pairs[120:], "required": [0], "absent": [1]}
    rules["floors"] = [None, numbers[3].sum() * 0.45]
    limits = [numbers[2].sum() * 0.4, numbers[3].sum()]
    knapsack = dm.Knapsack(numbers[:2], numbers[2:], limits, **rules if ruled else {})
    plans = first_plans(knapsack)
    assert knapsack.fits(plans).all()
    for direction in np.array([[1, 4], [1, 1], [4, 1]]):
        worth = direction @ knapsack.values
        bound = -milp(
            -worth, bounds=Bounds(0, 1), constraints=knapsack.linear_form().constraint()
        ).fun
        assert (plans @ worth).max() >= 0.97 * bound
    assert first_plans(knapsack, seconds=0).shape == (0, 300)


def test_pauses_change_nothing():
    knapsack = dm.generate(3, 30, changes=0).environments[0]
    assert np.array_equal(searched(knapsack, 2, 300).solutions, searched(knapsack, 2).solutions)


@pytest.mark.parametrize(("objectives", "items"), [(2, 2000), (8, 100), (64, 70)])
@pytest.mark.parametrize("seconds", [1e-9, 0.05])
def test_never_loses_to_its_input(objectives, items, seconds):
    front = random_front(dm.generate(objectives, items, changes=0).environments[0])
    assert_no_worse(dm.polish(front, seconds), front)


def test_ends_at_its_limit_and_shows_progress(monkeypatch, capsys):
    now, advance, tqdm = [0.0], LocalSearch.advance, polishing.tqdm

    def slow(search, _):
        now[0] += 0.1
        advance(search, 100)

    monkeypatch.setattr(LocalSearch, "advance", slow)
    monkeypatch.setattr(polishing, "clock", lambda: now[0])
    monkeypatch.setattr(polishing, "tqdm", lambda **o: tqdm(**o | {"delay": 0, "mininterval": 0}))
    front = random_front(dm.generate(4, 100, changes=0).environments[0])
    size = len(dm.polish(front, seconds=10))
    assert 9.5 <= now[0] <= 10
    assert f"{size:,} solutions" in capsys.readouterr().err
    dm.polish(front, seconds=1, progress=False)
    assert not capsys.readouterr().err


def test_an_empty_front_is_filled_and_the_search_ends_by_itself():
    knapsack = dm.generate(3, 16, changes=0).environments[0]
    empty = random_front(knapsack).where(at_least={"f1": 10**9})
    assert points(dm.polish(empty, seconds=10**6)) == points(dm.exact_front(knapsack))


def test_ctrl_c_keeps_what_was_found(monkeypatch):
    front = random_front(dm.generate(4, 100, changes=0).environments[0])
    interrupt_at(monkeypatch, 3)
    with pytest.warns(UserWarning, match="interrupted"):
        polished = dm.polish(front, 100)
    assert_no_worse(polished, front)
    assert points(polished) != points(front)


def test_ctrl_c_stops_the_program_where_a_partial_front_is_not_wanted(monkeypatch):
    front = random_front(dm.generate(4, 100, changes=0).environments[0])
    interrupt_at(monkeypatch, 3)
    with pytest.raises(KeyboardInterrupt):
        dm.polish(front, 100, partial=False)


def test_stops_before_memory_runs_out(monkeypatch):
    monkeypatch.setattr(polishing, "_MOST_BYTES", 10**5)
    front = random_front(dm.generate(8, 100, changes=0).environments[0])
    with pytest.warns(UserWarning, match="to save memory"):
        assert_no_worse(dm.polish(front, 100), front)


def test_bad_input_is_named():
    knapsack = dm.generate(2, 5, changes=0).environments[0]
    with pytest.raises(ValueError, match=r"one Front.*not a Knapsack"):
        dm.polish(knapsack)
    with pytest.raises(ValueError, match="seconds must be greater than 0"):
        dm.polish(random_front(knapsack), seconds=0)


@pytest.mark.parametrize(("step", "status"), [(-1, 0), (1, 130)])
def test_the_command_writes_the_polished_front(tmp_path, monkeypatch, step, status):
    table, out = tmp_path / "halls.csv", tmp_path / "front.csv"
    rows = ["spring,Dear,5,5,9", "spring,Cheap,5,5,6", "spring,capacity,,,10"]
    rows += [row.replace("spring", "summer") for row in rows]
    table.write_text("\n".join(["environment,item,max:a,max:b,weight:cost", *rows]))
    interrupt_at(monkeypatch, step)
    assert main(["solve", str(table), "--polish", "60", "--out", str(out)]) == status
    header, spring, _ = (line.split(",") for line in out.read_text().splitlines())
    assert spring[header.index("weight:cost")] == "6"
    assert main(["solve", str(table), "--polish", "0"]) == 2

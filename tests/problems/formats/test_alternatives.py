"""Groups of which at most one item, or exactly one, is taken."""

import itertools
import json
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import dmeands as dm
from dmeands.exact.dynamic_programme import DynamicProgramme
from dmeands.problems import item_rules

TABLE = (Path(__file__).parent / "data/cases/alternatives.csv").read_text()


@pytest.fixture
def read(tmp_path):
    def read(text):
        (path := tmp_path / "table.csv").write_text(text)
        return dm.read_instance(path)

    return read


def points(front):
    return set(map(tuple, front.objectives.tolist()))


def test_one_hall_and_one_kind_of_transport(read):
    (knapsack,) = read(TABLE).environments
    for name in dm.ALGORITHMS:
        assert points(dm.solve(knapsack, name, evaluations=1200).fronts[0]) == {(17, 11), (12, 15)}
    assert points(dm.exact_front(knapsack)) == {(17, 11), (12, 15)}
    assert list(dm.exact_front(knapsack).to_frame()) == ["gain", "reach", "weight:cost", "items"]


@settings(max_examples=25, derandomize=True, deadline=None, database=None)
@given(st.integers(0, 10**6), st.sampled_from([1, 3, 16]))
def test_groups_agree_with_enumeration_as_pairs_and_as_limits(seed, most_paired):
    rng, n = np.random.default_rng(seed), 10
    values, weights = rng.integers(-3, 20, (2, n)), rng.integers(1, 9, (1, n))
    groups = [rng.choice(n, rng.integers(1, 6), replace=False) for _ in range(4)]  # They overlap.
    plans = np.array(list(itertools.product([False, True], repeat=n)))
    taken = np.array([plans[:, group].sum(axis=1) for group in groups])
    allowed = (taken <= 1).all(axis=0) & taken[2:].all(axis=0) & (plans @ weights[0] <= 16)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(item_rules, "_MOST_PAIRED", most_paired)
        knapsack = dm.Knapsack(
            values, weights, [16], at_most_one_of=groups[:2], exactly_one_of=groups[2:]
        )
        form = knapsack.linear_form()
        assert (knapsack.fits(plans) == allowed).all()
        assert ((form.matrix @ plans.T <= form.limits[:, None]).all(axis=0) == allowed).all()
        if not allowed.any():
            with pytest.raises(ValueError, match=r"no plan exists.*must be taken"):
                knapsack.check_possible()
            return
        programme = DynamicProgramme(knapsack)
        while programme.settled < 1:
            programme.advance()
        for front in (
            programme.front(),
            dm.exact_front(knapsack),
            dm.polish(dm.Front.of(knapsack, knapsack.first_plan)),
            dm.solve(knapsack, "guided-greedy", evaluations=10_000).fronts[0],
        ):
            assert knapsack.fits(front.solutions).all()
            assert points(front) == points(dm.Front.of(knapsack, plans[allowed]))


@pytest.mark.parametrize("rule", item_rules.GROUP_RULES)
def test_a_group_of_2000_is_one_limit_and_is_solved(rule):
    values = np.random.default_rng(0).integers(1, 1000, (2, 2000))
    knapsack = dm.Knapsack(values, np.ones((0, 2000)), [], **{rule: range(2000)})
    assert not len(knapsack.item_rules.clashes()) and len(knapsack.whole.weights) <= 2
    front = dm.solve(knapsack, "guided-greedy", evaluations=5000).fronts[0]
    assert points(front) == points(dm.Front.of(knapsack, np.eye(2000, dtype=bool)))


def test_many_small_groups_need_one_limit_between_them():
    rng, groups = np.random.default_rng(0), np.arange(900).reshape(300, 3)
    numbers = rng.integers(1, 99, (2, 900)), rng.integers(1, 99, (1, 900)), [12_000]
    knapsack = dm.Knapsack(*numbers, exactly_one_of=groups)
    front = dm.solve(knapsack, "guided-greedy", evaluations=300).fronts[0]
    assert len(knapsack.whole.weights) == 2 and len(front) > 1
    assert (front.solutions[:, groups].sum(axis=2) == 1).all()


def test_a_conflict_names_the_group(read):
    with pytest.raises(ValueError, match="'cost' is 2; one of 'Hall' must be taken"):
        dm.solve(
            read(
                TABLE.replace("at most", "exactly").replace(",9\n", ",2\n").replace("Transport", "")
            )
        )


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "json"])
def test_groups_are_written_and_read_back(tmp_path, suffix):
    numbers = [[1, 2, 3, 4], [4, 3, 2, 1]], [[1, 1, 1, 1]], [3], dm.Labels(list("abcd"))
    rules = {"at_most_one_of": {"x; y": ["a", "b"], "z": ["b", "c"]}, "exactly_one_of": [1, 2, 3]}
    problem = dm.DynamicKnapsack([dm.Knapsack(*numbers, **rules), dm.Knapsack(*numbers)])
    dm.write_instance(problem, path := tmp_path / f"problem.{suffix}")
    with pytest.warns(match="no item in environment") if suffix != "json" else np.errstate():
        copy = dm.read_instance(path)
    assert copy.digest == problem.digest
    assert list(copy.environments[0].item_rules.at_most_one_of) == ["x; y", "z"]
    assert suffix != "json" or json.loads(path.read_text())["version"] == 2


def test_the_digest_follows_the_groups_and_not_their_names_or_order():
    def digest(**rules):
        return dm.Knapsack([[1, 2, 3], [3, 2, 1]], [[1, 1, 1]], [3], **rules).digest

    same = digest(at_most_one_of={"a": [0, 1], "b": [1, 2]})
    assert same == digest(at_most_one_of=[[2, 1], [1, 0]]) != digest(at_most_one_of=[0, 1, 2])
    assert same != digest(exactly_one_of=[[0, 1], [1, 2]])


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "edits",
    [
        {"at most one of": "At_most_one_of:"},
        {"Large hall,Hall": "Large hall, hall"},
        {"Large hall,Hall": "Large hall,\uff28all."},
        {"Small hall,Hall": "Small hall,1.0", "Large hall,Hall": "Large hall,1"},
    ],
)
def test_other_spellings_are_the_same_table(read, edits):
    text = TABLE
    for old, new in edits.items():
        text = text.replace(old, new)
    assert read(text).digest == read(TABLE).digest


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("at most one of", "at most 1 of", "headed 'at most one of' or 'exactly one of'"),
        ("at most one of", "exacly one off", "headed 'at most one of' or 'exactly one of'"),
        ("Transport", "0", "could be a group or stand for none"),
        ("Bus,Transport", "Bus,Tram", "'Tram' is an item that is not in this group"),
        ("Bus,Transport", 'Bus,"Hall, Transport"', "separate with ';'"),
        ("capacity,,", "capacity,Hall,", "the capacity is no item"),
    ],
)
def test_a_doubtful_group_is_refused(read, old, new, cause):
    with pytest.raises(ValueError, match=cause):
        read(TABLE.replace(old, new))


def test_a_word_in_both_columns_is_refused(read):
    with pytest.raises(ValueError, match="'x' is also in the other column"):
        read("item,max:a,max:b,at most one of,exactly one of\nA,1,2,x,\nB,2,1,,x\n")


@pytest.mark.parametrize(
    ("old", "new", "warning"),
    [
        ("Bus,Transport", "Bus,Trasnport", "only one item.*'Trasnport' \\(row 4\\)"),
        ("at most one of", "group", "left out.*'at most one of' or 'exactly one of'"),
        ("at most one of", "Category", "left out.*'at most one of' or 'exactly one of'"),
    ],
)
def test_a_likely_slip_gets_a_warning(read, old, new, warning):
    with pytest.warns(match=warning):
        read(TABLE.replace(old, new))

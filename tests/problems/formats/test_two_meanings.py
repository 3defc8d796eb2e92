"""Input that can be taken in two ways is read rightly, warned of, or refused."""

import itertools
import re
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import dmeands as dm
from dmeands.problems import linear

pytestmark = pytest.mark.filterwarnings("error")

CASES = Path(__file__).parent / "data" / "cases"
MANUAL = Path(__file__).parents[3] / "book" / "manual" / "files.md"


def front_of(problem):
    return set(map(tuple, dm.exact_front(problem).objectives.tolist()))


def numbered(names=(1, 2, 3), **rules):
    return dm.Knapsack([[1, 9, 3], [1, 3, 8]], [[4, 3, 3]], [7], dm.Labels(names), **rules)


@pytest.mark.parametrize(
    "rule", ["requires", "excludes", "at_most_one_of", "exactly_one_of", "required", "absent"]
)
def test_numbers_that_may_be_names_are_positions_with_a_warning(rule):
    def rules(*items):
        return {rule: items if rule in ("required", "absent") else [items]}

    with pytest.warns(match="read as positions.*'2' for that item, or '1' for the item named so"):
        knapsack = numbered(**rules(2, 1))
    assert knapsack.digest == numbered(**rules("3", "2")).digest


def test_numbers_with_one_meaning_need_no_warning():
    assert front_of(numbered(requires={"2": "1"})) == {(10, 4), (4, 9)}
    for names in ((0, 1, 2), "abc", ()):
        assert numbered(names, requires={2: 1}).item_rules.requires.tolist() == [[2, 1]]
    assert numbered(requires={2: 0}).item_rules.requires.tolist() == [[2, 0]]
    with pytest.raises(ValueError, match="for the item of that name, write '3'"):
        numbered(requires={3: 1})


def test_names_that_pandas_saved_as_floats():
    assert front_of(dm.read_instance(CASES / "requires-from-pandas.csv")) == {(10, 4), (6, 11)}


def test_thousands_after_a_currency():
    path = CASES / "thousands-after-a-currency.csv"
    with pytest.raises(ValueError, match=r"row 2.*'€ 48.000' is ambiguous.*--decimal , for thou"):
        dm.read_instance(path)
    assert front_of(dm.read_instance(path, decimal=",")) == {(1210, 27)}
    assert front_of(dm.read_instance(path, decimal=".")) == {(970, 20)}


@pytest.fixture
def costs(tmp_path):
    def costs(*cells, separator=",", heading="cost", other="2.5"):
        *prices, capacity = cells
        rows = [["item", "max:a", "max:b", f"weight:{heading}"]]
        rows += [[f"i{at}", "1", other, price] for at, price in enumerate(prices)]
        rows.append(["capacity", "", "", capacity])
        (path := tmp_path / "t").write_text("\n".join(map(separator.join, rows)), "utf-8")
        return dm.read_instance(path).environments[0].weights[0].tolist()

    return costs


@pytest.mark.parametrize("separator", ",;\t|")
@pytest.mark.parametrize(
    "cells", [("48.000 €", "950 €", "900 €"), ("48.000", "$950", "9"), ("£950", "£800", "£2.000")]
)
def test_money_is_in_doubt_whatever_the_separator_and_the_other_columns(costs, cells, separator):
    with pytest.raises(ValueError, match="is ambiguous beside"):
        costs(*cells, separator=separator)


def test_money_is_in_doubt_after_a_comma_and_under_a_currencys_heading(costs):
    with pytest.raises(ValueError, match=r"--decimal \. for thousands"):
        costs("€ 48,000", "€ 950", "€ 999", separator=";", other="2,5")
    with pytest.raises(ValueError, match="is ambiguous beside"):
        costs("48.000", "950", "999", heading="cost (EUR)")


def test_prices_that_all_have_three_decimals_are_read_with_a_warning(costs):
    with pytest.warns(match="'€ 1.459' was read as having three decimals"):
        assert costs("€ 1.459", "€ 0.999", "€ 5") == [1.459, 0.999]


def test_what_is_not_money_or_shows_its_mark_is_not_in_doubt(costs):
    assert costs("1.125", "2", "3") == [1.125, 2]
    assert costs("€ 1.125", "€ 2", "€ 0.50", "€ 3") == [1.125, 2, 0.5]


@pytest.mark.parametrize(
    ("name", "kind", "front"),
    [
        ("budget.pb", "Pabulib's format", {(5, 2)}),
        (
            "next-release.txt",
            "next-release problem",
            {(0, 0), (20, -6), (30, -8), (45, -10), (65, -12), (75, -18), (95, -20)},
        ),
    ],
)
def test_a_foreign_format_is_named_and_the_manual_converts_it(monkeypatch, name, kind, front):
    with pytest.raises(ValueError, match=f"{kind}.*'Other formats'"):
        dm.read_instance(CASES / name)
    section = MANUAL.read_text("utf-8").partition("\n## Other formats\n")[2]
    (code,) = [c for c in re.findall(r"```python\n(.*?)```", section, re.DOTALL) if name in c]
    monkeypatch.chdir(CASES)
    exec(code, names := {"dm": dm})
    assert front_of(names["knapsack"]) == front


def test_an_exact_fit_of_large_sums_is_found():
    total = [17322538254]
    knapsack = dm.Knapsack(
        [[1, 2, 3, 4], [4, 3, 2, 1]], [[13484749271, 3837788983, 1, 8]], total, floors=total
    )
    assert dm.solve(knapsack, evaluations=1200).fronts[0].objectives.tolist() == [[3, 7]]


@settings(max_examples=60, derandomize=True, deadline=None, database=None)
@given(st.integers(0, 10**6), st.integers(3, 17), st.integers(0, 1))
def test_no_plan_exists_only_if_enumeration_finds_none(seed, digits, miss):
    rng = np.random.default_rng(seed)
    weights = rng.integers(-2, 9, 7) + rng.integers(-(10**digits) // 4, 10**digits, 7) * (
        rng.random(7) < 0.6
    )
    total = int(weights @ rng.integers(0, 2, 7)) + miss
    knapsack = dm.Knapsack(np.ones((2, 7)), [weights], [total], floors=[total])
    possible = knapsack.fits(list(itertools.product([0, 1], repeat=7))).any()
    form = knapsack.linear_form()
    assert (linear._search(form, form.in_digits(), np.inf) is not None) == possible
    if possible:
        assert knapsack.fits(knapsack.first_plan)
    else:
        with pytest.raises(ValueError, match="no plan exists"):
            knapsack.check_possible()


def test_a_solver_gets_32_bit_indices():
    matrix = numbered(requires={"2": "1"}).linear_form().constraint().A
    assert matrix.indices.dtype == matrix.indptr.dtype == np.int32

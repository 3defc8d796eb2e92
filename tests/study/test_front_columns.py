"""A column of a file is not always an objective, and a line is not always a point."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dmeands.study import export, read_fronts

NAMES = {"instance": "p", "algorithm": "x"}
POINTS = [[1, 3], [3, 1]]


@pytest.fixture
def read(tmp_path):
    def read(text, **options):
        (path := tmp_path / "points.txt").write_text(text, encoding="utf-8")
        return read_fronts(path, **NAMES, **{"senses": "min"} | options)

    return read


def points_of(fronts):
    return fronts.iloc[:, 4:].to_numpy().tolist()


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("# NumberOfVariables=1\n# NumberOfObjectives=2\n0.5 1 3\n0.2 3 1\n#\n", {}),
        ("# Variables = 2\n# Objectives = 2\n1 3\n3 1\n#\n", {}),
        (
            "# NumberOfVariables=1\n# NumberOfObjectives=2\n# NumberOfConstraints=1\n"
            "rO0ABX 1 3 0.0\nrO0ABY 3 1 0.0\n#\n",
            {},
        ),
        ("//NFE=50\n1 3\n3 1\n#\n", {}),
        ("//NFE=50\n//ElapsedTime=0.2\n1 3\n//Note=a\n3 1\n#\n", {}),
        (",cost,risk\n0,1,3\n1,3,1\n", {}),
        (",0,1\n0,1,3\n1,3,1\n", {}),
        ('"cost" "risk"\n"1" 1 3\n"2" 3 1\n', {}),
        ("0\t1\n1\t3\n3\t1\n", {"header": True}),
        ("sep=;\ncost;risk\n1;3\n3;1\n", {}),
        ("sep=:\n1:3\n3:1\n", {}),
        ("cost|risk\n1|3\n3|1\n", {}),
        ("Results of 2024, run 3\n\nmin:a;min:b;note\n1;3;good\n3;1;\n", {}),
        ("The final front of NSGA-II\n1 3\n3 1\n", {}),
        ("Results,\n,\ncost,risk\n1,3\n3,1\n", {}),
        ("1\t\t3\n3\t1\n", {}),
        ("x1,x2,cost,risk,cv\n7,8,1,3,0\n9,9,3,1,0\n", {"columns": ["cost", "risk"]}),
        ("name,min:a,min:b\nfirst,1,3\nsecond,3,1\n", {"columns": ["a", "b"]}),
        ("0.5 3 1\n0.2 1 3\n", {"columns": [-1, 1]}),
        ("Var1,Var2,Var3\n0.5,1,3\n0.2,3,1\n", {"columns": slice(1, None)}),
        ("cost,risk\n-1,3\n-3,1\n", {"senses": {"risk": "min", "cost": "negated"}}),
    ],
)
def test_only_the_objectives_are_read_and_the_note_counts_them(read, text, options):
    fronts = read(text, **options)
    assert points_of(fronts) == POINTS and fronts["seed"].nunique() == 1
    assert "2 objectives" in fronts.attrs["note"]


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("0\t1\n10.5\t40\n20\t30\n30\t15\n", {}, "line 1 may be pandas' headings.*header=True"),
        ("0 1 2\n5 6 7\n", {}, "pandas' headings"),
        ("# NumberOfObjectives=2\n0.5 1 3\n", {}, "states 2 objectives.*columns="),
        ("0,5.5,6\n1,6.5,5\n", {}, "'f1' only counts.*columns="),
        ("id,cost,risk\n1,5,9\n2,7,7\n3,9,5\n", {}, "'id' only counts"),
        ("5 9 0\n9 5 0\n", {}, "'f3' only counts"),
        ("x1,x2,f1,f2\n0.3,0.4,5,9\n", {}, "more than one kind.*columns="),
        (",a,b\n0,1,3\nmean,2,2\n", {}, "'mean' is not a row number"),
        ("//NFE=50\n5 5\n6 4\n#\n//NFE=100\n1 3\n3 1\n#\n", {}, "stages of one run"),
        ("a,b\n1,5,3\n3,5,1\n", {}, "line 2 has 3 values, but line 1 has 2"),
        ("cost,time\nEUR,s\n1,3\n3,1\n", {}, "lines 1 and 2 could each hold the headings"),
        ("Run 1\n1 3\n3 1\n", {}, "line 1.*title"),
        ("a,b\n1,3\n", {"columns": ["a", "c"]}, "unknown column 'c'"),
        ("1,3\n", {"columns": [0, 2]}, "no column 2"),
        ("1,3\n", {"columns": [0, 0]}, "each of them once"),
        ("a,b\n1,3\n", {"senses": {"a": "min", "c": "min"}}, "unknown objective 'c'"),
    ],
)
def test_what_could_be_read_in_two_ways_is_refused(read, text, options, message):
    with pytest.raises(ValueError, match=message):
        read(text, **options)


def test_the_caller_can_settle_a_doubt(read):
    assert points_of(read("0 1\n1 0\n", header=False)) == [[0, 1], [1, 0]]
    for options in ({"columns": range(3)}, {"senses": ["min"] * 3}):
        assert points_of(read("5 9 0\n9 5 0\n", **options)) == [[5, 9, 0], [9, 5, 0]]


@pytest.mark.parametrize("name", ["a;b", "a|b", "a\tb", "a, b", "=a"])
def test_our_own_file_is_read_whatever_its_objectives_are_called(tmp_path, name):
    run = NAMES | {"seed": 0, "environment": 0}
    export(
        table := pd.DataFrame(run | {f"max:{name}": [1, 2], "max:c": [2, 1]}), tmp_path / "a.csv"
    )
    pd.testing.assert_frame_equal(read_fronts(tmp_path / "a.csv"), table)


@pytest.mark.parametrize("index", [None, "seed", "Run", ["seed", "environment"]])
def test_parquet_may_have_keys_in_its_index_and_unnamed_columns(tmp_path, index):
    table = pd.DataFrame(POINTS, columns=["0", "1"], index=[5, 9])
    if index:
        keys = {name: [4, 7] for name in np.atleast_1d(index).tolist()}
        table = table.assign(**keys).set_index(index)
    else:
        table.columns = [0, 1]
    table.to_parquet(tmp_path / "a.parquet")
    fronts = read_fronts(tmp_path / "a.parquet", senses="min", **NAMES)
    assert list(fronts)[4:] == ["min:f1", "min:f2"] and points_of(fronts) == POINTS
    assert list(fronts["seed"]) == ([4, 7] if index else [0, 0])


@settings(derandomize=True, max_examples=40, deadline=None)
@given(
    st.integers(0, 10**6),
    st.sampled_from(",;\t| "),
    st.sampled_from([None, list("abc")]),
    st.sampled_from(["", "Results\n", "# made today\n\n"]),
)
def test_what_pandas_writes_is_read_back(tmp_path_factory, seed, separator, names, title):
    table = pd.DataFrame(np.random.default_rng(seed).normal(0, 50, (4, 3)), columns=names)
    text = table.to_csv(sep=separator, header=bool(names), index=bool(names) and separator != " ")
    (path := tmp_path_factory.mktemp("points") / "a.txt").write_text(title + text, newline="")
    assert points_of(read_fronts(path, senses="min", **NAMES)) == table.to_numpy().tolist()

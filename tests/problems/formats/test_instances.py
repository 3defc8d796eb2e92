"""The benchmark formats, our own, and what all files have in common."""

import gzip
import json
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dmeands.problems.formats import read_instance, read_published_front, write_instance
from dmeands.problems.formats.files import check_output, replacing
from dmeands.problems.generator import generate
from dmeands.problems.knapsack import DynamicKnapsack, Knapsack, Labels
from dmeands.problems.limits import MAX_FILE_BYTES

PUBLIC = Path(__file__).parents[4] / "shared" / "instances"
VERSION_1 = (Path(__file__).parent / "data" / "instance-version-1.json").read_text("utf-8")
ZITZLER = """\
knapsack problem specification (2 knapsacks, 2 items)
=
knapsack 1:
 capacity: +7.5
 item 1:
  weight: +2
  profit: +11
 item 2:
  weight: +6
  profit: +22
=
knapsack 2:
 capacity: +9
 item 1:
  weight: +3
  profit: +33
 item 2:
  weight: +4
  profit: +44
"""
MOBKP = "3 2\n10\n5 1 4\n5 3 2\n6 5 3\n2\n4 6\n5 3\n"


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        path = tmp_path / "instance"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_instance(path, **options)

    return read


def numbers(knapsack):
    return knapsack.values.tolist(), knapsack.weights.tolist(), knapsack.capacities.tolist()


def test_zitzler(read):
    (knapsack,) = read(ZITZLER).environments
    assert numbers(knapsack) == ([[11, 22], [33, 44]], [[2, 6], [3, 4]], [7.5, 9])


def test_a_zitzler_file_that_may_be_cut_inside_its_last_number_says_so(read):
    with pytest.warns(UserWarning, match="cut short, so was its last profit, 4$"):
        read(ZITZLER[:-2])


def test_mobkp_and_its_front(read, tmp_path):
    (knapsack,) = read(MOBKP).environments
    assert numbers(knapsack) == ([[1, 3, 5], [4, 2, 3]], [[5, 5, 6]], [10])
    front = read_published_front(tmp_path / "instance")
    assert (front.tolist(), front.dtype.kind) == ([[4, 6], [5, 3]], "i")


@pytest.mark.parametrize("text", [ZITZLER, "1 2\n10\n5 1 4\n0\n"])
def test_a_file_with_no_published_front_says_so(read, tmp_path, text):
    read(text)
    with pytest.raises(ValueError, match="front"):
        read_published_front(tmp_path / "instance")


def test_version_1_files_stay_readable(read):
    spring, autumn = read(VERSION_1).environments
    assert numbers(spring) == ([[12.5, 8], [-4, -2]], [[0.1, 0.2]], [0.3])
    assert numbers(autumn) == ([[12, 9], [-4, -1]], [[3, 2]], [4])
    assert autumn.labels == Labels(
        ("Roof", "Café"), ("gain", "risk"), ("cost",), (False, True), "autumn"
    )


@pytest.mark.parametrize("text", [ZITZLER, MOBKP, VERSION_1], ids=["zitzler", "mobkp", "json"])
class TestEachFormat:
    @pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
    @pytest.mark.parametrize("line_end", ["\r\n", "\r", " \t\n\n  "])
    def test_encodings_line_ends_and_spacing(self, read, text, encoding, line_end):
        saved = ("\n" + text).replace(" ", "  ").replace("(", "( ").replace("\n", line_end)
        assert read(saved.encode(encoding)).digest == read(text).digest

    def test_every_cut_before_the_last_number_is_refused_with_its_line(self, read, text):
        for end in range(1, len(text) - 2):
            with pytest.raises(ValueError, match=r"instance: line \d+[:,] [^\n]+$"):
                read(text[:end])

    def test_damage_is_read_or_refused_but_never_crashes(self, read, text):
        rng = np.random.default_rng(0)
        refused = 0
        for _ in range(300):
            data = bytearray(text.replace("é", "e").encode())
            data[rng.integers(len(data))] = rng.choice(list(b'-.,:"[]{}e09 \n\0'))
            try:
                read(bytes(data))
            except ValueError as error:
                assert "\n" not in str(error)
                refused += 1
        assert refused > 100


@pytest.mark.parametrize(
    ("text", "old", "new", "cause"),
    [
        (ZITZLER, "+6", "-6", "line 9: the weight of item 2 must not be negative"),
        (ZITZLER, "+9", "-9", "line 13: the capacity of knapsack 2 must not be negative"),
        (ZITZLER, "+22", "NaN", "line 10: .*'NaN' is not a number"),
        (ZITZLER, "+22", "1e30", "line 10: .*too large"),
        (ZITZLER, "2 items", "3 items", "line 12: expected 'item 3:' of knapsack 1"),
        (ZITZLER, "2 items", "999999999 items", "line 1: .*at most 100,000"),
        (ZITZLER, "+44", "+44\nitem 3:", "line 20: expected the end of the file"),
        (MOBKP, "5 3 2", "5 3", "line 4: item 2 of 3 .* needs 3 number"),
        (MOBKP, "5 3 2", "-5 3 2", "line 4: .*negative"),
        (MOBKP, "\n2\n", "\n999999999999\n", "line 8: the file is cut short"),
        (MOBKP, "3 2\n10", "3 1\n10", "line 1: the number of objectives"),
        (VERSION_1, '"version": 1', '"version": 3', "version 3.*upgrade"),
        (VERSION_1, "dmeands-instance", "other", "not an instance"),
        (VERSION_1, "[12,9]", "[12,NaN]", r"environment 2 \(from line 15\): .*NaN"),
        (VERSION_1, "[12,9]", "[12,true]", "list of numbers"),
        (VERSION_1, "[12,9]", "[12]", "mismatched shapes"),
        (VERSION_1, "[12,9]", f"[12,{10**30}]", "too large"),
        (VERSION_1, "[4]", "[-4]", "negative"),
        (VERSION_1, "[4]", '[4], "capacities": [5]', "repeated"),
        (VERSION_1, '"negated"', '"negate"', "did you mean 'negated'"),
        (VERSION_1, "[false,true]", '["no","yes"]', "list of bool"),
        (VERSION_1, "[4]", "[" * 200_000, "nested"),
    ],
    ids=lambda text: text[:16],
)
def test_a_malformed_file_is_refused_with_its_cause(read, text, old, new, cause):
    with pytest.raises(ValueError, match=cause):
        read(text.replace(old, new))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b" \r\n", "empty"),
        (b"name,value\n1,2\n", "line 1: 'name,value' does not begin"),
        (b"\xd0\xcf\x11\xe0" + bytes(100), r"\.xls"),
        (gzip.compress(MOBKP.encode(), mtime=0), "gzip"),
        (b"PK\x03\x04" + bytes(100), "damaged"),
        (b"\x89PNG" + bytes(100), "neither text nor"),
        (MOBKP.encode("utf-16")[:-1], "not utf-16"),
    ],
)
def test_other_files_are_refused(read, content, cause):
    with pytest.raises(ValueError, match=cause):
        read(content)


def test_missing_and_oversize_files_and_folders_are_refused(tmp_path):
    for kind in (ValueError, FileNotFoundError):
        with pytest.raises(kind, match="absent: no such file"):
            read_instance(tmp_path / "absent")
    with pytest.raises(ValueError, match=tmp_path.name):
        read_instance(tmp_path)
    with (tmp_path / "large").open("wb") as file:
        file.truncate(MAX_FILE_BYTES + 1)
    with pytest.raises(ValueError, match="limit of 100 MB"):
        read_instance(tmp_path / "large")


@pytest.mark.parametrize("name", ["p.json", "p", "p.csv", "p.tsv", "p.XLSX"])
def test_a_written_problem_reads_back(tmp_path, read, name):
    names = Labels(["=1+1", "'=x", 'é, "<b>"; $a_$'], ["-a", "b"], [], [True, False], "@home")
    unconstrained = DynamicKnapsack(
        [Knapsack([[1, 2**60, 0], [4, 5, 6]], np.zeros((0, 3)), [], names)]
    )
    for problem in (read(VERSION_1), unconstrained):
        write_instance(problem, tmp_path / name)
        for ours, copy in zip(
            problem.environments, read_instance(tmp_path / name).environments, strict=True
        ):
            assert (numbers(copy), copy.labels) == (numbers(ours), ours.labels)
    write_instance(problem := generate(3, 7, 2), tmp_path / name)
    assert read_instance(tmp_path / name).digest == problem.digest


@settings(derandomize=True, max_examples=50, deadline=None)
@given(
    st.lists(st.floats(0, 1e15), min_size=7, max_size=7),
    st.lists(st.text(st.characters(codec="utf-8")), min_size=2, max_size=2, unique=True),
)
def test_json_keeps_any_numbers_and_names(tmp_path_factory, floats, names):
    knapsack = Knapsack([floats[:2], floats[2:4]], [floats[4:6]], floats[6:], Labels(names))
    write_instance(knapsack, path := tmp_path_factory.getbasetemp() / "any.json")
    (copy,) = read_instance(path).environments
    assert (numbers(copy), copy.labels) == (numbers(knapsack), knapsack.labels)
    assert json.loads(path.read_bytes())["version"] == 1


def test_a_table_is_not_written_if_it_would_read_back_differently(tmp_path):
    knapsack = Knapsack([[1, 2], [3, 4]], [[1, 1]], [1], Labels(["capacity", "b"]))
    with pytest.raises(ValueError, match="cannot hold this problem"):
        write_instance(knapsack, tmp_path / "p.csv")
    assert not list(tmp_path.iterdir())


def test_a_failed_write_leaves_the_old_file(tmp_path):
    (path := tmp_path / "front.csv").write_text("old")
    with pytest.raises(KeyboardInterrupt), replacing(path) as draft:
        draft.write_text("half")
        raise KeyboardInterrupt
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


def test_the_input_is_protected_under_any_name(tmp_path):
    (source := tmp_path / "in.csv").write_text("data")
    (tmp_path / "link.csv").hardlink_to(source)
    with pytest.raises(ValueError, match="it is the input file"):
        check_output(tmp_path / "link.csv", inputs=[source])


@pytest.mark.skipif(not PUBLIC.is_dir(), reason="the public instances are not beside the project")
def test_the_public_instances_have_the_sizes_in_their_names():
    sizes = {}
    for path in PUBLIC.glob("zitzler/knapsack.*"):
        sizes[path] = tuple(map(int, path.name.split(".")[:0:-1]))
    for path in PUBLIC.glob("mobkp/*.in"):
        sizes[path] = tuple(map(int, path.name.replace("D", "").split("_")[1:3]))
        assert read_published_front(path).shape[1] == sizes[path][0]
    assert sizes
    assert {path: read_instance(path).environments[0].values.shape for path in sizes} == sizes

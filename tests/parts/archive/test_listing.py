import json
from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import dmeands as dm
from dmeands.cli import main
from dmeands.parts.archive.listing import read_listing, subsets_of
from dmeands.parts.archive.nondominated import new_archive
from dmeands.parts.archive.subset_archive import _draw_pairs, _offer_each
from dmeands.parts.archive.subsets import note_outsiders
from dmeands.parts.randomness import new_stream
from dmeands.study.keys.identity import identify, rebuild
from dmeands.study.study_file import read_study_file
from tests.parts.plain import NARROW, as_rows, point_sets, quick

PROBLEM = dm.generate(objectives=5, items=40, changes=1)


def found(problem=PROBLEM, **settings):
    run = dm.solve(problem, dm.DMeands(**settings), evaluations=4000)
    return [front.solutions.tolist() for front in run.fronts]


def is_beaten(point, others, subset):
    ours, theirs = point[list(subset)], others[:, list(subset)]
    return ((theirs >= ours).all(axis=1) & (theirs > ours).any(axis=1)).any()


def filled(points, listing, span):
    """An archive that has met the points, in rows that end with their indices."""
    rows = as_rows(np.pad(points, ((0, 0), (0, 1))))
    rows[:, -1] = range(len(rows))
    subsets = subsets_of(read_listing(listing), points.shape[1])
    archive = new_archive(points.shape[1], rows.shape[1], span, words=subsets.words)
    for batch in np.array_split(rows, 4):
        archive = archive.with_room(len(batch))
        _offer_each(archive, subsets, batch)
    return archive, subsets


def assert_agree_with_plain(points, listing, span):
    archive, subsets = filled(points, listing, span)
    new = [at for at, point in enumerate(points) if not (points[:at] >= point).all(axis=1).any()]
    scores = [sum(not is_beaten(points[at], points[:at], s) for at in new) for s in listing]
    assert subsets.scores[: len(listing)].tolist() == scores
    note_outsiders(archive, subsets)
    for place, subset in enumerate(listing):
        outside = archive.outside[place >> 6, : archive.size[0]] >> (place & 63) & 1
        assert outside.tolist() == [is_beaten(row, points, subset) for row in archive.members]


@quick
@given(point_sets(least=4, most=60, objectives=(2, 64)), st.integers(0, 2**32))
def test_scores_and_members_agree_with_plain_code(drawn, seed):
    (points, span), rng = drawn, np.random.default_rng(seed)
    m = points.shape[1]
    listing = {tuple(np.unique(rng.integers(0, m, rng.integers(1, 5)))) for _ in range(9)}
    assert_agree_with_plain(points, sorted(listing | {tuple(range(m))}), span)


def test_they_agree_on_a_sorted_archive_with_several_words_and_the_last_objective():
    points = np.random.default_rng(0).integers(0, 40, (400, 64))
    assert_agree_with_plain(points, [(j, k) for j in range(35) for k in (62, 63)], NARROW)


def test_parents_are_drawn_evenly_from_the_listed_subsets_alone():
    points = np.array([[3, 3, 0], [2, 0, 2], [0, 2, 1], [1, 1, 3]])
    archive, subsets = filled(points, [(0, 1), (1, 2)], NARROW)
    pairs = np.empty((4000, 2), np.int64)
    _draw_pairs(archive, subsets, new_stream(np.random.default_rng(0)), 1, pairs)
    shares = {tag: count / 4000 for tag, count in Counter(pairs[:, 0].tolist()).items()}
    assert shares == pytest.approx({0: 1 / 2 + 1 / 6, 2: 1 / 6, 3: 1 / 6}, abs=0.03)


def test_a_list_of_every_subset_gives_the_default_fronts():
    every = [[j for j in range(5) if mask >> j & 1] for mask in range(32) if mask.bit_count() > 1]
    assert found(subsets=every) == found(subsets=5) == found() != found(subsets=4)
    assert found(subsets="pairs") == found(subsets=2) != found(subsets=3)
    assert found(subsets="archive") == found(subsets=[range(5)])


def test_pairs_take_64_objectives_and_nothing_doubles():
    knapsack = dm.generate(objectives=64, items=20, changes=0).environments[0]
    search = dm.DMeands(subsets="pairs", sample=50).start(knapsack, np.random.default_rng(0))
    search.evolve(200)
    assert len(search.subsets.masks) == 2016 and len(search.archive.outside) == 32
    assert max(np.size(part) for part in search.subsets) == 2048
    front = search.front()
    assert len(front) == len(dm.Front.of(knapsack, front.solutions)) > 50


@pytest.mark.parametrize(
    ("subsets", "message"),
    [
        ("pair", "did you mean 'pairs'"),
        (1, "largest size of subsets must be at least 2"),
        (True, "must be a whole number"),
        (2.5, "a name, a largest size, or tuples"),
        ([], "a name, a largest size, or tuples"),
        ((0, 1), r"positions, as \(0, 1\) does, not 0"),
        ([()], "must hold objectives' positions"),
        ([(0, -1)], r"subset \(0, -1\) must be at least 0"),
        ([("f1", "f2")], "must be a whole number, not 'f1'"),
        ([(1, 1)], "names an objective twice"),
        ([(0, 1), (1, 0)], r"\(0, 1\) is listed 2 times"),
        ([(0, 1), (2, 5)], r"subset \(2, 5\) names no such objective.* 0 to 4"),
    ],
)
def test_a_bad_listing_is_refused_by_name(subsets, message):
    with pytest.raises(ValueError, match=message):
        found(subsets=subsets)


def test_too_many_subsets_are_refused_before_they_are_listed():
    with pytest.raises(ValueError, match=r"subsets=30 makes [\d,]+ subsets of 64 objectives"):
        subsets_of(30, 64)


def test_stored_settings_name_the_steps_only_if_changed_and_come_back():
    assert not {"subsets", "selection", "response"} & {*json.loads(identify(dm.DMeands()).settings)}
    algorithm = dm.DMeands(subsets=np.array([[1, 0], [2, 3]]), selection="roulette")
    assert rebuild(identify(algorithm).settings) == algorithm
    assert algorithm.name == "d-meands-md(subsets=((0, 1), (2, 3)), selection=roulette)"


def test_study_files_and_the_command_line_set_them(tmp_path, capsys):
    (tmp_path / "study.toml").write_text(
        'instances = ["m4-n30-ec1"]\n[algorithms]\n'
        'listed = { name = "d-meands-md", subsets = [[0, 1], [2, 3]], selection = "uniform" }'
    )
    read = read_study_file(tmp_path / "study.toml").study.algorithms["listed"]
    assert read == dm.DMeands(subsets=((0, 1), (2, 3)), selection="uniform")
    dm.write_instance(PROBLEM, file := tmp_path / "instance.json")
    assert main(["solve", str(file), "--set", "subsets=pairs", "--evaluations", "3000"]) == 0
    assert "subsets=pairs" in "".join(capsys.readouterr())

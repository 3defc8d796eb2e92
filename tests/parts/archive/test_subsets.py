from collections import Counter

import numpy as np
import pytest
from hypothesis import given, settings

import dmeands as dm
from dmeands.parts.archive.subset_archive import SubsetArchive, subset_members
from dmeands.parts.randomness import new_stream
from tests.parts.plain import NARROW, WIDE, ListPerSubset, point_sets, quick


def assert_agree_after_every_step(points, span):
    ours, plain = SubsetArchive(points.shape[1], span), ListPerSubset(points.shape[1])
    for tag, point in enumerate(points.tolist()):
        ours.offer([point], [tag])
        plain.offer(point, tag)
        assert {mask: ours.members(mask) for mask in plain.lists} == plain.lists
        assert {mask: ours.subsets.scores[mask] for mask in plain.lists} == plain.scores


@pytest.mark.parametrize("m", range(2, 10))
def test_members_and_scores_agree_with_a_list_for_each_subset(m):
    @settings(quick, max_examples=25 if m < 7 else 6)
    @given(point_sets(least=8, most=40 if m < 7 else 16, objectives=(m, m)))
    def check(drawn):
        assert_agree_after_every_step(*drawn)

    check()


@pytest.mark.parametrize("span", [NARROW, WIDE])
def test_they_agree_on_an_archive_of_several_blocks(span):
    rng = np.random.default_rng(0)
    points = rng.multinomial(40, [1 / 4] * 4, 260) + rng.integers(0, 2, (260, 4))
    assert len(subset_members(points)[0, 1, 2, 3]) > 64
    assert_agree_after_every_step(points, span)


def test_parents_are_drawn_by_tournament_and_then_uniformly():
    archive = SubsetArchive(3)
    archive.offer([[3, 3, 0], [2, 0, 2], [0, 2, 1], [1, 1, 3]], range(4))
    masks = archive.subsets.masks.tolist()
    archive.subsets.scores[masks] = [3, 2, 1, 0]
    expected = Counter()
    for place, mask in enumerate(masks):
        wins = ((4 - place) ** 4 - (3 - place) ** 4) / 4**4
        expected.update({tag: wins / len(archive.members(mask)) for tag in archive.members(mask)})
    rng = new_stream(np.random.default_rng(0))
    drawn = Counter(archive.draw_pairs(rng, 5000)[:, 0].tolist())
    assert {tag: n / 5000 for tag, n in drawn.items()} == pytest.approx(dict(expected), abs=0.02)


def test_the_second_subset_differs_from_the_first():
    archive = SubsetArchive(3)
    archive.offer([[9, 9, 0], [0, 0, 9]], range(2))
    archive.subsets.scores[:] = 0
    archive.subsets.scores[0b011] = 1  # Its only member is the first point.
    rng = new_stream(np.random.default_rng(0))
    first, second = archive.draw_pairs(rng, 200, entrants=200).T
    assert set(first) == {0} and set(second) == {0, 1}


def test_too_many_objectives_are_refused():
    with pytest.raises(ValueError, match="at most 20 objectives, not 21"):
        dm.solve(dm.generate(objectives=21, items=10, changes=0))

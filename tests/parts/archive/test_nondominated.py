import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dmeands.compiled import kernel
from dmeands.parts.archive.nondominated import admit, find_cover, new_archive
from dmeands.parts.archive.subset_archive import SubsetArchive
from dmeands.parts.directed.directions import choose_best, new_elite
from dmeands.parts.randomness import new_stream
from tests.parts.plain import NARROW, WIDE, as_rows, best_of, point_sets, quick


@kernel
def ask(archive, point, elite, direction):
    return find_cover(archive, point), choose_best(elite, archive, direction)


@kernel
def force(archive, row):
    admit(archive, row)


def plainly_offered(members, row, m):
    """The plain archive: every member is compared, and the last fills each gap."""
    if (members[:, :m] >= row[:m]).all(axis=1).any():
        return members
    for gap in np.flatnonzero((members[:, :m] <= row[:m]).all(axis=1))[::-1]:
        members[gap] = members[-1]
        members = members[:-1]
    return np.vstack([members, row])


def plain_best(points, direction, count):
    scores = np.zeros(len(points), np.float32)
    for column, weight in zip(points.T, direction, strict=True):
        scores += weight * column.astype(np.float32)
    members = np.arange(len(points))
    return np.lexsort([members, -(members // 64), -scores])[:count].tolist()


def near_a_front(rng, count, m, total):
    """Points of which few dominate another, with ties if the total is small."""
    return rng.multinomial(total, rng.dirichlet(np.ones(m), count)) + rng.integers(0, 2, (count, m))


@quick
@given(point_sets(most=250))
def test_it_keeps_exactly_the_distinct_undominated_points(drawn):
    points, span = drawn
    rows, m = as_rows(points), points.shape[1]
    half = new_archive(m, rows.shape[1], span).offered(rows[:40])
    archive = half.with_room(10_000).offered(rows[40:])
    assert sorted(map(tuple, archive.members[:, :m].tolist())) == best_of(points.tolist())


@quick
@given(point_sets(least=30, most=120, objectives=(11, 64)), st.integers(0, 2**32))
def test_any_one_of_many_objectives_can_decide(drawn, seed):
    (points, span), rng = drawn, np.random.default_rng(seed)
    (count, m), near = points.shape, points[rng.integers(0, 3, len(points))]
    points = np.where(rng.random((count, m)) < 2 / m, points, near)
    rows = as_rows(points)
    archive = new_archive(m, rows.shape[1], span).offered(rows)
    assert sorted(map(tuple, archive.members[:, :m].tolist())) == best_of(points.tolist())


@settings(quick, max_examples=12)
@given(st.integers(0, 2**32), st.sampled_from([2, 3, 4, 8, 64]), st.sampled_from([NARROW, WIDE]))
def test_it_agrees_with_the_plain_archive_through_growth_removals_and_changes(seed, m, span):
    rng = np.random.default_rng(seed)
    total, unit = rng.choice([40, 5000]), 1 if span == NARROW else 2**40
    plain, elite = as_rows(np.zeros((0, m))), new_elite(12)
    archive = new_archive(m, plain.shape[1], span)
    for step in ["grow"] * 3 + ["remove", "grow", "grow", "change", "grow", "remove", "grow"]:
        if step == "grow":
            total += rng.integers(2)
            rows = as_rows(near_a_front(rng, rng.integers(1, 400), m, total) * unit)
        elif step == "remove":  # Each of these beats many.
            rows = as_rows((near_a_front(rng, 3, m, total) + total // (4 * m) + 1) * unit)
        else:
            rows = as_rows(plain[:, :m] + rng.integers(0, 3, (len(plain), m)) * unit)
            plain, archive = plain[:0], new_archive(m, plain.shape[1], span)
        archive = archive.offered(rows).with_room(rng.choice([0, 0, 9000]))
        for row in rows:
            plain = plainly_offered(plain, row, m)
        assert np.array_equal(archive.members, plain)
        for point in near_a_front(rng, 5, m, total - 2) * unit:
            direction = rng.integers(0, 3, m).astype(np.float32) / 3
            cover, count = ask(archive, point, elite, direction)
            covers = np.flatnonzero((plain[:, :m] >= point).all(axis=1)).tolist()
            assert cover in (covers or [-1])
            assert elite.members[:count].tolist() == plain_best(plain[:, :m], direction, 12)


@pytest.mark.parametrize(("m", "span"), [(5, NARROW), (5, WIDE), (11, NARROW), (18, NARROW)])
def test_subsets_are_scored_and_drawn_from_across_many_blocks(m, span):
    rng = np.random.default_rng(m)
    points = near_a_front(rng, 7000 if m == 5 else 500, m, 60) - (30 if span == WIDE else 0)
    archive, stream = SubsetArchive(m, span), new_stream(rng)
    archive.offer(points[:-30], range(len(points) - 30))
    masks = rng.choice(archive.subsets.masks, 12)
    axes = [[j for j in range(m) if mask >> j & 1] for mask in masks]

    def is_outside(tag, among, axes):
        theirs, own = points[among][:, axes], points[tag, axes]
        return ((theirs >= own).all(axis=1) & (theirs > own).any(axis=1)).any()

    for tag in range(len(points) - 30, len(points)):
        before = archive.tags
        archive.reset_scores()
        archive.offer(points[[tag]], [tag])
        entered = [tag in archive.tags and not is_outside(tag, before, some) for some in axes]
        assert archive.subsets.scores[masks].tolist() == entered
    assert len(archive.tags) > (64 * 64 if m == 5 else 5 * 64)
    smallest = min(range(12), key=lambda place: len(axes[place]))
    inside = [tag for tag in archive.tags if not is_outside(tag, archive.tags, axes[smallest])]
    assert archive.members(masks[smallest]) == inside
    if m == 5:  # Few subsets, so the one that scores wins every tournament.
        archive.reset_scores()
        archive.subsets.scores[masks[smallest]] = 1
        assert set(archive.draw_pairs(stream, 30 * len(inside), 1000)[:, 0]) == set(inside)


def test_a_newcomer_that_is_admitted_takes_the_place_of_its_equal():
    archive = new_archive(2, 8, NARROW).offered(as_rows([[1, 2, 10], [2, 1, 11]])).with_room(1)
    force(archive, as_rows([[1, 2, 12]])[0])
    assert archive.members[:, 2].tolist() == [11, 12]

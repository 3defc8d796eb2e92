"""The named answers, on histories whose next step is known."""

import math
from functools import partial

import numpy as np
import pytest

import dmeands as dm
from dmeands.changes import adaptive, centre, immigrants, kalman, keep, mutants, pps, recall
from dmeands.parts.variables import Held, Variables

SHAPE = np.column_stack([np.linspace(0, 1, 20), np.zeros(20), np.linspace(0, 0.3, 20)])
VELOCITY = np.array([0.0, 0.2, -0.1])


class Moving(Variables):
    """Real variables whose best solutions are SHAPE, moved to `offset`."""

    kind, shape = "real numbers", (3,)
    lower, upper = np.full(3, -50.0), np.full(3, 50.0)

    def __init__(self, offset):
        self.offset, self.rng = offset, np.random.default_rng(0)

    def evaluate(self, solutions):
        x = solutions - self.offset
        error = x[:, 1] ** 2 + (x[:, 2] - 0.3 * x[:, 0]) ** 2
        return np.column_stack([x[:, 0], 1 - x[:, 0] ** 2]) - error[:, None]

    def random(self, count):
        return self.rng.uniform(self.lower, self.upper, (count, 3))

    def mutated(self, solutions):
        return solutions + 1


def answered(answer, offsets, budget=math.inf):
    """What the answer returns after environments at all but the last of the offsets."""
    rng = np.random.default_rng(1)
    history = [Held(SHAPE + at, Moving(at).evaluate(SHAPE + at)) for at in offsets[:-1]]
    change = dm.Change(history, Moving(offsets[-1]), len(SHAPE), budget, rng)
    return answer(change, rng), change.spent


def on_a_line(count):
    return [step * VELOCITY for step in range(count + 1)]


def share_at(solutions, offset):
    return np.isclose(solutions, SHAPE + offset, atol=1e-6).all(axis=1).mean()


@pytest.mark.parametrize("past", [6, 12, 30])
@pytest.mark.parametrize(
    ("forecast", "share"), [(centre, 0.5), (partial(centre, share=1), 1), (pps, 1), (kalman, 1)]
)
def test_a_forecast_finds_the_next_place_on_a_straight_line(forecast, share, past):
    solutions, spent = answered(forecast, on_a_line(past))
    assert share_at(solutions, past * VELOCITY) == share and spent == 0


def test_the_kalman_filter_errs_less_than_the_last_move_when_positions_are_noisy():
    rng, errors = np.random.default_rng(0), []
    for _ in range(40):
        offsets = [at + rng.normal(0, 0.03, 3) for at in on_a_line(8)]
        forecasts = [answered(each, offsets)[0] for each in (kalman, partial(centre, share=1))]
        errors.append([((each - SHAPE - 8 * VELOCITY) ** 2).mean() for each in forecasts])
    filtered, plain = np.mean(errors, axis=0)
    assert filtered < 0.7 * plain


def test_pps_keeps_half_until_it_has_four_centres():
    assert share_at(answered(pps, on_a_line(3))[0], 2 * VELOCITY) == 0.5


@pytest.mark.parametrize(("answer", "kept"), [(keep, 1), (immigrants, 0.8), (mutants, 0.8)])
def test_the_solutions_that_stay_keep_their_rows(answer, kept):
    assert share_at(answered(answer, on_a_line(2))[0], VELOCITY) == kept


@pytest.mark.parametrize("name", sorted({*dm.ANSWERS} - {"restart", "adaptive"}))
def test_most_limits_what_is_carried_over(name):
    assert len(answered(partial(dm.ANSWERS[name], most=7), on_a_line(8))[0]) == 7


@pytest.mark.parametrize("answer", [recall, adaptive])
@pytest.mark.parametrize("past", range(4, 9))
def test_on_a_cycle_the_right_environment_comes_back(answer, past):
    corners = np.array([[0, 0, 0], [0, 3, 0], [0, 3, 5], [0, -2, 4]])
    solutions, spent = answered(answer, [corners[step % 4] for step in range(past + 1)])
    assert share_at(solutions, corners[past % 4]) >= 0.5 and spent > 0


def test_recall_finds_the_right_knapsack_on_a_cycle():
    unrelated = [dm.generate(3, 60, 0, seed=seed).environments[0] for seed in range(3)]
    recalled = []

    def watched(change, rng):
        solutions = recall(change, rng)
        same = [np.array_equal(solutions, past.solutions) for past in change.history]
        recalled.append(same.index(True) % 3)
        return solutions

    problem = dm.DynamicKnapsack(unrelated * 3)
    dm.solve(problem, dm.Guided(on_change=watched), evaluations=27_000)
    assert recalled[2:] == [0, 1, 2, 0, 1, 2]


@pytest.mark.parametrize("answer", [recall, adaptive])
@pytest.mark.parametrize("budget", [20, 30, 60, 200])
def test_trials_leave_room_in_a_small_budget(answer, budget):
    solutions, spent = answered(answer, on_a_line(30), budget)
    assert spent + len(solutions) <= budget


def test_adaptive_follows_a_line_and_stays_when_it_stops():
    assert share_at(answered(adaptive, on_a_line(8))[0], 8 * VELOCITY) >= 0.5
    assert share_at(answered(adaptive, [*on_a_line(7), 7 * VELOCITY])[0], 7 * VELOCITY) >= 0.5

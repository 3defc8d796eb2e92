"""What becomes of a solution that does not fit."""

from dmeands.parts.genomes import PackedKnapsack, Solution, fits, holds, toggle
from dmeands.parts.packed_rules import inline_unless_ruled
from dmeands.parts.randomness import Stream, below
from dmeands.parts.rule_repair import NO_ITEM, mend

REPAIRS = ("random", "greedy", "zero", "before-mutation")
DROP_RANDOM, DROP_WORST, SCORE_ZERO, BEFORE_MUTATION = range(4)


def _repair_under_rules(
    problem: PackedKnapsack, method: int, rng: Stream, solution: Solution
) -> None:
    if method != SCORE_ZERO:
        mend(problem, rng, problem.rules.best_first, method == DROP_RANDOM, solution, NO_ITEM)
    elif not fits(problem, solution):
        for objective in range(problem.n_objectives):
            solution[objective] = 0


@inline_unless_ruled(_repair_under_rules)
def repair(problem: PackedKnapsack, method: int, rng: Stream, solution: Solution) -> None:
    """Drop items until an evaluated solution fits, or score it zero."""
    tried = 0
    while not fits(problem, solution):
        if method == SCORE_ZERO:
            for objective in range(problem.n_objectives):
                solution[objective] = 0
            return
        while True:
            at_random = method == DROP_RANDOM
            item = below(rng, problem.n_items) if at_random else problem.worst_first[tried]
            tried += 1
            if holds(problem, solution, item):
                break
        toggle(problem, solution, item)

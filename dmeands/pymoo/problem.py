"""A knapsack as a pymoo problem."""

from typing import Any

import numpy as np
from pymoo.core.problem import Problem

from dmeands.checks import whole_number
from dmeands.problems.knapsack import DynamicKnapsack, Knapsack, as_dynamic


class KnapsackProblem(Problem):
    """What `as_problem` returns. Its `knapsack` is the current environment.

    Parameters
    ----------
    problem : DynamicKnapsack
        The environments.
    period : int
        The generations that each lasts.
    """

    def __init__(self, problem: DynamicKnapsack, period: int) -> None:
        self.environments, self.period, self.elapsed = problem.environments, period, 0
        super().__init__(
            n_var=problem.n_items,
            n_obj=problem.n_objectives,
            n_ieq_constr=max(map(_inequalities, self.environments)),
            xl=0,
            xu=1,
            vtype=bool,
        )

    @property
    def knapsack(self) -> Knapsack:
        return self.environments[min(self.elapsed // self.period, len(self.environments) - 1)]

    def tic(self, elapsed: int = 1) -> None:
        """Let generations pass. pymoo's `TimeSimulation` callback calls this after each one.

        Parameters
        ----------
        elapsed : int, default 1
            How many.
        """
        self.elapsed += whole_number("elapsed", elapsed)

    def _evaluate(self, x: np.ndarray, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        chosen, knapsack = as_chosen(x), self.knapsack
        out["F"] = -knapsack.evaluate(chosen) + 0.0  # Adding zero turns -0.0 into 0.0.
        # The difference is taken in whole numbers, so its sign is exact.
        excess = chosen @ knapsack.whole.weights.T - knapsack.whole.capacities
        out["G"] = np.zeros((len(x), self.n_ieq_constr))
        out["G"][:, : excess.shape[1]] = excess / np.maximum(abs(knapsack.whole.capacities), 1)
        if knapsack.item_rules.total:
            out["G"][:, -1] = knapsack.item_rules.broken(chosen)


def as_chosen(x: np.ndarray) -> np.ndarray:
    """pymoo's variables as rows of Booleans."""
    if x.dtype != bool and not np.isin(x, (0, 1)).all():
        raise ValueError(
            "a knapsack's variables are true or false: give the algorithm binary operators, "
            "such as BinaryRandomSampling, SinglePointCrossover and BitflipMutation"
        )
    return x.astype(bool)


def _inequalities(knapsack: Knapsack) -> int:
    return len(knapsack.whole.capacities) + (knapsack.item_rules.total > 0)


def as_problem(
    knapsack: Knapsack | DynamicKnapsack, *, period: int | None = None
) -> KnapsackProblem:
    """A knapsack as a vectorised pymoo problem with binary variables.

    pymoo minimises, so `F` is minus `knapsack.evaluate(X)`; an objective that a table file marks
    `min:` thus has the user's own sign. `G` is the excess weight as a share of each capacity,
    and is positive exactly when the items do not fit, decimals included. Each floor adds a
    column to it, as groups of alternatives may, and the rules about items add a last one: how many
    of them are broken.

    Parameters
    ----------
    knapsack : Knapsack or DynamicKnapsack
        One that changes needs a `period`, and pymoo's `TimeSimulation` as the run's callback.
    period : int, default None
        The generations that each environment lasts. The last environment stays.

    Examples
    --------
    >>> problem = as_problem(Knapsack([[3, 1, 2], [1, 4, 2]], [[0.1, 0.2, 0.3]], [0.3]))
    >>> F, G = problem.evaluate(np.array([[True, True, False], [True, True, True]]))
    >>> F.tolist(), G.tolist()
    ([[-4.0, -5.0], [-6.0, -7.0]], [[0.0], [1.0]])
    """
    problem = as_dynamic(knapsack)
    if problem.changes and period is None:
        raise ValueError(
            f"this knapsack has {problem.changes + 1} environments: give period, the generations "
            "that each lasts, or pass one of its .environments"
        )
    return KnapsackProblem(problem, 1 if period is None else whole_number("period", period, 1))

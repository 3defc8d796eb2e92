"""What the driver and a study need to know of a problem, whatever its variables are."""

from collections.abc import Sequence
from typing import Any, Protocol, runtime_checkable

import numpy as np


@runtime_checkable
class Environment(Protocol):
    """A problem as it stands between two changes. This is what a search is given."""

    def check_possible(self) -> None:
        """Refuse an environment that is known to have no solution."""

    def check_change_to(self, other: Any) -> None:
        """Refuse an environment to which the solutions of this one cannot be carried over."""


@runtime_checkable
class Problem(Protocol):
    """A sequence of environments. `DynamicKnapsack` and pymoo's `DynamicProblem` are two kinds.

    Every objective is maximised here, so a minimised objective has its sign turned.
    """

    n_objectives: int

    @property
    def environments(self) -> Sequence[Any]:
        """The environments, as the user gave them."""

    @property
    def objective_names(self) -> tuple[str, ...]:
        """A name for each objective."""

    @property
    def minimised(self) -> tuple[bool, ...]:
        """For each objective, whether the user minimises it, and so sees it with the other sign."""

    @property
    def shares(self) -> tuple[int, ...]:
        """A run's budget is divided among the environments in these proportions."""

    @property
    def first_measured(self) -> int:
        """The first environment that counts in a run's means: 1 after a warm-up, or else 0."""

    @property
    def true_front_is_exact(self) -> bool:
        """Whether `true_front` gives every point of the front, and not only a sample."""

    @property
    def digest(self) -> str | None:
        """Identifies the problem in a store. It is None if the problem is code, and not data."""

    def reference_point(self, environment: int) -> np.ndarray | None:
        """The point from which hypervolume is measured, if there is one."""

    def true_front(self, environment: int) -> np.ndarray | None:
        """The objectives of the Pareto front, if it is known or can be computed."""

    def attainable(self, environment: int) -> Any:
        """An `Attainable`, to check the points of another program; None if no bounds are known."""

    def for_one_run(self) -> Sequence[Environment]:
        """The environments for a search to work on. No run may affect those of another run."""

    def check_algorithm(self, algorithm: Any) -> None:
        """Refuse an algorithm that could not follow this problem through its changes."""

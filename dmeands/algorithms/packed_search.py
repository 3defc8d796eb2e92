"""What the searches of all compiled families have in common."""

from abc import abstractmethod

import numpy as np

from dmeands.algorithms.base import Search
from dmeands.parts.archive.nondominated import Archive, archive_of
from dmeands.parts.genomes import chosen_in, genomes_for, objectives_in, pack, rows_of, unpack
from dmeands.parts.operators import Operators, evaluate_afresh
from dmeands.parts.randomness import new_stream
from dmeands.parts.survival import in_their_places
from dmeands.parts.survival.crowding import ranked
from dmeands.parts.variables import Bits, Held, Variables
from dmeands.problems.front import Front
from dmeands.problems.knapsack import Knapsack


class PackedSearch(Search):
    """A search on packed solutions that reports an archive.

    A family writes `breed` and `begin_environment`, and its own answer to a change as `change`.
    """

    archive: Archive
    population_size: int | None = None
    """How many solutions an environment must start from. It is None if there is only an archive."""

    def __init__(self, knapsack: Knapsack, operators: Operators, rng: np.random.Generator) -> None:
        self.knapsack, self.problem = knapsack, pack(knapsack)
        self.operators, self.rng = operators, new_stream(rng)
        self._known_plans = knapsack.known_plans

    @abstractmethod
    def breed(self, evaluations: int) -> None:
        """Make that many children. The archive has room for them all."""

    @abstractmethod
    def begin_environment(self, rows: np.ndarray) -> None:
        """Set up the population and a new archive, from solutions that have been evaluated."""

    @property
    def members(self) -> np.ndarray:
        """The packed solutions that the search holds."""
        return self.archive.members

    def evolve(self, evaluations: int) -> None:
        self.archive = self.archive.with_room(evaluations)
        self.breed(evaluations)
        self.evaluations += evaluations

    def front(self) -> Front:
        return unpack(self.knapsack, self.problem, self.archive.members)

    def held(self) -> Held:
        objectives = objectives_in(self.knapsack, self.problem, self.members)
        return Held(chosen_in(self.problem, self.members), objectives)

    def variables_of(self, environment: Knapsack, rng: np.random.Generator) -> Variables:
        return Bits(environment, self.operators, rng)

    def resume(self, knapsack: Knapsack, solutions: np.ndarray) -> None:
        self.knapsack, self.problem = knapsack, pack(knapsack)
        size = self.population_size or max(len(solutions), 1)
        rows = self.topped_up(rows_of(self.problem, solutions), size)
        if len(rows) == size:
            self.begin_environment(rows)
        else:  # The population takes the best rows, and the archive is offered them all.
            survives = ranked(self.problem, rows, size).survives[: len(rows)]
            self.begin_environment(rows[in_their_places(survives)])
            self.archive = archive_of(self.problem, rows)

    def move_to(self, knapsack: Knapsack, solutions: np.ndarray) -> np.ndarray:
        """Switch to a changed knapsack, and return the solutions' items in rows for it."""
        old = self.problem
        self.knapsack, self.problem = knapsack, pack(knapsack)
        return genomes_for(self.problem, old, solutions)

    def topped_up(self, remembered: np.ndarray, size: int) -> np.ndarray:
        """Evaluate the remembered solutions, and add random ones until there are `size`."""
        rows = remembered
        if (lacking := size - len(remembered)) > 0:
            rows = np.vstack([remembered, self.problem.blank(lacking)])
        return self.evaluated(rows, kept=len(remembered))

    def evaluated(self, rows: np.ndarray, *, kept: int = 0, mutated: int = 0) -> np.ndarray:
        """Repair and evaluate the rows in place, and count the evaluations.

        The first `kept` keep their items, the next `mutated` are mutated, and the rest are random.
        """
        kept = max(kept, self.put_known_plans(rows))
        evaluate_afresh(self.problem, self.operators, self.rng, rows, kept, mutated)
        self.evaluations += len(rows)
        return rows

    def put_known_plans(self, rows: np.ndarray) -> int:
        """Write the user's plans to start from over the first rows, once. Returns how many."""
        plans, self._known_plans = self._known_plans[: len(rows)], self._known_plans[:0]
        if len(plans):
            rows[: len(plans)] = rows_of(self.problem, plans)
        return len(plans)

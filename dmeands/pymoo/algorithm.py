"""D-MEANDS-MD as a pymoo algorithm. Roman numerals are the lines of the paper's Figure 2."""

import inspect
from typing import Any

import numpy as np
from pymoo.core.algorithm import Algorithm
from pymoo.core.crossover import Crossover
from pymoo.core.mutation import Mutation
from pymoo.core.population import Population
from pymoo.core.problem import Problem
from pymoo.core.repair import Repair
from pymoo.core.sampling import Sampling
from pymoo.util.display.multi import MultiObjectiveOutput

from dmeands.checks import one_of, positive_number, probability, whole_number
from dmeands.pymoo.operators import PymooOperators, completed, completed_from
from dmeands.pymoo.pool import Pool

_MOST_ROUNDS = 10


class DMeandsMD(Algorithm):
    """D-MEANDS-MD for any pymoo problem of 2 to 20 objectives. The result is its whole archive.

    Parameters
    ----------
    sampling : Sampling, Population or ndarray, default None
        Makes the first solutions and the random parents. An array or a population gives the first
        solutions, which are evaluated afresh and topped up to `sample`.
    crossover : Crossover, default None
        One of two parents.
    mutation : Mutation, default None
        Applied to each child.
    repair : Repair, default None
        Applied to every new solution, and to the archive at a change.
    balance : float, default 0.9
        The paper's B_MD: the chance that the second parent comes from a subset, and is not random.
    sample : int, default 1000
        The solutions to start from.
    tournament : int, default 4
        How many subsets compete, on their convergence scores, to give a parent.
    score_reset : int, default 100
        The matings between resets of those scores.
    matings : int, default 50
        The crossovers in a generation.
    probes : int, default 5
        The members that are evaluated again in each generation, to detect a change.
    tolerance : float, default 1e-12
        The relative difference in a probe that counts as a change.
    **options
        pymoo's own keywords, such as `seed` and `callback`.

    Notes
    -----
    **Operators** that are left out suit the `sampling`, or else the problem's `vtype`: the
    paper's for binary variables, NSGA-II's for real ones, order crossover and inversion for
    permutations.

    **A generation** makes `matings` crossovers, since each call into pymoo is slow. They all draw
    on the archive and scores as the generation found them, so a good child breeds later than in
    the paper, whose loop is `matings=1`. `score_reset` counts matings. Scores are reset just
    before a generation's children are scored, so that tournaments never see only zeros.

    **Changes** are found by evaluating `probes` random members again in each generation, and
    counted in `n_changes`. A change is a difference in an objective or a constraint of more than
    `tolerance` × (1 + its size). The archive is then evaluated again, topped up to `sample` with
    random solutions, within the same generation: `ask` and `tell` take a second round for it.
    All these evaluations count. For a static or a noisy problem, give `probes=0`.

    **Constraints**: only feasible solutions enter the archive. Until a feasible solution is found,
    parents are drawn from the 20 solutions that violate the constraints least. While the archive
    has fewer than 20 members, some parents are drawn from the best 20 solutions evaluated so far.
    Children that repeat earlier children are bred again. A solution with a NaN counts as
    infeasible.

    Examples
    --------
    >>> from pymoo.optimize import minimize
    >>> from pymoo.problems import get_problem
    >>> result = minimize(get_problem("dtlz2"), DMeandsMD(sample=100), ("n_gen", 5), seed=1)
    >>> result.F.shape[1], result.algorithm.evaluator.n_eval  # 100 + 4 × (100 + 5 probes)
    (3, 520)
    """

    def __init__(
        self,
        *,
        sampling: Sampling | Population | np.ndarray | None = None,
        crossover: Crossover | None = None,
        mutation: Mutation | None = None,
        repair: Repair | None = None,
        balance: float = 0.9,
        sample: int = 1000,
        tournament: int = 4,
        score_reset: int = 100,
        matings: int = 50,
        probes: int = 5,
        tolerance: float = 1e-12,
        **options: Any,
    ) -> None:
        _check_keywords(options, DMeandsMD.__init__, Algorithm.__init__)
        super().__init__(**{"output": MultiObjectiveOutput(), **options})
        self.given = _solutions(sampling)
        self.operators = PymooOperators(
            _operator("sampling", sampling if self.given is None else None, Sampling),
            _operator("crossover", crossover, Crossover),
            _operator("mutation", mutation, Mutation),
        )
        if crossover is not None and crossover.n_parents != 2:
            raise ValueError(f"crossover must take 2 parents, not {crossover.n_parents}")
        self.repair = _operator("repair", repair, Repair)
        self.balance = probability("balance", balance)
        self.sample = whole_number("sample", sample, 1, 1_000_000)
        self.tournament = whole_number("tournament", tournament, 1, 1000)
        # Scores have 16 bits. The limits on `score_reset` and `matings` prevent an overflow.
        self.score_reset = whole_number("score_reset", score_reset, 1, 20_000)
        self.matings = whole_number("matings", matings, 1, 10_000)
        self.probes = whole_number("probes", probes)
        self.tolerance = 0.0 if tolerance == 0 else positive_number("tolerance", tolerance)

    def setup(self, problem: Problem, *args: Any, **options: Any) -> "DMeandsMD":
        _check_keywords(options, Algorithm.setup, Algorithm.__init__)
        if not isinstance(problem, Problem):
            raise ValueError(
                f"DMeandsMD needs a pymoo problem, not {type(problem).__name__}; "
                "dmeands.pymoo.as_problem converts a knapsack"
            )
        if problem.n_obj < 2:
            raise ValueError(
                f"DMeandsMD needs at least 2 objectives to make subsets of, not {problem.n_obj}"
            )
        if self.given is None:
            self.operators = completed(problem, self.operators)
        else:
            self.operators = completed_from(self.given, problem, self.operators)
        self.pool = Pool(problem.n_obj, problem.has_constraints())
        self.n_changes = self._matings_scored = 0
        self._probed = Population.empty()
        # After a change, this holds the old archive until it has been evaluated again.
        self._remembered: Population | None = None
        return super().setup(problem, *args, **options)

    def next(self) -> None:
        """Run one whole generation, with the answer to a change if there is one."""
        super().next()
        if self._remembered is not None:
            super().next()

    def _initialize_infill(self) -> Population:
        given = Population.empty() if self.given is None else Population.new(X=self.given.copy())
        return self._topped_up(given)

    def _initialize_advance(self, infills: Population | None = None, **kwargs: Any) -> None:
        self.pool.offer(self._evaluated(infills))
        self._reset_scores()

    def _infill(self) -> Population:
        """The next solutions to evaluate: first the probes, and then the new solutions.

        They are evaluated together, so that the problem cannot change between the two groups.
        """
        members = self.pool.members
        count = min(self.probes, len(members))
        self._probed = members[self.random_state.choice(len(members), count, replace=False)]
        newcomers = self._breed() if self._remembered is None else self._topped_up(self._remembered)
        return Population.merge(_unevaluated(self._probed), newcomers)

    def _advance(self, infills: Population | None = None, **kwargs: Any) -> bool:
        """Take in the evaluated solutions. Returns whether the generation is over."""
        probes, newcomers = np.split(self._evaluated(infills), [len(self._probed)])
        is_answering, self._remembered = self._remembered is not None, None
        if self._show_a_change(probes):  # XI
            self.n_changes += 1
            self._remembered = None if is_answering else self.pool.members
            self.pool = Pool(self.problem.n_obj, self.problem.has_constraints())
        if self._matings_scored >= self.score_reset:  # I
            self._reset_scores()
        self.pool.offer(newcomers)  # IX, X
        self._matings_scored += self.matings
        if is_answering:
            self._reset_scores()
        self._set_optimum()
        return self._remembered is None

    def _set_optimum(self) -> None:
        self.pop = self.pool.members.copy()  # This is a copy, since a callback may reorder it.
        self.opt = self.pool.optimum()

    def _breed(self) -> Population:
        children = self._mate(self.balance)
        if not self.pool.constrained:
            return children
        # With few feasible parents, most children repeat earlier ones. Breed others to replace
        # them.
        new = self.pool.untried(children, len(children))
        for _ in range(_MOST_ROUNDS):
            if lacking := len(children) - len(new):
                new = Population.merge(new, self.pool.untried(self._mate(balance=1), lacking))
        return new if len(new) else children

    def _mate(self, balance: float) -> Population:
        parents = self.pool.draw_pairs(self.random_state, self.matings, self.tournament)  # II–IV
        strangers = self.random_state.random(self.matings) >= balance
        parents[strangers, 1] = self._random(int(strangers.sum()))  # V
        children = self._apply(self.operators.crossover, parents)  # VI
        return self._repaired(self._apply(self.operators.mutation, children))  # VII

    def _topped_up(self, remembered: Population) -> Population:
        strangers = self._random(self.sample - len(remembered))
        return self._repaired(Population.merge(_unevaluated(remembered), strangers))

    def _random(self, count: int) -> Population:
        return self._apply(self.operators.sampling, count) if count > 0 else Population.empty()

    def _repaired(self, solutions: Population) -> Population:
        return solutions if self.repair is None else self._apply(self.repair, solutions)

    def _apply(self, operator: Any, argument: Any) -> Population:
        return operator(self.problem, argument, random_state=self.random_state, algorithm=self)

    def _reset_scores(self) -> None:
        self.pool.archive.reset_scores()
        self._matings_scored = 0

    def _evaluated(self, infills: Population | None) -> Population:
        if (
            not isinstance(infills, Population)
            or len(infills) <= len(self._probed)
            or not all(
                np.array_equal(a.X, b.X) for a, b in zip(self._probed, infills, strict=False)
            )
        ):
            raise ValueError("tell needs the population that ask gave, in the same order")
        if any(len(individual.F) != self.problem.n_obj for individual in infills):
            raise ValueError(f"tell needs {self.problem.n_obj} objectives for every solution")
        return infills

    def _show_a_change(self, probes: Population) -> bool:
        if not len(probes):
            return False
        now, before = (np.column_stack(p.get("F", "G", "H")) for p in (probes, self._probed))
        return not np.allclose(now, before, self.tolerance, self.tolerance, equal_nan=True)


def _unevaluated(individuals: Population) -> Population:
    return Population.new(X=individuals.get("X"))


def _solutions(sampling: Any) -> np.ndarray | None:
    """The rows of an array or a population that was given as `sampling`."""
    if not isinstance(sampling, np.ndarray):  # A pymoo Population is an ndarray too.
        return None
    rows = np.array(sampling.get("X") if isinstance(sampling, Population) else sampling, ndmin=2)
    if rows.ndim != 2 or not rows.size:
        raise ValueError(f"sampling must have a row for each solution, not the shape {rows.shape}")
    return rows


def _operator(name: str, given: Any, kind: type) -> Any:
    if given is not None and not isinstance(given, kind):
        found = f"the class {given.__name__}" if isinstance(given, type) else type(given).__name__
        raise ValueError(f"{name} must be an instance of pymoo's {kind.__name__}, not {found}")
    return given


def _check_keywords(given: dict[str, Any], *functions: Any) -> None:
    """Refuse a keyword that none of the functions takes. pymoo itself would ignore it."""
    names = {name for function in functions for name in inspect.signature(function).parameters}
    for name in given:
        one_of("keyword", name, sorted(names - {"self", "problem", "kwargs", "options"}))

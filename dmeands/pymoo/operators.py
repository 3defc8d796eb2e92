"""The pymoo operators for each kind of variable."""

from typing import Any, NamedTuple

import numpy as np
from pymoo.core.algorithm import Algorithm
from pymoo.core.crossover import Crossover
from pymoo.core.mutation import Mutation
from pymoo.core.problem import Problem
from pymoo.core.sampling import Sampling
from pymoo.operators.crossover.ox import OrderCrossover
from pymoo.operators.crossover.pntx import SinglePointCrossover
from pymoo.operators.crossover.sbx import SBX
from pymoo.operators.mutation.bitflip import BitflipMutation
from pymoo.operators.mutation.inversion import InversionMutation
from pymoo.operators.mutation.pm import PM
from pymoo.operators.repair.rounding import RoundingRepair
from pymoo.operators.sampling.lhs import LatinHypercubeSampling
from pymoo.operators.sampling.rnd import (
    BinaryRandomSampling,
    FloatRandomSampling,
    IntegerRandomSampling,
    PermutationRandomSampling,
)


class PymooOperators(NamedTuple):
    sampling: Sampling
    crossover: Crossover
    mutation: Mutation


def completed(problem: Problem, given: PymooOperators) -> PymooOperators:
    """Fill in the operators that are None, to suit the sampling or else the problem's `vtype`."""
    if getattr(problem, "vars", None) is not None:
        raise ValueError("DMeandsMD takes variables of one kind in an array, not a problem's vars")
    if None not in given:
        return given
    defaults = _defaults(problem, _kind(problem, given.sampling))
    return PymooOperators(*(own or default for own, default in zip(given, defaults, strict=True)))


def completed_from(
    solutions: np.ndarray, problem: Problem, given: PymooOperators
) -> PymooOperators:
    """Like `completed`, for a run that starts from given solutions, which show their own kind."""
    if solutions.shape[1] != problem.n_var:
        raise ValueError(
            f"the solutions in sampling have {solutions.shape[1]} variables, "
            f"and the problem has {problem.n_var}"
        )
    sampling = None
    code = solutions.dtype.kind if problem.vtype is None else np.dtype(problem.vtype).kind
    if code == "b":
        sampling = BinaryRandomSampling()
    elif code in "iu" and (np.sort(solutions) == np.arange(problem.n_var)).all():
        sampling = PermutationRandomSampling()
    elif code in "iu" and problem.vtype is not None:
        sampling = IntegerRandomSampling()
    elif solutions.dtype.kind not in "biuf" or not problem.has_bounds():
        sampling = _Redraw(solutions)
    return completed(problem, given._replace(sampling=sampling))


class _Redraw(Sampling):
    """Draws random parents from the first solutions, when we cannot make new solutions."""

    def __init__(self, solutions: np.ndarray) -> None:
        super().__init__()
        self.solutions = solutions

    def _do(self, problem: Problem, count: int, *, random_state: Any, **kwargs: Any) -> np.ndarray:
        return random_state.choice(self.solutions, count)


def make_binary(algorithm: Algorithm, problem: Problem) -> None:
    """Put the paper's operators in the place of those that pymoo has for real variables."""
    real = (FloatRandomSampling, LatinHypercubeSampling, SBX, PM)
    binary = _defaults(problem, "binary")
    for name, operator in binary._asdict().items():
        owner = getattr(algorithm, "initialization" if name == "sampling" else "mating", None)
        if isinstance(getattr(owner, name, None), real):
            setattr(owner, name, operator)


def _kind(problem: Problem, sampling: Sampling | None) -> str:
    kinds = {
        BinaryRandomSampling: "binary",
        PermutationRandomSampling: "permutation",
        # This must come before FloatRandomSampling, which is its base class.
        IntegerRandomSampling: "integer",
        FloatRandomSampling: "real",
        LatinHypercubeSampling: "real",
    }
    for known, kind in kinds.items():
        if isinstance(sampling, known):
            return kind
    # As in pymoo, variables are real unless `vtype` says otherwise. We do not assume that for a
    # user's own sampling, which may make variables of any kind.
    if problem.vtype is not None or sampling is None:
        code = np.dtype(problem.vtype or float).kind
        if code in "bf":
            return "binary" if code == "b" else "real"
        if code in "iu" and sampling is None:
            raise ValueError(
                "whole-number variables may be a permutation or not: give sampling="
                "PermutationRandomSampling() or sampling=IntegerRandomSampling()"
            )
    raise ValueError(
        "the problem's vtype does not show which operators suit it: "
        "give sampling, crossover and mutation"
    )


def _defaults(problem: Problem, kind: str) -> PymooOperators:
    if kind == "binary":  # These are the paper's operators, as the book reads them.
        flips = BitflipMutation(prob=0.1, prob_var=min(2 / problem.n_var, 0.5))
        return PymooOperators(BinaryRandomSampling(), SinglePointCrossover(prob=1.0), flips)
    if kind == "permutation":
        return PymooOperators(PermutationRandomSampling(), OrderCrossover(), InversionMutation())
    if not problem.has_bounds() or not np.isfinite(problem.bounds()).all():
        raise ValueError(
            f"the default operators for {kind} variables need finite bounds: "
            "give the problem xl and xu, or give sampling, crossover and mutation"
        )
    if kind == "integer":  # Take wide steps, since rounding would undo narrow steps.
        rounded = {"prob": 1.0, "eta": 3.0, "vtype": float, "repair": RoundingRepair()}
        return PymooOperators(IntegerRandomSampling(), SBX(**rounded), PM(**rounded))
    return PymooOperators(
        FloatRandomSampling(), SBX(eta=15, prob=0.9), PM(eta=20)
    )  # pymoo's NSGA-II's.

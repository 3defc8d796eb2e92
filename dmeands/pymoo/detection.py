"""Which of pymoo's algorithms detect a change themselves, and what that costs them."""

import math
import sys

from pymoo.algorithms.moo.dnsga2 import DNSGA2
from pymoo.core.algorithm import Algorithm

from dmeands.pymoo.algorithm import DMeandsMD


def probes_of(algorithm: Algorithm) -> int:
    """How many solutions it evaluates again in each generation, to see whether they changed."""
    if isinstance(algorithm, DMeandsMD):
        return algorithm.probes
    if isinstance(algorithm, DNSGA2):
        return math.ceil(algorithm.pop_size * algorithm.perc_detect_change)
    # KGB's module needs scikit-learn, so it is not imported here. If the algorithm is a KGB, the
    # user has imported the module already.
    kgb = sys.modules.get("pymoo.algorithms.moo.kgb")
    if kgb is not None and isinstance(algorithm, kgb.KGB):
        return math.ceil(algorithm.pop_size * algorithm.PERC_DETECT_CHANGE)
    return 0


def evaluates_for_itself(algorithm: Algorithm) -> bool:
    """Whether it evaluates a generation itself, as DNSGA2 and KGB do. We cannot stop it midway."""
    return probes_of(algorithm) > 0 and not isinstance(algorithm, DMeandsMD)


def children_of(algorithm: Algorithm) -> int | None:
    """How many children it makes in a generation, if it says so."""
    if isinstance(algorithm, DMeandsMD):
        return 2 * algorithm.matings
    return getattr(algorithm, "n_offsprings", None)


def fit_generation(algorithm: Algorithm, usual: int, room: float) -> bool:
    """Shrink the next generation, with its probes, to `room` evaluations. Returns whether it fits.

    DNSGA2 evaluates a whole generation itself. Without this, it would go over the budget of one
    environment, and the excess would be taken from the next environment.
    """
    children = int(min(usual, room - probes_of(algorithm)))
    if isinstance(algorithm, DMeandsMD):
        algorithm.matings = max(children // 2, 1)
        return children >= 2
    algorithm.n_offsprings = max(children, 1)
    return children >= 1

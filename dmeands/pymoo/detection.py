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
    # KGB's module needs scikit-learn, so it is not imported here. Whoever has a KGB has loaded it.
    kgb = sys.modules.get("pymoo.algorithms.moo.kgb")
    if kgb is not None and isinstance(algorithm, kgb.KGB):
        return math.ceil(algorithm.pop_size * algorithm.PERC_DETECT_CHANGE)
    return 0


def evaluates_for_itself(algorithm: Algorithm) -> bool:
    """DNSGA2 and KGB evaluate whole generations without asking, so no budget can stop them."""
    return probes_of(algorithm) > 0 and not isinstance(algorithm, DMeandsMD)


def children_of(algorithm: Algorithm) -> int | None:
    """How many children it makes in a generation, if it says so."""
    if isinstance(algorithm, DMeandsMD):
        return 2 * algorithm.matings
    return getattr(algorithm, "n_offsprings", None)


def fit_generation(algorithm: Algorithm, usual: int, room: float) -> bool:
    """Make the next generation no larger than the room, probes included. Returns whether it fits.

    DNSGA2 evaluates for itself, so it would otherwise pay for the excess after the next change.
    """
    children = int(min(usual, room - probes_of(algorithm)))
    if isinstance(algorithm, DMeandsMD):
        algorithm.matings = max(children // 2, 1)
        return children >= 2
    algorithm.n_offsprings = max(children, 1)
    return children >= 1

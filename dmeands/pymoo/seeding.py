"""Make a run's seed hold where pymoo forgets to pass its generator on.

Some algorithms, such as `DNSGA2(version="B")`, `CMOPSO` and `UNSGA3`, call a function without their
`random_state`. It then gets a new generator from `pymoo.util`, seeded by the operating system. So
that module is given a NumPy which, during one of our runs and in its thread, answers with the run's
generator. At any other time it answers as NumPy does.
"""

import random
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

import numpy as np
from pymoo import util

_generator: ContextVar[np.random.Generator | None] = ContextVar("generator", default=None)


class _Random:
    def default_rng(self, seed: Any = None) -> np.random.Generator:
        ours = _generator.get()
        return ours if seed is None and ours is not None else np.random.default_rng(seed)

    def __getattr__(self, name: str) -> Any:
        return getattr(np.random, name)


class _Numpy:
    random = _Random()

    def __getattr__(self, name: str) -> Any:
        return getattr(np, name)


util.np = _Numpy()


@contextmanager
def seeded(rng: np.random.Generator) -> Iterator[None]:
    """Draw from `rng` what pymoo would leave to chance, and warn of draws that no seed can fix."""
    before, token = _global_states(), _generator.set(rng)
    try:
        yield
    finally:
        _generator.reset(token)
    if _global_states() != before:
        warnings.warn(
            "the seed does not fix this run, since something in it draws from np.random or random: "
            "an operator should draw from the random_state that pymoo gives it",
            stacklevel=1,
        )


def _global_states() -> tuple[Any, ...]:
    _, words, *rest = np.random.get_state()  # noqa: NPY002
    return words.tobytes(), rest, random.getstate()  # type: ignore[attr-defined]

"""Make a run's seed hold where pymoo forgets to pass its generator on.

Some algorithms, such as `DNSGA2(version="B")`, `CMOPSO` and `UNSGA3`, call a function without their
`random_state`. It then gets a new generator from `pymoo.util`, seeded by the operating system. So
that module is given a NumPy which, during one of our runs and in its thread, answers with the run's
generator. At any other time it answers as NumPy does.
"""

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
    """Draw from `rng` what pymoo would leave to chance."""
    token = _generator.set(rng)
    try:
        yield
    finally:
        _generator.reset(token)

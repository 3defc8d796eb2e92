"""Make the seed fix a run, even where pymoo does not pass its random generator on.

Some algorithms, such as `DNSGA2(version="B")`, `CMOPSO` and `UNSGA3`, call a function without their
`random_state`. That function then gets a new generator from `pymoo.util`, seeded by the operating
system. So we replace the name `np` in `pymoo.util` with a stand-in for NumPy. During one of our
runs, and in that run's thread, the stand-in returns the run's generator. At all other times it
behaves as NumPy does.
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
    """Within this block, pymoo uses `rng` wherever it would make an unseeded generator."""
    token = _generator.set(rng)
    try:
        yield
    finally:
        _generator.reset(token)

"""Notice when a run draws from a global random generator, which the run's seed does not fix.

The guard looks at each generator's state before and after the run. A run that seeds the generator
itself is repeatable, so the guard also leaves a mark that seeding wipes out. No mark changes the
numbers that a generator gives.
"""

import _random
import ctypes
import random
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numba import _helperlib


class GlobalRandomnessWarning(UserWarning):
    """A result depends on random numbers that its seed does not fix."""


@dataclass(eq=False)
class Watch:
    drawn_from: list[str] = field(default_factory=list)
    """The generators that moved without being seeded. It is filled as the watch ends."""
    beside_another_thread: bool = False


_current: ContextVar[Watch | None] = ContextVar("watch", default=None)
_open_watches: set[Watch] = set()
_lock = threading.Lock()


@contextmanager
def watch_global_generators(*, warn: bool = True) -> Iterator[Watch]:
    """Warn if the code inside draws from NumPy's, Python's or Numba's global generator.

    Inside another watch, it leaves the work to the outer one, so that there is one warning. With
    `warn=False` it always looks for itself, and the caller reads what it found.
    """
    if warn and (outer := _current.get()) is not None:
        yield outer
        return
    watch = Watch()
    generators: list[Any] = [_NumpyGenerator(), _PythonGenerator(), *_numba_generators()]
    with _lock:
        _open_watches.add(watch)
        if len(_open_watches) > 1:
            for each in _open_watches:
                each.beside_another_thread = True
        for generator in generators:
            generator.mark()
    before = [generator.state() for generator in generators]
    token = _current.set(watch)
    try:
        yield watch
        for generator, state in zip(generators, before, strict=True):
            # Seeding does not help if a run in another thread draws from the same generator.
            is_shared = watch.beside_another_thread and generator.is_shared_by_threads
            if generator.state() != state and (is_shared or not generator.was_seeded()):
                watch.drawn_from.append(generator.name)
    finally:
        _current.reset(token)
        with _lock:
            _open_watches.remove(watch)
            if not _open_watches:
                _PythonGenerator.remove_mark()
    if warn and watch.drawn_from:
        message = f"the seed does not fix this run, since it {describe_draws(watch.drawn_from)}"
        warnings.warn(message, GlobalRandomnessWarning, stacklevel=3)


def describe_draws(generators: list[str]) -> str:
    return (
        f"draws from the global generator of {' and '.join(generators)} (or another thread did so "
        "meanwhile). Draw from the generator that your code is given, such as `rng` or pymoo's "
        "`random_state`, or make one with a seed"
    )


class _NumpyGenerator:
    """`np.random.seed` makes the bit generator forget its seed sequence, which is the mark."""

    name = "np.random"
    is_shared_by_threads = True

    def state(self) -> tuple[Any, ...]:
        state: Any = np.random.get_state(legacy=False)  # noqa: NPY002
        words = [np.asarray(part).tolist() for part in state["state"].values()]
        return words, state["has_gauss"]

    def mark(self) -> None:
        bits = _numpy_bits()
        if bits.seed_seq is None:
            bits.__setstate__((bits.state, np.random.SeedSequence(0)))

    def was_seeded(self) -> bool:
        return _numpy_bits().seed_seq is None


def _numpy_bits() -> Any:
    return np.random.get_bit_generator()  # type: ignore[attr-defined]


class _NotesSeeding(_random.Random):
    def seed(self, n: Any = None, /) -> None:
        _PythonGenerator.seeded = True
        super().seed(n)


class _WatchedRandom(random.Random, _NotesSeeding):
    """`random.Random.seed` ends by calling its base class, which is now `_NotesSeeding`."""


class _PythonGenerator:
    """The mark is another class for the object behind the functions of `random`."""

    name = "random"
    is_shared_by_threads = True
    seeded = False

    def state(self) -> tuple[Any, ...]:
        return random.getstate()

    def mark(self) -> None:
        _PythonGenerator.seeded = False
        random._inst.__class__ = _WatchedRandom  # type: ignore[attr-defined]

    @staticmethod
    def remove_mark() -> None:
        random._inst.__class__ = random.Random  # type: ignore[attr-defined]

    def was_seeded(self) -> bool:
        return _PythonGenerator.seeded


class _NumbaGenerator(ctypes.Structure):
    """Numba's `rnd_state_t`. The mark is a 2 in `is_initialized`, where seeding writes a 1."""

    _fields_ = (
        ("index", ctypes.c_int),
        ("words", ctypes.c_uint * 624),
        ("has_gauss", ctypes.c_int),
        ("gauss", ctypes.c_double),
        ("is_initialized", ctypes.c_int),
    )
    is_initialized: int
    name = "compiled code"
    is_shared_by_threads = False

    def state(self) -> tuple[Any, ...]:
        return self.index, bytes(self.words), self.has_gauss

    def mark(self) -> None:
        if self.is_initialized == 1:
            self.is_initialized = 2

    def was_seeded(self) -> bool:
        return self.is_initialized == 1


def _numba_generators() -> list[Any]:
    """Compiled code has its own copies of `np.random` and `random`, a pair for each thread."""
    addresses = _helperlib.rnd_get_np_state_ptr(), _helperlib.rnd_get_py_state_ptr()
    return [_NumbaGenerator.from_address(address) for address in addresses]

"""A clock that stands still while Numba compiles or loads code, and a notice when it compiles."""

import logging
import math
import multiprocessing
import threading
import time

from numba.core import event

from dmeands.compiled.cache import KernelCache

_QUIET_SECONDS = 3
"""Kernels that compile within this time of each other are one wait, and share one notice."""

_log = logging.getLogger("dmeands.compiled")


class _Pauses(threading.local):
    depth = 0
    since = 0.0
    total = 0.0


_pauses = _Pauses()


def clock() -> float:
    """Seconds from an arbitrary start, less those that this thread spent in the compiler."""
    return time.perf_counter() - _pauses.total


class _PauseClock(event.Listener):
    def on_start(self, _: event.Event) -> None:
        if _pauses.depth == 0:
            _pauses.since = time.perf_counter()
        _pauses.depth += 1

    def on_end(self, _: event.Event) -> None:
        _pauses.depth -= 1
        if _pauses.depth == 0:
            _pauses.total += time.perf_counter() - _pauses.since


class _Announce(event.Listener):
    """Gives a notice at the start of each wait for kernels to compile."""

    last_busy = -math.inf

    def on_start(self, compilation: event.Event) -> None:
        if _is_kernel(compilation):
            if time.monotonic() - self.last_busy > _QUIET_SECONDS:
                _log.warning(
                    "Compiling for this machine, which takes some seconds. Each algorithm and "
                    "metric is compiled when it is first used, and is then kept on disk."
                )
            self.last_busy = time.monotonic()

    def on_end(self, compilation: event.Event) -> None:
        if _is_kernel(compilation):
            self.last_busy = time.monotonic()


def _is_kernel(compilation: event.Event) -> bool:
    return isinstance(getattr(compilation.data["dispatcher"], "_cache", None), KernelCache)


def announce_own_function(title: str) -> None:
    """Say that a user's function is being compiled. A study's workers do not repeat it."""
    if multiprocessing.parent_process() is None:
        _log.warning(f"Compiling {title}. Your own functions are compiled anew in each process.")


event.register("numba:compiler_lock", _PauseClock())
event.register("numba:compile", _Announce())

"""Pickle problems, algorithms and metrics for workers, with any code of the user's inside them."""

import io
import pickle
import platform
import sys
import zlib
from collections.abc import Callable, Sequence
from functools import cached_property, lru_cache, partial
from types import FunctionType
from typing import Any, NamedTuple

import cloudpickle
from numba.core.dispatcher import Dispatcher

from dmeands.compiled import inline

_PYTHON = ".".join(platform.python_version_tuple()[:2])


class OtherCodeError(RuntimeError):
    """A worker has another version of the code than the study has."""


class Pickled:
    """A value that is pickled at most once, however many tasks carry it."""

    def __init__(self, value: Any, name: str = "", by_value: Sequence[Any] | None = None) -> None:
        """If the value holds a user's code, `by_value` lists the modules to send with it."""
        self.value, self._name, self._by_value = value, name, by_value

    @cached_property
    def content(self) -> bytes:
        registered = cloudpickle.list_registry_pickle_by_value()
        modules = [module for module in self._by_value or () if module.__name__ not in registered]
        for module in modules:
            cloudpickle.register_pickle_by_value(module)
        try:
            # Protocol 5 keeps arrays read-only, as the compiled code expects.
            _Pickler(stream := io.BytesIO(), protocol=5).dump(self.value)
            return zlib.compress(stream.getvalue(), 1)
        except Exception as error:
            raise ValueError(
                f"{self._name} cannot be sent to a worker ({error}); workers=1 runs it here"
            ) from None
        finally:
            for module in modules:
                cloudpickle.unregister_pickle_by_value(module)

    def __reduce__(self) -> tuple[Any, ...]:
        return _Received, (self.content, "" if self._by_value is None else _PYTHON)


class _Pickler(cloudpickle.Pickler):
    """A pickler that sends a user's cached or compiled function together with its decorator."""

    def reducer_override(self, value: Any) -> Any:
        # Use the worker's own global generator. If we sent a copy, the guard against global
        # randomness would not see the draws from it.
        for name in ("numpy.random", "random"):
            if value is _global_generator(name):
                return _global_generator, (name,)
        is_cached = type(value) is type(_unpacked)
        if is_cached or isinstance(value, Dispatcher):
            sent_whole = {"__main__", *cloudpickle.list_registry_pickle_by_value()}
            if value.__module__ in sent_whole and is_cached:
                return _cached, (value.__wrapped__, value.cache_parameters())
            if value.__module__ in sent_whole:  # Numba's own pickler would not know `inline`.
                return _compiled, (type(value), value._reduce_states())
        reduced = super().reducer_override(value)
        if isinstance(value, FunctionType) and reduced is not NotImplemented:
            *making, set_state = reduced
            if getattr(value, "is_inline", False):
                return *making, partial(_inlined, set_state)
        return reduced


def _global_generator(module: str) -> Any:
    return sys.modules[module].shuffle.__self__


def _compiled(kind: Any, states: dict[str, Any]) -> Callable:
    return kind._rebuild(**states)


def _inlined(set_state: Callable, function: Callable, state: Any) -> None:
    set_state(function, state)
    inline(function)


def _cached(function: Callable, parameters: dict[str, Any]) -> Callable:
    return lru_cache(**parameters)(function)


class _Received(NamedTuple):
    content: bytes
    python: str
    """The version of Python that the content's bytecode needs, or "" if it has no bytecode."""

    @property
    def value(self) -> Any:
        if self.python not in ("", _PYTHON):
            raise OtherCodeError(
                f"a worker on {platform.node()} has Python {_PYTHON}, and your own code can be "
                f"sent only to Python {self.python}"
            )
        return _unpacked(self.content)


@lru_cache(maxsize=48)
def _unpacked(content: bytes) -> Any:
    return pickle.loads(zlib.decompress(content))

"""A user's crossover or mutation: a plain function of Boolean arrays and a NumPy Generator.

The function is compiled separately, and the algorithms' kernels call it by its address. So the
kernels need not be compiled again.
"""

from collections.abc import Callable, Hashable
from functools import cache
from typing import Any, NoReturn

import numba
import numpy as np
from numba import types

from dmeands.checks import one_of
from dmeands.compiled import inline
from dmeands.compiled.calls import GENERATOR, VARIATION, address_of, generator_on
from dmeands.compiled.plain import cannot_compile, compile_plain, content, plain_function
from dmeands.parts.randomness import Stream, random_word, uniform

Crossover = Callable[[np.ndarray, np.ndarray, np.random.Generator], tuple[np.ndarray, np.ndarray]]
Mutation = Callable[[np.ndarray, np.random.Generator], np.ndarray]

_PARENTS = {"crossover": ("first", "second"), "mutation": ("child",)}
_RESULTS = {"crossover": "a tuple of two Boolean arrays", "mutation": "a Boolean array"}
# This is never emptied, since a running search may hold the address of any of these functions.
_compiled: dict[Hashable, Any] = {}


def operator_code(kind: str, given: object, built_in: tuple[str, ...]) -> int:
    """The number for an operator in `Operators`: its position in `built_in`, or its address."""
    if not callable(given):
        return built_in.index(one_of(kind, given, built_in))
    return own_address(kind, given, _variation)


def own_address(kind: str, given: object, wrap: Callable[[str, Any], Any]) -> int:
    """The address of a user's function. `wrap` compiles it first, if it is new or was edited."""
    if (function := plain_function(given)) is None:
        usual = "number" if kind == "balance" else "name"
        raise ValueError(f"a {kind} must be a {usual} or a function of your own, not {given!r}")
    if (key := (kind, content(function))) not in _compiled:
        try:
            _compiled.setdefault(key, wrap(kind, function))
        except numba.NumbaError as error:  # The function compiled, but the call to it did not.
            raise cannot_compile(f"the {kind} {function.__name__}", error) from error
    address = _Address(address_of(_compiled[key]))
    address.origin = kind, function, wrap
    return address


class _Address(int):
    """The address of a compiled function, which is valid only in this process.

    So when a search is unpickled, the function is compiled again.
    """

    origin: tuple[Any, ...]

    def __reduce__(self) -> tuple[Any, ...]:
        return own_address, self.origin


def _compile(title: str, kind: str, function: Any) -> Any:
    """Compile the function, and check all that can be known before it runs."""
    parents = dict.fromkeys(_PARENTS[kind], types.boolean[::1])
    compiled = compile_plain(title, function, parents | {"rng": GENERATOR})
    result = compiled.nopython_signatures[-1].return_type
    children = list(result) if isinstance(result, types.BaseTuple) else []
    children = children if kind == "crossover" else [result]
    if len(children) != len(parents) or not all(map(_is_solution, children)):
        raise ValueError(f"{title} must return {_RESULTS[kind]} of one dimension, not {result}")
    return compiled


def _is_solution(kind: Any) -> bool:
    return isinstance(kind, types.Array) and kind.ndim == 1 and kind.dtype == types.boolean


def _variation(kind: str, given: Any) -> Any:
    """Compile the function, wrapped so that it changes packed genomes in place."""
    title = f"the {kind} {given.__name__}"
    function = _compile(title, kind, given)
    next_uint64, next_uint32, next_double = (draw.address for draw in stream_draws())

    def cross(one: np.ndarray, other: np.ndarray, n_items: int, stream: Stream) -> Any:
        rng = generator_on(stream.ctypes.data, next_uint64, next_uint32, next_double)
        return function(_unpacked(one, n_items), _unpacked(other, n_items), rng)

    def mutate(one: np.ndarray, _: np.ndarray, n_items: int, stream: Stream) -> Any:
        rng = generator_on(stream.ctypes.data, next_uint64, next_uint32, next_double)
        return (function(_unpacked(one, n_items), rng),)

    breed: Any = numba.njit(cross if kind == "crossover" else mutate)

    def explain(one: np.ndarray, other: np.ndarray, n_items: int, stream: Stream) -> NoReturn:
        """Compiled code cannot look at an exception, so Python repeats the call that failed."""
        try:
            lengths = " and ".join(str(len(child)) for child in breed(one, other, n_items, stream))
        except Exception as error:
            raise ValueError(f"{title} raised {type(error).__name__}: {error}") from error
        raise ValueError(f"{title} must return {n_items} entries, one an item, not {lengths}")

    def vary(one_at: Any, other_at: Any, n_items: int, stream_at: Any) -> None:
        words = (n_items + 63) >> 6
        one, other = numba.carray(one_at, words), numba.carray(other_at, words)
        stream = numba.carray(stream_at, 1)
        before, done = stream[0], False
        try:
            children = breed(one, other, n_items, stream)
            if len(children[0]) == len(children[-1]) == n_items:
                _pack(children[0], one)
                _pack(children[-1], other)
                done = True
        except Exception:
            done = False
        if not done:
            stream[0] = before
            fail(one, other, n_items, stream)

    @numba.njit
    def fail(one: np.ndarray, other: np.ndarray, n_items: int, stream: Stream) -> None:
        with numba.objmode():
            explain(one, other, n_items, stream)

    return numba.njit(VARIATION)(vary)


@cache
def stream_draws() -> tuple[Any, ...]:
    """Functions that let a NumPy Generator draw from the search's own stream.

    The seed then also fixes the draws that a user's function makes.
    """
    stream = types.CPointer(types.uint64)
    return (
        numba.cfunc(types.uint64(stream))(lambda rng: random_word(rng)),
        numba.cfunc(types.uint32(stream))(lambda rng: random_word(rng)),
        numba.cfunc(types.float64(stream))(lambda rng: uniform(rng)),
    )


@inline
def _unpacked(genome: np.ndarray, n_items: int) -> np.ndarray:
    chosen = np.empty(64 * len(genome), np.bool_)
    for word in range(len(genome)):
        bits, part = genome[word], chosen[64 * word :]
        for bit in range(64):
            part[bit] = (bits >> bit) & 1
    return chosen[:n_items]


@inline
def _pack(chosen: np.ndarray, genome: np.ndarray) -> None:
    for word in range(len(genome)):
        bits, part = 0, chosen[64 * word : 64 * word + 64]
        for bit in range(len(part)):
            bits |= np.int64(part[bit]) << bit  # type: ignore[assignment]
        genome[word] = bits
